"""Load a researcher's function from a Python file, and tell its faults as those of any input."""

from __future__ import annotations

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

import numpy as np

from tlsumo.core.errors import InputError, TlsumoError
from tlsumo.core.method_choice import Algorithm
from tlsumo.methods.own_algorithm import Problem, process_restored

_SPARE_NAME = "tlsumo_own_algorithm"


def _module_name(file: Path) -> str:
    """The file's own, by which other processes can import it, unless that would hide a module."""
    if "." in file.stem or file.stem in sys.modules:
        return _SPARE_NAME
    other = find_spec(file.stem)
    return file.stem if other is None or other.origin in (None, str(file)) else _SPARE_NAME


@contextmanager
def _importable(module: ModuleType, folder: Path) -> Iterator[None]:
    """pickle finds a class through `sys.modules`, and a new process through `sys.path`."""
    usual, sys.path = sys.path, [*sys.path, str(folder)]
    sys.modules[module.__name__] = module
    try:
        yield
    finally:
        sys.path = usual
        sys.modules.pop(module.__name__, None)


@contextmanager
def _blaming(path: Path, file: Path) -> Iterator[None]:
    """An error is told with its line. `path` is the user's name for the absolute `file`."""
    try:
        yield
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(file)]
        place = f"{path}, line {lines[-1]}" if lines else str(path)
        told = str(error) if isinstance(error, TlsumoError) else f"{type(error).__name__}: {error}."
        raise InputError(f"{place}: {told} See docs/guides/own-algorithm.md.") from error


def load_algorithm(path: Path, name: str) -> Algorithm:
    """Run the file as a module, and return its function `name`."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path before the colon.")
    file = path.absolute()
    module = ModuleType(_module_name(file))
    module.__file__ = str(file)
    try:
        with process_restored(), _importable(module, file.parent), _blaming(path, file):
            exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), vars(module))
            working_folder = Path.cwd()
    except SystemExit as stop:
        raise InputError(
            f"{path}: calls sys.exit({stop.code!r}) as it is loaded. Put what it does as a script "
            'under `if __name__ == "__main__":`.'
        ) from stop
    function = vars(module).get(name)
    if not callable(function):
        raise InputError(f"{path}: has no function {name!r}. Define {name}(problem, rng) there.")

    def algorithm(problem: Problem, rng: np.random.Generator) -> None:
        with process_restored(), _importable(module, file.parent), _blaming(path, file):
            os.chdir(working_folder)  # The file may have chosen one as it was loaded.
            function(problem, rng)

    return algorithm
