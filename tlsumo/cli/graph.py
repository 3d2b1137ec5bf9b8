"""`tlsumo graph`."""

from __future__ import annotations

import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tlsumo.cli.console import progress_bar
from tlsumo.cli.options import with_options
from tlsumo.core.errors import InputError
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.parameters import require_used

if TYPE_CHECKING:
    from tlsumo.core.graph import SignalGraph
    from tlsumo.methods.graph_solving import Solution


def _read(source: Path, options: OptimizeOptions, output: Path | None) -> SignalGraph:
    from tlsumo.store.folder import check_file
    from tlsumo.store.folder_use import rule_file

    if source.suffix.lower() == ".json":
        from tlsumo.store.graph_file import load_graph

        if output is not None:
            check_file(output, source)
        return load_graph(source)
    from tlsumo.methods.on_graph import abstraction_of
    from tlsumo.sumo.reader import read_scenario
    from tlsumo.workflow.optimize import prepare

    scenario = read_scenario(source)
    if output is not None:
        check_file(output, scenario, rule_file(options.rules))
    with progress_bar() as progress:
        return abstraction_of(prepare(scenario, options, progress)).graph


def _check_output(output: Path, source: Path) -> None:
    if output.suffix.lower() != ".json":
        raise InputError(f"{output}: a graph is saved as JSON. Give -o a name that ends in .json.")
    if output.resolve() == source.resolve():
        raise InputError(f"{output}: is the input, and would be overwritten. Choose another -o.")


def _solution_lines(graph: SignalGraph, solution: Solution) -> Iterator[str]:
    from tlsumo.core.proposal import OBJECTIVE_NAMES

    yield from (f"t({name}) = {t}" for name, t in zip(graph.names, solution.times, strict=True))
    yield f"Objective ({OBJECTIVE_NAMES[solution.model]}): {solution.cost:.10g}"
    yield from solution.notes


@with_options(
    "options",
    OptimizeOptions,
    only=["model", "seed", "effort", "time_limit", "rules", "min_cycle", "max_cycle", "parameters"],
)
def graph_command(
    source: Annotated[
        Path, typer.Argument(metavar="SOURCE", help="A scenario, or a graph saved as .json.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save the graph here.")
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="Set its times by this graph method.")
    ] = None,
    *,
    options: OptimizeOptions,
) -> None:
    """Turn a scenario into the graph papers' abstract graph, or solve a saved graph.

    Example: tlsumo graph scenarios/graphs/crossing-streets.json --method branch-and-bound
    """
    from tlsumo.methods.graph_solving import Allowance, model_for, solve
    from tlsumo.store.folder_use import in_use
    from tlsumo.store.graph_file import save_graph

    model, time_limit = options.model, options.time_limit
    if method is not None:
        model = model_for(method, model)
    elif model is not None:
        raise InputError("--model is what a method searches. Add --method, or leave it out.")
    require_used(options.parameters, [method or "", model or ""], method or "a graph's export")
    if output is not None:
        _check_output(output, source)
    deadline = None if time_limit is None else time.monotonic() + time_limit
    with in_use(None if output is None else output.parent):
        graph = _read(source, options, output)
        typer.echo(
            f"Junctions: {graph.size}. Roads: {len(graph.roads)}. Paths: {len(graph.streams)}. "
            f"Cycle: {graph.cycle}."
        )
        if output is not None:
            save_graph(graph, output)
            typer.echo(f"Graph: {output}")
    if method is not None:
        with progress_bar() as progress:
            solution = solve(graph, method, model, Allowance.of(options, deadline, progress))
        typer.echo("\n".join(_solution_lines(graph, solution)))
