"""A time-of-day schedule: programs with fixed cycles one after another, joined by safe changes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from tlsumo.core.plan import Phase, Program, Switch
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.safety import Requirements
from tlsumo.signals.timeline import SHORTEST_STAGE, all_red_time
from tlsumo.signals.transitions import build_transition


def can_be_joined(programs: Sequence[Program]) -> bool:
    """Whether a safe change can be timed from each program to the next.

    NEMA programs have no stages to build a change from, so they must hold the same phases.
    """
    controllers = list(map(parse, programs))
    if len(set(programs)) == 1 or not any(own.decides for own in controllers):
        return True
    states = [{stage.state for stage in own.held_greens} for own in controllers]
    has_rings = any(own.rings for own in controllers)
    return bool(set.intersection(*states)) if has_rings else all(states)


def _next_time(program: Program, place: float, earliest: float) -> float:
    return earliest + (program.offset + place - earliest) % program.cycle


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
                lead = (first, *build_transition(needs, leaving.state, joining.state, all_red))
                shortest = max(joining.shortest, SHORTEST_STAGE)
            held_from = start + sum(phase.duration for phase in lead)
            end = _next_time(new, joining.end, held_from + shortest)
            # The last second is left to the new program, so that it ends the stage itself.
            left = min(1.0, (joining.end - joining.start) / 2)
            held = Phase(end - held_from - left, joining.state)
            yield bool(lead), start, (*lead, held)


def switches(needs: Requirements, timetable: Sequence[tuple[float, Program]]) -> list[Switch]:
    """The switches of one signal, given when each program should take over.

    The signal dwells in a stage of the old program until the new one comes round to the end of
    the same stage. No green, yellow or intergreen is cut short, and none is skipped.
    """
    found = [Switch(*timetable[0])]
    for (_, old), (due, new) in pairwise(timetable):
        if replace(old, changes=()) == replace(new, changes=()):
            continue
        ways = _bridges(needs, old, new, max(due, found[-1].time + 1))
        _, start, phases = min(ways, key=lambda way: (way[0], way[2][-1].duration, way[1]))
        length = sum(phase.duration for phase in phases)
        # A second longer than it is used, so that it does not wrap round as it is left.
        padded = (*phases[:-1], Phase(phases[-1].duration + 1, phases[-1].state))
        found += [
            Switch(start, Program(padded, start), is_bridge=True),
            Switch(start + length, new),
        ]
    return found
