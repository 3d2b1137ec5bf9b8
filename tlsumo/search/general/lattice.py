"""Searches over whole numbers: bisection, one variable at a time, and the surrogate method.

The surrogate method is that of Gokbayrak and Cassandras, as Adacher and Gemma's Algorithm 1.

A real-valued state moves down a gradient that is taken from the integer points round it.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import chain, repeat

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tlsumo.core.paper_parameters import Surrogate
from tlsumo.core.problem import Budget, Floats, Objective, Variables
from tlsumo.search.general.encoding import confine
from tlsumo.search.general.outcome import SearchOutcome, Tracker, too_little_gain

STEPS = (1, 3, 8, 20, -1, -3, -8, -20)

_MARGIN = 1e-3
"""Keeps the state off the upper bounds, so that every point round it is allowed."""
_PERTURBATION = 0.05, 0.45
"""The range of what the paper's step 0 adds to each variable, so that none is whole."""


def halve(cost: Callable[[int], float], low: int, high: int, resolution: int = 1) -> int:
    """Binary search for the least of a quasi-convex cost, to within `resolution`.

    Each round compares the best point with points half as far off as the last round's. They are
    never closer than needed, because the costs of near neighbours differ mostly by noise.
    """
    cost = cache(cost)
    best = (low + high) // 2
    cost(best)
    reach = high - best
    while reach >= resolution:
        step = (reach + 1) // 2
        for trial in (max(best - step, low), min(best + step, high)):
            if cost(trial) < cost(best):
                best = trial
                break
        reach = step if reach > 1 else 0
    return best


def climb(
    objective: Objective,
    start: Floats,
    order: Sequence[int],
    rounds: int,
    budget: Budget | None = None,
) -> SearchOutcome:
    """Give each variable in turn the best of `STEPS`, until a round gains nothing.

    `start` has shape (d,). `order` lists the variables to move, for at most `rounds` rounds.
    """
    tracker = Tracker(objective, budget)
    vector, cost = start, tracker.evaluate(start[np.newaxis])[0]
    for _ in range(rounds):
        before = cost
        for variable in order:
            trials = np.tile(vector, (len(STEPS), 1))
            trials[:, variable] += STEPS
            trials = confine(trials, objective.variables)
            trials = trials[np.unique(trials[:, variable], return_index=True)[1]]
            costs = tracker.evaluate(trials)
            tracker.close_generation(costs)
            if costs.min() < cost:
                vector, cost = trials[costs.argmin()], costs.min()
            if budget and budget.exhausted:
                return tracker.outcome()
        if cost == before:
            break
    return tracker.outcome()


def selection_set(state: Floats) -> tuple[Floats, NDArray[np.int64]]:
    """The N + 1 corners of the lattice simplex that holds the state, and its edges' directions.

    Corner k + 1 is corner k with 1 added to variable `order[k]`.
    """
    floor = np.floor(state)
    order = np.argsort(floor - state, kind="stable")
    return floor + np.tri(len(state) + 1, len(state), -1)[:, np.argsort(order)], order


def surrogate_gradient(costs: Floats, order: NDArray[np.int64]) -> Floats:
    """Return the gradient from the corners' costs: element order[k] is costs[k + 1] - costs[k]."""
    return np.diff(costs)[np.argsort(order)]


def descend(
    objective: Objective,
    start: Floats,
    settings: Surrogate,
    rng: Generator,
    budget: Budget | None = None,
    moving: NDArray[np.bool_] | None = None,
) -> SearchOutcome:
    """Move the variables marked in `moving`, or all. The result is the best corner seen.

    `start` and `moving` have shape (d,). An iteration on N variables takes N + 1 evaluations.
    """
    # Long steps gain little, so the search may end only once they have shrunk.
    stop = too_little_gain(settings, settings.shrinking)
    variables, tracker = objective.variables, Tracker(objective, budget, stop)
    free = (variables.upper > variables.lower) & (True if moving is None else moving)
    cyclic, lower = variables.cyclic[free], variables.lower[free]
    span = variables.upper[free] - lower
    inside = Variables(lower, lower + span - _MARGIN * ~cyclic, cyclic, np.zeros_like(cyclic))
    # The start is a corner of the first set, so the result is never worse than it.
    state = confine(start[free] + rng.uniform(*_PERTURBATION, len(span)), inside)
    first = np.maximum(settings.first_step * span, settings.last_step)
    reaches = np.geomspace(first, np.full(len(span), settings.last_step), settings.shrinking)
    for reach in chain(reaches, repeat(reaches[-1])):
        corners, order = selection_set(state)
        vectors = np.tile(start, (len(corners), 1))
        vectors[:, free] = corners
        costs = tracker.evaluate(confine(vectors, variables))
        tracker.close_generation(costs)
        if not free.any() or not tracker.goes_on(settings.iterations):
            break
        gradient = surrogate_gradient(np.nan_to_num(costs), order)
        steepest = np.abs(gradient).max()
        direction = gradient / steepest if steepest else rng.uniform(-1, 1, len(span))
        state = confine(state - reach * direction, inside)
    return tracker.outcome()
