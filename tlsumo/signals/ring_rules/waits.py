"""The part of two rings' cycle that may pass with no chance for people on foot to set out."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from tlsumo.core.network import Signal
from tlsumo.core.site import Arm
from tlsumo.signals.breach import Breach
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import limits_in
from tlsumo.signals.names import arm_name
from tlsumo.signals.practice.crossing_time import (
    free_times_asked,
    longest_waits,
    undrawn_crossings,
)
from tlsumo.signals.rules import Figures
from tlsumo.signals.timeline import SHORTEST_STAGE, Timeline


class Wait(NamedTuple):
    """What is allowed at one crossing, in seconds."""

    arm: Arm
    link: int | None
    """That of a drawn crossing."""
    most: float
    clearing: float
    """The end of the time to cross, in which it is too late to set out."""


def wait_breaches(signal: Signal, new: Controller, figures: Figures) -> Iterator[Breach]:
    """Judge any controller. An engineer's file sets the wait, unless the rules hold in full."""
    given = parse(signal.program)
    return longest_waits(signal, parse(given.in_turn) if figures.absolute else given, new, figures)


def waits_allowed(signal: Signal, figures: Figures) -> Iterator[Wait]:
    """`signal` has the given program."""
    given = parse(signal.program)
    if not figures.max_wait or (limits_in(signal.program) and not figures.absolute):
        return
    had: dict[str, float] = {}
    if not figures.absolute:
        for found in wait_breaches(signal, given, replace(figures, absolute=True)):
            had[found.movement] = min(had.get(found.movement, math.inf), float(found.found))
    for link, arm in signal.site.drawn.items():
        if given.course.serves(link):
            yield Wait(arm, link, had.get(arm_name(arm), figures.max_wait), 0.0)
    free = dict(free_times_asked(signal, Timeline(given.in_turn.phases), figures))
    for arm, seconds in undrawn_crossings(signal, figures):
        if free[arm] >= SHORTEST_STAGE:
            yield Wait(arm, None, had.get(arm_name(arm), figures.max_wait), seconds - figures.walk)
