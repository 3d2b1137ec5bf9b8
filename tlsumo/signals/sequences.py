"""Other safe sequences of a signal's stages: reordered, skipped, or with turns protected."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import combinations, permutations

from tlsumo.core.network import Signal
from tlsumo.core.plan import DARK, GREEN, Phase
from tlsumo.signals.breach import PROTECTION
from tlsumo.signals.opening import open_templates, whole_phases
from tlsumo.signals.practice.protection import (
    is_protected,
    never_giving_way,
    required_turns,
    turning_back_with,
)
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements
from tlsumo.signals.templates import Template
from tlsumo.signals.timeline import SHORTEST_STAGE, Stage, all_red_time, green_links, split_stages
from tlsumo.signals.transitions import build_transition

MAX_FREELY_ORDERED = 4
"""Of more stages than this, only neighbours are swapped."""
MAX_SKIPPED = 3
MAX_STAGES = 8


def _stopped(state: str, links: set[int]) -> str:
    return "".join("r" if i in links and c in GREEN else c for i, c in enumerate(state))


def with_protected_stages(needs: Requirements, stages: list[Stage]) -> list[Stage]:
    """A new stage shows the turn's own approach alone, before the stage that it is cut from.

    Its letters are the given ones, so it gives no right of way that no given phase gives. The
    turn is protected because nothing that it would give way to has green.
    """
    signal, stages = needs.signal, list(stages)
    if PROTECTION in needs.waived:
        return stages
    for turn in required_turns(signal, needs.given, needs.figures, needs.rules.turn_flows):
        served = [place for place, stage in enumerate(stages) if turn.link in stage.greens]
        if served and not any(is_protected(signal, turn.link, stages[i].state) for i in served):
            own = {m.link for m in signal.site.movements if m.side == turn.side}
            foes = {foe for link, foe in signal.yields if link == turn.link}
            state = _stopped(stages[served[0]].state, stages[served[0]].greens - own | foes)
            length = max(SHORTEST_STAGE, needs.figures.min_green)
            alone = Phase(length, state, min_duration=needs.figures.min_green)
            stages.insert(served[0], Stage((alone,), stages[served[0] - 1].transition, is_new=True))
    apart = {}
    for turn in never_giving_way(signal, needs.figures):
        own_stages = [s for s in stages if is_protected(signal, turn.link, s.state)]
        back = turning_back_with(signal, turn)
        apart[turn.link] = {link for stage in own_stages for link in back & stage.greens}
    for place, stage in enumerate(stages):
        giving_way = [
            k for k in apart if k in stage.greens and not is_protected(signal, k, stage.state)
        ]
        if held := {link for turning in giving_way for link in (turning, *apart[turning])}:
            phases = tuple(replace(p, state=_stopped(p.state, held)) for p in stage.phases)
            stages[place] = Stage(phases, stage.transition, is_new=True)
    return stages


def _orders(stages: list[Stage]) -> Iterator[tuple[int, ...]]:
    everything = set().union(*(stage.greens for stage in stages))
    spare = [i for i, stage in enumerate(stages) if not any(p.fixed for p in stage.phases)]
    for count in range(min(MAX_SKIPPED, len(stages) - 1) + 1):
        for skipped in combinations(spare, count):
            first, *rest = (i for i in range(len(stages)) if i not in skipped)
            if set().union(*(stages[i].greens for i in (first, *rest))) != everything:
                continue
            if len(rest) == 2:
                for twice in {first, *rest}.intersection(spare):
                    one, other = sorted({first, *rest} - {twice})
                    yield twice, one, twice, other
            if len(rest) < MAX_FREELY_ORDERED:
                yield from ((first, *order) for order in permutations(rest))
                continue
            yield first, *rest
            for i in range(len(rest) - 1) if count < 2 else ():
                yield first, *rest[:i], rest[i + 1], rest[i], *rest[i + 2 :]


def _green_time(transition: Sequence[Phase]) -> float:
    return sum(phase.duration * len(green_links(phase.state)) for phase in transition)


def _transition(
    needs: Requirements, stages: list[Stage], i: int, j: int, as_given: bool
) -> tuple[Phase, ...]:
    """From stage i to stage j. Between neighbours a new one is taken only if it is no longer."""
    given = stages[i].transition
    passed = [stages[(i + step) % len(stages)] for step in range((j - i - 1) % len(stages) + 1)]
    if needs.figures.head_start:
        # A stage for people on foot is never skipped, so its clearance stays with it alone.
        vehicles = {movement.link for movement in needs.signal.site.movements}
        cleared = [passed[0], *(stage for stage in passed if stage.greens & vehicles)]
    else:
        cleared = passed
    all_red = max(all_red_time(stage.transition) for stage in cleared)
    if needs.red and stages[i].is_new and stages[i].greens & stages[j].greens:
        all_red = (
            0.0  # The rules give each conflict its red, so traffic that goes on need not stop.
        )
    built = build_transition(needs, stages[i].state, stages[j].state, all_red)
    if len(passed) > 1 or stages[i].is_new or stages[j].is_new:
        return built
    as_long = sum(p.duration for p in built) == sum(p.duration for p in given)
    is_free = not as_given and not any(phase.fixed for phase in given)
    return built if as_long and is_free and _green_time(built) > _green_time(given) else given


def other_sequences(needs: Requirements, phases: Sequence[Phase]) -> Iterator[Template]:
    """Templates of the stages in other orders, and with those added that the rules ask for."""
    stages = with_protected_stages(needs, split_stages(phases))
    has_dark_heads = any(letter in DARK for phase in phases for letter in phase.state)
    if needs.rules.limits.keep_stages or has_dark_heads or not 2 <= len(stages) <= MAX_STAGES:
        return
    transition = cache(partial(_transition, needs, stages))
    seen = {tuple(phases)}
    for order in _orders(stages):
        pairs = list(zip(order, order[1:] + order[:1], strict=True))
        for as_given in (False, True):
            own = tuple(p for i, j in pairs for p in stages[i].phases + transition(i, j, as_given))
            if any(own[i:] + own[:i] in seen for i in range(len(own))):
                break
            seen.add(own)
            if templates := open_templates(needs, own):
                yield from templates
                break


def alternatives(signal: Signal, first: Template, rules: Rules) -> list[Template]:
    """The signal's first template, then every other that keeps the rules."""
    if first.keeps_stages:
        return [first]
    needs = Requirements(signal, rules)
    given = whole_phases(needs.given.phases)
    others = [*open_templates(needs, given), *other_sequences(needs, given)]
    if first.locks:
        fitting = (own for own in others if own.can_run(first.min_cycle))
        others = [
            replace(own, cycles=first.cycles, may_run_free=False, locks=first.locks)
            for own in fitting
        ]
    return list(dict.fromkeys([first, *others]))
