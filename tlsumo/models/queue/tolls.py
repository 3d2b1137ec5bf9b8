"""Correct the model's choice of routes, by seconds added to the streets that it overuses.

Some routes differ by less than a second. And a scenario may close streets, or tell SUMO's router to
weigh them in its own way.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from tlsumo.core.plan import Plan
from tlsumo.core.problem import Budget, Floats
from tlsumo.models.queue.fleet import Fleets
from tlsumo.models.queue.routing import Routing
from tlsumo.models.queue.simulator import Simulator

_MOST_RUNS, _STEPS = 4, 10
_FIRST_STEP = 0.25  # s. It doubles while a street errs on one side, and else halves.
_CHANCE = 2.0  # roots of a street's vehicles, by which the model may miss them


def _users(routing: Routing, first_steps: np.ndarray) -> Floats:
    """How many of the vehicles on these routes pass each street, of those that could avoid it."""
    ways = routing.ways
    bounds = np.append(ways["first_street"], len(routing.passed))
    shape = len(ways), len(routing.streets)
    passes = sparse.csr_array((np.ones(len(routing.passed)), routing.passed, bounds), shape)
    counts = np.bincount(first_steps, minlength=ways["first_step"].max() + 1)
    return counts[ways["first_step"]] @ passes


def fit_tolls(
    model: Simulator, samples: Sequence[np.ndarray], plans: Sequence[Plan], budget: Budget
) -> None:
    """Correct `model.routing`. SUMO ran `plans[i]`, and chose the routes of `samples[i]`."""
    fleets, timings = Fleets.of(list(samples[:_MOST_RUNS])), model.timings(plans[:_MOST_RUNS])
    routing, given = model.routing, fleets.vehicles["first_step"]
    counted = (fleets.vehicles["trip"] > 0) & np.isin(given, routing.ways["first_step"])
    wanted, tried = _users(routing, given[counted]), []
    steps = np.zeros(len(wanted))
    for _ in range(_STEPS):
        chosen = model.routed(timings, fleets).vehicles["first_step"]
        budget.spend(len(fleets))
        found = _users(routing, chosen[counted])
        misses = (found - wanted) / np.sqrt(found + wanted + 1.0)
        tried.append((float(misses @ misses), model.routing))
        signs = np.sign(misses) * (np.abs(misses) > _CHANCE)
        if budget.late or not signs.any():
            break
        growth = np.where(signs * steps > 0, 2.0, 0.5)
        steps = signs * np.maximum(growth * np.abs(steps), _FIRST_STEP)
        streets = model.routing.streets.copy()
        streets["toll"] += steps
        model.routing = routing._replace(streets=streets)
    model.routing = min(tried, key=lambda own: own[0])[1]
