"""Demand that an import makes is rates: in plain SUMO, each seed is another day."""

import json
from collections import Counter
from statistics import fmean

import pytest

import tlsumo
from tests.folders import TOWN
from tests.support import plain_trips
from tests.synchro import CEDAR
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Phase, Plan, Program
from tlsumo.core.scenario import on_a_mean_day, scaled
from tlsumo.sumo.planfile import plan_xml
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import observe, replay
from tlsumo.workflow.schedule import parse_wish, periods_of

OD, ZONES = (TOWN.with_name(f"sample-town-{name}") for name in ("od.csv", "zones.geojson"))
WITH_PEOPLE = (
    "junction,from,heading,turn,class,count\n"
    "Station Road,High Street,E,through,car,600\n"
    "Station Road,High Street,W,through,car,400\n"
    "Station Road,High Street,E,,pedestrians,400\n"
)
QUARTERS = {"07:00": 30, "07:15": 150, "07:30": 90, "07:45": 15}


@pytest.fixture(scope="module")
def imports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("imports")
    (folder / "counts.csv").write_text(WITH_PEOPLE)
    sources = {
        "synthetic": (TOWN, {"vehicles_per_hour": 1200}),
        "counts": (TOWN, {"counts": folder / "counts.csv", "crossings": True}),
        "od": (TOWN, {"od": OD, "zones": ZONES}),
        "utdf": (CEDAR, {"nodes": [2]}),
    }
    return {
        origin: tlsumo.import_area(source, folder / origin, duration=300, **options)
        for origin, (source, options) in sources.items()
    }


@pytest.fixture(params=["synthetic", "counts", "od", "utdf"])
def imported(request, imports):
    return imports[request.param]


def due(trip):
    """When a traveller who got in wanted to."""
    return round(float(trip.get("depart")) - float(trip.get("departDelay", 0)), 2)


def in_period(scenario, trips):
    return [trip for trip in trips if scenario.begin <= due(trip) < scenario.end]


def reshuffled(scenario, folder):
    """The options with which plain SUMO runs another plan: each state of the given, for 9 s."""
    programs = {
        name: Program(tuple(Phase(9, phase.state) for phase in signal.program.phases))
        for name, signal in scenario.network.signals.items()
    }
    (path := folder / "other.add.xml").write_bytes(plan_xml(scenario.network, Plan(programs)))
    return "-a", ",".join(map(str, [*scenario.additional_files, path]))


def test_a_seed_is_another_day_with_the_same_travellers_under_any_plan(imported, tmp_path):
    def day(seed, *options):
        trips = plain_trips(imported.config, tmp_path, "--seed", seed, *options)
        travellers = {(trip.tag, trip.get("id"), due(trip)) for trip in trips}
        return travellers, sum(float(trip.get("timeLoss")) for trip in trips)

    (first, lost), (second, _) = day(1), day(2)
    again, lost_again = day(1, *reshuffled(imported, tmp_path))
    assert again == first
    assert lost_again != lost
    assert len(first & second) < 0.05 * len(first)
    by_flow = [Counter(name.partition(".")[0] for _, name, _ in own) for own in (first, second)]
    assert by_flow[0] != by_flow[1]


def test_the_warm_up_is_not_measured_and_the_measured_are_followed_to_their_end(imported, tmp_path):
    trips = plain_trips(imported.config, tmp_path, "--seed", 3)
    own = in_period(imported, trips)
    cars = [trip for trip in own if trip.tag == "tripinfo"]
    early = [trip for trip in trips if trip.tag == "tripinfo" and due(trip) < imported.begin]
    assert any(float(trip.get("arrival")) > imported.begin for trip in early)
    assert any(float(trip.get("arrival")) > imported.end for trip in cars)
    assert max(map(due, trips)) < imported.end == imported.begin + 300
    measures = replay(imported, Plan(), 3)
    assert (measures.vehicles, measures.arrived) == (len(cars), len(cars))
    assert measures.walks == len(own) - len(cars)
    lost = (float(trip.get("timeLoss")) + float(trip.get("departDelay")) for trip in cars)
    assert measures.delay == pytest.approx(fmean(lost))


def test_a_mean_day_has_the_travellers_that_the_import_records(imported):
    recorded = json.loads(imported.config.with_name("import.json").read_text())["demand"]
    measures = replay(on_a_mean_day(imported), Plan(), 1)
    assert (recorded["seconds"], recorded["begin"]) == (300, imported.begin)
    assert measures.vehicles == pytest.approx(recorded["vehicles"], rel=0.06)
    assert measures.walks == pytest.approx(recorded["walks"], abs=1)


def test_counted_people_walk_on_every_day(imports):
    walks = [replay(imports["counts"], Plan(), seed).walks for seed in range(1, 7)]
    assert len(set(walks)) > 2
    assert fmean(walks) == pytest.approx(400 * 300 / 3600, rel=0.2)


@pytest.mark.parametrize("scale", [0.5, 1.5])
@pytest.mark.parametrize("origin", ["synthetic", "counts"])
def test_a_scale_multiplies_the_rates(imports, origin, scale):
    """Most synthetic flows are so thin that SUMO's own scale would leave them as they are."""

    def totals(scenario):
        runs = [replay(scenario, Plan(), seed) for seed in range(1, 5)]
        return sum(run.vehicles for run in runs), sum(run.walks for run in runs)

    vehicles, walks = totals(imports[origin])
    assert totals(scaled(imports[origin], scale)) == pytest.approx(
        (scale * vehicles, scale * walks), rel=0.15
    )


def test_a_part_of_the_period_warms_up_and_finishes_too(imports):
    whole = imports["synthetic"]
    part = read_scenario(whole.config, begin=whole.begin + 100, end=whole.begin + 200)
    run = observe(part, Plan(), 1)
    departures = [vehicle.depart for vehicle in run.traffic.vehicles]
    assert part.begin - whole.warm_up <= min(departures) < part.begin
    assert max(departures) < part.end
    measured = sum(time >= part.begin for time in departures)
    assert run.measures.vehicles == run.measures.arrived == measured > 15


@pytest.mark.parametrize(
    ("option", "header", "row"),
    [
        ("counts", "junction,from,heading,turn", "Station Road,High Street,E,through"),
        ("od", "origin,destination", "West,East"),
    ],
)
def test_the_profile_by_quarter_hour_stays(option, header, row, tmp_path):
    rows = [f"{row},{time},{count}" for time, count in QUARTERS.items()]
    (table := tmp_path / "table.csv").write_text("\n".join([f"{header},Start Time,count", *rows]))
    options = {option: table} | ({"zones": ZONES} if option == "od" else {})
    scenario = tlsumo.import_area(TOWN, tmp_path / "town", hours="7:00-8:00", **options)
    assert (scenario.begin, scenario.end) == (7 * 3600, 8 * 3600)
    seeds, quarters = range(1, 6), Counter()
    for seed in seeds:
        trips = in_period(scenario, plain_trips(scenario.config, tmp_path, "--seed", seed))
        quarters.update((due(trip) - scenario.begin) // 900 for trip in trips)
    for quarter, count in enumerate(QUARTERS.values()):
        # Within three standard deviations of a Poisson number.
        mean = count * len(seeds)
        assert quarters[quarter] == pytest.approx(mean, abs=3 * mean**0.5)


@pytest.mark.parametrize("counts_from_zero", [True, False])
def test_the_periods_of_a_schedule_cover_what_is_measured(imports, counts_from_zero):
    scenario = imports["synthetic"]
    first = 0 if counts_from_zero else scenario.begin
    wish = parse_wish([f"{first}-{first + 100}", f"{first + 100}-{first + 300}"], None)
    middle = scenario.begin + 100
    assert [own.timed_for for own in periods_of(scenario, wish, OptimizeOptions())] == [
        (scenario.begin, middle),
        (middle, scenario.end),
    ]
