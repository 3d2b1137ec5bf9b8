"""Read a UTDF file's records, and change single cells while every other byte stays as it is."""

from __future__ import annotations

import codecs
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.files.sheets import DELIMITERS, Row, csv_rows
from tlsumo.files.text import decode, fold, read_bytes

SECTIONS = NETWORK, NODES, LINKS, LANES, TIMEPLANS, PHASES = (
    *("network", "nodes", "links", "lanes", "timeplans", "phases"),
)
DATA = "DATA"
"""The one column of [Network] and [Timeplans]."""
_HEAD = 8192  # bytes within which a section must start
_SECTION = re.compile(rf"\[\s*({'|'.join(SECTIONS)})\s*\]", re.IGNORECASE)
_KEYS = "RECORDNAME", "INTID"
_OWN_COLUMN = re.compile(r"([NSEW]B|[NS][EW])([ULTR]2?)?|D\d+")
_LARGEST = 1e9

# UTF-32 comes first, because its little-endian mark begins like that of UTF-16.
_WIDE = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAME = 0.005


@dataclass(frozen=True, slots=True)
class UtdfRecord:
    name: str
    line: int
    cells: tuple[str, ...]
    columns: Mapping[str, int]
    """The place of each column of its section, by its heading in capitals."""

    def at(self, column: str) -> str:
        place = self.columns.get(column, len(self.cells))
        return self.cells[place] if place < len(self.cells) else ""


@lru_cache(maxsize=2**14)
def _key(name: str) -> str:
    return fold(name).replace(" ", "").replace("_", "")


@lru_cache(maxsize=2**14)
def _number(text: str, decimal_mark: str) -> float | None:
    text = re.sub(r"[\s'\u2019]", "", text.lstrip("*")).replace("\N{MINUS SIGN}", "-")
    grouping = "," if decimal_mark == "." else "."
    if re.match(rf"-?[1-9]\d{{0,2}}([{grouping}]\d{{3}})+(?![\d{grouping}])", text):
        text = text.replace(grouping, "")
    if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", text):
        return None
    value = float(text.replace(",", "."))
    return value if abs(value) < _LARGEST else None


@dataclass(slots=True)
class Records:
    path: Path
    content: bytes
    delimiter: str
    decimal_mark: str = "."
    mixes_marks: bool = False
    """Whether some numbers have a decimal point and others a decimal comma."""
    encoding: str | None = None
    """The one that the user named; None if it was guessed."""
    sections: dict[str, dict[int, dict[str, UtdfRecord]]] = field(default_factory=dict)
    """Each section's records, by node and name. [Network] is node 0, and [Nodes] has no names."""

    def of(self, section: str, node: int) -> NodeRecords:
        return NodeRecords(self, self.sections.get(section, {}).get(node, {}))

    def nodes(self, section: str) -> list[int]:
        return sorted(self.sections.get(section, {}))

    def parse(self, text: str) -> float | None:
        """Read a number, or None. A star marks a value that the engineer has overridden."""
        return _number(text, self.decimal_mark)


@dataclass(frozen=True, slots=True)
class NodeRecords:
    """What one section says of one node."""

    file: Records
    by_name: Mapping[str, UtdfRecord]

    def record(self, name: str) -> UtdfRecord | None:
        return self.by_name.get(_key(name))

    def text(self, name: str, column: str = DATA) -> str:
        record = self.record(name)
        return record.at(column) if record else ""

    def filled(self, name: str) -> list[str]:
        """The columns in which a record has a value, but for a user's column of remarks."""
        if (record := self.record(name)) is None:
            return []
        return [
            column
            for column in record.columns
            if column not in _KEYS
            and (text := record.at(column))
            and (_OWN_COLUMN.fullmatch(column) or self.file.parse(text) is not None)
        ]

    def fault(self, name: str, column: str, remedy: str) -> InputError:
        record = self.record(name) or next(iter(self.by_name.values()))
        what = name if column == DATA else " of ".join(filter(None, (name, column)))
        value = f'"{text[:40]}"' if (text := self.text(name, column)) else "empty"
        return InputError(f"{self.file.path}, line {record.line}: {what} is {value}. {remedy}")

    def optional(
        self, name: str, column: str = DATA, low: float = 0, high: float = _LARGEST
    ) -> float | None:
        if not (text := self.text(name, column)):
            return None
        if (value := self.file.parse(text)) is None:
            raise self.fault(name, column, "Give a number.")
        if self.file.mixes_marks and re.fullmatch(r"\*?-?[1-9]\d{0,2}[.,]\d{3}", text):
            remedy = "The file has decimal points and commas, so drop the marks between thousands."
            raise self.fault(name, column, remedy)
        if not low <= value <= high:
            bounds = f"from {low:g} to {high:g}" if high < _LARGEST else f"of {low:g} or more"
            raise self.fault(name, column, f"Give a number {bounds}.")
        return value

    def number(
        self,
        name: str,
        column: str = DATA,
        default: float = 0,
        low: float = 0,
        high: float = _LARGEST,
    ) -> float:
        value = self.optional(name, column, low, high)
        return default if value is None else value

    def whole(
        self, name: str, column: str = DATA, default: int = 0, low: int = 0, high: float = _LARGEST
    ) -> int:
        value = self.number(name, column, default, low, high)
        if value != int(value):
            raise self.fault(name, column, "Give a whole number.")
        return int(value)


def is_utdf(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD)
    except OSError:
        return False
    text = head.replace(b"\0", b"").decode("latin-1")
    is_markup = text.lstrip("\xef\xbb\xbf\xff\xfe \r\n").startswith(("<", "{"))
    return bool(_SECTION.search(text)) and not is_markup


def _decimal_mark(rows: list[Row]) -> tuple[str, bool]:
    """Return the commoner decimal mark, and whether both occur.

    Synchro writes at most two decimals, so three digits after a mark prove nothing.
    """
    cells = {cell for row in rows for cell in row.cells}
    found = (re.fullmatch(r"\*?-?\d+([.,])\d\d?", cell) for cell in cells)
    marks = Counter(match[1] for match in found if match)
    return "," if marks[","] > marks["."] else ".", len(marks) > 1


def _columns(records: Records, line: int, cells: tuple[str, ...]) -> dict[str, int]:
    names = [_key(cell).upper() for cell in cells]
    if twice := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(f"{records.path}, line {line}: has the column {twice[0]} twice. Keep one.")
    return {name: place for place, name in enumerate(names) if name}


def _add(records: Records, section: str, row: UtdfRecord) -> None:
    name, number = row.at("RECORDNAME"), row.at("INTID") if section != NETWORK else "0"
    node = records.parse(number)
    if node is None or node != int(node) or node < 0:
        if sum(map(bool, row.cells)) == 1 and not records.parse(number or name):
            return  # a remark
        raise InputError(
            f'{records.path}, line {row.line}: INTID is "{number[:40]}". Give the number of a node.'
        )
    if not name and section != NODES and sum(map(bool, row.cells)) > 1:
        raise InputError(
            f"{records.path}, line {row.line}: has no RECORDNAME. Put back the name of the record, "
            "or export the file again."
        )
    record = UtdfRecord(name, row.line, row.cells, row.columns)
    known = records.sections[section].setdefault(int(node), {}).setdefault(_key(name), record)
    if known.cells != record.cells:
        raise InputError(
            f"{records.path}, line {row.line}: gives {name or 'the place'} of node {number} again, "
            f"and differs from line {known.line}. A file holds one period: keep one of them."
        )


def _check_quotes(path: Path, text: str, delimiter: str) -> None:
    """Refuse a quoted cell that is never closed, or that would swallow the records below it."""
    lines = text.replace("\r\n", "\n").replace("\r", "\n")
    quoted = rf'(?<![^\n{re.escape(delimiter)}]) *"([^"]*(?:""[^"]*)*)("?)'
    for cell in re.finditer(quoted, lines):
        own_line, _, below = cell[1].partition("\n")
        if not cell[2] or delimiter in below:
            line = lines.count("\n", 0, cell.start()) + 1
            raise InputError(
                f"{path}, line {line}: the quotation mark before "
                f"{own_line.partition(delimiter)[0][:40]!r} is not closed on that line. "
                "Close it, or take it out."
            )


def read_records(path: Path, encoding: str | None = None) -> Records:
    """Read a UTDF file in the given `encoding`, or else in the likeliest. Its bytes are kept."""
    content = read_bytes(path)
    text = decode(path, content, encoding=encoding)
    delimiter = max(DELIMITERS, key=text.count)
    _check_quotes(path, text, delimiter)
    rows = list(csv_rows(path, text, delimiter, lambda cell: cell.strip().lstrip("\ufeff")))
    records = Records(path, content, delimiter, *_decimal_mark(rows), encoding)
    section, columns = "", dict[str, int]()
    for row in rows:
        line, cells = row.number, row.cells
        first = next(filter(None, cells))
        if first.startswith("[") and first.endswith("]"):
            section, columns = _key(first[1:-1]), {}
        elif section not in SECTIONS:
            continue
        elif not {"recordname", "intid"}.isdisjoint(map(_key, cells[: None if not columns else 3])):
            columns = _columns(records, line, cells)
            records.sections.setdefault(section, {})
        elif columns:
            _add(records, section, UtdfRecord("", line, cells, columns))
        elif sum(map(bool, cells)) > 1 and any(records.parse(c) is not None for c in cells[:3]):
            raise InputError(
                f"{path}, line {line}: comes before the header of [{section.title()}]. Put back "
                "the line that starts with RECORDNAME or INTID, or export the file again."
            )
    return records


def _lossless_codec(content: bytes) -> str:
    """Name a codec that gives back the same bytes. Latin-1 stands for every code page."""
    if b"\0" in content[:2] and not content.startswith(tuple(mark for mark, _ in _WIDE)):
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return next((name for mark, name in _WIDE if content.startswith(mark)), "latin-1")


def _raw_cells(line: str, delimiter: str) -> list[str]:
    cells: list[str] = []
    for piece in line.split(delimiter):
        if cells and cells[-1].lstrip(" =").startswith('"') and cells[-1].count('"') % 2:
            cells[-1] += delimiter + piece
        else:
            cells.append(piece)
    return cells


class Edits:
    def __init__(self, records: Records) -> None:
        self._records = records
        self._values: dict[int, dict[int, float | None]] = defaultdict(dict)
        self._added: dict[int, dict[str, dict[int, str]]] = defaultdict(dict)
        """New records by the line that they follow, and by name."""

    def put(self, own: NodeRecords, name: str, value: float, column: str = DATA) -> None:
        """Change a number. A cell that is empty stays so: Synchro works its value out."""
        old, record = self._records.parse(own.text(name, column)), own.record(name)
        if record and old is not None and abs(old - value) > _SAME:
            self._values[record.line][record.columns[column]] = value

    def give(self, own: NodeRecords, name: str, value: float, column: str = DATA) -> None:
        """Write a setting that has changed, even if the file lacked it."""
        if own.text(name, column):
            self.put(own, name, value, column)
        elif record := own.record(name):
            self._values[record.line][record.columns[column]] = value
        else:
            last = max(own.by_name.values(), key=lambda other: other.line)
            keys = {last.columns["RECORDNAME"]: name, last.columns["INTID"]: last.at("INTID")}
            cells = self._added[last.line].setdefault(name, keys)
            cells[last.columns[column]] = self._spelled(value, "")

    def clear(self, own: NodeRecords, name: str, column: str) -> None:
        if (record := own.record(name)) and record.at(column):
            self._values[record.line][record.columns[column]] = None

    def _spelled(self, value: float, cell: str) -> str:
        """Spell a number like the one that it replaces, within the same quotes, star and spaces."""
        old = re.search(r"-?[\d.,]*\d([eE][-+]?\d+)?|\"?$", cell)
        assert old is not None  # The end of the cell matches, if it is empty.
        start, end = old.span() if old[0].strip('"') else (old.start(), old.start())
        mark, delimiter = self._records.decimal_mark, self._records.delimiter
        text = f"{round(value, 2):g}"
        if "." not in text and mark in old[0]:
            text += ".0"
        text = cell[:start] + text.replace(".", mark) + cell[end:]
        return f'"{text}"' if delimiter in text and '"' not in text else text

    def applied(self) -> bytes:
        content, delimiter = self._records.content, self._records.delimiter
        codec = _lossless_codec(content)
        pieces = re.split(r"(\r\n|\r|\n)", content.decode(codec))
        for line, values in self._values.items():
            cells = _raw_cells(pieces[2 * line - 2], delimiter)
            cells += [""] * (max(values) + 1 - len(cells))
            for place, value in values.items():
                cells[place] = "" if value is None else self._spelled(value, cells[place])
            pieces[2 * line - 2] = delimiter.join(cells)
        for line, added in self._added.items():
            for own in added.values():
                row = delimiter.join(own.get(place, "") for place in range(max(own) + 1))
                pieces[2 * line - 2] += pieces[1] + row
        return "".join(pieces).encode(codec)
