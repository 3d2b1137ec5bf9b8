"""The greens of a detector-driven signal as they ran in SUMO."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from tlsumo.signals.control.controller import Controller, TimedStage
from tlsumo.sumo.evidence import Shown

_ROUNDING = 0.99  # s by which SUMO's steps may move the end of a green


@dataclass(frozen=True, slots=True)
class Greens:
    """Seconds, over the greens of one stage or phase that began and ended in the run."""

    count: int
    shortest: float
    mean: float
    longest: float
    at_maximum: float
    """The share that lasted the maximum green, or until a force-off."""


def _spans(log: Sequence[Shown], holds: Callable[[Shown], bool]) -> Iterator[tuple[float, float]]:
    start = None
    for before, row in pairwise(log):
        if holds(row) and not holds(before):
            start = row.time
        elif holds(before) and not holds(row) and start is not None:
            yield start, row.time


def _showing(
    log: Sequence[Shown], controller: Controller, stage: TimedStage
) -> Callable[[Shown], bool]:
    """How to tell from a row of the log that a stage has green."""
    if stage.ring:
        letter = "G" if "G" in stage.state else "g"
        link, name = stage.state.find(letter), str(stage.number)
        return lambda row: name in row.name.split("+") and row.state[link] == letter
    phases = controller.phases
    if all(row.phase < len(phases) and phases[row.phase].state == row.state for row in log):
        return lambda row: row.phase in stage.places
    # A program that `next` reorders has other numbers in SUMO, and is known by its states alone.
    return lambda row: row.state == stage.state


def stage_greens(log: Sequence[Shown], controller: Controller, stage: TimedStage) -> Greens | None:
    """The greens of a stage or of a ring's phase. None if they are fixed, or never ran."""
    spans = list(_spans(log, _showing(log, controller, stage)))
    if stage.limits is None or not spans:
        return None
    lengths, force_off = [end - start for start, end in spans], stage.force_off
    is_full = [
        end - start >= stage.limits[1] - 1e-6
        or (force_off is not None and (end - force_off + 1e-6) % controller.cycle <= _ROUNDING)
        for start, end in spans
    ]
    return Greens(len(lengths), min(lengths), fmean(lengths), max(lengths), fmean(is_full))
