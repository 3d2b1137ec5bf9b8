"""Fixed time: each phase lasts as long as it is written."""

from collections.abc import Sequence
from itertools import accumulate

from tlsumo.core.plan import Phase
from tlsumo.signals.control.controller import Controller, HeldGreen
from tlsumo.signals.control.parameters import successors
from tlsumo.signals.timeline import only_clears, shows_steady_green


class FixedTime(Controller):
    decides = False
    unknown = ""
    keeps_time = True
    is_predictable = True

    @property
    def is_clockwork(self) -> bool:
        following = successors(self.phases)
        return all(own[0] == (index + 1) % len(following) for index, own in enumerate(following))

    @property
    def cycle(self) -> float:
        return sum(phase.duration for phase in self.phases)

    @property
    def cycle_range(self) -> tuple[float, float]:
        return self.cycle, self.cycle

    @property
    def longest_wait(self) -> float:
        return self.cycle

    @property
    def shortest_phases(self) -> tuple[Phase, ...]:
        return self.phases

    @property
    def held_greens(self) -> list[HeldGreen]:
        """Every stage, with its sub-phases joined."""
        phases, found = self.phases, []
        starts = [0.0, *accumulate(phase.duration for phase in phases)]
        has_one_state = len({phase.state for phase in phases}) == 1
        for index, phase in enumerate(phases):
            if phase.state == phases[index - 1].state and not has_one_state:
                continue
            length = 0.0
            for other in phases[index:] + phases[:index]:
                if other.state != phase.state:
                    break
                length += other.duration
            if shows_steady_green(phase) and not only_clears(phases, index):
                found.append(HeldGreen(phase.state, starts[index], starts[index] + length, length))
        return found

    def _following(self, index: int, named: tuple[int, ...]) -> Sequence[int]:
        return named[:1]
