"""The default method: search the queue model, run the finalists in SUMO, correct, repeat."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from statistics import fmean

from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan, Program
from tlsumo.core.proposal import Proposal
from tlsumo.core.wording import first_lines, listed
from tlsumo.methods.default.loop import CLOSING_RUNS, SearchLoop, StoppingRule
from tlsumo.methods.default.repairs import repaired
from tlsumo.methods.default.replications import Finalist, Replications, cost_name
from tlsumo.methods.default.rounds import Round, Rounds, is_actuated
from tlsumo.methods.default.selection import Selection, no_more_runs
from tlsumo.methods.default.sparing import Sparing
from tlsumo.methods.default.transit_limit import paired_delays
from tlsumo.methods.job import Job
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.responsive import ResponsiveControl
from tlsumo.store.rounds import Findings

_UNFINISHED = "The search had not ended: this is its best plan so far. Carry on with --resume."
_UNBEATEN = "No plan beat {} in SUMO, so the plan leaves them as they are."
_HARMFUL = (
    "Every plan that beat {} raised the delay on foot, so the plan leaves them as "
    "they are. A rule file with spare_walkers = false allows that."
)
_SACRIFICING = (
    "Every plan that beat {} harmed some movement, so the plan leaves them as they "
    "are. A rule file with approach_delay = 0 allows that, at one signal or at all. With the best:"
)
_SLOWING = (
    "Every plan that beat {} delayed the buses and trams, so the plan leaves them as they are. "
    "A rule file with spare_transit = false allows that. With the best:"
)
_OVERLOADED = "Warning: the network is overloaded under every plan that was tried. These bear it:"
_FORCED = "Warning: {} may not stay, and no plan spared these:"
_KEPT = "no other timing was found that spares every movement of its group"
_NAMED = 8
_PRIORITY_ROUND, _PRIORITY_INDEX = Round(1500, 2, 4), 99  # after any other round
_PRIORITY_STEPS = 3.0, 1.0, 0.3
"""Factors on the weight of buses and trams, each tried if the one before cost others too much."""
_PRIORITY_WORTH_EASING = 0.05  # of their delay; a smaller gain would not survive a lower weight
_NO_PRIORITY = "Priority did not pay in SUMO within the limits, so the plan has none."
PRIORITY_WEIGHT = 20.0
_WEIGHTED = (
    f"Nobody has counted the riders, so a bus or tram counts as {PRIORITY_WEIGHT:g} vehicles. "
    "--riders or --bus-weight changes that."
)
_TEXTBOOK = "No searched plan beat the textbook plan in SUMO, so the plan is the textbook's."


class _Search:
    """One search of a job: it gives the loop its parts, and tells the caller how it is going."""

    def __init__(self, job: Job) -> None:
        self.job, self.evaluations, self._searched = job, 0.0, 0.0
        self.replications = Replications(job, lambda: self._report("Running finalists in SUMO"))
        self.rounds = Rounds(job, self.replications, self._report_search)
        self.stop = StoppingRule(self.rounds.steps, job.deadline, job.run_seconds)
        self.selection = Selection(self.replications, self.rounds.reruns, self.stop.has_time)
        self._loop = SearchLoop(
            self.rounds.search_once, self.selection, self.stop, self._after_round
        )
        self._found = Findings()
        self._history = [(0, self.replications.cost(self.replications.given))]

    def _report_search(self, searched: float) -> None:
        self._searched = searched
        self._report("Searching the model")

    def _report(self, activity: str) -> None:
        runs = len(self.job.given) + sum(step.runs for step in self.rounds.steps) + CLOSING_RUNS
        ran = min(1.0, len(self.replications.runs) / runs)
        self.job.progress(activity, 0.5 * self._searched + 0.5 * ran)

    def _keep_leader(self) -> None:
        replications = self.replications
        leaders = replications.ranking()[:1]
        if not self.job.in_breach:  # Otherwise the given programs' runs are of no lawful plan.
            leaders.insert(0, replications.given)
        if leaders:
            self.job.on_leader(self.proposal(min(leaders, key=replications.cost), [_UNFINISHED]))

    def _after_round(self, found: Findings) -> None:
        self._found, self.evaluations = found, found.evaluations
        least = min(map(self.replications.cost, self.replications.ranking()))
        self._history.append((round(found.evaluations), least))
        self._keep_leader()

    def winner(self) -> Finalist:
        """The textbook plan comes first: it corrects the model better than given jams do."""
        replications = self.replications
        self._keep_leader()
        if self.job.templates and (entry := self.rounds.textbook())[1]:
            replications.enter_textbook(*entry)
        return self._loop.run(replications.textbook)

    def fixed_time_rival(self, winner: Finalist) -> Finalist:
        """Unless actuation has a clear lead, the very plan that fixed-time control would get."""
        job, replications = self.job, self.replications
        seen = self.selection.best_fixed() if is_actuated(winner.design) else winner
        has_time = self.stop.has_time(len(replications.runs))
        if self.selection.has_clear_lead(winner, seen) or not has_time:
            return seen
        other = _Search(
            replace(
                job,
                options=replace(job.options, control="fixed", priority=False),
                progress=lambda activity, _: self._report(activity),
                on_leader=lambda _: None,
            )
        )
        rival = replace(other.winner(), modelled=None)
        replications.finalists.append(rival)
        replications.runs += other.replications.runs[len(job.given) :]
        self.evaluations += other.evaluations
        return rival

    def with_priority(self, fixed: Finalist) -> Finalist:
        """The same timings with as much priority as the limits allow, if that pays."""
        design = self.rounds.as_given() if fixed is self.replications.given else fixed.design
        step, safeguards = replace(_PRIORITY_ROUND, favours=design), self.replications.safeguards
        for index, weight in enumerate(_PRIORITY_STEPS, start=_PRIORITY_INDEX):
            safeguards.weigh_transit(weight)
            favoured = self._loop.play(step, index)
            if best := self.selection.best_favoured(favoured, fixed):
                return best
            leader = self.replications.ranking(favoured)[0]
            (after, before), _ = paired_delays(leader.runs, fixed.runs)
            if after >= (1 - _PRIORITY_WORTH_EASING) * before or not self.stop.has_time(step.runs):
                break
            safeguards.tighten(leader.runs)
        return fixed

    def winner_once_settled(self, leader: Finalist) -> Finalist:
        """The latest plan competes too: one that diverts traffic looks poor on the old routes."""
        latest = leader if self.rounds.actuates else self.replications.finalists[-1]
        rivals = list(dict.fromkeys([leader, latest]))
        others = filter(None, [self.replications.given, self.replications.textbook])
        self.replications.run_settled(list(dict.fromkeys([*others, *rivals])))
        return self.replications.ranking(rivals)[0]

    def sparing_every_movement(
        self, best: Finalist, may_run: Callable[[], bool]
    ) -> tuple[Finalist, list[str]]:
        """What to return in place of a winner that harms movements or buses, and words on that."""
        replications, safeguards = self.replications, self.replications.safeguards

        def harmed() -> list[str]:
            lines = (f"  {own}." for own in safeguards.described(best.runs))
            return first_lines(lines, _NAMED)

        tried = (f for f in (replications.given, *replications.finalists) if f.runs)
        is_overloaded = all(safeguards.movements.is_overloaded(own.runs) for own in tried)
        if is_overloaded and not safeguards.transit.is_harmed(best.runs):
            return best, [_OVERLOADED, *harmed()]
        if not replications.needs_repair(best, may_run):
            return best, []
        if is_overloaded and not safeguards.transit.is_harmed(best.runs):
            return best, [_OVERLOADED, *harmed()]
        sparing = Sparing(self.job, self.rounds, replications, self._found)
        mended = repaired(self.job, replications, best, sparing.design_for, may_run)
        if mended and (
            self.job.in_breach or replications.beats(mended, replications.given, may_run)
        ):
            return mended, []
        if self.job.in_breach:
            return best, [_FORCED.format(self.job.standing), *harmed()]
        why = _SLOWING if safeguards.transit.is_harmed(best.runs) else _SACRIFICING
        return replications.given, [why.format(self.job.standing), *harmed()]

    def proposal(self, finalist: Finalist, notes: list[str]) -> Proposal:
        given = self.replications.given
        days = min(len(finalist.runs), len(given.runs))
        return Proposal(
            finalist.plan,
            "queue",
            cost_name(self.job),
            fmean(self.replications.costs(finalist)[:days]),
            round(self.evaluations),
            tuple(self._history),
            tuple(notes),
            finalist.predicted_on(days),
            tuple(run.measures for run in finalist.runs[:days]),
            tuple(run.measures for run in given.runs[:days]),
            len(self.replications.runs),
            kept=dict.fromkeys(sorted(self.rounds.choices.keys() - finalist.plan.programs), _KEPT),
            textbook=self.replications.textbook.plan if self.replications.textbook else None,
        )


def _only_lawful(job: Job, replications: Replications, best: Finalist, harms_walkers: bool) -> str:
    price = replications.cost(best) - replications.cost(replications.given)
    whom = "for people on foot" if harms_walkers else f"in SUMO ({price:+.1f} s a vehicle)"
    return (
        f"The plan is no better than {job.standing} {whom}, but those break the rules or "
        "your limits."
    )


def _manner(program: Program) -> str:
    controller = parse(program)
    if controller.rings:
        return "NEMA"
    if not controller.decides:
        return "on fixed time"
    manner = "coordinated" if controller.keeps_time else "free-running"
    if not isinstance(controller, ResponsiveControl):
        return manner
    if not controller.has_vehicle_zones:
        manner = "on fixed time"
    if controller.is_adaptive:
        manner = f"adaptive and {manner}"
    return f"{manner} with priority" if controller.has_priority else manner


def _actuation_note(winner: Finalist, fixed: Finalist, replications: Replications) -> str:
    if not is_actuated(winner.design):
        return "No actuated plan beat the fixed-time plan in SUMO, so the plan is on fixed time."
    counts = Counter(map(_manner, winner.plan.programs.values()))
    return (
        f"Signals: {listed(f'{n} {manner}' for manner, n in counts.items())}. "
        f"The plan costs {replications.cost(winner):.1f} s a vehicle in SUMO, and the best "
        f"fixed-time plan seen {replications.cost(fixed):.1f} s."
    )


def _priority_note(favoured: Finalist, fixed: Finalist) -> str:
    (after, before), (others, others_before) = paired_delays(favoured.runs, fixed.runs)
    count = sum(parse(program).has_recalls for program in favoured.plan.programs.values())
    return (
        f"Signals with priority: {count}. In SUMO a bus or tram loses {after:.1f} s, and "
        f"{before:.1f} s under the same timings without it. Other vehicles lose {others:.1f} s, "
        f"and {others_before:.1f} s without it."
    )


def _weighted_for_priority(job: Job) -> Job:
    """Counted as one vehicle, a bus would seldom be worth a second of anybody's green."""
    options = job.options
    if not options.priority or options.bus_weight != 1 or job.given[0].measures.has_riders:
        return job
    return replace(job, options=replace(options, bus_weight=PRIORITY_WEIGHT))


def _best(search: _Search) -> tuple[Finalist, list[str]]:
    """The plan to return, and what the user should know of it."""
    job, replications, selection, notes = search.job, search.replications, search.selection, []
    # Once drivers have settled to each plan, further runs would not compare with those.
    may_run = no_more_runs if job.options.reroute else search.stop.has_time
    best = replications.given
    if search.rounds.choices:
        best = search.winner()
        if search.rounds.actuates:
            fixed = search.fixed_time_rival(best)
            best = selection.actuated_or_fixed(best, fixed)
            notes.append(_actuation_note(best, fixed, replications))
        if job.options.reroute:
            best = search.winner_once_settled(best)
        if (best := selection.no_worse_than_textbook(best, may_run)) is replications.textbook:
            notes = [_TEXTBOOK]
    elif job.lane_programs:
        best = replications.enter(Plan(job.lane_programs), {})
        replications.run([best])
    if best is replications.given:
        return best, [_UNBEATEN.format(job.standing)]
    wins = replications.beats(best, replications.given, may_run)
    if (wins or job.in_breach) and replications.safeguards.needs_repair(best.runs):
        best, remark = search.sparing_every_movement(best, may_run)
        notes += remark
        if best is replications.given:
            return best, remark
        wins = replications.beats(best, replications.given, may_run)
    harms_walkers = replications.safeguards.harms_walkers(best.runs)
    if job.in_breach and (harms_walkers or not wins):
        notes.append(_only_lawful(job, replications, best, harms_walkers))
    elif harms_walkers or not wins:
        best = replications.given
        notes = [(_HARMFUL if selection.has_harmful_gain() else _UNBEATEN).format(job.standing)]
    return best, [*notes, *selection.notes(best)]


def default_method(job: Job) -> Proposal:
    if job.options.model not in (None, "queue"):
        raise InputError(
            f"The default method corrects the queue model against SUMO, so it cannot use "
            f"--model {job.options.model}. Drop --model, or choose a --method such as ga."
        )
    search = _Search(_weighted_for_priority(job))
    best, notes = _best(search)
    if job.options.priority and search.rounds.choices and not search.rounds.actuates:
        fixed, best = best, search.with_priority(best)
        notes = notes if best is fixed or fixed.plan.programs else []
        notes.append(_NO_PRIORITY if best is fixed else _priority_note(best, fixed))
    if search.job is not job:
        notes.append(_WEIGHTED)
    return search.proposal(best, notes)
