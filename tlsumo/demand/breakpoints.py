"""Choose when a day's plans should change: so that within each period the flows vary least.

Each quarter hour is a vector of the flows on all signalled approaches. Fisher's dynamic programme
parts them into consecutive groups with the least sum of squares.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tlsumo.core.demand import Traffic
from tlsumo.core.errors import InputError
from tlsumo.core.network import Network
from tlsumo.core.problem import Floats
from tlsumo.demand.reading.clock import HOUR, length_text

MOST_UNASKED = 6
_STEP, _MOST_STEPS = 900, 200
_SHORTEST = HOUR
"""A change of plan upsets coordination for some cycles, so a period should be much longer."""
_WORTHWHILE = 0.04
"""The share of the day's variation that one more plan must remove."""
_CHANCE = 3.0
"""One more plan must also remove this many times what it would from random arrivals."""


class DayPeriod(NamedTuple):
    begin: float
    end: float
    timed_for: tuple[float, float]
    """The part of the period that its plan is optimised on, in simulation seconds."""


def approach_flows(network: Network, traffic: Traffic) -> tuple[Floats, list[int], Floats]:
    """Return the times that part a run into steps, the approaches, and each step's vehicles."""
    step = _STEP * math.ceil(traffic.measured_seconds / (_STEP * _MOST_STEPS))
    inner = np.arange(traffic.measured_from // step + 1, math.ceil(traffic.end / step)) * step
    times = np.array([traffic.measured_from, *inner, traffic.end])
    approaches = sorted({link.source for link in network.connections if link.signal})
    column = {edge: i for i, edge in enumerate(approaches)}
    vehicles = np.zeros((len(times) - 1, len(approaches)))
    measured = list(filter(traffic.is_measured, traffic.vehicles))
    rows = np.searchsorted(inner, [vehicle.depart for vehicle in measured], side="right")
    for row, vehicle in zip(rows.tolist(), measured, strict=True):
        vehicles[row, [column[edge] for edge in vehicle.route[:-1] if edge in column]] += 1
    return times, approaches, vehicles


def _costs(flows: Floats, begins: Floats, ends: Floats, shortest: float) -> Floats:
    """Tabulate the sum of squares about the mean, by a period's first step and the one after it."""
    size = len(flows)
    sums = np.vstack([np.zeros(flows.shape[1]), np.cumsum(flows, axis=0)])
    squares = np.concatenate([[0], np.cumsum((flows**2).sum(axis=1))])
    is_pause = begins[1:] - ends[:-1] >= HOUR
    pauses = np.concatenate([[0], np.cumsum(is_pause)])
    costs = np.full((size + 1, size + 1), np.inf)
    for first in range(size):
        after = np.arange(first + 1, size + 1)
        own = (
            squares[after]
            - squares[first]
            - ((sums[after] - sums[first]) ** 2).sum(axis=1) / (after - first)
        )
        is_alone = np.append(is_pause, True)[after - 1] & (first == 0 or is_pause[first - 1])
        is_long = (ends[after - 1] - begins[first] >= shortest) | is_alone
        # Hours with no traffic part two counts, and a period spans them only if it must.
        costs[first, after] = np.where(is_long, own, np.inf) + squares[-1] * (
            pauses[after - 1] - pauses[first]
        )
    return costs


def _partitions(costs: Floats, most: int) -> list[tuple[float, list[int]]]:
    """Return the cost and first steps of the best split into one period, into two, and so on."""
    best, starts = costs[0], [[0] for _ in costs]
    found: list[tuple[float, list[int]]] = []
    while not found or (len(found) < most and math.isfinite(best[-1])):
        found.append((float(best[-1]), starts[-1]))
        through = best[:, None] + costs
        last = through.argmin(axis=0).tolist()
        best, starts = through.min(axis=0), [[*starts[own], own] for own in last]
    return found


def _enough(found: list[tuple[float, list[int]]], blocks: int, noise: float) -> list[int]:
    """Choose a number of periods. A peak takes two breakpoints, so gains may dip and rise again."""
    usable = found[min(blocks, len(found)) - 1 :]
    price = max(_WORTHWHILE * usable[0][0], _CHANCE * noise)
    return min(usable, key=lambda own: own[0] + price * len(own[1]))[1]


def _busiest_hour(times: Floats, totals: Floats, begin: float, end: float) -> tuple[float, float]:
    starts = [float(time) for time in times if begin <= time <= end - HOUR]
    passed = np.concatenate([[0], np.cumsum(totals)])
    best = max(starts, key=lambda t: np.ptp(np.interp([t, t + HOUR], times, passed)), default=None)
    return (begin, end) if best is None else (best, best + HOUR)


def choose_periods(network: Network, traffic: Traffic, plans: int | None = None) -> list[DayPeriod]:
    """Part the day into periods. Each is timed for its busiest hour, as is the practice."""
    times, _, vehicles = approach_flows(network, traffic)
    if not len(used := np.flatnonzero(vehicles.any(axis=1))):
        raise InputError("no vehicle passes a signal. Give the scenario some demand that does.")
    if len(used) < (plans or 2):
        raise InputError(
            f"its traffic lasts {length_text(times[used[-1] + 1] - times[used[0]])}, which is too "
            f"short for {plans or 'several'} plans. Import a day of counts with --hours all."
        )
    begins, ends = times[used], times[used + 1]
    flows = vehicles[used] * (np.diff(times).max() / (ends - begins).clip(_STEP / 2))[:, None]
    for shortest in (_SHORTEST, _SHORTEST / 2, 0):
        found = _partitions(_costs(flows, begins, ends, shortest), plans or MOST_UNASKED)
        if len(found) >= (plans or 2):
            break
    blocks = 1 + int((begins[1:] - ends[:-1] >= HOUR).sum())
    starts = found[-1][1] if plans else _enough(found, blocks, float(flows.mean(axis=0).sum()))
    spans = [(float(begins[a]), float(ends[b - 1])) for a, b in pairwise([*starts, len(used)])]
    # A period runs on through a short lull, and the first and last reach the scenario's ends.
    following = [*(begin for begin, _ in spans[1:]), traffic.end]
    spans = [(a, b if c - b >= HOUR else c) for (a, b), c in zip(spans, following, strict=True)]
    spans[0] = (traffic.measured_from, spans[0][1])
    return [DayPeriod(*span, _busiest_hour(times, vehicles.sum(axis=1), *span)) for span in spans]
