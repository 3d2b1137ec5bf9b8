"""The papers' parameters as settings of the general algorithms."""

from dataclasses import dataclass, replace

import numpy as np

from tlsumo.core.edge_costs import EdgeCosts
from tlsumo.core.paper_parameters import (
    AdacherGenetic,
    AdacherSwarm,
    ChenColony,
    ChenGenetic,
    ChenSwarm,
    Fitsum,
    HeHouGenetic,
)
from tlsumo.core.problem import Floats
from tlsumo.search.general import genetic
from tlsumo.search.general.colony import ColonySettings, inverse_cost
from tlsumo.search.general.encoding import delta
from tlsumo.search.general.genetic import GeneticSettings
from tlsumo.search.general.outcome import too_little_gain
from tlsumo.search.general.swarm import SwarmSettings

_SMALL_GRAPH = 4  # junctions

_STRONGEST_BIAS = 2.0
_SHEFFIELD_FLIPS = 0.7  # a chromosome


@dataclass(frozen=True, slots=True)
class Effort:
    population: int
    generations: int


def table_1(junctions: int, turning: bool) -> Effort:
    """The population and generations for a graph of that size, with or without turns."""
    if turning:
        return Effort(50, 100) if junctions <= _SMALL_GRAPH else Effort(100, 200)
    return Effort(100, 500) if junctions <= _SMALL_GRAPH else Effort(1000, 500)


def genetic_settings(effort: Effort, own: ChenGenetic) -> GeneticSettings:
    """Section 3.3: two chromosomes drawn from the whole population make one offspring.

    The crossover rate is the offspring for each chromosome. The paper does not say who survives.
    """
    return GeneticSettings(
        population=effort.population,
        generations=effort.generations,
        offspring=max(1, round(effort.population * own.crossover_rate)),
        selection=genetic.at_random,
        crossover=genetic.cut_near_middle(own.cut_reach),
        mutation=genetic.redraw(own.mutation_rate),
    )


def _parents(costs: EdgeCosts) -> list[int]:
    """The junction before each one, or, if no road joins the two, its last earlier neighbour."""
    network = costs.network
    return [max((u for u in network[v] if u < v), default=-1) for v in network]


def swarm_settings(effort: Effort, own: ChenSwarm, costs: EdgeCosts | None = None) -> SwarmSettings:
    """Section 3.4: delta encoding, along the roads of `costs` if they are given."""
    return SwarmSettings(
        population=effort.population,
        generations=effort.generations,
        inertia=own.inertia,
        own_pull=own.own_pull,
        swarm_pull=own.swarm_pull,
        max_speed=own.max_speed,
        encoding=delta(None if costs is None else _parents(costs)),
    )


def heuristic_weights(costs: EdgeCosts) -> list[Floats]:
    """Equation 5, given the penalty costs of a graph whose roads weigh their flow in a cycle.

    A full platoon waits T/2 times Yang and Yeh's penalty, so the denominator is that edge's
    weighted penalty. It can be 0, so 1 is added.
    """
    return [
        np.ones(costs.graph.cycle) if parent < 0 else 1 / (1 + costs.table(parent, child))
        for child, parent in enumerate(_parents(costs))
    ]


def colony_settings(
    effort: Effort, own: ChenColony, costs: EdgeCosts | None = None, scale: float = 1.0
) -> ColonySettings:
    """Set up the ants. `scale` turns the objective's cost into the penalty that sets deposits."""
    settings = ColonySettings(
        population=effort.population,
        generations=effort.generations,
        deposit=inverse_cost(own.deposit / scale),
        evaporation=own.evaporation,
        alpha=own.alpha,
        beta=own.beta,
        encoding=delta(),
    )
    if costs is None:
        return settings
    return replace(
        settings,
        weights=heuristic_weights(costs),
        levels=costs.graph.cycle,
        encoding=delta(_parents(costs)),
    )


def fitsum(own: Fitsum) -> GeneticSettings:
    """Set up the GA of Teklu's sections 3.5 to 3.7."""
    return GeneticSettings(
        population=own.population,
        generations=own.generations,
        selection=genetic.linear_ranking(own.bias),
        crossover=genetic.uniform_crossover,
        mutation=genetic.flip_one_bit(own.mutation_rate),
        crossover_rate=own.crossover_rate,
        elite=own.elite,
        encoding=genetic.splices(own.bits),
    )


def _elite(population: int, share: float) -> int:
    return min(round(population * share), population - 1)


def he_hou_genetic(own: HeHouGenetic) -> GeneticSettings:
    """Set up He and Hou's GA. Where they give no operator, it has the Sheffield toolbox's."""
    return GeneticSettings(
        population=own.population,
        generations=own.generations,
        selection=genetic.universal_ranking(_STRONGEST_BIAS),
        crossover=genetic.one_point_crossover,
        mutation=genetic.flip_bits(_SHEFFIELD_FLIPS),
        crossover_rate=own.crossover_rate,
        elite=_elite(own.population, 1 - own.generation_gap),
        encoding=genetic.splices(own.bits),
    )


def adacher_genetic(own: AdacherGenetic) -> GeneticSettings:
    """Set up Adacher and Gemma's GA. They give its rates, but not its operators."""
    return GeneticSettings(
        population=own.population,
        generations=own.iterations,
        selection=genetic.linear_ranking(_STRONGEST_BIAS),
        crossover=genetic.uniform_crossover,
        mutation=genetic.redraw(own.mutation_rate),
        crossover_rate=own.crossover_rate,
        elite=_elite(own.population, own.elite_rate),
        stop=too_little_gain(own),
    )


def adacher_swarm(own: AdacherSwarm) -> SwarmSettings:
    """Set up Adacher and Gemma's PSO, whose "speed parameter" scales the whole new velocity."""
    return SwarmSettings(
        population=own.population,
        generations=own.iterations,
        inertia=own.speed * own.inertia,
        own_pull=own.speed * own.randomness * own.own_pull,
        swarm_pull=own.speed * own.randomness * own.swarm_pull,
        max_speed=1.0,
        stop=too_little_gain(own),
    )
