"""Chen's cell model and its extension, against the paper and a literal array of cells."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from tlsumo.core.discharge import compact_wait, discharge, least_wait
from tlsumo.core.errors import InputError
from tlsumo.core.graph import Road, SignalGraph, Stream, path_graph, two_way_graph
from tlsumo.core.paper_parameters import Turning
from tlsumo.models.graph.cell import CellModel
from tlsumo.models.graph.penalty import penalty
from tlsumo.models.graph.turning import TurningModel
from tlsumo.papers.chen import instance, over_horizons
from tlsumo.papers.experiment import ExperimentOptions
from tlsumo.papers.random_graphs import grid_graph
from tlsumo.search.graph.trees import wave_setting

ONLY_WAITING = {"left_penalty": 0, "right_penalty": 0, "slowing_penalty": 0}
STRAIGHT_ON = {"left_chance": 0, "right_chance": 0}


def street(cycle, lengths, flow):
    roads = tuple(Road(i, i + 1, length) for i, length in enumerate(lengths))
    junctions = range(len(lengths) + 1)
    return SignalGraph(cycle, tuple(map(str, junctions)), roads, (Stream(tuple(junctions), flow),))


def moving_cells(cycle, lengths, flow, times):
    """The waits in one late cycle of the paper's binary array, moved front first."""
    lights = dict(zip(np.cumsum(lengths).tolist(), times[1:], strict=True))
    cells, waits = [0] * (sum(lengths) + 2), []
    for now in range(cycle * (3 * len(lengths) + 2)):
        cells[0], cells[-1] = int((now - times[0]) % cycle < flow), 0
        waits.append(0)
        for place in reversed(range(len(cells) - 1)):
            red = place in lights and (now - lights[place]) % cycle >= cycle // 2
            if cells[place] and (red or cells[place + 1]):
                waits[-1] += 1
            elif cells[place]:
                cells[place], cells[place + 1] = 0, 1
    return sum(waits[-cycle:])


def turning_cost(graph, times, **turning):
    model = TurningModel(graph, np.random.default_rng(0), Turning(**turning))
    return model.evaluate(np.array([times], dtype=float))[0]


def test_figure_1_has_penalties_0_and_6():
    model = CellModel(street(6, [4], 3))
    assert model.waits(np.array([[0, 4], [0, 2]])).tolist() == [0, 6]
    assert model.evaluate(np.array([[0.0, 2.0]]))[0] == pytest.approx(6 / 3 / 6)


def test_equals_a_literal_array_of_cells():
    rng = np.random.default_rng(1)
    for _ in range(300):
        half, count = rng.integers(1, 7), rng.integers(1, 5)
        lengths, flow = rng.integers(half, 3 * half, count).tolist(), rng.integers(half + 1)
        times = rng.integers(2 * half, size=count + 1)
        model = CellModel(street(2 * half, lengths, flow))
        assert model.waits(times[None])[0] == moving_cells(2 * half, lengths, flow, times.tolist())
        assert model.evaluate(times[None])[0] <= 0.5


@pytest.mark.parametrize("cycle", [2, 6, 12])
def test_the_closed_forms_equal_trying_every_platoon(cycle):
    half, leaving = cycle // 2, np.empty(cycle, dtype=np.int64)
    for count in range(half + 1):
        platoons = [np.array(p, dtype=np.int64) for p in combinations(range(half), count)]
        waits = np.array(
            [[discharge(p, leaving, count, late, cycle) for late in range(cycle)] for p in platoons]
        )
        assert (waits[0] == compact_wait(count, cycle)).all()
        assert (waits.min(axis=0) == least_wait(count, cycle)).all()
    assert (compact_wait(half, cycle) == half * penalty(range(cycle), cycle)).all()


def test_a_graph_without_paths_is_refused():
    with pytest.raises(InputError, match="need the paths"):
        CellModel(two_way_graph(10, 2, {(0, 1): 5}))


def test_without_turns_the_extended_model_is_the_original():
    rng = np.random.default_rng(2)
    graphs = [grid_graph(2, 3, 10, vehicles, rng) for vehicles in (12, 30, 45, 50)]
    for graph in [*graphs, street(10, [0, 2, 4, 1], 5)]:
        times = rng.integers(10, size=(50, graph.size)).astype(float)
        extended = TurningModel(graph, rng, Turning(**STRAIGHT_ON))
        assert extended.evaluate(times) == pytest.approx(CellModel(graph).evaluate(times))


def measured(graph, *shares):
    """The graph with these shares of left and right turns, road by road."""
    roads = (replace(r, turn_shares=own) for r, own in zip(graph.roads, shares, strict=True))
    return replace(graph, roads=tuple(roads))


@pytest.mark.parametrize(
    ("shares", "turning", "total"),
    [
        ((0, 0), {"queue_penalty": 0}, 3),
        ((0, 0), {"red_penalty": 0}, 3),
        ((0, 0), {"slowing_penalty": 0.7}, 6 + 0.7),
        ((1, 0), {}, 6 + 0.7 + 3 * 0.6),
        ((0, 1), {}, 6 + 0.7 + 3 * 0.5),
        ((0, 1), {"left_chance": 1}, 6 + 0.7 + 3 * 0.6),
    ],
)
def test_the_five_penalties_on_figure_1(shares, turning, total):
    """The second vehicle slows and stands 3 units at red; the third stands 3 units behind it."""
    graph = measured(street(6, [4], 3), shares)
    assert turning_cost(graph, [0, 2], **turning) == pytest.approx(total / 3 / 6)


def test_entering_vehicles_turn_too_and_pay_for_it():
    """On a green wave, 80% reach the second light, and a tenth turn each way at both lights."""
    cost = turning_cost(street(6, [4], 3), [0, 4], cycles=20_000)
    assert cost == pytest.approx((1 + 0.8) * (0.06 + 0.05) / 0.8 / 6, rel=0.02)


@pytest.mark.parametrize("case", "123456")
def test_the_cost_of_a_vehicle_settles_as_the_period_grows(case):
    graph = instance(case, 0)
    _, shorter, longer = over_horizons(graph, wave_setting(graph)[None], ExperimentOptions())
    assert longer == pytest.approx(shorter, rel=0.1)
    assert longer < 0.5


def test_the_papers_matrices_give_the_side_roads_of_a_grid():
    grid = grid_graph(3, 3, 30, 100, np.random.default_rng(0))
    distances, flows, colours = np.zeros((3, 9, 9), int)
    for road in grid.roads:
        ends = road.source, road.target
        distances[ends], flows[ends], colours[ends] = road.length, road.weight, road.arrives == 0
    paths = [stream.junctions for stream in grid.streams]
    assert (
        path_graph(30, distances.tolist(), flows.tolist(), colours.tolist(), paths).roads
        == grid.roads
    )


def test_a_right_turn_goes_before_a_left_turn_into_the_same_road():
    """A pair from the west meets one vehicle from the east. Half of them want the road north.

    If the pair turns left, its leader gives way 1 time in 4, and both wait. If it turns right,
    the single vehicle gives way to the leader 1 time in 4, and then to the follower 1 time in 8.
    """

    def total(eastbound_turns_left):
        sides = ({"left": 3}, {"right": 3})[:: 1 if eastbound_turns_left else -1]
        roads = (Road(0, 1, 5, **sides[0]), Road(2, 1, 5, **sides[1]), Road(1, 3, 10))
        streams = (Stream((0, 1), 2), Stream((2, 1), 1), Stream((1, 3), 0))
        graph = SignalGraph(10, tuple("wcen"), roads, streams)
        graph = measured(graph, *[(0.5, 0.5)] * 3)
        return turning_cost(graph, [0, 5, 0, 5], **ONLY_WAITING, cycles=20_000)

    passages = 3 + 1.5
    assert total(True) * passages * 10 == pytest.approx(2 / 4, rel=0.05)
    assert total(False) * passages * 10 == pytest.approx(1 / 4 + 1 / 8, rel=0.05)


def test_a_jam_backs_up_and_its_waiting_counts():
    """Two full streams turn into one road, which passes only half of them."""
    roads = (Road(0, 1, 5, right=3), Road(2, 1, 5, arrives=5, right=3), Road(1, 3, 5))
    streams = (Stream((0, 1), 5), Stream((2, 1), 5), Stream((1, 3), 0))
    graph = SignalGraph(10, tuple("wcen"), roads, streams)
    graph = measured(graph, (0, 1), (0, 1), (0, 0))
    short, long = (turning_cost(graph, [0, 5, 5, 0], **ONLY_WAITING, cycles=n) for n in (40, 160))
    assert 0.5 < short == pytest.approx(long, rel=0.05)


def test_a_simulation_past_the_limit_is_refused():
    with pytest.raises(InputError, match="over the limit"):
        turning_cost(street(600, [10_000] * 200, 1), [0] * 201)
