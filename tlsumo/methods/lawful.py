"""Make a method's plan whole: every signal that broke the rules as given now keeps them."""

from __future__ import annotations

from dataclasses import replace

from tlsumo.core.plan import Plan
from tlsumo.core.proposal import Proposal
from tlsumo.methods.job import Job, Method
from tlsumo.signals.checking import require_safe
from tlsumo.signals.hazards import with_own_green
from tlsumo.signals.mending import mended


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
    require_safe(network, Plan(programs), job.rules)
    return Plan(programs)


def lawful_proposal(job: Job, method: Method) -> Proposal:
    """A method's runs in SUMO are kept only if they were of all the signals that it now times."""
    proposal = method(job)
    plan = lawful(job, proposal.plan)
    if plan.programs.keys() == proposal.plan.programs.keys():
        return replace(proposal, plan=plan)
    return replace(proposal, plan=plan, measured=(), predicted_delay=None)
