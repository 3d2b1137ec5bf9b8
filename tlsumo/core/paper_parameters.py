"""The parameters that the papers name, with the papers' values as defaults.

A class holds those of one method or model, and its `owner` starts their names: `ga.population`.
"""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from tlsumo.core.declaration import option
from tlsumo.core.errors import InputError
from tlsumo.core.plan import LONGEST_CYCLE

_size = partial(option, low=2, high=100_000)
_count = partial(option, low=1, high=1_000_000)
_share = partial(option, low=0, high=1)
_factor = partial(option, low=0, high=100)
_seconds = partial(option, low=1, high=LONGEST_CYCLE)
_bits = partial(option, low=1, high=50)


@dataclass(frozen=True, kw_only=True)
class Group:
    owner: ClassVar[str]

    def _require(self, holds: bool, demand: str) -> None:
        if not holds:
            raise InputError(f"The parameters of {self.owner} do not fit together. Give {demand}.")


@dataclass(frozen=True, kw_only=True)
class ChenSearch(Group):
    population: int | None = _size(None, "If not Table 1's for the graph's size.")
    generations: int | None = _count(None, "If not Table 1's for the graph's size.")


@dataclass(frozen=True, kw_only=True)
class ChenGenetic(ChenSearch):
    owner = "ga"
    crossover_rate: float = option(
        0.5, "Offspring in a generation, for each chromosome.", above=0, high=1
    )
    mutation_rate: float = _share(0.03, "The chance that a gene is drawn anew.")
    cut_reach: int = option(2, "Genes from the middle to the cut, at most.", low=0, high=5000)


@dataclass(frozen=True, kw_only=True)
class ChenSwarm(ChenSearch):
    owner = "pso"
    inertia: float = _factor(1.0, "The inertia weight w.")
    own_pull: float = _factor(2.0, "c_1, for which the paper gives no value.")
    swarm_pull: float = _factor(2.0, "c_2, for which the paper gives no value.")
    max_speed: float = option(0.2, "V_max, as a share of the cycle.", above=0, high=1)


@dataclass(frozen=True, kw_only=True)
class ChenColony(ChenSearch):
    owner = "aco"
    alpha: float = option(1.0, "The exponent of the pheromone.", low=0, high=10)
    beta: float = option(1.0, "The exponent of the heuristic weight.", low=0, high=10)
    evaporation: float = _share(0.7, "The evaporation rate rho.")
    deposit: float = option(10.0, "An ant leaves this over its total penalty.", above=0, high=1e9)


@dataclass(frozen=True, kw_only=True)
class Turning(Group):
    owner = "cell-turns"
    left_chance: float | None = _share(None, "If not a road's measured share, or else 0.1.")
    right_chance: float | None = _share(None, "If not a road's measured share, or else 0.1.")
    red_penalty: float = _factor(1.0, "P_m, for each time unit at the stop line on red.")
    queue_penalty: float = _factor(1.0, "P_n, for each time unit held up by other vehicles.")
    left_penalty: float = _factor(0.6, "P_l, for a left turn.")
    right_penalty: float = _factor(0.5, "P_r, for a right turn.")
    slowing_penalty: float | None = _factor(None, "P_s, if not 0.7, or 0 where nobody turns.")
    cycles: int = _count(10, "Our own: how many are measured, once the roads have filled.")

    def __post_init__(self) -> None:
        total = (self.left_chance or 0) + (self.right_chance or 0)
        self._require(total <= 1, "chances of turning that sum to at most 1")


@dataclass(frozen=True, kw_only=True)
class HeHouColony(Group):
    owner = "he-hou"
    ants: int = _size(20, "The size of the colony.")
    iterations: int = _count(20, "After the ants' first, random places.")
    velocity: float = option(0.3, "The first step, as a share of each range.", above=0, high=1)
    evaporation: float = _share(0.85, "The rho of equation 10.")
    deposit: float = option(0.8, "The Q of equation 10.", above=0, high=1e9)


@dataclass(frozen=True, kw_only=True)
class HeHouGenetic(Group):
    owner = "he-hou-ga"
    population: int = _size(100, "Individuals.")
    generations: int = _count(20, "The random first one included.")
    bits: int = _bits(20, "The precision of a variable, in bits.")
    generation_gap: float = option(0.9, "The share that offspring replace.", above=0, high=1)
    crossover_rate: float = _share(0.9, "The chance that a pair is crossed.")


@dataclass(frozen=True, kw_only=True)
class HeHouModel(Group):
    owner = "junction"
    min_cycle: int = _seconds(40, "The least c, as far as the rules allow.")
    max_cycle: int = _seconds(120, "The greatest c, as far as the rules allow.")
    min_saturation: float = option(0.6, "The least x.", above=0, high=0.99)
    max_saturation: float = option(0.8, "The greatest x.", above=0, high=0.99)
    delay_weight: float = _factor(1.0, "Multiplies K_1 of equation 6.")
    stop_weight: float = _factor(1.0, "Multiplies K_2 of equation 7.")
    cycle_power: float = _share(1.0, "The exponent of the cycle in K_3 of equation 8.")

    def __post_init__(self) -> None:
        self._require(self.min_cycle <= self.max_cycle, "a min_cycle of at most the max_cycle")
        self._require(
            self.min_saturation <= self.max_saturation,
            "a min_saturation of at most the max_saturation",
        )


@dataclass(frozen=True, kw_only=True)
class Fitsum(Group):
    """GA-FITSUM's parameters. The defaults are the best of each of Teklu's three trials."""

    owner = "ga-fitsum"
    population: int = _size(50, "Chromosomes.")
    generations: int = _count(90, "The random first one included.")
    crossover_rate: float = _share(0.6, "P_c, the chance of being crossed.")
    mutation_rate: float = _share(0.25, "P_m, the chance that a chromosome has a bit flipped.")
    bias: float = option(1.2, "The selection bias c_w.", low=1, high=2)
    elite: int = option(1, "Chromosomes that pass on unchanged.", low=0, high=100_000)
    bits: int = _bits(8, "The length of a splice, in bits.")
    min_green: int = _seconds(7, "Equation 9, or more where the rules need it.")

    def __post_init__(self) -> None:
        self._require(self.elite < self.population, "an elite smaller than the population")


@dataclass(frozen=True, kw_only=True)
class Satopt(Group):
    owner = "satopt"
    min_green: int = _seconds(7, "Equation 9, or more where the rules need it.")
    rounds: int = _count(5, "Our own: the most rounds over all junctions.")


@dataclass(frozen=True, kw_only=True)
class AdacherSearch(Group):
    """Section 5.2: a search ends after its iterations, or once it gains too little."""

    iterations: int = _count(300, "The most that one search takes.")
    tolerance: float = _factor(0.1, "The gain, in seconds a vehicle, that is too little.")
    patience: int = _count(10, "Our own: the iterations over which that gain is taken.")


@dataclass(frozen=True, kw_only=True)
class Surrogate(AdacherSearch):
    """The surrogate method's steps, for which the paper gives no sizes. Ours shrink by a factor."""

    owner = "surrogate"
    first_step: float = option(
        0.25, "Our own: the share of its range that a variable moves.", above=0, high=1
    )
    last_step: float = option(
        1.0, "Our own: the same at the end, in seconds.", above=0, high=LONGEST_CYCLE
    )
    shrinking: int = _count(20, "Our own: iterations from the first step to the last.")


@dataclass(frozen=True, kw_only=True)
class AdacherGenetic(AdacherSearch):
    owner = "adacher-ga"
    population: int = _size(440, "Chromosomes. The paper also speaks of 25.")
    crossover_rate: float = _share(0.8, "The chance that a pair is crossed.")
    mutation_rate: float = _share(0.1, "The chance that a gene is drawn anew.")
    elite_rate: float = _share(0.1, "The share that passes on unchanged.")


@dataclass(frozen=True, kw_only=True)
class AdacherSwarm(AdacherSearch):
    owner = "adacher-pso"
    population: int = _size(25, "Agents.")
    speed: float = _factor(0.8, "Multiplies the whole new velocity.")
    own_pull: float = _factor(1.9, 'The "best local" parameter.')
    swarm_pull: float = _factor(1.5, 'The "best global" parameter.')
    randomness: float = _factor(1.0, 'The "random" parameter: the range of the pulls\' draws.')
    inertia: float = _factor(1.0, "Multiplies the old velocity.")


@dataclass(frozen=True, kw_only=True)
class PlatoonWeights(Group):
    """The weights of the platoon model's delay. `platoon.omega.SIGNAL` also weighs one signal."""

    owner = "platoon"
    main_weight: float = _share(0.6, "w_a: the main direction against the opposite one.")
    side_weight: float = _share(0.4, "w_t: the side streets against the artery.")


@dataclass(frozen=True, kw_only=True)
class Alternation(Group):
    owner = "bpr"
    cycle: int = _seconds(100, "In seconds, at every junction that the rules allow it.")
    patience: int = _count(3, "Our own: the assignments without a gain that end a search.")


GROUPS: dict[str, type[Group]] = {
    group.owner: group
    for group in (
        *(ChenGenetic, ChenSwarm, ChenColony, Turning),
        *(HeHouColony, HeHouGenetic, HeHouModel, Fitsum, Satopt),
        *(Surrogate, AdacherGenetic, AdacherSwarm, PlatoonWeights, Alternation),
    )
}
