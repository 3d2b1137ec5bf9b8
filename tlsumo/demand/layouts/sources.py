"""From a file or a folder to its tables: by the reading that was given, or by one proposed here."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.core.wording import listed
from tlsumo.demand.layouts.blocks import Block, FindHeader, blocks_in
from tlsumo.demand.layouts.timing import UnknownInterval
from tlsumo.demand.layouts.titles import remarks_in
from tlsumo.demand.reading.classes import ALL, MOTOR
from tlsumo.demand.reading.clock import HOUR, length_text
from tlsumo.demand.reading.reader import SheetReader, SubjectOf, agree
from tlsumo.demand.reading.sheets import HEADER_WITHIN, Sheet, is_number, read_sheets, table_files
from tlsumo.demand.reading.tables import CLOCKS, LENGTHS, PLACES, Misfit, Table, letter
from tlsumo.demand.reading.tally import TableReading

_OR_TYPE = "Or say how to read it with --reading; docs/guides/counts.md has an example."


@dataclass(frozen=True, slots=True)
class TableKind:
    """How to read tables of counts, or of trips."""

    fixed: Callable[[Path, str | None], TableReading | None]
    """Reads a file, given its encoding, if it has a fixed format; says None to any other."""
    prepared: Callable[[Sheet], Sheet]
    find: FindHeader
    propose: Callable[[Block, Sheet], list[Table]]
    subject_of: SubjectOf
    wanted: str
    example: str
    """Lines of a reading, for a table that is not recognised."""


@dataclass(slots=True)
class Reading:
    """The tables of a file or a folder. Unless they were given, each is added when found."""

    tables: list[Table] = field(default_factory=list)
    is_given: bool = False


def _has_header(sheet: Sheet, kind: TableKind) -> bool:
    found = (kind.find(sheet, index) for index in range(min(len(sheet.rows), HEADER_WITHIN)))
    is_utdf = any(own.at(0).upper() == "RECORDNAME" for own in sheet.rows[:HEADER_WITHIN])
    return is_utdf or any(header and header.row.cells[1:] for header in found)


def _unrecognised(file: Path, sheets: Sequence[Sheet], kind: TableKind) -> InputError:
    """Word a refusal that holds a reading to fill in."""
    cause = f"{file}: no header row was found. Give {kind.wanted}."
    for sheet in sheets:
        if rows := [row for row in sheet.rows if any(map(is_number, row.cells[1:]))]:
            above = [row for row in sheet.rows if row.number < rows[0].number][-1:] or rows
            cells = list(enumerate(above[0].cells))[:30]
            lines = [
                f"{cause} Or save these lines as reading.toml, say what each column holds, and add "
                "--reading reading.toml:",
                "  format_version = 1\n  [[table]]",
                *([] if sheet.is_alone else [f"  sheet = {sheet.title!r}"]),
                f'  rows = "{rows[0].number}-{rows[-1].number}"',
                f"  {kind.example}",
                *(f'  columns.{letter(place)} = ""  # {cell[:40]}' for place, cell in cells),
            ]
            return InputError("\n".join(lines))
    return InputError(cause)


def _vehicles(sheet: Sheet, tables: Sequence[Table], kind: TableKind) -> tuple[float, int]:
    """Add up the motor vehicles in some tables, and the seconds for which they were counted."""
    read = [t for own in SheetReader(sheet, kind.subject_of).read(tables) for t in own.tallies]
    kinds = (ALL,) if any(own.mode.kind == ALL for own in read) else MOTOR
    motor = (own for own in read if own.mode.kind in kinds)
    return sum(own.value or 0 for own in motor), sum(p.length for p in {t.period for t in read})


def _with_survey_totals(sheet: Sheet, tables: list[Table], kind: TableKind) -> Iterator[Table]:
    """Settle each table that gives no period, though its junction has intervals on the sheet."""
    unplaced = [own for own in tables if own.titles and not own.places(PLACES)]
    by_site = defaultdict(list)
    for own in (own for own in unplaced if own.places(CLOCKS) and not own.is_summary):
        by_site[own.titles[0], own.facts.get("class")].append(own)
    for table in tables:
        timed = table.titles and by_site[table.titles[0], table.facts.get("class")]
        if timed and table.fields.isdisjoint((*CLOCKS, *LENGTHS, *PLACES, "unit")):
            (total, _), (whole, seconds) = (_vehicles(sheet, t, kind) for t in ([table], timed))
            has_turns = any("turn" in other.fields for other in timed)
            if agree(total, whole) and has_turns:
                continue
            if agree(total, whole):
                table.facts["minutes"] = f"{seconds / 60:g}"
                table.how.append(f"as totals of the {length_text(seconds)} that they add up to")
            elif seconds != HOUR and not (table.is_summary or has_turns):
                raise InputError(
                    f"{sheet.place}: rows {table.rows} could be for an hour, or for the "
                    f'{length_text(seconds)} of its intervals. Title them "veh/h", or give them a '
                    '"minutes" column.'
                )
        yield table


def _proposed(file: Path, sheets: list[Sheet], kind: TableKind, notes: list[str]) -> list[Table]:
    plain = [kind.prepared(sheet) for sheet in sheets]
    bare = [own for own in plain if not _has_header(own, kind)]
    if len(bare) == len(sheets):
        raise _unrecognised(file, sheets, kind)
    cover = [line for sheet in bare for line in remarks_in(sheet, False)]
    found = [
        blocks_in(replace(own, remarks=(*cover, *remarks_in(own))), kind.find) for own in plain
    ]
    blocks, tables = [block for own in found for block in own], list[Table]()
    in_vehicles = {(b.figures, b.site_lines) for b in blocks if not b.titles.in_car_units}
    for sheet, own in zip(sheets, found, strict=True):
        proposed: list[Table] = []
        for block in own:
            header, instead = block.table.header, block.titles.instead
            where = f"from row {(block.table.rows or [header])[0].number} of {sheet.name}"
            try:
                if instead and all(other.titles.instead for other in blocks):
                    raise Misfit(
                        f'by its title or name, it holds "{instead}" and not the vehicles that '
                        "arrive. Remove it, or name it otherwise."
                    )
                if instead:
                    notes.append(f'The table of "{instead}" {where} was not read.')
                elif block.titles.in_car_units and (block.figures, block.site_lines) in in_vehicles:
                    notes.append(f"The table {where} was not read: it repeats one in PCU.")
                else:
                    proposed += kind.propose(block, sheet)
            except Misfit as misfit:
                is_only = sheet.is_alone and block is own[0]
                if is_only or not (block.is_summary and isinstance(misfit, UnknownInterval)):
                    raise sheet.fault(header, f"{misfit} {_OR_TYPE}") from None
                notes.append(f"The summary {where} was not read.")
        for table in _with_survey_totals(sheet, proposed, kind):
            table.file, table.sheet, table.delimiter = file.name, sheet.title, sheet.delimiter
            tables.append(table)
    return tables


def _applied(
    sheets: Sequence[Sheet], tables: Sequence[Table], kind: TableKind, notes: list[str]
) -> Iterator[TableReading]:
    """Read each table from its sheet. A file's only sheet may have any name."""
    titles, named = [own.title for own in sheets], {own.sheet for own in tables}
    if titles[1:] and (missing := named - {*titles}):
        cause = f'has no sheet "{min(missing)}". In the reading, name one of {listed(titles, 10)}.'
        raise InputError(f"{sheets[0].path}: {cause}")
    if titles[1:] and (unread := listed((own for own in titles if own not in named), 5)):
        notes.append(f"Sheets of {sheets[0].path.name} not read: {unread}.")
    for sheet in sheets:
        notes += sheet.notes
        own = [table for table in tables if sheet.is_alone or table.sheet == sheet.title]
        yield from SheetReader(sheet, kind.subject_of).read(own)


def readings_of(
    path: Path, kind: TableKind, encoding: str | None, reading: Reading, notes: list[str]
) -> Iterator[TableReading]:
    """Read every table in a file or a folder, and add to `notes` what was passed over.

    A text file's `encoding` is guessed if it is None.
    """
    paths, others = table_files(path)
    notes += others
    named = {table.file for table in reading.tables}
    # The reading of one file also suits another, such as the next day's.
    is_for_any = len(named) == 1 and (not path.is_dir() or named == {""})
    if not is_for_any and (missing := named - {own.name for own in paths}):
        raise InputError(f'{path}: has no file "{min(missing)}". Mend its name in the reading.')
    for file in paths:
        if fixed := kind.fixed(file, encoding):
            yield fixed
        elif not reading.is_given:
            sheets = read_sheets(file, lambda own: _has_header(kind.prepared(own), kind), encoding)
            reading.tables += (tables := _proposed(file, sheets, kind, notes))
            yield from _applied(sheets, tables, kind, notes)
        elif tables := [own for own in reading.tables if is_for_any or own.file == file.name]:
            sheets = read_sheets(file, tables[0].delimiter, encoding)
            yield from _applied(sheets, tables, kind, notes)
        else:
            notes.append(f"{file.name} was not read, since the reading does not name it.")
