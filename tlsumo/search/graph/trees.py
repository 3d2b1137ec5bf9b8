"""Settings laid along a spanning tree: Yang and Yeh's TLS and its baselines, and Chen's waves.

TLS (Traffic Lights Setting) is from their section 5. In Chen, Yang and Peng's wave setting, each
light turns green as the platoon reaches it.
"""

from collections.abc import Iterable

import networkx as nx
import numpy as np

from tlsumo.core.edge_costs import EdgeCosts
from tlsumo.core.graph import Ints, SignalGraph


def cheapest_differences(costs: EdgeCosts, parent: int, child: int) -> Ints:
    """Every t(child) - t(parent) that leaves the edge with no extra cost."""
    table = costs.table(parent, child)
    return np.flatnonzero(table == table.min())


def set_along(costs: EdgeCosts, branches: Iterable[tuple[int, int]]) -> Ints:
    """Set each child at its cheapest time from its parent. Parents come first; roots get time 0.

    Among the cheapest times, a child takes Yang and Yeh's a_i if it can: the one at which
    traffic towards its parent never waits.
    """
    graph = costs.graph
    times = np.zeros(graph.size, dtype=np.int64)
    for parent, child in branches:
        cheapest = cheapest_differences(costs, parent, child).tolist()
        back = graph.road_at.get((child, parent))
        wave = None if back is None else -graph.roads[back].lag % graph.cycle
        times[child] = (times[parent] + (wave if wave in cheapest else cheapest[0])) % graph.cycle
    return times


def tree_optimal(costs: EdgeCosts) -> Ints:
    """Zero extra penalty on a depth-first tree. On a path or any other tree this is exact."""
    return set_along(costs, nx.dfs_edges(costs.network))


def random_setting(graph: SignalGraph, rng: np.random.Generator) -> Ints:
    """A time for each junction, drawn evenly from the cycle."""
    return rng.integers(graph.cycle, size=graph.size)


def tls(costs: EdgeCosts) -> Ints:
    """Give a spanning tree zero extra penalty, then move each leaf as far as that allows.

    The paper takes the tree of least minimum penalties. An edge's minimum and maximum sum to T,
    so that is the tree whose edges' costs range widest, which also has a meaning under weights.
    """
    cycle = costs.graph.cycle
    forest = nx.maximum_spanning_tree(costs.network, weight="stake")
    branches = list(nx.dfs_edges(forest))
    times = set_along(costs, branches)
    for parent, leaf in branches:
        if forest.degree[leaf] > 1:
            continue
        allowed = (times[parent] + cheapest_differences(costs, parent, leaf)) % cycle
        by_time = np.zeros_like(allowed)
        for other in costs.network[leaf]:
            by_time += costs.table(other, leaf)[(allowed - times[other]) % cycle]
        if by_time.min() < by_time[allowed == times[leaf]][0]:
            times[leaf] = allowed[by_time.argmin()]
    return times


def wave_setting(graph: SignalGraph) -> Ints:
    """Lay a wave along each path, heaviest first, wherever earlier waves leave it free.

    Along a wave, t(v) = (t(u) + lag) mod T: the paper's equation 1, whose lag is d(u, v).
    """
    streams = sorted(graph.streams, key=lambda stream: -stream.flow)
    roads = [graph.roads[road] for stream in streams for road in graph.roads_of(stream)]
    tied, waves = nx.utils.UnionFind(), nx.empty_graph(graph.size, nx.DiGraph)
    for road in roads or sorted(graph.roads, key=lambda road: -road.weight):
        if tied[road.source] != tied[road.target]:
            tied.union(road.source, road.target)
            waves.add_edge(road.source, road.target, lag=road.lag)
            waves.add_edge(road.target, road.source, lag=-road.lag)
    times = np.zeros(graph.size, dtype=np.int64)
    for parent, child in nx.dfs_edges(waves):
        times[child] = (times[parent] + waves[parent][child]["lag"]) % graph.cycle
    return times
