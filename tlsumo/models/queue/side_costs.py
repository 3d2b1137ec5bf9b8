"""What a design costs beside the delay in the kernel: waits on foot, and movements' limits."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tlsumo.core.pickling import PickledOnce
from tlsumo.core.problem import Floats
from tlsumo.models.queue.walkers import WalkCost
from tlsumo.signals.capacity import MovementDemand
from tlsumo.signals.design import Design, Timing
from tlsumo.signals.responding.response import Response


@dataclass(frozen=True)
class DelayLimits(PickledOnce):
    """The delay that each movement of one signal may have, by the HCM's formula.

    The formula has no luck, and so tells what a second of green means to a turn of few vehicles.
    """

    demand: MovementDemand
    allowed: Floats
    price: Floats
    """Vehicle-seconds, for each second by which a movement is over its limit."""
    _known: dict[object, float] = field(default_factory=dict)

    def cost(self, timing: Timing) -> float:
        """The formula needs a cycle, which a responsive signal that runs free does not have."""
        is_responsive = isinstance(timing.control, Response)
        if is_responsive and timing.is_free:
            return 0.0
        if (key := (timing.template, timing.greens, timing.control)) not in self._known:
            if timing.control is None or is_responsive:
                durations = timing.template.durations(timing.greens)
                _, delays = self.demand.figures(timing.template.phases, durations)
            else:
                _, delays = self.demand.figures_under(timing._replace(offset=0).program())
            self._known[key] = float(np.maximum(delays - self.allowed, 0) @ self.price)
        return self._known[key]


@dataclass(frozen=True)
class SideCosts:
    """In vehicle-seconds. They are the same on every day."""

    on_foot: WalkCost
    limits: Mapping[str, DelayLimits]

    def _limits_among(self, signals: Collection[str]) -> dict[str, DelayLimits]:
        return {name: own for name, own in self.limits.items() if name in signals}

    def among(self, signals: Collection[str]) -> SideCosts:
        return SideCosts(self.on_foot.among(signals), self._limits_among(signals))

    def shared_out(self, signals: Collection[str], design: Design, held_in_all: float) -> SideCosts:
        """For an area of a city that runs this design."""
        on_foot = self.on_foot.shared_out(signals, design, held_in_all)
        return SideCosts(on_foot, self._limits_among(signals))

    def _of_limits(self, design: Design) -> float:
        return sum(self.limits[n].cost(own) for n, own in design.items() if n in self.limits)

    def of(self, design: Design) -> float:
        return self.on_foot.of(design) + self._of_limits(design)

    def changes(self, design: Design, moves: Sequence[Design]) -> Floats:
        """What each move adds to the cost of a design."""
        standing, added = self.on_foot.of(design), []
        for move in moves:
            before = self._of_limits({name: design[name] for name in move})
            added.append(self.on_foot.of(design, move) - standing + self._of_limits(move) - before)
        return np.array(added)
