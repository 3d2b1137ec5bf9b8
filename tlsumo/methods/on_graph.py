"""The algorithms of Yang and Yeh and of Chen, Yang and Peng as methods of `optimize`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Floats, Problem, Variables
from tlsumo.core.proposal import Proposal
from tlsumo.methods import problems
from tlsumo.methods.chen import GENERAL_METHODS, run_general
from tlsumo.methods.graph_models import (
    GRAPH_MODELS,
    OBJECTIVE_NAMES,
    Allowance,
    GraphModel,
    build_model,
)
from tlsumo.methods.graph_solving import SOLVERS, model_for, solve
from tlsumo.methods.job import Job, Method
from tlsumo.models.graph.abstraction import Abstraction, abstract
from tlsumo.search.general.presets import Effort, table_1

_ON_OTHER_MODELS = Effort(50, 100)
"""Table 1's smallest preset, as those models take far longer than the cell model."""


def abstraction_of(job: Job) -> Abstraction:
    return abstract(job.scenario.network, job.given[0].traffic, job.templates, job.rules)


def _allowance(job: Job) -> Allowance:
    options = job.options
    return Allowance(
        seed=options.seed,
        effort=options.effort,
        deadline=job.deadline,
        progress=job.progress,
        parameters=options.parameters,
    )


@dataclass(frozen=True, slots=True)
class _GraphProblem:
    abstraction: Abstraction
    model: GraphModel

    @property
    def variables(self) -> Variables:
        return self.model.variables

    def evaluate(self, population: Floats) -> Floats:
        return self.model.evaluate(population)

    def decode(self, vector: Floats) -> Plan:
        return self.abstraction.plan(self.model.graph.times(vector))


class Posed(NamedTuple):
    problem: Problem
    objective_name: str
    size: Effort
    """The population and generations that `ga`, `pso` and `aco` get on the problem."""


def any_problem(job: Job, model: str) -> Posed:
    if model not in (known := [*GRAPH_MODELS, *problems.PROBLEMS]):
        raise InputError(f"There is no model {model!r}. Use one of {', '.join(known)}.")
    problems.refuse_rerouting(job, model)
    if model in problems.PROBLEMS:
        problem = problems.PROBLEMS[model](job)
        return Posed(problem, problems.OBJECTIVE_NAMES[model], _ON_OTHER_MODELS)
    abstraction = abstraction_of(job)
    problem = _GraphProblem(abstraction, build_model(abstraction.graph, model, _allowance(job)))
    size = table_1(abstraction.graph.size, turning=model == "cell-turns")
    return Posed(problem, OBJECTIVE_NAMES[model], size)


def _on_the_graph(method: str, job: Job) -> Proposal:
    model = model_for(method, job.options.model)
    problems.refuse_rerouting(job, model)
    abstraction = abstraction_of(job)
    graph = abstraction.graph
    solution = solve(graph, method, model, _allowance(job))
    joined = len(abstraction.busiest_greens)
    scope = (
        f"Set the offsets of {joined} of {graph.size} signals, on a common cycle of "
        f"{graph.cycle} s with their given shares of green."
    )
    return Proposal(
        abstraction.plan(solution.times),
        model,
        OBJECTIVE_NAMES[model],
        solution.cost,
        solution.evaluations,
        solution.history,
        (scope, *solution.notes) if joined else solution.notes,
        parameters=solution.parameters,
    )


def _general(method: str, job: Job) -> Proposal:
    model = job.options.model
    if model is None or model in GRAPH_MODELS:
        return _on_the_graph(method, job)
    problem, objective_name, size = any_problem(job, model)
    outcome, used = run_general(method, problem, size, _allowance(job))
    return Proposal(
        problem.decode(outcome.vector),
        model,
        objective_name,
        outcome.cost,
        outcome.evaluations,
        outcome.history,
        parameters=used,
    )


METHODS: dict[str, Method] = {
    name: partial(_general if name in GENERAL_METHODS else _on_the_graph, name) for name in SOLVERS
}
