"""A program's cycle, splits and offset, to read and change in those words."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from tlsumo.core.errors import InputError
from tlsumo.core.plan import LONGEST_CYCLE, Program
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.parsing import parse


def _require_times(controller: Controller, splits: Mapping[int, float]) -> None:
    least = controller.least_splits
    for number, seconds in splits.items():
        if number not in least:
            known = ", ".join(map(str, least))
            raise InputError(f"The signal has no split {number!r}. Its splits are {known}.")
        if not least[number] - 1e-3 <= seconds <= LONGEST_CYCLE:
            raise InputError(
                f"Split {number} is {seconds:g} s. Give {least[number]:g} to {LONGEST_CYCLE} s, "
                "which leaves it its clearance and its minimum green."
            )


@dataclass(frozen=True, slots=True)
class SignalTiming:
    """One signal's timing in an engineer's words, for any controller. Times are in seconds.

    A changed timing keeps its clearances. Whether it keeps the rules is for `check` to say.
    """

    program: Program

    @property
    def splits(self) -> dict[int, float]:
        """Each green with the clearance after it: by NEMA phase, or else by stage from 1.

        At a signal that runs free they are the maximums.
        """
        return parse(self.program).splits

    @property
    def cycle(self) -> float:
        """At a signal that runs free, that with every green at its maximum."""
        controller = parse(self.program)
        return controller.cycle if controller.keeps_time else controller.cycle_range[1]

    @property
    def offset(self) -> float | None:
        """When in the cycle the program starts, or under NEMA its first coordinated green does.

        It counts from time 0 of the simulation. None if the signal runs free.
        """
        controller = parse(self.program)
        return round(controller.offset % controller.cycle, 3) if controller.keeps_time else None

    def changed(
        self,
        *,
        cycle: float | None = None,
        splits: Mapping[int, float] | None = None,
        offset: float | None = None,
    ) -> "SignalTiming":
        """The timing with these figures. The splits that are not given fill the cycle.

        The cycle stays unless it is given, or unless all the splits are.
        """
        controller, splits = parse(self.program), splits or {}
        if offset is not None and not (controller.keeps_time and math.isfinite(offset)):
            raise InputError("Give an offset in seconds, and only to a signal with a fixed cycle.")
        if cycle is not None and not 0 < cycle <= LONGEST_CYCLE:
            raise InputError(f"The cycle is {cycle:g} s. Give up to {LONGEST_CYCLE} s.")
        if cycle is not None or splits:
            _require_times(controller, splits)
            if cycle is None and splits.keys() != self.splits.keys():
                cycle = self.cycle
            whole = splits if cycle is None else controller.filled(cycle, splits)
            timing = SignalTiming(controller.with_splits(whole))
            controller = parse(timing.program)
            controller.filled(timing.cycle, whole)  # It refuses rings that do not meet.
        if controller.keeps_time:
            wanted = offset if offset is not None else self.offset or 0.0
            controller = controller.shifted(wanted - controller.offset)
        return SignalTiming(controller.program())
