"""The SUMO runs that a search makes of its finalists, and what they say."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import fmean, median, stdev

from tlsumo.core.plan import Plan
from tlsumo.core.scenario import Measures, Observation
from tlsumo.methods.default.progression import Progression
from tlsumo.methods.default.protected import Protected
from tlsumo.methods.job import Job
from tlsumo.methods.rerouting import settled
from tlsumo.signals.checking import require_safe
from tlsumo.signals.design import Design
from tlsumo.sumo.runs import observe, observe_undiverted
from tlsumo.workers.pool import Run

_TELEPORT_PENALTY = 0.02  # of the cost, for each teleport more than under the given programs
_CLEAR_LEAD = 0.15  # of the cost, beyond which no further run is needed to tell two plans apart
_CLEAR_LOSS = 0.04  # of the expected cost, behind a leader that has run once
_EXTRA_ROUNDS = 6
_FEWEST_PAIRS = 4
_MODEL_WEIGHT = 2.0  # SUMO runs that the corrected model's word is worth


@dataclass(eq=False)
class Finalist:
    plan: Plan
    design: Design = field(default_factory=dict)
    runs: list[Observation] = field(default_factory=list)
    predicted: float | None = None
    """The model's delay, from before SUMO first ran the plan."""
    modelled: float | None = None
    """Its cost on the latest model."""


class Replications:
    def __init__(self, job: Job, on_run: Callable[[], None]) -> None:
        self._job, self._on_run = job, on_run
        self.given = Finalist(Plan(), runs=list(job.given))
        self.protected = Protected(job, self.given.runs)
        self.progression = Progression(job, self.given.runs)
        self.finalists: list[Finalist] = []
        self.runs = list(job.given)
        self.undiverted: Observation | None = None

    def enter(self, plan: Plan, design: Design) -> Finalist:
        known = next((finalist for finalist in self.finalists if finalist.plan == plan), None)
        if known is None:
            require_safe(self._job.scenario.network, plan, self._job.rules)
            self.finalists.append(known := Finalist(plan, design))
        return known

    def run(self, finalists: Sequence[Finalist], *, paired: bool = False) -> None:
        """One run for each entry: each on a new seed of its own or, if `paired`, all on one."""
        job = self._job
        places = [0] * len(finalists) if paired else range(len(finalists))
        seeds = [job.options.sumo_seed(len(self.runs) + place) for place in places]
        runs = job.executor.simulate(
            [Run(observe, job.scenario, f.plan, s) for f, s in zip(finalists, seeds, strict=True)],
            lambda _: self._on_run(),
        )
        for finalist, run in zip(finalists, runs, strict=True):
            finalist.runs.append(run)
        self.runs += runs

    def run_undiverted(self) -> None:
        """Learn the routes that drivers take where no queue makes them go round."""
        job = self._job
        run = Run(observe_undiverted, job.scenario, Plan(), job.options.sumo_seed(len(self.runs)))
        self.runs += job.executor.simulate([run], lambda _: self._on_run())
        self.undiverted = self.runs[-1]

    def run_settled(self, finalists: Sequence[Finalist]) -> None:
        """Replace these finalists' runs by runs in which drivers have settled to each plan."""
        job = self._job
        for finalist in finalists:
            seeds = [job.options.sumo_seed(len(self.runs) + i) for i in range(2)]
            with settled(job.scenario, finalist.plan) as scenario:
                runs = [Run(observe, scenario, finalist.plan, seed) for seed in seeds]
                finalist.runs[:], finalist.modelled = job.executor.simulate(runs), None
            self.runs += finalist.runs
            self._on_run()

    def _weighted(self, measures: Measures) -> float:
        options = self._job.options
        buses = (options.bus_weight - 1.0) * measures.transit_delay
        on_foot = options.walk_weight * measures.walk_delay * measures.walks / measures.vehicles
        return measures.delay + buses + on_foot + options.stop_weight * measures.stops

    def _costs(self, finalist: Finalist) -> list[float]:
        usual = fmean(run.measures.teleports for run in self.given.runs)
        excess = max(0.0, fmean(run.measures.teleports for run in finalist.runs) - usual)
        costs = (self._weighted(r.measures) + self.progression.cost(r) for r in finalist.runs)
        return [cost * (1 + _TELEPORT_PENALTY * excess) for cost in costs]

    def cost(self, finalist: Finalist) -> float:
        return fmean(self._costs(finalist))

    def _model_scale(self) -> float:
        ratios = [self.cost(f) / f.modelled for f in self.finalists if f.runs and f.modelled]
        return median(ratios or [1.0])

    def _expected(self, finalist: Finalist, model_scale: float) -> float:
        """One or two runs favour the lucky. The model has no luck, so it gets a say too."""
        cost, runs = self.cost(finalist), len(finalist.runs)
        modelled = finalist.modelled * model_scale if finalist.modelled else cost
        blended = (runs * cost + _MODEL_WEIGHT * modelled) / (runs + _MODEL_WEIGHT)
        penalties = (own.penalty(finalist.runs) for own in (self.protected, self.progression))
        return blended + sum(penalties)

    def expected(self, finalist: Finalist) -> float:
        return self._expected(finalist, self._model_scale())

    def ranking(self, among: Sequence[Finalist] | None = None) -> list[Finalist]:
        scale, ran = self._model_scale(), (f for f in among or self.finalists if f.runs)
        return sorted(ran, key=lambda finalist: self._expected(finalist, scale))

    def contenders(self, among: Sequence[Finalist] | None = None) -> list[Finalist]:
        """The leader, and the second unless it has clearly lost."""
        leader, *others = self.ranking(among)[:2]
        limit = self.expected(leader) * (1 + _CLEAR_LOSS / math.sqrt(len(leader.runs)))
        return [leader, *(other for other in others if self.expected(other) < limit)]

    def _lead_in_errors(self, finalist: Finalist, rival: Finalist) -> float:
        own, other = self._costs(finalist), self._costs(rival)
        if min(other) * (1 - _CLEAR_LEAD) > max(own):
            return math.inf
        if min(len(own), len(other)) < 2:
            return 0.0
        error = math.sqrt(stdev(own) ** 2 / len(own) + stdev(other) ** 2 / len(other))
        by_seed = dict(zip((run.seed for run in rival.runs), other, strict=True))
        runs = zip(finalist.runs, own, strict=True)
        gains = [by_seed[run.seed] - cost for run, cost in runs if run.seed in by_seed]
        if len(gains) >= _FEWEST_PAIRS:
            # Runs on one seed share their demand, so its luck cancels.
            return fmean(gains) / max(
                stdev(gains) / math.sqrt(len(gains)), 0.005 * fmean(other), 1e-9
            )
        return (fmean(other) - fmean(own)) / max(error, 0.005 * fmean(other), 1e-9)

    def beats(self, finalist: Finalist, rival: Finalist, may_run: Callable[[], bool]) -> bool:
        """Whether SUMO shows a gain that luck does not explain. Close calls get more runs."""
        pairs = {run.seed for run in finalist.runs} & {run.seed for run in rival.runs}
        for _ in range(_EXTRA_ROUNDS - len(pairs)):
            if not -2.0 < self._lead_in_errors(finalist, rival) < 4.0 or not may_run():
                break
            self.run([finalist, rival], paired=True)
        return self._lead_in_errors(finalist, rival) > 2.0
