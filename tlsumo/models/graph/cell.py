"""Chen, Yang and Peng's cell model (section 2): platoons go straight on, a cell in each unit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import njit, prange

from tlsumo.core.discharge import discharge
from tlsumo.core.errors import InputError
from tlsumo.core.graph import Ints, SignalGraph
from tlsumo.core.kernels import INTERNAL, NO_ALLOCATION
from tlsumo.core.problem import Floats

_SETTINGS_A_TASK = 16


class _Streams(NamedTuple):
    first: Ints
    """Stream s has the roads from first[s] up to first[s + 1], in the order driven."""
    flow: Ints
    source: Ints
    target: Ints
    lag: Ints


def require_streams(graph: SignalGraph) -> None:
    if graph.roads and not graph.streams:
        raise InputError(
            "The cell models need the paths that traffic takes, and this graph has none. "
            "Add paths, or use --model penalty."
        )


class CellModel:
    """The cell model.

    Its cost is the mean wait of a vehicle at a light, as a share of the cycle.
    """

    def __init__(self, graph: SignalGraph) -> None:
        require_streams(graph)
        self.graph = graph
        self.variables = graph.variables
        counts = [len(stream.junctions) - 1 for stream in graph.streams]
        roads = [graph.roads[road] for stream in graph.streams for road in graph.roads_of(stream)]
        columns = (
            np.cumsum([0, *counts]),
            [stream.flow for stream in graph.streams],
            [road.source for road in roads],
            [road.target for road in roads],
            [road.lag % graph.cycle for road in roads],
        )
        self._streams = _Streams(*(np.array(column, dtype=np.int64) for column in columns))
        self.scale = graph.cycle * max(1, int(self._streams.flow @ counts))
        """What the total wait is divided by: the passages of a light in a cycle, times T."""

    def waits(self, population: Floats | Ints) -> Ints:
        """The time that all vehicles of one cycle wait, for each setting."""
        return _waits(self.graph.times(population), self._streams, self.graph.cycle)

    def evaluate(self, population: Floats) -> Floats:
        """Costs of shape (n,) for n settings."""
        return self.waits(population) / self.scale


@njit(**NO_ALLOCATION, **INTERNAL)
def _wait(times: Ints, streams: _Streams, cycle: int, arriving: Ints, leaving: Ints) -> int:
    """The total wait in one cycle under `times`, which has shape (junctions,).

    Each stream starts nose to tail, and meets the light at the end of road (u, v) with a lateness
    of (t(u) + lag - t(v)) mod T. `arriving` and `leaving` are scratch space for its platoon.
    """
    waited = 0
    for stream, flow in enumerate(streams.flow):
        for vehicle in range(flow):
            arriving[vehicle] = vehicle
        for road in range(streams.first[stream], streams.first[stream + 1]):
            lateness = times[streams.source[road]] + streams.lag[road] - times[streams.target[road]]
            waited += discharge(arriving, leaving, flow, lateness % cycle, cycle)
            arriving, leaving = leaving, arriving
    return waited


@njit(cache=True, parallel=True)
def _waits(settings: Ints, streams: _Streams, cycle: int) -> Ints:
    """Total waits of shape (n,) for settings of shape (n, junctions), on all cores."""
    waits = np.empty(len(settings), dtype=np.int64)
    for task in prange(-(-len(settings) // _SETTINGS_A_TASK)):
        arriving, leaving = np.empty(cycle, dtype=np.int64), np.empty(cycle, dtype=np.int64)
        first = task * _SETTINGS_A_TASK
        for row in range(first, min(first + _SETTINGS_A_TASK, len(settings))):
            waits[row] = _wait(settings[row], streams, cycle, arriving, leaving)
    return waits
