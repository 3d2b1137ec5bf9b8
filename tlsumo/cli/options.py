"""The options that several commands share."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from tlsumo.workflow.job import OptimizeOptions

_SEARCH, _LIMITS, _PROOF, _PERIOD = "Search", "Limits of the plan", "Validation", "Period"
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
    _option("--period", "BEGIN-END", _PERIOD, "Repeat this for a time-of-day schedule."),
]
Begin = Annotated[
    str | None, _option("--begin", "TIME", _PERIOD, "Start here, in seconds or as 7:00:00.")
]
End = Annotated[str | None, _option("--end", "TIME", _PERIOD, "End here.")]
MethodName = Annotated[
    str, _option("--method", "NAME", _SEARCH, "The default, or a paper's: see docs/methods.md.")
]
ModelName = Annotated[
    str | None, _option("--model", "NAME", _SEARCH, "What the method searches, if not its own.")
]
Control = Annotated[str, _option("--control", "fixed|actuated", _SEARCH, "The programs' kind.")]
Seed = Annotated[int, _option("--seed", "N", _SEARCH, "One seed gives one plan.")]
Effort = Annotated[
    float, _option("--effort", "FACTOR", _SEARCH, "Multiplies the model evaluations.")
]
TimeLimit = Annotated[
    float | None,
    _option("--time-limit", "SECONDS", _SEARCH, "Stop early. The plan then varies by machine."),
]
StopWeight = Annotated[
    float, _option("--stop-weight", "SECONDS", _SEARCH, "The delay that one stop is worth.")
]
BusWeight = Annotated[
    float, _option("--bus-weight", "CARS", _SEARCH, "The cars that a bus or tram is worth.")
]
Reroute = Annotated[
    bool, _option("--reroute", None, _SEARCH, "Let drivers change routes to suit each plan.")
]
KeepStages = Annotated[
    bool, _option("--keep-stages", None, _LIMITS, "Change only times, never the stages.")
]
Lock = Annotated[
    list[str] | None, _option("--lock", "SIGNAL", _LIMITS, "Leave a signal as it is. Repeatable.")
]
MinGreen = Annotated[int, _option("--min-green", "SECONDS", _LIMITS, "The shortest stage.")]
MaxGreen = Annotated[int | None, _option("--max-green", "SECONDS", _LIMITS, "The longest stage.")]
MinCycle = Annotated[int, _option("--min-cycle", "SECONDS", _LIMITS, "The shortest cycle.")]
MaxCycle = Annotated[int, _option("--max-cycle", "SECONDS", _LIMITS, "The longest cycle.")]
Seeds = Annotated[str, _option("--seeds", "LIST", _PROOF, "SUMO seeds, as in 1-10 or 3,7,9.")]
Gui = Annotated[bool, _option("--gui", None, _SHOW, "Then watch the plan in sumo-gui.")]
GuiBaseline = Annotated[
    bool, _option("--gui-baseline", None, _SHOW, "As --gui, with the given programs beside it.")
]
GuiDelay = Annotated[
    int, _option("--gui-delay", "MS", _SHOW, "The pause after each step in sumo-gui.")
]
Report = Annotated[
    bool, _option("--report/--no-report", None, _SHOW, "Write report.html: four more SUMO runs.")
]
Corridors = Annotated[
    list[str] | None,
    _option("--corridor", "STREET", _SHOW, "Draw this street, or signals A,B,C. Repeatable."),
]
MinGain = Annotated[
    float | None,
    _option("--min-gain", "PERCENT", _PROOF, "Exit with 1 unless mean delay falls by this much."),
]
Resume = Annotated[
    bool, _option("--resume", None, _LONG, "Carry on from the checkpoint in the output folder.")
]
Scheduler = Annotated[
    str | None, _option("--scheduler", "ADDRESS", _LONG, "Work on this Dask scheduler's workers.")
]

_RULES = ("min_green", "max_green", "min_cycle", "max_cycle", "keep_stages")
_OTHERS = (
    "method",
    "model",
    "control",
    "seed",
    "effort",
    "time_limit",
    "stop_weight",
    "bus_weight",
    "reroute",
)


def optimize_options(given: Mapping[str, Any]) -> OptimizeOptions:
    """The search's options among a command's parameters."""
    from tlsumo.core.rules import Rules
    from tlsumo.workflow.job import OptimizeOptions

    rules = Rules(**{name: given[name] for name in _RULES}, locked=frozenset(given["lock"] or ()))
    return OptimizeOptions(rules=rules, **{name: given[name] for name in _OTHERS if name in given})
