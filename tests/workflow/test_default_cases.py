"""By default a plan keeps protection, coordination, locks and the user's own word."""

import json
import shutil
import xml.etree.ElementTree as ET

import pytest

import tlsumo
from tests.showing import invoke
from tests.support import ROOT, build_crossroads, scenario_with
from tlsumo.utdf.reading import read_model
from tlsumo.utdf.records import read_records

pytestmark = pytest.mark.usefixtures("each_sumo_run_once")

CASES = ROOT / "tests" / "cases"
QUICK = "--effort", 0.03


def done(*arguments):
    result = invoke(*arguments)
    assert result.exit_code == 0, result.output
    return result.stdout


def planned(folder):
    return json.loads((folder / "plan.json").read_text())


def cycles(folder):
    return {name: own["cycle"] for name, own in planned(folder)["signals"].items()}


def timing_plans(path):
    """The [Timeplans] records of a UTDF file, by name and node."""
    rows = (line.split(",") for line in path.read_text().splitlines())
    wanted = "Cycle Length", "Offset", "Master"
    return {(row[0], row[1]): float(row[2]) for row in rows if row[0] in wanted}


@pytest.fixture(scope="module")
def cedar(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cedar")
    done("import", ROOT / "scenarios" / "cedar-avenue.csv", "-o", folder, "--duration", 300)
    return folder


@pytest.mark.usefixtures("one_round")
def test_a_locked_signal_holds_its_neighbours_cycle(cedar, tmp_path):
    done("optimize", cedar, "-o", tmp_path, "--lock", 3, "--min-green", 6, *QUICK)
    assert cycles(tmp_path).keys() == {"1", "2"}
    assert set(cycles(tmp_path).values()) <= {50, 100}
    assert planned(tmp_path)["groups"] == [
        {"master": "3", "signals": ["3", "1", "2"], "cycle": 100}
    ]


@pytest.mark.usefixtures("one_round")
def test_a_cycle_that_is_asked_for_is_given_whatever_it_costs(cedar, tmp_path):
    said = done("optimize", cedar, "-o", tmp_path, "--min-cycle", 120, "--max-cycle", 120, *QUICK)
    assert cycles(tmp_path) == dict.fromkeys("123", 120)
    assert "s a vehicle as given" in said
    (group,) = planned(tmp_path)["groups"]
    written = timing_plans(tmp_path / "plan.utdf.csv")
    assert [written["Cycle Length", node] for node in "123"] == [120] * 3
    assert written["Offset", group["master"]] == 0


def test_a_cycle_that_cannot_be_met_gives_the_shortest_that_can(cedar):
    scenario = tlsumo.load_scenario(cedar)
    with pytest.raises(tlsumo.InputError, match=r"cycle of at least \d+ s") as refusal:
        tlsumo.optimize(scenario, cycle=40)
    shortest = int(str(refusal.value).partition("at least ")[2].split()[0])
    with pytest.raises(tlsumo.InputError, match=f"at least {shortest} s"):
        tlsumo.optimize(scenario, cycle=shortest - 1)
    plan = tlsumo.optimize(scenario, cycle=shortest, method="maxband")
    assert {own.cycle for own in plan.programs.values()} == {shortest}


def test_a_cycle_against_a_locked_neighbours_is_refused(cedar):
    with pytest.raises(tlsumo.InputError, match="signal 3 is not retimed, and holds them to 100 s"):
        tlsumo.optimize(tlsumo.load_scenario(cedar), cycle=120, lock="3")


@pytest.mark.usefixtures("one_round")
def test_lock_timings_locks_until_the_user_unlocks(tmp_path):
    model = CASES / "defaults" / "locked-timings-retimed" / "model.csv"
    done("import", model, "-o", tmp_path / "s", "--duration", 300)
    said = done("optimize", tmp_path / "s", "-o", tmp_path / "kept", "--min-green", 11, *QUICK)
    assert cycles(tmp_path / "kept").keys() == {"1"}
    assert "Lock Timings, which --unlock 2 overrules" in said
    before, after = (
        read_model(read_records(p)) for p in (model, tmp_path / "kept" / "plan.utdf.csv")
    )
    assert after.controllers[2] == before.controllers[2]
    assert set(cycles(tmp_path / "kept").values()) <= {50, 100}
    plan = tlsumo.optimize(
        tlsumo.load_scenario(tmp_path / "s"), unlock="2", cycle=70, method="maxband"
    )
    assert {name: own.cycle for name, own in plan.programs.items()} == {"1": 70, "2": 70}


@pytest.mark.usefixtures("one_round")
def test_a_neighbour_outside_the_cut_holds_the_cycle_and_the_offset(tmp_path):
    model = CASES / "defaults" / "nodes-break-cycle" / "model.csv"
    done("import", model, "-o", tmp_path / "s", "--nodes", 2, "--duration", 300)
    done("optimize", tmp_path / "s", "-o", tmp_path, "--min-green", 11, *QUICK)
    written = timing_plans(tmp_path / "plan.utdf.csv")
    assert written["Cycle Length", "1"] == 100
    assert written["Cycle Length", "2"] in (50, 100)
    assert written["Offset", "2"] == 13
    assert planned(tmp_path)["groups"][0]["master"] == "1"


def test_a_protected_left_turn_stays_unless_the_user_lets_it_go(tmp_path):
    case = shutil.copytree(CASES / "defaults" / "protected-left-dropped", tmp_path / "case")
    counts = "--counts", case / "counts.csv"
    done("import", case / "map.osm", "-o", case / "s", *counts, "--duration", 300)

    def protects(name, *options):
        done("optimize", case / "city.sumocfg", "-o", tmp_path / name, *QUICK, *options)
        states = [
            own.get("state") for own in ET.parse(tmp_path / name / "plan.add.xml").iter("phase")
        ]
        assert states
        return any(state[3] == state[10] == "G" for state in states)

    assert protects("default", "--max-cycle", 80)
    assert not protects("free", "--allow-permissive")
    checked = invoke("check", case / "city.sumocfg", tmp_path / "free", "--rules", "street")
    assert checked.exit_code == 1
    assert "protected green, as it has that as given" in checked.stdout


@pytest.mark.usefixtures("one_round")
def test_a_schedule_that_does_not_switch_in_the_period_lets_its_program_be_retimed(tmp_path):
    config = CASES / "timings" / "scheduled-signal" / "scenario.sumocfg"
    said = done("optimize", config, "-o", tmp_path, *QUICK)
    assert "Retimed 1 of 1 signal" in said
    assert "does not switch within the period" in said
    done("check", config, tmp_path)
    done("validate", config, tmp_path, "--seeds", 1, "--same-arrivals")
    with pytest.raises(tlsumo.InputError, match="switches its programs within the period"):
        invoke("optimize", config, "-o", tmp_path / "day", "--end", 36500)


def test_a_schedule_that_changes_nothing_is_written_all_the_same(tmp_path):
    """Side traffic is so rare that the given detectors beat any cycle of at most 30 s."""
    net = build_crossroads(tmp_path, "--tls.default-type", "delay_based", "--tls.max-dur", "300")
    config = scenario_with(
        tmp_path, net, '<flow id="m" from="wc" to="ce" end="300" period="3"/>', end=300
    )
    (rules := tmp_path / "short.toml").write_text("max_cycle = 30")
    periods = "--period", "0-150", "--period", "150-300"
    done("optimize", config, "-o", tmp_path / "out", "--rules", rules, *periods, *QUICK)
    assert "<tlLogic" not in (tmp_path / "out" / "plan.add.xml").read_text()
