"""Which signals share a cycle, and that every method's plan keeps them in step."""

from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tlsumo
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.methods.lawful import lawful
from tlsumo.signals.checking import plan_breaches
from tlsumo.signals.coordination import groups_in, required_pairs
from tlsumo.signals.grouping import coordination_of
from tlsumo.signals.rules import Rules
from tlsumo.store.plan_files import recorded_rules, save_result
from tlsumo.store.rule_file import built_in, rules_of
from tlsumo.workflow.optimize import optimize, prepare

STREET = Rules(built_in("street"))


@pytest.fixture(scope="module")
def short(corridor):
    return replace(corridor, end=300.0)


@pytest.fixture(scope="module")
def job(short):
    return prepare(short, OptimizeOptions(group=("b,a,c",)))


def placed(network, metres, **offsets):
    """The corridor's signals so far apart in a row, with these offsets."""
    signals = {
        name: replace(
            signal,
            position=(metres * place, 0.0),
            program=replace(signal.program, offset=offsets.get(name, 0)),
        )
        for place, (name, signal) in enumerate(network.signals.items())
    }
    return replace(network, signals=signals)


def timed(job, **cycles):
    templates = job.templates
    return Plan(
        {n: templates[n].program(templates[n].stretched_greens(c)) for n, c in cycles.items()}
    )


@pytest.mark.parametrize(
    ("metres", "offsets", "pairs"),
    [(200, {}, ["ab", "bc"]), (500, {}, []), (500, {"c": 20}, ["bc"]), (900, {"b": 20}, [])],
)
def test_signals_are_coordinated_as_given_if_near_or_if_somebody_set_offsets(
    corridor, metres, offsets, pairs
):
    found = required_pairs(placed(corridor.network, metres, **offsets), STREET)
    assert sorted(map("".join, found)) == pairs


@pytest.mark.parametrize(
    ("cycles", "rules"),
    [
        ({"a": 80, "b": 80, "c": 80}, set()),
        ({"a": 100, "b": 50, "c": 100}, set()),
        ({"a": 80, "b": 80, "c": 100}, {"coordination"}),
        ({"a": 80}, {"coordination"}),
        ({"a": 83, "b": 83, "c": 83}, {"cycle step"}),
    ],
)
def test_check_finds_cycles_that_drift_or_leave_the_step(job, cycles, rules):
    network, plan = placed(job.scenario.network, 200), timed(job, **cycles)
    assert {found.rule for found in plan_breaches(network, plan, STREET)} == rules
    assert plan_breaches(network, plan, Rules()) == []


@settings(max_examples=40)
@given(
    st.dictionaries(st.sampled_from("abc"), st.integers(30, 120), min_size=1), st.integers(0, 99)
)
def test_any_methods_plan_is_put_in_step_and_counts_from_its_master(job, cycles, offset):
    programs = timed(job, **cycles).programs
    plan = lawful(job, Plan({n: replace(own, offset=offset) for n, own in programs.items()}))
    running = {name: signal.program for name, signal in job.scenario.network.signals.items()}
    running |= plan.programs
    for one, other in combinations(running.values(), 2):
        assert max(one.cycle, other.cycle) / min(one.cycle, other.cycle) in (1, 2)
    assert all(own.cycle % 5 == 0 for own in running.values())
    (group,) = groups_in(job.scenario.network, plan.programs)
    if len(plan.programs) == 3:
        assert (group.master, plan.programs["b"].offset) == ("b", 0)
    assert lawful(job, plan) == plan


def test_traffic_ties_near_signals_only(job):
    network, traffic = placed(job.scenario.network, 2000), job.given[0].traffic

    def groups(length):
        lanes = (tuple(replace(lane, length=length) for lane in e.lanes) for e in network.edges)
        edges = tuple(replace(e, lanes=own) for e, own in zip(network.edges, lanes, strict=True))
        found, _ = coordination_of(replace(network, edges=edges), job.templates, traffic, STREET)
        return sorted("".join(sorted(group.signals)) for group in found.groups)

    assert groups(100) == ["abc"]
    assert groups(400) == ["a", "b", "c"]


def test_a_rule_file_names_groups_with_their_masters_and_cycles(short, tmp_path):
    rules = tmp_path / "groups.toml"
    rules.write_text(
        '[[group]]\nsignals = ["a", "b"]\nmaster = "b"\ncycle = 72\n[[group]]\nsignals = ["c"]'
    )
    result = optimize(short, OptimizeOptions(rules=str(rules), effort=0.02))
    (group,) = result.groups
    assert (group.master, set(group.signals), group.cycle) == ("b", {"a", "b"}, 72)
    assert result.isolated == ["c"]
    assert result.plan.programs["b"].offset == 0
    save_result(result, tmp_path / "out")
    assert recorded_rules(tmp_path / "out").rule_set == result.rules.rule_set


@pytest.mark.parametrize(
    ("options", "table", "words"),
    [
        ({"group": ("a,b", "b,c")}, "", "signal b is in two groups"),
        ({"group": ("Nowhere Road",)}, "", "names no signals"),
        ({"unlock": ("a",)}, "", "no such signal has Lock Timings"),
        ({}, '[[group]]\nsignals = ["a"]\nmaster = "b"', "none of its signals"),
        ({}, '[[group]]\nsignals = ["a"]\ncycel = 60', "in group 1, .*cycel"),
        ({}, '[group]\nsignals = ["a"]', r"headed \[\[group\]\]"),
    ],
)
def test_bad_groups_are_refused(corridor, tmp_path, options, table, words):
    (rules := tmp_path / "own.toml").write_text(f'extends = "street"\n{table}')
    with pytest.raises(tlsumo.InputError, match=words):
        rules_of(OptimizeOptions(rules=str(rules), **options), corridor.network)


def test_a_cycle_too_short_for_the_crossings_is_refused_with_the_nearest(short):
    with pytest.raises(tlsumo.InputError, match=r"needs a cycle of at least \d+ s") as refusal:
        optimize(short, OptimizeOptions(cycle=20))
    shortest = int(str(refusal.value).partition("at least ")[2].split()[0])
    result = optimize(short, OptimizeOptions(cycle=shortest, method="webster"))
    assert {own.cycle for own in result.plan.programs.values()} == {shortest}
    assert not any("crossing time" in own for own in result.rules.waived.values())
    with pytest.raises(tlsumo.InputError, match=f"at least {shortest} s"):
        optimize(short, OptimizeOptions(cycle=shortest - 1))
