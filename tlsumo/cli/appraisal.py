"""`validate` with no plan, one or several: which it is, and what is printed."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import typer

from tlsumo.cli.appraisal_lines import alternatives_lines, existing_lines
from tlsumo.cli.console import GATE_FAILED, command_line, echo_json, progress_bar
from tlsumo.cli.options import JobOptions, ProofOptions, ScenarioOptions
from tlsumo.cli.proof import validate_plan
from tlsumo.core.errors import InputError
from tlsumo.report.study_pages import PAGE
from tlsumo.store.folder_use import in_use
from tlsumo.store.study_records import Findings
from tlsumo.store.validation import VALIDATION
from tlsumo.workflow import appraisal as appraising


def _entry(word: str) -> tuple[str | None, Path]:
    """PLAN or NAME=PLAN. A path may hold an equals sign too."""
    name, sign, path = word.partition("=")
    if not (sign and path) or os.path.lexists(word) or "/" in name:
        return None, Path(word)
    return name, Path(path).expanduser()


def _refuse(options: Mapping[str, object], reason: str) -> None:
    for flag, is_given in options.items():
        if is_given:
            raise InputError(f"{flag} {reason}")


def _show(
    findings: Findings, lines: Iterable[str], output: Path | None, proof: ProofOptions
) -> None:
    if proof.as_json:
        echo_json(findings.to_json())
    elif proof.as_csv:
        typer.echo(findings.to_csv(), nl=False)
    else:
        typer.echo("\n".join(lines))
    if output is not None:
        typer.echo(f"Figures: {output / VALIDATION}", err=proof.as_json or proof.as_csv)
        if proof.report:
            typer.echo(f"Report: {output / PAGE}", err=proof.as_json or proof.as_csv)


def validate_any(
    scenario: Path,
    plans: Sequence[str],
    output: Path | None,
    baseline: str | None,
    measured: Path | None,
    proof: ProofOptions,
    traffic: ScenarioOptions,
    job: JobOptions,
) -> None:
    """Do what `tlsumo validate` asks."""
    entries = list(map(_entry, plans))
    if entries:
        _refuse({"--measured": measured}, "is for existing conditions. Give it without a plan.")
    if len(entries) == 1 and entries[0][0] is None and baseline is None:
        proof.require_usable()
        validate_plan(scenario, entries[0][1], output, proof, traffic, job)
        return
    for_one = {"--gui": proof.gui, "--gui-baseline": proof.gui_baseline, "--reroute": proof.reroute}
    _refuse(for_one, "works with a single plan. Give one, without a name or a baseline.")
    if not entries:
        for_plans = {"--min-gain": proof.min_gain is not None, "--growth": proof.growth}
        _refuse(for_plans | {"--baseline": baseline is not None}, "needs a plan. Give one.")
    replace(proof, report=True).require_usable()  # Corridors have their times without a report.
    if proof.report and output is None:
        output = Path("tlsumo-alternatives" if entries else "tlsumo-existing")
    request = appraising.Request(
        seeds=proof.seeds,
        scale=proof.scale,
        same_arrivals=proof.same_arrivals,
        rules=proof.required_rules,
        corridors=proof.corridors,
        output=output,
        report=proof.report,
        scheduler=job.scheduler,
        command=command_line(),
    )
    with in_use(output), progress_bar() as progress:
        city = traffic.read(scenario)
        if entries:
            findings = appraising.alternatives(
                city,
                entries,
                request,
                progress,
                baseline=baseline,
                growth=proof.growth,
                min_gain=proof.min_gain,
            )
            lines, failures = alternatives_lines(findings), findings.record["failures"]
        else:
            findings = appraising.existing_conditions(city, request, measured, progress)
            lines, failures, record = existing_lines(findings.record), [], findings.record
            if proof.required_rules and (record["breaches"] or not record["rules"]["passes"]):
                failures = [f"The timings do not pass the {record['rules']['rules']} rules."]
    _show(findings, lines, output, proof)
    if failures:
        typer.echo("\n".join(failures), err=True)
        raise typer.Exit(GATE_FAILED)
