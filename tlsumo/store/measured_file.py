"""Read the travel times and queues that the user has measured in the street."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from tlsumo.analysis.corridors import signals_named
from tlsumo.analysis.lane_groups import MovementPlace, movement_places
from tlsumo.core.compass import angle_between, bearing, bound
from tlsumo.core.errors import InputError
from tlsumo.core.network import Network
from tlsumo.core.wording import listed
from tlsumo.demand.junctions import NotFoundError
from tlsumo.demand.reading.labels import COMPASS, LEFT, RIGHT, THROUGH, U_TURN, label_of
from tlsumo.demand.reading.sheets import (
    Numbers,
    Sheet,
    heading,
    is_total,
    nearest,
    read_sheets,
    words,
)
from tlsumo.files.sheets import Row
from tlsumo.files.street_names import StreetNames
from tlsumo.files.text import fold
from tlsumo.files.watching import watch
from tlsumo.sumo.tally import MovementKey, signal_movements
from tlsumo.timings.reading import SignalFinder
from tlsumo.utdf.model import Model

MOST_ROWS = 5_000
SECONDS, VEHICLES, METRES, FEET = "s", "vehicles", "m", "ft"
_MINUTES, _TIME, _QUEUE = "min", "travel time", "queue"
_TIME_WORDS = {"travel", "journey", "traveltime", "seconds", "minutes"}
_MOST_FAULTS = 10
_WIDEST_ANGLE = 60.0  # degrees between a direction and the street that it is said of
_LETTERS = {LEFT: "L", THROUGH: "T", RIGHT: "R", U_TURN: "U"}
_WANTED = (
    "columns headed corridor, direction and seconds (or from, to and seconds), or junction, "
    "movement and queue (vehicles), queue (m) or queue (ft)"
)


def _by_spelling(spellings: Mapping[str, str]) -> dict[str, str]:
    return {word: meant for meant, own in spellings.items() for word in own.split()}


_PLACES = _by_spelling(
    {
        "corridor": "corridor street route road arterial",
        "from": "from fromjunction fromintersection fromsignal fromnode",
        "to": "to tojunction tointersection tosignal tonode",
        "direction": "direction dir directionoftravel bound approach",
        "junction": "junction intersection signal node intid",
        "movement": "movement lanegroup turn",
        "unit": "unit units",
        "period": "period peak peakhour timeperiod timeofday",
    }
)
_UNITS = {
    _TIME: _by_spelling({SECONDS: "s sec secs second seconds", _MINUTES: "min mins minutes"}),
    _QUEUE: _by_spelling(
        {
            VEHICLES: "veh vehs vehicle vehicles cars",
            METRES: "m metre metres meter meters",
            FEET: "ft feet foot",
        }
    ),
}


class Trip(NamedTuple):
    start: str
    end: str
    signals: frozenset[str]
    """Those that the way may pass."""


@dataclass(frozen=True, slots=True)
class Measurements:
    """Each figure is the mean of the rows that give it."""

    times: Mapping[Trip, float]
    queues: Mapping[tuple[MovementKey, str], float]
    """By movement and unit."""
    places: Mapping[MovementKey, MovementPlace]


class _Figure(NamedTuple):
    column: int
    measure: str
    unit: str


def _figure(column: int, cell: str) -> _Figure | None:
    own = set(words(cell))
    has_time_unit = "time" in own and own & _UNITS[_TIME].keys()
    if own & {"queue", "queues"}:
        measure = _QUEUE
    elif has_time_unit or (own & _TIME_WORDS and "direction" not in own):
        measure = _TIME
    else:
        return None
    units = {_UNITS[measure][word] for word in own & _UNITS[measure].keys()}
    return _Figure(column, measure, units.pop() if len(units) == 1 else "")


def _is_header(row: Row) -> bool:
    return any(heading(cell) in _PLACES for cell in row.cells) and any(
        _figure(*own) for own in enumerate(row.cells)
    )


class _Table:
    """The rows under one header."""

    def __init__(self, sheet: Sheet, header: Row) -> None:
        self.sheet, self.header, self.numbers = sheet, header, Numbers(sheet, sheet.rows, ())
        self.figures = [own for pair in enumerate(header.cells) if (own := _figure(*pair))]
        self.places: dict[str, int] = {}
        for column, cell in enumerate(header.cells):
            name = _PLACES.get(heading(cell))
            if name and self.places.setdefault(name, column) != column:
                raise sheet.fault(header, f"two columns could give the {name}. Remove one.")
        for one, other in combinations(self.figures, 2):
            if one.measure == other.measure and (one.measure == _TIME or one.unit == other.unit):
                both = f'"{header.at(one.column)}" and "{header.at(other.column)}"'
                raise sheet.fault(header, f"both {both} give a {one.measure}. Keep one column.")
        for own in self.figures:
            cell = header.at(own.column)
            if own.measure == _QUEUE and {"mean", "average", "avg", "median", "50"} & {
                *words(cell)
            }:
                raise sheet.fault(
                    header,
                    f'"{cell}" cannot be set beside SUMO\'s 95th percentile queue. Give that, or '
                    "the longest queue, and remove this column.",
                )

    def cell(self, row: Row, name: str) -> str:
        return row.at(self.places.get(name))

    def value(self, row: Row, figure: _Figure) -> tuple[float, str] | None:
        """A figure and its unit; None if its cell is blank."""
        cell, units = fold(row.at(figure.column)), _UNITS[figure.measure]
        if figure.measure == _TIME and (clock := re.fullmatch(r"(?:00?:)?(\d\d?):([0-5]\d)", cell)):
            return 60.0 * int(clock[1]) + int(clock[2]), SECONDS
        ending = re.fullmatch(r"(.*\d) ?([a-z]+)\.?", cell)
        number, written = ending.groups() if ending and ending[2] in units else (cell, "")
        if (value := self.numbers.at(Row(row.number, (number,)), 0)) is None:
            return None
        beside = heading(self.cell(row, "unit"))
        said = {figure.unit, units.get(written), units.get(beside)} - {"", None}
        if len(said) != 1 or cell.endswith("%"):
            known = ", ".join(dict.fromkeys(units.values()))
            raise self.sheet.fault(
                row,
                f'"{row.at(figure.column)}" needs one unit: {known}. '
                'Put it in the heading, as in "queue (m)" or "travel time (s)".',
            )
        unit = str(said.pop())
        if figure.measure == _TIME and not value:
            raise self.sheet.fault(row, "a travel time of 0 cannot be. Leave the cell blank.")
        return (60 * value, SECONDS) if unit == _MINUTES else (value, unit)


class _Places:
    """Finds what a row is about. Raises `NotFoundError`."""

    def __init__(self, network: Network, model: Model | None) -> None:
        self._network, self._finder = network, SignalFinder(network)
        self._streets = StreetNames(edge.name for edge in network.edges)
        self.movements = movement_places(network, model, signal_movements(network).keys())

    def _along(self, corridor: str) -> list[str]:
        streets = sorted(self._streets.called(corridor))
        signals = signals_named(self._network, corridor) or [
            name for street in streets for name in signals_named(self._network, street)
        ]
        if len(set(signals)) < 2:
            offer = nearest(corridor, (edge.name for edge in self._network.edges))
            raise NotFoundError(f'"{corridor[:80]}" is no street with two signals. {offer}')
        return signals

    def trip(self, corridor: str, start: str, end: str, direction: str) -> Trip:
        at = {name: own.position for name, own in self._network.signals.items()}
        if start and end:
            signals, ends = list(at), [(self._finder.named(start), self._finder.named(end))]
            if ends[0][0] == ends[0][1]:
                raise NotFoundError("from and to are the same signal. Name two.")
        elif corridor and direction and not (start or end):
            signals = self._along(corridor)
            far = max(combinations(signals, 2), key=lambda own: math.dist(at[own[0]], at[own[1]]))
            ends = [far, far[::-1]]
        else:
            raise NotFoundError("a travel time needs a corridor and a direction, or from and to.")
        bearings = {pair: bearing(at[pair[0]], at[pair[1]]) for pair in ends}
        if direction:
            label = label_of(direction)
            if not (point := label and (label.heading or label.point)):
                raise NotFoundError(f'"{direction[:80]}" is no direction. Write it as EB or east.')
            degrees = 45.0 * COMPASS.index(point)
            ends = [own for own in ends if angle_between(bearings[own], degrees) <= _WIDEST_ANGLE]
        if not ends:
            ways = listed(map(bound, bearings.values()))
            raise NotFoundError(f'the way runs {ways}, and not "{direction}". Mend the direction.')
        return Trip(*ends[0], frozenset(signals))

    def movement(self, junction: str, text: str) -> MovementKey:
        if not (junction and text):
            raise NotFoundError("a queue needs a junction, and a movement such as EBL.")
        signal, spellings = self._finder.named(junction), {heading(text.upper())}
        if (label := label_of(text)) and label.heading and label.turn in _LETTERS:
            ways = f"{label.heading}B", label.heading
            spellings |= {fold(way + _LETTERS[label.turn]) for way in ways}
        here = {key: own for key, own in self.movements.items() if own.signal == signal}
        found = [key for key, own in here.items() if heading(own.name.upper()) in spellings]
        # The movements of a lane group share its queue.
        groups = {key[0]: key for key, own in here.items() if heading(own.group) in spellings}
        if len(found := found or list(groups.values())) != 1:
            names = listed((own.name for own in here.values()), 24)
            raise NotFoundError(f'"{text[:80]}" is not one movement there. It has {names}.')
        return found[0]


def _rows(path: Path) -> Iterator[tuple[_Table, Row]]:
    """A file may hold several tables, one below another or on sheets of their own."""
    for sheet in read_sheets(path, lambda own: any(map(_is_header, own.rows)), None):
        if len(sheet.rows) > MOST_ROWS:
            raise InputError(f"{sheet.place}: has over {MOST_ROWS:,} rows. Give the means.")
        table = None
        for row in sheet.rows:
            if _is_header(row):
                table = _Table(sheet, row)
            elif table and not (row.cells[0].startswith("#") or is_total(row.cells[0])):
                yield table, row


def read_measurements(path: Path, network: Network, model: Model | None) -> Measurements:
    """`model` is the UTDF file that the scenario came from. An error lists the faulty rows."""
    watch(path)
    places, faults, periods = _Places(network, model), [], set()
    times, queues = defaultdict(list), defaultdict(list)
    for table, row in _rows(path):
        periods.add(fold(table.cell(row, "period")))
        try:
            if len(row.cells) > len(table.header.cells):
                raise NotFoundError("it has more cells than the header. Quote a cell with a comma.")
            for figure in table.figures:
                if (found := table.value(row, figure)) and figure.measure == _TIME:
                    way = (table.cell(row, own) for own in ("corridor", "from", "to", "direction"))
                    times[places.trip(*way)].append(found[0])
                elif found:
                    turn = table.cell(row, "movement")
                    if not ((label := label_of(turn)) and label.heading):
                        turn = f"{table.cell(row, 'direction')} {turn}".strip()
                    key = places.movement(table.cell(row, "junction"), turn)
                    queues[key, found[1]].append(found[0])
        except NotFoundError as error:
            faults.append(str(table.sheet.fault(row, str(error))))
        except InputError as error:
            faults.append(str(error))
        if len(faults) == _MOST_FAULTS:
            break
    if len(periods := periods - {""}) > 1:
        names = listed(sorted(periods), 5)
        faults.append(f"{path}: has the periods {names}. Keep the rows of the simulated one.")
    if faults:
        raise InputError("\n".join(faults))
    if not (times or queues):
        raise InputError(f"{path}: holds no travel time and no queue. Give {_WANTED}.")
    return Measurements(
        {trip: fmean(own) for trip, own in times.items()},
        {place: fmean(own) for place, own in queues.items()},
        places.movements,
    )
