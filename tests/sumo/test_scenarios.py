"""Scenarios as SUMO's users write them."""

import gzip
import shutil

import pytest

from tests.support import build_crossroads, plain_delay, scenario_with, write_config
from tlsumo.core.errors import InputError, SumoError
from tlsumo.core.plan import Plan
from tlsumo.models.queue.model import QueueModel
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules
from tlsumo.sumo.process import run_program
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import observe, replay

FLOW = '<flow id="f" from="wc" to="ce" begin="0" end="100" period="10"/>'
WE, NS = "rrrGGgrrrGGg", "GGgrrrGGgrrr"


def logic(name, phases, kind="static", extra=""):
    rows = "".join(f"<phase {phase}/>" for phase in phases)
    return f'<tlLogic id="c" programID="{name}" type="{kind}" {extra}>{rows}</tlLogic>'


def two_stages(green=20):
    amber = [state.replace("G", "y").replace("g", "y") for state in (WE, NS)]
    pairs = (green, WE), (3, amber[0]), (15, NS), (3, amber[1])
    return [f'duration="{duration}" state="{state}"' for duration, state in pairs]


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return build_crossroads(tmp_path_factory.mktemp("net"))


def run(config):
    scenario = read_scenario(config)
    return scenario, observe(scenario, Plan(), 1)


DEMANDS = {
    "flows": (
        '<flow id="a" from="wc" to="ce" begin="0" end="100" number="7"/>'
        '<flow id="b" from="nc" to="cs" begin="0" end="100" vehsPerHour="360"/>'
        '<flow id="c" from="ec" to="cn" begin="0" end="100" probability="0.1"/>'
        '<flow id="d" from="sc" to="cn" begin="0" end="100" period="exp(0.1)"/>'
    ),
    "distributions": (
        '<vTypeDistribution id="t"><vType id="van" length="7" probability="1"/>'
        '<vType id="bike" vClass="bicycle" probability="1"/></vTypeDistribution>'
        '<routeDistribution id="r"><route id="1" edges="wc ce" probability="1"/>'
        '<route id="2" edges="wc cs" probability="2"/></routeDistribution>'
        '<flow id="a" type="t" route="r" begin="0" end="100" period="6"/>'
    ),
    "via and zones": (
        '<trip id="a" depart="0:00:05" from="wc" via="wc" to="cn"/>'
        '<trip id="b" depart="9" fromTaz="in" toTaz="out"/>'
    ),
    "people and stops": (
        '<vType id="bus" vClass="bus"/><person id="p" depart="0"><walk edges="nc cs"/></person>'
        '<vehicle id="b" type="bus" depart="1"><route edges="wc ce"/>'
        '<stop busStop="halt" duration="20"/></vehicle>'
    ),
    "more than fits": '<flow id="a" from="wc" to="ce" begin="0" end="200" period="0.5"/>',
}
PLACES = '<taz id="in" edges="nc"/><taz id="out" edges="cs"/>'
PLACES += '<busStop id="halt" lane="ce_0" startPos="40" endPos="60"/>'


@pytest.mark.parametrize("kind", DEMANDS)
@pytest.mark.parametrize(
    "options", [{"end": 200}, {"step_length": 0.5, "scale": 2, "end": "0:03:20"}]
)
def test_the_model_gets_every_vehicle_that_sumo_runs(net, tmp_path, kind, options):
    config = scenario_with(tmp_path, net, DEMANDS[kind], PLACES, **options)
    scenario, seen = run(config)
    delay, count = plain_delay(config, tmp_path, "--seed", 1)
    assert seen.measures.delay == pytest.approx(delay)
    assert len(seen.traffic.vehicles) == seen.measures.vehicles == count
    predicted = QueueModel(scenario.network, [seen.traffic]).delays([Plan()])[0]
    assert predicted == pytest.approx(delay, rel=0.3, abs=8)


def test_stops_and_transit_are_recorded(net, tmp_path):
    _, seen = run(scenario_with(tmp_path, net, DEMANDS["people and stops"], PLACES))
    ((stop,),) = [vehicle.stops for vehicle in seen.traffic.vehicles]
    assert (stop.step, stop.lane, stop.duration) == (1, 0, 20)
    assert seen.measures.transit_delay == seen.measures.delay > 0


def test_without_an_end_all_vehicles_arrive(net, tmp_path):
    _, seen = run(scenario_with(tmp_path, net, FLOW))
    assert (seen.measures.arrived, seen.traffic.drains) == (10, True)


def test_unsorted_routes_all_run_and_the_user_is_told(net, tmp_path):
    trips = "".join(f'<trip id="{t}" depart="{t}" from="wc" to="ce"/>' for t in (500, 10, 300))
    scenario, seen = run(scenario_with(tmp_path, net, trips))
    assert [vehicle.depart for vehicle in seen.traffic.vehicles] == [10, 300, 500]
    assert "not sorted" in scenario.notes[0]


def test_begin_and_end_choose_the_period(net, tmp_path):
    scenario = read_scenario(scenario_with(tmp_path, net, FLOW), begin="0:00:35", end=75)
    assert [v.depart for v in observe(scenario, Plan(), 1).traffic.vehicles] == [40, 50, 60, 70]


def test_awkward_folders_gzip_and_lists_work_and_nothing_is_written_there(net, tmp_path):
    folder = tmp_path / "Köln, Süd 東"
    folder.mkdir()
    (folder / "my net.net.xml.gz").write_bytes(gzip.compress(net.read_bytes()))
    (folder / "a.rou.xml").write_text(f"<routes>{FLOW}</routes>")
    (folder / "b.rou.xml").write_text(
        '<routes><trip id="t" depart="3" from="nc" to="cs"/></routes>'
    )
    (folder / "inner.xml").write_text(f"<additional>{logic('mine', two_stages(33))}</additional>")
    (folder / "d.add.xml").write_text(
        '<additional><inductionLoop id="l" lane="wc_0" pos="9" period="9" file="loop.xml"/>'
        '<edgeData id="e" file="edges.xml"/><include href="inner.xml"/></additional>'
    )
    write_config(
        folder / "s.sumocfg",
        net_file="my%20net.net.xml.gz",
        route_files="a.rou.xml, b.rou.xml",
        additional_files="d.add.xml",
        summary_output="summary.xml",
        log="log.txt",
    )
    before = {file: file.read_bytes() for file in folder.iterdir()}
    scenario, seen = run(folder)
    assert seen.measures.vehicles == 11
    assert scenario.network.signals["c"].program.cycle == 54
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_a_network_and_routes_need_no_configuration(net, tmp_path):
    shutil.copy(net, tmp_path)
    (routes := tmp_path / "demand.rou.xml").write_text(f"<routes>{FLOW}</routes>")
    for scenario in (read_scenario(tmp_path), read_scenario(net, routes=[routes])):
        assert replay(scenario, Plan(), 1).vehicles == 10
    with pytest.raises(InputError, match="--routes"):
        read_scenario(net)


def program_of(net, tmp_path, additional):
    return read_scenario(scenario_with(tmp_path, net, FLOW, additional)).network.signals["c"]


def test_the_last_program_runs_and_an_offset_may_come_alone(net, tmp_path):
    programs = logic("1", two_stages(10)) + logic("2", two_stages(40))
    signal = program_of(net, tmp_path, programs + '<tlLogic id="c" programID="2" offset="17"/>')
    assert (signal.program.cycle, signal.program.offset) == (61, 17)
    assert signal.program_ids == {"0", "1", "2"}


def test_next_gives_the_order_of_phases(net, tmp_path):
    first, second, *rest = two_stages()
    skipped = f'duration="9" state="{"r" * 12}"'
    signal = program_of(net, tmp_path, logic("1", [first, f'{second} next="3"', skipped, *rest]))
    assert [phase.duration for phase in signal.program.phases] == [20, 3, 15, 3]


@pytest.mark.parametrize(
    ("additional", "reason"),
    [
        (logic("1", two_stages(), kind="NEMA"), "type NEMA"),
        ('<tlLogic id="c" programID="off" type="off"/>', "switched off"),
        (logic("1", [f'{two_stages()[0]} next="1 2"', *two_stages()[1:]], "actuated"), "own logic"),
        (
            '<WAUT id="w" startProg="0" refTime="0"><wautSwitch time="5" to="0"/></WAUT>'
            '<wautJunction wautID="w" junctionID="c"/>',
            "WAUT",
        ),
    ],
)
def test_programs_that_cannot_be_retimed_are_named(net, tmp_path, additional, reason):
    network = read_scenario(scenario_with(tmp_path, net, FLOW, additional)).network
    assert reason in given_templates(network, Rules())[1]["c"]


def test_crossings_joined_controllers_and_level_crossings_are_read(tmp_path):
    nodes = (
        '<node id="w" x="-99" y="0"/><node id="a" x="0" y="0" type="traffic_light" tl="both"/>'
        '<node id="b" x="60" y="0" type="traffic_light" tl="both"/><node id="e" x="300" y="0"/>'
        '<node id="x" x="150" y="0" type="rail_crossing"/><node id="n" x="0" y="99"/>'
        '<node id="r" x="150" y="99"/><node id="t" x="150" y="-99"/>'
    )
    roads = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}" disallow="rail"/>'
        for a, b in ("wa", "ab", "bx", "xe", "na")
    )
    rails = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}" allow="rail"/>' for a, b in ("rx", "xt")
    )
    (tmp_path / "n.xml").write_text(f"<nodes>{nodes}</nodes>")
    (tmp_path / "e.xml").write_text(f"<edges>{roads}{rails}</edges>")
    walking = ["--sidewalks.guess", "--sidewalks.guess.exclude=rx,xt", "--crossings.guess"]
    run_program("netconvert", ["-n", "n.xml", "-e", "e.xml", "-o", "x.net.xml", *walking], tmp_path)
    trip = '<trip id="t" depart="0" from="wa" to="xe"/>'
    scenario, seen = run(scenario_with(tmp_path, "x.net.xml", trip))
    network = scenario.network
    assert list(network.signals) == ["both"]
    assert {network.edges[c.source].end for c in network.connections if c.signal} == {"a", "b"}
    assert network.signals["both"].crossings
    assert network.rail_controls == {"x": "a level crossing"}
    assert QueueModel(network, [seen.traffic]).delays([Plan()])[0] == pytest.approx(
        seen.measures.delay, abs=5
    )


def test_left_turns_yield_to_oncoming_traffic(net):
    network = read_scenario(net, routes=[net]).network
    turn = {
        (network.edges[c.source].id, network.edges[c.target].id): c for c in network.connections
    }
    assert network.connections.index(turn["ec", "cw"]) in turn["wc", "cn"].yields_to
    assert turn["wc", "cn"].waiting_length > 0 == turn["wc", "ce"].waiting_length


BOMB = '<!DOCTYPE r [<!ENTITY a "xxxxxxxxxx"><!ENTITY b "&a;&a;&a;&a;&a;">]><routes>&b;</routes>'


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("corridor.rou.xml", b"<routes><flow id=", "not well-formed"),
        ("corridor.rou.xml", BOMB.encode(), "entities"),
        ("corridor.rou.xml", b'<routes><trip id="a" depart="7:30"/></routes>', 'depart="7:30"'),
        ("corridor.net.xml", gzip.compress(b"<net>" + b"<a/>" * 999, mtime=0)[:-20], "cut short"),
        ("corridor.net.xml", b"<net/>", "no streets"),
        ("corridor.sumocfg", b"", "not well-formed"),
        ("corridor.sumocfg", b"<configuration/>", "names no network"),
        ("corridor.sumocfg", b'<c><net-file value="gone.xml"/></c>', "gone.xml, which does not"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(corridor_copy, name, content, message):
    (corridor_copy.parent / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_scenario(corridor_copy)


def test_files_past_the_limits_are_refused_unread(corridor_copy):
    routes = corridor_copy.with_name("corridor.rou.xml")
    routes.write_bytes(gzip.compress(b"<routes>" + (b"<a/>" + b" " * 400) * 100_000))
    with pytest.raises(InputError, match="150 times its size"):
        read_scenario(corridor_copy)
    routes.write_bytes(b"<routes>" + b"<a>" * 300)
    with pytest.raises(InputError, match="depth"):
        read_scenario(corridor_copy)
    with routes.open("wb") as sparse:
        sparse.truncate(5 * 1024**3)
    with pytest.raises(InputError, match="over 4 GB"):
        read_scenario(corridor_copy)
    routes.unlink()


def test_sumos_own_complaint_is_passed_on(net, tmp_path):
    config = scenario_with(
        tmp_path, net, '<vehicle id="v" depart="0"><route edges="wc nowhere"/></vehicle>'
    )
    with pytest.raises(SumoError, match=r"x\.sumocfg.*nowhere"):
        run(config)
