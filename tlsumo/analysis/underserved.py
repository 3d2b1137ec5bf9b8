"""Approaches at which SUMO serves clearly less than a volume that a UTDF file's capacity carries.

There SUMO and the engineers' model disagree, and so much of a plan's gain may come from that.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from tlsumo.core.scenario import Scenario
from tlsumo.sumo.route_use import RouteUse
from tlsumo.utdf.capacity import controller_of, group_capacities
from tlsumo.utdf.model import Model, UtdfMovement, Way
from tlsumo.utdf.streets import way_of

CLEARLY_LESS = 0.05
"""The share of a volume that must go unserved."""
CHANCE_QUEUE = 10
"""Vehicles by which chance may lengthen a queue, besides the arrivals of one cycle."""
HELD_UP = 55.0
"""Seconds lost on an approach, from which its level of service is E. With less, it was not the
approach that held the missing vehicles, but one before it."""

_Turn = tuple[Way, Way]


@dataclass(frozen=True, slots=True)
class GroupService:
    """One lane group, in vehicles an hour."""

    label: str
    volume: float
    capacity: float
    served: float


@dataclass(frozen=True, slots=True)
class UnderservedApproach:
    node: int
    from_node: int
    street: str
    heading: str
    groups: tuple[GroupService, ...]

    @property
    def volume(self) -> float:
        return sum(group.volume for group in self.groups)

    @property
    def capacity(self) -> float:
        return sum(group.capacity for group in self.groups)

    @property
    def served(self) -> float:
        return sum(group.served for group in self.groups)

    @property
    def words(self) -> str:
        name = f"{self.street} {self.heading}".strip()
        groups = "; ".join(
            f"{own.label} {own.served:,.0f} of {own.volume:,.0f}, capacity {own.capacity:,.0f}"
            for own in self.groups
        )
        return (
            f"{name} at node {self.node}: SUMO serves {self.served:,.0f} of {self.volume:,.0f} an "
            f"hour, and the file's capacity is {self.capacity:,.0f} ({groups})"
        )


def _turns(route: str) -> Iterator[_Turn]:
    for before, after in pairwise(map(way_of, route.split())):
        if before and after and before != after:
            yield before, after


class Service:
    """What the runs of the given timings asked of each turn, and what got through."""

    def __init__(self, scenario: Scenario, runs: Sequence[RouteUse]) -> None:
        self._scenario, self._count = scenario, len(runs)
        self._due, self._served = Counter[_Turn](), Counter[_Turn]()
        routes, held = Counter[str](), defaultdict[Way | None, float](float)
        for run in runs:
            routes.update(run.vehicles)
            for edges, count in run.served.items():
                self._served.update(dict.fromkeys(_turns(edges), count))
            for edge, seconds in run.held.items():
                held[way_of(edge)] += seconds / len(runs)
        for route, count in routes.items():
            for turn in _turns(route):
                self._due[turn] += count
        used = {way for way, _ in self._served}
        self.suspects = {
            way
            for (way, onward), due in self._due.items()
            if due > self._served[way, onward] and (held[way] >= HELD_UP or way not in used)
        }
        """The approaches that might be underserved, which is known without reading the file."""

    def _mean(self, counts: Counter[_Turn], movements: Sequence[UtdfMovement]) -> float:
        return sum(counts[own.way_in, own.way_out] for own in movements) / self._count

    def underserved(self, model: Model) -> list[UnderservedApproach]:
        """Those that leave most vehicles unserved come first."""
        found = (self._approach(model, way) for way in sorted(self.suspects))
        return sorted(filter(None, found), key=lambda own: own.served - own.volume)

    def _approach(self, model: Model, way: Way) -> UnderservedApproach | None:
        scenario, controller = self._scenario, controller_of(model, way[1])
        if controller is None or way not in model.approaches or scenario.end is None:
            return None
        hours, movements = (scenario.end - scenario.begin) / 3600, model.approaches[way]
        scale = float(dict(scenario.options).get("scale", 1))

        def is_short(own: Sequence[UtdfMovement]) -> bool:
            # A quiet day brings less than the volume, and a busy day's extra is not owed.
            volume = scale * sum(movement.volume for movement in own)
            due, served = self._mean(self._due, own), self._mean(self._served, own)
            in_queue = volume * controller.cycle / 3600 + CHANCE_QUEUE
            return due - served > in_queue and served < (1 - CLEARLY_LESS) * volume * hours

        groups = [own for own in group_capacities(movements, controller) if own.volume]
        # One group over its capacity may block the others, and the file foresees that.
        if any(scale * own.volume > own.capacity for own in groups):
            return None
        if not (is_short(movements) or any(is_short(own.movements) for own in groups)):
            return None
        services = (
            GroupService(
                own.label,
                scale * own.volume,
                own.capacity,
                self._mean(self._served, own.movements) / hours,
            )
            for own in groups
        )
        street = "".join(filter(str.isprintable, model.links[way].name))
        return UnderservedApproach(way[1], way[0], street, movements[0].label[:2], tuple(services))


def delay_without(run: RouteUse, approaches: Collection[UnderservedApproach]) -> tuple[float, int]:
    """The seconds lost in all by the vehicles that use none of the approaches, and their number."""
    ways = {(own.from_node, own.node) for own in approaches}
    others = [route for route in run.vehicles if ways.isdisjoint(way for way, _ in _turns(route))]
    return sum(run.delay[route] for route in others), sum(run.vehicles[route] for route in others)
