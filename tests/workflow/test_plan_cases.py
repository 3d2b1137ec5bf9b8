"""Small scenarios on which a search without the rules of practice goes wrong."""

import json
import shutil

import pytest

import tlsumo
from tests.showing import invoke
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("each_sumo_run_once")

CASES = ROOT / "tests" / "cases" / "plans"


def run(case, folder, *options, seeds="1"):
    quick = "--effort", 0.05, "--seeds", seeds, "--no-report"
    done = invoke("run", CASES / case / "s.sumocfg", "-o", folder, *quick, *options)
    assert done.exit_code == 0
    scenario = tlsumo.load_scenario(CASES / case)
    running = {
        **tlsumo.given_plan(scenario).programs,
        **tlsumo.load_plan(scenario, folder).programs,
    }
    (program,) = running.values()
    return done.stdout, [(phase.duration, phase.state) for phase in program.phases]


@pytest.mark.usefixtures("one_round")
def test_a_yellow_is_followed_by_red(tmp_path):
    _, phases = run("green-yellow-green", tmp_path)
    for link in zip(*(state for _, state in phases), strict=True):
        assert "yg" not in "".join(link * 2).lower()
    assert sum(duration for duration, _ in phases) >= 30


@pytest.mark.parametrize("options", [(), ("--keep-stages",)])
def test_head_starts_are_neither_skipped_nor_shortened(tmp_path, options):
    _, phases = run("head-start-skipped", tmp_path, *options)
    following = {state: (duration, after) for (duration, state), (_, after) in ring(phases)}
    for alone, joined in (
        ("rrrrrrrrrrrrrrGrGr", "rrrgGGgrrrgGGgGrGr"),
        ("rrrrrrrrrrrrrrrGrG", "gGgrrrrgGgrrrrrGrG"),
    ):
        assert following[alone][0] >= 7
        assert following[alone][1] == joined


def ring(phases):
    return zip(phases, phases[1:] + phases[:1], strict=True)


@pytest.mark.usefixtures("one_round")
def test_an_all_walk_stage_stays_with_its_clearance(tmp_path):
    said, phases = run("scramble-skipped", tmp_path)
    assert "Retimed 1 of 1" in said
    ((green, _), clearance), *_ = (p for p in ring(phases) if p[0][1] == "rrrrrrrrrrrrrrGGGG")
    assert green >= 7
    assert clearance == (10, "r" * 18)
    assert phases.count(clearance) == 1


def test_people_on_foot_do_not_pay_for_the_gain(tmp_path):
    # The gain is a few percent, which days of only 500 s would hide.
    case = shutil.copytree(CASES / "walkers-starved", tmp_path / "case")
    routes = case / "s.rou.xml"
    routes.write_text(routes.read_text().replace('end="500"', 'end="2400"'))
    command = case / "s.sumocfg", "--end", 2400, "-o", tmp_path, "--no-report"
    assert "delay on foot" in invoke("run", *command, "--effort", 0.05).stdout
    measures = json.loads((tmp_path / "validation.json").read_text())["measures"]
    assert measures["walk_delay"]["plan"] <= measures["walk_delay"]["given"]
    assert measures["everyone"]["plan"] < measures["everyone"]["given"]


def test_a_plan_that_starves_people_on_foot_is_shown_to(tmp_path):
    options = "--rules", "simulation", "--walk-weight", 0
    said, _ = run("walkers-starved", tmp_path, *options, seeds="1-2")
    assert "not for a street" in said
    assert "People on foot pay for it" in said


def test_a_used_movement_without_green_is_named(tmp_path):
    said, _ = run("never-green", tmp_path, "--method", "textbook")
    assert "never gets green. Mend link 10" in said
    assert "Signal J: the right turn from the west" in said


def test_a_movement_that_keeps_a_run_from_ending_is_named(tmp_path):
    config = shutil.copytree(CASES / "never-green", tmp_path / "s") / "s.sumocfg"
    config.write_text(
        config.read_text().replace('<end value="500"/>', '<time-to-teleport v="-1"/>')
    )
    with pytest.raises(tlsumo.SumoError, match=r"never gets green.*link 10 of signal J"):
        tlsumo.optimize(tlsumo.load_scenario(config))


@pytest.mark.parametrize("rules", ["street", "de"])
def test_a_missing_yellow_is_added(tmp_path, rules):
    said, phases = run("no-yellow", tmp_path, "--method", "textbook", "--rules", rules)
    assert "grows from 0 to" in said
    assert (3, "rrryyyrrryyy") in phases


def test_a_nema_neighbour_is_modelled_and_stays_nema(tmp_path):
    scenario = tlsumo.load_scenario(CASES / "nema-neighbour")
    given = tlsumo.given_plan(scenario).programs
    plan = tlsumo.optimize(scenario, output=tmp_path, effort=0.05)
    search = json.loads((tmp_path / "plan.json").read_bytes())["search"]
    proof = tlsumo.validate(scenario, plan, seeds=[1, 2])
    assert search["predicted_delay"] == pytest.approx(proof.plan_delay, rel=0.15)
    assert proof.plan_delay < 13.0  # a plan by hand for the fixed-time signal alone gives 12.6 s
    kinds = {name: plan.programs.get(name, own).kind for name, own in given.items()}
    assert kinds == {name: own.kind for name, own in given.items()}
    assert "NEMA" in kinds.values()
