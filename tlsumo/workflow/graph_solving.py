"""Run one of the two graph papers' algorithms, by name, on one of their models."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tlsumo.core.edge_costs import Certified, EdgeCosts
from tlsumo.core.errors import InputError
from tlsumo.core.graph import Ints, SignalGraph
from tlsumo.core.problem import Budget, Objective, Progress, no_progress
from tlsumo.models.cell import CellModel
from tlsumo.models.penalty import PenaltyModel, penalty_costs
from tlsumo.models.turning import TurningModel
from tlsumo.search import chen_presets
from tlsumo.search.baselines import random_setting, tree_optimal
from tlsumo.search.branch_and_bound import least_penalty, least_waiting
from tlsumo.search.chen_presets import Effort
from tlsumo.search.cluster_search import MOVES_A_JUNCTION, improve
from tlsumo.search.colony import forage
from tlsumo.search.elimination import eliminate
from tlsumo.search.genetic import evolve
from tlsumo.search.outcome import History, Outcome
from tlsumo.search.polygon import solve_polygons
from tlsumo.search.swarm import fly
from tlsumo.search.tls import tls
from tlsumo.search.two_phase import solve_two_phase
from tlsumo.search.wave import wave_setting

OBJECTIVE_NAMES = {
    "penalty": "penalty, weighted by flow",
    "penalty-realistic": "penalty",
    "penalty-simplified": "penalty, one light a junction",
    "cell": "wait at a light, share of the cycle",
    "cell-turns": "penalty at a light, share of the cycle",
}
PENALTY_MODELS = ("penalty", "penalty-realistic", "penalty-simplified")
GRAPH_MODELS = ("cell", "cell-turns", *PENALTY_MODELS)
GENERAL_METHODS = ("ga", "pso", "aco")

_ALL_OFFSETS = "all offsets in this model"
_MILP_NODES = 1000
_TREE_WORK = 2e9
"""Nodes times junctions times the cycle."""

GraphModel = PenaltyModel | CellModel | TurningModel


@dataclass(frozen=True, slots=True, kw_only=True)
class Allowance:
    """What a search may use."""

    seed: int = 0
    effort: float = 1.0
    deadline: float | None = None
    progress: Progress = no_progress

    def budget(self, activity: str, usual: float) -> Budget:
        return Budget(
            max(1.0, usual * self.effort),
            self.deadline,
            lambda fraction: self.progress(activity, fraction),
        )

    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)


@dataclass(frozen=True, slots=True)
class Solution:
    times: Ints
    model: str = ""
    cost: float = math.nan
    evaluations: int = 1
    history: History = ()
    gap: float | None = None
    """Of an exact method: the share of the cost that might still be saved."""
    notes: tuple[str, ...] = ()


def build_model(graph: SignalGraph, name: str, seed: int = 0) -> GraphModel:
    if name == "cell":
        return CellModel(graph)
    if name == "cell-turns":
        return TurningModel(graph, np.random.default_rng([seed, 1]))
    if name == "penalty":
        return PenaltyModel(graph)
    return PenaltyModel(graph.unweighted() if name == "penalty-realistic" else graph.simplified())


def run_general(
    method: str,
    objective: Objective,
    size: Effort,
    allowance: Allowance,
    costs: EdgeCosts | None = None,
    scale: float = 1.0,
) -> Outcome:
    """Chen's GA, PSO or ACO. `costs` and `scale` are as in `chen_presets`."""
    size = replace(size, generations=max(1, round(size.generations * allowance.effort)))
    rng, genetic = allowance.rng(), chen_presets.genetic_settings(size)
    fresh = size.population - (genetic.elite if method == "ga" else 0)
    evaluations = size.population + fresh * (size.generations - 1)
    budget = replace(allowance, effort=1.0).budget(f"Searching by {method.upper()}", evaluations)
    if method == "ga":
        return evolve(objective, genetic, rng, budget)
    if method == "pso":
        return fly(objective, chen_presets.swarm_settings(size, costs), rng, budget)
    return forage(objective, chen_presets.colony_settings(size, costs, scale), rng, budget)


def _weighted_by_platoons(graph: SignalGraph) -> SignalGraph:
    flows = {road: stream.flow for stream in graph.streams for road in graph.roads_of(stream)}
    roads = (replace(road, weight=flows[index]) for index, road in enumerate(graph.roads))
    return replace(graph, roads=tuple(roads))


def _general(method: str) -> Callable[[GraphModel, Allowance], Solution]:
    def solver(model: GraphModel, allowance: Allowance) -> Solution:
        graph = model.graph
        size = chen_presets.table_1(graph.size, isinstance(model, TurningModel))
        if isinstance(model, PenaltyModel):
            costs, scale = model.costs, 1
        else:
            costs, scale = penalty_costs(_weighted_by_platoons(graph)), CellModel(graph).scale
        outcome = run_general(method, model, size, allowance, costs, scale)
        times = graph.times(outcome.vector)
        return Solution(times, evaluations=outcome.evaluations, history=outcome.history)

    return solver


def _proof(found: Certified, among: str) -> Solution:
    note = (
        f"Stopped with a gap of {found.gap:.1%} to the lower bound for {among}. "
        "A larger --effort and --time-limit can narrow it."
        if found.gap
        else f"Proved optimal among {among}."
    )
    return Solution(found.times, evaluations=max(found.nodes, 1), gap=found.gap, notes=(note,))


def _costs(model: GraphModel) -> EdgeCosts:
    assert isinstance(model, PenaltyModel)
    return model.costs


def _local_search(model: GraphModel, allowance: Allowance) -> Solution:
    budget = allowance.budget("Shifting clusters", MOVES_A_JUNCTION * model.graph.size)
    times = improve(_costs(model), tls(_costs(model)), allowance.rng(), budget)
    return Solution(times, evaluations=max(int(budget.spent), 1))


def _branch_and_bound(model: GraphModel, allowance: Allowance) -> Solution:
    graph = model.graph
    budget = allowance.budget("Branching and bounding", _TREE_WORK / (graph.size * graph.cycle))
    if isinstance(model, CellModel):
        found = least_waiting(graph, wave_setting(graph), budget)
    else:
        start = _local_search(model, replace(allowance, effort=1.0, progress=no_progress)).times
        found = least_penalty(_costs(model), start, budget)
    return _proof(found, _ALL_OFFSETS)


def _exact(model: GraphModel, allowance: Allowance) -> Solution:
    found = eliminate(_costs(model), allowance.budget("Eliminating junctions", 1))
    return _branch_and_bound(model, allowance) if found is None else _proof(found, _ALL_OFFSETS)


def _two_phase(model: GraphModel, allowance: Allowance) -> Solution:
    found = solve_two_phase(_costs(model), allowance.budget("Cutting", _MILP_NODES))
    return _proof(found, "offsets of 0 or half a cycle")


def _polygon(model: GraphModel, allowance: Allowance) -> Solution:
    times = solve_polygons(_costs(model))
    cost = _costs(model).total(times)
    return _proof(Certified(times, cost, cost), _ALL_OFFSETS)


@dataclass(frozen=True, slots=True)
class _Solver:
    run: Callable[[GraphModel, Allowance], Solution]
    models: tuple[str, ...] = PENALTY_MODELS
    """The first is its own."""
    needs: str = "a cost that is a sum over pairs of neighbouring signals"


_ON_THE_GRAPH = "a model on the graph of signals, in which only offsets vary"
_PENALTY_FIRST = (*PENALTY_MODELS, "cell", "cell-turns")
SOLVERS = {
    "tls": _Solver(lambda model, _: Solution(tls(_costs(model)))),
    "tree-optimal": _Solver(lambda model, _: Solution(tree_optimal(_costs(model)))),
    "random": _Solver(
        lambda model, allowance: Solution(random_setting(model.graph, allowance.rng())),
        _PENALTY_FIRST,
        _ON_THE_GRAPH,
    ),
    "local-search": _Solver(_local_search),
    "polygon": _Solver(_polygon),
    "two-phase": _Solver(_two_phase),
    "exact": _Solver(_exact),
    "wave": _Solver(
        lambda model, _: Solution(wave_setting(model.graph)), GRAPH_MODELS, _ON_THE_GRAPH
    ),
    "branch-and-bound": _Solver(
        _branch_and_bound, ("cell", *PENALTY_MODELS), "a lower bound for a partly set plan"
    ),
    **{name: _Solver(_general(name), GRAPH_MODELS, _ON_THE_GRAPH) for name in GENERAL_METHODS},
}


def model_for(method: str, model: str | None) -> str:
    """The model that a method will run on, or why it cannot."""
    if method not in SOLVERS:
        raise InputError(f"{method!r} is no method for graphs. Use one of {', '.join(SOLVERS)}.")
    solver = SOLVERS[method]
    if model is not None and model not in solver.models:
        raise InputError(
            f"--method {method} cannot run on --model {model}: it needs {solver.needs}. "
            f"Use one of {', '.join(solver.models)}."
        )
    return model or solver.models[0]


def solve(
    graph: SignalGraph, method: str, model: str | None = None, allowance: Allowance | None = None
) -> Solution:
    """Set the times of a graph. With turns, the cost is measured on traffic not searched on."""
    name, allowance = model_for(method, model), allowance or Allowance()
    searched = build_model(graph, name, allowance.seed)
    if graph.roads:
        solution = SOLVERS[method].run(searched, allowance)
    else:
        note = "No traffic runs from one signal to another, so offsets can gain nothing."
        solution = Solution(np.zeros(graph.size, dtype=np.int64), notes=(note,))
    judge = (
        TurningModel(graph, np.random.default_rng([allowance.seed, 2]))
        if name == "cell-turns"
        else searched
    )
    cost = float(judge.evaluate(solution.times[np.newaxis].astype(np.float64))[0])
    return replace(solution, model=name, cost=cost)
