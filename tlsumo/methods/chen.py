"""Chen, Yang and Peng's wave setting, branch and bound, GA, PSO and ACO."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from tlsumo.core.edge_costs import EdgeCosts
from tlsumo.core.graph import SignalGraph
from tlsumo.core.paper_parameters import ChenColony, ChenGenetic, ChenSearch, ChenSwarm
from tlsumo.core.parameters import named_values, read_group
from tlsumo.core.problem import Objective, no_progress
from tlsumo.methods.graph_models import (
    ALL_OFFSETS,
    GRAPH_MODELS,
    ON_THE_GRAPH,
    PENALTY_MODELS,
    Allowance,
    GraphModel,
    Solution,
    Solver,
    certified,
    edge_costs,
)
from tlsumo.methods.yang_yeh import local_search
from tlsumo.models.graph.cell import CellModel
from tlsumo.models.graph.penalty import PenaltyModel, penalty_costs
from tlsumo.models.graph.turning import TurningModel
from tlsumo.search.general import presets
from tlsumo.search.general.colony import ant_colony
from tlsumo.search.general.genetic import genetic_algorithm
from tlsumo.search.general.outcome import SearchOutcome
from tlsumo.search.general.presets import Effort
from tlsumo.search.general.swarm import particle_swarm
from tlsumo.search.graph.branch_and_bound import least_penalty, least_waiting
from tlsumo.search.graph.elimination import eliminate
from tlsumo.search.graph.trees import wave_setting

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
