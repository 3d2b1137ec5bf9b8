"""How fast the queue model is beside SUMO, and how well it predicts."""

from __future__ import annotations

import time
from random import Random
from statistics import fmean

import numba
import numpy as np
from scipy.stats import spearmanr

from tlsumo.core.design import Design, Timing, plan_of
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Budget
from tlsumo.core.resequence import alternatives
from tlsumo.core.scenario import Scenario
from tlsumo.models.queue.calibration import calibrate
from tlsumo.models.queue.landscape import QueueLandscape
from tlsumo.models.queue.model import QueueModel
from tlsumo.search.retiming.moves import nearest_cycle
from tlsumo.search.retiming.sweep import Retiming
from tlsumo.sumo.process import in_parallel, run_program
from tlsumo.sumo.runs import observe, replay
from tlsumo.sumo.staging import CONFIG, staged
from tlsumo.workflow.job import OptimizeOptions
from tlsumo.workflow.optimize import prepare

_POPULATION = 200
_PLANS_OF_EACH_KIND = 20


def sumo_seconds(scenario: Scenario, *extra: str) -> float:
    """One plain run, alone on the machine, with no output."""
    with staged(scenario) as folder:
        started = time.perf_counter()
        run_program("sumo", ["-c", CONFIG, "--no-warnings", "--no-step-log", *extra], folder)
        return time.perf_counter() - started


def speed(scenario: Scenario) -> dict[str, float]:
    traffic = observe(scenario, Plan(), 1).traffic
    model = QueueModel(scenario.network, [traffic], teleport_after=scenario.teleport_after)
    timings, rows = model.timings([Plan()]), np.zeros(_POPULATION, np.intp)
    model.costs([Plan()])

    def evaluation(threads: int) -> float:
        numba.set_num_threads(threads)
        started = time.perf_counter()
        model.run(timings, model.fleets, rows, rows)
        return (time.perf_counter() - started) / _POPULATION

    # The model is timed before, between and after SUMO's runs, so that all see the same machine.
    threads, times = numba.get_num_threads(), []
    figures = {}
    for name, extra in (("sumo", ()), ("meso", ("--mesosim", "--meso-junction-control")), ("", ())):
        times.append((evaluation(1), evaluation(min(2, threads))))
        if name:
            figures[name] = sumo_seconds(scenario, *extra)
    numba.set_num_threads(threads)
    one, two = map(fmean, zip(*times, strict=True))
    return {**figures, "one_core": one, "two_cores": two}


def fidelity(scenario: Scenario) -> dict[str, float]:
    """Rank correlation over plans that the model was not calibrated on."""
    options, rng, random = OptimizeOptions(), np.random.default_rng(0), Random(0)
    job, budget = prepare(scenario, options), Budget(1.0)
    model = QueueModel(
        scenario.network, [run.traffic for run in job.given], teleport_after=scenario.teleport_after
    )
    calibrate(model, dict(enumerate(job.given)), {}, budget, rng)
    signals = scenario.network.signals
    choices = {n: alternatives(signals[n], t, options.rules) for n, t in job.templates.items()}

    def drawn() -> Design:
        cycle, design = random.randint(40, 120), {}
        for name, templates in choices.items():
            template = random.choice(templates)
            shares = [random.random() for _ in template.stages]
            greens = template.split(nearest_cycle(template, cycle, options.rules), shares)
            design[name] = Timing(template, greens, random.randrange(cycle))
        return design

    search = Retiming(QueueLandscape.of(model, 0), choices, options.rules, random)
    searched: list[Design] = []
    while len(searched) < _PLANS_OF_EACH_KIND:
        searched += search.sweep(2000)[: _PLANS_OF_EACH_KIND // 2]
    designs = [*searched[:_PLANS_OF_EACH_KIND], *(drawn() for _ in range(_PLANS_OF_EACH_KIND))]
    plans = list(map(plan_of, designs))
    measured = in_parallel(lambda plan: replay(scenario, plan, 101).delay, plans)
    predicted, half = model.delays(plans), _PLANS_OF_EACH_KIND
    return {
        "all": spearmanr(predicted, measured)[0],
        "searched": spearmanr(predicted[:half], measured[:half])[0],
        "random": spearmanr(predicted[half:], measured[half:])[0],
    }
