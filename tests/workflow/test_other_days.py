"""A list of departures is one day's sample, so a gain on it must hold on other days too."""

import json
from collections import Counter
from dataclasses import replace
from statistics import fmean, variance

import pytest

import tlsumo
from tests.showing import invoke
from tests.support import build_crossroads, phases, plain_delay, scenario_with
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan, Program
from tlsumo.core.scenario import on_other_days
from tlsumo.methods.default.rounds import Rounds
from tlsumo.signals.design import plan_of
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import observe
from tlsumo.workflow.optimize import optimize
from tlsumo.workflow.validate import validate

STAGES = "{0} rrrGGgrrrGGg, 3 rrryyyrrryyy, {0} GGgrrrGGgrrr, 3 yyyrrryyyrrr"
# The two streets take turns to send a platoon, each every two minutes.
PLATOONS = "".join(
    f'<flow id="{source}{begin}" from="{source}" to="{target}" begin="{begin}" end="{begin + 40}" '
    'period="4" departSpeed="max"/>'
    for begin, (source, target) in zip(
        range(0, 600, 60), [("wc", "ce"), ("nc", "cs")] * 5, strict=True
    )
)
FOR_THE_PLATOONS = Plan({"c": Program(phases(STAGES.format(57)), offset=2)})
FOR_ANY_DAY = Plan({"c": Program(phases(STAGES.format(12)))})


@pytest.fixture(scope="module")
def listed(tmp_path_factory):
    """Its given cycle is 70 s."""
    folder = tmp_path_factory.mktemp("listed")
    net = build_crossroads(folder, "--tls.cycle.time", 70)
    scenario = read_scenario(scenario_with(folder, net, PLATOONS, end=600))
    tlsumo.save_plan(scenario, FOR_THE_PLATOONS, folder / "platoons.add.xml")
    return scenario


def gated(listed, folder, *options):
    plan = listed.config.with_name("platoons.add.xml")
    wishes = "--seeds", "1-3", "--min-gain", 20, "-o", folder, *options
    done = invoke("validate", listed.config, plan, *wishes)
    return done, json.loads((folder / "validation.json").read_text())


def test_a_plan_that_suits_only_one_list_is_not_proven(listed, tmp_path):
    done, found = gated(listed, tmp_path)
    assert found["gain_percent"] > 50
    assert found["other_days"]["gain_percent"] < 0
    assert not found["proven"]
    assert done.exit_code == 1
    assert "only for the scenario's own departures" in done.stdout
    assert "on other days is below 20%" in done.stderr


def test_same_arrivals_proves_that_plan_and_says_what_it_left_out(listed, tmp_path):
    done, found = gated(listed, tmp_path, "--same-arrivals")
    assert (done.exit_code, found["proven"], found["other_days"]) == (0, True, None)
    assert "may not hold on another day" in done.stdout


def test_a_plan_that_suits_any_day_is_proven_and_the_list_keeps_plain_sumos_figure(
    listed, tmp_path
):
    verdict = tlsumo.validate(listed, FOR_ANY_DAY, seeds=[1, 2, 3, 4], output=tmp_path)
    assert verdict.proven
    assert verdict.gain_percent != verdict.other_days_gain_percent > 0
    tlsumo.save_plan(listed, FOR_ANY_DAY, plan := tmp_path / "mine.add.xml")
    first = json.loads((tmp_path / "validation.json").read_text())["runs"][0]
    for side, loaded in (("given", ()), ("plan", ("-a", plan))):
        expected = plain_delay(listed.config, tmp_path, "--seed", 1, *loaded)
        assert (first[side]["delay"], first[side]["vehicles"]) == pytest.approx(expected)


def test_a_study_gates_on_other_days_unless_it_asks_for_the_same_arrivals(listed, tmp_path):
    site = {"path": listed.config, "plan": listed.config.with_name("platoons.add.xml")}
    for same_arrivals, status in (("false", 1), ("true", 0)):
        (study := tmp_path / "study.toml").write_text(
            f'format_version = 1\nseeds = "1"\nmin_gain = 20\nsame_arrivals = {same_arrivals}\n'
            "[[scenario]]\npath = '{path}'\nplans = {{ mine = '{plan}' }}".format(**site)
        )
        assert invoke("study", study, "-o", tmp_path / "out").exit_code == status


def departures(scenario, seed, plan=None):
    """Of another day: when each vehicle was due, and on which edge."""
    traffic = observe(on_other_days(scenario), plan or Plan(), seed).traffic
    return sorted((v.depart, scenario.network.edges[v.route[0]].id) for v in traffic.vehicles)


def test_drawn_days_vary_the_number_on_each_route_as_random_arrivals_do(listed):
    days = [Counter(edge for _, edge in departures(listed, seed)) for seed in range(1, 13)]
    for edge in ("wc", "nc"):
        # The list has 50 on each, and a Poisson number's variance is its mean.
        numbers = [day[edge] for day in days]
        assert fmean(numbers) == pytest.approx(50, abs=6)
        assert 15 < variance(numbers) < 125


def test_a_drawn_day_is_the_same_under_any_plan(listed):
    assert departures(listed, 1) == departures(listed, 1, FOR_THE_PLATOONS)


def test_timetabled_vehicles_keep_their_times_on_other_days(listed, tmp_path):
    timetabled = (
        '<vType id="bus" vClass="bus"/>'
        '<flow id="bus" type="bus" from="ec" to="cw" begin="10" end="600" period="200"/>'
        '<trip id="shuttle" line="7" from="sc" to="cn" depart="33"/>'
        '<trip id="waits" from="sc" to="cn" depart="300"><stop lane="cn_0" until="400"/></trip>'
    )
    scenario = read_scenario(
        scenario_with(tmp_path, listed.net_file, timetabled + PLATOONS, end=600)
    )
    days = [departures(scenario, seed) for seed in (1, 2)]
    assert days[0] != days[1]
    for day in days:
        kept = [own for own in day if own[1] in ("ec", "sc")]
        assert kept == [(10, "ec"), (33, "sc"), (210, "ec"), (300, "sc"), (410, "ec")]


def test_the_default_method_returns_the_textbook_plan_if_its_search_finds_worse(
    listed, tmp_path, monkeypatch
):
    flows = "".join(
        f'<flow id="{source}" from="{source}" to="{target}" end="600" period="exp(0.1)"/>'
        for source, target in (("wc", "ce"), ("nc", "cs"))
    )
    net = build_crossroads(tmp_path, "--tls.cycle.time", 120)
    scenario = read_scenario(scenario_with(tmp_path, net, flows, end=600))
    search, searched = Rounds.search, []

    def with_long_greens(*arguments):
        found = search(*arguments)
        designs = [{"c": design["c"]._replace(greens=(32, 32))} for design in found.designs]
        searched.extend(map(plan_of, designs))
        return replace(found, designs=designs)

    monkeypatch.setattr(Rounds, "search", with_long_greens)
    result = optimize(scenario, OptimizeOptions(effort=0.01))
    textbook = optimize(scenario, OptimizeOptions(method="textbook")).plan
    assert result.plan == textbook != Plan()
    assert "the plan is the textbook's" in result.proposal.notes[0]
    # What the search found would have passed, if it had only had to beat the given programs.
    judged = validate(scenario, searched[-1], (1, 2, 3), textbook=textbook)
    assert judged.over_textbook.gain < 0 < judged.gain
