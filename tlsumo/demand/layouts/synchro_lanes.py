"""The [Lanes] section of Synchro's UTDF, whose Volume records hold an hour of each junction."""

from collections.abc import Iterator

from tlsumo.demand.junctions import CountSite
from tlsumo.demand.layouts.movement_columns import find_header
from tlsumo.demand.movements import Description
from tlsumo.demand.reading.blocks import Block, Header
from tlsumo.demand.reading.classes import UNCLASSED, Mode
from tlsumo.demand.reading.clock import HOUR
from tlsumo.demand.reading.sheets import Sheet, SheetTable, heading
from tlsumo.demand.reading.sources import TableLayout
from tlsumo.demand.reading.tally import CountPeriod, TableReading, Tally
from tlsumo.files.sheets import Row

_HOUR = CountPeriod("", None, HOUR)
_LORRIES = Mode("heavy vehicles", "lorry")


def _find(sheet: Sheet, index: int) -> Header | None:
    """Find the header of [Lanes] from the sheet's first row, which may be far above it."""
    if index or (
        not sheet.rows[0].at(0).startswith("[")
        and heading(sheet.rows[0].at(0)) not in ("recordname", "lanegroupdata")
    ):
        return None
    for place, row in enumerate(sheet.rows):
        header = find_header(sheet, place) if heading(row.at(0)) == "recordname" else None
        if header and any(figure.label.turn for figure in header.figures):
            return header._replace(figures=tuple(f for f in header.figures if f.label.turn))
    return None


def _records(sheet: Sheet, name: str) -> dict[str, Row]:
    return {row.at(1): row for row in sheet.rows if heading(row.at(0)) == name and row.at(1)}


def _tallies(table: SheetTable, header: Header) -> Iterator[Tally]:
    sheet = table.sheet
    heavy, names = _records(sheet, "heavyvehicles"), _records(sheet, "name")
    for row in table.rows:
        # Synchro's own numbers are used only if the file names no streets.
        streets = " & ".join(
            dict.fromkeys(filter(None, names.get(row.at(1), Row(0, ())).cells[2:]))
        )
        site = CountSite(titles=((streets,),)) if streets else CountSite((row.at(1),))
        for place, label, _ in header.figures:
            what = Description("", "", site, label.heading, label.turn)
            volume = table.number(row, place)
            yield Tally(row.number, what, UNCLASSED, _HOUR, volume)
            if volume is not None and row.at(1) in heavy:
                share = min(table.number(heavy[row.at(1)], place) or 0, 100) / 100
                yield Tally(row.number, what, _LORRIES, _HOUR, share * volume)


def _read(block: Block) -> TableReading:
    sheet = block.table.sheet
    header = Header(block.table.header, block.figures)
    rows = [row for row in sheet.rows if heading(row.at(0)) == "volume"]
    factors = [name for name in ("PHF", "Growth", "Peds") if _records(sheet, name.lower())]
    notes = [f"Records of {sheet.name} not applied: {', '.join(factors)}."] if factors else []
    return TableReading(
        sheet.place,
        sheet.name,
        "Synchro's lane groups",
        _tallies(SheetTable(sheet, header.row, rows), header),
        ["each Volume as vehicles an hour"],
        notes,
    )


SYNCHRO_LANES = TableLayout(_find, _read, is_whole_sheet=True)
