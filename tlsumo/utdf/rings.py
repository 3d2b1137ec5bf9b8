"""Fit a controller's phases into what SUMO runs: two rings, two sides, two phases on each."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from tlsumo.signals.control.ring_programs import Side, lone_ring
from tlsumo.utdf import model as utdf
from tlsumo.utdf.controllers import Barrier, barriers, length_of
from tlsumo.utdf.model import PhaseTiming, UtdfController

USUAL_CYCLE = 100.0
"""Seconds in which calls gather. It is fixed, so that a new cycle changes no minimum green."""
_DIGITS = range(1, 10)  # SUMO reads a ring digit by digit


@dataclass(frozen=True, slots=True)
class Rings:
    """By the file's phase numbers."""

    sides: tuple[Side, Side]
    """The coordinated one first."""
    numbers: Mapping[int, int]
    """SUMO's number for each."""
    more_green: Mapping[int, float]
    """The time of a barrier that is left out goes to the phases after it, or else before it."""
    more_red: Mapping[int, float]

    def added(self, phase: int) -> float:
        return self.more_green.get(phase, 0.0) + self.more_red.get(phase, 0.0)


def call_chance(hourly: float) -> float:
    """That a cycle has at least one of so many random arrivals."""
    return 1 - math.exp(-hourly * USUAL_CYCLE / 3600)


def walk_chance(phase: PhaseTiming) -> float:
    if phase.recall in (utdf.WALK_RECALL, utdf.REST_IN_WALK):
        return 1.0
    return call_chance(phase.walk_calls or 0.0)


def is_recalled(controller: UtdfController, phase: PhaseTiming) -> bool:
    """Whether it runs in most cycles with no vehicle to call it."""
    return controller.control == utdf.PRETIMED or bool(phase.recall) or walk_chance(phase) >= 0.5


def _members(barrier: Barrier) -> list[int]:
    return [phase for group in barrier.values() for phase in group]


def _two_sides(own: list[Barrier], reference: int) -> tuple[Side, Side] | None:
    if all(len(barrier) == 1 for barrier in own):
        return lone_ring(tuple(phase for barrier in own for phase in _members(barrier)), reference)
    if len(own) != 2 or any(len(b) > 2 or max(map(len, b.values())) > 2 for b in own):
        return None
    first, second = ((groups[0], groups[-1]) for groups in ([*b.values()] for b in own))
    return (first, second) if reference in _members(own[0]) else (second, first)


def rings_of(controller: UtdfController, serving: Collection[int]) -> Rings | None:
    """None if they do not fit. `serving` are the phases that some vehicle may go in."""
    own, reference = barriers(controller), controller.reference[0]
    more_green, more_red = defaultdict[int, float](float), defaultdict[int, float](float)
    kept = own
    if _two_sides(own, reference) is None:
        kept = [b for b in own if any(p in serving or p == reference for p in _members(b))]
    if (sides := _two_sides(kept, reference)) is None:
        return None
    for place, barrier in enumerate(own):
        if barrier not in kept:
            others = [b for b in own[place:] + own[:place] if b in kept]
            runs = any(is_recalled(controller, controller.phases[p]) for p in _members(barrier))
            more, end = (more_red, -1) if runs else (more_green, 0)
            for group in others[end].values():
                more[group[end]] += length_of(barrier, controller.phases)
    phases = sorted(phase for barrier in kept for phase in _members(barrier))
    unused = (number for number in _DIGITS if number not in phases)
    numbers = {phase: phase if phase in _DIGITS else next(unused) for phase in phases}
    return Rings(sides, numbers, dict(more_green), dict(more_red))


def serving_phases(model: utdf.Model, controller: UtdfController) -> set[int]:
    own = (movement for movement in model.movements if movement.node in controller.nodes)
    return {phase for movement in own for phase in movement.protected + movement.permitted}
