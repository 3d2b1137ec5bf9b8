"""Counts with a column for each movement. A row is an interval, a junction or an approach.

Synchro's volume files and Toronto's open data have one header row, with headings such as NBL,
"North leg left" or sb_cars_r. Camera and counting firms deliver several: street, approach, turn and
class. A label in an upper row is merged over its columns, so it stands only above the first of
them.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

from tlsumo.demand.layouts.describing import CountedRows
from tlsumo.demand.reading.blocks import Block, Figure, Header
from tlsumo.demand.reading.classes import OTHER, PEDESTRIAN
from tlsumo.demand.reading.figures import read_figures
from tlsumo.demand.reading.labels import (
    COMPASS,
    THROUGH,
    Contradiction,
    CountLabel,
    label_of,
    merged,
    opposite,
    pointed,
)
from tlsumo.demand.reading.sheets import Sheet, SheetTable, heading, is_number
from tlsumo.demand.reading.sources import TableLayout
from tlsumo.demand.reading.tally import TableReading
from tlsumo.demand.reading.time_columns import time_words
from tlsumo.files.sheets import Row

_DESCRIBING = {"approach", "from", "movement", "turn", "exit", "exitleg", "exitdirection"}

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
        if c and heading(c) not in _DESCRIBING and not time_words(c)[1:]
    )
    return {place: label for place, label in labels if label is not None}


def last_row_labels(sheet: Sheet, index: int) -> dict[int, CountLabel]:
    """Read the labels in a header's last row; there are none if the header goes on below it."""
    labels, *below = map(column_labels, sheet.rows[index : index + 2])
    first = min(labels, default=0)
    under = [own for row in below for place, own in row.items() if place >= first]
    return {} if sum(bool(own.is_directed or own.mode) for own in under) > 1 else labels


def find_header(sheet: Sheet, index: int) -> Header | None:
    row = sheet.rows[index]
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
    return Header(row, tuple(kept))


def with_headings(table: SheetTable, figures: Sequence[Figure]) -> tuple[Figure, ...]:
    """Settle each bare point of the compass, or refuse it."""
    settled = []
    for figure in figures:
        label, name = figure.label, table.header.at(figure.place)
        is_crossing = label.mode is not None and label.mode.kind in (PEDESTRIAN, OTHER)
        if label.point and is_crossing:
            label = pointed(label._replace(heading=""), comes_from=True)
        elif label.point and label.heading in (label.point, opposite(label.point)):
            label = label._replace(point="")
        elif label.point and not label.is_sum:
            word = ("north", "east", "south", "west")[COMPASS.index(label.point) // 2]
            raise table.fault(
                table.header,
                f'"{name}" could be traffic from the {word}, or {word}bound. Head it '
                f'"From {word}" or "{label.point}B", and the others likewise.',
            )
        settled.append(figure._replace(label=label))
    return tuple(settled)


def read_columns(block: Block, layout: str = "a column for each movement") -> TableReading:
    block.figures = with_headings(block.table, block.figures)
    return read_figures(block, layout, CountedRows(block))


MOVEMENT_COLUMNS = TableLayout(find_header, read_columns)


def _tier(row: Row, first: int, below: Sequence[Tier]) -> Tier:
    """Read an upper row of a header. The result is empty if the row is no part of the header."""
    name = heading(" ".join(row.cells[:first]))
    cells = {place: cell for place, cell in enumerate(row.cells) if cell and place >= first}
    labels = {p: own for p, own in column_labels(row).items() if p >= first}
    if name in _COMES_FROM | _BOUND_FOR:
        labels = {p: pointed(own, name in _COMES_FROM) for p, own in labels.items()}
    key = next(filter(None, row.cells))
    is_title = heading(key) in _TITLE_KEYS or (not name and time_words(key))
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
            f'"{key}" stands above the figures of column {place + 1}, so the rows of the header '
            "do not line up. Put each approach above the first of its columns.",
        )
    if label.point and label.mode:  # "Peds north" has its own leg.
        labels = []
    for way in (own.exit for own in labels if own.exit and label.turn):
        if not any(own.heading or own.turn for own in labels):
            raise sheet.fault(
                row,
                f"column {place + 1} could be traffic that arrives heading {way}, or that leaves "
                f'so. Head each approach as "{way}B", or by where it comes from.',
            )
    try:
        whole = reduce(merged, [*labels, label], CountLabel())
    except Contradiction as both:
        cause = f"column {place + 1} is headed with both {both}. Mend the header."
        raise sheet.fault(row, cause) from None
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
    is_one = time_words(both) and time_words(both)[0] not in ("from", "to")
    return both if is_one else "".join(filled[-1:])


def _find_stacked(sheet: Sheet, index: int) -> Header | None:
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
    return Header(Row(row.number, tuple(names)), _ahead(figures), len(tiers) + 1, corners)


def _read_stacked(block: Block) -> TableReading:
    seen: dict[tuple[CountLabel, str], int] = {}
    for figure in (own for own in block.figures if own.label.turn and not own.label.is_sum):
        if (other := seen.setdefault((figure.label, figure.street), figure.place)) != figure.place:
            raise block.table.fault(
                block.table.header,
                f"columns {other + 1} and {figure.place + 1} are headed with the same movement. "
                "Write each approach above the first of its columns, as Northbound or From south.",
            )
    return read_columns(block, "a column for each movement, under a header of several rows")


STACKED_HEADERS = TableLayout(_find_stacked, _read_stacked)
