"""Every exact method against brute force, and what each heuristic promises."""

import math
from dataclasses import replace
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest

from tests.support import extra_costs
from tlsumo.core.discharge import compact_wait
from tlsumo.core.errors import InputError
from tlsumo.core.graph import Road, SignalGraph, Stream, two_way_graph
from tlsumo.core.problem import Budget
from tlsumo.models.graph.cell import CellModel
from tlsumo.models.graph.penalty import penalty_costs, road_penalties
from tlsumo.papers.random_graphs import general_graph, grid_graph, planar_graph
from tlsumo.search.general import presets
from tlsumo.search.graph.branch_and_bound import least_penalty, least_waiting
from tlsumo.search.graph.cluster_search import improve
from tlsumo.search.graph.elimination import eliminate
from tlsumo.search.graph.polygon import polygon_differences, solve_polygons
from tlsumo.search.graph.trees import random_setting, tls, tree_optimal, wave_setting
from tlsumo.search.graph.two_phase import (
    milp_cut,
    planar_cut,
    signed_graph,
    solve_two_phase,
    unmet_weight,
)


def unlimited():
    return Budget(math.inf)


def every_setting(graph, times=None):
    times = np.array(times or range(graph.cycle))
    return times[np.indices([1] + [len(times)] * (graph.size - 1)).reshape(graph.size, -1).T]


def brute_force(costs, times=None):
    return costs.by_edge(every_setting(costs.graph, times)).sum(axis=1).min()


def like_a_real_map(graph, rng, kept=0.75):
    """Flows, greens at any time, one-way streets, and at times several parts."""
    roads = (
        Road(road.source, road.target, road.length, *rng.integers(graph.cycle, size=3).tolist())
        for road in graph.roads
        if rng.random() < kept
    )
    return replace(graph, roads=tuple(roads))


def small_graphs(count, seed):
    rng = np.random.default_rng(seed)
    for case in range(count):
        size, cycle = int(rng.integers(3, 7)), int(rng.choice([2, 4, 6]))
        if case % 5 == 0:
            size, cycle = 4, 20
        graph = general_graph(size, int(rng.integers(size - 1, 3 * size)), cycle, rng)
        yield like_a_real_map(graph, rng, rng.uniform(0.2, 1)) if case % 2 else graph


def with_random_paths(graph, rng):
    """Paths that wander, cross themselves and turn back."""
    free, streams = sorted(graph.road_at), []
    while free:
        path = list(free.pop(rng.integers(len(free))))
        while rng.random() < 0.8 and (onward := [ends for ends in free if ends[0] == path[-1]]):
            free.remove(ends := onward[rng.integers(len(onward))])
            path.append(ends[1])
        streams.append(Stream(tuple(path), int(rng.integers(graph.cycle // 2 + 1))))
    roads = tuple(replace(road, leaves=0, arrives=0) for road in graph.roads)
    return replace(graph, roads=roads, streams=tuple(streams))


def test_branch_and_bound_equals_brute_force_on_the_penalty():
    for graph in small_graphs(300, seed=1):
        costs = penalty_costs(graph)
        found = least_penalty(costs, np.zeros(graph.size, dtype=np.int64), unlimited())
        assert found.cost == found.lower_bound == costs.total(found.times) == brute_force(costs)


def test_elimination_equals_brute_force():
    for graph in small_graphs(300, seed=12):
        costs = penalty_costs(graph)
        assert eliminate(costs, unlimited()).cost == brute_force(costs)


def test_elimination_gives_way_on_a_dense_graph_and_at_a_deadline():
    rng = np.random.default_rng(0)
    assert eliminate(penalty_costs(general_graph(10, 45, 20, rng)), unlimited()) is None
    assert eliminate(penalty_costs(general_graph(4, 5, 20, rng)), Budget(1, deadline=0.0)) is None


def test_branch_and_bound_equals_brute_force_on_the_cell_model():
    rng = np.random.default_rng(2)
    graphs = [with_random_paths(graph, rng) for graph in small_graphs(260, seed=2)]
    for graph in graphs + [grid_graph(2, 3, 6, 22, rng) for _ in range(40)]:
        model, found = CellModel(graph), least_waiting(graph, wave_setting(graph), unlimited())
        assert found.cost == found.lower_bound == model.waits(found.times[None])[0]
        assert found.cost == model.waits(every_setting(graph)).min()


def test_a_stopped_search_brackets_the_optimum():
    graph = grid_graph(3, 3, 10, 50, np.random.default_rng(3))
    start = wave_setting(graph)
    optimum = least_waiting(graph, start, unlimited())
    budgets = [Budget(math.inf, deadline=0.0), *map(Budget, (1, 100, 1000, optimum.nodes // 3))]
    stopped = [least_waiting(graph, start, budget) for budget in budgets]
    for found in stopped:
        assert found.lower_bound <= optimum.cost <= found.cost
        assert found.cost == CellModel(graph).waits(found.times[None])[0]
    assert stopped[0].gap > stopped[-1].gap
    assert stopped[0].nodes == 0


def test_branch_and_bound_refuses_a_graph_past_its_limit():
    costs = penalty_costs(two_way_graph(4, 501, dict.fromkeys(pairwise(range(501)), 1)))
    with pytest.raises(InputError, match="501 connected junctions"):
        least_penalty(costs, np.zeros(501, dtype=np.int64), unlimited())


def test_the_papers_third_bound_as_printed_can_exceed_the_optimum():
    """It looks only at the times at which the first direction never waits."""
    roads = (Road(0, 1, 8), Road(1, 0, 8))
    graph = SignalGraph(6, ("u", "v"), roads, (Stream((0, 1), 1), Stream((1, 0), 3)))
    alone = CellModel(replace(graph, streams=(Stream((0, 1), 1), Stream((1, 0), 0))))
    times = every_setting(graph)
    waits = CellModel(graph).waits(times)
    assert (waits[alone.waits(times) == 0].min(), waits.min()) == (6, 2)


def test_the_papers_third_bound_is_exact_if_the_right_direction_never_waits():
    times = np.arange(10)
    for length, there, back in product(range(10), range(1, 6), range(1, 6)):
        out = compact_wait(there, 10)[(length - times) % 10]
        home = compact_wait(back, 10)[(length + times) % 10]
        assert min(home[out == 0].min(), out[home == 0].min()) == (out + home).min()


def test_polygons_and_trees_equal_brute_force():
    rng = np.random.default_rng(4)
    for case in range(400):
        size, cycle = int(rng.integers(3, 6)), int(rng.choice([2, 4, 8, 10, 12]))
        sides = size - (size > 3 and case % 3 == 0)
        ends = [(i, (i + 1) % sides) for i in range(sides)] + [(1, sides)] * (size - sides)
        # Short edges leave narrow arcs, so that the polygon cannot close for free.
        lengths = {pair: int(rng.integers(2 if case % 2 else 2 * cycle)) for pair in ends}
        colours = {pair: int(rng.integers(2)) for pair in ends}
        graph = two_way_graph(cycle, size, lengths, colours)
        costs = penalty_costs(like_a_real_map(graph, rng) if case % 4 == 0 else graph)
        assert costs.total(solve_polygons(costs)) == brute_force(costs)


def test_the_linear_polygon_method_equals_brute_force_for_any_lags():
    rng = np.random.default_rng(5)
    for _ in range(300):
        lags = rng.integers(24, size=(3, 1)) * [1, -1] + 24 + rng.integers(-4, 5, size=(3, 2))
        roads = [Road(i, (i + 1) % 3, 24 + lags[i, 0]) for i in range(3)]
        roads += [Road((i + 1) % 3, i, 24 + lags[i, 1]) for i in range(3)]
        costs = penalty_costs(SignalGraph(24, tuple("abc"), tuple(roads)))
        times = np.cumsum([0, *polygon_differences(24, lags.tolist())])
        assert times[-1] % 24 == 0
        assert costs.total(times[:-1]) == brute_force(costs)


def test_the_polygon_method_refuses_two_loops():
    with pytest.raises(InputError, match="2 loops"):
        solve_polygons(penalty_costs(general_graph(4, 5, 10, np.random.default_rng(0))))


def test_two_phase_equals_brute_force_by_matching_and_by_milp():
    rng = np.random.default_rng(6)
    for case in range(200):
        size, cycle = int(rng.integers(4, 10)), int(rng.choice([2, 12, 20]))
        graph = planar_graph(size, int(rng.integers(size, 3 * size)), cycle, rng)
        costs = penalty_costs(like_a_real_map(graph, rng) if case % 2 else graph)
        found, signed = solve_two_phase(costs, unlimited()), signed_graph(costs)
        assert found.cost == found.lower_bound == brute_force(costs, (0, cycle // 2))
        assert set(found.times) <= {0, cycle // 2}
        assert planar_cut(signed).cost == milp_cut(signed, unlimited()).lower_bound


def test_two_phase_equals_brute_force_on_graphs_that_are_not_planar():
    rng = np.random.default_rng(7)
    for _ in range(40):
        costs = penalty_costs(general_graph(7, 17, 6, rng))
        assert planar_cut(signed_graph(costs)) is None
        found = solve_two_phase(costs, unlimited())
        assert found.cost == found.lower_bound == brute_force(costs, (0, 3))


def test_a_stopped_milp_still_gives_a_setting_and_a_gap():
    signed = signed_graph(penalty_costs(general_graph(60, 200, 2, np.random.default_rng(8))))
    found = milp_cut(signed, Budget(math.inf, deadline=0.0))
    assert 0 <= found.lower_bound < found.cost == unmet_weight(signed, found.times)


def test_tls_leaves_a_minimum_spanning_tree_without_extra_penalty():
    rng = np.random.default_rng(9)
    for _ in range(50):
        costs = penalty_costs(general_graph(12, 30, 20, rng))
        edges = list(zip(*costs.ends.T.tolist(), costs.tables.min(axis=1).tolist(), strict=True))
        whole, tight = nx.empty_graph(12), nx.empty_graph(12)
        whole.add_weighted_edges_from(edges)
        tight.add_weighted_edges_from(
            edges[i] for i in np.flatnonzero(extra_costs(costs, tls(costs)) == 0)
        )
        trees = [nx.minimum_spanning_tree(network) for network in (whole, tight)]
        assert nx.is_connected(tight)
        assert trees[0].size("weight") == trees[1].size("weight")


def test_tls_tunes_a_leaf_within_its_range():
    """Step 4 gives 0, 18, 16. The leaf may take 16 to 0, and its other edge wants 17 to 3."""
    costs = penalty_costs(two_way_graph(20, 3, {(0, 1): 2, (1, 2): 2, (2, 0): 3}))
    assert extra_costs(costs, np.array([0, 18, 16])).sum() == 2
    assert extra_costs(costs, tls(costs)).sum() == 0


def test_the_tree_methods_are_exact_on_forests():
    rng = np.random.default_rng(10)
    for _ in range(100):
        costs = penalty_costs(like_a_real_map(general_graph(5, 4, 8, rng), rng))
        assert costs.total(tls(costs)) == costs.total(tree_optimal(costs)) == brute_force(costs)


def test_local_search_is_never_worse_than_its_start_and_finds_small_optima():
    rng = np.random.default_rng(11)
    for graph in small_graphs(30, seed=11):
        costs = penalty_costs(graph)
        for start in (tls(costs), random_setting(graph, rng)):
            assert costs.total(improve(costs, start, rng, Budget(10))) <= costs.total(start)
        assert costs.total(improve(costs, tls(costs), rng, Budget(3000))) == brute_force(costs)


def test_wave_setting_follows_equation_1_and_serves_the_heavier_direction():
    graph = two_way_graph(10, 3, {(0, 1): 6, (1, 2): 7})
    graph = replace(graph, streams=(Stream((2, 1, 0), 1), Stream((0, 1, 2), 4)))
    assert wave_setting(graph).tolist() == [0, 6, 3]
    assert road_penalties(graph, wave_setting(graph))[[0, 2]].tolist() == [0, 0]


def test_the_heuristic_weights_are_equation_5():
    def full_platoon(source, target):
        graph = SignalGraph(
            10, ("u", "v"), (Road(source, target, 7),), (Stream((source, target), 5),)
        )
        return CellModel(graph).waits(every_setting(graph))

    costs = penalty_costs(two_way_graph(10, 2, {(0, 1): 7}, weights={(0, 1): 4, (1, 0): 3}))
    denominator = 2 * 4 / 10 * full_platoon(0, 1) + 2 * 3 / 10 * full_platoon(1, 0)
    assert presets.heuristic_weights(costs)[1] == pytest.approx(1 / (1 + denominator))
