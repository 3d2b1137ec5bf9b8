"""The default method: search the queue model, run the finalists in SUMO, correct, repeat."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from tlsumo.core.design import Design, plan_of
from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Budget
from tlsumo.core.resequence import alternatives
from tlsumo.core.scenario import Observation
from tlsumo.core.template import Template
from tlsumo.models.queue.calibration import calibrate
from tlsumo.models.queue.knobs import Corrections
from tlsumo.models.queue.landscape import QueueLandscape
from tlsumo.models.queue.model import QueueModel
from tlsumo.search.retiming.sweep import Retiming
from tlsumo.workflow.actuating import actuate
from tlsumo.workflow.job import Job, Proposal
from tlsumo.workflow.rerouting import anticipate
from tlsumo.workflow.trials import Finalist, Trials

_RUNS_FITTED = 8
_DAYS_SEARCHED = 4
_HEAVY = 1_000_000  # vehicle-seconds, above which a SUMO run takes long enough to ration
_FITTING_EVALUATIONS = 1200  # that a round spends beside its search, for the progress bar


@dataclass(frozen=True, slots=True)
class _Round:
    evaluations: int
    """Of the whole network. Work on an area counts by its share."""
    finalists: int
    runs: int
    sweeps: bool = False


_LIGHT_ROUNDS = (
    _Round(3000, 4, 4, sweeps=True),
    _Round(4500, 4, 4, sweeps=True),
    _Round(3500, 4, 4),
    _Round(3000, 2, 4),
    _Round(3000, 2, 4),
)
_HEAVY_ROUNDS = (
    _Round(2000, 2, 2, sweeps=True),
    _Round(4000, 2, 2, sweeps=True),
    _Round(3000, 2, 2),
    _Round(3000, 2, 2),
    _Round(3000, 1, 2),
)


def _is_fixed_time(job: Job, plan: Plan) -> bool:
    """Whether the model can replay what the signals showed under a plan."""
    return all(
        plan.programs.get(n, job.scenario.network.signals[n].program).kind == "static"
        for n in job.templates
    )


def _choices(job: Job) -> dict[str, list[Template]]:
    """The stage sequences of each signal that some vehicle passes."""
    network, turns = job.scenario.network, job.given[0].traffic.turn_flows()
    passed = {c.signal for c in network.connections if (c.source, c.target) in turns}
    return {
        name: alternatives(network.signals[name], template, job.options.rules)
        for name, template in job.templates.items()
        if name in passed
    }


class _Loop:
    def __init__(self, job: Job) -> None:
        self.job, self.choices = job, _choices(job)
        first = job.given[0].measures
        self.is_heavy = first.travel_time * first.vehicles > _HEAVY
        self.rounds = _HEAVY_ROUNDS if self.is_heavy else _LIGHT_ROUNDS
        total = sum(r.evaluations * job.options.effort + _FITTING_EVALUATIONS for r in self.rounds)
        self.budget = Budget(total, on_spend=lambda _: self._report("Searching the model"))
        self.trials = Trials(job, lambda: self._report("Running finalists in SUMO"))
        self.rng, self.random = np.random.default_rng(job.options.seed), Random(job.options.seed)
        self.corrections: Corrections = {}
        self.search: Retiming | None = None
        self.history: list[tuple[int, float]] = [(0, self.trials.cost(self.trials.given))]
        self._run_seconds = job.run_seconds

    def _report(self, activity: str) -> None:
        searched = min(1.0, self.budget.spent / self.budget.evaluations)
        ran = min(1.0, len(self.trials.runs) / (sum(r.runs for r in self.rounds) + 8))
        self.job.progress(activity, 0.5 * searched + 0.5 * ran)

    def has_time(self, runs: float = 1.0) -> bool:
        deadline = self.job.deadline
        return deadline is None or time.monotonic() + runs * self._run_seconds < deadline

    def _corrected_model(self) -> QueueModel:
        """A model on the routes of the best runs, fitted to those and the latest ones."""
        job, trials = self.job, self.trials
        best = [run for finalist in trials.ranking() for run in finalist.runs]
        searched = (best or trials.runs)[:_DAYS_SEARCHED]
        fitted: list[Observation] = [*searched, trials.runs[0], *reversed(trials.runs)]
        fitted = list({run.seed: run for run in fitted}.values())[:_RUNS_FITTED]
        traffics = [run.traffic for run in searched]
        if job.options.reroute and best:
            traffics = [anticipate(job.scenario, run.traffic, best[0].plan) for run in searched[:2]]
        model = QueueModel(
            job.scenario.network,
            [*(run.traffic for run in fitted), *traffics],
            teleport_after=job.scenario.teleport_after,
            stop_weight=job.options.stop_weight,
            bus_weight=job.options.bus_weight,
        )
        runs = {day: run for day, run in enumerate(fitted) if _is_fixed_time(job, run.plan)}
        if runs:
            self.corrections = calibrate(model, runs, self.corrections, self.budget, self.rng)
        model.keep_days(len(fitted))
        return model

    def _propose(self, model: QueueModel, step: _Round) -> Sequence[Design]:
        landscape = QueueLandscape(model, self.rng, self.budget)
        leaders = [finalist.design for finalist in self.trials.ranking()]
        evaluations = step.evaluations * self.job.options.effort
        if step.sweeps or self.search is None:
            rules = self.job.options.rules
            self.search = Retiming(landscape, self.choices, rules, self.budget, self.random)
            return self.search.sweep(evaluations, leaders[:2])[: step.finalists]
        self.search.use(landscape)
        starts = self.search.ranked(leaders[: step.finalists + 1])[: step.finalists]
        return [self.search.refine(design, evaluations / len(starts)) for design in starts]

    def play(self, step: _Round, rounds_left: int) -> None:
        if (deadline := self.job.deadline) is not None:
            # Leave this round's SUMO runs their time, and later rounds their share.
            left = deadline - time.monotonic() - self._run_seconds * step.runs / 2
            self.budget.deadline = time.monotonic() + left / min(rounds_left, 2)
        model = self._corrected_model()
        finalists = [self.trials.enter(plan_of(d), d) for d in self._propose(model, step)]
        for finalist in finalists:
            if finalist.predicted is None:
                finalist.predicted = float(model.delays([finalist.plan])[0])
        self.trials.run([finalists[i % len(finalists)] for i in range(step.runs)])
        self.history.append((round(self.budget.spent), self.trials.cost(self.trials.ranking()[0])))

    def winner(self) -> Finalist:
        """The best of one or two runs is often just the luckiest, so the leaders run again."""
        for _ in range(1 if self.is_heavy else 3):
            leaders = self.trials.ranking()[:2]
            if len(leaders) > 1 and self.has_time():
                self.trials.run(leaders)
        tested = [finalist for finalist in self.trials.finalists if len(finalist.runs) > 1]
        return self.trials.ranking(tested)[0]

    def winner_once_settled(self, leader: Finalist) -> Finalist:
        """The latest plan competes too: one that diverts traffic looks poor on the old routes."""
        latest = self.trials.finalists[-1] if self.job.options.control == "fixed" else leader
        rivals = list(dict.fromkeys([leader, latest]))
        self.trials.run_settled([self.trials.given, *rivals])
        return self.trials.ranking(rivals)[0]


def default_method(job: Job) -> Proposal:
    if job.options.model not in (None, "queue"):
        raise InputError(
            f"The default method corrects the queue model against SUMO, so it cannot use "
            f"--model {job.options.model}. Drop --model, or choose a --method such as ga."
        )
    loop = _Loop(job)
    trials, notes = loop.trials, []
    best = trials.given
    if loop.choices:
        for index, step in enumerate(loop.rounds):
            if index == 0 or loop.has_time(step.runs / 2 + 1):
                loop.play(step, len(loop.rounds) - index)
        best = loop.winner()
        if job.options.control == "actuated":
            best, note = actuate(best, trials, job.options.rules, loop.is_heavy, loop.has_time)
            notes.append(note)
        if job.options.reroute:
            best = loop.winner_once_settled(best)
    may_run = (lambda: False) if job.options.reroute else loop.has_time
    if best is trials.given or not trials.beats_given(best, may_run):
        best = trials.given
        notes = ["No plan beat the given programs in SUMO, so the plan leaves them as they are."]
    return Proposal(
        best.plan,
        "queue",
        "weighted delay in SUMO, s/vehicle",
        trials.cost(best),
        round(loop.budget.spent),
        tuple(loop.history),
        tuple(notes),
        best.predicted,
        tuple(run.measures for run in best.runs),
        tuple(run.measures for run in trials.given.runs),
        len(trials.runs),
    )
