"""The time that people on foot wait at signals.

They reach a junction at any moment of its cycle alike, as their speeds differ too much for
platoons to last. Within it they walk from one crossing to the next, and may wait at each. Where
a responsive signal runs free there is no cycle, and the kernel counts the wait at its buttons.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean

import numpy as np
from numba import njit

from tlsumo.core.demand import Traffic
from tlsumo.core.network import Network
from tlsumo.core.plan import Phase, Plan, Program
from tlsumo.core.problem import Floats
from tlsumo.signals.control.parameters import duration_range
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.design import Design, Timing
from tlsumo.signals.responding.response import Response

PACE = 1.25  # m/s, of SUMO's default pedestrian with dawdling
_LONGEST_WAIT = 600.0  # s, charged at a crossing that never gets green
_ONSET = 0.96  # of the allowed wait, from which the penalty grows
_STEEPNESS = 6.0  # seconds of cost for each second of wait, once the allowed wait is reached


@njit(cache=True)
def _mean_waits(may_go: np.ndarray, links: np.ndarray, walks: Floats) -> Floats:
    """Seconds waited on each passage, over arrivals in every second of the cycle.

    `may_go` is (links, seconds). `links` and `walks` are (passages, crossings): each crossing's
    link, or -1 after the last, and the seconds from its kerb to the next.
    """
    cycle = may_go.shape[1]
    waits = np.zeros(may_go.shape)
    for link in range(len(may_go)):
        wait = _LONGEST_WAIT
        for second in range(2 * cycle - 1, -1, -1):
            wait = 0.0 if may_go[link, second % cycle] else min(wait + 1.0, _LONGEST_WAIT)
            waits[link, second % cycle] = wait
    means = np.zeros(len(links))
    for passage in range(len(links)):
        for arrival in range(cycle):
            clock = arrival + 0.5
            for step in range(links.shape[1]):
                if links[passage, step] >= 0:
                    wait = max(0.0, waits[links[passage, step], int(clock) % cycle] - clock % 1.0)
                    means[passage] += wait / cycle
                    clock += wait + walks[passage, step]
    return means


def _is_called(program: Program) -> bool:
    controller = parse(program)
    return controller.has_recalls and not controller.keeps_time


class WalkModel:
    """Person-seconds of waiting in the period, signal by signal."""

    def __init__(self, network: Network, traffic: Traffic) -> None:
        by_signal = defaultdict(list)
        for passage, count in traffic.on_foot:
            by_signal[passage.signal].append((passage.crossings, count))
        self._passages: dict[str, tuple[np.ndarray, Floats, Floats]] = {}
        for name, own in by_signal.items():
            most = max(len(crossings) for crossings, _ in own)
            table = np.array([[*c, *[(-1, 0.0)] * (most - len(c))] for c, _ in own])
            counts = np.array([count for _, count in own], float)
            self._passages[name] = table[..., 0].astype(np.int64), table[..., 1] / PACE, counts
        self._known: dict[object, float] = {}
        self.walks, self._dawdled = traffic.walking.walks, traffic.walking.dawdled
        self._period = max(traffic.end - traffic.begin, 1.0)
        self.elsewhere = 0.0
        """Seconds a walk that are lost in crowds and at crossings without a signal.

        Calibration sets it.
        """
        self.given = {n: self._under(n, network.signals[n].program) for n in by_signal}
        self._called = {n for n in by_signal if _is_called(network.signals[n].program)}

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_known": {}}

    def among(self, signals: Sequence[str]) -> WalkModel:
        """Small enough to send to a worker with an area, however large the city."""
        part = copy(self)
        part._passages = {name: self._passages[name] for name in signals}
        part.given, part._known = {name: self.given[name] for name in signals}, self._known
        return part

    def _wait(self, signal: str, phases: Sequence[Phase], durations: Sequence[float] = ()) -> float:
        links, walks, counts = self._passages[signal]
        ends = np.rint(np.cumsum(durations or [phase.duration for phase in phases])).astype(np.intp)
        shown = np.array([[letter in "GgOo" for letter in phase.state] for phase in phases])
        may_go = np.ascontiguousarray(shown.repeat(np.diff(ends, prepend=0), axis=0).T)
        return float(_mean_waits(may_go, links, walks) @ counts)

    def _under(self, signal: str, program: Program) -> float:
        """The wait under a program. Free stages count half at their shortest, half at longest."""
        phases = (in_turn := parse(parse(program).in_turn)).phases
        if in_turn.keeps_time:
            return self._wait(signal, phases)
        extremes = zip(*map(duration_range, phases), strict=True)
        return fmean(self._wait(signal, phases, durations) for durations in extremes)

    def wait(self, signal: str, timing: Timing | None) -> float | None:
        """Under a timing or, for None, the given program. None if the kernel counts it."""
        if timing is None or signal not in self.given:
            return None if signal in self._called else self.given.get(signal, 0.0)
        if isinstance(timing.control, Response):
            usual = self.wait(signal, timing._replace(control=None)) or 0.0
            return None if timing.is_free else usual + self._uneven(signal, timing, timing.control)
        if (key := (timing.template, timing.greens, timing.control)) not in self._known:
            self._known[key] = self._under(signal, timing.program())
        return self._known[key]

    def _uneven(self, signal: str, timing: Timing, response: Response) -> float:
        """What priority adds. A red that is d seconds longer and then one that is as much shorter
        cost those who come during them d^2 for each person a second.
        """
        template, (links, _, counts) = timing.template, self._passages[signal]
        lanes = template.equipment.lanes if template.equipment else ()
        trips = sum(lanes[place].transit_trips for place in response.favoured)
        spare = sum(timing.greens) - sum(template.min_greens)
        moved = min((response.extension + response.early_green) / 2, spare)
        crossed = float((links >= 0).sum(axis=1) @ counts)
        return crossed * moved**2 * min(trips / self._period, 1 / timing.cycle)

    def _waits(self, plan: Plan) -> Iterator[tuple[float, bool]]:
        for name, given in self.given.items():
            if (program := plan.programs.get(name)) is None:
                yield given, name in self._called
            elif _is_called(program):
                yield given, True
            else:
                yield self._under(name, program), False

    def total(self, plan: Plan) -> float:
        """Where the kernel counts the wait, it is taken to stay as it is given."""
        return sum(seconds for seconds, _ in self._waits(plan))

    def by_the_clock(self, plan: Plan) -> float:
        """Without the wait that the kernel counts."""
        return sum(seconds for seconds, is_called in self._waits(plan) if not is_called)

    def delay(self, plan: Plan, at_buttons: float | None = None) -> float:
        """Seconds lost a walk, as SUMO counts them, given the wait that the kernel has counted."""
        waited = self.total(plan) if at_buttons is None else self.by_the_clock(plan) + at_buttons
        return (waited + self._dawdled) / max(self.walks, 1) + self.elsewhere


@dataclass(frozen=True)
class WalkCost:
    """What waiting on foot at some signals adds to the cost, in vehicle-seconds."""

    model: WalkModel
    signals: tuple[str, ...]
    weight: float
    allowed: float | None = None
    """The share of the given programs' wait that a plan may cause; None for any."""

    def among(self, signals: Collection[str]) -> WalkCost:
        own = tuple(name for name in self.signals if name in signals)
        return replace(self, model=self.model.among(own), signals=own)

    def held(self, design: Design) -> float:
        """The wait that is held to the ceiling."""
        return self._waits(design, {})[1]

    def shared_out(self, signals: Collection[str], design: Design, held_in_all: float) -> WalkCost:
        """As `among`, but as near to their ceiling as all signals are under a design.

        So a second on foot has one price everywhere, and is saved where that costs least.
        """
        part = self.among(signals)
        if not part._limit:
            return part
        share = part.held(design) / max(held_in_all, 1.0)
        return replace(part, allowed=(self.allowed or 0.0) * share * self._limit / part._limit)

    @cached_property
    def _limit(self) -> float:
        return (self.allowed or 0.0) * sum(self.model.given[name] for name in self.signals)

    def _waits(self, design: Design, changes: Mapping[str, Timing]) -> tuple[float, float]:
        """The wait that the kernel does not count, and that which is held to the ceiling."""
        waits = {n: self.model.wait(n, changes.get(n) or design.get(n)) for n in self.signals}
        wait = sum(filter(None, waits.values()))
        called = sum(self.model.given[name] for name, seconds in waits.items() if seconds is None)
        return wait, wait + called * (self.allowed or 0.0) * _ONSET

    def of(self, design: Design, changes: Mapping[str, Timing] | None = None) -> float:
        wait, counted = self._waits(design, changes or {})
        # A smooth penalty lets one signal take up the slack that another leaves.
        excess = max(0.0, counted / self._limit - _ONSET) if self._limit else 0.0
        return self.weight * wait + _STEEPNESS * self._limit * excess**2 / (2 * (1 - _ONSET))
