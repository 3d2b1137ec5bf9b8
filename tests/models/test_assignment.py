"""User equilibrium on fixed curves, against cases worked on paper and a general solver."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import minimize

from tlsumo.core.errors import InputError
from tlsumo.models.equilibrium.assignment import (
    beckmann,
    bpr_curves,
    frank_wolfe,
    gradient_projection,
    link_times,
    make_graph,
    make_trips,
    shortest_tree,
    time_and_slope,
)

METHODS = [frank_wolfe, gradient_projection]


def random_case(seed, nodes=6):
    rng = np.random.default_rng(seed)
    roads = nx.gnp_random_graph(nodes, 0.35, seed=seed, directed=True)
    nx.add_cycle(roads, range(nodes))
    links = list(roads.edges)
    curves = bpr_curves(rng.uniform(1, 5, len(links)), rng.uniform(1, 4, len(links)))
    volumes = {(0, nodes - 1): 5.0, (1, 4): 3.0, (3, 2): 4.0}
    return roads, links, make_graph(*zip(*links, strict=True), nodes), curves, volumes


@pytest.mark.parametrize("method", METHODS)
def test_braess_paradox(method):
    graph = make_graph([0, 0, 1, 2, 1], [1, 2, 3, 3, 2], 4)
    curves = bpr_curves([0, 50, 50, 0, 10], 1.0, power=1)
    curves["scale"] = [10, 1, 1, 10, 1]
    found = method(graph, curves, make_trips({(0, 3): 6.0}), gap=1e-9)
    assert found.flows == pytest.approx([4, 2, 2, 4, 2], abs=1e-4)
    assert found.flows @ link_times(curves, found.flows) / 6 == pytest.approx(92, abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_both_methods_reach_the_least_objective_over_all_routes(seed):
    roads, links, graph, curves, volumes = random_case(seed)
    routes = [(pair, route) for pair in volumes for route in nx.all_simple_paths(roads, *pair)]
    uses = np.array([[link in pairwise(route) for _, route in routes] for link in links], float)
    serves = np.array([[pair == own for own, _ in routes] for pair in volumes], float)
    amounts = np.array(list(volumes.values()))
    least = minimize(
        lambda flows: beckmann(curves, uses @ flows) / 100,
        (amounts / serves.sum(axis=1)) @ serves,
        jac=lambda flows: link_times(curves, uses @ flows) @ uses / 100,
        bounds=[(0, None)] * len(routes),
        constraints={"type": "eq", "fun": lambda flows: serves @ flows - amounts},
        tol=1e-12,
    )
    for method, gap in ((gradient_projection, 1e-9), (frank_wolfe, 1e-3)):
        found = method(graph, curves, make_trips(volumes), gap)
        assert beckmann(curves, found.flows) == pytest.approx(100 * least.fun, rel=5 * gap + 1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_shortest_times_equal_dijkstras(seed):
    roads, links, graph, curves, _ = random_case(seed, nodes=40)
    times = curves["free"].copy()
    nx.set_edge_attributes(roads, dict(zip(links, times, strict=True)), "weight")
    expected = nx.single_source_dijkstra_path_length(roads, 0)
    assert shortest_tree(graph, times, 0)[0] == pytest.approx([expected[n] for n in range(40)])


@pytest.mark.parametrize("method", METHODS)
def test_no_route_passes_through_a_zone(method):
    graph = make_graph([0, 1, 0, 3], [1, 2, 3, 2], 4, first_through=3)
    trips = make_trips({(0, 2): 5.0, (0, 1): 1.0})
    assert method(graph, bpr_curves([1, 1, 9, 9], 100.0), trips).flows.tolist() == [1, 0, 5, 5]


def test_a_warm_start_needs_no_iteration_and_is_left_as_it_was():
    _, _, graph, curves, volumes = random_case(3)
    trips = make_trips(volumes)
    cold = gradient_projection(graph, curves, trips, 1e-8)
    before = [cold.routes.of_pair(pair) for pair in range(3)]
    assert cold.iterations > 0
    assert gradient_projection(graph, curves, trips, 1e-8, start=cold.routes).iterations == 0
    curves["capacity"][::2] /= 2
    warm = gradient_projection(graph, curves, trips, 1e-9, start=cold.routes)
    assert warm.flows == pytest.approx(
        gradient_projection(graph, curves, trips, 1e-9).flows, abs=1e-3
    )
    assert before == [cold.routes.of_pair(pair) for pair in range(3)]


@pytest.mark.parametrize("method", METHODS)
def test_a_trip_without_a_route_is_refused(method):
    with pytest.raises(InputError, match="No route"):
        method(make_graph([0], [1], 2), bpr_curves([1.0], 1.0), make_trips({(1, 0): 1.0}))


@pytest.mark.parametrize("flow", [0.1, 0.39, 0.7])
def test_a_curves_slope_is_its_derivative(flow):
    curves = bpr_curves([10.0], 0.5)
    curves["background"], curves["queueing"], curves["randomness"] = 0.1, 900, 0.01
    below, above = (time_and_slope(curves[0], flow + step)[0] for step in (-1e-6, 1e-6))
    assert time_and_slope(curves[0], flow)[1] == pytest.approx((above - below) / 2e-6, rel=1e-5)
