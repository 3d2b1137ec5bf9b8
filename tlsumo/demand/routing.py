"""Quickest routes for cars, with main roads favoured."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tlsumo.core.problem import Floats
from tlsumo.demand.roads import Ints, Roads, Route

_TURN_SECONDS = {"s": 0.0, "R": 1.0, "L": 2.0, "r": 4.0, "l": 8.0, "t": 40.0}
_SIDE_STREET_DISLIKE = 0.8
"""A second on the smallest street feels this much longer than one on a main road."""


@dataclass(frozen=True, slots=True)
class Tree:
    """The quickest routes from one edge to all others."""

    seconds: Floats
    """For each edge; infinite where it cannot be reached."""
    previous: Ints

    def route_to(self, edge: int) -> Route:
        backwards = [int(edge)]
        while (before := self.previous[backwards[-1]]) >= 0:
            backwards.append(int(before))
        return tuple(backwards[::-1])


class Router:
    def __init__(self, roads: Roads) -> None:
        edges = roads.network.edges
        self._size = len(edges)
        self._sources, self._targets = np.array(list(roads.turns), int).reshape(-1, 2).T
        driving = np.array([edge.length / edge.speed for edge in edges])
        felt = driving * (1 + _SIDE_STREET_DISLIKE * (1 - roads.rank))
        links = [roads.network.connections[members[0]] for members in roads.turn_connections]
        turning = [
            link.length / link.speed + _TURN_SECONDS.get(link.direction, 0) for link in links
        ]
        self.free_seconds: Floats = felt[self._targets] + np.array(turning)
        """For each turn, the time from the end of one edge to the end of the next."""
        self.set_seconds(self.free_seconds)

    def set_seconds(self, seconds: Floats) -> None:
        ends = (self._sources.astype(np.int32), self._targets.astype(np.int32))
        self._graph = csr_array((seconds, ends), shape=(self._size, self._size))

    def tree(self, origin: int) -> Tree:
        return Tree(*dijkstra(self._graph, indices=origin, return_predecessors=True))
