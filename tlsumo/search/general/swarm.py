"""Particle swarm optimisation, with one best position known to the whole swarm."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from tlsumo.core.problem import Budget, Floats, Objective, Variables
from tlsumo.search.general.encoding import Encoder, confine, direct, sample
from tlsumo.search.general.outcome import SearchOutcome, Stop, Tracker


@dataclass(frozen=True, slots=True, kw_only=True)
class SwarmSettings:
    population: int
    generations: int
    inertia: float = 1.0
    own_pull: float = 2.0
    """The strength of the pull towards a particle's own best position."""
    swarm_pull: float = 2.0
    max_speed: float = 0.2
    """The longest step, as a share of each gene's range."""
    encoding: Encoder = direct
    stop: Stop | None = None


def _way(start: Floats, end: Floats, genes: Variables) -> Floats:
    """Return the step from one position to another, the short way round for cyclic genes."""
    gap, span = end - start, genes.upper - genes.lower
    return gap - genes.cyclic * span * np.rint(gap / np.where(span > 0, span, 1.0))


def particle_swarm(
    objective: Objective,
    settings: SwarmSettings,
    rng: Generator,
    budget: Budget | None = None,
    start: Floats | None = None,
) -> SearchOutcome:
    """Chen, Yang and Peng's equations 2 and 3. In each generation,

        V = w V + c1 r1 (B - X) + c2 r2 (G - X),    X = X + V

    X is a particle's position, B its own best and G the swarm's. w, c1 and c2 are `inertia`,
    `own_pull` and `swarm_pull`, r1 and r2 are uniform on [0, 1), and `max_speed` bounds V.
    `start` is the first position of one particle.
    """
    encoding = settings.encoding(objective.variables)
    genes, tracker = encoding.genes, Tracker(objective, budget, settings.stop)
    limit = settings.max_speed * (genes.upper - genes.lower)
    positions = sample(genes, settings.population, rng)
    if start is not None:
        positions[0] = start
    velocities = limit * rng.uniform(-1, 1, positions.shape)
    own_best, own_costs = positions.copy(), tracker.evaluate(encoding.decode(positions))
    tracker.close_generation(own_costs)
    while tracker.goes_on(settings.generations):
        own, shared = rng.random((2, *positions.shape))
        velocities = (
            settings.inertia * velocities
            + settings.own_pull * own * _way(positions, own_best, genes)
            + settings.swarm_pull * shared * _way(positions, own_best[own_costs.argmin()], genes)
        ).clip(-limit, limit)
        positions = confine(positions + velocities, genes)
        costs = tracker.evaluate(encoding.decode(positions))
        better = costs < own_costs
        own_best[better], own_costs[better] = positions[better], costs[better]
        tracker.close_generation(costs)
    return tracker.outcome()
