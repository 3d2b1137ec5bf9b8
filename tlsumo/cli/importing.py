"""`tlsumo import`, and the options that `tlsumo run` shares with it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tlsumo.core.errors import InputError

if TYPE_CHECKING:
    from tlsumo.workflow.importing import ImportOptions

_MAP, _DEMAND = "Map", "Demand"
_SOURCES = "A place name, LAT,LON, a box W,S,E,N, or a file: OSM, GeoJSON, GraphML or SUMO."

Source = Annotated[str, typer.Argument(metavar="SOURCE", help=_SOURCES)]
Bbox = Annotated[
    str | None,
    typer.Option("--bbox", metavar="W,S,E,N", help="Keep only this box.", rich_help_panel=_MAP),
]
Radius = Annotated[
    float | None,
    typer.Option(
        "--radius",
        metavar="METRES",
        help="Take a circle round the place or point.",
        rich_help_panel=_MAP,
    ),
]
Polygon = Annotated[
    Path | None,
    typer.Option(
        "--polygon", metavar="FILE", help="Keep only this GeoJSON polygon.", rich_help_panel=_MAP
    ),
]
LeftHand = Annotated[
    bool | None,
    typer.Option(
        "--left-hand/--right-hand",
        help="The side that traffic keeps to. By default, what the map shows.",
        rich_help_panel=_MAP,
    ),
]
GuessSignals = Annotated[
    bool,
    typer.Option(
        "--guess-signals", help="Add signals where main roads meet.", rich_help_panel=_MAP
    ),
]
Crossings = Annotated[
    bool,
    typer.Option(
        "--crossings",
        help="Add pavements and crossings, with walking time as a minimum green.",
        rich_help_panel=_MAP,
    ),
]
VehiclesPerHour = Annotated[
    float | None,
    typer.Option(
        "--vehicles-per-hour",
        metavar="N",
        help="The level of synthetic demand. By default, what keeps the network busy.",
        rich_help_panel=_DEMAND,
    ),
]
Counts = Annotated[
    Path | None,
    typer.Option(
        "--counts",
        metavar="FILE",
        help="Turning and link counts, as CSV or xlsx.",
        rich_help_panel=_DEMAND,
    ),
]
OdTable = Annotated[
    Path | None,
    typer.Option(
        "--od",
        metavar="FILE",
        help="An origin-destination table, as CSV or xlsx.",
        rich_help_panel=_DEMAND,
    ),
]
Zones = Annotated[
    Path | None,
    typer.Option(
        "--zones",
        metavar="FILE",
        help="The zones of --od: GeoJSON, a table, or a SUMO TAZ file.",
        rich_help_panel=_DEMAND,
    ),
]
Duration = Annotated[
    int | None,
    typer.Option(
        "--duration",
        metavar="SECONDS",
        help="The simulated period. By default 1800 for synthetic demand, else 3600.",
        rich_help_panel=_DEMAND,
    ),
]


def _box(text: str) -> tuple[float, float, float, float]:
    try:
        west, south, east, north = map(float, text.split(","))
    except ValueError:
        raise InputError(
            f'--bbox is "{text}". Give four numbers, west,south,east,north, such as '
            "24.93,60.16,24.95,60.18."
        ) from None
    return west, south, east, north


def import_options(given: Mapping[str, Any], seed: int = 1) -> ImportOptions:
    """The importer's options among a command's parameters."""
    from tlsumo.workflow.importing import ImportOptions

    own = {field.name: given[field.name] for field in fields(ImportOptions)}
    own |= {"bbox": None if own["bbox"] is None else _box(own["bbox"]), "seed": seed}
    return ImportOptions(**own)


def import_command(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write the scenario.")
    ],
    source: Annotated[
        str | None,
        typer.Argument(metavar="SOURCE", help=f"{_SOURCES} Leave it out to download --bbox."),
    ] = None,
    bbox: Bbox = None,
    radius: Radius = None,
    polygon: Polygon = None,
    left_hand: LeftHand = None,
    guess_signals: GuessSignals = False,
    crossings: Crossings = False,
    vehicles_per_hour: VehiclesPerHour = None,
    counts: Counts = None,
    od: OdTable = None,
    zones: Zones = None,
    duration: Duration = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="One seed gives one demand.", rich_help_panel=_DEMAND)
    ] = 1,
) -> None:
    """Turn a map into a SUMO scenario with signal programs and demand.

    Example: tlsumo import city.osm.pbf -o centre --bbox 24.93,60.16,24.95,60.18
    """
    options = import_options(locals(), seed)
    from tlsumo.workflow.importing import import_area

    summary = import_area(source, output, options, lambda doing, _: typer.echo(doing, err=True))
    typer.echo("\n".join([*summary.lines(), f"Scenario: {summary.config}"]))
