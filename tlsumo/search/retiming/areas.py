"""Groups of signals that platoons tie together."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Container, Mapping, Sequence
from random import Random

Ties = Mapping[str, Mapping[str, float]]
"""For each signal, how strongly it is tied to each neighbour."""

_NOISE = 0.6  # spread of the logarithm of a tie, so that borders fall elsewhere each time


def ties_among(ties: Ties, signals: Collection[str]) -> Ties:
    return {
        name: {other: tie for other, tie in ties[name].items() if other in signals}
        for name in signals
    }


def grow(ties: Ties, seed: str, size: int, barred: Container[str]) -> list[str]:
    """A connected group, joined in order of the strongest tie."""
    group: dict[str, None] = {}
    frontier = [(0.0, seed)]
    while frontier and len(group) < size:
        _, name = heapq.heappop(frontier)
        if name not in group and name not in barred:
            group[name] = None
            for other, tie in ties[name].items():
                heapq.heappush(frontier, (-tie, other))
    return list(group)


def split(ties: Ties, largest: int, random: Random) -> list[list[str]]:
    """Connected areas of at most `largest` signals, with borders on weak ties.

    This is the coarsening of multilevel graph partitioning: each round pairs off the areas that
    are most strongly tied for their sizes.
    """
    areas = {name: [name] for name in ties}
    between = {
        (name, other): tie * random.lognormvariate(0.0, _NOISE)
        for name, own in ties.items()
        for other, tie in own.items()
        if name < other
    }
    while True:
        size = {name: len(area) for name, area in areas.items()}
        joined: dict[str, str] = {}
        for a, b in sorted(between, key=lambda p: -between[p] / (size[p[0]] * size[p[1]])):
            if a not in joined and b not in joined and size[a] + size[b] <= largest:
                joined[a] = joined[b] = a
                areas[a] += areas.pop(b)
        if not joined:
            return list(areas.values())
        coarser: dict[tuple[str, str], float] = defaultdict(float)
        for pair, tie in between.items():
            a, b = sorted(joined.get(name, name) for name in pair)
            if a != b:
                coarser[a, b] += tie
        between = coarser


def without_rival_borders(ties: Ties, areas: Sequence[list[str]]) -> list[list[str]]:
    """The signals of each area that may move while the other areas move too.

    Of two neighbours in different areas only one may, or each would adapt to the other's past.
    """
    moving: set[str] = set()
    free = []
    for area in areas:
        free.append([name for name in area if moving.isdisjoint(ties[name])])
        moving.update(free[-1])
    return free
