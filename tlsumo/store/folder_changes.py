"""What new files mean for those that a folder holds: which are replaced, removed or kept aside."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from tlsumo.store import folder_parts as parts
from tlsumo.store.folder_record import (
    COMPARED,
    RECORD,
    UNFINISHED,
    FileEntry,
    digest_of,
    file_digest,
    known_files,
    read_record,
    record_bytes,
)
from tlsumo.store.inputs import Inputs

_PLAN_FILE = "plan.add.xml"
_FOREIGN = "tlsumo has no record of writing"
_EDITED = "was edited after tlsumo wrote it"
_FIRST_RELEASE = "an earlier tlsumo wrote without a record of later edits"
_OUTDATED = "describes another plan or scenario"


def next_kept_folder(folder: Path) -> Path:
    """Where files are put aside: the first kept-N/ whose name is free in a folder."""
    names = (folder / f"kept-{number}" for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


@dataclass(frozen=True, slots=True)
class Addition:
    """New contents for a part, by name. With none, the part is to go."""

    files: Mapping[str, bytes]
    about: str = ""


@dataclass(slots=True)
class Changes:
    writes: dict[Path, bytes] = field(default_factory=dict)
    kept: dict[Path, str] = field(default_factory=dict)
    """The files to move aside, each with a clause that says why."""
    removals: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    replaces_result: bool = False

    @property
    def is_harmless(self) -> bool:
        """Whether all that is there stays as it is and stays true, but for an unfinished plan."""
        return not (self.replaces_result or self.kept or self.notes)


def reason_to_keep(path: Path, entry: FileEntry | None) -> str | None:
    """Why a file must not be lost; None if it is as tlsumo wrote it, and holds nobody's work."""
    if entry is None or path.is_symlink():
        return _FOREIGN
    if entry.sha256 is None:
        return _FIRST_RELEASE
    return None if file_digest(path) == entry.sha256 else _EDITED


class FolderUpdate:
    """Works out the changes to one folder, which has one record. It touches no file."""

    def __init__(self, folder: Path, added: Mapping[str, Addition], inputs: Inputs) -> None:
        self._folder, self._added, self._inputs = folder, added, inputs
        self._known = known_files(folder)
        self._old_plan = file_digest(folder / _PLAN_FILE)
        self._new = {
            name: FileEntry(part, digest_of(content), addition.about)
            for part, addition in added.items()
            for name, content in addition.files.items()
        }
        self._differing = {n for n, e in self._new.items() if file_digest(folder / n) != e.sha256}
        self._changed = {self._new[name].part for name in self._differing}
        self._changed |= {part for part, addition in added.items() if not addition.files}

    def add_to(self, changes: Changes) -> None:
        self._write(changes)
        staying = self._clear_outdated(changes)
        self._note_mismatches(staying, changes)
        recorded = {name: entry for name, entry in staying.items() if entry.sha256 is not None}
        self._record(recorded | self._new, changes)

    def _write(self, changes: Changes) -> None:
        for name in sorted(self._differing):
            path, part = self._folder / name, self._new[name].part
            changes.writes[path] = self._added[part].files[name]
            if os.path.lexists(path):
                entry = self._known.get(name)
                if reason := reason_to_keep(path, entry):
                    changes.kept[path] = reason
                elif entry is not None and entry.part != part:
                    changes.kept[path] = "is another kind of result"
                changes.replaces_result |= entry is None or entry.about != UNFINISHED

    def _is_superseded(self, entry: FileEntry) -> bool:
        if entry.part in self._changed:
            return entry.part != parts.SINGLE_FILE.name
        if entry.about == COMPARED:
            return parts.COMPARISON.name in self._changed
        return parts.PLAN.name in self._changed and "" != entry.about == self._old_plan

    def _would_mislead(self, entry: FileEntry) -> bool:
        if entry.part not in (parts.VALIDATION.name, parts.REPORT.name):
            return False
        validation = self._added.get(parts.VALIDATION.name)
        if validation is not None and validation.about != entry.about:
            return True
        return bool(self._changed & {parts.PLAN.name, parts.SCENARIO.name})

    def _clear_outdated(self, changes: Changes) -> dict[str, FileEntry]:
        """Remove or put aside what is out of date, and return the entries of what stays."""
        staying, results = {}, []
        for name, entry in self._known.items():
            path = self._folder / name
            if name in self._new or not path.is_file():
                continue
            is_superseded = self._is_superseded(entry)
            if not (is_superseded or self._would_mislead(entry)) or path in self._inputs:
                staying[name] = entry
            elif (reason := reason_to_keep(path, entry)) or not is_superseded:
                changes.kept[path] = reason or _OUTDATED
            else:
                changes.removals.append(path)
                changes.replaces_result = True
                if entry.part not in self._added and "/" not in name:
                    results.append(name)
        if results:
            changes.notes.append(
                f"{self._folder}: removed the earlier plan's {', '.join(results)}. "
                "`tlsumo validate --report` makes them for the new one."
            )
        return staying

    def _note_mismatches(self, staying: Mapping[str, FileEntry], changes: Changes) -> None:
        if parts.SCENARIO.name in self._changed:
            changes.notes += [
                f"{self._folder / name} was made before this scenario, and may not suit it."
                for name in (_PLAN_FILE, "comparison.json")
                if name in staying
            ]
        plan = self._new[_PLAN_FILE].sha256 if _PLAN_FILE in self._new else self._old_plan
        results = (self._added.get(part.name) for part in (parts.VALIDATION, parts.REPORT))
        if plan and any(own and own.files and own.about != plan for own in results):
            changes.notes.append(
                f"{self._folder}: the new results are not about the {_PLAN_FILE} beside them."
            )

    def _record(self, entries: Mapping[str, FileEntry], changes: Changes) -> None:
        path, before = self._folder / RECORD, read_record(self._folder)
        if entries and entries != before:
            changes.writes[path] = record_bytes(entries)
            if before is None and os.path.lexists(path):
                changes.kept[path] = "is no record that this tlsumo can read"
        elif not entries and before is not None:
            changes.removals.append(path)
