"""The rows of a timing table that give one signal one plan, and the values in their cells."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from tlsumo.core.network import Signal
from tlsumo.core.wording import listed
from tlsumo.demand.reading.sheets import words
from tlsumo.files.text import fold
from tlsumo.signals.names import junction_name
from tlsumo.sumo.planfile import seconds

SLACK = 0.05
"""Seconds by which two times of a table may differ, and still be the same."""

_NUMBER = r"[-+]?(?:\d{1,7}(?:[.,]\d{0,20})?|[.,]\d{1,20})(?:e[-+]?0?[0-4])?"
_TIME = re.compile(rf"({_NUMBER}) ?(s|secs?|seconds?|%)?\.?")

_Value = TypeVar("_Value")
Cells = dict[str, str]
"""What a row holds, by column. A blank cell is left out."""


def cells_of(**values: float | str | None) -> Cells:
    texts = {
        column: seconds(value + 0.0) if isinstance(value, int | float) else value
        for column, value in values.items()
    }
    return {column: text for column, text in texts.items() if text}


@dataclass(frozen=True, eq=False)
class Line:
    cells: Cells
    place: str = ""
    """Such as "row 7"."""
    order: int = 0
    """Its place among all the lines of its file."""

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")


@dataclass
class Findings:
    """What is wrong with a table, and what had to be assumed. Neither stops its reading."""

    faults: dict[str, int] = field(default_factory=dict)
    """Each with the order of its line."""
    notes: list[str] = field(default_factory=list)

    def fault(self, line: Line, cause: str) -> None:
        self.faults.setdefault(f"{line.place}: {cause}", line.order)


@dataclass
class Block:
    signal: Signal
    lines: list[Line]
    findings: Findings = field(default_factory=Findings)
    is_faulty: bool = False
    _untimed: set[Line] = field(default_factory=set)

    @property
    def first(self) -> Line:
        return self.lines[0]

    def fault(self, line: Line, cause: str) -> None:
        self.is_faulty = True
        self.findings.fault(line, cause)

    def lacks_time(self, line: Line, cause: str) -> None:
        """Fault a time that is missing. Others that only follow from it are not listed."""
        if line not in self._untimed:
            self.fault(line, cause)
        self._untimed.add(line)

    @property
    def has_its_times(self) -> bool:
        """Whether it is worth saying that they do not add up."""
        return not self._untimed

    def note(self, text: str) -> None:
        self.findings.notes.append(f"{junction_name(self.signal)}: {text}")

    def having(self, *columns: str) -> list[Line]:
        return [line for line in self.lines if any(line[column] for column in columns)]

    def refuse(self, shape: str, *columns: str) -> None:
        """Fault the cells that mean nothing in this shape, rather than pass over them."""
        for column in columns:
            for line in self.having(column)[:1]:
                self.fault(line, f"a table by {shape} has no use for {column}. Empty that cell.")

    def time(self, line: Line, column: str) -> float | None:
        """The seconds in a cell; None if it is blank or faulty. Only an offset may be negative."""
        if not (cell := line[column]):
            return None
        found = _TIME.fullmatch(fold(cell).replace("\u2212", "-"))
        if not found or (found[1].startswith("-") and column != "offset"):
            self.fault(line, f'{column} is "{cell[:40]}". Give seconds, such as 4 or 3.5.')
            self._untimed.add(line)
            return None
        value = float(found[1].replace(",", "."))
        if found[2] != "%":
            return round(value, 3)
        if column == "cycle" or not self.cycle:
            self.fault(line, f"{column} is in percent. Give the cycle in seconds.")
            return None
        return round(value * self.cycle / 100, 3)

    def _agreed(self, column: str, values: Mapping[Line, _Value | None]) -> _Value | None:
        given = [(line, value) for line, value in values.items() if value is not None]
        for line, value in given[1:]:
            if value != given[0][1]:
                first = given[0][0]
                self.fault(
                    line,
                    f"{column} is {line[column][:40]}, but {first[column][:40]} in {first.place}. "
                    "Give the junction the same in each row, or fill in only its first. For "
                    "several plans, add a time_of_day column.",
                )
                break
        return given[0][1] if given else None

    def shared_time(self, column: str) -> float | None:
        """A time that holds for the whole signal, and may stand in any or all of its rows."""
        return self._agreed(column, {line: self.time(line, column) for line in self.lines})

    def shared_text(self, column: str) -> str:
        self._agreed(column, {line: fold(line[column]) or None for line in self.lines})
        return next((line[column] for line in self.having(column)), "")

    @cached_property
    def cycle(self) -> float | None:
        """As typed. A controller that runs free may have a word in its place."""
        if any(fold(line["cycle"]) == "free" for line in self.lines):
            return None
        return self.shared_time("cycle") or None

    def choices(self, line: Line, column: str, meanings: Mapping[str, str]) -> set[str]:
        """What the words in a cell mean. `meanings` lists the words for each, and "" for filler."""
        by_word = {word: meaning for meaning, own in meanings.items() for word in own.split()}
        typed = words(line[column])
        if any(word not in by_word for word in typed):
            known = listed(filter(None, meanings))
            self.fault(line, f'{column} is "{line[column][:40]}". The choices are {known}.')
        return {by_word.get(word, "") for word in typed} - {""}

    def beside_yellow(self, line: Line, column: str) -> float:
        """The all-red or the red-amber. A blank below a figure could mean it again, or none."""
        if line["yellow"] and not line[column] and self.having(column):
            self.lacks_time(
                line, f"{column} is blank, and other rows have one. Give it, or write 0."
            )
        return self.time(line, column) or 0.0

    def named(self, column: str) -> Iterator[tuple[str, Line]]:
        """Each line with its stage or phase, which no two may share."""
        seen: dict[str, Line] = {}
        for line in self.lines:
            name = fold(line[column]).removesuffix(".0")
            if not name:
                self.fault(line, f"it names no {column}. Give each row its own.")
            elif (other := seen.setdefault(name, line)) is not line:
                self.fault(
                    line,
                    f"{column} {line[column][:40]} is in {other.place} too. Give it one row. For "
                    "several plans, add a time_of_day column.",
                )
            yield name, line


FIXED, ACTUATED, COORDINATED = "fixed", "actuated", "coordinated"
AS_IN_SUMO = "sumo:"
"""Starts the control of a program that is given step by step, and goes on with its SUMO type."""
_CONTROLS = {
    FIXED: "fixed pretimed pre static festzeit ft",
    ACTUATED: "actuated free va uncoordinated isolated",
    COORDINATED: "coordinated coord",
    "": "time timed control vehicle fully full semi and running nema",
}
NO_RECALL, MIN_RECALL, MAX_RECALL, WALK_RECALL = "none", "min", "max", "ped"
_RECALLS = {
    NO_RECALL: "none no off",
    MIN_RECALL: "min minimum",
    MAX_RECALL: "max maximum",
    WALK_RECALL: "ped pedestrian walk",
    COORDINATED: "coordinated coord c",
    "": "recall vehicle veh and",
}


def control_of(block: Block) -> str | None:
    """Fixed, actuated or coordinated; None if the table does not say."""
    if not block.shared_text("control"):
        return None
    said = block.choices(block.having("control")[0], "control", _CONTROLS)
    return next((own for own in (FIXED, COORDINATED, ACTUATED) if own in said), None)


def recalls_of(block: Block, line: Line) -> set[str]:
    return block.choices(line, "recall", _RECALLS)
