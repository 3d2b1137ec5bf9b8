"""Counts with a row for each movement, as in our template.

The figures stand in one column, in one for each class, or in one for each interval of the day.
"""

from dataclasses import replace

from tlsumo.demand.layouts.describing import CountedRows, is_about_traffic
from tlsumo.demand.reading.blocks import Block, Figure, Header
from tlsumo.demand.reading.clock import is_clock_cell
from tlsumo.demand.reading.columns import is_flag, quantity_columns
from tlsumo.demand.reading.figures import read_figures
from tlsumo.demand.reading.sheets import Sheet, SheetTable, heading, is_total
from tlsumo.demand.reading.sources import TableLayout
from tlsumo.demand.reading.tally import TableReading
from tlsumo.files.sheets import Row

_NEW_YORK = {"yr", "m", "d", "hh", "mm", "vol"}


def _find_rows(sheet: Sheet, index: int) -> Header | None:
    row = sheet.rows[index]
    figures = quantity_columns(row) if is_about_traffic(row) else ()
    return Header(row, figures) if figures else None


def _read_rows(block: Block) -> TableReading:
    layout = "a row for each movement"
    if _NEW_YORK.issubset(map(heading, block.table.header.cells)):
        layout += ", as in New York's quarter-hour counts"
        block.titles = replace(block.titles, usual_length=900)
    counted = tuple(f for f in block.figures if not is_flag(block.table.values(f.place)))
    block.figures = counted or block.figures
    return read_figures(block, layout, CountedRows(block), may_omit_zeros=True)


MOVEMENT_ROWS = TableLayout(_find_rows, _read_rows)


def _is_interval(cell: str) -> bool:
    return (len(cell) == 4 and cell.isdecimal()) or is_clock_cell(cell)


def _find_intervals(sheet: Sheet, index: int) -> Header | None:
    row = sheet.rows[index]
    figures = tuple(Figure(place) for place, cell in enumerate(row.cells) if _is_interval(cell))
    is_run = len(figures) > 1 and figures[-1].place - figures[0].place < 2 * len(figures)
    return (
        Header(row, figures)
        if is_run and sum(map(bool, row.cells)) > 3 and is_about_traffic(row)
        else None
    )


def _read_intervals(block: Block) -> TableReading:
    """Read a table with a column for each interval as one with a row for each figure."""
    table, places = block.table, [figure.place for figure in block.figures]
    table.require_width(table.rows)
    names = table.header
    kept = [p for p, name in enumerate(names.cells) if p not in places and not is_total(name)]
    rows = [
        Row(row.number, (*map(row.at, kept), names.at(place), row.at(place)))
        for row in table.rows
        for place in places
    ]
    header = Row(names.number, (*map(names.at, kept), "time", "count"))
    long = replace(
        block,
        table=SheetTable(table.sheet, header, rows, table.titles),
        figures=(Figure(len(kept) + 1),),
    )
    return read_figures(long, "a column for each interval", CountedRows(long))


INTERVAL_COLUMNS = TableLayout(_find_intervals, _read_intervals)
