"""What a signal's heads showed, change by change."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from tlsumo.core.problem import Floats
from tlsumo.signals.display import Display, Event


class Trace(Display):
    def __init__(self, times: Sequence[float], states: Sequence[str], end: float) -> None:
        """Each state was shown from its time until the next one's, and the last until `end`."""
        steps = list(pairwise(states))
        kinds = {change: number for number, change in enumerate(dict.fromkeys(steps))}
        super().__init__(states, kinds)
        numbers = {state: number for number, state in enumerate(self.states)}
        self._kinds, self._times = list(kinds), np.array([*times, max(end, times[-1])])
        self._shown = np.array([numbers[state] for state in states])
        self._steps = np.array([kinds[step] for step in steps], int)

    @property
    def begin(self) -> float:
        return float(self._times[0])

    @property
    def end(self) -> float:
        return float(self._times[-1])

    def since(self, time: float) -> Trace:
        first = min(max(int(np.searchsorted(self._times, time)) - 1, 0), len(self._shown) - 1)
        states = [self.states[number] for number in self._shown[first:]]
        return Trace(self._times[first:-1].tolist(), states, self.end)

    def _moments(self, link: int, event: Event) -> Floats:
        is_event = np.array([event(a[link], b[link]) for a, b in self._kinds], bool)
        return np.asarray(self._times[1:-1][is_event[self._steps]])

    def _soonest(self, link: int, first: Event, other: int, then: Event) -> float:
        firsts, lasts = self._moments(link, first), np.append(self._moments(other, then), math.inf)
        return float((lasts[np.searchsorted(lasts, firsts)] - firsts).min(initial=math.inf))

    def spans(self, holds: Callable[[str], bool]) -> tuple[Floats, Floats]:
        """The starts and the ends of the unbroken times in which something holds of the state."""
        held = np.array(list(map(holds, self.states)))[self._shown]
        edges = np.flatnonzero(np.diff(held, prepend=False, append=False))
        return self._times[edges[::2]], self._times[edges[1::2]]
