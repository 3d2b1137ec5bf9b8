"""Read the vehicles of a run from SUMO itself.

SUMO has by then expanded every flow, drawn from every distribution and routed every trip,
so the models see exactly the demand that SUMO ran.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from pathlib import Path

from traci.connection import Connection

from tlsumo.core.demand import Stop, Traffic, Vehicle, VehicleType
from tlsumo.core.scenario import Scenario
from tlsumo.files import xml
from tlsumo.sumo.measure import TRIPS, type_of
from tlsumo.sumo.walks import count_passages

ROUTES = "routes.xml"
ARGUMENTS = (
    *("--vehroute-output", ROUTES, "--vehroute-output.exit-times"),
    *("--vehroute-output.last-route", "--vehroute-output.write-unfinished"),
)

# SUMO's defaults for desiredMaxSpeed, which TraCI does not report.
_DESIRED_SPEEDS = {"bicycle": 20 / 3.6, "scooter": 20 / 3.6}

Passages = tuple[tuple[float, ...], ...]


@dataclass
class Closing:
    """What must be asked of SUMO before it closes, because no output holds it."""

    time: float
    types: dict[str, VehicleType]
    waiting_routes: dict[str, str] = field(default_factory=dict)
    stop_lanes: dict[str, str] = field(default_factory=dict)


def vehicle_types(connection: Connection) -> dict[str, VehicleType]:
    types, found = connection.vehicletype, {}
    for name in types.getIDList():
        if "@" not in name:
            found[name] = VehicleType(
                types.getVehicleClass(name),
                types.getLength(name),
                types.getMinGap(name),
                types.getAccel(name),
                types.getDecel(name),
                types.getMaxSpeed(name),
                types.getTau(name),
                max(types.getImperfection(name), 0.0),
                types.getSpeedDeviation(name),
                _DESIRED_SPEEDS.get(types.getVehicleClass(name), math.inf),
            )
    return found


def ask_before_closing(connection: Connection, in_detail: bool) -> Closing:
    closing = Closing(connection.simulation.getTime(), vehicle_types(connection))
    if in_detail:
        for vehicle in connection.simulation.getPendingVehicles():
            closing.waiting_routes[vehicle] = " ".join(connection.vehicle.getRoute(vehicle))
        for stop in connection.busstop.getIDList():
            closing.stop_lanes[stop] = connection.busstop.getLaneID(stop)
    return closing


def _stops(element: xml.Element, edges: str, closing: Closing) -> tuple[Stop, ...]:
    if element.find("stop") is None:
        return ()
    stops, step, route = [], 0, edges.split()
    for stop in element.iterchildren("stop"):
        place = stop.get("lane") or closing.stop_lanes.get(stop.get("busStop"), "")
        edge, _, lane = place.rpartition("_")
        started, ended = float(stop.get("started", -1)), float(stop.get("ended", -1))
        in_lane = stop.get("parking", "false") in ("false", "0")
        if in_lane and 0 <= started < ended and edge in route[step:]:
            step = route.index(edge, step)
            stops.append(Stop(step, int(lane), ended - started))
    return tuple(stops)


def read_traffic(folder: Path, scenario: Scenario, closing: Closing) -> tuple[Traffic, Passages]:
    index = scenario.network.edge_indices()
    driven, walks = {}, []
    for element in xml.children(folder / ROUTES):
        for walk in element.iterfind("walk") if element.tag == "person" else ():
            if float(walk.get("started", 0)) >= 0:
                left = sum(float(time) >= 0 for time in walk.get("exitTimes", "").split())
                walks.append((walk.get("edges", "").split(), left))
        if element.tag == "vehicle" and (found := next(element.iter("route"), None)) is not None:
            edges = found.get("edges")
            exits = [time for time in map(float, found.get("exitTimes", "").split()) if time >= 0]
            driven[element.get("id")] = edges, exits, _stops(element, edges, closing)
    joined = {(c.source, c.target) for c in scenario.network.connections}

    @cache
    def route_of(edges: str) -> tuple[int, ...]:
        """Empty for a trip that never entered, and so may not have been routed."""
        route = tuple(index[edge] for edge in edges.split() if edge in index)
        return route if joined.issuperset(pairwise(route)) else ()

    records, routed_live = [], False
    for trip in xml.children(folder / TRIPS):
        name = trip.get("id")
        edges, exits, stops = driven.get(name) or (closing.waiting_routes.get(name, ""), [], ())
        if trip.tag != "tripinfo" or not (route := route_of(edges)):
            continue
        routed_live |= f"routing_{name}" in trip.get("devices", "")
        entered = float(trip.get("depart"))
        lane = trip.get("departLane").rpartition("_")[2]
        vehicle = Vehicle(
            (entered if entered >= 0 else closing.time) - float(trip.get("departDelay")),
            route,
            type_of(trip, closing.types),
            float(trip.get("speedFactor")) or 1.0,
            max(float(trip.get("departPos")), 0.0),
            max(float(trip.get("departSpeed")), 0.0),
            int(lane) if entered >= 0 and lane.isdigit() else None,
            float(trip.get("arrivalPos")) if float(trip.get("arrival")) >= 0 else None,
            stops,
        )
        records.append((vehicle, (entered, *exits[: len(route)]) if entered >= 0 else ()))
    records.sort(key=lambda record: record[0].depart)
    vehicles = tuple(vehicle for vehicle, _ in records)
    drains = scenario.end is None
    end = vehicles[-1].depart + 1 if drains and vehicles else closing.time
    traffic = Traffic(
        vehicles, scenario.begin, end, drains, routed_live, count_passages(scenario.network, walks)
    )
    return traffic, tuple(times for _, times in records)
