"""The best setting in which every time is 0 or T/2. With T = 2 there are no others.

It is a maximum cut with weights of either sign: Yang and Yeh's Problem 2 with two colours.

The input is a signed graph. An edge's `apart` is True if it asks for its ends on different sides,
and False if on the same. Its `weight`, 0 or more, is paid if that is not met.
"""

import math
import time
from collections.abc import Collection
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from tlsumo.core.edge_costs import Certified, EdgeCosts
from tlsumo.core.graph import Ints
from tlsumo.core.problem import Budget

MAX_ODD_FACES = 300
"""The most odd faces to match. That is cubic and cannot be interrupted, so more go to the MILP."""
_MOST_MILP_NODES = 2**31 - 1

_Pair = frozenset[int]


def unmet_weight(signed: nx.Graph, sides: Ints) -> int:
    """The cost of a cut. `sides` is 0 or 1 for each vertex."""
    edges = signed.edges(data=True)
    return sum(edge["weight"] for u, v, edge in edges if (sides[u] != sides[v]) != edge["apart"])


def _sides(signed: nx.Graph, tree: nx.Graph, unmet: Collection[_Pair] = ()) -> Ints:
    """The cut that meets the edges along `tree`, except those in `unmet`."""
    sides = np.zeros(len(signed), dtype=np.int64)
    for u, v in nx.dfs_edges(tree):
        sides[v] = sides[u] ^ signed[u][v]["apart"] ^ (_Pair((u, v)) in unmet)
    return sides


def _dual(signed: nx.Graph, embedding: nx.PlanarEmbedding) -> tuple[nx.Graph, set[int]]:
    """The faces, joined across the lightest edge they share, and the odd ones."""
    face_of: dict[tuple[int, int], int] = {}
    odd = set()
    for face, start in enumerate(embedding.edges):
        if start not in face_of:
            border: set[tuple[int, int]] = set()
            embedding.traverse_face(*start, mark_half_edges=border)
            face_of.update(dict.fromkeys(border, face))
            if sum(signed[u][v]["apart"] for u, v in border) % 2:
                odd.add(face)
    dual = nx.Graph()
    for u, v, weight in sorted(signed.edges(data="weight"), key=lambda edge: -edge[2]):
        dual.add_edge(face_of[u, v], face_of[v, u], weight=weight, crosses=_Pair((u, v)))
    return dual, odd


def planar_cut(signed: nx.Graph) -> Certified | None:
    """Hadlock's method, in O(n^3). None if the graph is not planar or has too many odd faces.

    A cut crosses every face's border an even number of times. So the unmet edges form paths in
    the dual that pair up the faces with an odd number of `apart` edges. A lightest perfect
    matching on shortest paths finds the best pairing.
    """
    is_planar, embedding = nx.check_planarity(signed)
    if not is_planar:
        return None
    dual, odd = _dual(signed, embedding)
    if len(odd) > MAX_ODD_FACES:
        return None
    distances = {face: nx.single_source_dijkstra_path_length(dual, face) for face in odd}
    pairs = nx.Graph()
    pairs.add_weighted_edges_from(
        (a, b, distances[a][b]) for a, b in combinations(sorted(odd), 2) if b in distances[a]
    )
    unmet: set[_Pair] = set()
    for a, b in nx.min_weight_matching(pairs):
        unmet ^= {dual.edges[step]["crosses"] for step in pairwise(nx.dijkstra_path(dual, a, b))}
    sides = _sides(signed, signed, unmet)
    cost = unmet_weight(signed, sides)
    return Certified(sides, cost, cost)


def _constraints(signed: nx.Graph) -> LinearConstraint:
    """Columns: each vertex's side x, then each edge's y, which is 1 if the edge is unmet."""
    size = len(signed)
    matrix = sparse.lil_array((2 * signed.number_of_edges(), size + signed.number_of_edges()))
    lower = []
    for index, (u, v, apart) in enumerate(signed.edges(data="apart")):
        # y >= |x_u + x_v - 1| for an `apart` edge, else y >= |x_u - x_v|.
        for row, sign in enumerate((1, -1), start=2 * index):
            matrix[row, [size + index, u, v]] = 1, sign, sign if apart else -sign
            lower.append(sign * apart)
    return LinearConstraint(matrix.tocsr(), lower, np.inf)


def milp_cut(signed: nx.Graph, budget: Budget) -> Certified:
    """Cut any graph, by HiGHS. The budget counts the nodes of its search."""
    size = len(signed)
    sides = _sides(signed, nx.maximum_spanning_tree(signed))
    if not unmet_weight(signed, sides):
        return Certified(sides, 0, 0)
    prices = np.array([0] * size + [weight for _, _, weight in signed.edges(data="weight")])
    upper = np.ones(len(prices))
    upper[[min(part) for part in nx.connected_components(signed)]] = 0
    options = {"mip_rel_gap": 0.0, "node_limit": int(min(budget.evaluations, _MOST_MILP_NODES))}
    if budget.deadline is not None:
        options["time_limit"] = max(budget.deadline - time.monotonic(), 0.0)
    result = milp(
        prices,
        integrality=np.ones(len(prices)),
        bounds=Bounds(0, upper),
        constraints=_constraints(signed),
        options=options,
    )
    if result.x is not None:
        found = np.rint(result.x[:size]).astype(np.int64)
        sides = min(found, sides, key=lambda option: unmet_weight(signed, option))
    cost = unmet_weight(signed, sides)
    bound = math.ceil(max(result.mip_dual_bound or 0.0, 0.0) - 1e-6)
    return Certified(sides, cost, min(cost, bound), result.mip_node_count or 0)


def signed_graph(costs: EdgeCosts) -> nx.Graph:
    """The signed graph of Yang and Yeh's l and w_2: which phase an edge prefers, by how much."""
    signed = nx.empty_graph(costs.graph.size)
    phases = costs.tables[:, [0, costs.graph.cycle // 2]].tolist()
    for (u, v), (together, apart) in zip(costs.ends.tolist(), phases, strict=True):
        if together != apart:
            signed.add_edge(u, v, weight=abs(together - apart), apart=apart < together)
    return signed


def solve_two_phase(costs: EdgeCosts, budget: Budget) -> Certified:
    """Find the best setting of times 0 and T/2. Its lower bound holds for such settings only."""
    signed = signed_graph(costs)
    cut = planar_cut(signed) or milp_cut(signed, budget)
    times = cut.times * (costs.graph.cycle // 2)
    cost = costs.total(times)
    return Certified(times, cost, cost - (cut.cost - cut.lower_bound), cut.nodes)
