"""Find the header of a table of counts, and what it says of each column of figures.

A column may be a movement, an interval, a class, or the only one, with a row for each movement.
Synchro's volume files and Toronto's open data have one header row, with headings such as NBL,
"North leg left" or sb_cars_r. Camera and counting firms deliver several: street, approach, turn and
class. A label in an upper row is merged over its columns, so it stands only above the first of
them.
"""

import re
from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

from tlsumo.demand.layouts.blocks import LEFT_OUT, Figure, Header, is_plain_total
from tlsumo.demand.layouts.roles import is_timely, named_role
from tlsumo.demand.reading.classes import CAR, UNCLASSED, mode_of
from tlsumo.demand.reading.clock import HOUR, is_clock_cell, split_range
from tlsumo.demand.reading.labels import (
    THROUGH,
    CountLabel,
    Unit,
    label_of,
    merged,
    pointed,
    split_unit,
)
from tlsumo.demand.reading.sheets import Sheet, SheetTable, heading, is_number
from tlsumo.demand.reading.tables import TOTAL_OF, Misfit, letter, letters
from tlsumo.files.sheets import Row

DETECTORS = "a detector export, with a row for each approach"
_QUANTITY = re.compile(
    r"(?:(?:total|traffic|vehicle|veh|turning|observed|counted|no of|number of|all) )*"
    r"(?:counts?|vehicles|veh|volumes?|vol|flows?|trips|demand|value)(?: veh| vehicles| total)?"
)
_MOST_ROWS = 5
_COMES_FROM = {"leg", "arm", "approach", "from", "entry", "comingfrom"}
_BOUND_FOR = {"direction", "heading", "bound", "traveldirection"}
_OF_STREETS = {"street", "road", "streetname", "roadname", "nsewstreets", *_COMES_FROM}
_TITLE_KEYS = {"location", "site", "sitename", "studyname", "project", "weather", "city", "date"}

Tier = dict[int, CountLabel | str]
"""One row of the header: its labels, or its street names, by their places."""


def column_labels(row: Row) -> dict[int, CountLabel]:
    """Read the labels in a header's row, by column. A row that holds a number has none."""
    if any(map(is_number, row.cells)):
        return {}
    is_straight = {"L", "R"} & {*row.cells} and "N" not in row.cells
    labels = (
        (p, label_of("straight" if c == "S" and is_straight else c))
        for p, c in enumerate(row.cells)
        if c and not named_role(c) and not (is_timely(c) and "hour" not in heading(c))
    )
    return {place: label for place, label in labels if label is not None}


def last_row_labels(sheet: Sheet, index: int) -> dict[int, CountLabel]:
    """Read the labels in a header's last row; there are none if the header goes on below it."""
    labels, *below = map(column_labels, sheet.rows[index : index + 2])
    first = min(labels, default=0)
    under = [own for row in below for place, own in row.items() if place >= first]
    return {} if sum(bool(own.is_directed or own.mode) for own in under) > 1 else labels


def _movement_columns(sheet: Sheet, index: int) -> Header | None:
    labels = last_row_labels(sheet, index)
    directed = [own for own in labels.values() if own.is_directed and not own.is_sum]
    # A row of a table of movements may hold an approach and a turn, but not two of either.
    has_two = any(
        sum(bool(getattr(own, name)) for own in directed) > 1
        for name in ("turn", "heading", "point", "exit")
    )
    if not has_two and not any(own.heading and own.turn for own in directed):
        return None
    first = min(place for place, own in labels.items() if own.is_directed)
    kept = (Figure(p, own) for p, own in labels.items() if p >= first or own.mode or own.is_sum)
    return Header(sheet.rows[index], tuple(kept), "a column for each movement")


def _tier(row: Row, first: int, below: Sequence[Tier]) -> Tier:
    """Read an upper row of a header. The result is empty if the row is no part of the header."""
    name = heading(" ".join(row.cells[:first]))
    cells = {place: cell for place, cell in enumerate(row.cells) if cell and place >= first}
    labels = {p: own for p, own in column_labels(row).items() if p >= first}
    if name in _COMES_FROM | _BOUND_FOR:
        labels = {p: pointed(own, name in _COMES_FROM) for p, own in labels.items()}
    key = next(filter(None, row.cells))
    is_title = heading(key) in _TITLE_KEYS or (not name and is_timely(key))
    if is_title or any(map(is_number, cells.values())):
        return {}
    if 2 * len(labels) > len(cells) and any(own.is_directed or own.mode for own in labels.values()):
        return {**cells, **labels}
    # Street names stand where the approaches begin, unlike the cells of a title.
    is_aligned = all(place in below[0] for place in cells.keys() - labels.keys())
    is_first = not any(isinstance(own, str) for tier in below for own in tier.values())
    is_named = len(cells) > 1 or name in _OF_STREETS
    return {**cells, **labels} if is_aligned and is_first and is_named and first in cells else {}


def _from_first_columns(tier: Tier, bottom: dict[int, CountLabel], first: int) -> Tier:
    """Move each label that was typed above the middle of its columns to the first of them."""
    starts = [place for place, label in bottom.items() if label == bottom[first]]
    groups = list(pairwise([*starts, max(bottom) + 1]))
    within = [[place for place in tier if low <= place < high] for low, high in groups]
    if first in tier or any(len(places) != 1 for places in within):
        return tier
    return {low: tier[places[0]] for (low, _), places in zip(groups, within, strict=True)}


def _above(place: int, tiers: Sequence[Tier]) -> list[CountLabel | str]:
    """What each upper row says of a column. A label ends where a new one starts above it."""
    found, start = [], 0
    for tier in tiers:
        if own := [p for p in tier if start <= p <= place]:
            found.append(tier[max(own)])
            # The same street or class may be written again without ending the labels below it.
            start = max(own) if tier is not tiers[-1] and max(own) in tiers[-1] else start
    return found


def _figure(sheet: Sheet, row: Row, place: int, label: CountLabel, tiers: Sequence[Tier]) -> Figure:
    above = _above(place, tiers)
    labels = [own for own in above if isinstance(own, CountLabel)]
    streets = [own for own in above if isinstance(own, str)]
    for key in (own for own in streets if heading(own) in _COMES_FROM | _BOUND_FOR):
        raise sheet.fault(
            row,
            f'"{key}" stands above the figures of column {letter(place)}, so the upper rows '
            "do not line up. Put each approach above the first of its columns.",
        )
    if label.point and label.mode:  # "Peds north" has its own leg.
        labels = []
    for way in (own.exit for own in labels if own.exit and label.turn):
        if not any(own.heading or own.turn for own in labels):
            raise sheet.fault(
                row,
                f"column {letter(place)} could be traffic that arrives heading {way}, or that "
                f'leaves so. Head each approach as "{way}B", or by where it comes from.',
            )
    if LEFT_OUT in streets:
        return Figure(place, label, LEFT_OUT)
    try:
        whole = reduce(merged, [*labels, label], CountLabel())
    except Misfit as both:
        raise sheet.fault(row, f"by the header of column {letter(place)}, {both}") from None
    return Figure(place, whole._replace(street=""), next(iter(streets), whole.street))


def _ahead(figures: Sequence[Figure]) -> tuple[Figure, ...]:
    """Read a direction between two turns, as in R, SB, L, as the way ahead."""
    found = list(figures)
    for index in range(1, len(found) - 1):
        before, own, after = (figure.label for figure in found[index - 1 : index + 2])
        is_plain = own._replace(unit=before.unit) == before._replace(turn="") and own.heading
        if is_plain and before.turn and after.turn and after.heading == own.heading:
            found[index] = found[index]._replace(label=own._replace(turn=THROUGH))
    return tuple(found)


def _name(cells: Sequence[str]) -> str:
    """A column's lowest heading, or two that belong together, as "End" above "Time"."""
    filled = [*dict.fromkeys(filter(None, cells))]
    both = " ".join(filled[-2:])
    is_one = is_timely(both) and not heading(both).startswith(("from", "to"))
    return both if is_one else "".join(filled[-1:])


def _stacked(sheet: Sheet, index: int) -> Header | None:
    row, rows = sheet.rows[index], sheet.rows
    bottom = last_row_labels(sheet, index)
    if sum(bool(own.is_directed or own.mode) for own in bottom.values()) < 2:
        return None
    first = min(place for place, own in bottom.items() if own.is_directed or own.mode)
    bottom = {place: own for place, own in bottom.items() if place >= first}
    tiers: list[Tier] = []
    for upper in reversed(rows[max(index + 1 - _MOST_ROWS, 0) : index]):
        if not (tier := _tier(upper, first, [*tiers, dict(bottom)])):
            break
        tiers.insert(0, tier)
    if not tiers:
        return None
    uppers = rows[index - len(tiers) : index]
    tiers = [_from_first_columns(tier, bottom, first) for tier in tiers]
    width = max(len(own.cells) for own in (row, *uppers))
    for place in range(first, width):
        if not row.at(place) and any(isinstance(tier.get(place), CountLabel) for tier in tiers):
            bottom[place] = CountLabel()
    figures = tuple(_figure(sheet, row, p, own, tiers) for p, own in sorted(bottom.items()))
    if not any(figure.label.is_directed for figure in figures):
        return None
    names = (_name([own.at(place) for own in (*uppers, row)]) for place in range(width))
    corners = tuple(cell for own in uppers for cell in own.cells[:first] if cell)
    layout = "a column for each movement, under a header of several rows"
    return Header(
        Row(row.number, tuple(names)), _ahead(figures), layout, False, len(tiers) + 1, corners
    )


def _intervals(sheet: Sheet, index: int) -> Header | None:
    row, above = sheet.rows[index], sheet.rows[max(index - 1, 0)]
    # A detector system numbers its quarter hours V00 to V95, below their times.
    numbered = [p for p, cell in enumerate(row.cells) if re.fullmatch(r"V\d\d", cell)]
    is_export = bool(numbered) and all(is_clock_cell(above.at(place)) for place in numbered)
    cells = {p: above.at(p) for p in numbered} if is_export else dict(enumerate(row.cells))
    times = {p: c for p, c in cells.items() if (len(c) == 4 and c.isdecimal()) or is_clock_cell(c)}
    if len(times) < 2 or max(times) - min(times) >= 2 * len(times) or len(row.cells) < 4:
        return None
    figures = [
        Figure(p, facts=(("period" if split_range(c) else "begin", c),)) for p, c in times.items()
    ]
    total = (TOTAL_OF, letters(times))
    figures += (Figure(p, facts=(total,)) for p, c in enumerate(row.cells) if is_plain_total(c))
    layout = DETECTORS if is_export else "a column for each interval"
    return Header(row, tuple(figures), layout, False, 1 + is_export)


def quantity_columns(header: Row) -> tuple[Figure, ...]:
    """Find the columns of figures. Of those for all vehicles one is read, and the rest are sums."""
    classes, plain = [], []
    for place, cell in enumerate(header.cells):
        unit, rest = split_unit(cell)
        is_unit_alone = not rest and (unit.is_rate or unit.in_car_units)
        is_quantity = _QUANTITY.fullmatch(rest) or is_unit_alone
        is_daily = not rest and (unit.length or 0) > HOUR * 12
        mode = UNCLASSED if is_quantity or is_daily else mode_of(rest)
        if mode == UNCLASSED:
            rank = unit.in_car_units, bool(rest) and not is_quantity, unit != Unit()
            plain.append((rank, Figure(place, CountLabel(unit=unit))))
        elif mode and "%" not in cell:
            classes.append(Figure(place, CountLabel(mode=mode, unit=unit)))
    best = min((rank for rank, _ in plain), default=None)
    if best and best[0] and any(own.label.mode and own.label.mode.kind == CAR for own in classes):
        best = None  # Car units are no total of classes.
    figures = (f._replace(label=f.label._replace(is_sum=rank != best)) for rank, f in plain)
    return tuple(sorted([*classes, *figures]))


def quantity_totals(table: SheetTable, figures: Sequence[Figure]) -> list[Figure]:
    """Keep the columns of `quantity_columns` to read, and any hourly rate that checks the count."""
    read = [own for own in figures if not own.label.is_sum]
    plain = [own for own in read if own.label.mode is None]
    if plain[1:]:
        raise table.rivals(plain[0].place, plain[1].place, "count")
    rates = [own for own in figures if own.label.unit == Unit(is_rate=True) and own.label.is_sum]
    if plain and plain[0].label.unit == Unit():
        read += (own._replace(facts=((TOTAL_OF, letter(plain[0].place)),)) for own in rates)
    return read


def find_header(sheet: Sheet, index: int) -> Header | None:
    """Find the header that ends in this row. The first layout that fits is taken."""
    row = sheet.rows[index]
    if heading(row.at(0)) == "recordname":
        header = _movement_columns(sheet, index)
        return header if header and any(own.label.turn for own in header.figures) else None
    if header := _stacked(sheet, index) or _movement_columns(sheet, index):
        return header
    if not {*map(named_role, row.cells)} - {"", "to", "to_edge", "exit", "part"}:
        return None
    figures = quantity_columns(row)
    rows = Header(row, figures, "a row for each movement", is_long=True) if figures else None
    return _intervals(sheet, index) or rows
