"""Directions of streets. A bearing is in degrees clockwise from north."""

import math
from collections.abc import Sequence

from tlsumo.core.network import Point

POINTS = "north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"
_SIGHT = 25.0  # m of street by which its direction is judged; the last few often bend


def bearing(start: Point, end: Point) -> float:
    return math.degrees(math.atan2(end[0] - start[0], end[1] - start[1])) % 360


def leaving_bearing(shape: Sequence[Point]) -> float:
    """The direction of travel over the first metres of a line; north if it has no length."""
    if len(shape) < 2:
        return 0.0
    far = next((point for point in shape if math.dist(shape[0], point) >= _SIGHT), shape[-1])
    return bearing(shape[0], far)


def arriving_bearing(shape: Sequence[Point]) -> float:
    """The direction of travel over the last metres of a line."""
    return (leaving_bearing(shape[::-1]) + 180) % 360


def angle_between(one: float, other: float) -> float:
    """The angle between two bearings, from 0 to 180 degrees."""
    return abs((one - other + 180) % 360 - 180)


def compass_point(degrees: float, points: int = 8) -> str:
    """The nearest of four or eight points of the compass, such as "north-east"."""
    return POINTS[round(degrees * points / 360) % points * (len(POINTS) // points)]


def bound(degrees: float) -> str:
    """A direction of travel as engineers name it, such as "northbound"."""
    return f"{compass_point(degrees)}bound"
