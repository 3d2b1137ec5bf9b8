"""Whether a vehicle at the end of its lane may go: signals, right of way and room ahead."""

from __future__ import annotations

import math
from typing import Any

from tlsumo.models.queue.records import AMBER, GIVE_WAY, NONE, RED
from tlsumo.models.queue.state import NEVER, Run, inlined

IMPATIENCE = 180.0  # s of waiting after which SUMO's drivers take any gap
HELD_UP = 2.5  # s of delay from which a vehicle stands in the way of those behind
CLEARING = 2.0  # s for a vehicle to get out of the junction from its waiting place


@inlined
def aspect(run: Run, move: Any, time: float, grace: float) -> tuple[float, int]:
    """The wait at a signal from a given time, and what it then shows.

    A driver who cannot brake any more passes during the first `grace` seconds of yellow.
    """
    program = run.programs[run.running[move.signal]]
    clock = time - run.offsets[move.signal]
    clock -= math.floor(clock / program.cycle) * program.cycle
    phase, start = 0, 0.0
    while phase < program.phases - 1 and clock >= run.phase_ends[program.first_end + phase]:
        start = run.phase_ends[program.first_end + phase]
        phase += 1
    column = program.first_state + move.link * program.phases
    shown = run.states[column + phase]
    if shown >= GIVE_WAY:
        return 0.0, shown
    if shown == AMBER and clock - start < grace:
        before = run.states[column + (phase - 1 if phase else program.phases - 1)]
        if before >= GIVE_WAY:
            return 0.0, before
    for _ in range(program.phases):
        wait = run.phase_ends[program.first_end + phase] - clock
        phase += 1
        if phase == program.phases:
            phase, clock = 0, clock - program.cycle
        shown = run.states[column + phase]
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
    lane, queue = run.lanes[index], run.queues[index]
    free = run.slots[lane.first_slot + queue.slot_in]
    if lane.spare:
        # As in SUMO, drivers keep a junction clear only for vehicles that stand.
        slot = queue.slot_in + lane.spare
        behind_queue = run.slots[
            lane.first_slot + (slot - lane.slots if slot >= lane.slots else slot)
        ]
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
