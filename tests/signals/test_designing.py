"""Programs designed for small maps. They are judged from the network's own file, and in SUMO."""

import cmath
import math
import random
from itertools import groupby, permutations

import pytest
import sumolib
from lxml import etree

from tests.osm.maps import SIGNAL, Drawing, crossroads, dual_carriageway
from tlsumo.osm.programs import with_designed_programs
from tlsumo.signals.checking import breaches_at
from tlsumo.signals.retimable import open_signals
from tlsumo.signals.rules import Rules
from tlsumo.store.rule_file import built_in
from tlsumo.sumo.netfile import read_network
from tlsumo.sumo.process import run_program

IN_FULL = "street-in-full"
POCKET = {"lanes": "5", "lanes_forward": "3", "turn_lanes_forward": "left|through|through;right"}


class Designed:
    """One signal as sumolib reads it. A movement is named by its way and its turn, as "1l"."""

    def __init__(self, drawing, folder, rules=IN_FULL, **options):
        made = with_designed_programs(drawing.build(**options).net_xml, lambda _: built_in(rules))
        self.network, self.notes, self.rules = made.network, made.notes, Rules(built_in(rules))
        self.file = folder / "designed.net.xml"
        self.file.write_bytes(made.net_xml)
        net = sumolib.net.readNet(str(self.file), withPrograms=True)
        (signal,) = net.getTrafficLights()
        (program,) = signal.getPrograms().values()
        self.phases = [(int(own.duration), own.state) for own in program.getPhases()]
        self.seconds = [state for duration, state in self.phases for _ in range(duration)]
        self.turns = {
            turn.getTLLinkIndex(): turn
            for edge in signal.getEdges()
            for onward in edge.getOutgoing().values()
            for turn in onward
            if turn.getTLLinkIndex() >= 0
        }
        root = etree.fromstring(made.net_xml)
        drawn = {edge.get("id"): edge for edge in root.iterfind("edge[@crossingEdges]")}
        self.crossings = {
            int(way.get("linkIndex")): (float(edge[0].get("length")), edge.get("crossingEdges"))
            for way in root.iterfind("connection[@tl]")
            if (edge := drawn.get(way.get("to"))) is not None
        }

    def name(self, link):
        return self.turns[link].getFrom().getID() + self.turns[link].getDirection()

    def stages(self):
        """Each stage's movements, with a "?" after those that give way."""
        found = []
        for duration, state in self.phases:
            green = {self.name(k) + "?" * (state[k] == "g") for k in self.turns if state[k] in "Gg"}
            if duration >= 5 and green and "y" not in state and green not in found:
                found.append(green)
        return found

    def runs(self, holds):
        """The lengths of the times for which something holds, round the cycle."""
        runs = [(key, len(list(run))) for key, run in groupby(self.seconds * 3, holds)]
        return [length for key, length in runs[1:-1] if key]

    def foes(self):
        for (a, one), (b, other) in permutations(self.turns.items(), 2):
            places = one.getJunctionIndex(), other.getJunctionIndex()
            if one.getFrom() is not other.getFrom() and one.getJunction().areFoes(*places):
                yield a, b

    def assert_safe(self):
        changes = list(zip(self.seconds, self.seconds[1:] + self.seconds[:1], strict=True))
        assert len(self.seconds) >= 90 and len(self.seconds) % 5 == 0
        for link in self.turns:
            assert min(self.runs(lambda state, k=link: state[k] in "Gg")) >= 5
            assert min(self.runs(lambda state, k=link: state[k] == "y")) >= 3
            shown = {before[link] + after[link] for before, after in changes}
            assert shown.isdisjoint({"Gr", "gr", "Gg", "yG", "yg"})
        for a, b in self.foes():
            for before, after in changes:
                assert after[a] + after[b] != "GG"
                if before[b] in "ru" and after[b] in "Gg" and after[a] not in "Gg":
                    assert before[a] in "ru"
                if after[a] == "g" and after[b] == "G":
                    one, other = self.turns[a], self.turns[b]
                    assert one.getJunction().forbids(other, one)
                    assert one.getDirection() != "s" or other.getDirection() != "s"
                if before[a] + after[a] == "gy":
                    assert after[b] not in "Gg"
        for link, (metres, over) in self.crossings.items():
            self._assert_can_cross(link, metres, over.split())

    def _assert_can_cross(self, link, metres, over):
        entering = [k for k, turn in self.turns.items() if turn.getFrom().getID() in over]
        leaving = [k for k, turn in self.turns.items() if turn.getTo().getID() in over]
        assert min(self.runs(lambda state: state[link] == "G")) >= 5
        for second in (i for i, state in enumerate(self.seconds) if state[link] == "G"):
            for state in (self.seconds * 2)[second : second + math.ceil(metres / 1.2) + 1]:
                assert all(state[k] not in "Gg" for k in entering)
                assert all(state[k] != "G" for k in leaving)

    def assert_ready_for_a_search(self):
        signals = self.network.signals
        assert breaches_at(self.network, signals, signals, self.rules) == []
        templates, _, rules = open_signals(self.network, self.rules)
        assert templates.keys() == signals.keys() and not rules.waived


def avenue(side_street=None, **tags):
    """Crossroads whose western and eastern arms have these tags."""
    drawing = crossroads(**tags).way(2, [2, 5], "East", **tags)
    return drawing.way(3, [3, 5], "South", **side_street or {})


def test_plain_crossroads_have_two_stages_with_a_yellow_and_a_red_after_each(tmp_path):
    designed = Designed(crossroads(), tmp_path)
    assert designed.stages() == [
        {"1r", "1s", "1l?", "2r", "2s", "2l?"},
        {"3r", "3s", "3l?", "4r", "4s", "4l?"},
    ]
    assert [duration for duration, _ in designed.phases] == [41, 3, 1, 41, 3, 1]
    assert designed.network == read_network(designed.file)
    designed.assert_safe()


def test_on_the_left_it_is_right_turns_that_give_way(tmp_path):
    designed = Designed(crossroads(), tmp_path, left_hand=True)
    assert {"1l", "1s", "1r?", "2l", "2s", "2r?"} in designed.stages()
    designed.assert_safe()


@pytest.mark.parametrize(("kmh", "yellow"), [(50, 3), (60, 4), (70, 5)])
def test_the_yellow_follows_the_speed_and_no_turn_is_protected_without_need(kmh, yellow, tmp_path):
    designed = Designed(avenue(maxspeed=str(kmh), **POCKET), tmp_path)
    assert designed.stages()[0] == {"1r", "1s", "1l?", "2r", "2s", "2l?"}
    assert len(designed.stages()) == 2
    assert designed.phases[1][0] == yellow
    assert designed.phases[0][0] > designed.phases[3][0]


def test_turns_across_fast_traffic_lead_together_from_their_own_lanes(tmp_path):
    designed = Designed(avenue(maxspeed="80", **POCKET), tmp_path)
    assert designed.stages()[:2] == [{"1l", "2l"}, {"1r", "1s", "1l?", "2r", "2s", "2l?"}]
    designed.assert_safe()
    designed.assert_ready_for_a_search()


def test_without_lanes_of_their_own_each_approach_goes_alone(tmp_path):
    stages = Designed(avenue(maxspeed="80"), tmp_path).stages()
    assert sorted("".join(sorted({name[0] for name in stage})) for stage in stages) == [
        "1",
        "2",
        "34",
    ]


@pytest.mark.parametrize("rules", [IN_FULL, "us"])
def test_one_turn_with_two_lanes_leads_with_its_approach(rules, tmp_path):
    tags = {**POCKET, "turn_lanes_forward": "left|left|through;right"}
    designed = Designed(crossroads(**tags).way(4, [4, 5], "North", lanes="4"), tmp_path, rules)
    assert designed.stages()[:2] == [{"1r", "1s", "1l"}, {"1r", "1s", "2r", "2s", "2l?"}]
    designed.assert_safe()
    designed.assert_ready_for_a_search()


def test_a_protected_turn_from_a_bus_lane_at_the_kerb_does_not_cut_across_its_street(tmp_path):
    lanes = {"bus_lanes_forward": "||designated", "access_lanes_forward": "yes|yes|no"}
    drawing = avenue(lanes="6", **lanes).way(4, [4, 5], "North", lanes="4")
    designed = Designed(drawing, tmp_path, "us")
    (bus,) = (
        k
        for k, t in designed.turns.items()
        if designed.name(k) == "1l" and not t.getFromLane().getIndex()
    )
    assert {state[bus] for state in designed.seconds} == set("Gyr")
    designed.assert_safe()
    designed.assert_ready_for_a_search()


def test_joined_carriageways_are_one_junction_with_a_longer_red(tmp_path):
    designed = Designed(dual_carriageway(gap=26), tmp_path)
    assert len(designed.stages()) == 2
    assert max(designed.runs(lambda state: set(state) == {"r"})) > 1
    designed.assert_safe()


def test_germany_has_red_amber(tmp_path):
    designed = Designed(crossroads(), tmp_path, "de")
    assert {*designed.runs(lambda state: state[0] == "u")} == {1}


def test_people_have_the_time_to_cross_a_wide_road_where_no_crossing_is_drawn(tmp_path):
    designed = Designed(avenue(lanes="10"), tmp_path)
    main = [link for link in designed.turns if designed.name(link)[0] in "12"]
    assert max(designed.runs(lambda state: all(state[k] == "r" for k in main))) >= 5 + 32 / 1.2


def test_a_signal_that_no_traffic_needs_stops_it_for_people(tmp_path):
    drawing = Drawing().nodes({1: (-200, 0), 2: (200, 0), 3: (0, 200)}).nodes({5: (0, 0)}, SIGNAL)
    designed = Designed(
        drawing.way(1, [1, 5]).way(2, [2, 5]).way(3, [5, 3], oneway="yes"), tmp_path
    )
    assert designed.stages() == [{"1s", "1l?", "2s", "2r"}]
    assert min(designed.runs(lambda state: set(state) == {"r"})) >= 5 + 6.4 / 1.2
    designed.assert_ready_for_a_search()


def test_an_arm_that_every_stage_drives_into_is_told(tmp_path):
    drawing = (
        Drawing().nodes({1: (-200, 60), 2: (-200, -60), 3: (200, 0)}).nodes({5: (0, 0)}, SIGNAL)
    )
    for number, refs in enumerate(([1, 5], [2, 5], [5, 3]), start=1):
        drawing.way(number, refs, oneway="yes", lanes="2")
    designed = Designed(drawing, tmp_path)
    assert len(designed.stages()) == 2
    assert any("no stage frees for people to cross: 1 " in note for note in designed.notes)


@pytest.mark.parametrize("rules", [IN_FULL, "us", "de"])
def test_drawn_crossings_go_beside_traffic_that_gives_way_to_them(rules, tmp_path):
    designed = Designed(crossroads(lanes="4"), tmp_path, rules, crossings=True)
    assert len(designed.crossings) == 4
    assert {"3r?", "3s", "3l?", "4r?", "4s", "4l?"} in designed.stages()
    designed.assert_safe()
    designed.assert_ready_for_a_search()


@pytest.mark.parametrize("left_hand", [False, True])
def test_in_sumo_turns_give_way_and_every_vehicle_gets_through(left_hand, tmp_path):
    designed = Designed(avenue(lanes="4"), tmp_path, left_hand=left_hand)
    ends = {(turn.getFrom().getID(), turn.getTo().getID()) for turn in designed.turns.values()}
    flows = (
        f'<flow id="{n}" from="{a}" to="{b}" end="900" period="exp(0.03)" departLane="best"/>'
        for n, (a, b) in enumerate(sorted(ends))
    )
    (tmp_path / "all.rou.xml").write_text(f"<routes>{''.join(flows)}</routes>")
    options = ["-n", designed.file.name, "-r", "all.rou.xml", "--collision.check-junctions"]
    run_program("sumo", [*options, "--end=1200", "--statistic-output=seen.xml"], tmp_path)
    seen = etree.parse(tmp_path / "seen.xml")
    assert int(seen.find("vehicles").get("inserted")) > 250
    assert seen.find("vehicles").get("running") == seen.find("safety").get("collisions") == "0"
    assert seen.find("teleports").get("total") == "0"


def star(chance):
    """Three to six arms at odd angles, of any width and speed, some of them one-way."""
    drawing, arms = Drawing().nodes({9: (0, 0)}, SIGNAL), chance.randint(3, 6)
    for arm in range(1, arms + 1):
        place = cmath.rect(250, 2 * math.pi * (arm + chance.uniform(-0.2, 0.2)) / arms)
        tags = {"maxspeed": chance.choice(["30", "50", "50", "60", "80"])}
        tags |= chance.choice([{}, {"lanes": "4"}, {"lanes": "6"}, POCKET])
        if arm > 2 and chance.random() < 0.3:
            tags = {"oneway": chance.choice(["yes", "-1"]), "lanes": chance.choice("123")}
        drawing.nodes({arm: (place.real, place.imag)}).way(arm, [arm, 9], **tags)
    return drawing


@pytest.mark.parametrize("seed", range(18))
def test_any_junction_gets_a_safe_program_that_a_search_can_start_from(seed, tmp_path):
    chance = random.Random(seed)
    options = {"left_hand": chance.random() < 0.3, "crossings": chance.random() < 0.4}
    designed = Designed(star(chance), tmp_path, (IN_FULL, "us", "de")[seed % 3], **options)
    designed.assert_safe()
    if len(designed.seconds) <= 120:
        designed.assert_ready_for_a_search()
    else:
        assert any("need a longer cycle" in note for note in designed.notes)
