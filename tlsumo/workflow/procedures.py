"""The papers' procedures that join several searches: over cycles, and in turn with assignment."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from tlsumo.core.network import Network
from tlsumo.core.problem import Budget, Floats, Objective
from tlsumo.core.rules import Rules
from tlsumo.core.template import Template
from tlsumo.models.equilibrium.model import EquilibriumModel, FixedFlows
from tlsumo.models.timing.encodings import Encoding, FixedCycles, TimingProblem
from tlsumo.models.timing.layout import Layout, Settings, with_min_green
from tlsumo.search.line import climb, halve
from tlsumo.search.outcome import Outcome
from tlsumo.search.surrogate import SurrogateSettings, descend

FITSUM_MIN_GREEN = 7
CYCLE_RESOLUTION = 4
SATOPT_ROUNDS = 5
MOST_ALTERNATIONS = 12
_PATIENCE = 3
"""Alternations without a gain after which they end."""


@dataclass(slots=True)
class Record:
    """The best settings over a run of searches, and how many evaluations each gain took."""

    settings: Settings
    cost: float = math.inf
    evaluations: int = 0
    history: list[tuple[int, float]] = field(default_factory=list)

    def add(self, encoding: Encoding, outcome: Outcome) -> None:
        self.history += [
            (self.evaluations + n, min(cost, self.cost)) for n, cost in outcome.history
        ]
        self.evaluations += outcome.evaluations
        if outcome.cost < self.cost:
            self.settings, self.cost = encoding.settings(outcome.vector[np.newaxis]), outcome.cost


def surrogate_over_cycles(
    layout: Layout,
    objective_of: Callable[[Encoding], Objective],
    cycles: tuple[int, int],
    start: Settings,
    settings: SurrogateSettings,
    rng: Generator,
    budget: Budget,
) -> Record:
    """Adacher and Gemma's Figure 6: at each cycle of a binary search, offsets and then splits."""
    record = Record(start)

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
    encoding: Encoding,
    start: Floats,
    search: Callable[[Objective, Floats], Outcome],
    budget: Budget,
) -> Record:
    """Adacher and Gemma's Figure 1: time the signals for fixed flows, reassign, and repeat.

    The record holds only costs at equilibrium.
    """
    record = Record(encoding.settings(start[np.newaxis]))
    vector, searched, idle = start, 0, 0
    for alternation in range(MOST_ALTERNATIONS + 1):
        settled = model.equilibrium(model.layout.timings(encoding.settings(vector[np.newaxis])))
        cost = settled.total_time / model.vehicles
        idle = idle + 1 if cost >= record.cost else 0
        record.add(encoding, Outcome(vector, cost, searched + 1, ((searched + 1, cost),)))
        over = idle == _PATIENCE or alternation == MOST_ALTERNATIONS
        if over or (alternation and budget.exhausted):
            break
        outcome = search(TimingProblem(encoding, FixedFlows(model, settled.flows)), vector)
        vector, searched = outcome.vector, outcome.evaluations
    return record


def fitsum_layout(network: Network, templates: Mapping[str, Template], rules: Rules) -> Layout:
    """With the minimum green of Teklu's equation 9."""
    raised = {n: with_min_green(t, FITSUM_MIN_GREEN, rules.max_cycle) for n, t in templates.items()}
    return Layout(network, raised)


def own_cycles(layout: Layout, rules: Rules) -> Floats:
    """The cycle that each retimed signal runs now, as far as the rules allow it."""
    cycles = [layout.programs[template.signal].cycle for template in layout.templates]
    return np.clip(cycles, rules.min_cycle, rules.max_cycle)


def satopt(
    model: EquilibriumModel, cycles: ArrayLike, budget: Budget, rounds: int = SATOPT_ROUNDS
) -> Record:
    """Junction by junction, the greens and offset that suit today's flows best.

    The record's cost is for those flows, before anybody reroutes.
    """
    encoding, running = FixedCycles(model.layout, cycles), model.layout.running_settings()
    problem = TimingProblem(encoding, FixedFlows(model, model.running.flows))
    order = np.lexsort((encoding.variables.cyclic, encoding.signal)).tolist()
    record = Record(running)
    record.add(encoding, climb(problem, encoding.encode(running), order, rounds, budget))
    return record


def satopt_on_best_cycle(
    model: EquilibriumModel, cycles: tuple[int, int], budget: Budget
) -> Record:
    """With the common cycle that a binary search, one round at each, finds best for those flows."""
    spent = budget.spent

    def cost_at(cycle: int) -> float:
        return math.inf if budget.late else satopt(model, cycle, budget, rounds=1).cost

    cycle = halve(cost_at, *cycles, CYCLE_RESOLUTION)
    searched = int(budget.spent - spent)
    record = satopt(model, cycle, budget)
    history = [(searched + count, cost) for count, cost in record.history]
    return Record(record.settings, record.cost, searched + record.evaluations, history)
