"""Means over days with Student's intervals, and which of many differences are more than chance."""

import math
from collections.abc import Hashable, Iterable, Mapping
from statistics import fmean
from typing import NamedTuple, TypeVar

from scipy.special import stdtr, stdtrit

FALSE_SHARE = 0.05
"""The share of a list of findings that may be expected to be chance."""
Key = TypeVar("Key", bound=Hashable)
ByDay = Mapping[int, float]
"""A value for each seed that has one."""


class Estimate(NamedTuple):
    mean: float
    days: int
    error: float
    """The standard error of the mean; infinite for a single day."""

    @property
    def interval(self) -> tuple[float, float] | None:
        """At 95%; None for a single day."""
        if self.days < 2:
            return None
        margin = float(stdtrit(self.days - 1, 0.975)) * self.error
        return self.mean - margin, self.mean + margin

    @property
    def chance(self) -> float:
        """Of a mean so far above zero, if the true one were zero. Two-sided, as `interval` is."""
        if self.days < 2 or self.mean <= 0:
            return 1.0
        return 2 * float(stdtr(self.days - 1, -self.mean / self.error)) if self.error else 0.0


def estimate(values: Iterable[float]) -> Estimate | None:
    """None if there are no values."""
    if not (days := list(values)):
        return None
    mean, count = fmean(days), len(days)
    squares = sum((value - mean) ** 2 for value in days)
    return Estimate(mean, count, math.sqrt(squares / count / (count - 1)) if days[1:] else math.inf)


def difference(before: ByDay, after: ByDay) -> Estimate | None:
    """After minus before, paired on the days that both have."""
    return estimate(after[seed] - before[seed] for seed in before if seed in after)


def beyond_chance(chances: Mapping[Key, float]) -> set[Key]:
    """The findings that stand among so many tests, by Benjamini and Hochberg's procedure."""
    ranked = enumerate(sorted(chances.values()), start=1)
    passing = [chance for rank, chance in ranked if chance <= FALSE_SHARE * rank / len(chances)]
    return {key for key, chance in chances.items() if passing and chance <= passing[-1]}
