"""One setting of a program changed by hand, and all else left as it is. Nothing here checks it."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

from tlsumo.core.plan import Phase, Program
from tlsumo.signals.actuation import Actuation
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.parameters import duration_range, number, written
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.refitting import with_limits
from tlsumo.signals.control.responsive import ResponsiveControl
from tlsumo.signals.control.ring_programs import phase_list
from tlsumo.signals.control.rings import RINGS, SIDES, DualRing, Group, limits_in, phase_number
from tlsumo.signals.coordination import master_of, with_master
from tlsumo.signals.signal_timing import SignalTiming
from tlsumo.signals.templates import Template
from tlsumo.signals.timeline import CLEARANCE, is_open

Side = tuple[Group, ...]
"""The runs of splits that share a part of the cycle: each ring's phases, or one stage."""


def sides_of(controller: Controller) -> list[Side]:
    """The parts of the cycle, in order. The runs of one part start and end together."""
    if rings := controller.rings:
        return [tuple(dict.fromkeys(own[side] for own in rings.groups)) for side in SIDES]
    return [((stage,),) for stage in controller.splits]


def with_parameters(program: Program, parameters: dict[str, str]) -> Program:
    return replace(program, parameters=tuple((dict(program.parameters) | parameters).items()))


def _with_attribute(phase: Phase, key: str, seconds: float) -> Phase:
    attributes = dict(phase.attributes) | {key: written(seconds)}
    return replace(phase, attributes=tuple(attributes.items()))


def _with_range(phase: Phase, shortest: float, longest: float) -> Phase:
    return replace(phase, min_duration=round(shortest, 3), max_duration=round(longest, 3))


def with_stage_range(program: Program, index: int, shortest: float, longest: float) -> Program:
    """A program that detectors drive, with other limits on the phase at this index."""
    if isinstance(controller := parse(program), ResponsiveControl):
        changed = with_limits(program.phases[index], shortest, longest)
        if controller.keeps_time:
            changed = replace(program.phases[index], min_duration=shortest)
        return controller.with_phases({index: changed})
    phases = list(program.phases)
    had, _ = duration_range(phases[index])
    duration = round(min(max(phases[index].duration, shortest), longest), 3)
    phases[index] = replace(_with_range(phases[index], shortest, longest), duration=duration)
    if controller.keeps_time and shortest < had:
        for later, phase in enumerate(phases[index + 1 :], start=index + 1):
            attributes = dict(phase.attributes)
            if "latestEnd" in attributes and phase.max_duration is not None:
                # It may now start sooner, and must still be able to last until its force-off.
                phase = replace(phase, max_duration=round(phase.max_duration + had - shortest, 3))
            # SUMO's windows must not wrap round, so the first stage must outlast the cycle's end.
            soonest = number(attributes, "latestEnd", 0.0) - shortest
            is_first = index == min(controller.stretching().values())
            if is_first and number(attributes, "earliestEnd", soonest) < soonest:
                phase = _with_attribute(phase, "earliestEnd", soonest)
            phases[later] = phase
    return replace(program, phases=tuple(phases))


def on_fixed_time(program: Program) -> Program:
    """Each stage of a program once, for its written duration, with no detectors."""
    controller = parse(program)
    phases = tuple(
        Phase(
            own.duration, own.state, attributes=CLEARANCE if CLEARANCE[0] in own.attributes else ()
        )
        for own in controller.rounds[0].phases
    )
    offset = controller.offset % controller.cycle if controller.keeps_time else 0.0
    return with_master(Program(phases, offset), master_of(program))


def with_min_green(program: Program, phase: int, seconds: float, given: Program) -> Program:
    """A ring's phase with another minimum. An engineer's own figure never falls below the given."""
    phases = (
        _with_range(own, seconds, duration_range(own)[1]) if phase_number(own) == phase else own
        for own in program.phases
    )
    changed = replace(program, phases=tuple(phases))
    limits, filed, rings = limits_in(program), limits_in(given), parse(given).rings
    if not (limits and filed and rings and phase in filed.min_greens):
        return changed
    # The given minimum may only stand in for calls that SUMO lacks.
    is_raised = seconds > rings.phases[phase].min_green
    least = max(filed.min_greens[phase], seconds if is_raised else 0.0)
    own_limits = replace(limits, min_greens={**limits.min_greens, phase: least})
    return with_parameters(changed, own_limits.parameters())


def with_passage(program: Program, phase: int, seconds: float) -> Program:
    phases = (
        _with_attribute(own, "vehext", seconds) if phase_number(own) == phase else own
        for own in program.phases
    )
    return replace(program, phases=tuple(phases))


def with_recalls(program: Program, least: Iterable[int], most: Iterable[int]) -> Program:
    """A NEMA program with these phases on minimum recall, and those on maximum recall."""
    recalls = {"minRecall": phase_list(sorted(least)), "maxRecall": phase_list(sorted(most))}
    return with_parameters(program, recalls)


def with_pair_swapped(
    program: Program, rings: DualRing, pair: Group, main_street: Collection[int], given: DualRing
) -> Program:
    """A NEMA program, which has these rings, with two phases of one side in the other order.

    `main_street` are the phases that coordination holds, even with a turn lagging behind them.
    """
    first, last = pair
    main, minor = ([first if p == last else p for p in own] for own in (rings.main, rings.minor))
    found = {"barrierPhases": phase_list(minor), "barrier2Phases": phase_list(main)}
    for ring in (ring for ring in RINGS if pair in rings.groups[ring]):
        groups = (own[::-1] if own == pair else own for own in rings.groups[ring])
        found[f"ring{ring + 1}"] = phase_list(p for own in groups for p in (0, *own)[-2:])
    if "coordinatePhases" in dict(program.parameters):
        found["coordinatePhases"] = phase_list(main)
    if rings.coordinated and last in rings.main:
        # SUMO coordinates a ring's last phase, so the one before a lagging turn must be held.
        if last in main_street:
            found["maxRecall"] = phase_list(sorted(rings.max_recall | {last}))
            if limits_in(program):
                # Or the time that other phases leave would go to the turn, unlike in the street.
                found["fixForceOff"] = "true"
        elif first in given.main and first not in given.max_recall:
            found["maxRecall"] = phase_list(sorted(rings.max_recall - {first}))
    return with_parameters(program, found)


def starting_with(template: Template, state: str) -> Template:
    """The same round of stages, listed from the one that shows this state."""
    phases = template.phases
    starts = (i for i, own in enumerate(phases) if own.state == state != phases[i - 1].state)
    first = next(starts, 0)
    places = [(index - first) % len(phases) for index in template.stages]
    rows = sorted(zip(places, template.min_greens, template.max_greens, strict=True))
    return replace(
        template,
        phases=phases[first:] + phases[:first],
        stages=tuple(row[0] for row in rows),
        min_greens=tuple(row[1] for row in rows),
        max_greens=tuple(row[2] for row in rows),
    )


def in_template(program: Program, template: Template) -> Program:
    """A program's control and greens, as far as they fit, in another sequence of stages."""
    controller, had = parse(program), defaultdict(list)
    for index, phase in enumerate(program.phases):
        if is_open(program.phases, index):
            had[phase.state].append(phase)
    opened = (template.phases[index] for index in template.stages)
    alike = [had[own.state].pop(0) if had[own.state] else own for own in opened]
    wanted = [own.duration if controller.keeps_time else duration_range(own)[1] for own in alike]
    cycle = SignalTiming(program).cycle
    if not controller.keeps_time:
        cycle = template.fixed_time + sum(wanted)
    spare = [max(own - low, 0) for own, low in zip(wanted, template.min_greens, strict=True)]
    greens = template.split(round(cycle), spare)
    if not controller.decides:
        return replace(program, phases=template.program(greens).phases)
    bounds = zip(alike, template.min_greens, greens, strict=True)
    least = tuple(min(max(round(duration_range(own)[0]), low), top) for own, low, top in bounds)
    # With presence it adds nothing to the minimums. The program keeps its own detectors.
    control = Actuation(free=not controller.keeps_time, presence=True)
    built = control.program(replace(template, min_greens=least), greens, 0)
    if not parse(built).decides:
        return built
    clock = {key: own for key, own in built.parameters if key == "cycleTime"}
    return with_parameters(replace(program, phases=built.phases), clock)
