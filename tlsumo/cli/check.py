"""`tlsumo check`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from tlsumo.cli import options as opt
from tlsumo.cli.console import echo_json
from tlsumo.cli.declared import with_options
from tlsumo.cli.proof import GATE_FAILED
from tlsumo.core.options import OptimizeOptions


@with_options("options", OptimizeOptions, only=["rules"])
def check_command(
    scenario: opt.ScenarioPath,
    plan: Annotated[
        Path | None,
        typer.Argument(metavar="PLAN", help="Leave it out to audit the given programs."),
    ] = None,
    *,
    options: OptimizeOptions,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as JSON.")] = False,
    routes: opt.Routes = None,
) -> None:
    """List where a plan is unsafe or breaks a rule set. Exit with 1 unless it passes.

    Example: tlsumo check city.sumocfg retimed/plan.add.xml --rules us
    """
    from tlsumo.files.documents import json_bytes
    from tlsumo.store.rule_file import load_rule_set
    from tlsumo.store.schedule_file import replayable
    from tlsumo.sumo.reader import read_scenario
    from tlsumo.workflow.check import audit

    city = read_scenario(scenario, routes=routes or ())
    rule_set = load_rule_set(options.rules, city.network)
    found = audit(city, replayable(city, plan) if plan else None, rule_set)
    if as_json:
        echo_json(json_bytes(found.to_dict()))
    else:
        typer.echo("\n".join(found.lines()))
    if not found.passes:
        raise typer.Exit(GATE_FAILED)
