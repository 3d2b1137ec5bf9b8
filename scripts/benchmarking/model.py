"""How well the queue model orders good plans, beside how well SUMO agrees with itself."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

import numpy as np
from scipy.stats import spearmanr

from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Budget, Floats
from tlsumo.core.scenario import Observation, Scenario
from tlsumo.methods.job import Job
from tlsumo.models.queue.calibration import calibrate
from tlsumo.models.queue.evaluator import QueueEvaluator
from tlsumo.models.queue.fleet import Fleets, jittered
from tlsumo.models.queue.model import QueueModel
from tlsumo.search.retiming.sweep import Retiming
from tlsumo.signals.design import plan_of
from tlsumo.signals.sequences import alternatives
from tlsumo.sumo.process import in_parallel
from tlsumo.sumo.runs import observe, replay
from tlsumo.workflow.optimize import prepare

_PLANS, _PLANS_A_SWEEP, _EVALUATIONS = 20, 10, 2000
_FINALISTS = 2
_SAMPLES = 8
SEEDS, OTHER_SEEDS = range(101, 106), range(106, 111)


def fitted(scenario: Scenario, runs: Sequence[Observation]) -> QueueModel:
    model = QueueModel(
        scenario.network,
        [run.traffic for run in runs],
        teleport_after=scenario.teleport_after,
        step_length=scenario.step_length,
    )
    calibrate(model, dict(enumerate(runs)), {}, Budget(1.0), np.random.default_rng(0))
    return model


def searched(job: Job, model: QueueModel, count: int, random: Random) -> list[Plan]:
    """The best distinct plans of as many sweeps as it takes."""
    signals, plans = job.scenario.network.signals, list[Plan]()
    choices = {n: alternatives(signals[n], t, job.rules) for n, t in job.templates.items()}
    evaluator = QueueEvaluator.of(model, random.getrandbits(48), slice(2))
    while len(plans) < count:
        designs = Retiming(evaluator, choices, job.rules, random).sweep(_EVALUATIONS)
        for plan in map(plan_of, designs[:_PLANS_A_SWEEP]):
            plans += [plan] * (plan not in plans)
    return plans[:count]


def predicted(model: QueueModel, plans: Sequence[Plan]) -> Floats:
    rng = np.random.default_rng(0)
    samples = [jittered(model.samples[number % 2], rng) for number in range(_SAMPLES)]
    return model.delays(plans, Fleets.of(samples))


def measured(scenario: Scenario, plans: Sequence[Plan], seeds: Sequence[int]) -> Floats:
    runs = [(plan, seed) for plan in plans for seed in seeds]
    delays = in_parallel(lambda run: replay(scenario, *run).delay, runs)
    return np.reshape(delays, (len(plans), -1)).mean(axis=1)


def fidelity(scenario: Scenario) -> dict[str, float]:
    """Rank correlations among the plans of a search's second round. No model is fitted to them."""
    job, random = prepare(scenario, OptimizeOptions()), Random(0)
    first = fitted(scenario, job.given)
    finalists = searched(job, first, _FINALISTS, random)
    seeds = map(job.options.sumo_seed, range(len(job.given), len(job.given) + _FINALISTS))
    runs = in_parallel(lambda run: observe(scenario, *run), [*zip(finalists, seeds, strict=True)])
    second = fitted(scenario, [*runs, *job.given])
    plans = searched(job, second, _PLANS, random)
    means = measured(scenario, plans, SEEDS)
    return {
        "first_round": spearmanr(predicted(first, plans), means)[0],
        "second_round": spearmanr(predicted(second, plans), means)[0],
        "sumo": spearmanr(measured(scenario, plans, OTHER_SEEDS), means)[0],
        "best": means.min(),
        "worst": means.max(),
    }
