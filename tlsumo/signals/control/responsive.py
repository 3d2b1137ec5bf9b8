"""Responsive control: conditions on zones, push buttons and timers end a stage and pick the next.

It is SUMO's actuated controller with switching rules. A program lists its ring of stages first,
and then each change of stage that leaves the ring. No guarantee that is worked out here rests on
a detector: only minimum and maximum greens, red times and the clock count.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import networkx as nx

from tlsumo.core.errors import InputError
from tlsumo.core.plan import GREEN, LONGEST_CYCLE, RED_AMBER, RESPONSIVE, Phase, Program
from tlsumo.signals.control.conditions import (
    CLOCK,
    EARLY,
    FINAL,
    PEOPLE,
    RED_TIME,
    VEHICLES,
    Clause,
    Condition,
    Term,
    read_condition,
)
from tlsumo.signals.control.controller import Controller, HeldGreen, TimedStage
from tlsumo.signals.control.gap import MOST_PHASES, GapControl
from tlsumo.signals.control.parameters import duration_range, flag, number, successors
from tlsumo.signals.control.refitting import refitted, with_limits
from tlsumo.signals.control.splits import Seconds
from tlsumo.signals.control.zones import TRANSIT, ZONE_KEY, Zone, use_and_number, zones_in
from tlsumo.signals.timeline import lasting

VERSION_KEY, VERSION = RESPONSIVE, "1"
"""The parameter that marks such a program, and the version of its conditions and zones."""
UNUSED_LOOPS = (("detector-gap", "0"), ("jam-threshold", "1000"))
"""SUMO lays loops of its own, which no condition reads. These parameters keep it from warning."""
_SWITCHING = {"next", EARLY, FINAL}
_RED = "r" + RED_AMBER


class Branch(NamedTuple):
    """One way out of a stage. The first whose condition holds is taken."""

    first: int
    """The phase with which it begins."""
    early: Condition
    """Is looked at every second, from the stage's minimum green on."""
    final: Condition
    """Is looked at in its place from the maximum green on. If none holds, the last is taken."""


class Window(NamedTuple):
    """The part of the cycle in which a stage shows. The other times count from its opening."""

    opens: int
    earliest_end: float
    latest_end: float


def _clock_time(clause: Clause) -> int:
    return max((own.least(CLOCK) or 0 for own in clause), default=0)


def _recall_times(condition: Condition, link: int) -> Iterator[int]:
    """The red times of a link from which a condition holds, whatever else is so."""
    for first, *others in condition:
        seconds = first.least(RED_TIME)
        if seconds is not None and not others and first.terms[0].subject == str(link):
            yield seconds


def _read_branches(program: Program) -> dict[int, tuple[Branch, ...]]:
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


def read_responsive(program: Program) -> Controller:
    """The controller of a program that is marked as responsive."""
    text = program.kind, program.phases, program.offset, program.parameters, program.changes
    try:
        found = ResponsiveControl(*text, _read_branches(program), zones_in(program.parameters))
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
            if index not in self.branches and (shortest < longest or self._successors[index][1:]):
                raise ValueError(f"phase {index}, which chooses without a condition")

    @cached_property
    def _successors(self) -> list[tuple[int, ...]]:
        return successors(self.phases)

    @property
    def is_predictable(self) -> bool:
        return len(self.phases) <= MOST_PHASES

    @property
    def may_rest(self) -> bool:
        return any(index in own for index, own in enumerate(self._successors))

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
        closing = (i for i, own in enumerate(self._successors) if i and 0 in own)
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

    def way(self, first: int) -> list[int]:
        """The phases of a branch, with the stage that it leads to as the last."""
        way = [first]
        while way[-1] not in self.branches and len(way) <= len(self.phases):
            way.append(self._successors[way[-1]][0])
        return way

    @cached_property
    def followers(self) -> dict[int, list[int]]:
        """The other stages that may follow each, in the order in which they are tried."""
        ends = {s: [self.way(own.first)[-1] for own in ways] for s, ways in self.branches.items()}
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
        rests = any(stage in self._successors[stage] for stage in others)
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

    def _seconds(self, way: list[int]) -> float:
        return sum(duration_range(self.phases[index])[0] for index in way[:-1])

    def _window(self, stage: int) -> Window | None:
        clauses = [clause for branch in self.branches[stage] for clause in branch.early]
        terms = (term for clause in clauses for own in clause for term in own.terms)
        shifts = {int(term.subject) for term in terms if term.source == CLOCK}
        force_offs = [seconds for own in clauses if len(own) == 1 if (seconds := _clock_time(own))]
        if len(shifts) != 1 or not force_offs or stage in self._successors[stage]:
            return None
        shortest, longest = duration_range(self.phases[stage])
        earliest = max(shortest, min(longest, *map(_clock_time, clauses)))
        return Window(-shifts.pop(), earliest, max(force_offs))

    @cached_property
    def windows(self) -> dict[int, Window]:
        """Of each stage. It is empty unless they hold the signal to its cycle."""
        cycle = number(self.settings, "cycleTime", 0.0)
        windows = {stage: own for stage in self.branches if (own := self._window(stage))}
        if not (cycle and windows) or windows.keys() != self.branches.keys():
            return {}
        passed = 0.0
        for stage, target, first, early, late in self._arrivals(windows, cycle):
            shortest = duration_range(self.phases[target])[0]
            if not late + shortest <= windows[target].latest_end < cycle:
                return {}
            if first == stage + 1 or first == 0:
                passed += windows[stage].earliest_end + self._seconds(self.way(first)) - early
        # Without time to spare, a signal that starts out of step stays so.
        can_catch_up = sum(duration_range(phase)[0] for phase in self._ring_phases) < cycle
        return windows if passed == cycle and can_catch_up else {}

    def _arrivals(
        self, windows: Mapping[int, Window], cycle: float
    ) -> Iterator[tuple[int, int, int, float, float]]:
        """Each branch's stages and first phase, and its earliest and latest arrival in a window."""
        for stage, (opens, earliest, latest) in windows.items():
            for first in self._successors[stage]:
                way = self.way(first)
                early = (opens + earliest + self._seconds(way) - windows[way[-1]].opens) % cycle
                yield stage, way[-1], first, early, early + latest - earliest

    @property
    def keeps_time(self) -> bool:
        return bool(self.windows)

    def _latest_starts(self) -> dict[int, float]:
        found: dict[int, float] = {}
        for _, target, _, _, late in self._arrivals(self.windows, self.cycle):
            found[target] = max(late, found.get(target, 0.0))
        return found

    @property
    def longest_round(self) -> float:
        """A stage may end early in one cycle, and start late in the next."""
        if not self.keeps_time:
            return super().longest_round
        return self.cycle + max(
            late + duration_range(self.phases[stage])[0] - self.windows[stage].earliest_end
            for stage, late in self._latest_starts().items()
        )

    @property
    def held_greens(self) -> list[HeldGreen]:
        found = []
        for stage, late in self._latest_starts().items() if self.keeps_time else ():
            phase, window = self.phases[stage], self.windows[stage]
            start = (window.opens + late) % self.cycle
            end = start + window.earliest_end - late
            if stage in self._certain:
                found += HeldGreen(phase.state, start, end, duration_range(phase)[0]).surely()
        return found

    @cached_property
    def _certain(self) -> set[int]:
        """The stages that are never skipped."""
        return {stage for stage in self.branches if self._time_to({stage}) < math.inf}

    def stages(self) -> Iterator[TimedStage]:
        for stage in self._in_ring.stages():
            if window := self.windows.get(stage.places[-1]):
                stage = stage._replace(force_off=self.offset + window.opens + window.latest_end)
            yield stage

    def _possible(self, stage: int, link: int | None) -> Iterator[tuple[float, int]]:
        """How long a stage can last and the phase that can follow, once a link is recalled."""
        shortest, longest = duration_range(self.phases[stage])
        branches, lasts = self.branches[stage], longest
        for is_final in (False, True):
            conditions = [own.final if is_final else own.early for own in branches]
            recalling = (link is not None and any(_recall_times(c, link)) for c in conditions)
            last = next((place for place, recalls in enumerate(recalling) if recalls), None)
            if last is not None and not is_final:
                lasts = shortest
            yield from (
                (lasts, own.first) for own in branches[: None if last is None else last + 1]
            )

    def _time_to(self, stages: Collection[int], link: int | None = None) -> float:
        """The longest time until one of some stages starts, from any other moment."""
        known: dict[int, float] = dict.fromkeys(stages, 0.0)

        def longest_from(index: int) -> float:
            if index not in known:
                known[index] = math.inf  # What leads back here can go round for ever.
                onward = [(duration_range(self.phases[index])[1], self._successors[index][0])]
                if index in self.branches:
                    onward = list(self._possible(index, link))
                known[index] = max(time + longest_from(following) for time, following in onward)
            return known[index]

        return max(map(longest_from, range(len(self.phases))))

    @cached_property
    def recalls(self) -> dict[int, int]:
        """By link, the red time from which it is called whatever the detectors see."""
        links = {int(term.subject) for term in self.terms if term.source == RED_TIME}
        branches = [branch for own in self.branches.values() for branch in own]
        times = {
            link: [t for own in branches for t in _recall_times(own.early + own.final, link)]
            for link in sorted(links)
        }
        return {link: max(own) for link, own in times.items() if own}

    def _overhang(self, link: int, stages: Collection[int]) -> float:
        """How long after these stages a link's red starts. Infinite if it ends without them."""
        found = 0.0
        for stage, branches in self.branches.items():
            if stage not in stages and self.phases[stage].state[link] not in _RED:
                return math.inf
            for way in (self.way(branch.first) for branch in branches):
                shown = [n for n, i in enumerate(way) if self.phases[i].state[link] not in _RED]
                if shown and way[-1] not in stages:
                    if stage not in stages:
                        return math.inf
                    found = max(found, self._seconds(way[: shown[-1] + 2]))
        return found

    def longest_away(self, stages: Collection[int]) -> float:
        """The longest time from the end of one of some stages until one of them starts."""
        by_recall = (
            overhang + seconds + self._time_to(stages, link)
            for link, seconds in self.recalls.items()
            if (overhang := self._overhang(link, stages)) < math.inf
        )
        return min([self._time_to(stages), *by_recall])

    def longest_red(self, links: Collection[int]) -> float:
        phases = enumerate(self.phases)
        green = {i for i, phase in phases if any(phase.state[link] in GREEN for link in links)}
        # A green within a change of stage only shortens the wait for one in a stage.
        seconds = self.longest_away(green.intersection(self.branches) or green)
        return (
            min(seconds, self.longest_round) if self.keeps_time and seconds < math.inf else seconds
        )

    @cached_property
    def longest_wait(self) -> float:
        served = {column: link for link, column in enumerate(self.course.columns)}.values()
        waits = (self.longest_red([link]) for link in served if self.course.serves(link))
        return max(self.cycle_range[1], *waits)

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

        shortest = self.shortest_phases
        ways = [[s, *self.way(b.first)] for s, own in self.branches.items() for b in own]
        ways = [way for way in ways if way != [stage, stage]]
        before = [while_free(way[-2::-1])[::-1] for way in ways if way[-1] == stage]
        after = [while_free(way) for way in ways if way[0] == stage]
        return {(*one, *other) for one in before for other in after}
