"""The vehicles of one simulated period, each with its route."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from tlsumo.core.pickling import pickled_by_fields

TRANSIT_CLASSES = frozenset({"bus", "coach", "tram"})


@dataclass(frozen=True, slots=True)
class VehicleType:
    """The defaults are those of SUMO's passenger car, in SI units."""

    vehicle_class: str = "passenger"
    length: float = 5.0
    min_gap: float = 2.5
    acceleration: float = 2.6
    deceleration: float = 4.5
    max_speed: float = 55.56
    reaction_time: float = 1.0
    imperfection: float = 0.5
    speed_deviation: float = 0.1
    desired_speed: float = math.inf
    """Caps the speed limit before a driver's speed factor applies, as for a cyclist."""


@dataclass(frozen=True, slots=True)
class Stop:
    """A halt in a traffic lane, such as a bus stop."""

    step: int
    """The place of the stop's edge in the route."""
    lane: int
    duration: float


@pickled_by_fields
@dataclass(frozen=True, slots=True)
class Vehicle:
    depart: float
    """When it wants to enter, in simulation seconds."""
    route: tuple[int, ...]
    """Indices into `Network.edges`."""
    type: VehicleType = VehicleType()
    speed_factor: float = 1.0
    depart_position: float = 0.0
    depart_speed: float = 0.0
    depart_lane: int | None = None
    arrival_position: float | None = None
    stops: tuple[Stop, ...] = ()


class FootPassage(NamedTuple):
    """A way on foot through one signal's junction."""

    signal: str
    crossings: tuple[tuple[int, float], ...]
    """In order: each one's link, and the metres from its kerb to the next."""


@dataclass(frozen=True, slots=True)
class Traffic:
    """Every vehicle due to leave between `begin` and `end`, in order of departure."""

    vehicles: tuple[Vehicle, ...]
    begin: float
    end: float
    drains: bool = False
    """True if the scenario has no end time, so that it runs until the last vehicle arrives."""
    routed_live: bool = False
    """True if SUMO chose some of the routes by the speeds that it had just seen."""
    on_foot: tuple[tuple[FootPassage, int], ...] = ()
    """How many people on foot take each."""

    def turn_flows(self) -> dict[tuple[int, int], float]:
        """Vehicles an hour from each edge into the next."""
        counts = Counter(turn for vehicle in self.vehicles for turn in pairwise(vehicle.route))
        hours = max(self.end - self.begin, 1.0) / 3600
        return {turn: count / hours for turn, count in counts.items()}
