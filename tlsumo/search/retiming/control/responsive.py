"""Vary a responsive controller: its law, its zones, its weights, and whom it favours."""

from collections.abc import Sequence
from dataclasses import replace
from random import Random
from typing import Any, cast

from tlsumo.search.retiming import moves
from tlsumo.search.retiming.control.gap import SHARES, FixedTimeVariation, near
from tlsumo.signals.design import Timing
from tlsumo.signals.responding.equipment import Equipment
from tlsumo.signals.responding.response import Response
from tlsumo.signals.responding.settings import CALLS, CLOCK, PRESSURE
from tlsumo.signals.templates import Template

_Values = dict[str, Sequence[float]]
_DETECTION: _Values = {
    "near": (0.7, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 7.0),
    "far": (15.0, 30.0, 45.0, 60.0, 80.0, 100.0, 130.0),
    "sharpness": (0.1, 0.25, 0.5, 0.75, 1.0),
    "turn_queue": (1, 2, 3),
}
_WEIGHING: _Values = {
    "threshold": (0.0, 0.5, 1.0, 2.0, 3.0, 5.0),
    "rivalry": (0.0, 0.25, 0.5, 1.0),
    "blocked": (0.0, 3.0, 10.0),
}
_PRIORITY: _Values = {"warning": (30.0, 50.0, 75.0, 100.0, 150.0, 200.0)}
_SECONDS = (0, 3, 6, 10, 15, 20, 30)
_BY_STAGE: _Values = {
    "holds": (0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 10.0, 20.0),
    "weights": (0.25, 0.5, 1.0, 2.0, 4.0),
}
_ON_FOOT = (0.5, 1.0, 2.0, 4.0, 8.0)
_OWN_SHARE = 0.92  # of the moves, against those to another kind of control


def _scalars(control: Response, equipment: Equipment) -> _Values:
    found = {} if control.law == CLOCK else dict(_DETECTION)
    if control.law == PRESSURE:
        found |= _WEIGHING | ({"on_foot": _ON_FOOT} if equipment.signal.crossings else {})
    if control.law != CLOCK and not control.free:
        found["yielded"] = SHARES
    if control.favoured:
        found |= _PRIORITY
    if control.favoured and not control.free:
        found |= {"extension": _SECONDS, "early_green": _SECONDS}
    return found


def _other_approaches(control: Response, equipment: Equipment, random: Random) -> Response:
    """One approach gains its priority, or loses it."""
    edge = equipment.lanes[random.choice(equipment.transit_lanes)].lane.edge
    lanes = {own for own in equipment.transit_lanes if equipment.lanes[own].lane.edge == edge}
    return replace(control, favoured=tuple(sorted(lanes.symmetric_difference(control.favoured))))


def _other_by_stage(control: Response, name: str, stages: int, random: Random) -> Response:
    read = {"holds": control.hold, "weights": control.weight, "guaranteed": control.share}[name]
    values, stage = [read(own) for own in range(stages)], random.randrange(stages)
    value = near(_BY_STAGE.get(name, SHARES), values[stage], random)
    changed: Any = {name: moves.with_item(values, stage, value)}
    return replace(control, **changed)


class ResponsiveVariation(FixedTimeVariation):
    def varied(self, timing: Timing, random: Random) -> Timing:
        if random.random() >= _OWN_SHARE:
            return super().varied(timing, random)
        control, equipment = (
            cast(Response, timing.control),
            cast(Equipment, timing.template.equipment),
        )
        scalars = _scalars(control, equipment)
        names = [*scalars, *["favoured"] * 2 * bool(equipment.transit_lanes)]
        if control.law != CLOCK:
            names += ["guaranteed", "guaranteed", "switch", *["maximum"] * 2 * control.free]
        if control.law == PRESSURE:
            names += ["holds", "holds", "weights"]
        name = random.choice(names)
        if name == "maximum":
            return moves.other_maximum(timing, random)
        if name == "favoured":
            control = _other_approaches(control, equipment, random)
        elif name == "switch":
            control = self._switched(control, equipment, random)
        elif name in scalars:
            changed: Any = {name: near(scalars[name], getattr(control, name), random)}
            control = replace(control, **changed)
        else:
            control = _other_by_stage(control, name, len(timing.greens), random)
        return timing._replace(
            control=control if control.favoured or control.law != CLOCK else None
        )

    def _switched(self, control: Response, equipment: Equipment, random: Random) -> Response:
        others = [replace(control, skips=not control.skips)]
        if control.free and control.skips:
            others.append(replace(control, by_direction=not control.by_direction))
        if equipment.control == "adaptive":
            others.append(replace(control, law=CALLS if control.law == PRESSURE else PRESSURE))
        return random.choice(others)

    def sequences(
        self, timing: Timing, every: Sequence[Template], best: Sequence[Template]
    ) -> Sequence[Template]:
        """Working out which stages of a sequence may be skipped takes long."""
        least = min(len(timing.greens), 2)
        return [own for own in best if len(own.stages) >= least] or [timing.template]

    def settings_for(self, timing: Timing, other: Timing) -> Timing:
        return self.in_style(other, replace(cast(Response, timing.control), free=timing.is_free))
