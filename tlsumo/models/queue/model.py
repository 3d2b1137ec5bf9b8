"""The queue simulator for a network and its traffic."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from copy import copy
from itertools import chain
from typing import Any, Self

import numpy as np

from tlsumo.core.demand import Mode, Traffic
from tlsumo.core.network import Network
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Floats
from tlsumo.core.scenario import Scenario
from tlsumo.models.queue.alternatives import alternatives, routing_of
from tlsumo.models.queue.fleet import Fleets, build_fleet
from tlsumo.models.queue.layout import Layout
from tlsumo.models.queue.records import MARK, WAITED, Settings
from tlsumo.models.queue.simulator import Simulator
from tlsumo.models.queue.walkers import WalkModel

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
        step_length: float = 1.0,
        edge_past_after: float = math.inf,
        stop_weight: float = 0.0,
        bus_weight: float = 1.0,
        walk_weight: float = 0.0,
        by_persons: bool = True,
        favours: Mapping[tuple[int, int], float] | None = None,
        drivers_choose: bool = False,
    ) -> None:
        """`favours` add to a vehicle's weight on the way to some turns, from edge to edge.

        Without `by_persons`, each vehicle counts once, whoever is in it. Unless
        `drivers_choose`, those that SUMO routed keep the routes that it gave them.
        """
        self.walkers, self.walk_weight = WalkModel(network, traffics[0]), walk_weight
        open_to = alternatives(network, traffics) if drivers_choose else {}
        self.layout = Layout(network, traffics, [*chain.from_iterable(open_to.values())])
        trips = {trip: number for number, trip in enumerate(open_to, start=1)}
        self.layout.roads = self.layout.favouring(self.layout.roads, favours or {})
        begin = traffics[0].begin
        self.period = period = max(traffic.end for traffic in traffics) - begin
        """Seconds in which vehicles set out."""
        horizon = period + (max(1800.0, period) if traffics[0].drains else traffics[0].finish)
        super().__init__(
            self.layout.roads,
            network.signals,
            [build_fleet(self.layout, own, trips, bus_weight, by_persons) for own in traffics],
            begin,
            Settings(
                float(horizon),
                float(min(teleport_after, horizon)),
                float(stop_weight),
                STUCK_COST,
                float(step_length),
                float(walk_weight),
                float(min(edge_past_after, horizon)),
            ),
            routing_of(self.layout, open_to),
        )

    @classmethod
    def of(cls, scenario: Scenario, traffics: Sequence[Traffic], **weights: Any) -> Self:
        """The model of a scenario, with the step and the teleports of its runs in SUMO."""
        return cls(
            scenario.network,
            traffics,
            teleport_after=scenario.teleport_after,
            step_length=scenario.step_length,
            edge_past_after=scenario.edge_past_after,
            **weights,
        )

    def reweighted(
        self,
        favours: Mapping[tuple[int, int], float] | None = None,
        transit: float = 1.0,
        on_foot: float = 1.0,
    ) -> QueueModel:
        """A copy with other favours, if any are given, and with heavier modes.

        The weights of buses and trams are multiplied by `transit`, and of walks by `on_foot`.
        """
        other = copy(self)
        other.walk_weight *= on_foot
        other.settings = self.settings._replace(walk_weight=float(other.walk_weight))
        if favours is not None:
            other.roads = self.layout.favouring(self.roads, favours)
        if transit != 1.0:
            is_transit = self.layout.steps_of(Mode.BUSES, Mode.TRAMS)
            other.samples = [sample.copy() for sample in self.samples]
            for sample in other.samples:
                sample["weight"][is_transit[sample["first_step"]]] *= transit
            other.fleets = Fleets.of(other.samples)
        return other

    def mode_delays(
        self, plans: Sequence[Plan], fleets: Fleets | None = None
    ) -> dict[Mode, Floats]:
        """For each mode that travels, the seconds that a vehicle or a walk loses under each plan.

        They are SUMO's measure, and the mean over the travellers of all fleets together.
        """
        fleets = self.fleets if fleets is None else fleets
        vehicles = fleets.vehicles
        lost = np.zeros((len(plans), len(vehicles)))
        for row in range(len(plans) if len(vehicles) else 0):
            days = self.routed(timings := self.timings([plans[row]]), fleets)
            marks, numbers = np.zeros(days.step_count, MARK), np.arange(len(days))
            self.run(timings, days, np.zeros_like(numbers), numbers, marks=marks)
            lost[row] = np.add.reduceat(marks["lost"], days.vehicles["first_mark"], dtype=float)
        delays = {}
        for mode in Mode:
            own = self.layout.steps_of(mode)[vehicles["first_step"]] & (vehicles["measured"] > 0)
            if travellers := np.count_nonzero(own & (vehicles["continues"] == 0)):
                delays[mode] = lost[:, own].sum(axis=1) / travellers
        if self.walkers.walks:
            at_buttons = (self.totals(plans, fleets)[:, :, WAITED] * fleets.sizes).mean(axis=1)
            delays[Mode.ON_FOOT] = np.array(list(map(self.walkers.delay, plans, at_buttons)))
        return delays

    def costs(self, plans: Sequence[Plan], fleets: Fleets | None = None) -> Floats:
        """With the waiting of people on foot, shared out over the vehicles."""
        waits = np.array([self.walkers.by_the_clock(plan) for plan in plans])
        return super().costs(plans, fleets) + self.walk_weight * waits / self.fleets.sizes.mean()
