"""Make a method's plan whole: every signal that broke the rules as given now keeps them."""

from dataclasses import replace

from tlsumo.core.plan import LONGEST_CYCLE, Plan, Program
from tlsumo.core.proposal import Proposal
from tlsumo.methods.job import Job, Method
from tlsumo.signals.checking import require_safe
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import has_own_limits
from tlsumo.signals.hazards import with_own_green
from tlsumo.signals.mending import mended


def _started_in_step(job: Job, programs: dict[str, Program]) -> dict[str, Program]:
    """All offsets moved alike, and as little as lets SUMO start most NEMA signals in step.

    Offsets that count from a signal which stays, or from an engineer's clock, are kept.
    """
    scenario = job.scenario
    is_free = programs.keys() == scenario.network.signals.keys() and not job.is_period
    if not is_free or has_own_limits(scenario.network):
        return programs
    controllers = {name: parse(own) for name, own in programs.items()}
    waiting = [own for own in controllers.values() if own.settling_time]

    def out_of_step(shift: int) -> int:
        return sum(not own.shifted(shift).starts_in_step(scenario.run_begin) for own in waiting)

    if not out_of_step(0) or not (shift := min(range(LONGEST_CYCLE), key=out_of_step)):
        return programs
    return {name: own.shifted(shift).program() for name, own in controllers.items()}


def lawful(job: Job, plan: Plan) -> Plan:
    """The plan, checked. A signal that it leaves in breach gets the nearest timing that is not."""
    # An empty plan says that nothing beat the given programs.
    lanes = {n: own for n, own in job.lane_programs.items() if plan.programs or n in job.in_breach}
    network, programs = job.scenario.network, {**lanes, **plan.programs}
    for name in sorted(job.in_breach - programs.keys()):
        template, given = (
            {**job.templates, **job.rings}[name],
            mended(network.signals[name]).program,
        )
        programs[name] = template.program(
            template.stretched_greens(round(given.cycle)), round(given.offset)
        )
    programs = {n: with_own_green(own, job.rules.at(n).min_green) for n, own in programs.items()}
    programs = _started_in_step(job, programs)
    require_safe(network, Plan(programs), job.rules)
    return Plan(programs)


def lawful_proposal(job: Job, method: Method) -> Proposal:
    """A method's runs in SUMO are kept only if they were of all the signals that it now times."""
    proposal = method(job)
    plan = lawful(job, proposal.plan)
    if plan.programs.keys() == proposal.plan.programs.keys():
        return replace(proposal, plan=plan)
    return replace(proposal, plan=plan, measured=(), predicted_delay=None)
