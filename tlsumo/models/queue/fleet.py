"""Vehicles as the kernel drives them: a fleet is the VEHICLE records of one demand sample."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from tlsumo.core.demand import DAY_SHIFT, TRANSIT_CLASSES, Traffic, VehicleType
from tlsumo.models.queue.alternatives import Trip, trip_of
from tlsumo.models.queue.layout import Layout
from tlsumo.models.queue.moves import slowness
from tlsumo.models.queue.records import NONE, VEHICLE

JITTER = 1.5
"""Seconds by which departures vary between runs of one day. Platoons at the border survive that."""
SAME_DAY = 0.5
"""The same, where a day is to stay as SUMO ran it."""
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

    vehicles = traffic.vehicles
    # By identity, since hashing a type takes longer than all else that is done for a vehicle.
    kinds = {id(vehicle.type): vehicle.type for vehicle in vehicles}
    places = {key: place for place, key in enumerate(kinds)}
    kind_of = np.array([places[id(vehicle.type)] for vehicle in vehicles], np.intp)

    def by_type(value: Callable[[VehicleType], float]) -> np.ndarray:
        return np.array(list(map(value, kinds.values())), float)[kind_of]

    factors = np.array([vehicle.speed_factor for vehicle in vehicles], float)
    imperfection = by_type(lambda kind: kind.imperfection)
    reaction = by_type(lambda kind: kind.reaction_time)
    power = by_type(lambda kind: kind.acceleration)
    acceleration = power * (1 - 0.5 * imperfection)
    is_transit = by_type(lambda kind: kind.vehicle_class in TRANSIT_CLASSES)
    persons = by_type(lambda kind: kind.persons if by_persons else 1.0)
    # Headways scatter from driver to driver. Without that, a search would cut greens to the tenth.
    deviations = np.random.default_rng(0).uniform(-_DAWDLE_SCATTER, _DAWDLE_SCATTER, len(vehicles))
    paths = np.array(list(map(layout.path, vehicles)), np.intp).reshape(-1, 2)
    sources = layout.roads.choices["link"][layout.roads.steps[paths[:, 0]]]
    columns: dict[str, ArrayLike] = {
        "depart": np.maximum(np.array([own.depart for own in vehicles]) - traffic.begin, 0.0),
        "factor": factors,
        "top_speed": np.minimum(
            by_type(lambda kind: kind.max_speed), by_type(lambda kind: kind.desired_speed) * factors
        ),
        "dawdle": 0.5 * imperfection * power,
        "acceleration": acceleration,
        "deceleration": by_type(lambda kind: kind.deceleration),
        "start_up": np.maximum(np.sqrt(2 * _SET_BACK / acceleration) - _HEAD_START, 0.0),
        "line_speed": np.sqrt(2 * _SET_BACK * acceleration),
        "spacing": by_type(lambda kind: kind.length + kind.min_gap),
        "reaction": reaction + (_DAWDLE_HEADWAY + deviations) * imperfection,
        "slowness": by_type(slowness),
        "weight": persons * np.where(is_transit, bus_weight, 1.0),
        "start_position": [own.depart_position for own in vehicles],
        "start_speed": [own.depart_speed for own in vehicles],
        "undriven": [
            0.0
            if own.arrival_position is None
            else edges[own.route[-1]].length - own.arrival_position
            for own in vehicles
        ],
        "lateness": [own.lateness for own in vehicles],
        "first_step": paths[:, 0],
        "last_step": paths[:, 1],
        "source": sources,
        "start_lane": [
            NONE
            if own.depart_lane is None
            else layout.lane_number(link, own.route[0], own.depart_lane)
            for own, link in zip(vehicles, sources.tolist(), strict=True)
        ],
        "trip": [trips.get(trip_of(own), 0) if own.chooses else 0 for own in vehicles],
        "timetabled": [own.timetabled for own in vehicles],
        "continues": [own.continues for own in vehicles],
        "measured": list(map(traffic.is_measured, vehicles)),
        "extra_slots": by_type(layout.extra_slots),
        "starts_apart": [starts_apart(own.route[0], own.type.vehicle_class) for own in vehicles],
        "is_transit": is_transit,
    }
    fleet = np.zeros(len(vehicles), VEHICLE)
    for name, column in columns.items():
        fleet[name] = column
    return fleet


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

    def bound_to(self, chosen: np.ndarray) -> Fleets:
        """The same fleets on the routes that a run has noted in `chosen`, with no more choice."""
        chosen["trip"] = 0
        return Fleets.of([chosen[first:end] for first, end in self.ranges])

    @property
    def measured(self) -> np.ndarray:
        """How many travellers of each fleet set out after the warm-up."""
        counted = self.vehicles["measured"] > self.vehicles["continues"]
        return np.array([max(counted[first:end].sum(), 1) for first, end in self.ranges])

    @property
    def step_count(self) -> int:
        return int((self.vehicles["last_step"] - self.vehicles["first_step"] + 1).sum())
