"""One way in which a program falls short of a rule."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from tlsumo.core.network import Signal
from tlsumo.signals.names import junction_name
from tlsumo.signals.timeline import Timeline

SLACK = 1e-6

RIGHT_OF_WAY = "right of way"
YELLOW_TRAP = "yellow trap"
MIN_GREEN = "minimum green"
YELLOW_TIME = "yellow"
INTERGREEN = "intergreen"
RED_AMBER_TIME = "red-amber"
CYCLE = "cycle"
CYCLE_STEP = "cycle step"
COORDINATION = "coordination"
CROSSING_TIME = "crossing time"
LONGEST_WAIT = "longest wait"
HEAD_START = "head start"
ALL_WALK = "all-walk stage"
PROTECTION = "protected turn"
RED_AFTER_YELLOW = "red after yellow"
CHANGING = "a signal changes"
SHARED_LANE = "shared lane"
SINGLE_LANE = "single lane"
ENDLESS_RED = "endless red"


class Breach(NamedTuple):
    rule: str
    links: tuple[int, ...]
    movement: str
    """Who is affected, in street words."""
    need: str
    """What they need, such as "to cross"; it follows the seconds, if there are any."""
    needed: float | str
    """Seconds, or words."""
    found: float | str
    unsafe: bool = False
    """Whether it is a hazard under every rule set, as against a matter of practice."""
    phase: int | None = None
    """Of a clearance: the phase in which the second link starts too soon, if that is known."""

    @property
    def shortfall(self) -> float:
        """Seconds; 0 for a breach that more time cannot mend."""
        if isinstance(self.needed, str) or isinstance(self.found, str):
            return 0.0
        return max(0.0, self.needed - self.found)

    def words(self) -> tuple[str, str]:
        """What is needed, and what is there."""
        needed, found = (
            value if isinstance(value, str) else f"{round(value, 1):g} s"
            for value in (self.needed, self.found)
        )
        return f"{needed} {self.need}".strip(), found


Check = Callable[[Timeline], Iterator[Breach]]
"""A rule made ready for one signal. No check may turn up a new breach as a stage grows."""


@dataclass(frozen=True, slots=True, kw_only=True)
class SignalBreach:
    """Where a program falls short of a rule, in street words."""

    signal: str
    junction: str
    rule: str
    movement: str
    needed: str
    found: str
    needed_seconds: float | None
    """None, as is `found_seconds`, if the rule is not about a time."""
    found_seconds: float | None
    unsafe: bool = False
    """Whether it is a hazard under every rule set, as against a matter of practice."""

    def __str__(self) -> str:
        lack = f"{self.movement} needs {self.needed}, and has {self.found}"
        return f"{self.junction}: {lack} [{self.rule}]"


def placed(signal: Signal, breach: Breach) -> SignalBreach:
    needed, found = breach.words()
    return SignalBreach(
        signal=signal.id,
        junction=junction_name(signal),
        rule=breach.rule,
        movement=breach.movement,
        needed=needed,
        found=found,
        needed_seconds=None if isinstance(breach.needed, str) else round(breach.needed, 2),
        found_seconds=None if isinstance(breach.found, str) else round(breach.found, 2),
        unsafe=breach.unsafe,
    )


def worst_of(breaches: Iterable[Breach]) -> list[Breach]:
    """One for each movement and rule. It is unsafe if any that it stands for is."""
    worst: dict[object, Breach] = {}
    for found in breaches:
        key = found.rule, found.movement, "" if found.rule == INTERGREEN else found.need
        known = worst.setdefault(key, found)
        graver = found if found.shortfall > known.shortfall else known
        worst[key] = graver._replace(unsafe=known.unsafe or found.unsafe)
    return list(worst.values())


def unexamined_breach(signal: Signal, why: str) -> SignalBreach:
    """For a caller that has only a list of breaches to tell that a plan has not passed."""
    need = "a program whose text shows it to be safe"
    return placed(signal, Breach("not examined", (), "the signal", "", need, f"none, as {why}"))
