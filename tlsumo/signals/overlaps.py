"""New stages from a signal's groups: one direction's turn, with all that may run beside it.

Geometry only ever takes a green away here. Two links go together only if the given program shows
them so, or if one is a turn across oncoming traffic and the other comes from its own approach.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from tlsumo.core.plan import GREEN, Phase
from tlsumo.core.site import Side
from tlsumo.signals.safety import Requirements
from tlsumo.signals.timeline import SHORTEST_STAGE, Stage, gives_no_more

Group = frozenset[int]


class _Groups:
    """A signal group is the links of one approach that the given stages always show alike."""

    def __init__(self, needs: Requirements, stages: Sequence[Stage]) -> None:
        self._needs, movements = needs, needs.signal.site.movements
        self._sides: dict[int, frozenset[Side]] = {
            link: frozenset(m.side for m in movements if m.link == link) for link in needs.served
        }
        self._not_cars = {m.link for m in movements if m.users != "cars"}
        self._turning = {m.link for m in movements if m.crosses_oncoming} - self._not_cars
        self._straight = {m.link for m in movements if m.direction == "straight"}
        alike = defaultdict(set)
        for link, sides in self._sides.items():
            alike[sides or link, tuple(stage.state[link] for stage in stages)].add(link)
        self._all = [frozenset(links) for links in alike.values()]

    def turns(self, state: str) -> Iterator[Group]:
        """The groups of turns across oncoming traffic that a state lets go, and all its arrows."""
        going = [g for g in self._all if g & self._turning and state[min(g)] in GREEN]
        yield from going
        arrows = [g for g in going if state[min(g)] == "G" and g.isdisjoint(self._straight)]
        if len(arrows) > 1:
            yield frozenset().union(*arrows)

    def _may_join(self, turn: int, other: int, own: str, beside: str) -> bool:
        """Whether a link of the stage `beside` may go on while a turn goes as in `own`."""
        needs = self._needs
        if (turn, other) in needs.signal.yields:
            return False
        if own[other] == beside[other] or own[turn] == beside[turn]:
            return True
        is_own_traffic = self._sides[turn] == self._sides[other] and other not in self._not_cars
        is_known = is_own_traffic or needs.given.green_together(turn, other)
        is_arrow = own[turn] == "G" and turn not in self._straight
        return is_arrow and is_known and not needs.are_rivals(turn, other)

    def overlap(self, turns: Group, own: str, beside: str) -> str:
        """The stage `beside` with these turns as in `own`, less the groups that hinder them."""
        going = [g for g in self._all if beside[min(g)] in GREEN and g.isdisjoint(turns)]
        held = {
            link
            for group in going
            if not all(self._may_join(t, other, own, beside) for t in turns for other in group)
            for link in group
        }
        # A turn that gives way goes by the light of its approach, so it stops when that does.
        stopped = {self._sides[link] for link in held & self._straight}
        held |= {i for g in going for i in g if beside[i] == "g" and self._sides[i] in stopped}
        letters = (own[i] if i in turns else "r" if i in held else c for i, c in enumerate(beside))
        return "".join(letters)


def _least_green(stage: Stage) -> float:
    return sum(phase.min_duration or 0.0 for phase in stage.phases)


def overlap_stages(needs: Requirements, stages: Sequence[Stage]) -> list[Stage]:
    """Stages in which a turn leads, lags or runs on.

    A turn has an arrow in them only if it has one as given. Otherwise it keeps its permissive
    green, and the oncoming traffic waits.
    """
    groups, least, with_arrows = _Groups(needs, stages), dict[str, float](), set()
    for own in stages:
        for turns in groups.turns(own.state):
            has_arrow = any(stage.state[min(turns)] == "G" for stage in stages)
            if has_arrow and own.state[min(turns)] != "G":
                continue
            for beside in stages if has_arrow else [own]:
                state = groups.overlap(turns, own.state, beside.state)
                if not any(needs.state_breaches([state])):
                    least[state] = max(least.get(state, 0.0), *map(_least_green, (own, beside)))
                    if has_arrow:
                        with_arrows.add(state)
    known = {stage.state for stage in stages}

    def is_surpassed(state: str) -> bool:
        return any(gives_no_more(state, other) for other in (known | with_arrows) - {state})

    return [
        Stage((Phase(max(seconds, SHORTEST_STAGE), state, seconds or None),), (), is_new=True)
        for state, seconds in least.items()
        if state not in known and not (state in with_arrows and is_surpassed(state))
    ]
