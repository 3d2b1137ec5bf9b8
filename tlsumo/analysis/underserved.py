"""Approaches at which SUMO serves clearly less than a volume that a UTDF file's capacity carries.

There SUMO and the engineers' model disagree, and so much of a plan's gain may come from that.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from tlsumo.core.network import Network
from tlsumo.core.scenario import Scenario
from tlsumo.sumo.tally import Tally, signal_movements
from tlsumo.utdf.capacity import controller_of, group_capacities
from tlsumo.utdf.model import Model, UtdfMovement, Way
from tlsumo.utdf.streets import way_of

CLEARLY_LESS = 0.05
"""The share of a volume that must go unserved."""
CHANCE_QUEUE = 10
"""Vehicles by which chance may lengthen a queue, besides the arrivals of one cycle."""
HELD_UP = 55.0
"""Seconds lost by a movement, from which its level of service is E. With less, it was not the
approach that held the missing vehicles, but one before it."""

_Turn = tuple[Way | None, Way | None]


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


def _ways(network: Network, source: int, target: int) -> _Turn:
    return way_of(network.edges[source].id), way_of(network.edges[target].id)


class Service:
    """What the runs of the given timings asked of each turn, and what got through."""

    def __init__(self, scenario: Scenario, runs: Sequence[Tally]) -> None:
        self._scenario, self._count, network = scenario, len(runs), scenario.network
        self._signalled = {_ways(network, *key[:2]) for key in signal_movements(network)}
        self._due, self._served = Counter[_Turn](), Counter[_Turn]()
        came, lost = Counter[_Turn](), defaultdict[_Turn, float](float)
        for own in (movement for run in runs for movement in run.movements):
            turn = _ways(network, own.source, own.target)
            self._due[turn] += own.due
            self._served[turn] += own.served
            came[turn] += own.vehicles
            lost[turn] += own.delay
        self.suspects = {
            turn[0]
            for turn, due in self._due.items()
            if turn[0] and due > self._served[turn] and lost[turn] >= HELD_UP * came[turn] > 0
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
        hours = (scenario.end - scenario.begin) / 3600
        movements = [m for m in model.approaches[way] if (m.way_in, m.way_out) in self._signalled]
        scale = float(dict(scenario.options).get("scale", 1))

        def is_short(own: Sequence[UtdfMovement]) -> bool:
            # A quiet day brings less than the volume, and a busy day's extra is not owed.
            volume = scale * sum(movement.volume for movement in own)
            due, served = self._mean(self._due, own), self._mean(self._served, own)
            in_queue = volume * controller.cycle / 3600 + CHANCE_QUEUE
            return due - served > in_queue and served < (1 - CLEARLY_LESS) * volume * hours

        groups = [
            own
            for own in group_capacities(model.approaches[way], controller)
            if own.volume and all(m in movements for m in own.movements if m.volume)
        ]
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


def delay_without(
    network: Network, run: Tally, approaches: Collection[UnderservedApproach]
) -> tuple[float, int]:
    """The seconds lost in all by the vehicles that use none of the approaches, and their number."""
    ways = {(own.from_node, own.node) for own in approaches}
    edges = {index for index, edge in enumerate(network.edges) if way_of(edge.id) in ways}
    others = [own for route, own in run.routes if edges.isdisjoint(route)]
    return sum(own.delay for own in others), sum(own.number for own in others)
