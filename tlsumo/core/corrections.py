"""What a user knows better than the map. Each correction is one line of a corrections file."""

import json
from dataclasses import dataclass

from tlsumo.core.compass import POINTS

LEFT, THROUGH, RIGHT = TURNS = "left", "through", "right"
BUS = "bus"
SIGNAL, SPEED, LANES = "signal", "speed", "lanes"
POCKETS = {"left_pocket": LEFT, "right_pocket": RIGHT}
ALLOWED, BANNED = "allowed", "banned"
HEADINGS = {f"{point}bound": 45.0 * place for place, point in enumerate(POINTS)}
"""The bearing of each direction of travel."""

LaneUses = tuple[frozenset[str], ...]
"""The turns that each lane is for, from the driver's left. A lane for buses alone has `BUS` too."""

_WIDEST_AHEAD, _TURNING_BACK = 45.0, 160.0  # degrees


def line_of(place: str, heading: str, key: str, value: object) -> str:
    """Write a line of a corrections file. JSON's strings, lists and truth values are TOML's too."""
    keys = filter(None, (json.dumps(place, ensure_ascii=False), heading, key))
    return f"{'.'.join(keys)} = {json.dumps(value, ensure_ascii=False)}"


def lane_words(lanes: LaneUses) -> list[str]:
    return [" ".join(use for use in (BUS, *TURNS) if use in lane) for lane in lanes]


def turn_between(arriving: float, leaving: float) -> str:
    """The turn from one bearing to another; empty for a U-turn."""
    change = (leaving - arriving + 180) % 360 - 180
    if abs(change) > _TURNING_BACK:
        return ""
    return THROUGH if abs(change) < _WIDEST_AHEAD else RIGHT if change > 0 else LEFT


@dataclass(frozen=True, slots=True)
class Correction:
    """Of the fields after `written`, only the one that goes with its `key` is set."""

    place: str
    """A junction as "A at B" or "node 12", or a road by its name or as "way 34"."""
    heading: str
    """One of `HEADINGS`, or empty for all directions."""
    key: str
    written: object
    """The value as the file has it."""
    is_there: bool = False
    """Whether there is a signal, or whether the turn is allowed."""
    kmh: float = 0.0
    metres: float = 0.0
    lanes: LaneUses = ()

    def __str__(self) -> str:
        return line_of(self.place, self.heading, self.key, self.written)


@dataclass(frozen=True, slots=True)
class Corrections:
    source: str = ""
    """What messages call their file."""
    entries: tuple[Correction, ...] = ()
    faults: tuple[str, ...] = ()
    """Lines that could not be read. They are told together with those that do not fit the map."""
