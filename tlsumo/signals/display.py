"""What a signal's heads show: as a controller could drive them, or as they were seen."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from functools import cached_property

from tlsumo.core.plan import GOING, YELLOW

Event = Callable[[str, str], bool]
"""Whether a link's step from one letter to the next is of some kind."""


def starts(before: str, after: str) -> bool:
    return before not in GOING and after in GOING


def ends(before: str, after: str) -> bool:
    return before in GOING and after not in GOING


def has_cleared(before: str, after: str) -> bool:
    """A yellow is over, or a green ends without one."""
    return (before in YELLOW or ends(before, after)) and after not in YELLOW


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
