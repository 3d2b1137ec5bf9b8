"""`tlsumo import`, and the options that `tlsumo run` shares with it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tlsumo.core.errors import InputError

if TYPE_CHECKING:
    from tlsumo.workflow.importing import ImportOptions

_MAP, _DEMAND = "Map", "Demand"

Source = Annotated[
    str,
    typer.Argument(
        metavar="SOURCE",
        help="A place name, LAT,LON, a box W,S,E,N, or a file: OSM, GeoJSON, GraphML or SUMO.",
    ),
]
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
    bool, typer.Option("--left-hand", help="Traffic drives on the left.", rich_help_panel=_MAP)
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


def import_options(
    *,
    bbox: str | None = None,
    vehicles_per_hour: float | None = None,
    duration: int | None = None,
    seed: int = 1,
) -> ImportOptions:
    from tlsumo.workflow.importing import ImportOptions

    return ImportOptions(
        bbox=None if bbox is None else _box(bbox),
        vehicles_per_hour=vehicles_per_hour,
        duration=duration or 1800,
        seed=seed,
    )


def import_command(
    source: Source,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write the scenario.")
    ],
    bbox: Bbox = None,
    vehicles_per_hour: VehiclesPerHour = None,
    duration: Duration = None,
    seed: Annotated[int, typer.Option(help="One seed gives one demand.")] = 1,
) -> None:
    """Turn a map into a SUMO scenario with signal programs and demand.

    Example: tlsumo import town.osm.pbf -o town --bbox 24.93,60.16,24.95,60.18
    """
    from tlsumo.workflow.importing import import_area

    options = import_options(
        bbox=bbox, vehicles_per_hour=vehicles_per_hour, duration=duration, seed=seed
    )
    summary = import_area(source, output, options, lambda doing, _: typer.echo(doing, err=True))
    typer.echo("\n".join([*summary.lines(), f"Scenario: {summary.config}"]))
