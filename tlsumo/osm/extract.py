"""Read the roads of an OpenStreetMap file."""

from __future__ import annotations

from pathlib import Path

import osmium

from tlsumo.core.errors import InputError
from tlsumo.osm.streets import Member, Node, Relation, StreetMap, Way, is_restriction, is_road

_KINDS = {"n": "node", "w": "way", "r": "relation"}


def read_extract(path: Path) -> StreetMap:
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    streets = StreetMap(str(path))
    try:
        for item in osmium.FileProcessor(path, osmium.osm.WAY | osmium.osm.RELATION):
            tags = dict(item.tags)
            if isinstance(item, osmium.osm.Way) and is_road(tags):
                streets.ways[item.id] = Way(tuple(node.ref for node in item.nodes), tags)
            elif isinstance(item, osmium.osm.Relation) and is_restriction(tags):
                members = tuple(Member(_KINDS[m.type], m.ref, m.role) for m in item.members)
                streets.restrictions[item.id] = Relation(members, tags)
        used = {ref for way in streets.ways.values() for ref in way.nodes}
        for item in osmium.FileProcessor(path, osmium.osm.NODE):
            if isinstance(item, osmium.osm.Node) and item.id in used:
                streets.nodes[item.id] = Node(item.lon, item.lat, dict(item.tags))
    except RuntimeError as error:
        raise InputError(f"{path}: not a readable map ({error}). Export it again.") from error
    return streets
