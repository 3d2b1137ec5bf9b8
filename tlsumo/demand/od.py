"""Read an origin-destination table, as a matrix or as rows, and route its trips."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from tlsumo.core.errors import InputError
from tlsumo.demand.capacity import Capacity, queueing_seconds
from tlsumo.demand.counts import COLUMNS, period_minutes
from tlsumo.demand.roads import Roads, Route
from tlsumo.demand.routing import Router, Tree
from tlsumo.demand.tables import Row, Table, heading, is_total, read_table
from tlsumo.demand.zones import MAX_ZONES, Weights, Zone, Zones

_COLUMNS = {
    "origin": {"origin", "from", "fromzone", "originzone", "fromtaz", "source"},
    "destination": {"destination", "to", "tozone", "destinationzone", "totaz", "dest"},
    "trips": {"trips", "demand", *COLUMNS["count"]},
    **{name: COLUMNS[name] for name in ("minutes", "begin", "end")},
}
_NUMBER = re.compile(r"[\d., ]+")
_SLICES = 5
"""Trips are routed in this many parts, each round the queues of those before."""
_STARTS_A_SLICE = 6


@dataclass(frozen=True, slots=True)
class Pair:
    origin: Zone
    destination: Zone
    flow: float
    """Vehicles an hour."""


@dataclass(frozen=True, slots=True)
class _Entry:
    row: Row
    origin: str
    destination: str
    trips: float
    minutes: float = 60.0
    period: str = ""


def _lists_pairs(row: Row) -> bool:
    headings = set(map(heading, row.cells))
    return all(headings & _COLUMNS[name] for name in ("origin", "destination", "trips"))


def _row_entries(table: Table, columns: dict[str, int]) -> Iterator[_Entry]:
    for row in table.rows:
        if (trips := table.number(row, columns["trips"])) is not None:
            ends = row.at(columns["origin"]), row.at(columns["destination"])
            minutes = period_minutes(table, row, columns)
            yield _Entry(row, *ends, trips, minutes, row.at(columns.get("begin")))


def _matrix_entries(table: Table, zones: Zones) -> Iterator[_Entry]:
    """Origins run down the side, and destinations along the top."""
    labels = table.header.cells
    rows = [row for row in table.rows if sum(map(bool, row.cells)) > 1]
    others = [column for column, label in enumerate(labels) if label not in zones]
    side = max(others, key=lambda column: sum(row.at(column) in zones for row in rows))
    for column in range(len(labels)):
        is_text = column in others and not any(_NUMBER.fullmatch(r.at(column)) for r in rows)
        if column == side or is_text or is_total(labels[column]):
            continue
        if labels[column] not in zones:
            raise table.fault(table.header, zones.unknown(labels[column]))
        for row in rows:
            if (trips := table.number(row, column)) is not None:
                yield _Entry(row, row.at(side), labels[column], trips)


def read_od(path: Path, zones: Zones) -> tuple[list[Pair], list[str]]:
    """The pairs that have trips, and notes for the user."""

    def is_header(row: Row) -> bool:
        if _lists_pairs(row):
            return True
        unknown = [cell for cell in row.cells if cell not in zones]
        known = len(row.cells) - len(unknown)
        # One cell is the corner. In a row of trips, the rest would be numbers that are no zones.
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in row.cells[1:] if cell in unknown)
        has_corner = any(not _NUMBER.fullmatch(c) for c in unknown) or row.at(0) in unknown
        return has_corner and known > numbers and known + 2 >= len(unknown)

    wanted = (
        'the columns "origin", "destination" and "trips", or a matrix whose first row names '
        "the zones of --zones (edge ids without it) after a corner cell"
    )
    table = read_table(path, is_header, wanted, zones.names())
    if _lists_pairs(table.header):
        columns = table.columns(_COLUMNS)
        entries, notes = _row_entries(table, columns), table.unread(columns, "trips")
    else:
        entries, notes = _matrix_entries(table, zones), []
    pairs = _pooled(table, entries, zones)
    if not pairs:
        raise InputError(f"{path}: holds no trips. Fill in vehicles an hour for each pair.")
    return pairs, notes


def _pooled(table: Table, entries: Iterator[_Entry], zones: Zones) -> list[Pair]:
    by_pair: dict[tuple[str, str], dict[str, _Entry]] = defaultdict(dict)
    minutes_of: dict[str, float] = {}
    used: dict[str, Zone] = {}
    for entry in entries:
        for name in (entry.origin, entry.destination):
            if name not in used and name not in zones:
                raise table.fault(entry.row, zones.unknown(name))
            if entry.trips and name not in used:
                used[name] = zones[name]
        if len(used) > MAX_ZONES:
            raise InputError(f"{table.path}: has over {MAX_ZONES:,} zones. Merge some.")
        minutes_of[entry.period] = entry.minutes
        if entry.trips:
            periods = by_pair[used[entry.origin].name, used[entry.destination].name]
            if entry.period in periods:
                raise table.fault(
                    entry.row,
                    f"{entry.origin} to {entry.destination} was already given in row "
                    f"{periods[entry.period].row.number}. Add the two up.",
                )
            periods[entry.period] = entry
    pairs = []
    for (origin, destination), periods in sorted(by_pair.items()):
        # A pair that is missing from one of the table's periods had no trips in it.
        minutes = periods[""].minutes if "" in periods else sum(minutes_of.values())
        trips = sum(entry.trips for entry in periods.values())
        pairs.append(Pair(zones[origin], zones[destination], 60 * trips / minutes))
    return pairs


def _pick(weights: Weights, count: int, random: np.random.Generator) -> list[int]:
    chances = np.array(list(weights.values()))
    return list(map(int, random.choice(list(weights), count, p=chances / chances.sum())))


def _route(trees: Sequence[Tree], sinks: Weights, random: np.random.Generator) -> Route:
    """A route from the first tree that reaches a sink; empty if none does."""
    edges, weights = np.array(list(sinks), int), np.array(list(sinks.values()))
    for tree in trees:
        seconds = tree.seconds[edges]
        moving = np.isfinite(seconds) & (seconds > 0)
        if moving.any():
            chances = weights * moving
            return tree.route_to(random.choice(edges, p=chances / chances.sum()))
    return next(((int(edge),) for edge in edges if trees[-1].seconds[edge] == 0), ())


def route_pairs(
    roads: Roads, pairs: Sequence[Pair], hours: float, random: np.random.Generator
) -> tuple[list[Route], list[Pair]]:
    """A route for each trip of the period, and the pairs that no road joins."""
    # Rounding the running total keeps the many small fractions of a model's matrix.
    totals = np.round(np.cumsum([pair.flow * hours for pair in pairs]))
    trips = np.repeat(np.arange(len(pairs)), np.diff(totals, prepend=0).astype(int))
    router, capacity = Router(roads), Capacity(roads)
    flows = np.zeros(len(roads.turns))
    routes: list[Route] = []
    unjoined: set[int] = set()
    for part in range(_SLICES):
        by_origin = defaultdict(list)
        for index in trips[part::_SLICES].tolist():
            by_origin[pairs[index].origin.name].append(index)
        for indices in by_origin.values():
            sources = pairs[indices[0]].origin.sources
            if not sources:
                unjoined.update(indices)
                continue
            starts = _pick(sources, min(len(indices), _STARTS_A_SLICE), random)
            trees = {start: router.tree(start) for start in starts}
            from_any = router.tree(np.array(list(sources)))
            for index in indices:
                order = [*(trees[start] for start in random.permutation(starts)), from_any]
                if route := _route(order, pairs[index].destination.sinks, random):
                    routes.append(route)
                    flows[[roads.turns[turn] for turn in pairwise(route)]] += 1 / hours
                else:
                    unjoined.add(index)
        router.set_seconds(router.free_seconds + queueing_seconds(capacity.saturation(flows)))
    return routes, [pairs[index] for index in sorted(unjoined)]
