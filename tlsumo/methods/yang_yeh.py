"""Yang and Yeh's Algorithm TLS, its baselines, and their exact special cases."""

from __future__ import annotations

from tlsumo.core.edge_costs import Certified
from tlsumo.methods.graph_models import (
    ALL_OFFSETS,
    ON_THE_GRAPH,
    PENALTY_MODELS,
    Allowance,
    GraphModel,
    Solution,
    Solver,
    certified,
    edge_costs,
)
from tlsumo.search.graph.cluster_search import MOVES_A_JUNCTION, improve
from tlsumo.search.graph.polygon import solve_polygons
from tlsumo.search.graph.trees import random_setting, tls, tree_optimal
from tlsumo.search.graph.two_phase import solve_two_phase

_MILP_NODES = 1000


def local_search(model: GraphModel, allowance: Allowance) -> Solution:
    budget = allowance.budget("Shifting clusters", MOVES_A_JUNCTION * model.graph.size)
    times = improve(edge_costs(model), tls(edge_costs(model)), allowance.rng(), budget)
    return Solution(times, evaluations=max(int(budget.spent), 1))


def _two_phase(model: GraphModel, allowance: Allowance) -> Solution:
    found = solve_two_phase(edge_costs(model), allowance.budget("Cutting", _MILP_NODES))
    return certified(found, "offsets of 0 or half a cycle")


def _polygon(model: GraphModel, allowance: Allowance) -> Solution:
    times = solve_polygons(edge_costs(model))
    cost = edge_costs(model).total(times)
    return certified(Certified(times, cost, cost), ALL_OFFSETS)


_PENALTY_FIRST = (*PENALTY_MODELS, "cell", "cell-turns")
YANG_YEH = {
    "tls": Solver(lambda model, _: Solution(tls(edge_costs(model)))),
    "tree-optimal": Solver(lambda model, _: Solution(tree_optimal(edge_costs(model)))),
    "random": Solver(
        lambda model, allowance: Solution(random_setting(model.graph, allowance.rng())),
        _PENALTY_FIRST,
        ON_THE_GRAPH,
    ),
    "local-search": Solver(local_search),
    "polygon": Solver(_polygon),
    "two-phase": Solver(_two_phase),
}
