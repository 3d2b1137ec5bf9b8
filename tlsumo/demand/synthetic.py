"""Plausible traffic for a network that comes with none.

Trips are offered in rounds and routed round the queues so far. A trip through a lane that is
full is turned away, and the rounds end when a set share of all trips has been. So the level
follows from the network, and one bottleneck does not leave the rest of it empty.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from tlsumo.core.problem import Floats
from tlsumo.demand.capacity import Capacity, queueing_seconds
from tlsumo.demand.roads import Roads, Route
from tlsumo.demand.routing import Router
from tlsumo.demand.trips import TripSampler

FULL = 0.75
"""The flow over capacity at which a lane takes no more trips."""
_TURNED_AWAY = 0.2
MOST_AN_HOUR = 12_000
"""Keeps the SUMO runs of a whole city to minutes."""
_MOST_ROUNDS = 60


def busy_hour(roads: Roads, random: np.random.Generator) -> list[Route]:
    """One route for each vehicle of a busy hour."""
    if not roads.turns:
        return []
    router, capacity = Router(roads), Capacity(roads)
    sampler = TripSampler(roads, router, random)
    batch = int(25 * np.sqrt(roads.rank @ roads.car_lanes)) + 20
    flows = np.zeros(len(roads.turns))
    trips: list[tuple[Route, list[int]]] = []
    offered = 0
    for _ in range(_MOST_ROUNDS):
        for route in sampler.draw(batch):
            turns = [roads.turns[turn] for turn in pairwise(route)]
            trips.append((route, turns))
            flows[turns] += 1
            offered += 1
        trips = _turn_away(trips, flows, capacity, random)
        if len(trips) < (1 - _TURNED_AWAY) * offered or len(trips) >= MOST_AN_HOUR:
            break
        queueing = queueing_seconds(capacity.saturation(flows))
        router.set_seconds(router.free_seconds * random.uniform(0.9, 1.1, len(flows)) + queueing)
    return [route for route, _ in trips[:MOST_AN_HOUR]]


def _turn_away(
    trips: list[tuple[Route, list[int]]],
    flows: Floats,
    capacity: Capacity,
    random: np.random.Generator,
) -> list[tuple[Route, list[int]]]:
    """Drop trips, and take them off `flows`, until no lane in use is over `FULL`."""
    while trips:
        saturation = capacity.saturation(flows)
        sizes = [len(turns) for _, turns in trips]
        along = saturation[[turn for _, turns in trips for turn in turns]]
        worst = np.maximum.reduceat(along, np.cumsum(sizes) - sizes)
        if worst.max() <= FULL * 1.03:
            break
        dropped = random.random(len(trips)) < 0.7 * (1 - FULL / worst)
        for index in np.flatnonzero(dropped):
            flows[trips[index][1]] -= 1
        trips = [trip for trip, gone in zip(trips, dropped, strict=True) if not gone]
    return trips
