"""Fit the model to SUMO runs of the user's own scenario, turn by turn.

Each turn has a saturation headway, a critical gap and an extra approach time; each link has a
storage, an insertion headway and a reluctance to change lanes.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from tlsumo.core.problem import Budget, Compute, Floats
from tlsumo.core.scenario import Observation
from tlsumo.models.queue import area_fits
from tlsumo.models.queue.fit import Fit
from tlsumo.models.queue.influence import Influence
from tlsumo.models.queue.layout import Layout
from tlsumo.models.queue.measured import measured_on
from tlsumo.models.queue.model import QueueModel
from tlsumo.models.queue.parameters import Corrections, parameters_of
from tlsumo.models.queue.records import NONE
from tlsumo.models.queue.simulator import Simulator

_JAMMED = 3.5  # times the free-flow time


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
    if compute and len(layout.links.links) > area_fits.MOST_LINKS:
        turns, entered = np.array(list(layout.turns)), np.concatenate([own.entered for own in seen])
        vector = area_fits.evolved_by_areas(fit, turns, entered, vector, rng, budget, compute)
    else:
        vector = fit.evolved(vector, rng, budget)
    model.roads = parameters.roads(vector)
    return {**start, **dict(zip(keys, vector.tolist(), strict=True))}
