"""Read a corrections file: TOML lines of the form "PLACE".HEADING.KEY = VALUE."""

import difflib
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from tlsumo.core.correction_lines import MOST_LANES
from tlsumo.core.corrections import (
    ALLOWED,
    BANNED,
    BUS,
    HEADINGS,
    LANES,
    LEFT,
    POCKETS,
    RIGHT,
    SIGNAL,
    SPEED,
    THROUGH,
    TURNS,
    Correction,
    Corrections,
    LaneUses,
)
from tlsumo.core.errors import InputError
from tlsumo.files.documents import read_toml
from tlsumo.files.text import fold

FORMAT_VERSION = 1
MOST_CORRECTIONS = 2000
_MOST_NESTED = 6
_KEYS = SIGNAL, SPEED, LANES, *POCKETS, *TURNS
_KMH = {"km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344}
_METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "ft": 0.3048, "feet": 0.3048}
_SLOWEST, _FASTEST = 5, 130  # km/h
_SHORTEST_POCKET, _LONGEST_POCKET = 10, 1000  # m
_USES = {**{use: use for use in (*TURNS, BUS)}, "thru": THROUGH, "straight": THROUGH}
_HEADINGS = {
    spelling: heading
    for heading in HEADINGS
    for spelling in (
        heading.replace("-", ""),
        "".join(point[0] for point in heading.split("-")) + "b",
    )
}


def _heading(written: str) -> str:
    return _HEADINGS.get(re.sub(r"[-_ ]", "", fold(written)), "")


def _amount(value: object, units: Mapping[str, float], low: int, high: int, example: str) -> float:
    """A number with its unit, in the first of the units. Without one it could mean either."""
    found = re.fullmatch(r"(\d{1,4}(?:[.,]\d\d?)?) ?(\S+)", fold(str(value)))
    if not isinstance(value, str) or not found or found[2] not in units:
        raise InputError(f"give a number with its unit, such as {example}.")
    amount = float(found[1].replace(",", ".")) * units[found[2]]
    if not low <= amount <= high:
        raise InputError(f"give from {low} to {high} {next(iter(units))}.")
    return amount


def _lanes(value: object) -> LaneUses:
    remedy = 'list the lanes from the driver\'s left, such as ["left", "through", "through right"].'
    if not isinstance(value, list) or not value or not all(isinstance(v, str) for v in value):
        raise InputError(remedy)
    if len(value) > MOST_LANES:
        raise InputError(f"give at most {MOST_LANES} lanes.")
    words = [[w for w in re.findall(r"\w+", fold(lane)) if w != "and"] for lane in value]
    if not all(own and _USES.keys() >= set(own) for own in words):
        raise InputError(f"a lane is for {LEFT}, {THROUGH}, {RIGHT} or {BUS}; {remedy}")
    lanes = tuple(frozenset(_USES[word] for word in own) for own in words)
    for_cars = [sorted(map(TURNS.index, lane)) for lane in lanes if BUS not in lane]
    if not for_cars:
        raise InputError("leave a lane for cars.")
    if any(one[-1] > other[0] for one, other in pairwise(for_cars)):
        raise InputError(f"the paths from these lanes cross; {remedy}")
    return lanes


def _read(entry: Correction) -> Correction:
    key, value = entry.key, entry.written
    if key not in _KEYS:
        close = difflib.get_close_matches(key, _KEYS, n=1) or _KEYS
        raise InputError(f"{key} cannot be corrected. Try {', '.join(close)}.")
    if key == SPEED:
        return replace(entry, kmh=_amount(value, _KMH, _SLOWEST, _FASTEST, '"50 km/h" or "30 mph"'))
    if key == SIGNAL:
        if entry.heading or not isinstance(value, bool):
            raise InputError("give signal = true or false for the whole junction, with no heading.")
        return replace(entry, is_there=value)
    if not entry.heading:
        raise InputError(f"say which approach, as in .northbound.{key}.")
    if key == LANES:
        return replace(entry, lanes=_lanes(value))
    if key in POCKETS:
        metres = _amount(value, _METRES, _SHORTEST_POCKET, _LONGEST_POCKET, '"60 m" or "200 ft"')
        return replace(entry, metres=metres)
    if fold(str(value)) not in (ALLOWED, BANNED):
        raise InputError(f'give "{ALLOWED}" or "{BANNED}".')
    return replace(entry, is_there=fold(str(value)) == ALLOWED)


def _lines(table: Mapping[str, Any], keys: tuple[str, ...]) -> Iterator[tuple[list[str], object]]:
    for key, value in table.items():
        if isinstance(value, dict) and value and len(keys) < _MOST_NESTED:
            yield from _lines(value, (*keys, key))
        else:
            yield [*keys, key], value


def _entry(keys: list[str], value: object) -> Correction:
    """A whole line that is pasted below a table's header keeps its meaning."""
    *places, key = keys
    heading = _heading(places.pop()) if places[1:] and _heading(places[-1]) else ""
    if not places:
        raise InputError(f'{key} names no place. Write it as "Main Street at Oak Avenue".{key}.')
    if places[1:] and re.fullmatch(r"\w*bou?nd|north|east|south|west", fold(places[-1])):
        raise InputError(
            f'"{places[-2]}".{places[-1]}: give the direction of travel, such as northbound.'
        )
    entry = Correction(places[-1].strip(), heading, re.sub("[- ]", "_", fold(key)), value)
    try:
        return _read(entry)
    except InputError as error:
        named = ".".join(filter(None, (f'"{entry.place}"', heading, key)))
        raise InputError(f"{named}: {error}") from error


def read_corrections(path: Path) -> Corrections:
    """Read a file, and keep what is wrong with each of its lines among the `faults`."""
    document = read_toml(path)
    if not document:
        raise InputError(f"{path}: is empty. Save it again, or drop --corrections.")
    if (version := document.pop("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(
            f"{path}: has format_version = {version!r}. Write {FORMAT_VERSION}, without quotes, or "
            "upgrade tlsumo."
        )
    lines, entries, faults = list(_lines(document, ())), [], []
    if len(lines) > MOST_CORRECTIONS:
        raise InputError(f"{path}: has over {MOST_CORRECTIONS:,} corrections. Mend the map itself.")
    for keys, value in lines:
        try:
            entries.append(_entry(keys, value))
        except InputError as error:
            faults.append(str(error))
    return Corrections(str(path), tuple(entries), tuple(faults))
