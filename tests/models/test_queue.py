from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import spearmanr

from scripts.benchmarking.grid_city import write_grid
from tests.support import build_crossroads, phases, scenario_with
from tlsumo.core.demand import Mode, Traffic, Vehicle, VehicleType
from tlsumo.core.network import Connection, Edge, Lane, Network, Signal
from tlsumo.core.plan import Plan, Program
from tlsumo.core.problem import Budget
from tlsumo.models.queue import kernel
from tlsumo.models.queue.calibration import calibrate
from tlsumo.models.queue.compiling import load_kernel
from tlsumo.models.queue.evaluator import QueueEvaluator
from tlsumo.models.queue.fleet import another_day
from tlsumo.models.queue.model import QueueModel
from tlsumo.models.queue.parts import Trace, cut
from tlsumo.models.queue.reach import reach_of
from tlsumo.models.queue.records import COST, DELAY, MARK, STOPS, STUCK
from tlsumo.search.retiming.moves import shifted
from tlsumo.signals.design import Timing, plan_of
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.rules import Rules
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import observe, replay

PERFECT = VehicleType(imperfection=0.0)
# It waits 1 m before the line, and SUMO's whole steps give it half a second's start.
OVER_THE_LINE = (2 / 2.6) ** 0.5 - 0.5
# It has sqrt(2 a) m/s there, and loses (v - that)^2 / (2 a v) more.
STARTING = OVER_THE_LINE + (10 - 5.2**0.5) ** 2 / 52


def street(program, lengths=(200, 200), signalled=0):
    """Edges of 10 m/s in a row, with a signal after one of them."""
    edges = tuple(
        Edge(str(i), str(i), str(i + 1), (Lane(length, 10.0),)) for i, length in enumerate(lengths)
    )
    connections = tuple(
        Connection(i, 0, i + 1, 0, speed=10.0, signal="x" if i == signalled else None, link=0)
        for i in range(len(lengths) - 1)
    )
    return Network(edges, connections, {"x": Signal("x", Program(phases(program)))})


def totals(network, departures, end=1000.0, kind=PERFECT, **options):
    route = tuple(range(len(network.edges)))
    vehicles = tuple(Vehicle(time, route, kind, depart_speed=10.0) for time in departures)
    return QueueModel(network, [Traffic(vehicles, 0.0, end)], **options).totals([Plan()])[0, 0]


def test_a_lone_vehicle_on_green_loses_nothing():
    assert totals(street("60 G"), [0])[[DELAY, STOPS]] == pytest.approx([0, 0], abs=1e-3)


def test_a_red_costs_its_wait_and_the_time_to_regain_speed():
    # At the line after 20 s, and so 30 s before the green.
    result = totals(street("50 r, 50 G"), [0])
    assert result[DELAY] == pytest.approx(30 + STARTING, abs=1e-3)
    assert result[STOPS] == 1


def test_stops_and_buses_are_weighted():
    bus = replace(PERFECT, vehicle_class="bus")
    result = totals(street("50 r, 50 G"), [0], kind=bus, stop_weight=10, bus_weight=3)
    assert result[COST] == pytest.approx(3 * (result[DELAY] + 10), abs=1e-3)


def test_each_person_counts_and_each_mode_has_its_own_delay():
    car, bus = replace(PERFECT, persons=1.5), replace(PERFECT, vehicle_class="bus", persons=20)
    trips = (0, car), (110, bus), (260, car)
    vehicles = tuple(Vehicle(time, (0, 1), kind, depart_speed=10.0) for time, kind in trips)
    model = QueueModel(street("50 r, 50 G"), [Traffic(vehicles, 0.0, 1000.0)] * 2)
    # The first car and the bus meet the red, as in the test of one red. The last car does not.
    first, second = 30 + STARTING, 20 + STARTING
    delays = {mode: own[0] for mode, own in model.mode_delays([Plan()]).items()}
    assert delays == pytest.approx({Mode.TRAFFIC: first / 2, Mode.BUSES: second})
    assert model.costs([Plan()])[0] == pytest.approx((1.5 * first + 20 * second) / 3)
    heavier = model.reweighted(transit=2)
    assert heavier.costs([Plan()])[0] == pytest.approx((1.5 * first + 40 * second) / 3)
    assert model.costs([Plan()])[0] == pytest.approx((1.5 * first + 20 * second) / 3)


def test_vehicles_that_never_get_in_or_out_still_count():
    # 30 m store four vehicles. All ten lose the time from their departure to the end, but for
    # the 3 s of driving that the four got.
    result = totals(street("500 r", lengths=(30, 200)), range(0, 50, 5), end=100.0)
    assert result[DELAY] == pytest.approx(100 - 22.5 - 4 * 3 / 10, abs=1e-3)


def test_a_vehicle_stuck_past_the_teleport_time_is_charged():
    result = totals(street("500 r, 10 G"), [0], teleport_after=100)
    assert result[STUCK] == 1
    assert result[COST] > result[DELAY] + 500


@settings(max_examples=30)
@given(
    st.lists(st.integers(0, 300), min_size=1, max_size=40), st.integers(5, 40), st.integers(5, 60)
)
def test_a_cycle_later_is_the_same_and_no_one_gains_time(departures, green, red):
    network, times = street(f"{green} G, 3 y, {red} r", (60, 20, 90), 1), sorted(departures)
    first = totals(network, times, end=3000.0)
    later = totals(network, [time + green + 3 + red for time in times], end=3000.0)
    assert first[DELAY] >= -1e-3
    assert later[DELAY] == pytest.approx(first[DELAY], abs=0.05)


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return build_crossroads(tmp_path_factory.mktemp("net"))


@pytest.mark.parametrize(
    ("flows", "green"),
    [
        ({"wc ce": 1500}, 6),
        ({"wc ce": 1500}, 30),
        ({"wc cs": 1500}, 30),
        ({"wc ce": 200}, 10),
        ({"wc cn": 900, "ec cw": 500}, 30),
        ({"wc cn": 200, "wc ce": 600, "ec cw": 600}, 30),
    ],
    ids=["start-up", "saturation", "turning", "light", "permissive", "shared lane"],
)
def test_uncalibrated_delay_is_close_to_sumos(net, tmp_path, flows, green):
    routes = "".join(
        f'<flow id="{i}" begin="0" end="900" period="exp({flow / 3600})">'
        f'<route edges="{edges}"/></flow>'
        for i, (edges, flow) in enumerate(flows.items())
    )
    scenario = read_scenario(scenario_with(tmp_path, net, routes, end=900))
    plan = Plan({"c": Program(phases(f"{green} rrrGGgrrrGGg, 3 rrryyyrrryyy, 15 {'r' * 12}"))})
    seen = observe(scenario, plan, 1)
    predicted = QueueModel(scenario.network, [seen.traffic]).delays([plan])[0]
    assert predicted == pytest.approx(seen.measures.delay, rel=0.2)


def random_design(templates, rng):
    cycle = int(rng.integers(40, 110))
    return {
        name: Timing(t, t.split(cycle, rng.random(len(t.stages))), int(rng.integers(cycle)))
        for name, t in templates.items()
    }


@pytest.fixture(scope="module")
def designs(corridor):
    templates, _ = given_templates(corridor.network, Rules())
    rng = np.random.default_rng(3)
    return [random_design(templates, rng) for _ in range(8)]


@pytest.fixture(scope="module")
def seen(corridor):
    return observe(corridor, Plan(), 1)


def test_plans_rank_as_in_sumo(corridor, seen, designs):
    plans = list(map(plan_of, designs))
    predicted = QueueModel(corridor.network, [seen.traffic]).delays(plans)
    assert spearmanr(predicted, [replay(corridor, plan, 1).delay for plan in plans])[0] > 0.9


def test_a_population_gives_the_same_on_any_number_of_cores(corridor, seen, designs):
    model, plans = QueueModel(corridor.network, [seen.traffic]), list(map(plan_of, designs))
    together, threads = model.costs(plans), numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        assert [model.costs([plan])[0] for plan in plans] == together.tolist()
    finally:
        numba.set_num_threads(threads)


def test_the_kernel_compiled_ahead_is_the_one_that_runs_use(corridor, seen):
    load_kernel(with_controllers=False)
    compiled = list(kernel.simulate.signatures)
    QueueModel(corridor.network, [seen.traffic]).costs([Plan(), Plan()])
    assert kernel.simulate.signatures == compiled
    assert sum(types[-2] == numba.none for types in compiled) == 1


def test_calibration_learns_what_the_model_is_not_told(net, tmp_path):
    """These drivers start 2 s late after each stop, which no input of the model describes."""
    routes = '<vType id="slow" startupDelay="2"/>'
    routes += '<flow id="f" type="slow" from="wc" to="ce" begin="0" end="900" period="exp(0.2)"/>'
    scenario = read_scenario(scenario_with(tmp_path, net, routes, end=900))
    plans = [
        Plan({"c": Program(phases(f"{g} rrrGGgrrrGGg, 3 rrryyyrrryyy, 25 {'r' * 12}"))})
        for g in (20, 36, 28)
    ]
    runs = [observe(scenario, plan, 1) for plan in plans]
    model = QueueModel(scenario.network, [run.traffic for run in runs])
    unseen = runs[2].measures.delay
    assert model.delays(plans[2:])[0] < 0.5 * unseen
    calibrate(model, dict(enumerate(runs[:2])), {}, Budget(1e6), np.random.default_rng(0))
    assert model.delays(plans[2:])[0] == pytest.approx(unseen, rel=0.25)


def test_heavier_days_scale_every_source_and_vary_as_random_arrivals_do(corridor, seen):
    model = QueueModel(corridor.network, [seen.traffic])
    fleet = model.samples[0][model.samples[0]["timetabled"] == 0]
    rng, listed = np.random.default_rng(0), np.bincount(fleet["source"])
    days = [another_day(fleet, rng, model.period, 1.5) for _ in range(400)]
    numbers = np.array([np.bincount(day["source"], minlength=len(listed)) for day in days])
    assert numbers.mean(axis=0) == pytest.approx(1.5 * listed, rel=0.03, abs=0.5)
    assert numbers.var(axis=0) == pytest.approx(1.5 * listed, rel=0.3)
    assert all(np.all(np.diff(day["depart"]) >= 0) for day in days)


def test_an_area_feels_a_move_as_the_whole_network_does(corridor, seen, designs, monkeypatch):
    monkeypatch.setattr("tlsumo.models.queue.evaluator._WORTH_CUTTING", 2.0)
    evaluator = QueueEvaluator.of(QueueModel(corridor.network, [seen.traffic]), 0)
    evaluator.draw_samples(4)
    templates = {name: timing.template for name, timing in designs[0].items()}
    design = {name: Timing(t, t.split(60, t.greens), 0) for name, t in templates.items()}
    evaluator.trace_traffic(design)
    variants = [{**design, "a": shifted(design["a"], shift)} for shift in range(0, 60, 6)]
    in_area = [evaluator.around(variant, ["a"]).cost for variant in variants]
    assert np.corrcoef(in_area, evaluator.costs(variants))[0, 1] > 0.9
    assert set(evaluator.coupling["b"]) == {"a", "c"}


def test_a_part_cut_out_runs_as_it_does_inside_the_whole(tmp_path):
    city = read_scenario(write_grid(tmp_path, 3, 3, 300))
    model = QueueModel(city.network, [observe(city, Plan(), 1).traffic])
    trace, first = Trace(model.roads, model.fleets), np.zeros(1, int)
    trace.marks = np.zeros(model.fleets.step_count, MARK)
    model.run(model.timings([Plan()]), model.fleets, first, first, marks=trace.marks)
    reach = reach_of(model.layout, model.samples[0])
    for signals in (["1_1"], ["0_0", "2_2"], ["0_1", "1_1", "2_1"], list(city.network.signals)):
        _, links = reach.among(signals)
        trips = trace.within(links)
        part, _ = cut(model, trips, links)
        assert part.signals == sorted(signals)
        inside = model.totals([Plan()], trips) * trips.sizes[0]
        assert inside[0, 0, DELAY] > 100
        assert part.totals([Plan()]) * part.fleets.sizes[0] == pytest.approx(inside)


def test_a_quiet_side_street_does_not_end_a_link_and_its_users_meet_only_their_own_signal():
    # Edges 0 and 1 lead to the signal, and 2 away. Between them 3 joins and 4 leaves.
    edges = tuple(Edge(str(i), "a", "b", (Lane(100, 10.0),)) for i in range(5))
    connections = (
        Connection(1, 0, 2, 0, speed=10.0, signal="x", link=0),
        *(Connection(a, 0, b, 0, speed=10.0) for a, b in ((0, 1), (3, 1), (0, 4))),
    )
    network = Network(edges, connections, {"x": Signal("x", Program(phases("50 r, 50 G")))})
    trips = [(0, (0, 1, 2)), (1, (0, 4)), (100, (0, 1, 2)), (200, (3, 1, 2))]
    vehicles = tuple(Vehicle(time, route, PERFECT, depart_speed=10.0) for time, route in trips)
    model = QueueModel(network, [Traffic(vehicles, 0.0, 3600.0)])
    assert model.layout.links.joints == {(0, 1)}
    # Three reach the line after 20 s, as in the test of one red; the one that leaves loses nothing.
    assert model.delays([Plan()])[0] == pytest.approx(3 * (30 + STARTING) / 4, abs=1e-3)
    busy = QueueModel(network, [Traffic(vehicles, 0.0, 60.0)])
    assert busy.layout.links.joints == set()


@pytest.mark.parametrize(
    ("before_line", "cars", "is_joined"), [(20, 400, 0), (20, 200, 1), (100, 400, 1)]
)
def test_a_quiet_side_street_gives_way_where_it_meets_a_signals_queue(before_line, cars, is_joined):
    """Edges 0 and 1 lead to the signal. Edge 3 joins between them, with one vehicle an hour."""
    edges = tuple(
        Edge(str(i), "a", "b", (Lane(before_line if i == 1 else 100, 10.0),)) for i in range(4)
    )
    connections = (
        Connection(1, 0, 2, 0, speed=10.0, signal="x", link=0),
        *(Connection(source, 0, 1, 0, speed=10.0) for source in (0, 3)),
    )
    network = Network(edges, connections, {"x": Signal("x", Program(phases("50 r, 50 G")))})
    routes = [(3, 1, 2), *[(0, 1, 2)] * cars]
    vehicles = tuple(Vehicle(time, route, PERFECT) for time, route in enumerate(routes))
    links = QueueModel(network, [Traffic(vehicles, 0.0, 3600.0)]).layout.links
    assert ((0, 1) in links.joints) == is_joined


def test_a_ring_of_plain_edges_is_cut_somewhere():
    edges = tuple(Edge(str(i), "a", "b", (Lane(20, 10.0),)) for i in range(3))
    ring = Network(edges, tuple(Connection(i, 0, (i + 1) % 3, 0) for i in range(3)), {})
    lap = Vehicle(0, (1, 2, 0, 1, 2), PERFECT, depart_speed=10.0)
    model = QueueModel(ring, [Traffic((lap,), 0.0, 3600.0)])
    assert model.layout.links.joints == {(0, 1), (1, 2)}
    assert model.delays([Plan()])[0] == pytest.approx(0, abs=1e-3)
