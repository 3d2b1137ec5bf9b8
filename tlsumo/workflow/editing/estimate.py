"""The queue model's answer to a plan, quick enough to follow a drag."""

import math
import threading
from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from tlsumo.analysis.corridors import Corridor, corridors_of
from tlsumo.analysis.model_days import Day, Routes
from tlsumo.analysis.movement_figures import MovementFlows
from tlsumo.analysis.progression import lines_along
from tlsumo.core.demand import Traffic
from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan, Program
from tlsumo.core.problem import Budget, Floats, Progress, no_progress
from tlsumo.core.scenario import (
    Observation,
    Scenario,
    on_a_mean_day,
    on_other_days,
    refuse_calibrators,
)
from tlsumo.core.seeds import search_seed
from tlsumo.core.wording import listed
from tlsumo.methods.default.rounds import LARGEST_TOWN
from tlsumo.models.queue.calibration import apply_corrections, calibrate
from tlsumo.models.queue.fleet import Fleets
from tlsumo.models.queue.model import QueueModel
from tlsumo.models.queue.parameters import Corrections
from tlsumo.models.queue.simulator import Timings
from tlsumo.report.findings import units_of
from tlsumo.signals.control.gap import MOST_PHASES
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.names import junction_name
from tlsumo.store.import_files import counts_beside
from tlsumo.store.utdf_files import source_of
from tlsumo.sumo.runs import observe
from tlsumo.sumo.tally import ON_FOOT, Tally, Travellers
from tlsumo.workers.compiling import compiled_meanwhile
from tlsumo.workers.executor import LOCAL, Executor
from tlsumo.workers.pool import SumoRun
from tlsumo.workflow.editing.answer import Answering, Outcome
from tlsumo.workflow.editing.answer_view import Answer
from tlsumo.workflow.editing.corridor_view import CorridorChoice

FEWEST_DAYS, MOST_DAYS = 4, 24
_WORK = 500_000
"""Of all days together, counted in vehicles on links. It takes a core about 0.1 s."""
_MOVEMENT_WORK, _LOOK_WORK = 60, 0.5  # for each movement, and each second of a controller
_LATER_RUNS = 3  # that the model is fitted to, beside the first
_FITTING_EVALUATIONS = 350  # for the progress bar
_PLANS_KEPT = 4
_SHORTEST_ROUND = 5.0  # s from one green of a phase to its next


@dataclass(frozen=True)
class Preparation:
    """What the model learns from SUMO. The first run is of a mean day."""

    runs: tuple[Observation, ...]
    corrections: Corrections = field(default_factory=dict)


def _programs(scenario: Scenario, plan: Plan) -> dict[str, Program]:
    return {
        n: plan.programs.get(n, own.whole_program) for n, own in scenario.network.signals.items()
    }


def prepare_model(
    scenario: Scenario, plan: Plan, executor: Executor = LOCAL, progress: Progress = no_progress
) -> Preparation:
    """Run a plan in SUMO once, to learn the traffic. The kernel is compiled meanwhile."""
    refuse_calibrators(scenario)
    running = {n: scenario.network.signals[n].running(p) for n, p in plan.programs.items()}
    network = replace(scenario.network, signals={**scenario.network.signals, **running})
    with compiled_meanwhile(network, lambda: progress("Compiling the model, only this once", 0.8)):
        progress("Running SUMO once, to learn the traffic", 0.0)
        run = SumoRun(observe, on_a_mean_day(scenario), plan, search_seed(0, 0))
        (seen,) = executor.simulate([run])
    if not any(map(seen.traffic.is_measured, seen.traffic.vehicles)):
        raise InputError(
            f"{scenario.config}: no vehicle sets out in its period, so there is nothing to "
            "estimate. Give it demand, or choose another period."
        )
    return Preparation((seen,))


def _mean_days(runs: Sequence[Observation]) -> list[Traffic]:
    """The mean day's vehicles, on each set of routes that SUMO has chosen for them."""
    mean = runs[0].traffic
    return [mean, *(mean.on_routes_of(run.traffic) for run in runs[1:] if mean.routed_live)]


def _model_of(scenario: Scenario, runs: Sequence[Observation]) -> QueueModel:
    """Its samples are the mean days, of which the first is the first run's, then the later runs.

    The links of a model depend on its traffic, so corrections suit the one that they were made on.
    """
    return QueueModel.of(scenario, [*_mean_days(runs), *(run.traffic for run in runs[1:])])


def corrected(
    scenario: Scenario,
    preparation: Preparation,
    plan: Plan,
    executor: Executor = LOCAL,
    progress: Progress = no_progress,
) -> Preparation:
    """Run a plan in SUMO on one more day, and fit the model to that and the latest runs."""
    first, *later = preparation.runs
    seed = search_seed(0, preparation.runs[-1].seed - first.seed + 1)
    progress("Running SUMO, to correct the model", 0.0)
    later += executor.simulate([SumoRun(observe, on_other_days(scenario), plan, seed)])
    runs = first, *later[-_LATER_RUNS:]
    model = _model_of(scenario, runs)
    samples = 0, *range(len(model.samples) - len(runs) + 1, len(model.samples))
    fitted = {
        sample: run
        for sample, run in zip(samples, runs, strict=True)
        if run.traffic.vehicles
        and all(parse(own).is_predictable for own in _programs(scenario, run.plan).values())
    }
    if not fitted:
        return Preparation(runs, preparation.corrections)
    budget = Budget(
        _FITTING_EVALUATIONS, on_spend=lambda done: progress("Correcting the model", (1 + done) / 2)
    )
    is_city, rng = len(model.signals) > LARGEST_TOWN, np.random.default_rng(seed)
    compute = partial(executor.pool.compute, many=True) if is_city else None
    return Preparation(
        runs, calibrate(model, fitted, preparation.corrections, budget, rng, compute)
    )


class Traced(NamedTuple):
    """The start of the model's first day. Times count from the start of the run."""

    model: QueueModel
    day: Day
    marks: np.ndarray
    greens: np.ndarray
    """As the kernel's `Controllers` has them, with room for the start and the end of each."""


class Estimator:
    """Plays plans on days that never change, so two equal plans differ by exactly nothing."""

    def __init__(self, scenario: Scenario, preparation: Preparation) -> None:
        self._scenario, self._first = scenario, preparation.runs[0]
        traffics = _mean_days(preparation.runs)
        self._model = model = _model_of(scenario, preparation.runs)
        if preparation.corrections:
            apply_corrections(model, preparation.corrections)
        routes = Routes(model, traffics)
        self._days = [
            Day(model, routes, traffics[0], seed % len(traffics), seed)
            for seed in range(self._day_count(routes))
        ]
        self._file = source.model if (source := source_of(scenario)) else None
        self._answering = Answering(scenario, units_of(self._file))
        self._flows: MovementFlows | None = None
        self._kept: list[tuple[dict[str, Program], Outcome]] = []
        self._lock = threading.Lock()

    def _day_count(self, routes: Routes) -> int:
        """From the scenario's size alone, so that every machine gives the same answer."""
        model = self._model
        deciding = sum(parse(own).decides for own in self._running(self._first.plan).values())
        work: float = Fleets.of(model.samples[:1]).step_count + _MOVEMENT_WORK * len(routes.keys)
        work += _LOOK_WORK * deciding * model.settings.horizon
        return min(max(math.floor(_WORK / work), FEWEST_DAYS), MOST_DAYS)

    def _running(self, plan: Plan) -> dict[str, Program]:
        return _programs(self._scenario, plan)

    @cached_property
    def busiest(self) -> tuple[CorridorChoice, ...]:
        network = self._scenario.network
        found = (own.directions[0] for own in corridors_of(network, self._first.traffic, ()))
        signals = ((line.signal for line in lines_along(network, own.edges)) for own in found)
        return tuple(CorridorChoice(signals=tuple(dict.fromkeys(own))) for own in signals)

    def _play(self, timings: Timings, cycles: Floats, day: Day) -> tuple[Tally, float]:
        return day.summed_up(self._model.traced(timings, day.fleets), cycles)

    @cached_property
    def _first_wait(self) -> float:
        return self._model.walkers.total(self._first.plan)

    def _on_foot(self, plan: Plan) -> Travellers | None:
        """What SUMO's walkers lost, with the change in their waiting at the signals."""
        measures, traffic = self._first.measures, self._first.traffic
        if not measures.walks:
            return None
        measured_share = traffic.measured_seconds / max(self._model.period, 1.0)
        more = (self._model.walkers.total(plan) - self._first_wait) * measured_share
        return Travellers(measures.walks, max(measures.walks * measures.walk_delay + more, 0.0))

    def _played(self, plan: Plan) -> Outcome:
        cycles = np.array([max(parse(own).cycle, 1.0) for own in self._running(plan).values()])
        play = partial(self._play, self._model.timings([plan]), cycles)
        played = LOCAL.pool.compute([partial(play, day) for day in self._days], many=False)
        tallies = {day: tally for day, (tally, _) in enumerate(played)}
        delay, everyone = _mean_delays(tallies), {}
        if walks := self._on_foot(plan):
            tallies = {
                day: own._replace(modes={**own.modes, ON_FOOT: walks})
                for day, own in tallies.items()
            }
            everyone = _mean_delays(tallies)
        if self._flows is None:
            counts = counts_beside(self._scenario)
            self._flows = MovementFlows(self._scenario, tallies, self._file, counts)
        stops = {day: own for day, (_, own) in enumerate(played)}
        return Outcome(delay, stops, everyone, tallies, self._flows.figures(plan, tallies))

    def _outcome(self, plan: Plan) -> Outcome:
        running = self._running(plan)
        known = next((own for programs, own in self._kept if programs == running), None)
        outcome = known or self._played(plan)
        others = [pair for pair in self._kept if pair[1] is not outcome]
        self._kept = [(running, outcome), *others][:_PLANS_KEPT]
        return outcome

    def _notes(self, plan: Plan) -> list[str]:
        signals = self._scenario.network.signals
        unknown = [n for n, own in self._running(plan).items() if not parse(own).is_predictable]
        if not unknown:
            return []
        names = listed((junction_name(signals[name]) for name in unknown), most=3)
        return [f"The model only approximates the control at {names}. SUMO runs it as it is."]

    def answer(
        self,
        baseline: Plan,
        plan: Plan,
        corridors: Sequence[Corridor] = (),
        movements_at: Collection[str] | None = None,
    ) -> Answer:
        """`movements_at` names the signals whose movements are wanted; None is for all."""
        with self._lock:
            before, after = self._outcome(baseline), self._outcome(plan)
        notes = self._notes(plan)
        return self._answering.answer(before, after, corridors, movements_at, "estimate", notes)

    def traced(self, plan: Plan, until: float) -> Traced:
        """Play the first day up to a time on the simulation's clock."""
        with self._lock:
            model, day = self._model, self._days[0]
            timings, whole = model.timings([plan]), model.settings
            seconds = min(whole.horizon, max(until - model.begin, 1.0))
            room = 2 + 2 * math.ceil(seconds / _SHORTEST_ROUND) * model.table.has_controllers
            greens = np.zeros((len(model.signals), MOST_PHASES, room))
            short = copy(model)
            short.settings = whole._replace(horizon=seconds)
            return Traced(short, day, short.traced(timings, day.fleets, greens), greens)


def _mean_delays(tallies: dict[int, Tally]) -> dict[int, float]:
    return {
        day: sum(own.delay for own in tally.modes.values())
        / max(sum(own.number for own in tally.modes.values()), 1)
        for day, tally in tallies.items()
    }
