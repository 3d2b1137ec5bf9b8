"""Branch and bound over the times of the junctions, for the penalty and for the cell model.

The lower bound of a node has Chen, Yang and Peng's three parts (section 3.2):

- a road whose ends are set and whose platoon is known counts in full;
- one whose ends are set but whose platoon is not counts the least that any platoon could wait;
- the other roads count their least over all times still open, both directions together.

The third part is tightened twice. All roads that wait only for one open junction must agree on
one time for it, and count in full. And the roads among open junctions count their joint optimum,
found beforehand by the same search on ever more of the last junctions (Russian doll search).
"""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, groupby, takewhile

import networkx as nx
import numpy as np

from tlsumo.core.discharge import compact_wait, least_wait
from tlsumo.core.edge_costs import Certified, EdgeCosts
from tlsumo.core.errors import InputError
from tlsumo.core.graph import Ints, SignalGraph, Stream
from tlsumo.core.problem import Budget
from tlsumo.search.graph.bound_tree import (
    Edges,
    Platoons,
    advance,
    compact_platoons,
    start_walks,
    total_excess,
)

MAX_JUNCTIONS = 500
"""The most junctions in one connected part of the graph."""
_FIRST_QUOTA = 128
_WORK_A_CALL = 4_000_000
"""Nodes times junctions times the cycle, for each worker between two looks at the clock."""


def least_penalty(costs: EdgeCosts, start: Ints, budget: Budget) -> Certified:
    """The optimum of a sum over edges. The budget counts nodes; `start` is the setting to beat."""
    return _solve(costs, (), start, budget)


def least_waiting(graph: SignalGraph, start: Ints, budget: Budget) -> Certified:
    """The optimum of the cell model, as the total wait in one cycle.

    `start`, of shape (junctions,), is the setting to beat. If the budget's nodes run out, the
    result is the best setting found, with a lower bound.
    """
    return _solve(wait_bounds(graph), graph.streams, start, budget)


def _counted(stream: Stream, step: int, cycle: int) -> Ints:
    """Bound the wait on a path's road from below. On its first road the platoon is known."""
    return (least_wait if step else compact_wait)(stream.flow, cycle)


def wait_bounds(graph: SignalGraph) -> EdgeCosts:
    """The least that the cell model's vehicles can wait on each edge."""
    by_lateness = np.zeros((len(graph.roads), graph.cycle), dtype=np.int64)
    for stream in graph.streams:
        for step, road in enumerate(graph.roads_of(stream)):
            by_lateness[road] = _counted(stream, step, graph.cycle)
    return EdgeCosts.of_roads(graph, by_lateness)


def _solve(costs: EdgeCosts, streams: Sequence[Stream], start: Ints, budget: Budget) -> Certified:
    """Solve each connected part of the graph alone, smallest first."""
    parts = sorted((p for p in nx.connected_components(costs.network) if len(p) > 1), key=len)
    if parts and len(parts[-1]) > MAX_JUNCTIONS:
        raise InputError(
            f"{len(parts[-1])} connected junctions are more than the {MAX_JUNCTIONS} that branch "
            "and bound takes. Use --method local-search or ga."
        )
    times, cost, bound, spent = start.copy(), 0, 0, budget.spent
    for part in parts:
        order = _order(costs.network, part)
        edges = _edges(costs, order)
        platoons_from = partial(_platoons, costs.graph, streams, order)
        platoons = platoons_from(0)
        if _cost(edges, platoons, start[order], 0) > edges.beyond[0]:
            _solve_dolls(edges, platoons_from, budget)
        found = _search(edges, platoons, 0, start[order], budget)
        times[order], cost, bound = found.times, cost + found.cost, bound + found.lower_bound
    return Certified(times, cost, bound, int(budget.spent - spent))


def _order(network: nx.Graph, part: set[int]) -> list[int]:
    """Order the junctions, always the most tied to those before it, so that costs show early."""
    ties = dict.fromkeys(sorted(part, key=lambda j: (-network.degree(j, weight="stake"), j)), 0)
    order = []
    while ties:
        order.append(junction := max(ties, key=ties.__getitem__))
        del ties[junction]
        for other, edge in network[junction].items():
            if other in ties:
                ties[other] += edge["stake"]
    return order


def _edges(costs: EdgeCosts, order: list[int]) -> Edges:
    level = {junction: place for place, junction in enumerate(order)}
    arcs = [(u, v) for u in order for v in costs.network[u] if level[v] > level[u]]
    first = np.searchsorted([level[u] for u, _ in arcs], np.arange(len(order) + 1))
    tables = np.tile([costs.table(u, v) for u, v in arcs], 2)
    from_here_on = np.append(tables.min(axis=1)[::-1].cumsum()[::-1], 0)
    return Edges(first, np.array([level[v] for _, v in arcs]), tables, from_here_on[first])


def _runs(stream: Stream, level: Mapping[int, int]) -> Iterator[tuple[int, int, list[int]]]:
    """Each run's `last` and `known_after`, and its steps, as far as the path has levels."""
    levels = [level[junction] for junction in takewhile(level.__contains__, stream.junctions)]
    lasts = list(accumulate(levels, max))[1:]
    for last, run in groupby(range(len(lasts)), lasts.__getitem__):
        steps = list(run)
        others = (other for other in levels[: steps[-1] + 2] if other != last)
        yield last, max(others) if steps[-1] else -1, steps


def _platoons(
    graph: SignalGraph, streams: Sequence[Stream], order: list[int], top: int
) -> Platoons:
    """Lay out the start of each path, as far as it stays among the junctions from `top` on."""
    level = {junction: place for place, junction in enumerate(order) if place >= top}
    runs = sorted(
        (*run, number) for number, stream in enumerate(streams) for run in _runs(stream, level)
    )
    places: dict[tuple[int, int], int] = {}
    rows: list[tuple[int, ...]] = []
    counted = []
    for _, _, steps, number in runs:
        stream = streams[number]
        for step in steps:
            u, v = stream.junctions[step : step + 2]
            places[number, step], before = len(rows), places.get((number, step - 1), -1)
            lag = graph.roads[graph.road_at[u, v]].lag
            rows.append((level[u], level[v], lag, stream.flow, before))
            counted.append(_counted(stream, step, graph.cycle))
    source, target, lags, flow, befores = np.array(rows, dtype=np.int64).reshape(-1, 5).T.copy()
    lasts = np.array([run[0] for run in runs], dtype=np.int64)
    return Platoons(
        np.searchsorted(lasts, np.arange(len(order) + 1)),
        np.cumsum([0, *(len(run[2]) for run in runs)]),
        lasts,
        np.array([run[1] for run in runs], dtype=np.int64),
        source,
        target,
        lags,
        flow,
        befores,
        np.array(counted, dtype=np.int64).reshape(-1, graph.cycle),
    )


def _cost(edges: Edges, platoons: Platoons, times: Ints, top: int) -> int:
    """The true cost of a setting of the junctions from `top` on."""
    own = np.repeat(times, np.diff(edges.first))
    by_edge = edges.tables[np.arange(len(own)), times[edges.later] - own]
    extra = total_excess(platoons, compact_platoons(platoons), times)
    return int(by_edge[edges.first[top] :].sum()) + extra


def _solve_dolls(edges: Edges, platoons_from: Callable[[int], Platoons], budget: Budget) -> None:
    """Raise `edges.beyond`, last junctions first, with up to half of what the budget has left."""
    halfway = None if budget.deadline is None else (time.monotonic() + budget.deadline) / 2
    share = replace(
        budget,
        evaluations=(budget.spent + budget.evaluations) / 2,
        deadline=halfway,
        on_spend=lambda fraction: budget.on_spend(fraction / 2),
    )
    size, cycle = len(edges.first) - 1, edges.tables.shape[1] // 2
    times = np.zeros(size, dtype=np.int64)
    for top in range(size - 2, 0, -1):
        if share.exhausted:
            break
        own = np.arange(edges.first[top], edges.first[top + 1])
        differences = times[edges.later[own], None] - np.arange(cycle)
        times[top] = edges.tables[own[:, None], differences].sum(axis=0).argmin()
        doll = _search(edges, platoons_from(top), top, times, share)
        times = doll.times
        edges.beyond[: top + 1] += doll.lower_bound - edges.beyond[top]
    budget.spent = share.spent


def _search(edges: Edges, platoons: Platoons, top: int, start: Ints, budget: Budget) -> Certified:
    """The best setting of the junctions from `top` on. `start` is in the order they are set."""
    times, cost, floor = start, _cost(edges, platoons, start, top), int(edges.beyond[top])
    walks = start_walks(edges, platoons, top, cost)
    # Short calls at first, so that the workers share their early finds.
    most = max(len(start), _WORK_A_CALL // walks.partial[0].size)
    quota = min(_FIRST_QUOTA, most)
    while cost > floor and walks.level.max() >= top and not budget.exhausted:
        advance(edges, platoons, walks, top, quota)
        budget.spend(int(walks.nodes.sum()))
        if walks.best_cost.min() < cost:
            finder = walks.best_cost.argmin()
            times, cost = walks.best_times[finder].copy(), int(walks.best_cost[finder])
            walks.best_cost[:] = cost
        quota = min(2 * quota, most)
    return Certified(times, cost, min(cost, max(floor, int(walks.bounds.min()))))
