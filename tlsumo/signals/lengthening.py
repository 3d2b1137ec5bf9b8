"""Lengthen a sequence's yellows, clearances and fixed phases until they meet absolute rules.

Time is only ever added, in states that give no more than their neighbours, so nothing that held
before is broken.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from tlsumo.core.plan import GREEN, LONGEST_CYCLE, RED_AMBER, YELLOW, Phase
from tlsumo.signals.breach import SLACK, YELLOW_TIME, Breach
from tlsumo.signals.safety import Requirements
from tlsumo.signals.stages import CLEARANCE, between, lasting
from tlsumo.signals.timeline import Timeline, has_yellow

_MOST_EDITS = 200


def _longer(phases: Sequence[Phase], index: int, seconds: float) -> list[Phase]:
    longer = lasting(phases[index], phases[index].duration + math.ceil(seconds - SLACK))
    return [*phases[:index], longer, *phases[index + 1 :]]


def _with_time_before(phases: Sequence[Phase], index: int, state: str, time: float) -> list[Phase]:
    before = (index - 1) % len(phases)
    is_added = phases[before].attributes == CLEARANCE
    if phases[before].state == state and (is_added or not set(state) & set(GREEN)):
        return _longer(phases, before, time)
    added = Phase(math.ceil(time - SLACK), state, attributes=CLEARANCE)
    return [*phases[: before + 1], added, *phases[before + 1 :]]


def _with_longer_yellow(needs: Requirements, phases: Sequence[Phase], link: int) -> list[Phase]:
    count = len(phases)
    for end in Timeline(tuple(phases)).endings(link):
        red, shown = end, 0.0
        while phases[red % count].state[link] in YELLOW:
            red, shown = red + 1, shown + phases[red % count].duration
        missing = needs.yellow[link] - shown
        if missing > SLACK and phases[red % count].state[link] not in GREEN:
            if shown:
                return _longer(phases, (red - 1) % count, missing)
            state = list(between(phases[end - 1].state, phases[end].state, "y"))
            for crossing in needs.signal.crossings:
                state[crossing] = state[crossing].replace("y", "r")
            return _with_time_before(phases, end, "".join(state), missing)
    return list(phases)


def _with_longer_intergreen(phases: Sequence[Phase], breach: Breach) -> list[Phase]:
    (ending, starting), count = breach.links, len(phases)
    for end in Timeline(tuple(phases)).endings(ending):
        start = next(
            i for i in range(end, end + count) if phases[i % count].state[starting] in GREEN
        )
        missing = float(breach.needed) - sum(phases[i % count].duration for i in range(end, start))
        if missing > SLACK:
            while start > end and RED_AMBER in phases[(start - 1) % count].state:
                start -= 1
            state = between(phases[(start - 1) % count].state, phases[start % count].state, "r")
            return _with_time_before(phases, start % count, state, missing)
    return list(phases)


def lengthened(
    needs: Requirements, phases: Sequence[Phase], stages: Sequence[int]
) -> tuple[list[Phase], tuple[int, ...]] | None:
    """The phases with the time added that longer stages cannot give, and the stages' new places.

    None if no added time can make the sequence keep the rules.
    """
    # Each stage is marked by being as long as a stage can be, and gets its own length back.
    originals = [phases[index] for index in stages]
    marked = [Phase(LONGEST_CYCLE, p.state) if i in stages else p for i, p in enumerate(phases)]
    if (mended := _mended(needs, marked)) is None or any(needs.breaches(tuple(mended))):
        return None
    places = tuple(i for i, phase in enumerate(mended) if phase.duration >= LONGEST_CYCLE)
    if len(places) != len(originals):
        return None
    restored = dict(zip(places, originals, strict=True))
    return [restored.get(index, phase) for index, phase in enumerate(mended)], places


def _mended(needs: Requirements, phases: list[Phase]) -> list[Phase] | None:
    def shortfall(trial: Sequence[Phase], of: Breach) -> float:
        found = needs.timing_breaches(tuple(trial))
        return sum(other.shortfall for other in found if other[:4] == of[:4])

    for _ in range(_MOST_EDITS):
        breaches = list(needs.timing_breaches(tuple(phases)))
        if not breaches:
            return phases
        if not all(found.shortfall for found in breaches):
            return None
        breach = min(breaches, key=lambda found: (found.rule != YELLOW_TIME, -found.shortfall))
        if breach.rule == YELLOW_TIME:
            phases = _with_longer_yellow(needs, phases, breach.links[0])
        elif len(breach.links) == 2:
            phases = _with_longer_intergreen(phases, breach)
        else:
            steady = [i for i, phase in enumerate(phases) if not has_yellow(phase.state)]
            trials = (_longer(phases, index, breach.shortfall) for index in steady)
            now = shortfall(phases, breach)
            if (better := next((t for t in trials if shortfall(t, breach) < now), None)) is None:
                return None
            phases = better
    return None
