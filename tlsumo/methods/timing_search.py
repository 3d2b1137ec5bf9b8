"""What the timing papers' methods share: the choice of model, the budget and the proposal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tlsumo.core.errors import InputError
from tlsumo.core.problem import Budget, Problem
from tlsumo.core.proposal import OBJECTIVE_NAMES, Proposal
from tlsumo.methods.job import Job
from tlsumo.methods.problems import refuse_rerouting
from tlsumo.models.timing.encodings import TimingEncoding
from tlsumo.models.timing.layout import Layout, Settings
from tlsumo.search.general.outcome import SearchOutcome

CYCLE_RESOLUTION = 4  # s
MOST_CYCLES_TRIED = 17
"""The most cycles that a binary search tries, over the widest range that the rules allow."""


@dataclass(slots=True)
class SearchRecord:
    """The best settings over a run of searches, and how many evaluations each gain took."""

    settings: Settings
    cost: float = math.inf
    evaluations: int = 0
    history: list[tuple[int, float]] = field(default_factory=list)

    def add(self, encoding: TimingEncoding, outcome: SearchOutcome) -> None:
        self.history += [
            (self.evaluations + n, min(cost, self.cost)) for n, cost in outcome.history
        ]
        self.evaluations += outcome.evaluations
        if outcome.cost < self.cost:
            self.settings, self.cost = encoding.settings(outcome.vector[np.newaxis]), outcome.cost


def chosen_model(job: Job, allowed: Sequence[str], reason: str) -> str:
    """The model asked for, or the first allowed. `reason` says why others will not do."""
    method, model = job.options.method, job.options.model or allowed[0]
    if model not in allowed:
        raise InputError(
            f"--method {method} cannot use --model {model}: {reason}. "
            f"Use --model {' or '.join(allowed)}."
        )
    refuse_rerouting(job, model)
    return model


def scaled_by_effort(count: int, job: Job) -> int:
    return max(1, round(count * job.options.effort))


def budget_of(job: Job, evaluations: float) -> Budget:
    activity = f"Searching with {job.options.method}"
    return Budget(evaluations, job.deadline, lambda fraction: job.progress(activity, fraction))


def from_outcome(model: str, problem: Problem, outcome: SearchOutcome) -> Proposal:
    plan, name = problem.decode(outcome.vector), OBJECTIVE_NAMES[model]
    return Proposal(plan, model, name, outcome.cost, outcome.evaluations, outcome.history)


def from_record(model: str, layout: Layout, record: SearchRecord) -> Proposal:
    plan, name = layout.plan(record.settings), OBJECTIVE_NAMES[model]
    return Proposal(plan, model, name, record.cost, record.evaluations, tuple(record.history))
