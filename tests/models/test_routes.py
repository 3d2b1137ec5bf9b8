"""Drivers who choose between a road with a signal and a bypass, and lanes for a later turn."""

from dataclasses import replace

import numpy as np
import pytest

from tests.models.test_queue import PERFECT
from tests.support import phases
from tlsumo.core.demand import Traffic, Vehicle
from tlsumo.core.network import Connection, Edge, Lane, Network, Signal
from tlsumo.core.plan import Plan, Program
from tlsumo.core.problem import Budget
from tlsumo.models.queue.evaluator import QueueEvaluator
from tlsumo.models.queue.model import QueueModel
from tlsumo.models.queue.tolls import fit_tolls
from tlsumo.signals.design import Timing
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules

DIRECT, BYPASS = (0, 1, 2, 4), (0, 3, 4)
GREEN, STARVED = "60 G", "8 G, 3 y, 49 r"


def town(program):
    """At 10 m/s, the direct way takes 30 s and the bypass 45 s."""
    lengths = 100, 200, 100, 450, 100
    edges = tuple(Edge(str(i), "", "", (Lane(own, 10.0),)) for i, own in enumerate(lengths))
    ways = tuple(
        Connection(a, 0, b, 0, speed=10.0, signal="x" if a == 1 else None, link=0)
        for a, b in ((0, 1), (1, 2), (2, 4), (0, 3), (3, 4))
    )
    return Network(edges, ways, {"x": Signal("x", Program(phases(program)))})


def model_of(network, *routes, chooses=True, drivers_choose=True):
    """A car every 5 s for 1,000 s, which SUMO sent by these routes in turn."""
    cars = tuple(
        Vehicle(5.0 * n, routes[n % len(routes)], PERFECT, depart_speed=10.0, chooses=chooses)
        for n in range(200)
    )
    return QueueModel(network, [Traffic(cars, 0.0, 1000.0)], drivers_choose=drivers_choose)


def on_bypass(model):
    first, _ = model.layout.path(Vehicle(0.0, BYPASS))
    return model.routed(model.timings([Plan()]), model.fleets).vehicles["first_step"] == first


def test_drivers_find_a_quicker_way_that_nobody_took_in_sumo():
    assert not on_bypass(model_of(town(GREEN), BYPASS)).any()


@pytest.mark.parametrize("bound", [{"chooses": False}, {"drivers_choose": False}])
def test_a_given_route_is_kept(bound):
    model = model_of(town(GREEN), BYPASS, DIRECT, **bound)
    assert on_bypass(model).tolist() == [True, False] * 100
    assert not model.fleets.may_choose


def test_drivers_go_round_only_once_a_queue_has_stood_for_a_while():
    # The bypass pays when the 200 m take 35 s, at 57% of the limit over three minutes. Even if
    # all stood still from the first arrival at 30 s, that would take until 107 s.
    diverted = on_bypass(model_of(town(STARVED), DIRECT, BYPASS))
    assert not diverted[: 107 // 5].any()
    assert diverted[50:].mean() > 0.6


def test_a_run_on_the_chosen_routes_repeats_the_run_that_chose_them():
    model = model_of(town(STARVED), DIRECT, BYPASS)
    before = model.fleets.vehicles.copy()
    bound = model.routed(model.timings([Plan()]), model.fleets)
    assert not bound.may_choose
    assert (model.totals([Plan()], bound) == model.totals([Plan()])).all()
    assert (model.fleets.vehicles == before).all()


def test_an_area_gets_the_traffic_that_its_design_attracts():
    network = town("30 G, 3 y, 27 r")
    model = model_of(network, BYPASS)
    template = given_templates(network, Rules())[0]["x"]
    design = {"x": Timing(template, template.split(60, template.greens), 0)}
    evaluator = QueueEvaluator.of(model, 0)
    evaluator.draw_samples(2)
    assert evaluator.trace_traffic(design) == pytest.approx(evaluator.costs([design])[0])
    assert (cost := evaluator.around(design, ["x"]).cost) > 5
    assert evaluator.trace_traffic(None, ceiling=-1.0) < cost
    assert evaluator.around(design, ["x"]).cost == cost


def test_calibration_learns_that_sumo_shuns_a_street():
    model = model_of(town(GREEN), BYPASS)
    fit_tolls(model, model.samples, [Plan()], Budget(np.inf))
    assert on_bypass(model).all()


@pytest.mark.parametrize(("metres", "keeps_left"), [(150, True), (400, False)])
def test_drivers_queue_in_the_lane_for_a_turn_that_comes_soon(metres, keeps_left):
    """Two lanes pass the signal, and only the left one leads into the turn after it."""
    edges = tuple(
        Edge(str(i), "", "", (Lane(length, 10.0),) * 2)
        for i, length in enumerate((200, metres, 50))
    )
    straight = Connection(0, 0, 1, 0, speed=10.0, signal="x", link=0)
    ways = (
        straight,
        replace(straight, source_lane=1, target_lane=1),
        Connection(1, 1, 2, 1, speed=5),
    )
    network = Network(edges, ways, {"x": Signal("x", Program(phases("60 r, 60 G")))})
    cars = tuple(Vehicle(3.0 * n, (0, 1, 2), PERFECT, depart_speed=10.0) for n in range(8))
    model = QueueModel(network, [Traffic(cars, 0.0, 200.0)])
    lanes = model.traced(model.timings([Plan()]), model.fleets)["lane"][::3]
    assert lanes.sum() == (8 if keeps_left else 4)
