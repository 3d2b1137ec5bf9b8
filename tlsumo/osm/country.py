"""The country that a map lies in, found offline, and the side of the road that it drives on."""

from collections import defaultdict
from functools import cache
from importlib import resources
from itertools import pairwise

import numpy as np
import tzfpy
from scipy.spatial import KDTree

from tlsumo.osm.streets import StreetMap

_KEEPING_LEFT = (
    "AG AI AU BB BD BM BN BS BT BW CC CK CX CY DM FJ FK GB GD GG GS GY HK ID IE IM IN JE JM JP KE "
    "KI KN KY LC LK LS MO MS MT MU MV MW MY MZ NA NF NP NR NU NZ PG PK PN SB SC SG SH SR SZ TC TH "
    "TK TL TO TT TV TZ UG VC VG VI WS ZA ZM ZW"
)
"""The ISO codes of the countries and territories in which traffic keeps left."""
_SAMPLES = 25
_WIDEST_MEDIAN = 40.0
_LEAST_VOTES = 3


@cache
def _countries() -> dict[str, str]:
    """The ISO code of each time zone's country."""
    table = (resources.files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    return {row[2]: row[0] for row in rows}


def country_at(lon: float, lat: float) -> str:
    """The ISO code of the country at a place; empty at sea."""
    zone = tzfpy.get_tz(lon, lat)
    # Northern Vietnam keeps Bangkok's time, but not its side of the road.
    if zone == "Asia/Bangkok" and (lon > 105.7 or (lon > 102 and lat > 18.6)):
        return "VN"
    return _countries().get(zone, "")


def _dual_carriageway_votes(streets: StreetMap) -> list[bool]:
    """For each piece of a divided road, whether the oncoming half lies to its right."""
    origin = next(iter(streets.nodes.values()))
    pieces: dict[str, list[tuple[complex, complex]]] = defaultdict(list)
    for way in streets.car_ways().values():
        is_link = way.tags["highway"].endswith("_link")
        if way.one_way and way.is_main_road and "name" in way.tags and not is_link:
            for a, b in pairwise(origin.offset_to(streets.nodes[ref]) for ref in way.nodes):
                if a != b:
                    pieces[way.tags["name"]].append(((a + b) / 2, (b - a) / abs(b - a)))
    votes = []
    for street in pieces.values():
        tree = KDTree([(middle.real, middle.imag) for middle, _ in street])
        for i, j in tree.query_pairs(_WIDEST_MEDIAN):
            (here, heading), (there, other_heading) = street[i], street[j]
            to_the_left = ((there - here) / heading).imag
            if (other_heading / heading).real < -0.9 and abs(to_the_left) > 3:
                votes.append(to_the_left < 0)
    return votes


def _roundabout_votes(streets: StreetMap) -> list[bool]:
    """For each bend of a roundabout, whether it is clockwise."""
    votes = []
    for way in streets.ways.values():
        if way.is_roundabout and way.one_way:
            steps = (streets.nodes[a].offset_to(streets.nodes[b]) for a, b in pairwise(way.nodes))
            votes += [(second * first.conjugate()).imag < 0 for first, second in pairwise(steps)]
    return votes


def drives_on_left(streets: StreetMap) -> bool | None:
    """Whether the map shows traffic keeping left; None if no roundabout or divided road tells."""
    votes = _dual_carriageway_votes(streets) + _roundabout_votes(streets)
    if len(votes) >= _LEAST_VOTES and abs(np.mean(votes) - 0.5) > 0.2:
        return bool(np.mean(votes) > 0.5)
    return None


def _side_and_reason(streets: StreetMap) -> tuple[bool, str] | None:
    # On a few ways the tag marks an exception, such as a diverging diamond.
    tagged = [way.tags.get("driving_side") for way in streets.ways.values()]
    for side in ("left", "right"):
        if tagged.count(side) > len(tagged) / 2:
            return side == "left", "as the map's tags say"
    nodes = [streets.nodes[ref] for ref in sorted(streets.neighbours())]
    samples = nodes[:: max(len(nodes) // _SAMPLES, 1)]
    countries = [code for node in samples if (code := country_at(node.lon, node.lat))]
    sides = {code in _KEEPING_LEFT.split() for code in countries}
    if len(sides) != 1 and (shown := drives_on_left(streets)) is not None:
        return shown, "as the map shows"
    if not countries:
        return None
    country = max(countries, key=countries.count)
    return country in _KEEPING_LEFT.split(), f"as in the map's country ({country})"


def side_of_road(streets: StreetMap, chosen: bool | None) -> tuple[bool, str]:
    """Whether traffic keeps left, and a note on how that is known. `chosen` overrules the map."""
    if chosen is not None:
        return chosen, f"Traffic keeps {'left' if chosen else 'right'}."
    if found := _side_and_reason(streets):
        return found[0], f"Traffic keeps {'left' if found[0] else 'right'}, {found[1]}."
    return False, "Traffic is taken to keep right; the map does not show it (see --left-hand)."
