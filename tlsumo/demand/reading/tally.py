"""What every layout is read into: figures, each for one thing, class and period."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tlsumo.demand.reading.classes import Mode
from tlsumo.demand.reading.clock import DAY, HOUR


class CountPeriod(NamedTuple):
    day: str
    """Any name that tells this day from the table's other days."""
    begin: int | None
    """Seconds after midnight; None if the table does not say."""
    length: int

    @classmethod
    def starting(cls, day: str, seconds: int, length: int) -> CountPeriod:
        """Make a period from a time that may lie on another day, as a simulation's does."""
        later, begin = divmod(seconds, DAY)
        return cls(f"{day} {later:+} day".strip() if later else day, begin, length)


class Tally(NamedTuple):
    row: int
    what: Hashable
    """The `Description` of a movement, or the names of two zones."""
    mode: Mode
    period: CountPeriod
    value: float | None
    """The figure in the cell; None where that was left blank."""
    is_rate: bool = False
    """Whether the value is for an hour, however long the period is."""
    is_summary: bool = False
    """Whether it stands where figures are repeated, so that it counts only if it is new."""

    @property
    def vehicles(self) -> float:
        return (self.value or 0.0) * (self.period.length / HOUR if self.is_rate else 1)


@dataclass(frozen=True, slots=True)
class TableReading:
    """The figures of one table, and how they were understood."""

    place: str
    """Its file's path, and its sheet."""
    name: str
    """Its file's name, and its sheet."""
    how: Sequence[str]
    """Its layout, and how its times and units were understood."""
    tallies: Iterable[Tally]
    notes: Sequence[str] = ()
    may_omit_zeros: bool = False
    """Whether each figure has a row to itself, which some programs leave out if it is 0."""
