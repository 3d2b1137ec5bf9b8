"""He and Hou's ant colony, and the genetic algorithm that they compare it with."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from tlsumo.core.paper_parameters import HeHouColony, HeHouGenetic, HeHouModel
from tlsumo.core.parameters import read_group
from tlsumo.core.plan import Plan, Program
from tlsumo.core.problem import Budget, Objective
from tlsumo.core.proposal import OBJECTIVE_NAMES, Proposal
from tlsumo.methods.job import Job
from tlsumo.methods.problems import PROBLEMS, busy_junctions
from tlsumo.methods.timing_search import budget_of, chosen_model, from_outcome, scaled_by_effort
from tlsumo.models.junction import SaturationProblem
from tlsumo.search.general.colony import continuous_colony
from tlsumo.search.general.genetic import genetic_algorithm
from tlsumo.search.general.outcome import SearchOutcome
from tlsumo.search.general.presets import he_hou_genetic

_Search = Callable[[Objective, Generator, Budget], SearchOutcome]


def _he_hou(job: Job, search: _Search, evaluations: int) -> Proposal:
    """Run one of the paper's searches. On its own model, each junction is searched alone."""
    model = chosen_model(
        job, list(PROBLEMS), "it searches cycles and greens, which that model lacks"
    )
    rng = np.random.default_rng(job.options.seed)
    if model != "junction":
        problem = PROBLEMS[model](job)
        return from_outcome(model, problem, search(problem, rng, budget_of(job, evaluations)))
    junctions = busy_junctions(job)
    budget = budget_of(job, evaluations * len(junctions))
    programs, cost = dict[str, Program](), 0.0
    for junction in junctions:
        problem = SaturationProblem([junction], read_group(HeHouModel, job.options.parameters))
        outcome = search(problem, rng, budget)
        programs.update(problem.decode(outcome.vector).programs)
        cost += outcome.cost
    return Proposal(Plan(programs), model, OBJECTIVE_NAMES[model], cost, int(budget.spent))


def he_hou_ants(job: Job) -> Proposal:
    own = read_group(HeHouColony, job.options.parameters)
    settings = replace(own, iterations=scaled_by_effort(own.iterations, job))
    evaluations = settings.ants * (settings.iterations + 1)
    return _he_hou(
        job, lambda goal, rng, budget: continuous_colony(goal, settings, rng, budget), evaluations
    )


def he_hou_ga(job: Job) -> Proposal:
    own = read_group(HeHouGenetic, job.options.parameters)
    settings = he_hou_genetic(replace(own, generations=scaled_by_effort(own.generations, job)))
    evaluations = settings.population * settings.generations
    return _he_hou(
        job, lambda goal, rng, budget: genetic_algorithm(goal, settings, rng, budget), evaluations
    )
