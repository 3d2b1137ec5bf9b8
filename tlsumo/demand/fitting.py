"""Choose routes whose flows reproduce a set of counts.

Many plausible routes are drawn through each count. Their flows are then scaled by the
multiplicative updates that maximise the Poisson likelihood of the counts, which weighs errors as
GEH does, and rounded to whole vehicles.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csc_array
from scipy.spatial import KDTree

from tlsumo.core.problem import Floats
from tlsumo.demand.counts import Count, csv_bytes
from tlsumo.demand.roads import SHORTEST_START, Ints, Roads, Route
from tlsumo.demand.routing import Router
from tlsumo.demand.trips import TripSampler

GOOD_GEH = 5.0
_ROUTES_A_COUNT = 60
_NEAREST_EDGES = 3000
"""A count's routes stay on so many, so that its cost does not grow with the city."""
_FREE_ROUTES = 3000
_UPDATES = 1500
_SHORT_ROUTE_PRIOR = 0.02
"""A route that serves one count alone is a last resort, for counts that disagree."""


@dataclass(frozen=True, slots=True)
class FittedCount:
    count: Count
    flow: float
    """Vehicles an hour on the routes that were written."""

    @property
    def geh(self) -> float:
        total = self.flow + self.count.flow
        return (2 * (self.flow - self.count.flow) ** 2 / total) ** 0.5 if total else 0.0


def _candidates(
    roads: Roads, counts: Sequence[Count], random: np.random.Generator
) -> Counter[Route]:
    """Routes, each with how often it was drawn."""
    router = Router(roads)
    sampler = TripSampler(roads, router, random)
    drawn = Counter(sampler.draw(_FREE_ROUTES))
    places = KDTree(sampler.middles)
    for count in (count for count in counts if count.flow):
        first, last = count.movement[0], count.movement[-1]
        _, nearest = places.query(sampler.middles[first], min(_NEAREST_EDGES, places.n))
        local = router.among(np.union1d(nearest, count.movement), random)
        towards, onward = local.tree_towards(first), local.tree(last)
        starts = sampler.far_ends(first, towards, sampler.origins, _ROUTES_A_COUNT)
        ends = sampler.far_ends(last, onward, sampler.destinations, _ROUTES_A_COUNT)
        # A trip may also begin or end on the counted road itself, as it must at the map's edge.
        for start, end in zip(
            starts or [first] * _ROUTES_A_COUNT, ends or [last] * _ROUTES_A_COUNT, strict=True
        ):
            route = towards.route_to(start)[:0:-1] + count.movement + onward.route_to(end)[1:]
            junctions = [roads.network.edges[edge].end for edge in route]
            if len(set(junctions)) == len(route) and router.allows(route):
                drawn[route] += 1
    return drawn


def _shortest_route(roads: Roads, router: Router, before: dict[int, int], run: Route) -> Route:
    """The movement itself, begun further back if its first edge cannot hold a car."""
    while roads.network.edges[run[0]].length < SHORTEST_START and run[0] in before:
        longer = (before[run[0]], *run)
        if longer[0] in run or not router.allows(longer):
            break
        run = longer
    return run


def _incidence(routes: Sequence[Route], counts: Sequence[Count]) -> csc_array:
    """Of shape (counts, routes): 1 where a route passes a count."""
    index = {count.movement: i for i, count in enumerate(counts)}
    hits = [
        (index[movement], column)
        for column, route in enumerate(routes)
        for movement in (*zip(route), *pairwise(route))
        if movement in index
    ]
    return csc_array((np.ones(len(hits)), np.array(hits).T), shape=(len(counts), len(routes)))


def _scaled(passes: csc_array, targets: Floats, prior: Floats) -> Floats:
    counted = passes.sum(axis=0)
    flows = prior * (counted > 0)
    for _ in range(_UPDATES):
        flows = flows * (passes.T @ (targets / (passes @ flows + 1e-9))) / np.maximum(counted, 1)
    return flows


def _whole(passes: csc_array, targets: Floats, flows: Floats) -> Ints:
    """Round along the sorted routes, so that errors cancel, then mend a vehicle at a time.

    Routes that share no count are mended in the same sweep.
    """
    vehicles = np.diff(np.round(np.cumsum(flows)), prepend=0).astype(int)
    weights = 1 / (targets + 1)
    cost_of_one = passes.T @ weights
    for _ in range(20 * len(targets)):
        slope = 2 * (passes.T @ (weights * (passes @ vehicles - targets)))
        adding = np.where(flows > 0.01, cost_of_one + slope, np.inf)
        removing = np.where(vehicles > 0, cost_of_one - slope, np.inf)
        change = np.minimum(adding, removing)
        if not len(useful := np.flatnonzero(change < -1e-3)):
            break
        touched = np.zeros(len(targets), bool)
        for route in useful[np.argsort(change[useful], kind="stable")[: len(targets)]]:
            if not touched[
                own := passes.indices[passes.indptr[route] : passes.indptr[route + 1]]
            ].any():
                touched[own] = True
                vehicles[route] += 1 if adding[route] < removing[route] else -1
    return vehicles


def fit_counts(
    roads: Roads, counts: Sequence[Count], hours: float, random: np.random.Generator
) -> tuple[list[Route], list[FittedCount]]:
    """A route for each vehicle of the period, and how well they match each count."""
    prior = {route: float(times) for route, times in _candidates(roads, counts, random).items()}
    router, before = Router(roads), {target: source for source, target in roads.turns}
    for count in counts:
        prior.setdefault(_shortest_route(roads, router, before, count.movement), _SHORT_ROUTE_PRIOR)
    routes = sorted(prior)
    passes, targets = _incidence(routes, counts), hours * np.array([c.flow for c in counts])
    vehicles = _whole(
        passes, targets, _scaled(passes, targets, np.array([*map(prior.get, routes)]))
    )
    fitted = map(FittedCount, counts, (passes @ vehicles / hours).tolist())
    chosen = [route for route, times in zip(routes, vehicles, strict=True) for _ in range(times)]
    return chosen, sorted(fitted, key=lambda fit: fit.count.row)


def fit_table(fits: Sequence[FittedCount]) -> bytes:
    rows = (
        (f.count.row, f.count.label, round(f.count.flow, 1), round(f.flow, 1), round(f.geh, 2))
        for f in fits
    )
    return csv_bytes([("row", "movement", "counted_per_hour", "fitted_per_hour", "geh"), *rows])
