"""Which vehicles may change their routes, and from where.

One search for routes serves every trip from the same edge. So that a few searches serve all
trips, a driver keeps the first streets of the given route up to a zone edge, and chooses there.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from itertools import count, pairwise

import numpy as np
from scipy.sparse import csr_array

from tlsumo.core.demand import TRANSIT_CLASSES, Traffic
from tlsumo.core.network import Network
from tlsumo.models.timing.turns import permits

Route = tuple[int, ...]


def choice_steps(network: Network, traffic: Traffic, most_zones: int) -> list[int | None]:
    """For each vehicle, the place in its route from which it chooses; None if it keeps it.

    Transit, vehicles with stops and classes that may not follow a car everywhere keep theirs.
    """
    open_turns: dict[str, set[tuple[int, ...]]] = {
        name: {(c.source, c.target) for c in network.connections if permits(network, c, name)}
        for name in {"passenger", *(vehicle.type.vehicle_class for vehicle in traffic.vehicles)}
    }
    for_cars = open_turns["passenger"]
    like_cars = {name for name, turns in open_turns.items() if turns >= for_cars} - TRANSIT_CLASSES
    free = [
        vehicle.type.vehicle_class in like_cars
        and not vehicle.stops
        and len(set(vehicle.route)) == len(vehicle.route)
        and for_cars.issuperset(pairwise(vehicle.route))
        for vehicle in traffic.vehicles
    ]
    pairs = list(zip(traffic.vehicles, free, strict=True))
    zones = _zone_edges(sorted({v.route for v, chooses in pairs if chooses}), most_zones)
    return [_first_in(v.route, zones) if chooses else None for v, chooses in pairs]


def _first_in(route: Route, zones: Collection[int]) -> int | None:
    return next((step for step, edge in enumerate(route[:-1]) if edge in zones), None)


def _zone_edges(routes: list[Route], most: int) -> set[int]:
    """At most `most` edges that every route meets as early as a greedy cover can manage."""
    origins = {route[0] for route in routes}
    if len(origins) <= most:
        return origins
    covers = (_cover([r[:reach] for r in routes if len(r) > reach], most) for reach in count(2))
    return next(zones for zones in covers if zones is not None)


def _cover(prefixes: list[Route], most: int) -> set[int] | None:
    meeting: dict[int, list[int]] = defaultdict(list)
    for index, prefix in enumerate(prefixes):
        for edge in prefix:
            meeting[edge].append(index)
    edges = list(meeting)
    members = np.array([index for edge in edges for index in meeting[edge]], np.int64)
    first = np.cumsum([0, *map(len, meeting.values())])
    matrix = csr_array((np.ones(len(members)), members, first), (len(edges), len(prefixes)))
    waiting, zones = np.ones(len(prefixes)), set[int]()
    while waiting.any():
        if len(zones) == most:
            return None
        best = edges[int((matrix @ waiting).argmax())]
        zones.add(best)
        waiting[meeting[best]] = 0
    return zones
