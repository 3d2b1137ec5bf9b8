"""The movements from one street into the next, with their capacities and flows."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tlsumo.core.demand import Traffic, VehicleType
from tlsumo.core.network import Connection, Network
from tlsumo.core.problem import Floats
from tlsumo.models.timing.layout import Layout

CAR_SPACE = 7.5
"""Metres of a queue that one car takes."""
LANE_FLOW = 0.5
"""The saturation flow of a straight lane, in cars a second."""
GAP_TIME = 4.0
"""A yielding lane keeps exp(-GAP_TIME x opposing cars a second) of its saturation flow."""
LEAST_GAPS = 0.08
"""What it keeps however heavy the opposing flow is: drivers who leave as their green ends."""
_CARS_A_GREEN = 8.0
_PROTECTED, _PERMITTED = "GO", "gso"


@dataclass(frozen=True, slots=True)
class Turn:
    source: int
    target: int
    lanes: tuple[int, ...]
    saturation: float
    """Cars a second on each of its lanes."""
    time: float
    """Seconds to cross the junction."""
    signal: str | None
    links: tuple[int, ...]
    yields_to: tuple[int, ...]
    """Indices of other turns."""
    open_to_cars: bool


def car_units(kind: VehicleType) -> float:
    """How many cars a vehicle counts as, by the time it takes to cross a stop line."""
    return _headway(kind.length + kind.min_gap, 8.0) / _headway(CAR_SPACE, 8.0)


def _headway(space: float, speed: float) -> float:
    """In a discharging queue. For a car it is 1 / LANE_FLOW from 12.5 m/s."""
    return 1.4 + space / min(max(speed, 5.0), 12.5)


def duration(traffic: Traffic) -> float:
    return max(traffic.end - traffic.begin, 1.0)


def route_flows(traffic: Traffic) -> dict[tuple[int, ...], float]:
    """Car units a second on each route."""
    flows: dict[tuple[int, ...], float] = defaultdict(float)
    for vehicle in traffic.vehicles:
        flows[vehicle.route] += car_units(vehicle.type) / duration(traffic)
    return flows


def permits(network: Network, connection: Connection, vehicle_class: str) -> bool:
    before = network.edges[connection.source].lanes[connection.source_lane]
    after = network.edges[connection.target].lanes[connection.target_lane]
    return before.permits(vehicle_class) and after.permits(vehicle_class)


class Turns:
    """Every turn of a network, in order of the edge that it leaves."""

    def __init__(self, network: Network) -> None:
        self._network = network
        grouped: dict[tuple[int, int], list[Connection]] = defaultdict(list)
        for connection in network.connections:
            grouped[connection.source, connection.target].append(connection)
        self.index = {pair: index for index, pair in enumerate(sorted(grouped))}
        self.all = tuple(self._turn(grouped[pair]) for pair in self.index)

    def _turn(self, connections: list[Connection]) -> Turn:
        # Cycle lanes and bus lanes beside a car lane add nothing to the cars' capacity.
        for_cars = [c for c in connections if permits(self._network, c, "passenger")]
        used = for_cars or connections
        first = used[0]
        foes = (self._network.connections[foe] for c in used for foe in c.yields_to)
        return Turn(
            first.source,
            first.target,
            tuple(sorted({c.source_lane for c in used})),
            1 / _headway(CAR_SPACE, first.speed),
            first.length / first.speed,
            first.signal,
            tuple(c.link for c in used if c.signal == first.signal),
            tuple(
                sorted({self.index[f.source, f.target] for f in foes if f.source != first.source})
            ),
            bool(for_cars),
        )

    def along(self, route: tuple[int, ...]) -> list[int]:
        return [self.index[pair] for pair in pairwise(route)]

    def flows(self, traffic: Traffic) -> Floats:
        """Car units a second on each turn."""
        flows = np.zeros(len(self.all))
        for route, flow in route_flows(traffic).items():
            np.add.at(flows, np.array(self.along(route), np.int64), flow)
        return flows


def unblocked(moving: Floats) -> Floats:
    """The part of a green that a lane can use, if this fraction of its vehicles may move.

    Vehicles leave a lane in order, so the first that faces red holds up those behind it.
    """
    return moving / (moving + _CARS_A_GREEN * (1 - moving))


def right_of_way(turn: Turn, layout: Layout) -> tuple[Floats, Floats]:
    """For each phase of its signal, the fractions of a turn that go freely and that give way."""
    assert turn.signal is not None
    shown = [[p.state[link] for link in turn.links] for p in layout.programs[turn.signal].phases]
    protected, permitted = (
        np.array([sum(letter in letters for letter in phase) / len(phase) for phase in shown])
        for letters in (_PROTECTED, _PERMITTED)
    )
    return protected, permitted
