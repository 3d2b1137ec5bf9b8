"""Lanes are as tagged: their number, their turns, and the lanes that two directions share."""

import pytest

from tests.osm.maps import arrows_of, case, crossroads, dual_carriageway, lanes_of, network_of, note
from tlsumo.osm.access import values
from tlsumo.osm.arrows import lane_uses
from tlsumo.osm.building import MapOptions, lay_out
from tlsumo.osm.lanes import DEGREES_LEFT
from tlsumo.osm.programs import with_designed_programs
from tlsumo.osm.tags import normalise
from tlsumo.store.rule_file import built_in

CROSS = {"l": 90.0, "s": 0.0, "r": -90.0}
TEE = {"l": 90.0, "r": -90.0}


@pytest.mark.parametrize(
    ("name", "edge", "arrows"),
    [
        ("arrows-before-split", "102", "l|l|s|sr"),
        ("arrows-no-count", "1", "l|s|r"),
        ("centre-turn-lane", "12", "l|s|sr"),
        ("u-turn-lane", "102", "t|l|s|sr"),
        ("unmarked-lanes-lose-turn", "102", "l|s|sr"),
    ],
)
def test_maps_that_once_lost_their_lanes(name, edge, arrows):
    assert arrows_of(case(name), edge) == arrows


def test_arrows_split_an_odd_number_of_lanes():
    lanes = lanes_of(case("arrows-odd-split"))
    assert (lanes["1", "2"], lanes["2", "1"]) == ("c", "cc")


@pytest.mark.parametrize(
    ("arrows", "exits", "uses"),
    [
        ("left|none|none", CROSS, "l|s|rs"),
        ("||right", CROSS, "ls|s|r"),
        ("|through|right", CROSS, "ls|s|r"),
        ("left|merge_to_right|", CROSS, "l|s|rs"),
        ("left|through", CROSS, "l|s"),
        ("|left|through", CROSS, "l|l|s"),
        ("left||", TEE, "l|r|r"),
        ("|right", TEE, "l|r"),
        ("sharp_left|through|slight_right", CROSS, "l|s|r"),
        ("left|slight_left|right", {"l": 90.0, "s": 20.0, "r": -90.0}, "l|s|r"),
        ("sharp_left|left|through", {"a": 130.0, "b": 60.0, "s": 0.0}, "a|b|s"),
        ("left|through", {"a": 130.0, "b": 60.0, "s": 0.0}, "ab|s"),
        ("through|right", {"s": 10.0, "r": -15.0}, "s|r"),
        ("slight_left|slight_right", {"l": 5.0, "r": -8.0}, "l|r"),
        ("reverse;left|through", {**CROSS, "t": 180.0}, "lt|s"),
        ("reverse|left|through;right", CROSS, "|l|rs"),
        ("reverse|through", {"t": 60.0, "s": 0.0}, "t|s"),
        ("left|through", {"l": 4.0, "s": -6.0}, "l|s"),
        ("through|slight_left|right", {"s": 1.0, "r": -36.0}, "s|s|r"),
        ("left|through", {"l": 90.0, "s": 0.0, "r": -40.0}, "l|rs"),
    ],
)
def test_the_exits_of_each_lane(arrows, exits, uses):
    row = tuple(frozenset(values(own) & DEGREES_LEFT.keys()) for own in arrows.split("|"))
    found = lane_uses(row, exits, kept=set(), left_hand=False)
    assert "|".join("".join(sorted(own)) for own in found) == uses


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ({"oneway": "yes", "lanes": "2", "turn_lanes": "left|through|right"}, 3, 0),
        ({"oneway": "yes", "lanes": "3", "turn_lanes": "left|through"}, 3, 0),
        ({"oneway": "-1", "turn_lanes": "left|through"}, 2, 0),
        ({"oneway": "yes", "turn_lanes": "||right", "bicycle_lanes": "|designated|"}, 2, 0),
        ({"turn_lanes_backward": "left|through"}, 1, 2),
        ({"lanes": "3", "turn_lanes_backward": "left|through"}, 1, 2),
        ({"lanes": "4", "turn_lanes_forward": "left|through|right"}, 3, 1),
        ({"lanes": "5", "lanes_both_ways": "1"}, 2, 2),
        ({"lanes": "3", "turn_lanes_both_ways": "left"}, 1, 1),
        ({"lanes": "4", "centre_turn_lane": "yes"}, 2, 2),
        ({"lanes": "4", "lanes_both_ways": "1", "lanes_forward": "2"}, 2, 1),
    ],
)
def test_the_number_of_lanes(tags, forward, backward):
    built = normalise(crossroads(**tags).streets).ways[1].tags
    assert int(built["lanes"]) == forward + backward
    assert int(built.get("lanes:forward", built["lanes"])) == forward


def test_arrows_for_too_few_lanes_are_named():
    streets = normalise(crossroads(oneway="yes", lanes="3", turn_lanes="left|through").streets)
    assert "1 (turn:lanes=left|through)" in streets.notes[0]


def split_west_arm(metres, **near):
    """Way 1 is drawn away from the junction. Way 9, without arrows, goes on to the signal."""
    drawing = crossroads().nodes({6: (-metres, 0)})
    drawing.way(1, [6, 1], lanes="4", turn_lanes_backward="left|left|through;right")
    return drawing.way(9, [6, 5], lanes="4", lanes_forward="3", **near)


def test_arrows_carry_across_a_change_of_speed_and_of_drawn_direction():
    assert arrows_of(split_west_arm(130, maxspeed="30").build(), "9") == "l|l|sr"


def test_arrows_carry_past_a_side_street_that_they_are_not_meant_for():
    built = split_west_arm(60).nodes({7: (-60, -100)}).way(7, [7, 6]).build()
    assert arrows_of(built, "9") == "l|l|sr"
    assert arrows_of(built, "-1") == "s|s|sr"


def test_arrows_end_at_the_junction_that_they_are_meant_for():
    drawing = split_west_arm(90).nodes({7: (-90, -100), 8: (-90, 100)}).way(7, [7, 6, 8])
    built = drawing.build()
    assert arrows_of(built, "-1") == "l|l|sr"
    assert arrows_of(built, "9").split("|")[1] == "s"


def test_on_the_left_arrows_are_still_listed_from_the_left(tmp_path):
    drawing = crossroads(lanes="4", turn_lanes_forward="||right;reverse")
    built = drawing.build(left_hand=True)
    assert arrows_of(built, "1") == "ls|s|tr"
    assert "t" in {link.direction for link in network_of(built, tmp_path).connections}


def test_arrows_for_the_end_of_a_way_take_no_turn_from_a_signal_on_it():
    drawing = crossroads().way(1, [1, 5, 2], oneway="yes", turn_lanes="through|through")
    del drawing.streets.ways[2]
    assert arrows_of(drawing.build(), "1#0") == "ls|sr"


def test_a_ban_overrules_an_arrow():
    drawing = crossroads(turn_lanes_forward="reverse;left|through;right")
    assert arrows_of(drawing.restrict("no_u_turn", 1, 5, 1).build(), "1") == "l|sr"


def test_a_u_turn_goes_with_the_protected_turn_beside_it():
    drawing = dual_carriageway(gap=14)
    for number in (1, 2, 3, 4):
        drawing.streets.ways[number].tags["lanes"] = "3"
    for number in (1, 3):
        drawing.streets.ways[number].tags["turn:lanes"] = "reverse;left|left|through|through;right"
    (signal,) = with_designed_programs(drawing.build().net_xml, built_in).network.signals.values()
    backs = [own for own in signal.site.movements if own.direction == "back"]
    assert len(backs) == 2
    for back in backs:
        (left,) = (
            m
            for m in signal.site.movements
            if (m.side, m.lane, m.direction) == (back.side, back.lane, "left")
        )
        assert all(own.state[back.link] == own.state[left.link] for own in signal.program.phases)


@pytest.mark.parametrize(("left_hand", "arrows"), [(False, "l|sr"), (True, "ls|r")])
def test_a_centre_lane_is_built_for_the_direction_that_meets_the_signal(left_hand, arrows):
    built = crossroads().way(1, [5, 1], lanes="3", lanes_both_ways="1").build(left_hand=left_hand)
    assert arrows_of(built, "-1") == arrows
    assert lanes_of(built)["5", "1"] == "c"
    assert "1 (way 1)" in note(built, "Centre turn lanes")


def test_a_centre_lane_serves_a_signal_in_the_middle_of_its_way():
    drawing = crossroads().way(1, [1, 5, 2], lanes="3", lanes_both_ways="1")
    del drawing.streets.ways[2]
    lanes = lanes_of(drawing.build())
    assert [lanes[ends] for ends in (("1", "5"), ("5", "2"), ("2", "5"))] == ["cc", "c", "cc"]


def test_a_centre_lane_is_no_through_lane_where_the_turn_is_banned():
    drawing = crossroads(lanes="3", lanes_both_ways="1").restrict("no_left_turn", 1, 5, 4)
    assert lay_out(drawing.streets, None, MapOptions()).streets.ways[1].tags["lanes"] == "2"


def test_a_reversible_road_runs_one_way_with_all_its_lanes():
    built = case("reversible-road")
    assert lanes_of(built)["1", "2"] == "cc"
    assert ("2", "1") not in lanes_of(built)
    assert "1 (way 1)" in note(built, "Reversible")


def test_the_ways_of_a_reversible_road_agree_however_they_are_drawn():
    ways = normalise(
        crossroads(oneway="reversible").way(2, [2, 5], oneway="reversible").streets
    ).ways
    assert (ways[1].nodes, ways[2].nodes, ways[2].one_way) == ((1, 5), (5, 2), True)
