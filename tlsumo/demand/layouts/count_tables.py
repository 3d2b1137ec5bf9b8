"""Propose the readings of a table of counts: which columns are movements, and which are totals."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tlsumo.demand.layouts.blocks import LEFT_OUT, Block, Figure
from tlsumo.demand.layouts.headers import DETECTORS, quantity_totals
from tlsumo.demand.layouts.proposing import drafted, finished, with_rows
from tlsumo.demand.layouts.roles import COUNT_HEADINGS, is_flag
from tlsumo.demand.layouts.titles import title_lines
from tlsumo.demand.reading.classes import ALL, CAR, MOTOR, OTHER, PEDESTRIAN, UNCLASSED
from tlsumo.demand.reading.labels import THROUGH, CountLabel, label_of, opposite, pointed
from tlsumo.demand.reading.reader import agree
from tlsumo.demand.reading.sheets import Numbers, Sheet, SheetTable, heading, is_number, is_total
from tlsumo.demand.reading.tables import PERCENT, SOURCES, TOTAL_OF, Misfit, Table, letter, letters

_BROAD_CLASS = re.compile(r"all|total|heav|hgv|hv|truck|light|lv")
_HEAVY, _LIGHT = ("lorry", "articulated"), (CAR, "van")
_GROUPINGS = _HEAVY, (*_HEAVY, "bus"), _LIGHT, (*_LIGHT, "motorcycle")
_POINTS = {"N": "north", "E": "east", "S": "south", "W": "west"}


def _kind(label: CountLabel) -> str:
    return (label.mode or UNCLASSED).kind


def _group(label: CountLabel) -> tuple[str, str]:
    return label.heading, "motor" if _kind(label) in (*MOTOR, ALL) else _kind(label)


def _with_heading(table: SheetTable, figure: Figure) -> Figure:
    """Settle a bare point of the compass, or refuse it."""
    label = figure.label
    if not label.point or label.is_sum:
        return figure
    if _kind(label) in (PEDESTRIAN, OTHER):
        return figure._replace(label=pointed(label._replace(heading=""), comes_from=True))
    if label.heading in (label.point, opposite(label.point)):
        return figure._replace(label=label._replace(point=""))
    word = "".join(map(_POINTS.__getitem__, label.point))
    raise Misfit(
        f'"{table.header.at(figure.place)}" could be traffic from the {word}, or {word}bound. '
        f'Head it "From {word}" or "{label.point}B", and the others likewise.'
    )


class _Totals:
    """Tells the columns that add up others from those to read."""

    def __init__(self, block: Block, figures: Sequence[Figure]) -> None:
        self._table, self._figures, self._is_plain = block.table, figures, block.header.height == 1
        self._number = Numbers(block.table.sheet, block.table.rows).at
        labels = [figure.label for figure in figures if not figure.label.is_sum]
        self._turning = {_group(own) for own in labels if own.turn or own.exit}
        self._directed = {_group(own)[1] for own in labels if own.is_directed}
        self._has_vehicles = any(
            _group(o)[1] == "motor" and not o.unit.in_car_units for o in labels
        )

    def _share(self, total: Figure, parts: Sequence[Figure]) -> float:
        """The share of the first rows in which a column is the sum of others."""
        rows = [row for row in self._table.rows[:100] if is_number(row.at(total.place))]
        sums = (sum(self._number(row, own.place) or 0 for own in parts) for row in rows)
        totals = (self._number(row, total.place) or 0 for row in rows)
        return sum(
            a == b or (agree(a, b) and a > 50) for a, b in zip(totals, sums, strict=True)
        ) / max(len(rows), 1)

    def _sums_classes(self, figure: Figure) -> bool:
        """Whether a column adds up other classes, as HGV does OGV1 and OGV2."""
        if not (mode := figure.label.mode) or not _BROAD_CLASS.match(mode.label):
            return False
        others = [
            f for f in self._figures if f != figure and f.label._replace(mode=mode) == figure.label
        ]
        groups = (
            [f for f in others if _kind(f.label) in own] for own in _GROUPINGS if mode.kind in own
        )
        return any(len(parts) > 1 and self._share(figure, parts) == 1 for parts in groups)

    def _is_total(self, figure: Figure) -> bool:
        label = figure.label
        if (
            label.is_sum
            or (label.unit.in_car_units and self._has_vehicles)
            or self._sums_classes(figure)
        ):
            return True
        is_whole = (
            _group(label) in self._turning if label.heading else _group(label)[1] in self._directed
        )
        if label.turn or label.exit or not is_whole:
            return False
        is_named = label.street or (figure.street and not label.heading)
        turns = [f for f in self._figures if f.label.turn and f.label.heading == label.heading]
        lacks_ahead = (
            label.heading and not label.mode and all(f.label.turn != THROUGH for f in turns)
        )
        if (lacks_ahead and self._share(figure, turns) < 1) or (
            is_named and label.mode != UNCLASSED
        ):
            name = label.street or self._table.header.at(figure.place)
            raise Misfit(
                f'column {letter(figure.place)} ("{name}") could be a total or a movement. '
                'Head it "Total", or with its direction and turn, as "NB Left".'
            )
        return True

    def settled(self) -> Iterator[Figure]:
        """Yield the columns to read, and the totals that check them."""
        totals = [own for own in self._figures if self._is_total(own)]
        read = [own for own in self._figures if own not in totals]
        yield from (own for own in read if own.street != LEFT_OUT)
        for total in totals:
            name = self._table.header.at(total.place)
            is_plain = is_total(re.sub(r"(?i)^([nsew]b|\w+bound)\W", "", name))
            if not read or not is_plain or re.search(r"(?i)hour|hr|peak|da|[ap]m", name):
                continue
            arm = [own for own in read if own.label.heading == total.label.heading]
            kinds = [
                {_kind(f.label) for f in read} - own for own in (set(), {PEDESTRIAN, OTHER}, {ALL})
            ]
            sets = [
                [own for own in among if _kind(own.label) in kept]
                for among in (arm, read, [own for own in read if own.street != LEFT_OUT])
                for kept in (*kinds, {*MOTOR}, {ALL})
            ]
            parts = max(filter(None, sets), key=lambda own: self._share(total, own))
            is_sure = self._is_plain and len(kinds[0]) == 1
            if total.label.unit == parts[0].label.unit and (
                is_sure or self._share(total, parts) > 0.5
            ):
                yield total._replace(facts=((TOTAL_OF, letters(own.place for own in parts)),))


def _titled_place(table: SheetTable) -> dict[str, str]:
    lines = " ".join(
        own for own in title_lines(table) if re.search(r"(?i)\b(lat|lon|gps|coord)", own)
    )
    numbers = re.findall(r"-?\d{1,3}\.\d{3,}", lines)
    way = -1 if re.findall(r"\b(lat|lon)", lines.lower())[:1] == ["lon"] else 1
    return (
        dict(zip(("latitude", "longitude")[::way], numbers, strict=True))
        if len(numbers) == 2
        else {}
    )


def _place(block: Block, table: Table) -> None:
    """Say where a table was counted, and settle the columns that could say several things."""
    source, roles, approach = block.table, table.roles, block.titles.approach
    axes = {f.label.heading.replace("S", "N").replace("W", "E") for f in block.figures} - {""}
    if len(axes) > 1:  # One street cannot be that of all the approaches.
        roles |= dict.fromkeys(table.places(["street", "from"]), "junction")
    if block.header.layout == DETECTORS:
        roles |= dict.fromkeys(table.places(["site"]), "approach")
    for start in (
        table.places(["from"]) if table.places(["street"]) and not table.places(["to"]) else ()
    ):
        if not all(map(label_of, source.values(start))):
            raise source.rivals(table.places(["street"])[0], start, "from")
        roles[start] = "approach"
    for place in table.places(["turn", "heading", "approach"]):
        labels = {cell: label_of(cell) or CountLabel() for cell in source.values(place)}
        if any(own.turn for own in labels.values()):
            whole = (c for c, own in labels.items() if own.mode == UNCLASSED and not own.turn)
            table.words |= dict.fromkeys(whole, "approach total")
        if any(own.point for own in labels.values()) and roles[place] != "turn":
            meaning = (
                "the direction of travel"
                if roles[place] == "heading"
                else "where traffic comes from"
            )
            table.how.append(f'"{source.header.at(place)}" as {meaning}')
    if not (axes or table.places([*SOURCES, "heading", "approach"])):
        table.facts |= {
            name: text for name in ("heading", "turn") if (text := getattr(approach, name))
        }
    if not table.places(["junction", "site"]) or not all(map(source.rows[0].at, roles)):
        streets = " & ".join(
            dict.fromkeys(
                own.get("arm_name", "") for own in table.figures.values() if "arm_name" in own
            )
        )
        lines = (*block.site_lines, *title_lines(source), streets, source.sheet.title)
        table.titles = [*dict.fromkeys(filter(None, lines))]
        table.other_titles = [source.sheet.path.stem, *source.sheet.remarks]
        table.facts |= _titled_place(source)


def propose_counts(block: Block, raw: Sheet, notes: list[str]) -> list[Table]:
    source = block.table
    if heading(source.header.at(0)) == "recordname":
        return _synchro_lanes(block, raw, notes)
    if not source.rows:
        return []
    if block.header.is_long:
        kept = tuple(own for own in block.figures if not is_flag(source.values(own.place)))
        block.figures = kept or block.figures
        figures = quantity_totals(source, block.figures)
    else:
        figures = [_with_heading(source, own) for own in block.figures]
    seen: dict[object, int] = {}
    for own in (f for f in figures if f.label.turn and not f.label.is_sum and f.street != LEFT_OUT):
        if (other := seen.setdefault(own[1:], own.place)) != own.place:
            raise Misfit(
                f"columns {letter(other)} and {letter(own.place)} are headed with the same movement"
                ". Write each approach above the first of its columns, as Northbound or From south."
            )
    if unassigned := letters(own.place for own in figures if own.street == LEFT_OUT):
        notes.append(f"The Unassigned columns of {raw.name} ({unassigned}) were left out.")
    checks = [own for own in figures if TOTAL_OF in dict(own.facts)]
    settled = _Totals(block, [own for own in figures if own not in checks]).settled()
    table = drafted(block, [*settled, *checks], COUNT_HEADINGS)
    if {"yr", "m", "d", "hh", "mm", "vol"} <= {*map(heading, source.header.cells)}:
        table.how[0] += ", as in New York's quarter-hour counts"
        block.titles = replace(block.titles, usual_length=900)
    _place(block, table)
    return finished(block, table, raw, notes)


def _synchro_lanes(block: Block, raw: Sheet, notes: list[str]) -> list[Table]:
    """Read the [Lanes] section of UTDF, whose Volume records hold an hour of each junction."""
    records = {
        name: [row for row in raw.rows if heading(row.at(0)) == name.lower() and row.at(1)]
        for name in ("Volume", "HeavyVehicles", "Name", "PHF", "Growth", "Peds")
    }
    if factors := [name for name in ("PHF", "Growth", "Peds") if records[name]]:
        notes.append(f"Records of {raw.name} not applied: {', '.join(factors)}.")
    # Synchro's own numbers are used only if the file names no streets.
    names = {r.at(1): " & ".join(dict.fromkeys(filter(None, r.cells[2:]))) for r in records["Name"]}
    turns = (own for own in block.figures if own.label.turn)
    table = Table(
        roles={1: "site"},
        figures={
            own.place: {"heading": own.label.heading, "turn": own.label.turn} for own in turns
        },
        words={number: streets for number, streets in names.items() if streets},
        how=["Synchro's lane groups"],
        headings=block.table.header.cells,
    )
    facts = {"Volume": {"unit": "veh/h"}, "HeavyVehicles": {"class": "heavy", "unit": PERCENT}}
    return [with_rows(replace(table, facts=facts[n]), raw, records[n]) for n in facts if records[n]]
