"""When in its cycle a coordinated controller is sure to show one state, whatever it detects."""

from __future__ import annotations

from itertools import accumulate
from typing import NamedTuple

from tlsumo.core.plan import Program
from tlsumo.signals.controllers import gap
from tlsumo.signals.controllers.dual_ring import RINGS, DualRing, dual_ring, shown
from tlsumo.signals.controllers.parameters import flag, number

_MARGIN = 1.0  # s, for a controller looks at its clock only once a step


class HeldGreen(NamedTuple):
    """Times are seconds from the moment that the program's offset marks."""

    state: str
    start: float
    end: float
    shortest: float
    """For which the state must be shown, once it has begun."""


def _of_gap_control(program: Program) -> HeldGreen | None:
    """The last stage that varies, if it has an earliest end and none before it can end late."""
    given, phases = dict(program.parameters), program.phases
    ends = list(accumulate(phase.duration for phase in phases))
    varying = [index for index, phase in enumerate(phases) if gap.is_actuated(phase)]
    keeps_cycle = flag(given, "coordinated") and number(given, "cycleTime", 0.0) == ends[-1]
    if not (keeps_cycle and varying and gap.is_modelled(program)) or gap.callable_stages(phases):
        return None
    if any(number(dict(phases[i].attributes), "latestEnd", -1.0) != ends[i] for i in varying):
        return None
    main = phases[varying[-1]]
    start, end = ends[varying[-1]] - main.duration, number(dict(main.attributes), "earliestEnd", 0)
    return HeldGreen(main.state, start, end, gap.duration_range(main)[0])


def _of_rings(rings: DualRing) -> HeldGreen | None:
    """From the later of the coordinated phases' planned starts to the earlier force-off."""
    if not rings.coordinated:
        return None
    phases = [rings.phases[own] for own in rings.main]
    starts = [rings.green_starts(ring)[rings.main[ring]] - rings.reference for ring in RINGS]
    end = min(start + phase.max_green for start, phase in zip(starts, phases, strict=True))
    shortest = max(end - max(starts), *(phase.min_green for phase in phases))
    return HeldGreen(shown([(phase, "green") for phase in phases]), max(starts), end, shortest)


def held_green(program: Program) -> HeldGreen | None:
    """None for a program that runs free, or is on fixed time."""
    rings = dual_ring(program)
    held = _of_rings(rings) if rings else _of_gap_control(program)
    if held is None or held.end - held.start <= 2 * _MARGIN:
        return None
    return held._replace(start=held.start + _MARGIN, end=held.end - _MARGIN)


def may_stay_out_of_step(program: Program) -> bool:
    """Whether gap control, which SUMO may start out of step, cannot wait for its held green."""
    if dual_ring(program) or _of_gap_control(program) is None:
        return False
    main = [phase for phase in program.phases if gap.is_actuated(phase)][-1]
    return gap.duration_range(main)[1] < program.cycle
