"""Signal programs, in SUMO's terms: one state letter for each link, times in seconds."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from tlsumo.core.pickling import pickled_by_fields

GREEN = "Gg"
YELLOW = "yY"
DARK = "oO"
RED_AMBER = "u"
GOING = GREEN + DARK
"""The letters at which traffic does not have to stop."""
LETTERS = GREEN + YELLOW + DARK + RED_AMBER + "rs"
FIXED_TIME = "static"
RING_CONTROL = "NEMA"
"""The kind of a program whose phases run side by side in two rings."""
RESPONSIVE = "tlsumo.responsive"
"""The parameter of a program that lists a ring of stages, and then other changes of stage."""
_RING_CYCLE = ("total-cycle-length", "cycle-length", "cycleTime")


@pickled_by_fields
@dataclass(frozen=True, slots=True)
class Phase:
    """A span of time in which no signal head changes."""

    duration: float
    state: str
    min_duration: float | None = None
    max_duration: float | None = None
    attributes: tuple[tuple[str, str], ...] = ()
    """Further attributes of SUMO's `<phase>`, such as `name`, `next` and `latestEnd`."""

    @property
    def fixed(self) -> bool:
        return self.min_duration is not None and self.min_duration == self.max_duration


@pickled_by_fields
@dataclass(frozen=True, slots=True)
class Program:
    """What one controller runs. Phase 0 starts at `offset` plus any multiple of the cycle."""

    phases: tuple[Phase, ...]
    offset: float = 0.0
    kind: str = FIXED_TIME
    parameters: tuple[tuple[str, str], ...] = ()
    changes: tuple[str, ...] = ()
    """How its structure differs from the given program, in words for the engineer."""

    @property
    def cycle(self) -> float:
        """Seconds. A NEMA program states its cycle, since its phases' durations mean nothing."""
        for key in _RING_CYCLE if self.kind == RING_CONTROL else ():
            with suppress(KeyError, ValueError):
                if 0 < (seconds := float(dict(self.parameters)[key])) < math.inf:
                    return seconds
        phases = self.phases
        if self.kind != FIXED_TIME and RESPONSIVE in dict(self.parameters):
            following = (dict(phase.attributes).get("next", "").split() for phase in phases)
            closing = (index for index, own in enumerate(following) if index and "0" in own)
            phases = phases[: next(closing, len(phases)) + 1]
        return sum(phase.duration for phase in phases)

    @property
    def link_count(self) -> int:
        return len(self.phases[0].state)

    def locate(self, time: float) -> tuple[int, float]:
        """The phase that shows at a simulation time, and the seconds left of it."""
        clock = round(time - self.offset, 3) % self.cycle
        for index, phase in enumerate(self.phases):
            clock = round(clock - phase.duration, 3)
            if clock < 0:
                return index, -clock
        return 0, self.phases[0].duration


@dataclass(frozen=True, slots=True)
class Switch:
    """From `time` on the signal runs `program`, at the place that its offset gives."""

    time: float
    program: Program
    is_bridge: bool = False


@dataclass(frozen=True, slots=True)
class Plan:
    """New programs by signal id. A signal that is not named keeps its given program."""

    programs: Mapping[str, Program] = field(default_factory=dict)


SHORTEST_GREEN = 5
"""Seconds. A shorter one is a hazard, unless the given program has it."""
LONGEST_CYCLE = 600
