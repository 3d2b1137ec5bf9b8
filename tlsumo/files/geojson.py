"""Read the shapes of a GeoJSON file, in degrees of longitude and latitude."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyproj
import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from tlsumo.core.errors import InputError
from tlsumo.files.text import decode, read_bytes

_WORLD = shapely.box(-180, -90, 180, 90)


@dataclass(frozen=True, slots=True)
class Feature:
    geometry: BaseGeometry
    properties: dict[str, Any]
    """Keys are in lower case, and the feature's own `id` is among them."""


def _features(document: dict[str, Any]) -> list[Feature]:
    # Older files, and those of QGIS, may name a projected system.
    system = (document.get("crs") or {}).get("properties", {}).get("name", "EPSG:4326")
    to_degrees = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True).transform
    features = []
    for item in document["features"] if document["type"] == "FeatureCollection" else [document]:
        geometry = shape(item["geometry"] if item["type"] == "Feature" else item)
        properties = {"id": item.get("id"), **(item.get("properties") or {})}
        features.append(
            Feature(
                shapely.make_valid(shapely.transform(geometry, to_degrees, interleaved=False)),
                {key.lower(): value for key, value in properties.items()},
            )
        )
    return features


def read_features(path: Path) -> list[Feature]:
    try:
        features = _features(json.loads(decode(path, read_bytes(path))))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not JSON ({error.msg}). Export it again as GeoJSON."
        ) from error
    except (
        KeyError,
        TypeError,
        ValueError,
        AttributeError,
        IndexError,
        RuntimeError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(
            f"{path}: not GeoJSON, or a feature lacks its shape ({error}). Export it again."
        ) from error
    if not all(_WORLD.covers(feature.geometry) for feature in features):
        raise InputError(
            f"{path}: holds an empty shape, or coordinates that are not longitude and latitude. "
            "Export it in WGS 84 (EPSG:4326)."
        )
    return features
