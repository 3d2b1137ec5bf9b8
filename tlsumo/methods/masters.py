"""Give each coordination group of a plan its master, and count the offsets from that."""

from collections.abc import Collection, Mapping, Sequence
from itertools import chain

from tlsumo.core.plan import Program
from tlsumo.methods.job import Job
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.coordination import in_step, master_of, outside_cycles, with_master


def _groups(job: Job, programs: Mapping[str, Program]) -> list[tuple[str, ...]]:
    """The neighbours that the plan has in step. Some may be signals that it leaves as they are."""
    network = job.scenario.network
    running = {
        name: parse(programs.get(name, own.program)) for name, own in network.signals.items()
    }
    cycles = {name: own.cycle for name, own in running.items() if own.keeps_time}
    for signal in network.signals.values():
        cycles |= outside_cycles(signal)
    members: dict[str, tuple[str, ...]] = {name: (name,) for name in cycles}
    lanes = [own.signals for own in network.single_lanes if len(own.signals) == 2]
    for one, other in (*lanes, *job.coordination.neighbours):
        if {one, other} <= cycles.keys() and members[one] is not members[other]:
            names = members[one] + members[other]
            if in_step([cycles[name] for name in names]):
                members |= dict.fromkeys(names, names)
    return list(dict.fromkeys(members[name] for name in programs if name in members))


def _master(job: Job, names: Sequence[str], programs: Mapping[str, Program]) -> str:
    """The user's, or else the one that is master already, or else one on the whole cycle."""
    for group in job.rules.rule_set.groups:
        if group.master in names:
            return group.master
    controllers = [parse(programs[name]) for name in names]

    def unfitness(name: str) -> tuple[bool, float, int]:
        # SUMO may cut the first green of a NEMA signal that some offsets start out of step.
        shift, begin = -round(job.offset_of(name, programs[name])), job.scenario.run_begin
        waiting = (own for own in controllers if own.settling_time)
        late = sum(not own.shifted(shift).starts_in_step(begin) for own in waiting)
        return master_of(programs[name]) != name, -parse(programs[name]).cycle, late

    return min(names, key=unfitness)


def _master_and_shift(
    job: Job, names: Sequence[str], programs: Mapping[str, Program], settled: Collection[str]
) -> tuple[str, int]:
    """A group's master, and the seconds by which its offsets must move to count from that."""
    signals = job.scenario.network.signals
    if staying := [name for name in names if name in signals and name not in programs]:
        return staying[0], 0
    if held := [name for name in names if name in settled]:
        named = (master_of(programs[name]) for name in held)
        at_zero = (name for name in held if not job.offset_of(name, programs[name]))
        beyond_the_cut = (own for own in named if own in names and own not in signals)
        return next(chain(beyond_the_cut, at_zero, held)), 0
    for name in (name for name in names if name in programs):
        if outside := [node for node in outside_cycles(signals[name]) if node in names]:
            # No model sees beyond the cut, so the signal beside it keeps its place on the clock.
            given, planned = signals[name].program, programs[name]
            return outside[0], round(job.offset_of(name, given) - job.offset_of(name, planned))
    master = _master(job, names, programs)
    return master, -round(job.offset_of(master, programs[master]))


def with_masters(
    job: Job, programs: Mapping[str, Program], settled: Collection[str] = ()
) -> dict[str, Program]:
    """Each group shifted as a whole and marked with its master. An isolated signal has offset 0.

    No offset changes in a group with a locked one, or with a signal that is `settled`.
    """
    settled = {*settled, *(name for name, own in job.retimable.items() if own.locked_offset)}
    named = {name for group in job.rules.rule_set.groups for name in group.signals}
    bound = {name for name in programs if job.rules.at(name).coordinate or name in named}
    found = {name: with_master(own, "") for name, own in programs.items()}
    for names in _groups(job, programs):
        if bound.isdisjoint(names):
            continue
        master, shift = _master_and_shift(job, names, programs, settled)
        for name in programs.keys() & set(names):
            moved = parse(programs[name]).shifted(shift).program() if shift else programs[name]
            found[name] = with_master(moved, master if names[1:] else "")
    return found
