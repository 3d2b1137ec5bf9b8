"""`tlsumo run` and `tlsumo demo`: the whole job."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from tlsumo.cli import importing as maps
from tlsumo.cli import options as opt
from tlsumo.cli.long_jobs import long_job
from tlsumo.cli.optimize import optimize_into
from tlsumo.cli.progress import progress_bar
from tlsumo.cli.proving import Wishes, prove, show_and_gate, wishes_among

if TYPE_CHECKING:
    from tlsumo.core.scenario import Scenario
    from tlsumo.workers.team import Team
    from tlsumo.workflow.importing import ImportOptions
    from tlsumo.workflow.job import OptimizeOptions

_DEMO_EFFORT = 0.3


def _import(source: str | Path, folder: Path, options: ImportOptions) -> Path:
    from tlsumo.workflow.importing import import_area

    with progress_bar() as progress:
        summary = import_area(source, folder, options, progress)
    typer.echo("\n".join([*summary.lines(), f"Scenario: {summary.config}", ""]))
    return summary.config


def _retime_and_prove(
    scenario: Scenario,
    options: OptimizeOptions,
    folder: Path,
    wishes: Wishes,
    workers: Team,
    resume: bool,
) -> None:
    from tlsumo.workflow.checkpoint import request_of
    from tlsumo.workflow.reporting import check_request

    check_request(scenario, wishes.corridors)
    with long_job(workers, folder, request_of(scenario, options), resume) as team:
        plan = optimize_into(scenario, options, folder, team).plan
        typer.echo()
        validation = prove(scenario, plan, folder, folder, wishes, team)
    show_and_gate(validation, plan, wishes)


def run_command(
    source: maps.Source,
    output: opt.Output,
    bbox: maps.Bbox = None,
    radius: maps.Radius = None,
    polygon: maps.Polygon = None,
    left_hand: maps.LeftHand = None,
    guess_signals: maps.GuessSignals = False,
    crossings: maps.Crossings = False,
    vehicles_per_hour: maps.VehiclesPerHour = None,
    counts: maps.Counts = None,
    od: maps.OdTable = None,
    zones: maps.Zones = None,
    duration: maps.Duration = None,
    method: opt.MethodName = "default",
    model: opt.ModelName = None,
    control: opt.Control = "fixed",
    seed: opt.Seed = 0,
    effort: opt.Effort = 1.0,
    time_limit: opt.TimeLimit = None,
    stop_weight: opt.StopWeight = 0.0,
    bus_weight: opt.BusWeight = 1.0,
    reroute: opt.Reroute = False,
    keep_stages: opt.KeepStages = False,
    lock: opt.Lock = None,
    min_green: opt.MinGreen = 5,
    max_green: opt.MaxGreen = None,
    min_cycle: opt.MinCycle = 16,
    max_cycle: opt.MaxCycle = 120,
    begin: opt.Begin = None,
    end: opt.End = None,
    routes: opt.Routes = None,
    seeds: opt.Seeds = "1-5",
    min_gain: opt.MinGain = None,
    report: opt.Report = True,
    corridor: opt.Corridors = None,
    gui: opt.Gui = False,
    gui_baseline: opt.GuiBaseline = False,
    gui_delay: opt.GuiDelay = 100,
    resume: opt.Resume = False,
    scheduler: opt.Scheduler = None,
) -> None:
    """Import an area if need be, optimise its signals, validate the plan in SUMO, and report.

    Example: tlsumo run city.osm.pbf -o centre --bbox 24.93,60.16,24.95,60.18 --gui
    """
    options, wishes = opt.optimize_options(locals()), wishes_among(locals())
    importing = maps.import_options(locals())
    from tlsumo.sumo.reader import is_scenario, read_scenario
    from tlsumo.workers.team import team_at
    from tlsumo.workflow.importing import ImportOptions
    from tlsumo.workflow.methods import find_method

    find_method(method)
    is_ready = (
        is_scenario(Path(source)) or (bool(routes) and ".net.xml" in source)
    ) and importing == ImportOptions()
    with team_at(scheduler) as team:
        config = Path(source) if is_ready else _import(source, output, importing)
        scenario = read_scenario(config, routes=routes or (), begin=begin, end=end)
        _retime_and_prove(scenario, options, output, wishes, team, resume)


def demo_command(
    output: opt.Output = Path("tlsumo-demo"),
    gui: opt.Gui = False,
    gui_baseline: opt.GuiBaseline = False,
    resume: opt.Resume = False,
) -> None:
    """Do the whole job on central Helsinki, offline.

    Example: tlsumo demo -o helsinki --gui
    """
    from tlsumo.sumo.reader import read_scenario
    from tlsumo.workers.team import LOCAL
    from tlsumo.workflow.importing import DEMO_OPTIONS, demo_source
    from tlsumo.workflow.job import OptimizeOptions

    wishes = Wishes(report=True, gui=gui, gui_baseline=gui_baseline)
    scenario = read_scenario(_import(demo_source(), output, DEMO_OPTIONS))
    _retime_and_prove(scenario, OptimizeOptions(effort=_DEMO_EFFORT), output, wishes, LOCAL, resume)
