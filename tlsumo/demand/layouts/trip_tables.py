"""Origin-destination tables: a row for each pair of zones, a matrix, and VISUM's O and V formats.

In a matrix the origins run down the side, unless its corner or titles say otherwise. VISUM's
formats are read as SUMO's od2trips reads them.
"""

import re
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.demand.layouts import sumo_data
from tlsumo.demand.layouts.blocks import Block, Figure, Header
from tlsumo.demand.layouts.headers import quantity_columns, quantity_totals
from tlsumo.demand.layouts.languages import translated
from tlsumo.demand.layouts.proposing import drafted, finished
from tlsumo.demand.layouts.roles import TRIP_HEADINGS, is_timely, named_role
from tlsumo.demand.layouts.sources import TableKind
from tlsumo.demand.layouts.titles import title_lines
from tlsumo.demand.reading.classes import UNCLASSED, mode_of
from tlsumo.demand.reading.clock import DAY, HOUR, range_text
from tlsumo.demand.reading.sheets import MAX_BYTES, Sheet, SheetTable, is_number, is_total, words
from tlsumo.demand.reading.subjects import travelled
from tlsumo.demand.reading.tables import ENDS, TOTAL_OF, Misfit, Table, letters
from tlsumo.demand.reading.tally import CountPeriod, TableReading, Tally
from tlsumo.demand.zones import Zones
from tlsumo.files.sheets import MAX_ROWS
from tlsumo.files.text import decode, read_bytes

_FROM = {"from", "origin", "origins", "orig", "o"}
_TO = {"to", "destination", "destinations", "dest", "d"}
_AXIS = dict.fromkeys(("row", "rows", "side", "down"), True)
_AXIS |= dict.fromkeys(("col", "cols", "column", "columns", "top", "across"), False)

Word = tuple[int, str]
"""One word of a VISUM file, after the number of its line."""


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


def _propose(zones: Zones, block: Block, raw: Sheet, notes: list[str]) -> list[Table]:
    source, names = block.table, block.table.header.cells
    if block.header.is_long:
        table = drafted(block, quantity_totals(source, block.figures), TRIP_HEADINGS)
        if source.rows and len(table.places(ENDS)) < 2:
            raise Misfit('names no zones. Add "origin" and "destination".')
        return finished(block, table, raw, notes)
    trips = [figure.place for figure in block.figures]
    totals = [place for place, cell in enumerate(names) if place and is_total(cell)]
    others = [place for place in range(len(names)) if place not in (*trips, *totals)]
    side = max(others, key=lambda place: sum(row.at(place) in zones for row in source.rows))
    for place in others:
        if (
            place != side
            and any(map(is_number, source.values(place)))
            and not is_timely(names[place])
        ):
            raise Misfit(zones.unknown(names[place]))
    down, along = ENDS[:: 1 if _has_origins_down(source, side, trips[0]) else -1]
    figures = [Figure(place, facts=((along, names[place]),)) for place in trips]
    figures += (Figure(place, facts=((TOTAL_OF, letters(trips)),)) for place in totals)
    block.figures = (Figure(side), *figures)
    table = drafted(block, figures, {})
    table.roles[side] = down
    table.how[0] += f" with {down}s down the side and {along}s along the top"
    return finished(block, table, raw, notes)


class _VisumWords:
    def __init__(self, path: Path, lines: list[str]) -> None:
        self._path, self.line = path, 1
        self._words = self._split(lines)

    @staticmethod
    def _split(lines: list[str]) -> Iterator[Word]:
        for number, line in enumerate(lines[1:], start=2):
            if line.startswith("$"):  # The names of the zones may follow.
                return
            if not line.lstrip().startswith("*"):
                yield from ((number, own.strip('"')) for own in re.findall(r'"[^"]*"|\S+', line))

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self._path}, line {self.line}: {cause}")

    def next(self, wanted: str = "") -> str:
        """Take the next word. It is empty at the end of the file, unless something is `wanted`."""
        self.line, word = next(self._words, (self.line, ""))
        if wanted and not word:
            raise self.fault(f"the file ends where {wanted} should be. Export it again.")
        return word

    def number(self, wanted: str) -> float:
        word = self.next(wanted)
        if not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?", word) or len(word) > 40:
            raise self.fault(
                f'"{word}" stands where {wanted} should be. Give a number of 0 or more.'
            )
        return float(word)

    def time(self) -> int:
        """Take a time of day, in seconds. 7.30 is half past seven."""
        word = self.next("a time")
        if not (found := re.fullmatch(r"(\d\d?)(?:\.(0|[0-5]\d))?", word)):
            raise self.fault(f'"{word}" is no time. Give hours and minutes, as 7.30.')
        return HOUR * int(found[1]) + 60 * int(found[2] or 0)


def _o_format(source: _VisumWords) -> Iterator[tuple[str, str, float]]:
    while origin := source.next():
        line = source.line
        destination, trips = source.next("a destination"), source.number("a number of trips")
        if source.line != line:
            raise source.fault("each line needs an origin, a destination and its trips.")
        yield origin, destination, trips


def _v_format(source: _VisumWords) -> Iterator[tuple[str, str, float]]:
    size = source.number("the number of zones")
    if size**2 > MAX_ROWS:
        raise source.fault(f"it has over {MAX_ROWS:,} pairs. Keep only what the area needs.")
    names = [source.next("a zone's name") for _ in range(int(size))]
    for origin, destination in product(names, names):
        yield origin, destination, source.number("a number of trips")
    if source.next():
        raise source.fault(
            f"there are more figures than {len(names)} zones need. Mend that number."
        )


def _visum_reading(path: Path, kind: str, encoding: str | None) -> Iterator[TableReading]:
    text = decode(path, read_bytes(path, MAX_BYTES), encoding=encoding)
    source = _VisumWords(path, text.strip().splitlines())
    mode = (mode_of(source.next("a type of vehicle")) if "M" in kind else None) or UNCLASSED
    begin, end, factor = source.time(), source.time(), source.number("the factor")
    if not 0 < end - begin <= DAY:
        raise source.fault("its period must end after it begins, and within a day. Mend the times.")
    period = CountPeriod.starting("", begin, end - begin)
    entries = _o_format(source) if kind[0] == "O" else _v_format(source)
    tallies = (Tally(source.line, (a, b), mode, period, factor * trips) for a, b, trips in entries)
    clauses = [f"figures as vehicles from {range_text(begin, end)}, times its factor of {factor:g}"]
    yield TableReading(str(path), path.name, f"VISUM's {kind[0]} format", tallies, clauses)


def _visum_trips(path: Path, opening: str, encoding: str | None) -> Iterator[TableReading] | None:
    found = re.match(r"\$([OV][A-Z]*)", opening)
    if found and "N" in found[1]:
        raise InputError(f"{path}: ${found[1]} gives no period. Export it with its times.")
    return _visum_reading(path, found[1], encoding) if found else None


def trip_tables(zones: Zones, encoding: str | None) -> TableKind:
    return TableKind(
        [sumo_data.trips, partial(_visum_trips, encoding=encoding)],
        partial(translated, kept=zones),
        partial(_find_header, zones),
        partial(_propose, zones),
        travelled,
        'the columns "origin", "destination" and "trips", or a matrix whose first row names the '
        "zones of --zones (edge ids without it) after a corner cell",
        '# Each is "origin", "destination", "count", "begin", "end" or { destination = "West" }.',
    )
