"""The routes among which drivers choose, for the trips that SUMO routes as they set out."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from tlsumo.core.demand import Traffic, Vehicle
from tlsumo.core.network import Connection, Network
from tlsumo.models.queue.layout import Layout
from tlsumo.models.queue.records import NONE
from tlsumo.models.queue.routing import FIXED_ROUTES, PIECE, STREET, WATCH, WAY, Routing

Route = tuple[int, ...]
Trip = tuple[int, int, str]
"""The first edge, the last, and the class of vehicle."""

MOST_ROUTES = 6
"""For one trip."""
_AT_SIGNALS = (1.0, 1.5, 2.5)  # times the free time of the streets that end at one
_MINOR_PENALTY, _U_TURN_PENALTY = 1.5, 5.0  # s that SUMO's router adds for giving way
_ORIGINS_AT_ONCE = 256


def trip_of(vehicle: Vehicle) -> Trip:
    return vehicle.route[0], vehicle.route[-1], vehicle.type.vehicle_class


def _penalty(way: Connection) -> float:
    at_the_line = _U_TURN_PENALTY if way.direction == "t" else _MINOR_PENALTY
    is_minor = way.signal is None and not way.priority.isupper()
    return at_the_line * is_minor + _MINOR_PENALTY * (way.waiting_length > 0)


def _quickest(network: Network, trips: Sequence[Trip]) -> Iterator[tuple[Trip, Route]]:
    """For trips of one class, the best routes on empty streets and with queues at the signals."""
    edges, kind = network.edges, trips[0][2]
    turns = {
        (way.source, way.target): way.length / way.speed + _penalty(way)
        for way in network.connections
        if edges[way.source].lanes[way.source_lane].permits(kind)
        and edges[way.target].lanes[way.target_lane].permits(kind)
        and (way.allow is None or kind in way.allow)
    }
    if not turns:
        return
    sources, targets = np.array(list(turns)).T
    free = np.array([edge.length / edge.speed for edge in edges])[targets]
    at_signal = np.isin(targets, [way.source for way in network.connections if way.signal])
    leaving = defaultdict(list)
    for trip in trips:
        leaving[trip[0]].append(trip)
    origins = list(leaving)
    for factor in _AT_SIGNALS:
        seconds = np.array(list(turns.values())) + free * np.where(at_signal, factor, 1.0)
        graph = sparse.csr_array((seconds, (sources, targets)), (len(edges), len(edges)))
        for first in range(0, len(origins), _ORIGINS_AT_ONCE):
            own = origins[first : first + _ORIGINS_AT_ONCE]
            _, trees = dijkstra(graph, indices=own, return_predecessors=True)
            for origin, before in zip(own, trees, strict=True):
                for trip in leaving[origin]:
                    backwards = [trip[1]]
                    while (edge := int(before[backwards[-1]])) >= 0:
                        backwards.append(edge)
                    if backwards[-1] == origin:
                        yield trip, tuple(reversed(backwards))


def alternatives(network: Network, traffics: Sequence[Traffic]) -> dict[Trip, list[Vehicle]]:
    """A vehicle on each route of each trip that has several, the most used first.

    They are those that SUMO has chosen, and those that it would under plans with shorter queues.
    """
    used: dict[Trip, Counter[Route]] = defaultdict(Counter)
    kinds = {}
    for traffic in traffics:
        for vehicle in traffic.vehicles:
            if vehicle.chooses:
                used[trip := trip_of(vehicle)][vehicle.route] += 1
                kinds[trip] = vehicle.type
    for kind in sorted({trip[2] for trip in used}):
        for trip, route in _quickest(network, [trip for trip in used if trip[2] == kind]):
            used[trip][route] += 1
    return {
        trip: [Vehicle(0.0, route, kinds[trip]) for route, _ in own.most_common(MOST_ROUTES)]
        for trip, own in used.items()
        if len(own) > 1
    }


def _watches(layout: Layout, streets: Mapping[int, int]) -> tuple[np.ndarray, np.ndarray]:
    watches, pieces = [], list[tuple[int, float]]()
    for number, link in enumerate(layout.links.links):
        if not streets.keys().isdisjoint(link.edges):
            first = len(pieces)
            pieces += [
                (streets.get(edge, NONE), link.length - layout.links.start_of[edge])
                for edge in reversed(link.edges)
            ]
            lanes = range(*layout.first_lane[number : number + 2])
            watches += [(lane, first, len(pieces)) for lane in lanes]
    return np.array(watches, WATCH), np.array(pieces, PIECE)


def routing_of(layout: Layout, open_to: Mapping[Trip, Sequence[Vehicle]]) -> Routing:
    """The kernel's arrays for the `alternatives` that a layout was made with."""
    if not open_to:
        return FIXED_ROUTES
    network, streets = layout.network, dict[int, int]()
    turns = {(way.source, way.target): way for way in network.connections}
    inside = {turn: way.length / way.speed for turn, way in turns.items()}
    penalties = {turn: _penalty(way) for turn, way in turns.items()}
    ways, passed = [], list[int]()
    for vehicles in open_to.values():
        shared = set.intersection(*(set(vehicle.route) for vehicle in vehicles))
        for vehicle in vehicles:
            first, own = len(passed), list(pairwise(vehicle.route))
            passed += [
                streets.setdefault(e, len(streets)) for e in vehicle.route if e not in shared
            ]
            seconds = (sum(map(costs.__getitem__, own)) for costs in (inside, penalties))
            ways.append((*layout.path(vehicle), first, len(passed), *seconds))
    edges = (network.edges[edge] for edge in streets)
    return Routing(
        np.array([(edge.length / edge.speed, len(edge.lanes), 0.0) for edge in edges], STREET),
        *_watches(layout, streets),
        np.array(ways, WAY),
        np.array(passed, np.uint32),
        np.array([0, *accumulate(map(len, open_to.values()))], np.uint32),
    )
