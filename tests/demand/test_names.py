import pytest

from tests.osm.maps import network_of
from tests.support import ROOT
from tlsumo.demand.junctions import CountSite, StreetNames
from tlsumo.demand.movements import Description, Movements
from tlsumo.demand.roads import read_roads
from tlsumo.osm.building import MapOptions, build_map
from tlsumo.osm.extract import read_extract

NAMES = StreetNames(
    [
        *("High Street", "Saint John's Road", "West 5th Avenue", "Hauptstraße"),
        *("King Street West", "King Street East", "McCowan Road", "Rue de l'Église"),
    ]
)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("HIGH ST.", {"High Street"}),
        ("High", {"High Street"}),
        ("N High St", {"High Street"}),
        ("High Road", set()),
        ("St Johns Rd", {"Saint John's Road"}),
        ("W Fifth Av", {"West 5th Avenue"}),
        ("E 5 AVE", set()),
        ("Hauptstr.", {"Hauptstraße"}),
        ("KING ST W", {"King Street West"}),
        ("King St", {"King Street West", "King Street East"}),
        ("MC COWAN RD", {"McCowan Road"}),
        ("rue de l eglise", {"Rue de l'Église"}),
        ("Street", set()),
    ],
)
def test_a_street_is_known_by_its_usual_spellings(written, meant):
    assert NAMES.called(written) == meant


def test_a_turn_by_a_slip_road_belongs_to_its_junction(tmp_path):
    streets = read_extract(ROOT / "tests" / "cases" / "maps" / "slip-lane.osm")
    network = network_of(build_map(streets, None, MapOptions()), tmp_path)
    movements = Movements(read_roads(tmp_path / "built.net.xml", network))
    site = CountSite((next(iter(network.signals)),))
    found = {movements.find(Description("", "", site, way, "right")) for way in "NESW"}
    assert len(found) == 4
    assert sum(network.edges[target].kind.endswith("_link") for _, target in found) == 1
