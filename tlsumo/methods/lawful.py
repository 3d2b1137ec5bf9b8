"""Make a method's plan whole: it keeps the rules at every signal, and each group is in step."""

from collections.abc import Mapping
from dataclasses import replace

from tlsumo.core.plan import Plan, Program
from tlsumo.core.proposal import Proposal
from tlsumo.methods.job import Job, Method
from tlsumo.methods.masters import with_masters
from tlsumo.search.retiming import moves
from tlsumo.search.retiming.control.choosing import variation_of
from tlsumo.signals.checking import require_safe
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.design import Timing
from tlsumo.signals.grouping import Coordination, CycleGroup, with_half
from tlsumo.signals.hazards import with_own_green
from tlsumo.signals.mending import mended
from tlsumo.signals.templates import Template

_REGROUPED = (
    "This method's cycles were stretched to those that the rules allow each coordination group. "
    "--rules simulation shows its own."
)


def timing_like(template: Template, program: Program) -> Timing:
    """The timing of a template that is nearest to a program of the same signal."""
    cycle = round(parse(program).cycle)
    timing = moves.given_timing(template, cycle)
    if given := variation_of(timing).as_given(timing):
        return given if given.cycle == timing.cycle else moves.stretched(given, timing.cycle)
    if [phase.state for phase in program.phases] == [phase.state for phase in template.phases]:
        greens = (program.phases[index].duration for index in template.stages)
        spare = [max(own - low, 0) for own, low in zip(greens, template.min_greens, strict=True)]
        timing = timing._replace(greens=template.split(cycle, spare))
    return moves.shifted(timing, round(program.offset))


def _in_step(job: Job, group: CycleGroup, programs: Mapping[str, Program]) -> dict[str, Program]:
    """New programs for those of a group's signals that must change, for it to share a cycle."""
    signals, templates = job.scenario.network.signals, job.retimable
    running = {name: programs.get(name) or signals[name].program for name in group.signals}
    running = {name: own for name, own in running.items() if parse(own).keeps_time}
    cycles = {name: parse(own).cycle for name, own in running.items()}
    if not cycles or (group.is_alone and not templates[group.signals[0]].can_keep_time):
        return {}
    if group.cycle_of(set(cycles.values())):
        return {}
    # A signal that the method has left out follows the others.
    planned = {own for name, own in cycles.items() if name in programs}
    if planned and (cycle := group.cycle_of(planned)):
        following = replace(
            group, cycles=(cycle,), holders=(*group.holders, *programs.keys() & cycles)
        )
        left_out = [name for name in running if cycles[name] not in with_half(cycle)]
        if all(any(map(templates[name].can_run, with_half(cycle))) for name in left_out):
            group, running = following, {name: running[name] for name in left_out}
    design = {name: timing_like(templates[name], own) for name, own in running.items()}
    stretched = moves.regrouped(design, Coordination((group,)))
    return {name: own.program() for name, own in stretched.items() if own.cycle != cycles[name]}


def lawful(job: Job, plan: Plan) -> Plan:
    """The plan, checked. A signal that it leaves in breach gets the nearest timing that is not."""
    # An empty plan says that nothing beat the given programs.
    lanes = {n: own for n, own in job.lane_programs.items() if plan.programs or n in job.in_breach}
    network, programs = job.scenario.network, {**lanes, **plan.programs}
    for name in sorted(job.in_breach - programs.keys()):
        given = mended(network.signals[name]).program
        programs[name] = timing_like(job.retimable[name], given).program()
    for group in job.coordination.groups:
        if not programs.keys().isdisjoint(group.signals):
            programs |= _in_step(job, group, programs)
    programs = {n: with_own_green(own, job.rules.at(n).min_green) for n, own in programs.items()}
    programs = with_masters(job, programs)
    require_safe(network, Plan(programs), job.rules, job.executor.spread)
    return Plan(programs)


def lawful_proposal(job: Job, method: Method) -> Proposal:
    """A method's runs in SUMO, and its prediction, are kept only if its plan stays as it was."""
    proposal = method(job)
    plan, own = lawful(job, proposal.plan), proposal.plan.programs
    if plan == proposal.plan:
        return proposal
    notes = proposal.notes
    if any(program.cycle != plan.programs[name].cycle for name, program in own.items()):
        notes += (_REGROUPED,)
    return replace(proposal, plan=plan, notes=notes, measured=(), predicted_delay=None)
