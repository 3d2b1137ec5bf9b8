"""A main road crosses a busy street at a signal, and has a bypass that takes 35 s longer.

Timed for today's flows, both roads queue. Timed to send the main road round, the street runs free.
"""

from dataclasses import replace
from statistics import fmean

import pytest

from tests.support import scenario_with
from tlsumo.core.demand import Traffic
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.core.scenario import on_other_days
from tlsumo.methods.default.replications import Replications
from tlsumo.methods.default.rounds import Round, Rounds
from tlsumo.methods.job import Job
from tlsumo.methods.registry import METHODS
from tlsumo.methods.rerouting import anticipate, settled
from tlsumo.models.queue.model import QueueModel
from tlsumo.signals.design import plan_of
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules
from tlsumo.store.rounds import Findings
from tlsumo.sumo.process import run_program
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import observe, replay
from tlsumo.workflow.optimize import optimize, prepare

FILES = {
    "town.nod.xml": """<nodes>
        <node id="west" x="-400" y="0"/> <node id="fork" x="-300" y="0"/>
        <node id="cross" x="0" y="0" type="traffic_light"/>
        <node id="join" x="300" y="0"/> <node id="east" x="400" y="0"/>
        <node id="north" x="0" y="400"/> <node id="south" x="0" y="-60"/>
    </nodes>""",
    "town.edg.xml": """<edges>
        <edge id="in" from="west" to="fork"/> <edge id="out" from="join" to="east" numLanes="2"/>
        <edge id="main1" from="fork" to="cross"/> <edge id="main2" from="cross" to="join"/>
        <edge id="bypass" from="fork" to="join" length="1080" shape="-200,-100 200,-100"/>
        <edge id="street1" from="north" to="cross"/> <edge id="street2" from="cross" to="south"/>
    </edges>""",
    "town.con.xml": """<connections>
        <connection from="main1" to="main2"/> <connection from="street1" to="street2"/>
        <connection from="bypass" to="out" fromLane="0" toLane="0"/>
        <connection from="main2" to="out" fromLane="0" toLane="1"/>
    </connections>""",
    "town.add.xml": """<additional>
        <vType id="bus" vClass="bus"/> <route id="direct" edges="in main1 main2 out"/>
    </additional>""",
    "town.rou.xml": """<routes>
        <vType id="car"/>
        <flow id="main" type="car" route="direct" end="600" period="5.5" departSpeed="max"/>
        <flow id="street" from="street1" to="street2" end="600" period="3.3" departSpeed="max"/>
        <vehicle id="bus" type="bus" route="direct" depart="300"/>
    </routes>""",
    "town.sumocfg": """<configuration>
        <net-file value="town.net.xml"/> <route-files value="town.rou.xml"/>
        <additional-files value="town.add.xml"/>
    </configuration>""",
}


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two routes")
    for name, text in FILES.items():
        (folder / name).write_text(text)
    inputs = "-n", "town.nod.xml", "-e", "town.edg.xml", "-x", "town.con.xml"
    run_program("netconvert", [*inputs, "-o", "town.net.xml"], folder)
    return read_scenario(folder)


@pytest.fixture(scope="module")
def given(scenario):
    return observe(scenario, Plan(), 1)


@pytest.fixture(scope="module")
def proposals(scenario, given):
    templates = given_templates(scenario.network, Rules())[0]
    jobs = (
        Job(scenario, OptimizeOptions(method=method), Rules(), templates, (given,))
        for method in ("satopt-common", "ga-fitsum")
    )
    return [METHODS[job.options.method](job) for job in jobs]


def on_bypass(scenario, traffic, vehicle_class="passenger"):
    bypass = scenario.network.edge_indices()["bypass"]
    return sum(bypass in v.route for v in traffic.vehicles if v.type.vehicle_class == vehicle_class)


def test_anticipating_gives_less_travel_time_than_ignoring_in_the_model(proposals):
    ignoring, anticipating = proposals
    assert anticipating.objective < 0.95 * ignoring.objective


def test_anticipate_moves_the_cars_whose_green_is_cut_but_not_the_bus(scenario, given, proposals):
    moved = anticipate(scenario, given.traffic, proposals[1].plan)
    assert on_bypass(scenario, given.traffic) == 0
    assert on_bypass(scenario, moved) > 75
    assert on_bypass(scenario, moved, "bus") == 0
    assert [v.depart for v in moved.vehicles] == [v.depart for v in given.traffic.vehicles]


def test_sumo_confirms_it_once_its_drivers_have_settled(scenario, given, proposals):
    before = {path: path.read_bytes() for path in scenario.config.parent.iterdir()}
    times = []
    for proposal in proposals:
        with settled(scenario, proposal.plan) as rerouted:
            times.append(fmean(replay(rerouted, proposal.plan, s).travel_time for s in (1, 2)))
            last = observe(rerouted, proposal.plan, 1)
    assert times[1] < 0.95 * times[0]
    assert last.measures.arrived == given.measures.vehicles
    assert on_bypass(scenario, last.traffic) > 60
    assert on_bypass(scenario, last.traffic, "bus") == 0
    assert not rerouted.route_files[0].exists()
    assert before == {path: path.read_bytes() for path in scenario.config.parent.iterdir()}


def test_the_default_method_judges_its_plan_with_drivers_settled(scenario):
    # By default the bus, which cannot take the bypass, may not lose.
    result = optimize(scenario, OptimizeOptions(reroute=True, effort=0.03, rules="simulation"))
    with settled(scenario, result.plan) as rerouted:
        seeds = map(OptimizeOptions().sumo_seed, (1, 2))
        again = [replay(on_other_days(rerouted), result.plan, seed) for seed in seeds]
    assert list(result.proposal.measured) == again
    assert result.delay < result.given_delay


@pytest.fixture(scope="module")
def starved(scenario, tmp_path_factory):
    """The main road's drivers are routed by SUMO, and its green is too short for them."""
    folder = tmp_path_factory.mktemp("starved")
    program = """<tlLogic id="cross" programID="starved" type="static">
        <phase duration="75" state="Gr"/> <phase duration="3" state="yr"/>
        <phase duration="5" state="rG"/> <phase duration="3" state="ry"/>
    </tlLogic>"""
    trips = [
        f'<trip id="{origin}{time}" depart="{time}" from="{origin}" to="{to}" departSpeed="max"/>'
        for time in range(0, 600, 3)
        for origin, to in (("in", "out"), ("street1", "street2"))
        if origin == "in" or time % 9 == 0
    ]
    return read_scenario(scenario_with(folder, scenario.net_file, "".join(trips), program, end=600))


def test_the_search_also_times_for_the_way_that_drivers_have_given_up(starved):
    job = prepare(starved, OptimizeOptions(effort=0.03))
    trials = Replications(job, lambda: None)

    design = Rounds(job, trials, lambda _: None).search(
        Round(15000, 1, 1, True), 0, Findings(), None
    )
    won_back = observe(starved, plan_of(design.designs[0]), 1).traffic
    assert on_bypass(starved, job.given[0].traffic) > 50
    assert on_bypass(starved, won_back) < 10


def test_only_trips_are_routed_as_they_set_out(scenario, starved, tmp_path):
    vehicle = '<vehicle id="v" depart="0"><route edges="in bypass out"/></vehicle>'
    fixed = read_scenario(scenario_with(tmp_path, scenario.net_file, vehicle))
    assert not observe(fixed, Plan(), 1).traffic.routed_live
    assert observe(replace(starved, end=20.0), Plan(), 1).traffic.routed_live


def test_a_trip_with_a_via_or_a_stop_has_no_choice(scenario, tmp_path):
    ends = 'from="in" to="out"'
    trips = f"""<trip id="free" depart="0" {ends}/> <trip id="via" depart="4" {ends} via="bypass"/>
        <flow id="vias" begin="8" end="9" number="1" {ends} via="bypass"/>
        <trip id="stops" depart="12" {ends}><stop edge="bypass" duration="5"/></trip>"""
    own = read_scenario(scenario_with(tmp_path, scenario.net_file, trips, end=20))
    vehicles = observe(own, Plan(), 1).traffic.vehicles
    assert [vehicle.chooses for vehicle in vehicles] == [True, False, False, False]


def test_the_queue_model_sends_as_many_round_as_sumo_does(starved):
    traffic = observe(starved, Plan(), 1).traffic
    model = QueueModel.of(starved, [traffic], drivers_choose=True)
    longest = max(
        traffic.vehicles, key=lambda vehicle: on_bypass(starved, Traffic((vehicle,), 0, 1))
    )
    chosen = model.routed(model.timings([Plan()]), model.fleets).vehicles["first_step"]
    diverted = (chosen == model.layout.path(longest)[0]).sum()
    assert diverted == pytest.approx(on_bypass(starved, traffic), rel=0.1)
