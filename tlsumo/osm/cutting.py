"""Cut a map to an area, and mend ways whose nodes the extract left out."""

from __future__ import annotations

from dataclasses import replace
from itertools import count, groupby

import shapely

from tlsumo.osm.area import Area
from tlsumo.osm.streets import StreetMap, Way


def cut(streets: StreetMap, area: Area | None) -> StreetMap:
    """The runs of each way that lie in the area. No road is drawn across a gap."""
    kept = set(streets.nodes)
    if area is not None and kept:
        lons, lats = zip(*((n.lon, n.lat) for n in streets.nodes.values()), strict=True)
        inside = shapely.intersects_xy(area, lons, lats)
        kept = {ref for ref, is_in in zip(streets.nodes, inside, strict=True) if is_in}
    spare_ids = count(max(streets.ways, default=0) + 1)
    ways: dict[int, Way] = {}
    for number, way in sorted(streets.ways.items()):
        for is_in, refs in groupby(way.nodes, kept.__contains__):
            if is_in and len(run := tuple(refs)) > 1:
                ways[next(spare_ids) if number in ways else number] = Way(run, way.tags)
    nodes = {ref: streets.nodes[ref] for way in ways.values() for ref in way.nodes}
    return replace(streets, nodes=nodes, ways=ways)
