"""Plans that once passed as safe, given to the commands."""

import json
import shutil
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest

import tlsumo
from tests.showing import invoke
from tests.support import ROOT, plain_states, scenario_with
from tlsumo.sumo.process import run_program

pytestmark = pytest.mark.usefixtures("each_sumo_run_once")

CASES = ROOT / "tests" / "cases" / "safety"
CROSSROADS = CASES / "check-misses-schedule-switch" / "crossroads"
BRANCHING = CASES / "check-misses-skipped-yellow" / "next.add.xml"
QUICK = "--effort", 0.05, "--seeds", 1, "--no-report"


def copied(case, folder):
    return shutil.copytree(CASES / case, folder / case)


def imported(folder):
    options = "--counts", folder / "counts.csv", "--duration", 300
    assert invoke("import", folder / "map.osm", "-o", folder / "s", *options).exit_code == 0
    return folder / "s"


def test_green_for_all_is_never_proven_and_the_report_leads_with_it(tmp_path):
    case, out = copied("all-green-passes", tmp_path), tmp_path / "out"
    options = "--seeds", "1-2", "--report", "-o", out
    done = invoke("validate", imported(case), case / "plan.add.xml", *options)
    assert done.exit_code == 1
    assert "cuts delay" not in done.stdout
    figures = json.loads((out / "validation.json").read_bytes())
    assert (figures["proven"], figures["textbook"]["proven"]) == (False, False)
    assert {found["rule"] for found in figures["monitor"]["breaches"]} >= {"right of way"}
    headline = (out / "report.html").read_text().split('class="headline">')[1]
    assert headline.split()[:4] == ["The", "plan", "is", "unsafe."]


@pytest.mark.parametrize(
    ("plan", "rule"),
    [
        ("check-misses-schedule-switch/switch.add.xml", "yellow"),
        ("check-misses-schedule-switch/bridge.add.xml", "right of way"),
        ("check-misses-skipped-yellow/next.add.xml", "yellow"),
        ("check-misses-skipped-yellow/min-zero.add.xml", "yellow"),
    ],
)
def test_check_and_the_monitor_follow_every_way(plan, rule):
    done = invoke("check", CROSSROADS, CASES / plan)
    assert done.exit_code == 1
    assert f"[{rule}]" in done.stdout
    assert "No breach" not in done.stdout
    verdict = tlsumo.validate(tlsumo.load_scenario(CROSSROADS), CASES / plan, seeds=[1, 2])
    assert verdict.unsafe
    assert not verdict.proven
    assert rule in {found["rule"] for found in verdict.details["monitor"]["breaches"]}


def test_a_sure_gain_by_unsafe_means_is_not_proven():
    verdict = tlsumo.validate(tlsumo.load_scenario(CROSSROADS), BRANCHING, same_arrivals=True)
    assert verdict.interval[1] < 0
    assert not verdict.proven


def test_another_controller_in_the_place_of_rings_is_examined(tmp_path):
    case, scenario = CASES / "check-passes-unchecked", tmp_path / "s"
    assert invoke("import", case / "cedar.csv", "-o", scenario, "--duration", 300).exit_code == 0
    done = invoke("check", scenario, case / "static.add.xml")
    assert done.exit_code == 1
    assert "of yellow, and has 0 s" in done.stdout
    done = invoke("validate", scenario, case / "static.add.xml", "--seeds", 1, "--end", 300)
    assert done.exit_code == 1
    assert "the given program" not in done.output
    for verb in ("check", "validate"):
        with pytest.raises(tlsumo.InputError) as refusal:
            invoke(verb, scenario, case / "cycle.add.xml")
        assert refusal.value.exit_status == 2
        assert "cycle.add.xml: SUMO does not load it" in str(refusal.value)


def test_a_logic_that_check_cannot_read_does_not_pass_but_is_watched(tmp_path):
    text = BRANCHING.read_text().replace(' next="2 1"', "").replace(' next="0 3"', "")
    computed = '<condition id="minDur:0" value="10"/></tlLogic>'
    text = text.replace('minDur="20"', 'minDur="-1"', 1).replace("</tlLogic>", computed)
    (plan := tmp_path / "plan.add.xml").write_text(text)
    done = invoke("check", CROSSROADS, plan)
    assert done.exit_code == 1
    assert "Not checked: c" in done.stdout
    assert "No breach" not in done.stdout
    scenario = tlsumo.load_scenario(CROSSROADS)
    assert [found.rule for found in tlsumo.check(scenario, plan)] == ["not examined"]
    assert not tlsumo.validate(scenario, plan, seeds=[1]).unsafe
    plan.write_text(text.replace('value="10"', 'value="1"').replace('maxDur="40"', 'maxDur="2"', 1))
    assert tlsumo.validate(scenario, plan, seeds=[1]).unsafe


def test_a_study_fails_on_an_unsafe_plan(tmp_path):
    (study := tmp_path / "study.toml").write_text(
        f"format_version = 1\nseeds = '1-2'\n"
        f"[[scenario]]\npath = '{CROSSROADS}'\nplans.branching = '{BRANCHING}'\n"
    )
    done = invoke("study", study, "-o", tmp_path / "out")
    assert done.exit_code == 1
    assert "the plan is unsafe" in done.stderr
    (cell,) = json.loads((tmp_path / "out" / "study.json").read_bytes())["results"]
    assert (cell["passed"], cell["validation"]["proven"]) == (False, False)
    assert invoke("study", study, "-o", tmp_path / "out").exit_code == 1  # from the stored runs


@pytest.mark.parametrize("method", ["default", "textbook"])
@pytest.mark.usefixtures("one_round")
def test_a_missing_yellow_is_added(tmp_path, method):
    case, out = copied("no-yellow-kept", tmp_path), tmp_path / "out"
    imported(case)
    config = case / "city.sumocfg"
    assert invoke("check", config).exit_code == 1
    assert invoke("run", config, "-o", out, "--method", method, *QUICK).exit_code == 0
    assert invoke("check", config, out).exit_code == 0
    states = plain_states(config, out / "plan.add.xml", tmp_path)["1"].values()
    for link in map("".join, zip(*states, strict=True)):
        assert "gr" not in link.lower()
        assert "gyyyr" in link.lower()


def seconds_shared(config, plan, folder, seed):
    """For which opposing cars are both on the single lane."""
    places = folder / "places.xml"
    run_program("sumo", ["-c", config, "-a", plan, "--seed", seed, "--fcd-output", places])
    steps = ET.parse(places).iter("timestep")
    return sum({"AB_0", "BA_0"} <= {car.get("lane") for car in step} for step in steps)


def test_opposing_cars_never_share_a_single_lane(tmp_path):
    config = CASES / "shuttle-two-signals" / "s.sumocfg"
    assert invoke("run", config, "-o", tmp_path, *QUICK).exit_code == 0
    assert invoke("check", config, tmp_path).exit_code == 0
    plan = f"{config.with_name('s.add.xml')},{tmp_path / 'plan.add.xml'}"
    assert [seconds_shared(config, plan, tmp_path, seed) for seed in (1, 2, 3)] == [0, 0, 0]


def test_a_plan_that_moves_one_end_of_a_single_lane_is_unsafe(tmp_path):
    """The entry at B then opens 7 s after that at A has closed, and 130 m take 15.6 s."""
    config, plan = CASES / "shuttle-two-signals" / "s.sumocfg", tmp_path / "plan.add.xml"
    plan.write_text('<additional><tlLogic id="B" programID="city" offset="75"/></additional>')
    scenario = tlsumo.load_scenario(config)
    (found,) = tlsumo.check(scenario, plan)
    assert (found.rule, found.signal, found.found_seconds) == ("single lane", "A", 7)
    verdict = tlsumo.validate(scenario, plan, seeds=[1])
    assert verdict.unsafe
    assert verdict.details["monitor"]["breaches"][0]["found_seconds"] == 7


def bridge(folder: Path, *options):
    """A bridge of 100 m that is one lane, with netconvert's own programs at its ends."""
    places = {"W": 0, "A": 200, "B": 300, "E": 500}
    kinds = {name: "traffic_light" if name in "AB" else "priority" for name in places}
    nodes = "".join(f'<node id="{n}" x="{x}" y="0" type="{kinds[n]}"/>' for n, x in places.items())
    edges = ""
    for one, other in ("WA", "AW", "AB", "BA", "BE", "EB"):
        shared = 'spreadType="center" bidi="true"' if {one, other} == {"A", "B"} else ""
        edges += f'<edge id="{one}{other}" from="{one}" to="{other}" speed="10" {shared}/>'
    (folder / "n.xml").write_text(f"<nodes>{nodes}</nodes>")
    (folder / "e.xml").write_text(f"<edges>{edges}</edges>")
    files = "-n", "n.xml", "-e", "e.xml", "-o", "b.net.xml", "--no-turnarounds"
    run_program("netconvert", [*files, *options], folder)
    flows = "".join(
        f'<flow id="{start}" from="{start}" to="{end}" end="900" period="exp({rate})"/>'
        for start, end, rate in (("WA", "BE", 0.16), ("EB", "AW", 0.03))
    )
    return scenario_with(folder, folder / "b.net.xml", flows, end=900)


def test_a_single_lane_that_was_open_at_both_ends_gets_its_turns(tmp_path):
    config, out = bridge(tmp_path), tmp_path / "out"
    assert "[single lane]" in invoke("check", config).stdout
    assert invoke("optimize", config, "-o", out, "--effort", 0.05).exit_code == 0
    assert invoke("check", config, out).exit_code == 0
    assert seconds_shared(config, out / "plan.add.xml", tmp_path, 1) == 0
    programs = tlsumo.load_plan(tlsumo.load_scenario(config), out).programs
    greens = {
        name: sum(phase.duration for phase in own.phases if set(phase.state) <= set("Gg"))
        for name, own in programs.items()
    }
    assert greens["A"] > 2 * greens["B"]  # five times the traffic enters there


@pytest.mark.parametrize("change", [('"static"', '"actuated"'), ('"22"', '"9"')])
def test_a_single_lane_is_known_whatever_its_given_programs(tmp_path, change):
    case = copied("shuttle-two-signals", tmp_path)
    (case / "s.add.xml").write_text((case / "s.add.xml").read_text().replace(*change))
    always = (
        '<tlLogic id="{}" programID="p" type="static"><phase duration="60" state="GG"/></tlLogic>'
    )
    plan = case / "open.add.xml"
    plan.write_text(f"<additional>{always.format('A')}{always.format('B')}</additional>")
    assert "both ends open at once" in invoke("check", case / "s.sumocfg", plan).stdout


def test_a_schedule_keeps_both_ends_of_a_single_lane_in_step(tmp_path):
    config, out = bridge(tmp_path), tmp_path / "out"
    periods = "--period", "0-450", "--period", "450-900"
    assert invoke("optimize", config, "-o", out, "--effort", 0.05, *periods).exit_code == 0
    assert seconds_shared(config, out / "plan.add.xml", tmp_path, 1) == 0


def test_the_first_time_through_a_repeating_schedule_is_examined(tmp_path):
    text = (CASES / "check-misses-schedule-switch" / "switch.add.xml").read_text()
    (plan := tmp_path / "plan.add.xml").write_text(text.replace('refTime="0"', 'period="3600"'))
    found = tlsumo.check(tlsumo.load_scenario(CROSSROADS), plan)
    assert {"yellow", "not examined"} <= {own.rule for own in found}
