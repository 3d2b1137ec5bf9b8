"""Vary stages that follow each other: on fixed time, or under gap control."""

from collections.abc import Sequence
from dataclasses import replace
from random import Random
from typing import cast

from tlsumo.search.retiming import moves
from tlsumo.search.retiming.control.styles import GAP_STYLES, Style, fitted, styles_for
from tlsumo.search.retiming.control.variation import Variation
from tlsumo.signals.actuation import Actuation
from tlsumo.signals.design import Timing

_GAPS = (1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0)
_PRESENCE_GAPS = (0.1, 0.5, 1.0, 1.5, 2.0, 3.0)
_DETECTOR_GAPS = (0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0)
SHARES = (0.0, 0.1, 0.2, 0.35, 0.5, 0.7, 0.85, 1.0)
_ROOM_TO_RUN_FREE = 1.8  # times its cycle that a timing may take, once it runs free


def near(values: Sequence[float], value: float, random: Random) -> float:
    place = min(range(len(values)), key=lambda i: abs(values[i] - value))
    return values[min(max(place + random.choice((-2, -1, -1, 1, 1, 2)), 0), len(values) - 1)]


def _other_detection(control: Actuation, random: Random) -> Actuation:
    draw = random.random()
    if draw < 0.35:
        gaps = _PRESENCE_GAPS if control.presence else _GAPS
        return replace(control, max_gap=near(gaps, control.max_gap, random))
    if draw < 0.7:
        return replace(control, detector_gap=near(_DETECTOR_GAPS, control.detector_gap, random))
    if draw < 0.82:
        return replace(control, shared_lanes=not control.shared_lanes)
    style = random.choice([own for own in GAP_STYLES if own.free == control.free])
    return replace(style, guaranteed=control.guaranteed)


class FixedTimeVariation(Variation):
    """Fixed time has no settings, so all that it can do is take up another kind of control."""

    def varied(self, timing: Timing, random: Random) -> Timing:
        if not timing.greens:
            return timing
        return self.in_style(timing, random.choice([None, *styles_for(timing.template)]))

    def in_style(self, timing: Timing, style: Style | None) -> Timing:
        if timing.template.keeps_stages:
            return timing
        style = style and fitted(style, timing.template)
        if style and style.free and not timing.is_free:
            cycle = timing.template.nearest_cycle(round(_ROOM_TO_RUN_FREE * timing.cycle))
            timing = moves.stretched(timing, cycle)._replace(offset=0)
        return timing._replace(control=style)


class GapVariation(FixedTimeVariation):
    def varied(self, timing: Timing, random: Random) -> Timing:
        if not timing.greens or random.random() >= 0.9:
            return super().varied(timing, random)
        control, draw = cast(Actuation, timing.control), random.random()
        if draw < 0.35:
            stage = random.randrange(len(timing.greens))
            shares = [control.share(own) for own in range(len(timing.greens))]
            guaranteed = moves.with_item(shares, stage, near(SHARES, shares[stage], random))
            return timing._replace(control=replace(control, guaranteed=guaranteed))
        if draw < 0.6 and control.free:
            return moves.other_maximum(timing, random)
        return timing._replace(control=_other_detection(control, random))

    def settings_for(self, timing: Timing, other: Timing) -> Timing:
        control = cast(Actuation, timing.control)
        return other._replace(control=replace(control, free=False))
