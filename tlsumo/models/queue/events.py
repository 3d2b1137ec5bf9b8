"""What happens when a queue falls due: its head starts a trip, crosses the line, or waits.

Times are seconds from the start of the period, and speeds are in m/s.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from tlsumo.models.queue.driving import (
    CREEP_SPEED,
    SLOWING,
    allowed,
    braking_loss,
    choose_lane,
    cover,
    cruising,
    follow,
)
from tlsumo.models.queue.halting import (
    call_at_stop,
    last_not_passed,
    regaining,
    release,
    room_before_stop,
)
from tlsumo.models.queue.junctions import (
    HELD_UP,
    SHORT_LANE,
    aspect,
    bar_junction,
    gap_opens,
    hold_crossing_traffic,
    hold_for_second_stage,
    room_at,
    room_to_squeeze_in,
    way_clear,
)
from tlsumo.models.queue.records import (
    BLOCKS,
    COST,
    DELAY,
    GO,
    IN_LAYBY,
    NONE,
    STOP,
    STOPS,
    STUCK,
    UNKNOWN,
    WORK,
    ChoiceRecord,
    LaneRecord,
    MoveRecord,
    OptionRecord,
    VehicleRecord,
)
from tlsumo.models.queue.state import (
    NEVER,
    DriverRecord,
    QueueRecord,
    Run,
    at,
    inlined,
    rarely,
)
from tlsumo.models.queue.yielding import crossings_clear

_HALT = 1.0  # s lost by coming to a stand before a turn on red
_BRAKING_STEP = 0.45  # s of driving by which SUMO's braking in whole steps shortens a stop
_SPEED_KEPT = 0.6  # of its speed, by a vehicle that meets red just as that ends
_STANDING = 3.0  # s of wait that count as a stop
_STALLED = 2.0  # s of being blocked after which nobody gives way to a vehicle
_LEAST_WAIT = 0.1  # s by which an event is put off, so that time always moves on
_STUCK_RETRY = 1.0  # s by which it may be put off even when its teleport is due sooner
_BAY_RETRY = 2.0  # s between the looks of a driver in a bay who has no room ahead
_BAY_SPEED = 6.0  # m/s at most, at the place inside a junction where drivers give way
_LEAST_START_SPEED = 0.5 * CREEP_SPEED
_LEAST_TIME = 0.5  # of the time on a link, however much calibration takes off
_WAIT, _CROSS, _PULL_IN = range(3)


@inlined
def book(run: Run, index: int, queue: QueueRecord, time: float) -> None:
    """Make `queue`, which is number `index`, due at `time`. Past the horizon it never is."""
    queue.due = time
    if time < run.settings.horizon:
        bucket = np.uint32(time)
        queue.later = run.buckets[bucket]
        run.buckets[bucket] = index + 1


@inlined
def schedule(run: Run, index: int, now: float) -> None:
    """Book the head of lane `index` for the first moment that its leader and its signal allow.

    A driver at speed v with deceleration b needs v^2 / (2 b) metres to stop, so passes during the
    first v / (2 b) seconds of yellow, less _BRAKING_STEP. One who must give way slows down to look.
    Gaps and room ahead are judged later, when the event falls due. So is a signal whose controller
    has yet to decide.
    """
    queue = at(run.queues, index)
    driver, vehicle = run.drivers[queue.head], at(run.vehicles, queue.head - 1)
    time, speed = queue.due, 1.0 * queue.speed
    goes_on = driver.move != NONE
    if queue.new_head:
        factor = at(run.moves, driver.move).headway if goes_on else 1.0
        time, speed = follow(run, queue, driver, vehicle, now, factor)
        queue.since, queue.stalled, queue.new_head, queue.undecided = time, 0, 0, 0
    if goes_on and at(run.lanes, index).has_stop_line:
        move = at(run.moves, driver.move)
        gives_way = move.minor != 0
        if move.signal != NONE:
            # One who is still speeding up behind a leader was slower when the yellow came.
            seen_at = speed - vehicle.acceleration * (speed < driver.speed)
            wait, shown = aspect(
                run, move, time, 0.5 * seen_at / vehicle.deceleration - _BRAKING_STEP
            )
            gives_way, queue.undecided = STOP <= shown < GO, shown == UNKNOWN
            if wait > 0.0:
                queue.acceleration = vehicle.acceleration
                time += min(wait, run.settings.teleport_after) + vehicle.start_up
                speed = max(vehicle.line_speed, _SPEED_KEPT * speed - SLOWING * wait)
            elif shown == STOP and speed > CREEP_SPEED:
                time += braking_loss(vehicle, speed, CREEP_SPEED) + _HALT
                speed = CREEP_SPEED
        if gives_way and speed > move.yield_speed:
            time += braking_loss(vehicle, speed, move.yield_speed)
            speed = move.yield_speed
        queue.gives_way = gives_way
    queue.speed = speed
    book(run, index, queue, time)
    lane = at(run.lanes, index)
    if rarely(queue.count > lane.clear):
        bar_junction(run, lane, queue, now)


@inlined
def _put_off(run: Run, queue: QueueRecord, now: float, time: float) -> None:
    """Make a blocked head due again at `time`, or when it would be teleported, and slow it down."""
    time = min(
        max(time, now + _LEAST_WAIT),
        max(now + _STUCK_RETRY, queue.since + run.settings.teleport_after),
    )
    queue.speed = max(min(CREEP_SPEED, queue.speed), queue.speed - SLOWING * (time - now))
    queue.stalled = time - queue.since > _STALLED
    queue.due = time


@inlined
def _unbook(run: Run, index: int, queue: QueueRecord) -> None:
    """Take back the event of `queue`, which is number `index`, if it has one."""
    if queue.due < run.settings.horizon:
        bucket = np.uint32(queue.due)
        other: Any = run.buckets[bucket]
        if other == index + 1:
            run.buckets[bucket] = queue.later
            return
        while other and run.queues[other - 1].later != index + 1:
            other = run.queues[other - 1].later
        if other:
            run.queues[other - 1].later = queue.later


@inlined
def _take_slot(run: Run, lane: LaneRecord, queue: QueueRecord) -> None:
    slot = queue.slot_in
    run.slots[np.uintp(lane.first_slot + slot)] = NEVER
    queue.slot_in = (slot + 1) * (slot + 1 < lane.slots)
    queue.count += 1


@inlined
def _free_slot(run: Run, lane: LaneRecord, queue: QueueRecord, time: float) -> None:
    slot = queue.slot_out
    run.slots[np.uintp(lane.first_slot + slot)] = time
    queue.slot_out = (slot + 1) * (slot + 1 < lane.slots)
    queue.count -= 1


@inlined
def _overtake(run: Run, index: int, number: int, ahead: int) -> Any:
    """Put vehicle `number` behind the vehicle `ahead`, which is not the last; first if that is 0.

    Returns as `_push` does.
    """
    queue, driver = at(run.queues, index), run.drivers[number]
    if ahead:
        driver.behind, run.drivers[ahead].behind = run.drivers[ahead].behind, number
        return NONE
    _unbook(run, np.int64(index), queue)
    driver.behind, queue.head, queue.new_head = queue.head, number, 1
    return np.int64(index)


@inlined
def _push(run: Run, index: int, number: int, driver: DriverRecord, vehicle: VehicleRecord) -> Any:
    """Add vehicle `number` to lane `index`: at the back, or ahead of those that it gets past.

    Returns `index` if it is the lane's head, which now needs an event, and otherwise NONE.
    """
    lane, queue = at(run.lanes, index), at(run.queues, index)
    _take_slot(run, lane, queue)
    last = queue.tail
    if rarely(run.is_mixed):
        wanted = vehicle.extra_slots * (driver.passable != IN_LAYBY)
        while driver.extra_slots < wanted and queue.count < lane.slots:
            _take_slot(run, lane, queue)
            driver.extra_slots += 1
        if run.drivers[last].passable:
            ahead = last_not_passed(run, index, number)
            if ahead != last:
                return _overtake(run, index, number, ahead)
    queue.tail, driver.behind = number, 0
    if last:
        run.drivers[last].behind = number
        return NONE
    queue.head, queue.new_head = number, 1
    return np.int64(index)


@inlined
def _draw_out_rear(
    run: Run, lane: LaneRecord, queue: QueueRecord, driver: DriverRecord, vehicle: VehicleRecord
) -> float:
    """Those behind a bus or tram follow its last car's length. Returns how much later that is."""
    queue.last_spacing = vehicle.spacing / (1 + vehicle.extra_slots)
    limit = lane.speed if driver.move == NONE else at(run.moves, driver.move).speed
    taken, queue.last_speed = cover(
        np.float64(vehicle.spacing - queue.last_spacing),
        np.float64(queue.speed),
        cruising(vehicle, limit),
        vehicle.acceleration,
    )
    return float(taken)


@inlined
def _pop(
    run: Run,
    lane: LaneRecord,
    queue: QueueRecord,
    driver: DriverRecord,
    vehicle: VehicleRecord,
    now: float,
) -> None:
    """Take the head off a lane. If it stood, its room reaches the entry only with the wave."""
    following = driver.behind
    had_stood = lane.is_bay | (now - driver.ready > HELD_UP)
    _free_slot(run, lane, queue, now + lane.wave * had_stood)
    queue.last_exit, queue.last_speed, queue.last_spacing = now, queue.speed, vehicle.spacing
    queue.head, queue.new_head = following, 1
    queue.tail *= following != 0
    if rarely(run.is_mixed):
        for _ in range(driver.extra_slots):
            _free_slot(run, lane, queue, now + lane.wave * had_stood)
        driver.extra_slots, driver.came_by = 0, 0
        if vehicle.extra_slots:
            queue.last_exit = now + _draw_out_rear(run, lane, queue, driver, vehicle)
        release(run, driver, now)


@inlined
def _drive_link(
    run: Run,
    number: int,
    driver: DriverRecord,
    vehicle: VehicleRecord,
    choice: ChoiceRecord,
    option: OptionRecord,
    speed: float,
    skipped: float,
    start: float,
) -> float:
    """Set a driver on a link, and return the seconds that it would take alone to the line.

    It enters at `start` and `speed`, `skipped` metres along. The time includes speeding up, stops
    and braking for the turn. The driver gets its next move, its speed at the line and its ideal
    time.
    """
    lane = run.lanes[option.lane]
    driver.move, driver.turn = option.move, choice.turn
    driver.favour = choice.favour
    driver.next_choice = at(run.steps, driver.step + (option.move != NONE))
    skipped += choice.skipped + (option.move == NONE) * vehicle.undriven
    length = max(0.0, lane.length - skipped)
    driver.ideal += length / allowed(vehicle, lane.speed)
    if rarely(run.is_mixed):
        driver.passable, driver.halts = choice.passable, choice.halts
    if rarely(run.is_mixed) and choice.halts:
        taken, speed = call_at_stop(run, number, choice, option, length, speed, start)
    else:
        taken, speed = cover(length, speed, cruising(vehicle, lane.speed), vehicle.acceleration)
    turning = min(speed, cruising(vehicle, option.exit_speed))
    taken += braking_loss(vehicle, speed, turning)
    driver.speed = turning
    return max(_LEAST_TIME * taken, taken + choice.extra)


@inlined
def count_delay(run: Run, driver: DriverRecord, vehicle: VehicleRecord, now: float) -> None:
    """Add to the run's totals the time that a vehicle lost on the link it leaves.

        cost = (weight + favour) (time spent - ideal time + stop_weight stopped)

    It has stopped if it leaves more than _STANDING seconds later than it would alone.
    """
    spent = now - driver.entered
    lost, stopped = spent - driver.ideal, now - driver.ready > _STANDING
    weight = vehicle.weight + driver.favour
    run.totals[COST] += weight * (lost + run.settings.stop_weight * stopped)
    run.totals[DELAY] += lost * vehicle.measured
    run.totals[STOPS] += stopped
    run.totals[WORK] += 1.0
    run.spent[driver.turn] += spent
    if rarely(len(run.marks)):
        mark = run.marks[vehicle.first_mark + driver.step - vehicle.first_step]
        mark.left = now
        mark.lost += lost
    driver.entered, driver.ideal = now, 0.0


@inlined
def _mark(
    run: Run, driver: DriverRecord, vehicle: VehicleRecord, now: float, speed: float, lane: int
) -> None:
    """Record a vehicle's entry into a link, if the run is traced."""
    if rarely(len(run.marks)):
        mark = run.marks[vehicle.first_mark + driver.step - vehicle.first_step]
        mark.time, mark.speed, mark.lane = now, speed, lane


@inlined
def start_time(vehicle: VehicleRecord) -> float:
    """When a vehicle first tries to enter. SUMO inserts on whole seconds; that wait is delay."""
    return np.float64(vehicle.depart if vehicle.passing else np.ceil(vehicle.depart))


@inlined
def _room_on_link(
    run: Run, choice: ChoiceRecord, option: OptionRecord, vehicle: VehicleRecord, now: float
) -> float:
    """When a vehicle can enter a link by an option, or when to look again."""
    if rarely(run.is_mixed):
        room: float = room_at(run, option.lane, now, vehicle.extra_slots)
        if choice.halts:
            room = max(room, room_before_stop(run, choice, option, vehicle, now))
        return room
    return float(room_at(run, option.lane, now, np.uint8(0)))


@inlined
def insert(run: Run, source: int, now: float) -> int:
    """Let the first vehicle of queue `source` start its trip, if its link has room.

    Returns the lane that now needs an event, or NONE.
    """
    waiting = at(run.queues, source)
    number = waiting.head
    driver, vehicle = run.drivers[number], at(run.vehicles, number - 1)
    choice = run.choices[run.steps[vehicle.first_step]]
    option = choose_lane(run, choice, np.int64(vehicle.start_lane), now)
    queue = run.queues[option.lane]
    free = max(
        _room_on_link(run, choice, option, vehicle, now),
        0.0 if vehicle.passing else queue.next_entry,
    )
    if free > now:
        book(run, source, waiting, max(free, now + _LEAST_WAIT))
        return NONE
    queue.next_entry = now + run.lanes[option.lane].insertion
    waiting.head = driver.behind
    if waiting.head:
        book(run, source, waiting, max(now, start_time(at(run.vehicles, waiting.head - 1))))
    speed, skipped = (
        max(vehicle.start_speed, _LEAST_START_SPEED),
        np.float64(vehicle.start_position),
    )
    driver.ready, driver.favour = now, choice.favour
    count_delay(run, driver, vehicle, now)
    _mark(run, driver, vehicle, now, speed, option.lane)
    driver.ready = now + _drive_link(
        run, number, driver, vehicle, choice, option, speed, skipped, now
    )
    return _push(run, option.lane, number, driver, vehicle)


@inlined
def _decide(
    run: Run, queue: QueueRecord, in_bay: int, index: int, room: float, now: float
) -> tuple[int, float]:
    """What the head of a lane does at its line and, if it must wait, until when.

    `index` is its move, and `room` is when the lane beyond can take it. It crosses, waits, or pulls
    into the bay to wait there: for a gap, for people on foot, or for the green of a second stage.
    """
    move = at(run.moves, index)
    use = at(run.uses, index)
    free = max(
        room, use.barred_until if in_bay else max(use.held_until, way_clear(run, queue, now))
    )
    if free <= now:
        if in_bay | queue.gives_way:
            free = gap_opens(run, move, at(run.vehicles, queue.head - 1), now, now - queue.since)
        must_pull_in = False
        if rarely(run.is_mixed):
            free = max(free, crossings_clear(run, move, now))
            must_pull_in = move.second_stage != NONE
        if (
            not in_bay
            and move.bay != NONE
            and (free > now or must_pull_in or at(run.queues, move.bay).head)
        ):
            free = room_at(run, np.uint32(move.bay), now, np.uint8(0))
            return _PULL_IN if free <= now else _WAIT, free
    if in_bay and (free <= now or room > now + _BAY_RETRY):
        free = min(free, now + _BAY_RETRY)
        hold_crossing_traffic(run, move, now, free)
    return _CROSS if free <= now else _WAIT, free


@inlined
def _squeezes(run: Run, option: OptionRecord, move: MoveRecord) -> bool:
    """Whether a driver must change lanes as soon as the move is made."""
    return bool(option.lane != move.target_lane and run.lanes[option.lane].length < SHORT_LANE)


@inlined
def advance(run: Run, index: int, now: float) -> int:
    """The head of lane `index` is at its line: let it go, or put it off.

    It leaves the network if its trip ends here or it is stuck, and else enters a bay or its next
    link. Returns the lane that it entered if that now needs an event, or NONE.
    """
    lane, queue = at(run.lanes, index), at(run.queues, index)
    number, speed, in_bay = queue.head, np.float64(queue.speed), lane.is_bay
    driver, vehicle = run.drivers[number], at(run.vehicles, number - 1)
    stuck = now - queue.since >= run.settings.teleport_after
    if run.is_driven and queue.undecided and not stuck:
        return NONE
    if stuck | (driver.move == NONE):
        count_delay(run, driver, vehicle, now)
        _pop(run, lane, queue, driver, vehicle, now)
        driver.step = NONE
        run.totals[STUCK] += stuck
        run.totals[COST] += stuck * run.settings.stuck_cost
        return NONE
    move, stays = at(run.moves, driver.move), driver.step != vehicle.last_step
    choice = run.choices[driver.next_choice]
    option = choose_lane(run, choice, np.int64(move.target_lane), now)
    room = _room_on_link(run, choice, option, vehicle, now) if stays else now
    if room > now and _squeezes(run, option, move):
        room = min(room, room_to_squeeze_in(run, option.lane, move.target_lane, now))
    action, free = _decide(run, queue, in_bay, driver.move, room, now)
    if action == _WAIT:
        _put_off(run, queue, now, free)
        return NONE
    if not (in_bay and stays):
        count_delay(run, driver, vehicle, now)
    _pop(run, lane, queue, driver, vehicle, now)
    length = (
        at(run.lanes, move.bay).length if action == _PULL_IN else move.length - in_bay * lane.length
    )
    taken, final = cover(
        np.float64(length), speed, cruising(vehicle, move.speed), vehicle.acceleration
    )
    if action == _PULL_IN:
        driver.ready, driver.speed = now + taken, min(final, _BAY_SPEED)
        driver.passable, driver.halts, queue.overhang = BLOCKS, 0, move.bay
        woken = _push(run, np.uint32(move.bay), number, driver, vehicle)
        if rarely(run.is_mixed) and move.second_stage != NONE:
            at(run.uses, driver.move).passed, driver.move = now, move.second_stage
            hold_for_second_stage(run, move)
        return woken
    at(run.uses, driver.move).passed = queue.last_exit
    # One that pulls away from a stop and through the junction is not delayed by speeding up.
    excused = 0.0
    if rarely(run.is_mixed) and driver.halts and now - driver.ready < _HALT:
        excused = regaining(vehicle, speed, run.lanes[move.target_lane].speed)
    if not stays:
        # It leaves the area, but still has to regain its speed.
        usual = cruising(vehicle, run.lanes[move.target_lane].speed)
        lost = max(0.0, usual - speed) ** 2 / (2.0 * vehicle.acceleration * usual)
        run.totals[COST] += vehicle.weight * (lost - excused)
        driver.step = NONE
        return NONE
    came_by = driver.move + 1
    driver.step += 1
    driver.ideal = move.length / allowed(vehicle, move.speed) + excused
    _mark(run, driver, vehicle, now, speed, option.lane)
    start = now + taken
    driver.ready = start + _drive_link(
        run, number, driver, vehicle, choice, option, final, 0.0, start
    )
    woken = _push(run, option.lane, number, driver, vehicle)
    entered, onward = run.lanes[option.lane], run.queues[option.lane]
    if rarely(onward.count > entered.clear):
        last = run.drivers[onward.tail]
        last.came_by, last.squeezes = came_by, _squeezes(run, option, move)
        if woken == NONE:
            bar_junction(run, entered, onward, now)
    return woken
