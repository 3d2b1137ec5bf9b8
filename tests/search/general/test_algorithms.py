"""The genetic algorithm, the swarm and the colony, on objectives with a known optimum."""

import time
from dataclasses import replace

import numpy as np
import pytest

from tlsumo.core.paper_parameters import ChenGenetic
from tlsumo.core.problem import Budget, Variables
from tlsumo.search.general import colony, encoding, genetic, swarm
from tlsumo.search.general.presets import Effort, genetic_settings

MIXED = Variables(
    np.array([0.0, 0.0, 3.0, -1.0, 2.0]),
    np.array([12.0, 12.0, 9.0, 1.0, 2.0]),
    np.array([True, True, False, False, False]),
    np.array([True, True, True, False, True]),
)
OPTIMUM = np.array([11.0, 0.0, 9.0, 0.25, 2.0])


class Bowl:
    """Checks that it is only ever asked about vectors that its variables allow."""

    variables = MIXED
    calls = 0

    def evaluate(self, population):
        assert (population >= MIXED.lower).all() and (population <= MIXED.upper).all()
        assert (population[:, :2] < 12).all()
        assert (population[:, MIXED.integer] % 1 == 0).all()
        self.calls += len(population)
        gap = np.abs(population - OPTIMUM)
        return 0.01 + np.where(MIXED.cyclic, np.minimum(gap, 12 - gap), gap).sum(axis=1)


GENETIC = genetic.GeneticSettings(
    population=61,
    generations=60,
    selection=genetic.linear_ranking(2.0),
    crossover=genetic.cut_near_middle(2),
    mutation=genetic.redraw(0.1),
    crossover_rate=0.8,
    elite=4,
)
ALGORITHMS = [
    (genetic.genetic_algorithm, GENETIC),
    (swarm.particle_swarm, swarm.SwarmSettings(population=60, generations=60)),
    (
        colony.ant_colony,
        colony.ColonySettings(population=400, generations=60, deposit=colony.inverse_cost(10)),
    ),
]
each_algorithm = pytest.mark.parametrize(("run", "settings"), ALGORITHMS, ids=["ga", "pso", "aco"])


@each_algorithm
@pytest.mark.parametrize("encoder", [encoding.direct, encoding.delta()], ids=["direct", "delta"])
def test_finds_the_optimum_and_accounts_for_it(run, settings, encoder):
    bowl = Bowl()
    outcome = run(bowl, replace(settings, encoding=encoder), np.random.default_rng(1))
    assert outcome.vector == pytest.approx(OPTIMUM, abs=0.2)
    assert outcome.evaluations == bowl.calls == outcome.history[-1][0]
    assert outcome.cost == bowl.evaluate(outcome.vector[None])[0]
    costs = [cost for _, cost in outcome.history]
    assert costs == sorted(costs, reverse=True)
    assert len(outcome.history) == len(outcome.diversity) == 60


@each_algorithm
def test_a_seed_gives_one_result_with_or_without_a_distant_deadline(run, settings):
    first = run(Bowl(), settings, np.random.default_rng(5), Budget(900))
    second = run(Bowl(), settings, np.random.default_rng(5), Budget(900, time.monotonic() + 1e6))
    assert first.history == second.history
    assert 900 <= first.evaluations < 900 + settings.population


@each_algorithm
def test_a_passed_deadline_still_gives_a_vector(run, settings):
    outcome = run(Bowl(), settings, np.random.default_rng(0), Budget(1e9, deadline=0.0))
    assert 0 < outcome.evaluations < settings.population
    assert np.isfinite(outcome.cost)


@each_algorithm
def test_a_stop_rule_ends_the_search(run, settings):
    settings = replace(settings, stop=lambda history: len(history) == 3)
    assert len(run(Bowl(), settings, np.random.default_rng(0)).history) == 3


def test_chens_ga_draws_parents_from_the_whole_population():
    drawn = []

    def select(costs, count, rng):
        drawn.append(settings.selection(costs, count, rng))
        return drawn[-1]

    settings = genetic_settings(Effort(100, 41), ChenGenetic())
    outcome = genetic.genetic_algorithm(
        Bowl(), replace(settings, selection=select), np.random.default_rng(0)
    )
    assert np.mean(np.concatenate(drawn) >= 50) == pytest.approx(0.5, abs=0.03)
    # Table 1's crossover rate of 0.5: 50 offspring a generation, each of two parents.
    assert (outcome.evaluations, len(drawn[0])) == (100 + 40 * 50, 100)


@pytest.mark.parametrize(("run", "settings"), ALGORITHMS[:2], ids=["ga", "pso"])
def test_a_start_is_in_the_first_population(run, settings):
    outcome = run(Bowl(), replace(settings, generations=1), np.random.default_rng(0), None, OPTIMUM)
    assert outcome.vector.tolist() == OPTIMUM.tolist()


def test_delta_encoding_sums_differences_round_the_cycle():
    genes = np.array([[10.0, 5.0, 4.0, 0.5, 2.0]])
    assert encoding.delta()(MIXED).decode(genes).tolist() == [[10, 3, 4, 0.5, 2]]


def test_ants_follow_the_heuristic_weights():
    weights = [np.ones(len(row)) for row in colony.choices(MIXED, 121)]
    weights[0] = np.eye(12)[4]
    settings = replace(ALGORITHMS[2][1], weights=weights, generations=2)
    assert colony.ant_colony(Bowl(), settings, np.random.default_rng(0)).vector[0] == 4
