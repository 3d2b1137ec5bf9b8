"""A program's parameters and a phase's attributes, read as SUMO reads them."""

import math
from collections.abc import Mapping, Sequence

from tlsumo.core.plan import LONGEST_CYCLE, Phase

_TRUE = {"true", "1", "yes", "on", "x", "t"}


def number(values: Mapping[str, str], key: str, default: float) -> float:
    """The default also stands in for what is no number: SUMO will refuse that in its own words."""
    try:
        value = float(values.get(key, default))
    except ValueError:
        return default
    return value if math.isfinite(value) else default


def flag(values: Mapping[str, str], key: str) -> bool:
    return values.get(key, "").lower() in _TRUE


def written(seconds: float) -> str:
    return f"{round(seconds, 3):g}"


def duration_range(phase: Phase) -> tuple[float, float]:
    """The shortest and the longest that a phase may last."""
    if phase.min_duration is None:
        return phase.duration, max(phase.duration, phase.max_duration or 0.0)
    longest = LONGEST_CYCLE if phase.max_duration is None else phase.max_duration
    return phase.min_duration, max(phase.min_duration, longest)


def shortest_time(phase: Phase) -> float:
    """Seconds for which a phase lasts if nobody is detected."""
    least = phase.duration if phase.min_duration is None else phase.min_duration
    return least if phase.max_duration is None else min(least, phase.max_duration)


def successors(phases: Sequence[Phase]) -> list[tuple[int, ...]]:
    """For each phase, those that may follow it. The first is taken when nobody is detected."""
    found = []
    for index, phase in enumerate(phases):
        named = dict(phase.attributes).get("next", "").split()
        known = tuple(int(word) for word in named if word.isdigit() and int(word) < len(phases))
        found.append(known or ((index + 1) % len(phases),))
    return found
