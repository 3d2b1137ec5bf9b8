"""From a file or a folder to the readings of all its tables, in whichever layouts they have."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.core.wording import listed
from tlsumo.demand.reading.blocks import Block, FindHeader, blocks_in, new_block
from tlsumo.demand.reading.periods import UnknownInterval
from tlsumo.demand.reading.sheets import HEADER_WITHIN, Sheet, is_number, read_sheets, table_files
from tlsumo.demand.reading.tally import TableReading
from tlsumo.demand.reading.titles import remarks_in
from tlsumo.files.text import read_opening

FileLayout = Callable[[Path, str], Iterator[TableReading] | None]
"""Reads a file, given its first characters; returns None if the file has another format."""


@dataclass(frozen=True, slots=True)
class TableLayout:
    find: FindHeader
    read: Callable[[Block], TableReading]
    is_whole_sheet: bool = False
    """Whether it finds its own rows, given only its header."""


def _layout_of(sheet: Sheet, layouts: Sequence[TableLayout]) -> TableLayout | None:
    """Find the layout of the topmost header.

    A title can look like one, but has no figures below.
    """
    found = []
    for index in range(min(len(sheet.rows), HEADER_WITHIN)):
        for rank, layout in enumerate(layouts):
            if (header := layout.find(sheet, index)) and header.row.cells[1:]:
                below = sheet.rows[index + 1 : index + 3]
                has_figures = any(is_number(r.at(f.place)) for r in below for f in header.figures)
                found.append(
                    (not (has_figures or layout.is_whole_sheet), index - header.height, rank)
                )
    return layouts[min(found)[-1]] if found else None


def _blocks(found: Sequence[tuple[Sheet, TableLayout | None]]) -> list[tuple[Block, TableLayout]]:
    """Part the sheets of one file into their tables, each with its layout."""
    cover = [line for sheet, layout in found if not layout for line in remarks_in(sheet, False)]
    blocks = []
    for plain, layout in ((sheet, layout) for sheet, layout in found if layout is not None):
        sheet = replace(plain, remarks=(*cover, *remarks_in(plain)))
        if layout.is_whole_sheet and (header := layout.find(sheet, 0)):
            blocks.append((new_block(sheet, header, (), None), layout))
        else:
            blocks += ((block, layout) for block in blocks_in(sheet, layout.find))
    return blocks


def _block_readings(
    blocks: Sequence[tuple[Block, TableLayout]], notes: list[str]
) -> Iterator[TableReading]:
    in_vehicles = {(b.figures, b.site_lines) for b, _ in blocks if not b.titles.in_car_units}
    for index, (block, layout) in enumerate(blocks):
        table, titles = block.table, block.titles
        where = f"from row {(table.rows or [table.header])[0].number} of {table.sheet.name}"
        if titles.instead and all(own.titles.instead for own, _ in blocks):
            raise table.fault(
                table.header,
                f'by its title or name, it holds "{titles.instead}" and not the vehicles that '
                "arrive. Remove it, or name it otherwise.",
            )
        if titles.instead:
            notes.append(f'The table of "{titles.instead}" {where} was not read.')
        elif titles.in_car_units and (block.figures, block.site_lines) in in_vehicles:
            notes.append(f"The table in car units {where} was not read: another has the vehicles.")
        else:
            try:
                yield layout.read(block)
            except UnknownInterval:
                if not block.is_summary or (table.sheet.is_alone and not index):
                    raise
                notes.append(f"The summary {where} was not read.")


def readings_of(
    path: Path,
    files: Sequence[FileLayout],
    layouts: Sequence[TableLayout],
    wanted: str,
    encoding: str | None,
    notes: list[str],
    prepared: Callable[[Sheet], Sheet] = lambda sheet: sheet,
) -> Iterator[TableReading]:
    """Read every table in a file or a folder, and add to `notes` what was passed over.

    `wanted` describes a header for the error. A text file's `encoding` is guessed if it is None.
    """
    paths, others = table_files(path)
    notes += others
    for file in paths:
        opening = read_opening(file)
        if readings := next(filter(None, (layout(file, opening) for layout in files)), None):
            yield from readings
            continue
        sheets = read_sheets(file, lambda own: bool(_layout_of(prepared(own), layouts)), encoding)
        found = [(sheet, _layout_of(sheet, layouts)) for sheet in map(prepared, sheets)]
        if not any(layout for _, layout in found):
            raise InputError(f"{file}: no header row was found. Give {wanted}.")
        if unread := [sheet.title for sheet, layout in found if layout is None]:
            notes.append(f"Sheets of {file.name} with no table, not read: {listed(unread, 5)}.")
        notes += (note for sheet in sheets for note in sheet.notes)
        yield from _block_readings(_blocks(found), notes)
