"""The piece of the world to import, in degrees of longitude and latitude."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TypeAlias

import shapely
from shapely.affinity import scale
from shapely.geometry.base import BaseGeometry

from tlsumo.core.errors import InputError
from tlsumo.files.geojson import read_features
from tlsumo.osm.streets import METRES_PER_DEGREE

Area: TypeAlias = BaseGeometry
DEFAULT_RADIUS = 800.0
MAX_RADIUS = 5000.0


def box_area(west: float, south: float, east: float, north: float) -> Area:
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise InputError(
            f"{west:g},{south:g},{east:g},{north:g} is no box. Give west,south,east,north "
            "in degrees, with west below east and south below north."
        )
    return shapely.box(west, south, east, north)


def circle_area(lat: float, lon: float, radius: float) -> Area:
    if not (abs(lat) <= 85 and abs(lon) <= 180):
        raise InputError(f"{lat:g},{lon:g} is no point. Give latitude,longitude in degrees.")
    if not 0 < radius <= MAX_RADIUS:
        raise InputError(f"--radius is {radius:g}. Give metres, above 0 and up to {MAX_RADIUS:g}.")
    circle = shapely.Point(lon, lat).buffer(radius / METRES_PER_DEGREE)
    return scale(circle, xfact=1 / math.cos(math.radians(lat)))


def polygon_area(path: Path) -> Area:
    area = shapely.union_all([f.geometry for f in read_features(path) if f.geometry.area > 0])
    if area.is_empty:
        raise InputError(f"{path}: holds no polygon. Draw the area as a polygon, not as a line.")
    return area


def square_kilometres(area: Area) -> float:
    return float(area.area * math.cos(math.radians(area.centroid.y)) * METRES_PER_DEGREE**2 / 1e6)
