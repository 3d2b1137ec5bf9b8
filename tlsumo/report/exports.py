"""The report's tables as files for other programs."""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain

from tlsumo.analysis.approaches import Load
from tlsumo.analysis.movement_figures import level_of_service
from tlsumo.files.sheets import csv_bytes
from tlsumo.report.findings import SIDES, Units
from tlsumo.report.junctions import Junction
from tlsumo.sumo.geography import Geography

FORMAT_VERSION = 1
_TIMING_COLUMNS = (
    *("junction", "signal", "name", "program", "type", "cycle", "offset", "position", "stage"),
    *("green", "intergreen", "state", "movements", "changes", "synthetic_demand"),
    *("ring", "min_green", "max_green", "mean_green", "share_at_maximum"),
)
_PAIR = SIDES[:2]
_LOAD_COLUMNS = ("vehicles", "delay", "level", "queue", "saturation")
_APPROACH_COLUMNS = (
    *("junction", "signal", "edge", "street", "bound"),
    *(f"{side}_{name}" for name in _LOAD_COLUMNS for side in _PAIR),
    *("worse_off", "synthetic_demand"),
)
_BASELINE_COLUMNS = ("baseline", *(f"textbook_{name}" for name in _LOAD_COLUMNS))
_GROUP_MEASURES = ("flow", "delay", "level", "saturation", "queue", "overruns")
_GROUP_COLUMNS = (
    *("junction", "node", "lane_group", "lanes", "storage", "length_unit"),
    *(f"{side}_{name}" for name in _GROUP_MEASURES for side in _PAIR),
)


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(float(value), 2)


def _timing_rows(
    sides: Sequence[str], junction: Junction, synthetic: bool
) -> Iterator[tuple[object, ...]]:
    for side in (own for own in SIDES if own in sides):
        timing = junction.timings[sides.index(side)]
        head = junction.number, junction.signal.id, junction.name, side, timing.controller.sumo_type
        times = _rounded(timing.cycle), _rounded(timing.offset)
        changes = " ".join(junction.changes) if side == "plan" else ""
        for place, stage in enumerate(timing.stages, start=1):
            own = place, stage.number, _rounded(stage.green), _rounded(stage.intergreen)
            ran = (stage.ran.mean, stage.ran.at_maximum) if stage.ran else (None, None)
            driven = stage.ring, *map(_rounded, (*(stage.limits or (None, None)), *ran))
            yield *head, *times, *own, stage.state, stage.movements, changes, synthetic, *driven
        if not timing.stages:
            yield *head, *times, *[None] * 6, changes, synthetic, *[None] * 5


def _table(
    columns: Sequence[str],
    rows_of: Callable[[Junction, bool], Iterator[tuple[object, ...]]],
    periods: Sequence[Sequence[Junction]],
    synthetic: bool,
    last_columns: Sequence[str] = (),
) -> bytes:
    """Where a schedule has several periods, a column before the `last_columns` numbers them."""
    rows = (
        {**dict(zip((*columns, *last_columns), row, strict=True)), "period": number}
        for number, junctions in enumerate(periods, start=1)
        for junction in junctions
        for row in rows_of(junction, synthetic)
    )
    numbering = ["period"] if len(periods) > 1 else []
    return csv_bytes(rows, FORMAT_VERSION, (*columns, *numbering, *last_columns))


def timing_sheets(
    periods: Sequence[Sequence[Junction]], sides: Sequence[str], synthetic: bool
) -> bytes:
    return _table(_TIMING_COLUMNS, partial(_timing_rows, sides), periods, synthetic)


def _load_cells(load: Load) -> tuple[object, ...]:
    if not load.vehicles:
        return 0, None, None, None, None
    level = level_of_service(load.delay)
    return (
        round(load.vehicles),
        _rounded(load.delay),
        level,
        round(load.queue),
        _rounded(load.saturation),
    )


def _approach_rows(
    sides: Sequence[str], junction: Junction, synthetic: bool
) -> Iterator[tuple[object, ...]]:
    for approach in junction.approaches:
        cells = dict(zip(sides, map(_load_cells, approach.loads), strict=True))
        place = junction.number, junction.signal.id, approach.edge, approach.street, approach.bound
        pairs = chain(*zip(cells["given"], cells["plan"], strict=True))
        textbook = cells.get("textbook", [None] * len(_LOAD_COLUMNS))
        yield *place, *pairs, approach.is_worse, synthetic, sides[0], *textbook


def approach_table(
    periods: Sequence[Sequence[Junction]], sides: Sequence[str], synthetic: bool
) -> bytes:
    rows_of = partial(_approach_rows, sides)
    return _table(_APPROACH_COLUMNS, rows_of, periods, synthetic, _BASELINE_COLUMNS)


def _group_rows(units: Units, junction: Junction, _: bool) -> Iterator[tuple[object, ...]]:
    for group in junction.lane_groups:
        given, plan = (
            (
                *(
                    _rounded(own.served),
                    _rounded(own.delay),
                    own.group_level,
                    _rounded(own.saturation),
                ),
                *(round(own.queue_metres / units.metres), own.overflows),
            )
            if own.vehicles
            else (0, None, None, None, None, False)
            for own in group.loads
        )
        first = group.place
        storage = first.storage and round(first.storage / units.metres)
        place = junction.number, first.in_file and first.in_file.node, first.group, first.lanes
        pairs = zip(given, plan, strict=True)
        yield *place, storage, units.length, *(cell for pair in pairs for cell in pair)


def lane_group_table(periods: Sequence[Sequence[Junction]], units: Units) -> bytes:
    return _table(_GROUP_COLUMNS, partial(_group_rows, units), periods, False)


def _feature(
    junction: Junction, sides: Sequence[str], geography: Geography, synthetic: bool
) -> dict[str, object]:
    properties: dict[str, object] = {
        "junction": junction.number,
        "signal": junction.signal.id,
        "name": junction.name,
        "x": _rounded(junction.signal.position[0]),
        "y": _rounded(junction.signal.position[1]),
        "retimed": not junction.left_running,
        "changes": " ".join(junction.changes),
        "baseline": sides[0],
        "delay_change": _rounded(junction.change),
        "synthetic_demand": synthetic,
    }
    for index, side in enumerate(sides):
        delay, timing = junction.delay(index), junction.timings[index]
        properties |= {
            f"{side}_vehicles": round(junction.vehicles(index)),
            f"{side}_delay": _rounded(delay),
            f"{side}_level": None if delay is None else level_of_service(delay),
            f"{side}_cycle": _rounded(timing.cycle),
            f"{side}_offset": _rounded(timing.offset),
        }
    place = geography.lon_lat(junction.signal.position)
    point = None if place is None else {"type": "Point", "coordinates": place}
    return {"type": "Feature", "geometry": point, "properties": properties}


def geojson(
    junctions: Sequence[Junction], sides: Sequence[str], geography: Geography, synthetic: bool
) -> bytes:
    document = {
        "type": "FeatureCollection",
        "format": "tlsumo-junctions",
        "format_version": FORMAT_VERSION,
        "attribution": geography.credit,
        "features": [_feature(junction, sides, geography, synthetic) for junction in junctions],
    }
    return (json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode()
