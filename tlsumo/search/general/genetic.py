"""A generational genetic algorithm and its operators. A paper's variant is a choice of them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tlsumo.core.problem import Budget, Floats, Objective, Variables
from tlsumo.search.general.encoding import Encoder, GeneEncoding, direct, sample, snap
from tlsumo.search.general.outcome import SearchOutcome, Stop, Tracker

Indices = NDArray[np.int64]
Selection = Callable[[Floats, int, Generator], Indices]
"""Given the costs in ascending order and a count, picks that many parents, in random order."""
Crossover = Callable[[Floats, Floats, Generator], tuple[Floats, Floats]]
"""Given two arrays of parents, each of shape (n, g), makes two arrays of children."""
Mutation = Callable[[Floats, Variables, Generator], Floats]
"""Given children of shape (n, g) and the bounds of the genes, returns them mutated."""


@dataclass(frozen=True, slots=True, kw_only=True)
class GeneticSettings:
    population: int
    generations: int
    """How many generations run, the random first one included."""
    selection: Selection
    crossover: Crossover
    mutation: Mutation
    crossover_rate: float = 1.0
    """The chance that a pair of parents is crossed, not copied."""
    elite: int = 1
    """How many of the best pass on unchanged. They are not evaluated again."""
    offspring: int | None = None
    """If given, so many children, each of its own pair, join the whole population in place of
    `elite`. The worst of all then make room."""
    encoding: Encoder = direct
    stop: Stop | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.elite < self.population:
            raise ValueError("the elite must be smaller than the population")

    @property
    def children(self) -> int:
        """How many children each generation after the first has."""
        return self.offspring or self.population - self.elite


def at_random(costs: Floats, count: int, rng: Generator) -> Indices:
    """Any of the population, with equal chance."""
    return rng.integers(len(costs), size=count)


def swap(mask: NDArray[np.bool_], mothers: Floats, fathers: Floats) -> tuple[Floats, Floats]:
    """One child has its mother's genes where the mask is set; the other has the rest."""
    return np.where(mask, mothers, fathers), np.where(mask, fathers, mothers)


def cut_near_middle(reach: int) -> Crossover:
    """One-point crossover at most `reach` genes from the middle."""

    def cross(mothers: Floats, fathers: Floats, rng: Generator) -> tuple[Floats, Floats]:
        count, length = mothers.shape
        cuts = length // 2 + rng.integers(-reach, reach + 1, size=(count, 1))
        return swap(np.arange(length) < cuts, mothers, fathers)

    return cross


def redraw(rate: float) -> Mutation:
    """Each gene, with this chance, takes a random value."""

    def mutate(children: Floats, genes: Variables, rng: Generator) -> Floats:
        hit = rng.random(children.shape) < rate
        return np.where(hit, sample(genes, len(children), rng), children)

    return mutate


def _breed(
    ranked: Floats, costs: Floats, genes: Variables, settings: GeneticSettings, rng: Generator
) -> Floats:
    """One generation's children, from a population `ranked` best first."""
    count = settings.children
    pairs = settings.offspring or (count + 1) // 2
    children = ranked[settings.selection(costs, 2 * pairs, rng)]
    mothers, fathers = children[:pairs], children[pairs:]
    crossed = rng.random(pairs) < settings.crossover_rate
    mothers[crossed], fathers[crossed] = settings.crossover(mothers[crossed], fathers[crossed], rng)
    return settings.mutation(children[:count], genes, rng)


def genetic_algorithm(
    objective: Objective,
    settings: GeneticSettings,
    rng: Generator,
    budget: Budget | None = None,
    start: Floats | None = None,
) -> SearchOutcome:
    """Evolve a random population by selection, crossover and mutation, keeping the elite.

    It runs until the last generation, or the first that ends with the budget spent. `start` gives
    the genes of one member of the first.
    """
    encoding = settings.encoding(objective.variables)
    tracker = Tracker(objective, budget, settings.stop)
    population = sample(encoding.genes, settings.population, rng)
    if start is not None:
        population[0] = start
    costs = tracker.evaluate(encoding.decode(population))
    tracker.close_generation(costs)
    kept = settings.population if settings.offspring else settings.elite
    while tracker.goes_on(settings.generations):
        order = np.argsort(costs, kind="stable")[: settings.population]
        population, costs = population[order], costs[order]
        children = _breed(population, costs, encoding.genes, settings, rng)
        # Children go first, so that they win ties and the population drifts along plateaus.
        population = np.concatenate([children, population[:kept]])
        costs = np.concatenate([tracker.evaluate(encoding.decode(children)), costs[:kept]])
        tracker.close_generation(costs)
    return tracker.outcome()


def splices(bits: int) -> Encoder:
    """Each variable as `bits` bits, highest first, that span its range in equal steps."""

    def encoder(variables: Variables) -> GeneEncoding:
        length = bits * len(variables.lower)
        genes = Variables(
            np.zeros(length), np.ones(length), np.zeros(length, bool), np.ones(length, bool)
        )
        values = 2.0 ** np.arange(bits)[::-1] / (2**bits - 1)

        def decode(chromosomes: Floats) -> Floats:
            fractions = chromosomes.reshape(len(chromosomes), -1, bits) @ values
            return snap(
                variables.lower + fractions * (variables.upper - variables.lower), variables
            )

        return GeneEncoding(genes, decode)

    return encoder


def rank_chances(size: int, bias: float) -> Floats:
    """Whitley's linear ranking, best first: the best has `bias` times the mean chance."""
    return np.linspace(bias, 2 - bias, size) / size


def linear_ranking(bias: float) -> Selection:
    """A roulette wheel on the ranks, with replacement."""

    def select(costs: Floats, count: int, rng: Generator) -> Indices:
        return rng.choice(len(costs), count, p=rank_chances(len(costs), bias))

    return select


def universal_ranking(bias: float) -> Selection:
    """A wheel on the ranks with evenly spaced pointers, so each gets its due to within one."""

    def select(costs: Floats, count: int, rng: Generator) -> Indices:
        pointers = (rng.random() + np.arange(count)) / count
        wheel = np.cumsum(rank_chances(len(costs), bias))[:-1]
        return rng.permutation(np.searchsorted(wheel, pointers))

    return select


def uniform_crossover(mothers: Floats, fathers: Floats, rng: Generator) -> tuple[Floats, Floats]:
    """Each gene comes from either parent with equal chance."""
    return swap(rng.random(mothers.shape) < 0.5, mothers, fathers)


def one_point_crossover(mothers: Floats, fathers: Floats, rng: Generator) -> tuple[Floats, Floats]:
    """Parents swap their genes after one random place."""
    count, length = mothers.shape
    return swap(np.arange(length) <= rng.integers(length, size=(count, 1)), mothers, fathers)


def flip_one_bit(rate: float) -> Mutation:
    """Each chromosome, with this chance, has one bit flipped."""

    def mutate(children: Floats, genes: Variables, rng: Generator) -> Floats:
        count, length = children.shape
        chosen = np.arange(length) == rng.integers(length, size=(count, 1))
        return np.where(chosen & (rng.random((count, 1)) < rate), 1 - children, children)

    return mutate


def flip_bits(expected: float) -> Mutation:
    """Each bit is flipped with the chance that makes `expected` flips a chromosome."""

    def mutate(children: Floats, genes: Variables, rng: Generator) -> Floats:
        hit = rng.random(children.shape) < expected / children.shape[1]
        return np.where(hit, 1 - children, children)

    return mutate
