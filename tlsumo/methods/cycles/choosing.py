"""Which cycles a table has, what each signal may run in a row, and why some rows cannot run."""

from collections import Counter
from collections.abc import Sequence

from tlsumo.core.cycle_range import CycleRange
from tlsumo.core.errors import InputError
from tlsumo.core.plan import LONGEST_CYCLE
from tlsumo.core.wording import listed
from tlsumo.methods.job import Job
from tlsumo.search.retiming.cycles import OpenCycles
from tlsumo.search.retiming.isolated import Choices
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.grouping import Coordination
from tlsumo.signals.names import junction_name

_ROWS = 7
_STEPS = 5, 10, 15, 20, 30, 60
_REACH = 120  # s from the shortest cycle that can run, or from today's, to a default range's end


class Cycles:
    """The cycles that the searched signals of a job can share."""

    def __init__(self, job: Job, choices: Choices, coordination: Coordination) -> None:
        self._job, self._signals = job, job.scenario.network.signals
        self._choices = {name: own for name, own in choices.items() if own[0].can_keep_time}
        self._group_of = coordination.group_of
        if not self._choices:
            raise InputError(
                f"{job.scenario.config}: no signal with traffic can be given a cycle: each runs "
                "free, is locked, or serves a single lane. Use `tlsumo optimize`."
            )

    @property
    def today(self) -> int | None:
        """The cycle that most signals run now, whole or halved; None if all run free."""
        running = (parse(self._signals[name].program) for name in self._choices)
        counts = Counter(round(own.cycle) for own in running if own.keeps_time)
        return max(
            counts, key=lambda c: (counts[c] + counts[c // 2] * (1 - c % 2), c), default=None
        )

    def _allowed(self, name: str, cycle: int) -> list[int]:
        """The cycle and its half, as far as the signal's group may run them."""
        group = self._group_of[name]
        own = (cycle,) if cycle % 2 else (cycle, cycle // 2)
        return [c for c in own if (group.cycle_of({c}) if group.holders else c in group.cycles)]

    def _open_to(self, name: str, cycle: int) -> tuple[int, ...]:
        templates = self._choices[name]
        return tuple(c for c in self._allowed(name, cycle) if any(t.can_run(c) for t in templates))

    def open_in(self, cycle: int) -> OpenCycles:
        return {name: self._open_to(name, cycle) for name in self._choices}

    def can_run(self, cycle: int) -> bool:
        if not all(self._open_to(name, cycle) for name in self._choices):
            return False
        return any(cycle in self._open_to(name, cycle) for name in self._choices)

    def _why_not_in_group(self, name: str, cycle: int) -> str:
        group, rules = self._group_of[name], self._job.rules
        if group.holders and group.cycles:
            holders = (
                junction_name(self._signals[own]) if own in self._signals else f"node {own}"
                for own in group.holders
            )
            return (
                f"{listed(holders, 2)}, not retimed, holds its group to {group.cycles[-1]} s or "
                "half. --group names other groups."
            )
        for named in (own for own in rules.rule_set.groups if name in own.signals and own.cycle):
            return f"The rules give the group of {self._name(name)} a cycle of {named.cycle} s."
        if (step := rules.at(name).cycle_step) and cycle % step:
            return f"The {rules.rule_set.name} rules ask for a multiple of {step} s."
        return f"A signal without traffic, in the group of {self._name(name)}, cannot run it."

    def _name(self, name: str) -> str:
        return junction_name(self._signals[name])

    def why_not(self, cycle: int) -> str:
        """Words for the signal that is furthest from running a cycle."""
        names = [name for name in self._choices if not self._open_to(name, cycle)]
        names, rules = names or list(self._choices), self._job.rules
        for name in names:
            if (first := self._choices[name][0]).locks:
                return f"{self._name(name)} is locked to {first.min_cycle} s."
            if cycle not in self._allowed(name, cycle):
                return self._why_not_in_group(name, cycle)
        shortest = {name: min(t.min_cycle for t in self._choices[name]) for name in names}
        name = max(names, key=shortest.__getitem__)
        if shortest[name] > cycle:
            if shortest[name] > min(t.committed_time for t in self._choices[name]):
                return f"The {rules.rule_set.name} rules ask for at least {shortest[name]} s."
            return (
                f"{self._name(name)} needs at least {shortest[name]} s, for its minimum greens, "
                "clearances and crossings."
            )
        longest = {name: max(t.max_cycle for t in self._choices[name]) for name in names}
        name = min(names, key=longest.__getitem__)
        if rules.at(name).max_cycle <= longest[name] < rules.max_cycle:
            return f"The rules allow at most {longest[name]} s at {self._name(name)}."
        if longest[name] >= rules.max_cycle:
            return (
                f"The {rules.rule_set.name} rules allow at most {longest[name]} s here. "
                "--max-cycle overrules that."
            )
        return (
            f"{self._name(name)} can run at most {longest[name]} s, for the wait on foot or its "
            "longest greens."
        )

    def _spread(self, runnable: Sequence[int], first: int | None) -> list[int]:
        """About seven of these cycles, evenly apart, and in step with the first or today's."""
        round_ones = [own for own in runnable if own % _STEPS[0] == 0] or runnable
        anchor = next(own for own in (first, self.today, *round_ones) if own in round_ones) or 0
        spreads = ([own for own in round_ones if (own - anchor) % step == 0] for step in _STEPS)
        return min(spreads, key=lambda cycles: (abs(len(cycles) - _ROWS), len(cycles)))

    def rows(self, asked: CycleRange) -> list[int]:
        """The cycles of a table, with today's if it lies in the range.

        Where few can run, the next on either side are rows too, which say why they cannot.
        """
        low, high, today = asked.min_cycle or 1, asked.max_cycle or LONGEST_CYCLE, self.today
        runnable = [cycle for cycle in range(low, high + 1) if self.can_run(cycle)]
        if not runnable:
            nearest = min(max(today or low, low), high)
            raise InputError(
                f"No cycle {'in this range ' if asked.min_cycle or asked.max_cycle else ''}can "
                f"run at every signal. At {nearest} s: {self.why_not(nearest)} Choose another "
                "range, or --lock the signal that stands in the way."
            )
        last = asked.max_cycle or min(runnable[-1], max(runnable[0], today or 0) + _REACH)
        runnable = [cycle for cycle in runnable if cycle <= last]
        if asked.step:
            rounded = (own for own in runnable if own % _STEPS[0] == 0)
            first = asked.min_cycle or next(rounded, runnable[0])
            if not asked.min_cycle and today in runnable and today:
                first = runnable[0] + (today - runnable[0]) % asked.step
            cycles = set(asked.stepped(first, last, asked.step))
        else:
            cycles = {*self._spread(runnable, asked.min_cycle), *filter(None, [asked.min_cycle])}
            cycles |= {*filter(None, [asked.max_cycle])}
            if len(cycles) < _ROWS // 2:
                beside = min(cycles) - _STEPS[1], max(cycles) + _STEPS[1]
                cycles |= {own for own in beside if low <= own <= high}
        if today and low <= today <= high:
            cycles.add(today)
        if not any(map(self.can_run, cycles)):
            raise InputError(
                f"None of these cycles can run. At {max(cycles)} s: {self.why_not(max(cycles))} "
                f"Those that can are {listed(runnable, 8)} s."
            )
        return sorted(cycles)
