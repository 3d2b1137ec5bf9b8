"""Small maps that were once imported wrongly, taken through the whole import."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from lxml import etree

from tests.osm.maps import CASES, case
from tlsumo.core.import_options import ImportOptions
from tlsumo.sumo.process import run_program
from tlsumo.workflow.importing import import_area

ROOT = Path(__file__).parents[2]


def imported(name, folder):
    options = ImportOptions(duration=600, vehicles_per_hour=1400)
    import_area(CASES / f"{name}.osm", folder, options)
    run_program("sumo", ["-c", "scenario.sumocfg", "--vehroute-output", "driven.xml"], folder)
    routes = [own.get("edges").split() for own in etree.parse(folder / "driven.xml").iter("route")]
    return etree.parse(folder / "scenario.net.xml"), routes


def test_no_route_passes_a_bollard(tmp_path):
    net, routes = imported("bollard", tmp_path)
    # The bollard stands 143 m from the junction, on a street of 286 m.
    assert all(float(net.find(f"edge[@id='{e}']/lane").get("length")) < 143 for e in ("12", "-12"))
    assert net.find("junction[@id='3']") is None
    served = sum(route[0] == "-12" for route in routes)
    assert 0 < served < sum(route[0] == "11" for route in routes) / 3


def test_a_bus_lane_is_not_for_cars(tmp_path):
    net, _ = imported("bus-lane", tmp_path)
    for edge in ("11", "12"):
        kerb, outer = net.findall(f"edge[@id='{edge}']/lane")
        assert (kerb.get("allow"), outer.get("allow")) == ("bus bicycle", None)
    through = net.iterfind("connection[@from='11'][@to='12']")
    assert {("0", "0"), ("1", "1")} <= {(c.get("fromLane"), c.get("toLane")) for c in through}


def test_no_turn_on_red_leaves_the_turn(tmp_path):
    _, routes = imported("no-turn-on-red", tmp_path)
    assert ["11", "14"] in routes


def test_a_give_way_slip_lane_stays_free(tmp_path):
    net, routes = imported("slip-lane", tmp_path)
    links = net.xpath("connection[@from='102' or @to='102']")
    assert {link.get("tl") for link in links} == {None}
    assert any("102" in route for route in routes)


def test_names_in_any_script_reach_the_files(tmp_path):
    imported("names", tmp_path)
    (signal,) = json.loads((tmp_path / "import.json").read_bytes())["signals"]
    assert signal["streets"] == ["ulica Świętokrzyska", "Λεωφόρος Αθηνών"]


@pytest.mark.parametrize(
    ("name", "counted"), [("u-turn-lane", 220), ("unmarked-lanes-lose-turn", 140)]
)
def test_counts_find_the_turns_that_lanes_allow(name, counted, tmp_path):
    options = ImportOptions(duration=60, counts=CASES / f"{name}.csv")
    summary = import_area(CASES / f"{name}.osm", tmp_path, options)
    assert counted in {round(fit.counted) for fit in summary.fits}


def test_london_keeps_left():
    assert etree.fromstring(case("left-hand-map").net_xml).get("lefthand") == "true"


def test_belgian_regions_have_speed_limits_of_their_own():
    net = etree.fromstring(case("zone-speeds").net_xml)
    speeds = (float(net.find(f"edge[@id='{edge}']/lane").get("speed")) for edge in ("1", "3#0"))
    assert [round(3.6 * speed) for speed in speeds] == [70, 30]


def test_the_comparison_of_signals_finds_the_cause_of_each_difference(tmp_path):
    for name in ("crossing-signals-junction.osm", "far-stop-lines.osm"):
        (tmp_path / name).write_bytes((CASES / name).read_bytes())
    command = [sys.executable, ROOT / "scripts" / "compare-signals.py", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "1 only in ours: several stop lines within 80 m" in done.stdout


def test_the_comparison_with_plain_netconvert_accounts_for_a_bollard(tmp_path):
    footpath = '<way id="90"><nd ref="2"/><nd ref="4"/><tag k="highway" v="footway"/></way></osm>'
    (tmp_path / "map.osm").write_text(
        (CASES / "bollard.osm").read_text().replace("</osm>", footpath)
    )
    command = [sys.executable, ROOT / "scripts" / "compare-maps.py", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "1 road only in plain: barrier" in done.stdout
