"""The operators and searches of the three timing papers."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tlsumo.core.paper_parameters import AdacherSwarm, Fitsum, HeHouColony, Surrogate
from tlsumo.core.problem import Budget, Variables
from tlsumo.search.general import genetic, presets
from tlsumo.search.general.colony import (
    continuous_colony,
    merits,
)
from tlsumo.search.general.genetic import genetic_algorithm
from tlsumo.search.general.lattice import (
    climb,
    descend,
    halve,
    selection_set,
    surrogate_gradient,
)
from tlsumo.search.general.outcome import too_little_gain

seeded = settings(max_examples=60, deadline=None, derandomize=True)


@dataclass
class Bowl:
    """Whole numbers from 0 to 60, the first of them cyclic."""

    centre = np.array([58.0, 0.0, 37.0, 60.0])
    variables = Variables(np.zeros(4), np.full(4, 60.0), np.arange(4) == 0, np.ones(4, bool))

    def evaluate(self, population):
        assert (population == np.rint(population)).all()
        assert ((population >= 0) & (population <= 60)).all()
        away = np.abs(population - self.centre)
        away[:, 0] = np.minimum(away[:, 0], 60 - away[:, 0])
        return (away**2).sum(axis=1)


@seeded
@given(st.lists(st.floats(-50, 50), min_size=1, max_size=8))
def test_the_selection_set_is_a_simplex_round_the_state(values):
    state = np.array(values)
    corners, order = selection_set(state)
    assert corners[0].tolist() == np.floor(state).tolist()
    assert np.diff(corners, axis=0).tolist() == np.eye(len(state))[order].tolist()
    system = np.vstack([corners.T, np.ones(len(corners))])
    assert (np.linalg.solve(system, np.append(state, 1)) > -1e-9).all()


def test_the_surrogate_gradient_of_a_plane_is_its_slope():
    slope = np.array([3.0, -1.0, 7.0])
    corners, order = selection_set(np.array([3.2, 3.9, 0.5]))
    assert corners.tolist() == [[3, 3, 0], [3, 4, 0], [3, 4, 1], [4, 4, 1]]
    assert surrogate_gradient(corners @ slope, order).tolist() == slope.tolist()


@pytest.mark.parametrize("seed", range(5))
def test_the_surrogate_method_wraps_round_and_reaches_the_bounds(seed):
    found = descend(Bowl(), np.full(4, 10.0), Surrogate(iterations=20), np.random.default_rng(seed))
    assert found.vector.tolist() == Bowl.centre.tolist()
    assert found.evaluations == 20 * (4 + 1)


def test_the_surrogate_method_moves_only_what_it_is_told_to():
    start, rng = np.full(4, 10.0), np.random.default_rng(0)
    for moving, expected in (([0, 0, 1, 0], [10, 10, 37, 10]), ([0] * 4, [10] * 4)):
        found = descend(Bowl(), start, Surrogate(iterations=20), rng, moving=np.array(moving, bool))
        assert found.vector.tolist() == expected


@seeded
@given(st.integers(1, 100), st.integers(0, 200), st.floats(0, 1), st.floats(0.1, 10))
def test_binary_search_finds_the_least_of_any_valley(low, width, place, steepness):
    bottom, asked = low + round(place * width), []

    def cost(value):
        asked.append(value)
        return max(steepness * (value - bottom), bottom - value)

    assert halve(cost, low, low + width) == bottom
    assert len(asked) == len(set(asked)) <= 17
    assert low <= min(asked) <= max(asked) <= low + width


def test_climbing_ends_at_the_bottom_or_with_its_budget():
    assert climb(Bowl(), np.full(4, 10.0), range(4), rounds=9).cost == 0
    assert climb(Bowl(), np.full(4, 10.0), range(4), 9, Budget(5)).evaluations <= 9


def test_rank_chances_are_teklus_equation_15():
    size, bias = 50, 1.2
    expected = [(2 - bias + (2 * bias - 2) * (size - k) / (size - 1)) / size for k in range(1, 51)]
    assert genetic.rank_chances(size, bias) == pytest.approx(expected)


def test_universal_sampling_gives_each_rank_its_due():
    picked = genetic.universal_ranking(2.0)(np.zeros(10), 90, np.random.default_rng(0))
    due = 90 * genetic.rank_chances(10, 2.0)
    assert np.abs(np.bincount(picked, minlength=10) - due).max() <= 1


def test_mutation_flips_one_bit_of_a_share_of_the_chromosomes():
    flips = genetic.flip_one_bit(0.25)(np.zeros((4000, 16)), None, np.random.default_rng(0))
    assert set(flips.sum(axis=1)) == {0, 1}
    assert flips.sum() == pytest.approx(1000, rel=0.1)


@pytest.mark.parametrize("cross", [genetic.uniform_crossover, genetic.one_point_crossover])
def test_crossover_gives_each_bit_to_exactly_one_child(cross):
    first, second = cross(np.zeros((50, 16)), np.ones((50, 16)), np.random.default_rng(0))
    assert (first + second == 1).all()
    assert 0.3 < first.mean() < 0.7


def test_fitsum_never_loses_its_best_and_records_both_histories():
    found = genetic_algorithm(Bowl(), presets.fitsum(Fitsum()), np.random.default_rng(0))
    best = [cost for _, cost in found.history]
    assert len(best) == len(found.diversity) == 90
    assert best == sorted(best, reverse=True)
    assert found.cost < best[0] / 10


def test_adachers_rule_stops_at_a_gain_of_no_more_than_a_tenth():
    stop = too_little_gain(AdacherSwarm(patience=2))
    costs = [9, 8, 7.9375, 7.875, 7.875]
    assert [stop(list(enumerate(costs[:n]))) for n in range(1, 6)] == [False] * 4 + [True]


def test_the_surrogate_method_goes_on_past_its_shrinking_while_it_gains():
    own = Surrogate(first_step=0.01, shrinking=3, patience=2)
    found = descend(Bowl(), np.full(4, 10.0), own, np.random.default_rng(0))
    assert found.cost == 0
    assert 50 <= len(found.history) < 300


def test_merits_are_he_and_hous_equation_11():
    assert merits(np.array([2.0, 6.0, 3.0, np.inf])).tolist() == [1, 0, 0.75, 0]
    assert merits(np.array([5.0, 5.0])).tolist() == [1, 1]


def test_the_ants_gather_at_the_bottom():
    found = continuous_colony(Bowl(), HeHouColony(), np.random.default_rng(0))
    assert found.evaluations == 20 * 21
    assert found.cost <= 2
