"""A cost that is a sum over edges, each depending only on the difference of its two times."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np

from tlsumo.core.graph import Ints, SignalGraph


@dataclass(frozen=True)
class EdgeCosts:
    graph: SignalGraph
    ends: Ints
    """Shape (edges, 2): junctions u < v with a road between them in either direction."""
    tables: Ints
    """Shape (edges, cycle): the cost of both directions at each (t(v) - t(u)) mod T."""

    @classmethod
    def of_roads(cls, graph: SignalGraph, by_lateness: Ints) -> EdgeCosts:
        """Build it from each road's cost at each lateness, (t(source) + lag - t(target)) mod T."""
        differences = np.arange(graph.cycle)
        tables: dict[tuple[int, int], Ints] = {}
        for road, costs in zip(graph.roads, by_lateness, strict=True):
            sign = 1 if road.source < road.target else -1
            ends = min(road.source, road.target), max(road.source, road.target)
            tables[ends] = (
                tables.get(ends, 0) + costs[(road.lag - sign * differences) % graph.cycle]
            )
        return cls(
            graph,
            np.array(list(tables), dtype=np.int64).reshape(-1, 2),
            np.array(list(tables.values()), dtype=np.int64).reshape(-1, graph.cycle),
        )

    @cached_property
    def network(self) -> nx.Graph:
        """The edges as a graph. Each has its `index`, and its `stake`: its most extra cost."""
        network = nx.empty_graph(self.graph.size)
        stakes = np.ptp(self.tables, axis=1).tolist()
        for index, (u, v) in enumerate(self.ends.tolist()):
            network.add_edge(u, v, index=index, stake=stakes[index])
        return network

    def table(self, u: int, v: int) -> Ints:
        """The cost of an edge at each (t(v) - t(u)) mod T, for either order of its ends."""
        table = self.tables[self.network[u][v]["index"]]
        return table if u < v else table[-np.arange(len(table))]

    def by_edge(self, times: Ints) -> Ints:
        """Return costs of shape (..., edges), for settings of shape (..., junctions)."""
        differences = times[..., self.ends[:, 1]] - times[..., self.ends[:, 0]]
        return self.tables[np.arange(len(self.ends)), differences % self.graph.cycle]

    def total(self, times: Ints) -> int:
        return int(self.by_edge(times).sum())

    @property
    def lower_bound(self) -> int:
        return int(self.tables.min(axis=1).sum())


@dataclass(frozen=True, slots=True)
class Certified:
    """What an exact method hands back, whether or not it ran to its end."""

    times: Ints
    cost: int
    lower_bound: int
    """No setting that the method may choose costs less."""
    nodes: int = 0

    @property
    def gap(self) -> float:
        """The share of the cost that might still be saved; 0 proves the optimum."""
        return (self.cost - self.lower_bound) / self.cost if self.cost else 0.0
