"""Stops, trams, cyclists and people on foot in the queue model: on paper, and against SUMO."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.models.test_queue import OVER_THE_LINE, PERFECT, street
from tests.support import ROOT, build_crossroads, phases, plain_trips, scenario_with
from tlsumo.core.demand import Mode, Stop, Traffic, Vehicle, Walking
from tlsumo.core.network import Connection, Crossing, Footways, Lane
from tlsumo.core.plan import Plan, Program
from tlsumo.core.problem import Budget
from tlsumo.core.scenario import on_other_days
from tlsumo.models.queue.calibration import apply_corrections, calibrate
from tlsumo.models.queue.fleet import another_day
from tlsumo.models.queue.model import QueueModel
from tlsumo.models.queue.parts import Trace, cut
from tlsumo.models.queue.records import STUCK
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import observe

BUS = replace(PERFECT, vehicle_class="bus", length=12.5, acceleration=1.0, deceleration=4.0)
TRAM = replace(BUS, vehicle_class="tram", length=35.0)
CYCLIST = replace(PERFECT, vehicle_class="bicycle", length=1.5, min_gap=0.5, desired_speed=5.0)
MIDWAY = Stop(0, 0, 20.0, position=100.0, length=13.0)
# A bus brakes for 10 / (2 x 4) s and speeds up for 10 / (2 x 1) s more than it would drive.
HALT = 1.25 + 20 + 5


def trip(time, kind=PERFECT, *stops):
    speed = min(10.0, kind.desired_speed)
    return Vehicle(time, (0, 1), kind, depart_speed=speed, stops=stops)


def first_link(network, *vehicles):
    """When each vehicle crosses the first line, and what it loses on its whole trip."""
    model = QueueModel(network, [Traffic(vehicles, 0.0, 1000.0)])
    marks = model.traced(model.timings([Plan()]), model.fleets).reshape(len(vehicles), -1)
    return marks["left"][:, 0].tolist(), marks["lost"].sum(axis=1).tolist()


def with_lanes(network, *lanes):
    """The same street with these lanes, each of which leads straight on."""
    edges = tuple(replace(edge, lanes=lanes) for edge in network.edges)
    (way,) = network.connections
    ways = tuple(replace(way, source_lane=n, target_lane=n) for n in range(len(lanes)))
    return replace(network, edges=edges, connections=ways)


@pytest.mark.parametrize("position", [100.0, 190.0])
def test_a_stop_takes_time_but_is_no_delay(position):
    (left,), (lost,) = first_link(street("60 G"), trip(0, BUS, replace(MIDWAY, position=position)))
    pulling_away = 10 + 5 if position == 100 else math.sqrt(2 * 10)
    assert left == pytest.approx(position / 10 + 1.25 + 20 + pulling_away)
    assert lost == pytest.approx(0, abs=1e-3)


def test_an_early_bus_waits_for_its_time_and_a_late_one_does_not():
    stop = replace(MIDWAY, duration=50.0, early=30.0, until=100.0)
    left, lost = first_link(street("60 G"), trip(0, BUS, stop), trip(200, BUS, stop))
    assert left == pytest.approx([100 + 15, 200 + 20 + HALT])
    assert lost == pytest.approx([0, 0], abs=1e-3)


def test_cars_wait_behind_a_stop_in_the_lane_and_pass_a_bay():
    left, lost = first_link(street("60 G"), trip(0, BUS, MIDWAY), trip(10))
    # The bus's 15 m take 1.5 s to cross the line, and the car reacts a second later.
    assert left == pytest.approx([20 + HALT, 20 + HALT + 2.5])
    left, lost = first_link(street("60 G"), trip(0, BUS, replace(MIDWAY, in_bay=True)), trip(10))
    assert left == pytest.approx([20 + HALT, 30])
    assert lost == pytest.approx([0, 0], abs=1e-3)


def test_a_car_close_behind_a_bus_is_slowed_until_that_is_in_its_bay():
    left, _ = first_link(street("60 G"), trip(0, BUS, replace(MIDWAY, in_bay=True)), trip(2))
    assert 22 + 2 < left[1] < 22 + 5


def test_a_stop_on_a_lane_of_its_own_holds_up_no_car():
    network = street("60 G")
    lanes = Lane(200, 10.0, allow=frozenset({"bus"})), Lane(200, 10.0)
    edges = replace(network.edges[0], lanes=lanes), network.edges[1]
    ways = (replace(network.connections[0], source_lane=1),)
    network = replace(network, edges=edges, connections=ways)
    assert first_link(network, trip(0, BUS, MIDWAY), trip(10))[0] == pytest.approx([20 + HALT, 30])


def test_a_long_stop_serves_two_at_once_and_a_short_one_in_turn():
    def second_loses(length):
        stop = replace(MIDWAY, length=length)
        return first_link(street("60 G"), trip(0, BUS, stop), trip(5, BUS, stop))[1][1]

    assert second_loses(30.0) < 2
    assert 20 - 5 < second_loses(20.0) < 20 + 5


@pytest.mark.parametrize(("cars", "dwells_in_the_red"), [(1, True), (4, False)])
def test_a_queue_over_a_stop_keeps_a_bus_from_it_until_the_green(cars, dwells_in_the_red):
    bus = trip(20, BUS, replace(MIDWAY, position=190.0))
    left, _ = first_link(street("100 r, 100 G"), *(trip(2 * n) for n in range(cars)), bus)
    assert left[-1] < 105 if dwells_in_the_red else 120 < left[-1] < 135


def test_a_stop_just_past_a_junction_backs_traffic_up_into_it():
    def crossed(position):
        bus = trip(0, BUS, Stop(1, 0, 60.0, position, 13.0))
        left, _ = first_link(street("60 G"), bus, *(trip(3 * n) for n in range(1, 9)))
        return sum(time < 60 for time in left[1:])

    # Two cars fit behind a bus whose front is 30 m along.
    assert (crossed(30.0), crossed(150.0)) == (2, 8)


def test_a_bus_that_finds_no_room_before_its_stop_waits_at_the_junction_before():
    def second_crosses(position):
        stop = Stop(1, 0, 60.0, position, 13.0)
        network = with_lanes(street("60 G"), Lane(200, 10.0), Lane(200, 10.0))
        return first_link(network, trip(0, BUS, stop), trip(10, BUS, stop))[0][1]

    assert second_crosses(40.0) == pytest.approx(30)
    assert second_crosses(20.0) > 20 + 60


def test_a_bus_needs_a_longer_gap_than_a_car():
    def crosses(kind):
        network = street("60 G", (200, 200, 200, 200))
        minor = Connection(0, 0, 1, 0, 15.0, 10.0, priority="m", yields_to=(1,))
        network = replace(
            network, connections=(minor, Connection(2, 0, 3, 0, 15.0, 10.0, conflicts=(0,)))
        )
        major = replace(trip(7), route=(2, 3))
        model = QueueModel(network, [Traffic((trip(0, kind), major), 0.0, 60.0)])
        return model.traced(model.timings([Plan()]), model.fleets)["left"][0]

    # The car with right of way gets there at 27 s.
    assert crosses(PERFECT) < 21 < 27 < crosses(BUS)


def test_a_tram_takes_its_own_length_of_a_lane_and_of_a_green():
    def entered(*kinds):
        vehicles = tuple(trip(5 * n, kind) for n, kind in enumerate(kinds))
        model = QueueModel(street("500 r", (60, 200)), [Traffic(vehicles, 0.0, 200.0)])
        marks = model.traced(model.timings([Plan()]), model.fleets)
        return np.count_nonzero(marks["speed"])

    assert (entered(*[PERFECT] * 10), entered(TRAM, *[PERFECT] * 9)) == (8, 1 + 3)
    assert (entered(*[PERFECT] * 3, TRAM), entered(*[PERFECT] * 4, TRAM)) == (3 + 1, 4)
    (tram, car), _ = first_link(street("50 r, 50 G"), trip(0, TRAM), trip(5))
    # It starts 1 m before the line at 1 m/s^2, so its 37.5 m take 7.4 s. The car reacts in 1 s.
    assert car - tram == pytest.approx(math.sqrt(2 + 75) - math.sqrt(2) + 1, abs=0.1)


def test_cars_follow_a_cyclist_in_one_lane_and_pass_on_two():
    one = street("60 G")
    assert first_link(one, trip(0, CYCLIST), trip(5))[0][1] > 40
    two = with_lanes(one, Lane(200, 10.0), Lane(200, 10.0))
    kerbside = replace(two, connections=two.connections[:1])
    assert first_link(kerbside, trip(0, CYCLIST), trip(5))[0] == pytest.approx([40, 25])


def test_a_cycle_lane_stores_cyclists_and_a_queue_of_cars_keeps_none_out():
    lanes = Lane(30, 10.0, frozenset({"bicycle"})), Lane(30, 10.0, disallow=frozenset({"bicycle"}))
    vehicles = tuple(trip(3 * n, (PERFECT, CYCLIST)[n % 2]) for n in range(40))
    model = QueueModel(with_lanes(street("500 r"), *lanes), [Traffic(vehicles, 0.0, 200.0)])
    entered = model.traced(model.timings([Plan()]), model.fleets)["speed"][::2] > 0
    assert (entered[::2].sum(), entered[1::2].sum()) == (30 / 7.5, 30 / 2)


def test_a_turn_in_two_stages_waits_for_each_green():
    network = street("50 rr, 20 Gr, 30 rr, 20 rG")
    way = replace(network.connections[0], length=25.0, waiting_length=12.0, second_link=1)
    model = QueueModel(replace(network, connections=(way,)), [Traffic((trip(0, CYCLIST),), 0, 999)])
    marks = model.traced(model.timings([Plan()]), model.fleets)
    assert (marks["left"][0], marks["time"][1]) == pytest.approx(
        (50 + OVER_THE_LINE, 100 + OVER_THE_LINE)
    )


def with_walkers(program, vehicles, an_hour, link):
    """A crossing of 7 m after the first edge. It is a zebra crossing if `link` is -1."""
    network, signal = street(program), "x" if link >= 0 else None
    ways = tuple(Crossing(*ends, 7.0, signal, link, "c") for ends in ("ab", "ba"))
    turn = replace(network.connections[0], waits_for=("c",))
    network = replace(network, connections=(turn,), footways=Footways({}, ways))
    walking = Walking(an_hour, 0.0, (an_hour // 2,) * 2)
    return QueueModel(network, [Traffic(vehicles, 0.0, 3600.0, walking=walking)])


def test_drivers_wait_at_a_zebra_crossing_as_theory_has_it():
    # Somebody is in the way for a share 1 - exp(-q t) of the time.
    held = []
    for day in range(1, 9):
        times = np.arange(day, 3500, 20)
        model = with_walkers("60 G", tuple(map(trip, times.tolist())), 200, -1)
        held += list(
            model.traced(model.timings([Plan()]), model.fleets)["left"][::2] > times + 20.05
        )
    people = model.roads.moves[1:]
    blocked = 1 - math.exp(-(people["blocking"] / people["walker_headway"]).sum())
    assert 0.2 < blocked < 0.4
    assert np.mean(held) == pytest.approx(blocked, abs=0.05)


def test_turning_drivers_wait_for_people_only_while_those_have_green():
    def delay(program, an_hour):
        vehicles = tuple(map(trip, range(0, 3500, 100)))
        return with_walkers(program, vehicles, an_hour, 1).delays([Plan()])[0]

    together, apart = "50 rr, 20 GG, 30 Gr", "1 GG, 49 rr, 20 Gr, 30 Gr"
    assert delay(together, 600) > delay(together, 0) + 5
    assert delay(apart, 600) == pytest.approx(delay(apart, 0))


def test_a_trip_is_as_late_as_its_line_on_other_days_and_always_runs():
    late = replace(trip(500, BUS), timetabled=True, lateness=60.0)
    fleet = QueueModel(street("60 G"), [Traffic((late,), 0.0, 3600.0)]).samples[0]
    rng = np.random.default_rng(0)
    departures = np.array([another_day(fleet, rng, 3600.0)["depart"].item() for _ in range(500)])
    assert (departures.mean(), departures.std()) == pytest.approx((500, 60), abs=10)


KINDS = st.sampled_from([PERFECT, BUS, TRAM, CYCLIST])
STOPS = st.builds(
    Stop,
    st.integers(0, 1),
    st.integers(0, 1),
    st.floats(1, 40),
    st.floats(0, 60),
    st.floats(0, 60),
    st.booleans(),
)


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 120), KINDS, st.lists(STOPS, max_size=1)), max_size=25))
def test_everybody_arrives_whoever_passes_whom(trips):
    vehicles = tuple(trip(t, kind, *stops) for t, kind, stops in sorted(trips, key=lambda t: t[0]))
    network = with_lanes(street("20 G, 3 y, 20 r"), Lane(60, 10.0), Lane(60, 10.0))
    model = QueueModel(network, [Traffic(vehicles, 0.0, 5000.0)], teleport_after=4000)
    marks = model.traced(model.timings([Plan()]), model.fleets).reshape(-1, 2)
    assert ((marks["left"] > 0) & (marks["left"] < 3000)).all()
    assert (marks["lost"].sum(axis=1) > -1).all()
    assert model.totals([Plan()])[0, 0, STUCK] == 0


@pytest.fixture(scope="module")
def whole_street(tmp_path_factory):
    """A tram stop before the line, a bus bay after it, and people in the way of a turn."""
    folder = tmp_path_factory.mktemp("street")
    walkable = "--sidewalks.guess", "--sidewalks.guess.max-speed", "20", "--crossings.guess"
    routes = '<vType id="bus" vClass="bus"/><vType id="tram" vClass="tram" length="30"/>'
    routes += '<vType id="bike" vClass="bicycle"/>'
    for name, kind, an_hour, edges, stop in (
        ("cars", "DEFAULT_VEHTYPE", 200, "ec cw", ""),
        ("turning", "DEFAULT_VEHTYPE", 200, "wc cs", ""),
        ("bikes", "bike", 120, "sc cn", ""),
        ("buses", "bus", 40, "ec cw", '<stop busStop="bay" duration="20" parking="true"/>'),
        ("trams", "tram", 30, "nc cs", '<stop busStop="kerb" duration="20"/>'),
    ):
        routes += f'<flow id="{name}" type="{kind}" end="1800" period="exp({an_hour / 3600})">'
        routes += f'<route edges="{edges}"/>{stop}</flow>'
    routes += '<personFlow id="p" end="1800" period="exp(0.07)" departPos="-20">'
    routes += '<walk from="wc" to="ce" arrivalPos="20"/></personFlow>'
    routes += '<flow id="late" type="bus" line="7" begin="9" number="1" probability="0.02"'
    routes += ' from="ec" to="cw"/>'
    stops = '<busStop id="bay" lane="cw_1" startPos="60" endPos="80"/>'
    stops += '<busStop id="kerb" lane="nc_1" startPos="65" endPos="130"/>'
    config = scenario_with(folder, build_crossroads(folder, *walkable), routes, stops, end=2000)
    scenario = read_scenario(config)
    return scenario, observe(scenario, Plan(), 1)


def test_a_run_records_stops_lateness_and_who_crosses(whole_street):
    _, run = whole_street
    stops = {
        (v.type.mode, stop.position, stop.length, stop.in_bay)
        for v in run.traffic.vehicles
        for stop in v.stops
    }
    assert stops == {(Mode.BUSES, 80, 20, True), (Mode.TRAMS, 130, 65, False)}
    assert not any(vehicle.continues for vehicle in run.traffic.vehicles)
    assert [v.lateness for v in run.traffic.vehicles if v.lateness] == [50]
    assert sum(run.traffic.walking.crossed) == run.traffic.walking.walks == run.measures.walks


def test_each_mode_loses_what_it_does_in_sumo(whole_street, tmp_path):
    scenario, run = whole_street
    modes = {"bus": Mode.BUSES, "tram": Mode.TRAMS, "bike": Mode.CYCLISTS}
    lost = {mode: [] for mode in Mode}
    for row in plain_trips(scenario.config, tmp_path, "--seed", 1):
        mode = modes.get(row.get("vType"), Mode.TRAFFIC) if row.tag == "tripinfo" else Mode.ON_FOOT
        lost[mode].append(float(row.get("timeLoss")) + float(row.get("departDelay", 0)))
    predicted = QueueModel.of(scenario, [run.traffic]).mode_delays([Plan()])
    assert {mode: own[0] for mode, own in predicted.items()} == pytest.approx(
        {mode: np.mean(own) for mode, own in lost.items()}, rel=0.15
    )


def test_calibration_adds_what_walkers_lose_elsewhere(whole_street):
    scenario, run = whole_street
    slower = replace(run, measures=replace(run.measures, walk_delay=run.measures.walk_delay + 9))
    fitted, other = (QueueModel.of(scenario, [run.traffic]) for _ in range(2))
    apply_corrections(
        other, calibrate(fitted, {0: slower}, {}, Budget(1e6), np.random.default_rng(0))
    )
    for model in fitted, other:
        assert model.walkers.delay(Plan()) == pytest.approx(slower.measures.walk_delay)


def test_a_part_cut_out_keeps_its_stops_and_its_people(whole_street):
    scenario, run = whole_street
    model = QueueModel.of(scenario, [run.traffic])
    trace = Trace(model.roads, model.fleets)
    trace.marks = model.traced(model.timings([Plan()]), model.fleets)
    edges = scenario.network.edge_indices()
    links = sorted(model.layout.links.ending_on[edges[name]] for name in ("wc", "cs", "nc"))
    trips = trace.within(links)
    part, _ = cut(model, trips, links)
    assert 0 < len(part.roads.moves) < len(model.roads.moves)
    inside = model.totals([Plan()], trips) * trips.sizes[0]
    assert part.totals([Plan()]) * part.fleets.sizes[0] == pytest.approx(inside)


def test_cyclists_who_turn_in_two_stages_do_not_mislead_the_model():
    case = ROOT / "tests" / "cases" / "plans" / "two-stage-left"
    scenario = on_other_days(read_scenario(case / "scenario.sumocfg"))
    states = [phase.state for phase in scenario.network.signals["C"].program.phases]
    plan = Plan({"C": Program(phases("12 {}, 3 {}, 17 {}, 3 {}".format(*states)))})
    runs = [observe(scenario, plan, seed) for seed in range(1, 6)]
    predicted = QueueModel.of(scenario, [run.traffic for run in runs]).delays([plan])[0]
    assert predicted == pytest.approx(np.mean([run.measures.delay for run in runs]), rel=0.15)
