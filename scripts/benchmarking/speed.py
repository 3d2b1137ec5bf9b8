"""How fast the models are beside SUMO."""

from __future__ import annotations

import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from statistics import fmean

import numba
import numpy as np
import psutil

from tlsumo.core.demand import Traffic
from tlsumo.core.plan import Plan
from tlsumo.core.scenario import Scenario, on_a_mean_day
from tlsumo.models.platoon.model import PlatoonModel
from tlsumo.models.queue.model import QueueModel
from tlsumo.models.timing.encodings import CommonCycle
from tlsumo.models.timing.layout import Layout
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules
from tlsumo.sumo.process import started
from tlsumo.sumo.runs import observe
from tlsumo.sumo.staging import CONFIG, staged

_POPULATION = 40
_TURN_SECONDS = 1.0
_REPEATS = 5


def sumo_seconds(
    scenario: Scenario, *extra: str, in_pauses: Callable[[], None] | None = None
) -> float:
    """One plain run with no output. It is halted once a second for `in_pauses`, off its clock."""
    arguments = ["-c", CONFIG, "--no-warnings", "--no-step-log", *extra]
    with staged(scenario) as folder, started("sumo", arguments, folder) as child:
        begun, paused = time.perf_counter(), 0.0
        process = psutil.Process(child.process.pid)
        while child.process.returncode is None:
            with suppress(subprocess.TimeoutExpired):
                child.process.wait(_TURN_SECONDS if in_pauses else None)
            if in_pauses and child.process.returncode is None:
                process.suspend()
                halted = time.perf_counter()
                in_pauses()
                paused += time.perf_counter() - halted
                process.resume()
        if child.process.returncode:
            raise child.failure()
        return time.perf_counter() - begun - paused


def _platoon_population(scenario: Scenario, traffic: Traffic) -> Callable[[], object]:
    """Evaluates random plans on a common cycle. So few stay on one core."""
    network, rules = scenario.network, Rules()
    layout = Layout(network, given_templates(network, rules)[0])
    encoding, model = CommonCycle(layout, rules), PlatoonModel(network, traffic, layout)
    low, high = encoding.variables.lower, encoding.variables.upper
    vectors = np.random.default_rng(0).uniform(low, high, (_POPULATION, len(low)))
    return partial(model.costs, layout.timings(encoding.settings(vectors)))


def speed(scenario: Scenario) -> dict[str, list[float]]:
    """Ratios, one for each run of a peer. The models take turns with it, on the same machine."""
    traffic = observe(on_a_mean_day(scenario), Plan(), 1).traffic
    model = QueueModel(scenario.network, [traffic], teleport_after=scenario.teleport_after)
    timings, rows = model.timings([Plan()]), np.zeros(_POPULATION, np.intp)
    queue = partial(model.run, timings, model.fleets, rows, rows)
    platoon, threads = _platoon_population(scenario, traffic), numba.get_num_threads()

    def evaluation(population: Callable[[], object], cores: int) -> float:
        numba.set_num_threads(min(cores, threads))
        begun = time.perf_counter()
        population()
        numba.set_num_threads(threads)
        return (time.perf_counter() - begun) / _POPULATION

    def turn() -> tuple[float, ...]:
        return evaluation(queue, 1), evaluation(queue, 2), evaluation(platoon, 1)

    def against(*extra: str) -> tuple[float, float, float]:
        turns = [turn()]
        peer = sumo_seconds(scenario, *extra, in_pauses=lambda: turns.append(turn()))
        one_core, two_cores, screening = map(fmean, zip(*turns, strict=True))
        return peer / one_core, one_core / two_cores, peer / screening

    turn()  # Loads the kernels.
    sumo, two_cores, platoons = map(list, zip(*(against() for _ in range(_REPEATS)), strict=True))
    meso = [against("--mesosim", "--meso-junction-control")[0] for _ in range(_REPEATS)]
    return {"sumo": sumo, "meso": meso, "two_cores": two_cores, "platoon": platoons}
