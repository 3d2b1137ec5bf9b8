"""Which signalled crossings people used in a run. SUMO records only their pavements."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby, pairwise

import networkx as nx

from tlsumo.core.demand import FootPassage
from tlsumo.core.network import Crossing, Network

_CORNER = 4.0  # m walked from one crossing to the next

Way = tuple[Crossing, ...]
Walk = tuple[Sequence[str], int]
"""The edges of a walk, and how many of them the walker has left."""


class _Router:
    def __init__(self, network: Network) -> None:
        self._corners = network.footways.corners
        self._lengths = {edge.id: edge.length for edge in network.edges}
        self._graph = nx.DiGraph()
        for crossing in network.footways.crossings:
            length = crossing.length + _CORNER
            self._graph.add_edge(crossing.start, crossing.end, weight=length, crossing=crossing)
        self._ways_from = cache(self._shortest_ways)

    def _shortest_ways(self, corner: str) -> dict[str, tuple[float, Way]]:
        """The shortest ways from a corner to the other corners of its junction."""
        if corner not in self._graph:
            return {corner: (0.0, ())}
        lengths, paths = nx.single_source_dijkstra(self._graph, corner)
        return {
            end: (
                lengths[end],
                tuple(self._graph.edges[step]["crossing"] for step in pairwise(path)),
            )
            for end, path in paths.items()
        }

    def ways(self, edges: Sequence[str]) -> tuple[Way, ...]:
        """The crossings after each edge but the last, on the shortest walk along these edges.

        A walker leaves a pavement at the far end from the one at which they joined it.
        """
        reached: dict[str | None, tuple[float, tuple[Way, ...]]] = {None: (0.0, ())}
        for edge, following in pairwise(edges):
            options = [
                (
                    length + extra + (self._lengths.get(edge, 0) if leaving == joined else 0),
                    end,
                    (*so_far, way),
                )
                for joined, (length, so_far) in reached.items()
                for leaving in self._corners.get(edge, ())
                for end, (extra, way) in self._ways_from(leaving).items()
                if end in self._corners.get(following, ())
            ]
            best = min(reached.values(), key=lambda option: option[0])
            options.sort(key=lambda option: -option[0])
            reached = {end: (length, ways) for length, end, ways in options}
            reached = reached or {None: (best[0], (*best[1], ()))}
        # Where both ends of a street would do, a walker who changes sides does so at the signal.
        return min(reached.values(), key=lambda o: (not any(o[1]), o[0]))[1]


def _passages(way: Way) -> Iterator[FootPassage]:
    for signal, own in groupby(way, lambda crossing: crossing.signal):
        if signal is not None:
            yield FootPassage(signal, tuple((c.link, round(c.length + _CORNER, 1)) for c in own))


def count_passages(network: Network, walks: Iterable[Walk]) -> tuple[tuple[FootPassage, int], ...]:
    """Each way over a signal's crossings, and how many people came to it within the run."""
    router, counts = _Router(network), Counter[FootPassage]()
    for edges, left in walks if network.footways.crossings else ():
        for way in router.ways(edges)[: left + 1]:
            counts.update(_passages(way))
    return tuple(sorted(counts.items()))
