"""When a vehicle reaches the end of its lane.

Vehicles follow Newell's rule with bounded acceleration: each repeats its leader's path one
reaction time later and one jam spacing behind. That one rule gives start-up loss, saturation
flow that falls with turning speed, and queues that clear from the front.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from tlsumo.models.queue.records import IN_LAYBY, ChoiceRecord, OptionRecord, VehicleRecord
from tlsumo.models.queue.state import NEVER, DriverRecord, QueueRecord, Run, at, inlined, rarely

CREEP_SPEED = 2.0  # m/s at the stop line after standing just before it
SLOWING = 3.0  # m/s lost for each second of unexpected wait
_FOLLOWING_RANGE = 8.0  # s behind a leader beyond which it cannot matter
_STOOD = 6.0  # s by which a vehicle must be held up to have come to a stand
_LEAST_CRUISING = 0.7  # of the allowed speed, however much a driver dawdles
_UNNOTICED_SLOWNESS = 3.0  # s by which a lane's last vehicle may be late before it is avoided
_SLOWNESS_COST = 0.5  # queued vehicles that each further second counts as
_STAYING = 0.7  # of the reluctance to change into a lane, felt by those who are in it already
_FULL_LANE_COST = 4.0  # queued vehicles that a lane without standing room counts as, on top


@inlined
def cover(length: float, speed: float, limit: float, acceleration: float) -> tuple[float, float]:
    """Seconds and final speed over `length` metres, speeding up from `speed` towards `limit`.

    With v = min(limit, sqrt(speed^2 + 2 a length)), the time is

        length / v + max(0, v - speed)^2 / (2 a v)
    """
    final = min(limit, math.sqrt(speed * speed + 2.0 * acceleration * length))
    gained = max(0.0, final - speed)
    return (2.0 * acceleration * length + gained * gained) / (2.0 * acceleration * final), final


@inlined
def allowed(vehicle: VehicleRecord, limit: float) -> float:
    """The speed in m/s at which SUMO counts no time loss, under a speed limit."""
    return min(limit * vehicle.factor, vehicle.top_speed)


@inlined
def cruising(vehicle: VehicleRecord, limit: float) -> float:
    """The mean speed in m/s on a free road: the allowed one, less dawdling."""
    speed = allowed(vehicle, limit)
    return max(speed - vehicle.dawdle, _LEAST_CRUISING * speed)


@inlined
def braking_loss(vehicle: VehicleRecord, speed: float, slower: float) -> float:
    """Seconds lost by braking from `speed` to `slower`: (speed - slower)^2 / (2 b speed)."""
    return (speed - slower) ** 2 / (2.0 * vehicle.deceleration * speed)


@inlined
def _from_rest(
    queue: QueueRecord, vehicle: VehicleRecord, leaders: float, limit: float, factor: float
) -> tuple[float, float]:
    """The time and speed at the line of one who stood in a queue and cannot keep up with it.

    The leader's speed and its acceleration `leaders` tell when and where it started.
    """
    run_up = queue.last_speed / leaders
    metres = 0.5 * queue.last_speed * run_up + queue.last_spacing
    taken, speed = cover(metres, 0.0, 1.0 * limit, vehicle.acceleration)
    return queue.last_exit + factor * (vehicle.reaction + taken - run_up), speed


@inlined
def follow(
    run: Run,
    queue: QueueRecord,
    driver: DriverRecord,
    vehicle: VehicleRecord,
    now: float,
    factor: float,
) -> tuple[float, float]:
    """A vehicle's time and speed at the line, given the last one that left its lane.

    `factor` is calibration's on the headway. It covers its leader's jam spacing s while speeding up
    from the leader's speed u to v = min(its speed alone, sqrt(u^2 + 2 a s)),
    so it passes no sooner after the leader than

        factor (reaction + 2 s / (u + v))

    Those who are held up by a bus or a cyclist speed up no faster than it does.
    """
    time, speed = max(driver.ready, now), driver.speed
    acceleration, leaders = vehicle.acceleration, queue.acceleration
    if rarely(run.is_mixed):
        acceleration, queue.acceleration = min(acceleration, leaders), acceleration
    if queue.last_spacing > 0.0 and time < queue.last_exit + _FOLLOWING_RANGE:
        gained = 2.0 * acceleration * queue.last_spacing
        following = min(speed, math.sqrt(queue.last_speed**2 + gained))
        headway = vehicle.reaction + 2.0 * queue.last_spacing / (queue.last_speed + following)
        early = max(0.0, queue.last_exit + factor * headway - time)
        if rarely(run.is_mixed) and early > 0.0:
            queue.acceleration = acceleration
            if acceleration < leaders and time + early - driver.ready > _STOOD:
                later, following = _from_rest(queue, vehicle, leaders, speed, factor)
                return max(time + early, later), following
        return time + early, max(following, speed - 2.0 * SLOWING * early)
    return time, speed


@inlined
def choose_lane(run: Run, choice: ChoiceRecord, natural: int, now: float) -> OptionRecord:
    """The option with the shortest queue, preferring lane `natural`, which needs no change.

    Every reason to avoid a lane is counted in queued vehicles.
    """
    best: Any = np.int64(choice.first_option)
    if choice.end_option - best > 1:
        lowest = NEVER
        for index in range(best, np.int64(choice.end_option)):
            option = at(run.options, index)
            lane, queue = run.lanes[option.lane], run.queues[option.lane]
            staying, changing = _STAYING * option.reluctance, option.reluctance + lane.change_cost
            cost = queue.count + (staying if option.lane == natural else changing)
            # A bus at its stop, or a cyclist, holds a lane up beyond its count.
            last = run.drivers[queue.tail]
            slowness = last.ready - now - lane.free_time
            if rarely(run.is_mixed) and last.passable == IN_LAYBY:
                slowness = 0.0
            cost += _SLOWNESS_COST * max(0.0, slowness - _UNNOTICED_SLOWNESS) + _FULL_LANE_COST * (
                queue.count + lane.spare >= lane.slots
            )
            best, lowest = (index, cost) if cost < lowest else (best, lowest)
    return at(run.options, best)
