"""A SUMO scenario, and what one SUMO run of it shows."""

import math
from dataclasses import dataclass, field, replace
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from tlsumo.core.demand import TRANSIT_CLASSES, Traffic, VehicleType
from tlsumo.core.errors import InputError
from tlsumo.core.network import Network
from tlsumo.core.plan import Plan

LEAST_FINISH = 900
"""Seconds for which an imported scenario follows its travellers after the last has set out."""


class Arrivals(Enum):
    """Which travellers a run of a scenario gets."""

    OWN = "own"
    """The travellers of the scenario's files, as in plain SUMO."""
    DRAWN = "drawn"
    """Another day for each seed: listed departures are taken as rates, and drawn afresh."""
    MEAN = "mean"
    """A typical day: random flows bring their mean numbers."""


class StoppingPlace(NamedTuple):
    """A bus stop, a parking area or the like."""

    lane: str
    position: float
    """Metres from the lane's start to the place's end or, if negative, from the lane's end."""
    off_road: bool
    length: float = 0.0
    """In metres; 0 if the file does not tell."""


class Service(NamedTuple):
    """One direction of a bus or tram line, between two ends."""

    line: str
    mode: str
    towards: str
    """As its sign says; empty if the files do not."""
    first_edge: str
    last_edge: str
    has_assumed_headway: bool = False


class Carrier(NamedTuple):
    """What a route file says of one vehicle or flow."""

    seated: float = 0.0
    """SUMO's `personNumber`."""
    service: Service | None = None


@dataclass(slots=True)
class Contents:
    """What a scenario's route and additional files define, apart from its signals."""

    types: dict[str, VehicleType] = field(default_factory=dict)
    """The vehicle types by id. A distribution of types stands for its first member."""
    stopping_places: dict[tuple[str, str], StoppingPlace] = field(default_factory=dict)
    """The stopping places, by the attribute with which a stop names one, and its id."""
    bound_routes: set[str] = field(default_factory=set)
    """The ids of the routes whose stops keep a timetable or take a parking place."""
    ridden: set[str] = field(default_factory=set)
    """The ids of the vehicles and lines that people wait for."""
    has_list: bool = False
    """True if somebody without a timetable sets out at the same time on every seed."""
    has_rates: bool = False
    """True if a flow has random headways."""
    has_timetable: bool = False
    """True if somebody keeps to a timetable, or stops on the way."""
    last_departure: float = 0.0
    calibrators: list[str] = field(default_factory=list)
    """The vaporizers, and the calibrators that add or remove vehicles, each in words."""
    carriers: dict[str, Carrier] = field(default_factory=dict)
    """By id, the vehicles and flows that run a line or state their persons. A flow's has a dot."""
    line_types: set[str] = field(default_factory=set)
    """The types that only lines use."""
    first_trip: float = math.inf
    """When the first flow begins that sends a fixed number at random, as a line's trip does."""
    lateness: dict[str, float] = field(default_factory=dict)
    """By the id of each such flow of one vehicle, the mean seconds by which it sets out late."""
    bound_trips: set[str] = field(default_factory=set)
    """The ids of the trips and flows that must stop, or pass certain edges, on their way."""
    has_rides: bool = False
    assumed_riders: dict[str, float] = field(default_factory=dict)
    """The persons in a bus and in a tram, where nobody has counted them."""
    synthetic_modes: tuple[str, ...] = ()
    """Who is made up beside traffic that is not: "walkers", "cyclists" or both."""

    @property
    def transit_types(self) -> list[str]:
        """The ids of the types of buses and trams. A distribution may hold cars too."""
        members = {id(own): name for name, own in reversed(self.types.items())}.values()
        return sorted(n for n in members if self.types[n].vehicle_class in TRANSIT_CLASSES)


@dataclass(frozen=True, slots=True)
class Scenario:
    """A network and its traffic. Whoever sets out from `begin` to `end`, in seconds, is counted."""

    config: Path
    network: Network
    net_file: Path
    route_files: tuple[Path, ...]
    additional_files: tuple[Path, ...]
    options: tuple[tuple[str, str], ...] = ()
    """The configuration's other SUMO options, without outputs."""
    begin: float = 0.0
    end: float | None = None
    teleport_after: float = 300.0
    """Seconds after which SUMO moves a stuck vehicle on; infinite if it never does."""
    synthetic: bool = False
    """True if the demand was made up, which every shown result must say."""
    notes: tuple[str, ...] = ()
    """Where it is run differently from plain SUMO, in words for the user."""
    has_people: bool = False
    invented_programs: bool = False
    """True if its programs are those that the importer made up for a map."""
    warm_up: float = 0.0
    """Seconds that SUMO runs before `begin`, to fill the network."""
    finish: float = 0.0
    """Seconds that SUMO runs after `end`, in which nobody sets out."""
    arrivals: Arrivals = Arrivals.OWN
    breakpoints: tuple[float, ...] = ()
    """Where a schedule's periods begin, and the last one ends. Runs sum up each period apart."""
    riders: tuple[tuple[str, float], ...] = ()
    """The persons that the user has asked to assume in a bus and in a tram."""
    growth: float = 1.0
    """The part of SUMO's `scale` that the user has asked for. Timetables do not grow by it."""
    edge_past_after: float = math.inf
    """Seconds for which a vehicle stands in a junction before SUMO's drivers squeeze past it."""
    contents: Contents = field(default_factory=Contents, repr=False, compare=False)

    @property
    def run_begin(self) -> float:
        return self.begin - self.warm_up

    @property
    def run_end(self) -> float | None:
        return None if self.end is None else self.end + self.finish

    @property
    def step_length(self) -> float:
        """Seconds that SUMO simulates at a time."""
        try:
            return max(float(dict(self.options).get("step-length", 1)), 0.001)
        except ValueError:
            return 1.0


@dataclass(frozen=True, slots=True)
class Measures:
    """One SUMO run. Means are over every vehicle due to leave in the period, arrived or not."""

    delay: float
    """Time loss plus insertion delay, in seconds a vehicle."""
    travel_time: float
    stops: float
    vehicles: int
    arrived: int
    teleports: int
    transit_delay: float = 0.0
    """The part of `delay` that falls on buses and trams."""
    walks: int = 0
    """The number of walks that have begun."""
    walk_delay: float = 0.0
    """Seconds lost a walk. Of one that has not ended, SUMO knows only the time spent standing."""
    cyclists: int = 0
    """The number of cyclists, who are also among the vehicles."""
    cycle_delay: float = 0.0
    """The cyclists' mean delay, in seconds."""
    transit_vehicles: int = 0
    """The number of buses and trams, which are also among the vehicles."""
    persons: float = 0.0
    """The number in all the vehicles. Each has one, unless its riders are known or assumed."""
    carried_delay: float = 0.0
    """As `delay`, with each vehicle's seconds counted once for each person in it."""
    carried_transit_delay: float = 0.0
    """The part of `carried_delay` that falls on buses and trams."""

    @property
    def has_riders(self) -> bool:
        return self.persons > self.vehicles

    @property
    def transit_trip_delay(self) -> float:
        """The mean delay of a bus or a tram, in seconds."""
        return self.transit_delay * self.vehicles / max(self.transit_vehicles, 1)

    @property
    def other_delay(self) -> float:
        """The mean delay of a vehicle that is no bus or tram, in seconds."""
        others = self.vehicles - self.transit_vehicles
        return (self.delay - self.transit_delay) * self.vehicles / max(others, 1)

    @property
    def person_seconds(self) -> float:
        """The time that all persons lose, in vehicles and on foot."""
        carried = self.carried_delay if self.has_riders else self.delay
        return carried * self.vehicles + self.walk_delay * self.walks

    @property
    def person_delay(self) -> float:
        """The mean delay of a person, in seconds. Without riders it is that of `everyone`."""
        return self.person_seconds / max(max(self.persons, self.vehicles) + self.walks, 1)

    @property
    def everyone(self) -> float:
        """The mean delay over vehicles and walks together, in seconds."""
        lost = self.delay * self.vehicles + self.walk_delay * self.walks
        return lost / max(self.vehicles + self.walks, 1)


@dataclass(frozen=True, slots=True)
class Observation:
    """A SUMO run in enough detail to build and correct a model from it."""

    plan: Plan
    seed: int
    measures: Measures
    traffic: Traffic
    passages: tuple[tuple[float, ...], ...]
    """For each vehicle: when it entered, then when it left each edge that it got past."""


def for_period(scenario: Scenario, begin: float, end: float | None) -> Scenario:
    """The scenario measured over other times. One that warms up does so before them."""
    warm_up = max(min(scenario.warm_up, begin - scenario.run_begin), 0.0)
    return replace(scenario, begin=begin, end=end, warm_up=warm_up)


def on_other_days(scenario: Scenario) -> Scenario:
    """The scenario with another day for each seed. Random flows bring that by themselves."""
    if not scenario.contents.has_list:
        return scenario
    return replace(scenario, arrivals=Arrivals.DRAWN)


def on_a_mean_day(scenario: Scenario) -> Scenario:
    """The scenario with its flows at their means. A list of departures is its own mean."""
    if not scenario.contents.has_rates:
        return scenario
    return replace(scenario, arrivals=Arrivals.MEAN)


def scaled(scenario: Scenario, scale: float) -> Scenario:
    """The scenario with its demand multiplied, on top of any `scale` of its own. Lines stay."""
    if not 0 < scale <= 100:
        raise InputError(
            f"--scale is {scale:g}. Give a factor above 0 and up to 100, such as 1.15."
        )
    if scale == 1:
        return scenario
    options = dict(scenario.options)
    options["scale"] = f"{float(options.get('scale', 1)) * scale:.10g}"
    return replace(scenario, options=tuple(options.items()), growth=scenario.growth * scale)


def refuse_calibrators(scenario: Scenario) -> None:
    """Refuse calibrators, with which plans carry different vehicles and cannot be compared."""
    if calibrators := scenario.contents.calibrators:
        raise InputError(
            f"{scenario.config}: the {calibrators[0]} adds or removes vehicles according to the "
            "traffic, so no plan can be compared with another. Leave calibrators and vaporizers "
            "out, and put their flows in a route file: `sumo --vehroute-output` writes one."
        )
