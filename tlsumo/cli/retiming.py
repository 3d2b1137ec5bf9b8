"""What `optimize`, `run` and `demo` do: import an area, and search for a plan or a schedule."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path

import typer

from tlsumo.cli.console import progress_bar
from tlsumo.cli.options import JobOptions, ProofOptions, ScenarioOptions
from tlsumo.cli.proof import prove, show_and_gate
from tlsumo.cli.summaries import result_lines
from tlsumo.core.errors import InputError
from tlsumo.core.import_options import ImportOptions
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.riders import parse_riders
from tlsumo.core.scenario import Scenario
from tlsumo.core.schedule import Replayable, Schedule
from tlsumo.demand.breakpoints import DayPeriod
from tlsumo.demand.reading.clock import range_text
from tlsumo.methods.registry import find_method
from tlsumo.store import checkpoint, plan_files, sheet_files
from tlsumo.store.folder import OutputFolder
from tlsumo.store.folder_parts import PLAN, proof_parts
from tlsumo.store.folder_use import in_use
from tlsumo.store.plan_files import PLAN_XML, Result
from tlsumo.store.rule_file import limits_of, require_rule_set
from tlsumo.store.timings_file import TIMINGS
from tlsumo.store.utdf_files import PLAN_UTDF, is_from_utdf
from tlsumo.sumo.gui import PLAN_CONFIG, VIEWS
from tlsumo.sumo.reader import is_scenario
from tlsumo.workers.executor import Executor, executor_at
from tlsumo.workflow import schedule
from tlsumo.workflow.counts_alone import as_counts
from tlsumo.workflow.optimize import optimize
from tlsumo.workflow.reporting import check_request
from tlsumo.workflow.schedule import Wish, parse_wish


@contextmanager
def _long_job(
    output: OutputFolder,
    scenario: Scenario,
    options: OptimizeOptions,
    wish: Wish | None,
    workers: Executor,
    resume: bool,
) -> Iterator[Executor]:
    """Keep a checkpoint of the work in the block, and say where it is if the user interrupts."""
    folder, periods = output.path, wish.record if wish else None
    if resume and not checkpoint.has_checkpoint(folder):
        typer.echo(f"{folder} holds no checkpoint, so the job starts from the beginning.", err=True)
    try:
        with checkpoint.checkpointed(
            workers, output, scenario, options, resume=resume, periods=periods
        ) as executor:
            yield executor
    except KeyboardInterrupt:
        if checkpoint.has_checkpoint(folder):
            kept = folder / checkpoint.CHECKPOINT
            typer.echo(f"Stopped. The work so far is in {kept}: add --resume to go on.", err=True)
        raise


def _search(
    scenario: Scenario, options: OptimizeOptions, output: OutputFolder, executor: Executor
) -> Result:
    plan_files.prepare_folder(scenario, output)
    keep = partial(checkpoint.save_so_far, output, spread=executor.spread)
    with progress_bar() as progress:
        return optimize(scenario, options, progress, executor, keep)


def _print_result(result: Result, output: OutputFolder) -> None:
    lines = [*result_lines(result), f"Plan: {output.path / PLAN_XML}"]
    lines.append(f"Timing table: {output.path / TIMINGS}")
    lines.append(f"Sheets to print and sign: {output.path / sheet_files.PAGE}")
    if is_from_utdf(result.scenario):
        lines.append(f"For Synchro: {output.path / PLAN_UTDF}")
    lines.append(f"For sumo-gui: {output.path / VIEWS / PLAN_CONFIG}")
    typer.echo("\n".join(lines))


def _heading(period: DayPeriod) -> str:
    words = f"From {period.begin:g} to {period.end:g} s ({range_text(period.begin, period.end)})"
    if period.timed_for != (period.begin, period.end):
        words += f", timed for {range_text(*period.timed_for)}"
    return f"{words}:"


@contextmanager
def _scheduled(
    scenario: Scenario,
    wish: Wish,
    options: OptimizeOptions,
    output: OutputFolder,
    executor: Executor,
) -> Iterator[tuple[Schedule, Schedule | None]]:
    """Search for a schedule and add it to `output`, but leave it to the caller to commit.

    Yields a copy that can be read until then, and the textbook plans as a schedule.
    """
    with ExitStack() as stack:
        with progress_bar() as progress:
            found = stack.enter_context(
                schedule.searched_schedule(scenario, wish, options, output, executor, progress)
            )
        for period, result in zip(found.periods, found.results, strict=True):
            typer.echo("\n".join([_heading(period), *result_lines(result), ""]))
        typer.echo("\n".join([*found.notes, f"Schedule: {output.path / PLAN_XML}"]))
        typer.echo(f"Sheets to print and sign: {output.path / sheet_files.PAGE}")
        yield found.schedule, found.textbook


def optimize_scenario(
    path: Path, output: Path, options: OptimizeOptions, traffic: ScenarioOptions, job: JobOptions
) -> None:
    """Do what `tlsumo optimize` asks."""
    wish = parse_wish(traffic.period, traffic.plans)
    with in_use(output):
        scenario, folder = (
            traffic.read(path),
            OutputFolder(output, *plan_files.search_inputs(options)),
        )
        with (
            executor_at(job.scheduler) as workers,
            _long_job(folder, scenario, options, wish, workers, job.resume) as executor,
        ):
            if wish:
                with _scheduled(scenario, wish, options, folder, executor):
                    folder.commit()
            else:
                result = _search(scenario, options, folder, executor)
                plan_files.save_result(result, folder, spread=executor.spread)
                folder.commit()
                _print_result(result, folder)


@contextmanager
def _claimed(
    output: Path, options: OptimizeOptions, proof: ProofOptions, routes: tuple[Path, ...]
) -> Iterator[OutputFolder]:
    """Hold the output folder, and refuse it before an import if a later step cannot write there."""
    with in_use(output):
        folder = OutputFolder(output, *plan_files.search_inputs(options), *routes)
        folder.claim(PLAN, *proof_parts(proof.report))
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
    """Import an area, and yield its configuration. An earlier one stays until the job is done."""
    from tlsumo.store.import_files import CONFIG
    from tlsumo.workflow.importing import import_area, request_digest

    if resume and checkpoint.is_stopped_scenario(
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


def _for_a_day(importing: ImportOptions, wish: Wish) -> ImportOptions:
    """Adapt an import to a schedule, which needs the table's own times and not their mean."""
    if not (importing.counts or importing.od):
        return importing
    if importing.peak or importing.duration:
        raise InputError("--period makes plans for several hours. Drop --peak and --duration.")
    return replace(importing, hours=importing.hours or wish.hours)


def _retime_and_prove(
    scenario: Scenario,
    wish: Wish | None,
    options: OptimizeOptions,
    folder: OutputFolder,
    proof: ProofOptions,
    workers: Executor,
    resume: bool,
) -> None:
    check_request(scenario, proof.corridors)
    folder.inputs.add(scenario)
    folder.claim(*proof_parts(proof.report))
    plan: Replayable
    textbook: Replayable | None
    with ExitStack() as stack:
        with _long_job(folder, scenario, options, wish, workers, resume) as executor:
            if wish:
                plan, textbook = stack.enter_context(
                    _scheduled(scenario, wish, options, folder, executor)
                )
                source = plan.file
                folder.commit_if_harmless()
            else:
                result = _search(scenario, options, folder, executor)
                plan, textbook = result.plan, result.textbook
                source = checkpoint.save_early(folder, result, spread=executor.spread)
                plan_files.save_result(result, folder, spread=executor.spread)
                folder.commit_if_harmless()
                _print_result(result, folder)
            typer.echo()
            validation = prove(scenario, plan, source, folder, proof, executor, textbook)
        show_and_gate(validation, plan, proof)


def run_area(
    source: str | Path,
    output: Path,
    importing: ImportOptions,
    options: OptimizeOptions,
    traffic: ScenarioOptions,
    proof: ProofOptions,
    job: JobOptions,
) -> None:
    """Do what `tlsumo run` asks."""
    if wish := parse_wish(traffic.period, traffic.plans):
        importing = _for_a_day(as_counts(Path(source), importing), wish)
    # A fault in these should not wait for an import.
    find_method(options.method)
    limits_of(options)
    require_rule_set(options.rules)
    parse_riders(traffic.riders)
    if importing.transit or importing.gtfs:  # So that the scenario's files keep them.
        importing = replace(importing, riders=traffic.riders)
    is_network = bool(traffic.routes) and ".net.xml" in str(source)
    is_ready = (is_scenario(Path(source)) or is_network) and importing == ImportOptions()
    with (
        _claimed(output, options, proof, traffic.routes) as folder,
        executor_at(job.scheduler) as workers,
        nullcontext(Path(source))
        if is_ready
        else _imported(source, folder, importing, job.resume) as config,
    ):
        _retime_and_prove(traffic.read(config), wish, options, folder, proof, workers, job.resume)
