"""Cases worked on paper, for `check` and for the monitor, at one crossroads.

Its links are three for each arm, from the north clockwise: right, straight on and left. Its given
program is two stages of 42 s, each with 3 s of yellow and 2 s of red.
"""

from dataclasses import replace
from itertools import accumulate

import pytest

from tests.support import build_crossroads, phases, scenario_with
from tlsumo.core.plan import Plan, Program, Switch
from tlsumo.signals import monitor
from tlsumo.signals.checking import breaches_at, plan_breaches
from tlsumo.signals.display import Trace
from tlsumo.signals.hazards import with_own_green
from tlsumo.signals.mending import mended
from tlsumo.signals.retimable import open_signals
from tlsumo.signals.rules import Rules
from tlsumo.store.rule_file import built_in
from tlsumo.store.schedule_file import read_schedule
from tlsumo.sumo.netfile import read_network
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import witness

NS, NS_END, EW, EW_END, RED = (
    "GGgrrrGGgrrr",
    "yyyrrryyyrrr",
    "rrrGGgrrrGGg",
    "rrryyyrrryyy",
    "r" * 12,
)
SECOND_HALF = f"42 {EW}, 3 {EW_END}, 2 {RED}"
GIVEN = f"42 {NS}, 3 {NS_END}, 2 {RED}, {SECOND_HALF}"


def given_as(network, text):
    signal = network.signals["c"].running(Program(phases(text)))
    return replace(network, signals={"c": signal})


@pytest.fixture(scope="module")
def net_file(tmp_path_factory):
    return build_crossroads(tmp_path_factory.mktemp("hazards"))


@pytest.fixture(scope="module")
def network(net_file):
    return given_as(read_network(net_file), GIVEN)


def shown(program, cycles=8):
    repeated = program.phases * cycles
    times = [0, *accumulate(phase.duration for phase in repeated)]
    return Trace(times[:-1], [phase.state for phase in repeated], times[-1])


def read(network, program):
    running = {"c": network.signals["c"].running(program)}
    return monitor.read(network, running, {"c": shown(program)}, {}, 1.0)


def checked(network, program):
    return plan_breaches(network, Plan({"c": program}), Rules())


def unsafe(breaches):
    return {(found.rule, found.found_seconds) for found in breaches if found.unsafe}


def test_streams_cross_merge_or_pass(network):
    crossing = {own.links: own.giving_way for own in network.signals["c"].site.crossing}
    assert crossing[2, 7] == (2,)  # the left turn from the north gives way to the south
    assert (1, 4) in crossing  # straight on from the north, and from the east
    assert (0, 4) not in crossing  # both go west: they merge
    assert (1, 7) not in crossing  # they pass each other


def test_a_junction_without_right_of_way_has_conflicts_by_its_shape(tmp_path):
    net = build_crossroads(tmp_path)
    net.write_text("\n".join(row for row in net.read_text().splitlines() if "<request" not in row))
    bare = read_network(net)
    crossing = {own.links for own in bare.signals["c"].site.crossing}
    assert {(1, 4), (2, 7)} <= crossing
    assert not {(0, 4), (1, 7)} & crossing
    assert ("right of way", None) in unsafe(checked(bare, Program(phases("60 " + "G" * 12))))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"42 GGGrrrGGgrrr, 3 {NS_END}, 2 {RED}, {SECOND_HALF}", {("right of way", None)}),
        (f"42 {NS}, 5 {RED}, {SECOND_HALF}", {("yellow", 0)}),
        (f"42 {NS}, 2 {NS_END}, 3 {RED}, {SECOND_HALF}", {("yellow", 2)}),
        (f"42 {NS}, 3 {NS_END}, {SECOND_HALF}", {("intergreen", 3)}),
        (f"3 {NS}, 3 {NS_END}, 2 {RED}, {SECOND_HALF}", {("minimum green", 3)}),
        (f"42 {NS}, 3 yyyGGgyyyGGg, {SECOND_HALF}", {("intergreen", 0)}),
        (f"60 {EW}", {("endless red", None)}),
        ("60 GGggggGGgggg", {("right of way", None)}),
        (f"20 {NS}, 3 GGgyyyGGgyyy, {GIVEN}", {("right of way", None)}),
    ],
)
def test_check_and_the_monitor_agree_with_the_paper(network, text, expected):
    program = Program(phases(text))
    assert unsafe(checked(network, program)) == expected
    assert unsafe(read(network, program).hazards) == expected


@pytest.mark.parametrize(
    "text",
    [
        GIVEN,
        # Each arm of the main street alone, with its left turn protected.
        f"20 GGGrrrrrrrrr, 3 yyyrrrrrrrrr, 2 {RED}, 20 rrrrrrGGGrrr, 3 rrrrrryyyrrr, 2 {RED}, "
        + SECOND_HALF,
        # A right turn that runs on beside the stage that it does not meet.
        f"20 GGGGrrrrrrrr, 3 yyyyrrrrrrrr, 2 {RED}, 20 rrrrrrGGGrrr, 3 rrrrrryyyrrr, 2 {RED}, "
        + SECOND_HALF,
    ],
)
def test_a_sound_plan_passes_however_far_it_is_from_the_given_one(network, text):
    program = Program(phases(text))
    assert checked(network, program) == []
    assert read(network, program).hazards == ()


def test_a_protected_turn_must_end_before_oncoming_traffic_starts(network):
    text = f"10 GGGrrrrrrrrr, 30 {NS}, 3 {NS_END}, 2 {RED}, {SECOND_HALF}"
    (found,) = checked(network, Program(phases(text)))
    assert (found.rule, found.movement, found.unsafe) == (
        "yellow",
        "the left turn from the north",
        True,
    )


def test_streams_that_only_merge_are_no_hazard(network):
    text = f"42 {NS}, 3 {NS_END}, 2 {RED}, 42 GrrGGgrrrGGg, 3 yrryyyrrryyy, 2 {RED}"
    merging = given_as(network, text)
    assert checked(merging, merging.signals["c"].program) == []
    assert not unsafe(checked(network, Program(phases(text))))


def test_a_minimum_green_that_the_user_chose_is_no_hazard(network):
    program = with_own_green(Program(phases(f"3 {NS}, 3 {NS_END}, 2 {RED}, {SECOND_HALF}")), 3)
    assert not unsafe(checked(network, program))
    assert read(network, program).hazards == ()


@pytest.mark.parametrize(("time", "is_safe"), [(94, True), (100, True), (140, False), (190, True)])
def test_a_change_of_plan_is_judged_at_its_moment(network, time, is_safe):
    """Both give the main street green from 94 to 134 s, and from 188 s. At 140 s the first shows
    red to all, and the second has had its side street green for a second."""
    first = Program(phases(GIVEN))
    second = Program(phases(f"40 {NS}, 3 {NS_END}, 2 {RED}, 44 {EW}, 3 {EW_END}, 2 {RED}"))
    running = replace(network.signals["c"], as_loaded=(Switch(0, first), Switch(time, second)))
    found = breaches_at(network, {"c": running}, ["c"], Rules())
    assert unsafe(found) == (set() if is_safe else {("intergreen", 4)})


def test_a_hazard_is_mended_before_any_plan_is_made(network):
    faulty = given_as(network, f"42 GGGrrrGGGrrr, {SECOND_HALF}")
    assert {rule for rule, _ in unsafe(checked(faulty, faulty.signals["c"].program))} >= {
        "right of way",
        "yellow",
    }
    states = [(p.duration, p.state) for p in mended(faulty.signals["c"]).program.phases]
    assert states == [(42, NS), (3, NS_END), (42, EW), (3, EW_END), (2, RED)]
    template = open_signals(faulty, Rules())[0]["c"]
    assert read(faulty, template.program(template.min_greens)).hazards == ()
    assert "the left turn from the north and the south now gives way" in template.changes


def test_the_monitor_times_the_gap_in_which_people_cross(network):
    """The north arm is free for the side street's 6 s, its yellow and both reds: 13 s."""
    street, signal = Rules(built_in("street")), network.signals["c"]
    for green, is_short in ((6, False), (2, True)):
        text = f"42 {NS}, 3 {NS_END}, 2 {RED}, {green} {EW}, 3 {EW_END}, 2 {RED}"
        reading = read(network, Program(phases(text)))
        assert min(reading.free_times["c"]) == green + 7
        found = list(monitor.short_crossings(signal, street, [reading], [], 1.0))
        assert [own.needed_seconds for own in found] == [10.33] * 2 * is_short


@pytest.mark.parametrize("is_called", [True, False])
def test_a_red_is_endless_only_if_somebody_waits_at_it(net_file, tmp_path, is_called):
    """The way to the side street's stage is there, but its condition never holds."""
    flows = '<flow id="main" from="nc" to="cs" end="600" period="10"/>'
    flows += '<flow id="side" from="wc" to="ce" end="600" period="30"/>' * is_called
    scenario = read_scenario(scenario_with(tmp_path, net_file, flows, end=600))
    (plan := tmp_path / "plan.add.xml").write_text(f"""<additional>
        <tlLogic id="c" type="actuated" programID="p">
            <phase duration="20" minDur="10" maxDur="30" state="{NS}" next="1 0" finalTarget="1"/>
            <phase duration="3" state="{NS_END}" earlyTarget="0" finalTarget="0"/>
            <phase duration="20" state="{EW}"/>
            <phase duration="3" state="{EW_END}"/>
        </tlLogic></additional>""")
    seen = witness(scenario, read_schedule(scenario, plan), 1).evidence.reading.hazards
    assert {found.rule for found in seen} == ({"endless red"} if is_called else set())
    assert all("from the west" in found.movement for found in seen)


def test_a_green_arrow_over_an_arm_is_no_time_to_cross_it(network):
    """The left turn from the west leads into the north arm, and with its yellow has 13 s of 17."""
    street = Rules(built_in("street"))
    lead = f"10 rrrrrrrrrGGG, 3 rrrrrrrrrGGy, 3 {EW}"
    program = Program(phases(f"42 {NS}, 3 {NS_END}, 2 {RED}, {lead}, 1 {EW_END}"))
    found = plan_breaches(network, Plan({"c": program}), street)
    (crossing,) = (own for own in found if own.rule == "crossing time")
    assert ("north" in crossing.movement, crossing.found_seconds) == (True, 4)
    assert sorted(read(network, program).free_times["c"])[:2] == [7, 19]


def test_a_token_yellow_is_none(network):
    faulty = given_as(network, f"42 {NS}, 0.5 {NS_END}, 2 {RED}, {SECOND_HALF}")
    assert ("yellow", 0.5) in unsafe(checked(faulty, faulty.signals["c"].program))
    assert mended(faulty.signals["c"]).program == Program(phases(GIVEN))


def test_a_long_program_is_no_bridge(network):
    usual, stuck = Program(phases(GIVEN)), Program(phases(f"5000 {NS}"))
    timetable = Switch(0, usual), Switch(94, stuck), Switch(94 * 50, usual)
    running = replace(network.signals["c"], as_loaded=timetable)
    assert unsafe(breaches_at(network, {"c": running}, ["c"], Rules())) == {("endless red", None)}


def test_a_sound_plan_for_a_signal_that_was_off_passes(network):
    assert checked(given_as(network, "60 " + "o" * 12), Program(phases(GIVEN))) == []
