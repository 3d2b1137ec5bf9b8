"""The `tlsumo` command. Commands import what they need when they run, so that help is instant."""

from __future__ import annotations

import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from tlsumo.cli.compare import compare_command
from tlsumo.cli.graph import graph_command
from tlsumo.cli.importing import import_command
from tlsumo.cli.optimize import optimize_command
from tlsumo.cli.reproduce import reproduce_command
from tlsumo.cli.run import demo_command, run_command
from tlsumo.cli.study import study_command
from tlsumo.cli.validate import validate_command
from tlsumo.core.errors import TlsumoError
from tlsumo.sumo.install import HOME_VARIABLE

INTERRUPTED = 130

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command("demo")(demo_command)
app.command("run")(run_command)
app.command("import")(import_command)
app.command("optimize")(optimize_command)
app.command("validate")(validate_command)
app.command("study")(study_command)
app.command("compare")(compare_command)
app.command("reproduce")(reproduce_command)
app.command("graph")(graph_command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"tlsumo {version('tlsumo')}")
        raise typer.Exit


@app.callback()
def _common(
    sumo_home: Annotated[
        Path | None,
        typer.Option(metavar="DIR", envvar=HOME_VARIABLE, help="Use this install of SUMO."),
    ] = None,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Retime a city's traffic signals, and prove the gain in SUMO.

    Example: tlsumo run "Kallio, Helsinki" -o kallio
    """
    if sumo_home is not None:
        os.environ[HOME_VARIABLE] = str(sumo_home)


def _interrupt(number: int, frame: object) -> None:
    raise KeyboardInterrupt


def main() -> None:
    # Unwind on these as on Ctrl-C, so that SUMO is stopped and drafts are removed.
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _interrupt)
    try:
        app(prog_name="tlsumo")
    except TlsumoError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(
            f"Error: {place}{error.strerror}. Check the path and the free space.", file=sys.stderr
        )
        sys.exit(TlsumoError.exit_status)
