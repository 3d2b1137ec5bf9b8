"""How far a value can go before a rule stops it, and words for that rule."""

from bisect import bisect_right
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from tlsumo.core.errors import InputError
from tlsumo.signals import breach as rule
from tlsumo.signals.breach import SignalBreach
from tlsumo.workflow.editing.edits import Stop

LOCK, CONTROLLER = "lock", "controller"
"""Short names for what stops an edit and is no rule of practice."""
CLOSE = 1e-3
"""Seconds within which two times are the same."""

Made = TypeVar("Made")


class Fault(NamedTuple):
    """Why a timing cannot be had."""

    rule: str
    reason: str
    """The end of a sentence, such as "its minimum green is 6 s"."""
    excess: float = 0.0
    """About how many seconds too far the value is; 0 if that is not known."""

    def stop(self, opening: str, signal: str) -> Stop:
        return Stop(self.rule, f"{opening}: {self.reason}.", signal)


def _reason(breach: SignalBreach) -> str:
    needed = breach.needed_seconds
    if breach.rule == rule.CROSSING_TIME and not breach.movement.startswith("phase"):
        time = breach.needed.replace("of split in which to cross", "of split")
        return f"people on foot need {time} at {breach.movement}"
    if breach.rule == rule.LONGEST_WAIT and needed is not None:
        return f"people on foot would wait over {round(needed, 1):g} s at {breach.movement}"
    if breach.rule == rule.CYCLE and needed is not None:
        return f"the cycle must be {breach.needed}"
    if breach.rule == rule.YELLOW_TRAP:
        return f"that is a yellow trap, as {breach.movement} needs {breach.needed}"
    return f"{breach.movement} needs {breach.needed}"


def fault_of(breach: SignalBreach) -> Fault:
    needed, found = breach.needed_seconds, breach.found_seconds
    excess = 0.0 if needed is None or found is None else abs(needed - found)
    return Fault(breach.rule, _reason(breach), excess)


def refusal_of(error: InputError) -> Fault:
    """The cause for which a controller refuses a timing, without the remedy."""
    cause = str(error).partition(". ")[0]
    return Fault(CONTROLLER, cause[0].lower() + cause[1:])


def furthest(
    count: int, value_at: Callable[[int], float], attempt: Callable[[float], Made | Fault]
) -> tuple[int, Made | None, Fault | None]:
    """Go from step 0, which holds, towards step `count`. Values lead steadily away from the first.

    It gives the last step that holds, what was made there (None at step 0), and the fault of the
    next step. An attempt costs a check of the rules, so each fault's excess guides the next.
    """

    def distance(step: int) -> float:
        return abs(value_at(step) - value_at(0))

    good, bad, step = 0, count + 1, count
    made: Made | None = None
    fault: Fault | None = None
    is_guess = False
    while bad - good > 1:
        outcome = attempt(value_at(step))
        if isinstance(outcome, Fault):
            bad, fault, is_guess = step, outcome, outcome.excess > 0
            within = distance(step) - outcome.excess + CLOSE
            guess = bisect_right(range(step), within, key=distance) - 1
            step = guess if is_guess else (good + bad) // 2
        else:
            good, made = step, outcome
            step, is_guess = good + 1 if is_guess else (good + bad) // 2, False
        step = min(max(step, good + 1), bad - 1)
    return good, made, fault
