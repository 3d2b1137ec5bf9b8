"""Origin-destination tables: a row for each pair of zones, or a matrix.

In a matrix the origins run down the side, unless its corner or titles say otherwise.
"""

import re
from functools import partial

from tlsumo.demand.layouts.blocks import Block, Figure, Header
from tlsumo.demand.layouts.fixed_formats import fixed_trips
from tlsumo.demand.layouts.headers import quantity_columns, quantity_totals
from tlsumo.demand.layouts.languages import translated
from tlsumo.demand.layouts.proposing import drafted, finished
from tlsumo.demand.layouts.roles import TRIP_HEADINGS, is_timely, named_role
from tlsumo.demand.layouts.sources import TableKind
from tlsumo.demand.layouts.titles import title_lines
from tlsumo.demand.reading.sheets import Sheet, SheetTable, is_number, is_total, words
from tlsumo.demand.reading.subjects import travelled
from tlsumo.demand.reading.tables import ENDS, TOTAL_OF, Misfit, Table, letters
from tlsumo.demand.zones import Zones

_FROM = {"from", "origin", "origins", "orig", "o"}
_TO = {"to", "destination", "destinations", "dest", "d"}
_AXIS = dict.fromkeys(("row", "rows", "side", "down"), True)
_AXIS |= dict.fromkeys(("col", "cols", "column", "columns", "top", "across"), False)


def _find_header(zones: Zones, sheet: Sheet, index: int) -> Header | None:
    row = sheet.rows[index]
    has_ends = {named_role(cell, TRIP_HEADINGS) for cell in row.cells} >= {*ENDS}
    if has_ends and (figures := quantity_columns(row)):
        return Header(row, figures, "a row for each pair of zones", is_long=True)
    unknown = [cell for cell in row.cells if cell not in zones]
    known = [place for place, cell in enumerate(row.cells) if cell in zones]
    # One cell is the corner. In a row of trips, the rest would be numbers that are no zones.
    numbers = sum(is_number(cell) for cell in row.cells[1:] if cell in unknown)
    has_corner = not all(map(is_number, unknown)) or row.at(0) in unknown
    foreign = sum(not is_timely(cell) for cell in unknown)
    if not (has_corner and len(known) > numbers and len(known) + 2 >= foreign):
        return None
    return Header(row, tuple(map(Figure, known)), "a matrix")


def _ends(text: str) -> list[bool]:
    """For each end of a trip that the text names, whether it is the origin."""
    return [word in _FROM for word in words(text) if word in _FROM | _TO]


def _axes(text: str) -> list[bool]:
    """For each axis that the text names, whether it is the one down the side."""
    spelt = text.replace("\u2193", " down ").replace("\u2192", " across ")
    axes = [_AXIS[word] for word in words(spelt) if word in _AXIS]
    return [] if "\u2192" in text and len(axes) < 2 else axes  # A lone arrow means "to".


def _has_origins_down(table: SheetTable, side: int, first: int) -> bool:
    """Whether the rows are origins.

    Their zones are in column `side`, and trips start in `first`.
    """
    corner, votes = table.header.at(side), set()
    ends = _ends(corner)
    if len(ends) == 2 and (ends[0] or "\\" in corner) and not _axes(corner):
        votes.add(ends[0])
    for row in table.titles[-1:]:
        above = [cell for cell in row.cells[first:] if len(words(cell)) < 3]
        votes |= {not end for cell in above if first for end in _ends(cell)}
    for place in range(side):
        beside = [table.header.at(place), *table.values(place)]
        votes |= {end for cell in beside[1:] if len(words(cell)) < 3 for end in _ends(cell)}
    for line in (corner, *title_lines(table), *table.sheet.remarks):
        axes = _axes(line)
        named = _ends(re.sub(r"(?i)origin.destination|\bo.?d\b", "", line))
        if axes and len(axes) == len(named):
            votes.add(axes[0] == named[0])
    if len(votes) > 1 or (not votes and ends[:1] == [False]):
        raise table.fault(
            table.header,
            "the rows could be origins or destinations. Write From \\ To in the corner if they "
            "are origins, or To \\ From if they are destinations, and no other such label.",
        )
    return votes.pop() if votes else True


def _propose(zones: Zones, block: Block, raw: Sheet) -> list[Table]:
    source, names = block.table, block.table.header.cells
    if block.header.is_long:
        table = drafted(block, quantity_totals(source, block.figures), TRIP_HEADINGS)
        if source.rows and len(table.places(ENDS)) < 2:
            raise Misfit('names no zones. Add "origin" and "destination".')
        return finished(block, table, raw)
    trips = [figure.place for figure in block.figures]
    totals = [place for place, cell in enumerate(names) if place and is_total(cell)]
    others = [place for place in range(len(names)) if place not in (*trips, *totals)]
    side = max(others, key=lambda place: sum(row.at(place) in zones for row in source.rows))
    for place in others:
        has_figures = any(map(is_number, source.values(place)))
        if place != side and has_figures and not is_timely(names[place]):
            raise Misfit(zones.unknown(names[place]))
    down, along = ENDS[:: 1 if _has_origins_down(source, side, trips[0]) else -1]
    figures = [Figure(place, facts=((along, names[place]),)) for place in trips]
    figures += (Figure(place, facts=((TOTAL_OF, letters(trips)),)) for place in totals)
    block.figures = (Figure(side), *figures)
    table = drafted(block, figures, {})
    table.roles[side] = down
    table.how[0] += f" with {down}s down the side and {along}s along the top"
    return finished(block, table, raw)


def trip_tables(zones: Zones) -> TableKind:
    return TableKind(
        fixed_trips,
        partial(translated, kept=zones),
        partial(_find_header, zones),
        partial(_propose, zones),
        travelled,
        'the columns "origin", "destination" and "trips", or a matrix whose first row names the '
        "zones of --zones (edge ids without it) after a corner cell",
        '# Each is "origin", "destination", "count", "begin", "end" or { destination = "West" }.',
    )
