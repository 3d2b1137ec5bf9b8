"""A signal's stages, the changes between them, and how SUMO's list of phases holds both."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from tlsumo.core.plan import GREEN, Phase, Program
from tlsumo.signals.control.conditions import (
    EARLY,
    FINAL,
    RED_TIME,
    Condition,
    at_least,
    condition_text,
)
from tlsumo.signals.control.gap import GAP_CONTROL
from tlsumo.signals.control.responsive import UNUSED_LOOPS, VERSION, VERSION_KEY

Change = tuple[int, int]
"""From one stage to another, by their places in a graph."""


class Node(NamedTuple):
    """A stage. Times are whole seconds."""

    state: str
    least: int
    place: int
    """That of the template's green which is its maximum."""
    turns: frozenset[int] = frozenset()
    """If it stands in for a stage of the ring, the links of the one direction that it protects."""


@dataclass(frozen=True)
class StageGraph:
    nodes: tuple[Node, ...]
    """In their usual order, with each stand-in beside the stage that it is for."""
    transitions: Mapping[Change, tuple[Phase, ...]]
    rests: bool = False
    recalls: tuple[tuple[int, int], ...] = ()
    """Links, each with the red time from which it is overdue if all greens are at their least."""

    def __hash__(self) -> int:
        return hash((self.nodes, *self.transitions))

    @cached_property
    def ring(self) -> list[int]:
        return [stage for stage, node in enumerate(self.nodes) if not node.turns]

    @cached_property
    def ring_changes(self) -> list[Change]:
        return list(zip(self.ring, self.ring[1:] + self.ring[:1], strict=True))

    def steps(self, stage: int, target: int) -> int:
        return (target - stage) % len(self.nodes)

    @cached_property
    def targets(self) -> list[list[int]]:
        """For each stage, those that may follow it, the nearest first."""
        count = len(self.nodes)
        after = ([(stage + step + 1) % count for step in range(count)] for stage in range(count))
        return [[t for t in own if (s, t) in self.transitions] for s, own in enumerate(after)]

    def reached(self, stage: int, target: int) -> list[int]:
        """The stages to which a change is the way: its own, and those before the next change's."""
        later = self.targets[stage][self.targets[stage].index(target) + 1 :]
        end = self.steps(stage, later[0]) if later else len(self.nodes)
        between = (s for s in self.ring if self.steps(stage, target) < self.steps(stage, s) < end)
        return [target, *between]

    def serving(self, link: int) -> set[int]:
        return {stage for stage, node in enumerate(self.nodes) if node.state[link] in GREEN}

    def seconds(self, change: Change) -> int:
        return round(sum(phase.duration for phase in self.transitions[change]))

    @property
    def phase_count(self) -> int:
        return len(self.nodes) + sum(map(len, self.transitions.values()))

    def recalling(self, change: Change, least: Sequence[int]) -> Condition:
        """The clauses that take this change when a link is overdue, given the minimum greens."""
        clauses = []
        for link, seconds in self.recalls:
            serving = self.serving(link)
            wanted = min(serving.intersection(self.ring), key=lambda s: self.steps(change[0], s))
            if change[0] not in serving and wanted in self.reached(*change):
                added = sum(least[s] - own.least for s, own in enumerate(self.nodes) if s != wanted)
                clauses.append((at_least(RED_TIME, link, max(seconds - added, 1)),))
        return tuple(clauses)

    @cached_property
    def _listing(self) -> tuple[dict[int, int], dict[Change, int]]:
        """The index of each stage's phase, and of the first phase of each change."""
        stages, changes, count = {}, {}, 0
        for change in self.ring_changes:
            stages[change[0]], changes[change] = count, count + 1
            count += 1 + len(self.transitions[change])
        for stage in sorted(set(range(len(self.nodes))) - stages.keys()):
            stages[stage], count = count, count + 1
        for change in sorted(self.transitions.keys() - changes.keys()):
            changes[change], count = count, count + len(self.transitions[change])
        return stages, {c: at if self.transitions[c] else stages[c[1]] for c, at in changes.items()}

    def phase_of(self, stage: int) -> int:
        return self._listing[0][stage]

    def program(
        self,
        timed: Sequence[tuple[int, int, int]],
        conditions: Callable[[Change], tuple[Condition, Condition]],
        cycle: int = 0,
    ) -> Program:
        """Each stage is `timed` by its usual, shortest and longest green. Each change has an early
        and a final condition. Without a `cycle` the signal runs free.
        """
        (stages, firsts), phases = self._listing, {}
        attributes: dict[int, dict[str, str]] = {index: {} for index in range(self.phase_count)}
        for stage, (usual, shortest, longest) in enumerate(timed):
            index, following = stages[stage], [firsts[stage, t] for t in self.targets[stage]]
            phases[index] = Phase(usual, self.nodes[stage].state, shortest, longest)
            attributes[index]["next"] = " ".join(map(str, following + [index] * self.rests))
        for change, transition in self.transitions.items():
            first = firsts[change]
            for key, condition in zip((EARLY, FINAL), conditions(change), strict=True):
                if condition:
                    attributes[first][key] = condition_text(condition, cycle)
            for index, phase in enumerate(transition, start=first):
                phases[index] = Phase(phase.duration, phase.state)
                attributes[index] |= phase.attributes
            last = first + len(transition) - 1
            if transition and stages[change[1]] != last + 1:
                attributes[last]["next"] = str(stages[change[1]])
        listed = tuple(
            Phase(own.duration, own.state, own.min_duration, own.max_duration, (*more.items(),))
            for index, more in attributes.items()
            for own in [phases[index]]
        )
        parameters = [(VERSION_KEY, VERSION), *UNUSED_LOOPS]
        if cycle:
            parameters += [("coordinated", "true"), ("cycleTime", str(cycle))]
        return Program(listed, kind=GAP_CONTROL, parameters=tuple(parameters))
