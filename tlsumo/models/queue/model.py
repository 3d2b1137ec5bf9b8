"""The queue simulator for a network and its traffic."""

from __future__ import annotations

from collections.abc import Sequence

from tlsumo.core.demand import Traffic
from tlsumo.core.network import Network
from tlsumo.models.queue.fleet import build_fleet
from tlsumo.models.queue.layout import Layout
from tlsumo.models.queue.records import Settings
from tlsumo.models.queue.simulator import Simulator

STUCK_COST = 600.0
"""Seconds charged for a vehicle that SUMO would teleport: a gridlock must never pay."""


class QueueModel(Simulator):
    """A simulator that knows which of the network's edges its arrays stand for."""

    def __init__(
        self,
        network: Network,
        traffics: Sequence[Traffic],
        *,
        teleport_after: float = 300.0,
        stop_weight: float = 0.0,
        bus_weight: float = 1.0,
    ) -> None:
        self.layout = Layout(network, traffics)
        begin = traffics[0].begin
        period = max(traffic.end for traffic in traffics) - begin
        horizon = period + (max(1800.0, period) if traffics[0].drains else 0.0)
        super().__init__(
            self.layout.roads,
            {name: signal.program for name, signal in network.signals.items()},
            [build_fleet(self.layout, traffic, bus_weight) for traffic in traffics],
            begin,
            Settings(
                float(horizon), float(min(teleport_after, horizon)), float(stop_weight), STUCK_COST
            ),
        )
