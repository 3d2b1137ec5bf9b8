"""Share a cycle out among splits, some of which the user has set."""

from collections.abc import Mapping

from tlsumo.core.errors import InputError

Seconds = Mapping[int, float]
"""By the number of a stage, or of a ring's phase."""
_SLACK = 1e-3


def shared_out(total: float, had: Seconds, least: Seconds, asked: Seconds) -> dict[int, float]:
    """Splits that fill `total`: those asked for, and the others as near to what they `had`.

    The others give or take in whole seconds, in proportion to their time above the `least`.
    """
    found = {number: asked.get(number, own) for number, own in had.items()}
    others = [number for number in had if number not in asked]
    change = total - sum(found.values())
    spare = {number: max(had[number] - least[number], 0.0) for number in others}
    if change > 0 and not any(spare.values()):
        spare = dict.fromkeys(others, 1.0)
    if abs(change) > _SLACK and (not others or -change > sum(spare.values()) + _SLACK):
        need = sum(found.values()) - sum(spare.values())
        raise InputError(
            f"Splits {', '.join(map(str, had))} must fill {total:g} s, and they take "
            f"{'at least ' if others else ''}{need:g} s. Change a split, or the cycle."
        )
    for number in sorted(others, key=spare.__getitem__):
        rest = sum(spare.values())
        own = spare.pop(number)
        part = round(change * own / (rest or 1)) if spare else change
        part = max(min(part, change + sum(spare.values())), -own) if change < 0 else part
        found[number] = round(found[number] + part, 3)
        change -= part
    return found
