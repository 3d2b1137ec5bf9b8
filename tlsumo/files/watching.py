"""Notice an input that is replaced while a command works on it.

SUMO reads a scenario's files again for every run. A result is therefore about the files that the
command began with only if they are still the same after its last run.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from tlsumo.core.errors import InputError

Stamp = tuple[int, int, int] | None


class InputChanged(InputError):
    """A file is no longer the one that the command first read."""


@dataclass(slots=True)
class _Watched:
    stamps: dict[Path, Stamp] = field(default_factory=dict)
    own_folders: set[Path] = field(default_factory=set)


_watched: ContextVar[_Watched | None] = ContextVar("watched", default=None)


def _stamp(path: Path) -> Stamp:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


@contextmanager
def watching() -> Iterator[None]:
    """Watch the inputs of one command. Outside the block and in other threads none are watched."""
    if _watched.get() is not None:
        yield
        return
    token = _watched.set(_Watched())
    try:
        yield
    except InputChanged:
        raise
    except Exception:
        require_unchanged()  # A mix of old and new files fails in many misleading ways.
        raise
    finally:
        _watched.reset(token)


def watch(*paths: Path) -> None:
    """Note the files as they are now, unless they have been noted. Call it before reading them."""
    if watched := _watched.get():
        for path in map(Path.absolute, paths):
            if path not in watched.stamps and watched.own_folders.isdisjoint(path.parents):
                watched.stamps[path] = _stamp(path)


def never_watch(folder: Path) -> None:
    """Leave a temporary folder unwatched, since the command itself rewrites its files."""
    if watched := _watched.get():
        watched.own_folders.add(folder.absolute())


def forget(paths: Iterable[Path]) -> None:
    """Stop watching files that the command itself is about to replace or remove."""
    if watched := _watched.get():
        own = {path.resolve() for path in paths}
        watched.stamps = {p: s for p, s in watched.stamps.items() if p.resolve() not in own}


def require_unchanged() -> None:
    """Raise if a watched file has changed. Call it before a result is shown or stored."""
    if watched := _watched.get():
        for path, stamp in watched.stamps.items():
            if _stamp(path) != stamp:
                raise InputChanged(
                    f"{path}: was changed while this command was using it, so there is no result. "
                    "Let whatever writes there finish, and give the command again."
                )
