"""Outputs appear whole or not at all."""

import errno
import os
import shutil
import tempfile
import time
import uuid
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tlsumo.core.errors import InputError

_PAUSES = 0.05, 0.15, 0.4  # s


def make_folder(folder: Path) -> None:
    """Create an output folder, and fail now, not after a long search, if it cannot be used."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot create this folder ({error.strerror}). Choose another with -o."
        ) from error
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder}: this folder is read-only. Choose another with -o.")


def require_writable(folder: Path) -> None:
    """Refuse a folder that takes no file. Permissions say nothing of a full disk or a server."""
    try:
        with tempfile.TemporaryFile(dir=folder, prefix=".", buffering=0) as trial:
            trial.write(b"0")
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write to this folder ({error.strerror}). Choose another with -o."
        ) from error


def _refusal(path: Path, error: OSError) -> InputError:
    if error.errno in (errno.EACCES, errno.EPERM, errno.EBUSY):
        return InputError(
            f"{path}: cannot write this file ({error.strerror}). Close it in Excel or whichever "
            "program has it open, or make it writable, and give the command again."
        )
    return InputError(
        f"{path}: cannot write this file ({error.strerror}). "
        "Free some space or choose another folder."
    )


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _refusal(path, error) from error


def _patiently(action: Callable[[], object]) -> None:
    """Try an action several times, since virus scanners on Windows hold a new file for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            action()
            return
        time.sleep(pause)
    action()


def require_closed(path: Path) -> None:
    """Fail now, not after a long search, on a file that a Windows program holds open."""
    if path.is_file() and os.access(path, os.W_OK):
        with _blaming(path):
            _patiently(lambda: path.open("r+b").close())


def _rename(source: Path, target: Path) -> None:
    _patiently(lambda: source.replace(target))


def _quietly(action: Callable[..., object], *arguments: Path | None) -> None:
    with suppress(OSError):
        action(*arguments)


def _hidden_name(path: Path) -> Path:
    """A draft's name on the same disk as `path`, whose folder need not exist, to rename it."""
    folder = next(parent for parent in path.absolute().parents if parent.is_dir())
    return folder / f".{uuid.uuid4().hex[:12]}.{path.name}"


def _make_parents(path: Path, undo: ExitStack) -> None:
    for folder in reversed([parent for parent in path.parents if not parent.is_dir()]):
        undo.callback(_quietly, Path.rmdir, folder)
        folder.mkdir(exist_ok=True)


def _restore(path: Path, draft: Path, earlier: Path | None) -> None:
    if draft.exists():  # It never took the place of `path`.
        if earlier is not None:
            earlier.unlink()
    elif earlier is None:
        path.unlink()
    else:
        _rename(earlier, path)


def write_together(
    contents: Mapping[Path, bytes],
    moves: Mapping[Path, Path] | None = None,
    removals: Collection[Path] = (),
) -> None:
    """Move, remove and write files that belong together. If one step fails, all are undone."""
    drafts = {path: _hidden_name(path) for path in contents}
    removed = {path: _hidden_name(path) for path in removals}
    spare = list(removed.values())
    # Each undoing is noted before its step, so that an interrupt cannot come between them.
    with ExitStack() as undo:
        for path, draft in drafts.items():
            undo.callback(_quietly, Path.unlink, draft)
            with _blaming(path):
                draft.write_bytes(contents[path])
        for path, target in {**(moves or {}), **removed}.items():
            with _blaming(path):
                _make_parents(target, undo)
                undo.callback(_quietly, _rename, target, path)
                _rename(path, target)
        for path, draft in drafts.items():
            with _blaming(path):
                _make_parents(path, undo)
                if len(drafts) > 1 or moves or removed:
                    # A copy, not a rename, so that a reader never finds the file missing.
                    earlier = _hidden_name(path) if path.exists() else None
                    undo.callback(_quietly, _restore, path, draft, earlier)
                    if earlier is not None:
                        spare.append(earlier)
                        shutil.copyfile(path, earlier)
                _rename(draft, path)
        undo.pop_all()
    for path in spare:
        _quietly(Path.unlink, path)
