"""Yang and Yeh's worked values, and their lemmas and theorems as properties."""

from itertools import product

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import extra_costs
from tlsumo.core.graph import two_way_graph
from tlsumo.models.graph.penalty import PenaltyModel, penalty, penalty_costs, road_penalties

seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)
cycles = st.integers(1, 6).map(lambda half: 2 * half)
lengths = st.integers(0, 30)
numbers = st.integers(-100, 100)


def chain(cycle, distances, closed=False):
    size = len(distances) + (not closed)
    return two_way_graph(cycle, size, {(i, (i + 1) % size): d for i, d in enumerate(distances)})


def every_setting(graph):
    """With t(v_1) = 0."""
    return np.array([(0, *rest) for rest in product(range(graph.cycle), repeat=graph.size - 1)])


def test_figure_2_has_penalties_6_and_2():
    assert road_penalties(chain(20, [6]), np.array([16, 8])).tolist() == [6, 2]


def test_9_and_1_are_an_extra_penalty_of_2():
    graph, times = chain(20, [6]), np.array([16, 11])
    assert road_penalties(graph, times).tolist() == [9, 1]
    assert extra_costs(penalty_costs(graph), times).tolist() == [2]


def test_the_path_of_the_conclusion_costs_26():
    costs = penalty_costs(chain(20, [3, 1, 4, 5]))
    assert costs.total(np.array([0, 3, 4, 8, 13])) == costs.lower_bound == 26


@seeded
@given(cycles, lengths, numbers, numbers)
def test_the_penalty_counts_the_units_of_green_that_arrive_on_red(cycle, length, t_u, t_v):
    on_red = sum((t_u + unit + length - t_v) % cycle >= cycle // 2 for unit in range(cycle // 2))
    assert road_penalties(chain(cycle, [length]), np.array([t_u, t_v]))[0] == on_red


@seeded
@given(cycles, numbers, numbers)
def test_theorem_2(cycle, x, y):
    half, at_x = cycle // 2, penalty(x, cycle)
    assert penalty(at_x, cycle) == at_x == penalty(-x, cycle)
    assert penalty(x + half, cycle) == penalty(x - half, cycle) == half - at_x
    assert penalty(x + y, cycle) <= at_x + penalty(y, cycle)


@seeded
@given(cycles, lengths)
def test_lemma_1(cycle, length):
    table, least = penalty_costs(chain(cycle, [length])).table(0, 1), penalty(2 * length, cycle)
    assert table.min() == table[length % cycle] == table[-length % cycle] == least
    assert table.max() == cycle - least


@seeded
@given(cycles, st.lists(lengths, min_size=1, max_size=3))
def test_lemma_2_with_both_sums_from_1(cycle, distances):
    graph = chain(cycle, distances)
    totals = PenaltyModel(graph).evaluate(every_setting(graph))
    least = penalty(2 * np.array(distances), cycle).sum()
    assert (totals.min(), totals.max()) == (least, len(distances) * cycle - least)


@seeded
@given(cycles, lengths)
def test_lemma_3_holds_mod_t_on_the_shorter_arc(cycle, length):
    table, width = penalty_costs(chain(cycle, [length])).table(0, 1), penalty(2 * length, cycle)
    start = -length if 2 * length % cycle == width else length
    arc = {(start + step) % cycle for step in range(width + 1)}
    # With a minimum of T/2, the two arcs are as long, and every time is as good.
    expected = set(range(cycle)) if 2 * width == cycle else arc
    assert set(np.flatnonzero(table == table.min())) == expected


def test_lemma_3_as_printed_is_false():
    table = penalty_costs(chain(20, [2])).table(0, 1)
    low, high = sorted(penalty([15 - 2, 15 + 2], 20))
    assert all(table[(time - 15) % 20] > table.min() for time in range(low, high + 1))


@seeded
@given(cycles, st.lists(lengths, min_size=2, max_size=3), numbers)
def test_theorems_3_and_4_only_the_widest_edge_needs_extra_penalty(cycle, distances, last):
    distances.sort(key=lambda length: penalty(2 * length, cycle))
    costs = penalty_costs(chain(cycle, distances))
    times = every_setting(costs.graph)
    times = times[times[:, -1] == last % cycle]
    totals, tight = costs.by_edge(times).sum(axis=1), ~extra_costs(costs, times)[:, :-1].any(axis=1)
    assert totals[tight].min() == totals.min()
    if len(distances) == 2:
        assert totals.min() + totals.max() == 2 * cycle


@seeded
@given(cycles, st.lists(lengths, min_size=3, max_size=4))
def test_corollary_1(cycle, distances):
    distances.sort(key=lambda length: penalty(2 * length, cycle))
    costs = penalty_costs(chain(cycle, distances, closed=True))
    times = every_setting(costs.graph)
    totals, tight = costs.by_edge(times).sum(axis=1), ~extra_costs(costs, times)[:, :-1].any(axis=1)
    assert totals[tight].min() == totals.min()


@seeded
@given(cycles, st.lists(st.tuples(lengths, st.booleans(), st.booleans()), min_size=3, max_size=4))
def test_theorem_5_colours_only_lengthen_edges_by_half_a_cycle(cycle, edges):
    ends = [(i, (i + 1) % len(edges)) for i in range(len(edges))]
    distances = {pair: edge[0] for pair, edge in zip(ends, edges, strict=True)}
    colours = {pair: edge[1] for pair, edge in zip(ends, edges, strict=True)}
    colours |= {pair[::-1]: edge[2] for pair, edge in zip(ends, edges, strict=True)}
    realistic = two_way_graph(cycle, len(edges), distances, colours)
    simple = chain(cycle, [d + (a != b) * cycle // 2 for d, a, b in edges], closed=True)
    assert (penalty_costs(realistic).tables == penalty_costs(simple).tables).all()
    assert realistic.simplified() == two_way_graph(cycle, len(edges), distances)


@seeded
@given(cycles, st.lists(st.tuples(lengths, numbers), min_size=3, max_size=6), numbers)
def test_lemma_4_a_common_shift_changes_nothing(cycle, sides, shift):
    distances, times = np.array(sides).T
    model = PenaltyModel(chain(cycle, distances.tolist(), closed=True))
    expected = road_penalties(model.graph, times).sum()
    assert model.evaluate(np.array([times, times + shift])).tolist() == [expected, expected]


@seeded
@given(cycles, lengths)
def test_tables_1_and_2(cycle, length):
    d, table = length % cycle, penalty_costs(chain(cycle, [length])).table(0, 1)
    together = 2 * d if 2 * d <= cycle else 2 * cycle - 2 * d
    assert (table[0], table[cycle // 2]) == (together, abs(cycle - 2 * d))
    if cycle < 4 * d < 3 * cycle:
        assert table[cycle // 2] < table[0]


def test_each_direction_counts_by_its_flow():
    graph = two_way_graph(20, 2, {(0, 1): 6}, weights={(0, 1): 10, (1, 0): 3})
    assert penalty_costs(graph).total(np.array([16, 8])) == 10 * 6 + 3 * 2
    assert penalty_costs(graph.unweighted()).total(np.array([16, 8])) == 8
