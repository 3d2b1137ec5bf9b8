"""The optimum of a sum over edges, by eliminating one junction after another.

A junction with w neighbours left is replaced by a table of its best cost for all their times.
Only differences of times matter, so that takes T^w steps. Street networks are sparse, and w
stays small on graphs far too large for branch and bound.
"""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import networkx as nx
import numpy as np

from tlsumo.core.edge_costs import Certified, EdgeCosts
from tlsumo.core.graph import Ints
from tlsumo.core.problem import Budget

MAX_TABLE = 20_000_000  # entries for one junction
MAX_STEPS = 200_000_000  # entries for all


class _Term(NamedTuple):
    junctions: tuple[int, ...]
    table: Ints
    """An axis for each junction but the first, indexed by its time less the first's."""

    def at(self, times: Mapping[int, Ints]) -> Ints:
        first, *others = (times[junction] for junction in self.junctions)
        # A negative difference counts from the end of the table, which is its value mod T.
        return self.table[tuple(time - first for time in others)]


def _schedule(network: nx.Graph, cycle: int) -> list[tuple[int, list[int]]] | None:
    """Each junction with its neighbours at its turn; None if that would be past the limits."""
    left = nx.Graph(network)

    def new_edges(junction: int) -> int:
        return sum(v not in left[u] for u, v in combinations(left[junction], 2))

    schedule, steps = [], 0
    while left:
        fewest = min(degree for _, degree in left.degree)
        steps += cycle**fewest
        if cycle**fewest > MAX_TABLE or steps > MAX_STEPS:
            return None
        easiest = (junction for junction, degree in left.degree if degree == fewest)
        junction = next(easiest) if fewest <= 2 else min(easiest, key=new_edges)
        schedule.append((junction, sorted(left[junction])))
        left.add_edges_from(combinations(left[junction], 2))
        left.remove_node(junction)
    return schedule


def eliminate(costs: EdgeCosts, budget: Budget) -> Certified | None:
    """The proven optimum; None if its tables would be too large, or the deadline passes."""
    cycle = costs.graph.cycle
    schedule = _schedule(costs.network, cycle)
    if schedule is None:
        return None
    turn = {junction: place for place, (junction, _) in enumerate(schedule)}
    buckets: dict[int, list[_Term]] = {junction: [] for junction in turn}

    def file(term: _Term) -> None:
        buckets[min(term.junctions, key=turn.__getitem__)].append(term)

    for ends, table in zip(costs.ends.tolist(), costs.tables, strict=True):
        file(_Term(tuple(ends), table))
    for junction, neighbours in schedule:
        if budget.late:
            return None
        if len(neighbours) > 1:
            axes = np.indices([cycle] * len(neighbours), sparse=True)
            grid = dict(zip([*neighbours, junction], [np.zeros((), np.int64), *axes], strict=True))
            total = np.zeros([cycle] * len(neighbours), dtype=np.int64)
            for term in buckets[junction]:
                total += term.at(grid)
            file(_Term(tuple(neighbours), total.min(axis=-1)))
    chosen: dict[int, Ints] = {}
    for junction, _ in reversed(schedule):
        chosen[junction] = np.arange(cycle)
        by_time = sum((term.at(chosen) for term in buckets[junction]), np.zeros(cycle, np.int64))
        chosen[junction] = np.asarray(by_time.argmin())
    times = np.array([chosen[junction] for junction in range(costs.graph.size)])
    return Certified(times, costs.total(times), costs.total(times))
