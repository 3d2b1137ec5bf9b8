"""Build the change from one stage to another out of the given program's clearances."""

import math
from itertools import pairwise

from tlsumo.core.plan import GREEN, RED_AMBER, Phase
from tlsumo.signals.practice.protection import is_protected
from tlsumo.signals.safety import Requirements
from tlsumo.signals.timeline import rank


def _bound_pairs(needs: Requirements, before: str) -> set[tuple[int, int]]:
    """Pairs whose second link must end no later than the first.

    Traffic with right of way must, or it would trap those who give way to it.
    """
    lanes = {pair for a, b in needs.ending_together for pair in ((a, b), (b, a))}
    return lanes | {(link, foe) for link, foe in needs.signal.yields if before[link] == "g"}


def _ending_links(
    needs: Requirements, before: str, after: str, all_stop: bool, overlaps: bool
) -> set[int]:
    green = [link for link, letter in enumerate(before) if letter in GREEN]
    # A protected turn that becomes permissive ends too: its drivers lose their right of way.
    ending = {link for link in green if all_stop or rank(after[link]) < rank(before[link])}
    if overlaps:
        # So does one that had the road to itself without an arrow, as the oncoming traffic starts.
        alone = (link for link in green if is_protected(needs.signal, link, before))
        turning = {m.link for m in needs.signal.site.movements if m.crosses_oncoming}
        ending |= {
            i for i in turning.intersection(alone) if not is_protected(needs.signal, i, after)
        }
    bound = _bound_pairs(needs, before)
    while more := {other for link, other in bound if link in ending and other in green} - ending:
        ending |= more
    return ending


def _leads(
    needs: Requirements,
    states: tuple[str, str],
    ending: set[int],
    starting: list[int],
    all_red: float,
    overlaps: bool,
) -> dict[int, int]:
    """How long before the next stage each ending link must lose its green."""
    before, after = states
    arrows = [i for i, letter in enumerate(after) if before[i] + letter == "gG" and i not in ending]
    leads = {}
    for link in ending:
        is_yellow_enough = needs.yellow[link] and not overlaps
        own = needs.yellow[link] + all_red if is_yellow_enough else needs.clearing[link]
        rivals = [needs.lead(link, other, other in arrows) for other in starting + arrows]
        leads[link] = math.ceil(max([own, math.ceil(needs.yellow[link]) + all_red, *rivals]))
    bound = [pair for pair in _bound_pairs(needs, before) if ending.issuperset(pair)]
    for _ in ending:
        for link, other in bound:
            leads[other] = max(leads[other], leads[link])
    return leads


def _unopposed(needs: Requirements, starting: list[int], ending: set[int]) -> set[int]:
    """Starting links that have had priority together with each ending one, so cross none."""
    columns = needs.given.columns
    return {
        link
        for link in starting
        if link not in ending
        and not needs.red_amber(link)
        and not any((other, link) in needs.intergreen for other in ending)
        and all(("G", "G") in zip(columns[link], columns[other], strict=True) for other in ending)
    }


def build_transition(
    needs: Requirements, before: str, after: str, all_red: float, overlaps: bool = False
) -> tuple[Phase, ...]:
    """The phases between two stages. A link that is green in both stays green, where safe,
    and one that crosses no ending link starts during the yellow.

    With `all_red` above 0, every link stops and the junction stays empty for that long. If one
    stage `overlaps` others, each link that ends has its whole given clearance before any starts.
    """
    ending = _ending_links(needs, before, after, all_red > 0, overlaps)
    starting = [
        link
        for link, letter in enumerate(after)
        if letter in GREEN and (link in ending or before[link] not in GREEN)
    ]
    leads = _leads(needs, (before, after), ending, starting, all_red, overlaps)
    yellow_ends = {link: lead - math.ceil(needs.yellow[link]) for link, lead in leads.items()}
    red_ambers = {link: needs.red_amber(link) for link in starting}
    # A link that ends and goes again shows red in between, and so may start after the others.
    starts = dict.fromkeys(starting, 0)
    for link in ending.intersection(starting) if needs.figures.min_red else ():
        starts[link] = min(0, yellow_ends[link] - needs.figures.min_red - red_ambers[link])
    warnings = {link: starts[link] + red_ambers[link] for link in starting}
    early = set() if all_red or overlaps else _unopposed(needs, starting, ending)
    all_ended = min(leads.values(), default=0)

    def letter(link: int, left: int) -> str:
        """`left` is the time until the next stage's first greens."""
        if link in ending and left > yellow_ends[link]:
            return before[link] if left > leads[link] else "y"
        if left <= starts.get(link, 0) or (link in early and left <= all_ended):
            return after[link]
        if link not in ending and before[link] in GREEN:
            return before[link]
        if link in warnings and left <= warnings[link]:
            return RED_AMBER
        return "s" if before[link] == "s" and rank(after[link]) else "r"

    moments = {0, *leads.values(), *yellow_ends.values(), *warnings.values(), *starts.values()}
    return tuple(
        Phase(left - later, "".join(letter(link, left) for link in range(len(before))))
        for left, later in pairwise(sorted(moments, reverse=True))
    )
