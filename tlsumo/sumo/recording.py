"""Read the vehicles and the walks of a run from SUMO itself.

SUMO has by then expanded every flow, drawn from every distribution and routed every trip,
so the models see exactly the demand that SUMO ran.
It records only a walker's pavements, so the crossings between them are worked out.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from tlsumo.core.demand import TRANSIT_CLASSES, FootPassage, Stop, Traffic, Vehicle, Walking
from tlsumo.core.network import Crossing, Network
from tlsumo.core.scenario import Scenario, StoppingPlace
from tlsumo.files import xml
from tlsumo.sumo.days import COPY_MARK
from tlsumo.sumo.measure import TRIPS, Closing, due_time, loaded_type
from tlsumo.sumo.routefiles import PUBLIC_CLASSES, has_binding_stop, is_true
from tlsumo.sumo.times import parse_time

_CORNER = 4.0  # m walked from one crossing to the next
_LONGEST_CALL = 180.0  # s in a bay, beyond which a bus is parked
_DAWDLING = 0.1  # of their speed, which SUMO's walkers give away on average

Way = tuple[Crossing, ...]
Walk = tuple[Sequence[str], int]
"""The edges of a walk, and how many of them the walker has left."""
ROUTES = "routes.xml"
ARGUMENTS = (
    *("--vehroute-output", ROUTES, "--vehroute-output.exit-times"),
    *("--vehroute-output.last-route", "--vehroute-output.write-unfinished"),
)
_FLOW_NUMBER = re.compile(r"(\.\d+)+$")  # what SUMO adds to the id of a flow, and of a scaled copy

Times = tuple[float, ...]
Passages = tuple[Times, ...]


class Recording(NamedTuple):
    traffic: Traffic
    passages: Passages
    delays: tuple[float, ...]
    """For each vehicle, the seconds lost on its whole trip, as the verdict counts them."""


class _Router:
    def __init__(self, network: Network) -> None:
        self._corners = network.footways.corners
        self._lengths = {edge.id: edge.length for edge in network.edges}
        self._graph = nx.DiGraph()
        for crossing in network.footways.crossings:
            length = crossing.length + _CORNER
            self._graph.add_edge(crossing.start, crossing.end, weight=length, crossing=crossing)
        self._ways_from = cache(self._shortest_ways)

    def _shortest_ways(self, corner: str) -> dict[str, tuple[float, Way]]:
        """The shortest ways from a corner to the other corners of its junction."""
        if corner not in self._graph:
            return {corner: (0.0, ())}
        lengths, paths = nx.single_source_dijkstra(self._graph, corner)
        return {
            end: (
                lengths[end],
                tuple(self._graph.edges[step]["crossing"] for step in pairwise(path)),
            )
            for end, path in paths.items()
        }

    def ways(self, edges: Sequence[str]) -> tuple[Way, ...]:
        """The crossings after each edge but the last, on the shortest walk along these edges.

        A walker leaves a pavement at the far end from the one at which they joined it.
        """
        reached: dict[str | None, tuple[float, tuple[Way, ...]]] = {None: (0.0, ())}
        for edge, following in pairwise(edges):
            options = [
                (
                    length + extra + (self._lengths.get(edge, 0) if leaving == joined else 0),
                    end,
                    (*so_far, way),
                )
                for joined, (length, so_far) in reached.items()
                for leaving in self._corners.get(edge, ())
                for end, (extra, way) in self._ways_from(leaving).items()
                if end in self._corners.get(following, ())
            ]
            best = min(reached.values(), key=lambda option: option[0])
            options.sort(key=lambda option: -option[0])
            reached = {end: (length, ways) for length, end, ways in options}
            reached = reached or {None: (best[0], (*best[1], ()))}
        # Where both ends of a street would do, a walker who changes sides does so at the signal.
        return min(reached.values(), key=lambda o: (not any(o[1]), o[0]))[1]


def _passages(way: Way) -> Iterator[FootPassage]:
    for signal, own in groupby(way, lambda crossing: crossing.signal):
        if signal is not None:
            yield FootPassage(signal, tuple((c.link, round(c.length + _CORNER, 1)) for c in own))


def _ways_taken(network: Network, walks: Iterable[Walk]) -> Counter[Way]:
    """Each way over a junction's crossings, and how many people came to it within the run."""
    router, counts = _Router(network), Counter[Way]()
    for edges, left in walks if network.footways.crossings else ():
        counts.update(router.ways(edges)[: left + 1])
    return counts


def _at_signals(ways: Counter[Way]) -> tuple[tuple[FootPassage, int], ...]:
    counts = Counter[FootPassage]()
    for way, count in ways.items():
        for passage in _passages(way):
            counts[passage] += count
    return tuple(sorted(counts.items()))


def _dawdled(person: xml.Element) -> Iterator[float]:
    """Seconds for each walk that has begun. SUMO counts none for a walk that has not ended."""
    for walk in person.iterfind("walk"):
        if float(walk.get("depart", -1)) >= 0:
            has_ended = float(walk.get("arrival", -1)) >= 0
            moving = float(walk.get("duration")) - float(walk.get("timeLoss")) if has_ended else 0.0
            yield moving * _DAWDLING / (1 - _DAWDLING)


def _walking(network: Network, ways: Counter[Way], dawdled: Sequence[float]) -> Walking:
    crossed = Counter(crossing for way in ways.elements() for crossing in way)
    counts = tuple(crossed[own] for own in network.footways.crossings) if crossed else ()
    return Walking(len(dawdled), sum(dawdled), counts)


class _Halt(NamedTuple):
    """A stop that a vehicle has reached."""

    step: int
    place: StoppingPlace
    started: float
    ended: float | None
    """The second at which the vehicle left; None if the run ended first."""
    duration: float
    """The least that it was to stay."""
    until: float


class _Driven(NamedTuple):
    edges: str
    exits: Sequence[float] = ()
    halts: Sequence[_Halt] = ()
    keeps_times: bool = False


def _place(stop: xml.Element, scenario: Scenario) -> StoppingPlace:
    known = (scenario.contents.stopping_places.get(named) for named in stop.attrib.items())
    lane = stop.get("lane") or f"{stop.get('edge')}_0"
    own = StoppingPlace(lane, float(stop.get("endPos", -0.1)), False)
    place = next(filter(None, known), own)
    if "parkingArea" in stop.attrib:
        return place
    return place._replace(off_road=is_true(stop.get("parking")))


def _halts(
    element: xml.Element, edges: str, exits: Sequence[float], scenario: Scenario
) -> Iterator[_Halt]:
    for stop in element.iterchildren("stop"):
        started, ended = float(stop.get("started", -1)), float(stop.get("ended", -1))
        place = _place(stop, scenario)
        # A route may pass an edge twice, so the time decides.
        steps = (
            step
            for step, edge in enumerate(edges.split())
            if edge == place.lane.rpartition("_")[0]
            and (step >= len(exits) or exits[step] >= started)
        )
        if started >= 0 and started != ended and (step := next(steps, None)) is not None:
            least, until = (parse_time(stop.get(name, "0")) for name in ("duration", "until"))
            yield _Halt(step, place, started, ended if ended >= 0 else None, least, until)


def _lost_on_last_edge(leg: Vehicle, times: Times, network: Network) -> float:
    """Seconds lost on the last edge before parking. On a first edge, waiting to enter counts."""
    step = len(leg.route) - 1
    limit = min(network.edges[leg.route[step]].speed, leg.type.desired_speed)
    metres = (leg.arrival_position or 0.0) - (0.0 if step else leg.depart_position)
    free = max(metres, 0.0) / min(limit * leg.speed_factor, leg.type.max_speed)
    free += sum(stop.duration for stop in leg.stops if stop.step == step)
    since = times[step] if step else leg.depart - leg.lost_before
    return max(times[-1] - since - free, 0.0)


def _stop(halt: _Halt, step: int, position: float, closing: Closing, step_length: float) -> Stop:
    duration = (halt.ended or closing.time) - halt.started
    # One that left later than its timetable was kept by its passengers.
    was_held = halt.started + duration <= halt.until + step_length
    early = max(duration - max(halt.duration, step_length), 0.0) if was_held else 0.0
    lane, place = int(halt.place.lane.rpartition("_")[2]), halt.place
    return Stop(
        step,
        lane,
        duration,
        position,
        place.length,
        place.off_road,
        halt.until,
        early,
    )


def _is_parked(vehicle: Vehicle, halt: _Halt, closing: Closing) -> bool:
    """A bus in a bay is still on its trip: when it leaves depends on when it came."""
    is_brief = (halt.ended or closing.time) - halt.started <= _LONGEST_CALL
    return halt.place.off_road and not (is_brief and vehicle.type.vehicle_class in TRANSIT_CLASSES)


def _legs(
    vehicle: Vehicle, times: Times, halts: Sequence[_Halt], scenario: Scenario, closing: Closing
) -> Iterator[tuple[Vehicle, Times]]:
    """Split a trip wherever it parks, since a parked vehicle is neither delayed nor in the way."""
    first, stops = 0, list[Stop]()
    for halt in halts:
        step = halt.step - first
        length = scenario.network.edges[vehicle.route[step]].length
        position = halt.place.position + (length if halt.place.position < 0 else 0.0)
        position = min(max(position, 0.0), length)
        if not _is_parked(vehicle, halt, closing):
            stops.append(_stop(halt, step, position, closing, scenario.step_length))
            continue
        route = vehicle.route[: step + 1]
        leg = replace(vehicle, route=route, arrival_position=position, stops=tuple(stops))
        leg_times = *times[: step + 1], halt.started
        yield leg, leg_times
        if halt.ended is None:
            return
        vehicle = replace(
            vehicle,
            depart=halt.ended,
            route=vehicle.route[step:],
            depart_position=position,
            depart_speed=0.0,
            depart_lane=None,
            continues=True,
            lost_before=_lost_on_last_edge(leg, leg_times, scenario.network),
        )
        first, stops, times = halt.step, [], (halt.ended, *times[step + 1 :])
    yield replace(vehicle, stops=tuple(stops)) if stops else vehicle, times


def _read_routes(
    folder: Path, scenario: Scenario
) -> tuple[dict[str, _Driven], list[tuple[list[str], int]]]:
    """What each vehicle that entered drove, and each walk's edges with how many it has left."""
    driven, walks = {}, []
    for element in xml.children(folder / ROUTES):
        for walk in element.iterfind("walk") if element.tag == "person" else ():
            if float(walk.get("started", 0)) >= 0:
                left = sum(float(time) >= 0 for time in walk.get("exitTimes", "").split())
                walks.append((walk.get("edges", "").split(), left))
        if element.tag == "vehicle" and (found := next(element.iter("route"), None)) is not None:
            edges = found.get("edges")
            exits = [time for time in map(float, found.get("exitTimes", "").split()) if time >= 0]
            halts = list(_halts(element, edges, exits, scenario))
            keeps_times = bool(element.get("line")) or has_binding_stop(element)
            driven[element.get("id")] = _Driven(edges, exits, halts, keeps_times)
    return driven, walks


def _roads_open_to(network: Network, vehicle_class: str) -> nx.DiGraph:
    """The edges as nodes, joined by the turns that a class may make, with their seconds."""
    graph = nx.DiGraph()
    for way in network.connections:
        source, target = network.edges[way.source], network.edges[way.target]
        lanes = source.lanes[way.source_lane], target.lanes[way.target_lane]
        if all(lane.permits(vehicle_class) for lane in lanes):
            graph.add_edge(way.source, way.target, seconds=target.length / target.speed)
    return graph


def _chooses(trip: xml.Element, driven: _Driven, scenario: Scenario) -> bool:
    """Whether SUMO was free to send a vehicle by any way from its first edge to its last."""
    if f"routing_{(name := trip.get('id'))}" not in trip.get("devices", "") or driven.halts:
        return False
    given = name.partition(COPY_MARK)[0]
    return scenario.contents.bound_trips.isdisjoint((name, given, given.rpartition(".")[0]))


def read_recording(folder: Path, scenario: Scenario, closing: Closing) -> Recording:
    index = scenario.network.edge_indices()
    driven, walks = _read_routes(folder, scenario)
    joined = {(c.source, c.target) for c in scenario.network.connections}
    roads = cache(partial(_roads_open_to, scenario.network))

    @cache
    def route_of(edges: str, vehicle_class: str) -> tuple[int, ...]:
        """The quickest route for a trip that never entered, and so has not been routed."""
        route = tuple(index[edge] for edge in edges.split() if edge in index)
        if joined.issuperset(pairwise(route)):
            return route
        try:
            ways = [
                nx.shortest_path(roads(vehicle_class), *ends, "seconds") for ends in pairwise(route)
            ]
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            return ()
        return route[0], *(edge for way in ways for edge in way[1:])

    @cache
    def edges_by_flow() -> dict[str, str]:
        return {_FLOW_NUMBER.sub("", name): own.edges for name, own in driven.items()}

    def waiting(name: str) -> _Driven:
        """A waiting vehicle's route. One due in the last step follows another of its flow."""
        if place := closing.unfinished.get(name):
            return _Driven(" ".join(place.edges))
        return _Driven(edges_by_flow().get(_FLOW_NUMBER.sub("", name), ""))

    records: list[tuple[Vehicle, Times, float]] = []
    dawdled: list[float] = []
    for trip in xml.children(folder / TRIPS):
        if trip.tag == "personinfo":
            dawdled += _dawdled(trip)
        if trip.tag != "tripinfo":
            continue
        name = trip.get("id")
        own = driven.get(name) or waiting(name)
        entered, kind = float(trip.get("depart")), loaded_type(trip, scenario, closing)
        if not (route := route_of(own.edges, kind.vehicle_class)):
            continue
        lane = trip.get("departLane").rpartition("_")[2]
        vehicle = Vehicle(
            due_time(trip, closing),
            route,
            kind,
            float(trip.get("speedFactor")) or 1.0,
            max(float(trip.get("departPos")), 0.0),
            max(float(trip.get("departSpeed")), 0.0),
            int(lane) if entered >= 0 and lane.isdigit() else None,
            float(trip.get("arrivalPos")) if float(trip.get("arrival")) >= 0 else None,
            # A copy comes from a random flow, or from a list without a timetable.
            timetabled=(own.keeps_times or kind.vehicle_class in PUBLIC_CLASSES)
            and COPY_MARK not in name,
            lateness=scenario.contents.lateness.get(name.removesuffix(".0"), 0.0),
            chooses=_chooses(trip, own, scenario),
        )
        times = (entered, *own.exits[: len(route)]) if entered >= 0 else ()
        lost = float(trip.get("timeLoss")) + float(trip.get("departDelay"))
        records += ((*leg, lost) for leg in _legs(vehicle, times, own.halts, scenario, closing))
    records.sort(key=lambda record: record[0].depart)
    vehicles = tuple(vehicle for vehicle, _, _ in records)
    if scenario.end is None:
        end = max((own.depart + 1 for own in vehicles if not own.continues), default=closing.time)
    else:
        end = closing.time - scenario.finish
    ways = _ways_taken(scenario.network, walks)
    traffic = Traffic(
        vehicles,
        scenario.run_begin,
        end,
        scenario.end is None,
        _at_signals(ways),
        scenario.warm_up,
        scenario.finish,
        _walking(scenario.network, ways, dawdled),
    )
    return Recording(traffic, tuple(own[1] for own in records), tuple(own[2] for own in records))


def read_traffic(folder: Path, scenario: Scenario, closing: Closing) -> tuple[Traffic, Passages]:
    return read_recording(folder, scenario, closing)[:2]
