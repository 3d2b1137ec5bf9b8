"""The rules of practice, on a crossroads whose figures can be worked out on paper."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.safety import faults
from tests.signals.strategies import actuations
from tests.support import ROOT, build_crossroads, phases
from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan, Program
from tlsumo.signals.checking import plan_breaches
from tlsumo.signals.design import Timing
from tlsumo.signals.retimable import open_signals, waiver_warnings
from tlsumo.signals.rules import Limits, Rules
from tlsumo.signals.sequences import alternatives
from tlsumo.store.rule_file import BUILT_IN, built_in
from tlsumo.sumo.netfile import read_network
from tlsumo.sumo.reader import read_scenario

# Right, straight and left from the north, east, south and west, each on one lane.
NS, EW = "GGgrrrGGgrrr", "rrrGGgrrrGGg"
NS_ENDS, EW_ENDS = "3 yyyrrryyyrrr", "3 rrryyyrrryyy"
LEFTS = f"30 {NS}, 3 yygrrryygrrr, 6 rrGrrrrrGrrr, 3 rryrrrrryrrr, 30 {EW}, {EW_ENDS}"


@pytest.fixture(scope="module")
def crossroads(tmp_path_factory):
    return read_network(build_crossroads(tmp_path_factory.mktemp("x")))


def running(network, text):
    signal = replace(network.signals["c"], program=Program(phases(text)))
    return replace(network, signals={"c": signal})


def rules(name="street", **figures):
    """With cycles of any length: their steps are a matter of coordination, not of a template."""
    rule_set = built_in(name)
    return Rules(replace(rule_set, figures=replace(rule_set.figures, cycle_step=0, **figures)))


def breaches(network, text, under):
    found = plan_breaches(network, Plan({"c": Program(phases(text))}), under)
    return {(b.rule, b.movement): (b.needed_seconds, b.found_seconds) for b in found}


def two_stages(north, east):
    return f"{north} {NS}, {NS_ENDS}, {east} {EW}, {EW_ENDS}"


def test_an_arm_without_a_crossing_gets_time_to_cross(crossroads):
    # Two lanes of 3.2 m take 5 + 6.4 / 1.2 = 10.33 s, and the other street's yellow counts.
    assert breaches(crossroads, two_stages(40, 8), rules()) == {}
    assert breaches(crossroads, two_stages(40, 7), rules()) == {
        ("crossing time", f"the crossing in the {side} (6.4 m)"): (10.33, 10)
        for side in ("north", "south")
    }
    assert open_signals(crossroads, rules())[0]["c"].min_greens == (8, 8)
    assert open_signals(crossroads, rules(walking_speed=0.8))[0]["c"].min_greens == (10, 10)


def test_a_rule_asks_for_no_more_than_is_given_unless_it_is_absolute(crossroads):
    short = running(crossroads, two_stages(12, 6))
    assert breaches(short, two_stages(12, 6), rules()) == {}
    assert breaches(short, two_stages(11, 6), rules()) == {("cycle", "the cycle"): (24, 23)}
    found = breaches(short, two_stages(12, 6), rules(absolute=True))
    assert {rule for rule, _ in found} == {"cycle", "crossing time"}


@pytest.mark.parametrize("figures", [{}, {"allow_permissive": True, "keep_oncoming_kmh": 40}])
def test_a_turn_keeps_its_protection_unless_it_is_allowed_to_give_way(crossroads, figures):
    network = running(crossroads, LEFTS)
    assert breaches(network, two_stages(30, 30), rules(allow_permissive=True)) == {}
    assert set(breaches(network, two_stages(30, 30), rules(**figures))) == {
        ("protected turn", "the left turn from the north"),
        ("protected turn", "the left turn from the south"),
    }


def test_a_turn_gets_a_protected_stage_by_its_flow(crossroads):
    edge = crossroads.edge_indices()
    flows = {(edge["nc"], edge["ce"]): 110, (edge["sc"], edge["cn"]): 500}
    template = open_signals(crossroads, replace(rules("us"), turn_flows=flows))[0]["c"]
    assert "GGgrrrrrrrrr" in [template.phases[index].state for index in template.stages]
    assert "the left turn from the north now has a protected stage" in template.changes
    flows[edge["nc"], edge["ce"]] = 90  # 45,000 is below the cross product.
    assert len(open_signals(crossroads, replace(rules("us"), turn_flows=flows))[0]["c"].stages) == 2


def test_a_turn_that_may_never_give_way_waits_for_its_own_stage(crossroads):
    template = open_signals(running(crossroads, LEFTS), rules(protect_only=("nc",)))[0]["c"]
    assert all(p.state[7] == "r" for p in template.phases if p.state[2] in "Gg")


def test_links_of_a_lane_end_together_and_red_follows_yellow(crossroads):
    early = f"30 {NS}, 3 yGgrrrGGgrrr, 3 ryyrrryyyrrr, 30 {EW}, {EW_ENDS}"
    assert ("shared lane", "the right turn from the north") in breaches(crossroads, early, rules())
    twice = f"15 {NS}, {NS_ENDS}, {two_stages(15, 30)}"
    assert {rule for rule, _ in breaches(crossroads, twice, rules())} == {"red after yellow"}
    assert breaches(crossroads, twice, rules("simulation")) == {}


@pytest.mark.parametrize(("name", "yellow", "intergreen"), [("us", 3.8, 4.9), ("de", 3, 5.6)])
def test_a_countrys_clearances_follow_from_speed_and_width(crossroads, name, yellow, intergreen):
    """At 50 km/h over 22.4 m. US: 1 + 17.02 / 6.1, and 28.5 / 13.89 - 1. DE: 1 + 22.4 / 4 - 1."""
    bare = running(crossroads, f"30 {NS}, 2 yyyrrryyyrrr, 30 {EW}, 2 rrryyyrrryyy")
    found = plan_breaches(bare, Plan({"c": bare.signals["c"].program}), rules(name))
    own = {b.rule: b.needed_seconds for b in found if "straight on from the north" in b.movement}
    assert (own["yellow"], own["intergreen"]) == (yellow, intergreen)
    changes = " ".join(open_signals(bare, rules(name))[0]["c"].changes)
    assert f"grows from 2 to {-int(-yellow // 1)} s" in changes
    assert "clearances grow by" in changes


@pytest.mark.parametrize("name", ["us", "de"])
def test_a_turn_that_is_always_green_needs_no_intergreen(tmp_path, name):
    tee = read_network(build_crossroads(tmp_path, "--remove-edges.explicit", "nc,cn"))
    assert ("G",) * 4 in zip(*(p.state for p in tee.signals["c"].program.phases), strict=True)
    templates, _, kept = open_signals(tee, rules(name))
    program = templates["c"].program(templates["c"].stretched_greens(60))
    assert kept.waived == {}
    assert list(faults(tee, Plan({"c": program}), rules(name))) == []


@pytest.mark.parametrize(
    ("limits", "cycles", "warning"),
    [
        (Limits(min_cycle=16), (22, 120), "overrules the street rules' shortest cycle of 30 s"),
        (Limits(max_cycle=24), (24, 24), "Your limit of 24 s"),
        (Limits(min_cycle=130), (130, 130), "longest cycle of 120 s"),
    ],
)
def test_the_callers_limit_wins_with_a_warning(crossroads, limits, cycles, warning):
    templates, _, used = open_signals(crossroads, replace(rules(), limits=limits))
    template = templates["c"]
    assert (template.min_cycle, template.max_cycle) == cycles
    assert warning in " ".join([*used.overruled(), *waiver_warnings(crossroads, used)])
    plan = Plan({"c": template.program(template.stretched_greens(0))})
    assert faults(crossroads, plan, used) == []


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        (Limits(max_cycle=18), "a cycle of at least 22 s"),
        (Limits(max_green=6), "a maximum green of at least 8 s"),
    ],
)
def test_no_limit_takes_away_the_time_to_cross(crossroads, limits, words):
    with pytest.raises(InputError, match=words):
        open_signals(crossroads, replace(rules(), limits=limits))


@pytest.fixture(scope="module")
def choices(crossroads, tmp_path_factory):
    """For each rule set, every template of several kinds of junction, with its network."""
    wide = "--default.lanenumber", 3, "--sidewalks.guess", "--crossings.guess"
    cases = ("head-start-skipped", "scramble-skipped", "green-yellow-green", "no-yellow")
    networks = [
        running(crossroads, LEFTS),
        read_network(build_crossroads(tmp_path_factory.mktemp("wide"), *wide)),
        read_network(build_crossroads(tmp_path_factory.mktemp("left"), *wide[:2], "--lefthand")),
        *(read_scenario(ROOT / "tests" / "cases" / "plans" / case).network for case in cases),
    ]
    found = {name: [] for name in BUILT_IN}
    for name, own in found.items():
        for network in networks:
            templates, left_running, used = open_signals(network, rules(name))
            assert (left_running, used.waived) == ({}, {})
            ((signal, first),) = templates.items()
            own += [(network, t) for t in alternatives(network.signals[signal], first, used)]
    return found


@settings(max_examples=80)
@pytest.mark.parametrize("name", BUILT_IN)
@given(data=st.data())
def test_no_plan_that_a_search_can_express_breaks_its_rules(choices, name, data):
    network, template = data.draw(st.sampled_from(choices[name]))
    shares = [data.draw(st.floats(0, 1)) for _ in template.stages]
    timing = Timing(template, template.split(data.draw(st.integers(1, 200)), shares), 0)
    actuated = timing._replace(control=data.draw(actuations)).program()
    for program in (template.program(timing.greens), actuated):
        assert faults(network, Plan({template.signal: program}), rules(name)) == []
