"""The part of two rings' cycle in which people can cross an arm without a drawn crossing.

It is measured in splits, as a push button holds a phase for its whole split.
"""

from collections.abc import Iterator
from typing import NamedTuple

from tlsumo.core.network import Signal
from tlsumo.core.site import Arm
from tlsumo.signals.breach import CROSSING_TIME, SLACK, Breach
from tlsumo.signals.control.rings import SIDES, DualRing, Group, limits_in
from tlsumo.signals.names import arm_name
from tlsumo.signals.practice.crossing_time import undrawn_crossings
from tlsumo.signals.rules import Figures


class Window(NamedTuple):
    """One side of the barrier, less the phases that send traffic over the crossing."""

    side: int
    blocked: dict[int, Group]
    """Each of those phases, such as a left turn's arrow, with the pair that it is one of."""

    def length(self, rings: DualRing) -> float:
        whole, before, after = rings.side_length(self.side), 0.0, 0.0
        for phase, pair in self.blocked.items():
            first = rings.phases[pair[0]].split
            if phase == pair[0]:
                before = max(before, first)
            else:
                after = max(after, whole - first)
        return max(whole - before - after, 0.0)


def best_window(rings: DualRing, arm: Arm) -> Window | None:
    """The longest, or None if on each side some ring never leaves the arm free."""
    found = []
    for side in SIDES:
        groups = [own[side] for own in rings.groups]
        blocked = {p: own for own in groups for p in own if not arm.is_free(rings.phases[p].state)}
        if not any(blocked.keys() >= set(group) for group in groups):
            found.append(Window(side, blocked))
    return max(found, key=lambda window: window.length(rings), default=None)


def free_time(rings: DualRing, arm: Arm) -> float:
    window = best_window(rings, arm)
    return window.length(rings) if window else 0.0


def times_asked(signal: Signal, given: DualRing, figures: Figures) -> Iterator[tuple[Arm, float]]:
    """The seconds that each arm must be free. An arm that is never free has no crossing.

    An engineer's minimum splits stand in for this, unless the rules hold in full.
    """
    if limits_in(signal.program) and not figures.absolute:
        return
    for arm, seconds in undrawn_crossings(signal, figures):
        if had := free_time(given, arm):
            yield arm, figures.asked(seconds, had)


def crossing_breaches(
    signal: Signal, given: DualRing, new: DualRing, figures: Figures
) -> Iterator[Breach]:
    for arm, needed in times_asked(signal, given, figures):
        if (found := free_time(new, arm)) < needed - SLACK:
            need = "of split in which to cross"
            yield Breach(CROSSING_TIME, (), arm_name(arm), need, needed, found)
