"""What every controller can tell of its program. Checks, sheets and models ask only this."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, islice
from typing import NamedTuple, Self

import networkx as nx

from tlsumo.core.plan import Phase, Program
from tlsumo.signals.breach import Breach
from tlsumo.signals.control.parameters import (
    duration_range,
    flag,
    number,
    shortest_time,
    successors,
    written,
)
from tlsumo.signals.control.rings import DualRing
from tlsumo.signals.control.splits import Seconds, shared_out
from tlsumo.signals.display import Course, Steps
from tlsumo.signals.timeline import SHORTEST_STAGE, lasting, split_stages

MOST_ROUNDS = 2000


class HeldGreen(NamedTuple):
    """A part of the cycle in which a state is sure to show, whatever the detectors see.

    Times are seconds from the moment that the program's offset marks.
    """

    state: str
    start: float
    end: float
    shortest: float
    """Seconds for which the state must be shown, once it has begun."""

    def surely(self) -> list[HeldGreen]:
        """Less a second at each end, since a controller looks at its clock only once a step."""
        if self.end - self.start <= 2:
            return []
        return [self._replace(start=self.start + 1, end=self.end - 1)]


class TimedStage(NamedTuple):
    """A line of a timing sheet: a stage, or a phase of a ring. Times are in seconds."""

    state: str
    green: float
    intergreen: float
    """From its end to the start of the next stage."""
    limits: tuple[float, float] | None = None
    """The minimum and the maximum green, if detectors decide."""
    force_off: float | None = None
    """One time on the simulation's clock at which its green must end."""
    places: tuple[int, ...] = ()
    """Of a stage: the indices of its phases in the program."""
    number: int | None = None
    """A ring's phase has a number of its own, a ring from 1 and a side of the barrier from 0."""
    ring: int | None = None
    side: int = 0


def _ending_later(phase: Phase, seconds: float) -> Phase:
    """A phase whose window on the cycle's clock has moved. It may then last as much longer."""
    attributes = dict(phase.attributes)
    windows = [key for key in ("earliestEnd", "latestEnd") if key in attributes]
    if not windows or not seconds:
        return phase
    attributes |= {key: written(number(attributes, key, 0.0) + seconds) for key in windows}
    longest = phase.max_duration and phase.max_duration + max(seconds, 0.0)
    return replace(phase, max_duration=longest, attributes=tuple(attributes.items()))


@dataclass(frozen=True)
class Controller:
    """Logic that we do not know: it may hold any phase for any time within that phase's limits.

    Each controller that we do know is a subclass, which says what is more certain of it.
    """

    sumo_type: str
    """Its name in files. Nothing but `parse` may branch on it."""
    phases: tuple[Phase, ...]
    offset: float
    parameters: tuple[tuple[str, str], ...]
    changes: tuple[str, ...]

    decides = True
    """Whether anything but the clock can change the length of a green."""
    has_push_buttons = False
    """Whether people on foot get their time to cross only when they call for it."""
    has_recalls = False
    """Whether timers end a green that rests, and bring back a stage that is skipped."""

    def program(self) -> Program:
        return Program(self.phases, self.offset, self.sumo_type, self.parameters, self.changes)

    def shifted(self, seconds: float) -> Self:
        """The same timing, later by some seconds."""
        return replace(self, offset=round((self.offset + seconds) % self.cycle, 3))

    @cached_property
    def settings(self) -> Mapping[str, str]:
        return dict(self.parameters)

    @property
    def unknown(self) -> str:
        """Why the ways through the program cannot be told from its text; empty if they can."""
        return f"it runs a program of type {self.sumo_type}"

    @property
    def rings(self) -> DualRing | None:
        """Its rings, if its phases run side by side. None if they run one after another."""
        return None

    @property
    def keeps_time(self) -> bool:
        """Whether it keeps to its cycle and offset, as against running free."""
        return flag(self.settings, "coordinated")

    @property
    def is_clockwork(self) -> bool:
        """Whether the time alone says what it shows."""
        return False

    @property
    def may_rest(self) -> bool:
        """Whether a green can go on until a vehicle calls another."""
        return False

    @property
    def may_stay_out_of_step(self) -> bool:
        """Whether SUMO may start it out of step with its cycle, for longer than we can tell."""
        return False

    @property
    def time_to_get_in_step(self) -> float:
        """Seconds from the start of a run before which no change of plan should be timed."""
        return 0.0

    @property
    def may_cut_greens(self) -> bool:
        """Whether a fault of SUMO's may cut its greens below their minimums."""
        return False

    @property
    def settling_time(self) -> float:
        """Seconds at the start of a run in which SUMO may cut a green, to get it in step."""
        return 0.0

    @property
    def is_predictable(self) -> bool:
        """Whether we know what it shows for any traffic, so that a model can replay a run."""
        return False

    @property
    def is_off(self) -> bool:
        return self.sumo_type == "off"

    @property
    def cycle(self) -> float:
        return number(self.settings, "cycleTime", 0.0) or sum(p.duration for p in self.phases)

    @property
    def cycle_range(self) -> tuple[float, float]:
        """The shortest and the longest cycle that it is set to run."""
        if "cycleTime" in self.settings:
            return self.cycle, self.cycle
        longest = sum(phase.max_duration or phase.duration for phase in self.phases)
        return sum(phase.duration for phase in self.shortest_phases), longest

    @property
    def longest_wait(self) -> float:
        """Seconds until a green comes round again, if every phase lasts as long as it can."""
        return sum(duration_range(phase)[1] for phase in self.phases)

    @property
    def longest_round(self) -> float:
        """The longest time for one round of its stages."""
        return self.cycle_range[1]

    def longest_red(self, links: Collection[int]) -> float:
        """The longest that all these links can stay red, while somebody waits at one."""
        return self.course.certain_wait(links)

    @property
    def shortest_phases(self) -> tuple[Phase, ...]:
        """Each phase for as long as it lasts if nobody is detected."""
        return tuple(Phase(shortest_time(phase), phase.state) for phase in self.phases)

    @property
    def in_turn(self) -> Program:
        """A program that shows the same, with its phases one after another."""
        return self.program()

    @property
    def green_states(self) -> tuple[Phase, ...]:
        """A phase for every set of greens that it can show, in no order of time."""
        return self.phases

    @property
    def held_greens(self) -> list[HeldGreen]:
        return []

    def _following(self, index: int, named: tuple[int, ...]) -> Sequence[int]:
        """The phases that can follow one, given those that its `next` names."""
        return [*named, (index + 1) % len(self.phases)]

    @cached_property
    def course(self) -> Course:
        """All that it can show. A signal may start in any phase, so none is out of reach."""
        steps, following = Steps(), successors(self.phases)
        for index, phase in enumerate(self.shortest_phases):
            steps.add(phase.state, phase.duration, before=self._following(index, following[index]))
        return Course(steps)

    @property
    def usual_changes(self) -> Sequence[tuple[str, str]]:
        """The changes from one state to the next in which a yellow trap is looked for."""
        return self.course.changes

    def _plain_orders(self) -> Iterator[tuple[Phase, ...]]:
        """A phase that may follow itself only lasts longer."""
        arrows = sorted((a, b) for a, b in self.course.steps.arrows if a != b)
        orders = islice(nx.simple_cycles(nx.DiGraph(arrows)), MOST_ROUNDS + 1)
        for order in sorted(orders, key=lambda order: (-len(order), sorted(order))):
            first = order.index(min(order))
            yield tuple(
                replace(self.phases[i], attributes=()) for i in order[first:] + order[:first]
            )

    @cached_property
    def rounds(self) -> tuple[Program, ...]:
        """The plain orders in which its phases can run, which the rules of practice read.

        The one with most phases comes first, and there is at most one more than `MOST_ROUNDS`.
        """
        count, program = len(self.phases), self.program()
        arrows = {(a, b) for a, b in self.course.steps.arrows if a != b}
        if count == 1 or arrows == {(index, (index + 1) % count) for index in range(count)}:
            return (program,)
        return tuple(replace(program, phases=own) for own in self._plain_orders()) or (program,)

    def stages(self) -> Iterator[TimedStage]:
        """The lines of its timing sheet."""
        for stage in split_stages(self.phases):
            shortest, longest = map(sum, zip(*map(duration_range, stage.phases), strict=True))
            latest = number(dict(stage.phases[-1].attributes), "latestEnd", -1)
            yield TimedStage(
                stage.state,
                sum(phase.duration for phase in stage.phases),
                sum(phase.duration for phase in stage.transition),
                (shortest, longest) if self.decides and shortest < longest else None,
                self.offset + latest if latest >= 0 and self.keeps_time else None,
                tuple(
                    i for i, own in enumerate(self.phases) if any(own is p for p in stage.phases)
                ),
            )

    def stretching(self) -> dict[int, int]:
        """For each stage, by its number from 1, the phase that takes a change of its split."""

        def fitness(index: int) -> tuple[bool, float]:
            return not self.phases[index].fixed, duration_range(self.phases[index])[1]

        return {
            number: max(stage.places, key=fitness)
            for number, stage in enumerate(self.stages(), start=1)
        }

    @property
    def splits(self) -> dict[int, float]:
        """Each stage's green with the clearance after it. Running free, that is its maximum."""
        return {
            number: stage.intergreen
            + (stage.limits[1] if stage.limits and not self.keeps_time else stage.green)
            for number, stage in enumerate(self.stages(), start=1)
        }

    @property
    def least_splits(self) -> dict[int, float]:
        """Each split with the minimum green that the program sets, or else the least there is."""
        return {
            number: stage.intergreen
            + (stage.limits[0] if stage.limits else min(stage.green, SHORTEST_STAGE))
            for number, stage in enumerate(self.stages(), start=1)
        }

    def filled(
        self, cycle: float, asked: Seconds, least: Seconds | None = None
    ) -> dict[int, float]:
        """All its splits on a cycle, with those that are asked for. No other goes below `least`."""
        return shared_out(cycle, self.splits, least or self.least_splits, asked)

    def with_splits(self, splits: Seconds) -> Program:
        """The program with other greens, and the same clearances and offset."""
        phases, had = list(self.phases), self.splits
        for stage, index in self.stretching().items():
            phases[index] = self._longer(phases[index], splits[stage] - had[stage])
        parameters = dict(self.parameters)
        if "cycleTime" in parameters:
            parameters["cycleTime"] = written(self.cycle + sum(splits.values()) - sum(had.values()))
        pairs = zip(phases, self.phases, strict=True)
        later = accumulate(new.duration - old.duration for new, old in pairs)
        moved = map(_ending_later, phases, later) if self.keeps_time else phases
        return replace(self.program(), phases=tuple(moved), parameters=tuple(parameters.items()))

    def _longer(self, phase: Phase, seconds: float) -> Phase:
        if self.keeps_time or phase.fixed or phase.min_duration is phase.max_duration is None:
            return lasting(phase, round(phase.duration + seconds, 3))
        longest = round(duration_range(phase)[1] + seconds, 3)
        return replace(phase, duration=min(phase.duration, longest), max_duration=longest)

    def starts_in_step(self, begin: float) -> bool:
        """Whether its first greens are whole in a SUMO run that begins at this time."""
        return True

    def sumo_faults(self, given: Controller) -> Iterator[Breach]:
        """Hazards of SUMO's own controller, on timings that one in a street would run safely.

        A fault that the `given` controller has too says nothing against a plan.
        """
        return iter(())
