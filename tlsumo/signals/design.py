"""The seam for searches that change a few signals at a time, and judge only their area."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from tlsumo.core.plan import Plan, Program
from tlsumo.core.problem import Budget
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.templates import ControlSettings, Template


class Timing(NamedTuple):
    template: Template
    greens: tuple[int, ...]
    offset: int
    """It has no effect where the template's is locked."""
    control: ControlSettings | None = None
    """None for fixed time."""

    @property
    def is_free(self) -> bool:
        """Whether it runs without a cycle and an offset."""
        return self.control is not None and self.control.free

    def program(self) -> Program:
        if self.control is None:
            program = self.template.program(self.greens, self.offset)
        else:
            program = self.control.program(self.template, self.greens, self.offset)
        if lock := self.template.locked_offset:
            return parse(program).shifted(lock.seconds - lock.read(program)).program()
        return program

    @property
    def cycle(self) -> int:
        return self.template.fixed_time + sum(self.greens)


Design = Mapping[str, Timing]
"""Timings by signal id: of all retimed signals, or of those that a move changes."""


def plan_of(design: Design) -> Plan:
    return Plan({name: timing.program() for name, timing in design.items()})


class Area(Protocol):
    """A part of the network under a design, on a few samples of traffic."""

    @property
    def cost(self) -> float:
        """Of the design as it now stands. Only costs of one area compare."""

    def take_best(self, moves: Sequence[Design]) -> Design:
        """Apply and return the move that lowers the cost most; an empty one if none does."""


class Evaluator(Protocol):
    """A model that can judge a design in parts."""

    budget: Budget
    """Is charged with its work, in runs of the whole of it."""

    @property
    def size(self) -> float:
        """The work of one such run."""

    @property
    def period(self) -> float:
        """The seconds in which the vehicles of a sample set out."""

    @property
    def coupling(self) -> Mapping[str, Mapping[str, float]]:
        """For each signal, how strongly its platoons tie it to each neighbour."""

    def independent_copy(self, seed: int) -> Evaluator:
        """A copy with a budget and samples of its own, which can go to another process."""

    def part(self, signals: Collection[str], seed: int) -> Evaluator:
        """An independent copy of these signals only, with the traffic that was last traced."""

    def draw_samples(self, count: int) -> None:
        """Judge on fresh copies of the demand from now on."""

    def costs(self, designs: Sequence[Design]) -> list[float]:
        """On the whole network."""

    def trace_traffic(self, design: Design | None, ceiling: float = math.inf) -> float:
        """Take the traffic that enters areas from a run of this design, and return its cost.

        If that is above the `ceiling`, the traffic stays as it was. Under None no signal hinders
        anyone.
        """

    def around(self, design: Design, signals: Collection[str]) -> Area:
        """These signals and their neighbours."""

    def alone(self, signal: str, timing: Timing) -> Area:
        """One signal, with traffic that arrives unhindered and in no platoons."""
