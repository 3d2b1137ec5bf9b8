"""Other safe sequences of a signal's stages: reordered, repeated, skipped, or overlapping."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations, groupby, islice, permutations

from tlsumo.core.network import Signal
from tlsumo.core.plan import DARK, GREEN, Phase
from tlsumo.signals.breach import PROTECTION
from tlsumo.signals.capacity import Turn
from tlsumo.signals.opening import open_templates, whole_phases
from tlsumo.signals.overlaps import overlap_stages
from tlsumo.signals.practice.protection import (
    is_protected,
    never_giving_way,
    required_turns,
    turning_back_with,
)
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements
from tlsumo.signals.second_rounds import crossing_floors, second_rounds
from tlsumo.signals.stage_sets import Order, StageChoice, cyclic_pairs
from tlsumo.signals.templates import Template
from tlsumo.signals.timeline import SHORTEST_STAGE, Stage, all_red_time, green_links, split_stages
from tlsumo.signals.transitions import build_transition

MAX_FREELY_ORDERED = 4
"""Of more stages than this, only neighbours are swapped."""
MAX_SKIPPED = 3
MAX_STAGES = 8
_SECOND_ROUNDS = 4  # orders of each set of stages
_SETS_TRIED, _SETS_OFFERED = 6, 2
_ORDERS_OF_A_SET = 2  # of each length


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


def _orders(stages: list[Stage]) -> Iterator[Order]:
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


def _least_losing(orders: Iterable[Order], places: Order, choice: StageChoice) -> list[Order]:
    """Orders of the stages at these places, with those first whose transitions lose least."""
    return sorted((tuple(places[i] for i in order) for order in orders), key=choice.loss)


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


class _Sequences:
    """A signal's stages, with those added that the rules ask for, and the ways to join them."""

    def __init__(self, needs: Requirements, phases: Sequence[Phase]) -> None:
        self._needs, self._seen = needs, {tuple(phases)}
        self._given = with_protected_stages(needs, split_stages(phases))
        self._stages = list(self._given)
        """Overlaps join these, after the given ones."""
        self._transition = cache(self._built)
        has_dark_heads = any(letter in DARK for phase in phases for letter in phase.state)
        self._is_bound = (
            needs.rules.limits.keep_stages
            or has_dark_heads
            or not 2 <= len(self._given) <= MAX_STAGES
        )

    def _built(self, i: int, j: int, as_given: bool = False) -> tuple[Phase, ...]:
        if max(i, j) < len(self._given):
            return _transition(self._needs, self._given, i, j, as_given)
        before, after = self._stages[i].state, self._stages[j].state
        return build_transition(self._needs, before, after, 0.0, overlaps=True)

    def _phases(self, order: Order, as_given: bool = False) -> tuple[Phase, ...]:
        return tuple(
            phase
            for i, j in cyclic_pairs(order)
            for phase in self._stages[i].phases + self._transition(i, j, as_given)
        )

    def _opened(self, order: Order, at_least: Mapping[str, int] | None = None) -> list[Template]:
        for as_given in (False, True):
            own = self._phases(order, as_given)
            if any(own[i:] + own[:i] in self._seen for i in range(len(own))):
                break
            self._seen.add(own)
            if templates := open_templates(self._needs, own, at_least):
                return templates
        return []

    def reordered(self) -> Iterator[Template]:
        for order in () if self._is_bound else _orders(self._given):
            yield from self._opened(order)

    def _in_two_rounds(self, places: Order, choice: StageChoice) -> Iterator[Template]:
        """Only where the rules do not let the other stages be skipped altogether."""
        may_skip = cache(lambda mains: bool(open_templates(self._needs, self._phases(mains))))
        floors = cache(lambda mains: crossing_floors(self._needs, self._phases(mains)))
        orders = second_rounds(self._needs, [self._stages[place] for place in places])
        for order in _least_losing(orders, places, choice)[:_SECOND_ROUNDS]:
            mains = tuple(sorted({place for place in order if order.count(place) > 1}))
            if not may_skip(mains):
                yield from self._opened(order, floors(mains))[:1]

    def _in_one_round(self, places: Order, choice: StageChoice) -> Iterator[Template]:
        orders = _orders([self._stages[place] for place in places])
        whole = _least_losing((o for o in orders if len({*o}) == len(places)), places, choice)
        for _, alike in groupby(sorted(whole, key=len), len):
            for order in islice(alike, _ORDERS_OF_A_SET):
                yield from self._opened(order)[:1]

    def regrouped(self, flows: Mapping[Turn, float]) -> Iterator[Template]:
        """With second rounds, and with the overlaps that suit these flows."""
        if self._is_bound:
            return
        given, offered = len(self._given), 0
        self._stages[given:] = overlap_stages(self._needs, self._given)
        choice = StageChoice(self._needs, self._stages, self._transition, flows)
        yield from self._in_two_rounds(tuple(range(given)), choice)
        for places in choice.better_sets(given)[:_SETS_TRIED]:
            if offered < _SETS_OFFERED and (found := list(self._in_one_round(places, choice))):
                offered += 1
                yield from found
                yield from self._in_two_rounds(places, choice)


def other_sequences(needs: Requirements, phases: Sequence[Phase]) -> Iterator[Template]:
    """Templates of the stages in other orders, and with those added that the rules ask for."""
    return _Sequences(needs, phases).reordered()


def alternatives(
    signal: Signal, first: Template, rules: Rules, flows: Mapping[Turn, float] | None = None
) -> list[Template]:
    """The signal's first template, then every other that keeps the rules.

    With `flows`, in vehicles an hour, also those with second rounds and overlaps.
    """
    if first.keeps_stages:
        return [first]
    needs = Requirements(signal, rules)
    given = whole_phases(needs.given.phases)
    sequences = _Sequences(needs, given)
    others = [*open_templates(needs, given), *sequences.reordered()]
    if flows is not None:
        others += [replace(own, must_pay=True) for own in sequences.regrouped(flows)]
    if first.locks:
        fitting = (own for own in others if own.can_run(first.min_cycle))
        others = [
            replace(own, cycles=first.cycles, may_run_free=False, locks=first.locks)
            for own in fitting
        ]
    return list(dict.fromkeys([first, *others]))
