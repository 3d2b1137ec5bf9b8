"""What a signal can show as it goes from one program of its timetable to the next."""

import math
from collections.abc import Sequence
from itertools import pairwise

from tlsumo.core.plan import LONGEST_CYCLE, Phase, Program, Switch
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.display import Course, Steps

REPEATING = "its schedule repeats, and only the first time through is known"
_CYCLES_FOLLOWED = 3  # of a program in a schedule; more would only repeat them
_INSTANT = 1e-6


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


def _held_at(controller: Controller, time: float) -> tuple[str, float, float] | None:
    """The state that a controller is sure to show at a time, for how long, and how much longer."""
    for held in controller.held_greens if time < math.inf and controller.decides else ():
        elapsed = round(time - controller.offset - held.start, 3) % controller.cycle
        if (left := round(held.end - held.start - elapsed, 3)) >= 0:
            return held.state, elapsed, left
    return None


def _add_deciding(
    steps: Steps, program: Program, begin: float, end: float
) -> tuple[list[int], list[int]]:
    """Add a controller that may be anywhere in any phase, but for its held greens.

    Return the steps by which it is entered, and those by which it is left.
    """
    controller = parse(program)
    in_turn = parse(controller.in_turn) if controller.rings else controller
    own, first = in_turn.course.steps, len(steps.phases)
    steps.phases += own.phases
    steps.arrows |= {(first + a, first + b) for a, b in own.arrows}
    entered, left, entries, exits = _held_at(controller, begin), _held_at(controller, end), [], []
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
            if end - begin >= min(program.cycle, LONGEST_CYCLE) or not parse(program).is_clockwork
        )
    )


def changes_of_plan(timetable: Sequence[Switch]) -> Course:
    """The ways from each program of a schedule into the next, bridges included."""
    steps, exits = Steps(), list[int]()
    for program, begin, end in spans(timetable):
        add = _add_clockwork if parse(program).is_clockwork else _add_deciding
        entries, following_exits = add(steps, program, begin, end)
        steps.arrows |= {(last, first) for last in exits for first in entries}
        exits = following_exits
    return Course(steps)
