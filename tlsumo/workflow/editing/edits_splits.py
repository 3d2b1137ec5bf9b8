"""Other splits for one program: after a dragged edge, a typed split or a new cycle."""

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import product
from typing import NamedTuple

from tlsumo.analysis.signal_times import stage_times
from tlsumo.core.errors import InputError
from tlsumo.core.network import Signal
from tlsumo.core.plan import LONGEST_CYCLE, Program
from tlsumo.signals import breach as rule
from tlsumo.signals.adjusting import sides_of
from tlsumo.signals.control.controller import Controller, TimedStage
from tlsumo.signals.control.parameters import duration_range
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.responsive import ResponsiveControl
from tlsumo.signals.control.rings import DualRing, Group, limits_in
from tlsumo.signals.control.splits import Seconds
from tlsumo.signals.timeline import SHORTEST_STAGE
from tlsumo.workflow.editing.edits_judging import SignalJudge, late_phases, rings_meet
from tlsumo.workflow.editing.edits_reach import CLOSE, CONTROLLER, Fault, furthest, refusal_of


class BarTime(NamedTuple):
    """A stage or a ring's phase as drivers see it, and as the timing sheets have it."""

    number: int
    row: int
    start: float
    green: float
    """At a signal that runs free, the maximum."""
    yellow: float
    split: float
    added: float
    """Seconds of its green that lie outside the controller's own stage."""
    timed: TimedStage


def bar_times(signal: Signal, controller: Controller) -> list[BarTime]:
    """From the start of the first stage, or of the first barrier."""
    found, clock = [], 0.0
    for place, stage in enumerate(stage_times(signal, controller), start=1):
        timed, green = stage.timed, stage.green
        number, row = timed.number or place, (timed.ring or 1) - 1
        if timed.limits and not controller.keeps_time:
            green = timed.limits[1] + stage.added
        if controller.rings:
            clock = controller.rings.green_starts(row)[number]
        times = clock, green, stage.yellow, green + stage.intergreen, stage.added
        start, green, yellow, split, added = (round(float(own), 3) for own in times)
        found.append(BarTime(number, row, start, green, yellow, split, added, timed))
        clock += split
    return found


class Floor(NamedTuple):
    """The shortest that a split can be, whatever the others are."""

    seconds: float
    rule: str
    reason: str


class Splitting:
    """The splits of one program that keeps the rules. Each result keeps them too."""

    def __init__(self, judge: SignalJudge, program: Program) -> None:
        self.judge, self.program, self.controller = judge, program, parse(program)
        self.splits, self.sides = self.controller.splits, sides_of(self.controller)
        self.bars = {own.number: own for own in bar_times(judge.signal, self.controller)[::-1]}
        self.noun = "phase" if self.controller.rings else "stage"
        times = (own for bar in self.bars.values() for own in (bar.split, bar.green))
        self.step = 0.1 if any(own % 1 for own in times) else 1.0
        self._on_cycles: dict[float, Program | Fault] = {}

    def shortest_green(self, bar: BarTime) -> float:
        """The search's minimum for a stage, or less if the stage is given less."""
        least = max(self.judge.figures.min_green, SHORTEST_STAGE)
        given = (own for own in parse(self.judge.given).stages() if own.state == bar.timed.state)
        return min([least, *((own.limits or (own.green,))[0] for own in (bar.timed, *given))])

    def _stage_floor(self, bar: BarTime, index: int) -> Floor:
        timed, phase = bar.timed, self.program.phases[index]
        green = self.splits[bar.number] - timed.intergreen
        least = timed.limits[0] if timed.limits else self.shortest_green(bar)
        if phase.min_duration is not None and not self.controller.decides and not timed.places[1:]:
            least = max(least, min(phase.min_duration, green))
        reason = f"the minimum green of stage {bar.number} is {least + bar.added:g} s"
        length = phase.duration if self.controller.keeps_time else duration_range(phase)[1]
        if green - length + 1 > least:
            least = min(green - length + 1, green)
            reason = f"the program has {least + bar.added:g} s of stage {bar.number} in fixed steps"
        return Floor(least + timed.intergreen, rule.MIN_GREEN, reason)

    def _phase_floor(self, number: int, rings: DualRing) -> Floor:
        phase, late = rings.phases[number], late_phases(self.program).get(number, 0.0)
        reason = f"the minimum green of phase {number} is {phase.min_green:g} s"
        floors = [Floor(phase.min_green + phase.clearance, rule.MIN_GREEN, reason)]
        if late:
            given = parse(self.judge.given).splits.get(number, math.inf)
            seconds = min(math.ceil((floors[0].seconds + late) * 10 - CLOSE) / 10, given)
            words = f"{reason}, and SUMO needs {late:g} s more, or it would skip the phase"
            floors.append(Floor(seconds, rule.MIN_GREEN, words))
        if (limits := limits_in(self.program)) and number in limits.min_splits:
            seconds = limits.min_splits[number]
            words = f"the Synchro file's minimum split for phase {number} is {seconds:g} s"
            floors.append(Floor(seconds, "minimum split", words))
        floor = max(floors, key=lambda own: round(own.seconds, 3))
        return floor._replace(seconds=round(min(floor.seconds, self.splits[number]), 3))

    @cached_property
    def floors(self) -> dict[int, Floor]:
        if rings := self.controller.rings:
            return {number: self._phase_floor(number, rings) for number in self.splits}
        places = self.controller.stretching()
        return {number: self._stage_floor(self.bars[number], places[number]) for number in places}

    @cached_property
    def _pinned(self) -> dict[int, float]:
        """The stages for which the program's author has ruled out any other length."""
        controller = self.controller
        if controller.decides and not isinstance(controller, ResponsiveControl):
            return {}
        places = controller.stretching().items()
        if isinstance(controller, ResponsiveControl):  # No condition ends such a stage.
            return {n: self.splits[n] for n, index in places if index not in controller.branches}
        return {n: self.splits[n] for n, index in places if self.program.phases[index].fixed}

    def with_splits(self, splits: Seconds, ignoring: str = "") -> Program | Fault:
        """The program with these of its splits changed."""
        splits = {number: round(splits.get(number, own), 3) for number, own in self.splits.items()}
        for number, seconds in self._pinned.items():
            if (change := abs(splits[number] - seconds)) > CLOSE:
                return Fault(CONTROLLER, f"the program fixes the length of stage {number}", change)
        lack, floor = max((own.seconds - splits[n], own) for n, own in self.floors.items())
        if lack > CLOSE:
            return Fault(floor.rule, floor.reason, lack)
        if (over := self._length(splits) - LONGEST_CYCLE) > CLOSE:
            return Fault(rule.CYCLE, f"no cycle is longer than {LONGEST_CYCLE} s", over)
        try:
            program = self.controller.with_splits(splits)
        except InputError as error:
            return refusal_of(error)
        found = parse(program).splits
        if found.keys() != splits.keys() or any(abs(found[n] - splits[n]) > CLOSE for n in found):
            return Fault(CONTROLLER, "the program would no longer have the same stages")
        if not rings_meet(program):
            return Fault(CONTROLLER, "its rings would not reach the barrier together")
        return self.judge.fault(program, self.program, ignoring) or program

    def _length(self, splits: Mapping[int, float]) -> float:
        return sum(max(sum(splits[n] for n in run) for run in side) for side in self.sides)

    def _taken(self, run: Group, seconds: float) -> dict[int, float]:
        """A run of splits with so much less. The first gives it, as far as it can."""
        found = {}
        for number in run:
            part = min(seconds, self.splits[number] - self.floors[number].seconds)
            found[number], seconds = self.splits[number] - part, seconds - part
        found[run[0]] -= seconds
        return found

    def edges(self) -> dict[int, bool]:
        """The bars whose ends can move, and for each whether that is a barrier."""
        if not self.controller.keeps_time:
            return dict.fromkeys(self.splits, False)
        inner = {n: False for side in self.sides for run in side for n in run[:-1]}
        return inner | {side[0][-1]: bool(self.controller.rings) for side in self.sides[:-1]}

    def with_edge(self, number: int, seconds: float) -> Program | Fault:
        """The end of a bar later by some seconds."""
        if not self.controller.keeps_time:
            return self.with_splits({number: self.splits[number] + seconds})
        place, run = next(
            (i, own) for i, side in enumerate(self.sides) for own in side if number in own
        )
        if number != run[-1]:
            return self.with_splits(self._taken(run[:1], -seconds) | self._taken(run[1:], seconds))
        if place + 1 == len(self.sides):
            return Fault(CONTROLLER, "it is the end of the cycle", abs(seconds))
        splits: dict[int, float] = {}
        for own in self.sides[place]:
            splits |= self._taken(own[::-1], -seconds)
        for own in self.sides[place + 1]:
            splits |= self._taken(own, seconds)
        return self.with_splits(splits)

    def _lowered(self, splits: Seconds, column: Group) -> dict[int, float]:
        """With one bar of each ring as short as the rules allow, whatever that makes the cycle."""

        def less(seconds: float) -> dict[int, float]:
            return {n: round(own - seconds * (n in column), 3) for n, own in splits.items()}

        room = min(splits[number] - self.floors[number].seconds for number in column)
        steps, _, _ = furthest(
            int(room / self.step + CLOSE),
            lambda step: step * self.step,
            lambda seconds: self.with_splits(less(seconds), ignoring=rule.CYCLE),
        )
        return less(steps * self.step)

    @cached_property
    def _tightest(self) -> dict[int, float]:
        """Splits that keep the rules together, and of which none can be shorter."""
        splits = self.splits
        for column in (own for side in self.sides for own in product(*side)):
            splits = self._lowered(splits, column)
        return splits

    def _shared(self, cycle: float, asked: Seconds, least: Seconds) -> Program | Fault:
        asked = {**self._pinned, **asked}
        try:
            return self.with_splits(self.controller.filled(cycle, asked, least))
        except InputError:
            others = "other " if asked.keys() - self._pinned.keys() else ""
            excess = self._length({**least, **asked}) - cycle
            if excess > 0 or self.controller.rings:
                reason = f"the {others}{self.noun}s are at their minimums"
                return Fault(rule.MIN_GREEN, reason, max(excess, 0.0))
            return Fault(CONTROLLER, f"no {others}stage can take the time", -excess)

    def _filled(self, cycle: float, asked: Seconds) -> Program | Fault:
        """The other splits give or take by their spare time, or else as the rules allow."""
        floors = {number: own.seconds for number, own in self.floors.items()}
        first = self._shared(cycle, asked, floors)
        if not isinstance(first, Fault):
            return first
        shrinks = cycle < self.controller.cycle or any(
            seconds > self.splits[number] or self.controller.rings
            for number, seconds in asked.items()
        )
        least = self._tightest if shrinks else dict.fromkeys(floors, 0.0)
        second = self._shared(cycle, asked, least)
        if isinstance(second, Fault):
            is_full = shrinks and self._length({**least, **asked}) > cycle + CLOSE
            return first._replace(excess=second.excess) if is_full else first
        return second

    def with_split(self, number: int, seconds: float) -> Program | Fault:
        """One split longer by some seconds."""
        asked, floor = {number: self.splits[number] + seconds}, self.floors[number]
        if not self.controller.keeps_time or number in self._pinned:
            return self.with_splits(asked)
        if (lack := floor.seconds - asked[number]) > CLOSE:
            return Fault(floor.rule, floor.reason, lack)
        return self._filled(self.controller.cycle, asked)

    def on_cycle(self, cycle: float) -> Program | Fault:
        if abs(cycle - self.controller.cycle) < CLOSE:
            return self.program
        if cycle not in self._on_cycles:
            made = self._filled(cycle, {})
            if isinstance(made, Program) and abs(parse(made).cycle - cycle) > CLOSE:
                made = Fault(CONTROLLER, "its stages do not fill the cycle that it states")
            self._on_cycles[cycle] = made
        return self._on_cycles[cycle]
