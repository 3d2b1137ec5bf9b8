"""How well the queue model orders good plans, beside how well SUMO agrees with itself."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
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
from tlsumo.models.queue.records import DELAY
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


def fitted(
    scenario: Scenario, runs: Sequence[Observation], unfitted: Sequence[Observation] = ()
) -> QueueModel:
    """The model's samples are the traffic of both kinds of run."""
    model = QueueModel(
        scenario.network,
        [run.traffic for run in (*runs, *unfitted)],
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


def on_own_traffic(
    scenario: Scenario, runs: Sequence[Observation], judged: Sequence[Observation]
) -> Floats:
    """The model's delay in each judged run, given the departures and the routes that SUMO chose."""
    model, rows = fitted(scenario, runs, judged), np.arange(len(judged))
    timings, samples = model.timings([run.plan for run in judged]), len(runs) + rows
    totals = model.run(timings, model.fleets, rows, samples).totals
    return totals[:, DELAY] / model.fleets.sizes[samples]


def _by_plan(delays: Sequence[float] | Floats) -> Floats:
    return np.reshape(delays, (_PLANS, -1)).mean(axis=1)


def fidelity(scenario: Scenario) -> dict[str, float]:
    """Rank correlations among the plans of a search's second round. No model is fitted to them."""
    job, random = prepare(scenario, OptimizeOptions()), Random(0)
    first = fitted(scenario, job.given)
    finalists = searched(job, first, _FINALISTS, random)
    seeds = map(job.options.sumo_seed, range(len(job.given), len(job.given) + _FINALISTS))
    runs = in_parallel(lambda run: observe(scenario, *run), [*zip(finalists, seeds, strict=True)])
    runs += job.given
    second = fitted(scenario, runs)
    plans = searched(job, second, _PLANS, random)
    judged = in_parallel(lambda run: observe(scenario, *run), [*product(plans, SEEDS)])
    again = in_parallel(lambda run: replay(scenario, *run).delay, [*product(plans, OTHER_SEEDS)])
    means = _by_plan([run.measures.delay for run in judged])
    return {
        "first_round": spearmanr(predicted(first, plans), means)[0],
        "second_round": spearmanr(predicted(second, plans), means)[0],
        "own_traffic": spearmanr(_by_plan(on_own_traffic(scenario, runs, judged)), means)[0],
        "sumo": spearmanr(_by_plan(again), means)[0],
        "best": means.min(),
        "worst": means.max(),
    }
