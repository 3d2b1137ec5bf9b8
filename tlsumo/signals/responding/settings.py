"""What a search chooses of a responsive controller."""

from dataclasses import dataclass
from typing import NamedTuple

CLOCK, CALLS, PRESSURE = "clock", "calls", "pressure"
"""What ends a stage: its planned time, a gap in its traffic, or longer queues elsewhere."""


class Detection(NamedTuple):
    """The settings that place the zones, and say which of them hold and call a stage."""

    near: float
    far: float
    sharpness: float
    turn_queue: int
    favoured: tuple[int, ...]
    warning: float


class Weighing(NamedTuple):
    """The settings that weigh the queues for one change of stage."""

    hold: float
    weight: float
    threshold: float
    rivalry: float
    blocked: float
    on_foot: float


def _at(values: tuple[float, ...], stage: int, default: float) -> float:
    return values[stage] if stage < len(values) else default


@dataclass(frozen=True, slots=True)
class Settings:
    law: str = CALLS
    free: bool = False
    """The greens are then maximums. Otherwise each stage has its place in a fixed cycle."""
    skips: bool = True
    """It passes over stages that are not called and, if it runs free, rests."""
    by_direction: bool = False
    """One of two opposing turns may be protected alone, with its own through traffic."""
    guaranteed: tuple[float, ...] = ()
    """For each stage, the share of its green above the minimum that is shown if nobody comes."""
    yielded: float = 0.0
    """The share of that green which the longest stage of a cycle may give up."""
    near: float = 4.0
    """Seconds at the speed limit from the stop line, within which a vehicle holds its green."""
    far: float = 80.0
    """Metres from the stop line, within which a vehicle calls one."""
    sharpness: float = 0.5
    """The power of a lane's flow under a stage by which it counts. At 0 any green counts whole."""
    turn_queue: int = 3
    """Vehicles in the lanes that turns share, from which they call their protected stage."""
    holds: tuple[float, ...] = ()
    """For each stage, how many waiting vehicles one that it serves outweighs."""
    weights: tuple[float, ...] = ()
    """For each stage, what a vehicle that waits for it counts."""
    threshold: float = 0.0
    """Vehicles by which the pressure for a change must exceed that against it."""
    rivalry: float = 0.5
    """What a vehicle that waits for a later stage counts against going to an earlier one."""
    blocked: float = 0.0
    """Vehicles that are taken off a lane's count while its exit is full."""
    on_foot: float = 1.0
    """What somebody at a push button counts."""
    favoured: tuple[int, ...] = ()
    """The lanes whose buses and trams have priority, by their places."""
    warning: float = 100.0
    """Metres from the stop line, within which they are detected."""
    extension: int = 10
    """Seconds at most by which a stage in a cycle runs on for them."""
    early_green: int = 10
    """Seconds at most by which one ends early for them."""

    def share(self, stage: int) -> float:
        return _at(self.guaranteed, stage, 0.0)

    def hold(self, stage: int) -> float:
        return _at(self.holds, stage, 4.0)

    def weight(self, stage: int) -> float:
        return _at(self.weights, stage, 1.0)

    @property
    def detection(self) -> Detection:
        zones = self.near, self.far, self.sharpness
        return Detection(*zones, self.turn_queue, self.favoured, self.warning)

    def weighing(self, stage: int, target: int) -> Weighing:
        shared = self.threshold, self.rivalry, self.blocked, self.on_foot
        return Weighing(self.hold(stage), self.weight(target), *shared)
