"""`tlsumo compare`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean
from typing import TYPE_CHECKING, Annotated

import typer

from tlsumo.cli.console import GATE_FAILED, command_line, progress_bar
from tlsumo.cli.options import (
    JobOptions,
    Output,
    ProofOptions,
    ScenarioOptions,
    ScenarioPath,
    with_options,
)
from tlsumo.cli.summaries import SYNTHETIC
from tlsumo.core.options import OptimizeOptions

if TYPE_CHECKING:
    from tlsumo.store.comparison import RankedPlan, Ranking

ONE_A_PAPER = "default,tls,ga,he-hou,ga-fitsum,surrogate"
_COLUMNS = "method", "SUMO delay, s", "change", "95% interval, s", "own objective", "time, s"


def _row(ranked: RankedPlan) -> tuple[str, ...]:
    delay, delays = ranked.delay, ranked.delays
    objective = fmean(search.proposal.objective for search in ranked.searches)
    spread = f" ({min(delays):.1f} to {max(delays):.1f})" if len(delays) > 1 else ""
    return (
        ranked.choice.label,
        f"{delay.plan:.1f}{spread}",
        f"{0 - delay.gain:+.1f}%",
        "-" if delay.interval is None else "{:+.1f} to {:+.1f}".format(*delay.interval),
        f"{objective:.6g} ({ranked.first.proposal.objective_name})",
        f"{ranked.seconds:.1f}",
    )


def _rows(ranking: Ranking) -> list[tuple[str, ...]]:
    """The methods and the baselines, the least delay first."""
    first = ranking.plans[0].first.validation
    baselines = {"(given programs)": first}
    if first.over_textbook and all(plan.choice.method != "textbook" for plan in ranking.plans):
        baselines["(textbook plan)"] = first.over_textbook
    rows: list[tuple[float, tuple[str, ...]]] = []
    for label, runs in baselines.items():
        cells = label, f"{runs.compare().given:.1f}", "", "", "", ""
        rows.insert(0, ((runs.other_days or runs).compare().given, cells))
    rows += [((plan.other_days or plan.delay).plan, _row(plan)) for plan in ranking.plans]
    rows.sort(key=lambda row: row[0])
    return [(*cells, f"{delay:.1f}") if first.other_days else cells for delay, cells in rows]


def _paragraphs(ranking: Ranking) -> Iterator[str]:
    from tlsumo.report.markdown import Table

    first = ranking.plans[0].first.validation
    seeds, columns = ", ".join(map(str, first.seeds)), [*_COLUMNS]
    note = f"Mean delay a vehicle on seeds that no search saw: {seeds}."
    if first.other_days:
        columns.append("on other days, s")
        note += " The order is that on other days, drawn from the scenario's list of departures."
    if (searches := len(ranking.plans[0].searches)) > 1:
        note += (
            f" Each method's figures are means of {searches} searches, with the range of delays."
        )
    title = f"Methods on {ranking.scenario.config.name}"
    yield Table(title, tuple(columns), tuple(_rows(ranking)), note).markdown()
    said_by = defaultdict(list)
    for ranked in ranking.plans:
        for remark in ranked.first.proposal.notes:
            said_by[remark].append(ranked.choice.label)
    yield from (f"{', '.join(labels)}: {remark}" for remark, labels in said_by.items())
    yield from (f"{label} did not run: {reason}" for label, reason in ranking.refused.items())
    yield from (f"Warning: {warning}" for warning in ranking.warnings)
    yield from ranking.scenario.notes
    if ranking.scenario.synthetic:
        yield SYNTHETIC


@with_options(
    "options",
    OptimizeOptions,
    without=["method", "model", "control", "priority", "reroute", "start"],
)
@with_options("traffic", ScenarioOptions, only=["begin", "end", "riders"])
@with_options("proof", ProofOptions, only=["seeds", "same_arrivals", "report", "corridors"])
@with_options("job", JobOptions, only=["scheduler"])
def compare_command(
    scenario: ScenarioPath,
    output: Output,
    methods: Annotated[
        str,
        typer.Option(
            metavar="LIST", help="Each as METHOD[:MODEL] or FILE.py:FUNCTION[:MODEL], or `all`."
        ),
    ] = ONE_A_PAPER,
    *,
    options: OptimizeOptions,
    searches: Annotated[
        int, typer.Option(metavar="N", help="Run each method on so many seeds, and rank the means.")
    ] = 1,
    traffic: ScenarioOptions,
    proof: ProofOptions,
    job: JobOptions,
) -> None:
    """Rank methods by the delay of their plans in SUMO. A time limit holds for each method.

    Example: tlsumo compare city.sumocfg -o ranked --methods default,tls,ga,ga:platoon
    """
    from tlsumo.core.method_choice import parse_methods
    from tlsumo.methods.registry import METHODS
    from tlsumo.store.comparison import check_folder, save_ranking
    from tlsumo.store.folder import OutputFolder
    from tlsumo.store.folder_parts import REPORT, SHEETS
    from tlsumo.store.folder_use import in_use, rule_file
    from tlsumo.workers.executor import executor_at
    from tlsumo.workflow.compare import compare
    from tlsumo.workflow.reporting import check_request, save_ranking_report

    choices = parse_methods(methods, METHODS)
    with in_use(output):
        city = traffic.read(scenario)
        check_request(city, proof.corridors)
        folder = OutputFolder(output, city, rule_file(options.rules))
        check_folder(choices, folder)
        if proof.report:
            folder.claim(REPORT, SHEETS)
        with executor_at(job.scheduler) as executor:
            with progress_bar() as progress:
                ranking = compare(
                    city,
                    choices,
                    options,
                    proof.seeds,
                    progress,
                    executor,
                    searches,
                    proof.same_arrivals,
                )
            typer.echo("\n\n".join([*_paragraphs(ranking), ""]), nl=False)
            written = [f"Figures and plans: {save_ranking(ranking, folder)}"]
            if proof.report:
                folder.commit_if_harmless()
                with progress_bar() as progress:
                    page = save_ranking_report(
                        ranking,
                        folder,
                        progress,
                        corridors=proof.corridors,
                        command=command_line(),
                        executor=executor,
                    )
                written.append(f"Report: {page}")
        folder.commit()
    typer.echo("\n".join(written))
    unsafe = [ranked for ranked in ranking.plans if ranked.hazards]
    for ranked in unsafe:
        typer.echo(f"{ranked.choice.label}: the plan is unsafe. {ranked.hazards[0]}", err=True)
    if unsafe:
        raise typer.Exit(GATE_FAILED)
