"""What `run`, `demo` and `validate` do with a plan: validate, report, show and gate it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from tlsumo.cli.console import command_line, echo_json
from tlsumo.cli.progress import progress_bar
from tlsumo.cli.summaries import validation_lines
from tlsumo.core.errors import InputError

if TYPE_CHECKING:
    from tlsumo.core.plan import Plan
    from tlsumo.core.scenario import Scenario
    from tlsumo.core.schedule import Replayable
    from tlsumo.store.folder import OutputFolder
    from tlsumo.store.folder_parts import Part
    from tlsumo.store.validation import Validation
    from tlsumo.workers.executor import Executor

GATE_FAILED = 1
_LONGEST_GUI_DELAY = 10_000
_BREACHES_SHOWN = 20


@dataclass(frozen=True, slots=True, kw_only=True)
class ProofOptions:
    """Refuses at once what would otherwise fail after all the runs."""

    seeds: tuple[int, ...] = (1, 2, 3, 4, 5)
    scale: float = 1.0
    reroute: bool = False
    same_arrivals: bool = False
    min_gain: float | None = None
    required_rules: str | None = None
    """A rule set whose breach fails the command."""
    as_json: bool = False
    as_csv: bool = False
    report: bool = False
    corridors: tuple[str, ...] = ()
    gui: bool = False
    gui_baseline: bool = False
    gui_delay: int = 100

    def __post_init__(self) -> None:
        from tlsumo.sumo.gui import require_display

        if self.min_gain is not None and not math.isfinite(self.min_gain):
            raise InputError(f"--min-gain is {self.min_gain}. Give a percentage, such as 10.")
        if self.as_json and self.as_csv:
            raise InputError("--json and --csv both print the result. Give one; -o writes both.")
        if self.corridors and not self.report:
            raise InputError("--corridor chooses what the report draws. Add --report.")
        if not 0 <= self.gui_delay <= _LONGEST_GUI_DELAY:
            raise InputError(f"--gui-delay is {self.gui_delay}. Give 0 to {_LONGEST_GUI_DELAY} ms.")
        if self.gui or self.gui_baseline:
            require_display()

    def written_parts(self) -> tuple[Part, ...]:
        from tlsumo.store.folder_parts import REPORT, VALIDATION

        return (VALIDATION, REPORT) if self.report else (VALIDATION,)


def proof_among(given: Mapping[str, Any]) -> ProofOptions:
    """The proof among a command's parameters."""
    from tlsumo.core.seeds import parse_seeds

    own = {field.name: given[field.name] for field in fields(ProofOptions) if field.name in given}
    own |= {"seeds": parse_seeds(given["seeds"]), "corridors": tuple(given["corridor"] or ())}
    return ProofOptions(**own)


def prove(
    scenario: Scenario,
    programs: Replayable,
    source: Path,
    folder: OutputFolder | None,
    proof: ProofOptions,
    executor: Executor,
    textbook: Plan | None = None,
) -> Validation:
    """`programs` go to SUMO, and `source` is the file or folder that they are stored in.

    The results are committed to `folder`, with whatever was added to it before.
    """
    from tlsumo.store.audit import breach_line
    from tlsumo.store.plan_files import load_plan, plan_digest
    from tlsumo.store.schedule_file import replayable
    from tlsumo.workflow.check import audit, rules_for_plan
    from tlsumo.workflow.reporting import save_report
    from tlsumo.workflow.validate import textbook_beside, validate

    rule_set = rules_for_plan(scenario, source, proof.required_rules)
    about = plan_digest(scenario, programs)
    plan = load_plan(scenario, source)
    findings = audit(scenario, replayable(scenario, source), rule_set)
    if findings.breaches:
        more = len(findings.breaches) - _BREACHES_SHOWN
        listed = [*map(breach_line, findings.breaches[:_BREACHES_SHOWN])]
        listed += [f"and {more} more, which `tlsumo check` lists."] * (more > 0)
        typer.echo("\n  ".join([f"Warning: {findings.headline()}", *listed]), err=True)
    if textbook is None:  # A search has made one, and has named the defects.
        for defect in findings.defects[:_BREACHES_SHOWN]:
            typer.echo(f"Warning: {defect}", err=True)
        if proof.report:
            textbook = textbook_beside(scenario, programs, source, rule_set, executor)
    with progress_bar() as progress:
        validation = validate(
            scenario,
            programs,
            proof.seeds,
            progress,
            scale=proof.scale,
            reroute=proof.reroute,
            same_arrivals=proof.same_arrivals,
            in_detail=proof.report,
            textbook=textbook,
            findings=findings,
            executor=executor,
        )
    if proof.as_json:
        echo_json(validation.to_json())
    elif proof.as_csv:
        typer.echo(validation.to_csv(), nl=False)
    else:
        typer.echo("\n".join(validation_lines(validation)))
    if folder is None:
        return validation
    written = [f"Figures: {validation.save(folder, about)}"]
    if proof.report:
        folder.commit_if_harmless()
        page = save_report(
            validation,
            plan,
            folder,
            about,
            source=source,
            corridors=proof.corridors,
            command=command_line(),
        )
        written.append(f"Report: {page}")
    folder.commit()
    typer.echo("\n".join(written), err=proof.as_json or proof.as_csv)
    return validation


def show_and_gate(validation: Validation, programs: Replayable, proof: ProofOptions) -> None:
    from tlsumo.core.scenario import scaled
    from tlsumo.sumo.gui import watch

    if proof.gui or proof.gui_baseline:
        shown = scaled(validation.scenario, proof.scale)
        watch(shown, programs, proof.seeds[0], proof.gui_delay, baseline=proof.gui_baseline)
    if failure := validation.failure(proof.min_gain):
        typer.echo(f"The {failure}.", err=True)
        raise typer.Exit(GATE_FAILED)
    if proof.required_rules and validation.audit and validation.breaches:
        typer.echo(replace(validation.audit, breaches=validation.breaches).headline(), err=True)
        raise typer.Exit(GATE_FAILED)
