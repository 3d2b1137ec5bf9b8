"""Vary a NEMA signal: its splits within each side, lead and lag, and whether it runs free."""

from dataclasses import replace
from itertools import product
from random import Random
from typing import cast

from tlsumo.search.retiming import moves
from tlsumo.search.retiming.control.variation import Variation
from tlsumo.signals.design import Timing
from tlsumo.signals.ring_templates import RingTemplate, Splits


def _parts(timing: Timing) -> tuple[RingTemplate, Splits]:
    return cast(RingTemplate, timing.template), cast(Splits, timing.control)


def _freed(timing: Timing, free: bool) -> Timing:
    template, splits = _parts(timing)
    if template.keeps_control:
        return timing
    control = replace(splits, free=free and template.may_run_free)
    return moves.shifted(timing._replace(control=control), 0)


class RingVariation(Variation):
    def varied(self, timing: Timing, random: Random) -> Timing:
        (template, splits), draw = _parts(timing), random.random()
        if draw < 0.2 and template.swaps:
            place = template.pairs.index(random.choice(template.swaps))
            swapped = moves.with_item(splits.swapped, place, not splits.swapped[place])
            return timing._replace(control=replace(splits, swapped=swapped))
        if draw < 0.3:
            return _freed(timing, not splits.free)
        if draw < 0.5 and splits.free:
            return moves.other_maximum(timing, random)
        return random.choice(self.resplit(timing, random.choice((1, 2, 3, 5, 8))) or [timing])

    def resplit(self, timing: Timing, seconds: int) -> list[Timing]:
        (template, splits), found = _parts(timing), []
        for place, pair in enumerate(template.pairs):
            spare = timing.greens[template.rings.side_of(pair[0])]
            spare -= sum(template.least[phase] for phase in pair)
            for change in (-seconds, seconds) if spare else ():
                share = round(min(max(splits.shares[place] + change / spare, 0.0), 1.0), 3)
                if share != splits.shares[place]:
                    shares = moves.with_item(splits.shares, place, share)
                    found.append(timing._replace(control=replace(splits, shares=shares)))
        return found

    def orders(self, timing: Timing) -> list[Timing]:
        template, splits = _parts(timing)
        choices = ((False, True) if pair in template.swaps else (False,) for pair in template.pairs)
        orders = sorted(product(*choices), key=sum)
        return [timing._replace(control=replace(splits, swapped=own)) for own in orders]

    def running_free(self, timing: Timing) -> Timing:
        return _freed(timing, True)

    def as_given(self, timing: Timing) -> Timing:
        template, _ = _parts(timing)
        given = moves.given_timing(template, round(template.rings.cycle))
        return moves.shifted(
            _freed(given, not template.rings.coordinated), round(template.given_start)
        )
