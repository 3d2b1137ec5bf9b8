"""A command's hold on its files: no other writes to its output folder, or changes its inputs."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from tlsumo.core.scenario import Scenario
from tlsumo.files.atomic import make_folder, require_writable
from tlsumo.files.locking import locked
from tlsumo.files.watching import watching
from tlsumo.store.inputs import watch_scenario

_held: ContextVar[dict[Path, ExitStack] | None] = ContextVar("held", default=None)
"""The locks of the command that runs in this thread, by the real path of their folder."""


def _remove_if_empty(folders: list[Path]) -> None:
    with suppress(OSError):
        for folder in folders:
            folder.rmdir()


def hold(folder: Path) -> None:
    """Lock a folder for the rest of the command. One that is made for this goes if it stays empty.

    Outside `in_use` there is no command to hold it, and nothing happens.
    """
    held = _held.get()
    if held is None or (real := Path(os.path.realpath(folder))) in held:
        return
    new = [own for own in (real, *real.parents) if not os.path.lexists(own)]
    make_folder(folder)
    # Only the holder may remove the folder, and on Windows only once it has let go.
    stack, lock = ExitStack(), ExitStack()
    lock.enter_context(locked(folder))
    stack.callback(_remove_if_empty, new)
    stack.push(lock)
    held[real] = stack
    require_writable(folder)


def release(folder: Path) -> None:
    """Unlock a folder that the command has emptied, and will remove."""
    if (held := _held.get()) and (stack := held.pop(folder.resolve(), None)):
        stack.close()


@contextmanager
def _command() -> Iterator[None]:
    held: dict[Path, ExitStack] = {}
    token = _held.set(held)
    try:
        with watching():
            yield
    finally:
        _held.reset(token)
        for stack in reversed(held.values()):
            stack.close()


@contextmanager
def in_use(output: Path | None, scenario: Scenario | None = None) -> Iterator[None]:
    """The span of a command. Enter it before anything is read, and before any work.

    An output folder that another command has, or that cannot be written, is refused. Scenarios
    and plans that are read in the block are watched, as is a `scenario` that was read before it.
    A block within another is part of the same command.
    """
    with ExitStack() as stack:
        if _held.get() is None:
            stack.enter_context(_command())
        if output is not None:
            hold(output)
        if scenario is not None:
            watch_scenario(scenario)
        yield
