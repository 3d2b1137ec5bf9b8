"""The kinds of control that a search starts from, and which of them a signal may have."""

from dataclasses import replace

from tlsumo.signals.actuation import Actuation
from tlsumo.signals.responding.response import Response
from tlsumo.signals.responding.settings import CALLS, CLOCK, PRESSURE
from tlsumo.signals.templates import Template

Style = Actuation | Response

GAP_STYLES = (
    Actuation(),
    Actuation(presence=True, max_gap=0.5, detector_gap=2.0),
    Actuation(free=True),
    Actuation(free=True, presence=True, max_gap=0.5, detector_gap=2.0),
)
_CALLING = Response(CALLS), Response(CALLS, free=True), Response(CALLS, free=True, near=1.5)
_WEIGHING = Response(PRESSURE, yielded=0.35), Response(PRESSURE, free=True, near=3.0, far=80.0)
_BY_CONTROL: dict[str, tuple[Style, ...]] = {
    "fixed": (),
    "actuated": (*GAP_STYLES, *_CALLING),
    "adaptive": (*GAP_STYLES, *_CALLING, *_WEIGHING),
}
_EVERY_LANE = (-1,)
"""Stands for the lanes of the signal to which a style is fitted."""


def styles_of(control: str, has_priority: bool) -> list[Style]:
    """Those that the user's options allow."""
    plain = _BY_CONTROL[control]
    favouring = [Response(CLOCK), *(own for own in plain if isinstance(own, Response))]
    return [*plain, *(replace(own, favoured=_EVERY_LANE) for own in favouring if has_priority)]


def styles_for(template: Template) -> list[Style]:
    if (equipment := template.equipment) is None:
        return []
    return styles_of(equipment.control, bool(equipment.transit_lanes))


def fitted(style: Style, template: Template) -> Style | None:
    """The nearest to a style that a template can run. None is fixed time."""
    if not template.stages:
        return None
    if not template.may_run_free and style.free:
        style = replace(style, free=False)
    if isinstance(style, Actuation):
        return style
    equipment = template.equipment
    # A share of the cycle that must be kept could not be promised to a stage that is skipped.
    if equipment is None or len(template.stages) < 2 or equipment.signal.uncounted:
        return None if style.law == CLOCK else Actuation(free=style.free)
    if style.favoured == _EVERY_LANE:
        style = replace(style, favoured=equipment.transit_lanes)
    return style if style.favoured or style.law != CLOCK else None
