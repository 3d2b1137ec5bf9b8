"""Hold counts against the routes, a SUMO run and their neighbours, by the GEH statistic."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tlsumo.core.demand import Traffic
from tlsumo.demand.roads import CarRoads, Route

GOOD_GEH = 5.0

_FURTHEST = 1000.0  # m
_TOLERATED = 0.1
"""Counts made on different days differ by about this share."""
_MOST_NAMED = 8


def geh(modelled: float, counted: float) -> float:
    total = modelled + counted
    return (2 * (modelled - counted) ** 2 / total) ** 0.5 if total else 0.0


@dataclass(frozen=True, slots=True)
class FittedCount:
    """A count beside its modelled flows, in motor vehicles an hour over the whole period."""

    row: int
    movement: Route
    label: str
    counted: float
    fitted: float
    """The flow on the routes that were written."""
    simulated: float | None = None
    """The flow in SUMO under the given programs, if it was run."""

    @property
    def geh(self) -> float:
        return geh(self.fitted, self.counted)

    @property
    def simulated_geh(self) -> float | None:
        return None if self.simulated is None else geh(self.simulated, self.counted)


class CountedHour(NamedTuple):
    """One hour of the counts. GEH is made for hourly flows, so each hour is judged alone."""

    begin: float
    end: float
    flows: Mapping[Route, float]
    """Motor vehicles an hour."""


def simulated_flows(
    hours: Sequence[CountedHour], traffic: Traffic, passages: Sequence[Sequence[float]]
) -> list[dict[Route, float]]:
    """Measure a run's vehicles an hour in each hour. A vehicle counts as it leaves the approach."""
    begins, passed = [hour.begin for hour in hours], [Counter[Route]() for _ in hours]
    for vehicle, times in zip(traffic.vehicles, passages, strict=True):
        for step, time in enumerate(times[1:] if vehicle.type.vehicle_class != "bicycle" else ()):
            if (index := bisect_right(begins, time) - 1) >= 0 and time <= hours[index].end:
                passed[index].update(
                    {vehicle.route[step : step + 1], vehicle.route[step : step + 2]}
                )
    return [
        {movement: own[movement] * 3600 / (hour.end - hour.begin) for movement in hour.flows}
        for hour, own in zip(hours, passed, strict=True)
    ]


def _disagreements(roads: CarRoads, flows: Mapping[Route, float]) -> Iterator[tuple[float, str]]:
    edges = roads.network.edges
    into: dict[int, list[Route]] = defaultdict(list)
    out_of: dict[int, list[Route]] = defaultdict(list)
    names: dict[str, set[str]] = defaultdict(set)
    ahead: dict[int, int] = {}
    for turn, link in roads.links.items():
        if link.direction != "t" or turn in flows:
            into[turn[1]].append(turn)
            out_of[turn[0]].append(turn)
        if link.direction == "s" and not link.signal:
            ahead[turn[0]] = turn[1]
        names[edges[turn[0]].end] |= {edges[edge].name for edge in turn}

    def total(turns: list[Route]) -> float | None:
        is_counted = turns and all(turn in flows for turn in turns)
        return sum(flows[turn] for turn in turns) if is_counted else None

    def junction(node: str) -> str:
        return " / ".join(sorted(filter(None, names[node]))) or node

    for first in sorted({movement[-1] for movement in flows if movement[1:]}):
        leaving, edge, metres, has_sides = total(into[first]), first, 0.0, False
        while leaving is not None and metres < _FURTHEST:
            if (arriving := flows.get((edge,), total(out_of[edge]))) is not None:
                gap = geh(leaving, arriving)
                share = abs(leaving - arriving) / max(leaving, arriving, 1)
                if gap >= GOOD_GEH and share > _TOLERATED:
                    sides = "; side streets lie between" if has_sides else ""
                    line = (
                        f"  {leaving:,.0f} an hour leave {junction(edges[first].start)} on "
                        f"{edges[first].name or edges[first].id}, but {arriving:,.0f} reach "
                        f"{junction(edges[edge].end)}{sides}."
                    )
                    yield gap, line
                break
            if edge not in ahead:
                break
            metres += edges[edge].length
            has_sides |= len(out_of[edge]) > 1 or len(into[ahead[edge]]) > 1
            edge = ahead[edge]


def neighbour_notes(roads: CarRoads, flows: Mapping[Route, float]) -> list[str]:
    """List the roads on which neighbours' counts, in vehicles an hour, disagree."""
    found = [line for _, line in sorted(_disagreements(roads, flows), reverse=True)]
    head = f"Roads on which the counts of neighbours disagree: {len(found):,}."
    return [head, *found[:_MOST_NAMED]] if found else []
