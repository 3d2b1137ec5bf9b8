"""Tell a program's stages from the transitions between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from tlsumo.core.plan import GREEN, RED_AMBER, YELLOW, Phase
from tlsumo.signals.timeline import SHORTEST_STAGE, gives_no_more, has_yellow, rank


def shows_steady_green(phase: Phase) -> bool:
    state = phase.state
    if phase.attributes == CLEARANCE:
        return False
    return not has_yellow(state) and RED_AMBER not in state and any(c in GREEN for c in state)


def _has_range(phase: Phase) -> bool:
    return phase.min_duration is not None and not phase.fixed


def only_clears(phases: Sequence[Phase], index: int) -> bool:
    """True if a phase shows only what is left of the stage before it."""
    state = phases[index].state
    earlier = (phases[(index - back) % len(phases)] for back in range(1, len(phases)))
    before = next((p for p in earlier if p.state != state and shows_steady_green(p)), None)
    if before is None or not gives_no_more(state, before.state):
        return False
    step = index - 1
    while phases[step].state == state or not shows_steady_green(phases[step]):
        if not any(letter in GREEN for letter in phases[step].state):
            return False
        step -= 1
    return True


def is_open(phases: Sequence[Phase], index: int) -> bool:
    phase = phases[index]
    if phase.fixed or not shows_steady_green(phase):
        return False
    if _has_range(phase):
        return True
    # Crossings go red without a yellow, and the phase that follows is their clearance.
    clears_crossing = only_clears(phases, index) and shows_steady_green(phases[index - 1])
    return phase.duration >= SHORTEST_STAGE and not clears_crossing


@dataclass(frozen=True)
class Stage:
    phases: tuple[Phase, ...]
    transition: tuple[Phase, ...]
    """The given phases up to the next stage."""
    is_new: bool = False
    """True if the given program lacks it, so that no given transition leads to it or from it."""

    @property
    def state(self) -> str:
        return self.phases[0].state

    @property
    def greens(self) -> set[int]:
        return green_links(self.state)


def green_links(state: str) -> set[int]:
    return {link for link, letter in enumerate(state) if letter in GREEN}


def split_stages(phases: Sequence[Phase]) -> list[Stage]:
    count = len(phases)
    start = next((i for i in range(count) if phases[i].state != phases[i - 1].state), 0)
    order = [(start + step) % count for step in range(count)]
    runs = [list(run) for _, run in groupby(order, lambda index: phases[index].state)]

    def is_stage(run: list[int]) -> bool:
        lasts = sum(phases[index].duration for index in run) >= SHORTEST_STAGE
        steady = lasts and shows_steady_green(phases[run[0]]) and not only_clears(phases, run[0])
        return steady or any(is_open(phases, index) for index in run)

    places = [place for place, run in enumerate(runs) if is_stage(run)]
    ring = [tuple(phases[index] for index in run) for run in runs] * 2
    return [
        Stage(ring[place], sum(ring[place + 1 : following], ()))
        for place, following in zip(
            places, [*places[1:], *(p + len(runs) for p in places[:1])], strict=True
        )
    ]


def all_red_time(transition: Sequence[Phase]) -> float:
    return sum(p.duration for p in transition if not set(p.state) & set(GREEN + YELLOW))


CLEARANCE = (("name", "clearance"),)
"""Marks an added phase, which is never a stage however long it is."""


def lasting(phase: Phase, duration: float) -> Phase:
    if phase.fixed:
        return replace(phase, duration=duration, min_duration=duration, max_duration=duration)
    longest = None if phase.max_duration is None else max(phase.max_duration, duration)
    return replace(phase, duration=duration, max_duration=longest)


def between(before: str, after: str, ended: str) -> str:
    """A state in which nothing starts, and in which links that lose their green show `ended`."""

    def letter(old: str, new: str) -> str:
        if old in GREEN and new in GREEN:
            return min(old, new, key=rank)
        if old in GREEN:
            return old if new in YELLOW else ended
        return old if old == new or (old == "s" and new in GREEN) else "r"

    return "".join(map(letter, before, after))
