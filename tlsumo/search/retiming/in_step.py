"""Neighbours that an engineer's file coordinates keep a common cycle.

Cycles a second apart can suit one simulated hour, but in the street their offsets drift away.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain

from tlsumo.search.retiming import moves
from tlsumo.search.retiming.areas import Ties
from tlsumo.signals.design import Design, Timing

_MOST_REPEATS = 3  # of the shorter cycle, within which two signals are back in step


def _repeat_together(one: int, other: int) -> bool:
    return math.lcm(one, other) <= _MOST_REPEATS * min(one, other)


def _drift(one: Timing, other: Timing) -> bool:
    given = one.template.system_cycle, other.template.system_cycle
    return all(given) and _repeat_together(*given) and not _repeat_together(one.cycle, other.cycle)


def drifts(design: Design, change: Design, ties: Ties) -> bool:
    """Whether a change puts a signal out of step with a neighbour."""
    return any(
        _drift(timing, change.get(other) or design[other])
        for name, timing in change.items()
        if timing.template.system_cycle
        for other in ties[name]
        if other in design
    )


def _repaired(start: Design, ties: Ties, rank: Callable[[Timing], int]) -> Design:
    """From the highest rank down, each signal that must takes the cycle of a neighbour."""
    done: dict[str, Timing] = {}
    for name, timing in sorted(start.items(), key=lambda item: -rank(item[1])):
        cycles = (timing.template.nearest_cycle(done[n].cycle) for n in ties[name] if n in done)
        tried = chain([timing], (moves.stretched(timing, cycle) for cycle in cycles))
        done[name] = next((t for t in tried if not drifts(done, {name: t}, ties)), timing)
    return {name: done[name] for name in start}


def _in_step(start: Design, ties: Ties) -> Design:
    """On its commonest cycle or, if some signal cannot run that, on its longest."""
    counts = Counter(timing.cycle for timing in start.values())
    found = _repaired(start, ties, lambda timing: counts[timing.cycle])
    return _repaired(found, ties, lambda own: own.cycle) if drifts(found, found, ties) else found


def in_step(starts: Sequence[Design], ties: Ties) -> list[Design]:
    """The starts that can be put in step, as they then are; all, if none can."""
    repaired = [_in_step(start, ties) for start in starts]
    return [start for start in repaired if not drifts(start, start, ties)] or repaired
