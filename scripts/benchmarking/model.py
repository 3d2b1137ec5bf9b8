"""How well the queue model orders good plans, beside how well SUMO agrees with itself."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from random import Random

import numpy as np
from scipy.stats import spearmanr

from tlsumo.core.demand import Traffic
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Budget, Floats
from tlsumo.core.scenario import Observation, Scenario, on_other_days
from tlsumo.methods.job import Job
from tlsumo.models.queue.calibration import calibrate
from tlsumo.models.queue.evaluator import QueueEvaluator
from tlsumo.models.queue.fleet import Fleets, another_day
from tlsumo.models.queue.model import QueueModel
from tlsumo.models.queue.records import DELAY
from tlsumo.search.retiming.search import Retiming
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
    scenario: Scenario,
    days: Sequence[Traffic],
    runs: Sequence[Observation],
    drivers_choose: bool = True,
) -> QueueModel:
    """A model that is fitted to the runs, and whose first samples are the days."""
    model = QueueModel.of(
        scenario, [*days, *(run.traffic for run in runs)], drivers_choose=drivers_choose
    )
    calibrate(model, dict(enumerate(runs, len(days))), {}, Budget(1.0), np.random.default_rng(0))
    return model


def searched(job: Job, model: QueueModel, means: int, count: int, random: Random) -> list[Plan]:
    """The best distinct plans of as many sweeps as it takes, for the first `means` samples."""
    signals, plans = job.scenario.network.signals, list[Plan]()
    flows = job.given[0].traffic.turn_flows()
    choices = {n: alternatives(signals[n], t, job.rules, flows) for n, t in job.templates.items()}
    evaluator = QueueEvaluator.of(model, random.getrandbits(48), slice(means))
    while len(plans) < count:
        designs = Retiming(evaluator, choices, job.coordination, random).sweep(_EVALUATIONS)
        for plan in map(plan_of, designs[:_PLANS_A_SWEEP]):
            if plan not in plans:
                plans.append(plan)
    return plans[:count]


def predicted(model: QueueModel, means: int, plans: Sequence[Plan]) -> Floats:
    """On days drawn from the model's first `means` samples, which are mean days."""
    rng = np.random.default_rng(0)
    days = [another_day(model.samples[n % means], rng, model.period) for n in range(_SAMPLES)]
    return model.delays(plans, Fleets.of(days))


def on_own_traffic(
    scenario: Scenario, runs: Sequence[Observation], judged: Sequence[Observation]
) -> Floats:
    """The model's delay in each judged run, given the departures and the routes that SUMO chose."""
    model = fitted(scenario, [run.traffic for run in judged], runs, drivers_choose=False)
    timings, rows = model.timings([run.plan for run in judged]), np.arange(len(judged))
    totals = model.run(timings, model.fleets, rows, rows).totals
    return totals[:, DELAY] / model.fleets.measured[rows]


def _by_plan(delays: Sequence[float] | Floats) -> Floats:
    return np.reshape(delays, (_PLANS, -1)).mean(axis=1)


def fidelity(scenario: Scenario) -> dict[str, float]:
    """Rank correlations among the plans of a search's second round. No model is fitted to them."""
    job, random = prepare(scenario, OptimizeOptions()), Random(0)
    days, mean = on_other_days(scenario), job.given[0].traffic
    first = fitted(scenario, [mean], job.given)
    finalists = searched(job, first, 1, _FINALISTS, random)
    seeds = map(job.options.sumo_seed, range(len(job.given), len(job.given) + _FINALISTS))
    runs = in_parallel(lambda run: observe(days, *run), [*zip(finalists, seeds, strict=True)])
    mean = mean.on_routes_of(runs[0].traffic)
    runs += job.given
    second = fitted(scenario, [mean], runs)
    plans = searched(job, second, 1, _PLANS, random)
    judged = in_parallel(lambda run: observe(days, *run), [*product(plans, SEEDS)])
    again = in_parallel(lambda run: replay(days, *run).delay, [*product(plans, OTHER_SEEDS)])
    means = _by_plan([run.measures.delay for run in judged])
    return {
        "first_round": spearmanr(predicted(first, 1, plans), means)[0],
        "second_round": spearmanr(predicted(second, 1, plans), means)[0],
        "own_traffic": spearmanr(_by_plan(on_own_traffic(scenario, runs, judged)), means)[0],
        "sumo": spearmanr(_by_plan(again), means)[0],
        "best": means.min(),
        "worst": means.max(),
    }
