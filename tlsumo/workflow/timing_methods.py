"""The methods of the three timing papers: He and Hou, Teklu et al., Adacher and Gemma."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Budget, Floats, Objective, Problem
from tlsumo.models.equilibrium.model import EquilibriumModel
from tlsumo.models.junction import Junction, junction_problem, junctions_of
from tlsumo.models.platoon.model import PlatoonModel
from tlsumo.models.timing.encodings import CommonCycle, common_cycle_range
from tlsumo.models.timing.layout import Layout
from tlsumo.search.crawl import CrawlSettings, crawl
from tlsumo.search.genetic import evolve
from tlsumo.search.line import STEPS
from tlsumo.search.operators import fitsum, he_hou_genetic
from tlsumo.search.outcome import Outcome
from tlsumo.search.surrogate import SurrogateSettings, descend
from tlsumo.workflow import procedures
from tlsumo.workflow.job import Job, Method, Proposal
from tlsumo.workflow.problems import (
    NETWORK_MODELS,
    OBJECTIVE_NAMES,
    PROBLEMS,
    bpr_splits,
    equilibrium_model,
    layout_of,
    network_model,
    refuse_rerouting,
)

_MOST_CYCLES_TRIED = 17
"""By a binary search over the widest range that the rules allow."""
_Search = Callable[[Objective, Generator, Budget], Outcome]


def _model(job: Job, allowed: Sequence[str], reason: str) -> str:
    """The model asked for, or the first allowed. `reason` says why others will not do."""
    method, model = job.options.method, job.options.model or allowed[0]
    if model not in allowed:
        raise InputError(
            f"--method {method} cannot use --model {model}: {reason}. "
            f"Use --model {' or '.join(allowed)}."
        )
    refuse_rerouting(job, model)
    return model


def _scaled(count: int, job: Job) -> int:
    return max(1, round(count * job.options.effort))


def _budget(job: Job, evaluations: float) -> Budget:
    activity = f"Searching with {job.options.method}"
    return Budget(evaluations, job.deadline, lambda fraction: job.progress(activity, fraction))


def _from_outcome(model: str, problem: Problem, outcome: Outcome) -> Proposal:
    plan, name = problem.decode(outcome.vector), OBJECTIVE_NAMES[model]
    return Proposal(plan, model, name, outcome.cost, outcome.evaluations, outcome.history)


def _from_record(model: str, layout: Layout, record: procedures.Record) -> Proposal:
    plan, name = layout.plan(record.settings), OBJECTIVE_NAMES[model]
    return Proposal(plan, model, name, record.cost, record.evaluations, tuple(record.history))


def _busy_junctions(job: Job) -> list[Junction]:
    """A junction that nobody drives through gives no ground for a change."""
    found = junctions_of(job.scenario.network, job.given[0].traffic, layout_of(job))
    return [junction for junction in found if len(junction.flows)]


def webster(job: Job) -> Proposal:
    model = _model(job, ["junction"], "Webster's formula times one junction from its own flows")
    programs, delay = {}, 0.0
    for junction in _busy_junctions(job):
        template, greens = junction.template, junction.webster(job.options.rules)
        programs[template.signal] = template.program(greens)
        delay += junction.indexes(np.array([template.durations(greens)], float)).delay.sum()
    traffic = job.given[0].traffic
    mean = float(delay * (traffic.end - traffic.begin) / max(len(traffic.vehicles), 1))
    return Proposal(Plan(programs), model, "Webster's delay, s/vehicle", mean, len(programs))


def _he_hou(job: Job, search: _Search, evaluations: int) -> Proposal:
    """On the paper's own model each junction is a search of its own."""
    model = _model(job, list(PROBLEMS), "it searches cycles and greens, which that model lacks")
    rng = np.random.default_rng(job.options.seed)
    if model != "junction":
        problem = PROBLEMS[model](job)
        return _from_outcome(model, problem, search(problem, rng, _budget(job, evaluations)))
    junctions = _busy_junctions(job)
    budget = _budget(job, evaluations * len(junctions))
    programs, cost = dict(Plan().programs), 0.0
    for junction in junctions:
        problem = junction_problem(job.scenario.network, [junction], job.options.rules)
        outcome = search(problem, rng, budget)
        programs.update(problem.decode(outcome.vector).programs)
        cost += outcome.cost
    return Proposal(Plan(programs), model, OBJECTIVE_NAMES[model], cost, int(budget.spent))


def he_hou_ants(job: Job) -> Proposal:
    settings = CrawlSettings(iterations=_scaled(CrawlSettings().iterations, job))
    evaluations = settings.ants * (settings.iterations + 1)
    return _he_hou(job, lambda goal, rng, budget: crawl(goal, settings, rng, budget), evaluations)


def he_hou_ga(job: Job) -> Proposal:
    settings = he_hou_genetic(_scaled(he_hou_genetic().generations, job))
    evaluations = settings.population * settings.generations
    return _he_hou(job, lambda goal, rng, budget: evolve(goal, settings, rng, budget), evaluations)


def ga_fitsum(job: Job) -> Proposal:
    allowed = sorted(NETWORK_MODELS, key=lambda name: name != "equilibrium")
    model = _model(job, allowed, "its chromosome holds a common cycle and offsets in seconds")
    layout = procedures.fitsum_layout(job.scenario.network, job.templates, job.options.rules)
    problem = network_model(model, job, layout)(CommonCycle(layout, job.options.rules))
    settings = fitsum(generations=_scaled(fitsum().generations, job))
    budget = _budget(job, settings.population * settings.generations)
    outcome = evolve(problem, settings, np.random.default_rng(job.options.seed), budget)
    return _from_outcome(model, problem, outcome)


def _satopt(
    job: Job, time: Callable[[EquilibriumModel, Budget], procedures.Record], runs: int
) -> Proposal:
    name = _model(job, ["equilibrium"], "it reassigns the traffic after timing the signals")
    if job.options.reroute:
        raise InputError(
            f"--method {job.options.method} is the baseline that ignores rerouting. Leave out "
            "--reroute, or use --method ga-fitsum."
        )
    layout = procedures.fitsum_layout(job.scenario.network, job.templates, job.options.rules)
    model = equilibrium_model(job, layout)
    variables = len(layout.templates) + len(layout.min_greens)
    record = time(model, _budget(job, 1 + runs * variables * len(STEPS)))
    settled = model.equilibrium(layout.timings(record.settings)).total_time / model.vehicles
    note = (
        f"The model gives {record.cost:.1f} s a trip on today's routes, and {settled:.1f} s once "
        "drivers have rerouted."
    )
    return replace(_from_record(name, layout, record), objective=settled, history=(), notes=(note,))


def satopt(job: Job) -> Proposal:
    cycles = procedures.own_cycles(layout_of(job), job.options.rules)
    rounds = _scaled(procedures.SATOPT_ROUNDS, job)
    return _satopt(
        job, lambda model, budget: procedures.satopt(model, cycles, budget, rounds), rounds
    )


def satopt_common(job: Job) -> Proposal:
    def time(model: EquilibriumModel, budget: Budget) -> procedures.Record:
        cycles = common_cycle_range(model.layout, job.options.rules)
        return procedures.satopt_on_best_cycle(model, cycles, budget)

    return _satopt(job, time, _MOST_CYCLES_TRIED + procedures.SATOPT_ROUNDS)


def surrogate(job: Job) -> Proposal:
    model = _model(
        job, [*NETWORK_MODELS, "bpr"], "it steps a network's greens and offsets by seconds"
    )
    layout, rng = layout_of(job), np.random.default_rng(job.options.seed)
    settings = SurrogateSettings(iterations=_scaled(SurrogateSettings().iterations, job))
    a_run = settings.iterations * (2 + len(layout.templates) + len(layout.min_greens))
    start = layout.running_settings()
    if model == "bpr":
        budget, encoding = (
            _budget(job, a_run * procedures.MOST_ALTERNATIONS),
            bpr_splits(job, layout),
        )

        def search(objective: Objective, vector: Floats) -> Outcome:
            return descend(objective, vector, settings, rng, budget)

        bpr = equilibrium_model(job, layout, platoons=False)
        record = procedures.alternate(bpr, encoding, encoding.encode(start), search, budget)
        return _from_record(model, layout, record)
    cycles, budget = (
        common_cycle_range(layout, job.options.rules),
        _budget(job, a_run * _MOST_CYCLES_TRIED),
    )
    record = procedures.surrogate_over_cycles(
        layout, network_model(model, job, layout), cycles, start, settings, rng, budget
    )
    notes = (_artery_note(job, layout),) if model == "platoon" else ()
    return replace(_from_record(model, layout, record), notes=notes)


def _artery_note(job: Job, layout: Layout) -> str:
    artery = PlatoonModel(job.scenario.network, job.given[0].traffic, layout).artery
    signals = ", ".join(dict.fromkeys(signal for signal, _ in artery.main)) or "no signal"
    return f"The artery was taken to run through {signals}; all other approaches are side streets."


METHODS: dict[str, Method] = {
    "webster": webster,
    "he-hou": he_hou_ants,
    "he-hou-ga": he_hou_ga,
    "ga-fitsum": ga_fitsum,
    "satopt": satopt,
    "satopt-common": satopt_common,
    "surrogate": surrogate,
}
