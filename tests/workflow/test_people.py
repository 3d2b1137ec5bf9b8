"""Riders, lines and each mode's delay, against plain SUMO and cases worked on paper."""

import csv
from dataclasses import replace
from statistics import fmean, stdev

import pytest

import tlsumo
from tests.support import build_crossroads, plain_trips, scenario_with, scripted_sumo
from tlsumo.analysis.yearly import Day, PeriodRuns, yearly_savings
from tlsumo.cli.summaries import traveller_lines
from tlsumo.core.errors import InputError
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan
from tlsumo.core.riders import parse_riders
from tlsumo.core.scenario import Measures, scaled
from tlsumo.methods.default.replications import Finalist, Replications
from tlsumo.methods.default.selection import Selection
from tlsumo.sumo.archive import fingerprint
from tlsumo.sumo.runs import observe, replay, witness
from tlsumo.workflow.optimize import optimize, prepare

pytestmark = pytest.mark.usefixtures("each_sumo_run_once")
STOP = '<busStop id="halt" lane="nc_0" startPos="30" endPos="50"/>'
TYPES = """<vType id="bus" vClass="bus">{}</vType>
<route id="down" edges="nc cs"/><route id="up" edges="sc cn"/>"""
CARS = """<flow id="east" from="wc" to="ce" begin="0" end="600" probability="0.2"/>
<flow id="west" from="ec" to="cw" begin="0" end="600" probability="0.2"/>"""
ASSUMED = '<param key="tlsumo.persons" value="20"/><param key="tlsumo.assumed" value="riders"/>'


def trips(count=8):
    """As an import writes them: line 7 southwards with a stop, and northwards without."""
    ways = ("down", '<param key="tlsumo.towards" value="Quay"/><stop busStop="halt" duration="9"/>')
    return "".join(
        f'<flow id="{route}{n}" type="bus" route="{route}" line="7" begin="{5 + 67 * n}" '
        f'number="1" probability="0.2">{inside}</flow>'
        for n in range(count)
        for route, inside in (ways, ("up", ""))
    )


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return build_crossroads(tmp_path_factory.mktemp("net"))


def town(folder, net, marks="", travellers=None, **options):
    routes = TYPES.format(marks) + (CARS + trips() if travellers is None else travellers)
    return scenario_with(folder, net, routes, STOP, end=800, **options)


@pytest.fixture(scope="module")
def config(net, tmp_path_factory):
    return town(tmp_path_factory.mktemp("town"), net, ASSUMED)


def lost(trip):
    return float(trip.get("timeLoss")) + float(trip.get("departDelay"))


def test_riders_are_one_figure_or_one_for_each_mode():
    assert parse_riders("30") == parse_riders(30) == {"bus": 30, "tram": 30}
    assert parse_riders(" Tram = 50 ") == {"tram": 50}
    for text in ("", "0", "nan", "car=2", "bus=1,bus=2", "bus=20,50", "1e9"):
        with pytest.raises(InputError, match="--riders"):
            parse_riders(text)


@pytest.mark.parametrize(
    ("marks", "riders", "persons", "note"),
    [
        ("", None, 1, ""),
        ("", "bus=30", 30, "Riders are assumed, and not counted: 30 in a bus."),
        (ASSUMED, None, 20, "20 in a bus"),
        (ASSUMED, 35, 35, "35 in a bus"),
        ('<param key="tlsumo.persons" value="12"/>', 35, 12, "--riders changes nothing"),
    ],
)
def test_the_option_overrules_an_assumption_but_no_count(
    tmp_path, net, marks, riders, persons, note
):
    scenario = tlsumo.load_scenario(town(tmp_path, net, marks), riders=riders)
    assert scenario.contents.types["bus"].persons == persons
    assert note in " ".join(scenario.notes)
    assert bool(scenario.notes) == bool(note)


def test_stored_runs_are_not_shared_between_numbers_of_riders(config):
    assert len({fingerprint(tlsumo.load_scenario(config, riders=n)) for n in (None, 5, 6)}) == 3


def test_persons_that_are_no_number_are_refused(tmp_path, net):
    with pytest.raises(InputError, match=r'x\.rou\.xml.*tlsumo.persons "many"'):
        tlsumo.load_scenario(town(tmp_path, net, '<param key="tlsumo.persons" value="many"/>'))


def test_seated_persons_and_people_who_ride_count(tmp_path, net):
    travellers = """<flow id="van" route="up" begin="0" end="20" period="10" personNumber="3"/>
    <vehicle id="b" type="bus" route="down" line="7" depart="5" personNumber="10">
    <stop busStop="halt" duration="9"/></vehicle>
    <personFlow id="p" begin="5" end="6" number="4" departPos="40">
    <ride from="nc" to="cs" lines="7"/></personFlow>"""
    config = town(tmp_path, net, travellers=travellers)
    records = plain_trips(config, tmp_path, "--seed", 1)
    bus = next(own for own in records if own.get("id") == "b")
    ridden = sum(float(ride.get("duration")) for own in records for ride in own.iter("ride"))
    aboard = 10 + ridden / float(bus.get("duration"))
    run = observe(tlsumo.load_scenario(config), Plan(), 1)
    assert 12 < aboard < 14
    persons = sorted(own.type.persons for own in run.traffic.vehicles)
    assert persons == pytest.approx([3, 3, aboard], abs=0.1)
    vans = sum(lost(own) for own in records if own.get("id").startswith("van"))
    expected = (3 * vans + aboard * lost(bus)) / (6 + aboard)
    assert run.measures.person_delay == pytest.approx(expected, rel=0.01)


def test_a_car_with_the_id_of_a_lines_flow_is_no_bus(tmp_path, net):
    travellers = """<vehicle id="162" route="down" depart="0"/>
    <flow id="162" type="bus" route="up" line="162" end="20" period="10" personNumber="9"/>"""
    run = witness(tlsumo.load_scenario(town(tmp_path, net, travellers=travellers)), Plan(), 1)
    assert [own.trips.number for own in run.evidence.tally.lines] == [2]
    assert run.measures.persons == 1 + 2 * 9


@pytest.mark.parametrize("scale", [0.4, 1.1, 2.0])
def test_more_traffic_brings_no_more_buses(config, scale):
    scenario = tlsumo.load_scenario(config)
    usual, other = (replay(own, Plan(), 1) for own in (scenario, scaled(scenario, scale)))
    assert usual.transit_vehicles == other.transit_vehicles == 16
    assert other.vehicles - 16 == pytest.approx(scale * (usual.vehicles - 16), rel=0.15)


def test_a_later_period_has_only_its_own_trips(config):
    # Those of 340, 407 and 474 s. Plain SUMO would send the five before them at the start.
    assert replay(tlsumo.load_scenario(config, begin=300), Plan(), 1).transit_vehicles == 2 * 3


def test_a_shorter_period_leaves_the_later_trips_out(config):
    assert replay(tlsumo.load_scenario(config, end=130), Plan(), 1).transit_vehicles == 2 * 2


def test_the_verdict_has_plain_sumos_figures_for_persons_modes_and_lines(config, tmp_path):
    scenario, seeds = tlsumo.load_scenario(config), (1, 2)
    program = scenario.network.signals["c"].program
    plan = Plan({"c": replace(program, offset=20.0)})
    verdict = tlsumo.validate(scenario, plan, seeds=seeds, output=tmp_path / "out")
    days = [plain_trips(config, tmp_path, "--seed", seed) for seed in seeds]

    def persons(trip):
        return 20 if trip.get("vType") == "bus" else 1

    by_person = fmean(fmean(map(lost, day), list(map(persons, day))) for day in days)
    assert verdict.given_person_delay == pytest.approx(by_person)
    modes = {row["mode"]: row for row in verdict.modes if row["plan"] == "plan"}
    assert list(modes) == ["cars", "buses", "all persons"]
    on_buses = fmean(lost(own) for day in days for own in day if persons(own) > 1)
    assert modes["buses"]["baseline_delay"] == pytest.approx(on_buses, abs=0.01)
    assert modes["all persons"]["delay"] == pytest.approx(verdict.plan_person_delay, abs=0.01)
    assert verdict.details["assumed_riders"] == {"bus": 20}

    with (tmp_path / "out" / "lines.csv").open() as file:
        rows = {(row["plan"], row["towards"]): row for row in csv.DictReader(file)}
    assert list(rows) == [(side, end) for side in ("given", "plan") for end in ("cn", "Quay")]
    down = [own for day in days for own in day if own.get("id").startswith("down")]
    times = [float(own.get("duration")) + float(own.get("departDelay")) for own in down]
    row = rows["plan", "Quay"]
    assert float(row["baseline_running_time"]) == pytest.approx(fmean(times), abs=0.01)
    assert float(row["baseline_spread"]) == pytest.approx(stdev(times), abs=0.01)
    change = float(row["running_time"]) - fmean(times)
    assert float(row["running_time_change"]) == pytest.approx(change, abs=0.02)
    assert "bus 7 to Quay" in "\n".join(traveller_lines(verdict.details, "plan"))


def test_a_year_counts_riders_but_no_synthetic_walkers():
    def day(delay, walk_delay):
        run = Measures(delay, 0, 0, 100, 100, 0, walks=50, walk_delay=walk_delay)
        return Day(replace(run, persons=300, carried_delay=3 * delay), 0, ("walkers",))

    # 300 persons save 12 s each, which is one hour a day.
    assert yearly_savings([PeriodRuns([day(30, 40)], [day(18, 10)])]).hours.mean == 250


def bus_green(plan):
    """The share of the cycle in which the buses' street has green."""
    phases = plan.programs["c"].phases
    return sum(p.duration for p in phases if p.state[1] in "Gg") / sum(p.duration for p in phases)


@pytest.mark.usefixtures("one_round")
def test_riders_win_their_street_more_green(tmp_path, net):
    options, config = OptimizeOptions(effort=0.05, rules="simulation"), town(tmp_path, net)
    empty, full = (optimize(tlsumo.load_scenario(config, riders=n), options) for n in (None, 100))
    assert bus_green(full.plan) > bus_green(empty.plan) + 0.1
    delays = [own.proposal.measured[0].transit_trip_delay for own in (empty, full)]
    assert delays[1] < delays[0]


def trials(config, is_map=False, **figures):
    """Replications in which 100 vehicles, 25 of them buses, lose 30 s each as given."""
    scenario = replace(tlsumo.load_scenario(config), invented_programs=is_map)
    job = prepare(scenario, OptimizeOptions())

    def runs(delay, on_buses, on_foot=20):
        own = Measures(delay, 0, 0, 100, 100, 0, on_buses / 4, 2, on_foot, transit_vehicles=25)
        return [replace(job.given[1], measures=own) for _ in range(8)]

    found = Replications(replace(job, executor=scripted_sumo(None)), lambda: None)
    found.given.runs[:] = runs(30, 30, 30)
    found.safeguards.spares_walkers = True
    found.finalists += (Finalist(Plan(), runs=runs(*own)) for own in figures.values())
    return found, runs


def test_a_plan_that_delays_the_buses_loses_to_one_that_gains_less(config):
    replications, _ = trials(config, selfish=(15, 31), fair=(25, 29))
    selfish, fair = replications.finalists
    safeguards = replications.safeguards
    assert safeguards.described(selfish.runs) == [
        "Buses and trams: their delay goes from 30.0 to 31.0 s"
    ]
    # On one day, 25 trips cannot tell 1 s from luck: 30 s x 0.5 / 5 is 3 s.
    assert not safeguards.transit.is_harmed(selfish.runs[:1])
    assert Selection(replications, 0, lambda: False).winner() is fair
    safeguards.tighten(selfish.runs)
    assert safeguards.transit.weight > 1


def test_of_two_good_plans_the_one_that_serves_buses_as_the_textbook_does_wins(config):
    replications, runs = trials(config, quicker=(20, 25), kinder=(21, 19))
    assert replications.ranking()[0] is replications.finalists[0]
    replications.enter_textbook(tlsumo.given_plan(tlsumo.load_scenario(config)), {})
    replications.textbook.runs += runs(26, 20)
    assert replications.ranking()[0] is replications.finalists[1]


@pytest.mark.parametrize(("delay", "wins"), [(21.5, True), (23, False)])
def test_sparing_walkers_the_textbook_plans_delay_may_cost_a_tenth(config, delay, wins):
    replications, runs = trials(config, quicker=(20, 15, 21), kinder=(delay, 15, 19))
    kinder = replications.finalists[1]
    replications.enter_textbook(tlsumo.given_plan(tlsumo.load_scenario(config)), {})
    replications.textbook.runs += runs(26, 20, 20)
    assert (Selection(replications, 0, lambda: False).winner() is kinder) is wins


@pytest.mark.parametrize(("is_map", "weight"), [(True, 0.25), (False, 1.0)])
def test_on_a_map_riders_count_for_less_while_the_others_do_not_gain(config, is_map, weight):
    replications, runs = trials(config, is_map, for_riders=(25, 10, 15))
    replications.enter_textbook(tlsumo.given_plan(tlsumo.load_scenario(config)), {})
    replications.textbook.runs += runs(26, 20, 20)
    safeguards, own = replications.safeguards, replications.finalists[0].runs
    assert safeguards.missed_aims(own) == is_map
    assert safeguards.missed_aims(runs(21, 10, 15)) == 0
    safeguards.tighten(own)
    assert safeguards.transit.weight == weight


def test_a_walk_counts_for_at_most_two_mean_vehicles(config):
    replications, runs = trials(config)
    safeguards = replications.safeguards
    safeguards.tighten(runs(20, 20, on_foot=20))
    assert safeguards.walk_weight == 1
    for _ in range(3):
        safeguards.tighten(runs(20, 20, on_foot=40))
    assert safeguards.walk_weight == pytest.approx(2 * safeguards.transit.load)


@pytest.mark.usefixtures("one_round")
def test_the_buses_street_keeps_its_green_although_the_cars_would_gain(tmp_path, net):
    scenario = tlsumo.load_scenario(town(tmp_path, net))
    found = optimize(scenario, OptimizeOptions(effort=0.05, min_cycle=90)).proposal
    assert found.plan == Plan()
    assert "delayed the buses and trams" in found.notes[0]
