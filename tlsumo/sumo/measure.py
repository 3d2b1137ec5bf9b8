"""Turn SUMO's trip records into measures."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from statistics import fmean

from tlsumo.core.demand import TRANSIT_CLASSES, VehicleType
from tlsumo.core.scenario import Measures
from tlsumo.files import xml

TRIPS = "trips.xml"
STATISTICS = "statistics.xml"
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
    """SUMO names a type that one vehicle has changed `type@vehicle`."""
    return str(trip.get("vType").partition("@")[0])


def type_of(trip: xml.Element, types: Mapping[str, VehicleType]) -> VehicleType:
    return types.get(type_name(trip)) or VehicleType()


def read_measures(folder: Path, types: Mapping[str, VehicleType]) -> Measures:
    vehicles = arrived = 0
    delay = transit_delay = travel_time = stops = 0.0
    walks: list[float] = []
    cyclists: list[float] = []
    for trip in xml.children(folder / TRIPS):
        if trip.tag == "personinfo":
            walks += walk_delays(trip)
        if trip.tag != "tripinfo":
            continue
        waited = float(trip.get("departDelay"))
        lost = float(trip.get("timeLoss")) + waited
        vehicle_class = type_of(trip, types).vehicle_class
        vehicles += 1
        arrived += float(trip.get("arrival")) >= 0
        delay += lost
        transit_delay += lost if vehicle_class in TRANSIT_CLASSES else 0.0
        cyclists += [lost] * (vehicle_class == "bicycle")
        travel_time += float(trip.get("duration")) + waited
        stops += float(trip.get("waitingCount"))
    teleports = xml.read_tree(folder / STATISTICS).find("teleports")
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
