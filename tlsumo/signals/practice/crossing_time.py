"""People have the time to cross each arm, whether or not the network draws a crossing."""

from collections.abc import Iterator

from tlsumo.core.network import Signal
from tlsumo.core.plan import GREEN
from tlsumo.core.site import Arm
from tlsumo.signals.breach import CROSSING_TIME, SLACK, Breach, Check
from tlsumo.signals.control.rings import SIDES, DualRing, limits_in
from tlsumo.signals.names import arm_name
from tlsumo.signals.rules import KMH, Figures
from tlsumo.signals.timeline import SHORTEST_STAGE, Timeline

_ROUNDING = 0.5  # km/h by which a limit in m/s may lie above its sign


def _walk(figures: Figures, arm: Arm) -> float:
    return max(figures.walk, figures.walk_share * arm.width / figures.walking_speed)


def undrawn_crossings(signal: Signal, figures: Figures) -> Iterator[tuple[Arm, float]]:
    """The arms that people cross without a drawn crossing, and the seconds that they need."""
    for arm in signal.site.undrawn if figures.walk else ():
        is_crossed = arm.speed * KMH <= figures.crossable_kmh + _ROUNDING
        if is_crossed and set(arm.side.edges).isdisjoint(figures.no_crossing):
            yield arm, _walk(figures, arm) + arm.width / figures.walking_speed


def free_times_asked(
    signal: Signal, given: Timeline, figures: Figures
) -> Iterator[tuple[Arm, float]]:
    for arm, figure in undrawn_crossings(signal, figures):
        had = given.longest(arm.is_free)
        # Traffic that hardly stops shows that nobody is meant to cross there.
        yield arm, figures.asked(figure, had) if had >= SHORTEST_STAGE else had


def crossing_time(signal: Signal, given: Timeline, figures: Figures) -> Check:
    undrawn = list(free_times_asked(signal, given, figures))
    greens: dict[int, float] = {}
    clearances: dict[tuple[int, int], float] = {}
    for link, arm in signal.site.drawn.items() if figures.walk else ():
        if given.greens(link):
            greens[link] = figures.asked(_walk(figures, arm), given.shortest_green(link))
            for other in sorted(arm.links):
                if given.greens(other) and not given.green_together(link, other):
                    figure = arm.width / figures.walking_speed
                    clearances[link, other] = figures.asked(figure, given.intergreen(link, other))

    def check(new: Timeline) -> Iterator[Breach]:
        for arm, needed in undrawn:
            if (found := new.longest(arm.is_free)) < needed - SLACK:
                yield Breach(CROSSING_TIME, (), arm_name(arm), "free of traffic", needed, found)
        for link, needed in greens.items():
            if (found := new.shortest_green(link)) < needed - SLACK:
                name = arm_name(signal.site.drawn[link])
                yield Breach(CROSSING_TIME, (link,), name, "of green", needed, found)
        for pair, needed in clearances.items():
            if (found := new.intergreen(*pair)) < needed - SLACK:
                name = arm_name(signal.site.drawn[pair[0]])
                yield Breach(CROSSING_TIME, pair, name, "to clear", needed, found)

    return check


def side_times_asked(
    signal: Signal, given: DualRing, figures: Figures
) -> Iterator[tuple[int, Arm, float]]:
    """The seconds that a side of the barrier must be able to last, for people to cross an arm.

    An engineer's minimum splits hold that time already.
    """
    for arm, seconds in () if limits_in(signal.program) else undrawn_crossings(signal, figures):
        for side in SIDES:
            states = [given.phases[p].state for groups in given.groups for p in groups[side]]
            if not any(state[link] in GREEN for state in states for link in arm.links):
                yield side, arm, figures.asked(seconds, given.side_length(side))
                break
