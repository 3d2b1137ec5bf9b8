"""Examine all that a signal can show: for hazards, and against the rules."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from tlsumo.core.errors import InputError
from tlsumo.core.network import Network, Signal
from tlsumo.core.plan import LONGEST_CYCLE, Plan, Program, Switch
from tlsumo.core.problem import Spread, one_by_one
from tlsumo.core.site import Movement
from tlsumo.signals.breach import Breach, SignalBreach, placed, worst_of
from tlsumo.signals.control.controller import MOST_ROUNDS
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.coordination import coordination_breaches
from tlsumo.signals.hazards import endless_red, hazards, needs_of, own_green
from tlsumo.signals.names import junction_name, movement_name
from tlsumo.signals.rule_breaches import program_breaches
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements
from tlsumo.signals.single_lanes import clockwork_traces, lane_hazards
from tlsumo.signals.timeline import Timeline
from tlsumo.signals.timetables import REPEATING, changes_of_plan, lasting_programs

_SHARES_A_LANE = "its text does not show whether it keeps time with the other end of a single lane"

_STOP = set("ruyY")


def _why_opaque(running: Signal) -> str:
    controllers = [parse(switch.program) for switch in running.timetable]
    reasons = [running.opaque, *(own.unknown for own in controllers)]
    if any(len(own.rounds) > MOST_ROUNDS for own in controllers):
        reasons.append(f"its phases can follow each other in over {MOST_ROUNDS:,} orders")
    if controllers[1:] and any(own.may_stay_out_of_step for own in controllers):
        reasons.append("its controller may be out of step when the plan changes")
    return next(filter(None, reasons), "")


def unexamined(network: Network, running: Mapping[str, Signal]) -> dict[str, str]:
    """The signals whose text does not settle that they are safe, each with the reason."""
    found = {name: why for name, own in running.items() if (why := _why_opaque(own))}
    for lane in network.single_lanes:
        if clockwork_traces([running[name] for name in lane.signals]) is None:
            found = dict.fromkeys(lane.signals, _SHARES_A_LANE) | found
    return found


def _endless_reds(signal: Signal, program: Program) -> Iterator[Breach]:
    given = [parse(own).course for own in lasting_programs(signal.timetable)]
    for links in needs_of(signal).turns:
        wait = parse(program).longest_red(links)
        if wait > LONGEST_CYCLE and all(wait > own.certain_wait(links) for own in given):
            yield endless_red(signal, links, wait)


def _signal_breaches(signal: Signal, running: Signal, rules: Rules) -> Iterator[Breach]:
    """The breaches that are certain, even of a signal whose text may hide more."""
    programs = lasting_programs(running.timetable)
    min_green = min(own_green(programs), rules.limits.min_green or LONGEST_CYCLE)
    given = lasting_programs(signal.timetable) or [signal.program]
    for program in (own for own in programs if not parse(own).unknown):
        yield from hazards(signal, parse(program).course, min_green)
        yield from _endless_reds(signal, program)
        if program not in given:
            yield from parse(program).sumo_faults(parse(signal.program))
        # Of a given schedule, the program that is most like this one sets the measure.
        alike = [own for own in given if own == program] or given
        bases = [signal] if len(given) == 1 else map(signal.running, alike)
        yield from min((program_breaches(base, program, rules) for base in bases), key=len)
    if running.timetable[1:] and _why_opaque(running) in ("", REPEATING):
        changes = changes_of_plan(running.timetable)
        yield from hazards(signal, changes, min_green)
        needs = [Requirements(signal.running(parse(own).rounds[0]), rules) for own in given]
        yield from min((list(own.trap_breaches(changes.changes)) for own in needs), key=len)


def _worst_breaches(rules: Rules, signal: Signal, running: Signal) -> list[SignalBreach]:
    return [placed(signal, own) for own in worst_of(_signal_breaches(signal, running, rules))]


def running_signals(network: Network, plan: Plan) -> dict[str, Signal]:
    planned = {name: network.signals[name].running(own) for name, own in plan.programs.items()}
    return {**network.signals, **planned}


def with_lane_partners(network: Network, names: Collection[str]) -> set[str]:
    """Whoever times one end of a single lane answers for both."""
    lanes = (lane for lane in network.single_lanes if any(n in names for n in lane.signals))
    return {*names, *(name for lane in lanes for name in lane.signals)}


def breaches_at(
    network: Network,
    running: Mapping[str, Signal],
    names: Collection[str],
    rules: Rules,
    spread: Spread = one_by_one,
) -> list[SignalBreach]:
    """The worst breach for each movement and rule, at the named signals as they run."""
    given, planned = ([signals[name] for name in names] for signals in (network.signals, running))
    by_signal = spread(partial(_worst_breaches, rules), given, planned)
    found = [breach for own in by_signal for breach in own]
    found += coordination_breaches(network, running, names, rules)
    for lane in network.single_lanes:
        is_named = any(name in names for name in lane.signals)
        if is_named and (traces := clockwork_traces([running[name] for name in lane.signals])):
            found += lane_hazards(network, lane, traces)
    return found


def plan_breaches(network: Network, plan: Plan, rules: Rules) -> list[SignalBreach]:
    return breaches_at(network, running_signals(network, plan), plan.programs, rules)


def require_safe(network: Network, plan: Plan, rules: Rules, spread: Spread = one_by_one) -> None:
    """Refuse a plan that a method has made, unless it is examined and keeps its rules."""
    running = running_signals(network, plan)
    doubts = unexamined(network, running)
    breaches = breaches_at(network, running, plan.programs, rules, spread)
    faults = [(found.signal, str(found)) for found in breaches]
    faults += [(n, f"{n} cannot be examined, as {doubts[n]}") for n in plan.programs if n in doubts]
    if faults:
        raise InputError(
            f"The plan breaks its rules and was not used: {'; '.join(f[1] for f in faults[:3])}. "
            f"Lock that signal with --lock {faults[0][0]}, and please report this."
        )


def require_safe_schedule(network: Network, schedule: Mapping[str, Sequence[Switch]]) -> None:
    """Refuse a schedule that is unsafe, although each of its plans is safe on its own."""
    running = dict(network.signals)
    for name, switches in schedule.items():
        running[name] = replace(running[name].running(switches[-1].program), as_loaded=(*switches,))
    for found in breaches_at(network, running, schedule, Rules()):
        if found.unsafe:
            raise InputError(
                f"The schedule is unsafe and was not used: {found}. Lock that signal with --lock "
                f"{found.signal}, and please report this."
            )


def never_served(signal: Signal, program: Program) -> list[Movement]:
    """Movements that no lane of their turn ever lets go."""
    columns, turns = Timeline(parse(program).green_states).columns, defaultdict(list)
    for movement in signal.site.movements:
        turns[movement.turn].append(movement)
    closed = (own for own in turns.values() if all(set(columns[m.link]) <= _STOP for m in own))
    return [own[0] for own in closed]


def defects(
    network: Network, plan: Plan, turn_flows: Mapping[tuple[int, int], float] | None = None
) -> Iterator[str]:
    """A sentence for each movement without green. With `turn_flows`, only for those in use."""
    for name, signal in network.signals.items():
        program, junction = plan.programs.get(name, signal.program), junction_name(signal)
        for movement in never_served(signal, program):
            if turn_flows is None:
                yield f"{junction}: {movement_name(movement)} never gets green."
            elif flow := turn_flows.get(movement.turn):
                yield (
                    f"{junction}: {movement_name(movement)} has {flow:.0f} vehicles an hour and "
                    f"never gets green. Mend link {movement.link} of the given program."
                )
