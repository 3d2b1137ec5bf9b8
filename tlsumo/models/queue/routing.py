"""Drivers who choose a route as they set out, by the speeds of the last three minutes.

As in SUMO, a street's cost is its length over the mean of its recent speeds. Its speed is that of
the vehicles on it, and an empty lane counts as one at the limit. So a short queue costs far less
than the wait in it, and a street that is full costs a great deal.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from tlsumo.core.kernels import INTERNAL, NO_ALLOCATION
from tlsumo.models.queue.junctions import HELD_UP
from tlsumo.models.queue.state import as_index, at, inlined

_LOOKS = 17  # a prime, so that they seldom fall at the same moments of each cycle
LOOK_EVERY = 180.0 / _LOOKS
"""Seconds. SUMO looks at every step, and takes the mean over 180 of them."""
_LEAST_SPEED = 0.005  # of the limit, on a street where nothing has moved
_ROLLING = 10  # vehicles of a queue that are on the move while it discharges

# An edge on which some routes differ.
STREET = np.dtype(
    [
        ("free_time", "f4"),  # s at the speed limit
        ("lanes", "f4"),  # with its pavements
        ("toll", "f4"),  # s that calibration adds
    ],
    align=True,
)
# A lane that runs along such streets, and its pieces from the stop line back.
WATCH = np.dtype([("lane", "u4"), ("first_piece", "u4"), ("end_piece", "u4")], align=True)
# A piece lies on a street, or else on none, and ends `reach` metres before the line.
PIECE = np.dtype([("street", "i4"), ("reach", "f4")], align=True)
# One route of a trip.
WAY = np.dtype(
    [
        ("first_step", "u4"),
        ("last_step", "u4"),
        ("first_street", "u4"),  # passed[first_street:end_street] are those that another avoids
        ("end_street", "u4"),
        ("inside", "f4"),  # s in junctions at the speed limit,
        ("penalty", "f4"),  # and what SUMO adds for giving way
    ],
    align=True,
)
# What is known of a street during a run. Speeds are shares of the limit.
SPEEDS = np.dtype(
    [
        ("lacking", "f4"),  # the sum of what its vehicles' speeds lack now
        ("crowd", "f4"),  # its vehicles now, beyond the first in each lane
        ("total", "f4"),  # of `history`
        ("time", "f4"),  # s that it is thought to take
        ("history", "f4", _LOOKS),  # what its speed lacked at each look
    ],
    align=True,
)


class Routing(NamedTuple):
    """The routes that are open to each trip, and the streets on which they differ."""

    streets: np.ndarray
    watches: np.ndarray
    pieces: np.ndarray
    ways: np.ndarray
    passed: np.ndarray
    """Numbers of streets, one way after another."""
    trips: np.ndarray
    """Trip n has ways[trips[n - 1]:trips[n]]. A vehicle whose `trip` is 0 has no choice."""


FIXED_ROUTES = Routing(
    *(np.zeros(0, own) for own in (STREET, WATCH, PIECE, WAY, np.uint32, np.uint32))
)


@inlined
def _look_at_lane(
    routing: Routing,
    watch: Any,
    lane: Any,
    queue: Any,
    drivers: np.ndarray,
    fleet: np.ndarray,
    speeds: np.ndarray,
    now: float,
) -> None:
    """Place each vehicle where it would be alone, or else in the queue, and note its speed."""
    discharge = queue.last_speed / lane.speed * (now - queue.last_exit < HELD_UP)
    place, queued, count, is_first = as_index(watch.first_piece), 0.0, 0, True
    number: Any = queue.head
    while number:
        driver, vehicle = drivers[number], at(fleet, number - 1)
        speed = vehicle.factor * min(1.0, driver.ideal / max(driver.ready - driver.entered, 0.1))
        metres = (driver.ready - now) * speed * lane.speed
        if metres < queued:
            metres, speed = queued, discharge * max(0.0, 1.0 - count / _ROLLING)
        for passed in range(place, as_index(watch.end_piece) - 1):
            if metres <= at(routing.pieces, passed).reach:
                break
            place, is_first = passed + 1, True
        street = routing.pieces[place].street
        if street >= 0:
            own = at(speeds, street)
            own.lacking += 1.0 - speed
            own.crowd += not is_first
        queued, count, is_first = queued + vehicle.spacing, count + 1, False
        number = driver.behind


@inlined
def _choose(routing: Routing, speeds: np.ndarray, vehicle: Any) -> Any:
    """The quickest way of a vehicle's trip. No street takes less than the driver would alone."""
    best, least, pace = 0, np.inf, np.float32(1.0) / vehicle.factor
    for index in range(at(routing.trips, vehicle.trip - 1), routing.trips[vehicle.trip]):
        way = at(routing.ways, index)
        seconds = way.penalty + way.inside * max(pace, 1.0)
        for place in range(way.first_street, way.end_street):
            number = at(routing.passed, place)
            street = routing.streets[number]
            seconds += max(speeds[number].time, street.free_time * pace) + street.toll
        if seconds < least:
            best, least = as_index(index), seconds
    return at(routing.ways, best)


@njit(fastmath=True, **NO_ALLOCATION, **INTERNAL)
def choose_routes(
    routing: Routing,
    lanes: np.ndarray,
    queues: np.ndarray,
    drivers: np.ndarray,
    fleet: np.ndarray,
    speeds: np.ndarray,
    look: int,
    routed: int,
) -> int:
    """Take look number `look` at the streets, and route those who set out before the next.

    The first `routed` vehicles of the fleet have their routes already. Returns how many now have.
    """
    for watch in routing.watches:
        if queues[watch.lane].head:
            lane, queue, now = lanes[watch.lane], queues[watch.lane], np.ceil(look * LOOK_EVERY)
            _look_at_lane(routing, watch, lane, queue, drivers, fleet, speeds, now)
    oldest = look % _LOOKS
    for number in range(len(speeds)):
        own, street = at(speeds, number), at(routing.streets, number)
        lacking = own.lacking / (street.lanes + own.crowd)
        own.total += lacking - at(own.history, oldest)
        own.history[oldest], own.lacking, own.crowd = lacking, 0.0, 0.0
        own.time = street.free_time / max(1.0 - own.total / _LOOKS, _LEAST_SPEED)
    while routed < len(fleet) and fleet[routed].depart < (look + 1) * LOOK_EVERY + 1.0:
        vehicle = fleet[routed]
        routed += 1
        if vehicle.trip:
            way = _choose(routing, speeds, vehicle)
            vehicle.first_step, vehicle.last_step = way.first_step, way.last_step
            drivers[routed].step = way.first_step
    return routed
