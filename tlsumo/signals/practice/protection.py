"""A turn across oncoming traffic has a protected stage where it needs one."""

from collections.abc import Collection, Iterator, Mapping
from functools import partial

from tlsumo.core.network import Signal
from tlsumo.core.plan import GREEN
from tlsumo.core.site import Movement
from tlsumo.signals.breach import PROTECTION, SLACK, Breach, Check
from tlsumo.signals.names import movement_name
from tlsumo.signals.rules import KMH, Figures
from tlsumo.signals.timeline import Timeline

Flows = Mapping[tuple[int, int], float]
_ROUNDING = 0.1  # km/h by which a limit in m/s may lie above its sign


def _oncoming(signal: Signal, timeline: Timeline, turn: Movement) -> list[Movement]:
    """The straight movements that go while the turn gives way."""
    giving_way = [p.state for p in timeline.phases if p.state[turn.link] == "g"]
    return [
        other
        for other in signal.site.movements
        if other.direction == "straight"
        and other.side != turn.side
        and any(state[other.link] in GREEN for state in giving_way)
    ]


def _lanes(movements: Collection[Movement]) -> int:
    return len({(m.side, m.lane) for m in movements if m.users != "cycles"})


def _own_lanes(signal: Signal, turn: Movement) -> int:
    """A cycle lane beside a turn is none of its lanes."""
    return _lanes([own for own in signal.site.movements if own.turn == turn.turn])


def _by_layout(
    signal: Signal, turn: Movement, oncoming: list[Movement], lanes: int, across: int, kmh: float
) -> str:
    own = len({m.lane for m in signal.site.movements if m.turn == turn.turn})
    fastest = KMH * max(other.speed for other in oncoming)
    if 0 < lanes <= own:
        return f"it has {own} lanes"
    if 0 < across <= _lanes(oncoming):
        return f"it crosses {_lanes(oncoming)} lanes"
    return f"it crosses traffic at {fastest:.0f} km/h" if 0 < kmh < fastest - _ROUNDING else ""


def _why_kept(signal: Signal, new: Timeline, turn: Movement, figures: Figures) -> str:
    if not figures.allow_permissive:
        return "it has that as given"
    if not (oncoming := _oncoming(signal, new, turn)):
        return ""
    if figures.keep_across_rails and any(other.users == "rail" for other in oncoming):
        return "it crosses rails"
    limits = figures.keep_turn_lanes, figures.keep_oncoming_lanes, figures.keep_oncoming_kmh
    return _by_layout(signal, turn, oncoming, *limits)


def _why_protected_only(signal: Signal, turn: Movement, figures: Figures) -> str:
    if not set(turn.side.edges).isdisjoint(figures.protect_only):
        return "the rule file says so"
    oncoming = [other for other in signal.site.movements if other.link in turn.oncoming]
    if not _lanes(oncoming) or turn.users != "cars":
        return ""
    if 0 < figures.protect_only_turn_lanes <= _own_lanes(signal, turn):
        return f"it has {_own_lanes(signal, turn)} lanes"
    if 0 < figures.protect_only_oncoming_lanes <= _lanes(oncoming):
        return f"it crosses {_lanes(oncoming)} lanes"
    return ""


def _why_required(
    signal: Signal, given: Timeline, turn: Movement, figures: Figures, flows: Flows
) -> str:
    if not set(turn.side.edges).isdisjoint(figures.protect):
        return "the rule file says so"
    if why := _why_protected_only(signal, turn, figures):
        return why
    oncoming = [m for m in _oncoming(signal, given, turn) if (turn.link, m.link) in signal.yields]
    if not oncoming or turn.users != "cars":
        return ""
    flow = flows.get(turn.turn, 0.0)
    against = sum(flows.get(pair, 0.0) for pair in {other.turn for other in oncoming})
    product = figures.protect_cross_product * (2 if _lanes(oncoming) > 1 else 1)
    if 0 < figures.protect_turn_flow < flow or 0 < product < flow * against:
        return f"{flow:.0f} vehicles an hour turn across {against:.0f}"
    limits = figures.protect_turn_lanes, figures.protect_oncoming_lanes
    return _by_layout(signal, turn, oncoming, *limits, figures.protect_oncoming_kmh)


def is_protected(signal: Signal, link: int, state: str) -> bool:
    """Whether a link has green, and no traffic to give way to."""
    foes = (foe for turning, foe in signal.yields if turning == link)
    return state[link] == "G" or (state[link] == "g" and all(state[f] in "rs" for f in foes))


def required_turns(
    signal: Signal, given: Timeline, figures: Figures, flows: Flows
) -> dict[Movement, str]:
    """The turns that must be protected even if the given program does not do so, and why."""
    turns = (m for m in signal.site.movements if m.crosses_oncoming and given.greens(m.link))
    return {t: why for t in turns if (why := _why_required(signal, given, t, figures, flows))}


def never_giving_way(signal: Signal, figures: Figures) -> list[Movement]:
    """The turns that may go only when protected: by their lanes, or as the rule file says."""
    turns = (movement for movement in signal.site.movements if movement.crosses_oncoming)
    return [turn for turn in turns if _why_protected_only(signal, turn, figures)]


def turning_back_with(signal: Signal, turn: Movement) -> set[int]:
    """The links on which drivers turn back from a turn's lane, under the same head."""
    lane = (m for m in signal.site.movements if (m.side, m.lane) == (turn.side, turn.lane))
    return {movement.link for movement in lane if movement.direction == "back"}


def _has_priority(link: int, state: str) -> bool:
    return state[link] == "G"


def protection(signal: Signal, given: Timeline, figures: Figures, flows: Flows) -> Check:
    required = required_turns(signal, given, figures, flows)
    apart = never_giving_way(signal, figures)
    # Left turns count under either rule of the road: some networks do not say which they follow.
    kept = {
        turn: min(had, figures.min_green)
        for turn in signal.site.movements
        if turn.crosses_oncoming or turn.direction == "left"
        if (had := given.longest(partial(_has_priority, turn.link)))
    }

    def breach(turn: Movement, why: str, needed: float, found: float) -> Breach:
        need = f"of protected green, as {why}"
        return Breach(PROTECTION, (turn.link,), movement_name(turn), need, needed, found)

    def check(new: Timeline) -> Iterator[Breach]:
        for turn, why in required.items():
            found = new.longest(partial(is_protected, signal, turn.link))
            if found < figures.min_green - SLACK:
                yield breach(turn, why, figures.min_green, found)
        for turn, needed in kept.items():
            found = new.longest(partial(_has_priority, turn.link))
            if found < needed - SLACK and (why := _why_kept(signal, new, turn, figures)):
                yield breach(turn, why, needed, found)
        for turn in apart:
            green = (p.state for p in new.phases if p.state[turn.link] in GREEN)
            if not all(is_protected(signal, turn.link, state) for state in green):
                words = "protected greens only", "a green in which it gives way"
                yield Breach(PROTECTION, (turn.link,), movement_name(turn), "", *words)

    return check
