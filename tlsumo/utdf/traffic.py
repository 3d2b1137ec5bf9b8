"""Vehicles that meet a UTDF file's turning volumes and discharge at its saturation flows.

Each counted approach deals out its turns like a shuffled pack of cards. Where more traffic leaves
one junction than the next one counts, the rest ends between them, and the other way round.

SUMO has no saturation flow. A queue's headway follows from the drivers' reaction time, the spacing
s of standing cars and the speed v through the junction. The two lines below were fitted to the
fifth and later cars of standing queues in SUMO 1.29.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import Generic, TypeVar

import numpy as np
from lxml import etree

from tlsumo.demand.routefile import Period, WrittenFlow, streams_xml, vehicle_attributes
from tlsumo.files import xml
from tlsumo.utdf.model import ACROSS, KERBSIDE, THROUGH, U_TURN, Model, UtdfMovement, Way
from tlsumo.utdf.streets import UtdfStreets

_STRAIGHT = 0.53, 0.84, 1.09  # headway = a + b reaction + c s / v, at the speed limit
_SLOWED = 0.08, 0.94, 1.47  # the same, where the way through the junction is slower
_REACTIONS = 1.0, 3.0  # s; below SUMO's step, drivers collide
_USUAL_FLOW = 1800.0
_SHARED_TURN = {U_TURN: 0.75, ACROSS: 0.95, KERBSIDE: 0.85}  # of a through lane's flow, by default
_SLOWEST = 3.0  # m/s
_NOTABLY_LOWER = 1.1  # times the headway, from which a through lane is slowed as well

Card = TypeVar("Card")
_MIN_GAP = 2.5  # m, SUMO's own
_MOST_LINKS = 500  # of one trip, which in a grid could circle for ever


def _car_headway(movement: UtdfMovement) -> float:
    """Return a car's headway in seconds. The file's flow counts a heavy vehicle as two cars."""
    return 3600 * movement.lanes / movement.saturation_flow / (1 + movement.heavy_share)


@dataclass(frozen=True, slots=True)
class Discharge:
    reaction: float
    """The reaction time of all drivers, in seconds."""
    spacing: float

    def _headway(self, speed: float) -> float:
        a, b, c = _STRAIGHT
        return a + b * self.reaction + c * self.spacing / speed

    def speed(self, movement: UtdfMovement, limit: float) -> float:
        """Return the m/s through the junction that give a movement its saturation flow."""
        usual, is_given = self._headway(limit), movement.lanes and movement.saturation_flow
        if movement.role == THROUGH:
            is_shared = movement.shares_offside or movement.shares_kerbside
            if is_shared or not is_given or _car_headway(movement) < _NOTABLY_LOWER * usual:
                return limit
        headway = _car_headway(movement) if is_given else usual / _SHARED_TURN[movement.role]
        a, b, c = _SLOWED
        speed = c * self.spacing / max(headway - a - b * self.reaction, 1e-3)
        return min(max(speed, _SLOWEST), limit)


def discharge_of(model: Model) -> Discharge:
    """Set the reaction time to the mean, by volume, of those that the through lanes ask for."""
    a, b, c = _STRAIGHT
    through = [m for m in model.movements if m.turn == "T" and m.lanes and m.saturation_flow]
    asked = [
        (_car_headway(m) - a - c * model.car_spacing / model.links[m.way_in].speed) / b
        for m in through
    ]
    fastest = max(link.speed for link in model.links.values())
    usual = (3600 / _USUAL_FLOW - a - c * model.car_spacing / fastest) / b
    reaction = fmean(asked, [m.volume + 1 for m in through]) if through else usual
    return Discharge(round(min(max(reaction, _REACTIONS[0]), _REACTIONS[1]), 2), model.car_spacing)


@dataclass(frozen=True, slots=True)
class Trip:
    """A way through the network."""

    ways: tuple[Way, ...]
    heavy_share: float
    starts_midblock: bool
    ends_midblock: bool


class _Pack(Generic[Card]):
    def __init__(self, counts: dict[Card, int], random: np.random.Generator) -> None:
        self._cards = [card for card, count in counts.items() for _ in range(count)]
        self._random, self._left = random, list[int]()

    def draw(self) -> Card:
        self._left = self._left or self._random.permutation(len(self._cards)).tolist()
        return self._cards[self._left.pop()]


def _street_from(model: Model, way: Way, counted: set[int]) -> tuple[Way, ...]:
    """The links up to the next junction with volumes. Drivers go straight on at the others."""
    ways = [way]
    while way[1] not in counted and (onward := model.straight_on(way)) and onward not in ways:
        ways.append(way := onward)
    return tuple(ways)


class TripDealer:
    """Deals out the trips of one hour so that they meet the turning volumes."""

    def __init__(self, streets: UtdfStreets, random: np.random.Generator) -> None:
        self._model = model = streets.model
        self._random = random
        self._counts = {m: round(m.volume) for m in model.movements}
        counted = {movement.node for movement in model.movements if movement.volume}
        arriving: dict[Way, int] = defaultdict(int)
        self._onward: dict[Way, tuple[Way, ...]] = {}
        for movement, count in self._counts.items():
            street = self._onward[movement.way_out] = _street_from(model, movement.way_out, counted)
            arriving[street[-1]] += count
        self._turns: dict[Way, _Pack[UtdfMovement]] = {}
        self._goes_on: dict[Way, _Pack[bool]] = {}
        self.sources: dict[Way, int] = {}
        self.sinks: dict[Way, int] = {}
        for way in (way for way in model.links if way[1] in counted):
            turns = {m: self._counts[m] for m in model.approaches.get(way, ())}
            total, midblock = sum(turns.values()), max((m.midblock_share for m in turns), default=0)
            through = min(arriving[way], round(total * (1 - midblock)))
            self.sources[way], self.sinks[way] = total - through, arriving[way] - through
            self._turns[way] = _Pack(turns, random)
            self._goes_on[way] = _Pack({True: through, False: self.sinks[way]}, random)
        self._fed = {way for way, count in arriving.items() if count}
        self._behind = {
            onward: way
            for way in model.links
            if way[1] not in counted and (onward := model.straight_on(way))
        }

    def is_midblock(self, way: Way) -> bool:
        """Whether a link comes from another junction with volumes."""
        return way in self._fed

    def _lead_in(self, way: Way) -> list[Way]:
        """List the links from the edge of the network up to this one, so that a queue has room."""
        ways = [way]
        while way not in self._fed and self._behind.get(ways[0], way) not in ways:
            ways.insert(0, self._behind[ways[0]])
        return ways

    def _trip(self, start: Way) -> Trip:
        ways, first = self._lead_in(start), None
        while len(ways) < _MOST_LINKS:
            movement = self._turns[ways[-1]].draw()
            first = first or movement
            ways += self._onward[movement.way_out]
            if ways[-1] not in self._turns or not self._goes_on[ways[-1]].draw():
                break
        heavy_share = first.heavy_share if first else 0.0
        return Trip(tuple(ways), heavy_share, start in self._fed, ways[-1] in self._turns)

    def trips(self) -> Counter[Trip]:
        """The vehicles an hour that take each way."""
        starts = [way for way, count in self.sources.items() for _ in range(count)]
        return Counter(self._trip(starts[i]) for i in self._random.permutation(len(starts)))


def free_trips(model: Model, trips: Mapping[Trip, int]) -> Iterator[tuple[float, float]]:
    """Each trip's seconds at the speed limit, with its number of vehicles."""
    for trip, number in trips.items():
        yield sum(model.links[way].length / model.links[way].speed for way in trip.ways), number


def uncounted_movements(model: Model, trips: Mapping[Trip, int]) -> list[UtdfMovement]:
    """Those of the signals' approaches that have no volumes. Synchro writes 0 for no entry.

    At a signal with none at all, the traffic that its neighbours send through is known.
    """
    signalled = {node for controller in model.controllers.values() for node in controller.nodes}
    driven = {turn for trip in trips for turn in pairwise(trip.ways)}
    return [
        movement
        for way, movements in model.approaches.items()
        if way[1] in signalled and not any(movement.volume for movement in movements)
        for movement in movements
        if (way, movement.way_out) not in driven
    ]


def _vehicle_types(model: Model, discharge: Discharge) -> Iterator[xml.Element]:
    for name, kind, spacing in (
        ("car", "passenger", model.car_spacing),
        ("heavy", "truck", model.heavy_spacing),
    ):
        gap = min(_MIN_GAP, spacing / 3)
        sizes = {"length": f"{spacing - gap:.2f}", "minGap": f"{gap:.2f}"}
        yield etree.Element("vType", id=name, vClass=kind, tau=f"{discharge.reaction:g}", **sizes)


def routes_xml(
    streets: UtdfStreets, trips: Mapping[Trip, int], discharge: Discharge, period: Period
) -> bytes:
    routes, streams, seconds = list[list[str]](), [], period.end - period.begin
    for trip, hourly in trips.items():
        first, last = (streets.stretches[trip.ways[end]] for end in (0, -1))
        edges, places = [own.id for way in trip.ways for own in streets.stretches[way]], ""
        if trip.starts_midblock:
            places += f' departPos="{first[0].length / 2:.1f}"'
        if trip.ends_midblock:
            del edges[len(edges) - len(last) + 1 :]
            places += f' arrivalPos="{last[0].length / 2:.1f}"'
        for kind, share in (("car", 1 - trip.heavy_share), ("heavy", trip.heavy_share)):
            if share > 0:
                attributes = vehicle_attributes(kind, len(routes)) + places
                streams.append(
                    WrittenFlow(0, seconds, share * hourly * seconds / 3600, "flow", attributes)
                )
        routes.append(edges)
    types = list(_vehicle_types(streets.model, discharge))
    uncounted = (
        (streets.stretches[own.way_in][-1].id, streets.stretches[own.way_out][0].id)
        for own in uncounted_movements(streets.model, trips)
    )
    return streams_xml(types, routes, streams, period, "utdf", uncounted)
