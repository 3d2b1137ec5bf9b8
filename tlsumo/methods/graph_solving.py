"""Run one of the two graph papers' algorithms, by name, on one of their models.

Yang and Yeh's are Algorithm TLS, its baselines, and their exact special cases. Chen, Yang and
Peng's are the wave setting, branch and bound, GA, PSO and ACO.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from tlsumo.core.edge_costs import Certified, EdgeCosts
from tlsumo.core.errors import InputError
from tlsumo.core.graph import Ints, SignalGraph
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.paper_parameters import ChenColony, ChenGenetic, ChenSearch, ChenSwarm, Turning
from tlsumo.core.parameters import Parameters, named_values, read_group
from tlsumo.core.problem import Budget, Objective, Progress, no_progress
from tlsumo.models.graph.cell import CellModel
from tlsumo.models.graph.penalty import PenaltyModel, penalty_costs
from tlsumo.models.graph.turning import TurningModel
from tlsumo.search.general import presets
from tlsumo.search.general.colony import ant_colony
from tlsumo.search.general.genetic import genetic_algorithm
from tlsumo.search.general.outcome import History, SearchOutcome
from tlsumo.search.general.presets import Effort
from tlsumo.search.general.swarm import particle_swarm
from tlsumo.search.graph.branch_and_bound import least_penalty, least_waiting
from tlsumo.search.graph.cluster_search import MOVES_A_JUNCTION, improve
from tlsumo.search.graph.elimination import eliminate
from tlsumo.search.graph.polygon import solve_polygons
from tlsumo.search.graph.trees import random_setting, tls, tree_optimal, wave_setting
from tlsumo.search.graph.two_phase import solve_two_phase

PENALTY_MODELS = ("penalty", "penalty-realistic", "penalty-simplified")
GRAPH_MODELS = ("cell", "cell-turns", *PENALTY_MODELS)

ALL_OFFSETS = "all offsets in this model"

GraphModel = PenaltyModel | CellModel | TurningModel


@dataclass(frozen=True, slots=True)
class Allowance:
    """What a search may use."""

    seed: int = 0
    effort: float = 1.0
    deadline: float | None = None
    progress: Progress = no_progress
    parameters: Parameters | None = None

    @classmethod
    def of(cls, options: OptimizeOptions, deadline: float | None, progress: Progress) -> Allowance:
        return cls(options.seed, options.effort, deadline, progress, options.parameters)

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
    """The share of the cost that might still be saved, if the method is exact."""
    notes: tuple[str, ...] = ()
    parameters: Mapping[str, float | None] = field(default_factory=dict)
    """The parameters that the algorithm ran with."""


def build_model(graph: SignalGraph, name: str, allowance: Allowance, draw: int = 1) -> GraphModel:
    """Build a graph model by its name. Another `draw` gives the same seed other random turns."""
    if name == "cell":
        return CellModel(graph)
    if name == "cell-turns":
        rng = np.random.default_rng([allowance.seed, draw])
        return TurningModel(graph, rng, read_group(Turning, allowance.parameters))
    if name == "penalty":
        return PenaltyModel(graph)
    return PenaltyModel(graph.unweighted() if name == "penalty-realistic" else graph.simplified())


def certified(found: Certified, among: str) -> Solution:
    note = (
        f"Stopped with a gap of {found.gap:.1%} to the lower bound for {among}. "
        "A larger --effort and --time-limit can narrow it."
        if found.gap
        else f"Proved optimal among {among}."
    )
    return Solution(found.times, evaluations=max(found.nodes, 1), gap=found.gap, notes=(note,))


def edge_costs(model: GraphModel) -> EdgeCosts:
    assert isinstance(model, PenaltyModel)
    return model.costs


@dataclass(frozen=True, slots=True)
class Solver:
    run: Callable[[GraphModel, Allowance], Solution]
    models: tuple[str, ...] = PENALTY_MODELS
    """The models that it can run on. The first is its default."""
    needs: str = "a cost that is a sum over pairs of neighbouring signals"


ON_THE_GRAPH = "a model on the graph of signals, in which only offsets vary"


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


_GROUPS: dict[str, type[ChenSearch]] = {"ga": ChenGenetic, "pso": ChenSwarm, "aco": ChenColony}
GENERAL_METHODS = tuple(_GROUPS)
_TREE_WORK = 2e9
"""The usual work of branch and bound: its nodes, times the junctions, times the cycle."""


def run_general(
    method: str,
    objective: Objective,
    size: Effort,
    allowance: Allowance,
    costs: EdgeCosts | None = None,
    scale: float = 1.0,
) -> tuple[SearchOutcome, Mapping[str, float | None]]:
    """Chen's GA, PSO or ACO, and the parameters that it ran with.

    `size` holds unless the allowance sets another. `costs` and `scale` are as in `presets`.
    """
    own = read_group(_GROUPS[method], allowance.parameters)
    population, generations = own.population or size.population, own.generations or size.generations
    used = named_values(replace(own, population=population, generations=generations))
    size, rng = Effort(population, max(1, round(generations * allowance.effort))), allowance.rng()
    whole, activity = replace(allowance, effort=1.0), f"Searching by {method.upper()}"
    if isinstance(own, ChenGenetic):
        genetic = presets.genetic_settings(size, own)
        budget = whole.budget(activity, population + genetic.children * (size.generations - 1))
        return genetic_algorithm(objective, genetic, rng, budget), used
    budget = whole.budget(activity, population * size.generations)
    if isinstance(own, ChenSwarm):
        swarm = presets.swarm_settings(size, own, costs)
        return particle_swarm(objective, swarm, rng, budget), used
    assert isinstance(own, ChenColony)
    colony = presets.colony_settings(size, own, costs, scale)
    return ant_colony(objective, colony, rng, budget), used


def _weighted_by_platoons(graph: SignalGraph) -> SignalGraph:
    flows = {road: stream.flow for stream in graph.streams for road in graph.roads_of(stream)}
    roads = (replace(road, weight=flows[index]) for index, road in enumerate(graph.roads))
    return replace(graph, roads=tuple(roads))


def _general(method: str) -> Callable[[GraphModel, Allowance], Solution]:
    def solver(model: GraphModel, allowance: Allowance) -> Solution:
        graph = model.graph
        size = presets.table_1(graph.size, isinstance(model, TurningModel))
        if isinstance(model, PenaltyModel):
            costs, scale = model.costs, 1
        else:
            costs, scale = penalty_costs(_weighted_by_platoons(graph)), CellModel(graph).scale
        outcome, used = run_general(method, model, size, allowance, costs, scale)
        times = graph.times(outcome.vector)
        return Solution(
            times, evaluations=outcome.evaluations, history=outcome.history, parameters=used
        )

    return solver


def branch_and_bound(model: GraphModel, allowance: Allowance) -> Solution:
    graph = model.graph
    budget = allowance.budget("Branching and bounding", _TREE_WORK / (graph.size * graph.cycle))
    if isinstance(model, CellModel):
        found = least_waiting(graph, wave_setting(graph), budget)
    else:
        start = local_search(model, replace(allowance, effort=1.0, progress=no_progress)).times
        found = least_penalty(edge_costs(model), start, budget)
    return certified(found, ALL_OFFSETS)


def _exact(model: GraphModel, allowance: Allowance) -> Solution:
    found = eliminate(edge_costs(model), allowance.budget("Eliminating junctions", 1))
    return branch_and_bound(model, allowance) if found is None else certified(found, ALL_OFFSETS)


CHEN = {
    "exact": Solver(_exact),
    "wave": Solver(
        lambda model, _: Solution(wave_setting(model.graph)), GRAPH_MODELS, ON_THE_GRAPH
    ),
    "branch-and-bound": Solver(
        branch_and_bound, ("cell", *PENALTY_MODELS), "a lower bound for a partly set plan"
    ),
    **{name: Solver(_general(name), GRAPH_MODELS, ON_THE_GRAPH) for name in GENERAL_METHODS},
}


SOLVERS = {**YANG_YEH, **CHEN}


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
    searched = build_model(graph, name, allowance)
    if graph.roads:
        solution = SOLVERS[method].run(searched, allowance)
    else:
        note = "No traffic runs from one signal to another, so offsets can gain nothing."
        solution = Solution(np.zeros(graph.size, dtype=np.int64), notes=(note,))
    judge = build_model(graph, name, allowance, draw=2) if name == "cell-turns" else searched
    cost = float(judge.evaluate(solution.times[np.newaxis].astype(np.float64))[0])
    return replace(solution, model=name, cost=cost)
