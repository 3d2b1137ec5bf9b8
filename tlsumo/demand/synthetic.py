"""Plausible traffic for a network that comes with none.

Trips are offered in rounds and routed round the queues so far. A trip through a lane that is
full is turned away, and the rounds end when a set share of all trips has been. So the level
follows from the network, and one bottleneck does not leave the rest of it empty.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from tlsumo.core.problem import Floats
from tlsumo.demand.capacity import Capacity
from tlsumo.demand.roads import Roads, Route
from tlsumo.demand.routing import Router

FULL = 0.8
"""The flow over capacity at which a lane takes no more trips."""
_TURNED_AWAY = 0.2
_FRINGE_SHARE = 0.75
"""Of trip ends, those at the edge of the map. So 56% of trips pass through and 6% are local."""
_SHORTEST_STOPPING_EDGE = 25.0
_TYPICAL_TRIP_SECONDS = 400.0
_ORIGINS_A_ROUND = 120
_MOST_ROUNDS = 60


def _trip_ends(roads: Roads, gates: np.ndarray) -> Floats:
    """For each edge, the chance that a trip starts (or ends) on it."""
    lengths = np.array([edge.length for edge in roads.network.edges])
    linked = np.isin(np.arange(len(lengths)), list(roads.turns))
    local = lengths * (lengths >= _SHORTEST_STOPPING_EDGE) * linked * (roads.rank < 1)
    fringe = np.zeros(len(lengths))
    fringe[gates] = (roads.rank**1.5 * roads.car_lanes)[gates]
    chances = sum(
        share * weights / max(weights.sum(), 1e-9)
        for share, weights in ((_FRINGE_SHARE, fringe), (1 - _FRINGE_SHARE, local), (1e-6, linked))
    )
    return np.asarray(chances / np.sum(chances))


class TripSampler:
    """Draws trips by a gravity model and routes them."""

    def __init__(self, roads: Roads, router: Router, random: np.random.Generator) -> None:
        self._router, self._random = router, random
        self._origins, self._destinations = (_trip_ends(roads, gates) for gates in roads.fringe())
        self._middles = np.array(
            [np.mean(e.shape or [(0, 0)], axis=0) for e in roads.network.edges]
        )

    def draw(self, count: int) -> list[Route]:
        """About `count` routes. Trips share origins, because each origin costs one search."""
        draws = min(count, _ORIGINS_A_ROUND)
        origins = self._random.choice(len(self._origins), draws, p=self._origins)
        routes = []
        for origin, times in zip(*np.unique(origins, return_counts=True), strict=True):
            tree = self._router.tree(origin)
            # Nobody drives a long way round to end up next to where they began.
            apart = np.linalg.norm(self._middles - self._middles[origin], axis=1)
            directness = np.minimum(apart / (4 * tree.seconds + 1), 1) ** 3
            pull = self._destinations * directness * np.exp(-tree.seconds / _TYPICAL_TRIP_SECONDS)
            if pull.sum() > 0:
                trips = round(times * count / draws)
                ends = self._random.choice(len(pull), trips, p=pull / pull.sum())
                routes += [tree.route_to(end) for end in ends]
        return routes


def busy_hour(roads: Roads, random: np.random.Generator) -> list[Route]:
    """One route for each vehicle of a busy hour."""
    if not roads.turns:
        return []
    router, capacity = Router(roads), Capacity(roads)
    sampler = TripSampler(roads, router, random)
    batch = int(25 * np.sqrt(roads.rank @ roads.car_lanes)) + 20
    flows = np.zeros(len(roads.turns))
    trips: list[tuple[Route, list[int]]] = []
    offered = 0
    for _ in range(_MOST_ROUNDS):
        for route in sampler.draw(batch):
            turns = [roads.turns[turn] for turn in pairwise(route)]
            trips.append((route, turns))
            flows[turns] += 1
            offered += 1
        trips = _turn_away(trips, flows, capacity, random)
        if len(trips) < (1 - _TURNED_AWAY) * offered:
            break
        queueing = 30 * np.minimum(capacity.saturation(flows) / FULL, 1) ** 4
        router.set_seconds(router.free_seconds * random.uniform(0.9, 1.1, len(flows)) + queueing)
    return [route for route, _ in trips]


def _turn_away(
    trips: list[tuple[Route, list[int]]],
    flows: Floats,
    capacity: Capacity,
    random: np.random.Generator,
) -> list[tuple[Route, list[int]]]:
    """Drop trips, and take them off `flows`, until no lane in use is over `FULL`."""
    while trips:
        saturation = capacity.saturation(flows)
        sizes = [len(turns) for _, turns in trips]
        along = saturation[[turn for _, turns in trips for turn in turns]]
        worst = np.maximum.reduceat(along, np.cumsum(sizes) - sizes)
        if worst.max() <= FULL * 1.03:
            break
        dropped = random.random(len(trips)) < 0.7 * (1 - FULL / worst)
        for index in np.flatnonzero(dropped):
            flows[trips[index][1]] -= 1
        trips = [trip for trip, gone in zip(trips, dropped, strict=True) if not gone]
    return trips
