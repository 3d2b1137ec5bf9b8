"""reading.toml: how the tables of an import were read, for the user to correct and give back."""

import json
import logging
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field

from tlsumo.core.errors import InputError
from tlsumo.core.import_options import ImportOptions
from tlsumo.demand.layouts.sources import Reading
from tlsumo.demand.reading.clock import BARE_WAYS, moment
from tlsumo.demand.reading.sheets import nearest
from tlsumo.demand.reading.tables import (
    ENDS,
    FIELDS,
    TIMES,
    TOTAL_OF,
    Table,
    columns_in,
    letter,
)
from tlsumo.files.documents import Shape, read_toml
from tlsumo.store import folder_parts as parts
from tlsumo.store.folder import OutputFolder, reason_to_keep

FORMAT, FORMAT_VERSION = "tlsumo-reading", 1
MAX_TABLES = 20_000
_COUNT = "count"
_COLUMNS = r"(?i)[A-Z]{1,2}|[A-C][A-Z]{2}"
_RANGE = r"[A-C]?[A-Z]{1,2}( ?[-:] ?[A-C]?[A-Z]{1,2})?"
_LETTERS = re.compile(rf"(?i)({_RANGE}(, ?{_RANGE}){{0,2000}})?")
_ROWS = re.compile(r"\d{1,7}( ?- ?\d{0,7})?(, ?\d{1,7}( ?- ?\d{0,7})?)*")
_HEAD = f"""\
# How tlsumo read your table. Correct what is wrong, and import again with --reading and this file.
# rows: the rows of figures, as a spreadsheet numbers them. "4-" runs to the end.
# columns: what each says of its row ("junction", "turn", "begin" ...), or whose figures it holds.
#   heading is the direction of travel on arrival, and approach the arm that traffic comes from.
#   A table with no columns has those of the table before it.
# A key such as junction, class, minutes or unit holds for a whole table.
# docs/guides/counts.md lists every key.
format = "{FORMAT}"
format_version = {FORMAT_VERSION}
"""
_log = logging.getLogger(__name__)

_Value = str | int | float


class _StoredTable(Shape, extra="allow"):
    """A table's keys. Any other key is a fact about all its figures."""

    file: str = ""
    sheet: str = ""
    delimiter: Literal["", ",", ";", "\t", "|"] = ""
    decimal: Literal["", ".", ","] = ""
    rows: str | int
    totals: list[str] = []  # noqa: RUF012
    skip: list[str] = []  # noqa: RUF012
    titles: list[str] = []  # noqa: RUF012
    other_titles: list[str] = []  # noqa: RUF012
    fill_down: str = ""
    times: str = ""
    pm_before: str = ""
    blank_is_zero: bool = False
    omits_zeros: bool = False
    is_summary: bool = False
    words: dict[str, str] = {}  # noqa: RUF012
    columns: dict[str, Any] = {}  # noqa: RUF012


class _StoredReading(Shape, extra="forbid"):
    format: Literal["tlsumo-reading"] = "tlsumo-reading"
    format_version: int = FORMAT_VERSION
    table: Annotated[list[dict[str, Any]], Field(min_length=1, max_length=MAX_TABLES)]


_SETTINGS = [name for name in _StoredTable.model_fields if name != "columns"]


def _facts(given: Mapping[str, object], known: tuple[str, ...]) -> dict[str, str]:
    for name, value in given.items():
        if name not in known:
            raise InputError(f'"{name}" is no key here. {nearest(name, [*known, *_SETTINGS])}')
        if isinstance(value, bool) or not isinstance(value, _Value):
            raise InputError(f"{name} should be a number, or text in quotes")
    return {name: " ".join(str(value).split()) for name, value in given.items() if value != ""}


def _table(raw: dict[str, Any], before: Table | None, fields: tuple[str, ...]) -> Table:
    stored = _StoredTable.checked(raw)
    table = Table(**{name: getattr(stored, name) for name in _SETTINGS})
    table.rows = str(stored.rows).replace("\N{EN DASH}", "-").strip()
    table.facts = _facts(stored.model_extra or {}, fields)
    if len({name.upper() for name in stored.columns}) < len(stored.columns):
        raise InputError("a column is named twice")
    for name, own in stored.columns.items():
        if not re.fullmatch(_COLUMNS, name):
            raise InputError(f'"{name}" is no column. Give its letter, as a spreadsheet does')
        if isinstance(own, dict) or own == _COUNT:
            facts = _facts({} if own == _COUNT else own, (*fields, TOTAL_OF))
            table.figures[columns_in(name)[0]] = facts
        elif own in fields:
            table.roles[columns_in(name)[0]] = own
        elif own != "":
            raise InputError(f'column {name} is "{own}". {nearest(str(own), [*fields, _COUNT])}')
    if before and not stored.columns:
        table = replace(table, roles=before.roles, figures=before.figures)
    if all(TOTAL_OF in own for own in table.figures.values()):
        raise InputError('no column holds figures. Give one as "count", or as { turn = "left" }')
    if not _ROWS.fullmatch(table.rows):
        raise InputError(f'rows is "{table.rows}". Give ranges, such as "4-51, 53-"')
    for text in (table.fill_down, *(own.get(TOTAL_OF, "A") for own in table.figures.values())):
        if not _LETTERS.fullmatch(text) or (text and not columns_in(text)):
            raise InputError(f'"{text}" names no columns. Give their letters, such as "B-D, F"')
    if table.times not in ("", *BARE_WAYS):
        raise InputError(f'times is "{table.times}". Give one of {", ".join(BARE_WAYS)}')
    if table.pm_before and not moment(table.pm_before):
        raise InputError(f'pm_before is "{table.pm_before}". Give a time, such as "07:00"')
    return table


def load_reading(options: ImportOptions) -> Reading:
    """Read the file of --reading. Without one, the import is to propose its own."""
    if (path := options.reading) is None:
        return Reading()
    raw, tables, where = read_toml(path), list[Table](), ""
    if raw.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {raw['format_version']!r}, which this tlsumo does not "
            "know. Restore the number that was there, or upgrade tlsumo."
        )
    fields = FIELDS if options.od is None else (*ENDS, "class", *TIMES)
    try:
        for number, own in enumerate(_StoredReading.checked(raw).table, start=1):
            where = f", table {number}"
            tables.append(_table(own, tables[-1] if tables else None, fields))
    except InputError as error:
        cause = str(error).rstrip(".")
        raise InputError(f"{path}{where}: {cause}. docs/guides/counts.md has the keys.") from error
    return Reading(tables, is_given=True)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(own)}" for key, own in value.items()) + " }"
    # JSON's strings, lists and booleans are TOML's too, but for this one character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return "# " + "".join(filter(str.isprintable, text))


def _lines(table: Table, before: Table | None) -> Iterator[str]:
    yield from ("", "[[table]]", *map(_comment, table.how))
    settings = {name: getattr(table, name) for name in _SETTINGS if name != "words"}
    for name, value in (settings | table.facts).items():
        if value:
            is_number = name == "minutes" and value.isdigit()
            yield f"{name} = {value if is_number else _toml(value)}"
    if before is None or (before.roles, before.figures) != (table.roles, table.figures):
        columns = table.roles | {place: own or _COUNT for place, own in table.figures.items()}
        for place, own in sorted(columns.items()):
            name = "".join(table.headings[place : place + 1])
            yield f"columns.{letter(place)} = {_toml(own)}" + (
                f"  {_comment(name)}" if name else ""
            )
    yield from (f"words.{_toml(cell)} = {_toml(own)}" for cell, own in table.words.items())


def reading_bytes(reading: Reading) -> bytes:
    pairs = zip(reading.tables, [None, *reading.tables], strict=False)
    lines = [line for table, before in pairs for line in _lines(table, before)]
    return (_HEAD + "\n".join(lines) + "\n").encode(errors="replace")


def add_reading(output: OutputFolder, reading: Reading) -> None:
    """Save an import's reading, unless that would replace one that the user gave or edited."""
    name = parts.READING.patterns[0]
    path = output.path / name
    if not reading.tables or (os.path.lexists(path) and path in output.inputs):
        return
    if os.path.lexists(path) and reason_to_keep(path, parts.known_files(output.path).get(name)):
        _log.warning("%s has been edited, and stays. It is used only with --reading.", path)
    else:
        output.add(parts.READING, {name: reading_bytes(reading)})
