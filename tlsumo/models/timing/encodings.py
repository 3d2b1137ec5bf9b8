"""Two ways from a vector to a layout's greens and offsets, and their costs on all cores."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Protocol

import numba
import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from tlsumo.core.plan import Plan
from tlsumo.core.problem import Floats, Variables
from tlsumo.models.timing.layout import Ints, Layout, Settings, Timings
from tlsumo.signals.rules import Rules


class TimingEncoding(Protocol):
    layout: Layout
    variables: Variables

    def settings(self, population: Floats) -> Settings: ...


class TimingModel(Protocol):
    def costs(self, timings: Timings) -> Floats:
        """Return costs of shape (n,), for timings in the layout that the model was built on."""


@dataclass(frozen=True, slots=True)
class TimingProblem:
    """A model seen through an encoding: the seam that every general algorithm works on."""

    encoding: TimingEncoding
    model: TimingModel

    @property
    def variables(self) -> Variables:
        return self.encoding.variables

    def evaluate(self, population: Floats) -> Floats:
        return self.model.costs(self.encoding.layout.timings(self.encoding.settings(population)))

    def decode(self, vector: Floats) -> Plan:
        return self.encoding.layout.plan(self.encoding.settings(vector[np.newaxis]))


def common_cycle_range(layout: Layout, rules: Rules) -> tuple[int, int]:
    """Return the cycles in seconds that hold every signal's minimum greens (Teklu's equation 8)."""
    shortest = int(layout.min_cycles.max(initial=rules.min_cycle))
    return min(shortest, rules.max_cycle), rules.max_cycle


class CommonCycle:
    """The cycle, each offset as a fraction of it, and each stage's share of the spare green.

    This is the chromosome of Teklu, Sumalee and Watling, equations 12 to 14.
    """

    def __init__(self, layout: Layout, rules: Rules) -> None:
        self.layout = layout
        self._signals = len(layout.templates)
        place = np.arange(1 + self._signals + len(layout.min_greens))
        lower, upper = np.zeros(len(place)), np.ones(len(place))
        lower[0], upper[0] = common_cycle_range(layout, rules)
        self.variables = Variables(lower, upper, (place > 0) & (place <= self._signals), place == 0)

    def settings(self, population: Floats) -> Settings:
        population = _within(population, self.variables)
        cycles = np.rint(population[:, :1]).astype(np.int64)
        offsets = np.rint(population[:, 1 : 1 + self._signals] * cycles).astype(np.int64) % cycles
        shares = population[:, 1 + self._signals :]
        return Settings(share_out(self.layout, cycles, shares), offsets)

    def encode(self, settings: Settings) -> Floats:
        """The vector nearest to one plan's settings, on the median of its cycles."""
        above = np.maximum(settings.greens[0] - self.layout.min_greens, 0)
        spare = np.array([above[self.layout.stages(i)].sum() for i in range(self._signals)])
        cycles = self.layout.committed + spare
        shares = above / np.repeat(np.maximum(spare, 1), np.diff(self.layout.first_stage))
        vector = np.concatenate(
            [[np.median(cycles) // 1], settings.offsets[0] / cycles % 1, shares]
        )
        return vector.clip(self.variables.lower, self.variables.upper)


class FixedCycles:
    """Whole seconds at set cycles: each offset, then the moments at which stages change.

    A moment counts only the green above the minimums. Adding 1 to it moves one second from a
    stage to the one before, which suits searches that step on the integer lattice. Without
    `offsets`, they are held at 0.
    """

    def __init__(self, layout: Layout, cycles: ArrayLike, *, offsets: bool = True) -> None:
        self.layout = layout
        self.cycles = np.clip(cycles, layout.min_cycles, layout.max_cycles).astype(np.int64)
        self._cuts = _Cuts(layout)
        self._spare = (self.cycles - layout.committed)[self._cuts.signal]
        upper = np.append(self.cycles * offsets, self._spare).astype(np.float64)
        cyclic = np.arange(len(upper)) < len(self.cycles) * offsets
        self.variables = Variables(np.zeros(len(upper)), upper, cyclic, np.ones_like(cyclic))
        self.signal = np.append(np.arange(len(self.cycles)), self._cuts.signal)
        """The signal that each variable belongs to."""

    def settings(self, population: Floats) -> Settings:
        whole = np.rint(_within(population, self.variables))
        offsets, moments = np.hsplit(whole, [len(self.cycles)])
        shares = self._cuts.shares(moments / np.maximum(self._spare, 1))
        greens = share_out(self.layout, self.cycles[np.newaxis], shares)
        return Settings(greens, offsets.astype(np.int64) % self.cycles)

    def encode(self, settings: Settings) -> Floats:
        """The vector nearest to one plan's settings, which may be for other cycles."""
        fractions = []
        for signal in range(len(self.cycles)):
            stages = self.layout.stages(signal)
            above = np.maximum(settings.greens[0, stages] - self.layout.min_greens[stages], 1e-9)
            fractions += list(np.cumsum(above)[:-1] / above.sum())
        vector = np.append(settings.offsets[0] % self.cycles, np.rint(fractions * self._spare))
        return vector.clip(max=self.variables.upper)


class _Cuts:
    """S - 1 points from 0 to 1, in any order, cut a signal's spare green into S shares."""

    def __init__(self, layout: Layout) -> None:
        stages = np.diff(layout.first_stage)
        self.signal = np.repeat(np.arange(len(stages)), np.maximum(stages - 1, 0))
        self._stages = int(stages.sum())
        last = layout.first_stage[1:][stages > 0] - 1
        self._ending = np.delete(np.arange(self._stages), last)

    def shares(self, cuts: Floats) -> Floats:
        # Lifting each signal's cuts above the last one's sorts all signals in one call.
        ordered = np.sort(cuts + 2 * self.signal, axis=1) - 2 * self.signal
        ends, begins = np.ones((len(cuts), self._stages)), np.zeros((len(cuts), self._stages))
        ends[:, self._ending] = begins[:, self._ending + 1] = ordered
        return ends - begins


def _within(population: Floats, variables: Variables) -> Floats:
    return np.where(variables.cyclic, population, population.clip(variables.lower, variables.upper))


def share_out(layout: Layout, cycles: Ints, shares: Floats) -> Ints:
    """Greens (n, stages) that fill cycles (n or 1, signals or 1), or come as near as they can."""
    spare = cycles.clip(layout.min_cycles, layout.max_cycles) - layout.committed
    spare = np.broadcast_to(spare, (len(shares), len(layout.templates))).copy()
    room = layout.max_greens - layout.min_greens
    return layout.min_greens + _share_out(spare, shares.clip(1e-9), layout.first_stage, room)


@njit(cache=True)
def _share_out(spare: Ints, shares: Floats, first_stage: Ints, room: Ints) -> Ints:
    gains = np.zeros(shares.shape, np.int64)
    for row in range(len(shares)):
        for signal in range(spare.shape[1]):
            stages = range(first_stage[signal], first_stage[signal + 1])
            left = spare[row, signal]
            # What a stage cannot take, for its maximum green, goes round again.
            while left > 0:
                total = 0.0
                for stage in stages:
                    if gains[row, stage] < room[stage]:
                        total += shares[row, stage]
                offered, reached, handed = left, 0.0, 0
                for stage in stages:
                    if gains[row, stage] < room[stage]:
                        reached += shares[row, stage]
                    quota = int(offered * reached / total + 0.5) - handed
                    handed += quota
                    taken = min(quota, room[stage] - gains[row, stage])
                    gains[row, stage] += taken
                    left -= taken
    return gains


def on_all_cores(work: Callable[[Timings], Floats], timings: Timings, batch: int = 1) -> Floats:
    """The rows of `work` for all timings. No thread is started for fewer than `batch` plans."""
    count = len(timings.offsets)
    threads = min(numba.config.NUMBA_NUM_THREADS, count // batch)
    if threads <= 1:
        return work(timings)
    pieces = min(4 * threads, count // batch)
    parts = map(Timings, *(np.array_split(array, pieces) for array in timings))
    with ThreadPoolExecutor(threads) as pool:
        return np.concatenate(list(pool.map(work, parts)))
