"""What a driver can make sense of: red follows yellow, and one lane's greens end together."""

import re
from collections.abc import Iterator
from itertools import combinations

from tlsumo.core.network import Signal
from tlsumo.core.plan import GREEN, YELLOW
from tlsumo.signals.breach import CHANGING, RED_AFTER_YELLOW, SHARED_LANE, Breach, Check
from tlsumo.signals.names import link_name
from tlsumo.signals.practice.protection import never_giving_way, turning_back_with
from tlsumo.signals.rules import Figures
from tlsumo.signals.timeline import Timeline

_YELLOW_BETWEEN_GREENS = re.compile(f"[{GREEN}][{YELLOW}]+[{GREEN}]")


def _skips_red(timeline: Timeline, link: int) -> bool:
    return _YELLOW_BETWEEN_GREENS.search(timeline.columns[link] * 2) is not None


def red_after_yellow(signal: Signal, given: Timeline, figures: Figures) -> Check:
    links = [link for link in given.links if figures.min_red and not _skips_red(given, link)]

    def check(new: Timeline) -> Iterator[Breach]:
        for link in links:
            if _skips_red(new, link):
                words = "red after its yellow", "green, yellow, green"
                yield Breach(RED_AFTER_YELLOW, (link,), link_name(signal, link), "", *words)

    return check


def keeps_changing(signal: Signal, given: Timeline, figures: Figures) -> Check:
    """A signal stops traffic for a reason, even where the network does not show it."""

    def stops_traffic(timeline: Timeline) -> bool:
        return any(map(timeline.endings, timeline.links))

    def check(new: Timeline) -> Iterator[Breach]:
        if figures.keep_changing and stops_traffic(given) and not stops_traffic(new):
            yield Breach(
                CHANGING, (), "the signal", "", "a red for some traffic", "one endless green"
            )

    return check


def ending_together(signal: Signal, given: Timeline, figures: Figures) -> set[tuple[int, int]]:
    """Pairs of links from one lane whose greens all end at the same moments."""
    apart: set[int] = set()
    for turn in never_giving_way(signal, figures):
        apart |= {turn.link, *turning_back_with(signal, turn)}
    return {
        (a.link, b.link)
        for a, b in combinations(signal.site.movements if figures.lanes_end_together else (), 2)
        if (a.side, a.lane) == (b.side, b.lane)
        and a.link != b.link
        and apart.isdisjoint((a.link, b.link))
        and given.endings(a.link) == given.endings(b.link)
    }


def shared_lanes(signal: Signal, given: Timeline, figures: Figures) -> Check:
    pairs = sorted(ending_together(signal, given, figures))

    def check(new: Timeline) -> Iterator[Breach]:
        for link, other in pairs:
            if new.endings(link) != new.endings(other):
                need = f"to end with {link_name(signal, other)}, in the same lane"
                name = link_name(signal, link)
                yield Breach(SHARED_LANE, (link, other), name, "", need, "an end of its own")

    return check
