"""The algorithms of Yang and Yeh and of Chen, Yang and Peng as methods of `optimize`."""

from dataclasses import dataclass, replace
from functools import partial

from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Floats, Problem, Variables
from tlsumo.core.proposal import OBJECTIVE_NAMES, Proposal
from tlsumo.methods import problems
from tlsumo.methods.graph_solving import (
    GENERAL_METHODS,
    GRAPH_MODELS,
    SOLVERS,
    Allowance,
    GraphModel,
    build_model,
    model_for,
    run_general,
    solve,
)
from tlsumo.methods.job import Job, Method
from tlsumo.methods.timing_search import from_outcome
from tlsumo.models.graph.abstraction import Abstraction, abstract
from tlsumo.search.general.presets import Effort, table_1

_ON_OTHER_MODELS = Effort(50, 100)
"""Table 1's smallest preset, as those models take far longer than the cell model."""


def abstraction_of(job: Job) -> Abstraction:
    return abstract(job.scenario.network, job.given[0].traffic, job.templates, job.rules)


def _allowance(job: Job) -> Allowance:
    return Allowance.of(job.options, job.deadline, job.progress)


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


def any_problem(job: Job, model: str) -> tuple[Problem, Effort]:
    """The problem on a model, and the population and generations of `ga`, `pso` and `aco` on it."""
    if model not in (known := [*GRAPH_MODELS, *problems.PROBLEMS]):
        raise InputError(f"There is no model {model!r}. Use one of {', '.join(known)}.")
    problems.refuse_rerouting(job, model)
    if model in problems.PROBLEMS:
        return problems.PROBLEMS[model](job), _ON_OTHER_MODELS
    abstraction = abstraction_of(job)
    problem = _GraphProblem(abstraction, build_model(abstraction.graph, model, _allowance(job)))
    return problem, table_1(abstraction.graph.size, turning=model == "cell-turns")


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
    problem, size = any_problem(job, model)
    outcome, used = run_general(method, problem, size, _allowance(job))
    return replace(from_outcome(model, problem, outcome), parameters=used)


METHODS: dict[str, Method] = {
    name: partial(_general if name in GENERAL_METHODS else _on_the_graph, name) for name in SOLVERS
}
