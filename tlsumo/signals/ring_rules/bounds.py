"""The shortest and the longest splits and sides at which two rings keep their rules."""

from __future__ import annotations

import math
from dataclasses import dataclass

from tlsumo.core.network import Signal
from tlsumo.signals.breach import SLACK
from tlsumo.signals.control.rings import SIDES, DualRing, Group, late_starts, limits_in
from tlsumo.signals.ring_rules.crossings import Window, best_window, times_asked
from tlsumo.signals.rules import Rules


@dataclass(frozen=True, slots=True)
class RingBounds:
    """In whole seconds. `least` and `most` are by phase, `low` and `high` by side."""

    least: dict[int, int]
    most: dict[int, int]
    low: tuple[int, ...]
    high: tuple[int, ...]
    in_order: frozenset[Group]
    """The pairs of phases that must keep their order, for people to have their time to cross."""

    @property
    def is_empty(self) -> bool:
        phases = ((least, self.most[number]) for number, least in self.least.items())
        return any(low > high for low, high in (*phases, *zip(self.low, self.high, strict=True)))


def _whole(seconds: float) -> int:
    return math.ceil(seconds - SLACK)


def _least_splits(signal: Signal, rings: DualRing) -> dict[int, int]:
    own_limits = limits_in(signal.program)
    asked = own_limits.min_splits if own_limits else {}
    late = late_starts(rings, is_on_the_second=bool(own_limits))
    return {
        n: _whole(max(p.min_green + p.clearance + late.get(n, 0), asked.get(n, 0)))
        for n, p in rings.phases.items()
    }


def _is_at_both_ends(window: Window) -> bool:
    return len({pair.index(phase) for phase, pair in window.blocked.items()}) > 1


def ring_bounds(
    signal: Signal, given: DualRing, rings: DualRing, rules: Rules, fraction: float
) -> RingBounds:
    """`signal` runs the `rings`, raised to the rules. Their main phases get a `fraction` more."""
    figures, max_green = rules.at(signal.id), rules.limits.max_green
    windows = [
        (window, _whole(seconds))
        for arm, seconds in times_asked(signal, given, figures)
        if (window := best_window(rings, arm))
    ]
    least = _least_splits(signal, rings)
    for window, seconds in windows:
        for pair in window.blocked.values():
            (free,) = set(pair) - window.blocked.keys()
            least[free] = max(least[free], seconds)
    most = {}
    for number, phase in rings.phases.items():
        most[number] = max(least[number], math.floor(figures.max_cycle + phase.clearance))
        if max_green:
            added = fraction if number in rings.main else 0.0
            most[number] = math.floor(max_green + phase.clearance - added + SLACK)
    for window, _ in windows:
        # Between a leading and a lagging arrow, people have what neither of them can take.
        for number in window.blocked if _is_at_both_ends(window) else ():
            most[number] = min(most[number], max(least[number], int(rings.phases[number].split)))
    low, high = (
        [pick(sum(map(own.__getitem__, ring[side])) for ring in rings.groups) for side in SIDES]
        for pick, own in ((max, least), (min, most))
    )
    for window, seconds in windows:
        taken = sum(most[number] for number in window.blocked) if _is_at_both_ends(window) else 0
        low[window.side] = max(low[window.side], seconds + taken)
    shared = (window.blocked for window, _ in windows if len(window.blocked) > 1)
    in_order = frozenset(pair for blocked in shared for pair in blocked.values())
    return RingBounds(least, most, tuple(low), tuple(high), in_order)
