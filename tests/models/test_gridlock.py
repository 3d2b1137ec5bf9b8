"""Queues that reach back into a junction, and two junctions that lock each other."""

import math

import pytest

from tests.models.test_queue import OVER_THE_LINE, PERFECT
from tests.support import phases
from tlsumo.core.demand import Traffic, Vehicle
from tlsumo.core.network import Connection, Edge, Lane, Network, Signal
from tlsumo.core.plan import Plan, Program
from tlsumo.models.queue.model import QueueModel
from tlsumo.models.queue.parts import Trace, cut
from tlsumo.models.queue.records import STUCK

EAST, WEST = (0, 1, 2), (3, 4, 5)


def staggered(east, west):
    """Two junctions 8 m apart. At the second, each road turns across the entry of the other."""
    edges = tuple(
        Edge(str(i), "", "", (Lane(length, 10.0),)) for i, length in enumerate((100, 8, 100) * 2)
    )
    ways = (
        Connection(0, 0, 1, 0, 50.0, 10.0, signal="open", link=0, conflicts=(3,)),
        Connection(1, 0, 2, 0, 10.0, 10.0, signal="east", link=0, conflicts=(2,)),
        Connection(3, 0, 4, 0, 50.0, 10.0, signal="open", link=0, conflicts=(1,)),
        Connection(4, 0, 5, 0, 10.0, 10.0, signal="west", link=0, conflicts=(0,)),
    )
    programs = {"east": east, "west": west, "open": "60 G"}
    return Network(edges, ways, {n: Signal(n, Program(phases(p))) for n, p in programs.items()})


def model_of(network, east, west, **options):
    trips = sorted([*((time, EAST) for time in east), *((time, WEST) for time in west)])
    cars = tuple(Vehicle(time, route, PERFECT, depart_speed=10.0) for time, route in trips)
    return QueueModel(network, [Traffic(cars, 0.0, 1000.0)], **options)


# The first car passes at 15.8 s. The second meets the red, with the third close behind it.
PLATOON, SHORT_GREEN = (0, 2, 4), "17 G, 43 r, 940 G"


@pytest.mark.parametrize(
    ("east", "edge_past_after", "expected"),
    [
        (PLATOON[:2], math.inf, 20 + 15.8),
        # It is out of the way 2 s after the one ahead of it has started.
        (PLATOON, math.inf, 60 + OVER_THE_LINE + 2),
        (PLATOON, 30.0, 14 + 30),
    ],
)
def test_a_car_that_is_left_in_the_junction_bars_the_way_across(east, edge_past_after, expected):
    network = staggered(SHORT_GREEN, "1000 G")
    model = model_of(network, east, [20], edge_past_after=edge_past_after)
    left = model.traced(model.timings([Plan()]), model.fleets)["left"]
    assert left[-2] == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("west", "edge_past_after", "is_locked"),
    [(PLATOON, math.inf, True), (PLATOON[:2], math.inf, False), (PLATOON, 20.0, False)],
)
def test_two_queues_that_bar_each_other_stand_until_one_is_teleported(
    west, edge_past_after, is_locked
):
    network = staggered(SHORT_GREEN, SHORT_GREEN)
    model = model_of(network, PLATOON, west, edge_past_after=edge_past_after)
    totals = model.totals([Plan()])
    assert (totals[0, 0, STUCK] > 0) == is_locked
    trace, links = Trace(model.roads, model.fleets), list(range(model.roads.source_count))
    trace.marks = model.traced(model.timings([Plan()]), model.fleets)
    assert cut(model, trace.within(links), links)[0].totals([Plan()]) == pytest.approx(totals)
