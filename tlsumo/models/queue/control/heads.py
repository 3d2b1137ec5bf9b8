"""What the heads of a detector-driven signal show, and how long a red will at least last."""

from __future__ import annotations

from typing import Any

import numpy as np

from tlsumo.models.queue.control.records import GREEN, RINGS, YELLOW, RingRecord
from tlsumo.models.queue.records import AMBER, GIVE_WAY, GO, NONE, RED, STOP, UNKNOWN, MoveRecord
from tlsumo.models.queue.state import NEVER, Run, as_index, at, inlined


@inlined
def note_green(run: Run, signal: int, phase: int, start: float, now: float, ends: bool) -> None:
    """Record that a phase has shown from `start` until `now`, if the run's greens are wanted."""
    greens = run.control.greens
    if len(greens):
        place = 2 + 2 * int(greens[signal, phase, 0])
        if place < greens.shape[2]:
            greens[signal, phase, place], greens[signal, phase, place + 1] = start, now
        if ends:
            greens[signal, phase, 0] += 1.0
            greens[signal, phase, 1] += now - start


@inlined
def _ring_aspect(ring: RingRecord, own: int) -> int:
    """Of a link to which the ring's phase gives `own`."""
    if ring.light >= GREEN:
        return own
    if ring.light == YELLOW:
        return AMBER if own >= GIVE_WAY else own
    return RED


@inlined
def _precedence(shown: int) -> int:
    """Between two rings, yellow goes before stop-and-go."""
    return AMBER + STOP - shown if AMBER <= shown <= STOP else shown


@inlined
def showing(run: Run, move: MoveRecord) -> tuple[int, int, float]:
    """A move's aspect, the one before it, and since when it shows."""
    if move.signal == NONE:
        # A free turn may share its lane, and so its detector, with signalled moves.
        return GO, GO, 0.0
    program = at(run.programs, at(run.running, move.signal))
    column = np.int64(program.first_state) + np.int64(move.link) * np.int64(program.phases)
    if program.logic != RINGS:
        controller = at(run.control.controllers, move.signal)
        return (
            as_index(at(run.states, column + controller.phase)),
            as_index(at(run.states, column + controller.before)),
            controller.start,
        )
    shown, before, since = RED, RED, 0.0
    for index in range(2):
        ring = at(run.control.rings, 2 * move.signal + index)
        own = as_index(at(run.states, column + ring.phase))
        offered = _ring_aspect(ring, own)
        # A phase decides alone for the links to which it gives priority.
        if own == GO or (before != GO and _precedence(offered) > _precedence(shown)):
            shown, before = offered, own
            since = ring.green_end if offered == AMBER else ring.green_start
    return shown, before, since


@inlined
def _red_from(run: Run, first: int, column: int, index: Any, phases: int) -> float:
    """Seconds from the start of a phase until a link has green, or the controller has a choice."""
    seconds = 0.0
    for _ in range(phases):
        if at(run.states, column + index) >= STOP:
            break
        phase = at(run.controls.gap_phases, first + index)
        seconds += phase.shortest
        if phase.branches:
            break
        index = as_index(phase.following)
    return seconds


@inlined
def _earliest_green(run: Run, move: MoveRecord) -> float:
    """A time before which a move that is held now cannot get green."""
    program = at(run.programs, at(run.running, move.signal))
    controller = at(run.control.controllers, move.signal)
    first = np.int64(at(run.controls.controls, program.control).first_phase)
    if program.logic == RINGS:
        change = NEVER
        for index in range(2):
            ring = at(run.control.rings, 2 * move.signal + index)
            end = ring.green_end
            if ring.light >= GREEN:
                end = max(controller.next_look, ring.timed_from + ring.planned)
            change = min(change, end + at(run.controls.ring_phases, first + ring.phase).clearance)
        return float(max(change, controller.next_look))
    column = np.int64(program.first_state) + np.int64(move.link) * np.int64(program.phases)
    phase = at(run.controls.gap_phases, first + controller.phase)
    least = NEVER
    for option in range(max(phase.branches, 1)):
        following = as_index(phase.following)
        if phase.branches:
            following = at(run.controls.branches, phase.first_branch + option).phase
        # A green that rests may still end a second later.
        if following != controller.phase or phase.branches < 2:
            least = min(least, _red_from(run, first, column, following, program.phases))
    return float(controller.next_look + least)


@inlined
def controlled_aspect(run: Run, move: MoveRecord, time: float, grace: float) -> tuple[float, int]:
    """As `junctions.aspect`. Where the controller has yet to decide, the aspect is UNKNOWN and the
    wait is the least that it can be: the driver must look again then.
    """
    shown, before, since = showing(run, move)
    if shown >= STOP:
        is_decided = time < at(run.control.controllers, move.signal).next_look
        # A controller runs up to a second ahead of the vehicles.
        return max(0.0, since - time) * (before < STOP), shown if is_decided else UNKNOWN
    if shown == AMBER and before >= STOP and time - since < max(grace, 0.0):
        return 0.0, before
    return max(0.0, _earliest_green(run, move) - time), UNKNOWN
