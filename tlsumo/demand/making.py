"""Make a period's vehicles from counts, from an origin-destination table, or from nothing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tlsumo.core.errors import InputError
from tlsumo.core.problem import Progress
from tlsumo.demand.counts import read_counts
from tlsumo.demand.fitting import FittedCount, fit_counts
from tlsumo.demand.od import read_od, route_pairs
from tlsumo.demand.roads import Roads
from tlsumo.demand.routefile import Departure, spread_over
from tlsumo.demand.synthetic import MOST_AN_HOUR, busy_hour
from tlsumo.demand.trial import MOST_TRIALS, thin_until_flowing
from tlsumo.demand.zones import Zones

MAX_VEHICLES = 200_000


@dataclass(frozen=True, slots=True)
class Demand:
    origin: str
    """synthetic, counts or od."""
    departures: list[Departure]
    notes: Sequence[str] = ()
    fits: Sequence[FittedCount] = ()


def check_vehicles(source: object, vehicles: float) -> None:
    if vehicles > MAX_VEHICLES:
        raise InputError(
            f"{source}: asks for {vehicles:,.0f} vehicles, and the limit is {MAX_VEHICLES:,}. "
            "Check that it is in vehicles an hour, or shorten --duration."
        )
    if round(vehicles) < 1:
        raise InputError(f"{source}: gives no vehicle in the period. Raise it or --duration.")


def synthetic_at(roads: Roads, hourly: float, duration: int, random: np.random.Generator) -> Demand:
    """Synthetic demand at a level that the user chose."""
    routes = busy_hour(roads, random)
    notes = []
    if hourly > 1.2 * len(routes) and len(routes) < MOST_AN_HOUR:
        notes.append(f"The network is busy at about {len(routes):,} vehicles an hour; expect jams.")
    departures = spread_over(routes, round(hourly * duration / 3600), duration, random)
    return Demand("synthetic", departures, notes)


def synthetic_busy(
    roads: Roads,
    duration: int,
    random: np.random.Generator,
    inputs: Sequence[object],
    folder: Path,
    progress: Progress,
) -> Demand:
    """As much synthetic demand as flows in SUMO, given its `inputs` in a scratch folder."""
    routes = busy_hour(roads, random)
    vehicles = min(max(1, round(len(routes) * duration / 3600)), MAX_VEHICLES)
    departures, flows = thin_until_flowing(
        roads.network,
        spread_over(routes, vehicles, duration, random),
        [*inputs, f"--end={duration}"],
        folder,
        random,
        lambda trial: progress(f"Trying the demand in SUMO, run {trial + 1}", trial / MOST_TRIALS),
    )
    notes = []
    if len(routes) >= MOST_AN_HOUR:
        notes.append(
            f"Synthetic demand stops at {MOST_AN_HOUR:,} vehicles an hour, which is light for an "
            "area this large. Choose a part with --bbox, or set --vehicles-per-hour."
        )
    if not flows:
        notes.append("The last trial in SUMO still jammed in places. Look at it in sumo-gui.")
    return Demand("synthetic", departures, notes)


def from_counts(roads: Roads, path: Path, duration: int, random: np.random.Generator) -> Demand:
    counts, notes = read_counts(path, roads)
    routes, fits = fit_counts(roads, counts, duration / 3600, random)
    check_vehicles(path, len(routes))
    counted = {count.movement[0] for count in counts}
    seen = {link.signal for link in roads.network.connections if link.source in counted}
    if unseen := len(roads.network.signals.keys() - seen):
        notes.append(
            f"Signals with no count: {unseen}. They get only the traffic that passes a count "
            "elsewhere, so lock or count them before you trust their timings."
        )
    return Demand("counts", spread_over(routes, len(routes), duration, random), notes, fits)


def from_od(
    roads: Roads, path: Path, zones: Path | None, duration: int, random: np.random.Generator
) -> Demand:
    pairs, notes = read_od(path, Zones(roads, zones))
    wanted = sum(pair.flow for pair in pairs) * duration / 3600
    check_vehicles(path, wanted)
    routes, unjoined = route_pairs(roads, pairs, duration / 3600, random)
    examples = "; ".join(f"{p.origin.name} to {p.destination.name}" for p in unjoined[:5])
    if all(len(route) < 2 for route in routes):
        raise InputError(
            f"{path}: no road joins its zones ({examples or 'each trip stays on one edge'}). "
            "Check that origins lie on roads that lead into the network."
        )
    if unjoined:
        notes.append(
            f"Trips left out because no road joins their zones: {round(wanted) - len(routes):,} "
            f"({examples})."
        )
    return Demand("od", spread_over(routes, len(routes), duration, random), notes)
