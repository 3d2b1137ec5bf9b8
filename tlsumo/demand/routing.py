"""Quickest routes for cars, with main roads favoured."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array, sparray
from scipy.sparse.csgraph import dijkstra

from tlsumo.core.network import Connection, Edge
from tlsumo.core.problem import Floats
from tlsumo.demand.roads import Ints, Roads, Route

_TURN_SECONDS = {"s": 0.0, "R": 1.0, "L": 2.0, "r": 4.0, "l": 8.0, "t": 40.0}
_HAIRPIN = math.radians(140)
_SIDE_STREET_DISLIKE = 0.8
"""A second on the smallest street feels this much longer than one on a main road."""


def _turning(edges: Sequence[Edge], link: Connection) -> float:
    """Seconds. A hairpin, as into a slip road from the wrong side, counts as turning round."""
    before, after = edges[link.source].shape[-2:], edges[link.target].shape[:2]
    direction = link.direction
    if len(before) == len(after) == 2:
        arriving, leaving = (complex(*b) - complex(*a) for a, b in (before, after))
        if abs(cmath.phase(leaving * arriving.conjugate())) > _HAIRPIN:
            direction = "t"
    return link.length / link.speed + _TURN_SECONDS.get(direction, 0)


@dataclass(frozen=True, slots=True)
class Tree:
    """The quickest routes between one edge and all others."""

    seconds: Floats
    """For each edge; infinite where there is no route."""
    _best_state: Ints
    _previous: Ints
    _edge_of: Ints

    def route_to(self, edge: int) -> Route:
        state, backwards = self._best_state[edge], []
        while state >= 0:
            backwards.append(int(self._edge_of[state]))
            state = self._previous[state]
        return tuple(backwards[::-1])


class Router:
    """Searches over states: one for each edge, and one for each start of a banned run."""

    def __init__(self, roads: Roads) -> None:
        edges = roads.network.edges
        self._roads = roads
        self._banned = set(roads.banned)
        begun = sorted({run[:end] for run in roads.banned for end in range(2, len(run))})
        runs = [(edge,) for edge in range(len(edges))] + begun
        self._state_of = {run: state for state, run in enumerate(runs)}
        self._edge_of = np.array([run[-1] for run in runs])
        following = defaultdict(list)
        for (source, target), turn in roads.turns.items():
            following[source].append((target, turn))
        arcs = [
            (state, self._state_of[reached], turn)
            for state, run in enumerate(runs)
            for target, turn in following[run[-1]]
            if (reached := self._step(run, target))
        ]
        self._sources, self._targets, self._turns = np.array(arcs, np.int32).reshape(-1, 3).T
        driving = np.array([edge.length / edge.speed for edge in edges])
        felt = driving * (1 + _SIDE_STREET_DISLIKE * (1 - roads.rank))
        links = (roads.network.connections[members[0]] for members in roads.turn_connections)
        self.free_seconds: Floats = np.array([felt[c.target] + _turning(edges, c) for c in links])
        """For each turn, the time from the end of one edge to the end of the next."""
        self.set_seconds(self.free_seconds)

    def _step(self, run: Route, edge: int) -> Route:
        """What must be remembered of `run` once `edge` follows it; empty if that is banned."""
        tails = [(*run[start:], edge) for start in range(len(run) + 1)]
        if not self._banned.isdisjoint(tails):
            return ()
        return next(tail for tail in tails if tail in self._state_of)

    def allows(self, route: Route) -> bool:
        run = route[:1]
        for source, target in pairwise(route):
            if (source, target) not in self._roads.turns or not (run := self._step(run, target)):
                return False
        return True

    def set_seconds(self, seconds: Floats) -> None:
        shape = (len(self._edge_of),) * 2
        self._graph = csr_array((seconds[self._turns], (self._sources, self._targets)), shape=shape)

    def tree(self, origins: int | Ints) -> Tree:
        """Routes from an edge, or from whichever of several is nearest."""
        return self._search(self._graph, origins)

    def tree_towards(self, edge: int) -> Tree:
        """Routes to an edge, each written backwards. Check them with `allows` once joined on."""
        return self._search(self._graph.T, np.flatnonzero(self._edge_of == edge), forward=False)

    def _search(self, graph: sparray, starts: int | Ints, forward: bool = True) -> Tree:
        seconds, previous, _ = dijkstra(
            graph, indices=starts, return_predecessors=True, min_only=True
        )
        count = len(self._roads.network.edges)
        best = np.arange(count)
        for state in range(count, len(seconds)) if forward else ():
            if seconds[state] < seconds[best[self._edge_of[state]]]:
                best[self._edge_of[state]] = state
        return Tree(seconds[best], best, previous, self._edge_of)
