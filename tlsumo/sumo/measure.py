"""Turn SUMO's trip records into measures."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from tlsumo.core.scenario import Measures
from tlsumo.files import xml

TRIPS = "trips.xml"
STATISTICS = "statistics.xml"
# Without the last two, a plan that locks traffic out of the network would look good.
ARGUMENTS = (
    *("--tripinfo-output", TRIPS, "--statistic-output", STATISTICS),
    *("--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted"),
)


def read_measures(folder: Path, transit_types: Collection[str]) -> Measures:
    vehicles = arrived = 0
    delay = transit_delay = travel_time = stops = 0.0
    for trip in xml.children(folder / TRIPS):
        if trip.tag != "tripinfo":
            continue
        waited = float(trip.get("departDelay"))
        lost = float(trip.get("timeLoss")) + waited
        vehicles += 1
        arrived += float(trip.get("arrival")) >= 0
        delay += lost
        transit_delay += lost if trip.get("vType").partition("@")[0] in transit_types else 0.0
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
    )
