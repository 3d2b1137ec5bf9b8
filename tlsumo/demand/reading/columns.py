"""What a table's columns hold: the figures, what changes their meaning, and what nothing reads.

A figure is a count, a rate, or one class's part of either. A class, a unit, a factor or a share may
qualify it. An unread column that might change the figures' meaning is refused.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from tlsumo.core.wording import listed
from tlsumo.demand.reading.blocks import Block, Figure
from tlsumo.demand.reading.classes import CAR, KNOWN_CLASSES, UNCLASSED, Mode, mode_of
from tlsumo.demand.reading.clock import HOUR, length_of, length_text
from tlsumo.demand.reading.labels import CountLabel, Unit, split_unit
from tlsumo.demand.reading.sheets import SheetTable, heading, is_number, words
from tlsumo.demand.reading.tally import CountPeriod
from tlsumo.files.sheets import Row

_QUANTITY = re.compile(
    r"(?:(?:total|traffic|vehicle|veh|turning|observed|counted|no of|number of|all) )*"
    r"(?:counts?|vehicles|veh|volumes?|vol|flows?|trips|demand|value|anzahl)(?: veh| vehicles)?"
)

_CLASS = re.compile(
    r"(veh(icle)?|user|roaduser)?(class(ification)?|mode|category)(name)?|(veh(icle)?|v)type"
)
_UNIT = {"unit", "units", "uom", "measure"}
_PLAIN_UNITS = {"", "veh", "vehs", "vehicle", "vehicles", "count", "counts", "trips", "cars"}
_ANY_VEHICLE = {"vehicle", "vehicles", "motorvehicle", "motorvehicles", "all", "total"}
_MOST_REMARKS = 50
_PEAK_FACTOR = re.compile(r"\bphf\b|peak hour factor")
_FACTOR = re.compile(
    r"\b(factor|growth|scale|scaling|multiplier|expansion|weight|adjustment|occupancy|days|sample)\b"
)
_SHARE = re.compile(r"%|\b(percent(age)?|pct|share|proportion)\b")
_FLAG = re.compile(
    r"\b(valid(ity)?|invalid|exclude[d]?|include[d]?|status|quality|flag|error|use)\b"
)
_YES, _NO = {"true", "yes", "y"}, {"false", "no", "n"}
_REMARK = re.compile(r"\b(created|updated|modified|exported|printed|comments?|notes?|remarks?)\b")

_MOVEMENT = re.compile(r"\b(?:[nsew]b[ltru]{0,3}|(?:north|south|east|west)bound|left|right|thru)\b")
_OF_UNITS = re.compile(r"\b(?:hourly|rates?|cumulative|rolling|expanded|thousands)\b")
_HARMLESS = re.compile(
    r"\b(?:id|no|nr|num(?:ber)?|code|ref|key|index|row|site|zone|px|speed|mph|kph|limit|lanes?"
    r"|width|storage|queue|delay|green|cycle|temp(?:erature)?|age|angle|bearing|distance|metres)\b"
)
_USUAL_LENGTHS = {"0.25", "0.5", "5", "10", "15", "20", "30", "120", "180", "300", "900", "1800"}


def quantity_columns(header: Row) -> tuple[Figure, ...]:
    """Find the columns of figures. Of those for all vehicles one is read, and the rest are sums."""
    classes, plain = [], []
    for place, cell in enumerate(header.cells):
        unit, rest = split_unit(cell)
        is_quantity = _QUANTITY.fullmatch(rest) or (
            not rest and (unit.is_rate or unit.in_car_units)
        )
        mode = (
            UNCLASSED
            if is_quantity or (not rest and (unit.length or 0) > HOUR * 12)
            else mode_of(rest)
        )
        if mode == UNCLASSED:
            rank = unit.in_car_units, bool(rest) and not is_quantity, unit != Unit()
            plain.append((rank, Figure(place, CountLabel(unit=unit))))
        elif mode and "%" not in cell:
            classes.append(Figure(place, CountLabel(mode=mode, unit=unit)))
    best = min((rank for rank, _ in plain), default=None)
    if any(figure.label.mode and figure.label.mode.kind == "car" for figure in classes):
        best = best if best and not best[0] else None  # Car units are no total of classes.
    figures = [
        f if rank == best else f._replace(label=f.label._replace(is_sum=True)) for rank, f in plain
    ]
    return tuple(sorted([*classes, *figures]))


def count_and_rate(table: SheetTable, figures: Sequence[Figure]) -> tuple[int, int] | None:
    """Find the columns of the count and the hourly rate, if a table gives each figure as both."""
    plain = [
        f
        for f in figures
        if f.label.mode is None and not f.label.is_directed and not f.label.target
    ]
    read = [f for f in plain if not f.label.is_sum]
    if len(read) > 1:
        raise table.rivals(read[0].place, read[1].place, "count")
    rates = [f for f in plain if f.label.is_sum and f.label.unit == Unit(is_rate=True)]
    return (
        (read[0].place, rates[0].place) if read and rates and read[0].label.unit == Unit() else None
    )


def require_agreement(
    table: SheetTable, row: Row, period: CountPeriod, count: int, rate: int
) -> None:
    vehicles, hourly = table.number(row, count), table.number(row, rate)
    if vehicles is None and hourly is None:
        return
    worked = (vehicles or 0) * HOUR / period.length
    if hourly is not None and abs(worked - hourly) > HOUR / period.length + 0.01 * hourly:
        raise table.fault(
            row,
            f"the columns disagree: {vehicles or 0:g} in {length_text(period.length)} is "
            f'{worked:g} an hour, but "{table.header.at(rate)}" is {hourly:g}. Give the period, '
            "or remove one column.",
        )


@dataclass(slots=True)
class Qualifiers:
    table: SheetTable
    mode: int | None = None
    unit: int | None = None
    heavy_share: int | None = None
    places: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    def mode_in(self, row: Row) -> Mode | None:
        if not (cell := row.at(self.mode)):
            return None
        if is_flag([cell]) and (named := mode_of(self.table.header.at(self.mode))):
            return named if cell.casefold() in _YES else Mode("others", CAR)
        if (mode := UNCLASSED if heading(cell) in _ANY_VEHICLE else mode_of(cell)) is None:
            raise self.table.fault(row, f'"{cell}" is no known class. Use {KNOWN_CLASSES}.')
        return mode

    def unit_in(self, row: Row) -> Unit:
        unit, rest = split_unit(cell := row.at(self.unit))
        if rest not in _PLAIN_UNITS:
            raise self.table.fault(row, f'"{cell}" is no known unit. Use vehicles, veh/h or pcu.')
        return unit

    def heavy_in(self, row: Row) -> float:
        """The share of lorries, from 0 to 1."""
        if self.heavy_share is None or not (cell := row.at(self.heavy_share)):
            return 0.0
        percent = self.table.number(Row(row.number, (cell.rstrip("% "),)), 0) or 0.0
        if percent > 100:
            raise self.table.fault(row, f'"{cell}" is no percentage. Give one from 0 to 100.')
        return percent / 100


def _is_heavy_percentage(name: str, values: list[str]) -> bool:
    mode = mode_of(_SHARE.sub("", name))
    # A spreadsheet stores 5% as 0.05, so small figures could be either.
    is_percent = any(own.endswith("%") or re.match(r"0*[1-9]", own) for own in values)
    return mode is not None and mode.kind == "lorry" and is_percent


def find_qualifiers(table: SheetTable, taken: Collection[int]) -> Qualifiers:
    found = Qualifiers(table)
    for place, cell in enumerate(table.header.cells):
        if place in taken:
            continue
        name, values = " ".join(words(cell)), table.values(place)
        about = f'"{cell}" in {table.sheet.name}'
        is_telling = any(_is_class(own) or _is_unit(own) for own in values[:_MOST_REMARKS])
        if not values or (_REMARK.search(name) and not is_telling):
            if values:
                found.notes.append(f"{about} holds remarks, which were not read.")
        elif _names_classes(cell, values) or (_REMARK.search(name) and any(map(_is_class, values))):
            if found.mode is not None:
                raise table.rivals(found.mode, place, "class")
            found.mode = place
        elif heading(cell) in _UNIT or _REMARK.search(name) or all(map(_is_unit, values)):
            found.unit = place
        elif _PEAK_FACTOR.search(name):
            found.notes.append(f"{about} was not applied: the flows are as counted.")
        elif _SHARE.search(name) and _is_heavy_percentage(name, values):
            found.heavy_share = place
        elif _SHARE.search(name):
            found.notes.append(f"{about} was not applied: no share was taken of any figure.")
        elif _FACTOR.search(name) and all(is_number(own.strip("%x")) for own in values):
            if not all(re.fullmatch(r"1([.,]0*)?|100 ?%", own) for own in values):
                raise table.fault(
                    table.header,
                    f'the figures could be before or after "{cell}" ({listed(values, 3)}) was '
                    "applied. Give the figures that you want simulated, and remove that column.",
                )
        elif _FLAG.search(name) and values[1:]:
            found.notes.append(
                f"{about} ({listed(values, 3)}) was not applied: every row was read. Remove any "
                "row that should not count."
            )
        else:
            continue
        found.places.add(place)
    return found


def is_flag(values: Collection[str]) -> bool:
    return bool(values) and all(own.casefold() in _YES | _NO for own in values)


def _names_classes(name: str, values: list[str]) -> bool:
    if _CLASS.fullmatch(heading(name)) or (mode_of(name) and is_flag(values)):
        return True
    classes = sum(map(_is_class, values))
    plain = sum(heading(own) in _ANY_VEHICLE for own in values)
    return classes > 0 and 2 * (classes + plain) > len(values)


def _is_class(cell: str) -> bool:
    return not is_number(cell) and (mode := mode_of(cell)) is not None and bool(mode.label)


def _is_unit(cell: str) -> bool:
    unit, rest = split_unit(cell)
    return rest in _PLAIN_UNITS and unit != Unit() and (rest != "" or not unit.length)


def _doubt(block: Block, place: int, has_period: bool) -> str:
    name, values = " ".join(words(block.table.header.at(place))), block.table.values(place)
    places = [figure.place for figure in block.figures if not figure.label.is_sum] or [-1]
    last, is_numeric = block.figures[-1].label, all(map(is_number, values))
    by_class = last.mode not in (None, UNCLASSED) and not last.is_directed
    is_among = min(places) < place < max(places) or (by_class and place == max(places) + 1)
    if _HARMLESS.search(name) and not is_among:
        return ""
    if is_numeric and (is_among or _MOVEMENT.search(name)):
        return (
            "lies among the figures, and could count vehicles or something else. Head it with one "
            'movement or a class, such as "NBL" or "Lorries", or remove it.'
        )
    if _OF_UNITS.search(name):
        return (
            "could give the figures another unit, or leave them as they are. Put the unit in "
            'their heading, as in "count (veh/h)", and remove this column.'
        )
    is_timely = (
        own in _USUAL_LENGTHS or length_of(own) or re.fullmatch(r"0\d[0-5][05]", own)
        for own in values
    )
    if not has_period and all(is_timely):
        return (
            f"({listed(values, 3)}) could give the period of the count, which is otherwise 60 "
            'minutes. Head it "minutes", "begin" or "end", or remove it.'
        )
    return ""


def unused_notes(block: Block, taken: Collection[int], has_period: bool) -> list[str]:
    table = block.table
    unused = [p for p in range(len(table.header.cells)) if p not in taken and table.values(p)]
    for place in unused:
        if doubt := _doubt(block, place, has_period):
            column = f'"{table.header.at(place)}" (column {place + 1})'
            raise table.fault(table.header, f"{column} {doubt}")
    names = [table.header.at(place) or f"column {place + 1}" for place in unused]
    return [f"Columns of {table.sheet.name} not used: {listed(names, 12)}."] if names else []
