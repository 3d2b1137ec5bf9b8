"""Read speed limits, whether they are given as a figure or as a country's zone."""

import re

_MPH = 1.609344
_KMH_PER_UNIT = {"mph": _MPH, "knots": 1.852}
_SPEED = re.compile(r"(\d+(?:[.,]\d+)?)\s*(mph|knots|km/?h|kph)?")
ZONE = re.compile(r"([a-z]{2})(-\w+)?:(?:zone[:_]?)?(\d+|[a-z][\w:]*)(?: ?mph)?", re.IGNORECASE)
"""A code such as BE-VLG:rural or DE:zone30: the country, any region, and the zone."""
_MPH_COUNTRIES = ("gb", "uk", "us")
_WORD_SPEEDS = {"walk": 7.0, "none": 130.0}

_BRITAIN = {"urban": 30, "nsl_restricted": 30, "nsl_single": 60, "nsl_dual": 70, "motorway": 70}
_ZONES: dict[str, dict[str, int]] = {
    # The implicit values of the OpenStreetMap wiki's Key:maxspeed, in the country's own unit.
    # A zone with no one limit, such as BE:rural or NL:motorway, is left out.
    "ar": {"urban": 40, "urban:primary": 60, "urban:secondary": 60, "rural": 110,
           "motorway": 130},
    "at": {"urban": 50, "rural": 100, "trunk": 100, "motorway": 130, "living_street": 7,
           "bicycle_road": 30, "shared_zone20": 20, "shared_zone30": 30},
    "au": {"urban": 50, "rural": 100},
    "be": {"urban": 50, "trunk": 120, "motorway": 120, "living_street": 20, "cyclestreet": 30,
           "school": 30, "zone": 30},
    "be-bru": {"urban": 30, "rural": 70},
    "be-vlg": {"rural": 70},
    "be-wal": {"rural": 90},
    "bg": {"urban": 50, "rural": 90, "trunk": 120, "motorway": 140, "living_street": 20},
    "by": {"urban": 60, "rural": 90, "motorway": 110, "living_street": 20},
    "ca-bc": {"urban": 50, "rural": 80},
    "ca-mb": {"urban": 50, "rural": 90},
    "ca-on": {"urban": 50, "rural": 80},
    "ca-qc": {"urban": 50, "motorway": 100},
    "ca-sk": {"nsl": 80},
    "ch": {"urban": 50, "rural": 80, "trunk": 100, "motorway": 120},
    "cz": {"urban": 50, "rural": 90, "trunk": 110, "motorway": 130, "living_street": 20,
           "pedestrian_zone": 20, "urban_trunk": 80, "urban_motorway": 80},
    # A German motorway has no limit, and is given the advised speed.
    "de": {"urban": 50, "rural": 100, "motorway": 130, "living_street": 7, "bicycle_road": 30},
    "dk": {"urban": 50, "rural": 80, "motorway": 130},
    "ee": {"urban": 50, "rural": 90},
    "es": {"urban": 50, "rural": 90, "trunk": 90, "motorway": 120, "living_street": 20},
    "fi": {"urban": 50, "rural": 80, "trunk": 100, "motorway": 120, "living_street": 20},
    "fr": {"urban": 50, "rural": 80, "trunk": 110, "motorway": 130, "living_street": 20},
    "gb": _BRITAIN,
    "gb-wls": {"urban": 20, "nsl_restricted": 20},
    "gr": {"urban": 50, "rural": 90, "trunk": 110, "motorway": 130, "living_street": 20},
    "hr": {"urban": 50, "rural": 90, "motorway": 130},
    "hu": {"urban": 50, "rural": 90, "trunk": 110, "motorway": 130, "living_street": 20},
    "id": {"urban": 50, "rural": 80, "motorway": 100, "residential": 30},
    "ie": {"urban": 50, "national": 100, "motorway": 120},
    "il": {"urban": 50, "motorway": 110, "living_street": 30},
    "it": {"urban": 50, "rural": 90, "trunk": 110, "motorway": 130},
    "jp": {"nsl": 60, "national": 60, "express": 100, "motorway": 100},
    "kr": {"urban": 50, "rural": 60},
    "li": {"urban": 50, "rural": 80},
    "lt": {"urban": 50, "rural": 90, "living_street": 20},
    "lu": {"urban": 50, "rural": 90, "motorway": 130},
    "lv": {"urban": 50, "rural": 90},
    "nl": {"urban": 50, "rural": 80, "trunk": 100, "motorroad": 100, "living_street": 15},
    "no": {"urban": 50, "rural": 80},
    "nz": {"urban": 50, "rural": 100},
    "ph": {"urban": 30, "rural": 80, "express": 100},
    "pl": {"urban": 50, "rural": 90, "expressway": 120, "motorway": 140, "living_street": 20},
    "pt": {"urban": 50, "rural": 90, "trunk": 100, "motorway": 120},
    "ro": {"urban": 50, "rural": 90, "trunk": 100, "motorway": 130},
    "rs": {"urban": 50, "rural": 80, "trunk": 100, "motorway": 130, "living_street": 10},
    "ru": {"urban": 60, "rural": 90, "motorway": 110, "living_street": 20},
    "se": {"urban": 50, "rural": 70, "motorway": 110},
    "si": {"urban": 50, "rural": 90, "trunk": 110, "motorway": 130},
    "sk": {"urban": 50, "rural": 90, "trunk": 90, "motorway": 130, "living_street": 20,
           "motorway_urban": 90},
    "tr": {"urban": 50, "rural": 90, "trunk": 110, "living_street": 20},
    "ua": {"urban": 50, "rural": 90, "trunk": 110, "motorway": 130, "living_street": 20},
    "uk": _BRITAIN,
    "uz": {"urban": 60, "rural": 100, "motorway": 110, "living_street": 30},
    "za": {"urban": 60, "rural": 100, "motorway": 120},
}  # fmt: skip


def _zone_kmh(country: str, region: str, zone: str) -> float:
    """A region's own limit, or else its country's; 0 if neither is known."""
    limits = _ZONES.get(country, {}) | _ZONES.get(country + region, {})
    limit = int(zone) if zone.isdecimal() else limits.get(zone, 0)
    return limit * (_MPH if country in _MPH_COUNTRIES else 1)


def speed_kmh(value: str) -> float | None:
    """Read a limit such as 50, 30 mph or DE:zone30 as km/h. Of several, take the lowest."""
    speeds = []
    for part in map(str.strip, re.split(r"[;|]", value.lower())):
        if match := _SPEED.fullmatch(part):
            speeds.append(float(match[1].replace(",", ".")) * _KMH_PER_UNIT.get(match[2], 1))
        elif match := ZONE.fullmatch(part):
            speeds.append(_zone_kmh(*match.groups("")))
        elif part in _WORD_SPEEDS:
            speeds.append(_WORD_SPEEDS[part])
    return min((speed for speed in speeds if 3 <= speed <= 200), default=None)
