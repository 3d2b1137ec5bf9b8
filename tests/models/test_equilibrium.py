"""Junction delays from cyclic flow profiles, and the routes that drivers take under them."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from tlsumo.core.demand import VehicleType
from tlsumo.models.equilibrium.model import EquilibriumModel, choice_steps
from tlsumo.models.timing.encodings import CommonCycle
from tlsumo.models.timing.layout import Layout, Settings
from tlsumo.papers.towns import grid, traffic_along
from tlsumo.search.general.encoding import sample
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules

SQUARE = grid([300], [300])
BY_SOUTH_EAST = (0, 1), (1, 1), (2, 1), (2, 2), (3, 2)
SQUARE_TRAFFIC = traffic_along(SQUARE, {BY_SOUTH_EAST: 500, ((2, 0), (2, 1), (2, 2), (2, 3)): 400})


def model_of(network, traffic, **options):
    layout = Layout(network, given_templates(network, Rules())[0])
    return EquilibriumModel(network, traffic, layout, **options)


def timed(model, greens, offsets):
    return model.layout.timings(Settings(np.array([greens]), np.array([offsets])))


def along_a_row(widths, flow, **options):
    network = grid(widths)
    route = tuple((x, 1) for x in range(len(widths) + 3))
    return model_of(network, traffic_along(network, {route: flow}), **options)


def cruise(metres, flow):
    return metres / 12.5 * (1 + 0.15 * (flow / 1800) ** 4)


def webster(flow, green=45, cycle=90):
    capacity = green / cycle / 2
    x = flow / 3600 / capacity
    return (cycle - green) ** 2 / (2 * cycle * (1 - flow / 1800)) + x / (2 * capacity * (1 - x))


@pytest.mark.parametrize("flow", [200, 600])
def test_one_signal_delays_as_websters_formula_says(flow):
    model = along_a_row([], flow)
    delay = model.costs(timed(model, [46, 36], [7]))[0] - cruise(400, flow)
    assert delay == pytest.approx(webster(flow), rel=0.03)


def test_the_linear_delay_meets_websters_at_nine_tenths_of_capacity():
    model = along_a_row([], 810, platoons=False)
    delay = model.costs(timed(model, [46, 36], [0]))[0] - cruise(400, 810)
    assert delay == pytest.approx(webster(810), rel=1e-3)


def test_offsets_matter_with_profiles_and_on_one_cycle_only():
    def by_offset(second_greens, **options):
        model = along_a_row([300], 600, **options)
        plans = (timed(model, [46, 36, *second_greens], [0, offset]) for offset in range(90))
        return np.array([model.costs(plan)[0] for plan in plans])

    costs = by_offset([46, 36])
    assert abs(costs.argmin() - 300 / 12.5) <= 5
    assert np.ptp(costs) > 30
    assert np.ptp(by_offset([46, 36], platoons=False)) == 0
    assert np.ptp(by_offset([40, 30])) < 1


def test_a_minor_road_waits_longer_as_the_major_road_fills():
    signalised = grid([])
    major = signalised.edge_indices()["0.1/1.1"]
    foes = tuple(i for i, c in enumerate(signalised.connections) if c.source == major)
    connections = tuple(
        replace(c, signal=None, link=-1, yields_to=() if c.source == major else foes)
        for c in signalised.connections
    )
    network = replace(signalised, connections=connections, signals={})

    def minor_delay(flow):
        flows = {((0, 1), (1, 1), (2, 1)): flow, ((1, 0), (1, 1), (1, 2)): 300}
        total = model_of(network, traffic_along(network, flows)).running.total_time
        return (total - flow * cruise(400, flow)) / 300 - cruise(400, 300)

    assert minor_delay(0) == pytest.approx(0, abs=1e-6)
    assert 0 < minor_delay(400) < minor_delay(1000) / 4


def test_drivers_leave_a_route_whose_green_is_cut():
    model = model_of(SQUARE, SQUARE_TRAFFIC)
    south_east = SQUARE.edge_indices()["1.1/2.1"]
    # The signals are 1.1, 1.2, 2.1 and 2.2; only that route passes 2.1 along the row.
    starved = timed(model, [41, 41, 41, 41, 6, 76, 41, 41], [0] * 4)
    found = model.equilibrium(starved)
    assert found.gap <= 1e-4
    assert found.flows[south_east] * 3600 < 100
    assert found.total_time / model.vehicles < model.costs_at(starved, model.given_flows)[0] / 3


@pytest.mark.parametrize("most_zones", [1, 132])
def test_vehicles_get_whole_routes_that_carry_the_equilibrium_flows(most_zones):
    model = model_of(SQUARE, SQUARE_TRAFFIC, most_zones=most_zones)
    moved = model.traffic_on(model.running.routes)
    joined = {(c.source, c.target) for c in SQUARE.connections}
    for before, after in zip(SQUARE_TRAFFIC.vehicles, moved.vehicles, strict=True):
        assert replace(after, route=before.route) == before
        assert (after.route[0], after.route[-1]) == (before.route[0], before.route[-1])
        assert joined.issuperset(pairwise(after.route))
    assert model_of(SQUARE, moved).given_flows == pytest.approx(model.running.flows, abs=8 / 3600)


def test_buses_keep_their_routes():
    bus = VehicleType("bus", length=12.0)
    vehicles = (replace(SQUARE_TRAFFIC.vehicles[0], type=bus), SQUARE_TRAFFIC.vehicles[1])
    assert choice_steps(SQUARE, replace(SQUARE_TRAFFIC, vehicles=vehicles), 132) == [None, 0]


def test_a_plans_cost_depends_on_neither_order_nor_threads(monkeypatch):
    first, second = model_of(SQUARE, SQUARE_TRAFFIC), model_of(SQUARE, SQUARE_TRAFFIC)
    encoding = CommonCycle(first.layout, Rules())
    vectors = sample(encoding.variables, 12, np.random.default_rng(1))

    def costs(model, rows, threads):
        monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", threads)
        return model.costs(model.layout.timings(encoding.settings(rows)))

    forwards = costs(first, vectors, 1)
    assert costs(second, vectors[::-1], 3)[::-1].tolist() == forwards.tolist()
    assert costs(first, vectors[[4, 4]], 1).tolist() == [forwards[4]] * 2
