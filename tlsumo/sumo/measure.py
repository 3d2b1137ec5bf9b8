"""Turn SUMO's trip records into measures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import fmean

from tlsumo.core.demand import TRANSIT_CLASSES, VehicleType
from tlsumo.core.errors import InputError
from tlsumo.core.scenario import Arrivals, Measures, Scenario
from tlsumo.files import xml
from tlsumo.sumo.closing import STATISTICS, Closing

TRIPS = "trips.xml"
# Without the last two, a plan that locks traffic out of the network would look good.
ARGUMENTS = (
    *("--tripinfo-output", TRIPS, "--statistic-output", STATISTICS),
    *("--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted"),
)


def walk_delays(person: xml.Element) -> list[float]:
    """Seconds lost on each walk that has begun; for one that has not ended, seconds stood."""
    return [
        float(walk.get("timeLoss" if float(walk.get("arrival", -1)) >= 0 else "waitingTime", 0))
        for walk in person.iterfind("walk")
        if float(walk.get("depart", -1)) >= 0
    ]


def type_name(trip: xml.Element) -> str:
    """The type of a trip's vehicle. SUMO names one that the vehicle has changed `type@vehicle`."""
    return str(trip.get("vType").partition("@")[0])


def type_of(trip: xml.Element, types: Mapping[str, VehicleType]) -> VehicleType:
    return types.get(type_name(trip)) or VehicleType()


def due_time(trip: xml.Element, closing: Closing) -> float:
    """The second at which a vehicle or a person wanted to set out."""
    entered = float(trip.get("depart"))
    return round((entered if entered >= 0 else closing.time) - float(trip.get("departDelay", 0)), 2)


def is_measured(trip: xml.Element, scenario: Scenario, closing: Closing) -> bool:
    return not scenario.warm_up or due_time(trip, closing) >= scenario.begin


def measured_trips(folder: Path, scenario: Scenario, closing: Closing) -> Iterator[xml.Element]:
    """The records of the vehicles and people who set out after the warm-up."""
    for trip in xml.children(folder / TRIPS):
        if trip.tag in ("tripinfo", "personinfo") and is_measured(trip, scenario, closing):
            yield trip


def read_measures(folder: Path, scenario: Scenario, closing: Closing) -> Measures:
    vehicles = arrived = 0
    delay = transit_delay = travel_time = stops = 0.0
    walks: list[float] = []
    cyclists: list[float] = []
    for trip in measured_trips(folder, scenario, closing):
        if trip.tag == "personinfo":
            walks += walk_delays(trip)
            continue
        waited = float(trip.get("departDelay"))
        lost = float(trip.get("timeLoss")) + waited
        vehicle_class = type_of(trip, scenario.contents.types).vehicle_class
        vehicles += 1
        arrived += float(trip.get("arrival")) >= 0
        delay += lost
        transit_delay += lost if vehicle_class in TRANSIT_CLASSES else 0.0
        if vehicle_class == "bicycle":
            cyclists.append(lost)
        travel_time += float(trip.get("duration")) + waited
        stops += float(trip.get("waitingCount"))
    # Very light traffic may bring nobody on one day, which is no fault of the files.
    is_chance = scenario.arrivals is Arrivals.DRAWN or (
        scenario.finish and scenario.begin < scenario.contents.last_departure
    )
    if not vehicles and (not is_chance or scenario.arrivals is Arrivals.MEAN):
        until = "on" if scenario.end is None else f"to {scenario.end:g} s"
        raise InputError(
            f"{scenario.config}: no vehicle departs from {scenario.begin:g} s {until}. "
            "Set begin and end to the period that the route files cover."
        )
    teleports = closing.statistics.find("teleports")
    count = max(vehicles, 1)
    return Measures(
        delay / count,
        travel_time / count,
        stops / count,
        vehicles,
        arrived,
        0 if teleports is None else int(teleports.get("total")),
        transit_delay / count,
        len(walks),
        fmean(walks or [0.0]),
        len(cyclists),
        fmean(cyclists or [0.0]),
    )
