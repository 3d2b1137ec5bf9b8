"""The checkpoint of a long job: what it has finished, and the best plan so far.

A resumed job starts from its beginning. It is deterministic, so it asks for the same steps, and
finds those that were finished in the store.
"""

import json
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from tlsumo.core.errors import InputError
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.problem import Spread, one_by_one
from tlsumo.core.scenario import Scenario
from tlsumo.files.documents import json_bytes, read_document
from tlsumo.store import folder_parts as parts
from tlsumo.store import plan_files, upgrades
from tlsumo.store.folder import OutputFolder
from tlsumo.store.folder_parts import RECORD, known_files
from tlsumo.store.options import current_defaults, plain
from tlsumo.store.plan_files import PLAN_JSON, PLAN_XML, Result, period_place
from tlsumo.store.steps import ENDING, Store, StoringExecutor
from tlsumo.sumo.archive import fingerprint
from tlsumo.sumo.reader import read_scenario
from tlsumo.workers.executor import Executor

CHECKPOINT, MANIFEST = "checkpoint", "checkpoint.json"
FORMAT, FORMAT_VERSION = "tlsumo-checkpoint", 1
_log = logging.getLogger(__name__)
Periods = Sequence[str] | None


def _scenario_digest(scenario: Scenario) -> str:
    return fingerprint(scenario)[:12]


def _request(scenario: Scenario, options: OptimizeOptions, periods: Periods) -> dict[str, Any]:
    asked = asdict(options)
    asked["locked"] = asked.pop("lock")
    place = {"begin": scenario.begin, "end": scenario.end, "periods": periods}
    asked["riders"] = scenario.riders
    return plain({**asked, **place, "scenario_digest": _scenario_digest(scenario)})


def _differs(manifest: Path, name: str, stored: object, asked: object) -> InputError:
    return InputError(
        f"{manifest}: the stopped job had {name} {json.dumps(stored)}, not "
        f"{json.dumps(asked)}. Give the same options, or drop --resume to start again."
    )


def _options_in(request: Mapping[str, Any]) -> dict[str, Any]:
    named = {**request, "lock": request["locked"]}
    return {name: named[name] for name in current_defaults() if name in named}


def _require_same_options(
    manifest: Path, stored: Mapping[str, Any], request: Mapping[str, Any]
) -> None:
    """Refuse changed options. Only one left at its default, then and now, may differ."""
    then, now = _options_in(stored["request"]), _options_in(request)
    # Where the defaults are not recorded, any value may have been one.
    defaults_then, defaults_now = stored.get("defaults", then), current_defaults()
    for name, value in then.items():
        is_unset = value == defaults_then.get(name) and now[name] == defaults_now[name]
        if value != now[name] and not is_unset:
            raise _differs(manifest, name, value, now[name])


def _read_same_job(manifest: Path, request: Mapping[str, Any]) -> dict[str, Any]:
    """The stopped job's document. Refuses a job that was asked for something else."""
    remedy = "Delete it, or drop --resume."
    stored = read_document(manifest, {FORMAT: FORMAT_VERSION}, remedy)
    try:
        _require_same_options(manifest, stored, request)
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{manifest}: is damaged. {remedy}") from error
    before = stored["request"]
    for name in ("begin", "end", "periods"):
        if before.get(name) != request[name]:
            raise _differs(manifest, name, before.get(name), request[name])
    if before.get("riders", []) != request["riders"]:
        raise _differs(manifest, "riders", dict(before.get("riders", [])), dict(request["riders"]))
    if before.get("scenario_digest") != request["scenario_digest"]:
        raise InputError(
            f"{manifest}: the stopped job had another scenario, or its files have changed. "
            "Give the same one, or drop --resume to start again."
        )
    return stored


def _plan_homes(folder: Path) -> list[Path]:
    """The folders in which a stopped job may have left a plan."""
    tops = folder, folder / CHECKPOINT
    return [home for top in tops for home in (top, *top.glob("period-*/"))]


def _discard(output: OutputFolder) -> None:
    """Remove what a job wrote to its checkpoint, with the drafts that a kill left behind."""
    folder = output.path / CHECKPOINT
    if not folder.is_dir():
        return
    for name in (f"*{ENDING}", *(f".*.{own}" for own in (PLAN_XML, PLAN_JSON, MANIFEST, RECORD))):
        for file in folder.glob(name):
            with suppress(OSError):  # The job has succeeded, whatever is left here.
                file.unlink()
    for own in (*folder.glob("period-*/"), folder):
        output.drop(parts.PLAN, parts.CHECKPOINT, place=own.relative_to(output.path).as_posix())
    try:
        output.commit()
    except InputError as error:
        _log.warning("The job is done, but its checkpoint could not be removed. %s", error)


def has_checkpoint(folder: Path) -> bool:
    return (folder / CHECKPOINT / MANIFEST).exists()


def is_stopped_scenario(config: Path, import_digest: str) -> bool:
    """Whether the job stopped in this folder had imported `config`, and was asked for the same.

    Importing it again might give another: maps change, and so does the importer.
    """
    entry = known_files(config.parent).get(config.name)
    # The first release did not record what it was asked to import.
    if entry is None or entry.about not in ("", import_digest):
        return False
    try:
        stored = read_document(config.parent / CHECKPOINT / MANIFEST, {FORMAT: FORMAT_VERSION}, "")
        request = stored["request"]
        scenario = read_scenario(config, begin=request["begin"], end=request["end"])
        scenario = replace(scenario, riders=tuple(map(tuple, request.get("riders", ()))))
        return bool(request["scenario_digest"] == _scenario_digest(scenario))
    except (InputError, KeyError, TypeError):
        return False


@contextmanager
def checkpointed(
    executor: Executor,
    folder: Path | OutputFolder,
    scenario: Scenario,
    options: OptimizeOptions,
    *,
    resume: bool,
    periods: Periods = None,
) -> Iterator[StoringExecutor]:
    """An executor that keeps its finished work in `folder` until the block has succeeded."""
    output = folder.separately() if isinstance(folder, OutputFolder) else OutputFolder(folder)
    output.inputs.add(scenario)
    output.claim(parts.PLAN, parts.CHECKPOINT, place=CHECKPOINT)
    manifest, request = output.path / CHECKPOINT / MANIFEST, _request(scenario, options, periods)
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "request": request,
        **upgrades.version_record(),
    }

    def announce() -> None:
        output.add(parts.CHECKPOINT, {MANIFEST: json_bytes(document)}, CHECKPOINT)
        output.commit()

    if resume and manifest.exists():
        stored, store = _read_same_job(manifest, request), Store(manifest.parent)
        if not upgrades.is_this_version(stored):
            then, now = _options_in(stored["request"]), _options_in(request)
            upgrades.warn_of_upgrade(output.path, then, now)
            upgrades.keep_results(output.path, _plan_homes(output.path))
            announce()
    else:
        store = Store(manifest.parent, recalls=resume, on_first=announce)
    yield StoringExecutor(executor.pool, store)
    _discard(output)


def save_early(
    output: OutputFolder, result: Result, period: int | None = None, spread: Spread = one_by_one
) -> Path:
    """Write the plan of an unfinished job, and return its folder.

    It goes where it will stay, unless it would disturb an earlier result there.
    """
    place = "" if period is None else period_place(period)
    files = plan_files.plan_contents(result, spread)
    if not output.has_pending:
        direct = output.separately()
        plan_files.add_plan(direct, files, place, finished=result.finished)
        if direct.commit_if_harmless():
            return output.path / place
    waiting, place = output.separately(), f"{CHECKPOINT}/{place}"
    plan_files.add_plan(waiting, files, place, finished=result.finished)
    waiting.commit()
    return output.path / place


def save_so_far(
    output: OutputFolder, result: Result, period: int | None = None, spread: Spread = one_by_one
) -> None:
    """Save the best plan so far. A file that cannot be replaced now does not end the search."""
    try:
        save_early(output, result, period, spread)
    except InputError as error:
        _log.warning("The best plan so far was not saved. %s", error)
