"""The queue model as a search sees it: whole, or in areas fed from a run of the whole."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import cycle
from typing import Any

import numpy as np

from tlsumo.core.plan import Phase, Plan, Program
from tlsumo.core.problem import Budget
from tlsumo.models.queue.fleet import Fleets, another_day, jittered
from tlsumo.models.queue.kernel import Batch
from tlsumo.models.queue.model import QueueModel
from tlsumo.models.queue.parts import Trace, cut
from tlsumo.models.queue.reach import Reach, reach_of
from tlsumo.models.queue.records import ABORTED, COST, MARK, WORK
from tlsumo.models.queue.side_costs import DelayLimits, SideCosts
from tlsumo.models.queue.simulator import Simulator, Timings
from tlsumo.models.queue.walkers import WalkCost
from tlsumo.signals.design import Design, Timing

DEMAND_LEVELS = (1.0, 1.0, 1.08, 1.0)
"""Of successive samples. The heavier one makes plans at the edge of gridlock show it."""
_WORTH_CUTTING = 0.6  # share of the work below which an area beats the whole network
_WORTH_SHRINKING = 0.03  # and below which it gets arrays of its own
_HOPELESS = 1.12  # times the standing cost so far, at which a run is aborted
_RUN_OVERHEAD = 300  # vehicle-links that setting up a run costs
_SCATTER = 45.0  # s by which arrivals are moved to break platoons up
_ALONE_SAMPLES = 2


class QueueEvaluator:
    def __init__(
        self,
        model: Simulator,
        reach: Reach,
        seed: int,
        side_costs: SideCosts,
        period: float | None = None,
    ) -> None:
        """With the `period` in which they set out, the model's samples are means to draw days from.

        Without it they are days already, such as those that a run of the whole brings to an area.
        """
        self._side_costs = side_costs
        self.model, self._reach, self._period = model, reach, period
        self.budget = Budget(math.inf)
        self._rng = np.random.default_rng(seed)
        self._columns = {name: column for column, name in enumerate(model.signals)}
        self._whole_work = max(1, Fleets.of(model.samples[:1]).step_count + len(model.samples[0]))
        self._known: dict[object, tuple[int, float]] = {}
        self._drawn = seed
        self._unhindered: Trace | None = None
        self._alone: tuple[str, Fleets] | None = None

    @classmethod
    def of(
        cls,
        model: QueueModel,
        seed: int,
        samples: slice = slice(None),
        walk_share: float | None = None,
        limits: Mapping[str, DelayLimits] | None = None,
    ) -> QueueEvaluator:
        """`walk_share` is the part of the given wait on foot that a design may cause."""
        walks = WalkCost(model.walkers, tuple(model.walkers.given), model.walk_weight, walk_share)
        side_costs = SideCosts(walks, limits or {})
        own = model.fresh(samples)
        return cls(own, reach_of(model.layout, own.samples[0]), seed, side_costs, model.period)

    @cached_property
    def _given(self) -> Timings:
        """Worked out where the evaluator is used, which may be on a worker."""
        return self.model.timings([Plan()])

    @property
    def coupling(self) -> Mapping[str, Mapping[str, float]]:
        return self._reach.coupling

    @property
    def period(self) -> float:
        return self._period or max(float(self.model.samples[0]["depart"].max(initial=0)), 1.0)

    @property
    def size(self) -> float:
        return self._whole_work

    def independent_copy(self, seed: int) -> QueueEvaluator:
        return QueueEvaluator(self.model.fresh(), self._reach, seed, self._side_costs, self._period)

    def part(self, signals: Collection[str], seed: int) -> QueueEvaluator:
        reach, links = self._reach.among(signals)
        return QueueEvaluator(
            cut(self.model, self._within(links), links)[0],
            reach,
            seed,
            self._side_costs.shared_out(signals, self._traced_design, self._traced_wait),
        )

    def _samples(self, count: int) -> Fleets:
        samples = self.model.samples
        self._drawn += count
        chosen = [samples[(self._drawn + sample) % len(samples)] for sample in range(count)]
        if self._period is None:
            return Fleets.of([jittered(day, self._rng) for day in chosen])
        levelled = zip(chosen, cycle(DEMAND_LEVELS))
        return Fleets.of([another_day(mean, self._rng, self._period, at) for mean, at in levelled])

    def draw_samples(self, count: int) -> None:
        self._fleets = self._routed = self._samples(count)
        vars(self).pop("_trace", None)

    @cached_property
    def _trace(self) -> Trace:
        """Samples that only rank designs need none."""
        return Trace(self.model.roads, self._routed)

    def _within(self, links: list[int]) -> Fleets:
        """Drivers who choose are traced in a second run, and only once an area needs that."""
        if not len(self._trace.marks):
            self._trace.marks = self._marked(self._traced, self._routed)[1]
        return self._trace.within(links)

    def timings(self, designs: Sequence[Design], base: Timings | None = None) -> Timings:
        base = base or self._given
        timings = Timings(*(np.repeat(array, len(designs), axis=0) for array in base))
        for row, design in enumerate(designs):
            for name, timing in design.items():
                if (column := self._columns.get(name)) is None:
                    continue  # No vehicle of these samples gets there.
                key = timing.template, timing.greens, timing.control
                if (known := self._known.get(key)) is None:
                    known = self._known[key] = self._add(timing)
                timings.running[row, column] = known[0]
                shift = 0 if timing.template.locked_offset else timing.offset
                timings.offsets[row, column] = known[1] + shift - self.model.begin
        return timings

    def _add(self, timing: Timing) -> tuple[int, float]:
        """The index of a timing's program, and how far its offset lies after the timing's."""
        template, table = timing.template, self.model.table
        if timing.control is None and not template.locked_offset:
            return table.add_fixed(template.phases, template.durations(timing.greens)), 0.0
        program = timing._replace(offset=0).program()
        return table.add(self.model.given[template.signal], program), program.offset

    def run(
        self,
        timings: Timings,
        fleets: Fleets,
        rows: Sequence[int],
        samples: Sequence[int],
        **extra: Any,
    ) -> Batch:
        """Each of these rows on each of these samples, charged to the budget."""
        batch = self.model.run(
            timings,
            fleets,
            np.repeat(rows, len(samples)),
            np.array([*samples] * len(rows)),
            **extra,
        )
        work = batch.totals[:, WORK].sum() + _RUN_OVERHEAD * len(batch.totals)
        self.budget.spend(work / self._whole_work)
        return batch

    def costs(self, designs: Sequence[Design]) -> list[float]:
        fleets = self._fleets
        batch = self.run(self.timings(designs), fleets, range(len(designs)), range(len(fleets)))
        beside = np.array([[self._side_costs.of(design)] for design in designs])
        costs = batch.totals[:, COST].reshape(len(designs), -1) + beside
        return (costs / fleets.sizes).mean(axis=1).tolist()

    def plan_costs(self, plans: Sequence[Plan]) -> list[float]:
        """Of the vehicles alone, for programs that come from no template."""
        fleets = self._fleets
        batch = self.run(self.model.timings(plans), fleets, range(len(plans)), range(len(fleets)))
        return (batch.totals[:, COST].reshape(len(plans), -1) / fleets.sizes).mean(axis=1).tolist()

    def _marked(self, timings: Timings, fleets: Fleets) -> tuple[Batch, np.ndarray]:
        marks = np.zeros(fleets.step_count, MARK)
        return self.run(timings, fleets, [0], range(len(fleets)), marks=marks), marks

    @cached_property
    def _always_green(self) -> Timings:
        programs = {
            name: Program((Phase(60, "G" * given.program.link_count),))
            for name, given in self.model.given.items()
        }
        # With the given programs in its table, the model needs no second form of the kernel.
        return Timings(*(rows[1:] for rows in self.model.timings([Plan(), Plan(programs)])))

    def trace_traffic(self, design: Design | None, ceiling: float = math.inf) -> float:
        timings = self._always_green if design is None else self.timings([design])
        fleets = self._fleets
        if fleets.may_choose:
            chosen = np.zeros_like(fleets.vehicles)
            batch = self.run(timings, fleets, [0], range(len(fleets)), chosen=chosen)
        else:
            batch, marks = self._marked(timings, fleets)
        beside = self._side_costs.of(design or {})
        cost = float(((batch.totals[:, COST] + beside) / fleets.sizes).mean())
        if cost > ceiling:
            return cost
        self._traced_design = design or {}
        self._traced_wait = self._side_costs.on_foot.held(self._traced_design)
        if fleets.may_choose:
            # An area sees only the routes of the trace, so each run of the whole renews them.
            self._traced, self._routed = timings, fleets.bound_to(chosen)
            vars(self).pop("_trace", None)
        else:
            self._trace.marks = marks
        return cost

    def _timings_on(self, links: Collection[int], design: Design) -> Timings:
        """Controllers take time even without traffic, so those off these links are switched off."""
        timings = self.timings([design])
        if self.model.table.has_controllers:
            approaches = self._reach.approaches.items()
            idle = (name for name, own in approaches if own.isdisjoint(links))
            columns = [self._columns[name] for name in idle if name in self._columns]
            timings.running[0, columns] = self._always_green.running[0, columns]
        return timings

    def around(self, design: Design, signals: Collection[str]) -> QueueArea:
        links = self._reach.around(signals)
        share = self._trace.share(links)
        if share >= _WORTH_CUTTING:
            return QueueArea(self, self.timings([design]), self._fleets, design, self._side_costs)
        trips = self._within(links)
        if share >= _WORTH_SHRINKING or not links:
            timings = self._timings_on({*links}, design)
            return QueueArea(self, timings, trips, design, self._side_costs)
        part, _ = cut(self.model, trips, links)
        small = QueueEvaluator(part, self._reach, 0, self._side_costs)
        small.budget, small._whole_work = self.budget, self._whole_work
        own = {name: design[name] for name in small.model.signals if name in design}
        return QueueArea(
            small,
            small.timings([own]),
            replace(small.model.fleets, sizes=trips.sizes),
            design,
            self._side_costs,
        )

    def alone(self, signal: str, timing: Timing) -> QueueArea:
        if self._unhindered is None:
            fleets = self._samples(_ALONE_SAMPLES)
            self._unhindered = Trace(self.model.roads, fleets)
            self._unhindered.marks = self._marked(self._always_green, fleets)[1]
            times = self._unhindered.marks["time"]
            times[:] = np.abs(
                times + (times > 0) * self._rng.uniform(-_SCATTER, _SCATTER, len(times))
            )
        links = self._reach.approaches[signal]
        if self._alone is None or self._alone[0] != signal:
            self._alone = signal, self._unhindered.within(sorted(links))
        design, side_costs = {signal: timing}, self._side_costs.among([signal])
        return QueueArea(self, self._timings_on(links, design), self._alone[1], design, side_costs)


class QueueArea:
    """Compares moves with the standing design: all run one sample, the promising ones run more."""

    def __init__(
        self,
        evaluator: QueueEvaluator,
        timings: Timings,
        fleets: Fleets,
        design: Design,
        side_costs: SideCosts,
    ) -> None:
        self._design, self._side_costs = dict(design), side_costs
        self._evaluator, self._timings, self._fleets = evaluator, timings, fleets
        batch = evaluator.run(timings, fleets, [0], range(len(fleets)))
        self._costs, self._curves = batch.totals[:, COST], batch.curves
        self._comparisons = 0

    @property
    def cost(self) -> float:
        return float(
            ((self._costs + self._side_costs.of(self._design)) / self._fleets.sizes).mean()
        )

    def take_best(self, moves: Sequence[Design]) -> Design:
        timings = self._evaluator.timings(moves, self._timings)
        count = len(self._fleets)
        self._comparisons += 1
        samples = np.roll(np.arange(count), self._comparisons)
        costs = np.zeros((len(moves), count))
        curves = np.zeros((len(moves), *self._curves.shape))
        beside = self._side_costs.changes(self._design, moves)
        rows, done = np.arange(len(moves)), 0
        while done < count and len(rows):
            next_samples = samples[done : max(1, 3 * done)]
            limits = _HOPELESS * self._curves[next_samples] + 0.04 * self._costs[next_samples, None]
            batch = self._evaluator.run(
                timings,
                self._fleets,
                rows.tolist(),
                next_samples.tolist(),
                limits=np.tile(limits, (len(rows), 1))
                - beside[rows].clip(max=0).repeat(len(limits))[:, None],
            )
            results = np.where(batch.totals[:, ABORTED] > 0, math.inf, batch.totals[:, COST])
            costs[np.ix_(rows, next_samples)] = results.reshape(len(rows), -1)
            curves[np.ix_(rows, next_samples)] = batch.curves.reshape(
                len(rows), len(next_samples), -1
            )
            done += len(next_samples)
            standing = self._costs[samples[:done]].sum()
            excess = costs[rows].sum(axis=1) + done * beside[rows] - standing
            doubt = 0.02 * standing * (1 - done / count) / math.sqrt(done)
            ranked = np.argsort(excess, kind="stable")[: max(2, len(rows) // 3)]
            rows = rows[ranked[excess[ranked] < doubt]]
        if not len(rows):
            return {}
        best = rows[0]
        self._timings = Timings(*(array[best : best + 1] for array in timings))
        self._costs, self._curves = costs[best], curves[best]
        self._design.update(moves[best])
        return moves[best]
