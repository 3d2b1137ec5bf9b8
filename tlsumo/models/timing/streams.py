"""The queues at signals: lanes of one approach that move in the same phases are one stream."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tlsumo.core.problem import Floats
from tlsumo.models.timing.layout import Layout
from tlsumo.models.timing.turns import GAP_TIME, LEAST_GAPS, Turns, right_of_way, unblocked

_BALANCING_ROUNDS = 30
_OPPOSING_PEAK = 2.0
"""An opposing flow passes within its own green, taken to be half of the cycle."""


@dataclass(frozen=True, slots=True)
class Stream:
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


def signal_streams(turns: Turns, flows: Floats, layout: Layout) -> list[Stream]:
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
            streams.append(Stream(signal, edge, len(lanes), used, rates))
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
