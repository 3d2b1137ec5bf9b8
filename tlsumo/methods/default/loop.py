"""The loop of the default method: search the model, run the finalists in SUMO, and repeat."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tlsumo.methods.default.replications import Finalist
from tlsumo.methods.default.rounds import Round
from tlsumo.methods.default.selection import Selection
from tlsumo.signals.design import plan_of
from tlsumo.store.rounds import Findings

CLOSING_RUNS = 4
"""About as many SUMO runs as it takes to pick the winner."""

ModelSearch = Callable[[Round, int, Findings, float | None], Findings]
"""Given a round, its index, the findings of the round before it and a deadline."""


@dataclass(frozen=True, slots=True)
class StoppingRule:
    rounds: Sequence[Round]
    deadline: float | None = None
    """On the clock of `time.monotonic`."""
    run_seconds: float = 0.0
    """How long a run in SUMO takes."""
    extra_rounds: int = 3
    """The last round is repeated up to this often, while the leading plan breaks a limit."""
    paying_gain: float = 0.01
    """The share of the cost that a round must save, for an optional one to follow it."""

    def has_time(self, runs: float = 1.0) -> bool:
        return self.deadline is None or time.monotonic() + runs * self.run_seconds < self.deadline

    def deadline_of(self, step: Round, index: int) -> float | None:
        """When a round's search must end, to leave its SUMO runs and later rounds their time."""
        if self.deadline is None:
            return None
        left = self.deadline - time.monotonic() - self.run_seconds * step.runs / 2
        return time.monotonic() + left / min(max(len(self.rounds) - index, 1), 2)


class SearchLoop:
    def __init__(
        self,
        search: ModelSearch,
        selection: Selection,
        stop: StoppingRule,
        on_round: Callable[[Findings], None] = lambda found: None,
    ) -> None:
        """`selection` runs plans in SUMO, holds them to their limits and picks the winner."""
        self._search, self._stop, self._on_round = search, stop, on_round
        self._selection, self._replications = selection, selection.replications
        self._found = Findings()
        self._earlier: list[Finalist] = []
        """The finalists from before the latest round."""
        self._latest: list[Finalist] = []

    def run(self, first: Finalist | None = None) -> Finalist:
        """The winner. A `first` plan is run before any search, so that it corrects the model."""
        selection, stop = self._selection, self._stop
        if first is not None:
            self._replications.run([first])
        for index, step in enumerate(stop.rounds):
            if step.if_paying and not self._last_round_paid():
                break
            if index == 0 or stop.has_time(step.runs / 2 + 1):
                self._play(step, index)
        for index in range(len(stop.rounds), len(stop.rounds) + stop.extra_rounds):
            if not stop.has_time(CLOSING_RUNS):
                break
            # The further runs that pick the winner may show it to break a limit after all.
            if selection.is_settled(self._latest) and selection.is_fair(best := selection.winner()):
                return best
            self._play(stop.rounds[-1], index)
        return selection.winner()

    def _play(self, step: Round, index: int) -> None:
        replications = self._replications
        if self._latest:
            # Only a plan that was made under the present weights shows whether they suffice.
            replications.safeguards.tighten(replications.ranking(self._latest)[0].runs)
        self.play(step, index)

    def play(self, step: Round, index: int) -> list[Finalist]:
        """One round under the weights as they stand. It gives that round's finalists."""
        replications = self._replications
        found = self._search(step, index, self._found, self._stop.deadline_of(step, index))
        self._found, self._earlier = found, list(replications.finalists)
        days = replications.predicted_days()
        self._latest = [replications.enter(plan_of(design), design) for design in found.designs]
        judged = [*self._earlier, *self._latest], found.costs, found.predicted
        for finalist, cost, predicted in zip(*judged, strict=True):
            finalist.modelled = cost
            if finalist.predicted is None:
                finalist.predicted, finalist.predicted_days = predicted, days
        replications.run([self._latest[i % len(self._latest)] for i in range(step.runs)])
        self._on_round(found)
        return self._latest

    def _last_round_paid(self) -> bool:
        replications = self._replications
        best, before = (
            replications.expected(replications.ranking(among)[0]) for among in (None, self._earlier)
        )
        return best < (1 - self._stop.paying_gain) * before
