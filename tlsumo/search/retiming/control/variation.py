"""What a search asks of a controller, beyond the moves of greens and offsets that suit all."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from random import Random

from tlsumo.search.retiming.control.styles import Style
from tlsumo.signals.design import Timing
from tlsumo.signals.templates import Template


class Variation(ABC):
    @abstractmethod
    def varied(self, timing: Timing, random: Random) -> Timing:
        """The timing with one setting changed, or under another kind of control."""

    def in_style(self, timing: Timing, style: Style | None) -> Timing:
        """The timing under this control or, for None, on fixed time, if it can change so."""
        return timing

    def resplit(self, timing: Timing, seconds: int) -> list[Timing]:
        """Every way of moving time within a stage."""
        return []

    def orders(self, timing: Timing) -> list[Timing]:
        """The timing, and then each other order of greens that its template allows."""
        return [timing]

    def sequences(
        self, timing: Timing, every: Sequence[Template], best: Sequence[Template]
    ) -> Sequence[Template]:
        """The templates that are worth trying: all of the signal's, or those that do best."""
        return every

    def running_free(self, timing: Timing) -> Timing | None:
        """The same greens as maximums, if the signal's own controller can run free."""
        return None

    def as_given(self, timing: Timing) -> Timing | None:
        """The given timing at this signal, if somebody chose it and so it is worth a start."""
        return None

    def settings_for(self, timing: Timing, other: Timing) -> Timing:
        """Another timing of the same signal, with the settings that are worth keeping."""
        return other
