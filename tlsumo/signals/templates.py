"""A program whose stage lengths are still open. Every way of filling it in keeps the rules."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol

from tlsumo.core.options import LOCKED_OFFSET, LOCKED_SPLITS
from tlsumo.core.pickling import PickledOnce
from tlsumo.core.plan import LONGEST_CYCLE, Phase, Program
from tlsumo.signals.control.detectors import Lane
from tlsumo.signals.timeline import lasting

if TYPE_CHECKING:
    from tlsumo.signals.responding.equipment import Equipment


class ControlSettings(Protocol):
    """What a search chooses of a controller, besides its greens and its offset."""

    @property
    def free(self) -> bool:
        """Whether it runs without a cycle and an offset."""

    def program(self, template: Template, greens: tuple[int, ...], offset: int) -> Program: ...


class LockedOffset(NamedTuple):
    seconds: float
    read: Callable[[Program], float]
    """Gives a program's offset, from the same point of the cycle."""


@dataclass(frozen=True)
class Template(PickledOnce):
    signal: str
    phases: tuple[Phase, ...]
    """Their durations are whole seconds. Those of the stages are only a starting point."""
    stages: tuple[int, ...]
    """Indices of the phases whose length is open. Their lengths are called greens."""
    min_greens: tuple[int, ...]
    max_greens: tuple[int, ...]
    changes: tuple[str, ...] = ()
    cycles: tuple[int, int] = (1, LONGEST_CYCLE)
    """The shortest and the longest cycle that the rules allow."""
    lanes: tuple[Lane, ...] = field(default=(), compare=False)
    """The lanes at its stop lines, where detectors can be laid."""
    may_run_free: bool = True
    """False in a schedule, whose changes are timed by the cycle."""
    in_schedule: bool = False
    """Whether a change of plan must be able to leave its program, and to join it."""
    must_pay: bool = field(default=False, compare=False)
    """Whether it has new stages or second rounds, which are worth having only for a clear gain."""
    locks: frozenset[str] = frozenset()
    """The parts of the given timing that the user has locked. Each holds the cycle too."""
    locked_offset: LockedOffset | None = field(default=None, compare=False)
    equipment: Equipment | None = field(default=None, compare=False, repr=False)
    """What the signal may be given for responsive control; None if it may not have that."""

    _shared = ("equipment",)

    def __hash__(self) -> int:
        """Searches look templates up all the time, and hashing the phases would be slow."""
        return hash((self.signal, self.changes, self.min_greens))

    @cached_property
    def fixed_time(self) -> int:
        """Seconds a cycle in transitions and fixed phases."""
        return sum(int(p.duration) for i, p in enumerate(self.phases) if i not in self.stages)

    @cached_property
    def committed_time(self) -> int:
        """Seconds a cycle with every stage at its minimum."""
        return self.fixed_time + sum(self.min_greens)

    @cached_property
    def min_cycle(self) -> int:
        return max(self.committed_time, self.cycles[0])

    @cached_property
    def max_cycle(self) -> int:
        return min(self.fixed_time + sum(self.max_greens), self.cycles[1])

    @property
    def greens(self) -> tuple[int, ...]:
        return tuple(int(self.phases[index].duration) for index in self.stages)

    @property
    def given_settings(self) -> ControlSettings | None:
        """The settings that a search starts from, on a fixed cycle. None is fixed time."""
        return None

    @property
    def can_keep_time(self) -> bool:
        """Whether it can share a cycle of whole seconds with its neighbours."""
        return True

    @property
    def keeps_stages(self) -> bool:
        """Whether a lock would lose its meaning under other stages, or another kind of control."""
        return not self.locks.isdisjoint((LOCKED_OFFSET, LOCKED_SPLITS))

    def for_schedule(self) -> Template:
        """The template narrowed to the programs that a schedule can join."""
        return replace(self, may_run_free=False, in_schedule=True)

    def nearest_cycle(self, cycle: int) -> int:
        return min(max(cycle, self.min_cycle), self.max_cycle)

    def can_run(self, cycle: int) -> bool:
        return self.min_cycle <= cycle <= self.max_cycle

    def stretched_greens(self, cycle: int) -> tuple[int, ...]:
        """Its own greens on another cycle: the time above their minimums scales evenly."""
        spare = [max(g - low, 0) for g, low in zip(self.greens, self.min_greens, strict=True)]
        return self.split(cycle, spare)

    def split(self, cycle: int, shares: Sequence[float]) -> tuple[int, ...]:
        """Whole greens that fill a cycle, with the time above their minimums shared as given.

        A cycle that the stages cannot fill gives the nearest one that they can.
        """
        greens = list(self.min_greens)
        spare = self.nearest_cycle(cycle) - self.committed_time
        while spare > 0:
            growing = [i for i, green in enumerate(greens) if green < self.max_greens[i]]
            total = sum(shares[i] for i in growing)
            quotas = {
                i: spare * (shares[i] / total if total else 1 / len(growing)) for i in growing
            }
            gains = {i: int(quota) for i, quota in quotas.items()}
            by_remainder = sorted(growing, key=lambda i: gains[i] - quotas[i])
            for i in by_remainder[: spare - sum(gains.values())]:
                gains[i] += 1
            for i, gain in gains.items():
                taken = min(gain, self.max_greens[i] - greens[i])
                greens[i] += taken
                spare -= taken
        return tuple(greens)

    def durations(self, greens: Sequence[int]) -> list[int]:
        durations = [int(phase.duration) for phase in self.phases]
        for index, green in zip(self.stages, greens, strict=True):
            durations[index] = green
        return durations

    def program(self, greens: Sequence[int], offset: int = 0) -> Program:
        bounds = zip(self.min_greens, greens, self.max_greens, strict=True)
        if not all(low <= green <= high and green == int(green) for low, green, high in bounds):
            raise ValueError(f"greens {tuple(greens)} are outside the bounds of {self.signal}")
        durations = self.durations(greens)
        if not self.min_cycle <= sum(durations) <= self.max_cycle:
            raise ValueError(f"a cycle of {sum(durations)} s is outside those of {self.signal}")
        phases = tuple(map(lasting, self.phases, durations))
        return Program(phases, int(offset) % int(sum(durations)), changes=self.changes)
