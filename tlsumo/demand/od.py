"""Read an origin-destination table in any of its layouts, and route its trips."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import cast

import numpy as np

from tlsumo.core.errors import InputError
from tlsumo.demand.capacity import Capacity, queueing_seconds
from tlsumo.demand.flows.pooling import Pooled, TallyPool
from tlsumo.demand.layouts.sources import Reading, readings_of
from tlsumo.demand.layouts.trip_tables import trip_tables
from tlsumo.demand.roads import CarRoads, Route
from tlsumo.demand.routing import Router, Tree
from tlsumo.demand.zones import MAX_ZONES, Weights, Zone, Zones

_MOST_UNKNOWN = 50
_SLICES = 5
"""Trips are routed in this many parts, each round the queues of those before."""
_STARTS_A_SLICE = 6


def read_od(
    path: Path,
    zones: Zones,
    encoding: str | None = None,
    reading: Reading | None = None,
    days: str | None = None,
) -> Pooled:
    """Read trips from a file, or from all the tables in a folder."""
    pool, used = TallyPool("pair of zones", " to ".join), dict[str, Zone]()
    unknown: dict[str, str] = {}
    for table in readings_of(path, trip_tables(zones), encoding, reading or Reading(), pool.notes):
        pool.begin(table)
        for tally in (own for own in table.tallies if own.value is not None):
            names = cast(tuple[str, str], tally.what)
            for name in (own for own in names if own not in used and own not in unknown):
                if name not in zones:
                    unknown[name] = f"{table.place}, row {tally.row}: {zones.unknown(name)}"
                elif tally.value:
                    used[name] = zones[name]
            if len(unknown) >= _MOST_UNKNOWN:
                raise InputError("\n".join([*unknown.values(), "There may be more."]))
            if len(used) > MAX_ZONES:
                raise InputError(f"{table.place}: has over {MAX_ZONES:,} zones. Merge some.")
            if not tally.value:
                pool.empty_periods.add(tally.period)
            elif not unknown:
                pool.add(table, tally, (used[names[0]].name, used[names[1]].name))
    if unknown:
        raise InputError("\n".join(unknown.values()))
    if not pool.strands:
        raise InputError(f"{path}: holds no trips. Fill in vehicles an hour for each pair.")
    pooled = pool.pooled(path, days)
    pooled.understood.extend(zones.understood)
    return pooled


def _pick(weights: Weights, count: int, random: np.random.Generator) -> list[int]:
    chances = np.array(list(weights.values()))
    return list(map(int, random.choice(list(weights), count, p=chances / chances.sum())))


def _route(trees: Sequence[Tree], sinks: Weights, random: np.random.Generator) -> Route:
    """A route from the first tree that reaches a sink; empty if none does."""
    edges, weights = np.array(list(sinks), int), np.array(list(sinks.values()))
    for tree in trees:
        seconds = tree.seconds[edges]
        moving = np.isfinite(seconds) & (seconds > 0)
        if moving.any():
            chances = weights * moving
            return tree.route_to(random.choice(edges, p=chances / chances.sum()))
    return next(((int(edge),) for edge in edges if trees[-1].seconds[edge] == 0), ())


def route_trips(
    roads: CarRoads, trips: Sequence[tuple[Zone, Zone]], hours: float, random: np.random.Generator
) -> list[Route]:
    """A route for each trip of a period; an empty one where no road joins its zones."""
    router, capacity = Router(roads), Capacity(roads)
    flows = np.zeros(len(roads.turns))
    routes: list[Route] = [()] * len(trips)
    for part in range(_SLICES):
        by_origin = defaultdict(list)
        for index in range(part, len(trips), _SLICES):
            by_origin[trips[index][0].name].append(index)
        for indices in by_origin.values():
            if not (sources := trips[indices[0]][0].sources):
                continue
            starts = _pick(sources, min(len(indices), _STARTS_A_SLICE), random)
            trees = {start: router.tree(start) for start in starts}
            from_any = router.tree(np.array(list(sources)))
            for index in indices:
                order = [*(trees[start] for start in random.permutation(starts)), from_any]
                routes[index] = _route(order, trips[index][1].sinks, random)
                flows[[roads.turns[turn] for turn in pairwise(routes[index])]] += 1 / hours
        router.set_seconds(router.free_seconds + queueing_seconds(capacity.saturation(flows)))
    return routes
