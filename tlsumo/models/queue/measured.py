"""A SUMO run in the queue model's terms: when each vehicle was on each link of its route."""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

import numpy as np

from tlsumo.core.problem import Floats
from tlsumo.core.scenario import Observation
from tlsumo.models.queue.model import QueueModel
from tlsumo.models.queue.parts import spans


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
