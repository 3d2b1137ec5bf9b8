"""Which states, and which changes of state, let crossing streams meet."""

from collections.abc import Iterable, Iterator

from tlsumo.core.network import Signal
from tlsumo.core.plan import GOING, GREEN, YELLOW
from tlsumo.core.site import Conflict

_PERMISSIVE = "go"


def _gives_way(conflict: Conflict, link: int, state: str) -> bool:
    return link in conflict.giving_way and state[link] in _PERMISSIVE


def collisions(signal: Signal, state: str) -> Iterator[Conflict]:
    """Crossing streams that both go, with neither giving way."""
    for conflict in signal.site.crossing:
        one, other = conflict.links
        both_go = state[one] in GOING and state[other] in GOING
        if both_go and not any(state[link] in _PERMISSIVE for link in conflict.giving_way):
            yield conflict


def early_starts(signal: Signal, before: str, after: str) -> Iterator[tuple[int, int]]:
    """Pairs of a link that shows yellow, and one across it that gains right of way meanwhile."""
    if not any(letter in YELLOW for letter in after):
        return
    for conflict in signal.site.crossing:
        for ending, starting in (conflict.links, conflict.links[::-1]):
            if after[ending] not in YELLOW or after[starting] not in GREEN:
                continue
            waited = before[starting] not in GOING or _gives_way(conflict, starting, before)
            if waited and not _gives_way(conflict, starting, after):
                yield ending, starting


def lost_priorities(signal: Signal, before: str, after: str) -> Iterator[tuple[int, int]]:
    """Pairs of a protected link that must suddenly give way, and the stream that starts over it."""
    if "g" not in after:
        return
    for conflict in signal.site.crossing:
        for link, foe in (conflict.links, conflict.links[::-1]):
            starts = before[foe] not in GOING and after[foe] in GREEN
            if starts and before[link] + after[link] == "Gg" and foe not in signal.crossings:
                yield link, foe


def stray_yellows(signal: Signal, before: str, after: str) -> Iterator[tuple[int, int]]:
    """Pairs of a link that goes from red to yellow, and a stream across it that has green."""
    if not any(new in YELLOW and old in "ru" for old, new in zip(before, after, strict=True)):
        return
    for conflict in signal.site.crossing:
        for link, foe in (conflict.links, conflict.links[::-1]):
            is_stray = before[link] in "ru" and after[link] in YELLOW
            if is_stray and after[foe] in GREEN and not conflict.is_customary:
                yield link, foe


def yellow_traps(signal: Signal, changes: Iterable[tuple[str, str]]) -> set[tuple[int, int]]:
    """Pairs of a permissive link and a link with right of way that stays green past its end.

    A driver waiting to turn sees yellow, assumes that the oncoming traffic does too, and goes.
    """
    return {
        (turning, opposing)
        for before, after in changes
        for turning, opposing in signal.yields
        if before[turning] == "g" and after[turning] in YELLOW + "r"
        if before[opposing] in GREEN and after[opposing] in GREEN
    }
