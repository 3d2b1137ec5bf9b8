"""Other greens for a responsive program, with the times in its conditions moved to suit them.

Whether the result keeps the rules is for the check to say.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import TYPE_CHECKING

from tlsumo.core.errors import InputError
from tlsumo.core.plan import GREEN, Phase, Program
from tlsumo.signals.control.conditions import (
    CLOCK,
    EARLY,
    FINAL,
    GREEN_TIME,
    RED_TIME,
    Comparison,
    at_least,
    condition_text,
)
from tlsumo.signals.control.parameters import duration_range

if TYPE_CHECKING:
    from tlsumo.signals.control.responsive import ResponsiveControl


def _with_conditions(
    controller: ResponsiveControl,
    phases: Sequence[Phase],
    moved: Callable[[int, Comparison], Comparison],
    cycle: int,
) -> tuple[Phase, ...]:
    """`moved` is given a stage, and one comparison of the conditions that end it."""
    found = list(phases)
    for stage, branches in controller.branches.items():
        for first, early, final in branches:
            attributes = dict(found[first].attributes)
            for key, condition in ((EARLY, early), (FINAL, final)):
                if condition:
                    clauses = (tuple(moved(stage, own) for own in clause) for clause in condition)
                    attributes[key] = condition_text(tuple(clauses), cycle)
            found[first] = replace(found[first], attributes=tuple(attributes.items()))
    return tuple(found)


def with_limits(phase: Phase, shortest: float, longest: float) -> Phase:
    """A stage of a signal that runs free, whose written duration lies midway."""
    middle = (shortest + longest) // 2
    return replace(phase, duration=middle, min_duration=shortest, max_duration=longest)


def _running_free(controller: ResponsiveControl, phases: list[Phase]) -> Program:
    """A stand-in follows its stage. A recall comes sooner by what the other minimums have grown."""
    for stand_in, stage in controller.stand_ins.items():
        (old_low, old_high), (low, high), (own_low, own_high) = map(
            duration_range, (controller.phases[stage], phases[stage], phases[stand_in])
        )
        shortest = low if own_low == old_low else own_low
        longest = max(own_high + high - old_high, shortest)
        phases[stand_in] = with_limits(phases[stand_in], shortest, longest)
    grown = [
        (new.state, max(duration_range(new)[0] - duration_range(old)[0], 0))
        for new, old in zip(phases, controller.phases, strict=True)
    ]

    def moved(_: int, comparison: Comparison) -> Comparison:
        if (seconds := comparison.least(RED_TIME)) is None:
            return comparison
        link = int(comparison.terms[0].subject)
        sooner = sum(more for state, more in grown if state[link] not in GREEN)
        return at_least(RED_TIME, link, max(round(seconds - sooner), 1))

    cycle = round(controller.cycle)
    return replace(controller.program(), phases=_with_conditions(controller, phases, moved, cycle))


def _green_so_far(ring: Sequence[Phase], stage: int, link: int) -> float:
    """The seconds for which a link is planned to have had green, at the end of a stage."""
    seconds = 0.0
    for back in range(len(ring)):
        if ring[stage - back].state[link] not in GREEN:
            break
        seconds += ring[stage - back].duration
    return seconds


def _most_early(controller: ResponsiveControl, stage: int) -> float:
    """How long before its planned end the clock lets a stage end."""
    clauses = (clause for branch in controller.branches[stage] for clause in branch.early)
    held = min(max((own.least(CLOCK) or 0 for own in clause), default=0) for clause in clauses)
    return controller.planned_end(stage) - held if held else math.inf


def _early_starts(controller: ResponsiveControl, phases: Sequence[Phase]) -> dict[int, float]:
    """How long before its planned start each stage can now be reached."""
    *starts, cycle = 0.0, *accumulate(own.duration for own in phases[: len(controller.ring.phases)])
    changes = []
    for stage, branches in controller.branches.items():
        green, most = phases[stage].duration, _most_early(controller, stage)
        for *change, target in (controller.ways.way(branch.first) for branch in branches):
            planned = (starts[target] - starts[stage] - green) % cycle
            saved = planned - sum(duration_range(phases[index])[0] for index in change)
            changes.append((stage, target, green - duration_range(phases[stage])[0], most, saved))
    early = {
        s: controller.planned_end(s) - controller.phases[s].duration for s in controller.windows
    }
    for _ in range(round(cycle) * len(early)):  # Until it settles, a second or more at a time.
        before, early = early, dict.fromkeys(early, 0.0)
        for stage, target, spare, most, saved in changes:
            early[target] = max(early[target], min(before[stage] + spare, most) + saved)
        if early == before:
            break
    return early


def _in_cycle(controller: ResponsiveControl, phases: list[Phase]) -> Program:
    """Each end of a stage keeps its distance from the planned one, and its window opens in time."""
    if controller.stand_ins:
        raise InputError("Some of its stages have no planned time in the cycle")
    had, early = controller.ring.phases, _early_starts(controller, phases)
    ring = phases[: len(had)]
    *starts, cycle = 0, *accumulate(round(phase.duration) for phase in ring)
    later = {s: round(early[s] + ring[s].duration - controller.planned_end(s)) for s in early}
    for stage, seconds in later.items():
        longest = duration_range(had[stage])[1] + seconds
        phases[stage] = replace(phases[stage], max_duration=longest)

    def moved(stage: int, comparison: Comparison) -> Comparison:
        if (seconds := comparison.least(CLOCK)) is not None:
            shift = round(early[stage] - starts[stage]) % cycle
            return at_least(CLOCK, shift, max(seconds + later[stage], 1))
        if (seconds := comparison.least(GREEN_TIME)) is not None:
            link = int(comparison.terms[0].subject)
            more = _green_so_far(ring, stage, link) - _green_so_far(had, stage, link)
            return at_least(GREEN_TIME, link, max(round(seconds + more), 1))
        return comparison

    return replace(
        controller.program(),
        phases=_with_conditions(controller, phases, moved, cycle),
        parameters=tuple({**controller.settings, "cycleTime": str(cycle)}.items()),
    )


def refitted(controller: ResponsiveControl, changed: Mapping[int, Phase]) -> Program:
    """The program with some phases of its ring changed, by their indices."""
    if any(time % 1 for own in changed.values() for time in (own.duration, *duration_range(own))):
        raise InputError("Its conditions count whole seconds")
    phases = [changed.get(index, phase) for index, phase in enumerate(controller.phases)]
    return (_in_cycle if controller.keeps_time else _running_free)(controller, phases)
