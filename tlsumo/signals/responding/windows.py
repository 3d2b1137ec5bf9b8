"""The part of the cycle in which each stage of a coordinated signal may show."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from tlsumo.signals.responding.graph import StageGraph


class Window(NamedTuple):
    """Whole seconds. It opens at a time in the cycle, and its ends count from then."""

    opens: int
    earliest: int
    cut: int
    """From when it may end for a bus or tram that waits."""
    usual: int
    latest: int


class Stretching(NamedTuple):
    """How far a timing's stages may move, in seconds."""

    early: Sequence[int]
    """By stage: before its usual end, when its own traffic has gone."""
    cut: int
    """Before it, for a bus or tram that waits."""
    extension: int
    """After it, for one that is coming."""


def windows_of(
    graph: StageGraph,
    greens: Sequence[int],
    bounds: Sequence[tuple[int, int]],
    wanted: Stretching,
    longest_round: int,
) -> tuple[StageGraph, list[Window]]:
    """The windows, and the graph without the changes that do not fit them.

    No green leaves its `bounds`. A stage that ends as early as it can, and next starts as late as
    it can, makes a round of no more than `longest_round`. The longest stage is never skipped.
    """
    count = len(greens)
    between = [graph.seconds(change) for change in graph.ring_changes]
    cycle, main = sum(greens) + sum(between), max(range(count), key=greens.__getitem__)
    least, most = [low for low, _ in bounds], [min(high, cycle - 1) for _, high in bounds]
    slack = [
        green - low + max(longest_round - cycle, 0)
        for green, low in zip(greens, least, strict=True)
    ]
    room = [high - green for green, high in zip(greens, most, strict=True)]
    extension = max(min(wanted.extension, *slack, *room), 0)
    order = [(main + step) % count for step in range(1, count + 1)]
    ends = {stage: sum(greens[: stage + 1]) + sum(between[:stage]) for stage in order}
    ends = {stage: end + cycle * (stage <= main) for stage, end in ends.items()}

    def soonest(stage: int, seconds: int) -> int:
        """The earliest end that the bounds allow, of one that is wanted so many seconds early."""
        return ends[stage] - min(
            seconds, slack[stage] - extension, room[(stage + 1) % count] - extension
        )

    def first_end(stage: int) -> int:
        return soonest(stage, max(wanted.early[stage], wanted.cut))

    left, found = {-1: first_end(main) - cycle}, {}
    kept = {change: graph.transitions[change] for change in graph.ring_changes}
    for place, stage in enumerate(order):
        opens, latest = left[place - 1] + between[order[place - 1]], ends[stage] + extension
        for source in range(-1, place - 1):
            if (change := (order[source], stage)) in graph.transitions:
                arrives = left[source] + graph.seconds(change)
                last = ends[order[source]] - cycle * (source < 0) + graph.seconds(change)
                if latest - arrives <= most[stage] and last <= ends[stage] - greens[stage]:
                    opens, kept[change] = min(opens, arrives), graph.transitions[change]
        left[place] = max(first_end(stage), opens + least[stage])
        times = soonest(stage, wanted.early[stage]), soonest(stage, wanted.cut), ends[stage], latest
        found[stage] = Window(opens % cycle, *(time - opens for time in times))
    return replace(graph, transitions=kept), [found[stage] for stage in range(count)]
