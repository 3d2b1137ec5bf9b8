import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.rings import eight_phases, loaded, running, wide_crossroads
from tests.support import plain_states
from tlsumo.core.plan import Plan
from tlsumo.signals.checking import plan_breaches
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.ring_templates import Splits, ring_templates
from tlsumo.signals.rules import Limits, Rules, RuleSet
from tlsumo.store.rule_file import built_in
from tlsumo.sumo.planfile import plan_xml

STREET = Rules(built_in("street"))
ALL = "1,2,3,4,5,6,7,8"


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rings")
    return loaded(folder, wide_crossroads(folder), end=400)


@pytest.fixture(scope="module")
def signal(scenario):
    return scenario.network.signals["c"]


def template_of(scenario, program, rules=STREET):
    return ring_templates(running(scenario, program), rules)["c"]


@pytest.mark.parametrize("kind", ["TS2", "Type 170"])
@pytest.mark.parametrize("swapped", [(False,) * 4, (True, True, False, False)])
def test_on_maximum_recall_sumo_switches_when_we_say(scenario, signal, tmp_path, kind, swapped):
    template = template_of(scenario, eight_phases(signal, maxRecall=ALL, controllerType=kind))
    program = template.timed((47, 36), 11, Splits(False, (0.2, 0.5, 0.4, 0.1), swapped))
    (path := tmp_path / "plan.add.xml").write_bytes(
        plan_xml(scenario.network, Plan({"c": program}))
    )
    shown, fixed = plain_states(scenario.config, path, tmp_path)["c"], parse(program).in_turn
    assert fixed.offset % 83 == 11
    assert all(shown[t] == fixed.phases[fixed.locate(t)[0]].state for t in range(200, 400))


def test_a_turn_may_lag_only_where_the_oncoming_one_never_gives_way(scenario, signal):
    assert len(template_of(scenario, eight_phases(signal)).swaps) == 4
    assert template_of(scenario, eight_phases(signal, permissive=True)).swaps == ()
    kept = replace(STREET, limits=Limits(keep_stages=True))
    assert template_of(scenario, eight_phases(signal), kept).swaps == ()


@pytest.mark.parametrize("permissive", [False, True])
def test_running_free_cannot_back_up_into_a_trap_or_a_short_green(scenario, signal, permissive):
    template = template_of(scenario, eight_phases(signal, permissive, minRecall=""))
    free = Splits(True, (0.5,) * 4, (False,) * 4)
    assert parse(template.timed((50, 40), 0, free)).rings.min_recall == {2, 4, 6, 8}


def test_sumo_cuts_a_first_green_only_where_it_starts_out_of_step(scenario, signal, tmp_path):
    is_cut = {True: [], False: []}
    for offset in range(0, 100, 4):
        program = eight_phases(signal, offset=offset, maxRecall=ALL)
        path = tmp_path / "plan.add.xml"
        path.write_bytes(plan_xml(scenario.network, Plan({"c": program})))
        shown = plain_states(scenario.config, path, tmp_path, "--begin", 130, "--end", 250)[
            "c"
        ].values()
        columns = " ".join(map("".join, zip(*shown, strict=True)))
        is_cut[parse(program).starts_in_step(130)].append(bool(re.search("rG{1,4}y", columns)))
    assert len(is_cut[True]) >= 8
    assert not any(is_cut[True])
    assert any(is_cut[False])


def shorter(program, **change):
    first, *others = program.phases
    attributes = dict(first.attributes) | change
    least = float(attributes.pop("minDur", first.min_duration))
    changed = replace(first, min_duration=least, attributes=tuple(attributes.items()))
    return replace(program, phases=(changed, *others))


@pytest.mark.parametrize(
    ("spoil", "rule"),
    [
        (lambda s: shorter(eight_phases(s, True), yellow="2.9", red="2.1"), "yellow"),
        (lambda s: shorter(eight_phases(s, True), red="1"), "intergreen"),
        (lambda s: shorter(eight_phases(s, True), minDur="4"), "minimum green"),
        (lambda s: eight_phases(s, True, ring1="2,1,3,4", barrier2Phases="1,6"), "yellow trap"),
        (lambda s: eight_phases(s, True, ring1="3,2,1,4"), "right of way"),
        (lambda s: eight_phases(s, True, total_cycle_length="130"), "cycle"),
    ],
)
def test_check_finds_what_a_nema_plan_has_given_up(scenario, signal, spoil, rule):
    network = running(scenario, eight_phases(signal, True))
    assert plan_breaches(network, Plan({"c": eight_phases(signal, True)}), STREET) == []
    assert {b.rule for b in plan_breaches(network, Plan({"c": spoil(signal)}), STREET)} == {rule}


def test_a_turn_may_gain_protection_but_not_lose_it(scenario, signal):
    protected, permitted = eight_phases(signal), eight_phases(signal, permissive=True)
    assert plan_breaches(running(scenario, permitted), Plan({"c": protected}), STREET) == []
    found = plan_breaches(running(scenario, protected), Plan({"c": permitted}), STREET)
    assert "right of way" in {breach.rule for breach in found}


def test_a_lagging_turn_that_sumo_would_never_serve_is_a_breach(scenario, signal):
    plan = Plan({"c": eight_phases(signal, ring1="2,1,3,4")})
    (found,) = plan_breaches(running(scenario, eight_phases(signal)), plan, STREET)
    assert (found.movement, found.found) == ("phase 1", "no green at all in SUMO 1.28")


def test_a_side_keeps_the_time_to_cross_the_other_street(scenario, signal):
    """Four lanes are 12.8 m: 5 s of walk, and 10.7 s to get across."""
    program = eight_phases(signal, ring1="0,2,0,4", ring2="0,6,0,8", total_cycle_length="70")
    assert template_of(scenario, program, Rules()).min_greens == (10, 10)
    assert template_of(scenario, program).min_greens == (16, 16)


@settings(max_examples=80)
@given(data=st.data())
def test_no_ring_timing_breaks_its_rules_or_fails_to_add_up(scenario, signal, data):
    figures = built_in(data.draw(st.sampled_from(["street", "us", "de", "simulation"]))).figures
    # The search chooses among a template's cycles, and no NEMA controller shows red-amber.
    rules = Rules(RuleSet(figures=replace(figures, cycle_step=0, red_amber=0)))
    rules = replace(rules, limits=Limits(max_green=data.draw(st.sampled_from([None, 35]))))
    mode = data.draw(st.sampled_from(["true", "false"]))
    program = eight_phases(signal, data.draw(st.booleans()), coordinate_mode=mode)
    template = template_of(scenario, program, rules)
    greens = template.split(data.draw(st.integers(1, 200)), [data.draw(st.floats(0, 1)), 0.5])
    shares, swapped = (data.draw(st.tuples(*[own] * 4)) for own in (st.floats(0, 1), st.booleans()))
    made = template.timed(greens, 7, Splits(data.draw(st.booleans()), shares, swapped))
    assert plan_breaches(running(scenario, program), Plan({"c": made}), rules) == []
    rings = parse(made).rings
    for groups in rings.groups:
        assert tuple(sum(rings.phases[p].split for p in group) for group in groups) == greens
    longest = rules.limits.max_green or 999
    assert all(p.min_green <= p.max_green <= longest for p in rings.phases.values())
