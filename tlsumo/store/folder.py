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
from pathlib import Path

from tlsumo.core.errors import InputError, TlsumoError
from tlsumo.files.atomic import make_folder, require_closed, require_writable, write_together
from tlsumo.files.watching import forget, require_unchanged
from tlsumo.store import folder_parts as parts
from tlsumo.store.folder_changes import Addition, Changes, FolderUpdate, next_kept_folder
from tlsumo.store.folder_parts import Part
from tlsumo.store.folder_record import RECORD, known_files
from tlsumo.store.folder_use import hold, in_use, release
from tlsumo.store.inputs import Input, Inputs
from tlsumo.sumo.scratch import scratch_folder

_log = logging.getLogger(__name__)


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
