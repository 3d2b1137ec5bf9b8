"""The event loop. Only the head vehicle of each lane has an event, kept in one-second buckets."""

from __future__ import annotations

import inspect
import math
import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import njit, prange

from tlsumo.models.queue import driving, junctions, records, state
from tlsumo.models.queue.driving import (
    CRAWL,
    SLOWING,
    allowed,
    braking_loss,
    choose_lane,
    cover,
    cruising,
    drive_link,
    follow,
)
from tlsumo.models.queue.junctions import (
    HELD_UP,
    aspect,
    gap_opens,
    hold_crossing_traffic,
    room_at,
    way_clear,
)
from tlsumo.models.queue.records import (
    ABORTED,
    COST,
    DELAY,
    GO,
    NONE,
    STOPS,
    STUCK,
    WORK,
    Programs,
    Roads,
    Settings,
)
from tlsumo.models.queue.state import DRIVER, NEVER, QUEUE, USE, Run, inlined

CHECKPOINT = 240
"""Seconds between the looks at a run's cost that may abort it."""

_START_UP = 0.5  # s from green until the first vehicle is over the line
_STANDING = 3.0  # s of wait that count as a stop
_BAY_SPEED = 6.0  # m/s at most, at the place inside a junction where drivers give way
_WAIT, _CROSS, _PULL_IN = range(3)


@inlined
def _book(run: Run, lane: int, time: float) -> None:
    queue = run.queues[lane]
    queue.due = time
    if time < run.settings.horizon:
        bucket = np.uint32(time)
        queue.later = run.buckets[bucket]
        run.buckets[bucket] = lane + 1


@inlined
def _schedule(run: Run, lane: int, now: float) -> None:
    """Book the head of a lane for the first moment that its leader and its signal allow."""
    queue = run.queues[lane]
    driver, vehicle = run.drivers[queue.head], run.vehicles[queue.head - 1]
    time, speed = queue.due, float(queue.speed)
    if queue.new_head:
        factor = 1.0 if driver.move == NONE else run.moves[driver.move].headway
        time, speed = follow(queue, vehicle, max(float(driver.ready), now), driver.speed, factor)
        queue.since, queue.stalled, queue.new_head = time, 0, 0
    if driver.move != NONE and not run.lanes[lane].is_bay:
        move = run.moves[driver.move]
        queue.gives_way = move.minor
        if move.signal != NONE:
            # SUMO brakes in whole steps, which shortens the stopping distance by half a step.
            wait, shown = aspect(run, move, time, 0.5 * speed / vehicle.deceleration - 0.45)
            queue.gives_way = shown != GO
            if wait > 0.0:
                time += min(wait, run.settings.teleport_after) + _START_UP
                speed = max(CRAWL, 0.6 * speed - SLOWING * wait)
        if queue.gives_way and speed > move.yield_speed:
            time += braking_loss(vehicle, speed, move.yield_speed)
            speed = move.yield_speed
    queue.speed = speed
    _book(run, lane, time)


@inlined
def _put_off(run: Run, lane: int, now: float, time: float) -> None:
    queue = run.queues[lane]
    time = min(max(time, now + 0.1), max(now + 1.0, queue.since + run.settings.teleport_after))
    queue.speed = max(min(CRAWL, queue.speed), queue.speed - SLOWING * (time - now))
    queue.stalled = time - queue.since > 2.0
    queue.due = time


@inlined
def _push(run: Run, index: int, number: int) -> int:
    """Add a vehicle to a lane. Returns the lane if it was empty, for it now needs an event."""
    lane, queue = run.lanes[index], run.queues[index]
    run.slots[lane.first_slot + queue.slot_in] = NEVER
    queue.slot_in = queue.slot_in + 1 if queue.slot_in + 1 < lane.slots else 0
    run.drivers[number].behind = 0
    queue.count += 1
    last, queue.tail = queue.tail, number
    if last:
        run.drivers[last].behind = number
        return NONE
    queue.head, queue.new_head = number, 1
    return np.int64(index)


@inlined
def _pop(run: Run, index: int, now: float) -> None:
    lane, queue = run.lanes[index], run.queues[index]
    run.slots[lane.first_slot + queue.slot_out] = now + lane.wave * (
        lane.is_bay or now - run.drivers[queue.head].ready > HELD_UP
    )
    queue.slot_out = queue.slot_out + 1 if queue.slot_out + 1 < lane.slots else 0
    queue.last_exit, queue.last_speed = now, queue.speed
    queue.last_spacing = run.vehicles[queue.head - 1].spacing
    queue.count -= 1
    queue.head, queue.new_head = run.drivers[queue.head].behind, 1
    queue.tail = queue.tail if queue.head else 0


@inlined
def _settle(run: Run, number: int, now: float) -> None:
    """Count the time that a vehicle lost on the link it leaves."""
    driver = run.drivers[number]
    lost = now - driver.entered - driver.ideal
    stopped = 1.0 if now - driver.ready > _STANDING else 0.0
    run.totals[COST] += run.vehicles[number - 1].weight * (
        lost + run.settings.stop_weight * stopped
    )
    run.totals[DELAY] += lost
    run.totals[STOPS] += stopped
    run.totals[WORK] += 1.0
    run.spent[driver.turn] += now - driver.entered
    driver.entered, driver.ideal = now, 0.0


@inlined
def _mark(run: Run, number: int, now: float, speed: float, lane: int) -> None:
    if len(run.marks):
        vehicle = run.vehicles[number - 1]
        mark = run.marks[vehicle.first_mark + run.drivers[number].step - vehicle.first_step]
        mark.time, mark.speed, mark.lane = now, speed, lane


@inlined
def _start_time(run: Run, number: int) -> float:
    """SUMO inserts on whole seconds, and counts the wait for one as delay."""
    vehicle = run.vehicles[number - 1]
    return vehicle.depart if vehicle.passing else math.ceil(vehicle.depart)


@inlined
def _insert(run: Run, source: int, now: float) -> int:
    """Let the first vehicle waiting to start on a link enter it, if there is room."""
    waiting = run.queues[source]
    number = waiting.head
    driver, vehicle = run.drivers[number], run.vehicles[number - 1]
    option = choose_lane(run, vehicle.first_step, vehicle.start_lane, now)
    index = run.options[option].lane
    free = max(room_at(run, index, now), 0.0 if vehicle.passing else run.queues[index].next_entry)
    if free > now:
        _book(run, source, max(free, now + 0.1))
        return NONE
    run.queues[index].next_entry = now + run.lanes[index].insertion
    waiting.head = driver.behind
    if waiting.head:
        _book(run, source, max(now, _start_time(run, waiting.head)))
    speed = max(float(vehicle.start_speed), 0.5 * CRAWL)
    driver.ready = now
    _settle(run, number, now)
    _mark(run, number, now, speed, index)
    drive_link(run, number, option, now, speed, vehicle.start_position)
    return _push(run, index, number)


@inlined
def _decide(run: Run, lane: int, option: int, now: float) -> tuple[int, float]:
    """What the head of a lane does at its line and, if it must wait, until when."""
    queue, in_bay = run.queues[lane], run.lanes[lane].is_bay
    index = run.drivers[queue.head].move
    move = run.moves[index]
    room = now if option == NONE else room_at(run, run.options[option].lane, now)
    free = room if in_bay else max(room, run.uses[index].held_until, way_clear(run, queue, now))
    if free <= now:
        if in_bay or queue.gives_way:
            free = gap_opens(run, move, now, now - queue.since)
        if not in_bay and move.bay != NONE and (free > now or run.queues[move.bay].head):
            free = room_at(run, move.bay, now)
            return _PULL_IN if free <= now else _WAIT, free
    if in_bay and (free <= now or room > now + 2.0):
        free = min(free, now + 2.0)
        hold_crossing_traffic(run, move, now, free)
    return _CROSS if free <= now else _WAIT, free


@inlined
def _advance(run: Run, lane: int, now: float) -> int:
    """The head of a lane is at its line: let it go, or put it off."""
    queue, in_bay = run.queues[lane], run.lanes[lane].is_bay
    number, speed = queue.head, float(queue.speed)
    driver, vehicle = run.drivers[number], run.vehicles[number - 1]
    stuck = now - queue.since >= run.settings.teleport_after
    action, option = _CROSS, NONE
    if driver.move != NONE and not stuck:
        if driver.step != vehicle.last_step:
            option = choose_lane(run, driver.step + 1, run.moves[driver.move].target_lane, now)
        action, free = _decide(run, lane, option, now)
        if action == _WAIT:
            _put_off(run, lane, now, free)
            return NONE
    if option == NONE or not in_bay:
        _settle(run, number, now)
    _pop(run, lane, now)
    if driver.move == NONE or stuck:
        driver.step = NONE
        run.totals[STUCK] += stuck
        run.totals[COST] += stuck * run.settings.stuck_cost
        return NONE
    move = run.moves[driver.move]
    length = move.length - in_bay * run.lanes[lane].length
    length = run.lanes[move.bay].length if action == _PULL_IN else length
    taken, final = cover(length, speed, cruising(vehicle, move.speed), vehicle.acceleration)
    if action == _PULL_IN:
        driver.ready, driver.speed = now + taken, min(final, _BAY_SPEED)
        queue.overhang = move.bay
        return _push(run, move.bay, number)
    run.uses[driver.move].passed = now
    if option == NONE:
        # It leaves the area, but still has to regain its speed.
        usual = cruising(vehicle, run.lanes[move.target_lane].speed)
        regaining = max(0.0, usual - speed) ** 2 / (2.0 * vehicle.acceleration * usual)
        run.totals[COST] += vehicle.weight * regaining
        driver.step = NONE
        return NONE
    driver.step += 1
    driver.ideal = move.length / allowed(vehicle, move.speed)
    _mark(run, number, now, speed, run.options[option].lane)
    drive_link(run, number, option, now + taken, final, 0.0)
    return _push(run, run.options[option].lane, number)


@inlined
def _line_up(run: Run) -> None:
    """Queue every vehicle at its source. They come in order of departure."""
    for number in range(1, len(run.vehicles) + 1):
        driver, vehicle = run.drivers[number], run.vehicles[number - 1]
        driver.entered, driver.step, driver.turn = (
            vehicle.depart,
            vehicle.first_step,
            vehicle.source,
        )
        source = len(run.lanes) + vehicle.source
        waiting = run.queues[source]
        if waiting.tail:
            run.drivers[waiting.tail].behind = number
        else:
            waiting.head = number
            _book(run, source, _start_time(run, number))
        waiting.tail = number


@inlined
def _count_unfinished(run: Run) -> None:
    horizon = run.settings.horizon
    for number in range(1, len(run.vehicles) + 1):
        driver = run.drivers[number]
        if driver.step != NONE and driver.entered < horizon:
            driver.ideal = min(driver.ideal, horizon - driver.entered)
            _settle(run, number, horizon)


@inlined
def _simulate(run: Run, limits: np.ndarray, curve: np.ndarray) -> None:
    _line_up(run)
    for checkpoint in range(len(curve)):
        first = checkpoint * CHECKPOINT
        for bucket in range(first, min(first + CHECKPOINT, len(run.buckets))):
            while run.buckets[bucket]:
                lane = run.buckets[bucket] - 1
                run.buckets[bucket], now = run.queues[lane].later, run.queues[lane].due
                if lane >= len(run.lanes):
                    lane, woken = _insert(run, lane, now), NONE
                else:
                    woken = _advance(run, lane, now)
                    if woken == lane or not run.queues[lane].head:
                        lane, woken = woken, NONE
                while lane != NONE:
                    _schedule(run, lane, now)
                    lane, woken = woken, NONE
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
    variants: np.ndarray
    """(runs,): the row of the lanes, moves, choices and options that each run drives on."""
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


@njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _simulate_row(
    roads: Roads,
    programs: Programs,
    vehicles: np.ndarray,
    settings: Settings,
    batch: Batch,
    row: int,
) -> None:
    fleet = vehicles[batch.fleets[row, 0] : batch.fleets[row, 1]]
    variant = batch.variants[row]
    # Sums are kept apart until the end: neighbouring rows share a cache line between cores.
    totals = np.zeros(16)
    run = Run(
        roads.lanes[variant],
        roads.moves[variant],
        roads.foes,
        roads.choices[variant],
        roads.options[variant],
        roads.steps,
        programs.programs,
        programs.phase_ends,
        programs.states,
        batch.running[row],
        batch.offsets[row],
        fleet,
        np.zeros(len(fleet) + 1, DRIVER),
        np.zeros(roads.lanes.shape[1] + roads.source_count, QUEUE),
        np.zeros(roads.moves.shape[1], USE),
        np.zeros(roads.slot_count, np.float32),
        np.zeros(int(settings.horizon) + 1, np.uint32),
        totals,
        batch.spent[row],
        batch.marks,
        settings,
    )
    _simulate(run, batch.limits[row], batch.curves[row])
    batch.totals[row] = totals[: batch.totals.shape[1]]


def _compile(sources: int) -> Callable[[Roads, Programs, np.ndarray, Settings, Batch], int]:
    """Numba's disk cache watches only this file, but is keyed on closure variables too."""

    @njit(cache=True, parallel=True)
    def simulate(
        roads: Roads, programs: Programs, vehicles: np.ndarray, settings: Settings, batch: Batch
    ) -> int:
        for row in prange(len(batch.totals)):
            _simulate_row(roads, programs, vehicles, settings, batch, np.int64(row))
        return sources

    return simulate


simulate = _compile(
    zlib.crc32("".join(map(inspect.getsource, (driving, junctions, records, state))).encode())
)
"""Make every run of a batch, on all cores."""
