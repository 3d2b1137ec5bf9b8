"""People on foot keep their head starts, and their stages without traffic."""

from collections.abc import Collection, Iterable, Iterator
from itertools import takewhile

from tlsumo.core.network import Signal
from tlsumo.core.plan import GREEN, Phase
from tlsumo.signals.breach import ALL_WALK, CROSSING_TIME, HEAD_START, SLACK, Breach, Check
from tlsumo.signals.names import link_name
from tlsumo.signals.rules import Figures
from tlsumo.signals.timeline import Timeline


def _any_green(state: str, links: Collection[int]) -> bool:
    return any(state[link] in GREEN for link in links)


def _seconds(phases: Iterable[Phase]) -> float:
    return sum(phase.duration for phase in phases)


def _walks(
    timeline: Timeline, crossing: int, held: Collection[int]
) -> Iterator[tuple[list[Phase], int]]:
    """The phases of each walk, and how many of them it begins with while these links are held."""
    for ring in timeline.rings():
        if ring[0].state[crossing] in GREEN and ring[-1].state[crossing] not in GREEN:
            walk = list(takewhile(lambda phase: phase.state[crossing] in GREEN, ring))
            yield walk, len(list(takewhile(lambda phase: not _any_green(phase.state, held), walk)))


def _leads(timeline: Timeline, crossing: int, held: Collection[int]) -> list[tuple[float, bool]]:
    """For each walk: how long it begins with these links held, and whether they then join it."""
    walks = _walks(timeline, crossing, held)
    return [(_seconds(walk[:alone]), alone < len(walk)) for walk, alone in walks]


def head_starts(signal: Signal, given: Timeline, figures: Figures) -> Check:
    """A head start in which all traffic waits is kept whole; any other up to the figure."""
    vehicles = {movement.link for movement in signal.site.movements}
    wanted = {}
    for link, arm in signal.site.drawn.items() if figures.head_start else ():
        if leads := _leads(given, link, arm.links):
            whole = [time for time, joined in _leads(given, link, vehicles) if joined]
            most = max([figures.head_start, *whole])
            # The second is for every walk that turning traffic joins.
            shared = min((time for time, joined in leads if joined), default=0.0)
            wanted[link] = min(most, max(time for time, _ in leads)), min(most, shared)

    def check(new: Timeline) -> Iterator[Breach]:
        for link, (once, always) in wanted.items():
            leads = _leads(new, link, signal.site.drawn[link].links)
            best = max((time for time, _ in leads), default=0.0)
            worst = min((time for time, joined in leads if joined), default=always)
            for needed, found in ((once, best), (always, worst)):
                if found < needed - SLACK:
                    name = link_name(signal, link)
                    yield Breach(HEAD_START, (link,), name, "ahead of traffic", needed, found)
                    break

    return check


def walks_after_head_starts(signal: Signal, figures: Figures) -> Check:
    """People who go by the sound of the traffic set out only when a head start is over."""
    needed = figures.walk_after_head_start

    def check(new: Timeline) -> Iterator[Breach]:
        for link, arm in signal.site.drawn.items() if needed else ():
            for walk, alone in _walks(new, link, arm.links):
                found = _seconds(walk[alone:])
                if 0 < alone < len(walk) and found < needed - SLACK:
                    name, need = link_name(signal, link), "of walk after its head start"
                    yield Breach(CROSSING_TIME, (link,), name, need, needed, found)

    return check


def _all_walks(timeline: Timeline, walking: set[int], vehicles: set[int]) -> tuple[float, float]:
    """The longest time for which only these crossings go, and the shortest clearance after it."""

    def is_all_walk(state: str) -> bool:
        return all(state[link] in GREEN for link in walking) and not _any_green(state, vehicles)

    clearances = [
        _seconds(takewhile(lambda phase: not _any_green(phase.state, vehicles), ring))
        for ring in timeline.rings()
        if is_all_walk(ring[-1].state) and not is_all_walk(ring[0].state)
    ]
    return timeline.longest(is_all_walk), min(clearances, default=0.0)


def all_walk_stages(signal: Signal, given: Timeline, figures: Figures) -> Check:
    vehicles = {movement.link for movement in signal.site.movements}
    wanted = []
    for state in dict.fromkeys(phase.state for phase in given.phases) if figures.head_start else ():
        walking = {link for link in signal.site.drawn if state[link] in GREEN}
        if walking and not _any_green(state, vehicles):
            green, clearance = _all_walks(given, walking, vehicles)
            if clearance:  # Without one it is a head start.
                wanted.append((walking, (min(green, figures.head_start), clearance)))

    def check(new: Timeline) -> Iterator[Breach]:
        for walking, needs in wanted:
            has = _all_walks(new, walking, vehicles)
            for need, needed, found in zip(("of green", "to clear"), needs, has, strict=True):
                if found < needed - SLACK:
                    yield Breach(ALL_WALK, (), "the stage for people on foot", need, needed, found)
                    break

    return check
