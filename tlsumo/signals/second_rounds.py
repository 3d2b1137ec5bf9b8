"""Cycles in which two streets have green twice, and their turns have their own stages once.

The streets then wait as briefly as on half the cycle, and lose the turns' time half as often.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations

from tlsumo.core.plan import LONGEST_CYCLE, Phase
from tlsumo.signals.breach import CROSSING_TIME, SLACK, Breach
from tlsumo.signals.safety import Requirements
from tlsumo.signals.stage_sets import MOST_STAGES, Order
from tlsumo.signals.timeline import Stage, is_open


def second_rounds(needs: Requirements, stages: Sequence[Stage]) -> Iterator[Order]:
    """Each order of two main stages twice, with the others once, anywhere between them.

    The main stages are two that serve everybody but turns across oncoming traffic.
    """
    if not 2 < len(stages) <= MOST_STAGES - 2:
        return
    movements = needs.signal.site.movements
    turning = {m.link for m in movements if m.crosses_oncoming or m.direction == "back"}
    turning -= {m.link for m in movements if m.direction == "straight" or m.users != "cars"}
    wanted = set().union(*(stage.greens for stage in stages)) - turning
    free = [i for i, stage in enumerate(stages) if not any(p.fixed for p in stage.phases)]
    for one, other in combinations(free, 2):
        if wanted <= stages[one].greens | stages[other].greens:
            rest = [i for i in range(len(stages)) if i not in (one, other)]
            orders = ((one, *own) for own in permutations([other, one, other, *rest]))
            for order in dict.fromkeys(orders):
                mains, again = tuple(i for i in order if i not in rest), order.index(one, 1)
                if mains == (one, other) * 2 and order < order[again:] + order[:again]:
                    yield order


def crossing_floors(needs: Requirements, one_round: Sequence[Phase]) -> dict[str, int]:
    """For each stage of a round, the green in which people can cross beside it.

    The rules ask for that time once a cycle, but people will set out in either round.
    """
    stages = [index for index in range(len(one_round)) if is_open(one_round, index)]
    least = needs.figures.min_green

    def short_crossings(short: int | None) -> list[Breach]:
        greens = {index: least if index == short else LONGEST_CYCLE for index in stages}
        timed = (Phase(greens.get(i, own.duration), own.state) for i, own in enumerate(one_round))
        return [b for b in needs.practice_breaches(tuple(timed)) if b.rule == CROSSING_TIME]

    lasting, found = short_crossings(None), {}
    for index in stages:
        missing = (b.shortfall for b in short_crossings(index) if b not in lasting)
        found[one_round[index].state] = least + math.ceil(max(missing, default=0) - SLACK)
    return found
