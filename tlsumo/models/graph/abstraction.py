"""A street network and its traffic as the abstract graph, and a setting of that graph as a plan.

Both papers set offsets only. So the cycle stays as near the given ones as a common one can, and
each signal keeps the shares of green that it was given.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean, median

import networkx as nx

from tlsumo.core.demand import Traffic
from tlsumo.core.errors import InputError
from tlsumo.core.graph import HEAVIEST_ROAD, LONGEST_ROAD, Ints, Road, SignalGraph, Stream
from tlsumo.core.network import Connection, Network
from tlsumo.core.plan import Plan, Program
from tlsumo.signals.rules import Rules
from tlsumo.signals.templates import Template
from tlsumo.signals.timeline import Timeline

Turn = tuple[int, int]
"""A turn, as the edge that it leaves and the edge that it enters."""
Ends = tuple[str, str]
"""The signals at the start and the end of a road."""

_HEADWAY = 2.0
"""Seconds between queued cars. The cell model passes one a second, so a car counts as two."""
_PACE = 0.85
"""Share of the speed limit. A platoon starts from rest, and its slower drivers hold it back."""
_LEAST_FLOW = 0.5
"""Vehicles a cycle. Less is no platoon, and makes no road."""


def given_cycle(template: Template) -> int:
    """Return the cycle that a signal runs now, in whole seconds."""
    return template.fixed_time + sum(template.greens)


def fits(template: Template, cycle: int) -> bool:
    """Whether a signal's stages can fill a cycle of that many seconds."""
    return template.min_cycle <= cycle <= template.max_cycle


def common_cycle(templates: Mapping[str, Template], rules: Rules) -> int:
    """Choose, of the even cycles that the most signals can run, the nearest to their given ones."""
    even = range(rules.min_cycle + rules.min_cycle % 2, rules.max_cycle + 1, 2)
    if not even:
        raise InputError(
            f"A cycle of {rules.min_cycle} s is odd, and the graph models split the cycle into "
            "equal halves. Allow an even one with --min-cycle and --max-cycle."
        )

    def misfit(cycle: int) -> tuple[int, int, int]:
        left_out = sum(not fits(template, cycle) for template in templates.values())
        return left_out, sum(abs(cycle - given_cycle(t)) for t in templates.values()), -cycle

    return min(even, key=misfit)


def stretched(template: Template, cycle: int, offset: int = 0) -> Program:
    """The given program on another cycle: the time above the minimum greens scales evenly."""
    return template.program(template.stretched_greens(cycle), offset)


@dataclass(frozen=True, slots=True)
class Abstraction:
    graph: SignalGraph
    """Its junctions are signals, by id. Times are seconds, and t(v) starts v's busiest green."""
    busiest_greens: Mapping[str, int]
    """For each signal that a road joins to another: how far into its program that green is."""
    templates: Mapping[str, Template]
    network: Network
    rules: Rules

    def plan(self, times: Ints) -> Plan:
        """Turn a setting into a plan. A signal that no road joins to another keeps its timing."""
        time_at = dict(zip(self.graph.names, times.tolist(), strict=True))
        programs = {}
        for name, template in self.templates.items():
            if name in self.busiest_greens:
                offset = time_at[name] - self.busiest_greens[name]
                programs[name] = stretched(template, self.graph.cycle, offset)
            else:
                own = min(max(given_cycle(template), self.rules.min_cycle), self.rules.max_cycle)
                offset = round(self.network.signals[name].program.offset)
                programs[name] = stretched(template, own, offset)
        return Plan(programs)


@dataclass(frozen=True, slots=True)
class _Light:
    """Where a turn is stopped. `green` is None at a signal that is not on the common cycle."""

    signal: str
    green: int | None
    direction: str


@dataclass(slots=True)
class _Trips:
    """All vehicles that drove from one signal straight to another."""

    durations: list[float] = field(default_factory=list)
    starts: Counter[_Light] = field(default_factory=Counter)
    ends: Counter[_Light] = field(default_factory=Counter)
    onward: Counter[Ends] = field(default_factory=Counter)
    turned: Counter[tuple[str, Ends]] = field(default_factory=Counter)
    """The vehicles that drove on to each next road, by their direction at the signal between."""


def _light(connection: Connection, timelines: Mapping[str, Timeline]) -> _Light | None:
    """Find where a turn is stopped; None if it has no light, or one that never stops it."""
    if connection.signal is None:
        return None
    if connection.signal not in timelines:
        return _Light(connection.signal, None, connection.direction)
    timeline = timelines[connection.signal]
    longest = max(timeline.greens(connection.link), key=lambda span: span.length, default=None)
    if longest is None or longest.length == timeline.cycle:
        return None
    return _Light(connection.signal, round(longest.start), connection.direction)


def _count_trips(
    network: Network, traffic: Traffic, timelines: Mapping[str, Timeline]
) -> dict[Ends, _Trips]:
    connections: dict[Turn, Connection] = {(c.source, c.target): c for c in network.connections}
    lights = {turn: _light(connection, timelines) for turn, connection in connections.items()}
    trips: dict[Ends, _Trips] = defaultdict(_Trips)
    for route, count in Counter(vehicle.route for vehicle in traffic.vehicles).items():
        clock, met = 0.0, []
        for turn in pairwise(route):
            clock += network.edges[turn[0]].length / network.edges[turn[0]].speed
            if light := lights.get(turn):
                met.append((light, clock))
            if connection := connections.get(turn):
                clock += connection.length / connection.speed
        before = None
        for (start, left_at), (end, reached_at) in pairwise(met):
            if start.signal == end.signal or start.green is None or end.green is None:
                before = None
                continue
            ends = start.signal, end.signal
            trips[ends].durations += [(reached_at - left_at) / _PACE] * count
            trips[ends].starts[start] += count
            trips[ends].ends[end] += count
            if before is not None:
                trips[before].onward[ends] += count
                trips[before].turned[start.direction, ends] += count
            before = ends
    return trips


def _main_green(lights: Counter[_Light]) -> int:
    """The start of the green that the most vehicles use."""
    greens: Counter[int] = Counter()
    for light, count in lights.items():
        greens[light.green or 0] += count
    return greens.most_common(1)[0][0]


def _chains(trips: Mapping[Ends, _Trips]) -> Iterator[list[Ends]]:
    """Edge-disjoint paths: a road continues another if they share most of both their vehicles."""
    shared = [
        (count, ends, onward)
        for ends, road in trips.items()
        for onward, count in road.onward.items()
        if onward in trips and 2 * count > max(len(road.durations), len(trips[onward].durations))
    ]
    tied, following = nx.utils.UnionFind(), {}
    for _, ends, onward in sorted(shared, reverse=True):
        if tied[ends] != tied[onward]:
            tied.union(ends, onward)
            following[ends] = onward
    for first in sorted(trips.keys() - following.values()):
        chain = [first]
        while chain[-1] in following:
            chain.append(following[chain[-1]])
        yield chain


def _side(
    trips: Mapping[Ends, _Trips], ends: Ends, ahead: Ends | None, letters: str
) -> tuple[str | None, float]:
    """The signal that most vehicles reach that leave a path to one side, and their share of all.

    Those that follow the path round a bend go straight on, as the model sees it.
    """
    road, reached = trips[ends], Counter[Ends | None]()
    for (direction, onward), count in road.turned.items():
        reached[onward] += count if direction in letters else 0
    turners = sum(count for light, count in road.ends.items() if light.direction in letters)
    turners -= reached.pop(ahead, 0)
    most = (end for end, count in reached.items() if end in trips and 2 * count > turners)
    # Rounded down, so that the two sides never sum to more than 1.
    share = 1024 * turners // len(road.durations) / 1024
    return next((onward[1] for onward in most if onward), None), share


def _busiest_greens(trips: Mapping[Ends, _Trips]) -> dict[str, int]:
    lights: dict[str, Counter[_Light]] = defaultdict(Counter)
    for (source, target), road in trips.items():
        lights[source] += road.starts
        lights[target] += road.ends
    return {signal: _main_green(used) for signal, used in lights.items()}


def abstract(
    network: Network, traffic: Traffic, templates: Mapping[str, Template], rules: Rules
) -> Abstraction:
    """The graph of the signals that have `templates`, on a common cycle that `rules` allow.

    A road joins two signals that vehicles pass one after the other. Its length is their median
    driving time in seconds, and its weight their number an hour. docs/papers/yang-yeh.md and
    docs/papers/chen.md set out the rules in full.
    """
    cycle = common_cycle(templates, rules)
    timelines = {
        name: Timeline(stretched(template, cycle).phases)
        for name, template in templates.items()
        if fits(template, cycle)
    }
    period = max(traffic.end - traffic.begin, 1.0)
    trips = {
        ends: road
        for ends, road in _count_trips(network, traffic, timelines).items()
        if len(road.durations) * cycle / period >= _LEAST_FLOW
    }
    # Depth first, so that neighbours on the map are neighbours in a vector.
    layout = nx.Graph(sorted(trips, key=lambda ends: -len(trips[ends].durations)))
    layout.add_nodes_from(templates)
    index = {name: place for place, name in enumerate(nx.dfs_preorder_nodes(layout))}
    busiest = _busiest_greens(trips)
    roads: list[Road] = []
    streams = []
    for chain in _chains(trips):
        leaves = (_main_green(trips[chain[0]].starts) - busiest[chain[0][0]]) % cycle
        for ends, ahead in zip(chain, [*chain[1:], None], strict=True):
            durations = trips[ends].durations
            arrives = (_main_green(trips[ends].ends) - busiest[ends[1]]) % cycle
            length = min(round(median(durations)), LONGEST_ROAD)
            weight = min(round(len(durations) * 3600 / period), HEAVIEST_ROAD)
            (left, lefts), (right, rights) = (_side(trips, ends, ahead, s) for s in ("lL", "rR"))
            source, target = (index[end] for end in ends)
            sides = index.get(left), index.get(right), (lefts, rights)
            roads.append(Road(source, target, length, weight, leaves, arrives, *sides))
            leaves = arrives
        flow = _HEADWAY * fmean(len(trips[ends].durations) for ends in chain) * cycle / period
        junctions = (index[chain[0][0]], *(index[end] for _, end in chain))
        streams.append(Stream(junctions, min(round(flow), cycle // 2)))
    graph = SignalGraph(cycle, tuple(index), tuple(roads), tuple(streams))
    return Abstraction(graph, busiest, templates, network, rules)
