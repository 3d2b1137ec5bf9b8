"""People have the time to cross each arm, whether or not the network draws a crossing."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from tlsumo.core.network import Signal
from tlsumo.core.plan import GREEN, YELLOW, Phase
from tlsumo.core.site import Arm
from tlsumo.signals.breach import CROSSING_TIME, LONGEST_WAIT, SLACK, Breach, Check
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.parameters import duration_range
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import limits_in
from tlsumo.signals.names import arm_name
from tlsumo.signals.practice.protection import Flows, is_protected, never_giving_way, required_turns
from tlsumo.signals.rules import KMH, Figures
from tlsumo.signals.timeline import SHORTEST_STAGE, Gap, Timeline

_ROUNDING = 0.5  # km/h by which a limit in m/s may lie above its sign


def walk_time(figures: Figures, arm: Arm) -> float:
    return max(figures.walk, figures.walk_share * arm.width / figures.walking_speed)


def clearing_time(figures: Figures, arm: Arm) -> float:
    return arm.width / figures.walking_speed + figures.walk_buffer


def undrawn_crossings(signal: Signal, figures: Figures) -> Iterator[tuple[Arm, float]]:
    """The arms that people cross without a drawn crossing, and the seconds that they need."""
    for arm in signal.site.undrawn if figures.walk else ():
        is_crossed = arm.speed * KMH <= figures.crossable_kmh + _ROUNDING
        if is_crossed and set(arm.side.edges).isdisjoint(figures.no_crossing):
            yield arm, walk_time(figures, arm) + clearing_time(figures, arm)


def _free_time_asked(figures: Figures, figure: float, had: float) -> float:
    """Traffic that hardly stops shows that nobody is meant to cross there."""
    return figures.asked(figure, had) if had >= SHORTEST_STAGE else had


def free_times_asked(
    signal: Signal, given: Timeline, figures: Figures
) -> Iterator[tuple[Arm, float]]:
    for arm, figure in undrawn_crossings(signal, figures):
        yield arm, _free_time_asked(figures, figure, given.longest(arm.is_free))


def _time_without_arrows(
    signal: Signal, timeline: Timeline, arm: Arm, protected: Collection[int]
) -> float:
    """The longest free time, less the arrows that no single state shows to be such.

    Those are the yellow that ends an arrow, and the stage of a turn that must be `protected`,
    whatever its letter.
    """
    free = [arm.is_free(phase.state) for phase in timeline.phases]
    for link in arm.arrows:
        is_arrow = False
        for index, phase in [*enumerate(timeline.phases)] * 2:
            if link in protected and phase.state[link] in GREEN:
                is_arrow = is_protected(signal, link, phase.state)
            elif phase.state[link] not in YELLOW:
                is_arrow = phase.state[link] == "G"
            free[index] = free[index] and not is_arrow
    return timeline.longest_of(free)


def _undrawn_time(signal: Signal, given: Timeline, figures: Figures, flows: Flows) -> Check:
    """Each arm without a drawn crossing is free for long enough, once a cycle."""
    protected = {turn.link for turn in required_turns(signal, given, figures, flows)}

    def free_times(timeline: Timeline, arm: Arm) -> tuple[float, float]:
        """Both are held, since a given program may fall short by only the second."""
        return _time_without_arrows(signal, timeline, arm, protected), timeline.longest(arm.is_free)

    wanted = [
        (arm, [_free_time_asked(figures, figure, had) for had in free_times(given, arm)])
        for arm, figure in undrawn_crossings(signal, figures)
    ]

    def check(new: Timeline) -> Iterator[Breach]:
        for arm, needs in wanted:
            for needed, found in zip(needs, free_times(new, arm), strict=True):
                if found < needed - SLACK:
                    yield Breach(CROSSING_TIME, (), arm_name(arm), "free of traffic", needed, found)
                    break

    return check


def _drawn_time(signal: Signal, given: Timeline, figures: Figures) -> Check:
    """Each drawn crossing has its walk, and is clear before traffic has right of way over it."""
    apart = {turn.link for turn in never_giving_way(signal, figures)}

    def gaps(timeline: Timeline, link: int, other: int) -> list[Gap]:
        """A turn that gives way to people may go on while they clear, but not with an arrow."""
        gives_way = given.green_together(link, other)
        if other in apart:
            gives_way = timeline.green_together(link, other)
        return list(timeline.gaps(link, timeline.gains(other, "G" if gives_way else GREEN)))

    greens: dict[int, float] = {}
    clearances: dict[tuple[int, int], float] = {}
    for link, arm in signal.site.drawn.items() if figures.walk else ():
        if given.greens(link):
            greens[link] = figures.asked(walk_time(figures, arm), given.shortest_green(link))
            for other in sorted(arm.links):
                if other in arm.arrows or not given.green_together(link, other):
                    had = min((gap.seconds for gap in gaps(given, link, other)), default=math.inf)
                    clearances[link, other] = figures.asked(clearing_time(figures, arm), had)

    def check(new: Timeline) -> Iterator[Breach]:
        for link, needed in greens.items():
            if (found := new.shortest_green(link)) < needed - SLACK:
                name = arm_name(signal.site.drawn[link])
                yield Breach(CROSSING_TIME, (link,), name, "of green", needed, found)
        for pair, needed in clearances.items():
            for start, found, _ in gaps(new, *pair):
                if found < needed - SLACK:
                    name = arm_name(signal.site.drawn[pair[0]])
                    yield Breach(CROSSING_TIME, pair, name, "to clear", needed, found, phase=start)

    return check


def crossing_time(
    signal: Signal, given: Timeline, figures: Figures, flows: Flows | None = None
) -> Check:
    """People have the time to cross. The `flows` say which more turns must be protected."""
    checks = _undrawn_time(signal, given, figures, flows or {}), _drawn_time(signal, given, figures)
    return lambda new: (breach for check in checks for breach in check(new))


class _Way(NamedTuple):
    """One place at which people cross."""

    arm: Arm
    link: int | None
    """That of a drawn crossing, whose whole green is a chance to set out."""
    clearing: float = 0.0
    """Seconds at the end of a free time in which it is too late to set out."""
    least: float = 0.0
    """Seconds below which a free time is no chance to cross."""

    def is_open(self, state: str) -> bool:
        return self.arm.is_free(state) if self.link is None else state[self.link] in GREEN


def _ways(signal: Signal, given: Controller, figures: Figures) -> Iterator[_Way]:
    timeline = Timeline(given.rounds[0].phases)
    for link, arm in signal.site.drawn.items():
        if timeline.greens(link):
            yield _Way(arm, link)
    for arm, seconds in free_times_asked(signal, timeline, figures):
        if seconds >= SHORTEST_STAGE:
            yield _Way(arm, None, clearing_time(figures, arm), seconds)


def _waits(way: _Way, phases: Sequence[Phase]) -> Iterator[tuple[float, list[int]]]:
    """Each wait from one chance to set out until the next: its seconds, and its whole phases."""
    count, is_open = len(phases), [way.is_open(phase.state) for phase in phases]
    chances = []
    for start in (i for i in range(count) if is_open[i] and not is_open[i - 1]):
        end = next(i for i in range(start, start + count) if not is_open[i % count])
        chances.append((sum(phases[i % count].duration for i in range(start, end)), start, end))
    chances = [own for own in chances if own[0] >= way.least - SLACK] or sorted(chances)[-1:]
    for (length, _, end), (_, start, _) in zip(chances, chances[1:] + chances[:1], strict=True):
        between = [(end + step) % count for step in range((start - end) % count)]
        yield min(length, way.clearing) + sum(phases[i].duration for i in between), between


def _longest_wait(way: _Way, controller: Controller) -> float:
    """With the stages between two chances as long as their maximums and the cycle let them be."""
    found = [0.0]
    rounds = controller.rounds if controller.has_recalls else controller.rounds[:1]
    for own in map(parse, rounds):
        shortest = own.shortest_phases
        longest = (controller if controller.has_recalls else own).longest_round
        spare = max(longest - sum(phase.duration for phase in shortest), 0.0)
        pairs = zip(own.phases, shortest, strict=True)
        growth = [duration_range(phase)[1] - least.duration for phase, least in pairs]
        waits = _waits(way, shortest)
        found += (time + min(spare, sum(growth[i] for i in held)) for time, held in waits)
    return max(found)


def longest_wait_at(signal: Signal, new: Controller, figures: Figures) -> float | None:
    """The longest wait for a chance to set out, at any crossing; None if nobody crosses here."""
    ways = _ways(signal, parse(signal.program), figures)
    return max((_longest_wait(way, new) for way in ways), default=None)


def _waits_allowed(
    signal: Signal, given: Controller, figures: Figures
) -> Iterator[tuple[_Way, float]]:
    """An engineer's own cycles and splits have settled the wait already."""
    if not figures.max_wait or limits_in(given.program()):
        return
    for way in _ways(signal, given, figures):
        had = 0.0 if figures.absolute else _longest_wait(way, given)
        yield way, max(figures.max_wait, had)


def waits_on_foot(signal: Signal, given: Controller, figures: Figures) -> dict[Arm | int, float]:
    """The longest wait that is allowed, by drawn crossing's link or by arm without one."""
    allowed = _waits_allowed(signal, given, figures)
    return {way.arm if way.link is None else way.link: most for way, most in allowed}


def longest_waits(
    signal: Signal, given: Controller, new: Controller, figures: Figures
) -> Iterator[Breach]:
    """The crossings, drawn or not, at which people wait too long for a chance to set out."""
    if new.program().link_count != given.program().link_count:
        return
    for way, most in _waits_allowed(signal, given, figures):
        if (found := _longest_wait(way, new)) > most + SLACK:
            links = () if way.link is None else (way.link,)
            yield Breach(LONGEST_WAIT, links, arm_name(way.arm), "or less of waiting", most, found)


def spare_time(
    signal: Signal, figures: Figures, phases: Sequence[Phase], growth: Mapping[int, int]
) -> float:
    """Seconds by which some phases may grow in all, before anybody on foot waits too long.

    `growth` is the most that each can grow, by its index. Below 0, the wait is too long already.
    """
    spare = math.inf
    for way, most in _waits_allowed(signal, parse(signal.program), figures):
        for seconds, held in _waits(way, phases):
            # A free time that is too short to cross in counts as waiting, also as it grows.
            if seconds + way.clearing + sum(growth.get(index, 0) for index in held) > most:
                spare = min(spare, most - seconds)
    return spare
