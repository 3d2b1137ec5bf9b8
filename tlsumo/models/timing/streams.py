"""How traffic passes stop lines: turns, their capacities and flows, and their queues.

The lanes of one approach that move in the same phases are one stream.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numba import njit

from tlsumo.core.demand import Traffic, VehicleType
from tlsumo.core.network import Connection, Network
from tlsumo.core.problem import Floats
from tlsumo.models.timing.layout import Layout

CAR_SPACE = 7.5
"""Metres of a queue that one car takes."""
LANE_FLOW = 0.5
"""The saturation flow of a straight lane, in cars a second."""
GAP_TIME = 4.0
"""A yielding lane keeps exp(-GAP_TIME x opposing cars a second) of its saturation flow."""
LEAST_GAPS = 0.08
"""The least share that a yielding lane keeps: drivers who leave as their green ends."""
_CARS_A_GREEN = 8.0
_PROTECTED, _PERMITTED = "GO", "gso"

LOST_TIME = 1.0
"""Seconds of each green that go unused: the start-up loss, less the part of the yellow used."""
LEAD = 0.8
DISPERSION = 0.35
"""Robertson's platoon: its head takes LEAD of the cruise time, and the rest trails behind it
by DISPERSION of that on average."""

_BALANCING_ROUNDS = 30
_OPPOSING_PEAK = 2.0
"""An opposing flow passes within its own green, taken to be half of the cycle."""


@dataclass(frozen=True, slots=True)
class Turn:
    source: int
    target: int
    lanes: tuple[int, ...]
    saturation: float
    """Cars a second on each of its lanes."""
    time: float
    """Seconds to cross the junction."""
    signal: str | None
    links: tuple[int, ...]
    yields_to: tuple[int, ...]
    """The indices of the turns that it gives way to."""
    open_to_cars: bool


def car_units(kind: VehicleType) -> float:
    """How many cars a vehicle counts as, by the time it takes to cross a stop line."""
    return _headway(kind.length + kind.min_gap, 8.0) / _headway(CAR_SPACE, 8.0)


def _headway(space: float, speed: float) -> float:
    """Return the seconds between vehicles leaving a queue: 1 / LANE_FLOW for cars from 12.5 m/s."""
    return 1.4 + space / min(max(speed, 5.0), 12.5)


def duration(traffic: Traffic) -> float:
    return max(traffic.end - traffic.begin, 1.0)


def route_flows(traffic: Traffic) -> dict[tuple[int, ...], float]:
    """Car units a second on each route."""
    flows: dict[tuple[int, ...], float] = defaultdict(float)
    for vehicle in traffic.vehicles:
        flows[vehicle.route] += car_units(vehicle.type) / duration(traffic)
    return flows


def permits(network: Network, connection: Connection, vehicle_class: str) -> bool:
    before = network.edges[connection.source].lanes[connection.source_lane]
    after = network.edges[connection.target].lanes[connection.target_lane]
    return before.permits(vehicle_class) and after.permits(vehicle_class)


class Turns:
    """Every turn of a network, in order of the edge that it leaves."""

    def __init__(self, network: Network) -> None:
        self._network = network
        grouped: dict[tuple[int, int], list[Connection]] = defaultdict(list)
        for connection in network.connections:
            grouped[connection.source, connection.target].append(connection)
        self.index = {pair: index for index, pair in enumerate(sorted(grouped))}
        self.all = tuple(self._turn(grouped[pair]) for pair in self.index)

    def _turn(self, connections: list[Connection]) -> Turn:
        # Cycle lanes and bus lanes beside a car lane add nothing to the cars' capacity.
        for_cars = [c for c in connections if permits(self._network, c, "passenger")]
        used = for_cars or connections
        first = used[0]
        foes = (self._network.connections[foe] for c in used for foe in c.yields_to)
        return Turn(
            first.source,
            first.target,
            tuple(sorted({c.source_lane for c in used})),
            1 / _headway(CAR_SPACE, first.speed),
            first.length / first.speed,
            first.signal,
            tuple(c.link for c in used if c.signal == first.signal),
            tuple(
                sorted({self.index[f.source, f.target] for f in foes if f.source != first.source})
            ),
            bool(for_cars),
        )

    def along(self, route: tuple[int, ...]) -> list[int]:
        return [self.index[pair] for pair in pairwise(route)]

    def flows(self, traffic: Traffic) -> Floats:
        """Car units a second on each turn."""
        flows = np.zeros(len(self.all))
        for route, flow in route_flows(traffic).items():
            np.add.at(flows, np.array(self.along(route), np.int64), flow)
        return flows


def unblocked(moving: Floats) -> Floats:
    """The part of a green that a lane can use, if this fraction of its vehicles may move.

    Vehicles leave a lane in order, so the first that faces red holds up those behind it.
    """
    return moving / (moving + _CARS_A_GREEN * (1 - moving))


def right_of_way(turn: Turn, layout: Layout) -> tuple[Floats, Floats]:
    """For each phase of its signal, the fractions of a turn that go freely and that give way."""
    assert turn.signal is not None
    shown = [[p.state[link] for link in turn.links] for p in layout.programs[turn.signal].phases]
    protected, permitted = (
        np.array([sum(letter in letters for letter in phase) / len(phase) for phase in shown])
        for letters in (_PROTECTED, _PERMITTED)
    )
    return protected, permitted


def start_losses(rates: Floats, lost_time: float = LOST_TIME) -> Floats:
    """The seconds lost at the start of each phase, given a stop line's rate in each."""
    return lost_time * ((rates > 0) & (np.roll(rates, 1) == 0))


@njit(cache=True, error_model="numpy")
def spread_service(
    profile: Floats, period: float, rates: Floats, losses: Floats, durations: Floats, offset: float
) -> None:
    """Set `profile` to the mean rate in each equal step of the time from 0 to `period`."""
    steps = len(profile)
    scale = steps / period
    cycle = 0.0
    for duration in durations:
        cycle += duration
    for step in range(steps):
        profile[step] = 0.0
    clock = offset % cycle - cycle
    while clock < period:
        for phase in range(len(durations)):
            begin = max(clock + losses[phase], 0.0) * scale
            clock += durations[phase]
            end = min(clock * scale, steps)
            if rates[phase] > 0 and begin < end:
                for step in range(int(begin), math.ceil(end)):
                    profile[step] += rates[phase] * (min(end, step + 1) - max(begin, step))


@njit(cache=True, error_model="numpy")
def before_red(previous: float, service: float, following: float) -> float:
    """The fraction of a step's arrivals that are in time to pass, from three steps' service.

    Without it, a green that ends within a step would serve vehicles that arrive after it.
    """
    return 1.0 if following > 0 or service >= previous else service / previous


@njit(cache=True, error_model="numpy")
def random_delay(saturation: float, capacity: float, horizon: float) -> float:
    """Seconds a vehicle from random arrivals, beyond the steady growth of an overloaded queue.

    It is Webster's second term at a low degree of saturation, and stays finite at and above 1.
    """
    excess = saturation - 1
    root = math.sqrt(excess * excess + 4 * saturation / (capacity * horizon))
    return horizon / 4 * (root - abs(excess))


@dataclass(frozen=True, slots=True)
class StopLineStream:
    signal: str
    edge: int
    lanes: int
    turn_flows: Mapping[int, float]
    """Car units a second of each turn that queue here."""
    rates: Floats
    """Its saturation flow in each phase of the signal, in car units a second."""

    @property
    def flow(self) -> float:
        return sum(self.turn_flows.values())


def signal_streams(turns: Turns, flows: Floats, layout: Layout) -> list[StopLineStream]:
    """Every stream that carries traffic and gets a green."""
    approaches: dict[tuple[str, int], dict[int, Floats]] = defaultdict(dict)
    for index, turn in enumerate(turns.all):
        if turn.signal in layout.index and flows[index] > 0:
            rates = _turn_rates(index, turns, flows, layout)
            if rates.any():
                approaches[turn.signal, turn.source][index] = rates
    streams = []
    for (signal, edge), rates_by_turn in approaches.items():
        alike: dict[bytes, list[dict[int, float]]] = defaultdict(list)
        for lane in _lane_flows(turns, flows, rates_by_turn):
            alike[(_lane_rates(lane, rates_by_turn) > 0).tobytes()].append(lane)
        for lanes in alike.values():
            merged = {turn: sum(lane.get(turn, 0.0) for lane in lanes) for turn in rates_by_turn}
            used = {turn: flow for turn, flow in merged.items() if flow > 0}
            # The lane that is loaded most for its rate sets the rate of the stream.
            each = [_lane_rates(lane, rates_by_turn) / sum(lane.values()) for lane in lanes]
            rates = min(each, key=np.sum) * sum(used.values())
            streams.append(StopLineStream(signal, edge, len(lanes), used, rates))
    return streams


def _turn_rates(index: int, turns: Turns, flows: Floats, layout: Layout) -> Floats:
    """Car units a second that one lane of a turn passes in each phase."""
    turn = turns.all[index]
    protected, permitted = right_of_way(turn, layout)
    opposing = np.zeros(len(protected))
    for foe in turn.yields_to:
        if turns.all[foe].signal == turn.signal:
            opposing += flows[foe] * _OPPOSING_PEAK * sum(right_of_way(turns.all[foe], layout))
    gaps = np.maximum(np.exp(-GAP_TIME * opposing), LEAST_GAPS)
    return turn.saturation * (protected + permitted * gaps)


def _lane_flows(turns: Turns, flows: Floats, rates: Mapping[int, Floats]) -> list[dict[int, float]]:
    """Each lane's flow by turn, when drivers who have the choice take the less loaded lane."""
    members = list(rates)
    lanes = sorted({lane for turn in members for lane in turns.all[turn].lanes})
    split = np.array([[lane in turns.all[turn].lanes for lane in lanes] for turn in members], float)
    work = np.array([flows[turn] / rates[turn][rates[turn] > 0].mean() for turn in members])
    for _ in range(_BALANCING_ROUNDS):
        split /= work @ (split / split.sum(axis=1, keepdims=True))
        split /= split.sum(axis=1, keepdims=True)
    split[split < 0.01] = 0.0
    split /= split.sum(axis=1, keepdims=True)
    return [
        {turn: flows[turn] * part for turn, part in zip(members, column, strict=True) if part}
        for column in split.T
        if column.any()
    ]


def _lane_rates(lane: Mapping[int, float], rates: Mapping[int, Floats]) -> Floats:
    shares = np.array(list(lane.values())) / sum(lane.values())
    table = np.array([rates[turn] for turn in lane])
    moving = shares @ (table > 0)
    headways = shares @ np.divide(1, table, out=np.zeros_like(table), where=table > 0)
    return unblocked(moving) * moving / np.where(moving > 0, headways, math.inf)
