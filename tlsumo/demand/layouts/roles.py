"""Recognise what a table's columns hold. One that might change the figures' meaning is refused."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

from tlsumo.core.wording import listed
from tlsumo.demand.reading.classes import mode_of
from tlsumo.demand.reading.clock import BARE_NUMBER, is_clock_cell, length_of, moment, split_range
from tlsumo.demand.reading.labels import Unit, label_of, split_unit
from tlsumo.demand.reading.periods import PLAIN_UNITS
from tlsumo.demand.reading.sheets import SheetTable, heading, is_number, words
from tlsumo.demand.reading.subjects import ANY_VEHICLE, DEGREES, POINT
from tlsumo.demand.reading.tables import DIRECTIONS, ENDS, Misfit, letter

_ZONE = r"(zone(id|no)?|taz(id)?|id|name|edge)"
COUNT_HEADINGS = {
    "junction": r"(junction|intersection|signal|node|int|tls)(id|name|no|number)?|at|street2"
    r"|(cross|minor|side|ew)street|minorroad",
    "site": r"(location|site|study|count)(name|description)|location|site|name",
    "street": r"(street|road(way)?)(name)?|link|(on|main|major|primary|ns)street|majorroad|street1",
    "from": r"from(street|road|st)?",
    "to": r"to(street|road|st)?",
    "from_edge": r"from(edge|id)|edge(id)?|linkid",
    "to_edge": r"to(edge|id)",
    "heading": r"heading|direction|bound|dir|traveldirection|directionoftravel",
    "approach": r"(from|entry|approach)(leg|arm|direction|dirname)|approach|leg|arm|entry"
    r"|comingfrom|origin",
    "exit": r"(to|exit)(leg|arm|direction|dirname)|exit|destination",
    "turn": r"turn(type)?|(turning)?movement|mvmt|manoeuvre|maneuver",
    "part": r"lane(no|number|id)?",
    "longitude": r"lon|lng|long|(nb)?longitude",
    "latitude": r"lat|(nb)?latitude",
}
TRIP_HEADINGS = {
    "origin": rf"(origin|orig|from|source|o){_ZONE}?",
    "destination": rf"(destination|dest|to|target|d){_ZONE}?",
}
_CLASS = r"(veh(icles?)?|(road)?user)?(class(ification)?|mode|category)(name)?|(veh(icle)?|v)type"
_DAY = r"(count|survey|start|begin|study)?date|dateofcount|(week)?day|dayofweek|dow|year|yr|month"
_BEGIN, _END = r"begin(ning|s)?|start(ing|s)?|commencing", r"end(ing|s)?|stop|finish|until"
_LENGTH, _SPAN = r"dur(ation)?|span|resolution|elapsed", r"interval|period|bin"
_UNITS = {"seconds": r"sec(ond)?s?", "minutes": r"min(ute)?s?", "hours": r"hours?|hrs?"}
_WHEN = "|".join(
    [_BEGIN, _END, _LENGTH, _SPAN, *_UNITS.values(), "times?|slot|hh|quarter|peak|tod"]
)
_FILLING = r"count(ed)?|survey|of|at|in|local|day|date|mm|ss|range|stamp|observ(ed|ation)|utc|\d"
_TIMELY = re.compile(rf"({_WHEN}|{_FILLING}|aggregation|from|to|length|size|width)+[smh]?")
_REMARK = re.compile(r"\b(created|updated|modified|exported|printed|comments?|notes?|remarks?)\b")
SHARE = re.compile(r"%|\b(percent(age)?|pct|share|proportion)\b")
_FACTOR = re.compile(
    r"\b((?<!peak hour )factor|growth|scal(e|ing)|multiplier|expansion|weight|adjustment|occupancy"
    r"|days|sample)\b"
)
_MOVEMENT = re.compile(r"\b(?:[nsew]b[ltru]{0,3}|(?:north|south|east|west)bound|left|right|thru)\b")
_OF_UNITS = re.compile(r"\b(?:hourly|rates?|cumulative|rolling|expanded|thousands)\b")
_HARMLESS = re.compile(
    r"\b(?:id|no|nr|num(?:ber)?|code|ref|key|index|row|site|zone|px|speed|mph|kph|limit|lanes?"
    r"|width|storage|queue|delay|green|cycle|temp(?:erature)?|age|angle|bearing|distance|metres)\b"
)
_LIKE_A_PERIOD = re.compile(r"0\.2?5|5|1[05]|[23]0|1[28]0|[39]00|1800|0\d[0-5][05]")
YES_OR_NO = {"true": True, "yes": True, "y": True, "false": False, "no": False, "n": False}
UNDATED = "label"
"""The role of a column that names periods, such as AM, but gives no times."""


def named_role(name: str, headings: dict[str, str] = COUNT_HEADINGS) -> str:
    return next((role for role, own in headings.items() if re.fullmatch(own, heading(name))), "")


@lru_cache(maxsize=2**12)
def is_timely(name: str) -> bool:
    """Whether a heading is about time, and nothing else."""
    key = heading(name)
    is_count = re.fullmatch(r"(peak|hour|count|\d)*count(peak|hour|\d)*", key)
    return bool(
        len(key) <= 32 and _TIMELY.fullmatch(key) and re.search(_WHEN, key) and not is_count
    )


def time_unit(name: str) -> str:
    """The unit of time that a heading names, as in "begin (s)"; empty if it names none."""
    key, ending = heading(name), (words(name) or ("",))[-1]
    named = (unit for unit, own in _UNITS.items() if re.search(own, key) or ending == unit[0])
    return "" if re.search(r"\d|mm", key) else next(named, "")


def is_flag(values: Sequence[str]) -> bool:
    return bool(values) and all(own.casefold() in YES_OR_NO for own in values)


def _mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _length_role(name: str, cells: Sequence[str]) -> str:
    numbers = [float(own.replace(",", ".")) for own in cells if BARE_NUMBER.fullmatch(own)]
    if unit := time_unit(name):
        return unit
    if all(5 <= own <= 240 or own in (0, 1440) for own in numbers):
        return "minutes"
    return "seconds" if max(numbers) > 1440 else "duration"


def _time_role(name: str, cells: Sequence[str], keys: set[str]) -> str:
    """Recognise a column of times. "time" is one that does not say whether it begins or ends."""
    key, is_bare = heading(name), _mostly(cells, BARE_NUMBER.fullmatch)
    if key == "enddate" or re.fullmatch(_DAY, key) or (key in ("m", "d") and {"yr", "year"} & keys):
        return "end_date" if key == "enddate" else "date"
    if key in ("mm", "minute") and {"hh", "hour", "hr"} & keys:
        return "minute"
    if {*map(heading, cells)} <= {"am", "pm"}:
        return "am_pm"
    if _mostly(cells, lambda c: (is_timely(name) or re.search(r"[^-\d]", c)) and split_range(c)):
        return "period"
    if not is_timely(name):
        is_digits = all(re.fullmatch(r"[012]\d[0-5][05]", c) for c in cells) and min(cells) < "1"
        if _mostly(cells, lambda c: is_clock_cell(c) and not c[:-1].isdigit()) or (
            is_digits and key in ("from", "to")
        ):
            return {"from": "begin", "to": "end"}.get(key, "time")
        if key == "length" and _mostly(cells, length_of):
            return "minutes"
        return "date" if _mostly(cells, lambda c: (moment(c) or ("",))[0]) else ""
    if re.search(rf"{_LENGTH}|length|size|width", key):
        return _length_role(name, cells)
    if side := re.search(rf"(?P<begin>{_BEGIN}|from)|{_END}|^to(?!d)|to$", key):
        return "begin" if side["begin"] else "end"
    is_span, is_one = bool(re.search(_SPAN, key)) and "time" not in key, len(cells) == 1
    has_unit = time_unit(name) and not re.search(r"(hour|hr)(?!s)", key)
    if is_bare and has_unit and (is_span or is_one or "time" not in key):
        return UNDATED if "0" in cells else time_unit(name)
    if is_bare and is_span and not any(len(cell) == 4 and cell[0] == "0" for cell in cells):
        return _length_role(name, cells) if is_one and cells[0] != "1" else UNDATED
    if is_bare:
        return UNDATED if re.search("quarter|slot|peak", key) else "time"
    if _mostly(cells, length_of) and (has_unit or not _mostly(cells, moment)):
        return "minutes"
    if is_span and is_one and 0 < (length_of(cells[0]) or 0) <= 3600:
        return "minutes"
    return "time" if "time" in key or _mostly(cells, moment) else UNDATED


def _is_class(cell: str) -> bool:
    return not is_number(cell) and (mode := mode_of(cell)) is not None and bool(mode.label)


def _is_unit(cell: str) -> bool:
    unit, rest = split_unit(cell)
    return rest in PLAIN_UNITS and unit != Unit() and (rest != "" or not unit.length)


def _role_by_cells(name: str, cells: Sequence[str], has_movements: bool) -> str:
    """Recognise a column whose heading does not give it away."""
    is_remark, labels = _REMARK.search(" ".join(words(name))), [*map(label_of, cells[:50])]
    for role in ("heading", "turn") if has_movements else ():
        if all(own and getattr(own, role) and not own.street for own in labels):
            return role
    if re.fullmatch(_CLASS, heading(name)) or (mode_of(name) and is_flag(cells)):
        return "class"
    if any(map(_is_class, cells)) and (
        is_remark or _mostly(cells, lambda c: _is_class(c) or heading(c) in ANY_VEHICLE)
    ):
        return "class"
    is_unit = (any if is_remark else all)(map(_is_unit, cells))
    if is_unit or heading(name) in ("unit", "units", "uom", "measure"):
        return "unit"
    if heading(name) in ("x", "y") and all(re.fullmatch(DEGREES, cell) for cell in cells):
        return "longitude" if heading(name) == "x" else "latitude"
    return "point" if POINT.fullmatch(cells[0]) else ""


def roles_of(table: SheetTable, places: Sequence[int], headings: dict[str, str]) -> dict[int, str]:
    """Give a role to each of these columns that has one."""
    roles, keys = dict[int, str](), {*map(heading, table.header.cells)}
    for place in places:
        name, cells = table.header.at(place), table.values(place)[:200]
        if not cells:
            continue
        role = named_role(name, headings)
        if role in DIRECTIONS and heading(name) in ENDS and not keys >= {*ENDS}:
            role = ""  # An origin alone may be that of the data.
        if heading(name) in ("from", "to", "d") or not (role or _REMARK.search(name.casefold())):
            role = _time_role(name, cells, keys) or role
        if not role or (role == "site" and all(is_number(c) or POINT.match(c) for c in cells)):
            # A firm's own number for a site could be the id of some other junction.
            role = _role_by_cells(name, cells, "turn" in headings)
        is_single = role in (*headings, "class") and role not in ("junction", "site", *DIRECTIONS)
        for other in (p for p, own in roles.items() if is_single and own == role):
            raise table.rivals(other, place, role)
        if heading(name) == "approachdirection":
            for cell in (own for own in cells if (label := label_of(own)) and label.point):
                raise Misfit(
                    f'"{cell}" could be where the approach comes from, or where it is bound. '
                    'Head its column "From leg" or "Heading".'
                )
        roles |= {place: role} if role else {}
    return roles


def require_harmless(table: SheetTable, place: int, is_among: bool, has_period: bool) -> None:
    """Refuse a column that nothing reads, if it might count vehicles or qualify them."""
    name, cells = " ".join(words(table.header.at(place))), table.values(place)
    column = f'"{table.header.at(place)}" (column {letter(place)})'
    if _FACTOR.search(name) and all(is_number(own.strip("%x")) for own in cells):
        if not all(re.fullmatch(r"1([.,]0*)?|100 ?%", own) for own in cells):
            raise Misfit(
                f"the figures could be before or after {column} was applied. Give the figures that "
                "you want simulated, and remove that column."
            )
    elif SHARE.search(name) or re.search("phf|factor", name) or _REMARK.search(name):
        return
    elif all(map(is_number, cells)) and (
        is_among or (_MOVEMENT.search(name) and not _HARMLESS.search(name))
    ):
        raise Misfit(
            f"{column} lies among the figures, and could count vehicles or something else. Head it "
            'with one movement or a class, such as "NBL" or "Lorries", or remove it.'
        )
    elif _HARMLESS.search(name):
        return
    elif _OF_UNITS.search(name):
        raise Misfit(
            f"{column} could give the figures another unit, or leave them as they are. Put the "
            'unit in their heading, as in "count (veh/h)", and remove this column.'
        )
    elif not has_period and all(_LIKE_A_PERIOD.fullmatch(c) or length_of(c) for c in cells):
        raise Misfit(
            f"{column}, with {listed(cells, 3)}, could give the period of the count, which is "
            'otherwise 60 minutes. Head it "minutes", "begin" or "end", or remove it.'
        )
