"""How many vehicles a zone holds, and how many people wait at a push button.

A vehicle is as far from the line as its free arrival says, or else behind the one ahead. The
queue draws apart as its head gains speed.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from tlsumo.models.queue.control.records import ZONES_A_PLACE, ControllerRecord
from tlsumo.models.queue.records import BUTTON, COST, EXIT, WAITED
from tlsumo.models.queue.state import Run, at, inlined

_BRAKING = 0.75  # m/s of mean speed on the way to the line, for each second of that way
_IN_JUNCTION = 2.0  # s after which a vehicle is on the lane that it has entered
_HEADWAY = 1.2  # s that a moving vehicle keeps, beyond its jam spacing
_STANDING_SPEED = 2.0  # m/s at the line, of a vehicle that starts from it
_CORNER = 5.0  # s from the start of a corner, where SUMO's people call, to its kerb
_LAG = 1.5  # m/s by which each vehicle of a starting queue is slower than the one ahead


@inlined
def _count_lane(run: Run, detector: Any, reach: Any, now: float) -> None:
    lane, queue, counts = (
        at(run.lanes, detector.lane),
        at(run.queues, detector.lane),
        run.control.counts,
    )
    first = ZONES_A_PLACE * np.int64(detector.place)
    furthest = lane.length if detector.use == EXIT else max(reach.near, reach.far, reach.transit)
    number: Any = queue.head
    place, speed = 1.0 * detector.amount, queue.speed - _STANDING_SPEED
    while number and place < furthest:
        driver, vehicle = run.drivers[number], at(run.vehicles, number - 1)
        left = max(driver.ready - now, 0.0)
        away = left * min(lane.speed, driver.speed + _BRAKING * left)
        if now - driver.entered > _IN_JUNCTION:
            away = min(away, lane.length - 0.5)
        place = max(place, detector.amount + away)
        if detector.use == EXIT:
            counts[first] += (
                lane.length - reach.near < place + vehicle.spacing and away < lane.length
            )
        else:
            counts[first] += place < reach.near
            counts[first + 1] += place < reach.far
            counts[first + 2] += vehicle.is_transit * (place < reach.transit)
        speed -= _LAG
        number, place = driver.behind, place + vehicle.spacing + _HEADWAY * max(speed, 0.0)


@inlined
def count_zones(run: Run, controller: ControllerRecord, first_reach: int, now: float) -> None:
    """Fill in the run's `counts` for one signal."""
    counts = run.control.counts
    for index in range(controller.first_detector, controller.end_watched):
        detector = at(run.detectors, index)
        if detector.use == BUTTON:
            waited = now - at(run.control.last_green, index)
            people = (waited >= 0.0) * (1.0 + math.floor(waited * detector.amount))
            counts[np.uintp(ZONES_A_PLACE * detector.place)] = people
        elif at(run.queues, detector.lane).head:
            _count_lane(run, detector, at(run.controls.reaches, first_reach + detector.place), now)


@inlined
def next_walker(run: Run, index: int, now: float) -> None:
    """Draw when somebody first comes to a button whose green ends. A run repeats its draws."""
    mixed = math.sin(12.9898 * now + 78.233 * index + len(run.vehicles)) * 43758.5453
    draw = 1.0 - (mixed - math.floor(mixed))
    run.control.last_green[index] = now - math.log(draw) / at(run.detectors, index).amount


@inlined
def let_cross(run: Run, index: int, now: float, is_counted: bool) -> None:
    """The green at a button starts. Others have come at their mean rate since the first."""
    waited = now - at(run.control.last_green, index) - _CORNER
    if is_counted and waited > 0.0:
        seconds = waited + 0.5 * at(run.detectors, index).amount * waited * waited
        run.totals[WAITED] += seconds
        run.totals[COST] += run.settings.walk_weight * seconds
    run.control.last_green[index] = 2.0 * run.settings.horizon
