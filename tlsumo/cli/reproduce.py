"""`tlsumo reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from tlsumo.cli.console import command_line, progress_bar
from tlsumo.cli.options import with_options
from tlsumo.core.errors import InputError
from tlsumo.core.options import OptimizeOptions

PAPERS = ("yang-yeh", "chen", "he-hou", "teklu", "adacher")
_WITHOUT_A_CITY = "yang-yeh", "he-hou"


@with_options("options", OptimizeOptions, only=["parameters"])
def reproduce_command(
    paper: Annotated[str, typer.Argument(metavar="PAPER", help=f"One of {', '.join(PAPERS)}.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="Write a page, tables and figures here."
        ),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Smaller than the paper's, and without verdicts.")
    ] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="One seed gives one result.")] = 0,
    scenario: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A SUMO scenario to stand in for the paper's city."),
    ] = None,
    *,
    options: OptimizeOptions,
) -> None:
    """Run a paper's experiment, and print its results beside the paper's as Markdown.

    Example: tlsumo reproduce he-hou -o results
    """
    if paper not in PAPERS:
        raise InputError(f"There is no experiment {paper!r}. Choose one of {', '.join(PAPERS)}.")
    from tlsumo.papers.experiment import ExperimentOptions
    from tlsumo.papers.running import reproduce

    if scenario is not None and paper in _WITHOUT_A_CITY:
        typer.echo(f"--scenario has no effect on {paper}, which has no city.", err=True)
        scenario = None
    asked = ExperimentOptions(
        quick=quick, seed=seed, scenario=scenario, parameters=options.parameters
    )
    with progress_bar() as progress:
        result = reproduce(paper, asked, output, progress, command_line())
    typer.echo(result.markdown(), nl=False)
    if output is not None:
        typer.echo(f"\nPage: {output / paper}.html")
