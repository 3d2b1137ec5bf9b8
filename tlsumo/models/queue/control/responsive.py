"""Responsive control: a stage ends by the first of its branches whose condition holds."""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import njit

from tlsumo.core.kernels import INTERNAL, NO_ALLOCATION
from tlsumo.models.queue.control.counting import count_zones, let_cross, next_walker
from tlsumo.models.queue.control.gap import begin_phase
from tlsumo.models.queue.control.heads import note_green
from tlsumo.models.queue.control.records import (
    CLOCK,
    COUNT,
    FULL,
    GREEN_TIME,
    MOST_LINKS,
    RED_TIME,
    RESPONSIVE,
    UNSET,
    ZONES_A_PLACE,
    Added,
    ControlTable,
)
from tlsumo.models.queue.records import BUTTON, GIVE_WAY, RED
from tlsumo.models.queue.state import Run, as_index, at, inlined
from tlsumo.signals.control import conditions, zones
from tlsumo.signals.control.detectors import Detectors
from tlsumo.signals.control.parameters import duration_range, flag, successors
from tlsumo.signals.control.responsive import ResponsiveControl

_SOURCES = {
    conditions.RED_TIME: RED_TIME,
    conditions.GREEN_TIME: GREEN_TIME,
    conditions.CLOCK: CLOCK,
}
_SLOTS = {zones.NEAR: 0, zones.FAR: 1, zones.TRANSIT: 2, zones.EXIT: 0}
_MOST_COUNTED = 255


@inlined
def _colour(run: Run, program: Any, link: int, phase: int) -> int:
    """The timer that runs for a link in a phase: RED_TIME, GREEN_TIME or, for neither, COUNT."""
    column = np.int64(program.first_state) + np.int64(link) * np.int64(program.phases)
    shown = at(run.states, column + phase)
    return RED_TIME if shown == RED else GREEN_TIME if shown >= GIVE_WAY else COUNT


@inlined
def _reading(run: Run, signal: int, program: Any, term: Any, now: float) -> float:
    if term.source == COUNT:
        return float(at(run.control.counts, term.subject))
    if term.source == FULL:
        return 1.0 if at(run.control.counts, term.subject) > term.above else 0.0
    if term.source == CLOCK:
        return float((now - at(run.offsets, signal) + term.subject) % program.cycle)
    phase = at(run.control.controllers, signal).phase
    if _colour(run, program, term.subject, phase) != term.source:
        return 0.0
    return float(now - at(run.control.changed, MOST_LINKS * signal + term.subject))


@inlined
def _holds(run: Run, signal: int, program: Any, first: int, end: int, now: float) -> bool:
    """Whether the condition of these comparisons holds."""
    index = as_index(first)
    while index < end:
        comparison, total = at(run.controls.comparisons, index), 0.0
        for place in range(comparison.first_term, comparison.end_term):
            term = at(run.controls.terms, place)
            total += term.factor * _reading(run, signal, program, term, now)
        if total <= comparison.bound:
            index += as_index(comparison.rest)
        elif not comparison.rest:
            return True
        index += 1
    return False


@inlined
def _change_colours(run: Run, signal: int, program: Any, control: Any, now: float) -> None:
    """Restart the timers and serve the buttons of the links that the new phase has changed."""
    controller = at(run.control.controllers, signal)
    before, after = controller.before, controller.phase
    for link in range(control.links):
        if _colour(run, program, link, before) != _colour(run, program, link, after):
            run.control.changed[np.uintp(MOST_LINKS * signal + link)] = now
    for index in range(controller.end_detector, controller.end_watched):
        detector = at(run.detectors, index)
        if detector.use == BUTTON:
            was_green = _colour(run, program, detector.link, before) == GREEN_TIME
            is_green = _colour(run, program, detector.link, after) == GREEN_TIME
            if is_green and not was_green:
                let_cross(run, index, now, not control.coordinated)
            elif was_green and not is_green:
                next_walker(run, index, now)


@inlined
def start_responsive(run: Run, signal: int) -> None:
    """Once its first phase has begun."""
    controller = at(run.control.controllers, signal)
    program = at(run.programs, at(run.running, signal))
    for index in range(controller.end_detector, controller.end_watched):
        detector = at(run.detectors, index)
        if detector.use == BUTTON:
            if _colour(run, program, detector.link, controller.phase) == GREEN_TIME:
                let_cross(run, index, 0.0, False)
            else:
                next_walker(run, index, 0.0)


@njit(fastmath=True, **NO_ALLOCATION, **INTERNAL)
def look_at_conditions(run: Run, signal: int) -> None:
    """Keep a signal's phase or end it, at the time of its next look, and set the one after."""
    controller = at(run.control.controllers, signal)
    program = at(run.programs, at(run.running, signal))
    control = at(run.controls.controls, program.control)
    phase = at(run.controls.gap_phases, control.first_phase + controller.phase)
    now, following = controller.next_look, as_index(phase.following)
    if phase.branches:
        count_zones(run, controller, control.first_loop, now)
        is_final = now - controller.start >= phase.longest
        following = as_index(controller.phase)
        for option in range(phase.branches):
            branch = at(run.controls.branches, phase.first_branch + option)
            first = branch.first_final if is_final else branch.first_early
            end = branch.end_final if is_final else branch.end_early
            is_default = is_final and option == phase.branches - 1
            if is_default or _holds(run, signal, program, first, end, now):
                following = branch.phase
                break
        for index in range(controller.first_detector, controller.end_watched):
            for slot in range(ZONES_A_PLACE):
                run.control.counts[ZONES_A_PLACE * at(run.detectors, index).place + slot] = 0.0
    has_ended = following != controller.phase
    note_green(run, signal, controller.phase, controller.start, now, has_ended)
    if has_ended:
        begin_phase(run, signal, controller, following, now)
        _change_colours(run, signal, program, control, now)
    else:
        controller.next_look += 1.0


def _place_and_slot(name: str, lanes: int) -> tuple[int, int]:
    """The places of a signal's lanes come first, and then those of its links."""
    use, number = zones.use_and_number(name)
    return number + lanes * (use == zones.EXIT), _SLOTS[use]


def _term_row(term: conditions.Term, lanes: int) -> tuple[int, int, int, int]:
    if term.source in _SOURCES:
        return term.factor, int(term.subject), _SOURCES[term.source], 0
    place, slot = lanes, 0
    if term.source == conditions.PEOPLE:
        place += int(term.subject)
    else:
        place, slot = _place_and_slot(term.subject, lanes)
    source = COUNT if term.above is None else FULL
    return term.factor, ZONES_A_PLACE * place + slot, source, min(term.above or 0, _MOST_COUNTED)


def _add_condition(
    table: ControlTable, condition: conditions.Condition, lanes: int
) -> tuple[int, int]:
    if (key := (condition, lanes)) not in table.conditions:
        rows = []
        for clause in condition:
            for place, (terms, bound) in enumerate(clause, start=1):
                first = table.terms.add([_term_row(term, lanes) for term in terms])
                rows.append((first, first + len(terms), bound, len(clause) - place))
        first = table.comparisons.add(rows)
        table.conditions[key] = first, first + len(rows)
    return table.conditions[key]


def add_rows(
    table: ControlTable, controller: ResponsiveControl, detectors: Detectors
) -> Added | None:
    """Write a controller's settings for the kernel. None if it is too large for that."""
    phases, lanes, links = controller.phases, len(detectors.lanes), len(controller.phases[0].state)
    places = {name: _place_and_slot(name, lanes) for name in controller.zones}
    is_inside = all(place < lanes + links for place, _ in places.values())
    if not (controller.is_predictable and is_inside) or max(lanes, links) > MOST_LINKS:
        return None
    reaches = [[0.0] * ZONES_A_PLACE for _ in range(lanes + links)]
    for name, (place, slot) in places.items():
        reaches[place][slot] = controller.zones[name].length
    rows = []
    for index, (phase, following) in enumerate(zip(phases, successors(phases), strict=True)):
        branches = [
            (0, first, *_add_condition(table, early, lanes), *_add_condition(table, final, lanes))
            for first, early, final in controller.branches.get(index, ())
        ]
        choice = following[0], 0, len(branches), table.branches.add(branches) if branches else 0
        rows.append((phase.duration, *duration_range(phase), UNSET, UNSET, *choice))
    firsts = table.gap_phases.add(rows), table.reaches.add(list(map(tuple, reaches)))
    control = *firsts, 0, 0, 0, flag(controller.settings, "coordinated"), 0, 0, links
    return Added(RESPONSIVE, table.controls.add([control]), tuple(phase.state for phase in phases))
