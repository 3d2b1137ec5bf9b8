from dataclasses import replace

import pytest
from lxml import etree

from tests.osm.maps import TOWN, crossroads, network_of
from tlsumo.core.plan import Program
from tlsumo.osm.building import CREDIT, MapOptions, build_map
from tlsumo.osm.extract import read_extract
from tlsumo.osm.programs import rules_at, with_designed_programs
from tlsumo.store.rule_file import built_in, load_rule_set


@pytest.mark.parametrize(
    ("lon_lat", "rules"),
    [
        pytest.param((15.60, 48.41), "street-in-full", id="Krems"),
        pytest.param((14.43, 51.18), "de", id="Bautzen"),
        pytest.param((7.79, 48.574), "street-in-full", id="Strasbourg"),
        pytest.param((7.81, 48.573), "de", id="Kehl"),
        pytest.param((8.69, 47.697), "de", id="Buesingen"),
        pytest.param((-83.045, 42.328), "us", id="Detroit"),
        pytest.param((-83.04, 42.317), "street-in-full", id="Windsor"),
        pytest.param((-157.86, 21.31), "us", id="Honolulu"),
        pytest.param((0.0, 0.0), "street-in-full", id="at sea"),
        pytest.param(None, "street-in-full", id="nowhere"),
    ],
)
def test_the_rules_are_those_of_the_country(lon_lat, rules):
    assert rules_at(lon_lat) == rules


@pytest.mark.parametrize(
    ("east", "south", "rules"), [(0, 0, "de"), (-93, 10, "us"), (9, 0, "street-in-full")]
)
def test_auto_finds_the_rules_that_a_map_was_designed_under(east, south, rules):
    drawing = crossroads()
    for ref, node in drawing.streets.nodes.items():
        drawing.streets.nodes[ref] = replace(node, lon=node.lon + east, lat=node.lat - south)
    designed = with_designed_programs(drawing.build().net_xml, built_in)
    assert load_rule_set("auto", designed.network) == built_in(rules)
    assert f"designed under the {rules} rules" in designed.notes[0]


@pytest.fixture(scope="module")
def town():
    return build_map(read_extract(TOWN), None, MapOptions())


def test_timings_loaded_over_designed_ones_are_somebodys_own(town, tmp_path):
    network = with_designed_programs(town.net_xml, built_in).network
    own = {name: s.running(Program(s.program.phases)) for name, s in network.signals.items()}
    first = next(iter(own))
    mixed = load_rule_set("auto", replace(network, signals={**network.signals, first: own[first]}))
    assert (mixed.name, mixed.signals) == ("de", {first: built_in("street").figures})
    assert load_rule_set("auto", replace(network, signals=own)) == built_in("street")
    # Earlier releases left netconvert's programs in the network.
    assert load_rule_set("auto", network_of(town, tmp_path)) == built_in("street")


def test_designing_keeps_the_names_and_the_credit_and_gives_the_same_file_again():
    built = build_map(read_extract(TOWN.with_name("josm-edit.osm")), None, MapOptions())
    once, again = (with_designed_programs(built.net_xml, built_in).net_xml for _ in range(2))
    assert once == again
    assert CREDIT.encode() in once[:2048]
    before, after = (etree.fromstring(net).xpath("edge/@name") for net in (built.net_xml, once))
    assert before == after
