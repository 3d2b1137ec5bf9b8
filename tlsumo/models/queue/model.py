"""Evaluate plans on the queue simulator."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numba
import numpy as np

from tlsumo.core.demand import Traffic
from tlsumo.core.network import Network
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Floats
from tlsumo.models.queue import kernel
from tlsumo.models.queue.fleet import Fleets, build_fleet
from tlsumo.models.queue.layout import Layout
from tlsumo.models.queue.programs import ProgramTable
from tlsumo.models.queue.records import ABORTED, COST, DELAY, MARK, Roads, Settings

STUCK_COST = 600.0
"""Seconds charged for a vehicle that SUMO would teleport: a gridlock must never pay."""
_NO_MARKS = np.zeros(0, MARK)


class Timings(NamedTuple):
    """What every signal runs, for several plans: arrays of shape (plans, signals)."""

    running: np.ndarray
    offsets: np.ndarray


def _stacked(variants: Sequence[Roads]) -> Roads:
    def rows(name: str) -> np.ndarray:
        first, *others = (getattr(variant, name) for variant in variants)
        return np.stack([first, *others], dtype=first.dtype) if others else first[None]

    return variants[0]._replace(
        lanes=rows("lanes"),
        moves=rows("moves"),
        choices=rows("choices"),
        options=rows("options"),
        slot_count=max(variant.slot_count for variant in variants),
    )


class QueueModel:
    """The simulator for one network and one or more days of its traffic."""

    def __init__(
        self,
        network: Network,
        traffics: Sequence[Traffic],
        *,
        teleport_after: float = 300.0,
        stop_weight: float = 0.0,
        bus_weight: float = 1.0,
    ) -> None:
        self.network = network
        self.layout = Layout(network, traffics)
        self.roads = self.layout.roads
        """Replaced by calibration."""
        self.table = ProgramTable()
        self.begin = traffics[0].begin
        self.period = max(traffic.end for traffic in traffics) - self.begin
        horizon = self.period + (max(1800.0, self.period) if traffics[0].drains else 0.0)
        self.settings = Settings(
            float(horizon), float(min(teleport_after, horizon)), float(stop_weight), STUCK_COST
        )
        self.days = [build_fleet(self.layout, traffic, bus_weight) for traffic in traffics]
        self.fleets = Fleets.of(self.days)

    def keep_days(self, first: int) -> None:
        """Drop the days before this one, which served only for calibration."""
        self.days = self.days[first:]
        self.fleets = Fleets.of(self.days)

    @property
    def checkpoints(self) -> int:
        return math.floor(self.settings.horizon / kernel.CHECKPOINT) + 1

    def timings(self, plans: Sequence[Plan]) -> Timings:
        """Actuated programs are taken to run their nominal durations."""
        shape = len(plans), len(self.network.signals)
        timings = Timings(np.empty(shape, np.int32), np.empty(shape))
        for row, plan in enumerate(plans):
            for column, (name, signal) in enumerate(self.network.signals.items()):
                program = plan.programs.get(name, signal.program)
                durations = [phase.duration for phase in program.phases]
                timings.running[row, column] = self.table.add(program.phases, durations)
                timings.offsets[row, column] = program.offset - self.begin
        return timings

    def run(
        self,
        timings: Timings,
        fleets: Fleets,
        plan_rows: np.ndarray,
        fleet_rows: np.ndarray,
        limits: np.ndarray | None = None,
        marks: np.ndarray = _NO_MARKS,
        variants: Sequence[Roads] = (),
    ) -> kernel.Batch:
        """Simulate each pair of a plan and a fleet, in one call on all cores.

        `variants` gives each run roads of its own.
        """
        count = len(plan_rows)
        batch = kernel.Batch(
            timings.running[plan_rows],
            timings.offsets[plan_rows],
            np.arange(count) if variants else np.zeros(count, np.intp),
            fleets.ranges[fleet_rows],
            np.full((count, self.checkpoints), 1e30) if limits is None else limits,
            np.zeros((count, self.checkpoints)),
            np.zeros((count, ABORTED + 1)),
            np.zeros((count, self.roads.turn_count)),
            marks,
        )
        roads = _stacked(variants or [self.roads])
        with numba.parallel_chunksize(1):
            kernel.simulate(roads, self.table.arrays, fleets.vehicles, self.settings, batch)
        return batch

    def totals(self, plans: Sequence[Plan], fleets: Fleets | None = None) -> Floats:
        """Means a vehicle, of shape (plans, fleets, columns); `records` names the columns."""
        fleets = self.fleets if fleets is None else fleets
        plan_rows, fleet_rows = np.indices((len(plans), len(fleets))).reshape(2, -1)
        totals = self.run(self.timings(plans), fleets, plan_rows, fleet_rows).totals
        return totals.reshape(len(plans), len(fleets), ABORTED + 1) / fleets.sizes[:, None]

    def delays(self, plans: Sequence[Plan], fleets: Fleets | None = None) -> Floats:
        """Predicted time loss plus insertion delay, in seconds a vehicle."""
        return self.totals(plans, fleets)[:, :, DELAY].mean(axis=1)

    def costs(self, plans: Sequence[Plan], fleets: Fleets | None = None) -> Floats:
        """Delay with stops, buses and stuck vehicles weighted in: what a search minimises."""
        return self.totals(plans, fleets)[:, :, COST].mean(axis=1)
