"""Pick the plan to return from the finalists, by their runs in SUMO and within the limits."""

from collections.abc import Callable, Iterator, Sequence

from tlsumo.methods.default.replications import Finalist, Replications
from tlsumo.methods.default.rounds import is_actuated
from tlsumo.methods.default.safeguards import Harmed
from tlsumo.methods.default.transit_limit import paired_delays

_CLEAR_LEAD = 0.07  # of the cost: more than further fixed-time rounds have been seen to gain
_NOTABLE_PRICE = 0.03
_PRICE_OF_AIMS = 0.1  # of the cost
_PRICE_OF_PRIORITY = 0.05  # of the delay of other vehicles
_PROTECTED = "people on foot", "buses and trams", "single movements"


def no_more_runs() -> bool:
    return False


class Selection:
    def __init__(
        self, replications: Replications, reruns: int, may_run: Callable[[], bool]
    ) -> None:
        """Close rivals run again up to `reruns` times, and no run is added unless `may_run`."""
        self.replications, self._reruns, self._may_run = replications, reruns, may_run
        self._safeguards = replications.safeguards

    def _harms(self, finalist: Finalist) -> Harmed:
        return self._safeguards.harms(finalist.runs)

    def is_fair(self, finalist: Finalist) -> bool:
        """Whether a plan harms nobody who is protected."""
        return not any(self._harms(finalist))

    def _gains_fairly(self, finalist: Finalist) -> bool:
        given = self.replications.given
        return self.is_fair(finalist) and self.replications.beats(finalist, given, no_more_runs)

    def is_settled(self, latest: Sequence[Finalist]) -> bool:
        """Whether the leader keeps the limits, or the latest plan shows the weights to suffice.

        A leader that misses an aim is worth more rounds too.
        """
        leader, newest = (self.replications.ranking(among)[0] for among in (None, latest))
        if self._safeguards.missed_aims(leader.runs):
            return False
        return self.is_fair(leader) or self._gains_fairly(newest)

    def _eligible(self) -> list[Finalist]:
        """A leader that breaks a limit cannot win against a plan that gains within it."""
        ranking = self.replications.ranking()
        if self.is_fair(ranking[0]):
            return ranking
        return list(filter(self._gains_fairly, ranking)) or ranking

    def winner(self) -> Finalist:
        """The best of one or two runs is often just the luckiest, so close rivals run again."""
        for _ in range(self._reruns):
            leaders = self.replications.contenders(self._eligible())
            if (len(leaders) > 1 or len(leaders[0].runs) < 2) and self._may_run():
                self.replications.run(leaders)
        tested = [finalist for finalist in self.replications.finalists if len(finalist.runs) > 1]
        return self._nearest_the_aims(self._fairest(tested), tested)

    def _nearest_the_aims(self, best: Finalist, finalists: list[Finalist]) -> Finalist:
        """A plan nearly as good wins if it serves more modes as well as the textbook plan does."""
        replications, missed = self.replications, self._safeguards.missed_aims
        if not missed(best.runs) or (textbook := replications.textbook) is None:
            return best
        most = min(replications.cost(best) * (1 + _PRICE_OF_AIMS), replications.cost(textbook))
        good = (
            own
            for own in replications.ranking(finalists)
            if replications.cost(own) < most and self._harms(own) <= self._harms(best)
        )
        return min((best, *good), key=lambda own: missed(own.runs))

    def _fairest(self, finalists: list[Finalist]) -> Finalist:
        """The best that gains and harms nobody who is protected; failing that, none on foot."""
        replications, given = self.replications, self.replications.given
        ranking = replications.ranking(finalists)
        ranking = [f for f in ranking if not self._safeguards.harms_walkers(f.runs)] or ranking
        return next(
            finalist
            for finalist in sorted(ranking, key=self._harms)
            if finalist is ranking[0]
            or (
                replications.cost(finalist) < replications.cost(given)
                and replications.beats(finalist, given, self._may_run)
            )
        )

    def no_worse_than_textbook(self, winner: Finalist, may_run: Callable[[], bool]) -> Finalist:
        """The textbook plan wins if SUMO puts it ahead, unless it harms more who are protected."""
        textbook = self.replications.textbook
        if textbook is None or winner is textbook:
            return winner
        if not self.replications.loses_to(winner, textbook, may_run):
            return winner
        return textbook if self._harms(textbook) <= self._harms(winner) else winner

    def best_fixed(self) -> Finalist:
        return next(f for f in self.replications.ranking() if not is_actuated(f.design))

    def has_clear_lead(self, winner: Finalist, fixed: Finalist) -> bool:
        return self.replications.cost(winner) < (1 - _CLEAR_LEAD) * self.replications.cost(fixed)

    def actuated_or_fixed(self, winner: Finalist, fixed: Finalist) -> Finalist:
        """Detectors cost money, so the fixed-time plan wins unless SUMO shows them to pay."""
        if not is_actuated(winner.design):
            return fixed
        if self.has_clear_lead(winner, fixed):
            return winner
        is_as_fair = self._harms(fixed).binding <= self._harms(winner).binding
        if is_as_fair and not self.replications.beats(winner, fixed, self._may_run):
            return fixed
        return winner

    def _pays_for_priority(self, favoured: Finalist, fixed: Finalist) -> bool:
        """Buses and trams gain, other vehicles lose little, and nobody is newly harmed."""
        (transit, had), (others, others_had) = paired_delays(favoured.runs, fixed.runs)
        is_as_fair = self._harms(favoured).binding <= self._harms(fixed).binding
        return is_as_fair and transit < had and others <= (1 + _PRICE_OF_PRIORITY) * others_had

    def best_favoured(self, favoured: Sequence[Finalist], fixed: Finalist) -> Finalist | None:
        """A few buses make a noisy mean, so priority too must gain by more than chance."""
        replications, may_run = self.replications, self._may_run
        rivals = [own for own in favoured if is_actuated(own.design)]
        rivals = [own for own in rivals if self._pays_for_priority(own, fixed)] or rivals
        for best in replications.ranking(rivals)[:1] if rivals else ():
            is_ahead = replications.beats(best, fixed, may_run)
            if is_ahead and self._harms(best).binding > self._harms(fixed).binding:
                replications.needs_repair(best, may_run)  # It looks again, on more days.
            if is_ahead and self._pays_for_priority(best, fixed):
                return best
        return None

    def has_harmful_gain(self) -> bool:
        """Whether the runs so far show a plan to gain at the cost of people on foot."""
        replications = self.replications
        return any(
            self._safeguards.harms_walkers(finalist.runs)
            and replications.beats(finalist, replications.given, no_more_runs)
            for finalist in replications.ranking()
        )

    def notes(self, best: Finalist) -> Iterator[str]:
        """What it costs to keep the limits, and how the favoured corridors fare."""
        replications, safeguards = self.replications, self._safeguards
        free = min((f for f in replications.finalists if f.runs), key=replications.cost)
        price = replications.cost(best) - replications.cost(free)
        harmed = safeguards.harms(free.runs).binding
        if price > _NOTABLE_PRICE * replications.cost(free) and any(harmed):
            whom = _PROTECTED[harmed.index(True)]
            share = f"{price / replications.cost(free):.0%}"
            # With riders the cost is no longer in anybody's seconds.
            has_riders = best.runs[0].measures.has_riders
            amount = share if has_riders else f"{price:.1f} s a vehicle, or {share},"
            yield f"Sparing {whom} costs at least {amount} against the best plan seen that did not."
        yield from self._safeguards.progression.notes(best.runs)
