"""A schedule: the plans of a day's periods, and the changes between them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from tlsumo.core.plan import Plan, Switch


@dataclass(frozen=True, slots=True)
class PeriodPlan:
    """The plan that runs from `begin` to `end`. Times are in seconds."""

    begin: float
    end: float
    timed_for: tuple[float, float]
    """The span whose traffic the plan was made for."""
    hourly: float
    """Vehicles an hour in that span; 0 in a schedule of the first release."""
    plan: Plan
    folder: Path
    """Holds the record of the plan's search."""


@dataclass(frozen=True, slots=True)
class Schedule:
    """What signals run through the day, as a file of programs gives it.

    A file with one program for each signal is a schedule that never switches.
    """

    file: Path
    """SUMO is given this as it is: it is what the user delivers, and may hold more than we read."""
    switches: Mapping[str, tuple[Switch, ...]]
    """By signal, each program of the file and when it takes over."""
    periods: tuple[PeriodPlan, ...] = ()
    """Empty unless tlsumo joined several plans, and its plan.json lies beside the file."""

    @property
    def busiest(self) -> PeriodPlan:
        return max(self.periods, key=lambda period: period.hourly)


Replayable = Plan | Schedule
"""What can be replayed, checked or validated."""
