"""The kinds of control that a search starts from, and which of them a signal may have."""

from dataclasses import replace

from tlsumo.core.plan import GREEN
from tlsumo.signals.actuation import Actuation
from tlsumo.signals.responding.equipment import Equipment
from tlsumo.signals.responding.response import Response
from tlsumo.signals.responding.settings import CALLS, CLOCK, PRESSURE
from tlsumo.signals.templates import Template
from tlsumo.signals.timeline import Timeline

Style = Actuation | Response

GAP_STYLES = (
    Actuation(),
    Actuation(presence=True, max_gap=0.5, detector_gap=2.0),
    Actuation(free=True),
    Actuation(free=True, presence=True, max_gap=0.5, detector_gap=2.0),
)
_CALLING = Response(CALLS), Response(CALLS, free=True), Response(CALLS, free=True, near=2.0)
_WEIGHING = (
    Response(PRESSURE, yielded=0.35),
    Response(PRESSURE, free=True),
    Response(PRESSURE, free=True, near=7.0),
)
_BY_CONTROL: dict[str, tuple[Style, ...]] = {
    "fixed": (),
    "actuated": (*GAP_STYLES, *_CALLING),
    "adaptive": (*GAP_STYLES, *_CALLING, *_WEIGHING),
}
_EVERY_LANE, _BUSIEST_STAGE = (-1,), (-2,)
"""They stand for some lanes of the signal to which a style is fitted."""
_ON_FIXED_TIME = (
    Response(CLOCK, favoured=_EVERY_LANE),
    Response(CLOCK, favoured=_EVERY_LANE, warning=50.0, extension=6, early_green=0),
    Response(CLOCK, favoured=_BUSIEST_STAGE),
    Response(CLOCK, favoured=_BUSIEST_STAGE, warning=150.0, extension=15, early_green=20),
)


def styles_of(control: str, has_priority: bool) -> list[Style]:
    """Those that the user's options allow."""
    plain = _BY_CONTROL[control]
    favouring = (replace(own, favoured=_EVERY_LANE) for own in plain if isinstance(own, Response))
    return [*plain, *_ON_FIXED_TIME, *favouring] if has_priority else [*plain]


def styles_for(template: Template) -> list[Style]:
    if (equipment := template.equipment) is None:
        return []
    return styles_of(equipment.control, bool(equipment.transit_lanes))


def _busiest_stage(template: Template, equipment: Equipment) -> tuple[int, ...]:
    """The lanes of the stage in which most buses and trams start."""
    lanes = {place: equipment.lanes[place] for place in equipment.transit_lanes}
    changing = [
        p for p, own in lanes.items() if Timeline(template.phases).endings(own.transit_link or 0)
    ]
    served = (
        tuple(place for place in changing if phase.state[lanes[place].transit_link or 0] in GREEN)
        for phase in template.phases
    )
    return max(served, key=lambda places: sum(lanes[place].transit_trips for place in places))


def fitted(style: Style, template: Template) -> Style | None:
    """The nearest to a style that a template can run. None is fixed time."""
    if not template.stages:
        return None
    if style.free and (not template.may_run_free or template.min_cycle == template.max_cycle):
        style = replace(style, free=False)
    if isinstance(style, Actuation):
        return style
    equipment = template.equipment
    # An approach that nobody counted must keep its share of every cycle.
    if equipment is None or equipment.signal.uncounted or not template.fixed_time:
        return None if style.law == CLOCK else Actuation(free=style.free)
    if style.favoured == _EVERY_LANE:
        style = replace(style, favoured=equipment.transit_lanes)
    elif style.favoured == _BUSIEST_STAGE:
        style = replace(style, favoured=_busiest_stage(template, equipment))
    if len(template.stages) == 1 and style.law != CLOCK:
        if style.free or not style.favoured:
            return Actuation(free=style.free)
        style = replace(style, law=CLOCK)
    return style if style.favoured or style.law != CLOCK else None
