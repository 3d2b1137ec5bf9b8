"""Each of sumo's options is classed, and those that can falsify a verdict never reach it."""

import re
import xml.etree.ElementTree as ET
from dataclasses import replace

import pytest

from tests.support import ROOT, scenario_with
from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan
from tlsumo.sumo.archive import fingerprint
from tlsumo.sumo.option_table import LEFT_OUT, PASSED_ON, TABLE, Kind
from tlsumo.sumo.process import run_program
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import replay

DEMAND = (
    '<flow id="f" from="wc" to="ce" begin="0" end="100" period="2"/>'
    '<personFlow id="p" begin="0" end="100" period="9" departPos="120">'
    '<walk from="nc" to="cs" arrivalPos="10"/></personFlow>'
)
# A harmful value, and a harmless one.
OVERRIDDEN = {
    "max-depart-delay": (0, -1),
    "time-to-teleport": (5, 100),
    "time-to-teleport.remove": ("true", "false"),
    "collision.action": ("remove", "warn"),
    "intermodal-collision.action": ("remove", "warn"),
    "max-num-teleports": (0, -1),
    "max-num-persons": (1, -1),
    "pedestrian.model": ("nonInteracting", "striping"),
    "pedestrian.striping.jamtime": (1, 300),
    "device.bluelight.probability": (1, 0),
    "mesosim": ("on", "off"),
    "threads": (4, 1),
    "device.rerouting.threads": (4, 0),
    "routing-threads": (4, 0),
    "random": ("true", "false"),
    "abs-rand": ("1", "0"),
    "remote-port": (8813, 0),
    "num-clients": (2, 1),
    **{
        f"device.{device}.{name}": values
        for device in ("tripinfo", "vehroute")
        for name, values in {
            "probability": (0.5, 1),
            "explicit": ("f.0", ""),
            "knownveh": ("f.0", ""),
            "deterministic": ("true", "false"),
        }.items()
    },
}
REFUSED = {
    "load-state": "warm.xml",
    "tls.all-off": "true",
    "ignore.routeelements": "true",
    "ignore.additionalelements": "true",
    "device.fcd-replay.files": "tracks.xml",
    "device.fcd-replay.file": "tracks.xml",
}


def read(folder, net, **options):
    return read_scenario(scenario_with(folder, net, DEMAND, end=150, **options))


def test_the_table_has_every_option_of_the_installed_sumo(tmp_path):
    run_program("sumo", ["--save-template", "template.xml"], tmp_path)
    options = [o for o in ET.parse(tmp_path / "template.xml").iter() if "type" in o.attrib]
    assert len(options) > 400
    for option in options:
        # No XML element can be called "?".
        spellings = {option.tag, *option.get("synonymes", "").split()} - {"?"}
        assert spellings <= TABLE.keys(), f"class {spellings} in option_table"
        assert len({TABLE[name].kind for name in spellings}) == 1, spellings


def test_no_option_is_classed_twice_and_each_harmful_one_is_tested_and_documented():
    harmless = (PASSED_ON + LEFT_OUT).split()
    assert sorted([*harmless, *OVERRIDDEN, *REFUSED]) == sorted(TABLE)
    (page,) = (ROOT / "docs").rglob("scenarios.md")
    named = re.findall(r"`([\w.-]+)`", page.read_text("utf-8"))
    synonyms = re.compile(r".*knownveh|abs-rand|routing-threads|.*replay\.file")
    harmful = {name for name, treatment in TABLE.items() if treatment.kind is not Kind.HARMLESS}
    assert {name for name in harmful if not synonyms.fullmatch(name)} <= set(named)


@pytest.mark.parametrize("name", OVERRIDDEN)
def test_an_overridden_option_never_reaches_sumo_and_is_noted(crossroads, tmp_path, name):
    harmful, harmless = OVERRIDDEN[name]
    without = read(tmp_path, crossroads)
    scenario = read(tmp_path, crossroads, **{name: harmful})
    assert (fingerprint(scenario), scenario.teleport_after) == (fingerprint(without), 300)
    (note,) = scenario.notes
    assert f'{name} to "{harmful}", which is overridden' in note
    assert read(tmp_path, crossroads, **{name: harmless}).notes == ()


@pytest.fixture(scope="module")
def plain(crossroads, tmp_path_factory):
    scenario = read(tmp_path_factory.mktemp("plain"), crossroads)
    return scenario, replay(scenario, Plan(), 1)


@pytest.mark.parametrize(
    ("name", "measure"),
    [
        ("max-depart-delay", "vehicles"),
        ("device.tripinfo.probability", "vehicles"),
        ("time-to-teleport", "delay"),
        ("device.bluelight.probability", "delay"),
        ("max-num-persons", "walks"),
        ("pedestrian.model", "walk_delay"),
        ("pedestrian.striping.jamtime", "walk_delay"),
    ],
)
def test_passed_on_it_would_hide_delay(plain, name, measure):
    scenario, honest = plain
    flattered = replay(replace(scenario, options=((name, str(OVERRIDDEN[name][0])),)), Plan(), 1)
    assert getattr(flattered, measure) < getattr(honest, measure)


@pytest.mark.parametrize("name", REFUSED)
def test_a_refused_option_is_named_with_the_remedy(crossroads, tmp_path, name):
    with pytest.raises(InputError, match=rf"x\.sumocfg: sets {name} to .*Remove the option"):
        read(tmp_path, crossroads, **{name: REFUSED[name]})


def test_harmless_options_are_passed_on_as_spelt_but_for_outputs(crossroads, tmp_path, plain):
    kept = {"s": "50", "time-to-teleport": "100", "tls.all-off": "false"}
    scenario = read(tmp_path, crossroads, **kept, personinfo="people.xml", seed=4, random="false")
    assert (dict(scenario.options), scenario.notes) == (kept, ())
    assert replay(scenario, Plan(), 1).walks == plain[1].walks > 0


def test_an_unknown_option_gets_a_warning(crossroads, tmp_path, caplog):
    scenario = read(tmp_path, crossroads, hover_cars="true", hover_output="hover.xml")
    assert scenario.options == (("hover-cars", "true"),)
    assert "does not know the option hover-cars" in caplog.text
    assert len(scenario.notes) == 2
