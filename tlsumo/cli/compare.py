"""`tlsumo compare`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from tlsumo.cli import options as opt
from tlsumo.cli.progress import progress_bar
from tlsumo.cli.proving import command_line
from tlsumo.cli.summaries import SYNTHETIC

if TYPE_CHECKING:
    from tlsumo.workflow.compare import Ranking, Standing

ONE_A_PAPER = "default,tls,ga,he-hou,ga-fitsum,surrogate"
_COLUMNS = "method", "SUMO delay, s", "change", "95% interval, s", "own objective", "time, s"


def _row(standing: Standing) -> tuple[str, ...]:
    delay, proposal = standing.validation.compare(), standing.proposal
    return (
        standing.entrant.label,
        f"{delay.plan:.1f}",
        f"{0 - standing.validation.gain:+.1f}%",
        "-" if delay.interval is None else "{:+.1f} to {:+.1f}".format(*delay.interval),
        f"{proposal.objective:.6g} ({proposal.objective_name})",
        f"{standing.seconds:.1f}",
    )


def _paragraphs(ranking: Ranking) -> Iterator[str]:
    from tlsumo.studies.study import Table

    first = ranking.standings[0].validation
    given = first.compare().given
    rows = [_row(standing) for standing in ranking.standings]
    better = sum(standing.validation.compare().plan < given for standing in ranking.standings)
    rows.insert(better, ("(given programs)", f"{given:.1f}", "", "", "", ""))
    seeds = ", ".join(map(str, first.seeds))
    note = f"Mean delay a vehicle on seeds that no search saw: {seeds}."
    yield Table(
        f"Methods on {ranking.scenario.config.name}", _COLUMNS, tuple(rows), note
    ).markdown()
    said_by = defaultdict(list)
    for standing in ranking.standings:
        for remark in standing.proposal.notes:
            said_by[remark].append(standing.entrant.label)
    yield from (f"{', '.join(labels)}: {remark}" for remark, labels in said_by.items())
    yield from (f"{label} did not run: {reason}" for label, reason in ranking.refused.items())
    if ranking.scenario.synthetic:
        yield SYNTHETIC


def compare_command(
    scenario: opt.ScenarioPath,
    output: opt.Output,
    methods: Annotated[
        str, typer.Option(metavar="LIST", help="Each as METHOD or METHOD:MODEL, or `all`.")
    ] = ONE_A_PAPER,
    seed: opt.Seed = 0,
    effort: opt.Effort = 1.0,
    time_limit: opt.TimeLimit = None,
    keep_stages: opt.KeepStages = False,
    lock: opt.Lock = None,
    min_green: opt.MinGreen = 5,
    max_green: opt.MaxGreen = None,
    min_cycle: opt.MinCycle = 16,
    max_cycle: opt.MaxCycle = 120,
    begin: opt.Begin = None,
    end: opt.End = None,
    seeds: opt.Seeds = "1-5",
    report: opt.Report = True,
    corridor: opt.Corridors = None,
    scheduler: opt.Scheduler = None,
) -> None:
    """Rank methods by the delay of their plans in SUMO. A time limit holds for each method.

    Example: tlsumo compare city.sumocfg -o ranked --methods default,tls,ga,ga:platoon
    """
    options = opt.optimize_options(locals())
    from tlsumo.sumo.reader import read_scenario
    from tlsumo.workers.team import team_at
    from tlsumo.workflow.compare import compare, parse_entrants
    from tlsumo.workflow.ranking_store import check_folder, save_ranking
    from tlsumo.workflow.reporting import check_request, save_ranking_report
    from tlsumo.workflow.validate import parse_seeds

    entrants, numbers = parse_entrants(methods), parse_seeds(seeds)
    city = read_scenario(scenario, begin=begin, end=end)
    check_request(city, corridor or ())
    check_folder(city, entrants, output)
    with team_at(scheduler) as team:
        with progress_bar() as progress:
            ranking = compare(city, entrants, options, numbers, progress, team)
        path = save_ranking(ranking, output)
        typer.echo("\n\n".join([*_paragraphs(ranking), f"Figures and plans: {path}"]))
        if report:
            with progress_bar() as progress:
                page = save_ranking_report(
                    ranking,
                    output,
                    progress,
                    corridors=corridor or (),
                    command=command_line(),
                    team=team,
                )
            typer.echo(f"Report: {page}")
