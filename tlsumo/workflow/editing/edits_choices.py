"""All that can be changed in one program: values with their reach, recalls and orders."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import NamedTuple

from tlsumo.core.errors import InputError
from tlsumo.core.options import LOCKED_CYCLE, LOCKED_OFFSET, LOCKED_SPLITS
from tlsumo.core.plan import GREEN, LONGEST_CYCLE, Program
from tlsumo.signals import adjusting
from tlsumo.signals import breach as rule
from tlsumo.signals.control.detectors import MAX_GAP
from tlsumo.signals.control.gap import GapControl
from tlsumo.signals.control.parameters import duration_range, number, written
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import DualRing, Group
from tlsumo.signals.templates import Template
from tlsumo.signals.timeline import split_stages
from tlsumo.workflow.editing.edits import Range, Recall, SettingName, Stop
from tlsumo.workflow.editing.edits_judging import SignalJudge
from tlsumo.workflow.editing.edits_reach import CLOSE, CONTROLLER, Fault, furthest, refusal_of
from tlsumo.workflow.editing.edits_splits import BarTime, Splitting

SETTING_TITLES: dict[SettingName, str] = {
    "min_green": "Minimum green",
    "max_green": "Maximum green",
    "passage": "Passage",
}
RECALL_TITLES: dict[Recall, str] = {
    "none": "No recall",
    "min": "Minimum recall",
    "max": "Maximum recall",
}
ORDER_LOCKS = LOCKED_SPLITS, LOCKED_OFFSET
"""The locks that would lose their meaning in another order."""
_LONGEST_PASSAGE = 10.0


class Reached(NamedTuple):
    value: float
    program: Program | None
    """None if the value has not moved."""
    stop: Stop | None


class Knob:
    """A value of one program. `attempt` is given the seconds by which it is to change."""

    def __init__(
        self,
        signal: str,
        title: str,
        value: float,
        step: float,
        attempt: Callable[[float], Program | Fault],
        locks: tuple[str, ...] = (),
    ) -> None:
        self.signal, self.title, self.value, self.step = signal, title, round(value, 3), step
        self._attempt = attempt
        self.locks = locks
        """The locked parts of a timing that hold it."""

    def towards(self, goal: float) -> Reached:
        """As near to a value as the rules allow."""
        change = min(max(goal, -1.0), 2.0 * LONGEST_CYCLE) - self.value
        step = self.step if change > 0 else -self.step
        count = round(change / step)
        steps, program, fault = furthest(count, lambda own: round(own * step, 3), self._attempt)
        value = round(self.value + steps * step, 3)
        stop = fault and fault.stop(f"{self.title} stops at {value:g} s", self.signal)
        return Reached(value, program, stop)

    @cached_property
    def range(self) -> Range:
        low, high = self.towards(-1.0), self.towards(2.0 * LONGEST_CYCLE)
        return Range(self.value, low.value, high.value, 1.0, low.stop, high.stop)


class Choices:
    """The changes open to one program that keeps the rules. Each result keeps them too."""

    def __init__(self, judge: SignalJudge, program: Program) -> None:
        self.judge, self.program, self.controller = judge, program, parse(program)
        self.splitting = Splitting(judge, program)
        self._knob = partial(Knob, judge.signal.id)
        # The greens of a signal that runs free make its cycle.
        self._split_locks: tuple[str, ...] = (LOCKED_SPLITS,)
        if not self.controller.keeps_time:
            self._split_locks += (LOCKED_CYCLE, LOCKED_OFFSET)

    def _judged(self, program: Program) -> Program | Fault:
        return self.judge.fault(program, self.program) or program

    def title(self, bar: int) -> str:
        return f"{self.splitting.noun} {bar}"

    @cached_property
    def splits(self) -> dict[int, Knob]:
        own = self.splitting
        return {
            n: self._knob(
                self.title(n).capitalize(),
                bar.split,
                own.step,
                partial(own.with_split, n),
                self._split_locks,
            )
            for n, bar in sorted(own.bars.items())
        }

    @cached_property
    def edges(self) -> dict[int, Knob]:
        own = self.splitting
        return {
            n: self._knob(
                "The barrier" if is_barrier else f"The end of {self.title(n)}",
                own.bars[n].start + own.bars[n].split,
                own.step,
                partial(own.with_edge, n),
                self._split_locks,
            )
            for n, is_barrier in sorted(own.edges().items())
        }

    def edge(self, bar: int) -> Knob:
        """Either ring's last phase stands for a barrier."""
        for side in self.splitting.sides if self.controller.keeps_time else ():
            if bar in (run[-1] for run in side):
                bar = side[0][-1]
        if bar not in self.edges:
            raise InputError(f"The end of {self.title(bar)} is no edge that can be moved.")
        return self.edges[bar]

    def _stage_range(
        self, bar: BarTime, index: int, sooner: float, later: float
    ) -> Program | Fault:
        """With a stage's minimum longer by some seconds, and its maximum by others."""
        phase, timed = self.program.phases[index], bar.timed
        shortest, longest = duration_range(phase)
        least = (timed.limits or (timed.green,))[0]
        floor = max(self.splitting.shortest_green(bar), least - shortest + min(shortest, 1))
        if (lack := floor - least - sooner) > CLOSE:
            return Fault(rule.MIN_GREEN, f"no stage is shorter than {floor + bar.added:g} s", lack)
        room = (phase.duration if self.controller.keeps_time else longest) - shortest
        if (over := sooner - later - room) > CLOSE:
            reason = "the minimum green cannot be longer than the stage's green"
            if not self.controller.keeps_time:
                reason = "the minimum green cannot be longer than the maximum"
            return Fault(rule.MIN_GREEN, reason, over)
        if (over := longest + later - LONGEST_CYCLE) > CLOSE:
            return Fault(rule.CYCLE, f"no green is longer than {LONGEST_CYCLE} s", over)
        try:
            program = adjusting.with_stage_range(
                self.program, index, shortest + sooner, longest + later
            )
        except InputError as error:
            return refusal_of(error)
        if parse(program).splits.keys() != self.splitting.splits.keys():
            return Fault(CONTROLLER, "the program would no longer have the same stages")
        return self._judged(program)

    def _phase_minimum(self, rings: DualRing, phase: int, change: float) -> Program | Fault:
        seconds = round(rings.phases[phase].min_green + change, 3)
        if (over := seconds - rings.phases[phase].max_green) > CLOSE:
            longest = "the phase's green" if rings.coordinated else "the maximum"
            return Fault(rule.MIN_GREEN, f"the minimum green cannot be longer than {longest}", over)
        given = parse(self.judge.given).rings
        had = given.phases[phase].min_green if given and phase in given.phases else 1.0
        if change < 0 and (lack := had - seconds) > CLOSE:
            return Fault(rule.MIN_GREEN, f"no plan cuts a given minimum green, {had:g} s", lack)
        return self._judged(
            adjusting.with_min_green(self.program, phase, seconds, self.judge.given)
        )

    def _passage(self, phase: int | None, had: float, change: float) -> Program | Fault:
        seconds, least = round(had + change, 3), 0.1 if phase is None else 0.0
        if (over := max(least - seconds, seconds - max(_LONGEST_PASSAGE, had))) > CLOSE:
            return Fault(CONTROLLER, f"a passage is from {least:g} to {_LONGEST_PASSAGE:g} s", over)
        # No rule reads a passage.
        if phase is None:
            return adjusting.with_parameters(self.program, {"max-gap": written(seconds)})
        return adjusting.with_passage(self.program, phase, seconds)

    def _settings(
        self,
    ) -> Iterator[tuple[int | None, SettingName, float, Callable[[float], Program | Fault]]]:
        is_free = not self.controller.keeps_time
        if rings := self.controller.rings:
            for n, phase in rings.phases.items():
                yield n, "min_green", phase.min_green, partial(self._phase_minimum, rings, n)
                if is_free:
                    yield n, "max_green", phase.max_green, partial(self.splitting.with_split, n)
                yield n, "passage", phase.passage, partial(self._passage, n, phase.passage)
            return
        for n, index in self.controller.stretching().items() if self.controller.decides else ():
            bar, own = self.splitting.bars[n], self.program.phases[index]
            if own.min_duration is None and own.max_duration is None:
                continue
            least, most = bar.timed.limits or (bar.timed.green, bar.timed.green)
            yield n, "min_green", least + bar.added, partial(self._stage_range, bar, index, later=0)
            if is_free:
                yield n, "max_green", most + bar.added, partial(self._stage_range, bar, index, 0)
        if isinstance(self.controller, GapControl) and not self.controller.has_recalls:
            gap = number(self.controller.settings, "max-gap", MAX_GAP)
            yield None, "passage", gap, partial(self._passage, None, gap)

    @cached_property
    def settings(self) -> dict[tuple[int | None, SettingName], Knob]:
        found = {}
        for bar, name, value, attempt in self._settings():
            title = f"The {SETTING_TITLES[name].lower()}"
            found[bar, name] = self._knob(
                title if bar is None else f"{title} of {self.title(bar)}",
                value,
                0.1 if name == "passage" or value % 1 else self.splitting.step,
                attempt,
                self._split_locks if name == "max_green" else (),
            )
        return found

    @cached_property
    def recalls(self) -> dict[int, Recall]:
        """Of each phase whose recall can be set. Coordination itself recalls the main street."""
        if (rings := self.controller.rings) is None:
            return {}
        held = set[int]()
        if rings.coordinated:
            held = {*rings.main, *self._main_street(rings)}
        return {
            n: "max" if n in rings.max_recall else "min" if n in rings.min_recall else "none"
            for n in rings.phases
            if n not in held
        }

    def _main_street(self, rings: DualRing) -> set[int]:
        """The phases for traffic straight on, on the side that coordination holds."""
        movements = self.judge.signal.site.movements
        straight = [own.link for own in movements if own.direction == "straight"]
        return {
            n
            for n in {*rings.main, *rings.max_recall} & rings.phases.keys()
            if rings.side_of(n) == rings.side_of(rings.main[0])
            and (not straight or any(rings.phases[n].state[link] == "G" for link in straight))
        }

    def _uncalled(self, rings: DualRing, phase: int, recalled: set[int]) -> Fault | None:
        """Why a phase cannot do without its recall, if only these others have one."""
        signal, state = self.judge.signal, rings.phases[phase].state
        if any(state[link] in GREEN for link in signal.crossings):
            return Fault(rule.LONGEST_WAIT, "people on foot cannot call it in SUMO")
        if not any(state[own.link] == "G" for own in signal.site.movements):
            return Fault(rule.ENDLESS_RED, "it has no detector that could call it")
        side, template = rings.side_of(phase), self.judge.ring_template
        is_last_call = side != rings.side_of(rings.main[0]) and not any(
            rings.side_of(own) == side for own in recalled
        )
        if is_last_call and not rings.coordinated and not (template and template.may_back_up):
            reason = "a ring could then go back to its left turn, which is a yellow trap"
            return Fault(rule.YELLOW_TRAP, reason)
        return None

    def with_recall(self, phase: int, recall: Recall) -> Program | Fault:
        rings = self.controller.rings
        if rings is None or phase not in rings.phases:
            raise InputError(f"The signal has no phase {phase} to recall.")
        if phase not in self.recalls:
            return Fault(rule.COORDINATION, "coordination serves it in every cycle")
        if recall == self.recalls[phase]:
            return self.program
        least, most = (
            own.intersection(rings.phases) - {phase} for own in (rings.min_recall, rings.max_recall)
        )
        if recall == "none" and (fault := self._uncalled(rings, phase, {*least, *most})):
            return fault
        least |= {phase} if recall == "min" else set()
        most |= {phase} if recall == "max" else set()
        return self._judged(adjusting.with_recalls(self.program, least, most))

    def _swapped(self, rings: DualRing, pair: Group) -> Program | Fault:
        if self.judge.is_period:
            return Fault(CONTROLLER, "a schedule keeps the given order of a ring's phases")
        holders = {run for side in self.splitting.sides for run in side if set(run) & set(pair)}
        if holders != {pair} or pair[1] not in rings.main + rings.minor:
            return Fault(CONTROLLER, "SUMO's controller cannot run these rings in that order")
        given = parse(self.judge.given).rings or rings
        main_street = self._main_street(rings)
        return self._judged(
            adjusting.with_pair_swapped(self.program, rings, pair, main_street, given)
        )

    def _resequenced(self, templates: list[Template]) -> Program | Fault:
        faults = []
        for template in templates:
            program = adjusting.in_template(self.program, template)
            cycle = parse(program).cycle
            if self.controller.keeps_time and abs(cycle - self.controller.cycle) > CLOSE:
                faults.append(Fault(rule.CYCLE, f"that order needs a cycle of {cycle:g} s"))
            elif isinstance(made := self._judged(program), Fault):
                faults.append(made)
            else:
                return made
        return faults[0]

    @cached_property
    def orders(self) -> dict[tuple[int, ...], Callable[[], Program | Fault]]:
        """For each other order of some bars, what makes it."""
        if rings := self.controller.rings:
            pairs = (run for side in self.splitting.sides for run in side if len(run) > 1)
            return {pair[::-1]: partial(self._swapped, rings, pair) for pair in pairs}
        had = [stage.state for stage in self.controller.stages()]
        if len(had) < 3 or self.controller.rounds[1:] or self.controller.has_recalls:
            return {}
        found = defaultdict(list)
        for template in (adjusting.starting_with(own, had[0]) for own in self.judge.sequences):
            states = [stage.state for stage in split_stages(template.phases)]
            is_same = any(states[i:] + states[:i] == had for i in range(len(states)))
            if Counter(states) == Counter(had) and not is_same:
                places = {own: [n for n, s in enumerate(had, 1) if s == own] for own in had}
                found[tuple(places[own].pop(0) for own in states)].append(template)
        return {order: partial(self._resequenced, own) for order, own in found.items()}

    def in_order(self, bars: tuple[int, ...]) -> Program | Fault:
        if not self.controller.rings and sorted(bars) == list(self.splitting.splits):
            bars = bars[bars.index(1) :] + bars[: bars.index(1)] if bars else ()
            if list(bars) == sorted(bars):
                return self.program
            if bars not in self.orders:
                reason = "the rules allow no change between the stages in that order"
                return Fault(rule.INTERGREEN, reason)
        if bars in self.orders:
            return self.orders[bars]()
        if self.controller.rings and bars[::-1] in self.orders:
            return self.program
        raise InputError("Give all the stages, or two phases that follow each other in a ring.")
