"""The stages of a responsive program, and the ways from each to the next."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from tlsumo.core.plan import Phase, Program
from tlsumo.signals.control.conditions import EARLY, FINAL, Condition, read_condition
from tlsumo.signals.control.parameters import duration_range, number, shortest_time, successors


class Branch(NamedTuple):
    """One way out of a stage. The first whose condition holds is taken."""

    first: int
    """The phase with which it begins."""
    early: Condition
    """Is looked at every second, from the stage's minimum green on."""
    final: Condition
    """Is looked at in its place from the maximum green on. If none holds, the last is taken."""


def read_branches(program: Program) -> dict[int, tuple[Branch, ...]]:
    """By the index of each stage's phase. Raises ValueError for a condition of another form."""
    cycle, conditions = round(number(dict(program.parameters), "cycleTime", 0.0)), []
    for phase in program.phases:
        own = dict(phase.attributes)
        conditions.append([read_condition(own.get(key, ""), cycle) for key in (EARLY, FINAL)])
    return {
        index: tuple(Branch(first, *conditions[first]) for first in following)
        for index, following in enumerate(successors(program.phases))
        if program.phases[index].min_duration is not None
        if any(any(conditions[first]) for first in following)
    }


@dataclass(frozen=True)
class Ways:
    phases: tuple[Phase, ...]
    branches: Mapping[int, tuple[Branch, ...]]

    @cached_property
    def successors(self) -> list[tuple[int, ...]]:
        return successors(self.phases)

    def way(self, first: int) -> list[int]:
        """The phases of a branch, with the stage that it leads to as the last."""
        way = [first]
        while way[-1] not in self.branches and len(way) <= len(self.phases):
            way.append(self.successors[way[-1]][0])
        return way

    def seconds(self, way: list[int]) -> float:
        """Until its last phase starts."""
        return sum(duration_range(self.phases[index])[0] for index in way[:-1])

    def free_times(self, stage: int, is_free: Callable[[str], bool]) -> set[tuple[Phase, ...]]:
        """Each unbroken time round a stage in which something holds, with the phases that bound it.

        It reaches no further than the stages before and after, and all are at their shortest.
        """
        if not is_free(self.phases[stage].state):
            return {()}

        def while_free(indices: Sequence[int]) -> list[Phase]:
            phases = [shortest[index] for index in indices]
            bounds = (place for place, phase in enumerate(phases) if not is_free(phase.state))
            return phases[: next(bounds, len(phases)) + 1]

        shortest = [Phase(shortest_time(phase), phase.state) for phase in self.phases]
        ways = [[s, *self.way(b.first)] for s, own in self.branches.items() for b in own]
        ways = [way for way in ways if way != [stage, stage]]
        before = [while_free(way[-2::-1])[::-1] for way in ways if way[-1] == stage]
        after = [while_free(way) for way in ways if way[0] == stage]
        return {(*one, *other) for one in before for other in after}
