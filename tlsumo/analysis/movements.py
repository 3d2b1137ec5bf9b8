"""Delay, load and queue of each movement at a signal, from SUMO's runs."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from tlsumo.core.demand import Traffic
from tlsumo.core.network import Connection, Network
from tlsumo.core.problem import Floats
from tlsumo.core.scenario import Observation
from tlsumo.signals.capacity import MovementDemand
from tlsumo.signals.control.parsing import parse
from tlsumo.sumo.stop_lines import (
    FEWEST_VEHICLES,
    Turn,
    back_of_queue,
    crossings_of,
    signalled_turns,
)

_SHORTEST_POCKET = 12.0  # m; a lane that begins nearer to the line is only a flare

LaneAt = tuple[int, int]
"""The index of an edge, and the number of a lane on it."""


@dataclass(frozen=True, slots=True)
class MovementLoad:
    """One movement under one plan, over some days."""

    days: int
    vehicles: float
    """On a day."""
    delay: float
    """Mean seconds lost."""
    scatter: float
    """The standard deviation of one vehicle's delay."""
    saturation: float
    """Volume over capacity, by the estimate of `MovementDemand`."""
    cycle: float
    queue: float
    """The 95th percentile of vehicles in each lane of its pocket; 0 if it has none."""

    @property
    def delay_error(self) -> float:
        return self.scatter / math.sqrt(self.vehicles * self.days)

    @property
    def is_over_capacity(self) -> bool:
        """The estimate knows little of gaps and drivers, so SUMO's delay must bear it out."""
        return self.saturation > 1 and self.delay > 0.75 * self.cycle


def _pocket_length(
    network: Network, lane: LaneAt, into: Mapping[int, list[Connection]]
) -> float | None:
    """Metres from the stop line back to where a lane branches off; None if it never does."""
    metres, seen = 0.0, set()
    while lane[0] not in seen:
        seen.add(lane[0])
        metres += network.edges[lane[0]].length
        entering = into.get(lane[0], [])
        if len({way.source for way in entering}) != 1 or entering[0].signal is not None:
            return None
        feeders = {way.source_lane for way in entering if way.target_lane == lane[1]}
        shared = any(w.source_lane in feeders and w.target_lane != lane[1] for w in entering)
        if shared or not feeders:
            return metres
        metres += entering[0].length
        lane = entering[0].source, min(feeders)
    return None


def pockets(network: Network) -> dict[Turn, float]:
    """The metres of storage of each turn whose lanes are its own, and begin short of a junction."""
    into, turns, users = defaultdict(list), signalled_turns(network), defaultdict(set)
    for way in network.connections:
        into[way.target].append(way)
        users[way.source, way.source_lane].add(way.direction)
    found = {}
    for turn, ways in turns.items():
        lanes = {(way.source, way.source_lane) for way in ways}
        if not any("s" in users[lane] for lane in lanes):
            lengths = [_pocket_length(network, lane, into) for lane in lanes]
            if None not in lengths and (metres := fmean(filter(None, lengths))) >= _SHORTEST_POCKET:
                found[turn] = metres
    return found


class Movements:
    """Measures the movements of some signals, under the flows of a mean day."""

    def __init__(self, network: Network, signals: Sequence[str], mean_day: Traffic) -> None:
        self._network, flows = network, mean_day.turn_flows()
        hours = mean_day.measured_seconds / 3600
        self.demands = {n: MovementDemand(network.signals[n], flows, hours) for n in signals}
        self.signal_of = {turn: n for n, own in self.demands.items() for turn in own.turns}
        types = [vehicle.type for vehicle in mean_day.vehicles]
        self.spacing = fmean([own.length + own.min_gap for own in types] or [7.5])
        """Metres of queue for each vehicle."""
        self.storage = {t: metres for t, metres in pockets(network).items() if t in self.signal_of}
        ways = signalled_turns(network)
        self._lanes = {turn: len({way.source_lane for way in ways[turn]}) for turn in self.storage}
        self._known: dict[int, tuple[Observation, dict[Turn, Floats]]] = {}

    def _spans(self, run: Observation) -> dict[Turn, Floats]:
        """For each movement, when each vehicle was due at the line and when it crossed."""
        if id(run) not in self._known:
            found = crossings_of(self._network, run.traffic, run.passages, run.traffic.closed_at)
            self._known[id(run)] = run, found.by_turn()
        return self._known[id(run)][1]

    def _queue(self, turn: Turn, runs: Sequence[Observation], cycle: float) -> float:
        if turn not in self.storage:
            return 0.0
        queues = [
            back_of_queue(spans[turn], cycle, run.traffic.measured_from, run.traffic.end)
            if turn in (spans := self._spans(run))
            else 0.0
            for run in runs
        ]
        return fmean(queues) / self._lanes[turn]

    def loads(self, runs: Sequence[Observation]) -> dict[Turn, MovementLoad]:
        """Each movement that enough vehicles made in these runs of one plan."""
        found, days = {}, list(map(self._spans, runs))
        for name, demand in self.demands.items():
            program = runs[0].plan.programs.get(name, self._network.signals[name].program)
            cycle, saturations = parse(program).cycle, demand.figures_under(program)[0]
            for turn, saturation in zip(demand.turns, saturations.tolist(), strict=True):
                spans = np.concatenate([day.get(turn, np.empty((0, 2))) for day in days])
                if len(lost := spans[:, 1] - spans[:, 0]) >= FEWEST_VEHICLES * len(runs):
                    found[turn] = MovementLoad(
                        *(len(runs), len(lost) / len(runs), float(lost.mean()), float(lost.std())),
                        *(saturation, cycle, self._queue(turn, runs, cycle)),
                    )
        return found
