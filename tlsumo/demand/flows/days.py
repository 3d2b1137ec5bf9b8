"""Choose among the days of a table. Weekdays are not averaged with weekends."""

import re
from collections.abc import Collection
from datetime import date
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.core.wording import listed
from tlsumo.demand.reading.clock import DATE, WEEKDAYS, dates_of
from tlsumo.files.text import fold

_GROUPS = {"weekday": range(5), "weekend": range(5, 7), "all": range(7)}


def _weekdays(text: str) -> set[int]:
    """The days of the week that a name or a range gives, from 0 for Monday."""
    if group := _GROUPS.get(text.removesuffix("s")):
        return {*group}
    ends = [
        next((n for n, name in enumerate(WEEKDAYS) if end[2:] and f"{name}s".startswith(end)), -1)
        for end in text.rstrip(".").split("-")
    ]
    return set() if -1 in ends else {(ends[0] + n) % 7 for n in range((ends[-1] - ends[0]) % 7 + 1)}


def parse_days(wish: str | None) -> list[str]:
    """Part the value of --days into its dates and names."""
    parts = [fold(part) for part in ("weekdays" if wish is None else wish).split(",")]
    if not all(_weekdays(own) or (DATE.fullmatch(own) and dates_of(own)) for own in parts):
        raise InputError(
            f'--days is "{wish}". Give dates such as 2025-06-06, days such as tue-thu or sat,sun, '
            "or weekdays, weekend or all."
        )
    return parts


def _is_chosen(day: str, dated: date | None, parts: list[str]) -> bool:
    own = {dated.weekday()} if dated else _weekdays(fold(day))
    return any(
        part == day
        or (own and own <= _weekdays(part))
        or (dated and {*dates_of(part).values()} == {dated})
        for part in parts
    )


def _is_run(dates: Collection[date]) -> bool:
    return bool(dates) and (max(dates) - min(dates)).days < len(dates)


def chosen_days(path: Path, days: Collection[str], wish: str | None) -> set[str]:
    """Keep the days that are wished for, or else the weekdays, if any. Undated figures stay."""
    parts, names = parse_days(wish), {day: re.sub(r" ?[-+]\d+ day$", "", day) for day in days}
    dates = {day: dates_of(own) for day, own in names.items() if DATE.fullmatch(own)}
    known = {day for day, own in names.items() if dates.get(day) or _weekdays(fold(own))}
    orders = [
        order for order in (True, False) if all(order in own for own in dates.values() if own)
    ]
    # Days that follow each other, read in one order, are not the same day of several months.
    orders = [o for o in orders if _is_run({own[o] for own in dates.values() if own})] or orders
    choices = []
    for order in orders or (True, False):
        dated = {day: own.get(order) or own.get(not order) for day, own in dates.items()}
        chosen = {day for day in known if _is_chosen(names[day], dated.get(day), parts)}
        choices.append(chosen or (known if wish is None else set()))
    if choices[0] != choices[-1]:
        day = min(own for own in choices[0] ^ choices[1])
        both = " or ".join(f"{own:%A %d %B %Y}" for own in dates[day].values())
        raise InputError(
            f'{path}: "{day}" could be {both}, which decides whether it is chosen. Write dates as '
            "2025-06-07, or list the days as they are written in --days."
        )
    # A date that was not counted is likely a slip, even beside others that were.
    missing = [
        own
        for own in parts
        if DATE.fullmatch(own)
        and not any(_is_chosen(names[day], dated.get(day), [own]) for day in known)
    ]
    if missing or (wish is not None and not choices[0] and parts != ["all"]):
        has = f"has {listed(sorted(known), 7)}" if known else "names no days"
        raise InputError(
            f'{path}: {has}, but --days is "{wish}". Choose among its days, or drop it.'
        )
    return choices[0] | ({*days} - known)
