"""What a program's text promises, read without tlsumo's rules or checks."""

import math
from itertools import groupby, product

from tlsumo.signals.control.parsing import parse

GREEN = "Gg"


def longest_run(steps, holds):
    """Round a cycle of (seconds, state)."""
    runs = groupby(steps * 2, lambda step: holds(step[1]))
    return max((sum(seconds for seconds, _ in run) for held, run in runs if held), default=0)


class Stages:
    """Fixed time or gap control."""

    def __init__(self, program):
        phases, given = program.phases, dict(program.parameters)
        is_fixed = program.kind == "static"
        ranges = [
            (p.duration, p.duration)
            if is_fixed or p.min_duration is None
            else (p.min_duration, p.max_duration)
            for p in phases
        ]
        self.states = [phase.state for phase in phases]
        self.steps = [(low, state) for (low, _), state in zip(ranges, self.states, strict=True)]
        self.slow_steps = [(own[1], state) for own, state in zip(ranges, self.states, strict=True)]
        self.cycles = tuple(map(sum, zip(*ranges, strict=True)))
        self.keeps_time = is_fixed or "cycleTime" in given
        if "cycleTime" in given:
            self.cycles = (float(given["cycleTime"]),) * 2
        self.stages = [
            own
            for own, phase in zip(ranges, phases, strict=True)
            if own[0] >= 5 and set(phase.state) & set(GREEN) and not set(phase.state) & set("yu")
        ]
        self.order = [state for seconds, state in self.steps if seconds >= 5]

    def _after_each_green(self, link):
        for index, state in enumerate(self.states):
            if self.states[index - 1][link] in GREEN and state[link] not in GREEN:
                yield self.steps[index:] + self.steps[:index]

    @staticmethod
    def _until(steps, is_over):
        first = next((i for i, (_, state) in enumerate(steps) if is_over(state)), None)
        return math.inf if first is None else sum(seconds for seconds, _ in steps[:first])

    def green(self, link):
        runs = (steps[::-1] for steps in self._after_each_green(link))
        return min((self._until(run, lambda s: s[link] not in GREEN) for run in runs), default=99)

    def clearances(self, link, other):
        """For each end of a link's green: its yellow, and the time until another one starts."""
        for steps in self._after_each_green(link):
            yellow = self._until(steps, lambda state: state[link] != "y")
            going = steps[-1][1][other] in GREEN
            yield yellow, math.inf if going else self._until(steps, lambda s: s[other] in GREEN)


class Rings:
    """NEMA. Any phase that is not beside another may follow it."""

    def __init__(self, program):
        given = dict(program.parameters)
        self.phases = {dict(p.attributes)["name"]: p for p in program.phases}
        rings = [given[name].split(",") for name in ("ring1", "ring2")]
        self.beside = {
            pair
            for start in (0, 2)
            for one, other in (rings, rings[::-1])
            for pair in product(one[start : start + 2], other[start : start + 2])
        }
        self.steps = [(p.duration, p.state) for p in parse(program).in_turn.phases]
        self.slow_steps = self.steps
        self.states = [state for _, state in self.steps]
        self.stages = [(p.min_duration, p.max_duration) for p in program.phases]
        self.cycles = (round(sum(seconds for seconds, _ in self.steps), 3),) * 2
        self.keeps_time = given["coordinate-mode"] == "true"
        self.order = rings

    def _serving(self, link):
        return {name: own for name, own in self.phases.items() if own.state[link] in GREEN}

    def green(self, link):
        return min((phase.min_duration for phase in self._serving(link).values()), default=99)

    def clearances(self, link, other):
        for name, phase in self._serving(link).items():
            yellow, red = (float(dict(phase.attributes)[key]) for key in ("yellow", "red"))
            follows = any(
                own != name and (name, own) not in self.beside for own in self._serving(other)
            )
            yield yellow, yellow + red if follows else math.inf


def read(program):
    return Rings(program) if program.kind == "NEMA" else Stages(program)
