"""Propose the readings of a table of counts: which columns are movements, and which are totals."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tlsumo.demand.layouts.blocks import LEFT_OUT, Block, Figure, is_plain_total
from tlsumo.demand.layouts.headers import DETECTORS, quantity_totals
from tlsumo.demand.layouts.proposing import drafted, finished, with_rows
from tlsumo.demand.layouts.roles import COUNT_HEADINGS, is_flag
from tlsumo.demand.layouts.titles import title_lines
from tlsumo.demand.reading.classes import ALL, CAR, MOTOR, OTHER, PEDESTRIAN, UNCLASSED
from tlsumo.demand.reading.labels import THROUGH, CountLabel, label_of, opposite, pointed
from tlsumo.demand.reading.sheets import Numbers, Sheet, SheetTable, heading, is_number
from tlsumo.demand.reading.tables import PERCENT, SOURCES, TOTAL_OF, Misfit, Table, letter, letters

_BROAD_CLASS = re.compile(r"all|total|heav|hgv|hv|truck|light|lv")
_HEAVY, _LIGHT = ("lorry", "articulated"), (CAR, "van")
_GROUPINGS = _HEAVY, (*_HEAVY, "bus"), _LIGHT, (*_LIGHT, "motorcycle")
_BARE_POINTS = {"heading": "the direction of travel", "approach": "where traffic comes from"}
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


def _share(table: SheetTable, total: Figure, parts: Sequence[Figure]) -> float:
    """Find the share of the first rows in which a column is the sum of others."""
    number = Numbers(table.sheet, table.rows).at
    rows = [row for row in table.rows[:50] if is_number(row.at(total.place))]
    sums = [[number(row, own.place) or 0 for own in (total, *parts)] for row in rows]
    return sum(abs(whole - sum(rest)) < 0.51 for whole, *rest in sums) / max(len(rows), 1)


def _sums_classes(table: SheetTable, figure: Figure, figures: Sequence[Figure]) -> bool:
    """Whether a column adds up other classes, as HGV does OGV1 and OGV2. Only figures can tell."""
    if not (mode := figure.label.mode) or not _BROAD_CLASS.match(mode.label):
        return False
    others = [f for f in figures if f != figure and f.label._replace(mode=mode) == figure.label]
    groups = (
        [f for f in others if _kind(f.label) in own] for own in _GROUPINGS if mode.kind in own
    )
    return any(len(parts) > 1 and _share(table, figure, parts) == 1 for parts in groups)


def _is_total(table: SheetTable, figure: Figure, figures: Sequence[Figure]) -> bool:
    """Whether a column repeats others, as a whole approach does beside its turns."""
    label, labels = figure.label, [own.label for own in figures if not own.label.is_sum]
    has_vehicles = any(_group(own)[1] == "motor" and not own.unit.in_car_units for own in labels)
    if label.is_sum or (label.unit.in_car_units and has_vehicles):
        return True
    if _sums_classes(table, figure, figures):
        return True
    if label.heading:
        is_whole = any(_group(own) == _group(label) for own in labels if own.turn or own.exit)
    else:
        is_whole = any(_group(own)[1] == _group(label)[1] for own in labels if own.is_directed)
    if label.turn or label.exit or not is_whole:
        return False
    turns = [f for f in figures if f.label.turn and f.label.heading == label.heading]
    lacks_ahead = label.heading and not label.mode and all(f.label.turn != THROUGH for f in turns)
    is_named = (label.street or (figure.street and not label.heading)) and label.mode != UNCLASSED
    if is_named or (lacks_ahead and _share(table, figure, turns) < 1):
        raise Misfit(
            f'column {letter(figure.place)} ("{table.header.at(figure.place)}") could be a total '
            'or a movement. Head it "Total", or with its direction and turn, as "NB Left".'
        )
    return True


def _with_totals(block: Block, figures: Sequence[Figure]) -> Iterator[Figure]:
    """Yield the columns to read, and the totals that check them."""
    table, before = block.table, -1
    read = [own for own in figures if own.facts or not _is_total(block.table, own, figures)]
    yield from (assigned := [own for own in read if own.street != LEFT_OUT])
    kinds = {_kind(own.label) for own in read}
    for total in (own for own in figures if read and own not in read):
        name = re.sub(r"(?i)^([nsew]b|\w+bound)\W", "", table.header.at(total.place))
        if not is_plain_total(name) or re.search(r"(?i)hour|hr", name):
            continue
        arm = [own for own in read if own.label.heading == total.label.heading]
        beside, before = [own for own in read if before < own.place < total.place], total.place
        choices = (
            [own for own in among if _kind(own.label) in kept]
            for among in (arm, beside, read, assigned)
            for kept in (kinds, kinds - {PEDESTRIAN, OTHER}, kinds - {ALL}, MOTOR, {ALL})
        )
        parts = max(filter(None, choices), key=lambda own: _share(table, total, own))
        # Under several rows of headings, a bare total that never agrees may be that of an exit.
        is_sure = block.header.height == len(kinds) == 1 or heading(name).startswith(("app", "int"))
        is_sure |= _share(table, total, parts) >= 0.5
        if is_sure and total.label.unit == parts[0].label.unit:
            yield total._replace(facts=((TOTAL_OF, letters(own.place for own in parts)),))


def _settle_roles(block: Block, table: Table) -> None:
    """Settle the columns that could say several things, and an approach that a title gives."""
    source, roles = block.table, table.roles
    axes = {f.label.heading.replace("S", "N").replace("W", "E") for f in block.figures} - {""}
    if len(axes) > 1:  # One street cannot be that of all the approaches.
        roles |= dict.fromkeys(table.places(["street", "from"]), "junction")
    if block.header.layout == DETECTORS:
        roles |= dict.fromkeys(table.places(["site"]), "approach")
    places = {role: place for place, role in roles.items()}
    if places.keys() & {"street", "from", "to"} == {"street", "from"}:
        if not all(map(label_of, source.values(places["from"]))):
            raise source.rivals(places["street"], places["from"], "from")
        roles[places["from"]] = "approach"
    for place in table.places(["turn", *_BARE_POINTS]):
        labels = {cell: label_of(cell) or CountLabel() for cell in source.values(place)}
        if any(own.turn for own in labels.values()):
            whole = (c for c, own in labels.items() if own.mode == UNCLASSED and not own.turn)
            table.words |= dict.fromkeys(whole, "approach total")
        if any(own.point for own in labels.values()) and roles[place] in _BARE_POINTS:
            table.how.append(f'"{source.header.at(place)}" as {_BARE_POINTS[roles[place]]}')
    if not (axes or table.places([*SOURCES, *_BARE_POINTS])):
        titled = {"heading": block.titles.approach.heading, "turn": block.titles.approach.turn}
        table.facts |= {name: text for name, text in titled.items() if text}


def _add_titles(block: Block, table: Table) -> None:
    """Keep the text that may say where a table was counted."""
    sheet, own = block.table.sheet, title_lines(block.table)
    streets = dict.fromkeys(facts.get("arm_name") for facts in table.figures.values())
    lines = (*block.site_lines, *own, " & ".join(filter(None, streets)), sheet.title)
    table.titles = [*dict.fromkeys(filter(None, lines))]
    table.other_titles = [sheet.path.stem, *sheet.remarks]
    placing = " ".join(
        line.lower() for line in own if re.search(r"(?i)\b(lat|lon|gps|coord)", line)
    )
    if len(numbers := re.findall(r"-?\d{1,3}\.\d{3,}", placing)) == 2:
        way = -1 if re.findall(r"\b(lat|lon)", placing)[:1] == ["lon"] else 1
        table.facts["latitude"], table.facts["longitude"] = numbers[::way]


def propose_counts(block: Block, raw: Sheet) -> list[Table]:
    source = block.table
    if heading(source.header.at(0)) == "recordname":
        return _synchro_lanes(block, raw)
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
    table = drafted(block, list(_with_totals(block, figures)), COUNT_HEADINGS)
    if unassigned := letters(own.place for own in figures if own.street == LEFT_OUT):
        table.notes.append(f"The Unassigned columns of {raw.name} ({unassigned}) were left out.")
    if {"yr", "m", "d", "hh", "mm", "vol"} <= {*map(heading, source.header.cells)}:
        table.how[0] += ", as in New York's quarter-hour counts"
        block.titles = replace(block.titles, usual_length=900)
    _settle_roles(block, table)
    if not any(map(source.rows[0].at, table.places(["junction", "site"]))):
        _add_titles(block, table)
    return finished(block, table, raw)


def _synchro_lanes(block: Block, raw: Sheet) -> list[Table]:
    """Read the [Lanes] section of UTDF, whose Volume records hold an hour of each junction."""
    records = {
        name: [row for row in raw.rows if heading(row.at(0)) == name.lower() and row.at(1)]
        for name in ("Volume", "HeavyVehicles", "Name", "PHF", "Growth", "Peds")
    }
    # Synchro's own numbers are used only if the file names no streets.
    names = {r.at(1): " & ".join(dict.fromkeys(filter(None, r.cells[2:]))) for r in records["Name"]}
    turns = {own.place: own.label for own in block.figures if own.label.turn}
    table = Table(
        roles={1: "site"},
        figures={p: {"heading": own.heading, "turn": own.turn} for p, own in turns.items()},
        words={number: streets for number, streets in names.items() if streets},
        how=["Synchro's lane groups"],
        headings=block.table.header.cells,
    )
    if factors := [name for name in ("PHF", "Growth", "Peds") if records[name]]:
        table.notes.append(f"Records of {raw.name} not applied: {', '.join(factors)}.")
    facts = {"Volume": {"unit": "veh/h"}, "HeavyVehicles": {"class": "heavy", "unit": PERCENT}}
    return [with_rows(replace(table, facts=facts[n]), raw, records[n]) for n in facts if records[n]]
