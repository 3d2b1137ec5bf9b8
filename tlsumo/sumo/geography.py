"""Where on Earth a SUMO network lies, and whose map it was made from."""

import math
from dataclasses import dataclass
from pathlib import Path

from pyproj import Proj
from pyproj.exceptions import ProjError

from tlsumo.core.network import Point
from tlsumo.sumo import includes
from tlsumo.sumo.netfile import OSM_CREDIT


@dataclass(frozen=True, slots=True)
class Geography:
    projection: Proj | None
    offset: Point
    credit: str

    def lon_lat(self, point: Point) -> Point | None:
        if self.projection is None:
            return None
        x, y = point[0] - self.offset[0], point[1] - self.offset[1]
        lon, lat = self.projection(x, y, inverse=True)
        return (round(lon, 7), round(lat, 7)) if math.isfinite(lon + lat) else None


def read_geography(net_file: Path) -> Geography:
    projection, offset, credit = None, (0.0, 0.0), ""
    for _, element in includes.elements(net_file):
        if element.tag == "location":
            try:
                x, y = map(float, element.get("netOffset", "0,0").split(",")[:2])
                offset, projection = (x, y), Proj(element.get("projParameter", "!"))
            except (ValueError, ProjError):
                projection = None  # SUMO writes "!" for a network that lies nowhere.
        # netconvert names the road types of an OSM import after their tag.
        elif element.get("id" if element.tag == "type" else "type", "").startswith("highway."):
            credit = OSM_CREDIT
            break
        elif element.tag == "junction":
            break
    return Geography(projection, offset, credit)
