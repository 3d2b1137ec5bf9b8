"""Evaluate plans on the queue simulator."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numba
import numpy as np

from tlsumo.core.network import Signal
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Floats
from tlsumo.models.queue import kernel
from tlsumo.models.queue.fleet import Fleets
from tlsumo.models.queue.programs import ProgramTable
from tlsumo.models.queue.records import ABORTED, COST, DELAY, MARK, VEHICLE, Roads, Settings
from tlsumo.models.queue.routing import FIXED_ROUTES, Routing
from tlsumo.signals.control.gap import MOST_PHASES

_NO_MARKS, _NO_GREENS = np.zeros(0, MARK), np.zeros((0, 0, 2))
_NO_VEHICLES = np.zeros(0, VEHICLE)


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


class Simulator:
    """Roads, their signals, and one or more samples of traffic."""

    def __init__(
        self,
        roads: Roads,
        given: Mapping[str, Signal],
        samples: list[np.ndarray],
        begin: float,
        settings: Settings,
        routing: Routing = FIXED_ROUTES,
    ) -> None:
        self.roads, self.routing = roads, routing
        """Replaced by calibration."""
        self.given, self.samples, self.begin, self.settings = given, samples, begin, settings
        self.signals = list(given)
        """In the order in which the roads number them."""
        self.table = ProgramTable()

    def fresh(self, samples: slice = slice(None)) -> Simulator:
        """A copy that shares nothing that changes."""
        own = self.samples[samples]
        return Simulator(self.roads, self.given, own, self.begin, self.settings, self.routing)

    @cached_property
    def fleets(self) -> Fleets:
        return Fleets.of(self.samples)

    @property
    def checkpoints(self) -> int:
        return math.floor(self.settings.horizon / kernel.CHECKPOINT) + 1

    def timings(self, plans: Sequence[Plan]) -> Timings:
        shape = len(plans), len(self.given)
        timings = Timings(np.empty(shape, np.int32), np.empty(shape))
        for row, plan in enumerate(plans):
            for column, (name, signal) in enumerate(self.given.items()):
                program = plan.programs.get(name) or signal.whole_program
                timings.running[row, column] = self.table.add(signal, program)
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
        greens: np.ndarray = _NO_GREENS,
        chosen: np.ndarray = _NO_VEHICLES,
    ) -> kernel.Batch:
        """Simulate each pair of a plan and a fleet, in one call on all cores.

        `variants` gives each run roads of its own. A run with `marks` keeps every vehicle's route,
        since they have no room for another: trace the fleets that `routed` gives.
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
            greens,
            chosen,
        )
        roads = _stacked(variants or [self.roads])
        on_all_cores = count > 1 and numba.get_num_threads() > 1
        with numba.parallel_chunksize(1):
            kernel.simulate(
                roads,
                self.table.arrays,
                self.table.controls.arrays,
                fleets.vehicles,
                self.settings,
                self.routing if fleets.may_choose and not len(marks) else FIXED_ROUTES,
                batch,
                self.table.has_controllers or None,
                on_all_cores,
            )
        return batch

    def routed(self, timings: Timings, fleets: Fleets) -> Fleets:
        """The fleets, bound to the routes that their drivers choose.

        `timings` has one plan for all fleets, or one for each.
        """
        if not fleets.may_choose:
            return fleets
        chosen, numbers = np.zeros_like(fleets.vehicles), np.arange(len(fleets))
        self.run(timings, fleets, numbers % len(timings.running), numbers, chosen=chosen)
        return fleets.bound_to(chosen)

    def totals(self, plans: Sequence[Plan], fleets: Fleets | None = None) -> Floats:
        """Means a vehicle, of shape (plans, fleets, columns); `records` names the columns."""
        fleets = self.fleets if fleets is None else fleets
        plan_rows, fleet_rows = np.indices((len(plans), len(fleets))).reshape(2, -1)
        totals = self.run(self.timings(plans), fleets, plan_rows, fleet_rows).totals
        return totals.reshape(len(plans), len(fleets), ABORTED + 1) / fleets.sizes[:, None]

    def mean_greens(self, plan: Plan) -> Floats:
        """Seconds by signal and phase under a detector-driven controller; 0 if it never ends.

        The phases of a NEMA program come ring by ring.
        """
        greens = np.zeros((len(self.given), MOST_PHASES, 2))
        first = np.zeros(1, np.intp)
        for sample in range(len(self.fleets)):
            self.run(self.timings([plan]), self.fleets, first, first + sample, greens=greens)
        return greens[..., 1] / np.maximum(greens[..., 0], 1.0)

    def traced(self, timings: Timings, day: Fleets, greens: np.ndarray = _NO_GREENS) -> np.ndarray:
        """The MARK of each vehicle on each link, in one run of one plan on one fleet."""
        marks, first = np.zeros(day.step_count, MARK), np.zeros(1, np.intp)
        self.run(timings, day, first, first, marks=marks, greens=greens)
        return marks

    def delays(self, plans: Sequence[Plan], fleets: Fleets | None = None) -> Floats:
        """Predicted time loss plus insertion delay, in seconds a vehicle."""
        fleets = self.fleets if fleets is None else fleets
        lost = self.totals(plans, fleets)[:, :, DELAY] * fleets.sizes
        return (lost / fleets.measured).mean(axis=1)

    def costs(self, plans: Sequence[Plan], fleets: Fleets | None = None) -> Floats:
        """Delay with stops, buses and stuck vehicles weighted in: what a search minimises."""
        return self.totals(plans, fleets)[:, :, COST].mean(axis=1)
