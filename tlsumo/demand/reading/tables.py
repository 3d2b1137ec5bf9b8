"""A reading: which cells of a sheet hold figures, and what each figure is about.

Recognition proposes one, or the user types it. `reader` applies it, and guesses nothing.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

PLACES = ("junction", "site", "latitude", "longitude", "point")
SOURCES = ("street", "from", "from_edge")
DIRECTIONS = ("heading", "approach", "exit", "turn")
CLOCKS = ("begin", "end", "period")
LENGTHS = {"seconds": 1, "minutes": 60, "hours": 3600, "duration": 0}
"""The seconds in each unit. A duration must show its own, or agree with a begin and an end."""
TIMES = (*CLOCKS, *LENGTHS, "date", "end_date", "minute", "am_pm", "unit")
ENDS = ("origin", "destination")
FIELDS = (*PLACES, *SOURCES, "to", "to_edge", *DIRECTIONS, "arm_name", "part", "class", *TIMES)
"""All that can be said of a count. A trip has `ENDS` in place of a junction and a movement."""
TOTAL_OF, PERCENT = "total_of", "percent"

Facts = dict[str, list[str]]
"""What is said of one figure, by field: first by its table, or else by its row and its column."""


class Misfit(Exception):
    """Why a row does not fit its reading, and the remedy."""


@dataclass(slots=True, kw_only=True)
class Table:
    """The reading of one table. Columns are counted from 0, and rows as the sheet shows them."""

    file: str = ""
    sheet: str = ""
    delimiter: str = ""
    decimal: str = ""
    rows: str = ""
    """Ranges, as "4-51, 53-"."""
    totals: Sequence[str] = ()
    """Words that mark a row as the sum of those above it."""
    skip: Sequence[str] = ()
    """Words that mark a row as holding no figures."""
    roles: dict[int, str] = field(default_factory=dict)
    """The field that each describing column gives."""
    figures: dict[int, dict[str, str]] = field(default_factory=dict)
    """What is said of each column of figures."""
    facts: dict[str, str] = field(default_factory=dict)
    """What is said of all figures."""
    words: dict[str, str] = field(default_factory=dict)
    """What to read in place of a describing cell."""
    titles: Sequence[str] = ()
    """Text that may name the junction. `other_titles` are tried if it does not."""
    other_titles: Sequence[str] = ()
    fill_down: str = ""
    times: str = ""
    """How a time that is a bare number is read."""
    pm_before: str = ""
    blank_is_zero: bool = False
    omits_zeros: bool = False
    is_summary: bool = False
    how: list[str] = field(default_factory=lambda: ["as the reading says"])
    """The layout, and what recognition made of it, in words."""
    notes: list[str] = field(default_factory=list)
    """What recognition passed over."""
    headings: Sequence[str] = ()

    @property
    def fields(self) -> set[str]:
        """The fields that the reading gives, in any of its three ways."""
        return {*self.roles.values(), *self.facts}.union(*self.figures.values())

    @property
    def units(self) -> set[str]:
        """The units that are given for the whole table, or for a column of figures."""
        return {own["unit"] for own in (self.facts, *self.figures.values()) if "unit" in own}

    def places(self, fields: Iterable[str]) -> list[int]:
        return sorted(place for place, role in self.roles.items() if role in fields)

    def said(self, cells: Mapping[int, str], column: Mapping[str, str]) -> Facts:
        """Gather the facts of a figure from some describing cells of its row, and its column."""
        facts: Facts = {}
        own = ((self.roles[place], self.words.get(cell, cell)) for place, cell in cells.items())
        for name, text in (*own, *column.items()):
            if text:
                facts.setdefault(name, []).append(text)
        return {name: [text] for name, text in self.facts.items()} | facts


def last(facts: Facts, name: str) -> str:
    return facts.get(name, [""])[-1]


def letter(place: int) -> str:
    """Name a column as a spreadsheet does."""
    return (letter(place // 26 - 1) if place > 25 else "") + chr(ord("A") + place % 26)


def _index(name: str) -> int:
    return 26 * (_index(name[:-1]) + 1) + ord(name[-1]) - ord("A") if name else -1


def columns_in(text: str) -> list[int]:
    """List the columns that a text such as "B-D, F" names."""
    ranges = re.findall(r"([A-Z]+)(?: ?[-:] ?([A-Z]+))?", text.upper())
    return [own for low, high in ranges for own in range(_index(low), _index(high or low) + 1)]


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """Give the first and the last of each run of consecutive numbers."""
    found: list[tuple[int, int]] = []
    for number in sorted(numbers):
        found.append((found.pop()[0] if found and found[-1][1] == number - 1 else number, number))
    return found


def letters(places: Iterable[int]) -> str:
    return ", ".join(letter(a) if a == b else f"{letter(a)}-{letter(b)}" for a, b in runs(places))
