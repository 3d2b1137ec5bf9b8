"""Warn when the queue model misses SUMO's delay by far, and say on which streets."""

import time
from collections import Counter
from statistics import fmean

import numpy as np

from tlsumo.core.proposal import Proposal
from tlsumo.core.scenario import Observation, Scenario, on_a_mean_day
from tlsumo.core.wording import listed
from tlsumo.methods.job import Job
from tlsumo.models.queue.calibration import measured_on
from tlsumo.models.queue.layout import Layout
from tlsumo.models.queue.model import QueueModel
from tlsumo.models.queue.records import NONE
from tlsumo.sumo.runs import observe
from tlsumo.workers.pool import SumoRun

LARGE_ERROR = 0.25
_MOST_PLACES = 3
_LEAST_SHARE = 0.1  # of the worst place's miss, for another to be named

Place = tuple[int, bool]
"""A link, and whether the time is spent waiting to enter it from outside the network."""


def _place_name(layout: Layout, run: Observation, place: Place) -> str:
    link, is_entering = place
    index = layout.links.links[link].edges[0 if is_entering else -1]
    edge = layout.network.edges[index]
    classes = Counter(v.type.vehicle_class for v in run.traffic.vehicles if index in v.route)
    street = f"{edge.name} (edge {edge.id})" if edge.name else f"edge {edge.id}"
    others = [name for name, _ in classes.most_common(1) if name != "passenger"]
    who = "".join(f", mostly for vehicles of class {name}" for name in others)
    return f"{'waiting to enter' if is_entering else 'on'} {street}{who}"


def _worst_places(scenario: Scenario, run: Observation, sign: float) -> list[str]:
    """Where SUMO's vehicles spend most time more than the model's or, for a sign of -1, less."""
    model = QueueModel.of(scenario, [run.traffic])
    first = np.zeros(1, np.intp)
    predicted = model.run(model.timings([run.plan]), model.fleets, first, first).spent[0]
    measured = measured_on(model, 0, run).spent
    misses: dict[Place, float] = {}
    for (link, following), turn in model.layout.turns.items():
        place = (following, True) if link == NONE else (link, False)
        miss = sign * (measured[turn] - predicted[turn]) / max(run.measures.vehicles, 1)
        misses[place] = misses.get(place, 0.0) + miss
    worst = sorted(misses, key=lambda place: -misses[place])[:_MOST_PLACES]
    return [
        f"{_place_name(model.layout, run, place)} ({misses[place]:.1f} s of the mean)"
        for place in worst
        if misses[place] > max(_LEAST_SHARE * misses[worst[0]], 0.0)
    ]


def model_error_warnings(job: Job, proposal: Proposal) -> tuple[str, ...]:
    """Warn of a large error of the model. To find where, SUMO runs once more if there is time."""
    measured = fmean(run.delay for run in proposal.measured)
    if proposal.predicted_delay is None or measured <= 0:
        return ()
    if abs(error := proposal.predicted_delay / measured - 1) <= LARGE_ERROR:
        return ()
    run = job.given[0]
    has_time = job.deadline is None or time.monotonic() + job.run_seconds < job.deadline
    if proposal.plan.programs and has_time:
        mean_day = on_a_mean_day(job.scenario)
        (run,) = job.executor.simulate([SumoRun(observe, mean_day, proposal.plan, run.seed)])
    places = _worst_places(job.scenario, run, -np.sign(error)) if run.traffic.vehicles else []
    where = (
        f"Under the {'plan' if run.plan.programs else 'given programs'}, SUMO shows "
        f"{'more' if error < 0 else 'less'} delay than the uncorrected model above all "
        f"{listed(places)}. Look there with --gui."
        if places
        else "No street stands out."
    )
    return (
        f"The model's delay is off by {error:+z.0%}, so a search on it may miss better plans. "
        f"{where}",
    )
