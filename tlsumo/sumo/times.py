"""SUMO's times: seconds, or [days:]hours:minutes:seconds."""

import math
from pathlib import Path

from tlsumo.files import xml


def parse_time(text: str) -> float:
    """Read a time as seconds. Raises ValueError for anything SUMO would not take."""
    parts = [float(part) for part in text.strip().split(":")]
    if len(parts) not in (1, 3, 4) or not all(map(math.isfinite, parts)):
        raise ValueError(text)
    return sum(part * unit for part, unit in zip(parts[::-1], (1, 60, 3600, 86400), strict=False))


def time_attribute(path: Path, element: xml.Element, name: str) -> float:
    value = xml.text(path, element, name)
    try:
        return parse_time(value)
    except ValueError:
        raise xml.fault(
            path, element, f'has {name}="{value}". Give seconds or hours:minutes:seconds.'
        ) from None
