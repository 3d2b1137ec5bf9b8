import pickle
from dataclasses import replace

import numpy as np
import pytest

from scripts.benchmarking.grid_city import write_grid
from tests.support import build_crossroads, scenario_with
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Budget, in_turn
from tlsumo.models.queue.calibration import calibrate, measured_on
from tlsumo.models.queue.model import QueueModel
from tlsumo.models.queue.records import NONE
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import observe


def test_a_run_is_shared_out_over_its_turns(tmp_path):
    routes = '<flow id="f" from="wc" to="ce" begin="0" end="30" period="10"/>'
    scenario = read_scenario(scenario_with(tmp_path, build_crossroads(tmp_path), routes, end=100))
    # One arrives, one still stands at the signal when the run ends, and one never gets in.
    run = replace(observe(scenario, Plan(), 1), passages=((1.0, 31.0, 51.0), (12.0,), ()))
    model = QueueModel(scenario.network, [run.traffic])
    edges = scenario.network.edge_indices()
    first, second = (model.layout.links.ending_on[edges[name]] for name in ("wc", "ce"))
    turns = [model.layout.turns[turn] for turn in ((NONE, first), (first, second), (second, NONE))]
    seen = measured_on(model, 0, run)
    assert seen.spent[turns].tolist() == [1 + 2 + 80, 30 + 88, 20]
    assert seen.counts[turns].tolist() == [3, 2, 1]
    assert seen.entered.tolist() == [1, 31, 12, 0, 0, 0]


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    city = read_scenario(write_grid(tmp_path_factory.mktemp("grid"), 4, 4, 2400))
    return city, [observe(city, Plan(), seed) for seed in (1, 2)]


def test_a_fit_by_areas_mends_a_model_as_a_fit_of_the_whole_does(grid, monkeypatch):
    """The model's drivers take 3 s too long over every link."""
    city, runs = grid
    monkeypatch.setattr("tlsumo.models.queue.calibration.MOST_LINKS", 30)
    handed_out = []

    def elsewhere(tasks):
        handed_out.extend(tasks)
        return in_turn(pickle.loads(pickle.dumps(tasks)))

    def miss(compute, fits=True):
        model = QueueModel(city.network, [run.traffic for run in runs])
        model.roads.choices["extra"] += 3.0
        if fits:
            calibrate(model, {0: runs[0]}, {}, Budget(1.0), np.random.default_rng(0), compute)
        return abs(model.delays([Plan()])[0] - runs[1].measures.delay)

    uncorrected, whole, by_areas = miss(None, fits=False), miss(None), miss(elsewhere)
    assert len(handed_out) == 4
    assert max(whole, by_areas) < 0.8 * uncorrected


def test_areas_that_the_fitted_run_leaves_empty_do_no_harm(grid, monkeypatch):
    city, (busy, _) = grid
    monkeypatch.setattr("tlsumo.models.queue.calibration.MOST_LINKS", 10)
    traffic = replace(busy.traffic, vehicles=busy.traffic.vehicles[:1])
    lone = replace(busy, traffic=traffic, passages=busy.passages[:1])
    model = QueueModel(city.network, [traffic, busy.traffic])
    before = model.delays([Plan()])[0]
    calibrate(model, {0: lone}, {}, Budget(1.0), np.random.default_rng(0), in_turn)
    assert model.delays([Plan()])[0] == pytest.approx(before, rel=0.1)
