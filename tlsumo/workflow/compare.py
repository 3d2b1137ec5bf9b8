"""Run several methods on one scenario, and rank their plans by delay in SUMO."""

from __future__ import annotations

import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Progress, no_progress, part_of
from tlsumo.core.safety import require_safe
from tlsumo.core.scenario import Measures, Scenario
from tlsumo.sumo.runs import replay
from tlsumo.workers.pool import Run
from tlsumo.workers.team import LOCAL, Team
from tlsumo.workflow.job import Job, OptimizeOptions, Proposal
from tlsumo.workflow.methods import METHODS, find_method
from tlsumo.workflow.optimize import prepare
from tlsumo.workflow.validate import DEFAULT_SEEDS, Validation, check_seeds


@dataclass(frozen=True, slots=True)
class Entrant:
    method: str
    model: str | None = None

    @property
    def label(self) -> str:
        return self.method if self.model is None else f"{self.method}:{self.model}"


@dataclass(frozen=True, slots=True)
class Standing:
    entrant: Entrant
    proposal: Proposal
    seconds: float
    """Of the method alone, on the wall clock."""
    validation: Validation


@dataclass(frozen=True, slots=True)
class Ranking:
    scenario: Scenario
    options: OptimizeOptions
    standings: tuple[Standing, ...]
    """The least delay first."""
    refused: Mapping[str, str]
    """Why each other method could not run on this scenario."""


def parse_entrants(text: str) -> tuple[Entrant, ...]:
    """From a list such as "tls,ga,ga:platoon", or "all"."""
    if text.strip() == "all":
        return tuple(map(Entrant, METHODS))
    entrants = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*([\w-]+)(?::([\w-]+))?\s*", part)
        if not found:
            raise InputError(f'--methods is "{text}". Give a list such as tls,ga,ga:platoon.')
        find_method(found[1])
        entrants.append(Entrant(found[1], found[2]))
    return tuple(dict.fromkeys(entrants))


def _propose(job: Job, entrant: Entrant, progress: Progress) -> tuple[Proposal, float]:
    """Each method gets the whole time limit to itself."""
    options = replace(job.options, method=entrant.method, model=entrant.model)
    started = time.monotonic()
    deadline = None if options.time_limit is None else started + options.time_limit
    own = replace(job, options=options, deadline=deadline, progress=progress)
    proposal = find_method(entrant.method)(own)
    seconds = time.monotonic() - started
    require_safe(job.scenario.network, proposal.plan, options.rules)
    return proposal, seconds


def _measure(
    job: Job, plans: Sequence[Plan], seeds: Sequence[int], progress: Progress
) -> list[tuple[Measures, ...]]:
    """Methods often agree, and each distinct plan is replayed only once."""
    distinct = [plan for place, plan in enumerate(plans) if plans.index(plan) == place]
    jobs = [Run(replay, job.scenario, plan, seed) for plan in distinct for seed in seeds]
    progress("Replaying the plans in SUMO", 0.0)
    runs = job.team.simulate(
        jobs,
        lambda done: progress("Replaying the plans in SUMO", done / len(jobs)),
    )
    firsts = (distinct.index(plan) * len(seeds) for plan in plans)
    return [tuple(runs[first : first + len(seeds)]) for first in firsts]


def compare(
    scenario: Scenario,
    entrants: Sequence[Entrant],
    options: OptimizeOptions,
    seeds: Sequence[int] = DEFAULT_SEEDS,
    progress: Progress = no_progress,
    team: Team = LOCAL,
) -> Ranking:
    """All methods learn the demand from the same runs, and are judged on the same other seeds."""
    seeds = check_seeds(seeds)
    job = prepare(scenario, options, part_of(progress, 0.0, 0.05), team)
    proposed, refused = {}, {}
    for place, entrant in enumerate(entrants):
        share = 0.6 / len(entrants)
        own = part_of(progress, 0.05 + place * share, 0.05 + (place + 1) * share)
        own(f"Running {entrant.label}", 0.0)
        try:
            proposed[entrant] = _propose(job, entrant, own)
        except InputError as error:
            refused[entrant.label] = str(error)
    if not proposed:
        raise InputError(" ".join(refused.values()) or "Name at least one method with --methods.")
    plans = [Plan(), *(proposal.plan for proposal, _ in proposed.values())]
    given, *measured = _measure(job, plans, seeds, part_of(progress, 0.65, 1.0))
    standings = (
        Standing(entrant, proposal, seconds, Validation(scenario, seeds, given, runs))
        for (entrant, (proposal, seconds)), runs in zip(proposed.items(), measured, strict=True)
    )
    ranked = sorted(standings, key=lambda standing: standing.validation.compare().plan)
    return Ranking(scenario, options, tuple(ranked), refused)
