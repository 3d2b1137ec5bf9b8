"""Uncounted does not mean empty: traffic that nobody counted keeps its share of green.

A model sees no delay where it has no vehicles, so a search would take their green away.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from tlsumo.core.network import KeptShare, Network, Signal
from tlsumo.core.plan import GREEN
from tlsumo.core.site import Movement
from tlsumo.core.wording import listed
from tlsumo.signals.breach import SLACK, Breach
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import RINGS, DualRing
from tlsumo.signals.names import junction_name, turn_name
from tlsumo.signals.templates import Template

UNCOUNTED = "uncounted approach"
SHARES_LEFT = "no timing within the rules and limits keeps its uncounted traffic's share of green"
_PROTECTED = "G"
_CYCLE_SCALES = 0.7, 0.85, 1.15, 1.33
_NAMED = 8

Turn = tuple[str, str]
"""The ids of the edges that it leaves and enters."""


def _ring_phases(rings: DualRing, kept: KeptShare) -> list[int]:
    """The phases that serve a link, in the ring that gives it the most time."""
    serving = (
        [n for n in rings.ring(ring) if rings.phases[n].state[kept.link] in kept.letters]
        for ring in RINGS
    )
    return max(serving, key=lambda own: sum(rings.phases[n].max_green for n in own))


def _shares(controller: Controller, kept: KeptShare) -> tuple[float, float]:
    """A link's share of the cycle as planned, and that which it has whatever the detectors see.

    A ring's phase is judged by its split, which its traffic gets whenever it calls for it.
    """
    if rings := controller.rings:
        green = sum(rings.phases[number].max_green for number in _ring_phases(rings, kept))
        return (green / (rings.cycle or 1.0),) * 2

    def green_in(phases: Iterable[tuple[float, str]]) -> float:
        return sum(seconds for seconds, state in phases if state[kept.link] in kept.letters)

    whole = [(phase.duration, phase.state) for phase in controller.rounds[0].phases]
    planned = green_in(whole) / (sum(seconds for seconds, _ in whole) or 1.0)
    if controller.may_rest:
        return planned, 0.0
    least = min(
        green_in((phase.duration, phase.state) for phase in parse(own).shortest_phases)
        for own in controller.rounds
    )
    return planned, least / (controller.cycle_range[1] or 1.0)


def _kept_at(signal: Signal, network: Network, turns: Collection[Turn]) -> Iterator[KeptShare]:
    """Beside counted traffic on its approach, a turn keeps only the green that is its own."""
    approaches: dict[int, list[Movement]] = defaultdict(list)
    for movement in signal.site.movements:
        approaches[movement.turn[0]].append(movement)
    for source, movements in approaches.items():
        edge = network.edges[source]
        for_cars = [own for own in movements if edge.lanes[own.lane].permits("passenger")]
        missed = [m for m in for_cars if (edge.id, network.edges[m.turn[1]].id) in turns]
        counted = {m.direction for m in for_cars} - {m.direction for m in missed}
        for own in missed:
            name = f"{own.side.street or 'the approach'} from {own.side.label}"
            letters = [GREEN, _PROTECTED]
            if counted:
                name = f"{name} ({turn_name(own)})"
                if own.direction != "straight":
                    letters = [_PROTECTED] if own.crosses_oncoming else []
            for kept in (KeptShare(name, not counted, own.link, shown) for shown in letters):
                planned, certain = _shares(parse(signal.program), kept)
                if 0 < planned < 1:
                    yield kept._replace(planned=planned, certain=certain)


def with_uncounted(network: Network, turns: Collection[Turn]) -> Network:
    """The network with the shares of green that its programs give these turns, to be kept."""
    if not turns:
        return network
    signals = {
        name: replace(signal, uncounted=tuple(dict.fromkeys(_kept_at(signal, network, turns))))
        for name, signal in network.signals.items()
    }
    return replace(network, signals=signals)


def uncounted_notes(network: Network) -> list[str]:
    places = []
    for signal in (own for own in network.signals.values() if own.uncounted):
        sides = {movement.link: movement.side for movement in signal.site.movements}
        whole = {sides[kept.link] for kept in signal.uncounted if kept.is_whole_approach}
        is_whole = whole == set(sides.values())
        names = "every approach" if is_whole else listed(kept.name for kept in signal.uncounted)
        places.append(f"{junction_name(signal)}: {names}")
    if len(places) > _NAMED:
        places[_NAMED:] = [f"and at {len(places) - _NAMED:,} more signals"]
    words = "Traffic that nobody counted keeps at least its given share of green in every plan."
    return [f"{words} {'; '.join(places)}."] if places else []


def share_breaches(signal: Signal, new: Controller) -> Iterator[Breach]:
    if new.program().link_count != signal.program.link_count:
        return
    for kept in signal.uncounted:
        for needed, found in zip((kept.planned, kept.certain), _shares(new, kept), strict=True):
            if found < needed - SLACK:
                kind = "protected green" if kept.letters == _PROTECTED else "green"
                words = f"its given share of {kind}, {needed:.1%}", f"{found:.1%}"
                yield Breach(UNCOUNTED, (kept.link,), kept.name, "", *words)
                break


def _raised(
    least: Mapping[int, int], like: Mapping[int, float], sums: Iterable[tuple[list[int], float]]
) -> dict[int, int] | None:
    """Times that reach each sum of some of them, in the proportions of `like` where they can."""
    raised = dict(least)
    for members, seconds in sorted(sums, key=lambda own: len(own[0])):
        while sum(raised[own] for own in members) < seconds - SLACK:
            if not members:
                return None
            raised[max(members, key=lambda own: like[own] - raised[own])] += 1
    return raised


def cycles_to_try(given: float, cycles: Iterable[int], step: int) -> list[int]:
    """The nearest to the given cycle first, and of the others those that the rules prefer."""
    return sorted(cycles, key=lambda c: (c != int(given) and c % (step or 1) > 0, abs(c - given)))


def _held_up_to(template: Template, shares: Sequence[KeptShare], cycle: int) -> Template | None:
    """With minimum greens that give the shares on a cycle, and so on every shorter one."""
    phases, sums = template.phases, []
    for kept in shares:
        showing = [i for i, phase in enumerate(phases) if phase.state[kept.link] in kept.letters]
        fixed = sum(phases[i].duration for i in showing if i not in template.stages)
        sums.append(([i for i in showing if i in template.stages], kept.planned * cycle - fixed))
    scale = cycle / sum(phase.duration for phase in phases)
    like = {index: phases[index].duration * scale for index in template.stages}
    least = _raised(dict(zip(template.stages, template.min_greens, strict=True)), like, sums)
    if least is None:
        return None
    greens = tuple(least.values())
    held = replace(template, min_greens=greens, cycles=(template.cycles[0], cycle))
    fits = all(low <= high for low, high in zip(greens, template.max_greens, strict=True))
    return held if fits and held.min_cycle <= held.max_cycle else None


def keeping_shares(signal: Signal, template: Template, cycle_step: int) -> list[Template]:
    """Templates that cannot give less than the shares: up to the given cycle first, then others."""
    if not signal.uncounted:
        return [template]
    given, cycles = parse(signal.program).cycle, range(template.min_cycle, template.max_cycle + 1)
    found = []
    for scale in (1, *_CYCLE_SCALES):
        tried = cycles_to_try(given * scale, cycles, cycle_step)
        held = (_held_up_to(template, signal.uncounted, cycle) for cycle in tried)
        if (own := next(filter(None, held), None)) is None:
            break
        found.append(own)
    return list(dict.fromkeys(found))


def splits_keeping_shares(
    signal: Signal, rings: DualRing, least: Mapping[int, int], cycle: float
) -> dict[int, int] | None:
    """The shortest splits that give the shares on a cycle, and so on every shorter one."""
    sums = []
    for kept in signal.uncounted:
        phases = _ring_phases(rings, kept)
        sums.append((phases, kept.planned * cycle + sum(rings.phases[n].clearance for n in phases)))
    like = {n: phase.split * cycle / (rings.cycle or math.inf) for n, phase in rings.phases.items()}
    return _raised(least, like, sums)
