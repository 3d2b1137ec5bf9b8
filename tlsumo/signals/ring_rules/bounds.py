"""The shortest and the longest splits and sides at which two rings keep their rules."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from tlsumo.core.network import Signal
from tlsumo.core.plan import GREEN, LONGEST_CYCLE, SHORTEST_GREEN
from tlsumo.signals.breach import SLACK
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import (
    SIDES,
    DualRing,
    Group,
    late_leads,
    late_starts,
    latest_on_the_main_side,
    limits_in,
)
from tlsumo.signals.ring_rules.crossings import Window, best_window, times_asked
from tlsumo.signals.ring_rules.waits import Wait, waits_allowed
from tlsumo.signals.rules import Rules
from tlsumo.signals.uncounted import splits_keeping_shares


@dataclass(frozen=True, slots=True)
class RingBounds:
    """In whole seconds. `least` and `most` are by phase, `low` and `high` by side."""

    least: dict[int, int]
    most: dict[int, int]
    low: tuple[int, ...]
    high: tuple[int, ...]
    in_order: frozenset[Group]
    """The pairs of phases that must keep their order, for people to have their time to cross."""
    longest_cycle: int
    """Beyond which some split would keep people on foot waiting too long."""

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
    late |= late_leads(rings)
    greens = {n: own.min_green + late.get(n, 0) for n, own in rings.phases.items()}
    for number, seconds in latest_on_the_main_side(rings).items():
        shortest = min(rings.phases[number].min_green, SHORTEST_GREEN)
        greens[number] = max(greens[number], shortest + seconds)
    return {
        n: _whole(max(green + rings.phases[n].clearance, asked.get(n, 0)))
        for n, green in greens.items()
    }


def _is_at_both_ends(window: Window) -> bool:
    return len({pair.index(phase) for phase, pair in window.blocked.items()}) > 1


def _free_phases(window: Window) -> list[int]:
    return [own for pair in window.blocked.values() for own in pair if own not in window.blocked]


def _walk_phase(rings: DualRing, link: int) -> int:
    serving = (number for number, phase in rings.phases.items() if phase.state[link] in GREEN)
    return max(serving, key=lambda number: rings.phases[number].max_green)


def _windows(
    given: Signal, rings: DualRing, rules: Rules, waits: Sequence[Wait], cycle: float
) -> Iterator[tuple[Window, int]]:
    """Each with its least seconds: to cross, and to keep the wait short enough in this cycle."""
    asked = list(times_asked(given, parse(given.program).rings or rings, rules.at(given.id)))
    for wait in waits:
        if wait.link is None and cycle > wait.most:
            asked.append((wait.arm, cycle - wait.most + wait.clearing))
    for arm, seconds in asked:
        if window := best_window(rings, arm):
            yield window, _whole(seconds)


def _time_to_set_out(
    wait: Wait, rings: DualRing, least: Mapping[int, int], most: Mapping[int, int], low: list[int]
) -> float:
    """The seconds of a cycle in which people are sure to have the chance, whatever the splits."""
    if wait.link is not None:
        number = _walk_phase(rings, wait.link)
        return least[number] - rings.phases[number].clearance
    if (window := best_window(rings, wait.arm)) is None:
        return 0.0
    free = min((least[number] for number in _free_phases(window)), default=low[window.side])
    if _is_at_both_ends(window):
        free = low[window.side] - sum(most[number] for number in window.blocked)
    return max(free - wait.clearing, 0.0)


def _bounds_at(
    given: Signal,
    raised: Signal,
    rings: DualRing,
    rules: Rules,
    waits: Sequence[Wait],
    cycle: float,
) -> RingBounds:
    figures, max_green = rules.at(given.id), rules.limits.max_green
    windows, least = list(_windows(given, rings, rules, waits, cycle)), _least_splits(raised, rings)
    for window, seconds in windows:
        for number in _free_phases(window):
            least[number] = max(least[number], seconds)
    for wait in waits:
        if wait.link is not None:
            number = _walk_phase(rings, wait.link)
            split = cycle - wait.most + rings.phases[number].clearance
            least[number] = max(least[number], _whole(split))
    most = {}
    for number, phase in rings.phases.items():
        most[number] = max(least[number], math.floor(figures.max_cycle + phase.clearance))
        if max_green:
            added = cycle % 1 if number in rings.main else 0.0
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
    cycles = (wait.most + _time_to_set_out(wait, rings, least, most, low) for wait in waits)
    longest = math.floor(min(cycles, default=LONGEST_CYCLE) - cycle % 1 + SLACK)
    return RingBounds(least, most, tuple(low), tuple(high), in_order, longest)


def ring_bounds(
    given: Signal, raised: Signal, rings: DualRing, rules: Rules, cycle: float
) -> RingBounds:
    """`raised` runs the `rings`, which are the `given` ones raised to the rules.

    `cycle` is the shortest that is allowed. The main phases get any fraction of a second in it.
    """
    waits = list(waits_allowed(given, rules.at(given.id)))
    bounds = _bounds_at(given, raised, rings, rules, waits, cycle)
    # Longer splits at one crossing lengthen the cycle, and so the wait at the others.
    while cycle < sum(bounds.low) <= LONGEST_CYCLE and bounds.longest_cycle < sum(bounds.low):
        cycle = sum(bounds.low) + cycle % 1
        bounds = _bounds_at(given, raised, rings, rules, waits, cycle)
    return bounds


def keeping_ring_shares(
    signal: Signal, rings: DualRing, bounds: RingBounds, cycles: Sequence[int], fraction: float
) -> RingBounds | None:
    """Bounds within which uncounted traffic keeps its share, up to the first cycle that can.

    Each cycle is longer by the `fraction` of a second.
    """
    for cycle in cycles:
        if (least := splits_keeping_shares(signal, rings, bounds.least, cycle + fraction)) is None:
            return None
        low = tuple(
            max(bounds.low[side], *(sum(least[n] for n in ring[side]) for ring in rings.groups))
            for side in SIDES
        )
        held = replace(bounds, least=least, low=low, longest_cycle=cycle)
        if not held.is_empty and sum(low) <= cycle <= bounds.longest_cycle:
            return held
    return None
