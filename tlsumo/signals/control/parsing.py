"""From a program to the controller that runs it."""

from functools import lru_cache

from tlsumo.core.plan import FIXED_TIME, RING_CONTROL, Program
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.dual_ring import BrokenRings, RingControl
from tlsumo.signals.control.fixed_time import FixedTime
from tlsumo.signals.control.gap import DELAY_CONTROL, GAP_CONTROL, DelayControl, GapControl
from tlsumo.signals.control.responsive import VERSION_KEY, read_responsive
from tlsumo.signals.control.rings import read_rings

_CONTROLLERS = {FIXED_TIME: FixedTime, GAP_CONTROL: GapControl, DELAY_CONTROL: DelayControl}


@lru_cache(maxsize=4096)
def parse(program: Program) -> Controller:
    """The only reader of a program's kind. `parse(program).program()` is the program again."""
    text = program.kind, program.phases, program.offset, program.parameters, program.changes
    if program.kind == RING_CONTROL:
        return RingControl(*text, rings) if (rings := read_rings(program)) else BrokenRings(*text)
    if program.kind == GAP_CONTROL and VERSION_KEY in dict(program.parameters):
        return read_responsive(program)
    return _CONTROLLERS.get(program.kind, Controller)(*text)
