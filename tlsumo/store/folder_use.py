"""A command's hold on its files: its inputs stay as they are, and its output folder is its own."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.core.scenario import Scenario
from tlsumo.files import xml
from tlsumo.files.atomic import make_folder, require_writable
from tlsumo.files.locking import locked
from tlsumo.files.watching import watch, watching
from tlsumo.store.rule_file import is_built_in
from tlsumo.sumo.includes import may_include
from tlsumo.sumo.reader import listed_files

Input = Path | Scenario | None
_REFERENCES = {
    "include": "href",
    **dict.fromkeys(("rerouter", "variableSpeedSign", "calibrator"), "file"),
}
_held: ContextVar[dict[Path, ExitStack] | None] = ContextVar("held", default=None)
"""The locks of the command that runs in this thread, by the real path of their folder."""


def rule_file(rules: str | None) -> Path | None:
    """The file that --rules names, unless that is a built-in set."""
    return None if rules is None or is_built_in(rules) else Path(rules)


def _scenario_files(scenario: Scenario) -> Iterator[Path]:
    yield from (scenario.config, scenario.net_file)
    yield from (*scenario.route_files, *scenario.additional_files)
    for _, value in scenario.options:
        with suppress(InputError, OSError):  # Most values name no file.
            yield from listed_files(scenario.config, value)


def _referred_to(path: Path) -> Iterator[Path]:
    if path.name.lower().removesuffix(".gz").endswith(".xml"):
        with suppress(InputError):  # The file's own reader reports its faults.
            for child in xml.children(path):
                for element in child.iter(*_REFERENCES):
                    if name := element.get(_REFERENCES[element.tag]):
                        yield path.parent / name


class Inputs:
    """A command's input files. What they include is looked for only once a file is in the way."""

    def __init__(self, *inputs: Input) -> None:
        self._unread: list[Path] = []
        self._files: set[Path] = set()
        self.add(*inputs)

    def add(self, *inputs: Input) -> None:
        for given in inputs:
            if isinstance(given, Scenario):
                self._unread += _scenario_files(given)
            elif given is not None:
                self._unread.append(given)

    def files(self) -> set[Path]:
        """The real paths of the inputs, and of all that they include."""
        while self._unread:
            file = self._unread.pop()
            if os.path.isfile(file) and file.resolve() not in self._files:  # noqa: PTH113 (never raises)
                self._files.add(file.resolve())
                self._unread += _referred_to(file)
        return self._files

    def __contains__(self, path: Path) -> bool:
        """Whether a path is an input under any of its names, or a folder in which one lies."""
        if path.is_dir():
            return any(path.resolve() in file.parents for file in self.files())
        return path.exists() and any(f.exists() and path.samefile(f) for f in self.files())


def watch_scenario(scenario: Scenario) -> None:
    """Watch the files of a scenario that was read before the command began."""
    files = list(_scenario_files(scenario))
    watch(*files, *Inputs(*filter(may_include, files)).files())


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
