"""Two ant colonies. Chen's ants pick a value for each gene; He and Hou's move continuously."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from tlsumo.core.paper_parameters import HeHouColony
from tlsumo.core.problem import Budget, Floats, Objective, Variables
from tlsumo.search.general.encoding import Encoder, confine, direct, sample, snap
from tlsumo.search.general.outcome import SearchOutcome, Stop, Tracker

Deposit = Callable[[Floats], Floats]
"""The pheromone that each ant leaves, given the ants' costs."""

_TINY = 1e-9

GOLDEN_SECTION = 0.618


def inverse_cost(amount: float) -> Deposit:
    """`amount / cost`. Costs are first raised, if need be, to be positive."""

    def deposit(costs: Floats) -> Floats:
        return amount / (costs - min(float(costs.min()), 0.0) + _TINY)

    return deposit


@dataclass(frozen=True, slots=True, kw_only=True)
class ColonySettings:
    population: int
    generations: int
    deposit: Deposit
    evaporation: float = 0.7
    """Rho: the share of the pheromone that is lost in each generation."""
    alpha: float = 1.0
    """The exponent of the pheromone."""
    beta: float = 1.0
    """The exponent of the heuristic weights."""
    weights: Sequence[Floats] | None = None
    """For each gene, the heuristic weight of each of its `choices`. None weighs all alike."""
    levels: int = 121
    """The most values that one gene can take."""
    encoding: Encoder = direct
    stop: Stop | None = None


def choices(genes: Variables, levels: int) -> list[Floats]:
    """For each gene, the values that an ant picks from, evenly spaced."""
    found = []
    for lower, upper, cyclic, integer in zip(
        genes.lower, genes.upper, genes.cyclic, genes.integer, strict=True
    ):
        count = min(levels, max(1, int(upper - lower) + (not cyclic))) if integer else levels
        found.append(np.linspace(lower, upper, count, endpoint=not cyclic))
    return found


def _pick(attraction: Floats, count: int, rng: Generator) -> np.ndarray:
    """`count` indices, each drawn with a chance in proportion to its attraction."""
    return rng.permutation(
        np.repeat(np.arange(len(attraction)), rng.multinomial(count, attraction / attraction.sum()))
    )


def ant_colony(
    objective: Objective, settings: ColonySettings, rng: Generator, budget: Budget | None = None
) -> SearchOutcome:
    """Chen, Yang and Peng's equations 4 and 6.

    An ant picks value j of gene i in proportion to tau(i, j)^alpha eta(i, j)^beta, where tau is the
    pheromone and eta the heuristic weight. After each generation,

        tau = (1 - rho) tau + the deposits of the ants that picked that value
    """
    encoding = settings.encoding(objective.variables)
    tracker = Tracker(objective, budget, settings.stop)
    values = choices(encoding.genes, settings.levels)
    trails = [np.ones(len(row)) for row in values]
    heuristics = [row**settings.beta for row in settings.weights or trails]
    while True:
        routes = [
            _pick((trail / trail.max()) ** settings.alpha * weight, settings.population, rng)
            for trail, weight in zip(trails, heuristics, strict=True)
        ]
        ants = np.column_stack([row[route] for row, route in zip(values, routes, strict=True)])
        costs = tracker.evaluate(encoding.decode(ants))
        tracker.close_generation(costs)
        if not tracker.goes_on(settings.generations):
            return tracker.outcome()
        left = settings.deposit(costs)
        for trail, route in zip(trails, routes, strict=True):
            trail *= 1 - settings.evaporation
            trail += np.bincount(route, left, len(trail)) + _TINY**2


def merits(costs: Floats) -> Floats:
    """Equation 11, (f_max - f) / (f_max - f_min): 1 for the best ant, 0 for the worst."""
    finite = costs[np.isfinite(costs)]
    if not len(finite) or finite.min() == finite.max():
        return np.ones(len(costs))
    return ((finite.max() - costs) / np.ptp(finite)).clip(0, 1)


def continuous_colony(
    objective: Objective, settings: HeHouColony, rng: Generator, budget: Budget | None = None
) -> SearchOutcome:
    """Each ant picks a place by its pheromone, tries a step from there, and stays if it gains.

    The step's reach starts at the velocity, and falls evenly to nothing. The chance of a place is
    in proportion to its pheromone tau (He and Hou's equation 9), which follows their equation 10:

        tau = (1 - rho) tau + Q merit
    """
    variables, tracker = objective.variables, Tracker(objective, budget)
    span = variables.upper - variables.lower
    places = sample(variables, settings.ants, rng)
    costs = tracker.evaluate(snap(places, variables))
    pheromone = merits(costs)
    tracker.close_generation(costs)
    reaches = iter(np.linspace(settings.velocity, 0, settings.iterations, endpoint=False))
    while tracker.goes_on(settings.iterations + 1):
        guides = rng.choice(settings.ants, settings.ants, p=pheromone / pheromone.sum())
        steps = next(reaches) * span * rng.uniform(-1, 1, places.shape)
        trials = confine(places[guides] + steps, variables)
        # Equations 12 and 13 give the worst ant a fresh start.
        fresh = np.maximum(rng.random(len(span)), GOLDEN_SECTION)
        trials[costs.argmax()] = variables.lower + fresh * span
        found = tracker.evaluate(snap(trials, variables))
        gained = found < costs
        places[gained], costs[gained] = trials[gained], found[gained]
        pheromone = (1 - settings.evaporation) * pheromone + settings.deposit * merits(costs)
        tracker.close_generation(found)
    return tracker.outcome()
