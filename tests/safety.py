"""Whether a plan of stages is safe, by two judges."""

from tlsumo.core.plan import Phase, Plan, Program
from tlsumo.signals import monitor
from tlsumo.signals.checking import plan_breaches, running_signals
from tlsumo.signals.single_lanes import clockwork_traces


def hurried(program):
    """As it runs when nobody extends a green."""
    phases = (Phase(own.min_duration or own.duration, own.state) for own in program.phases)
    if program.kind == "static":
        return program
    return Program(tuple(phases), parameters=program.parameters)


def faults(network, plan, rules):
    """What `check` finds in the programs, and what the monitor sees as they are played."""
    running = running_signals(network, Plan({n: hurried(p) for n, p in plan.programs.items()}))
    traces = {name: clockwork_traces([running[name]])[name] for name in plan.programs}
    seen = monitor.read(network, running, traces, {}, 1.0).hazards
    return [*plan_breaches(network, plan, rules), *seen]
