"""Who drove which route in a run, and how many got through each turn in the measured period."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from tlsumo.core.scenario import Scenario
from tlsumo.files import xml
from tlsumo.signals.control.rings import has_own_limits
from tlsumo.sumo import recording
from tlsumo.sumo.measure import TRIPS, Closing, is_measured


class RouteUse(NamedTuple):
    """Plain data, as a stored run holds it. A route or a turn is its edges' ids, with spaces."""

    vehicles: Mapping[str, int]
    """The measured vehicles on each route, with those that never got in."""
    delay: Mapping[str, float]
    """The seconds that they lost in all."""
    served: Mapping[str, int]
    """The vehicles that made each turn within the period."""
    held: Mapping[str, float]
    """The mean seconds lost on each edge by those that left it then, with any wait to enter."""


def arguments(scenario: Scenario) -> tuple[str, ...]:
    """Have SUMO record the routes, if the scenario has an engineer's file to hold them against."""
    return recording.ARGUMENTS if has_own_limits(scenario.network) else ()


def _driven(folder: Path) -> dict[str, tuple[str, list[float]]]:
    """The route of each vehicle that entered, and the times at which it left each edge."""
    found = {}
    for element in xml.children(folder / recording.ROUTES):
        if element.tag == "vehicle" and (route := next(element.iter("route"), None)) is not None:
            exits = [time for time in map(float, route.get("exitTimes", "").split()) if time >= 0]
            found[element.get("id")] = route.get("edges"), exits
    return found


def read_route_use(folder: Path, scenario: Scenario, closing: Closing) -> RouteUse | None:
    """None for a run that was made without `arguments`."""
    if not arguments(scenario) or not (folder / recording.ROUTES).exists():
        return None
    driven, end = _driven(folder), closing.time if scenario.end is None else scenario.end
    free_seconds = {edge.id: edge.length / edge.speed for edge in scenario.network.edges}
    vehicles, served, left = Counter[str](), Counter[str](), Counter[str]()
    delay, lost = defaultdict[str, float](float), defaultdict[str, float](float)
    for trip in xml.children(folder / TRIPS):
        if trip.tag != "tripinfo":
            continue
        name, waited = trip.get("id"), float(trip.get("departDelay"))
        waiting = closing.unfinished.get(name)
        route, exits = driven.get(name) or (" ".join(waiting.edges if waiting else ()), [])
        if is_measured(trip, scenario, closing):
            vehicles[route] += 1
            delay[route] += float(trip.get("timeLoss")) + waited
        spans = pairwise([float(trip.get("depart")) - waited, *exits])
        for (edge, after), (since, until) in zip(pairwise(route.split()), spans, strict=False):
            if scenario.begin <= until < end:
                served[f"{edge} {after}"] += 1
                left[edge] += 1
                lost[edge] += max(until - since - free_seconds.get(edge, 0.0), 0.0)
    held = {edge: lost[edge] / count for edge, count in left.items()}
    return RouteUse(dict(vehicles), dict(delay), dict(served), held)
