"""Make a method's plan whole: every signal that broke the rules as given now keeps them."""

from __future__ import annotations

from tlsumo.core.plan import Plan
from tlsumo.methods.job import Job
from tlsumo.signals.checking import require_safe


def lawful(job: Job, plan: Plan) -> Plan:
    """The plan, checked. A signal that it leaves in breach gets the nearest timing that is not."""
    network, programs = job.scenario.network, dict(plan.programs)
    for name in sorted(job.in_breach - programs.keys()):
        template, given = {**job.templates, **job.rings}[name], network.signals[name].program
        programs[name] = template.program(
            template.stretched_greens(round(given.cycle)), round(given.offset)
        )
    require_safe(network, Plan(programs), job.rules)
    return Plan(programs)
