"""The figures of several movements together: of an approach, or of a lane group."""

from collections.abc import Collection
from dataclasses import dataclass

from tlsumo.analysis.movement_figures import MovementFigures, level_of_service


@dataclass(frozen=True, slots=True)
class Load:
    """Under one plan, on a mean day."""

    vehicles: float = 0.0
    served: float = 0.0
    """Vehicles an hour."""
    delay: float = 0.0
    queue: float = 0.0
    """The vehicles in the 95th percentile queues of all its lanes."""
    queue_metres: float = 0.0
    """The longest of those queues."""
    saturation: float | None = None
    """The highest volume over capacity."""
    overflows: bool = False

    @property
    def group_level(self) -> str:
        """The level of service of a lane group. That of an approach goes by delay alone."""
        return "F" if (self.saturation or 0) > 1 else level_of_service(self.delay)


def load_of(movements: Collection[MovementFigures]) -> Load:
    """The sum of movements of one approach."""
    if not (vehicles := sum(own.vehicles for own in movements)):
        return Load()
    queues: dict[str, float] = {}
    for own in movements:  # Those that share lanes stand in one queue.
        queues[own.place.group] = max(queues.get(own.place.group, 0), own.mean("queued") or 0.0)
    return Load(
        vehicles,
        sum(own.mean("served") or 0.0 for own in movements),
        sum((own.mean("delay") or 0.0) * own.vehicles for own in movements) / vehicles,
        sum(queues.values()),
        max(own.mean("queue") or 0.0 for own in movements),
        max((own.saturation for own in movements if own.saturation is not None), default=None),
        any(own.overflows for own in movements),
    )
