"""Teklu, Sumalee and Watling's GA-FITSUM, and SATOPT, the baseline that ignores rerouting."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tlsumo.core.errors import InputError
from tlsumo.core.network import Network
from tlsumo.core.paper_parameters import Fitsum, Satopt
from tlsumo.core.parameters import read_group
from tlsumo.core.problem import Budget, Floats
from tlsumo.core.proposal import Proposal
from tlsumo.methods.job import Job
from tlsumo.methods.problems import NETWORK_MODELS, equilibrium_model, layout_of, network_model
from tlsumo.methods.timing_search import (
    CYCLE_RESOLUTION,
    MOST_CYCLES_TRIED,
    SearchRecord,
    budget_of,
    chosen_model,
    from_outcome,
    from_record,
    scaled_by_effort,
)
from tlsumo.models.equilibrium.model import EquilibriumModel, FixedFlows
from tlsumo.models.timing.encodings import (
    CommonCycle,
    FixedCycles,
    TimingProblem,
    common_cycle_range,
)
from tlsumo.models.timing.layout import Layout, Settings, with_min_green
from tlsumo.search.general.genetic import genetic_algorithm
from tlsumo.search.general.lattice import STEPS, climb, halve
from tlsumo.search.general.presets import fitsum
from tlsumo.signals.rules import Rules
from tlsumo.signals.templates import Template


def fitsum_layout(network: Network, templates: Mapping[str, Template], min_green: int) -> Layout:
    """Lay out the signals with the minimum green of Teklu's equation 9, in seconds."""
    return Layout(network, {n: with_min_green(t, min_green) for n, t in templates.items()})


def own_cycles(layout: Layout, rules: Rules) -> Floats:
    """The cycle that each retimed signal runs now, as far as the rules allow it."""
    cycles = [layout.programs[template.signal].cycle for template in layout.templates]
    return np.clip(cycles, rules.min_cycle, rules.max_cycle)


def satopt(
    model: EquilibriumModel,
    cycles: ArrayLike,
    budget: Budget,
    rounds: int,
    start: Settings | None = None,
) -> SearchRecord:
    """Junction by junction, the greens and offset that suit today's flows best.

    The record's cost is for those flows, before anybody reroutes. With `start`, today's timings
    are those, and the flows are their equilibrium.
    """
    layout = model.layout
    encoding, running = FixedCycles(layout, cycles), start or layout.running_settings()
    today = model.equilibrium(layout.timings(start)) if start else model.running
    problem = TimingProblem(encoding, FixedFlows(model, today.flows))
    order = np.lexsort((encoding.variables.cyclic, encoding.signal)).tolist()
    record = SearchRecord(running)
    record.add(encoding, climb(problem, encoding.encode(running), order, rounds, budget))
    return record


def satopt_on_best_cycle(
    model: EquilibriumModel, cycles: tuple[int, int], budget: Budget, rounds: int
) -> SearchRecord:
    """Run SATOPT on the common cycle that a binary search, of one round at each, finds best."""
    spent = budget.spent

    def cost_at(cycle: int) -> float:
        return math.inf if budget.late else satopt(model, cycle, budget, rounds=1).cost

    cycle = halve(cost_at, *cycles, CYCLE_RESOLUTION)
    searched = int(budget.spent - spent)
    record = satopt(model, cycle, budget, rounds)
    history = [(searched + count, cost) for count, cost in record.history]
    return SearchRecord(record.settings, record.cost, searched + record.evaluations, history)


def ga_fitsum(job: Job) -> Proposal:
    allowed = sorted(NETWORK_MODELS, key=lambda name: name != "equilibrium")
    model = chosen_model(job, allowed, "its chromosome holds a common cycle and offsets in seconds")
    own = read_group(Fitsum, job.options.parameters)
    layout = fitsum_layout(job.scenario.network, job.templates, own.min_green)
    problem = network_model(model, job, layout)(CommonCycle(layout, job.rules))
    settings = fitsum(replace(own, generations=scaled_by_effort(own.generations, job)))
    budget = budget_of(job, settings.population * settings.generations)
    outcome = genetic_algorithm(problem, settings, np.random.default_rng(job.options.seed), budget)
    return from_outcome(model, problem, outcome)


def _satopt(
    job: Job, time: Callable[[EquilibriumModel, Budget], SearchRecord], runs: int
) -> Proposal:
    name = chosen_model(job, ["equilibrium"], "it reassigns the traffic after timing the signals")
    if job.options.reroute:
        raise InputError(
            f"--method {job.options.method} is the baseline that ignores rerouting. Leave out "
            "--reroute, or use --method ga-fitsum."
        )
    min_green = read_group(Satopt, job.options.parameters).min_green
    layout = fitsum_layout(job.scenario.network, job.templates, min_green)
    model = equilibrium_model(job, layout)
    variables = len(layout.templates) + len(layout.min_greens)
    record = time(model, budget_of(job, 1 + runs * variables * len(STEPS)))
    settled = model.equilibrium(layout.timings(record.settings)).total_time / model.vehicles
    note = (
        f"The model gives {record.cost:.1f} s a trip on today's routes, and {settled:.1f} s once "
        "drivers have rerouted."
    )
    return replace(from_record(name, layout, record), objective=settled, history=(), notes=(note,))


def satopt_own_cycles(job: Job) -> Proposal:
    cycles = own_cycles(layout_of(job), job.rules)
    rounds = scaled_by_effort(read_group(Satopt, job.options.parameters).rounds, job)
    return _satopt(job, lambda model, budget: satopt(model, cycles, budget, rounds), rounds)


def satopt_common(job: Job) -> Proposal:
    rounds = scaled_by_effort(read_group(Satopt, job.options.parameters).rounds, job)

    def time(model: EquilibriumModel, budget: Budget) -> SearchRecord:
        cycles = common_cycle_range(model.layout, job.rules)
        return satopt_on_best_cycle(model, cycles, budget, rounds)

    return _satopt(job, time, MOST_CYCLES_TRIED + rounds)
