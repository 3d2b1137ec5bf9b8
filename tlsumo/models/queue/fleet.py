"""Vehicles as the kernel drives them: a fleet is the VEHICLE records of one demand sample."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from tlsumo.core.demand import DAY_SHIFT, TRANSIT_CLASSES, Traffic
from tlsumo.models.queue.alternatives import Trip, trip_of
from tlsumo.models.queue.layout import Layout
from tlsumo.models.queue.moves import slowness
from tlsumo.models.queue.records import NONE, VEHICLE

JITTER = 1.5
"""Seconds by which departures vary between runs of one day. Platoons at the border survive that."""
_DAWDLE_HEADWAY = 0.62  # s of headway for each unit of SUMO's driver imperfection
_DAWDLE_SCATTER = 0.9  # s either way by which that differs from driver to driver
_SET_BACK = 1.0  # m before the line at which the first vehicle waits for green
_HEAD_START = 0.5  # s that it gains because SUMO speeds it up in whole steps


def build_fleet(
    layout: Layout,
    traffic: Traffic,
    trips: Mapping[Trip, int],
    bus_weight: float = 1.0,
    by_persons: bool = True,
) -> np.ndarray:
    """A VEHICLE record for each vehicle of a traffic. A bus or tram counts `bus_weight` times.

    SUMO's drivers dawdle at random. Here each loses the mean of that, in speed and acceleration.
    """
    edges = layout.network.edges

    @cache
    def starts_apart(edge: int, vehicle_class: str) -> bool:
        first = next((lane for lane in edges[edge].lanes if lane.permits(vehicle_class)), None)
        return first is not None and not first.permits("passenger")

    rows, links = [], layout.roads.choices["link"].tolist()
    # Headways scatter from driver to driver. Without that, a search would cut greens to the tenth.
    deviations = np.random.default_rng(0).uniform(
        -_DAWDLE_SCATTER, _DAWDLE_SCATTER, len(traffic.vehicles)
    )
    for vehicle, deviation in zip(traffic.vehicles, deviations.tolist(), strict=True):
        kind, lane, path = vehicle.type, vehicle.depart_lane, layout.path(vehicle)
        source = links[layout.roads.steps[path[0]]]
        last_length = edges[vehicle.route[-1]].length
        acceleration = kind.acceleration * (1 - 0.5 * kind.imperfection)
        rows.append(
            (
                max(vehicle.depart - traffic.begin, 0.0),
                vehicle.speed_factor,
                min(kind.max_speed, kind.desired_speed * vehicle.speed_factor),
                0.5 * kind.imperfection * kind.acceleration,
                acceleration,
                kind.deceleration,
                max(math.sqrt(2 * _SET_BACK / acceleration) - _HEAD_START, 0.0),
                math.sqrt(2 * _SET_BACK * acceleration),
                kind.length + kind.min_gap,
                kind.reaction_time + (_DAWDLE_HEADWAY + deviation) * kind.imperfection,
                slowness(kind),
                (kind.persons if by_persons else 1.0)
                * (bus_weight if kind.vehicle_class in TRANSIT_CLASSES else 1.0),
                vehicle.depart_position,
                vehicle.depart_speed,
                0.0 if vehicle.arrival_position is None else last_length - vehicle.arrival_position,
                vehicle.lateness,
                *path,
                source,
                NONE if lane is None else layout.lane_number(source, vehicle.route[0], lane),
                trips.get(trip_of(vehicle), 0) if vehicle.chooses else 0,
                0,
                vehicle.timetabled,
                vehicle.continues,
                traffic.is_measured(vehicle),
                layout.extra_slots(kind),
                starts_apart(vehicle.route[0], kind.vehicle_class),
                kind.vehicle_class in TRANSIT_CLASSES,
                0,
            )
        )
    return np.array(rows, VEHICLE)


def picked(records: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """`records[indices]`, copied as bytes: numpy is far slower when it goes field by field."""
    return records.view(f"V{records.itemsize}").take(indices).view(records.dtype)


def jittered(fleet: np.ndarray, rng: np.random.Generator, jitter: float = JITTER) -> np.ndarray:
    """The same day of a fleet, with other luck.

    Departures move by up to `jitter` seconds either way, and vehicles of one size swap drivers.
    """
    departures = np.abs(fleet["depart"] + rng.uniform(-jitter, jitter, len(fleet)))
    order = np.argsort(departures, kind="stable")
    copy = picked(fleet, order)
    copy["depart"] = departures[order]
    for kind in np.unique(copy["spacing"]):
        alike = np.flatnonzero(copy["spacing"] == kind)
        drawn = rng.permutation(alike)
        for name in ("factor", "top_speed", "reaction"):
            copy[name][alike] = copy[name][drawn]
    return copy


def another_day(
    fleet: np.ndarray, rng: np.random.Generator, period: float, scale: float = 1.0
) -> np.ndarray:
    """A day drawn from a fleet that is taken as mean flows, times `scale`, over `period` seconds.

    Each vehicle without a timetable comes a Poisson number of times, at times nearby. One
    with a timetable comes once, and its lateness is drawn afresh.
    """
    is_kept = (fleet["timetabled"] | fleet["continues"]).astype(bool)
    chosen = np.arange(len(fleet)).repeat(np.where(is_kept, 1, rng.poisson(scale, len(fleet))))
    departures = fleet["depart"][chosen]
    moved = (departures + rng.uniform(-DAY_SHIFT, DAY_SHIFT, len(chosen))) % (2 * period)
    day = picked(fleet, chosen)
    day["depart"] = np.where(is_kept[chosen], departures, np.minimum(moved, 2 * period - moved))
    if day["lateness"].any():
        day["depart"] += day["lateness"] * (rng.exponential(size=len(day)) - 1)
    return jittered(day, rng)


@dataclass(frozen=True)
class Fleets:
    """Several fleets in one array, each in order of departure."""

    vehicles: np.ndarray
    ranges: np.ndarray
    """(fleets, 2): where each starts and ends in `vehicles`."""
    sizes: np.ndarray
    """The vehicles that each fleet's cost is divided by: those of the run that it came from."""
    may_choose: bool = False
    """Whether any vehicle may take another route than that in its record."""

    @classmethod
    def of(cls, fleets: list[np.ndarray]) -> Fleets:
        vehicles = np.concatenate([f.view(f"V{VEHICLE.itemsize}") for f in fleets]).view(VEHICLE)
        sizes = np.array([len(fleet) for fleet in fleets])
        steps = vehicles["last_step"] - vehicles["first_step"] + 1
        vehicles["first_mark"] = np.cumsum(steps) - steps
        ends = np.cumsum(sizes)
        ranges = np.column_stack([ends - sizes, ends])
        return cls(vehicles, ranges, np.maximum(sizes, 1), bool(vehicles["trip"].any()))

    def __len__(self) -> int:
        return len(self.ranges)

    @property
    def measured(self) -> np.ndarray:
        """How many travellers of each fleet set out after the warm-up."""
        counted = self.vehicles["measured"] > self.vehicles["continues"]
        return np.array([max(counted[first:end].sum(), 1) for first, end in self.ranges])

    @property
    def step_count(self) -> int:
        return int((self.vehicles["last_step"] - self.vehicles["first_step"] + 1).sum())
