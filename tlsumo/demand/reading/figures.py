"""Read a table's figures, each with its period, class and unit. Counts and trips share this."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Protocol

from tlsumo.core.wording import listed
from tlsumo.demand.reading.blocks import Block, Figure
from tlsumo.demand.reading.classes import UNCLASSED, Mode
from tlsumo.demand.reading.clock import HOUR, length_text
from tlsumo.demand.reading.columns import (
    Qualifiers,
    count_and_rate,
    find_qualifiers,
    require_agreement,
    unused_notes,
)
from tlsumo.demand.reading.labels import Unit
from tlsumo.demand.reading.periods import read_periods
from tlsumo.demand.reading.sheets import SheetTable
from tlsumo.demand.reading.tally import CountPeriod, TableReading, Tally
from tlsumo.demand.reading.time_columns import find_time_columns
from tlsumo.demand.reading.titles import Titles
from tlsumo.files.sheets import Row

Subject = tuple[Hashable, Mode | None] | None
"""What a figure counts, and any class that its row names. None if it only repeats others."""
_LORRIES = Mode("heavy share", "lorry")


class Subjects(Protocol):
    """What a layout's rows are about."""

    @property
    def places(self) -> Sequence[int]:
        """The columns that say what a row is about."""

    @property
    def clauses(self) -> Sequence[str]:
        """How their words were understood, where that is not plain."""

    def site(self, row: Row) -> Hashable:
        """Identify a row's site. The rows of one site share an interval."""

    def of(self, row: Row) -> Sequence[Subject]:
        """Give a row's subject for each column of figures."""


def _units(block: Block) -> set[Unit]:
    return {figure.label.unit for figure in block.figures if not figure.label.is_sum}


def _titles(block: Block, is_timed: bool) -> Titles:
    """Complete a table's titles with the unit that all its headings agree on."""
    titles, units = block.titles, _units(block)
    if is_timed and (titles.length or 0) > HOUR:
        titles = replace(titles, length=None)  # "Daily" then describes the survey, not a row.
    if len(units) == 1 and (unit := units.pop()) != Unit():
        is_rate = unit.is_rate or (titles.is_rate and not unit.length)
        return replace(titles, is_rate=is_rate, length=unit.length or titles.length)
    return titles


def _tallies(
    block: Block, subjects: Subjects, qualifiers: Qualifiers, periods: Sequence[CountPeriod]
) -> Iterator[Tally]:
    table, titles = block.table, block.titles
    repeats = count_and_rate(table, block.figures)
    for row, period in zip(table.rows, periods, strict=True):
        if repeats:
            require_agreement(table, row, period, *repeats)
        row_mode, row_unit = qualifiers.mode_in(row), qualifiers.unit_in(row)
        heavy = qualifiers.heavy_in(row)
        for figure, subject in zip(block.figures, subjects.of(row), strict=True):
            if subject is None or figure.label.is_sum:
                continue
            value, own = table.number(row, figure.place), period
            unit = figure.label.unit if row_unit == Unit() else row_unit
            if unit.length and unit.length != period.length:
                own = _in_unit(block, row, figure, unit.length, period)
            named = (subject[1], figure.label.mode, row_mode)
            mode = next((m for m in named if m and m.label), row_mode or titles.mode or UNCLASSED)
            if unit.in_car_units or titles.in_car_units:
                mode = mode.as_cars()
            is_rate = unit.is_rate or (titles.is_rate and not unit.length)
            tally = Tally(row.number, subject[0], mode, own, value, is_rate, block.is_summary)
            yield tally
            if qualifiers.heavy_share is not None and value is not None and mode == UNCLASSED:
                yield tally._replace(mode=_LORRIES, value=heavy * value)


def _in_unit(
    block: Block, row: Row, figure: Figure, length: int, period: CountPeriod
) -> CountPeriod:
    if period.begin is None and period.length == HOUR:
        return period._replace(length=length)
    raise block.table.fault(
        row,
        f'"{block.table.header.at(figure.place)}" is for {length_text(length)} by its unit, but '
        f"for {length_text(period.length)} by the row's period. Mend one of them.",
    )


def _unit_clause(block: Block, titles: Titles, qualifiers: Qualifiers) -> str:
    units = _units(block)
    if qualifiers.unit is not None:
        return f"units as its column says ({listed(block.table.values(qualifiers.unit), 5)})"
    in_car_units = titles.in_car_units or any(unit.in_car_units for unit in units)
    things = "passenger car units, simulated as cars," if in_car_units else "vehicles"
    is_rate = titles.is_rate or any(unit.is_rate for unit in units)
    if titles.mode != UNCLASSED:
        things = f"{titles.mode.label}, as its title says,"
    return f"figures as {things} {'an hour' if is_rate else 'in each period'}"


def _is_classed(figure: Figure) -> bool:
    return figure.label.mode not in (None, UNCLASSED)


def _fill_times(table: SheetTable, clocks: Sequence[int], describing: Sequence[int | None]) -> None:
    """Copy each time down the rows of its interval, where only the first of them gives it."""
    for index, row in enumerate(table.rows[1:] if clocks else (), start=1):
        above = table.rows[index - 1]
        if not any(map(row.at, clocks)) and any(
            row.at(p) not in ("", above.at(p)) for p in describing
        ):
            width = range(len(table.header.cells))
            cells = (above.at(place) if place in clocks else row.at(place) for place in width)
            table.rows[index] = Row(row.number, tuple(cells))


def read_figures(
    block: Block, layout: str, subjects: Subjects, *, may_omit_zeros: bool = False
) -> TableReading:
    table = block.table
    table.require_width(table.rows)
    if block.titles.is_cumulative:
        raise table.fault(
            table.header,
            "by its title, each figure could be a running total, or for its own interval. Give "
            'the vehicles of each interval, and take "cumulative" out of the title.',
        )
    taken = {*subjects.places, *(figure.place for figure in block.figures)}
    qualifiers = find_qualifiers(table, taken)
    columns = find_time_columns(table, taken | qualifiers.places)
    titles = _titles(block, bool(columns.clocks))
    if titles.doubtful and qualifiers.mode is None and not any(map(_is_classed, block.figures)):
        raise table.fault(
            table.header,
            f'under "{titles.doubtful}", the figures could be vehicles or not. Put a line above '
            'them that says only "Vehicles", "Bicycles" or "Pedestrians".',
        )
    if not may_omit_zeros:
        _fill_times(table, columns.clocks, [*subjects.places, qualifiers.mode])
    describing = [*subjects.places, qualifiers.mode]
    periods, clauses = read_periods(
        table, columns, titles, lambda row: (subjects.site(row), tuple(map(row.at, describing)))
    )
    untimed = [row for row, own in zip(table.rows, periods, strict=True) if own.begin is None]
    has_period = titles.is_rate or any((columns.clocks, columns.lengths, titles.length))
    taken |= qualifiers.places | {*columns.all}
    notes = [*qualifiers.notes, *unused_notes(block, taken, has_period)]
    if 0 < len(untimed) < len(periods):
        if not may_omit_zeros:
            raise table.fault(untimed[0], "has figures but no time. Give it one, or remove it.")
        rows = listed((row.number for row in untimed), 5)
        notes.append(f"Rows of {table.sheet.name} with no time hold all day: {rows}.")
    if block.skipped:
        rows = listed(sorted(block.skipped), 5)
        notes.append(f"Rows of {table.sheet.name} passed over as totals or remarks: {rows}.")
    return TableReading(
        table.sheet.place,
        table.sheet.name,
        layout,
        _tallies(block, subjects, qualifiers, periods),
        [*subjects.clauses, _unit_clause(block, titles, qualifiers), *clauses],
        notes,
        may_omit_zeros,
    )
