"""A search goes on from a plan, ends no worse, and keeps what the engineer has locked."""

import json
from dataclasses import replace
from random import Random

import pytest

import tlsumo
from tests.rings import loaded, wide_crossroads
from tests.showing import invoke
from tests.support import ROOT
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.scenario import for_period
from tlsumo.search.retiming import moves
from tlsumo.search.retiming.control.choosing import variation_of
from tlsumo.signals.control.parsing import parse
from tlsumo.store.utdf_files import offset_reader
from tlsumo.workflow.optimize import optimize, prepare

pytestmark = pytest.mark.usefixtures("each_sumo_run_once")

QUICK = {"effort": 0.03, "start": "start"}


@pytest.fixture(scope="module")
def street(corridor):
    return for_period(corridor, 0, 300)


@pytest.fixture(scope="module")
def cedar(tmp_path_factory):
    source = ROOT / "scenarios" / "cedar-avenue.csv"
    return tlsumo.import_area(source, tmp_path_factory.mktemp("cedar"), duration=200)


def edited(scenario, name, **changes):
    program = tlsumo.given_plan(scenario).programs[name]
    return tlsumo.SignalTiming(program).changed(**changes).program


def searched(scenario, programs, **options):
    start = tlsumo.Plan(programs)
    return optimize(scenario, OptimizeOptions(**QUICK | options), first_plan=start)


def timings(plan):
    return {name: tlsumo.SignalTiming(own) for name, own in plan.programs.items()}


def test_neighbours_follow_a_signal_that_is_settled_on_another_cycle(street):
    settled = edited(street, "b", cycle=70, offset=11)
    result = searched(street, {"b": settled}, lock=("b",))
    found = timings(result.plan)
    assert (found["b"].program.phases, found["b"].offset) == (settled.phases, 11)
    assert {found[name].cycle for name in "ac"} <= {70, 35}
    assert [(own.master, set(own.signals)) for own in result.groups] == [("b", {*"abc"})]
    assert not tlsumo.check(street, result.plan)


def test_each_part_that_is_locked_stays_and_the_rest_is_retimed(street):
    offsets = {"a": 5, "b": 23, "c": 41}
    start = {name: edited(street, name, cycle=110, offset=own) for name, own in offsets.items()}
    result = searched(street, start, lock=("a:offset", "b:splits", "c:cycle"))
    assert result.delay < result.given_delay
    for found in map(timings, (result.plan, result.textbook)):
        assert {own.cycle for own in found.values()} == {110}
        assert found["a"].offset == 5
        assert found["a"].splits != {1: 55, 2: 55}
        assert found["b"].splits == {1: 55, 2: 55}
        assert found["b"].offset != 23


@pytest.mark.parametrize("name", ["street", "cedar"])
def test_no_move_of_a_search_breaks_a_lock(request, name):
    scenario, random = request.getfixturevalue(name), Random(1)
    given, read = tlsumo.given_plan(scenario).programs, offset_reader(scenario)
    parts = dict(zip(given, ("offset", "splits", "cycle"), strict=True))
    job = prepare(scenario, OptimizeOptions(lock=tuple(map(":".join, parts.items()))))
    for signal, part in parts.items():
        timing, seen = moves.given_timing(job.retimable[signal], 60), set()
        for _ in range(60):
            timing = moves.stretched(variation_of(timing).varied(timing, random), 75)
            timing = random.choice([*moves.transfers(timing, 3), timing])
            program = (timing := moves.shifted(timing, random.randrange(50))).program()
            own, had = parse(program), parse(given[signal])
            assert (own.keeps_time, own.cycle) == (True, had.cycle)
            offset = read(signal, program)
            assert part != "offset" or offset == read(signal, given[signal])
            assert part != "splits" or own.splits == had.splits
            seen.add((offset, *own.splits.values()))
        assert len(seen) > 3


@pytest.mark.parametrize("method", ["default", "webster"])
def test_a_search_ends_no_worse_than_a_good_start(street, good_plan, method):
    result = searched(street, good_plan.programs, method=method, effort=0.01)
    assert result.delay <= result.given_delay
    assert result.plan.programs.keys() == good_plan.programs.keys()
    if method == "webster":
        assert [own.phases for own in result.plan.programs.values()] == [
            own.phases for own in good_plan.programs.values()
        ]


@pytest.fixture(scope="module")
def good_plan(street):
    return tlsumo.optimize(street, effort=0.03)


def test_a_papers_method_keeps_locked_splits(street):
    result = optimize(street, OptimizeOptions(method="ga", effort=0.01, lock=("b:splits",)))
    assert result.plan.programs["b"].phases == street.network.signals["b"].program.phases


def with_short_green(program):
    return replace(program, phases=(replace(program.phases[0], duration=2), *program.phases[1:]))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"lock": ("b",)}, "not to be retimed may be unsafe"),
        ({"lock": ("b:splits",)}, "needs 5 s of green, and has 2 s"),
        ({"lock": ("a:cycle",), "max_cycle": 60}, "it is 90 s, and the rules and your limits"),
        ({"lock": ("a:ofset",)}, "no signal 'a:ofset' to lock"),
        ({"lock": ("a:offset",), "method": "ga"}, "cannot keep an offset"),
    ],
)
def test_a_lock_that_cannot_hold_is_refused(street, options, words):
    start = {"b": with_short_green(street.network.signals["b"].program)}
    with pytest.raises(tlsumo.InputError, match=words):
        searched(street, start, rules="simulation", **options)


def test_a_start_that_has_dropped_a_protected_turn_is_refused_unless_that_is_allowed(tmp_path):
    crossroads = loaded(tmp_path, wide_crossroads(tmp_path), load=0.5, end=200)
    ((name, signal),) = crossroads.network.signals.items()
    phases = signal.program.phases
    turns = [own.link for own in signal.site.movements if own.crosses_oncoming]
    is_protected = [any(phase.state[link] == "G" for link in turns) for phase in phases]
    arrow = is_protected.index(True)
    ending = replace(phases[arrow - 1], state=phases[arrow - 1].state.replace("g", "y"))
    dropped = replace(signal.program, phases=(*phases[: arrow - 1], ending, *phases[arrow + 2 :]))
    with pytest.raises(tlsumo.InputError, match=r"cannot mend.*protected"):
        searched(crossroads, {name: dropped}, method="webster")
    assert searched(
        crossroads, {name: dropped}, method="webster", allow_permissive=True
    ).plan.programs


def test_the_command_names_its_start_and_never_writes_over_it(street, good_plan, tmp_path):
    tlsumo.save_plan(street, good_plan, start := tmp_path / "plan.add.xml")
    command = "optimize", street.config, "--end", 300, "--method", "webster", "--start", start
    with pytest.raises(tlsumo.InputError, match="is an input"):
        invoke(*command, "-o", tmp_path)
    assert "s a vehicle at the start" in invoke(*command, "-o", tmp_path / "out").stdout
    recorded = json.loads((tmp_path / "out" / "plan.json").read_text())["options"]
    assert recorded["start"] == "plan.add.xml"
