"""The one way to run independent work."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

from tlsumo.core.problem import Task
from tlsumo.core.scenario import Scenario
from tlsumo.core.schedule import Replayable
from tlsumo.files.watching import require_unchanged

OnResult = Callable[[int, Any], None]
"""A function that is told the place of a piece of work and its result, as soon as that is known."""


def guarding_inputs(on_result: OnResult) -> OnResult:
    """Wrap `on_result` so that a run whose files were replaced is neither counted nor stored."""

    def guarded(place: int, result: Any) -> None:
        require_unchanged()
        on_result(place, result)

    return guarded


class Run(NamedTuple):
    """One SUMO run."""

    measure: Callable[[Scenario, Any, int], Any]
    """The function that makes the run, such as `replay`, `observe` or `survey`."""
    scenario: Scenario
    plan: Replayable
    seed: int

    def make(self) -> Any:
        return self.measure(self.scenario, self.plan, self.seed)


class Pool(Protocol):
    """A place to run work. Results come in the order given, and never depend on the place."""

    def simulate(self, runs: Sequence[Run], on_result: OnResult) -> list[Any]: ...

    def compute(self, tasks: Sequence[Task], *, many: bool) -> list[Any]:
        """Run a search's tasks. `many` says that they are a city's areas: numerous and small."""
