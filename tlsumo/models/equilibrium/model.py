"""The total travel time of a plan once drivers have settled on their routes under it.

One search for routes serves every trip from the same edge. So that a few searches serve all
trips, a driver keeps the first streets of the given route up to a zone edge, and chooses there.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import blake2b
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.sparse import csr_array

from tlsumo.core.demand import TRANSIT_CLASSES, Traffic
from tlsumo.core.errors import InputError
from tlsumo.core.network import Network
from tlsumo.core.problem import Floats
from tlsumo.models.equilibrium.assignment import (
    Graph,
    Records,
    Routes,
    Trips,
    add_shortest,
    balance,
    link_flows,
    link_times,
    make_graph,
    make_trips,
    shortest_routes,
)
from tlsumo.models.equilibrium.profiles import (
    Profiles,
    StreetArrays,
    build_streets,
    fit_curves,
    new_profiles,
    sweep,
)
from tlsumo.models.timing.encodings import on_all_cores
from tlsumo.models.timing.layout import Layout, Timings
from tlsumo.models.timing.streams import Turns, car_units, duration, permits

Route = tuple[int, ...]

MOST_TURNS = 100_000
_MOST_REMEMBERED = 100_000
# As plain integers, each of these would make numba compile its kernel once more.
_FIRST_SWEEPS, _NEXT_SWEEPS, _BALANCING_SWEEPS = np.int64(4), np.int64(1), np.int64(2)
# The share of a Newton step halves when the gap grows, and recovers when it shrinks.
_LEAST_STRIDE, _STRIDE_GROWTH = 0.02, 1.2
_GOLDEN_FRACTION = 0.6180339887498949


def choice_steps(network: Network, traffic: Traffic, most_zones: int) -> list[int | None]:
    """For each vehicle, the place in its route from which it chooses; None if it keeps it.

    Transit, vehicles with stops and classes that may not follow a car everywhere keep theirs.
    """
    open_turns: dict[str, set[tuple[int, ...]]] = {
        name: {(c.source, c.target) for c in network.connections if permits(network, c, name)}
        for name in {"passenger", *(vehicle.type.vehicle_class for vehicle in traffic.vehicles)}
    }
    for_cars = open_turns["passenger"]
    like_cars = {name for name, turns in open_turns.items() if turns >= for_cars} - TRANSIT_CLASSES
    free = [
        vehicle.type.vehicle_class in like_cars
        and not vehicle.stops
        and len(set(vehicle.route)) == len(vehicle.route)
        and for_cars.issuperset(pairwise(vehicle.route))
        for vehicle in traffic.vehicles
    ]
    pairs = list(zip(traffic.vehicles, free, strict=True))
    zones = _zone_edges(sorted({v.route for v, chooses in pairs if chooses}), most_zones)
    return [_first_in(v.route, zones) if chooses else None for v, chooses in pairs]


def _first_in(route: Route, zones: Collection[int]) -> int | None:
    return next((step for step, edge in enumerate(route[:-1]) if edge in zones), None)


def _zone_edges(routes: list[Route], most: int) -> set[int]:
    """At most `most` edges that every route meets as early as a greedy cover can manage."""
    origins = {route[0] for route in routes}
    if len(origins) <= most:
        return origins
    covers = (_cover([r[:reach] for r in routes if len(r) > reach], most) for reach in count(2))
    return next(zones for zones in covers if zones is not None)


def _cover(prefixes: list[Route], most: int) -> set[int] | None:
    meeting: dict[int, list[int]] = defaultdict(list)
    for index, prefix in enumerate(prefixes):
        for edge in prefix:
            meeting[edge].append(index)
    edges = list(meeting)
    members = np.array([index for edge in edges for index in meeting[edge]], np.int64)
    first = np.cumsum([0, *map(len, meeting.values())])
    matrix = csr_array((np.ones(len(members)), members, first), (len(edges), len(prefixes)))
    waiting, zones = np.ones(len(prefixes)), set[int]()
    while waiting.any():
        if len(zones) == most:
            return None
        best = edges[int((matrix @ waiting).argmax())]
        zones.add(best)
        waiting[meeting[best]] = 0
    return zones


class Precision(NamedTuple):
    """Simulation and assignment alternate until the relative gap is this small, or this often."""

    gap: float
    iterations: int


SEARCHING = Precision(3e-3, 8)
REPORTING = Precision(1e-4, 60)


class Equilibrium(NamedTuple):
    total_time: float
    """Seconds that all car units together spend, for the traffic's whole period."""
    gap: float
    iterations: int
    flows: Floats
    """Car units a second on each edge, then on each turn."""
    routes: Routes


class EquilibriumModel:
    """Junction delays come from cyclic flow profiles, or without `platoons` from a linear form
    of Webster's delay, which offsets do not touch.

    Every equilibrium starts from that of the running programs, so a plan has one cost.
    """

    def __init__(
        self,
        network: Network,
        traffic: Traffic,
        layout: Layout,
        *,
        platoons: bool = True,
        most_zones: int = 132,
    ) -> None:
        turns = Turns(network)
        if len(turns.all) > MOST_TURNS:
            raise InputError(
                f"The network has {len(turns.all)} turns, and rerouting is modelled for at most "
                f"{MOST_TURNS}. Cut out a smaller area."
            )
        self.layout, self._traffic, self._platoons = layout, traffic, platoons
        self._streets = build_streets(
            network, turns, layout, turns.flows(traffic), duration(traffic)
        )
        self._edges = edges = len(network.edges)
        # Edge e runs from node 2 e to node 2 e + 1, and turns join those nodes.
        self._graph = make_graph(
            [*range(0, 2 * edges, 2), *(2 * turn.source + 1 for turn in turns.all)],
            [*range(1, 2 * edges, 2), *(2 * turn.target for turn in turns.all)],
            2 * edges,
            usable=[True] * edges + [turn.open_to_cars for turn in turns.all],
        )
        self._steps = choice_steps(network, traffic, most_zones)
        self._fixed, self.given_flows = np.zeros((2, edges + len(turns.all)))
        self._choosers: dict[tuple[int, int], list[int]] = defaultdict(list)
        volumes: dict[tuple[int, int], float] = defaultdict(float)
        for index, (vehicle, step) in enumerate(zip(traffic.vehicles, self._steps, strict=True)):
            route, flow = vehicle.route, car_units(vehicle.type) / duration(traffic)
            links = kept = [*route, *(edges + turn for turn in turns.along(route))]
            if step is not None:
                pair = 2 * route[step] + 1, 2 * route[-1]
                volumes[pair] += flow
                self._choosers[pair].append(index)
                kept = [*route[: step + 1], route[-1], *links[len(route) : len(route) + step]]
            np.add.at(self.given_flows, links, flow)
            np.add.at(self._fixed, kept, flow)
        self._trips = make_trips(volumes)
        self._known: dict[bytes, float] = {}
        self.vehicles = max(len(traffic.vehicles), 1)
        self.zones = len(self._trips.origins)

    def _timing(self, timings: Timings, row: int) -> tuple[Floats, Floats]:
        return timings.durations[row], timings.offsets[row] * self._platoons

    def _settle(
        self, timings: Timings, row: int, start: Routes, precision: Precision
    ) -> Equilibrium:
        problem = self._streets, self._graph, self._trips, self._fixed, self._platoons
        return Equilibrium(*_settle(*problem, *self._timing(timings, row), start.copy(), precision))

    def _times(self, timings: Timings, row: int, flows: Floats) -> Floats:
        streets, curves = self._streets, self._streets.curves.copy()
        profiles = new_profiles(streets, *self._timing(timings, row))
        return _simulate(streets, profiles, flows, self._platoons, _FIRST_SWEEPS, curves)

    @cached_property
    def running(self) -> Equilibrium:
        """The equilibrium under the programs that run now."""
        times = self._times(self.layout.running, 0, self.given_flows)
        start = shortest_routes(self._graph, self._trips, times)
        return self._settle(self.layout.running, 0, start, REPORTING)

    def equilibrium(self, timings: Timings, precision: Precision = REPORTING) -> Equilibrium:
        """Find the equilibrium under the first plan in `timings`."""
        return self._settle(timings, 0, self.running.routes, precision)

    def costs(self, timings: Timings) -> Floats:
        """Travel time at equilibrium, in seconds a vehicle."""
        start = self.running.routes

        def totals(part: Timings) -> Floats:
            rows = range(len(part.offsets))
            return np.array([self._settle(part, row, start, SEARCHING).total_time for row in rows])

        # A genetic algorithm asks for many a plan twice.
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        keys = [blake2b(row.tobytes(), digest_size=16).digest() for row in np.hstack(timings)]
        new = {key: row for row, key in enumerate(keys) if key not in self._known}
        found = on_all_cores(totals, Timings(*(array[list(new.values())] for array in timings)))
        self._known.update(zip(new, found / self.vehicles, strict=True))
        return np.array([self._known[key] for key in keys])

    def costs_at(self, timings: Timings, flows: Floats) -> Floats:
        """Travel time if every driver kept to a route, in seconds a vehicle."""

        def totals(part: Timings) -> Floats:
            rows = range(len(part.offsets))
            return np.array([(self._times(part, row, flows) * flows).sum() for row in rows])

        return on_all_cores(totals, timings) * self._streets.horizon / self.vehicles

    def traffic_on(self, routes: Routes) -> Traffic:
        """Deal the traffic's vehicles out over each pair's routes, in proportion to their flows."""
        vehicles = list(self._traffic.vehicles)
        for number, pair in enumerate(sorted(self._choosers)):
            options = routes.of_pair(number)
            bounds = np.cumsum([flow for _, flow in options])
            for index in self._choosers[pair]:
                # Multiples of the golden ratio spread evenly, over time and over the pairs.
                draw = (index * _GOLDEN_FRACTION) % 1 * bounds[-1]
                links, _ = options[int(np.searchsorted(bounds, draw, side="right"))]
                given, step = vehicles[index].route, self._steps[index] or 0
                chosen = (link for link in links if link < self._edges)
                route = (*given[: step + 1], *chosen, given[-1])
                vehicles[index] = replace(vehicles[index], route=route)
        return replace(self._traffic, vehicles=tuple(vehicles))


@dataclass(frozen=True, slots=True)
class FixedFlows:
    """The equilibrium model's delays at fixed flows, for a search that ignores rerouting."""

    model: EquilibriumModel
    flows: Floats

    def costs(self, timings: Timings) -> Floats:
        return self.model.costs_at(timings, self.flows)


@njit(cache=True, nogil=True)
def _simulate(
    streets: StreetArrays,
    profiles: Profiles,
    flows: Floats,
    platoons: bool,
    sweeps: int | np.int64,
    curves: Records,
) -> Floats:
    """Seconds on each link at these flows, after `sweeps` passes. It refits `curves` in place."""
    for _ in range(sweeps):
        sweep(streets, profiles, flows, platoons)
    fit_curves(streets, profiles, flows, platoons, curves)
    return link_times(curves, flows)


@njit(cache=True, nogil=True)
def _settle(
    streets: StreetArrays,
    graph: Graph,
    trips: Trips,
    fixed: Floats,
    platoons: bool,
    durations: Floats,
    offsets: Floats,
    routes: Routes,
    precision: Precision,
) -> tuple[float, float, int, Floats, Routes]:
    """SATURN's loop, as Teklu describes it: simulate the junctions, then assign on their curves.

    `fixed` is the flow on each link that cannot change route, in car units a second. `durations`
    and `offsets` are one plan's, in seconds. `routes` is the start, and is overwritten. Returns the
    fields of an `Equilibrium`.
    """
    profiles, curves = new_profiles(streets, durations, offsets), streets.curves.copy()
    stride, last_gap = 1.0, np.inf
    for iteration in range(precision.iterations + 1):
        flows = link_flows(routes, fixed)
        sweeps = _NEXT_SWEEPS if iteration else _FIRST_SWEEPS
        times = _simulate(streets, profiles, flows, platoons, sweeps, curves)
        routes, gap = add_shortest(graph, trips, routes, times)
        if gap <= precision.gap or iteration == precision.iterations:
            break
        # The curves leave out what turns do to each other, so full steps can swing to and fro.
        stride = (
            max(stride / 2, _LEAST_STRIDE) if gap > last_gap else min(stride * _STRIDE_GROWTH, 1.0)
        )
        last_gap = gap
        balance(routes, curves, fixed, _BALANCING_SWEEPS, stride)
        # A second round on the same routes costs far less than a search for new ones.
        _simulate(streets, profiles, link_flows(routes, fixed), platoons, _NEXT_SWEEPS, curves)
        balance(routes, curves, fixed, _BALANCING_SWEEPS, stride)
    return (flows * times).sum() * streets.horizon, gap, iteration, flows, routes
