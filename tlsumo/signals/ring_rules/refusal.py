"""Tell the user why a NEMA signal cannot be timed as asked, and what would let it."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

from tlsumo.core.errors import InputError
from tlsumo.core.network import Signal
from tlsumo.core.plan import LONGEST_CYCLE
from tlsumo.signals.breach import LONGEST_WAIT, Breach
from tlsumo.signals.rules import Limits, Rules

_WORDS = {
    "max_cycle": "a cycle of at least {} s for its minimum splits",
    "min_cycle": "a cycle of at most {} s",
    "max_green": "a --max-green of at least {} s",
    "min_green": "a --min-green of at most {} s",
}


class RingError(InputError):
    distance = math.inf
    """Seconds by which a limit must move. The signal that needs most is the one to tell of."""


def _name(signal: Signal) -> str:
    streets = " at ".join(signal.site.streets[:2])
    return f"signal {signal.id} ({streets})" if streets else f"signal {signal.id}"


def rule_refusal(signal: Signal, breach: Breach, rules: Rules) -> RingError:
    """For a rule that no timing of the signal's phases can keep."""
    needed, found = breach.words()
    return RingError(
        f'No timing of {_name(signal)} keeps the {rules.rule_set.name} rule "{breach.rule}": '
        f"{breach.movement} needs {needed}, and has {found}. Switch that rule off under "
        f'[signal."{signal.id}"] in a rule file, or give --lock {signal.id}.'
    )


def _looser(limits: Limits, name: str) -> range:
    """The values of a limit, from its own to the loosest."""
    if name == "max_cycle":
        return range(limits.max_cycle or limits.min_cycle or 1, LONGEST_CYCLE + 1)
    if (own := getattr(limits, name)) is None:
        return range(0)
    return range(own, LONGEST_CYCLE + 1) if name == "max_green" else range(own, 0, -1)


def _nearest(limits: Limits, name: str, fits: Callable[[Limits], bool]) -> int | None:
    def holds(value: int) -> bool:
        changes: dict[str, int] = {name: value}
        return fits(replace(limits, **changes))  # type: ignore[arg-type]

    values = _looser(limits, name)
    place = bisect_left(values, True, key=holds)
    return values[place] if place < len(values) else None


def _remedies(limits: Limits, fits: Callable[[Limits], bool]) -> tuple[dict[str, int], str]:
    """The nearest values of some limits. Either one must change ("or"), or all ("and")."""
    found = {}
    for name in _WORDS:
        own = replace(limits, keep_cycle=False) if name == "max_cycle" else limits
        if (value := _nearest(own, name, fits)) is not None:
            found[name] = value
    if found or not limits.max_green:
        return found, "or"
    cycle = _nearest(replace(limits, max_green=None, keep_cycle=False), "max_cycle", fits)
    wider = replace(limits, max_cycle=cycle, keep_cycle=False)
    if cycle and (green := _nearest(wider, "max_green", fits)):
        found = {"max_cycle": cycle, "max_green": green}
    return found, "and"


def limit_refusal(signal: Signal, rules: Rules, fits: Callable[[Limits], bool]) -> RingError:
    """For limits within which no timing `fits`. It gives the nearest values that do."""
    nearest, word = _remedies(rules.limits, fits)
    needs = f", {word} ".join(_WORDS[name].format(value) for name, value in nearest.items())
    error = RingError(
        f"Under the {rules.rule_set.name} rules, {_name(signal)} needs {needs or 'other limits'}. "
        f"Give such a limit, or leave the signal as it is with --lock {signal.id}."
    )
    error.distance = max(
        (abs(value - (getattr(rules.limits, name) or 0)) for name, value in nearest.items()),
        default=math.inf,
    )
    return error


def wait_refusal(signal: Signal, rules: Rules) -> RingError:
    need = "or less of waiting", rules.at(signal.id).max_wait, "more at the shortest splits"
    return rule_refusal(signal, Breach(LONGEST_WAIT, (), "each crossing", *need), rules)
