"""The one owner of an output folder. Every result is written through it.

A command claims the parts that it will write, adds their contents as it gets them, and commits
them all at once. Until then the folder holds what it held before. It does all this within
`folder_use.in_use`, which keeps other commands out.
"""

from __future__ import annotations

import logging
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from tlsumo.core.errors import InputError, TlsumoError
from tlsumo.files.atomic import make_folder, require_closed, require_writable, write_together
from tlsumo.files.watching import forget, require_unchanged
from tlsumo.store import folder_parts as parts
from tlsumo.store.folder_parts import RECORD, FileEntry, Part, file_digest, known_files
from tlsumo.store.folder_use import Input, Inputs, hold, in_use, release
from tlsumo.sumo.scratch import scratch_folder

_PLAN_FILE = "plan.add.xml"
_FOREIGN = "tlsumo has no record of writing"
_EDITED = "was edited after tlsumo wrote it"
_FIRST_RELEASE = "an earlier tlsumo wrote without a record of later edits"
_OUTDATED = "describes another plan or scenario"
_log = logging.getLogger(__name__)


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
            name: FileEntry(part, parts.digest_of(content), addition.about)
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
                changes.replaces_result |= entry is None or entry.about != parts.UNFINISHED

    def _is_superseded(self, entry: FileEntry) -> bool:
        if entry.part in self._changed:
            return entry.part != parts.SINGLE_FILE.name
        if entry.about == parts.COMPARED:
            return parts.COMPARISON.name in self._changed
        return parts.PLAN.name in self._changed and "" != entry.about == self._old_plan

    def _would_mislead(self, entry: FileEntry) -> bool:
        is_proof = entry.part in (parts.VALIDATION.name, parts.REPORT.name)
        if not is_proof and entry.part != parts.SHEETS.name:
            return False
        validation = self._added.get(parts.VALIDATION.name)
        if is_proof and validation is not None and validation.about != entry.about:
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
        path, before = self._folder / RECORD, parts.read_record(self._folder)
        if entries and entries != before:
            changes.writes[path] = parts.record_bytes(entries)
            if before is None and os.path.lexists(path):
                changes.kept[path] = "is no record that this tlsumo can read"
        elif not entries and before is not None:
            changes.removals.append(path)


class OutputFolder:
    """A command's output folder. A `place` is a subfolder with its own plan, such as "period-1"."""

    def __init__(self, path: Path, *inputs: Input) -> None:
        self.path, self.inputs = path, Inputs(*inputs)
        self._pending: dict[str, dict[str, Addition]] = defaultdict(dict)
        self._preview: Path | None = None

    def separately(self) -> OutputFolder:
        """The same folder and inputs, for a commit that leaves out what has been added here."""
        other = OutputFolder(self.path)
        other.inputs = self.inputs
        return other

    @property
    def has_pending(self) -> bool:
        return bool(self._pending)

    def protect(self, path: Path) -> None:
        if os.path.lexists(path) and path in self.inputs:
            raise InputError(
                f"{path}: is an input, or part of the scenario, and would be overwritten. "
                "Choose another place for the output with -o."
            )

    def _hold(self, place: str) -> None:
        """Lock a place, which another command may have been given as its own output folder."""
        if (self.path / place).is_dir():
            hold(self.path / place)

    def claim(self, *wanted: Part, place: str = "") -> None:
        """Refuse, before any work, parts that would replace an input or cannot be written."""
        folder = self.path / place
        self._hold(place)
        patterns = (pattern for part in wanted for pattern in part.patterns)
        for home in filter(Path.is_dir, {(folder / pattern).parent for pattern in patterns}):
            require_writable(home)
        for name in (name for part in wanted for name in part.found_in(folder)):
            self.protect(folder / name)
            require_closed(folder / name)
        if parts.PLAN in wanted or parts.SCENARIO in wanted:
            for name, entry in known_files(folder).items():
                if entry.part in (parts.VALIDATION.name, parts.REPORT.name):
                    require_closed(folder / name)

    def add(self, part: Part, files: Mapping[str, bytes], place: str = "", about: str = "") -> None:
        """Set the files that the part will have. `about` is as in the record's `FileEntry`."""
        self._pending[place][part.name] = Addition(files, about)

    def drop(self, *unwanted: Part, place: str = "") -> None:
        for part in unwanted:
            self.add(part, {}, place)

    def _changes(self) -> Changes:
        require_unchanged()
        changes = Changes()
        for place, added in self._pending.items():
            self._hold(place)
            FolderUpdate(self.path / place, added, self.inputs).add_to(changes)
        for path in changes.writes:
            for parent in path.relative_to(self.path).parents[:-1]:
                if os.path.lexists(self.path / parent) and not (self.path / parent).is_dir():
                    changes.kept[self.path / parent] = "has the name of a folder that tlsumo needs"
        for path in (*changes.writes, *changes.kept):
            self.protect(path)
        return changes

    def _apply(self, changes: Changes) -> None:
        aside = next_kept_folder(self.path)
        moves = {path: aside / path.relative_to(self.path) for path in changes.kept}
        make_folder(self.path)
        forget([*changes.writes, *moves, *changes.removals])
        write_together(changes.writes, moves, changes.removals)
        for place in filter(None, self._pending):
            if (self.path / place / RECORD).exists():
                self._hold(place)
            else:
                release(self.path / place)
        self._pending.clear()
        for path in (*moves, *changes.removals):
            for emptied in path.relative_to(self.path).parents[:-1]:
                with suppress(OSError):
                    (self.path / emptied).rmdir()
        for path, reason in changes.kept.items():
            _log.warning("Moved %s, which %s, to %s.", path, reason, moves[path])
        for note in changes.notes:
            _log.warning("%s", note)

    def commit(self) -> None:
        """Write all that was added, and clear what it puts out of date; or change nothing."""
        self._apply(self._changes())

    def commit_if_harmless(self) -> bool:
        """Commit ahead of a command's end, unless an earlier result would suffer if it failed."""
        if (changes := self._changes()).is_harmless:
            self._apply(changes)
        return changes.is_harmless

    @contextmanager
    def preview(self) -> Iterator[Path]:
        """A folder in which later work can read what has been added, committed or not."""
        if self.commit_if_harmless():
            yield self.path
            return
        with scratch_folder() as scratch:
            # A report takes its title from the name of the scenario's folder.
            self._preview = preview = scratch / self.path.absolute().name.strip(".")
            for addition in self._pending[""].values():
                write_together({preview / n: c for n, c in addition.files.items()})
            try:
                yield preview
            except TlsumoError as error:
                # The scratch folder is gone by the time that the message is read.
                raise type(error)(str(error).replace(f"{preview}{os.sep}", "the new ")) from error

    def destination(self, path: Path) -> Path:
        """Where a file of the preview will lie after the commit."""
        return self.path.absolute() / path.name if path.parent == self._preview else path


@contextmanager
def writing(folder: Path | OutputFolder, *inputs: Input) -> Iterator[OutputFolder]:
    """Write to a folder: a path is committed after the block, an `OutputFolder` by its command."""
    output = folder if isinstance(folder, OutputFolder) else OutputFolder(folder)
    output.inputs.add(*inputs)
    with in_use(output.path):
        yield output
        if output is not folder:
            output.commit()


def check_file(path: Path, *inputs: Input) -> None:
    """Refuse, before any work, a name under which a graph or a plan could not be saved."""
    if path.name.casefold() == RECORD or path.is_dir():
        raise InputError(f"{path}: is a folder or a folder's record. Choose another file name.")
    OutputFolder(path.parent, *inputs).protect(path)
    require_closed(path)


def save_file(path: Path, content: bytes, *inputs: Input) -> None:
    """Write a graph or a plan under a name that the user chose."""
    part = parts.PLAN if path.name == "plan.add.xml" else parts.SINGLE_FILE
    with writing(path.parent, *inputs) as output:
        check_file(path, *inputs)
        output.add(part, {path.name: content})
