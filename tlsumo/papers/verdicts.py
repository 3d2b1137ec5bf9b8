"""Whether a paper's claim holds: a 95% interval over seeds, against the values that it allows."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from tlsumo.store.validation import paired

ABOUT = 1 / 3
"""How far a figure may lie from one that a paper gives as "about", as a share of that."""
_ROUNDING = 1e-9  # Smaller differences are ties.


class ClaimVerdict(StrEnum):
    REPRODUCED = "reproduced"
    NOT_REPRODUCED = "not reproduced"
    INCONCLUSIVE = "inconclusive"


@dataclass(frozen=True, slots=True)
class Allowed:
    """The values under which a claim is true."""

    low: float = -math.inf
    high: float = math.inf
    strict: bool = False
    """Whether the bounds themselves are excluded, so that a tie refutes "is lower"."""

    def words(self, shown: str) -> str:
        low, high = format(self.low, shown), format(self.high, shown)
        if self.strict:
            return "below 0" if self.high == 0 else "above 0"
        if self.low == -math.inf:
            return f"at most {high}"
        if self.high == math.inf:
            return f"at least {low}"
        return low if self.low == self.high else f"{low} to {high}"


LOWER, HIGHER = Allowed(high=0.0, strict=True), Allowed(low=0.0, strict=True)


def about(value: float, share: float = ABOUT) -> Allowed:
    return Allowed(value - abs(value) * share, value + abs(value) * share)


@dataclass(frozen=True, slots=True)
class ClaimEvidence:
    """One measured quantity, and what the claim needs it to be."""

    quantity: str
    estimate: float
    interval: tuple[float, float]
    allowed: Allowed
    seeds: int
    """How many seeds it rests on; 0 for a figure that is calculated, and so has no spread."""
    shown: str = "+.1%"

    @property
    def verdict(self) -> ClaimVerdict:
        """Reproduced if the interval lies within the allowed values, and not if wholly outside."""
        inset = _ROUNDING if self.allowed.strict else -_ROUNDING
        least, most = self.allowed.low + inset, self.allowed.high - inset
        low, high = self.interval
        if least <= low and high <= most:
            return ClaimVerdict.REPRODUCED
        return (
            ClaimVerdict.NOT_REPRODUCED if high < least or most < low else ClaimVerdict.INCONCLUSIVE
        )

    def words(self) -> str:
        low, high = (format(end, self.shown) for end in self.interval)
        spread = f" ({low} to {high}, n = {self.seeds})" if self.seeds else ""
        needed = self.allowed.words(self.shown)
        return f"{self.quantity}: {self.estimate:{self.shown}}{spread}; the claim needs {needed}."


def mean_of(
    quantity: str, values: ArrayLike, allowed: Allowed, shown: str = "+.1%"
) -> ClaimEvidence:
    """Student's interval for the mean of one value from each of at least two seeds."""
    each = np.asarray(values, np.float64).tolist()
    found = paired([0.0] * len(each), each)
    assert found.interval is not None
    return ClaimEvidence(quantity, found.plan, found.interval, allowed, len(each), shown)


def change(
    quantity: str, ours: ArrayLike, against: ArrayLike, allowed: Allowed, shown: str = "+.1%"
) -> ClaimEvidence:
    """The paired difference, seed by seed, as a share of the mean of `against`."""
    scale = float(np.asarray(against, np.float64).mean()) or 1.0
    return mean_of(quantity, np.subtract(ours, against) / scale, allowed, shown)


def calculated(quantity: str, value: float, allowed: Allowed, shown: str = "+.1%") -> ClaimEvidence:
    return ClaimEvidence(quantity, float(value), (float(value), float(value)), allowed, 0, shown)


@dataclass(frozen=True, slots=True)
class Finding:
    """One claim of a paper, which holds only if every piece of its evidence does."""

    claim: str
    evidence: tuple[ClaimEvidence, ...]
    remark: str = ""

    @property
    def verdict(self) -> ClaimVerdict:
        verdicts = {piece.verdict for piece in self.evidence}
        if ClaimVerdict.NOT_REPRODUCED in verdicts:
            return ClaimVerdict.NOT_REPRODUCED
        return (
            ClaimVerdict.INCONCLUSIVE
            if ClaimVerdict.INCONCLUSIVE in verdicts
            else ClaimVerdict.REPRODUCED
        )
