"""Dual-ring control: when each ring's green ends, and which phases come next.

SUMO looks in every step. Here a controller looks when one of its timers runs out, and once a second
while a green waits for a call.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from tlsumo.core.kernels import INTERNAL, NO_ALLOCATION
from tlsumo.models.queue.control.detection import last_covered
from tlsumo.models.queue.control.heads import note_green
from tlsumo.models.queue.control.records import (
    CLEARING_RED,
    GREEN,
    RESTING_GREEN,
    RINGS,
    WAITING_GREEN,
    WAITING_RED,
    YELLOW,
    Added,
    ControlTable,
    RingRecord,
)
from tlsumo.models.queue.records import NONE
from tlsumo.models.queue.state import NEVER, Run, as_index, at, inlined
from tlsumo.signals.control.detectors import Detectors
from tlsumo.signals.control.dual_ring import RingControl
from tlsumo.signals.control.rings import DualRing

_TICK = 1e-4  # s, within which two times are the same
_POLL = 1.0  # s between looks for a call


class _Look(NamedTuple):
    phases: np.ndarray
    """The RING_PHASE records of one program."""
    first_ring: int
    coordinated: int
    fixed_force_offs: int
    is_type_170: int
    cycle: float
    now: float
    clock: float
    """The time in the cycle."""
    calls: int
    """A bit for each phase that has a recall, or a vehicle on a detector."""


@inlined
def _look(run: Run, signal: int, now: float, calls: int) -> _Look:
    program = at(run.programs, at(run.running, signal))
    control = at(run.controls.controls, program.control)
    phases = run.controls.ring_phases[control.first_phase : control.first_phase + program.phases]
    clock = (now - at(run.offsets, signal) + _TICK) % program.cycle - _TICK
    return _Look(
        phases,
        control.first_ring,
        control.coordinated,
        control.fixed_force_offs,
        control.is_type_170,
        program.cycle,
        now,
        clock,
        calls,
    )


@inlined
def _until_force_off(look: _Look, phase: int) -> float:
    return float((look.phases[phase].force_off - look.clock + _TICK) % look.cycle - _TICK)


@inlined
def _enter(look: _Look, ring: RingRecord, index: int) -> None:
    phase = look.phases[index]
    ring.phase, ring.chosen, ring.ready = index, NONE, 0
    ring.green_start = ring.timed_from = look.now
    ring.light = RESTING_GREEN if phase.rests and not look.coordinated else GREEN
    ring.planned, ring.longest, ring.rest_left = phase.min_green, phase.max_green, phase.max_green
    if look.coordinated:
        room = _until_force_off(look, index)
        may_inherit = look.fixed_force_offs or phase.coordinated
        ring.longest = room if may_inherit else min(room, phase.max_green)
    if phase.max_recall or phase.coordinated:
        ring.planned = ring.longest


@inlined
def start_rings(run: Run, signal: int) -> None:
    """Under coordination, in the phases that must start next for their minimum greens to fit."""
    look = _look(run, signal, 0.0, np.int64(0))
    one, other = 0, as_index(look.first_ring)
    for index in range(len(look.phases) if look.coordinated else 0):
        best = one if index < look.first_ring else other
        slack = (_until_force_off(look, index) - look.phases[index].min_green) % look.cycle
        if slack < (_until_force_off(look, best) - look.phases[best].min_green) % look.cycle:
            one, other = (index, other) if index < look.first_ring else (one, index)
    if look.phases[one].side > look.phases[other].side:
        one = as_index(look.phases[one].last_across)
    elif look.phases[one].side < look.phases[other].side:
        other = as_index(look.phases[other].last_across)
    for place in range(2):
        _enter(look, at(run.control.rings, 2 * signal + place), other if place else one)


@inlined
def _rest(look: _Look, ring: RingRecord, other: RingRecord, elapsed: float) -> None:
    """A resting green's maximum runs only while another phase calls."""
    phase, is_wanted = look.phases[ring.phase], False
    for index in range(len(look.phases)):
        number = look.phases[index].number
        is_shown = number == phase.number or number == look.phases[other.phase].number
        is_wanted |= bool(look.calls >> index & 1) and not is_shown
    lasted = look.now - ring.timed_from
    if is_wanted and ring.rest_left >= phase.max_green:
        ring.longest = phase.min_green + phase.max_green
    ring.rest_left = ring.rest_left - elapsed if is_wanted else phase.max_green
    if not is_wanted and lasted >= phase.min_green:
        ring.timed_from = look.now - phase.min_green
        ring.longest = phase.min_green + phase.max_green
        ring.planned = phase.min_green + max(0.0, ring.planned - lasted)
    if ring.rest_left < _TICK:
        ring.ready = 1
        other.ready |= other.light > GREEN
    if phase.coordinated and look.clock < phase.force_off - phase.max_green + elapsed - _TICK:
        # Nobody has called for a whole cycle, and the next one begins.
        start = ring.green_start
        _enter(look, ring, ring.phase)
        ring.green_start = start


@inlined
def _is_at_barrier(look: _Look, index: int) -> bool:
    """Named so, or last on its side. SUMO 1.28 never served a phase that was only the latter."""
    phase = look.phases[index]
    return bool(index == phase.last_on_side or look.phases[phase.after].side != phase.side)


@inlined
def _may_follow(look: _Look, ring: RingRecord, other: RingRecord, index: int) -> bool:
    """Whether a ring that is ready may go on to a phase."""
    own, phase = look.phases[ring.phase], look.phases[index]
    if index == ring.phase:
        return bool(ring.light >= GREEN)
    if own.side != phase.side and not other.ready:
        return False
    is_called = bool(look.calls >> index & 1)
    is_next = index == own.after and own.side == phase.side
    if _is_at_barrier(look, ring.phase) and not own.coordinated and not is_next:
        # It goes back to an earlier phase of its side only if the other side has no call.
        across = look.phases[own.last_across]
        calls = look.calls >> own.last_across & 1
        calls |= (look.calls >> across.before & 1) * (look.phases[across.before].side != own.side)
        return is_called and not (own.side == phase.side and ring.light >= GREEN and calls)
    clearing = own.clearance
    if ring.light < GREEN:
        clearing = max(0.0, clearing - (look.now - ring.green_end))
    fits = phase.min_green + clearing <= _until_force_off(look, index) + _TICK
    if not (phase.coordinated or (is_called and (fits or not look.coordinated))):
        return False
    if is_next or not own.coordinated or not other.ready:
        return is_next or not own.coordinated
    # The coordinated phase keeps its green while an earlier phase could still be called.
    room = _until_force_off(look, phase.before)
    is_passed = room > look.cycle - own.min_green + _TICK
    is_too_late = look.phases[phase.before].min_green + clearing > room + _TICK
    return bool(look.is_type_170 or ring.light < GREEN or is_passed or is_too_late)


@inlined
def _wish(look: _Look, ring: RingRecord, other: RingRecord) -> int:
    """The first phase that may follow. A ring that has begun to change keeps to that side."""
    index = as_index(ring.phase)
    for _ in range(len(look.phases) if ring.ready else 0):
        index = as_index(look.phases[index].after)
        is_open = ring.chosen == NONE or look.phases[index].side == look.phases[ring.chosen].side
        if is_open and _may_follow(look, ring, other, index):
            return index
    return as_index(ring.phase if ring.chosen == NONE else ring.chosen)


@inlined
def _beside(look: _Look, ring: RingRecord, index: int) -> int:
    """The phase that a ring shows when the other ring goes to phase `index`."""
    own = look.phases[ring.phase]
    if ring.ready and own.side != look.phases[index].side:
        return as_index(own.last_across)
    return as_index(own.last_on_side if ring.ready and ring.light < GREEN else ring.phase)


@inlined
def _steps(look: _Look, ring: RingRecord, index: int) -> int:
    """Round the ring to a phase."""
    steps, place = 1, as_index(look.phases[ring.phase].after)
    while place != index:
        steps, place = steps + 1, as_index(look.phases[place].after)
    return steps


@inlined
def _detour(look: _Look, first: RingRecord, second: RingRecord, one: int, other: int) -> int:
    """Steps for both rings to reach two phases. A timed green that stays counts as the other."""
    if look.phases[one].side != look.phases[other].side:
        return 1 << 10
    steps, others = _steps(look, first, one), _steps(look, second, other)
    stays = one == first.phase and GREEN <= first.light <= WAITING_GREEN
    other_stays = other == second.phase and GREEN <= second.light <= WAITING_GREEN
    return (others if stays else steps) + (steps if other_stays else others)


@inlined
def _agree(look: _Look, first: RingRecord, second: RingRecord) -> tuple[int, int]:
    """The next phases, on one side. If the rings' wishes are not, the nearer wish wins."""
    one, other = _wish(look, first, second), _wish(look, second, first)
    if look.phases[one].side == look.phases[other].side:
        return one, other
    follower, leader = _beside(look, second, one), _beside(look, first, other)
    nearest = _detour(look, first, second, one, follower) if first.ready else 1 << 10
    if second.ready and _detour(look, first, second, leader, other) < nearest:
        return leader, other
    return (one, follower) if nearest < 1 << 10 else (as_index(first.phase), as_index(second.phase))


@inlined
def _stay(look: _Look, ring: RingRecord, other: RingRecord, other_stays: bool) -> None:
    own = look.phases[ring.phase]
    other_rests = other.light == RESTING_GREEN
    other_rests &= other.rest_left >= look.phases[other.phase].max_green
    ring.ready = 0
    if (other_stays and other.ready) or other_rests:
        ring.light, ring.rest_left = RESTING_GREEN, own.max_green * own.rests
        ring.timed_from, ring.planned = look.now - own.min_green, own.min_green
    else:
        ring.light = WAITING_GREEN
        if _is_at_barrier(look, ring.phase):
            ring.planned = other.timed_from + other.planned - ring.timed_from


@inlined
def _change(look: _Look, ring: RingRecord, other: RingRecord, index: int, beside: int) -> None:
    """Take a ring one light further on its way to phase `index`."""
    own, ring.chosen = look.phases[ring.phase], index
    if ring.light >= GREEN:
        ring.light, ring.green_end = YELLOW, look.now
    elif look.now - ring.green_end < own.clearance - _TICK:
        if look.now - ring.green_end >= own.yellow - _TICK:
            ring.light = CLEARING_RED
    elif look.phases[index].side == own.side:
        _enter(look, ring, index)
    elif other.light == WAITING_RED:
        _enter(look, ring, index)
        _enter(look, other, beside)
    else:
        ring.light = WAITING_RED


@inlined
def _next_timer(look: _Look, ring: RingRecord) -> float:
    own = look.phases[ring.phase]
    if ring.light == WAITING_RED:
        return NEVER
    if ring.light < GREEN:
        return float(ring.green_end + (own.yellow if ring.light == YELLOW else own.clearance))
    end = ring.timed_from + ring.planned
    if end <= look.now + _TICK:
        return look.now + _POLL
    return float(min(end, look.now + _POLL) if ring.light == RESTING_GREEN else end)


@inlined
def _detect(run: Run, signal: int, now: float) -> int:
    """The calls. Each green is extended to a passage time after its detectors fall empty."""
    look = _look(run, signal, now, np.int64(0))
    control = at(run.controls.controls, at(run.programs, at(run.running, signal)).control)
    controller, calls, step = at(run.control.controllers, signal), 0, run.settings.step
    for index in range(len(look.phases)):
        calls |= as_index(look.phases[index].recall) << index
    for detector in range(controller.first_detector, controller.end_detector):
        own = at(run.detectors, detector)
        zone = at(run.controls.loops, control.first_loop + own.place)
        serves = np.int64(zone.serves)
        left = last_covered(run, own.lane, zone, look.now)[0] if serves else -NEVER
        calls |= serves * (left >= look.now)
        for place in range(2):
            ring = at(run.control.rings, 2 * signal + place)
            phase = look.phases[ring.phase]
            is_timed = ring.light in (GREEN, RESTING_GREEN) and not phase.coordinated
            if serves >> ring.phase & 1 and is_timed and ring.planned < ring.longest:
                seen = math.floor(left / step + _TICK) * step if phase.passage else -NEVER
                wanted = min(seen + phase.passage - ring.timed_from, ring.longest)
                ring.planned = max(ring.planned, wanted)
    return calls


@njit(**NO_ALLOCATION, **INTERNAL)
def look_at_rings(run: Run, signal: int) -> None:
    """Move a signal's rings on, at the time of its next look, and set the one after."""
    controller, rings = at(run.control.controllers, signal), run.control.rings
    now, step = controller.next_look, run.settings.step
    look = _look(run, signal, now, _detect(run, signal, now))
    for place in range(2):
        ring, other = at(rings, 2 * signal + place), at(rings, 2 * signal + 1 - place)
        if ring.light == RESTING_GREEN:
            _rest(look, ring, other, min(_POLL, now - controller.last_look))
        ring.ready |= ring.light < GREEN or now - ring.timed_from >= ring.planned - _TICK
    first, second = at(rings, 2 * signal), at(rings, 2 * signal + 1)
    chosen: Any = _agree(look, first, second)
    for place in range(2):
        ring, other = at(rings, 2 * signal + place), at(rings, 2 * signal + 1 - place)
        if ring.light >= GREEN:
            ends = ring.ready != 0 and chosen[place] != ring.phase
            note_green(run, signal, ring.phase, ring.green_start, now, ends)
        if ring.ready and chosen[place] == ring.phase:
            _stay(look, ring, other, chosen[1 - place] == other.phase)
        elif ring.ready:
            _change(look, ring, other, chosen[place], chosen[1 - place])
    due = min(_next_timer(look, first), _next_timer(look, second))
    due = now + _POLL if due == NEVER else max(due, now + step)
    controller.last_look, controller.next_look = now, math.ceil(due / step - _TICK) * step


def _ring_rows(rings: DualRing) -> Iterator[tuple[object, ...]]:
    recalls = rings.min_recall | rings.max_recall
    first = 0
    for ring in range(2):
        order, starts = rings.ring(ring), rings.green_starts(ring)
        last = {
            rings.side_of(p): first + order.index(p) for p in (rings.main[ring], rings.minor[ring])
        }
        for place, own in enumerate(order):
            phase, side = rings.phases[own], rings.side_of(own)
            yield (
                *(phase.min_green, phase.max_green, phase.passage, phase.yellow, phase.clearance),
                round(starts[own] + phase.max_green - rings.reference, 3) % rings.cycle,
                *(own, side, first + (place + 1) % len(order), first + (place - 1) % len(order)),
                *(last[side], last[1 - side], rings.coordinated and own in rings.main),
                *(own in recalls, own in rings.max_recall),
                not recalls or recalls.intersection(order) == {own},
            )
        first += len(order)


def add_rows(table: ControlTable, controller: RingControl, detectors: Detectors) -> Added:
    """Write a controller's settings for the kernel."""
    rings = controller.rings
    states = tuple(rings.phases[own].state for own in rings.ring(0) + rings.ring(1))
    control = (
        table.ring_phases.add(list(_ring_rows(rings))),
        table.loops.add(detectors.zones(controller.program(), states)),
        *(0.0, 0.0, len(rings.ring(0))),
        *(rings.coordinated, rings.fixed_force_offs, rings.is_type_170, 0),
    )
    return Added(RINGS, table.controls.add([control]), states)
