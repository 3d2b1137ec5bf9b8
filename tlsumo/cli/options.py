"""The arguments and flags that several commands share, beside the declared options."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

_PROOF, _PERIOD = "Validation", "Period"
_SHOW, _LONG = "Report and sumo-gui", "Long jobs"


def _option(name: str, metavar: str | None, panel: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel)


ScenarioPath = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="A .sumocfg, a .net.xml, or their folder.")
]
Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write the results.")
]
Routes = Annotated[
    list[Path] | None,
    typer.Option("--routes", metavar="FILE", help="Use this route file. Repeatable."),
]
Periods = Annotated[
    list[str] | None,
    _option(
        "--period",
        "BEGIN-END",
        _PERIOD,
        "One period of a schedule, as 7:00-9:00; repeatable. Or auto, to choose them all.",
    ),
]
Plans = Annotated[
    int | None,
    _option("--plans", "N", _PERIOD, "How many periods --period auto makes. By default up to 6."),
]
Begin = Annotated[
    str | None, _option("--begin", "TIME", _PERIOD, "Start here, in seconds or as 7:00:00.")
]
End = Annotated[
    str | None, _option("--end", "TIME", _PERIOD, "End here, in seconds or as 9:00:00.")
]
Reroute = Annotated[
    bool, _option("--reroute", None, _PROOF, "Let drivers change routes to suit each plan.")
]
Seeds = Annotated[str, _option("--seeds", "LIST", _PROOF, "SUMO seeds, as in 1-10 or 3,7,9.")]
Gui = Annotated[bool, _option("--gui", None, _SHOW, "Then watch the plan in sumo-gui.")]
GuiBaseline = Annotated[
    bool, _option("--gui-baseline", None, _SHOW, "As --gui, with the given programs beside it.")
]
GuiDelay = Annotated[
    int, _option("--gui-delay", "MS", _SHOW, "The pause after each step in sumo-gui.")
]
Report = Annotated[
    bool,
    _option("--report/--no-report", None, _SHOW, "Write report.html, which takes a few more runs."),
]
Corridors = Annotated[
    list[str] | None,
    _option("--corridor", "STREET", _SHOW, "Draw this street, or signals A,B,C. Repeatable."),
]
MinGain = Annotated[
    float | None,
    _option("--min-gain", "PERCENT", _PROOF, "Exit with 1 unless mean delay falls by this much."),
]
SameArrivals = Annotated[
    bool,
    _option(
        "--same-arrivals", None, _PROOF, "Judge a list of departures as it is, on no other days."
    ),
]
RequiredRules = Annotated[
    str | None, _option("--rules", "SET", _PROOF, "Exit with 1 if the plan breaks this rule set.")
]
Resume = Annotated[
    bool, _option("--resume", None, _LONG, "Carry on from the checkpoint in the output folder.")
]
Scheduler = Annotated[
    str | None, _option("--scheduler", "ADDRESS", _LONG, "Work on this Dask scheduler's workers.")
]
