"""What a signal's heads show: as a controller could drive them, or as they were seen."""

from __future__ import annotations

import heapq
import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from tlsumo.core.plan import GOING, YELLOW, Phase
from tlsumo.core.problem import Floats

Event = Callable[[str, str], bool]
"""Whether a link's step from one letter to the next is of some kind."""


def starts(before: str, after: str) -> bool:
    return before not in GOING and after in GOING


def ends(before: str, after: str) -> bool:
    return before in GOING and after not in GOING


def has_cleared(before: str, after: str) -> bool:
    """A yellow is over, or a green ends without one."""
    return (before in YELLOW or ends(before, after)) and after not in YELLOW


def is_red(links: Iterable[int], state: str) -> bool:
    """Whether none of these links may go. Traffic may turn at a stop sign, so that is no red."""
    return not any(state[link] in GOING + "s" for link in links)


class Display(ABC):
    """Times are the shortest, in seconds, and infinite for what never happens."""

    def __init__(self, states: Sequence[str], changes: Collection[tuple[str, str]]) -> None:
        self.states = list(dict.fromkeys(states))
        self.changes = sorted({(before, after) for before, after in changes if before != after})
        self._soonest_known: dict[object, float] = {}

    @cached_property
    def columns(self) -> list[str]:
        """For each link, its letter in each state. Links that are alike in that share all times."""
        return list(map("".join, zip(*self.states, strict=True)))

    @abstractmethod
    def _soonest(self, link: int, first: Event, other: int, then: Event) -> float:
        """From one link's event until another's, which may come in the same change."""

    def _between(self, link: int, first: Event, other: int, then: Event) -> float:
        key = self.columns[link], first, self.columns[other], then
        if key not in self._soonest_known:
            self._soonest_known[key] = round(self._soonest(link, first, other, then), 3)
        return self._soonest_known[key]

    def green(self, link: int) -> float:
        return self._between(link, starts, link, ends)

    def yellow(self, link: int) -> float:
        return self._between(link, ends, link, has_cleared)

    def intergreen(self, ending: int, starting: int) -> float:
        return self._between(ending, ends, starting, starts)

    def serves(self, link: int) -> bool:
        return any(letter in GOING for letter in self.columns[link])

    def go_together(self, link: int, other: int) -> bool:
        both = zip(self.columns[link], self.columns[other], strict=True)
        return any(one in GOING and two in GOING for one, two in both)


@dataclass
class Steps:
    """States with their shortest times, and which may follow which."""

    phases: list[Phase] = field(default_factory=list)
    arrows: set[tuple[int, int]] = field(default_factory=set)

    def add(
        self, state: str, seconds: float, after: Iterable[int] = (), before: Iterable[int] = ()
    ) -> int:
        step = len(self.phases)
        self.phases.append(Phase(seconds, state))
        self.arrows |= {*((one, step) for one in after), *((step, one) for one in before)}
        return step


class Course(Display):
    """Every way through a controller's program, as a graph of what its heads can show."""

    def __init__(self, steps: Steps, more_states: Sequence[str] = ()) -> None:
        states = [phase.state for phase in steps.phases]
        super().__init__([*states, *more_states], [(states[a], states[b]) for a, b in steps.arrows])
        self.steps = steps

    def _arrows(self, link: int, event: Event) -> set[tuple[int, int]]:
        letters = [phase.state[link] for phase in self.steps.phases]
        return {(a, b) for a, b in self.steps.arrows if event(letters[a], letters[b])}

    def _spread(self, firsts: Iterable[int], arrows: Iterable[tuple[int, int]]) -> dict[int, float]:
        """The least time from entering one of some steps to leaving each that they lead to."""
        phases, onward = self.steps.phases, defaultdict(list)
        for step, following in arrows:
            onward[step].append(following)
        left: dict[int, float] = {}
        frontier = sorted((phases[step].duration, step) for step in firsts)
        while frontier:
            time, step = heapq.heappop(frontier)
            if step not in left:
                left[step] = time
                for following in onward[step]:
                    heapq.heappush(frontier, (time + phases[following].duration, following))
        return left

    def _soonest(self, link: int, first: Event, other: int, then: Event) -> float:
        firsts, lasts = self._arrows(link, first), self._arrows(other, then)
        if firsts & lasts:
            return 0.0
        left = self._spread({step for _, step in firsts}, self.steps.arrows)
        return min((left.get(step, math.inf) for step, _ in lasts), default=math.inf)

    def certain_wait(self, links: Collection[int]) -> float:
        """The longest that all these links can stay red, if the controller hurries to one."""
        phases = self.steps.phases
        red = {step for step, phase in enumerate(phases) if is_red(links, phase.state)}
        lasts = {a for a, b in self.steps.arrows if a in red and b not in red}
        waits = self._spread(lasts, ((b, a) for a, b in self.steps.arrows if a in red))
        return max((waits.get(step, math.inf) for step in red), default=0.0)


class Trace(Display):
    """What a signal's heads showed in one run, change by change."""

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
