"""Mend a winning plan that harms some movements, with more green or with what they had."""

from collections.abc import Callable, Collection, Sequence

import networkx as nx

from tlsumo.methods.default.movement_limits import Harm, MovementLimits
from tlsumo.methods.default.replications import Finalist, Replications
from tlsumo.methods.job import Job
from tlsumo.methods.lawful import timing_like
from tlsumo.search.retiming import moves
from tlsumo.search.retiming.control.choosing import variation_of
from tlsumo.signals.coordination import SYSTEM_RANGE
from tlsumo.signals.design import Design, plan_of
from tlsumo.signals.grouping import flows_between
from tlsumo.signals.mending import mended

_ATTEMPTS = 2  # at each kind of repair
_DAYS = 3
_SECONDS = 3  # of green, that one attempt moves


def _with_more_green(limits: MovementLimits, design: Design, harms: Sequence[Harm]) -> Design:
    """Each harmed movement with a few seconds more, from wherever they are missed least."""
    found = dict(design)
    for harm in (own for own in harms if limits.signal_of(own.turn) in design):
        timing = found[name := limits.signal_of(harm.turn)]
        had = limits.formula_delay(harm.turn, timing.program())[0]
        moved = *moves.transfers(timing, _SECONDS), *variation_of(timing).resplit(timing, _SECONDS)
        delays = {own: limits.formula_delay(harm.turn, own.program()) for own in moved}
        if helping := [own for own in moved if delays[own][0] < had]:
            found[name] = min(helping, key=lambda own: sum(delays[own]))
    return found


def _with_given_splits(job: Job, design: Design, signals: Collection[str]) -> Design:
    """These signals with their given stages and splits, on the cycle and the band of the design."""
    found = dict(design)
    for name in design.keys() & signals:
        template, timing = job.retimable[name], design[name]
        given = timing_like(template, mended(job.scenario.network.signals[name]).program)
        if template.can_run(timing.cycle) and not (timing.is_free or given.is_free):
            found[name] = moves.aligned(moves.stretched(given, timing.cycle), timing)
    return found


def _with_given_approaches(job: Job, design: Design, signals: Collection[str]) -> Design:
    """These signals and those that feed them as they are given, if their cycle has stayed.

    A turn's delay can depend more on when its platoon arrives than on its green.
    """
    network, found = job.scenario.network, dict(design)
    pairs = flows_between(network, job.given[0].traffic, SYSTEM_RANGE)
    streets = nx.Graph(pair for pair in pairs if not set(pair).isdisjoint(signals))
    for block in map(sorted, nx.connected_components(streets.subgraph(design))):
        given = {
            n: timing_like(job.retimable[n], mended(network.signals[n]).program) for n in block
        }
        if all(given[name].cycle == design[name].cycle for name in block):
            first = min(block, key=lambda name: name not in signals)
            shift = moves.aligned(given[first], design[first]).offset - given[first].offset
            found |= {name: moves.shifted(own, shift) for name, own in given.items()}
    return found


def _without_groups(job: Job, design: Design, signals: Collection[str]) -> Design:
    """The design without these signals' groups, which then stay as they are.

    A signal that is left running can be harmed only by its neighbours.
    """
    group_of = job.coordination.group_of
    beside = (pair for pair in job.coordination.neighbours if set(pair) & set(signals) - {*design})
    blamed = {*signals, *(name for pair in beside for name in pair)} & design.keys()
    groups = [group_of[name].signals for name in blamed]
    kept = {name for names in groups if job.in_breach.isdisjoint(names) for name in names}
    return {name: timing for name, timing in design.items() if name not in kept}


def repaired(
    job: Job, replications: Replications, best: Finalist, may_run: Callable[[], bool]
) -> Finalist | None:
    """A form of the plan that harms no movement; None if none is found."""
    limits, finalist = replications.safeguards.movements, best
    days = max(len(best.runs), _DAYS)
    restoring = _with_given_splits, _with_given_approaches, _without_groups
    for restore in (own for own in (None, *restoring) for _ in range(_ATTEMPTS)):
        harms = limits.harms(finalist.runs)
        if restore is None:
            design = _with_more_green(limits, finalist.design, harms)
        else:
            design = restore(job, finalist.design, {limits.signal_of(own.turn) for own in harms})
        if design == finalist.design or not design or not may_run():
            continue
        finalist = replications.enter(plan_of(design), design)
        replications.run([finalist] * (days - len(finalist.runs)))
        if not limits.harms(finalist.runs):
            return finalist
    return None
