"""The vehicles of one simulated period, each with its route."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

from tlsumo.core.pickling import pickled_by_fields

TRANSIT_CLASSES = frozenset({"bus", "coach", "tram"})
PERSONS_KEY = "tlsumo.persons"
"""The parameter of a vehicle type that holds its `persons`."""
DAY_SHIFT = 150.0
"""Seconds either way by which a listed departure moves on another day.

That is more than a cycle, and little enough to keep the rise and fall of a peak.
"""


class Mode(Enum):
    """The ways to travel whose delay the queue model tells apart."""

    TRAFFIC = "cars and other traffic"
    BUSES = "buses"
    TRAMS = "trams"
    CYCLISTS = "cyclists"
    ON_FOOT = "people on foot"


_MODES = {"bus": Mode.BUSES, "coach": Mode.BUSES, "tram": Mode.TRAMS, "bicycle": Mode.CYCLISTS}


@dataclass(frozen=True, slots=True)
class VehicleType:
    """A type of vehicle, in SI units. The defaults are those of SUMO's passenger car."""

    vehicle_class: str = "passenger"
    length: float = 5.0
    min_gap: float = 2.5
    acceleration: float = 2.6
    deceleration: float = 4.5
    max_speed: float = 55.56
    reaction_time: float = 1.0
    imperfection: float = 0.5
    desired_speed: float = math.inf
    """Caps the speed limit before a driver's speed factor applies, as for a cyclist."""
    persons: float = 1.0
    """How many it carries, and so how many times its delay counts."""

    @property
    def mode(self) -> Mode:
        return _MODES.get(self.vehicle_class, Mode.TRAFFIC)


@dataclass(frozen=True, slots=True)
class Stop:
    """A halt on the way, such as at a bus stop."""

    step: int
    """The place of the stop's edge in the route."""
    lane: int
    duration: float
    position: float | None = None
    """Metres from the start of its edge to the front of the stop; None for halfway."""
    length: float = 0.0
    """Of the stop. As many vehicles as fit may use it at once, and always one."""
    in_bay: bool = False
    """True if the vehicle leaves its lane free meanwhile."""
    until: float = 0.0
    """The time before which its timetable does not let it leave."""
    early: float = 0.0
    """Seconds of its `duration` in which it only waited for that time."""


@pickled_by_fields
@dataclass(frozen=True, slots=True)
class Vehicle:
    depart: float
    """When it wants to enter, in simulation seconds."""
    route: tuple[int, ...]
    """Its edges in driving order, as indices into `Network.edges`."""
    type: VehicleType = VehicleType()
    speed_factor: float = 1.0
    depart_position: float = 0.0
    depart_speed: float = 0.0
    depart_lane: int | None = None
    arrival_position: float | None = None
    stops: tuple[Stop, ...] = ()
    timetabled: bool = False
    """True if it runs on every day, and sets out at the same time but for its `lateness`."""
    continues: bool = False
    """True for the rest of a trip after its vehicle has parked, which is no new traveller."""
    lost_before: float = 0.0
    """Seconds that it lost on its first edge before it parked there."""
    lateness: float = 0.0
    """The mean of the random seconds by which it sets out after its timetable."""
    chooses: bool = False
    """True if SUMO chose its route as it set out, with no place that it had to pass."""


class FootPassage(NamedTuple):
    """A way on foot through one signal's junction."""

    signal: str
    crossings: tuple[tuple[int, float], ...]
    """The crossings in order: each one's link, and the metres from its kerb to the next."""


class Walking(NamedTuple):
    """The walks of a run, with those of its warm-up."""

    walks: int = 0
    dawdled: float = 0.0
    """Seconds that they would lose in all with nothing in their way."""
    crossed: tuple[int, ...] = ()
    """How many people came to each of the network's `footways.crossings`."""


NOBODY_WALKS = Walking()


@dataclass(frozen=True, slots=True)
class Traffic:
    """Every vehicle due to leave between `begin` and `end`, in order of departure."""

    vehicles: tuple[Vehicle, ...]
    begin: float
    end: float
    drains: bool = False
    """True if the scenario has no end time, so that it runs until the last vehicle arrives."""
    on_foot: tuple[tuple[FootPassage, int], ...] = ()
    """Each way on foot through a junction, with how many people take it."""
    warm_up: float = 0.0
    """The first seconds after `begin`. Whoever sets out in them only fills the network."""
    finish: float = 0.0
    """Seconds after `end` for which the vehicles are followed."""
    walking: Walking = NOBODY_WALKS

    @property
    def routed_live(self) -> bool:
        """Whether SUMO chose some of the routes by the speeds that it had just seen."""
        return any(vehicle.chooses for vehicle in self.vehicles)

    @property
    def measured_from(self) -> float:
        return self.begin + self.warm_up

    @property
    def measured_seconds(self) -> float:
        return max(self.end - self.measured_from, 1.0)

    @property
    def closed_at(self) -> float:
        """When the run ends, whoever is still on the way."""
        return math.inf if self.drains else self.end + self.finish

    def is_measured(self, vehicle: Vehicle) -> bool:
        return not self.warm_up or vehicle.depart >= self.measured_from

    def on_routes_of(self, other: Traffic) -> Traffic:
        """Each vehicle on the route that its trip took in `other`, at the nearest time."""
        alike = defaultdict(list)
        for vehicle in other.vehicles:
            if vehicle.chooses:
                alike[vehicle.route[0], vehicle.route[-1], vehicle.type].append(vehicle)

        def rerouted(own: Vehicle) -> Vehicle:
            others = alike.get((own.route[0], own.route[-1], own.type))
            if not (own.chooses and others):
                return own
            place = bisect_left(others, own.depart, key=lambda vehicle: vehicle.depart)
            neighbours = others[max(place - 1, 0) : place + 1]
            nearest = min(neighbours, key=lambda vehicle: abs(vehicle.depart - own.depart))
            return replace(own, route=nearest.route)

        return replace(self, vehicles=tuple(map(rerouted, self.vehicles)))

    def turn_flows(self) -> dict[tuple[int, int], float]:
        """Vehicles an hour from each edge into the next."""
        counts = Counter(turn for vehicle in self.vehicles for turn in pairwise(vehicle.route))
        hours = max(self.end - self.begin, 1.0) / 3600
        return {turn: count / hours for turn, count in counts.items()}
