"""`tlsumo validate`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tlsumo.cli import options as opt
from tlsumo.cli.progress import progress_bar
from tlsumo.cli.summaries import validation_lines
from tlsumo.core.errors import InputError

if TYPE_CHECKING:
    from tlsumo.workflow.validate import Validation

GATE_FAILED = 1


def check_wishes(seeds: str, gui: bool, min_gain: float | None) -> tuple[int, ...]:
    """Refuse at once what would otherwise fail after all the runs."""
    from tlsumo.sumo.gui import require_display
    from tlsumo.workflow.validate import parse_seeds

    if min_gain is not None and not math.isfinite(min_gain):
        raise InputError(f"--min-gain is {min_gain}. Give a percentage, such as 10.")
    if gui:
        require_display()
    return parse_seeds(seeds)


def apply_gate(validation: Validation, min_gain: float | None) -> None:
    if min_gain is not None and validation.gain < min_gain:
        typer.echo(f"The gain of {validation.gain:.1f}% is below {min_gain:g}%.", err=True)
        raise typer.Exit(GATE_FAILED)


def validate_command(
    scenario: opt.ScenarioPath,
    plan: Annotated[
        Path,
        typer.Argument(
            metavar="PLAN", help="A file of tlLogic programs, a plan.json, or a folder."
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="DIR",
            help="Where validation.json goes, if not beside the plan.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print validation.json.")] = False,
    scale: Annotated[float, typer.Option(metavar="FACTOR", help="Multiply the demand.")] = 1.0,
    seeds: opt.Seeds = "1-5",
    gui: opt.Gui = False,
    min_gain: opt.MinGain = None,
    reroute: opt.Reroute = False,
    begin: opt.Begin = None,
    end: opt.End = None,
    routes: opt.Routes = None,
) -> None:
    """Replay a plan and the given programs in SUMO on the same seeds, and compare them.

    Example: tlsumo validate city.sumocfg retimed/plan.add.xml --seeds 1-10 --min-gain 15
    """
    from tlsumo.files.atomic import make_folder
    from tlsumo.sumo.gui import watch
    from tlsumo.sumo.reader import read_scenario
    from tlsumo.workflow.plan_store import replayable, results_folder
    from tlsumo.workflow.validate import scaled, validate

    numbers = check_wishes(seeds, gui, min_gain)
    city = read_scenario(scenario, routes=routes or (), begin=begin, end=end)
    programs = replayable(city, plan)
    folder = output or results_folder(plan)
    if folder is not None:
        make_folder(folder)
    with progress_bar() as progress:
        validation = validate(city, programs, numbers, progress, scale=scale, reroute=reroute)
    if as_json:
        typer.echo(validation.to_json(), nl=False)
    else:
        typer.echo("\n".join(validation_lines(validation)))
    if folder is not None:
        typer.echo(f"Figures: {validation.save(folder)}", err=as_json)
    if gui:
        watch(scaled(city, scale), programs, numbers[0])
    apply_gate(validation, min_gain)
