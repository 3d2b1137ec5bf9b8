"""The event loop. Only the head vehicle of each lane has an event, kept in one-second buckets.

Vehicles follow Newell's rule with bounded acceleration: each repeats its leader's path one
reaction time later and one jam spacing behind. That one rule gives start-up loss, saturation
flow that falls with turning speed, and queues that clear from the front.

Vehicles are numbered from 1 here, so that zeroed memory is an empty network.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit, prange

from tlsumo.models.queue.records import (
    ABORTED,
    AMBER,
    COST,
    DELAY,
    GIVE_WAY,
    GO,
    NONE,
    RED,
    STOPS,
    STUCK,
    WORK,
    Programs,
    Roads,
    Settings,
)

CHECKPOINT = 240
"""Seconds between the looks at a run's cost that may abort it."""

CRAWL = 2.4  # m/s at the stop line after standing just before it
START_UP = 0.4  # s from green until the first vehicle is over the line
SLOWING = 3.0  # m/s lost for each second of unexpected wait
STANDING = 3.0  # s of wait that count as a stop
IMPATIENCE = 180.0  # s of waiting after which SUMO's drivers take any gap
JUNCTION_CLEARING = 2.0  # s for a vehicle to leave its waiting place
NEVER = 1e9

_QUEUE = np.dtype(
    [
        ("due", "f8"),  # when the head next tries to leave
        ("speed", "f4"),  # and how fast
        ("since", "f4"),  # when it could first have left
        ("last_exit", "f4"),
        ("last_speed", "f4"),
        ("last_spacing", "f4"),
        ("next_entry", "f4"),
        ("head", "i4"),
        ("tail", "i4"),
        ("count", "i4"),
        ("later", "i4"),  # the next lane in its bucket, plus 1
        ("slot_in", "i4"),
        ("slot_out", "i4"),
        ("stalled", "i4"),
        ("gives_way", "i4"),
    ],
    align=True,
)
_DRIVER = np.dtype(
    [
        ("entered", "f4"),
        ("ideal", "f4"),  # time on this link that is no loss
        ("ready", "f4"),  # when it would reach the line alone
        ("speed", "f4"),
        ("step", "i4"),
        ("move", "i4"),
        ("behind", "i4"),
        ("turn", "i4"),
    ],
    align=True,
)
_USE = np.dtype([("busy_until", "f4"), ("held_until", "f4")], align=True)


class _Run(NamedTuple):
    lanes: np.ndarray
    moves: np.ndarray
    foes: np.ndarray
    choices: np.ndarray
    options: np.ndarray
    steps: np.ndarray
    programs: np.ndarray
    phase_ends: np.ndarray
    states: np.ndarray
    running: np.ndarray
    offsets: np.ndarray
    vehicles: np.ndarray
    drivers: np.ndarray
    queues: np.ndarray
    uses: np.ndarray
    slots: np.ndarray
    buckets: np.ndarray
    totals: np.ndarray
    spent: np.ndarray
    marks: np.ndarray
    settings: Settings


# Without reference counting, which would otherwise cost more than the arithmetic.
_step: Any = njit(cache=True, fastmath=True, error_model="numpy", _nrt=False, forceinline=True)


@_step
def _aspect(run: _Run, move: Any, time: float, grace: float) -> tuple[float, int]:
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


@_step
def _book(run: _Run, lane: int, time: float) -> None:
    queue = run.queues[lane]
    queue.due = time
    if time < run.settings.horizon:
        bucket = int(time)
        queue.later = run.buckets[bucket]
        run.buckets[bucket] = lane + 1


@_step
def _approach(run: _Run, lane: int, time: float, speed: float) -> None:
    """Book the head of a lane for the first moment from `time` that its signal allows."""
    queue = run.queues[lane]
    index = run.drivers[queue.head].move
    queue.gives_way = 0
    if index != NONE:
        move = run.moves[index]
        queue.gives_way = move.minor
        if move.signal != NONE:
            grace = 0.5 * speed / run.vehicles[queue.head - 1].deceleration
            wait, shown = _aspect(run, move, time, grace)
            queue.gives_way = shown != GO
            if wait > 0.0:
                time += min(wait, run.settings.teleport_after) + START_UP
                speed = max(CRAWL, 0.6 * speed - SLOWING * wait)
        if queue.gives_way and speed > move.yield_speed:
            braking = 2.0 * run.vehicles[queue.head - 1].deceleration * speed
            time += (speed - move.yield_speed) ** 2 / braking
            speed = move.yield_speed
    queue.speed = speed
    _book(run, lane, time)


@_step
def _call_head(run: _Run, lane: int, now: float) -> None:
    """A new vehicle heads the lane: it comes as soon as its leader lets it."""
    queue = run.queues[lane]
    driver, vehicle = run.drivers[queue.head], run.vehicles[queue.head - 1]
    time, speed = max(float(driver.ready), now), float(driver.speed)
    if queue.last_spacing > 0.0 and time < queue.last_exit + 8.0:
        gained = 2.0 * vehicle.acceleration * queue.last_spacing
        following = min(speed, math.sqrt(queue.last_speed**2 + gained))
        headway = vehicle.reaction + 2.0 * queue.last_spacing / (queue.last_speed + following)
        if driver.move != NONE:
            headway *= run.moves[driver.move].headway
        early = queue.last_exit + headway - time
        if early > 0.0:
            time += early
            speed = max(following, speed - 2.0 * SLOWING * early)
    queue.since = time
    queue.stalled = 0
    if run.lanes[lane].serves != NONE:
        queue.speed = speed
        _book(run, lane, time)
    else:
        _approach(run, lane, time, speed)


@_step
def _retry(run: _Run, lane: int, time: float) -> None:
    queue = run.queues[lane]
    time = max(time, queue.due + 0.3)
    time = min(time, max(queue.due + 1.0, queue.since + run.settings.teleport_after))
    speed = max(min(CRAWL, queue.speed), queue.speed - SLOWING * (time - queue.due))
    queue.stalled = time - queue.since > 2.0
    if run.lanes[lane].serves != NONE:
        queue.speed = speed
        _book(run, lane, time)
    else:
        _approach(run, lane, time, speed)


@_step
def _gap_opens(run: _Run, move: Any, now: float, waited: float) -> float:
    """`now` if no vehicle with right of way is near, else when to look again."""
    until = now
    limit = now + move.gap * max(0.2, 1.0 - waited / IMPATIENCE)
    for place in range(move.first_foe, move.first_crossed):
        index = run.foes[place]
        until = max(until, run.uses[index].busy_until)
        foe = run.moves[index]
        queue = run.queues[foe.lane]
        if queue.head and queue.due < limit and not queue.stalled:
            first = run.drivers[queue.head]
            if first.move == index:
                until = max(until, queue.due + 1.0, now + 0.5)
            elif first.behind and run.drivers[first.behind].move == index:
                arrival = max(run.drivers[first.behind].ready, queue.due + 2.0)
                if arrival < limit:
                    until = max(until, arrival)
    return until


@_step
def _choose(run: _Run, step: int, natural: int, now: float) -> int:
    """The option with the shortest queue, preferring the lane that needs no change."""
    choice = run.choices[run.steps[step]]
    best = choice.first_option
    if choice.end_option - best > 1:
        lowest = NEVER
        for option in range(choice.first_option, choice.end_option):
            index = run.options[option].lane
            lane, queue = run.lanes[index], run.queues[index]
            cost = queue.count + (0.0 if index == natural else lane.change_cost)
            if queue.tail:
                # A bus at its stop, or a cyclist, holds a lane up beyond its count.
                slowness = run.drivers[queue.tail].ready - now - lane.length / lane.speed
                cost += 0.5 * max(0.0, slowness - 3.0)
                if run.slots[lane.first_slot + queue.slot_in] > now:
                    cost += 4.0
            if cost < lowest:
                best, lowest = option, cost
    return best


@_step
def _room_at(run: _Run, index: int, now: float) -> float:
    """When a lane can take a vehicle, or when to look again if that is not yet known."""
    lane, queue = run.lanes[index], run.queues[index]
    free = run.slots[lane.first_slot + queue.slot_in]
    if free >= NEVER:
        return max(queue.due + lane.wave, now + 0.5)
    return free


@_step
def _push(run: _Run, index: int, number: int, now: float) -> None:
    lane, queue = run.lanes[index], run.queues[index]
    run.slots[lane.first_slot + queue.slot_in] = NEVER
    queue.slot_in = queue.slot_in + 1 if queue.slot_in + 1 < lane.slots else 0
    run.drivers[number].behind = 0
    queue.count += 1
    if queue.tail:
        run.drivers[queue.tail].behind = number
        queue.tail = number
    else:
        queue.head = queue.tail = number
        _call_head(run, index, now)


@_step
def _pop(run: _Run, index: int, now: float) -> None:
    lane, queue = run.lanes[index], run.queues[index]
    run.slots[lane.first_slot + queue.slot_out] = now + lane.wave
    queue.slot_out = queue.slot_out + 1 if queue.slot_out + 1 < lane.slots else 0
    queue.last_exit, queue.last_speed = now, queue.speed
    queue.last_spacing = run.vehicles[queue.head - 1].spacing
    queue.count -= 1
    queue.head = run.drivers[queue.head].behind
    if queue.head:
        _call_head(run, index, now)
    else:
        queue.tail = 0


@_step
def _cover(length: float, speed: float, limit: float, acceleration: float) -> tuple[float, float]:
    """Time and final speed over a stretch, speeding up towards a limit."""
    if speed >= limit:
        return length / limit, limit
    reachable = speed * speed + 2.0 * acceleration * length
    if reachable >= limit * limit:
        return (length + (limit - speed) ** 2 / (2.0 * acceleration)) / limit, limit
    final = math.sqrt(reachable)
    return (final - speed) / acceleration, final


@_step
def _allowed(vehicle: Any, limit: float) -> float:
    return min(limit * vehicle.factor, vehicle.top_speed)


@_step
def _cruising(vehicle: Any, limit: float) -> float:
    allowed = _allowed(vehicle, limit)
    return max(allowed - vehicle.dawdle, 0.7 * allowed)


@_step
def _enter(
    run: _Run, number: int, option: int, now: float, time: float, speed: float, skipped: float
) -> None:
    """Put a vehicle on its next link, whose start it reaches at `time`."""
    driver, vehicle = run.drivers[number], run.vehicles[number - 1]
    choice, index = run.choices[run.steps[driver.step]], run.options[option].lane
    lane = run.lanes[index]
    driver.move, driver.turn = run.options[option].move, choice.turn
    length = lane.length - skipped
    if driver.move == NONE:
        length -= vehicle.undriven
    length = max(length, 0.0)
    cruising = _cruising(vehicle, lane.speed)
    taken, speed = _cover(length, speed, cruising, vehicle.acceleration)
    driver.ideal += length / _allowed(vehicle, lane.speed) + choice.dwell
    if choice.dwell > 0.0:
        taken += choice.dwell + 0.5 * speed * (1 / vehicle.acceleration + 1 / vehicle.deceleration)
    if driver.move != NONE:
        move = run.moves[driver.move]
        turning = _cruising(vehicle, move.speed)
        if turning < speed:
            taken += (speed - turning) ** 2 / (2.0 * vehicle.deceleration * speed)
            speed = turning
        taken = max(0.5 * taken, taken + move.extra)
    driver.ready, driver.speed = time + taken, speed
    _push(run, index, number, now)


@_step
def _settle(run: _Run, number: int, now: float) -> None:
    """Count the time that a vehicle lost on the link it leaves."""
    driver = run.drivers[number]
    lost = now - driver.entered - driver.ideal
    stopped = 1.0 if now - driver.ready > STANDING else 0.0
    weight = run.vehicles[number - 1].weight
    run.totals[COST] += weight * (lost + run.settings.stop_weight * stopped)
    run.totals[DELAY] += lost
    run.totals[STOPS] += stopped
    run.totals[WORK] += 1.0
    run.spent[driver.turn] += now - driver.entered
    driver.entered, driver.ideal = now, 0.0


@_step
def _mark(run: _Run, number: int, step: int, now: float, speed: float, lane: int) -> None:
    if len(run.marks):
        vehicle = run.vehicles[number - 1]
        mark = run.marks[vehicle.first_mark + step - vehicle.first_step]
        mark.time, mark.speed, mark.lane = now, speed, lane


@_step
def _insert(run: _Run, source: int, now: float) -> None:
    """Let the first vehicle waiting to start on a link enter it, if there is room."""
    waiting = run.queues[source]
    number = waiting.head
    driver, vehicle = run.drivers[number], run.vehicles[number - 1]
    option = _choose(run, vehicle.first_step, vehicle.start_lane, now)
    index = run.options[option].lane
    free = _room_at(run, index, now)
    if not vehicle.passing:
        free = max(free, run.queues[index].next_entry)
    if free > now:
        _book(run, source, max(free, now + 0.1))
        return
    speed = max(float(vehicle.start_speed), 0.5 * CRAWL)
    run.queues[index].next_entry = now + run.lanes[index].insertion
    waiting.head = driver.behind
    if waiting.head:
        _book(run, source, max(now, run.vehicles[waiting.head - 1].depart))
    driver.ready = now
    _settle(run, number, now)
    _mark(run, number, driver.step, now, speed, index)
    _enter(run, number, option, now, now, speed, vehicle.start_position)


@_step
def _hold_crossing_traffic(run: _Run, move: Any, now: float, until: float) -> None:
    """A vehicle left in the junction after its green stands in the way of the next stage."""
    if move.signal != NONE and _aspect(run, move, now, 0.0)[0] > 0.0:
        for place in range(move.first_crossed, move.end_crossed):
            use = run.uses[run.foes[place]]
            use.held_until = max(use.held_until, until + JUNCTION_CLEARING)


@_step
def _cross(run: _Run, lane: int, option: int, now: float, driven: float) -> None:
    """Move the head of a lane through the rest of its junction and on to the next link."""
    queue = run.queues[lane]
    number, speed = queue.head, float(queue.speed)
    driver, vehicle = run.drivers[number], run.vehicles[number - 1]
    move = run.moves[driver.move]
    run.uses[driver.move].busy_until = now + move.shadow
    _pop(run, lane, now)
    limit = _cruising(vehicle, move.speed)
    taken, final = _cover(move.length - driven, speed, limit, vehicle.acceleration)
    if option == NONE:
        # It leaves the area, but still has to regain its speed.
        cruising = _cruising(vehicle, run.lanes[move.target_lane].speed)
        regaining = max(0.0, cruising - speed) ** 2 / (2.0 * vehicle.acceleration * cruising)
        run.totals[COST] += vehicle.weight * (now - driver.entered + regaining)
        driver.step = NONE
        return
    driver.step += 1
    driver.ideal = move.length / _allowed(vehicle, move.speed)
    _mark(run, number, driver.step, now, speed, run.options[option].lane)
    _enter(run, number, option, now, now + taken, final, 0.0)


@_step
def _pull_into_bay(run: _Run, lane: int, move: Any, now: float) -> None:
    queue = run.queues[lane]
    number, speed = queue.head, float(queue.speed)
    driver, vehicle = run.drivers[number], run.vehicles[number - 1]
    _settle(run, number, now)
    _pop(run, lane, now)
    limit = _cruising(vehicle, move.speed)
    taken, speed = _cover(run.lanes[move.bay].length, speed, limit, vehicle.acceleration)
    driver.ready, driver.speed = now + taken, min(speed, 6.0)
    _push(run, move.bay, number, now)


@_step
def _advance(run: _Run, lane: int, now: float) -> None:
    """The head of a lane is at its line: let it go, or book its next try."""
    queue = run.queues[lane]
    number = queue.head
    driver = run.drivers[number]
    stuck = now - queue.since >= run.settings.teleport_after
    if driver.move == NONE or stuck:
        _settle(run, number, now)
        _pop(run, lane, now)
        driver.step = NONE
        run.totals[STUCK] += stuck
        run.totals[COST] += stuck * run.settings.stuck_cost
        return
    move = run.moves[driver.move]
    in_bay = run.lanes[lane].serves != NONE
    option, free = NONE, now
    if driver.step != run.vehicles[number - 1].last_step:
        option = _choose(run, driver.step + 1, move.target_lane, now)
        free = max(now, _room_at(run, run.options[option].lane, now))
    if in_bay:
        if free <= now:
            free = _gap_opens(run, move, now, now - queue.since)
            if free <= now:
                _hold_crossing_traffic(run, move, now, now)
        elif free > now + 2.0:
            free = now + 2.0
            _hold_crossing_traffic(run, move, now, free)
    else:
        free = max(free, run.uses[driver.move].held_until)
        if free <= now and (queue.gives_way or move.bay != NONE):
            if queue.gives_way:
                free = _gap_opens(run, move, now, now - queue.since)
            if move.bay != NONE and (free > now or run.queues[move.bay].head):
                free = _room_at(run, move.bay, now)
                if free <= now:
                    _pull_into_bay(run, lane, move, now)
                    return
    if free > now:
        _retry(run, lane, free)
        return
    if not in_bay:
        _settle(run, number, now)
    _cross(run, lane, option, now, run.lanes[lane].length if in_bay else 0.0)


@_step
def _line_up(run: _Run) -> None:
    """Queue every vehicle at its source. They come in order of departure."""
    for number in range(1, len(run.vehicles) + 1):
        driver, vehicle = run.drivers[number], run.vehicles[number - 1]
        driver.entered, driver.step = vehicle.depart, vehicle.first_step
        driver.ideal, driver.behind, driver.turn = 0.0, 0, vehicle.source
        source = len(run.lanes) + vehicle.source
        waiting = run.queues[source]
        if waiting.tail:
            run.drivers[waiting.tail].behind = number
        else:
            waiting.head = number
            _book(run, source, vehicle.depart)
        waiting.tail = number


@_step
def _count_unfinished(run: _Run) -> None:
    horizon = run.settings.horizon
    for number in range(1, len(run.vehicles) + 1):
        driver = run.drivers[number]
        if driver.step != NONE and driver.entered < horizon:
            driver.ideal = min(driver.ideal, horizon - driver.entered)
            _settle(run, number, horizon)


@njit(cache=True, fastmath=True, error_model="numpy", _nrt=False)
def _simulate(run: _Run, limits: np.ndarray, curve: np.ndarray) -> None:
    _line_up(run)
    for checkpoint in range(len(curve)):
        first = checkpoint * CHECKPOINT
        for bucket in range(first, min(first + CHECKPOINT, len(run.buckets))):
            while run.buckets[bucket]:
                lane = run.buckets[bucket] - 1
                queue = run.queues[lane]
                run.buckets[bucket] = queue.later
                if lane < len(run.lanes):
                    _advance(run, lane, queue.due)
                else:
                    _insert(run, lane, queue.due)
        curve[checkpoint] = run.totals[COST]
        if run.totals[COST] > limits[checkpoint]:
            run.totals[ABORTED] = 1.0
            return
    _count_unfinished(run)


class Batch(NamedTuple):
    """Runs to make, one a row, and room for what they give."""

    running: np.ndarray
    """(runs, signals): indices of programs."""
    offsets: np.ndarray
    fleets: np.ndarray
    """(runs, 2): the range of vehicles that each run drives."""
    limits: np.ndarray
    """(runs, checkpoints): a run whose cost passes one is aborted."""
    curves: np.ndarray
    totals: np.ndarray
    spent: np.ndarray
    """(runs, turns): vehicle-seconds waiting at each source and on the way to each turn."""
    marks: np.ndarray
    """When each vehicle entered each link; empty if that is not wanted."""


@njit(cache=True, parallel=True)
def simulate(
    roads: Roads, programs: Programs, vehicles: np.ndarray, settings: Settings, batch: Batch
) -> None:
    """Make every run of a batch, on all cores."""
    for row in prange(len(batch.totals)):
        _simulate_row(roads, programs, vehicles, settings, batch, row)


@njit(cache=True)
def _simulate_row(
    roads: Roads,
    programs: Programs,
    vehicles: np.ndarray,
    settings: Settings,
    batch: Batch,
    row: int,
) -> None:
    fleet = vehicles[batch.fleets[row, 0] : batch.fleets[row, 1]]
    # Sums are kept apart until the end: neighbouring rows share a cache line between cores.
    totals = np.zeros(16)
    run = _Run(
        roads.lanes,
        roads.moves,
        roads.foes,
        roads.choices,
        roads.options,
        roads.steps,
        programs.programs,
        programs.phase_ends,
        programs.states,
        batch.running[row],
        batch.offsets[row],
        fleet,
        np.empty(len(fleet) + 1, _DRIVER),
        np.zeros(len(roads.lanes) + roads.source_count, _QUEUE),
        np.zeros(len(roads.moves), _USE),
        np.zeros(roads.slot_count, np.float32),
        np.zeros(int(settings.horizon) + 1, np.int32),
        totals,
        batch.spent[row],
        batch.marks,
        settings,
    )
    _simulate(run, batch.limits[row], batch.curves[row])
    batch.totals[row] = totals[: batch.totals.shape[1]]
