"""A scenario from UTDF runs in plain SUMO as its file says."""

import json
import xml.etree.ElementTree as ET
from collections import Counter
from itertools import pairwise
from statistics import fmean

import pytest

import tlsumo
from tests.support import plain_states
from tests.synchro import CASES, CEDAR, Sheet, imported, model_of
from tlsumo.core.scenario import on_a_mean_day
from tlsumo.sumo.process import run_program
from tlsumo.sumo.runs import observe
from tlsumo.utdf.streets import way_of

SECONDS = 900


def links(scenario, way_in, node_out):
    edges = scenario.network.edges
    return [
        own.link
        for own in scenario.network.connections
        if edges[own.source].id == way_in and way_of(edges[own.target].id)[1] == node_out
    ]


def run(scenario, folder):
    """What each signal showed, and each vehicle's edges with the times at which it left them."""
    output = ["--vehroute-output", folder / "driven.xml", "--vehroute-output.exit-times"]
    programs = scenario.config.with_name("scenario.add.xml")
    shown = plain_states(scenario.config, programs, folder, *output, "--end", scenario.end + 200)
    routes = ET.parse(folder / "driven.xml").iter("route")
    return shown, [(r.get("edges").split(), r.get("exitTimes").split()) for r in routes]


@pytest.fixture(scope="module")
def cedar(tmp_path_factory):
    scenario = imported(Sheet(), folder := tmp_path_factory.mktemp("cedar"), SECONDS)
    return scenario, *run(scenario, folder)


def greens(states, link):
    """The start and the end of each."""
    edges = [
        (time, state[link] == "G")
        for (_, before), (time, state) in pairwise(states.items())
        if (before[link] == "G") != (state[link] == "G")
    ]
    return [(start, end) for (start, is_green), (end, _) in pairwise(edges) if is_green]


def test_every_turning_volume_is_met_on_a_mean_day(cedar):
    run = observe(on_a_mean_day(scenario := cedar[0]), tlsumo.Plan(), 1)
    assert run.measures.arrived == run.measures.vehicles
    ways = [way_of(edge.id) for edge in scenario.network.edges]
    driven = Counter(
        (ways[edge], ways[after])
        for vehicle in filter(run.traffic.is_measured, run.traffic.vehicles)
        for edge, after in pairwise(vehicle.route)
    )
    for movement in model_of(CEDAR).movements:
        due = movement.volume * SECONDS / 3600
        assert driven[movement.way_in, movement.way_out] == pytest.approx(due, rel=0.05, abs=2)


def test_ten_minutes_in_plain_sumo_bring_each_busy_lane_group_its_volume(tmp_path):
    """Without a warm-up, the first minutes would bring nobody to the stop lines."""
    scenario, seeds, crossed = imported(Sheet(), tmp_path, 600), range(1, 6), Counter()
    for seed in seeds:
        output = "--vehroute-output", tmp_path / "driven.xml", "--vehroute-output.exit-times"
        run_program("sumo", ["-c", scenario.config, "--seed", seed, *output])
        for route in ET.parse(tmp_path / "driven.xml").iter("route"):
            edges, times = route.get("edges").split(), map(float, route.get("exitTimes").split())
            for (edge, after), time in zip(pairwise(edges), times, strict=False):
                crossed[way_of(edge), way_of(after)] += scenario.begin <= time < scenario.end
    busy = [own for own in model_of(CEDAR).movements if own.volume >= 500]
    hourly = [crossed[own.way_in, own.way_out] * 6 / len(seeds) for own in busy]
    assert len(busy) >= 6
    assert hourly == pytest.approx([own.volume for own in busy], rel=0.12)
    assert sum(hourly) == pytest.approx(sum(own.volume for own in busy), rel=0.06)


@pytest.mark.parametrize(
    ("node", "way_in", "node_out", "phase"),
    [(1, "10_1", 2, 2), (1, "2_1", 10, 6), (2, "1_2", 4, 2), (3, "4_3", 5, 2), (3, "5_3", 4, 6)],
)
def test_coordinated_phases_yield_when_the_file_says(cedar, node, way_in, node_out, phase):
    scenario, shown, _ = cedar
    cycle = float(Sheet().cells("Timeplans", "Cycle Length", node)["DATA"])
    due = float(Sheet().cells("Phases", "Yield", node)[f"D{phase}"])
    ends = [end for _, end in greens(shown[str(node)], links(scenario, way_in, node_out)[0])]
    assert len(ends) >= 6
    late = [(end - due + cycle / 2) % cycle - cycle / 2 for end in ends[1:]]
    assert min(late) >= -1
    # A green rests until somebody calls, which on the half cycle's quiet street may be later.
    assert fmean(seconds <= 1 for seconds in late) >= (0.8 if node == 2 else 1)


def test_side_streets_gap_out_and_the_main_street_gets_their_time(cedar):
    scenario, shown, _ = cedar
    main = greens(shown["2"], links(scenario, "1_2", 4)[0])
    assert fmean(end - start for start, end in main) > 25  # It is programmed for 20 s.


def test_turns_are_protected_permitted_overlapped_or_on_red(cedar):
    scenario, shown, _ = cedar

    def letters(node, way_in, node_out):
        link = links(scenario, way_in, node_out)[0]
        return {state[link] for state in shown[node].values()} - {"y"}

    assert letters("1", "10_1", 12) == {"G", "r"}
    assert letters("1", "13_1", 10) == {"G", "g", "r"}
    assert letters("2", "1_2", 14) == {"g", "r"}
    assert "s" in letters("2", "15_2", 4)
    assert "s" not in letters("2", "14_2", 1)
    left, overlap = links(scenario, "5_3", 17)[0], links(scenario, "17_3", 5)[0]
    assert {state[overlap] for state in shown["3"].values() if state[left] == "G"} == {"G"}


@pytest.mark.parametrize("flow", [1500, 1850])
def test_a_queue_discharges_at_the_files_saturation_flow(flow, tmp_path):
    sheet = Sheet().set("Timeplans", "Control Type", 1, DATA=0)
    nobody = dict.fromkeys(list(sheet.cells("Lanes", "Volume", 1))[2:], 0)
    sheet.set("Lanes", "Volume", 1, **nobody | {"EBT": 2000})
    sheet.set("Lanes", "SatFlow", 1, EBT=2 * flow).set("Lanes", "HeavyVehicles", 1, EBT=0)
    _, routes = run(imported(sheet, tmp_path, 600, nodes=[1]), tmp_path)
    crossed = [float(times[edges.index("10_1")]) for edges, times in routes]
    # The green runs from second 82 to second 14. Its first cars are slower.
    counted = sum(100 <= time < 600 and (time - 92) % 100 < 20 for time in crossed)
    assert counted * 3600 / 100 / 2 == pytest.approx(flow, rel=0.08)


def test_a_short_through_lane_opens_at_the_kerb_and_is_used(tmp_path):
    scenario = tlsumo.import_area(CASES / "short-through-lane.csv", tmp_path, duration=300)
    edges = {edge.id: edge for edge in scenario.network.edges}
    assert [len(edges[name].lanes) for name in ("3_1.1", "3_1")] == [1, 2]
    assert edges["3_1"].length == pytest.approx(30.48)
    run_program("sumo", ["-c", scenario.config, "--lanedata-output", tmp_path / "lanes.xml"])
    left = {
        lane.get("id"): lane.get("left") for lane in ET.parse(tmp_path / "lanes.xml").iter("lane")
    }
    kerb, offside = int(left["3_1_0"]), int(left["3_1_1"])
    assert 0.25 < kerb / (kerb + offside) < 0.75


def test_what_is_odd_is_listed_and_still_runs(tmp_path):
    sheet = Sheet().set("Lanes", "Volume", 1, EBL=2500).set("Phases", "DontWalk", 3, D4=40)
    sheet.drop("Lanes", "Volume", node=2)
    scenario = imported(sheet, tmp_path)
    notes = " ".join(json.loads(scenario.config.with_name("import.json").read_text())["notes"])
    assert "Node 1: EBL has an impossible volume: 2,500" in notes
    assert "Node 3: phase 4 has a split of 36 s, below the pedestrian minimum of 50.5 s" in notes
    assert "Signals without volumes, which only through traffic passes: 2." in notes
    run_program("sumo", ["-c", scenario.config])


def test_one_controller_may_run_two_junctions(tmp_path):
    sheet = Sheet().set("Timeplans", "Node 1", 3, DATA=2)
    scenario = imported(sheet.drop("Timeplans", node=2).drop("Phases", node=2), tmp_path, 200)
    assert list(scenario.network.signals) == ["1", "3"]
    here, there = links(scenario, "4_3", 5)[0], links(scenario, "1_2", 4)[0]
    shown = run(scenario, tmp_path)[0]["3"]
    assert greens(shown, here) == greens(shown, there) != []


def test_phases_that_sumo_cannot_actuate_run_on_fixed_time_and_are_named(tmp_path):
    sheet = Sheet().set("Phases", "BRP", 1, D4=311, D8=321)
    scenario = imported(sheet, tmp_path)
    program = scenario.network.signals["1"].program
    assert (program.kind, program.cycle) == ("static", 100)
    assert (
        "Node 1 in SUMO: its phases do not fit" in (tmp_path / "scenario/import.json").read_text()
    )


@pytest.mark.parametrize("option", [{"vehicles_per_hour": 900}, {"crossings": True}])
def test_options_for_maps_are_refused(option, tmp_path):
    with pytest.raises(tlsumo.InputError, match="has its own streets and volumes"):
        tlsumo.import_area(CEDAR, tmp_path, **option)
