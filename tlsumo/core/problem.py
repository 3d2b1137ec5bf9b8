"""The seam between models and search: a general algorithm knows only what is here."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from tlsumo.core.plan import Plan

Floats = NDArray[np.float64]
Result = TypeVar("Result")

Progress = Callable[[str, float], None]
"""A function that is told what is going on, and the fraction of the whole job that is done."""


Task = Callable[[], Any]
"""Independent work that can be pickled."""
Compute = Callable[[Sequence[Task]], list[Any]]
"""Does tasks anywhere and in any order, and returns their results in the order given."""


def in_turn(tasks: Sequence[Task]) -> list[Any]:
    return [task() for task in tasks]


class Spread(Protocol):
    """Like `map`, for work on each signal of a network, which may be sent to other processes."""

    def __call__(
        self, work: Callable[..., Result], /, *columns: Iterable[Any], signals: int = 1
    ) -> list[Result]:
        """`work` for each row of these columns. A row stands for so many `signals`."""


def one_by_one(
    work: Callable[..., Result], /, *columns: Iterable[Any], signals: int = 1
) -> list[Result]:
    return [work(*row) for row in zip(*columns, strict=True)]


def no_progress(activity: str, fraction: float) -> None:
    """Ignore progress, for callers who show none."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """The progress of one step, which takes the whole job from `start` to `end`."""
    return lambda activity, fraction: progress(activity, start + (end - start) * fraction)


@dataclass(frozen=True, slots=True)
class Variables:
    """Bounds of shape (d,). A cyclic variable wraps round: its `upper` equals its `lower`."""

    lower: Floats
    upper: Floats
    cyclic: NDArray[np.bool_]
    integer: NDArray[np.bool_]


class Objective(Protocol):
    """Something to minimise."""

    @property
    def variables(self) -> Variables: ...

    def evaluate(self, population: Floats) -> Floats:
        """Costs of shape (n,) for vectors of shape (n, d)."""


class Problem(Objective, Protocol):
    """An objective whose every vector within bounds stands for a safe plan."""

    def decode(self, vector: Floats) -> Plan: ...


def _unwatched(fraction: float) -> None:
    """Ignore what a budget has spent. It is no lambda, so that a budget can be pickled."""


@dataclass(slots=True)
class Budget:
    """Counts evaluations, so that a seed gives one result on any machine.

    A deadline, on the clock of `time.monotonic`, can only end the search sooner.
    """

    evaluations: float
    deadline: float | None = None
    on_spend: Callable[[float], None] = _unwatched
    spent: float = 0.0

    def spend(self, evaluations: float) -> None:
        self.spent += evaluations
        self.on_spend(min(1.0, self.spent / self.evaluations))

    @property
    def until(self) -> float | None:
        """The deadline on the wall clock, which is the only one that machines share."""
        return None if self.deadline is None else time.time() + self.deadline - time.monotonic()

    @until.setter
    def until(self, until: float | None) -> None:
        if until is not None:
            self.deadline = time.monotonic() + until - time.time()

    @property
    def late(self) -> bool:
        return self.deadline is not None and time.monotonic() >= self.deadline

    @property
    def exhausted(self) -> bool:
        return self.spent >= self.evaluations or self.late
