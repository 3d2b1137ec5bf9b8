"""Whether a vehicle at the end of its lane may go: signals, right of way and room ahead."""

from __future__ import annotations

import numpy as np

from tlsumo.models.queue.control.heads import controlled_aspect, showing
from tlsumo.models.queue.control.records import FIXED_TIME
from tlsumo.models.queue.records import (
    AMBER,
    NONE,
    RED,
    STOP,
    LaneRecord,
    MoveRecord,
    VehicleRecord,
)
from tlsumo.models.queue.state import NEVER, QueueRecord, Run, at, inlined, rarely

IMPATIENCE = 180.0  # s of waiting after which SUMO's drivers take any gap
HELD_UP = 2.5  # s of delay from which a vehicle stands in the way of those behind
CLEARING = 2.0  # s for a vehicle to get out of the junction from its waiting place
SHORT_LANE = 25.0  # m, on which there is no room to wait for a change of lane
_LEAST_GAP = 0.2  # of the critical gap, however long a driver has waited
_FOE_HEADWAY = 2.0  # s at least from the head of a foe's lane to the vehicle behind it
_CLEAR_OF_OTHERS = 0.3  # of a second stage's waiting place, which lies beside all other paths
_RETRY = 0.5  # s at least before a blocked driver looks again
_JUST_AFTER = 0.01  # s added to the time of the event that a driver waits for


@inlined
def aspect(run: Run, move: MoveRecord, time: float, grace: float) -> tuple[float, int]:
    """Seconds from `time` until a move may pass its signal, and the aspect on which it does.

    A driver who cannot brake any more passes during the first `grace` seconds of yellow. A move
    that never has green gets NEVER and RED.
    """
    if run.is_driven and at(run.programs, at(run.running, move.signal)).logic != FIXED_TIME:
        return controlled_aspect(run, move, time, grace)
    return fixed_aspect(run, move, time, grace)


@inlined
def fixed_aspect(run: Run, move: MoveRecord, time: float, grace: float) -> tuple[float, int]:
    """As `aspect`, at a signal on fixed time."""
    program = at(run.programs, at(run.running, move.signal))
    clock = time - at(run.offsets, move.signal)
    clock -= np.floor(clock / program.cycle) * program.cycle
    ends, count = np.int64(program.first_end), np.int64(program.phases)
    phase = 0
    for earlier in range(count - 1):
        phase += clock >= at(run.phase_ends, ends + earlier)
    column = np.int64(program.first_state) + np.int64(move.link) * count
    shown = at(run.states, column + phase)
    if shown >= STOP:
        return 0.0, shown
    if shown == AMBER and clock < grace + (at(run.phase_ends, ends + phase - 1) if phase else 0.0):
        before = at(run.states, column + (phase or count) - 1)
        if before >= STOP:
            return 0.0, before
    for _ in range(count):
        wait = at(run.phase_ends, ends + phase) - clock
        phase += 1
        if phase == count:
            phase, clock = 0, clock - program.cycle
        shown = at(run.states, column + phase)
        if shown >= STOP:
            return wait, shown
    return NEVER, RED


@inlined
def _waiting_cleared(run: Run, move: MoveRecord) -> float:
    """When those who wait for a turn's second stage no longer stand across other paths."""
    waiting = run.queues[move.bay]
    if waiting.count <= _CLEAR_OF_OTHERS * run.lanes[move.bay].slots:
        return 0.0
    return float(waiting.due + _FOE_HEADWAY * (waiting.count - 1))


@inlined
def gap_opens(
    run: Run, move: MoveRecord, vehicle: VehicleRecord, now: float, waited: float
) -> float:
    """Gap acceptance: `now` if no vehicle with right of way is near, else when to look again.

    The critical gap shrinks by the share `waited` / IMPATIENCE. A foe that has passed blocks the
    move for its blocking time, and the first two vehicles of each foe's lane are looked at.
    Slow and long vehicles need a longer gap.
    """
    until = now
    gap = move.gap * vehicle.slowness if rarely(run.is_mixed) else move.gap
    limit = now + gap * max(_LEAST_GAP, 1.0 - waited / IMPATIENCE)
    for place in range(move.first_foe, move.first_crossed):
        index = run.foes[place]
        foe = run.moves[index]
        blocking = move.caution * foe.blocking
        until = max(until, run.uses[index].passed + blocking)
        queue = run.queues[foe.lane]
        is_ignored = queue.stalled
        if rarely(run.is_mixed):
            if foe.second_stage != NONE:
                until = max(until, _waiting_cleared(run, foe))
            # A bus cannot slip into a queue: the room that it needs is taken as it is made.
            if vehicle.extra_slots and foe.target_lane == move.target_lane:
                is_ignored = np.uint8(0)
        if queue.head and queue.due < limit and not is_ignored:
            if run.is_driven and queue.undecided and showing(run, foe)[0] < STOP:
                continue
            first = run.drivers[queue.head]
            if first.move == index:
                until = max(until, queue.due + blocking + _JUST_AFTER, now + _RETRY)
            elif first.behind and run.drivers[first.behind].move == index:
                arrival = max(run.drivers[first.behind].ready, queue.due + _FOE_HEADWAY)
                if arrival < limit:
                    until = max(until, arrival)
    return until


@inlined
def room_at(run: Run, index: int, now: float, extra_slots: int) -> float:
    """When lane `index` can take a vehicle, or when to look again if that is not yet known.

    A lane is a ring of slots, each with the time at which it is free again. A slot is freed at the
    stop line, and behind a standing queue that takes `lane.wave` seconds to reach the entry. A bus
    or tram needs room for all its length, or else the whole lane.
    """
    lane, queue = at(run.lanes, index), at(run.queues, index)
    free = at(run.slots, lane.first_slot + queue.slot_in)
    slot = np.int64(queue.slot_in + lane.spare)
    if extra_slots:
        slot += min(np.int64(extra_slots), np.int64(lane.slots) - lane.spare - 1)
    behind_queue = at(run.slots, lane.first_slot + slot - lane.slots * (slot >= lane.slots))
    if max(free, behind_queue) <= now:
        return now
    # As in SUMO, drivers keep a junction clear only for vehicles that stand.
    was_held = queue.due - run.drivers[queue.head].ready > HELD_UP
    stands = was_held and (queue.stalled or queue.due + lane.wave - now > HELD_UP)
    if behind_queue < NEVER or stands:
        free = max(free, behind_queue)
    if free >= NEVER:
        return max(queue.due + lane.wave + _JUST_AFTER, now + _RETRY)
    return max(now, free)


@inlined
def way_clear(run: Run, queue: QueueRecord, now: float) -> float:
    """When a turning vehicle that waits just past the line no longer blocks the lane."""
    if queue.overhang:
        bay, waiting = run.lanes[queue.overhang], run.queues[queue.overhang]
        if waiting.count >= bay.slots:
            return max(waiting.due + bay.wave, now + _RETRY)
        queue.overhang = 0
    return now


@inlined
def _hold(run: Run, move: MoveRecord, until: float) -> None:
    for place in range(move.first_crossed, move.end_crossed):
        use = run.uses[run.foes[place]]
        use.held_until = max(use.held_until, until)


@inlined
def hold_crossing_traffic(run: Run, move: MoveRecord, now: float, until: float) -> None:
    """A vehicle left in the junction after its green stands in the way of the next stage.

    The moves that cross its bay are held for CLEARING seconds beyond `until`.
    """
    if move.signal != NONE and aspect(run, move, now, 0.0)[0] > 0.0:
        _hold(run, move, until + CLEARING)


@inlined
def room_to_squeeze_in(run: Run, index: int, beside: int, now: float) -> float:
    """As `room_at`, for a driver who reaches short lane `index` only by way of the one `beside` it.

    Drivers look for room in the lane that they enter, so this one may end up in the junction.
    """
    slot = at(run.slots, at(run.lanes, index).first_slot + at(run.queues, index).slot_in)
    return float(max(slot, room_at(run, beside, now, np.uint8(0))))


@inlined
def bar_junction(run: Run, lane: LaneRecord, queue: QueueRecord, now: float) -> None:
    """The last vehicle of a full lane may stand in the junction before it, across other paths.

    They are barred until the queue has moved up. If its head waits for one of them, the junctions
    are locked. One who waits to change lanes stands a place further back, but can give up and
    drive on, so a lock that depends on it comes loose in time.
    """
    last = run.drivers[queue.tail]
    is_outside = last.squeezes or queue.count > lane.clear + lane.tight
    stands = queue.stalled or queue.due - max(now, run.drivers[queue.head].ready) > HELD_UP
    if last.came_by and is_outside and stands:
        move = run.moves[last.came_by - 1]
        until = queue.due + lane.wave + CLEARING * (not last.squeezes)
        until = min(until, last.entered + run.settings.edge_past_after)
        for place in range(move.end_walked, move.end_barred):
            use = run.uses[run.foes[place]]
            use.barred_until = max(use.barred_until, until)
            use.held_until = max(use.held_until, until)


@inlined
def hold_for_second_stage(run: Run, move: MoveRecord) -> None:
    """A queue for a turn's second stage holds up the traffic that gets green with it."""
    _hold(run, move, _waiting_cleared(run, move))
