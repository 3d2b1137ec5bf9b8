"""A researcher's own function as a method, under the rules and the budget of the papers' own.

One that is loaded from a Python file has its faults told as those of any input.
"""

import math
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout, suppress
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from tlsumo.core import problem as seam
from tlsumo.core.errors import InputError, TlsumoError
from tlsumo.core.method_choice import Algorithm
from tlsumo.core.plan import Plan
from tlsumo.core.problem import Budget, Floats
from tlsumo.core.proposal import OBJECTIVE_NAMES, Proposal
from tlsumo.methods.job import Job
from tlsumo.methods.on_graph import any_problem
from tlsumo.methods.timing_search import budget_of, scaled_by_effort
from tlsumo.search.general.encoding import sample, snap
from tlsumo.search.general.outcome import Tracker

OWN_MODEL = "queue"
_MOST_POINTS = 500  # of the recorded history

_SPARE_NAME = "tlsumo_own_algorithm"


class _Spent(BaseException):
    """Ends an algorithm. Like KeyboardInterrupt, it passes through `except Exception`."""


class Problem:
    """One model of one scenario, as vectors to minimise over. Each vector is a plan in the rules.

    An algorithm is handed one, and `load_problem` makes one.

    Attributes:
        lower, upper: The bounds, of shape (d,).
        cyclic: Which variables wrap round, so that their `upper` equals their `lower`.
        integer: Which variables are whole numbers.
        budget: The evaluations that an algorithm may make; infinite from `load_problem`.
    """

    def __init__(self, model: seam.Problem, budget: Budget) -> None:
        self._model, self._budget, self._tracker = model, budget, Tracker(model, budget)
        # Copies, so that an algorithm cannot widen the real bounds.
        variables = model.variables
        self.lower, self.upper = variables.lower.copy(), variables.upper.copy()
        self.cyclic, self.integer = variables.cyclic.copy(), variables.integer.copy()
        self.budget = budget.evaluations

    def _vectors(self, values: ArrayLike) -> Floats:
        size = len(self._model.variables.lower)
        try:
            vectors = np.atleast_2d(np.asarray(values, np.float64))
        except (TypeError, ValueError):
            raise InputError(f"A vector is {size} numbers. Give an array of such rows.") from None
        if vectors.shape[1:] != (size,) or not np.isfinite(vectors).all():
            raise InputError(
                f"The problem has {size} variables. Give finite numbers of shape (n, {size}); "
                f"these have shape {vectors.shape}."
            )
        return snap(vectors, self._model.variables)

    @property
    def evaluations(self) -> int:
        """How many vectors have been evaluated."""
        return int(self._budget.spent)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Vectors of shape (count, d), drawn evenly within the bounds."""
        return sample(self._model.variables, count, rng)

    def evaluate(self, population: ArrayLike) -> Floats:
        """Costs of shape (n,) for vectors of shape (n, d), each first wrapped, clipped and rounded.

        A call that would pass the budget evaluates what fits, and ends the algorithm.
        """
        vectors = self._vectors(population)
        if not len(vectors):
            return np.zeros(0)
        if self.evaluations and self._budget.exhausted:
            raise _Spent
        allowed = vectors[: int(min(len(vectors), self._budget.evaluations - self.evaluations))]
        costs = self._tracker.evaluate(allowed)
        self._tracker.close_generation(costs)
        if len(allowed) < len(vectors):
            raise _Spent
        return costs

    def decode(self, vector: ArrayLike) -> Plan:
        """The plan that one vector stands for."""
        return self._model.decode(self._vectors(vector)[0])


@contextmanager
def process_restored() -> Iterator[None]:
    """Put back the working folder and the streams, which decide where tlsumo's results go."""
    with chdir(Path.cwd()), redirect_stdout(sys.stdout), redirect_stderr(sys.stderr):
        yield


def unlimited_problem(job: Job) -> Problem:
    model, _ = any_problem(job, job.options.model or OWN_MODEL)
    return Problem(model, Budget(math.inf))


def _run_to_its_end(algorithm: Algorithm, problem: Problem, job: Job) -> None:
    """Run an algorithm until it returns, spends its budget, or calls `sys.exit()` like a script."""
    try:
        with suppress(_Spent), process_restored():
            algorithm(problem, np.random.default_rng(job.options.seed))
    except SystemExit as stop:
        if stop.code:
            raise InputError(
                f"{job.options.method} gave up with sys.exit({stop.code!r}), so there is no plan. "
                "Have it return to keep the best vector so far."
            ) from stop


def run_algorithm(algorithm: Algorithm, job: Job) -> Proposal:
    """Run an algorithm. Its plan is the best vector that it evaluated, as for the papers' own."""
    name = job.options.model or OWN_MODEL
    model, size = any_problem(job, name)
    evaluations = size.population * scaled_by_effort(size.generations, job)
    problem = Problem(model, budget_of(job, evaluations))
    _run_to_its_end(algorithm, problem, job)
    if not problem.evaluations:
        raise InputError(
            f"{job.options.method} evaluated no vector. Have it call problem.evaluate(vectors)."
        )
    found = problem._tracker.outcome()
    history = found.history[:: -math.ceil(len(found.history) / _MOST_POINTS)][::-1]
    plan = model.decode(found.vector)
    return Proposal(plan, name, OBJECTIVE_NAMES[name], found.cost, found.evaluations, history)


def _module_name(file: Path) -> str:
    """Name the module after its file, for other processes to import, unless that hides another."""
    if "." in file.stem or file.stem in sys.modules:
        return _SPARE_NAME
    other = find_spec(file.stem)
    return file.stem if other is None or other.origin in (None, str(file)) else _SPARE_NAME


@contextmanager
def _importable(module: ModuleType, folder: Path) -> Iterator[None]:
    """Let pickle find the module through `sys.modules`, and a new process through `sys.path`."""
    usual, sys.path = sys.path, [*sys.path, str(folder)]
    sys.modules[module.__name__] = module
    try:
        yield
    finally:
        sys.path = usual
        sys.modules.pop(module.__name__, None)


@contextmanager
def _blaming(path: Path, file: Path) -> Iterator[None]:
    """Tell an error with its line. `path` is the user's name for the absolute `file`."""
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
