"""A local search that shifts a cluster of neighbouring junctions by one common amount.

Moving a cluster keeps the waves inside it, which moving one junction at a time would break.
The shift is drawn with a chance of exp(-cost / temperature), and the temperature falls to 0.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numba import njit, prange

from tlsumo.core.edge_costs import EdgeCosts
from tlsumo.core.graph import Ints
from tlsumo.core.kernels import step
from tlsumo.core.problem import Budget, Floats

MOVES_A_JUNCTION = 1000
"""A budget past which the random graphs of Yang and Yeh's experiment gain little."""
_CHAINS = 4
_LARGEST_CLUSTER = 12
_MOST_MOVES_A_CALL = 5_000
_NEGLIGIBLE = 12  # temperatures above the least cost, from which a shift has no chance
_COOLING = (*np.geomspace(0.4, 0.02, 22), 0.0, 0.0)
"""Temperatures, as shares of the mean range of an edge's cost."""


class _Neighbours(NamedTuple):
    first: Ints
    junction: Ints
    tables: Ints
    """The cost at each t(junction) - t(neighbour), laid out twice so that no index wraps."""


def _neighbours(costs: EdgeCosts) -> _Neighbours:
    network = costs.network
    arcs = [
        (u, v) for u in network for v in sorted(network[u], key=lambda v: -network[u][v]["stake"])
    ]
    return _Neighbours(
        np.cumsum([0, *(network.degree[u] for u in network)]),
        np.array([v for _, v in arcs], dtype=np.int64),
        np.tile([costs.table(v, u) for u, v in arcs], 2),
    )


def improve(costs: EdgeCosts, start: Ints, rng: np.random.Generator, budget: Budget) -> Ints:
    """A setting that costs no more than `start`. The budget counts moves, and must be finite."""
    best, least = start, costs.total(start)
    if least == costs.lower_bound:
        return best
    neighbours, stake = _neighbours(costs), float(np.ptp(costs.tables, axis=1).mean())
    chains = np.tile(start, (_CHAINS, 1))
    moves = budget.evaluations / (_CHAINS * len(_COOLING))
    calls = math.ceil(moves / _MOST_MOVES_A_CALL)
    for call, share in enumerate(np.repeat(_COOLING, calls), start=1):
        # Out of time, one cold call still takes the best setting downhill.
        is_last = budget.late or call == calls * len(_COOLING)
        if is_last:
            chains[0], share = best, 0.0
        draws = rng.random((_CHAINS, math.ceil(moves / calls), 3))
        _walk(chains, neighbours, draws, share * stake)
        budget.spend(draws.size // 3)
        totals = costs.by_edge(chains).sum(axis=1)
        if totals.min() < least:
            best, least = chains[totals.argmin()].copy(), totals.min()
        if is_last or least == costs.lower_bound:
            break
    return best


@step
def _grow(neighbours: _Neighbours, cluster: Ints, inside: Ints, seed: int, wanted: int) -> int:
    """Fill `cluster` breadth first, heaviest edges first, and return its size."""
    cluster[0], inside[seed] = seed, 1
    size, place = 1, 0
    while place < size < wanted:
        for arc in range(neighbours.first[cluster[place]], neighbours.first[cluster[place] + 1]):
            other = neighbours.junction[arc]
            if size < wanted and not inside[other]:
                cluster[size], inside[other] = other, 1
                size += 1
        place += 1
    return size


@step
def _draw_shift(by_shift: Ints, chances: Floats, temperature: float, draw: float) -> int:
    """A shift drawn in proportion to exp(-cost / temperature), given a uniform `draw` in [0, 1).

    `by_shift` is the cost of each, and `chances` is scratch space. Both have shape (cycle,).
    """
    least, total = by_shift[0], 0.0
    for cost in by_shift:
        least = min(least, cost)
    for shift, cost in enumerate(by_shift):
        if cost == least:
            total += 1.0
        elif cost - least < _NEGLIGIBLE * temperature:
            total += math.exp((least - cost) / temperature)
        chances[shift] = total
    shift = 0
    while shift < len(chances) - 1 and chances[shift] <= draw * total:
        shift += 1
    return shift


@njit(cache=True)
def _walk_chain(times: Ints, neighbours: _Neighbours, draws: Floats, temperature: float) -> None:
    """Move `times` in place, once for each row of `draws`.

    A row's three uniform numbers pick the cluster's first junction, its size and its shift.
    """
    cycle = neighbours.tables.shape[1] // 2
    cluster = np.empty(_LARGEST_CLUSTER, dtype=np.int64)
    inside = np.zeros(len(times), dtype=np.int64)
    by_shift, chances = np.empty(cycle, dtype=np.int64), np.empty(cycle)
    for move in range(len(draws)):
        wanted = int((_LARGEST_CLUSTER + 1) ** (draws[move, 1] ** 2))
        size = _grow(neighbours, cluster, inside, int(draws[move, 0] * len(times)), wanted)
        by_shift[:] = 0
        for junction in cluster[:size]:
            for arc in range(neighbours.first[junction], neighbours.first[junction + 1]):
                if not inside[neighbours.junction[arc]]:
                    difference = (times[junction] - times[neighbours.junction[arc]]) % cycle
                    table = neighbours.tables[arc, difference:]
                    for shift in range(cycle):
                        by_shift[shift] += table[shift]
        shift = _draw_shift(by_shift, chances, temperature, draws[move, 2])
        for junction in cluster[:size]:
            times[junction], inside[junction] = (times[junction] + shift) % cycle, 0


@njit(cache=True, parallel=True)
def _walk(chains: Ints, neighbours: _Neighbours, draws: Floats, temperature: float) -> None:
    """Advance settings of shape (chains, junctions) by draws of shape (chains, moves, 3)."""
    for chain in prange(len(chains)):
        _walk_chain(chains[chain], neighbours, draws[chain], temperature)
