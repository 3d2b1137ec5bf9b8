"""Wardrop's user equilibrium for fixed travel time curves, by two methods.

A link's curve gives its time as a function of its flow.

With x = (flow + background) / capacity, the time is

    free + scale x^power + queueing (x - 1 + sqrt((x - 1)^2 + randomness x))

The first two terms are the BPR curve. The third is the delay in a queue with random arrivals
over a finite period, which stays finite when x is above 1.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq

from tlsumo.core.errors import InputError
from tlsumo.core.problem import Floats
from tlsumo.models.timing.layout import Ints

Records = NDArray[Any]
CurveRecord = Any  # one element of an array of CURVE
CURVE = np.dtype(
    [
        *((name, np.float64) for name in ("free", "scale", "capacity", "background")),
        *((name, np.float64) for name in ("queueing", "randomness")),
        ("power", np.int64),
    ]
)

MOST_ROUTES = 12
"""The most routes of one pair. Beyond that, the least used hands its flow to the newcomer."""
_ROUTE = np.dtype([("begin", np.uint32), ("end", np.uint32), ("flow", np.float64)])

_SWEEPS = 6
"""Rounds of balancing between two searches for new routes, which cost far more."""


def bpr_curves(
    free: ArrayLike, capacity: ArrayLike, b: ArrayLike = 0.15, power: int = 4
) -> Records:
    """Make the curves free (1 + b (flow / capacity)^power), for a whole power of 1 or more."""
    curves = np.zeros(np.shape(free), CURVE)
    curves["free"], curves["capacity"], curves["power"] = free, capacity, power
    curves["scale"] = curves["free"] * b
    return curves


@njit(cache=True, error_model="numpy")
def time_and_slope(curve: CurveRecord, flow: float) -> tuple[float, float]:
    """A link's time at a flow, in the units of `free`, and its derivative by the flow."""
    x = (max(flow, 0.0) + curve.background) / curve.capacity
    rising = curve.scale
    for _ in range(curve.power - 1):
        rising *= x
    time, slope = curve.free + rising * x, rising * curve.power
    if curve.queueing > 0:
        root = math.sqrt((x - 1) ** 2 + curve.randomness * x) + 1e-12
        time += curve.queueing * (x - 1 + root)
        slope += curve.queueing * (1 + (x - 1 + curve.randomness / 2) / root)
    return time, slope / curve.capacity


@njit(cache=True)
def link_times(curves: Records, flows: Floats) -> Floats:
    """Each link's time at its flow. All three arrays have shape (links,)."""
    times = np.empty(len(flows))
    for link in range(len(flows)):
        times[link] = time_and_slope(curves[link], flows[link])[0]
    return times


def beckmann(curves: Records, flows: Floats) -> float:
    """The sum of each curve's integral up to its flow, which an equilibrium makes least.

    Gauss-Legendre quadrature is exact for BPR curves.
    """
    points, weights = np.polynomial.legendre.leggauss(16)
    times = np.array([link_times(curves, flows * (point + 1) / 2) for point in points])
    return float(weights @ times @ flows / 2)


class Graph(NamedTuple):
    """Link l runs from node `tails[l]` to node `heads[l]`."""

    tails: Ints
    heads: Ints
    first_out: Ints
    """Node n is left by `out_links[first_out[n]:first_out[n + 1]]`."""
    out_links: Ints
    first_through: int
    """Lower nodes are zones: a route may start or end at one, but not pass through it."""


class Trips(NamedTuple):
    """Origin i has the pairs from `first_pair[i]` to `first_pair[i + 1]`."""

    origins: Ints
    first_pair: Ints
    destinations: Ints
    volumes: Floats


def make_graph(
    tails: ArrayLike,
    heads: ArrayLike,
    nodes: int,
    first_through: int = 0,
    usable: ArrayLike | None = None,
) -> Graph:
    """Build a graph of links.

    Those that are not `usable` keep their numbers but lie on no route.
    """
    tails, heads = np.array(tails, np.int64), np.array(heads, np.int64)
    links = np.flatnonzero(np.ones(len(tails)) if usable is None else usable)
    out_links = links[np.argsort(tails[links], kind="stable")]
    first_out = np.searchsorted(tails[out_links], np.arange(nodes + 1))
    return Graph(tails, heads, first_out, out_links, first_through)


def make_trips(volumes: Mapping[tuple[int, int], float]) -> Trips:
    """Sort the volumes by pair of nodes, without the pairs that go nowhere or carry nothing."""
    pairs = sorted(pair for pair, volume in volumes.items() if volume > 0 and pair[0] != pair[1])
    sources, destinations = np.array(pairs, np.int64).reshape(-1, 2).T
    origins, first_pair = np.unique(sources, return_index=True)
    amounts = np.array([volumes[pair] for pair in pairs], np.float64)
    return Trips(origins, np.append(first_pair, len(pairs)), destinations.copy(), amounts)


@njit(cache=True)
def shortest_tree(graph: Graph, times: Floats, origin: int) -> tuple[Floats, Ints]:
    """The least time from `origin` to each node, and the link by which it is reached.

    `times` has shape (links,). A node that cannot be reached gets infinity and -1. The method is
    label correcting with the small-label-first rule, which beats a heap on road networks.
    """
    first_out, out_links, heads = graph.first_out, graph.out_links, graph.heads
    nodes = len(first_out) - 1
    least, via = np.full(nodes, np.inf), np.full(nodes, -1)
    queue, queued = np.empty(nodes + 1, np.int64), np.zeros(nodes, np.bool_)
    least[origin], queue[0] = 0.0, origin
    front, back = 0, 1
    while front != back:
        node = np.uint64(queue[front])
        front = front + 1 if front < nodes else 0
        queued[node] = False
        for place in range(first_out[node], first_out[node + np.uint64(1)]):
            link = np.uint64(out_links[np.uint64(place)])
            head, time = np.uint64(heads[link]), least[node] + times[link]
            if time >= least[head]:
                continue
            least[head], via[head] = time, link
            if queued[head] or heads[link] < graph.first_through:
                continue
            queued[head] = True
            if front != back and time < least[np.uint64(queue[front])]:
                front = front - 1 if front else nodes
                queue[front] = head
            else:
                queue[back] = head
                back = back + 1 if back < nodes else 0
    return least, via


class Routes(NamedTuple):
    """Route r of pair p runs over `links[begin:end]` of `table[p, r]`, from last link to first."""

    table: Records
    counts: Ints
    links: NDArray[np.uint32]
    filled: Ints
    """One number: how much of `links` is taken."""

    def copy(self) -> Routes:
        """Copy the routes with spare room, and without the links of those that were dropped."""
        return _repacked(self, 0)

    def of_pair(self, pair: int) -> list[tuple[list[int], float]]:
        """Each route's links in driving order, with its flow."""
        own = self.table[pair, : self.counts[pair]]
        return [(self.links[begin:end][::-1].tolist(), flow) for begin, end, flow in own.tolist()]


def no_routes(trips: Trips) -> Routes:
    """An empty table for these trips' pairs."""
    pairs = len(trips.volumes)
    table = np.zeros((pairs, MOST_ROUTES), _ROUTE)
    return Routes(table, np.zeros(pairs, np.int64), np.zeros(0, np.uint32), np.zeros(1, np.int64))


@njit(cache=True, nogil=True)
def _repacked(routes: Routes, extra: int) -> Routes:
    """A copy without the links of dropped routes, and with room for at least `extra` more."""
    table, old = routes.table.copy(), routes.links
    links = np.empty(2 * routes.filled[0] + extra, np.uint32)
    filled = 0
    for pair in range(len(table)):
        for index in range(routes.counts[pair]):
            route, begin = table[pair, index], filled
            for place in range(route.begin, route.end):
                links[filled] = old[place]
                filled += 1
            route.begin, route.end = begin, filled
    return Routes(table, routes.counts.copy(), links, np.full(1, filled))


@njit(cache=True, nogil=True)
def link_flows(routes: Routes, fixed: Floats) -> Floats:
    """The routes' flows added to those that cannot move."""
    flows, table, links = fixed.copy(), routes.table, routes.links
    for pair in range(len(table)):
        for index in range(routes.counts[pair]):
            route = table[pair, index]
            for place in range(route.begin, route.end):
                flows[links[place]] += route.flow
    return flows


@njit(cache=True, nogil=True, error_model="numpy")
def add_shortest(graph: Graph, trips: Trips, routes: Routes, times: Floats) -> tuple[Routes, float]:
    """Give each pair its shortest route, if that is new; a pair's first route takes its volume.

    Returns the routes, which may be the same arrays, and the relative gap: the fraction of
    their time that drivers would save on their shortest routes. It is infinite if a pair has none.
    """
    spent = needed = 0.0
    for index, origin in enumerate(trips.origins):
        least, via = shortest_tree(graph, times, origin)
        first, last = trips.first_pair[index], trips.first_pair[index + 1]
        if routes.filled[0] + (last - first) * len(least) > len(routes.links):
            routes = _repacked(routes, 2 * (last - first) * len(least))
        table, counts, links, filled = routes
        for pair in range(first, last):
            node, best, weakest = trips.destinations[pair], np.inf, 0
            if via[node] < 0:
                return routes, np.inf
            needed += trips.volumes[pair] * least[node]
            for slot in range(counts[pair]):
                route, time = table[pair, slot], 0.0
                for place in range(route.begin, route.end):
                    time += times[links[place]]
                spent += route.flow * time
                best = min(best, time)
                weakest = slot if route.flow < table[pair, weakest].flow else weakest
            if best <= least[node] * (1 + 1e-13):
                continue
            if counts[pair] < MOST_ROUTES:
                weakest = counts[pair]
                table[pair, weakest].flow = 0.0 if counts[pair] else trips.volumes[pair]
                counts[pair] += 1
            table[pair, weakest].begin = filled[0]
            while node != origin:
                links[filled[0]] = via[node]
                filled[0] += 1
                node = graph.tails[via[node]]
            table[pair, weakest].end = filled[0]
    return routes, max(1 - needed / spent, 0.0) if spent > 0 else 0.0


@njit(cache=True, nogil=True, error_model="numpy")
def balance(
    routes: Routes, curves: Records, fixed: Floats, sweeps: int | np.int64, stride: float
) -> None:
    """Move flow from each pair's slower routes to its fastest, in place, `sweeps` times over.

    `fixed` is the flow on each link that cannot move. The amount is `stride` of a Newton step, and
    at most all that the slower route carries:

        stride (its time - the fastest's) / (sum of the slopes of links on only one of the two)
    """
    table, counts, links, _ = routes
    flows = link_flows(routes, fixed)
    times, slopes = np.empty(len(flows)), np.empty(len(flows))
    for link in range(len(flows)):
        times[link], slopes[link] = time_and_slope(curves[link], flows[link])
    # 1 on the links of the fastest route only, -1 on those of the slower one only.
    side = np.zeros(len(flows), np.int8)
    for _ in range(sweeps):
        for pair in range(len(table)):
            if counts[pair] < 2:
                continue
            best, fastest = np.inf, 0
            for slot in range(counts[pair]):
                time = 0.0
                for place in range(table[pair, slot].begin, table[pair, slot].end):
                    time += times[links[place]]
                if time < best:
                    best, fastest = time, slot
            gaining = table[pair, fastest]
            for slot in range(counts[pair]):
                losing = table[pair, slot]
                if slot == fastest or losing.flow <= 0:
                    continue
                for place in range(gaining.begin, gaining.end):
                    side[links[place]] += 1
                for place in range(losing.begin, losing.end):
                    side[links[place]] -= 1
                saving, slope = 0.0, 1e-30
                for route in (gaining, losing):
                    for place in range(route.begin, route.end):
                        link = links[place]
                        saving -= side[link] * times[link]
                        slope += abs(side[link]) * slopes[link]
                moved = min(max(stride * saving / slope, 0.0), losing.flow)
                losing.flow -= moved
                gaining.flow += moved
                for route in (gaining, losing):
                    for place in range(route.begin, route.end):
                        link = links[place]
                        if side[link]:
                            flows[link] += side[link] * moved
                            times[link], slopes[link] = time_and_slope(curves[link], flows[link])
                            side[link] = 0
    _drop_unused(table, counts)


@njit(cache=True)
def _drop_unused(table: Records, counts: Ints) -> None:
    for pair in range(len(table)):
        kept = 0
        for slot in range(counts[pair]):
            if table[pair, slot].flow > 0:
                table[pair, kept] = table[pair, slot]
                kept += 1
        counts[pair] = kept


class Assignment(NamedTuple):
    flows: Floats
    gap: float
    """The fraction of their time that drivers would save on their shortest routes."""
    iterations: int
    routes: Routes | None = None


def shortest_routes(graph: Graph, trips: Trips, times: Floats) -> Routes:
    """Every trip on its shortest route."""
    routes, gap = add_shortest(graph, trips, no_routes(trips), times)
    if math.isinf(gap):
        raise InputError("No route joins some origin to its destination. Remove those trips.")
    return routes


def gradient_projection(
    graph: Graph,
    curves: Records,
    trips: Trips,
    gap: float = 1e-4,
    max_iterations: int = 1000,
    start: Routes | None = None,
) -> Assignment:
    """The equilibrium, by moving flow between each pair's routes.

    `curves` has a record for each link of `graph`. It ends at a relative gap of `gap`, or after
    `max_iterations` searches for new routes. `start` may give the same trips' earlier routes.
    """
    empty = np.zeros(len(curves))
    routes = start.copy() if start else shortest_routes(graph, trips, link_times(curves, empty))
    for iteration in range(max_iterations + 1):
        flows = link_flows(routes, empty)
        routes, reached = add_shortest(graph, trips, routes, link_times(curves, flows))
        if reached <= gap or iteration == max_iterations:
            break
        balance(routes, curves, empty, _SWEEPS, 1.0)
    return Assignment(flows, reached, iteration, routes)


def frank_wolfe(
    graph: Graph, curves: Records, trips: Trips, gap: float = 1e-4, max_iterations: int = 5000
) -> Assignment:
    """The equilibrium, by the method that SATURN uses in Teklu's paper. It keeps no routes.

    Each iteration steps towards the all-or-nothing flows as far as lowers Beckmann's objective. The
    arguments are those of `gradient_projection`.
    """
    empty = np.zeros(len(curves))
    flows = link_flows(shortest_routes(graph, trips, link_times(curves, empty)), empty)
    for iteration in range(max_iterations + 1):
        times = link_times(curves, flows)
        direction = _all_or_nothing(graph, trips, times) - flows
        reached = float(-direction @ times / (flows @ times or 1.0))
        if reached <= gap or iteration == max_iterations:
            break
        flows = flows + _best_step(curves, flows, direction) * direction
    return Assignment(flows, reached, iteration)


def _best_step(curves: Records, flows: Floats, direction: Floats) -> float:
    """The step from 0 to 1 at which Beckmann's objective stops falling along `direction`."""

    def slope(step: float) -> float:
        return float(direction @ link_times(curves, flows + step * direction))

    return 1.0 if slope(1.0) <= 0 else float(brentq(slope, 0.0, 1.0))


@njit(cache=True)
def _all_or_nothing(graph: Graph, trips: Trips, times: Floats) -> Floats:
    """The flow on each link if every trip takes its shortest route at these link times."""
    flows = np.zeros(len(times))
    for index, origin in enumerate(trips.origins):
        _, via = shortest_tree(graph, times, origin)
        for pair in range(trips.first_pair[index], trips.first_pair[index + 1]):
            node = trips.destinations[pair]
            while node != origin:
                flows[via[node]] += trips.volumes[pair]
                node = graph.tails[via[node]]
    return flows
