"""How full each lane is under given flows: a capacity-manual estimate, without simulation."""

import numpy as np
from scipy.sparse import lil_array

from tlsumo.core.network import Connection, Network
from tlsumo.core.problem import Floats
from tlsumo.demand.roads import CarRoads
from tlsumo.signals.capacity import LEAST_CAPACITY, SATURATION_FLOW, time_share, yielding_flow
from tlsumo.signals.control.parsing import parse

_TURNING_FACTOR = 0.85
_ADDED_LANE_FACTOR = 0.88
"""Each further lane is used less well, because cars must weave to reach it."""


def _green_shares(network: Network, link: Connection) -> tuple[float, float]:
    """The shares of time in which a connection has right of way, and in which it gives way."""
    if link.signal is None or link.signal not in network.signals:
        return (1.0, 0.0) if link.priority == "M" else (0.0, 1.0)
    phases = parse(network.signals[link.signal].program).in_turn.phases
    return time_share(phases, [link.link], "GO"), time_share(phases, [link.link], "gso")


def _meet(network: Network, link: Connection, foe: Connection) -> bool:
    """Whether a connection ever has to give way while its foe is moving."""
    if link.signal is None or link.signal != foe.signal or link.signal not in network.signals:
        return True
    states = (phase.state for phase in parse(network.signals[link.signal].program).green_states)
    return any(state[link.link] in "gso" and state[foe.link] in "GgOo" for state in states)


class Capacity:
    def __init__(self, roads: CarRoads) -> None:
        network, count = roads.network, len(roads.turns)
        turn_of = {c: turn for turn, members in enumerate(roads.turn_connections) for c in members}
        lanes: dict[tuple[int, int], int] = {}
        spread = lil_array((len(network.connections), count))
        foes = lil_array((count, count))
        shares, straight = np.zeros((count, 2)), np.zeros(count, bool)
        lanes_used = np.ones(count)
        for turn, members in enumerate(roads.turn_connections):
            links = [network.connections[member] for member in members]
            used = {lanes.setdefault((c.source, c.source_lane), len(lanes)) for c in links}
            for lane in used:
                spread[lane, turn] = 1 / len(used)
            lanes_used[turn] = len(used)
            shares[turn] = _green_shares(network, links[0])
            straight[turn] = links[0].direction == "s"
            for foe in links[0].yields_to:
                if foe in turn_of and _meet(network, links[0], network.connections[foe]):
                    foes[turn, turn_of[foe]] = 1
        self._spread, self._foes = spread.tocsr(), foes.tocsr()
        efficiency = np.where(straight, 1, _TURNING_FACTOR) * _ADDED_LANE_FACTOR ** (lanes_used - 1)
        self._free = shares[:, 0] * SATURATION_FLOW * efficiency
        self._yielding = shares[:, 1]

    def saturation(self, flows: Floats) -> Floats:
        """For each turn, flow over capacity in the lanes it uses. Flows are vehicles an hour."""
        opposing = self._foes @ flows / np.maximum(self._yielding, 0.05)
        gaps = yielding_flow(opposing)
        capacity = np.maximum(self._free + self._yielding * gaps, LEAST_CAPACITY)
        return np.asarray(self._spread.T @ (self._spread @ (flows / capacity)))


def queueing_seconds(saturation: Floats) -> Floats:
    """What drivers expect to lose at a turn, which sends some of them another way."""
    return np.asarray(70 * np.minimum(saturation, 1.3) ** 4)
