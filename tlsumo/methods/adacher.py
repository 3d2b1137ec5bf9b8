"""Adacher and Gemma's surrogate method, GA and PSO: over cycles, and in turn with assignment."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from tlsumo.core.paper_parameters import (
    AdacherGenetic,
    AdacherSearch,
    AdacherSwarm,
    Alternation,
    Surrogate,
)
from tlsumo.core.parameters import read_group
from tlsumo.core.problem import Budget, Floats, Objective
from tlsumo.core.proposal import Proposal
from tlsumo.methods.job import Job
from tlsumo.methods.problems import (
    NETWORK_MODELS,
    bpr_splits,
    equilibrium_model,
    layout_of,
    network_model,
)
from tlsumo.methods.timing_search import (
    CYCLE_RESOLUTION,
    MOST_CYCLES_TRIED,
    SearchRecord,
    budget_of,
    chosen_model,
    from_record,
    scaled_by_effort,
)
from tlsumo.models.equilibrium.model import EquilibriumModel, FixedFlows
from tlsumo.models.platoon.model import PlatoonModel
from tlsumo.models.timing.encodings import (
    CommonCycle,
    FixedCycles,
    TimingEncoding,
    TimingProblem,
    common_cycle_range,
)
from tlsumo.models.timing.layout import Layout, Settings
from tlsumo.search.general.genetic import genetic_algorithm
from tlsumo.search.general.lattice import descend, halve
from tlsumo.search.general.outcome import SearchOutcome
from tlsumo.search.general.presets import adacher_genetic, adacher_swarm
from tlsumo.search.general.swarm import particle_swarm

MOST_ALTERNATIONS = 12

Search = Callable[[Objective, Floats], SearchOutcome]
"""A search of an objective from a starting vector."""


def search_of(own: AdacherSearch, rng: Generator, budget: Budget | None = None) -> Search:
    """Set up one of the paper's three searches.

    The GA and PSO have the start in their population.
    """
    if isinstance(own, Surrogate):
        return lambda goal, start: descend(goal, start, own, rng, budget)
    if isinstance(own, AdacherGenetic):
        return lambda goal, start: genetic_algorithm(goal, adacher_genetic(own), rng, budget, start)
    assert isinstance(own, AdacherSwarm)
    return lambda goal, start: particle_swarm(goal, adacher_swarm(own), rng, budget, start)


def surrogate_over_cycles(
    layout: Layout,
    objective_of: Callable[[TimingEncoding], Objective],
    cycles: tuple[int, int],
    start: Settings,
    settings: Surrogate,
    rng: Generator,
    budget: Budget,
) -> SearchRecord:
    """Adacher and Gemma's Figure 6: at each cycle of a binary search, offsets and then splits."""
    record = SearchRecord(start)

    def cost_at(cycle: int) -> float:
        if record.history and budget.exhausted:
            return math.inf
        encoding = FixedCycles(layout, cycle)
        objective, vector = objective_of(encoding), encoding.encode(record.settings)
        for moving in (encoding.variables.cyclic, ~encoding.variables.cyclic):
            outcome = descend(objective, vector, settings, rng, budget, moving)
            record.add(encoding, outcome)
            vector = outcome.vector
        return outcome.cost

    halve(cost_at, *cycles, CYCLE_RESOLUTION)
    return record


def alternate(
    model: EquilibriumModel,
    encoding: TimingEncoding,
    start: Floats,
    search: Search,
    budget: Budget,
    patience: int,
) -> SearchRecord:
    """Adacher and Gemma's Figure 1: time the signals for fixed flows, reassign, and repeat.

    It ends after `patience` assignments without a gain. The record holds only costs at equilibrium.
    """
    record = SearchRecord(encoding.settings(start[np.newaxis]))
    vector, searched, idle = start, 0, 0
    for alternation in range(MOST_ALTERNATIONS + 1):
        settled = model.equilibrium(model.layout.timings(encoding.settings(vector[np.newaxis])))
        cost = settled.total_time / model.vehicles
        idle = idle + 1 if cost >= record.cost else 0
        record.add(encoding, SearchOutcome(vector, cost, searched + 1, ((searched + 1, cost),)))
        over = idle == patience or alternation == MOST_ALTERNATIONS
        if over or (alternation and budget.exhausted):
            break
        outcome = search(TimingProblem(encoding, FixedFlows(model, settled.flows)), vector)
        vector, searched = outcome.vector, outcome.evaluations
    return record


def _propose(job: Job, own: AdacherSearch, evaluations: Callable[[Layout], int]) -> Proposal:
    """Run a search on the job's model. `evaluations` gives the most that one iteration takes."""
    model = chosen_model(
        job, [*NETWORK_MODELS, "bpr"], "it steps a network's greens and offsets by seconds"
    )
    layout, rng = layout_of(job), np.random.default_rng(job.options.seed)
    own = replace(own, iterations=scaled_by_effort(own.iterations, job))
    start, a_run = layout.running_settings(), own.iterations * evaluations(layout)
    if model == "bpr":
        budget, splits = budget_of(job, a_run * MOST_ALTERNATIONS), bpr_splits(job, layout)
        record = alternate(
            equilibrium_model(job, layout, platoons=False),
            splits,
            splits.encode(start),
            search_of(own, rng, budget),
            budget,
            read_group(Alternation, job.options.parameters).patience,
        )
    elif isinstance(own, Surrogate):
        record = surrogate_over_cycles(
            layout,
            network_model(model, job, layout),
            common_cycle_range(layout, job.rules),
            start,
            own,
            rng,
            budget_of(job, a_run * MOST_CYCLES_TRIED),
        )
    else:
        encoding, record = CommonCycle(layout, job.rules), SearchRecord(start)
        search = search_of(own, rng, budget_of(job, a_run))
        problem = network_model(model, job, layout)
        record.add(encoding, search(problem(encoding), encoding.encode(start)))
    notes = (_artery_note(job, layout),) if model == "platoon" else ()
    return replace(from_record(model, layout, record), notes=notes)


def surrogate(job: Job) -> Proposal:
    own = read_group(Surrogate, job.options.parameters)
    own = replace(own, shrinking=scaled_by_effort(own.shrinking, job))
    return _propose(job, own, lambda layout: 2 + len(layout.templates) + len(layout.min_greens))


def genetic(job: Job) -> Proposal:
    own = read_group(AdacherGenetic, job.options.parameters)
    return _propose(job, own, lambda layout: own.population)


def swarm(job: Job) -> Proposal:
    own = read_group(AdacherSwarm, job.options.parameters)
    return _propose(job, own, lambda layout: own.population)


def _artery_note(job: Job, layout: Layout) -> str:
    artery = PlatoonModel(job.scenario.network, job.given[0].traffic, layout).artery
    signals = ", ".join(dict.fromkeys(signal for signal, _ in artery.main)) or "no signal"
    return f"The artery was taken to run through {signals}; all other approaches are side streets."
