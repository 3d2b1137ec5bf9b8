"""Whether a vehicle at the end of its lane may go: signals, right of way and room ahead."""

from __future__ import annotations

from typing import Any

import numpy as np

from tlsumo.models.queue.records import AMBER, GIVE_WAY, NONE, RED
from tlsumo.models.queue.state import NEVER, Run, at, inlined

IMPATIENCE = 180.0  # s of waiting after which SUMO's drivers take any gap
HELD_UP = 2.5  # s of delay from which a vehicle stands in the way of those behind
CLEARING = 2.0  # s for a vehicle to get out of the junction from its waiting place


@inlined
def aspect(run: Run, move: Any, time: float, grace: float) -> tuple[float, int]:
    """The wait at a signal from a given time, and what it then shows.

    A driver who cannot brake any more passes during the first `grace` seconds of yellow.
    """
    program = at(run.programs, at(run.running, move.signal))
    clock = time - at(run.offsets, move.signal)
    clock -= np.floor(clock / program.cycle) * program.cycle
    ends, count = np.int64(program.first_end), np.int64(program.phases)
    phase = 0
    for earlier in range(count - 1):
        phase += clock >= at(run.phase_ends, ends + earlier)
    column = np.int64(program.first_state) + np.int64(move.link) * count
    shown = at(run.states, column + phase)
    if shown >= GIVE_WAY:
        return 0.0, shown
    if shown == AMBER and clock < grace + (at(run.phase_ends, ends + phase - 1) if phase else 0.0):
        before = at(run.states, column + (phase or count) - 1)
        if before >= GIVE_WAY:
            return 0.0, before
    for _ in range(count):
        wait = at(run.phase_ends, ends + phase) - clock
        phase += 1
        if phase == count:
            phase, clock = 0, clock - program.cycle
        shown = at(run.states, column + phase)
        if shown >= GIVE_WAY:
            return wait, shown
    return NEVER, RED


@inlined
def gap_opens(run: Run, move: Any, now: float, waited: float) -> float:
    """`now` if no vehicle with right of way is near, else when to look again."""
    until = now
    limit = now + move.gap * max(0.2, 1.0 - waited / IMPATIENCE)
    for place in range(move.first_foe, move.first_crossed):
        index = run.foes[place]
        foe = run.moves[index]
        shadow = move.caution * foe.shadow
        until = max(until, run.uses[index].passed + shadow)
        queue = run.queues[foe.lane]
        if queue.head and queue.due < limit and not queue.stalled:
            first = run.drivers[queue.head]
            if first.move == index:
                until = max(until, queue.due + shadow + 0.01, now + 0.5)
            elif first.behind and run.drivers[first.behind].move == index:
                arrival = max(run.drivers[first.behind].ready, queue.due + 2.0)
                if arrival < limit:
                    until = max(until, arrival)
    return until


@inlined
def room_at(run: Run, index: int, now: float) -> float:
    """When a lane can take a vehicle, or when to look again if that is not yet known."""
    lane, queue = at(run.lanes, index), at(run.queues, index)
    free = at(run.slots, lane.first_slot + queue.slot_in)
    slot = np.int64(queue.slot_in + lane.spare)
    behind_queue = at(run.slots, lane.first_slot + slot - lane.slots * (slot >= lane.slots))
    if max(free, behind_queue) <= now:
        return now
    # As in SUMO, drivers keep a junction clear only for vehicles that stand.
    if behind_queue < NEVER or queue.due - run.drivers[queue.head].ready > HELD_UP:
        free = max(free, behind_queue)
    if free >= NEVER:
        return max(queue.due + lane.wave + 0.01, now + 0.5)
    return max(now, free)


@inlined
def way_clear(run: Run, queue: Any, now: float) -> float:
    """When a turning vehicle that waits just past the line no longer blocks the lane."""
    if queue.overhang:
        bay, waiting = run.lanes[queue.overhang], run.queues[queue.overhang]
        if waiting.count >= bay.slots:
            return max(waiting.due + bay.wave, now + 0.5)
        queue.overhang = 0
    return now


@inlined
def hold_crossing_traffic(run: Run, move: Any, now: float, until: float) -> None:
    """A vehicle left in the junction after its green stands in the way of the next stage."""
    if move.signal != NONE and aspect(run, move, now, 0.0)[0] > 0.0:
        for place in range(move.first_crossed, move.end_crossed):
            use = run.uses[run.foes[place]]
            use.held_until = max(use.held_until, until + CLEARING)
