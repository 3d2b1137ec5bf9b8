"""Quickest routes for cars, with main roads favoured."""

from __future__ import annotations

import cmath
import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array, sparray
from scipy.sparse.csgraph import dijkstra

from tlsumo.core.network import Connection, Edge
from tlsumo.core.problem import Floats
from tlsumo.demand.roads import CarRoads, Ints, Route

_TURN_SECONDS = {"s": 0.0, "R": 1.0, "L": 2.0, "r": 4.0, "l": 8.0, "t": 40.0}
_VARIATION = 0.8, 1.25
_HAIRPIN = math.radians(140)
_SIDE_STREET_DISLIKE = 0.8
"""A second on the smallest street feels this much longer than one on a main road."""


def _turning(edges: Sequence[Edge], link: Connection) -> float:
    """Return the seconds that a turn takes. A hairpin, as into a slip road, counts as a U-turn."""
    before, after = edges[link.source].shape[-2:], edges[link.target].shape[:2]
    direction = link.direction
    if len(before) == len(after) == 2:
        arriving, leaving = (complex(*b) - complex(*a) for a, b in (before, after))
        if abs(cmath.phase(leaving * arriving.conjugate())) > _HAIRPIN:
            direction = "t"
    return link.length / link.speed + _TURN_SECONDS.get(direction, 0)


@dataclass(frozen=True, slots=True)
class Tree:
    """The quickest routes between one edge and all others that a router knows."""

    edges: Ints
    """The edges' indices, in order. Those of a whole network are 0, 1, 2 and so on."""
    seconds: Floats
    """The time to each of the edges; infinite where there is no route."""
    _best_state: Ints
    _previous: Ints
    _edge_of: Ints

    def route_to(self, edge: int) -> Route:
        state, backwards = self._best_state[np.searchsorted(self.edges, edge)], []
        while state >= 0:
            backwards.append(int(self._edge_of[state]))
            state = self._previous[state]
        return tuple(backwards[::-1])


class Router:
    """Searches over states: one for each edge, and one for each start of a banned run."""

    def __init__(self, roads: CarRoads) -> None:
        edges = roads.network.edges
        self._roads = roads
        self._banned = set(roads.banned)
        begun = sorted({run[:end] for run in roads.banned for end in range(2, len(run))})
        runs = [(edge,) for edge in range(len(edges))] + begun
        self._state_of = {run: state for state, run in enumerate(runs)}
        self._edges, self._edge_of = np.arange(len(edges)), np.array([run[-1] for run in runs])
        arcs = [
            (state, self._state_of[reached], roads.turns[run[-1], target])
            for state, run in enumerate(runs)
            for target in roads.graph.successors(run[-1])
            if (reached := self._step(run, target))
        ]
        self._sources, self._targets, self._turns = np.array(arcs, np.int32).reshape(-1, 3).T
        driving = np.array([edge.length / edge.speed for edge in edges])
        felt = driving * (1 + _SIDE_STREET_DISLIKE * (1 - roads.rank))
        links = roads.links.values()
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

    def among(self, edges: Ints, random: np.random.Generator) -> Router:
        """A router that searches only these sorted edges, with each time varied by chance."""
        later = self._edge_of[len(self._edges) :]
        states = np.concatenate([edges, len(self._edges) + np.flatnonzero(np.isin(later, edges))])
        part = copy.copy(self)
        part._edges, part._edge_of = edges, self._edge_of[states]
        part._graph = self._graph[states][:, states]
        part._graph.data *= random.uniform(*_VARIATION, part._graph.nnz)
        return part

    def tree(self, origins: int | Ints) -> Tree:
        """Routes from an edge, or from whichever of several is nearest."""
        return self._search(self._graph, np.searchsorted(self._edges, origins))

    def tree_towards(self, edge: int) -> Tree:
        """Routes to an edge, each written backwards. Check them with `allows` once joined on."""
        return self._search(self._graph.T, np.flatnonzero(self._edge_of == edge), forward=False)

    def _search(self, graph: sparray, starts: Ints | np.intp, forward: bool = True) -> Tree:
        seconds, previous, _ = dijkstra(
            graph, indices=starts, return_predecessors=True, min_only=True
        )
        best, places = np.arange(len(self._edges)), np.searchsorted(self._edges, self._edge_of)
        for state in range(len(best), len(seconds)) if forward else ():
            if seconds[state] < seconds[best[places[state]]]:
                best[places[state]] = state
        return Tree(self._edges, seconds[best], best, previous, self._edge_of)
