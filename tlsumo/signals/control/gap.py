"""Gap control, as SUMO's MSActuatedTrafficLightLogic runs it, and its delay-based kin."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Self

from tlsumo.core.plan import GREEN, Phase
from tlsumo.signals.control.controller import Controller, HeldGreen
from tlsumo.signals.control.parameters import duration_range, number, successors
from tlsumo.signals.timeline import has_yellow

GAP_CONTROL, DELAY_CONTROL = "actuated", "delay_based"
MOST_PHASES = 63
"""That the model's controller can tell apart. A longer program is modelled on fixed time."""
_OWN_LOGIC = ("earlyTarget", "finalTarget")


def is_green(phase: Phase) -> bool:
    return not has_yellow(phase.state) and any(letter in GREEN for letter in phase.state)


def is_actuated(phase: Phase) -> bool:
    shortest, longest = duration_range(phase)
    return shortest < longest


def _stage_after(phases: Sequence[Phase], following: Sequence[tuple[int, ...]], index: int) -> int:
    for _ in phases:
        if is_green(phases[index]):
            break
        index = next((other for other in following[index] if other != index), index)
    return index


def stages_reached(phases: Sequence[Phase], start: int) -> dict[int, set[int]]:
    """For each successor of a phase, the stages to which it is the quickest way.

    Where a phase has several successors, the controller takes the one with most demand behind it.
    """
    following = successors(phases)
    quickest: dict[int, tuple[float, int]] = {}
    for first in sorted(set(following[start])):
        times, frontier = dict[int, float](), [(first, 0.0)]
        while frontier:
            index, time = frontier.pop()
            if index != start and time < times.get(index, float("inf")):
                times[index] = time
                spent = 0.0 if is_green(phases[index]) else phases[index].duration
                frontier += [(other, time + spent) for other in following[index]]
        for index, time in times.items():
            if is_green(phases[index]) and (time, first) < quickest.get(index, (float("inf"), 0)):
                quickest[index] = time, first
    return {
        first: {stage for stage, (_, way) in quickest.items() if way == first}
        for first in following[start]
    }


def callable_stages(phases: Sequence[Phase]) -> set[int]:
    """In a program that branches, the stages whose detectors count even if they cannot extend."""
    following = successors(phases)
    if all(len(own) == 1 for own in following):
        return set()
    return {_stage_after(phases, following, index) for own in following for index in own}


class DelayControl(Controller):
    """A green goes on, within its limits, while the vehicles that it serves are losing time."""

    unknown = ""


class GapControl(Controller):
    """A green goes on, within its limits, until its detectors see a gap in the traffic."""

    unknown = ""

    def shifted(self, seconds: float) -> Self:
        # SUMO misreads the cycle's clock at times before the offset.
        return replace(self, offset=round(-(-(self.offset + seconds) % self.cycle), 3) or 0.0)

    def _following(self, index: int, named: tuple[int, ...]) -> Sequence[int]:
        return named

    @property
    def may_rest(self) -> bool:
        following = successors(self.phases)
        return any(own[0] == index and len(own) > 1 for index, own in enumerate(following))

    @property
    def is_predictable(self) -> bool:
        attributes = (key for phase in self.phases for key, _ in phase.attributes)
        return len(self.phases) <= MOST_PHASES and not any(key in _OWN_LOGIC for key in attributes)

    def _main_green(self) -> HeldGreen | None:
        """The last stage that varies, if it has an earliest end and none before it can end late."""
        phases = self.phases
        ends = list(accumulate(phase.duration for phase in phases))
        varying = [index for index, phase in enumerate(phases) if is_actuated(phase)]
        keeps_cycle = self.keeps_time and number(self.settings, "cycleTime", 0.0) == ends[-1]
        if not (keeps_cycle and varying and self.is_predictable) or callable_stages(phases):
            return None
        if any(number(dict(phases[i].attributes), "latestEnd", -1.0) != ends[i] for i in varying):
            return None
        main = phases[varying[-1]]
        start = ends[varying[-1]] - main.duration
        end = number(dict(main.attributes), "earliestEnd", 0)
        return HeldGreen(main.state, start, end, duration_range(main)[0])

    @property
    def held_greens(self) -> list[HeldGreen]:
        return main.surely() if (main := self._main_green()) else []

    @property
    def may_stay_out_of_step(self) -> bool:
        """It gets in step only if its main stage can wait for a whole cycle."""
        if self._main_green() is None:
            return False
        main = [phase for phase in self.phases if is_actuated(phase)][-1]
        return duration_range(main)[1] < self.cycle
