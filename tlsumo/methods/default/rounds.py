"""The default method's work on the model: correct it by SUMO's runs so far, then search it."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from random import Random
from statistics import fmean
from typing import Any

import numpy as np

from tlsumo.core.demand import Traffic
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Budget, Task
from tlsumo.core.scenario import Observation
from tlsumo.methods.default.replications import DAYS_MODELLED, Finalist, Replications
from tlsumo.methods.default.safeguards import Safeguards
from tlsumo.methods.job import Job
from tlsumo.methods.lawful import timing_like
from tlsumo.methods.rerouting import anticipate
from tlsumo.methods.textbook import textbook_design
from tlsumo.models.queue.calibration import calibrate
from tlsumo.models.queue.evaluator import QueueEvaluator
from tlsumo.models.queue.fleet import SAME_DAY, Fleets, jittered
from tlsumo.models.queue.model import QueueModel
from tlsumo.models.queue.parameters import Corrections
from tlsumo.models.queue.side_costs import DelayLimits
from tlsumo.search.retiming.city import CityRetiming
from tlsumo.search.retiming.isolated import Choices, given_design
from tlsumo.search.retiming.moves import regrouped
from tlsumo.search.retiming.search import RANKING_SAMPLES, Retiming, ranked
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.design import Design, plan_of
from tlsumo.signals.limit_breaches import has_one_cycle
from tlsumo.signals.responding.equipment import Outfitter
from tlsumo.signals.sequences import alternatives
from tlsumo.store.rounds import Findings, decode_findings, encode_findings, round_key

LARGEST_TOWN = 24
"""Signals. A larger network is searched area by area."""
_RUNS_FITTED, _RUNS_PREDICTING = 8, 4
_LEAST_WALK_SHARE = 0.5
_HEAVY = 1_000_000  # vehicle-seconds, above which a SUMO run takes so long that fewer are made
_VEHICLES_RANKED, _FEWEST_DAYS = 60_000, 4  # on which plans are compared on the model
_DAYS_RANKING_FINALISTS = 24  # at most
_FITTING_EVALUATIONS = 600  # that a round spends beside its search, for the progress bar


@dataclass(frozen=True, slots=True)
class Round:
    evaluations: int
    """Runs of the model of the whole network. Work on an area counts by its share."""
    finalists: int
    runs: int
    sweeps: bool = False
    """Whether it makes new starts."""
    sweeps_if_steered: bool = False
    """Whether it makes them once the weights of the modes differ from those that were asked for."""
    actuates: bool = False
    """Whether it searches the controllers that decide too."""
    if_paying: bool = False
    """Whether it is played only if the round before it found a clearly better plan."""
    favours: Design | None = None
    """The timings to which it adds priority, if it changes nothing else."""


_LIGHT_ROUNDS = (
    Round(1500, 2, 2, sweeps=True),
    Round(2500, 4, 4, sweeps=True),
    Round(2000, 2, 2),
    *[Round(1500, 2, 2, if_paying=True)] * 2,
)
_HEAVY_ROUNDS = (
    Round(1000, 2, 2, sweeps=True),
    Round(2500, 2, 2, sweeps=True),
    Round(2000, 2, 2),
    Round(1500, 1, 2),
)
_CITY_ROUNDS = (
    Round(1000, 1, 2, sweeps=True),
    Round(2000, 1, 2, sweeps_if_steered=True),
    *[Round(2000, 1, 2)] * 2,
)


_ACTUATED_ROUNDS = (
    Round(1200, 3, 3, sweeps=True, actuates=True),
    Round(1000, 2, 2, actuates=True),
    Round(1000, 2, 2, actuates=True, if_paying=True),
)
# Close signals that run free may lock each other, which one day seldom shows.
_HEAVY_ACTUATED_ROUNDS = (
    Round(2000, 2, 4, sweeps=True, actuates=True),
    Round(2000, 2, 4, actuates=True),
    Round(1500, 2, 4, actuates=True, if_paying=True),
)
_CITY_ACTUATED_ROUNDS = (
    Round(1000, 1, 2, sweeps=True, actuates=True),
    *[Round(1000, 1, 2, actuates=True)] * 2,
)


def is_actuated(design: Design) -> bool:
    """Whether a design gives detectors to a signal that the search starts on fixed time."""
    return any(own.control and not own.template.given_settings for own in design.values())


def _can_be_fitted(job: Job, plan: Plan) -> bool:
    """Whether the model can replay what the signals showed under a plan."""
    signals = job.scenario.network.signals
    return all(
        parse(plan.programs.get(n, signals[n].program)).is_predictable for n in job.templates
    )


def _choices(job: Job) -> Choices:
    """The stage sequences of each signal that somebody passes."""
    network, turns = job.scenario.network, job.given[0].traffic.turn_flows()
    passed = {c.signal for c in network.connections if (c.source, c.target) in turns}
    passed |= {passage.signal for passage, _ in job.given[0].traffic.on_foot}
    firsts = {name: template for name, template in job.templates.items() if name in passed}
    signals = [network.signals[name] for name in firsts]
    offered = partial(alternatives, rules=job.rules, flows=turns)
    found = job.executor.spread(offered, signals, firsts.values())
    choices = dict(zip(firsts, found, strict=True))
    choices |= {name: [template] for name, template in job.rings.items() if name in passed}
    if job.options.needs_detectors:
        types = job.scenario.contents.transit_types if job.options.priority else ()
        outfitter = Outfitter(network, job.given[0].traffic, job.rules, types)
        bound = {name for name in outfitter.back_to_back() if job.rules.at(name).coordinate}
        for name in firsts:
            equipment = outfitter.equipment(network.signals[name], job.options.control)
            choices[name] = [
                replace(
                    own, equipment=equipment, may_run_free=own.may_run_free and name not in bound
                )
                for own in choices[name]
            ]
    if job.is_period:
        return {
            name: [template.for_schedule() for template in own] for name, own in choices.items()
        }
    return {
        name: [replace(t, may_run_free=False) for t in own]
        if _must_keep_time(job, name, firsts)
        else own
        for name, own in choices.items()
    }


def _must_keep_time(job: Job, name: str, staged: Collection[str]) -> bool:
    """A signal that keeps time today may run free only with its whole group, which must then be
    `staged` signals alone. None may if the user asks for a cycle.
    """
    is_named = any(
        name in group.signals and (group.signals[1:] or group.cycle)
        for group in job.rules.rule_set.groups
    )
    if is_named or has_one_cycle(job.rules.limits):
        return True
    group = job.coordination.group_of[name]
    if group.is_alone or not parse(job.scenario.network.signals[name].program).keeps_time:
        return False
    return bool(group.holders) or not all(member in staged for member in group.signals)


class Rounds:
    """Each round depends only on the runs so far and on the findings of the round before."""

    def __init__(
        self, job: Job, replications: Replications, on_progress: Callable[[float], None]
    ) -> None:
        self._job, self._replications, self._on_progress = job, replications, on_progress
        self.choices = _choices(job)
        idle = {name: own for name, own in job.retimable.items() if name not in self.choices}
        self.coordination = job.coordination.without(idle)
        first = job.given[0].measures
        self.is_heavy = first.travel_time * first.vehicles > _HEAVY
        self._is_city = len(self.choices) > LARGEST_TOWN
        self.steps: tuple[Round, ...] = _HEAVY_ROUNDS if self.is_heavy else _LIGHT_ROUNDS
        actuated: tuple[Round, ...] = _HEAVY_ACTUATED_ROUNDS if self.is_heavy else _ACTUATED_ROUNDS
        self.reruns = 1 if self.is_heavy else 2
        if self._is_city:
            # Luck evens out over many signals.
            self.steps, self.reruns = _CITY_ROUNDS, 0
            actuated = _CITY_ACTUATED_ROUNDS
        has_stages = not job.templates.keys().isdisjoint(self.choices)
        self.actuates = job.options.control != "fixed" and has_stages
        if self.actuates:
            self.steps = (*(step for step in self.steps if step.sweeps), *actuated)

    def compute(self, tasks: Sequence[Task]) -> list[Any]:
        return self._job.executor.pool.compute(tasks, many=self._is_city)

    def _ranking_days(self, most: int = RANKING_SAMPLES) -> int:
        """Luck evens out over many vehicles. Four days hold the heavy one in its proportion."""
        enough = _VEHICLES_RANKED / max(self._job.given[0].measures.vehicles, 1)
        fewest = _FEWEST_DAYS if self._is_city else RANKING_SAMPLES
        return min(max(_FEWEST_DAYS * math.ceil(enough / _FEWEST_DAYS), fewest), most)

    def _best_runs(self) -> list[Observation]:
        return [run for finalist in self._replications.ranking() for run in finalist.runs]

    def mean_day(self) -> Traffic:
        """The mean day's vehicles, on the routes that they take under the best plan so far."""
        job, best = self._job, self._best_runs()
        mean = job.given[0].traffic
        if job.options.reroute and best:
            return anticipate(job.scenario, mean, best[0].plan)
        return mean.on_routes_of(best[0].traffic) if mean.routed_live and best else mean

    def corrected_model(
        self, start: Corrections, budget: Budget, seed: int
    ) -> tuple[QueueModel, slice, Corrections]:
        """A model fitted to the best and the latest runs, and which of its samples to search.

        After those samples come the leader's days.
        """
        job, replications = self._job, self._replications
        best = self._best_runs()
        # The given programs' jams say little about good plans, so one run of them will do.
        latest = [run for run in reversed(replications.runs) if run.plan.programs or not best]
        fitted = [*(best or replications.given.runs)[:DAYS_MODELLED], job.given[0], *latest]
        fitted = list({id(run): run for run in fitted}.values())[:_RUNS_FITTED]
        traffics, samples = [self.mean_day(), *(run.traffic for run in fitted)], slice(1)
        model = QueueModel.of(
            job.scenario,
            traffics,
            stop_weight=job.options.stop_weight,
            bus_weight=job.options.bus_weight,
            walk_weight=job.options.walk_weight,
            favours=replications.safeguards.progression.asked_favours,
            drivers_choose=not job.options.reroute,
        )
        if runs := {
            sample: run
            for sample, run in enumerate(fitted, start=samples.stop)
            if run.traffic.vehicles and _can_be_fitted(job, run.plan)
        }:
            rng, compute = np.random.default_rng(seed), self.compute if self._is_city else None
            start = calibrate(model, runs, start, budget, rng, compute)
        return model, samples, start

    def steering(self, model: QueueModel, safeguards: Safeguards) -> QueueModel:
        """The model to search: with the weights that have been raised to keep a limit."""
        favours = safeguards.favours
        if favours != safeguards.progression.asked_favours or safeguards.weighs_modes:
            return model.reweighted(favours, safeguards.transit.weight, safeguards.walk_weight)
        return model

    def walk_share(self, model: QueueModel, among: Sequence[Finalist] = ()) -> float | None:
        """The part of the given wait on foot at which, in SUMO, walks lose what they may.

        The first round is free of it, and so shows what it costs.
        """
        replications, safeguards = self._replications, self._replications.safeguards
        leaders = [f for f in replications.ranking(among) if f is not replications.textbook][:3]
        given = model.walkers.total(Plan())
        if not (safeguards.spares_walkers and leaders and given):
            return None
        allowed = fmean(
            model.walkers.total(f.plan) - safeguards.walk_excess(f.runs) for f in leaders
        )
        return max(allowed / given, _LEAST_WALK_SHARE)

    def _predicted(self, model: QueueModel, first: int, designs: Sequence[Design]) -> list[float]:
        """The delay of the finalists and of these designs, on days that SUMO will run them on."""
        replications = self._replications
        days, rng = (
            model.samples[first : first + replications.predicted_days()],
            np.random.default_rng(0),
        )
        # One run of the model may jam by chance, as one of SUMO may.
        again = [jittered(day, rng, SAME_DAY) for day in days * (_RUNS_PREDICTING // len(days))]
        plans = [*(finalist.plan for finalist in replications.finalists), *map(plan_of, designs)]
        return list(model.fresh().delays(plans, Fleets.of(again)).tolist())

    def textbook(self) -> tuple[Plan, Design]:
        """The textbook plan, and its timings as the search would write them."""
        design = textbook_design(self._job)
        return plan_of(design), {
            name: timing._replace(template=self.choices[name][0])
            for name, timing in design.items()
            if name in self.choices
        }

    def _rivals(self, leaders: list[Design]) -> list[Design]:
        """The designs that join a sweep's new starts. The user's own start always does."""
        if not self._job.options.start:
            given = given_design(self.choices)
            return leaders or [regrouped(own, self.coordination) for own in given]
        return [*leaders, self.as_given()]

    def as_given(self) -> Design:
        """The timings that are nearest to the given programs."""
        signals = self._job.scenario.network.signals
        start = {n: timing_like(own[0], signals[n].program) for n, own in self.choices.items()}
        return regrouped(start, self.coordination)

    def search_once(
        self, step: Round, index: int, before: Findings, deadline: float | None
    ) -> Findings:
        """Search, unless a checkpoint has this round's findings."""
        job = self._job
        return job.executor.once(
            lambda: round_key(index, job.scenario, job.options, job.rules),
            partial(self.search, step, index, before, deadline),
            encode_findings,
            partial(decode_findings, self.choices),
        )

    def search(self, step: Round, index: int, before: Findings, deadline: float | None) -> Findings:
        options = self._job.options
        evaluations, random = step.evaluations * options.effort, Random(f"{options.seed} {index}")
        budget = Budget(
            evaluations + _FITTING_EVALUATIONS,
            deadline,
            lambda fraction: self._on_progress(min(1.0, (index + fraction) / len(self.steps))),
        )
        model, samples, corrections = self.corrected_model(
            before.corrections, budget, random.getrandbits(48)
        )
        safeguards, walk_share = self._replications.safeguards, self.walk_share(model)
        sweeps = step.sweeps or (step.sweeps_if_steered and safeguards.weighs_modes)

        def evaluator_of(
            own: QueueModel, share: float | None, limits: dict[str, DelayLimits]
        ) -> QueueEvaluator:
            made = QueueEvaluator.of(own, random.getrandbits(48), samples, share, limits)
            made.budget = budget
            return made

        # A city's rough starts would be ranked by their wait on foot alone, under a steep ceiling.
        share = None if sweeps and step.sweeps_if_steered else walk_share
        steering = self.steering(model, safeguards)
        evaluator = evaluator_of(steering, share, safeguards.movements.for_the_model())
        search = (CityRetiming if self._is_city else Retiming)(
            evaluator,
            self.choices,
            self.coordination,
            random,
            before.catalogues,
            self.compute,
            step.actuates,
        )
        leaders: list[Design] = [finalist.design for finalist in self._replications.ranking()]
        leaders = [design for design in leaders if design.keys() == self.choices.keys()]
        leaders = [design for design in leaders if step.actuates or not is_actuated(design)]
        if step.favours is not None:
            designs = search.favour(step.favours, step.finalists, evaluations)
        elif sweeps:
            if step.actuates:
                found = search.actuate(evaluations, leaders[0])
            else:
                found = search.sweep(evaluations, self._rivals(leaders[:2]))
            designs = list({tuple(d.values()): d for d in found}.values())[: step.finalists]
        else:
            starts = ranked(evaluator, leaders[: step.finalists + 1], self._ranking_days())
            designs = search.refine(starts[: step.finalists], evaluations)
        predicted = self._predicted(model, samples.stop, designs)
        # Raised weights would put the plans that were made under them first, however poor.
        evaluator = evaluator_of(model, walk_share, {})
        evaluator.draw_samples(self._ranking_days(_DAYS_RANKING_FINALISTS))
        costs = evaluator.costs([*(f.design for f in self._replications.finalists), *designs])
        spent = before.evaluations + budget.spent
        return Findings(corrections, search.catalogues, designs, predicted, costs, spent)
