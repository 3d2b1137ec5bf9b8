"""Responsive control: conditions on zones, push buttons and timers end a stage and pick the next.

It is SUMO's actuated controller with switching rules. A program lists its ring of stages first,
and then each change of stage that leaves the ring. No guarantee that is worked out here rests on
a detector: only minimum and maximum greens, red times and the clock count.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import networkx as nx

from tlsumo.core.errors import InputError
from tlsumo.core.plan import GREEN, LONGEST_CYCLE, RESPONSIVE, Phase, Program
from tlsumo.signals.control.branches import Branch, read_branches
from tlsumo.signals.control.clock_windows import Window, latest_starts, read_windows
from tlsumo.signals.control.conditions import (
    CLOCK,
    EARLY,
    FINAL,
    PEOPLE,
    VEHICLES,
    Term,
)
from tlsumo.signals.control.controller import Controller, HeldGreen, TimedStage
from tlsumo.signals.control.gap import MOST_PHASES, GapControl
from tlsumo.signals.control.parameters import duration_range, flag, number
from tlsumo.signals.control.refitting import refitted, with_limits
from tlsumo.signals.control.splits import Seconds
from tlsumo.signals.control.timed_waits import TimedWays
from tlsumo.signals.control.zones import TRANSIT, ZONE_KEY, Zone, use_and_number, zones_in
from tlsumo.signals.timeline import lasting

VERSION_KEY, VERSION = RESPONSIVE, "1"
"""The parameter that marks such a program, and the version of its conditions and zones."""
UNUSED_LOOPS = (("detector-gap", "0"), ("jam-threshold", "1000"))
"""SUMO lays loops of its own, which no condition reads. These parameters keep it from warning."""
_SWITCHING = {"next", EARLY, FINAL}


def read_responsive(program: Program) -> Controller:
    """The controller of a program that is marked as responsive."""
    text = program.kind, program.phases, program.offset, program.parameters, program.changes
    try:
        found = ResponsiveControl(*text, read_branches(program), zones_in(program.parameters))
        found.require_known_terms()
    except ValueError as error:
        return OtherConditions(*text, str(error))
    return found


@dataclass(frozen=True)
class OtherConditions(Controller):
    """A responsive program that somebody has changed beyond what we can read."""

    part: str

    @property
    def unknown(self) -> str:
        return f'its switching rules hold "{self.part[:60]}", which is not in tlsumo\'s form'


@dataclass(frozen=True)
class ResponsiveControl(GapControl):
    branches: Mapping[int, tuple[Branch, ...]]
    """By the index of each stage's phase."""
    zones: Mapping[str, Zone]

    has_recalls = True

    def __hash__(self) -> int:
        return hash(self.program())

    @cached_property
    def ways(self) -> TimedWays:
        return TimedWays(self.phases, self.branches)

    @cached_property
    def terms(self) -> frozenset[Term]:
        branches = (branch for own in self.branches.values() for branch in own)
        clauses = {clause for branch in branches for clause in branch.early + branch.final}
        return frozenset(term for clause in clauses for own in clause for term in own.terms)

    def require_known_terms(self) -> None:
        if self.settings[VERSION_KEY] != VERSION:
            raise ValueError(f"{VERSION_KEY} {self.settings[VERSION_KEY]}")
        for name in self.zones:
            use_and_number(name)
        for source, subject in {term[:2] for term in self.terms}:
            if source == VEHICLES:
                is_known = subject in self.zones
            elif source == CLOCK:
                is_known = flag(self.settings, "coordinated") and "cycleTime" in self.settings
            else:
                is_known = int(subject) < len(self.phases[0].state)
            if not is_known:
                raise ValueError(f"{source}:{subject}")
        for index, phase in enumerate(self.phases):
            own, (shortest, longest) = dict(phase.attributes), duration_range(phase)
            if own.keys() & {"earliestEnd", "latestEnd"}:
                raise ValueError("earliestEnd or latestEnd")
            if index not in self.branches and (
                shortest < longest or self.ways.successors[index][1:]
            ):
                raise ValueError(f"phase {index}, which chooses without a condition")

    @property
    def is_predictable(self) -> bool:
        return len(self.phases) <= MOST_PHASES

    @property
    def may_rest(self) -> bool:
        return any(index in own for index, own in enumerate(self.ways.successors))

    @property
    def time_to_get_in_step(self) -> float:
        """Outside its window a stage has its minimum green, until the signal has caught up.

        SUMO starts it with a whole minimum green, and anywhere if it has phases beyond its ring.
        """
        if not self.keeps_time:
            return 0.0
        rounds = ([duration_range(phase)[0] for phase in own.phases] for own in self.rounds)
        shortest = max(rounds, key=sum)
        behind = self.cycle if self.rounds[1:] else max(shortest)
        gain = self.cycle - sum(shortest)
        return self.cycle + math.ceil(behind / gain) * sum(shortest) if gain > 0 else math.inf

    @property
    def may_stay_out_of_step(self) -> bool:
        return self.time_to_get_in_step > LONGEST_CYCLE

    @property
    def has_priority(self) -> bool:
        """Whether it detects buses and trams apart from other traffic."""
        return any(name.startswith(TRANSIT) for name in self.zones)

    @property
    def has_vehicle_zones(self) -> bool:
        return not all(name.startswith(TRANSIT) for name in self.zones)

    @property
    def is_adaptive(self) -> bool:
        """Whether it weighs one queue against another, which no ordinary controller does."""
        branches = (branch for own in self.branches.values() for branch in own)
        sums = (own.terms for branch in branches for clause in branch.early for own in clause)
        return any(len({term.factor > 0 for term in terms}) == 2 for terms in sums)

    @property
    def manner(self) -> str:
        """Such as "adaptive, free, with priority"."""
        timing = "coordinated" if self.keeps_time else "free"
        words = f"{'adaptive' if self.is_adaptive else 'calls and gaps'}, {timing}"
        if self.keeps_time and not (self.has_vehicle_zones or self.buttons):
            words = "fixed time"
        return f"{words}, with priority" if self.has_priority else words

    @property
    def buttons(self) -> list[int]:
        """The links of the crossings at which people call their green."""
        return sorted({int(term.subject) for term in self.terms if term.source == PEOPLE})

    @cached_property
    def _ring_phases(self) -> tuple[Phase, ...]:
        closing = (i for i, own in enumerate(self.ways.successors) if i and 0 in own)
        return tuple(
            replace(phase, attributes=tuple(a for a in phase.attributes if a[0] not in _SWITCHING))
            for phase in self.phases[: next(closing, len(self.phases)) + 1]
        )

    @cached_property
    def ring(self) -> Program:
        """The stages in their usual order, as a program without conditions."""
        dropped = (VERSION_KEY, ZONE_KEY) + (
            () if self.keeps_time else ("coordinated", "cycleTime")
        )
        parameters = tuple(
            pair
            for pair in self.parameters
            if not pair[0].startswith(dropped) and pair not in UNUSED_LOOPS
        )
        return replace(self.program(), phases=self._ring_phases, parameters=parameters)

    @cached_property
    def _in_ring(self) -> GapControl:
        ring = self.ring
        return GapControl(ring.kind, ring.phases, ring.offset, ring.parameters, ring.changes)

    @property
    def in_turn(self) -> Program:
        return self.ring

    @cached_property
    def rounds(self) -> tuple[Program, ...]:
        whole = tuple(replace(phase, attributes=()) for phase in self.ring.phases)
        others = (phases for phases in self._plain_orders() if phases != whole)
        return self.ring, *(replace(self.ring, phases=phases) for phases in others)

    @property
    def cycle(self) -> float:
        if flag(self.settings, "coordinated"):
            return super().cycle
        return self._in_ring.cycle

    @property
    def cycle_range(self) -> tuple[float, float]:
        return self._in_ring.cycle_range

    @cached_property
    def followers(self) -> dict[int, list[int]]:
        """The other stages that may follow each, in the order in which they are tried."""
        ends = {
            s: [self.ways.way(own.first)[-1] for own in ways] for s, ways in self.branches.items()
        }
        return {stage: [own for own in found if own != stage] for stage, found in ends.items()}

    @cached_property
    def stand_ins(self) -> dict[int, int]:
        """For each stage beyond the ring, the one in whose place it runs."""
        ring = [stage for stage in self.branches if stage < len(self.ring.phases)]
        return {
            stage: max((own for own in ring if own < min(after, default=0)), default=ring[-1])
            for stage, after in self.followers.items()
            if ring and stage not in ring
        }

    def can_do_without(self, stages: Collection[int]) -> bool:
        """Whether it can go round, or rest, with none of some stages."""
        others = nx.DiGraph(self.followers).subgraph(self.branches.keys() - set(stages))
        rests = any(stage in self.ways.successors[stage] for stage in others)
        return rests or not nx.is_directed_acyclic_graph(others)

    def planned_end(self, stage: int) -> float:
        """Seconds from the opening of a stage's window to the end of its planned green."""
        start = sum(phase.duration for phase in self.phases[:stage])
        return (start - self.windows[stage].opens) % self.cycle + self.phases[stage].duration

    def with_phases(self, changed: Mapping[int, Phase]) -> Program:
        """The program with other times for some phases of its ring, and conditions to suit."""
        try:
            program = refitted(self, changed)
            other = read_responsive(program)
            if other.unknown or other.keeps_time != self.keeps_time:
                raise InputError("Its stages would not fit their windows in the cycle")
        except InputError as error:
            raise InputError(f"{error}. Give other greens, or put it on fixed time.") from None
        return program

    def with_splits(self, splits: Seconds) -> Program:
        changed, had = {}, self.splits
        for stage, index in self.stretching().items():
            phase, more = self.phases[index], round(splits[stage] - had[stage], 3)
            (shortest, longest), green = duration_range(phase), phase.duration + more
            if index not in self.branches:
                changed[index] = lasting(phase, green)
            elif self.keeps_time:
                changed[index] = replace(phase, duration=green, min_duration=min(shortest, green))
            elif more:
                changed[index] = with_limits(phase, min(shortest, longest + more), longest + more)
        return self.with_phases(changed)

    @cached_property
    def windows(self) -> dict[int, Window]:
        """Of each stage. It is empty unless they hold the signal to its cycle."""
        return read_windows(self.ways, self._ring_phases, number(self.settings, "cycleTime", 0.0))

    @property
    def keeps_time(self) -> bool:
        return bool(self.windows)

    @property
    def longest_round(self) -> float:
        """A stage may end early in one cycle, and start late in the next."""
        if not self.keeps_time:
            return super().longest_round
        return self.cycle + max(
            late + duration_range(self.phases[stage])[0] - self.windows[stage].earliest_end
            for stage, late in latest_starts(self.ways, self.windows, self.cycle).items()
        )

    @property
    def held_greens(self) -> list[HeldGreen]:
        found = []
        for stage, late in (
            latest_starts(self.ways, self.windows, self.cycle).items() if self.keeps_time else ()
        ):
            phase, window = self.phases[stage], self.windows[stage]
            start = (window.opens + late) % self.cycle
            end = start + window.earliest_end - late
            if self.ways.time_to({stage}) < math.inf:
                found += HeldGreen(phase.state, start, end, duration_range(phase)[0]).surely()
        return found

    def stages(self) -> Iterator[TimedStage]:
        for stage in self._in_ring.stages():
            if window := self.windows.get(stage.places[-1]):
                stage = stage._replace(force_off=self.offset + window.opens + window.latest_end)
            yield stage

    def longest_red(self, links: Collection[int]) -> float:
        phases = enumerate(self.phases)
        green = {i for i, phase in phases if any(phase.state[link] in GREEN for link in links)}
        # A green within a change of stage only shortens the wait for one in a stage.
        seconds = self.ways.longest_away(green.intersection(self.branches) or green)
        return (
            min(seconds, self.longest_round) if self.keeps_time and seconds < math.inf else seconds
        )

    @cached_property
    def longest_wait(self) -> float:
        served = {column: link for link, column in enumerate(self.course.columns)}.values()
        waits = (self.longest_red([link]) for link in served if self.course.serves(link))
        return max(self.cycle_range[1], *waits)
