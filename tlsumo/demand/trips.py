"""Where trips start and end when nothing is known: a gravity model on the road classes."""

from __future__ import annotations

import numpy as np

from tlsumo.core.problem import Floats
from tlsumo.demand.roads import Ints, Roads, Route
from tlsumo.demand.routing import Router, Tree

_FRINGE_SHARE = 0.75
"""Of trip ends, those where a road leaves the map or ends. The rest lie along the streets."""
_SHORTEST_STOPPING_EDGE = 25.0
_TYPICAL_TRIP_SECONDS = 400.0
_CROW_SPEED = 4.0
"""Metres a second in a straight line, below which a trip counts as a detour."""
_ORIGINS_A_DRAW = 120


def _trip_ends(roads: Roads, gates: Ints) -> Floats:
    """For each edge, the chance that a trip starts (or ends) on it."""
    lengths = roads.lengths
    linked = np.isin(np.arange(len(lengths)), list(roads.turns))
    local = lengths * (lengths >= _SHORTEST_STOPPING_EDGE) * linked * (roads.rank < 1)
    fringe = np.zeros(len(lengths))
    fringe[gates] = (roads.rank**1.5 * roads.car_lanes)[gates]
    chances = np.zeros(len(lengths))
    for share, weights in ((_FRINGE_SHARE, fringe), (1 - _FRINGE_SHARE, local)):
        chances += share * weights / max(weights.sum(), 1e-9)
    return np.asarray(chances / chances.sum() if chances.any() else linked / linked.sum())


class TripSampler:
    def __init__(self, roads: Roads, router: Router, random: np.random.Generator) -> None:
        self._router, self._random = router, random
        self.origins, self.destinations = (_trip_ends(roads, gates) for gates in roads.fringe())
        self.middles = roads.middles()

    def far_ends(self, edge: int, tree: Tree, chances: Floats, count: int) -> list[int]:
        """The other ends of `count` trips from (or to) an edge; none if it leads nowhere."""
        # Nobody drives a long way round to end up next to where they began.
        apart = np.linalg.norm(self.middles[tree.edges] - self.middles[edge], axis=1)
        directness = np.minimum(apart / (_CROW_SPEED * tree.seconds + 1), 1) ** 3
        pull = chances[tree.edges] * directness * np.exp(-tree.seconds / _TYPICAL_TRIP_SECONDS)
        if pull.sum() <= 0:
            return []
        return list(map(int, self._random.choice(tree.edges, count, p=pull / pull.sum())))

    def draw(self, count: int) -> list[Route]:
        """About `count` routes. Trips share origins, because each origin costs one search."""
        draws = min(count, _ORIGINS_A_DRAW)
        origins = self._random.choice(len(self.origins), draws, p=self.origins)
        routes: list[Route] = []
        for origin, times in zip(*np.unique(origins, return_counts=True), strict=True):
            tree = self._router.tree(origin)
            ends = self.far_ends(origin, tree, self.destinations, round(times * count / draws))
            routes += map(tree.route_to, ends)
        return routes
