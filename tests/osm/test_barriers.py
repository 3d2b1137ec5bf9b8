import osmium
import osmnx
import pytest

from tests.osm.maps import crossroads, lanes_of, note, turns_of
from tlsumo.osm.access import stops_cars
from tlsumo.osm.building import MapOptions, build_map
from tlsumo.osm.source import Extent, load_streets
from tlsumo.osm.streets import to_xml

BOLLARD = {"barrier": "bollard"}


@pytest.mark.parametrize(
    ("tags", "stops"),
    [
        (BOLLARD, True),
        ({"barrier": "bus_trap", "bus": "yes"}, True),
        ({"barrier": "block", "access": "yes", "motor_vehicle": "no"}, True),
        ({**BOLLARD, "motorcar": "yes"}, False),
        ({**BOLLARD, "maxwidth": "6'6\""}, False),
        ({**BOLLARD, "maxwidth": "1.5"}, True),
        ({**BOLLARD, "motor_vehicle:conditional": "no @ (11:00-18:00)"}, False),
        ({"barrier": "gate"}, False),
        ({"barrier": "gate", "locked": "yes"}, True),
        ({"barrier": "lift_gate", "access": "private"}, True),
        ({"barrier": "toll_booth"}, False),
        ({"barrier": "kerb"}, False),
        ({"highway": "crossing", "motor_vehicle": "no"}, False),
    ],
)
def test_what_stops_cars(tags, stops):
    assert stops_cars(tags) is stops


def blocked_block(tags):
    """The east arm has a barrier half way, and its far end is reached from the north."""
    return crossroads().nodes({6: (100, 0)}, tags).way(2, [2, 6, 5]).way(5, [4, 2], "Round")


@pytest.mark.parametrize("form", ["osm", "pbf", "graph"])
def test_a_road_ends_on_both_sides_of_a_bollard(tmp_path, monkeypatch, form):
    source = tmp_path / "map.osm"
    source.write_bytes(to_xml(blocked_block(BOLLARD).streets))
    if form == "pbf":
        with osmium.SimpleWriter(tmp_path / "map.pbf") as writer:
            for item in osmium.FileProcessor(source):
                writer.add(item)
        source = tmp_path / "map.pbf"
    elif form == "graph":
        monkeypatch.setattr(osmnx.settings, "useful_tags_node", ["highway", "barrier"])
        source = osmnx.graph_from_xml(source, simplify=False)
    built = build_map(*load_streets(source, Extent()), MapOptions())
    assert built.net_xml.count(b"tlsumo.barrier") == 2
    assert "1 (node 6)" in note(built, "Bollards and closed")


def test_a_graph_without_barriers_says_that_it_has_lost_them(tmp_path):
    (tmp_path / "map.osm").write_bytes(to_xml(blocked_block(BOLLARD).streets))
    streets, _ = load_streets(osmnx.graph_from_xml(tmp_path / "map.osm"), Extent())
    assert "bollards and gates" in streets.notes[0]


def test_a_ban_on_turning_towards_a_bollard_stays():
    built = blocked_block(BOLLARD).restrict("no_straight_on", 1, 5, 2).build()
    assert len([turn for turn in turns_of(built) if turn[0] == "1"]) == 2


def test_a_gate_that_may_be_open_is_named():
    built = blocked_block({"barrier": "gate"}).build()
    assert b"tlsumo.barrier" not in built.net_xml
    assert "1 (node 6)" in note(built, "stand open")


def test_a_barrier_on_the_mouth_of_a_side_street_leaves_the_main_road_open():
    drawing = crossroads().nodes({6: (100, 0)}, BOLLARD).nodes({7: (100, 100)})
    built = drawing.way(2, [2, 6, 5]).way(5, [6, 7], highway="residential").build()
    assert {end for start, end in lanes_of(built) if start == "5"} == {"1", "2", "3", "4"}
    assert not any("7" in ends for ends in lanes_of(built))
