"""Run several methods on one scenario, and rank their plans by delay in SUMO."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from tlsumo.core.errors import InputError
from tlsumo.core.method_choice import MethodChoice
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Progress, no_progress, part_of
from tlsumo.core.proposal import Proposal
from tlsumo.core.scenario import Scenario
from tlsumo.core.seeds import DEFAULT_SEEDS, check_seeds
from tlsumo.files.names import public_message
from tlsumo.methods.job import Job, Method
from tlsumo.methods.lawful import lawful_proposal
from tlsumo.methods.registry import check_parameters, find_method, options_for
from tlsumo.store.comparison import MethodSearch, RankedPlan, Ranking
from tlsumo.sumo.evidence import Witnessed
from tlsumo.sumo.runs import witness
from tlsumo.workers.executor import LOCAL, Executor
from tlsumo.workers.pool import SumoRun
from tlsumo.workflow import guards
from tlsumo.workflow.check import audit, for_a_street
from tlsumo.workflow.guards import Sides
from tlsumo.workflow.optimize import prepare, textbook_for, warnings_of

MOST_SEARCHES = 100


def _propose(
    job: Job, choice: MethodChoice, method: Method, progress: Progress
) -> tuple[Proposal, float]:
    """Run one method with the whole time limit to itself. Returns its plan and its seconds."""
    options, started = options_for(choice, job.options), time.monotonic()
    deadline = None if options.time_limit is None else started + options.time_limit
    own = replace(job, options=options, deadline=deadline, progress=progress)
    return lawful_proposal(own, method), time.monotonic() - started


def _measure(
    job: Job,
    demands: Sequence[Scenario],
    plans: Sequence[Plan],
    seeds: Sequence[int],
    progress: Progress,
) -> list[list[Sequence[Witnessed]]]:
    """The plans' runs by plan, demand and seed. A plan that several methods found runs once."""
    distinct = [plan for place, plan in enumerate(plans) if plans.index(plan) == place]
    jobs = [
        SumoRun(witness, own, plan, seed) for plan, own, seed in product(distinct, demands, seeds)
    ]
    progress("Replaying the plans in SUMO", 0.0)
    runs = job.executor.simulate(
        jobs, lambda done: progress("Replaying the plans in SUMO", done / len(jobs))
    )
    series = (runs[first : first + len(seeds)] for first in range(0, len(runs), len(seeds)))
    by_plan: list[list[Sequence[Witnessed]]] = [[next(series) for _ in demands] for _ in distinct]
    return [by_plan[distinct.index(plan)] for plan in plans]


def compare(
    scenario: Scenario,
    choices: Sequence[MethodChoice],
    options: OptimizeOptions,
    seeds: Sequence[int] = DEFAULT_SEEDS,
    progress: Progress = no_progress,
    executor: Executor = LOCAL,
    searches: int = 1,
    same_arrivals: bool = False,
) -> Ranking:
    """Rank methods, each of which runs on `searches` seeds from that of the options on.

    On a seed all methods learn the demand from the same runs. All are judged on other seeds.
    """
    seeds = check_seeds(seeds)
    if not 1 <= searches <= MOST_SEARCHES:
        raise InputError(f"--searches is {searches}. Give a value from 1 to {MOST_SEARCHES}.")
    check_parameters(options.parameters, choices)
    methods = {choice: find_method(choice.method, choice.algorithm) for choice in choices}
    seeded = [replace(options, seed=options.seed + more) for more in range(searches)]
    jobs = [prepare(scenario, own, part_of(progress, 0.0, 0.0), executor) for own in seeded]
    proposed, refused = [], dict[str, str]()
    for place, (choice, job) in enumerate(product(methods, jobs)):
        share = 0.6 / (len(methods) * searches)
        own = part_of(progress, 0.05 + place * share, 0.05 + (place + 1) * share)
        own(f"Running {choice.label}", 0.0)
        try:
            proposed.append(
                (choice, job.options.seed, *_propose(job, choice, methods[choice], own))
            )
        except InputError as error:
            refused[choice.label] = public_message(str(error), choice.method, scenario.config)
    proposed = [entry for entry in proposed if entry[0].label not in refused]
    if not proposed:
        raise InputError(" ".join(refused.values()) or "Name at least one method with --methods.")
    plans = [Plan(), textbook_for(jobs[0]), *(proposal.plan for _, _, proposal, _ in proposed)]
    demands, judging = guards.demands_to_judge(scenario, same_arrivals), part_of(progress, 0.65, 1)
    given, textbook, *measured = _measure(jobs[0], demands, plans, seeds, judging)
    found = defaultdict(list)
    for (choice, seed, proposal, seconds), runs in zip(proposed, measured, strict=True):
        findings = audit(scenario, proposal.plan, for_a_street(jobs[0].rules.rule_set))
        sides = list(map(Sides, given, runs, textbook))
        validation = guards.judged(proposal.plan, findings, seeds, demands, sides, plans[1])
        found[choice].append(MethodSearch(seed, proposal, seconds, validation))
    entries = (RankedPlan(choice, tuple(own)) for choice, own in found.items())
    ranked = tuple(sorted(entries, key=lambda e: (bool(e.hazards), (e.other_days or e.delay).plan)))
    best = ranked[0].first
    guards.prove_live(scenario, best.proposal.plan, seeds[0], best.validation.plan[0], executor)
    warnings = warnings_of(jobs[0], Plan())
    return Ranking(scenario, options, jobs[0].rules, ranked, refused, warnings, plans[1])
