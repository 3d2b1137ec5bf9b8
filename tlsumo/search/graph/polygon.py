"""The least penalty of graphs whose parts are paths, other trees, or polygons."""

from collections.abc import Sequence

import networkx as nx
import numpy as np

from tlsumo.core.edge_costs import EdgeCosts
from tlsumo.core.errors import InputError
from tlsumo.core.graph import Ints


def polygon_differences(cycle: int, lags: Sequence[tuple[int, int]]) -> list[int]:
    """The best t(next) - t(this) for each edge of a polygon, in O(n) whatever the cycle.

    `lags` are those of each edge's two directions, onward and back, which weigh the same.
    An edge has zero extra penalty on an arc of differences, and the differences must sum to
    0 mod T. If the arcs cannot do that, the widest takes all that is missing (Corollary 1).
    """
    starts, widths = [], []
    for onward, back in lags:
        width = (-back - onward) % cycle
        starts.append(onward if width <= cycle // 2 else -back)
        widths.append(min(width, cycle - width))
    missing = -sum(starts) % cycle
    # Past the far end of all arcs, it may be nearer to fall short of their starts.
    to_share = missing if missing - sum(widths) <= cycle - missing else 0
    differences = []
    for start, width in zip(starts, widths, strict=True):
        differences.append(start + min(width, to_share))
        to_share -= min(width, to_share)
    differences[widths.index(max(widths))] -= sum(differences)
    return [difference % cycle for difference in differences]


def _any_polygon_differences(tables: Sequence[Ints]) -> list[int]:
    """Find a polygon's best differences for any edge costs, by dynamic programming in O(n T^2)."""
    steps = np.arange(len(tables[0]))
    least, picks = tables[0], []
    for table in tables[1:]:
        by_sum_and_step = least[steps[:, None] - steps] + table
        picks.append(by_sum_and_step.argmin(axis=1))
        least = by_sum_and_step.min(axis=1)
    total, backwards = 0, []
    for pick in reversed(picks):
        backwards.append(int(pick[total]))
        total = (total - backwards[-1]) % len(steps)
    return [total, *reversed(backwards)]


def _differences(costs: EdgeCosts, sides: list[tuple[int, int]]) -> list[int]:
    graph = costs.graph
    found = [graph.road_at.get(ends) for side in sides for ends in (side, side[::-1])]
    roads = [graph.roads[road] for road in found if road is not None]
    if len(roads) < len(found) or len({road.weight for road in roads}) > 1:
        return _any_polygon_differences([costs.table(*side) for side in sides])
    lags = [road.lag for road in roads]
    return polygon_differences(graph.cycle, list(zip(lags[::2], lags[1::2], strict=True)))


def solve_polygons(costs: EdgeCosts) -> Ints:
    """An optimal setting under Yang and Yeh's penalty. Trees may hang off a polygon."""
    network, graph = costs.network, costs.graph
    chosen = {}
    for part in map(network.subgraph, nx.connected_components(network)):
        loops = part.number_of_edges() - len(part) + 1
        if loops > 1:
            raise InputError(
                f"The streets around {graph.names[min(part)]} form {loops} loops, but this method "
                "solves only trees and single polygons. Use --method exact or local-search."
            )
        if loops:
            sides = nx.find_cycle(part)
            for (u, v), difference in zip(sides, _differences(costs, sides), strict=True):
                chosen[u, v], chosen[v, u] = difference, -difference
    times = np.zeros(graph.size, dtype=np.int64)
    for u, v in nx.dfs_edges(network):
        times[v] = (times[u] + chosen.get((u, v), costs.table(u, v).argmin())) % graph.cycle
    return times
