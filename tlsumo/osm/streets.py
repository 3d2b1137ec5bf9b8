"""The part of an OpenStreetMap extract that cars use, as plain data."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from lxml import etree

from tlsumo.files import xml

Tags = dict[str, str]
METRES_PER_DEGREE = 111_320.0

_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
ROAD_KINDS = (
    *_MAIN_ROADS,
    *(f"{kind}_link" for kind in _MAIN_ROADS),
    "unclassified",
    "residential",
    "living_street",
)


@dataclass(frozen=True, slots=True)
class Node:
    lon: float
    lat: float
    tags: Tags = field(default_factory=dict)

    def metres_to(self, other: Node) -> float:
        east = (other.lon - self.lon) * math.cos(math.radians(self.lat))
        return math.hypot(east, other.lat - self.lat) * METRES_PER_DEGREE


@dataclass(frozen=True, slots=True)
class Way:
    nodes: tuple[int, ...]
    tags: Tags

    @property
    def one_way(self) -> bool:
        """Holds once `tags.normalise` has spelt the direction out."""
        return self.tags.get("oneway") == "yes"


@dataclass(frozen=True, slots=True)
class Member:
    kind: str
    ref: int
    role: str


@dataclass(frozen=True, slots=True)
class Relation:
    members: tuple[Member, ...]
    tags: Tags

    def refs(self, role: str, kind: str) -> list[int]:
        return [m.ref for m in self.members if m.role == role and m.kind == kind]


@dataclass(slots=True)
class StreetMap:
    name: str
    """What messages call it: a file's path or a place."""
    nodes: dict[int, Node] = field(default_factory=dict)
    ways: dict[int, Way] = field(default_factory=dict)
    restrictions: dict[int, Relation] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """What the user should know about this map, in whole sentences."""


def is_road(tags: Tags) -> bool:
    return tags.get("highway") in ROAD_KINDS and tags.get("area") != "yes"


def is_restriction(tags: Tags) -> bool:
    return tags.get("type", "").partition(":")[0] == "restriction"


def to_xml(streets: StreetMap) -> bytes:
    root = etree.Element("osm", version="0.6", generator="tlsumo")

    def add_tags(element: xml.Element, tags: Tags) -> None:
        for key, value in sorted(tags.items()):
            etree.SubElement(element, "tag", k=key, v=value)

    for number, node in sorted(streets.nodes.items()):
        place = {"lat": f"{node.lat:.7f}", "lon": f"{node.lon:.7f}"}
        add_tags(etree.SubElement(root, "node", {"id": str(number), **place}), node.tags)
    for number, way in sorted(streets.ways.items()):
        element = etree.SubElement(root, "way", id=str(number))
        for ref in way.nodes:
            etree.SubElement(element, "nd", ref=str(ref))
        add_tags(element, way.tags)
    for number, relation in sorted(streets.restrictions.items()):
        element = etree.SubElement(root, "relation", id=str(number))
        for member in relation.members:
            etree.SubElement(
                element, "member", type=member.kind, ref=str(member.ref), role=member.role
            )
        add_tags(element, relation.tags)
    return xml.serialise(root)
