"""Take the hazards out of a given program, so that no plan inherits them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import takewhile

from tlsumo.core.network import Signal
from tlsumo.core.plan import GREEN, YELLOW, Phase
from tlsumo.core.site import Movement
from tlsumo.signals.conflicts import collisions, early_starts, stray_yellows
from tlsumo.signals.control.parameters import shortest_time
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import DualRing, phase_number, shown
from tlsumo.signals.rules import KMH
from tlsumo.signals.timeline import CLEARANCE, Timeline, between

SHORTEST_YELLOW, _LONGEST_YELLOW = 3.0, 5.0
TOKEN_YELLOW = 2.0
"""A given yellow for cars that is shorter counts as none."""


def yellow_for(movement: Movement) -> float:
    """3, 4 and 5 s up to 50, 60 and 70 km/h, as in VwV-StVO on section 37."""
    return min(max(round(movement.speed * KMH / 10) - 2.0, SHORTEST_YELLOW), _LONGEST_YELLOW)


def _with_letter(phase: Phase, link: int, letter: str) -> Phase:
    return replace(phase, state=phase.state[:link] + letter + phase.state[link + 1 :])


def _giving_way(signal: Signal, state: str) -> list[int]:
    """The links that must lose their priority in a state."""
    found: list[int] = []
    for _, giving_way, _ in collisions(signal, state):
        if not set(giving_way) & set(found):
            found += [link for link in giving_way if state[link] == "G"][:1]
    return found


def _with_right_of_way(signal: Signal, phase: Phase) -> Phase:
    for link in _giving_way(signal, phase.state):
        phase = _with_letter(phase, link, "g")
    return phase


def _with_yellows(signal: Signal, phases: Sequence[Phase]) -> Iterator[Phase]:
    """Cycles and trams often have signals without one."""
    cars = [movement for movement in signal.site.movements if movement.users == "cars"]
    for phase, following in zip(phases, [*phases[1:], phases[0]], strict=True):
        before, after = phase.state, following.state
        yield phase
        if abrupt := [m for m in cars if before[m.link] in GREEN and after[m.link] in "rsu"]:
            added = Phase(
                max(map(yellow_for, abrupt)), between(before, after, "y"), attributes=CLEARANCE
            )
            for link, letter in enumerate(added.state):
                if letter == "y" and link in signal.crossings:
                    added = _with_letter(added, link, "r")
            yield added


def _with_whole_yellows(signal: Signal, phases: list[Phase]) -> list[Phase]:
    for movement in (own for own in signal.site.movements if own.users == "cars"):
        for end in Timeline(tuple(phases)).endings(movement.link):
            following = [*range(end, len(phases)), *range(end)]
            yellow = list(takewhile(partial(_is_yellow, phases, movement.link), following))
            seconds = sum(shortest_time(phases[index]) for index in yellow)
            if yellow and seconds < TOKEN_YELLOW:
                last = phases[yellow[-1]]
                longer = shortest_time(last) + yellow_for(movement) - seconds
                phases[yellow[-1]] = Phase(longer, last.state, attributes=last.attributes)
    return phases


def _is_yellow(phases: Sequence[Phase], link: int, index: int) -> bool:
    return phases[index].state[link] in YELLOW


def _without_early_starts(signal: Signal, phases: list[Phase]) -> list[Phase]:
    """A link waits as it was until the yellow across it is over."""
    for index in [*range(len(phases))] * 2:
        before = phases[index - 1].state
        for _, link in list(early_starts(signal, before, phases[index].state)):
            letter = "r" if before[link] in YELLOW else before[link]
            phases[index] = _with_letter(phases[index], link, letter)
        for link, _ in list(stray_yellows(signal, before, phases[index].state)):
            phases[index] = _with_letter(phases[index], link, "r")
    return phases


def _mended_rings(signal: Signal, rings: DualRing) -> Iterator[Phase]:
    """SUMO can hang on a phase without a protected green, so a phase keeps its last."""
    cars = [movement for movement in signal.site.movements if movement.users == "cars"]
    for phase in signal.program.phases:
        number = phase_number(phase)
        for pair in rings.together():
            state = shown([(rings.phases[own], "green") for own in pair])
            for link in _giving_way(signal, state) if number in pair else ():
                if phase.state[link] == "G" and phase.state.count("G") > 1:
                    phase = _with_letter(phase, link, "g")
        served = [movement for movement in cars if phase.state[movement.link] in GREEN]
        if served and number in rings.phases and rings.phases[number].yellow < TOKEN_YELLOW:
            yellow = f"{max(map(yellow_for, served)):g}"
            phase = replace(
                phase, attributes=tuple({**dict(phase.attributes), "yellow": yellow}.items())
            )
        yield phase


@lru_cache(maxsize=4096)
def mended(signal: Signal) -> Signal:
    """With a yellow wherever cars had none, and one of any two crossing streams giving way.

    The phases of a program that chooses their order are not in sequence, and stay as they are.
    """
    if signal.untouchable:
        return signal
    if rings := parse(signal.program).rings:
        phases = list(_mended_rings(signal, rings))
    else:
        phases = [_with_right_of_way(signal, phase) for phase in signal.program.phases]
        phases = _with_whole_yellows(signal, list(_with_yellows(signal, phases)))
        phases = _without_early_starts(signal, phases)
    if tuple(phases) == signal.program.phases:
        return signal
    if len(phases) > len(signal.program.phases):
        # The phases are in their order by now, and the numbers in `next` no longer fit.
        phases = [
            replace(own, attributes=tuple(pair for pair in own.attributes if pair[0] != "next"))
            for own in phases
        ]
    return signal.running(replace(signal.program, phases=tuple(phases)))
