"""Fit the model to SUMO runs of the user's own scenario, turn by turn.

Each turn has a saturation headway, a critical gap and an extra approach time; each link has a
storage, an insertion headway and a reluctance to change lanes. Walks have one extra time.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from tlsumo.core.plan import Plan
from tlsumo.core.problem import Budget, Compute, Floats
from tlsumo.core.scenario import Observation
from tlsumo.models.queue.fleet import SAME_DAY, Fleets, jittered
from tlsumo.models.queue.layout import Layout
from tlsumo.models.queue.model import QueueModel
from tlsumo.models.queue.parameters import Corrections, Influence, Key, Parameters, parameters_of
from tlsumo.models.queue.parts import Trace, cut, spans
from tlsumo.models.queue.records import MARK, NONE
from tlsumo.models.queue.simulator import Simulator, Timings
from tlsumo.models.queue.tolls import fit_tolls
from tlsumo.models.queue.walkers import WalkModel

_OFFSPRING = 16  # a generation, in mirrored pairs
_FIRST_GENERATIONS, _REFIT_GENERATIONS = 20, 14
_RATE = 0.7  # of the way to the weighted mean of the best offspring
_FIRST_STEP, _REFIT_STEP = 0.55, 0.45  # spreads; the step halves over the generations
_FINAL_RUNS = 8  # on which candidates are compared
_SHARED_ERROR = 25.0  # turns' worth of the network's mean error in every correction's score
_PRIOR = 2.0  # weight of staying near the uncorrected model, in units of the error
_LIMIT = 5.0  # spreads
_NOISE = 6.0  # s a vehicle below which errors count as absolute, above as relative

MOST_LINKS = 400
"""Of an area, without its border."""
_ENTRY_SPEED = 6.0  # m/s, which SUMO's record lacks. It is forgotten by the end of the border.

_JAMMED = 3.5  # times the free-flow time
_ON_FOOT: Key = "on foot", NONE, NONE


class Measured(NamedTuple):
    spent: Floats
    """(turns,): vehicle-seconds before each turn. Unfinished trips count up to the horizon."""
    counts: Floats
    """(turns,): the vehicles that those are of."""
    entered: Floats
    """For each vehicle's each link, as in a trace: seconds into the period, or 0 for never."""


def _exits(model: QueueModel, run: Observation) -> Floats:
    """When each vehicle left each link of its route; NaN if it did not."""
    routes = [vehicle.route for vehicle in run.traffic.vehicles]
    lengths, passed = (np.fromiter(map(len, own), np.int64) for own in (routes, run.passages))
    edges, ends = np.fromiter(chain.from_iterable(routes), np.int64), np.cumsum(lengths)
    exits = np.full(len(edges), np.nan)
    places, _ = spans(ends - lengths, ends - lengths + np.maximum(passed - 1, 0))
    exits[places] = np.fromiter(chain.from_iterable(own[1:] for own in run.passages), float)
    width = len(model.layout.network.edges)
    joints = [source * width + target for source, target in model.layout.links.joints]
    ends_a_link = ~np.isin(edges * width + np.roll(edges, -1), joints)
    ends_a_link[ends - 1] = True
    return exits[ends_a_link] - run.traffic.begin


def measured_on(model: QueueModel, sample: int, run: Observation) -> Measured:
    """`model.samples[sample]` is the run's traffic."""
    fleet, roads, horizon = model.samples[sample], model.roads, model.settings.horizon
    steps, firsts = spans(fleet["first_step"], fleet["last_step"] + 1)
    left = _exits(model, run)
    entered = np.roll(left, 1)
    entered[firsts] = [own[0] - run.traffic.begin if own else np.nan for own in run.passages]
    reached = ~np.isnan(entered)
    departs = np.array([vehicle.depart - run.traffic.begin for vehicle in run.traffic.vehicles])
    turns = np.concatenate([fleet["source"], roads.choices["turn"][roads.steps[steps[reached]]]])
    ends = np.nan_to_num(np.concatenate([entered[firsts], left[reached]]), nan=horizon)
    seconds = ends - np.concatenate([departs, entered[reached]])
    return Measured(
        np.bincount(turns, seconds, roads.turn_count).astype(float),
        np.bincount(turns, minlength=roads.turn_count).astype(float),
        np.nan_to_num(entered),
    )


@dataclass
class Fit:
    """SUMO ran `plans[i]` on the traffic of `model.samples[i]`."""

    model: Simulator
    parameters: Parameters
    plans: Sequence[Plan]
    spent: Floats
    """(runs, turns): vehicle-seconds in SUMO."""
    counts: Floats
    """(runs, turns): the vehicles that those are of."""
    judged: np.ndarray
    """(turns,): whether an error there counts."""

    @cached_property
    def _timings(self) -> Timings:
        return self.model.timings(self.plans)

    def _errors(
        self, vectors: Floats, row: int, rng: np.random.Generator, budget: Budget
    ) -> Floats:
        """Errors of shape (vectors, turns) against SUMO run number `row`.

        For a turn's n vehicles, with mean times t in the model and s in SUMO, the error is the
        pseudo-Huber loss 2 n (sqrt(1 + m^2) - 1) of m = sqrt(t + _NOISE) - sqrt(s + _NOISE).
        """
        fleets = Fleets.of([jittered(self.model.samples[row], rng, SAME_DAY)])
        same = np.zeros(len(vectors), np.intp)
        variants = [self.parameters.roads(vector) for vector in vectors]
        predicted = self.model.run(self._timings, fleets, same + row, same, variants=variants).spent
        budget.spend(len(vectors))
        counts = np.maximum(self.counts[row], 1.0)
        own, sumos = (np.maximum(spent, 0.0) / counts for spent in (predicted, self.spent[row]))
        miss = np.sqrt(own + _NOISE) - np.sqrt(sumos + _NOISE)
        # Far misses count linearly: one run's gridlock must not bend the whole model.
        return self.judged * counts * 2.0 * (np.sqrt(1.0 + miss**2) - 1.0)

    def best_of(self, vectors: Floats, rng: np.random.Generator, budget: Budget) -> Floats:
        rows = [number % len(self.plans) for number in range(_FINAL_RUNS)]
        return vectors[np.argmin(sum(self._errors(vectors, r, rng, budget).sum(1) for r in rows))]

    def evolved(self, start: Floats, rng: np.random.Generator, budget: Budget) -> Floats:
        """Better corrections than `start`, or else `start`. Only the budget's deadline binds."""
        generations, step = (
            (_REFIT_GENERATIONS, _REFIT_STEP) if start.any() else (_FIRST_GENERATIONS, _FIRST_STEP)
        )
        ranks = np.arange(1, _OFFSPRING + 1)
        weights, visited = np.maximum(0.0, np.log((_OFFSPRING + 1) / 2 / ranks)), [start]
        for generation in range(generations):
            if budget.late:
                break
            spread = step * 0.5 ** (generation / generations)
            steps = rng.normal(0.0, spread, (_OFFSPRING // 2, len(start)))
            offspring = np.clip(visited[-1] + np.concatenate([steps, -steps]), -_LIMIT, _LIMIT)
            errors = self._errors(offspring, generation % len(self.plans), rng, budget)
            scores = (self.parameters.influence @ errors.T).T + _PRIOR * offspring**2
            scores += _SHARED_ERROR * errors.mean(axis=1, keepdims=True)
            ranked = np.take_along_axis(offspring, np.argsort(scores, axis=0), axis=0)
            visited.append(visited[-1] + _RATE * (weights @ ranked / weights.sum() - visited[-1]))
        # The mean of the last steps is steadier than the last.
        steady = np.mean(visited[len(visited) * 2 // 3 :], axis=0)
        return self.best_of(np.array([start, visited[-1], steady]), rng, budget)


def _halved(neighbours: sparse.csr_array, links: np.ndarray) -> Iterator[np.ndarray]:
    """Compact areas: order the links by their distance from one end, and cut in the middle."""
    if len(links) <= MOST_LINKS:
        yield links
        return
    order = reverse_cuthill_mckee(sparse.csr_matrix(neighbours[links][:, links]), True)
    for half in np.array_split(links[order], 2):
        yield from _halved(neighbours, np.sort(half))


def _areas(turns: np.ndarray, count: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Masks of each area's own links, of those that feed them, and of all that it simulates.

    The border also holds the links that its own lead into, and whatever else feeds those.
    """
    pairs = turns[(turns != NONE).all(axis=1)]
    leads_to = sparse.csr_array((np.ones(len(pairs)), pairs.T), (count, count))
    for links in _halved(leads_to + leads_to.T, np.arange(count)):
        own = np.isin(np.arange(count), links)
        onward = own | (own @ leads_to > 0)
        yield own, leads_to @ own > 0, onward | (leads_to @ onward > 0)


def _evolved(fit: Fit, start: Floats, seed: int, until: float | None) -> tuple[Floats, float]:
    budget = Budget(math.inf)
    budget.until = until
    found = fit.evolved(start, np.random.default_rng(seed), budget)
    return found, budget.spent * fit.model.fleets.step_count


def evolved_by_areas(
    whole: Fit,
    turns: np.ndarray,
    entered: Floats,
    start: Floats,
    rng: np.random.Generator,
    budget: Budget,
    compute: Compute,
) -> Floats:
    """`turns` has the two links of each turn, and `entered` SUMO's times for `whole`'s vehicles."""
    model, tasks, owned = whole.model, [], []
    trace = Trace(model.roads, model.fleets)
    trace.marks = np.zeros(len(entered), MARK)
    trace.marks["time"], trace.marks["speed"], trace.marks["lane"] = entered, _ENTRY_SPEED, NONE
    for own, feeding, simulated in _areas(turns, model.roads.source_count):
        links = np.flatnonzero(simulated).tolist()
        part, kept = cut(model, trace.within(links), links)
        parameters, places = whole.parameters.within(part.roads, kept)
        link, following = turns[kept.turns].T
        # At the border, the wait to enter a link is also that of traffic from outside.
        judged = np.where(link == NONE, own[following], (own | feeding)[link])
        plans = [
            Plan({name: plan.programs[name] for name in part.signals if name in plan.programs})
            for plan in whole.plans
        ]
        spent, counts = whole.spent[:, kept.turns], whole.counts[:, kept.turns]
        fit = Fit(part, parameters, plans, spent, counts, judged)
        tasks.append(partial(_evolved, fit, start[places], int(rng.integers(2**48)), budget.until))
        owned.append((places, own[parameters.links]))
    joined = start.copy()
    for (places, is_own), (found, work) in zip(owned, compute(tasks), strict=True):
        joined[places[is_own]] = found[is_own]
        budget.spend(work / model.fleets.step_count)
    return whole.best_of(np.array([start, joined]), rng, budget)


def _jammed_links(layout: Layout, spent: Floats, counts: Floats) -> set[int]:
    """Links on which, in some run, vehicles spent about as long as in a queue that fills them."""
    links = np.array([link for link, _ in layout.turns])
    driven = links != NONE
    free = layout.roads.lanes["free_time"][layout.first_lane[:-1]]
    jammed: set[int] = set()
    for seconds, vehicles in zip(spent, counts, strict=True):
        total, count = (
            np.bincount(links[driven], v[driven], len(free)) for v in (seconds, vehicles)
        )
        jammed.update(np.flatnonzero(total > _JAMMED * free * count).tolist())
    return jammed


def _lost_elsewhere(layout: Layout, runs: Iterable[Observation]) -> dict[Key, float]:
    """The correction for what SUMO's walkers lose beyond their dawdling and waits at signals."""
    misses = [
        run.measures.walk_delay - WalkModel(layout.network, run.traffic).delay(run.plan)
        for run in runs
        if run.measures.walks and run.traffic.walking.walks
    ]
    return {_ON_FOOT: fmean(misses)} if misses else {}


def apply_corrections(model: QueueModel, corrections: Corrections) -> None:
    """Correct `model.roads` as an earlier fit found, on this model or another of its network."""
    parameters, keys = parameters_of(model.layout, Influence(model.layout))
    model.roads = parameters.roads(np.array([corrections.get(key, 0.0) for key in keys]))
    model.walkers.elsewhere = corrections.get(_ON_FOOT, 0.0)


def calibrate(
    model: QueueModel,
    runs: Mapping[int, Observation],
    start: Corrections,
    budget: Budget,
    rng: np.random.Generator,
    compute: Compute | None = None,
) -> Corrections:
    """Correct `model.roads` so that the model matches SUMO, and return the corrections.

    `runs` are keyed by the index of their demand sample in `model.samples`. `start` holds the
    corrections of an earlier fit, or none. Model runs are charged to `budget`, but only its
    deadline ends the fit early. Given `compute`, a large network is fitted by areas on it.
    """
    layout, seen = model.layout, [measured_on(model, *item) for item in runs.items()]
    spent, counts = np.array([own.spent for own in seen]), np.array([own.counts for own in seen])
    parameters, keys = parameters_of(
        layout, Influence(layout, _jammed_links(layout, spent, counts))
    )
    samples, plans = [model.samples[index] for index in runs], [run.plan for run in runs.values()]
    uncorrected = Simulator(layout.roads, model.given, samples, model.begin, model.settings)
    fit = Fit(uncorrected, parameters, plans, spent, counts, np.ones(len(layout.turns), bool))
    vector = np.array([start.get(key, 0.0) for key in keys])
    if compute and len(layout.links.links) > MOST_LINKS:
        turns, entered = np.array(list(layout.turns)), np.concatenate([own.entered for own in seen])
        vector = evolved_by_areas(fit, turns, entered, vector, rng, budget, compute)
    else:
        vector = fit.evolved(vector, rng, budget)
    model.roads = parameters.roads(vector)
    if len(model.routing.ways):
        fit_tolls(model, samples, plans, budget)
    found = {**start, **dict(zip(keys, vector.tolist(), strict=True))}
    found |= _lost_elsewhere(layout, runs.values())
    model.walkers.elsewhere = found.get(_ON_FOOT, 0.0)
    return found
