"""How long a responsive signal can keep from a stage, whatever its detectors see."""

import math
from collections.abc import Collection, Iterator
from functools import cached_property

from tlsumo.core.plan import RED_AMBER
from tlsumo.signals.control.branches import Ways
from tlsumo.signals.control.conditions import RED_TIME, Condition
from tlsumo.signals.control.parameters import duration_range

_RED = "r" + RED_AMBER


def _recall_times(condition: Condition, link: int) -> Iterator[int]:
    """The red times of a link from which a condition holds, whatever else is so."""
    for first, *others in condition:
        seconds = first.least(RED_TIME)
        if seconds is not None and not others and first.terms[0].subject == str(link):
            yield seconds


class TimedWays(Ways):
    """Only maximum greens and the timers on red links are trusted."""

    def _possible(self, stage: int, link: int | None) -> Iterator[tuple[float, int]]:
        """How long a stage can last and the phase that can follow, once a link is recalled."""
        shortest, longest = duration_range(self.phases[stage])
        branches, lasts = self.branches[stage], longest
        for is_final in (False, True):
            conditions = [own.final if is_final else own.early for own in branches]
            recalling = (link is not None and any(_recall_times(c, link)) for c in conditions)
            last = next((place for place, recalls in enumerate(recalling) if recalls), None)
            if last is not None and not is_final:
                lasts = shortest
            yield from (
                (lasts, own.first) for own in branches[: None if last is None else last + 1]
            )

    def time_to(self, stages: Collection[int], link: int | None = None) -> float:
        """The longest time until one of some stages starts, from any other moment."""
        known: dict[int, float] = dict.fromkeys(stages, 0.0)

        def longest_from(index: int) -> float:
            if index not in known:
                known[index] = math.inf  # What leads back here can go round for ever.
                onward = [(duration_range(self.phases[index])[1], self.successors[index][0])]
                if index in self.branches:
                    onward = list(self._possible(index, link))
                known[index] = max(time + longest_from(following) for time, following in onward)
            return known[index]

        return max(map(longest_from, range(len(self.phases))))

    @cached_property
    def recalls(self) -> dict[int, int]:
        """By link, the red time from which it is called whatever the detectors see."""
        branches = [branch for own in self.branches.values() for branch in own]
        times = {
            link: [t for own in branches for t in _recall_times(own.early + own.final, link)]
            for link in range(len(self.phases[0].state))
        }
        return {link: max(own) for link, own in times.items() if own}

    def _overhang(self, link: int, stages: Collection[int]) -> float:
        """How long after these stages a link's red starts. Infinite if it ends without them."""
        found = 0.0
        for stage, branches in self.branches.items():
            if stage not in stages and self.phases[stage].state[link] not in _RED:
                return math.inf
            for way in (self.way(branch.first) for branch in branches):
                shown = [n for n, i in enumerate(way) if self.phases[i].state[link] not in _RED]
                if shown and way[-1] not in stages:
                    if stage not in stages:
                        return math.inf
                    found = max(found, self.seconds(way[: shown[-1] + 2]))
        return found

    def longest_away(self, stages: Collection[int]) -> float:
        """The longest time from the end of one of some stages until one of them starts."""
        by_recall = (
            overhang + seconds + self.time_to(stages, link)
            for link, seconds in self.recalls.items()
            if (overhang := self._overhang(link, stages)) < math.inf
        )
        return min([self.time_to(stages), *by_recall])
