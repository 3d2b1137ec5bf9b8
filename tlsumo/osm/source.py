"""Work out what kind of source the user gave, and load its streets."""

import difflib
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import networkx as nx

from tlsumo.core.errors import DownloadError, InputError
from tlsumo.osm.area import (
    DEFAULT_RADIUS,
    Area,
    box_area,
    circle_area,
    polygon_area,
    square_kilometres,
)
from tlsumo.osm.download import age_in_words, download_roads, find_place
from tlsumo.osm.extract import from_graph, read_extract, read_graphml
from tlsumo.osm.service import Servers
from tlsumo.osm.streets import StreetMap

Source: TypeAlias = str | Path | nx.MultiDiGraph | None
_SMALLEST_OUTLINE = 0.05
"""Square kilometres below which an outline is a building's or a square's, not a district's."""
_POINT_ORDER, _BOX_ORDER = "latitude, longitude", "west, south, east, north"
_FILE_ENDING = re.compile(r"\.([a-z0-9]{1,8}|[A-Z][A-Z0-9]{2,7}|GZ|(?i:osm|pbf|xml))$")


@dataclass(frozen=True, slots=True)
class Extent:
    """The options that choose a part of a source, and whether a download passes the cache by."""

    bbox: tuple[float, float, float, float] | None = None
    polygon: Path | None = None
    radius: float | None = None
    refresh: bool = False

    @property
    def reach(self) -> float:
        return DEFAULT_RADIUS if self.radius is None else self.radius

    def area(self) -> Area | None:
        if sum(option is not None for option in (self.bbox, self.polygon, self.radius)) > 1:
            raise InputError("--bbox, --polygon and --radius each choose the area. Give only one.")
        if self.bbox is not None:
            return box_area(*self.bbox)
        return None if self.polygon is None else polygon_area(self.polygon)


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")] if "," in text else []
    except ValueError:
        return []


def _reads_as_file(text: str) -> bool:
    """Whether a text looks like a path. It errs that way, so that no typo is sent to a server."""
    path = Path(text)
    in_folder = len(path.parts) > 1 and (", " not in text or os.path.isdir(path.parts[0]))  # noqa: PTH112
    bare_word = (
        " " not in text and "," not in text and (text.islower() or re.search(r"[\d_]", text))
    )
    marked = _FILE_ENDING.search(text) or "\\" in text or text.endswith("/")
    return bool(in_folder or bare_word or marked)


def local_path(source: Source) -> Path | None:
    """The file or folder that a source names; None if it is a place, a point, a box or a graph."""
    if not isinstance(source, str | Path):
        return None
    if not str(source).strip():
        raise InputError("The source is empty. Give a place, a box or a file.")
    path = Path(source)
    if os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        return path
    if isinstance(source, str) and _numbers(source):
        return None
    names: list[str] = []
    with suppress(OSError):
        names = sorted(entry.name for entry in path.parent.iterdir())
    maps = [name for name in names if name.lower().startswith(f"{path.name.lower()}.")]
    if isinstance(source, str) and not _reads_as_file(source) and not maps:
        return None
    if close := maps or difflib.get_close_matches(path.name, names, n=1, cutoff=0.75):
        raise InputError(f"{source}: no such file. Did you mean {path.with_name(close[0])}?")
    raise InputError(
        f'{source}: no such file. Check the path, or write a place as "Town, Country".'
    )


def load_streets(
    source: Source, extent: Extent, servers: Servers | None = None
) -> tuple[StreetMap, Area | None]:
    """The streets of a source, and the area to cut them to."""
    area, path = extent.area(), local_path(source)
    if path is None and isinstance(source, str):
        return _download(source, area, extent, servers or Servers())
    if extent.radius is not None:
        raise InputError("--radius needs a place or LAT,LON as the source. Cut a file with --bbox.")
    if source is None or (path is not None and path.suffix.lower() in (".geojson", ".json")):
        if path is not None:
            area = polygon_area(path) if area is None else _overlap(path, polygon_area(path), area)
        if area is None:
            raise InputError("No area was given. Name a place or a file, or give --bbox.")
        name = str(path or extent.polygon or f"--bbox ({_BOX_ORDER})")
        return download_roads(name, area, servers or Servers(), extent.refresh), area
    if extent.refresh:
        raise InputError(
            "--refresh downloads an area again, and this source is read as it is. Drop it."
        )
    if path is None:
        return from_graph(source), area
    if path.suffix.lower() == ".graphml":
        return read_graphml(path), area
    return read_extract(path, area), area


def _overlap(name: object, outline: Area, area: Area) -> Area:
    shared = outline.intersection(area)
    if not shared.area:
        raise InputError(f"{name}: lies outside the area given with it. Give only one of the two.")
    return shared


def _download(
    text: str, area: Area | None, extent: Extent, servers: Servers
) -> tuple[StreetMap, Area]:
    if not (numbers := _numbers(text)):
        return _download_place(text, area, extent, servers)
    if len(numbers) == 2:
        outline, order = circle_area(numbers[0], numbers[1], extent.reach), _POINT_ORDER
    elif len(numbers) == 4 and extent.radius is None:
        outline, order = box_area(*numbers), _BOX_ORDER
    else:
        raise InputError(
            f"{text}: give LAT,LON for a point, which may have a --radius, or W,S,E,N for a box."
        )
    area = outline if area is None else _overlap(text, outline, area)
    return download_roads(f"{text} ({order})", area, servers, extent.refresh), area


def _download_place(
    text: str, area: Area | None, extent: Extent, servers: Servers
) -> tuple[StreetMap, Area]:
    place = find_place(text, servers, extent.refresh)
    name, outline = f'"{text}", found as {place.name}', place.outline
    cached = "" if place.age is None else f" (from the cache, {age_in_words(place.age)} old)"
    notes = [f'"{text}" was found as {place.name}{cached}.']
    if place.others:
        notes.append(f"For another match, give more of its name: {'; '.join(place.others)}.")
    if extent.radius is not None or square_kilometres(outline) < _SMALLEST_OUTLINE:
        outline = circle_area(place.lat, place.lon, extent.reach)
        if extent.radius is None:
            notes.append(f"It has no outline, so {extent.reach:g} m round it was taken (--radius).")
    area = outline if area is None else _overlap(name, outline, area)
    try:
        streets = download_roads(name, area, servers, extent.refresh)
    except DownloadError as error:
        raise DownloadError(f"{name}: {error}") from error
    streets.notes[:0] = notes
    return streets, area
