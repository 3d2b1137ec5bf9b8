"""Which junction and movement each figure of a table of counts is about, and which are totals."""

import re
from collections.abc import Hashable, Sequence

from tlsumo.demand.junctions import CountSite
from tlsumo.demand.movements import Description
from tlsumo.demand.reading.blocks import Block, Figure
from tlsumo.demand.reading.classes import CAR, MOTOR, PEDESTRIAN, UNCLASSED
from tlsumo.demand.reading.clock import moment
from tlsumo.demand.reading.figures import Subject
from tlsumo.demand.reading.labels import (
    THROUGH,
    Contradiction,
    CountLabel,
    label_of,
    merged,
    pointed,
)
from tlsumo.demand.reading.sheets import SheetTable, heading, is_number
from tlsumo.demand.reading.titles import title_lines
from tlsumo.files.sheets import Row

_BROAD_CLASS = re.compile(r"all|total|heav|hgv|hv|truck|light|lv")
_HEAVY, _LIGHT = ("lorry", "articulated"), (CAR, "van")
_GROUPINGS = _HEAVY, (*_HEAVY, "bus"), _LIGHT, (*_LIGHT, "motorcycle")

COLUMNS = {
    "street": {"street", "road", "link", "streetname", "roadname", "roadwayname", "onstreet"}
    | {"mainstreet", "majorstreet", "majorroad", "primarystreet", "street1", "nsstreet"},
    "from": {"from", "fromstreet", "fromroad", "fromst"},
    "to": {"to", "tostreet", "toroad", "tost"},
    "from_edge": {"fromedge", "fromid", "edge", "edgeid", "linkid"},
    "to_edge": {"toedge", "toid"},
    "cross": {"at", "crossstreet", "minorstreet", "minorroad", "sidestreet", "street2", "ewstreet"},
    "heading": {"heading", "direction", "bound", "dir", "traveldirection", "directionoftravel"},
    "approach": {"approach", "leg", "arm", "fromleg", "fromarm", "entry", "entryleg"}
    | {"approachleg", "comingfrom"},
    "approach side": {"fromdirection", "approachdirection", "entrydirection", "entrydirname"},
    "exit": {"exit", "toleg", "toarm", "exitleg"},
    "exit side": {"todirection", "exitdirection", "exitdirname"},
    "turn": {"turn", "movement", "turningmovement", "mvmt", "manoeuvre", "maneuver", "turntype"},
    "lane": {"lane", "laneno", "lanenumber", "laneid"},
    "lon": {"lon", "lng", "long", "longitude"},
    "lat": {"lat", "latitude"},
}
_JUNCTION = re.compile(r"(junction|intersection|signal|node|int|tls)(id|name|no|number)?")
_PLACE_NAME = re.compile(r"(location|site|study|count)(name|description)|location|site|name")
_LOCATING = (
    *("street", "from", "from_edge", "cross", "lat", "heading", "turn"),
    *("approach", "approach side"),
)
_DEGREES = r"(-?\d{1,3}\.\d+)"
_POINT = re.compile(rf"(?i)(point ?)?\(?{_DEGREES},? ?(?<!\d){_DEGREES}\)?")
_HHMM = re.compile(r"[012]\d[0-5][05]")


def _group(label: CountLabel) -> tuple[str, str]:
    kind = (label.mode or UNCLASSED).kind
    return label.heading, "motor" if kind in (*MOTOR, UNCLASSED.kind) else kind


def _sums(table: SheetTable, figures: Sequence[Figure]) -> list[float]:
    return [sum(table.number(row, own.place) or 0 for own in figures) for row in table.rows]


def _sums_classes(table: SheetTable, figure: Figure, figures: Sequence[Figure]) -> bool:
    """Whether a column adds up other classes, as HGV does OGV1 and OGV2. Only figures can tell."""
    if not (mode := figure.label.mode) or not _BROAD_CLASS.match(mode.label):
        return False
    others = [
        (own, own.label.mode.kind)
        for own in figures
        if own != figure and own.label.mode and own.label._replace(mode=mode) == figure.label
    ]
    return any(
        len(parts := [own for own, kind in others if kind in kinds]) > 1
        and _sums(table, parts) == _sums(table, [figure])
        for kinds in _GROUPINGS
        if mode.kind in kinds
    )


def without_totals(table: SheetTable, figures: Sequence[Figure]) -> list[Figure | None]:
    """Put None for each column that is a total, such as a whole approach beside its turns."""
    labels = [figure.label for figure in figures if not figure.label.is_sum]
    turning = {_group(own) for own in labels if own.turn or own.exit}
    directed = {_group(own)[1] for own in labels if own.is_directed}
    has_vehicles = any(_group(own)[1] == "motor" and not own.unit.in_car_units for own in labels)

    def is_total(figure: Figure) -> bool:
        label = figure.label
        if (label.unit.in_car_units and has_vehicles) or _sums_classes(table, figure, figures):
            return True
        is_whole = _group(label) in turning if label.heading else _group(label)[1] in directed
        if label.turn or label.exit or not is_whole:
            return False
        is_named = label.street or (figure.street and not label.heading)
        turns = [f for f in figures if f.label.turn and f.label.heading == label.heading]
        could_be_ahead = (
            label.heading
            and label.mode is None
            and all(own.label.turn != THROUGH for own in turns)
            and _sums(table, turns) != _sums(table, [figure])
        )
        if could_be_ahead or (is_named and label.mode != UNCLASSED):
            name = label.street or table.header.at(figure.place)
            raise table.fault(
                table.header,
                f'column {figure.place + 1} ("{name}") could be a total '
                'or a movement. Head it "Total", or with its direction and turn, as "NB Left".',
            )
        return True

    return [None if own.label.is_sum or is_total(own) else own for own in figures]


def is_about_traffic(row: Row) -> bool:
    """Whether a header has a column that could say where or what its rows counted."""
    return any(
        _JUNCTION.fullmatch(key)
        or _PLACE_NAME.fullmatch(key)
        or any(key in COLUMNS[n] for n in _LOCATING)
        for key in map(heading, row.cells)
    )


def _other_coordinates(table: SheetTable, taken: set[int]) -> dict[str, int]:
    """Find coordinates that share one cell, or that are headed X and Y and look like degrees."""
    first = table.rows[0]
    for place, cell in enumerate(first.cells):
        if place not in taken and _POINT.fullmatch(cell):
            return {"point": place}
    axes = table.columns({"lon": {"x"}, "lat": {"y"}}, taken)
    are_degrees = all(re.fullmatch(_DEGREES, first.at(place)) for place in axes.values())
    return axes if len(axes) == 2 and are_degrees else {}


def _columns(table: SheetTable, taken: set[int]) -> dict[str, int]:
    for place, name in enumerate(table.header.cells):
        cells = table.values(place) if heading(name) in ("from", "to") else []
        is_digits = all(map(_HHMM.fullmatch, cells)) and any(own[0] == "0" for own in cells)
        if cells and (is_digits or (":" in cells[0] and moment(cells[0]))):
            taken = taken | {place}
    columns = table.columns(COLUMNS, taken)
    if "lat" not in columns and table.rows:
        columns |= _other_coordinates(table, taken)
    for place in {*range(len(table.header.cells))} - taken - {*columns.values()}:
        # Whatever its heading, a column of NB, SB and so on gives the direction.
        labels = [label_of(cell) for cell in table.values(place)[:50]]
        for name in ("heading", "turn"):
            if labels and all(own and getattr(own, name) and not own.street for own in labels):
                columns[name if name not in columns else f"{name} {place}"] = place
                break
    return columns


def _titled_place(table: SheetTable) -> tuple[float, float] | None:
    lines = " ".join(
        own for own in title_lines(table) if re.search(r"(?i)\b(lat|lon|gps|coord)", own)
    )
    numbers = [float(own) for own in re.findall(r"-?\d{1,3}\.\d{3,}", lines)]
    if len(numbers) != 2:
        return None
    first = re.search(r"(?i)\b(lat|lon)", lines)
    if first and first[1].lower() == "lon":
        return numbers[0], numbers[1]
    return numbers[1], numbers[0]


class CountedRows:
    """The `Subjects` of a table of counts."""

    def __init__(self, block: Block) -> None:
        self._table = table = block.table
        self._figures, self._approach = without_totals(table, block.figures), block.titles.approach
        taken = {figure.place for figure in block.figures}
        keys = {p: heading(name) for p, name in enumerate(table.header.cells) if p not in taken}
        self._junctions = [p for p, key in keys.items() if _JUNCTION.fullmatch(key)]
        # A firm's own number for a site could be the id of some other junction.
        named = (p for p, key in keys.items() if _PLACE_NAME.fullmatch(key))
        self._names = [
            p for p in named if not all(is_number(c) or _POINT.match(c) for c in table.values(p))
        ]
        self._columns = _columns(table, taken | {*self._junctions, *self._names})
        self._directing = [
            p for name, p in self._columns.items() if name.startswith(("heading", "approach"))
        ]
        self.places = sorted({*self._columns.values(), *self._junctions, *self._names})
        headings = {figure.label.heading for figure in block.figures} - {""}
        axes = {own.replace("S", "N").replace("W", "E") for own in headings}
        self._names_source = len(axes) < 2
        streets = " & ".join(dict.fromkeys(f.street for f in block.figures if f.street))
        sheet = table.sheet
        own_lines = tuple(own for own in title_lines(table) if own not in block.site_lines)
        last_resort = (sheet.path.stem, *sheet.remarks)
        self._titled = CountSite(
            place=_titled_place(table),
            titles=(block.site_lines, own_lines, (streets,), (sheet.title,), last_resort),
        )
        self._known: dict[tuple[str, ...], list[Subject]] = {}
        self._fill_down()

    def _fill_down(self) -> None:
        """Copy a junction or an approach down the rows: people write it only where it changes."""
        columns, rows = self._columns, self._table.rows
        sources = [columns.get(name) for name in ("street", "from", "from_edge")]
        sited = [
            *self._junctions,
            *self._names,
            *(columns[n] for n in ("lon", "lat", "point") if n in columns),
        ]
        for index, row in enumerate(rows[1:], start=1):
            if any(map(row.at, sited)) or any(map(row.at, sources)):
                continue
            width = max(len(row.cells), len(self._table.header.cells))
            cells = [row.at(place) for place in range(width)]
            for place in [*sited, *(() if any(map(row.at, self._directing)) else self._directing)]:
                cells[place] = rows[index - 1].at(place)
            rows[index] = Row(row.number, tuple(cells))

    @property
    def clauses(self) -> list[str]:
        """Say what a bare point of the compass was taken to mean, which its column decides."""
        meanings = dict.fromkeys(("approach", "approach side"), "where traffic comes from")
        meanings["heading"] = "the direction of travel"
        return [
            f'"{self._table.header.at(place)}" as {meaning}'
            for name, meaning in meanings.items()
            if (place := self._columns.get(name)) is not None
            and any((label_of(cell) or CountLabel()).point for cell in self._table.values(place))
        ]

    def _cell(self, row: Row, name: str) -> str:
        return row.at(self._columns.get(name))

    def site(self, row: Row) -> Hashable:
        names = ("cross", "lon", "lat", "point", "from_edge")
        cells = (
            *map(row.at, (*self._junctions, *self._names)),
            *(self._cell(row, n) for n in names),
        )
        return cells if any(cells) else (self._cell(row, "street"), self._cell(row, "from"))

    def of(self, row: Row) -> Sequence[Subject]:
        key = tuple(map(row.at, self.places))
        if key not in self._known:
            try:
                label = self._label(row)
                self._known[key] = [own and self._subject(row, label, own) for own in self._figures]
            except Contradiction as both:
                raise self._table.fault(row, f"it gives both {both}. Mend one.") from None
        return self._known[key]

    def _label(self, row: Row) -> CountLabel:
        label = CountLabel(part=self._cell(row, "lane"))
        has_edges = self._cell(row, "from_edge") and self._cell(row, "to_edge")
        for name, place in self._columns.items():
            role, cell = name.split()[0], row.at(place)
            if not cell or role not in ("heading", "approach", "exit", "turn"):
                continue
            own = (
                CountLabel(turn=THROUGH)
                if role == "turn" and heading(cell) == "s"
                else label_of(cell)
            )
            if own is None and role in ("approach", "exit"):
                own = CountLabel(street=cell) if role == "approach" else CountLabel(target=cell)
            elif own is None and has_edges:
                continue
            elif own is None or (role == "turn" and own.point):
                examples = "left, through, right or NBL" if role == "turn" else "NB or from north"
                raise self._table.fault(row, f'"{cell}" is no {role}. Give one such as {examples}.')
            elif own.point and heading(self._table.header.at(place)) == "approachdirection":
                raise self._table.fault(
                    row,
                    f'"{cell}" could be where the approach comes from, or where it is bound. '
                    'Head its column "From leg" or "Heading".',
                )
            elif role == "exit":
                is_leg = own.heading and not re.search(r"(?i)bound|b$", cell)
                way = (
                    pointed(CountLabel(point=own.heading), True).heading if is_leg else own.heading
                )
                own = CountLabel(exit=own.point or own.exit or way, target=own.street)
            elif own.mode == UNCLASSED and role == "turn" and not own.turn:
                own = own._replace(is_sum=any(map(_is_turn, self._table.values(place))))
            label = merged(label, pointed(own, comes_from=role == "approach"))
        return label

    def _place(self, row: Row) -> tuple[float, float] | None:
        if found := _POINT.fullmatch(self._cell(row, "point")):
            # Well-known text starts with the longitude, and a plain pair with the latitude.
            first, second = float(found[2]), float(found[3])
            return (first, second) if found[1] else (second, first)
        cells = [self._cell(row, name).replace("\N{MINUS SIGN}", "-") for name in ("lon", "lat")]
        if not all(cells):
            return None
        for cell in (own for own in cells if not re.fullmatch(r"[-+]?\d{1,3}([.,]\d+)?", own)):
            raise self._table.fault(row, f'"{cell}" is no coordinate. Give degrees, as 50.0031.')
        return float(cells[0].replace(",", ".")), float(cells[1].replace(",", "."))

    def _subject(self, row: Row, of_row: CountLabel, figure: Figure) -> Subject:
        label = merged(of_row, figure.label)
        if label.is_sum:
            return None
        if not any(
            (label.heading, label.street, *(self._cell(row, n) for n in ("from", "from_edge")))
        ):
            label = label._replace(heading=self._approach.heading)
            label = label._replace(turn=label.turn or self._approach.turn)
        street, start, end = (self._cell(row, name) for name in ("street", "from", "to"))
        between = (start, end) if street and start and end else ()
        if street and start and not between and not label_of(start):
            raise self._table.rivals(self._columns["street"], self._columns["from"], "from")
        source, names = street or start, [self._cell(row, "cross")]
        if street and start and not between:
            label = merged(label, pointed(label_of(start) or CountLabel(), comes_from=True))
        if source and not self._names_source:
            source, names = "", [" & ".join(filter(None, (source, *names)))]
        names = [own for own in (*map(row.at, self._junctions), *names) if own]
        described = (tuple(filter(None, map(row.at, self._names))),)
        site = CountSite(tuple(names), self._place(row), described)
        source = self._cell(row, "from_edge") or source or label.street
        if site == CountSite(titles=((),)):
            site = self._titled._replace(is_optional=bool(source))
        else:
            site = site._replace(is_optional=bool(source))
        is_on_foot = label.mode is not None and label.mode.kind == PEDESTRIAN
        description = Description(
            source,
            self._cell(row, "to_edge") or ("" if between else end) or label.target,
            site,
            label.heading,
            "" if is_on_foot else label.turn,
            label.exit,
            figure.street,
            between,
            label.part,
        )
        return description, label.mode


def _is_turn(cell: str) -> bool:
    return bool((label_of(cell) or CountLabel()).turn)
