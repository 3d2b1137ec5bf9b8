"""Tell the user why a NEMA signal cannot be timed as asked, and what would let it."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace

from tlsumo.core.errors import InputError
from tlsumo.core.network import Signal
from tlsumo.core.plan import LONGEST_CYCLE
from tlsumo.signals.breach import Breach
from tlsumo.signals.rules import Limits, Rules

_WORDS = {
    "max_cycle": "a cycle of at least {} s for its minimum splits",
    "min_cycle": "a cycle of at most {} s",
    "max_green": "a --max-green of at least {} s",
    "min_green": "a --min-green of at most {} s",
}


def _name(signal: Signal) -> str:
    streets = " at ".join(signal.site.streets[:2])
    return f"signal {signal.id} ({streets})" if streets else f"signal {signal.id}"


def rule_refusal(signal: Signal, breach: Breach, rules: Rules) -> InputError:
    """For a rule that no timing of the signal's phases can keep."""
    needed, found = breach.words()
    return InputError(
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


def _remedies(limits: Limits, fits: Callable[[Limits], bool]) -> Iterator[str]:
    for name, words in _WORDS.items():
        own = limits
        if limits.keep_cycle and name == "max_cycle":
            own = replace(limits, keep_cycle=False)
        if (value := _nearest(own, name, fits)) is not None:
            yield words.format(value)


def limit_refusal(signal: Signal, rules: Rules, fits: Callable[[Limits], bool]) -> InputError:
    """For limits within which no timing `fits`. It gives the nearest values that do."""
    limits = rules.limits
    needs = ", or ".join(_remedies(limits, fits))
    if not needs and limits.max_green:
        # The cycle and the greens both stand in the way.
        cycle = _nearest(replace(limits, max_green=None, keep_cycle=False), "max_cycle", fits)
        wider = replace(limits, max_cycle=cycle, keep_cycle=False)
        if cycle and (green := _nearest(wider, "max_green", fits)):
            needs = f"{_WORDS['max_cycle'].format(cycle)}, and {_WORDS['max_green'].format(green)}"
    return InputError(
        f"Under the {rules.rule_set.name} rules, {_name(signal)} needs {needs or 'other limits'}. "
        f"Give such a limit, or leave the signal as it is with --lock {signal.id}."
    )
