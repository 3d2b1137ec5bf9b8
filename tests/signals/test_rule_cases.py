"""Each figure that a rule set takes from a manual, worked out on paper for a crossroads."""

from dataclasses import replace
from itertools import groupby, pairwise

import pytest

from tests.showing import invoke
from tests.signals.test_practice import EW, EW_ENDS, LEFTS, NS, NS_ENDS, rules, running, two_stages
from tests.support import ROOT, build_crossroads, phases
from tlsumo.core.plan import Phase, Plan, Program
from tlsumo.signals.actuation import Actuation
from tlsumo.signals.checking import plan_breaches
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.practice import clearances
from tlsumo.signals.practice.crossing_time import longest_waits, undrawn_crossings
from tlsumo.signals.practice.protection import never_giving_way
from tlsumo.signals.retimable import open_signals, waiver_warnings
from tlsumo.signals.rules import Limits
from tlsumo.signals.sequences import alternatives
from tlsumo.sumo.netfile import read_network

CASES = ROOT / "tests" / "cases" / "defaults"
RIGHT, STRAIGHT, LEFT, FROM_EAST, ONCOMING = 0, 1, 2, 4, 7
LEADING = f"6 rrGrrrrrGrrr, 3 rryrrrrryrrr, 30 {NS}, {NS_ENDS}, 30 {EW}, {EW_ENDS}"
# The crossings of the north, east, south and west arms follow the vehicles' links.
WALKS = (
    "20 gGgrrrgGgrrrrGrG, 3 gGgrrrgGgrrrrrrr, 3 yygrrryygrrrrrrr, 6 rrGrrrrrGrrrrrrr, "
    "3 rryrrrrryrrrrrrr, 20 rrrgGgrrrgGgGrGr, 5 rrrgGgrrrgGgrrrr, 3 rrryyyrrryyyrrrr"
)


@pytest.fixture(scope="module")
def crossroads(tmp_path_factory):
    return read_network(build_crossroads(tmp_path_factory.mktemp("x")))


@pytest.fixture(scope="module")
def walked(tmp_path_factory):
    options = "--sidewalks.guess", "--crossings.guess"
    return running(read_network(build_crossroads(tmp_path_factory.mktemp("w"), *options)), WALKS)


def needs(network, text, under, rule, words=""):
    """The seconds needed and found, in the breaches of one rule that have these words."""
    found = plan_breaches(network, Plan({"c": Program(phases(text))}), under)
    return {
        (b.needed_seconds, b.found_seconds) for b in found if b.rule == rule and words in str(b)
    }


def programs(network, under):
    """Every sequence of the signal at its minimum greens. No rule may be set aside."""
    templates, _, used = open_signals(network, under)
    assert used.waived == {}
    every = alternatives(network.signals["c"], templates["c"], used)
    return [template.program(template.stretched_greens(0)) for template in every]


def seconds(program):
    """The state in each second of two cycles."""
    return [phase.state for phase in program.phases for _ in range(int(phase.duration))] * 2


def changed(signal, links, **fields):
    own = (replace(m, **fields) if m.link in links else m for m in signal.site.movements)
    return replace(signal, site=replace(signal.site, movements=tuple(own)))


@pytest.mark.parametrize(
    ("case", "name", "lines"),
    [
        ("arrow-over-crossing", "street", ["east (18.0 m) needs 20 s free of traffic, and has 12"]),
        (
            "fast-road",
            "us",
            [
                "east (18.0 m) needs 23.8 s free of traffic, and has 12 s",
                "the left turn from the east needs 7.7 s before",
            ],
        ),
    ],
)
def test_plans_that_once_passed_are_refused(case, name, lines):
    done = invoke(
        "check", CASES / case / "n.sumocfg", CASES / case / "plan.add.xml", "--rules", name
    )
    assert done.exit_code == 1
    assert [line for line in lines if line not in " ".join(done.stdout.split())] == []


@pytest.mark.parametrize(("mph", "yellow"), [(15, 3), (25, 3.3), (35, 4.1), (45, 4.8), (70, 6)])
def test_an_american_yellow_is_for_7_mph_above_the_limit(crossroads, mph, yellow):
    """1 s + 1.467 (mph + 7) / 20, from 3 to 6 s."""
    signal = changed(crossroads.signals["c"], {STRAIGHT}, speed=mph * 0.44704)
    assert clearances.yellows(signal, rules("us").at("c"))[STRAIGHT] == yellow


@pytest.mark.parametrize(("link", "path", "red"), [(LEFT, 29.7, 3), (STRAIGHT, 10, 1)])
def test_an_american_turn_clears_at_20_mph_and_a_red_lasts_1_s(crossroads, link, path, red):
    """35.8 / 8.94 - 1 for the turn. Straight on, 16.1 / 13.89 - 1 is less than the shortest red."""
    signal = changed(crossroads.signals["c"], {link}, length=path)
    assert clearances.reds(signal, rules("us").at("c"))[link, FROM_EAST] == red


def test_a_long_yellow_is_no_red(crossroads):
    text = f"30 {NS}, 9 yyyrrryyyrrr, 30 {EW}, 9 rrryyyrrryyy"
    assert needs(
        crossroads, text, rules("us"), "intergreen", "straight on from the north needs"
    ) == {(10.1, 9)}
    assert needs(crossroads, text, rules("de"), "intergreen") == {(10, 9)}
    assert needs(crossroads, text, rules("us", min_red_clearance=0), "intergreen") == set()


@pytest.mark.parametrize(
    "under", [rules("us"), rules("de"), rules(min_red_clearance=1)], ids=["us", "de", "street"]
)
@pytest.mark.parametrize(
    "text",
    [
        LEFTS,
        LEADING,
        f"30 {NS}, 7 yyyrrryyyrrr, 30 {EW}, 4.5 rrryyyrrryyy",
        f"30 {NS}, 3 yyygrryyyrrr, 30 rrrgGgrrrGGg, {EW_ENDS}",  # A merge starts in the yellow.
    ],
)
def test_every_sequence_shows_red_between_streams_that_meet(crossroads, under, text):
    site = crossroads.signals["c"].site
    pairs = [(a, b) for a, b in site.conflicts if a // 3 != b // 3]
    for shown in map(seconds, programs(running(crossroads, text), under)):
        for before, now in pairwise(shown):
            started = [(a, b) for a, b in pairs if now[b] in "Gg" and before[b] not in "Gg"]
            assert [(a, b) for a, b in started if now[a] not in "Gg" and before[a] in "Ggy"] == []


@pytest.mark.parametrize(
    ("link", "fields", "intergreen"),
    [
        (STRAIGHT, {"length": 30, "shared_with": ()}, 5.6),  # 3 + 36 / 10 - 1
        (STRAIGHT, {"length": 30}, 7.5),  # Cyclists: 1 + 30 / 4 - 1
        (STRAIGHT, {"length": 60}, 10),  # Only 40 m of their path count.
        (STRAIGHT, {"length": 30, "shared_with": ("rail",)}, 6.5),  # 3 + 45 / 10 - 1
        (LEFT, {"length": 22, "radius": 14}, 6),  # 3 + 28 / 7 - 1
        (LEFT, {"length": 14, "radius": 9}, 6),  # 3 + 20 / 5 - 1
    ],
)
def test_a_german_intergreen_is_that_of_the_slowest_user(crossroads, link, fields, intergreen):
    signal = changed(crossroads.signals["c"], {link}, **fields)
    assert clearances.intergreens(signal, rules("de").at("c"))[link, FROM_EAST] == intergreen


def test_the_site_knows_its_cyclists_tight_turns_and_oncoming_traffic(crossroads):
    right, straight, left = sorted(crossroads.signals["c"].site.movements, key=lambda m: m.link)[:3]
    assert (right.shared_with, straight.shared_with, left.shared_with) == ((), ("cycles",), ())
    assert right.radius < 10 < left.radius < straight.radius
    assert (right.oncoming, left.oncoming) == (set(), {ONCOMING})


def test_people_enter_at_once_under_the_german_rules(walked):
    signal = changed(walked.signals["c"], {STRAIGHT}, length=24, shared_with=())
    found = clearances.intergreens(signal, rules("de").at("c"))
    # To the far crossing 3 + 30 / 10; to the near one 3 + 12 / 10; to a car 1 s less.
    assert [found[STRAIGHT, other] for other in (14, 12, FROM_EAST)] == [6, 4.2, 5]


def test_an_arrow_waits_until_the_oncoming_traffic_has_cleared(crossroads):
    network = running(crossroads, LEFTS)
    for program in programs(network, rules("de")):
        shown = seconds(program)
        for second in range(6, len(shown)):
            if shown[second][LEFT] == "G":  # 5.6 s, for the oncoming cyclists
                assert all(state[ONCOMING] != "G" for state in shown[second - 6 : second])
    cleared = LEFTS.replace("3 rryrrrrryrrr", "3 rryrrrrryrrr, 9 rrrrrrrrrrrr")
    cleared = cleared.replace("3 yygrrryygrrr", "3 yygrrryygrrr, 2 rrgrrrrrgrrr")
    # The oncoming right turn joins the same road: 3 + 21.5 / 5 - 1.
    found = needs(network, cleared, rules("de"), "intergreen", "gets its arrow")
    assert found == {(5.6, 5), (6.3, 5)}


def test_a_turn_across_four_lanes_goes_only_when_protected(tmp_path):
    lanes = "--default.lanenumber", 4
    network = read_network(build_crossroads(tmp_path, *lanes))
    signal = network.signals["c"]
    turns = never_giving_way(signal, rules("us").at("c"))
    assert [(turn.direction, len(turn.oncoming)) for turn in turns] == [("left", 4)] * 4
    assert never_giving_way(signal, rules("de").at("c")) == []
    for program in programs(network, rules("us")):
        for turn in turns:
            green = [phase.state for phase in program.phases if phase.state[turn.link] in "Gg"]
            assert {state[link] for state in green for link in turn.oncoming} == {"r"}
    _, _, used = open_signals(network, replace(rules("us"), limits=Limits(keep_stages=True)))
    assert '"protected turn" cannot hold' in " ".join(waiver_warnings(network, used))


def test_a_turn_with_two_lanes_goes_only_when_protected(crossroads):
    signal = crossroads.signals["c"]
    left = next(own for own in signal.site.movements if own.link == LEFT)
    for users, count in (("cars", 2), ("cycles", 0)):
        more = (*signal.site.movements, replace(left, lane=1, users=users))
        wide = replace(signal, site=replace(signal.site, movements=more))
        assert len(never_giving_way(wide, rules("us").at("c"))) == count


def test_the_yellow_of_an_arrow_is_no_time_to_cross(crossroads):
    # The east arm needs 10.33 s. It has the 7 s and their yellow, but not the arrow's yellow.
    short = LEADING.replace(f"30 {NS}", f"7 {NS}")
    assert needs(running(crossroads, LEADING), short, rules(), "crossing time") == {(10.33, 10)}


def test_no_arrow_starts_while_people_clear_a_drawn_crossing(walked):
    # 6.4 m take 5.33 s at 1.2 m/s, and 5.98 s at 1.07 m/s.
    early = WALKS.replace("3 gGgrrrgGgrrrrrrr", "1 gGgrrrgGgrrrrrrr")
    assert needs(walked, WALKS, rules(), "crossing time") == set()
    assert needs(walked, early, rules(), "crossing time") == {(5.33, 4)}
    assert needs(walked, early, rules("us"), "crossing time") == {(5.98, 4)}
    assert needs(walked, WALKS, rules("us", walk_buffer=2), "crossing time") == {(7.98, 6)}
    for program in programs(running(walked, early), rules("us")):
        assert plan_breaches(walked, Plan({"c": program}), rules("us")) == []


def test_an_american_walk_lasts_7_s_after_its_head_start(walked):
    text = WALKS.replace("20 rrrgGgrrrgGgGrGr", "4 rrrrrrrrrrrrGrGr, 5 rrrgGgrrrgGgGrGr")
    assert needs(walked, text, rules("us"), "crossing time") == {(7, 5)}
    assert needs(walked, text, rules("de"), "crossing time") == set()


@pytest.mark.parametrize(
    ("name", "kmh", "is_crossed"),
    [("street", 90, True), ("de", 100, False), ("us", 105, True), ("us", float("inf"), False)],
)
def test_which_roads_are_crossed(crossroads, name, kmh, is_crossed):
    signal = crossroads.signals["c"]
    arms = tuple(replace(arm, speed=kmh / 3.6) for arm in signal.site.undrawn)
    fast = replace(signal, site=replace(signal.site, undrawn=arms))
    assert any(undrawn_crossings(fast, rules(name).at("c"))) == is_crossed


@pytest.mark.parametrize(("given", "length"), [("", 1), (", 2 rrrrrrrrrrrr, 2 uuurrruuurrr", 2)])
def test_red_amber_comes_before_every_german_green(crossroads, given, length):
    network = running(crossroads, LEFTS + given)
    assert needs(network, LEFTS, rules("de"), "red-amber") == {(1, 0)}
    for program in programs(network, rules("de")):
        for link in range(12):
            column = (state[link].lower() for state in seconds(program))
            runs = [(letter, len(list(run))) for letter, run in groupby(column)][1:]
            before = {a for a, b in pairwise(runs) if b[0] == "g"}
            assert before <= {("u", 1), ("u", length)}
            assert link != STRAIGHT or before == {("u", length)}


def test_red_amber_takes_no_time_where_the_intergreen_has_room(crossroads, walked):
    def lost(network, under):
        return open_signals(network, under)[0]["c"].fixed_time

    assert lost(crossroads, rules("de")) == lost(crossroads, rules("de", red_amber=0)) == 14
    template = open_signals(walked, rules("de"))[0]["c"]
    actuated = Actuation(free=True).program(template, template.stretched_greens(90), 0)
    assert "red-amber now comes before green" in actuated.changes
    assert not any("u" in phase.state[12:] for phase in actuated.phases)
    assert plan_breaches(walked, Plan({"c": actuated}), rules("de")) == []


def waits(network, program, under):
    signal = network.signals["c"]
    found = longest_waits(signal, parse(signal.program), parse(program), under.at("c"))
    return {(round(breach.needed, 1), round(breach.found, 1)) for breach in found}


def test_the_wait_on_foot_lasts_from_the_last_chance_to_the_next(crossroads, walked):
    # The last to set out needs 5.33 s. The other street's green and yellow follow.
    assert waits(crossroads, Program(phases(two_stages(111, 20))), rules()) == set()
    assert waits(crossroads, Program(phases(two_stages(112, 20))), rules()) == {(120, 120.3)}
    # Each walk is 20 s of a cycle of 63 s.
    given = walked.signals["c"].program
    assert waits(walked, given, rules(max_wait=40, absolute=True)) == {(40, 43)}
    assert waits(walked, given, rules(max_wait=40)) == set()


def test_an_actuated_wait_is_judged_at_the_longest_greens(crossroads):
    _, ends, *rest = phases(two_stages(30, 30))
    program = Program((Phase(30, NS, 10, 130), ends, *rest), kind="actuated")
    assert waits(crossroads, program, rules()) == {(120, 138.3)}


def test_the_longest_wait_bounds_the_cycle_unless_the_user_asks_for_more(crossroads):
    under = rules(max_wait=60)
    template = open_signals(crossroads, under)[0]["c"]
    assert template.max_cycle == 65  # 60 s, and the 5.67 s in which people may set out
    for shares in ((1, 0), (0, 1), (1, 1)):
        greens = template.split(65, shares)
        for control in (Actuation(), Actuation(free=True)):
            assert waits(crossroads, control.program(template, greens, 0), under) == set()
        assert waits(crossroads, template.program(greens), under) == set()
    templates, _, used = open_signals(crossroads, replace(under, limits=Limits(min_cycle=100)))
    assert (templates["c"].min_cycle, used.waived) == (100, {"c": {"longest wait"}})
