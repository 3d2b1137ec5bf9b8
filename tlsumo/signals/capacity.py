"""What a lane can carry under a signal's greens: a capacity-manual estimate, without simulation."""

from collections.abc import Collection, Sequence

from tlsumo.core.plan import Phase

SATURATION_FLOW = 1700.0
"""Vehicles an hour of green, from one lane of SUMO's default cars."""


def time_share(phases: Sequence[Phase], links: Collection[int], letters: str) -> float:
    """The share of the phases' time in which any of these links shows one of these letters."""
    showing = (p for p in phases if any(p.state[link] in letters for link in links))
    return sum(p.duration for p in showing) / (sum(p.duration for p in phases) or 1.0)
