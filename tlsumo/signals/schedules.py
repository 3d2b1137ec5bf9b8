"""A time-of-day schedule: programs with fixed cycles one after another, joined by safe changes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from tlsumo.core.plan import LONGEST_CYCLE, Phase, Program, Switch
from tlsumo.signals.control.controller import HeldGreen
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import RINGS, DualRing, shown
from tlsumo.signals.monitor import LONGEST_WAIT
from tlsumo.signals.safety import Requirements
from tlsumo.signals.timeline import SHORTEST_STAGE, all_red_time
from tlsumo.signals.transitions import build_transition

_LEAST_HOLD = 60.0  # s that a change may add to one cycle, however long that is


def can_be_joined(programs: Sequence[Program]) -> bool:
    """Whether a safe change can be timed from each program to the next.

    A NEMA program has no stages, so it must hold the same green as a program that has.
    """
    controllers = list(map(parse, programs))
    if len(set(programs)) == 1 or not any(own.decides for own in controllers):
        return True
    states = [{stage.state for stage in own.held_greens} for own in controllers]
    is_mixed = len({own.rings is None for own in controllers}) > 1
    return bool(set.intersection(*states)) if is_mixed else all(states)


def suits_a_schedule(program: Program) -> bool:
    """Whether it soon gets in step, and is then sure to show some stage at some time."""
    controller = parse(program)
    return bool(controller.held_greens) and not controller.may_stay_out_of_step


def _next_time(program: Program, place: float, earliest: float) -> float:
    return earliest + (program.offset + place - earliest) % program.cycle


def _barrier(rings: DualRing) -> tuple[Phase, ...]:
    """Both coordinated phases end together, as at their barrier, so no left turn is trapped."""
    main = [rings.phases[number] for number in rings.main]
    lights = ("yellow", max(own.yellow for own in main)), ("red", max(own.red for own in main))
    return tuple(
        Phase(seconds, shown([(own, light) for own in main]))
        for light, seconds in lights
        if seconds
    )


def _round(rings: DualRing, held: HeldGreen, cycle: float) -> tuple[Phase, ...]:
    """A cycle at its full splits, from the end of the held green to its start."""
    lights = []
    for ring in RINGS:
        for number, start in rings.green_starts(ring).items():
            phase, time = rings.phases[number], start - rings.reference - held.end
            for light, seconds in (
                ("green", phase.max_green),
                ("yellow", phase.yellow),
                ("red", phase.red),
            ):
                lights.append((round(time, 2), seconds, (phase, light)))
                time += seconds
    length = round(cycle - (held.end - held.start), 2)
    changes = {round(time % cycle, 2) for time, _, _ in lights}
    phases = []
    for begin, end in pairwise(sorted({0.0, length, *(own for own in changes if own < length)})):
        middle = (begin + end) / 2
        lit = [own for time, seconds, own in lights if (middle - time) % cycle < seconds]
        phases.append(Phase(round(end - begin, 2), shown(lit)))
    return tuple(phases)


def _in_parts(phases: tuple[Phase, ...], new: Program) -> tuple[Phase, ...]:
    """Spread a hold over several cycles, where in one it would keep side streets too long."""
    controller = parse(new)
    if (rings := controller.rings) is None:
        return phases
    (*lead, hold), (held,) = phases, controller.held_greens
    usual = held.end - held.start
    extra = sum(phase.duration for phase in phases) - usual
    more = math.ceil(extra / max(LONGEST_WAIT - new.cycle, _LEAST_HOLD)) - 1
    if more < 1 or (each := min(extra // (more + 1), (hold.duration - held.shortest) // more)) < 1:
        return phases
    again = *_round(rings, held, new.cycle), Phase(usual + each, hold.state)
    return (*lead, Phase(hold.duration - more * each, hold.state), *again * more)


def _bridges(
    needs: Requirements, old: Program, new: Program, due: float
) -> Iterator[tuple[bool, float, tuple[Phase, ...]]]:
    """Ways to leave `old` at the start of a stage and join `new` at the end of one."""
    all_red = all_red_time(needs.given.phases)
    for leaving in parse(old).held_greens:
        start = _next_time(old, leaving.start, due)
        for joining in parse(new).held_greens:
            lead: tuple[Phase, ...] = ()
            shortest = max(leaving.shortest, joining.shortest)
            if leaving.state != joining.state:
                first = Phase(max(leaving.shortest, SHORTEST_STAGE), leaving.state)
                if rings := parse(old).rings:
                    lead = (first, *_barrier(rings))
                else:
                    lead = (first, *build_transition(needs, leaving.state, joining.state, all_red))
                shortest = max(joining.shortest, SHORTEST_STAGE)
            held_from = start + sum(phase.duration for phase in lead)
            end = _next_time(new, joining.end, held_from + shortest)
            # The last second is left to the new program, so that it ends the stage itself.
            left = min(1.0, (joining.end - joining.start) / 2)
            held = Phase(end - held_from - left, joining.state)
            yield bool(lead), start, (*lead, held)


def switches(
    needs: Requirements, timetable: Sequence[tuple[float, Program]], begin: float = -math.inf
) -> list[Switch]:
    """The switches of one signal, given when each program should take over.

    The signal dwells in a stage of the old program until the new one comes round to the end of
    the same stage. No green, yellow or intergreen is cut short, and none is skipped. In a run that
    starts at `begin`, a change waits until both programs have got in step.
    """
    found = [Switch(*timetable[0])]
    for (_, old), (due, new) in pairwise(timetable):
        if replace(old, changes=()) == replace(new, changes=()):
            continue
        settling = max(parse(own).time_to_get_in_step for own in (old, new))
        settled = begin + min(settling, LONGEST_CYCLE) if settling else due
        ways = _bridges(needs, old, new, max(due, found[-1].time + 1, settled))
        _, start, phases = min(ways, key=lambda way: (way[0], way[2][-1].duration, way[1]))
        phases = _in_parts(phases, new)
        length = sum(phase.duration for phase in phases)
        # A second longer than it is used, so that it does not wrap round as it is left.
        padded = (*phases[:-1], Phase(phases[-1].duration + 1, phases[-1].state))
        found += [
            Switch(start, Program(padded, start), is_bridge=True),
            Switch(start + length, new),
        ]
    return found
