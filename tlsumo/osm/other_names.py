"""All the names that a map gives a street, and their place in the network that is built from it."""

import re
from collections import defaultdict

from lxml import etree

from tlsumo.files import xml
from tlsumo.files.street_names import OTHER_NAMES_KEY, names_in
from tlsumo.osm.streets import StreetMap, Tags

# After the colon comes a language or a side of the road, and not such a word as "etymology".
_NAME_KEY = re.compile(
    r"((alt|official|old|short|loc|int|nat|reg)_)?name(:([a-z]{2,3}([-_]\w+)?|left|right))?"
    r"|((int|nat)_)?ref"
)


def main_name(tags: Tags) -> str:
    return tags.get("name", tags.get("ref", ""))


def names_by_way(streets: StreetMap) -> dict[int, set[str]]:
    """Every name of each way. A former name does not count if a street bears it today."""
    current = {name for way in streets.ways.values() for name in names_in(main_name(way.tags))}
    found = {}
    for number, way in streets.ways.items():
        found[number] = {main_name(way.tags)} - {""}
        for key in filter(_NAME_KEY.fullmatch, way.tags):
            names = set(names_in(way.tags[key]))
            found[number] |= names - current if key.startswith("old_") else names
    return found


def with_other_names(net_xml: bytes, streets: StreetMap) -> bytes:
    """The network with each street's other names as a parameter of its edges."""
    by_way: dict[tuple[str, str], set[str]] = {}
    by_street: dict[str, set[str]] = defaultdict(set)
    for number, names in names_by_way(streets).items():
        name = main_name(streets.ways[number].tags)
        by_way[str(number), name] = names - {name}
        by_street[name] |= names - {name} if name else set()
    if not any(by_way.values()):
        return net_xml
    net = etree.fromstring(net_xml, etree.XMLParser(huge_tree=True))
    for edge in net.iterfind("edge[@from]"):
        name, ways = edge.get("name", ""), [edge.get("id").lstrip("-").partition("#")[0]]
        for mark in edge.iterfind(".//param[@key='origId']"):
            ways += mark.get("value").split()
        known = [by_way[way, name] for way in ways if (way, name) in by_way]
        # A way that was cut in pieces has new ids, and is known only by its name.
        if names := set[str]().union(*known) if known else by_street[name]:
            etree.SubElement(edge, "param", key=OTHER_NAMES_KEY, value=";".join(sorted(names)))
    return xml.serialise(net)
