from statistics import fmean

import pytest

from tests.support import ROOT, phases, signal
from tlsumo.core.demand import FootPassage, Traffic
from tlsumo.core.network import Network
from tlsumo.core.plan import Plan, Program
from tlsumo.models.queue.walkers import PACE, WalkCost, WalkModel
from tlsumo.signals.design import Timing
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import observe, replay


def wait(program, *crossings):
    traffic = Traffic((), 0, 3600, on_foot=((FootPassage("x", crossings), 1),))
    return WalkModel(Network((), (), {"x": signal(program)}), traffic).total(Plan())


def test_one_crossing_costs_red_squared_over_twice_the_cycle():
    assert wait("20 G, 40 r", (0, 10.0)) == pytest.approx(40**2 / 120)


def test_a_second_crossing_costs_nothing_if_its_green_meets_the_walkers():
    both = (0, 10 * PACE), (1, 10.0)
    assert wait("10 Gr, 10 GG, 10 rG, 30 rr", *both) == pytest.approx(40**2 / 120)
    # Everybody reaches the island from 10 to 30 s, and waits there until 40 s.
    assert wait("20 Gr, 20 rr, 20 rG", *both) == pytest.approx(
        40**2 / 120 + (40 * 30 + 20 * 20) / 60
    )


def test_the_model_foresees_what_a_longer_red_costs_in_sumo():
    scenario = read_scenario(ROOT / "tests" / "cases" / "plans" / "walkers-starved")
    longer = Plan({"C": Program(phases("55 GGGGr, 3 yyyyr, 2 rrrrr, 12 rrrrG, 8 rrrrr"))})
    given = observe(scenario, Plan(), 1)
    before, after = (
        fmean(replay(scenario, p, s).walk_delay for s in range(4)) for p in (Plan(), longer)
    )
    model, walks = WalkModel(scenario.network, given.traffic), given.measures.walks
    assert sum(count for _, count in given.traffic.on_foot) == pytest.approx(walks, rel=0.1)
    assert (model.total(longer) - model.total(Plan())) / walks == pytest.approx(
        after - before, rel=0.2
    )


def test_a_second_on_foot_has_the_same_price_in_an_area_as_in_the_whole():
    signals = {name: signal("27 Gr, 3 yr, 27 rG, 3 ry") for name in "xy"}
    network = Network((), (), signals)
    on_foot = tuple((FootPassage(name, ((0, 10.0),)), 100) for name in signals)
    model = WalkModel(network, Traffic((), 0, 3600, on_foot=on_foot))
    template = given_templates(network, Rules())[0]["x"]
    short, usual, long, longer = (Timing(template, (27, red), 0) for red in (15, 27, 60, 61))
    design, whole = {"x": usual, "y": long}, WalkCost(model, ("x", "y"), 1.0, 1.0)

    def price(cost, name, timing):
        return cost.of(design, {name: timing}) - cost.of(design)

    area = whole.shared_out(["y"], design, whole.held(design))
    assert price(area, "y", longer) == pytest.approx(price(whole, "y", longer), rel=0.05)
    assert price(whole.among(["y"]), "y", longer) > 1.3 * price(whole, "y", longer)
    other = whole.shared_out(["x"], design, whole.held(design))
    assert price(other, "x", short) < price(whole.among("x"), "x", short)
