"""The zones of an origin-destination table, as the edges where their trips start and end."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from tlsumo.core.errors import InputError
from tlsumo.demand.reading.sheets import SheetTable, heading, nearest, read_table
from tlsumo.demand.roads import SHORTEST_START, CarRoads, Ints
from tlsumo.files import xml
from tlsumo.files.geojson import read_features
from tlsumo.files.sheets import Row
from tlsumo.files.text import fold, read_opening

MAX_ZONES = 1_000
FURTHEST = 2_000.0
"""Metres from a zone to the nearest road, beyond which its coordinates must be wrong."""
_AS_NEAR = 30.0
_NAME_KEYS = (
    *("zone", "zoneid", "taz", r"(zone|taz|district)(id|no|nr|num|number|code|name|\d+)?"),
    *("name", "no|code", "id"),
)
"""The properties that name a zone, best first. A feature's id is often its place in the file."""
_COLUMNS = {
    "zone": {"zone", "zoneid", "taz", "tazid"},
    "lon": {"lon", "lng", "long", "longitude"},
    "lat": {"lat", "latitude"},
    "edges": {"edge", "edges", "edgeid", "street"},
}

Weights = dict[int, float]


@dataclass(frozen=True, slots=True)
class Zone:
    name: str
    sources: Weights
    """The edges where its trips start, each with its weight."""
    sinks: Weights


class Zones:
    """Zones by name. With no file of zones, each name is an edge id."""

    def __init__(self, roads: CarRoads, path: Path | None, encoding: str | None = None) -> None:
        self._roads, self._path = roads, path
        self._ids = roads.network.edge_indices()
        self._zones: dict[str, Zone] = {}
        self._shapes: dict[str, tuple[str, list[BaseGeometry]]] = {}
        self._aliases: dict[str, str] = {}
        self.understood: list[str] = []
        edges = roads.network.edges
        self._lines = np.array(
            [shapely.LineString(e.shape if e.shape[1:] else None) for e in edges]
        )
        self._weights = roads.car_lanes * (0.2 + roads.rank)
        self._usable = [np.zeros(len(edges), bool), np.zeros(len(edges), bool)]
        for source, target in roads.turns:
            self._usable[0][source] = edges[source].length >= SHORTEST_START
            self._usable[1][target] = True
        self._streets = roads.street_names()
        self._gates = roads.fringe()
        if path is not None:
            self._read(path, encoding)

    def names(self) -> list[str]:
        if self._path is None:
            return list(self._ids)
        return [*(z.name for z in self._zones.values()), *(n for n, _ in self._shapes.values())]

    def __contains__(self, name: object) -> bool:
        if self._path is None:
            return name in self._ids
        return any(_key(str(name)) in known for known in (self._zones, self._shapes, self._aliases))

    def unknown(self, name: str) -> str:
        """What to tell someone who gave a name that is no zone."""
        offer = nearest(name, self.names())
        if self._path is None:
            return f'"{name}" is no edge of the network; zones need --zones. {offer}'
        return f'{self._path.name} has no zone "{name}". {offer}'

    def __getitem__(self, name: str) -> Zone:
        if self._path is None:
            return Zone(name, {self._ids[name]: 1.0}, {self._ids[name]: 1.0})
        key = _key(name)
        if key not in self._zones and key not in self._shapes:
            key = self._aliases[key]
        if key not in self._zones:
            # Placed only when used, since a region's file has zones far from this network.
            self._zones[key] = self._placed(*self._shapes[key])
        return self._zones[key]

    def _read(self, path: Path, encoding: str | None) -> None:
        opening = read_opening(path)[:1]
        if opening == "{":
            self._read_geojson(path)
        elif opening == "<":
            self._read_taz(path)
        else:
            self._read_table(path, encoding)
        if not self.names():
            raise InputError(f"{path}: holds no zones. Give GeoJSON, a table or a SUMO TAZ file.")

    def _add_shape(self, name: str, shape: BaseGeometry) -> None:
        self._shapes.setdefault(_key(name), (name, []))[1].append(shape)

    def _read_geojson(self, path: Path) -> None:
        features, others = read_features(path), dict[str, dict[str, set[str]]]()
        present = sorted({key for feature in features for key in feature.properties})
        keys = dict.fromkeys(
            k for own in _NAME_KEYS for k in present if re.fullmatch(own, heading(k))
        )
        naming: dict[str, None] = {}
        for number, feature in enumerate(features, start=1):
            given = ((key, feature.properties.get(key)) for key in keys)
            names = [(key, str(name)) for key, name in given if name not in (None, "")]
            if not names:
                raise InputError(f'{path}: feature {number} has no name. Add a "zone" property.')
            naming[f'"{names[0][0]}"'] = None
            self._add_shape(names[0][1], feature.geometry)
            for key, name in names[1:]:
                others.setdefault(key, defaultdict(set))[_key(name)].add(_key(names[0][1]))
        for key in (own for own in keys if own in others):
            aliases = {name: next(iter(own)) for name, own in others[key].items() if len(own) == 1}
            taken = {**{name: name for name in self._shapes}, **self._aliases}
            # A second numbering that clashes with the first would mix the two.
            if all(taken.get(name, zone) == zone for name, zone in aliases.items()):
                self._aliases |= aliases
                naming |= {f'"{key}"': None} if aliases else {}
        self.understood = [f"The zones of {path.name} are named by {', or '.join(naming)}."]

    def _read_taz(self, path: Path) -> None:
        for element in (child for child in xml.children(path) if child.tag == "taz"):
            ends = []
            for tag in ("tazSource", "tazSink"):
                weights = dict.fromkeys(element.get("edges", "").split(), 1.0)
                for end in element.iterfind(tag):
                    weight = xml.number(path, end, "weight") if "weight" in end.attrib else 1.0
                    weights[xml.text(path, end, "id")] = weight
                for edge in weights.keys() - self._ids.keys():
                    cause = f'names the unknown edge "{edge}". {nearest(edge, self._ids)}'
                    raise xml.fault(path, element, cause)
                ends.append({self._ids[e]: w for e, w in weights.items() if w > 0})
            name = xml.text(path, element, "id")
            self._zones[_key(name)] = Zone(name, *ends)

    def _read_table(self, path: Path, encoding: str | None) -> None:
        def is_header(row: Row) -> bool:
            has = {n for n, words in _COLUMNS.items() if words & set(map(heading, row.cells))}
            return has >= {"zone", "edges"} or has >= {"zone", "lon", "lat"}

        wanted = 'the columns "zone" and "edges", or "zone", "lon" and "lat"'
        table = read_table(path, is_header, wanted, encoding)
        columns: dict[str, int] = {}
        for place, cell in enumerate(table.header.cells):
            for role in (own for own, words in _COLUMNS.items() if heading(cell) in words):
                if columns.setdefault(role, place) != place:
                    raise table.rivals(columns[role], place, role)
        for row in table.rows:
            name, listed = row.at(columns["zone"]), row.at(columns.get("edges"))
            if not name:
                raise table.fault(row, "names no zone. Fill it in on every row.")
            if listed:
                zone = self._zones.setdefault(_key(name), Zone(name, {}, {}))
                for edge in self._listed(table, row, listed):
                    zone.sources[edge] = zone.sinks[edge] = 1.0
            elif any(cell != name for cell in filter(None, row.cells)):  # not a footnote
                point = (_degrees(table, row, columns.get(axis)) for axis in ("lon", "lat"))
                self._add_shape(name, shapely.Point(*point))
        for key in self._zones.keys() & self._shapes.keys():
            raise InputError(f'{path}: zone "{key}" has both edges and a point. Give one kind.')

    def _listed(self, table: SheetTable, row: Row, listed: str) -> list[int]:
        words = re.split(r"[\s,;]+", listed)
        if not self._ids.keys() >= {*words} and len(names := self._streets.called(listed)) == 1:
            return [edge for edge, own in enumerate(self._roads.names) if own & names]
        for word in (word for word in words if word not in self._ids):
            missing = word if any(other in self._ids for other in words) else listed
            known = set(self._ids).union(*self._roads.names)
            cause = f'the network has no street or edge "{missing}". {nearest(missing, known)}'
            raise table.fault(row, cause)
        return [self._ids[word] for word in words]

    def _placed(self, name: str, shapes: list[BaseGeometry]) -> Zone:
        if not self._roads.projection:
            raise InputError(
                f"{self._path}: the network has no place on Earth. Give the zones as edges."
            )
        project = pyproj.Proj(self._roads.projection)
        area = shapely.union_all(shapely.transform(shapes, project, interleaved=False))
        area = shapely.transform(area, lambda points: points + self._roads.offset)
        distances = np.nan_to_num(shapely.distance(area, self._lines), nan=np.inf)
        if not distances.min() <= FURTHEST:
            raise InputError(
                f'{self._path}: zone "{name}" lies over {FURTHEST / 1000:g} km from every road. '
                "Check that longitude comes before latitude, or put it where its traffic enters."
            )
        ends = (
            self._ends(area, np.where(usable, distances, np.inf), gates)
            for usable, gates in zip(self._usable, self._gates, strict=True)
        )
        return Zone(name, *ends)

    def _ends(self, area: BaseGeometry, distances: np.ndarray, gates: Ints) -> Weights:
        """A polygon's edges by how much of them it covers; failing that, the nearest edges."""
        touched = np.flatnonzero(distances == 0)
        covered = shapely.length(shapely.intersection(area, self._lines[touched]))
        if covered.any():
            weights = covered * self._weights[touched]
            return {int(e): float(w) for e, w in zip(touched, weights, strict=True) if w > 0}
        close = np.flatnonzero(distances <= min(distances.min() + _AS_NEAR, 2 * FURTHEST))
        # A point at the end of a road stands for what lies beyond it.
        chosen = np.intersect1d(close, gates) if np.isin(close, gates).any() else close
        return {int(edge): float(self._weights[edge]) for edge in chosen}


def _key(name: str) -> str:
    """Spreadsheets turn zone 007 into 7, and GIS tools turn 7 into 7.0."""
    number = re.fullmatch(r"0*(\d+)(?:\.0+)?", name.strip())
    return number[1] if number else fold(name)


def _degrees(table: SheetTable, row: Row, column: int | None) -> float:
    cell = row.at(column)
    plain = fold(cell).replace(",", ".").replace("\u2212", "-")
    if re.fullmatch(r"[-+]?\d+(\.\d*)?(e[-+]?\d+)?", plain) and abs(float(plain)) <= 180:
        return float(plain)
    raise table.fault(row, f'"{cell}" is no coordinate. Give lon and lat in degrees, or edges.')
