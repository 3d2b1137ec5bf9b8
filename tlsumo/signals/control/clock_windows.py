"""Whether the clock holds a responsive signal to its cycle, whatever its detectors see."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from tlsumo.core.plan import Phase
from tlsumo.signals.control.branches import Ways
from tlsumo.signals.control.conditions import CLOCK, Clause
from tlsumo.signals.control.parameters import duration_range


class Window(NamedTuple):
    """The part of the cycle in which a stage shows. The other times count from its opening."""

    opens: int
    earliest_end: float
    latest_end: float


def _clock_time(clause: Clause) -> int:
    return max((own.least(CLOCK) or 0 for own in clause), default=0)


def _window(ways: Ways, stage: int) -> Window | None:
    clauses = [clause for branch in ways.branches[stage] for clause in branch.early]
    terms = (term for clause in clauses for own in clause for term in own.terms)
    shifts = {int(term.subject) for term in terms if term.source == CLOCK}
    force_offs = [seconds for own in clauses if len(own) == 1 if (seconds := _clock_time(own))]
    if len(shifts) != 1 or not force_offs or stage in ways.successors[stage]:
        return None
    shortest, longest = duration_range(ways.phases[stage])
    earliest = max(shortest, min(longest, *map(_clock_time, clauses)))
    return Window(-shifts.pop(), earliest, max(force_offs))


def _arrivals(
    ways: Ways, windows: Mapping[int, Window], cycle: float
) -> Iterator[tuple[int, int, int, float, float]]:
    """Each branch's stages and first phase, and its earliest and latest arrival in a window."""
    for stage, (opens, earliest, latest) in windows.items():
        for first in ways.successors[stage]:
            way = ways.way(first)
            early = (opens + earliest + ways.seconds(way) - windows[way[-1]].opens) % cycle
            yield stage, way[-1], first, early, early + latest - earliest


def read_windows(ways: Ways, ring: Sequence[Phase], cycle: float) -> dict[int, Window]:
    """Those of all stages, or none if any of them can leave its own."""
    windows = {stage: own for stage in ways.branches if (own := _window(ways, stage))}
    if not (cycle and windows) or windows.keys() != ways.branches.keys():
        return {}
    passed = 0.0
    for stage, target, first, early, late in _arrivals(ways, windows, cycle):
        shortest = duration_range(ways.phases[target])[0]
        if not late + shortest <= windows[target].latest_end < cycle:
            return {}
        if first == stage + 1 or first == 0:
            passed += windows[stage].earliest_end + ways.seconds(ways.way(first)) - early
    # Without time to spare, a signal that starts out of step stays so.
    can_catch_up = sum(duration_range(phase)[0] for phase in ring) < cycle
    return windows if passed == cycle and can_catch_up else {}


def latest_starts(ways: Ways, windows: Mapping[int, Window], cycle: float) -> dict[int, float]:
    """Seconds after its window opens by which each stage has started, if it is shown."""
    found: dict[int, float] = {}
    for _, target, _, _, late in _arrivals(ways, windows, cycle):
        found[target] = max(late, found.get(target, 0.0))
    return found
