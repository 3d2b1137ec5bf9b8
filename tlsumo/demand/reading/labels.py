"""What a heading or a cell says of a figure: its direction, turn, class and unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from tlsumo.demand.reading.classes import PEDESTRIAN, UNCLASSED, Mode, mode_of
from tlsumo.demand.reading.clock import DAY, HOUR, UNITS
from tlsumo.demand.reading.sheets import words
from tlsumo.demand.reading.tables import Misfit

_THINGS = r"(?:veh(?:icle)?s?|trips?|pcus?|pces?|cars?|counts?|volumes?|flows?)"
RATE = re.compile(
    r"\b(?:vph|pcuph|vehh|vehhr|pcuh|v h|(?:per|an) (?:h|hr|hour)"
    rf"|{_THINGS} (?:per |an |a )?(?:h|hr|hour))\b"
)
DAILY = re.compile(rf"\b(?:a?adt|aawt|vpd|daily|{_THINGS} (?:per |a )?(?:d|day)|per day)\b")
CAR_UNITS = re.compile(r"\bpc[ue]s?\b|\bpcu(?:ph|h)\b")
_RATE_IN_HEADING = re.compile(r"\b(?:hourly|rates?|peak (?:hour|hr)(?= (?:vol|flow|count)))\b")
_LENGTH = re.compile(r"\b(?:per |in )?(\d{1,4}) (min(?:ute)?s?|h|hrs?|hours?)\b")

COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
LEFT, THROUGH, RIGHT, U_TURN = "left", "through", "right", "u-turn"
SHARP, SLIGHT = "sharp", "slight"

_POINT = r"(?:(?:north|south) ?(?:east|west)|north|south|east|west|[ns][ew]|[nsew])"
_TURN = (
    r"(?:left|right|through|thru|straight(?: ahead| on)?|ahead|u ?turns?|rtor|[lru]t|thr?|[ltru])"
)
_TURNING = re.compile(
    rf"\b(?:(hard|sharp|bear|slight|soft) )?({_TURN})(?: ?turns?)?( 2)?( on red)?\b"
)
_BOUND = re.compile(rf"\b({_POINT}) ?(?:bound|bd|b)(?=\b|{_TURN}\b)")
_GOING = re.compile(rf"\b(?:towards?|heading|direction|travell?ing|going) (?:the )?({_POINT})\b")
_LEG = re.compile(rf"\b({_POINT})(?: ?(?:leg|arm|approach|appr|app|side|entry)|x)\b")
_FROM = re.compile(rf"\bfrom (?:the )?({_POINT})\b|^({_POINT})(?= to\b)")
_TO = re.compile(
    rf"\b(?:to|into|onto) (?:the )?(?:({_POINT})(?: leg| arm)?$|(.+?)(?: ({_POINT}) leg)?$)"
)
_SUM = re.compile(
    r"\b(?:app|appr|approach|int|intersection|junction|leg|arm|hourly|hour|rolling|row|interval)"
    r" (?:totals?|sum)\b"
)
_NO_COUNT = re.compile(
    r"%|\b(?:phf|percent(?:age)?|pct|share|ratio|factor|lanes|speed|delay|los|queue|width|growth"
    r"|exit|exiting|out|outbound|departure|departing|rolling)\b"
)
_FILLING = re.compile(
    r"\b(?:from|approach|appr|movements?|turns?|counts?|volumes?|vol|flows?|traffic|veh|vehicles?)\b"
)


class Unit(NamedTuple):
    is_rate: bool = False
    length: int | None = None
    """The seconds of the period, where the unit names one, as in vehicles a day."""
    in_car_units: bool = False


@lru_cache(maxsize=2**12)
def split_unit(cell: str) -> tuple[Unit, str]:
    """The unit in a heading such as "Cars (veh/h)", and the rest of its words."""
    text, length = " ".join(words(cell.replace("1/h", "vph"))), None
    text = re.sub(
        r"(?<=[a-z])(?=per(hour|day)\b)|(?<=per)(?=(hour|day)\b)|(?<=flow|ount|lume)(?=vehh|vph)",
        " ",
        text,
    )
    if found := _LENGTH.search(text):
        length = int(found[1]) * UNITS[found[2]]
    elif DAILY.search(text):
        length = DAY
    is_rate = bool(RATE.search(text) or _RATE_IN_HEADING.search(text)) and length in (None, HOUR)
    unit = Unit(is_rate, None if is_rate else length, bool(CAR_UNITS.search(text)))
    for pattern in (_LENGTH, DAILY, RATE, _RATE_IN_HEADING, CAR_UNITS):
        text = pattern.sub(lambda m: "cars" if m[0].startswith("car") else "", text)
    return unit, " ".join(text.split())


class CountLabel(NamedTuple):
    heading: str = ""
    """The direction of travel on arrival."""
    point: str = ""
    """A point of the compass that does not say whether traffic comes from it or goes to it."""
    exit: str = ""
    """The direction of travel on leaving."""
    turn: str = ""
    street: str = ""
    target: str = ""
    part: str = ""
    """Tells apart figures of one movement that add up, such as right turns on red."""
    mode: Mode | None = None
    unit: Unit = Unit()
    is_sum: bool = False
    """Whether it adds up other columns, or is some figure other than a count."""

    @property
    def is_directed(self) -> bool:
        return bool(self.heading or self.point or self.exit or self.turn)


def opposite(point: str) -> str:
    return COMPASS[COMPASS.index(point) - 4] if point else ""


def _point(text: str | None) -> str:
    return re.sub(r"(?<=[ns])o[ru]th|(?<=[ew])[ae]st| ", "", text or "").upper()


def _turn(found: re.Match[str]) -> tuple[str, str]:
    degree, word, second, on_red = found.groups()
    turn = {"l": LEFT, "r": RIGHT, "u": U_TURN}.get(word[0], THROUGH)
    if (degree or second) and turn in (LEFT, RIGHT):
        turn = f"{SHARP if second or degree in ('hard', 'sharp') else SLIGHT} {turn}"
    return turn, "on red" if on_red or word == "rtor" else ""


def _without(found: re.Match[str]) -> str:
    return " ".join(f"{found.string[: found.start()]} {found.string[found.end() :]}".split())


@lru_cache(maxsize=2**14)
def label_of(cell: str) -> CountLabel | None:
    """Read a label, or None unless the whole cell is understood. "North Street" is no direction."""
    if len(cell) > 120:
        return None
    unit, text = split_unit(re.sub(rf"\((?!s\))((?i:{_POINT}))\)", r" \1 leg ", cell))
    if code := re.fullmatch(r"([ns][ew])([ltru](?: 2)?)", text):  # Synchro's diagonals
        text = f"{code[1]}b {code[2]}"
    elif code := re.fullmatch(r"([nsew]b)([sp])", text):
        text = f"{code[1]} {'straight' if code[2] == 's' else 'peds'}"
    elif code := re.fullmatch(r"([nsew])([ltru])", text):
        text = f"{code[1]} {code[2]}"
    label, is_marked, text = CountLabel(unit=unit), False, _GOING.sub(r"\1 bound", text)
    text = re.sub(rf"^(?:approach|arm|leg) (?:from )?({_POINT})\b(?! ?bound)", r"\1 leg", text)
    if found := _FROM.search(text):
        is_marked = found.end() == len(text)
        label = label._replace(heading=opposite(_point(found[1] or found[2])))
        text = _without(found)
    if found := _TO.search(text):
        label = label._replace(exit=_point(found[1] or found[3]), target=found[2] or "")
        text = _without(found)
    for pattern in (_BOUND, _LEG):
        if found := pattern.search(text):
            point = _point(found[1]) if pattern is _BOUND else opposite(_point(found[1]))
            if label.heading not in ("", point):
                return None
            label, text, is_marked = label._replace(heading=point), _without(found), True
            if found[0].endswith("x"):  # a crosswalk
                label = label._replace(mode=Mode("peds", PEDESTRIAN))
    if _SUM.search(text) or _NO_COUNT.search(text):
        return label._replace(is_sum=True)
    if found := _TURNING.search(text):
        turn, part = _turn(found)
        label, text = label._replace(turn=turn, part=part), _without(found)
        is_marked &= len(found[2]) > 1 or mode_of(text) is not None
    if label.target and not (label.turn or label.heading or label.exit):
        return None
    return _with_rest(label, text, is_marked)


def _with_rest(label: CountLabel, text: str, may_name_street: bool) -> CountLabel | None:
    rest = " ".join(_FILLING.sub("", text).split())
    if not rest:
        return label if text or label != CountLabel() else None
    if mode := mode_of(rest):
        return label._replace(mode=mode)
    if found := re.search(rf"^{_POINT}\b|\b{_POINT}$", rest):
        others = _without(found)
        if not others or mode_of(others):
            return label._replace(point=_point(found[0]), mode=mode_of(others) or label.mode)
    if re.fullmatch(r"cross(?:walk|ing)s?|x ?walks?", rest):
        return label._replace(mode=Mode("peds", PEDESTRIAN))
    return label._replace(street=rest) if may_name_street else None


def merged(upper: CountLabel, lower: CountLabel) -> CountLabel:
    """Join two labels of one figure, such as those of its column and its row."""
    fields = {}
    for name in ("heading", "point", "exit", "turn"):
        first, second = getattr(upper, name), getattr(lower, name)
        if first and second and first != second:
            raise Misfit(f"a figure has both {name} {first} and {name} {second}. Mend one.")
        fields[name] = first or second
    modes = [mode for mode in (lower.mode, upper.mode) if mode and mode != UNCLASSED]
    return CountLabel(
        street=lower.street or upper.street,
        target=lower.target or upper.target,
        part=f"{upper.part} {lower.part}".strip(),
        mode=modes[0] if modes else lower.mode or upper.mode,
        unit=lower.unit if lower.unit != Unit() else upper.unit,
        is_sum=upper.is_sum or lower.is_sum,
        **fields,
    )


def pointed(label: CountLabel, comes_from: bool) -> CountLabel:
    """Read a label's bare compass point as where traffic comes from, or else where it is bound."""
    heading = opposite(label.point) if comes_from else label.point
    return merged(label._replace(point=""), CountLabel(heading=heading))
