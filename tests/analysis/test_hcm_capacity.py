"""Capacity on cases worked on paper, and that a shorter green never adds to it."""

import math
import random
from dataclasses import replace

import pytest

from tests.support import build_crossroads, phases
from tests.synchro import Sheet, imported
from tlsumo.analysis.capacity import Stream, capacities, gap_flow, usual_saturation_flow
from tlsumo.analysis.movement_figures import plan_figures
from tlsumo.core.plan import Phase, Plan, Program
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.labels import approach_labels, movement_label
from tlsumo.store.utdf_files import source_of
from tlsumo.sumo.netfile import read_network
from tlsumo.sumo.tally import Tally

# The links are right, through and left from the north, then the east, the south and the west.
PERMITTED = "40 rrrGGgrrrGGg, 5 rrryyyrrryyy, 50 GGgrrrGGgrrr, 5 yyyrrryyyrrr"
LEADING = "10 rrrrrGrrrrrG, 5 rrrrryrrrrry, 40 rrrGGgrrrGGg, 5 rrryyyrrryyy, 40 GGgrrrGGgrrr"


@pytest.fixture(scope="module")
def crossroads(tmp_path_factory):
    return read_network(build_crossroads(tmp_path_factory.mktemp("x")), [], 0.0).signals["c"]


def found(signal, program, flows, *, shared=False, **more):
    """By name, at 1,800 an hour of green. Each movement has a lane, unless they are `shared`."""
    labels = approach_labels(signal)
    ways = {movement_label(labels, way): way for way in signal.site.movements}
    streams = {
        name: Stream([way], name[:2] if shared else name, flow, 1800.0, **more)
        for name, flow in flows.items()
        for way in [ways[name] if shared else replace(ways[name], lane=ways[name].link)]
    }
    program = Program(phases(program)) if isinstance(program, str) else program
    result = capacities(signal, program, list(streams.values()))
    return {name: result[own].capacity for name, own in streams.items()}


def test_the_gap_formula_gives_the_manuals_example():
    assert gap_flow(624, 4.5, 2.5) == pytest.approx(813, abs=1)
    assert gap_flow(0, 4.5, 2.5) == pytest.approx(1440, abs=1)


def test_a_protected_lane_carries_its_saturation_flow_for_its_effective_green(crossroads):
    assert found(crossroads, PERMITTED, {"EBT": 500})["EBT"] == pytest.approx(1800 * 40 / 100)
    longer = found(crossroads, PERMITTED, {"EBT": 500}, lost_time_adjust=-2)
    assert longer["EBT"] == pytest.approx(1800 * 42 / 100)


def test_usual_saturation_flows_allow_for_turns_lanes_and_lorries(crossroads):
    right, through, left = sorted(crossroads.site.movements, key=lambda way: way.link)[:3]
    assert usual_saturation_flow([left], 0) == pytest.approx(1900 / 1.05)
    assert usual_saturation_flow([right], 0) == pytest.approx(1900 / 1.18)
    two_lanes = [through, replace(through, lane=1)]
    assert usual_saturation_flow(two_lanes, 0.1) == pytest.approx(1900 * 0.952 * 0.922)


# 450 an hour oncoming fill a quarter of their lane, so the queue of a red of 60 s takes
# 60 x 0.25 / 0.75 = 20 s to leave. In the other 20 s of green a left turn finds gaps at this rate.
IN_GAPS = 450 * math.exp(-450 * 4.5 / 3600) / (1 - math.exp(-450 * 2.5 / 3600))
PERMITTED_LEFT = (IN_GAPS * 20 + 2 * 3600) / 100


def test_a_permitted_turn_has_the_gaps_after_the_oncoming_queue_and_two_sneakers(crossroads):
    assert pytest.approx(263, abs=1) == PERMITTED_LEFT
    assert found(crossroads, PERMITTED, {"EBL": 80, "WBT": 450})["EBL"] == pytest.approx(
        PERMITTED_LEFT
    )
    assert found(crossroads, PERMITTED, {"EBL": 80, "WBT": 900})["EBL"] == pytest.approx(72)


def test_an_arrow_adds_to_the_permitted_green(crossroads):
    both = found(crossroads, LEADING, {"EBL": 80, "WBT": 450})["EBL"]
    assert both == pytest.approx(1800 * 10 / 100 + PERMITTED_LEFT)


def test_in_a_shared_lane_a_left_turn_counts_as_several_through_cars(crossroads):
    shared = found(crossroads, PERMITTED, {"EBL": 80, "EBT": 320, "WBT": 450}, shared=True)
    through_cars = 720 / PERMITTED_LEFT
    assert shared["EBT"] == shared["EBL"] == pytest.approx(720 / (1 + 0.2 * (through_cars - 1)))


def test_a_turn_that_fills_a_shared_lane_leaves_the_other_to_through_traffic(crossroads):
    *_, through, left = sorted(crossroads.site.movements, key=lambda way: way.link)
    program = Program(phases(PERMITTED.replace("g", "G")))
    straight = Stream([through, replace(through, lane=1)], "EBLT", 300, 1800.0)
    for turning, expected in ((100, (1440, 400)), (600, (720, 300))):
        streams = [straight, Stream([replace(left, lane=1)], "EBLT", turning, 1800.0)]
        assert capacities(crossroads, program, streams)[straight] == pytest.approx(expected)


def test_a_turn_on_red_needs_a_lane_of_its_own(crossroads):
    program = "40 rrrrrrrrrGGr, 60 rGrrrrrrrsrr"
    # The 450 that it joins queue for 40 s, and take 40 x 0.25 / 0.75 s to leave.
    on_red = gap_flow(450, 6.2, 3.3) * (60 - 40 / 3) / 100
    flows = {"EBR": 100, "EBT": 100, "SBT": 450}
    assert found(crossroads, program, flows)["EBR"] == pytest.approx(720 + on_red)
    assert found(crossroads, program, flows, flow_on_red=200)["EBR"] == pytest.approx(720 + 120)
    assert found(crossroads, program, flows, shared=True)["EBR"] == pytest.approx(720)


def test_a_free_running_green_counts_with_its_maximum_and_the_others_as_needed(crossroads):
    text = "20 rrrGGgrrrGGg 5 45, 5 rrryyyrrryyy, 20 GGgrrrGGgrrr 5 45, 5 yyyrrryyyrrr"
    result = found(crossroads, Program(phases(text), kind="actuated"), {"EBT": 36, "SBT": 360})
    # Southbound needs 4 s and a fifth of the longest cycle, and eastbound 4 s and a fiftieth.
    assert result["EBT"] == pytest.approx(1800 * 45 / (45 + 24 + 10))
    assert result["SBT"] == pytest.approx(1800 * 45 / (45 + 6 + 10))


def of_file(scenario, plan=None, model=None):
    no_run = {1: Tally(3600.0, (), dict.fromkeys(scenario.network.signals, ()))}
    figures = plan_figures(scenario, plan or Plan(), no_run, model or source_of(scenario).model)
    return {(own.place.signal, own.place.name): own for own in figures.movements.values()}


@pytest.fixture(scope="module")
def cedar(tmp_path_factory):
    sheet = Sheet().set("Lanes", "Volume", 3, EBL=36, WBT=1400).set("Lanes", "PHF", 3, EBL=0.8)
    return imported(sheet, tmp_path_factory.mktemp("cedar"))


def test_a_quiet_actuated_turn_has_the_capacity_of_its_whole_split(cedar):
    left, phase = of_file(cedar)["3", "EBL"], source_of(cedar).model.controllers[3].phases[5]
    assert left.capacity == pytest.approx((1770 * phase.max_green / 100, 36 / 0.8))
    assert (left.volume, left.level) == (36, None)


def test_a_full_coordinated_phase_counts_on_time_that_others_leave(cedar):
    through = of_file(cedar)["3", "WBT"]
    at_its_split = 3469 * source_of(cedar).model.controllers[3].phases[6].max_green / 100
    assert through.capacity.flow > at_its_split
    assert (through.place.group, through.saturation) == ("WBTR", pytest.approx(0.9))


def test_a_shorter_split_never_gives_a_rings_movement_more_capacity(cedar):
    chance, shrunk = random.Random(1), 0
    model = source_of(cedar).model
    for _ in range(40):
        name = chance.choice(sorted(cedar.network.signals))
        program = cedar.network.signals[name].program
        is_free = chance.random() < 0.5
        settings = dict(program.parameters) | {"coordinate-mode": str(not is_free).lower()}
        controller = parse(replace(program, parameters=tuple(settings.items())))
        pairs = [group for ring in controller.rings.groups for group in ring if group[1:]]
        if not pairs:
            continue
        giving, taking = chance.sample(chance.choice(pairs), 2)
        splits = controller.splits
        moved = chance.uniform(0, splits[giving] - controller.least_splits[giving])
        splits |= {giving: splits[giving] - moved, taking: splits[taking] + moved}
        before, after = (
            of_file(cedar, Plan({name: own}), model)
            for own in (controller.program(), controller.with_splits(splits))
        )
        gives, takes = (controller.rings.phases[own].state for own in (giving, taking))
        for key, own in before.items():
            link = own.place.ways[0].link
            if key[0] == name and gives[link] == "G" and takes[link] not in "Gg":
                assert after[key].capacity.capacity <= own.capacity.capacity + 1e-6, key
                shrunk += after[key].capacity.capacity < own.capacity.capacity
    assert shrunk > 20


def two_stages(kind, first, second):
    """East-west has the first green, and may turn right on red."""
    states = "rrrGGgrrrGGg", "rrryyyrrryyy", "GGgsrrGGgsrr", "yyyrrryyyrrr"
    times, built = (first, 4, second, 4), []
    for index, (seconds, state) in enumerate(zip(times, states, strict=True)):
        end = sum(times[: index + 1])
        limits = () if kind == "static" or index % 2 else (5, seconds)
        window = (("latestEnd", str(end)), ("earliestEnd", str(end - 3)))[: 1 + index // 2]
        own = Phase(seconds, state, *limits)
        built.append(replace(own, attributes=window) if limits and kind == "coordinated" else own)
    if kind == "coordinated":
        settings = ("coordinated", "true"), ("cycleTime", str(sum(times)))
        return Program(tuple(built), kind="actuated", parameters=settings)
    return Program(tuple(built), kind=kind)


@pytest.mark.parametrize("kind", ["static", "actuated", "coordinated", "delay_based", "other"])
def test_a_shorter_green_never_gives_a_movement_more_capacity(crossroads, kind):
    chance, shrunk = random.Random(2), 0
    for _ in range(60):
        names = [bound + turn for bound in ("EB", "WB", "NB", "SB") for turn in "LTR"]
        flows = {name: chance.uniform(1, 900 if "T" in name else 250) for name in names}
        first, second, shared = (
            chance.randint(12, 60),
            chance.randint(12, 60),
            chance.random() < 0.5,
        )
        moved = chance.randint(1, 6) * chance.choice((1, -1))
        before, after = (
            found(crossroads, two_stages(kind, first - own, second + own), flows, shared=shared)
            for own in (0, moved)
        )
        for name in names[:6] if moved > 0 else names[6:]:
            assert after[name] <= before[name] + 1e-6, (name, first, second, moved)
            shrunk += after[name] < before[name]
    assert shrunk > 200
