"""Fit a large network area by area. Each area's traffic enters it when it did in SUMO."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from tlsumo.core.plan import Plan
from tlsumo.core.problem import Budget, Compute, Floats
from tlsumo.models.queue.fit import Fit
from tlsumo.models.queue.parts import cut
from tlsumo.models.queue.records import MARK, NONE
from tlsumo.models.queue.trace import Trace

MOST_LINKS = 400
"""Of an area, without its border."""
_ENTRY_SPEED = 6.0  # m/s, which SUMO's record lacks. It is forgotten by the end of the border.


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
