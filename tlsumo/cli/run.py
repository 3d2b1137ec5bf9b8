"""`tlsumo run` and `tlsumo demo`: the whole job."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from tlsumo.cli import importing as maps
from tlsumo.cli import options as opt
from tlsumo.cli.declared import with_options
from tlsumo.cli.long_jobs import long_job
from tlsumo.cli.optimize import print_result, search
from tlsumo.cli.progress import progress_bar
from tlsumo.cli.proof import ProofOptions, proof_among, prove, show_and_gate
from tlsumo.cli.schedule import scheduled
from tlsumo.core.errors import InputError
from tlsumo.core.import_options import ImportOptions
from tlsumo.core.options import OptimizeOptions

if TYPE_CHECKING:
    from tlsumo.core.scenario import Scenario
    from tlsumo.store.folder import OutputFolder
    from tlsumo.workers.executor import Executor
    from tlsumo.workflow.schedule import Wish

_DEMO_EFFORT = 0.3


@contextmanager
def _claimed(
    output: Path, options: OptimizeOptions, proof: ProofOptions, routes: list[Path]
) -> Iterator[OutputFolder]:
    """The folder, refused before an import if a later step could not write there."""
    from tlsumo.store import folder_parts as parts
    from tlsumo.store.folder import OutputFolder
    from tlsumo.store.folder_use import in_use
    from tlsumo.store.inputs import rule_file

    with in_use(output):
        folder = OutputFolder(output, rule_file(options.rules), *routes)
        folder.claim(parts.PLAN, *proof.written_parts())
        try:
            yield folder
        except BaseException:
            if folder.has_pending:
                typer.echo(f"The earlier results in {output} have not been replaced.", err=True)
            raise


@contextmanager
def _imported(
    source: str | Path, folder: OutputFolder, options: ImportOptions, resume: bool
) -> Iterator[Path]:
    """The new scenario's configuration. An earlier one is replaced only when the job is done."""
    from tlsumo.store.checkpoint import is_stopped_scenario
    from tlsumo.workflow.importing import CONFIG, import_area, request_digest

    if resume and is_stopped_scenario(
        config := folder.path / CONFIG, request_digest(source, options)
    ):
        typer.echo(f"Scenario: {config}, as the stopped job imported it\n")
        yield config
        return
    with progress_bar() as progress:
        summary = import_area(source, folder, options, progress)
    with folder.preview() as preview:
        typer.echo("\n".join([*summary.lines(), f"Scenario: {summary.config}", ""]))
        yield preview / summary.config.name


def _retime_and_prove(
    scenario: Scenario,
    options: OptimizeOptions,
    folder: OutputFolder,
    proof: ProofOptions,
    workers: Executor,
    resume: bool,
) -> None:
    from tlsumo.store.checkpoint import save_early
    from tlsumo.store.plan_files import save_result
    from tlsumo.workflow.reporting import check_request

    check_request(scenario, proof.corridors)
    folder.inputs.add(scenario)
    folder.claim(*proof.written_parts())
    with long_job(workers, folder, scenario, options, resume) as executor:
        result = search(scenario, options, folder, executor)
        plan, source = result.plan, save_early(folder, result)
        save_result(result, folder)
        folder.commit_if_harmless()
        print_result(result, folder)
        typer.echo()
        validation = prove(scenario, plan, source, folder, proof, executor, result.textbook)
    show_and_gate(validation, plan, proof)


def _for_a_day(importing: ImportOptions, wish: Wish) -> ImportOptions:
    """A schedule needs the table's own times, and not their mean."""
    if not (importing.counts or importing.od):
        return importing
    if importing.peak or importing.duration:
        raise InputError("--period makes plans for several hours. Drop --peak and --duration.")
    return replace(importing, hours=importing.hours or wish.hours)


def _schedule_and_prove(
    scenario: Scenario,
    wish: Wish,
    options: OptimizeOptions,
    folder: OutputFolder,
    proof: ProofOptions,
    workers: Executor,
    resume: bool,
) -> None:
    from tlsumo.workflow.reporting import check_request

    check_request(scenario, proof.corridors)
    folder.inputs.add(scenario)
    folder.claim(*proof.written_parts())
    with ExitStack() as stack:
        with long_job(workers, folder, scenario, options, resume, wish.record) as executor:
            plan, textbook = stack.enter_context(
                scheduled(scenario, wish, options, folder, executor)
            )
            folder.commit_if_harmless()
            typer.echo()
            validation = prove(scenario, plan, plan.file, folder, proof, executor, textbook)
        show_and_gate(validation, plan, proof)


@with_options("importing", ImportOptions, without=["seed"])
@with_options("options", OptimizeOptions)
def run_command(
    source: maps.Source,
    output: opt.Output,
    importing: ImportOptions,
    options: OptimizeOptions,
    begin: opt.Begin = None,
    end: opt.End = None,
    period: opt.Periods = None,
    plans: opt.Plans = None,
    routes: opt.Routes = None,
    seeds: opt.Seeds = "1-5",
    min_gain: opt.MinGain = None,
    same_arrivals: opt.SameArrivals = False,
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
    proof = proof_among(locals())
    from tlsumo.methods.registry import find_method
    from tlsumo.store.rule_file import limits_of, require_rule_set
    from tlsumo.sumo.reader import is_scenario, read_scenario
    from tlsumo.workers.executor import executor_at
    from tlsumo.workflow.schedule import parse_wish

    if wish := parse_wish(period, plans):
        importing = _for_a_day(importing, wish)
    find_method(options.method)
    # Neither should wait for an import.
    limits_of(options)
    require_rule_set(options.rules)
    is_ready = (
        is_scenario(Path(source)) or (bool(routes) and ".net.xml" in source)
    ) and importing == ImportOptions()
    with (
        _claimed(output, options, proof, routes or []) as folder,
        executor_at(scheduler) as executor,
        nullcontext(Path(source))
        if is_ready
        else _imported(source, folder, importing, resume) as config,
    ):
        scenario = read_scenario(config, routes=routes or (), begin=begin, end=end)
        if wish:
            _schedule_and_prove(scenario, wish, options, folder, proof, executor, resume)
        else:
            _retime_and_prove(scenario, options, folder, proof, executor, resume)


@with_options("options", OptimizeOptions, only=["rules"])
def demo_command(
    output: opt.Output = Path("tlsumo-demo"),
    gui: opt.Gui = False,
    gui_baseline: opt.GuiBaseline = False,
    resume: opt.Resume = False,
    *,
    options: OptimizeOptions,
) -> None:
    """Do the whole job on central Helsinki, offline.

    Example: tlsumo demo -o helsinki --gui
    """
    from tlsumo.store.rule_file import require_rule_set
    from tlsumo.sumo.reader import read_scenario
    from tlsumo.workers.executor import LOCAL
    from tlsumo.workflow.importing import DEMO_OPTIONS, demo_source

    require_rule_set(options.rules)
    proof = ProofOptions(report=True, gui=gui, gui_baseline=gui_baseline)
    options = replace(options, effort=_DEMO_EFFORT)
    with (
        _claimed(output, options, proof, []) as folder,
        _imported(demo_source(), folder, DEMO_OPTIONS, resume) as config,
    ):
        _retime_and_prove(read_scenario(config), options, folder, proof, LOCAL, resume)
