"""The default method: search the queue model, run the finalists in SUMO, correct, repeat."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from statistics import fmean

from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan
from tlsumo.core.proposal import Proposal
from tlsumo.methods.default.actuated import actuation_note, best_fixed, better_of, has_clear_lead
from tlsumo.methods.default.replications import Finalist, Replications
from tlsumo.methods.default.rounds import Round, Rounds, is_actuated
from tlsumo.methods.job import Job
from tlsumo.signals.design import plan_of
from tlsumo.store.rounds import Findings, decode_findings, encode_findings, round_key

_UNFINISHED = "The search had not ended: this is its best plan so far. Carry on with --resume."
_UNBEATEN = "No plan beat the given programs in SUMO, so the plan leaves them as they are."
_HARMFUL = (
    "Every plan that beat the given programs raised the delay on foot, so the plan leaves them as "
    "they are. A rule file with spare_walkers = false allows that."
)
_ONLY_LAWFUL = "The plan is no better than the given programs {}, but those break the rules."
_TEXTBOOK = "No searched plan beat the textbook plan in SUMO, so the plan is the textbook's."
_EXTRA_ROUNDS = 3  # while the leading plan harms somebody who is protected
_PAYING_GAIN = 0.015
_NOTABLE_PRICE = 0.03
_NAMED = 5
_CLOSING_RUNS = 4  # about, for the progress bar


class _Loop:
    def __init__(self, job: Job) -> None:
        self.job, self.found, self._searched = job, Findings(), 0.0
        self._earlier: list[Finalist] = []
        """The finalists from before the latest round."""
        self._latest: list[Finalist] = []
        self.replications = Replications(job, lambda: self._report("Running finalists in SUMO"))
        self.rounds = Rounds(job, self.replications, self._report_search)
        self.history: list[tuple[int, float]] = [
            (0, self.replications.cost(self.replications.given))
        ]

    def _report_search(self, searched: float) -> None:
        self._searched = searched
        self._report("Searching the model")

    def _report(self, activity: str) -> None:
        runs = len(self.job.given) + sum(step.runs for step in self.rounds.steps) + _CLOSING_RUNS
        ran = min(1.0, len(self.replications.runs) / runs)
        self.job.progress(activity, 0.5 * self._searched + 0.5 * ran)

    def has_time(self, runs: float = 1.0) -> bool:
        deadline = self.job.deadline
        return deadline is None or time.monotonic() + runs * self.job.run_seconds < deadline

    def _deadline_of(self, step: Round, index: int) -> float | None:
        """Leave this round's SUMO runs their time, and later rounds their share."""
        if self.job.deadline is None:
            return None
        left = self.job.deadline - time.monotonic() - self.job.run_seconds * step.runs / 2
        return time.monotonic() + left / min(max(len(self.rounds.steps) - index, 1), 2)

    def play(self, step: Round, index: int) -> None:
        job, replications = self.job, self.replications
        if self._latest:
            # Only a plan that was made under the present weights shows whether they suffice.
            runs = replications.ranking(self._latest)[0].runs
            replications.protected.raise_weights(runs)
            replications.progression.raise_weights(runs)
        self.found = job.executor.once(
            lambda: round_key(index, job.scenario, job.options, job.rules),
            partial(self.rounds.search, step, index, self.found, self._deadline_of(step, index)),
            encode_findings,
            partial(decode_findings, self.rounds.choices),
        )
        self._earlier, days = list(replications.finalists), self.rounds.predicted_days()
        finalists = [replications.enter(plan_of(design), design) for design in self.found.designs]
        self._latest = finalists
        judged = [*self._earlier, *finalists], self.found.costs, self.found.predicted
        for finalist, cost, predicted in zip(*judged, strict=True):
            finalist.modelled = cost
            if finalist.predicted is None:
                finalist.predicted, finalist.predicted_days = predicted, days
        replications.run([finalists[i % len(finalists)] for i in range(step.runs)])
        self.history.append(
            (round(self.found.evaluations), min(map(replications.cost, replications.ranking())))
        )
        self.keep_leader()

    def _last_round_paid(self) -> bool:
        replications = self.replications
        best, before = (
            replications.expected(replications.ranking(among)[0]) for among in (None, self._earlier)
        )
        return best < (1 - _PAYING_GAIN) * before

    def keep_leader(self) -> None:
        leader = min(
            [self.replications.given, *self.replications.ranking()[:1]], key=self.replications.cost
        )
        self.job.on_leader(self.proposal(leader, [_UNFINISHED]))

    def _enter_textbook(self) -> None:
        """Its run also corrects the first model, better than the given programs' jams do."""
        if self.job.templates and (entry := self.rounds.textbook())[1]:
            self.replications.textbook = self.replications.enter(*entry)
            self.replications.run([self.replications.textbook])

    def no_worse_than_textbook(self, winner: Finalist) -> Finalist:
        """The textbook plan wins if SUMO puts it ahead, unless it harms more who are protected."""
        replications, textbook = self.replications, self.replications.textbook
        if textbook is None or winner is textbook:
            return winner
        may_run = (lambda: False) if self.job.options.reroute else self.has_time
        if not replications.loses_to(winner, textbook, may_run):
            return winner
        return textbook if self._harms(textbook) <= self._harms(winner) else winner

    def _harms(self, finalist: Finalist) -> tuple[bool, bool, bool]:
        """The limits that a plan breaks, the gravest first."""
        protected, runs = self.replications.protected, finalist.runs
        spares_corridors = self.replications.progression.holds(runs)
        return protected.harms_walkers(runs), not protected.holds(runs), not spares_corridors

    def search(self) -> Finalist:
        self.keep_leader()
        if self.job.given[0].traffic.routed_live and self.has_time(_CLOSING_RUNS):
            self.replications.run_undiverted()
        self._enter_textbook()
        steps = self.rounds.steps
        for index, step in enumerate(steps):
            if step.if_paying and not self._last_round_paid():
                break
            if index == 0 or self.has_time(step.runs / 2 + 1):
                self.play(step, index)
        for index in range(len(steps), len(steps) + _EXTRA_ROUNDS):
            if not self.has_time(_CLOSING_RUNS):
                break
            # The further runs that pick the winner may show it to break a limit after all.
            if self.is_settled() and self._is_fair(winner := self.winner()):
                return winner
            self.play(steps[-1], index)
        return self.winner()

    def fixed_time_rival(self, winner: Finalist) -> Finalist:
        """Unless actuation has a clear lead, the very plan that fixed-time control would get."""
        job, replications = self.job, self.replications
        seen = best_fixed(replications) if is_actuated(winner.design) else winner
        if has_clear_lead(winner, seen, replications) or not self.has_time(len(replications.runs)):
            return seen
        loop = _Loop(
            replace(
                job,
                options=replace(job.options, control="fixed"),
                progress=lambda activity, _: self._report(activity),
                on_leader=lambda _: None,
            )
        )
        rival = replace(loop.search(), modelled=None)
        replications.finalists.append(rival)
        replications.runs += loop.replications.runs[len(job.given) :]
        spent = self.found.evaluations + loop.found.evaluations
        self.found = replace(self.found, evaluations=spent)
        return rival

    def winner(self) -> Finalist:
        """The best of one or two runs is often just the luckiest, so close rivals run again."""
        for _ in range(self.rounds.reruns):
            leaders = self.replications.contenders(self._eligible())
            if (len(leaders) > 1 or len(leaders[0].runs) < 2) and self.has_time():
                self.replications.run(leaders)
        tested = [finalist for finalist in self.replications.finalists if len(finalist.runs) > 1]
        return self._fairest(tested)

    def _fairest(self, finalists: list[Finalist]) -> Finalist:
        """The best that gains and harms nobody who is protected; failing that, none on foot."""
        replications, given = self.replications, self.replications.given
        protected = replications.protected
        ranking = replications.ranking(finalists)
        ranking = [f for f in ranking if not protected.harms_walkers(f.runs)] or ranking
        by_fairness = sorted(ranking, key=self._harms)
        return next(
            f
            for f in by_fairness
            if f is ranking[0]
            or (
                replications.cost(f) < replications.cost(given)
                and replications.beats(f, given, self.has_time)
            )
        )

    def _is_fair(self, finalist: Finalist) -> bool:
        """Whether a plan harms nobody who is protected."""
        return not any(self._harms(finalist))

    def _gains_fairly(self, finalist: Finalist) -> bool:
        given = self.replications.given
        return self._is_fair(finalist) and self.replications.beats(finalist, given, lambda: False)

    def _eligible(self) -> list[Finalist]:
        """A leader that breaks a limit cannot win against a plan that gains within it."""
        ranking = self.replications.ranking()
        if self._is_fair(ranking[0]):
            return ranking
        return list(filter(self._gains_fairly, ranking)) or ranking

    def is_settled(self) -> bool:
        """Whether the leader keeps the limits, or the latest plan shows the weights to suffice."""
        leader, latest = (self.replications.ranking(among)[0] for among in (None, self._latest))
        return self._is_fair(leader) or self._gains_fairly(latest)

    def has_harmful_gain(self) -> bool:
        """Whether the runs so far show a plan to gain at the cost of people on foot."""
        replications = self.replications
        return any(
            replications.protected.harms_walkers(finalist.runs)
            and replications.beats(finalist, replications.given, lambda: False)
            for finalist in replications.ranking()
        )

    def protection_notes(self, best: Finalist) -> Iterator[str]:
        replications, protected = self.replications, self.replications.protected
        if harmed := protected.harmed_approaches(best.runs):
            more = [f"and {len(harmed) - _NAMED} more"] * (len(harmed) > _NAMED)
            yield (
                "Warning: no plan was found that keeps every approach within the rules' delay. "
                f"{'; '.join(harmed[:_NAMED] + more)}."
            )
        free = min((f for f in replications.finalists if f.runs), key=replications.cost)
        price = replications.cost(best) - replications.cost(free)
        if price > _NOTABLE_PRICE * replications.cost(free) and not protected.holds(free.runs):
            whom = "people on foot" if protected.harms_walkers(free.runs) else "single approaches"
            yield (
                f"Sparing {whom} costs at least {price:.1f} s a vehicle, or "
                f"{price / replications.cost(free):.0%}, against the best plan seen that did not."
            )

    def winner_once_settled(self, leader: Finalist) -> Finalist:
        """The latest plan competes too: one that diverts traffic looks poor on the old routes."""
        latest = self.replications.finalists[-1] if self.job.options.control == "fixed" else leader
        rivals = list(dict.fromkeys([leader, latest]))
        others = filter(None, [self.replications.given, self.replications.textbook])
        self.replications.run_settled(list(dict.fromkeys([*others, *rivals])))
        return self.replications.ranking(rivals)[0]

    def proposal(self, finalist: Finalist, notes: list[str]) -> Proposal:
        given = self.replications.given
        days = min(len(finalist.runs), len(given.runs))
        return Proposal(
            finalist.plan,
            "queue",
            "weighted delay in SUMO, s/vehicle",
            fmean(self.replications.costs(finalist)[:days]),
            round(self.found.evaluations),
            tuple(self.history),
            tuple(notes),
            finalist.predicted_on(days),
            tuple(run.measures for run in finalist.runs[:days]),
            tuple(run.measures for run in given.runs[:days]),
            len(self.replications.runs),
        )


def default_method(job: Job) -> Proposal:
    if job.options.model not in (None, "queue"):
        raise InputError(
            f"The default method corrects the queue model against SUMO, so it cannot use "
            f"--model {job.options.model}. Drop --model, or choose a --method such as ga."
        )
    loop = _Loop(job)
    replications, notes = loop.replications, []
    best = replications.given
    if loop.rounds.choices:
        best = loop.search()
        if loop.rounds.actuates:
            fixed = loop.fixed_time_rival(best)
            best = better_of(best, fixed, replications, loop.has_time)
            notes.append(actuation_note(best, fixed, replications))
        if job.options.reroute:
            best = loop.winner_once_settled(best)
        if (best := loop.no_worse_than_textbook(best)) is replications.textbook:
            notes = [_TEXTBOOK]
    elif job.lane_programs:
        best = replications.enter(Plan(job.lane_programs), {})
        replications.run([best])
    may_run = (lambda: False) if job.options.reroute else loop.has_time
    if best is replications.given:
        return loop.proposal(best, [_UNBEATEN])
    wins = replications.beats(best, replications.given, may_run)
    harms_walkers = replications.protected.harms_walkers(best.runs)
    if job.in_breach and (harms_walkers or not wins):
        notes.append(_ONLY_LAWFUL.format("for people on foot" if harms_walkers else "in SUMO"))
    elif harms_walkers or not wins:
        best, notes = replications.given, [_HARMFUL if loop.has_harmful_gain() else _UNBEATEN]
    notes += loop.protection_notes(best)
    notes += replications.progression.notes(best.runs)
    return loop.proposal(best, notes)
