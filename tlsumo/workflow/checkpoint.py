"""The checkpoint of a long job: what it has finished, and the best plan so far.

A resumed job starts from its beginning. It is deterministic, so it asks for the same steps, and
finds those that were finished in the store.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tlsumo.core.errors import InputError
from tlsumo.core.scenario import Scenario
from tlsumo.files.atomic import write_together
from tlsumo.files.documents import json_bytes, read_document
from tlsumo.sumo.parcel import fingerprint
from tlsumo.workers.store import ENDING, Store
from tlsumo.workers.team import Team
from tlsumo.workflow import plan_store
from tlsumo.workflow.job import OptimizeOptions
from tlsumo.workflow.plan_store import PLAN_JSON, PLAN_XML

if TYPE_CHECKING:
    from tlsumo.workflow.optimize import Result

CHECKPOINT, MANIFEST = "checkpoint", "checkpoint.json"
FORMAT, FORMAT_VERSION = "tlsumo-checkpoint", 1


def request_of(scenario: Scenario, options: OptimizeOptions, **more: object) -> dict[str, Any]:
    """What a job is asked, as plain data."""
    asked = options.as_plain()
    return {
        **asked.pop("rules"),
        **asked,
        "begin": scenario.begin,
        "end": scenario.end,
        "scenario_digest": fingerprint(scenario)[:12],
        **more,
    }


def _require_same(manifest: Path, request: Mapping[str, Any]) -> None:
    stored = read_document(manifest, {FORMAT: FORMAT_VERSION}, "Delete it, or drop --resume.")
    before = stored.get("request")
    if not isinstance(before, dict):
        raise InputError(f"{manifest}: is damaged. Delete it, or drop --resume.")
    for name, value in json.loads(json.dumps(request)).items():
        if before.get(name, value) == value:
            continue
        if name == "scenario_digest":
            raise InputError(
                f"{manifest}: the stopped job had another scenario, or its files have changed. "
                "Give the same one, or drop --resume to start again."
            )
        raise InputError(
            f"{manifest}: the stopped job had {name} {json.dumps(before[name])}, not "
            f"{json.dumps(value)}. Give the same options, or drop --resume to start again."
        )


def _discard(folder: Path) -> None:
    """Only what a job wrote there, drafts that a kill left behind included."""
    for period in folder.glob("period-*/"):
        _discard(period)
    for name in (f"*{ENDING}", PLAN_XML, PLAN_JSON, MANIFEST):
        for file in {*folder.glob(name), *folder.glob(f".*.{name}")}:
            file.unlink()
    with suppress(OSError):
        folder.rmdir()


def has_checkpoint(folder: Path) -> bool:
    return (folder / CHECKPOINT / MANIFEST).exists()


@contextmanager
def checkpointed(
    team: Team, folder: Path, request: Mapping[str, Any], *, resume: bool
) -> Iterator[Team]:
    """A team that keeps its finished work in an output folder until the block has succeeded.

    `request` is plain data that says what the user asked for.
    """
    manifest = folder / CHECKPOINT / MANIFEST
    if resume and manifest.exists():
        _require_same(manifest, request)
    document = {"format": FORMAT, "format_version": FORMAT_VERSION, "request": request}
    store = Store(
        manifest.parent,
        recalls=resume,
        on_first=lambda: write_together({manifest: json_bytes(document)}),
    )
    yield replace(team, store=store)
    if manifest.exists():
        _discard(manifest.parent)


def _holds_finished_plan(folder: Path) -> bool:
    if not (folder / PLAN_XML).exists():
        return False
    try:
        return plan_store.read_plan_document(folder / PLAN_JSON).get("finished") is not False
    except InputError:
        return True


def save_so_far(folder: Path, result: Result, period: int | None = None) -> None:
    """Write an unfinished search's plan where the finished one will go, but never over one."""
    own = "" if period is None else f"period-{period}"
    target = folder / CHECKPOINT / own if _holds_finished_plan(folder / own) else folder / own
    plan_store.prepare_folder(result.scenario, target)
    write_together(plan_store.plan_files(result, target))
