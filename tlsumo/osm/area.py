"""The piece of the world to import, in degrees of longitude and latitude."""

from __future__ import annotations

import shapely
from shapely.geometry.base import BaseGeometry

from tlsumo.core.errors import InputError

Area = BaseGeometry


def box_area(west: float, south: float, east: float, north: float) -> Area:
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise InputError(
            f"--bbox {west:g},{south:g},{east:g},{north:g} is no box. Give west,south,east,north "
            "in degrees, with west below east and south below north."
        )
    return shapely.box(west, south, east, north)
