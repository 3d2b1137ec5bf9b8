"""Every way through a controller's programs, as a graph of what its heads can show."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

from tlsumo.core.plan import GOING, LONGEST_CYCLE, RING_CONTROL, Phase, Program, Switch
from tlsumo.signals.controllers.dual_ring import DualRing, dual_ring, on_fixed_time, shown
from tlsumo.signals.controllers.gap import GAP_CONTROL, successors
from tlsumo.signals.controllers.held_green import held_green
from tlsumo.signals.display import Display, Event

REPEATING = "its schedule repeats, and only the first time through is known"
_KNOWN_KINDS = ("static", GAP_CONTROL, "delay_based", RING_CONTROL)
_CYCLES_FOLLOWED = 3  # of a program in a schedule; more would only repeat them
_INSTANT = 1e-6


@dataclass
class Steps:
    """States with their shortest times, and which may follow which."""

    phases: list[Phase] = field(default_factory=list)
    arrows: set[tuple[int, int]] = field(default_factory=set)

    def add(
        self, state: str, seconds: float, after: Iterable[int] = (), before: Iterable[int] = ()
    ) -> int:
        step = len(self.phases)
        self.phases.append(Phase(seconds, state))
        self.arrows |= {*((one, step) for one in after), *((step, one) for one in before)}
        return step


class Course(Display):
    def __init__(self, steps: Steps, more_states: Sequence[str] = ()) -> None:
        states = [phase.state for phase in steps.phases]
        super().__init__([*states, *more_states], [(states[a], states[b]) for a, b in steps.arrows])
        self.steps = steps

    def _arrows(self, link: int, event: Event) -> set[tuple[int, int]]:
        letters = [phase.state[link] for phase in self.steps.phases]
        return {(a, b) for a, b in self.steps.arrows if event(letters[a], letters[b])}

    def _spread(self, firsts: Iterable[int], arrows: Iterable[tuple[int, int]]) -> dict[int, float]:
        """The least time from entering one of some steps to leaving each that they lead to."""
        phases, onward = self.steps.phases, defaultdict(list)
        for step, following in arrows:
            onward[step].append(following)
        left: dict[int, float] = {}
        frontier = sorted((phases[step].duration, step) for step in firsts)
        while frontier:
            time, step = heapq.heappop(frontier)
            if step not in left:
                left[step] = time
                for following in onward[step]:
                    heapq.heappush(frontier, (time + phases[following].duration, following))
        return left

    def _soonest(self, link: int, first: Event, other: int, then: Event) -> float:
        firsts, lasts = self._arrows(link, first), self._arrows(other, then)
        if firsts & lasts:
            return 0.0
        left = self._spread({step for _, step in firsts}, self.steps.arrows)
        return min((left.get(step, math.inf) for step, _ in lasts), default=math.inf)

    def certain_wait(self, links: Collection[int]) -> float:
        """The longest that all these links can stay red, if the controller hurries to one."""
        phases = self.steps.phases
        red = {
            step
            for step, phase in enumerate(phases)
            if not any(phase.state[link] in GOING + "s" for link in links)
        }
        lasts = {a for a, b in self.steps.arrows if a in red and b not in red}
        waits = self._spread(lasts, ((b, a) for a, b in self.steps.arrows if a in red))
        return max((waits.get(step, math.inf) for step in red), default=0.0)


def unknown_logic(program: Program) -> str:
    """Why the ways through a program cannot be told from its text; empty if they can."""
    if program.kind not in _KNOWN_KINDS:
        return f"it runs a program of type {program.kind}"
    if program.kind == RING_CONTROL and dual_ring(program) is None:
        return "it is of type NEMA, and lacks its rings"
    return ""


def shortest_time(phase: Phase) -> float:
    least = phase.duration if phase.min_duration is None else phase.min_duration
    return least if phase.max_duration is None else min(least, phase.max_duration)


def _staged_steps(program: Program) -> Steps:
    """A signal may start in any phase, so none is out of reach."""
    steps, count = Steps(), len(program.phases)
    for index, following in enumerate(successors(program.phases)):
        phase = program.phases[index]
        if program.kind == "static":
            steps.add(phase.state, phase.duration, before=following[:1])
        elif program.kind == GAP_CONTROL:
            steps.add(phase.state, shortest_time(phase), before=following)
        else:
            steps.add(phase.state, shortest_time(phase), before={*following, (index + 1) % count})
    return steps


def _ring_steps(rings: DualRing) -> Steps:
    """Each phase alone. Any that cannot run beside it may follow, since phases are skipped."""
    steps, firsts, lasts = Steps(), {}, {}
    for number, phase in rings.phases.items():
        green = min(phase.min_green, phase.max_green)
        firsts[number] = lasts[number] = steps.add(phase.state, green)
        for light, seconds in (("yellow", phase.yellow), ("red", phase.red)):
            if seconds:
                lasts[number] = steps.add(shown([(phase, light)]), seconds, [lasts[number]])
    beside = {pair for one, other in rings.together() for pair in ((one, other), (other, one))}
    for number in rings.phases:
        following = (other for other in rings.phases if other != number)
        steps.arrows |= {(lasts[number], firsts[n]) for n in following if (number, n) not in beside}
    return steps


@lru_cache(maxsize=4096)
def course_of(program: Program) -> Course:
    if (rings := dual_ring(program)) is None:
        return Course(_staged_steps(program))
    pairs = ([(rings.phases[own], "green") for own in pair] for pair in rings.together())
    return Course(_ring_steps(rings), list(map(shown, pairs)))


def is_clockwork(program: Program) -> bool:
    """Whether the time alone says what a program shows."""
    following = successors(program.phases)
    in_order = all(own[0] == (index + 1) % len(following) for index, own in enumerate(following))
    return program.kind == "static" and in_order


def unrolled(program: Program, begin: float, end: float) -> list[Phase]:
    """What a program that runs like clockwork shows between two times."""
    index, left = program.locate(begin)
    phases, time = [], begin
    while time < end - _INSTANT:
        phases.append(Phase(min(left, end - time), program.phases[index].state))
        index, time = (index + 1) % len(program.phases), time + left
        left = program.phases[index].duration
    return phases


def _add_clockwork(
    steps: Steps, program: Program, begin: float, end: float
) -> tuple[list[int], list[int]]:
    """The steps by which a program is entered, and those by which it is left."""
    followed = _CYCLES_FOLLOWED * program.cycle
    if end == math.inf:
        end = begin + followed
    elif end - begin > followed:
        end = begin + followed + (end - begin) % program.cycle
    added = [steps.add(phase.state, phase.duration) for phase in unrolled(program, begin, end)]
    steps.arrows.update(pairwise(added))
    return added[:1], added[-1:]


def _held_at(program: Program, time: float) -> tuple[str, float, float] | None:
    """The state that a controller is sure to show at a time, for how long, and how much longer."""
    if time == math.inf or (held := held_green(program)) is None:
        return None
    elapsed = round(time - program.offset - held.start, 3) % program.cycle
    left = round(held.end - held.start - elapsed, 3)
    return (held.state, elapsed, left) if left >= 0 else None


def _add_deciding(
    steps: Steps, program: Program, begin: float, end: float
) -> tuple[list[int], list[int]]:
    """The same for a controller that may be anywhere in any phase, but for its held green."""
    own, first = course_of(on_fixed_time(program)).steps, len(steps.phases)
    steps.phases += own.phases
    steps.arrows |= {(first + a, first + b) for a, b in own.arrows}
    entered, left, entries, exits = _held_at(program, begin), _held_at(program, end), [], []
    for step, phase in enumerate(own.phases):
        if entered is None or entered[0] == phase.state:
            following = [first + b for a, b in own.arrows if a == step]
            entries.append(steps.add(phase.state, entered[2] if entered else 0.0, (), following))
        if end < math.inf and (left is None or left[0] == phase.state):
            preceding = [first + a for a, b in own.arrows if b == step]
            exits.append(steps.add(phase.state, left[1] if left else 0.0, preceding))
    return entries, exits


def spans(timetable: Sequence[Switch]) -> list[tuple[Program, float, float]]:
    """Each program that runs at all, from when and until when."""
    ends = [*(switch.time for switch in timetable[1:]), math.inf]
    timed = zip(timetable, ends, strict=True)
    return [(own.program, own.time, end) for own, end in timed if end > own.time]


def lasting_programs(timetable: Sequence[Switch]) -> list[Program]:
    """All but the bridges, which are on fixed time and are soon left, before they come round."""
    return list(
        dict.fromkeys(
            program
            for program, begin, end in spans(timetable)
            if end - begin >= min(program.cycle, LONGEST_CYCLE) or not is_clockwork(program)
        )
    )


def changes_of_plan(timetable: Sequence[Switch]) -> Course:
    """The ways from each program of a schedule into the next, bridges included."""
    steps, exits = Steps(), list[int]()
    for program, begin, end in spans(timetable):
        add = _add_clockwork if is_clockwork(program) else _add_deciding
        entries, following_exits = add(steps, program, begin, end)
        steps.arrows |= {(last, first) for last in exits for first in entries}
        exits = following_exits
    return Course(steps)
