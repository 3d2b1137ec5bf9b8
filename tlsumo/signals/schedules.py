"""A time-of-day schedule: programs with fixed cycles one after another, joined by safe changes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from tlsumo.core.plan import RING_CONTROL, Phase, Program, Switch
from tlsumo.signals.controllers.held_green import HeldGreen, held_green
from tlsumo.signals.controllers.ring_timing import RingTemplate
from tlsumo.signals.safety import Requirements
from tlsumo.signals.stages import all_red_time, only_clears, shows_steady_green
from tlsumo.signals.templates import Template
from tlsumo.signals.timeline import SHORTEST_STAGE
from tlsumo.signals.transitions import build_transition


def _stages(program: Program) -> Iterator[HeldGreen]:
    """Those whose times in the cycle are certain, with sub-phases joined."""
    if program.kind != "static":
        yield from filter(None, [held_green(program)])
        return
    phases = program.phases
    starts = [0.0, *accumulate(phase.duration for phase in phases)]
    for index, phase in enumerate(phases):
        if phase.state == phases[index - 1].state and any(p.state != phase.state for p in phases):
            continue
        length = 0.0
        for other in phases[index:] + phases[:index]:
            if other.state != phase.state:
                break
            length += other.duration
        if shows_steady_green(phase) and not only_clears(phases, index):
            yield HeldGreen(phase.state, starts[index], starts[index] + length, length)


def for_schedule(template: Template) -> Template:
    """Narrowed to the programs that can be joined."""
    if isinstance(template, RingTemplate):
        return replace(template, may_run_free=False, swaps=())
    return replace(template, may_run_free=False)


def can_be_joined(programs: Sequence[Program]) -> bool:
    """Whether a safe change can be timed from each program to the next.

    NEMA programs have no stages to build a change from, so they must hold the same phases.
    """
    if len(set(programs)) == 1 or all(program.kind == "static" for program in programs):
        return True
    states = [{stage.state for stage in _stages(program)} for program in programs]
    has_rings = any(program.kind == RING_CONTROL for program in programs)
    return bool(set.intersection(*states)) if has_rings else all(states)


def _next_time(program: Program, place: float, earliest: float) -> float:
    return earliest + (program.offset + place - earliest) % program.cycle


def _bridges(
    needs: Requirements, old: Program, new: Program, due: float
) -> Iterator[tuple[bool, float, tuple[Phase, ...]]]:
    """Ways to leave `old` at the start of a stage and join `new` at the end of one."""
    all_red = all_red_time(needs.given.phases)
    for leaving in _stages(old):
        start = _next_time(old, leaving.start, due)
        for joining in _stages(new):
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
