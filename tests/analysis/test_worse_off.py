"""Figures over days, who is worse off, and movements.csv."""

import csv
import json
import random
from dataclasses import replace

import pandas as pd
import pytest

import tlsumo
from tests.support import build_crossroads, phases, scenario_with
from tlsumo.analysis.capacity import Capacity
from tlsumo.analysis.estimates import beyond_chance, estimate
from tlsumo.analysis.lane_groups import MovementPlace
from tlsumo.analysis.movement_figures import MovementFigures, PlanFigures
from tlsumo.analysis.worse_off import paired_figures
from tlsumo.core.plan import Plan, Program
from tlsumo.store.movements import COLUMNS, movement_study
from tlsumo.store.steps import decode_run, encode_run
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import witness
from tlsumo.workers.pool import SumoRun

DAYS = (1, 2, 3, 4, 5)


def movement(delays, queues=(10,) * 5, storage=None, vehicles=100):
    values = {"delay": delays, "queue": queues, "vehicles": [vehicles] * 5}
    by_day = {name: dict(zip(DAYS, own, strict=True)) for name, own in values.items()}
    place = MovementPlace("x", "EBL", (), "EBL", 1, storage)
    return MovementFigures(place, None, 100, 1.0, Capacity(200, 100), by_day)


def figures(movements):
    return PlanFigures(DAYS, {(n, n, "cars"): own for n, own in enumerate(movements)}, {})


def test_an_interval_is_students():
    assert estimate([10, 12, 14]).interval == pytest.approx((7.03, 16.97), abs=0.01)
    assert estimate([10]).interval is None
    assert beyond_chance({"a": 0.01, "b": 0.03, "c": 0.04, "d": 0.9}) == {"a"}


def test_overload_is_level_f_and_only_a_pocket_overflows():
    usual = movement([30] * 5, [62] * 5)
    assert (usual.level, usual.overflows) == ("C", False)
    assert replace(usual, capacity=Capacity(99, 100)).level == "F"
    assert movement([30] * 5, [62] * 5, storage=60).overflows


def test_chance_alone_does_not_fill_the_list():
    chance, listed, suspected = random.Random(3), 0, 0
    for _ in range(10):
        before, after = (
            figures(movement([chance.gauss(40, 10) for _ in DAYS]) for _ in range(400))
            for _ in range(2)
        )
        changes = paired_figures(before, after)
        listed += len(changes.worse)
        suspected += len(changes.unproven)
    assert (listed <= 1, suspected > 500) == (True, True)


def test_a_failing_movement_is_found_among_hundreds_and_comes_first():
    quiet = [movement([20, 22, 21, 19, 20])] * 300
    same = movement([40] * 5, storage=30)
    slower = movement([60, 60.5, 60, 60.5, 60], vehicles=900)
    failing, overflowing = movement([80, 130, 95, 110, 140]), movement([40] * 5, [50] * 5, 30)
    changes = paired_figures(
        figures([same] * 3 + quiet), figures([slower, overflowing, failing, *quiet])
    )
    assert [own.after for own in changes.worse] == [failing, overflowing, slower]


def test_a_scattered_loss_counts_if_the_plan_takes_the_movement_over_capacity():
    before, after = movement([50] * 5), movement([40, 300, 60, 90, 400])
    assert not paired_figures(figures([before]), figures([after])).worse
    overloaded = replace(after, capacity=Capacity(90, 100))
    assert paired_figures(figures([before]), figures([overloaded])).worse


@pytest.fixture(scope="module")
def starved(tmp_path_factory):
    """The plan takes green from the lorries of the north, and gives it to the cars of the west."""
    folder = tmp_path_factory.mktemp("starved")
    traffic = (
        '<vType id="lorry" vClass="truck"/>'
        '<flow id="w" from="wc" to="ce" begin="0" end="400" period="exp(0.15)"/>'
        '<flow id="n" type="lorry" from="nc" to="cs" begin="0" end="400" period="exp(0.1)"/>'
    )
    scenario = read_scenario(scenario_with(folder, build_crossroads(folder), traffic, end=400))
    text = "8 GGgrrrGGgrrr, 3 yyyrrryyyrrr, 76 rrrGGgrrrGGg, 3 rrryyyrrryyy"
    plan, output = Plan({"c": Program(phases(text))}), folder / "out"
    return scenario, tlsumo.validate(scenario, plan, seeds=DAYS, output=output), output


def test_a_validation_names_who_loses_by_movement_and_by_mode(starved):
    found = json.loads((starved[2] / "validation.json").read_text())["worse_off"]
    (loser,) = found["movements"]
    assert (loser["movement"], loser["fails"], loser["interval"][0] > 0) == ("SBT", True, True)
    assert {own["mode"]: own["worse_off"] for own in found["modes"]} == {
        "cars": False,
        "lorries": True,
    }


def test_the_rows_are_the_same_in_python_and_in_the_file(starved):
    _, verdict, output = starved
    table = pd.DataFrame(verdict.movements)
    written = list(csv.DictReader((output / "movements.csv").read_text().splitlines()))
    assert list(written[0]) == ["format_version", *COLUMNS] == ["format_version", *table]
    assert [float(row["delay"]) for row in written] == list(table.delay)
    row = table.set_index(["plan", "movement"]).loc["plan", "SBT"]
    assert row.capacity == pytest.approx(1900 * 0.22 * 8 / 90, abs=0.1)
    assert row.delay_low < row.delay < row.delay_high
    assert (row.days, row.level, row.worse_off, row.served < row.demand / 2) == (5, "F", True, True)


def test_two_copies_of_one_plan_differ_by_nothing(starved):
    table = pd.DataFrame(tlsumo.validate(starved[0], Plan(), seeds=[1, 2]).movements)
    changes = table[table.plan == "plan"].filter(like="delay_change")
    assert changes.shape == (2, 3)
    assert (changes == 0).all(axis=None)


def test_each_period_has_its_own_figures_even_one_that_the_run_leaves_out(starved):
    scenario = replace(starved[0], breakpoints=(0.0, 100.0, 400.0, 900.0))
    run = witness(scenario, Plan(), 1)
    stored = json.loads(json.dumps(encode_run(run)))
    assert decode_run(SumoRun(witness, scenario, Plan(), 1), stored) == run
    study = movement_study(scenario, [1], {"given": (Plan(), [run])}, "given")
    assert [row["period"] for row in study.rows()] == [1, 1, 2, 2]
    whole = study.plans["given"]
    for key, own in whole.movements.items():
        first, second = (period.movements[key] for period in whole.periods[:2])
        assert first.vehicles + second.vehicles == own.vehicles
        assert (first.mean("served") + 3 * second.mean("served")) / 4 == own.mean("served")
