"""The columns of a timing table, and the headings that people give them."""

import difflib
import re

from tlsumo.demand.reading.sheets import words

FORMAT_VERSION = 1

_HEADINGS = {
    "junction": "intersection, site, location, streets, junction name, intersection name, knoten,"
    " knotenpunkt, kreuzung",
    "signal": "signal id, id, node, node id, int id, junction id, intersection id, controller, tls",
    "plan": "plan name, plan no, timing plan, pattern, program, programme, programm, period",
    "time_of_day": "tod, plan start, plan starts, plan from, runs from, uhrzeit",
    "control": "control type, controller type, mode, operation",
    "cycle": "cycle length, cycle time, umlauf, umlaufzeit, tu",
    "offset": "versatz, versatzzeit",
    "reference": "offset reference, reference point, referenced to, offset ref, ref",
    "stage": "stage no, stage number, stage name",
    "phase": "phase no, phase number, nema phase, nema",
    "group": "signal group, sg, signalgruppe, gruppe",
    "ring": "",
    "barrier": "",
    "position": "sequence, lead lag, order",
    "movements": "movement, moves, traffic, streams, approaches, approach, direction, directions,"
    " ströme, strom",
    "protected": "protected movements, protected turns",
    "permitted": "permissive, permitted movements, permitted turns, permissive turns, gives way",
    "overlaps": "overlap",
    "crossings": "crossing, crosswalk, crosswalks, pedestrians, peds",
    "start": "green start, start of green, green from, green begin, beginn, anfang, grünbeginn",
    "end": "green end, end of green, green to, green until, to, until, ends, ende, bis, grünende",
    "start_2": "second start, green start 2, second green start, from 2, beginn 2, anfang 2",
    "end_2": "second end, green end 2, second green end, to 2, ende 2",
    "split": "splits, split time",
    "green": "green time, green duration, grün, grünzeit, freigabezeit",
    "step": "step time",
    "min_green": "min, minimum, minimum green, min initial, minimum initial, initial",
    "max_green": "max, maximum, maximum green, max 1",
    "yellow": "amber, yellow time, amber time, yellow change, yellow clearance, gelb, gelbzeit",
    "all_red": "red, red clearance, red clear, all red time, ar, allrot",
    "red_amber": "red yellow, red and amber, starting amber, rot gelb",
    "intergreen": "intergreen time, interstage, zwischenzeit",
    "walk": "walk time, ped walk, green man, ped green",
    "ped_clearance": "pedestrian clearance, ped clear, walk clearance, crossing clearance, fdw,"
    " flashing dont walk, flashing don t walk, flash dont walk, dont walk, don t walk, blackout",
    "passage": "passage time, extension, vehicle extension, veh ext, gap, max gap",
    "recall": "recall mode",
    "force_off": "force off mode, force offs",
    "window": "yield window",
    "min_split": "minimum split",
    "simulated_min_green": "",
    "next": "next stage",
    "also_stops": "also stop",
    "turn_on_red": "right on red, right turn on red, rtor, turns on red",
    "sumo": "",
}
COLUMNS = tuple(_HEADINGS)
"""In the order in which they are written."""
SHAPES = "stage", "phase", "group"
MOVEMENT_COLUMNS = "movements", "overlaps", "crossings", "protected", "permitted"
VERSION, REMARK = "format_version", "remark"
TIME_OR_START, CLEARANCE = "from", "clearance"
"""Headings whose meaning depends on the rest of the table."""

_OTHERS = {
    VERSION: "version",
    REMARK: "remarks, note, notes, comment, comments, description, bemerkung",
    TIME_OR_START: "starts, begin, begins, start time, time, von, ab",
    CLEARANCE: "clearance time",
}
_UNITS = frozenset(
    {"s", "sec", "secs", "second", "seconds", "sek", "in", "%", "percent", "hh", "mm"}
)
_BY_HEADING = {
    "".join(words(heading)): column
    for column, others in (_HEADINGS | _OTHERS).items()
    for heading in (column, *filter(None, others.split(",")))
}


def _plain(heading: str) -> str:
    own = list(words(heading[:200]))
    while own[1:] and own[-1] in _UNITS:
        own.pop()
    return "".join(own)


def column_of(heading: str) -> str | None:
    """The column that a heading names, whatever its case, punctuation and unit."""
    return _BY_HEADING.get(_plain(heading))


def mistyped_column(heading: str) -> str | None:
    """The column whose heading an unknown one nearly is."""
    near = difflib.get_close_matches(_plain(heading), _BY_HEADING, n=1, cutoff=0.8)
    return _BY_HEADING[near[0]] if near and _BY_HEADING[near[0]] in COLUMNS else None


def is_in_percent(heading: str) -> bool:
    return bool(re.search("%|percent", heading.casefold()))
