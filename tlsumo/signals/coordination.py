"""Coordination groups: signals on one cycle or half of it, whose offsets count from a master.

Cycles that differ can suit one simulated hour, but in the street their offsets drift away.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations

from scipy.spatial import KDTree

from tlsumo.core.network import Network, Signal
from tlsumo.core.plan import Program
from tlsumo.signals import breach as rule
from tlsumo.signals.breach import SLACK, Breach, SignalBreach, placed
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import MASTER, OUTSIDE, has_own_limits
from tlsumo.signals.names import junction_name
from tlsumo.signals.rules import Rules
from tlsumo.signals.timetables import spans

NEAR = 250.0
"""Metres within which a platoon, or a queue, from one signal reaches the next whole."""
PLATOON_RANGE = 800.0
"""Metres over which it is worth coordinating two signals."""
SYSTEM_RANGE = 1700.0
"""The same in an engineer's file, where arteries are coordinated a mile apart."""

Pair = tuple[str, str]


@dataclass(frozen=True, slots=True)
class CoordinatedGroup:
    """A group as a plan runs it."""

    master: str
    """It may be a signal that the plan leaves as it is, or one outside the scenario."""
    signals: tuple[str, ...]
    cycle: float


def in_step(cycles: Collection[float]) -> bool:
    """Whether all these cycles are the longest of them, or its half."""
    longest = max(cycles, default=0.0)
    return all(min(abs(own - longest), abs(2 * own - longest)) < SLACK for own in cycles)


def outside_cycles(signal: Signal) -> dict[str, float]:
    """The cycles of the coordinated neighbours that were cut away on import, by their ids."""
    pairs = (
        word.partition(":") for word in parse(signal.program).settings.get(OUTSIDE, "").split()
    )
    return {node: float(cycle) for node, _, cycle in pairs}


def master_of(program: Program) -> str:
    """The signal from which a program's offset counts; empty if it names none."""
    return parse(program).settings.get(MASTER, "")


def with_master(program: Program, master: str) -> Program:
    """The program marked as a member of a master's group or, for "", as isolated."""
    parameters = [pair for pair in program.parameters if pair[0] != MASTER]
    if master:
        parameters.append((MASTER, master))
    return replace(program, parameters=tuple(parameters))


def groups_in(network: Network, programs: Mapping[str, Program]) -> list[CoordinatedGroup]:
    """The groups that a plan's programs name. Any other signal of the plan runs isolated."""
    members: dict[str, list[str]] = {}
    for name, program in programs.items():
        if master := master_of(program):
            members.setdefault(master, []).append(name)
    found = []
    for master, names in members.items():
        cycles = [parse(programs[name]).cycle for name in names]
        if master in network.signals and master not in names:
            names.insert(0, master)
            cycles.append(parse(network.signals[master].program).cycle)
        cycles += (c for name in names for c in outside_cycles(network.signals[name]).values())
        found.append(CoordinatedGroup(master, tuple(names), max(cycles)))
    return found


def _were_coordinated(one: Controller, other: Controller, metres: float, is_file: bool) -> bool:
    if not in_step([one.cycle, other.cycle]):
        return False
    if not (one.keeps_time and other.keeps_time):
        # Stages that run free today may be put on fixed time, and then belong together.
        return metres <= NEAR and not one.rings and not other.rings
    # Where all offsets are alike nobody has set them, and a common cycle is only a default.
    return metres <= NEAR or is_file or (one.offset != other.offset and metres <= PLATOON_RANGE)


def required_pairs(network: Network, rules: Rules) -> list[Pair]:
    """The signals that must share a cycle, whatever the traffic: the user's groups first.

    A signal that the user has put in a group is tied to no other. The ends of a single lane keep
    time with each other alone.
    """
    named = [own.signals for own in rules.rule_set.groups]
    pairs = [(names[0], other) for names in named for other in names[1:]] + list(rules.tied)
    apart = {
        name for names in (*named, *(own.signals for own in network.single_lanes)) for name in names
    }
    signals = [
        s for s in network.signals.values() if s.id not in apart and rules.at(s.id).coordinate
    ]
    if len(signals) < 2:
        return pairs
    is_file, found = has_own_limits(network), []
    controllers = [parse(signal.program) for signal in signals]
    tree = KDTree([signal.position for signal in signals])
    near = tree.query_pairs(SYSTEM_RANGE if is_file else PLATOON_RANGE)
    marked = [i for i, signal in enumerate(signals) if master_of(signal.program)]
    for i, j in near.union(combinations(marked, 2)):
        metres = math.dist(signals[i].position, signals[j].position)
        masters = {master_of(signals[own].program) for own in (i, j)}
        if "" in masters:
            is_tied = _were_coordinated(controllers[i], controllers[j], metres, is_file)
        else:
            is_tied = len(masters) == 1 and in_step([controllers[i].cycle, controllers[j].cycle])
        if is_tied:
            found.append((metres, signals[i].id, signals[j].id))
    return pairs + [(one, other) for _, one, other in sorted(found)]


def _side_by_side(one: Signal, other: Signal) -> Iterator[tuple[Controller, Controller]]:
    """The programs that two signals run together, for longer than a change of plan takes."""
    for first, begin, end in spans(one.timetable):
        for second, other_begin, other_end in spans(other.timetable):
            if min(end, other_end) - max(begin, other_begin) > 3 * max(first.cycle, second.cycle):
                yield parse(first), parse(second)


def _drift(signal: Signal, own: Controller, neighbour: str, cycle: float) -> Iterator[Breach]:
    need = f"to keep time with {neighbour}, on {cycle:g} s or its half or double"
    if not own.keeps_time and parse(signal.program).keeps_time:
        yield Breach(rule.COORDINATION, (), "the cycle", "", need, "none, as it runs free")
    elif own.keeps_time and not in_step([own.cycle, cycle]):
        yield Breach(rule.COORDINATION, (), "the cycle", "", need, f"{own.cycle:g} s")


def _odd_cycles(network: Network, running: Signal, rules: Rules) -> Iterator[Breach]:
    """The ends of a single lane have the cycle that the time to clear it leaves them."""
    step = rules.at(running.id).cycle_step
    if not step or any(running.id in lane.signals for lane in network.single_lanes):
        return
    for own, _ in _side_by_side(running, running):
        if own.keeps_time and round(own.cycle, 3) % step:
            chosen: list[float | None] = [rules.limits.min_cycle, rules.limits.max_cycle]
            chosen += (group.cycle for group in rules.rule_set.groups)
            for signal in network.signals.values():
                chosen += (parse(signal.program).cycle, *outside_cycles(signal).values())
            if not any(in_step([own.cycle, cycle]) for cycle in chosen if cycle):
                words = f"to be a multiple of {step} s", f"{own.cycle:g} s"
                yield Breach(rule.CYCLE_STEP, (), "the cycle", "", *words)


def coordination_breaches(
    network: Network, running: Mapping[str, Signal], names: Iterable[str], rules: Rules
) -> Iterator[SignalBreach]:
    """Cycles that leave their group or their step, at the named signals as they run."""
    found: dict[str, list[Breach]] = {name: [] for name in names}
    is_named = {name for own in rules.rule_set.groups for name in own.signals}
    changed = {n for n, own in running.items() if own.timetable != network.signals[n].timetable}
    answering = changed | is_named | {name for pair in rules.tied for name in pair}
    for pair in required_pairs(network, rules) if answering else ():
        is_waived = any(rule.COORDINATION in rules.waived.get(name, ()) for name in pair)
        blamed = [name for name in pair if name in found and name in answering]
        for name in () if is_waived else blamed:
            other = network.signals[pair[1] if name == pair[0] else pair[0]]
            for own, beside in _side_by_side(running[name], running[other.id]):
                if beside.keeps_time:
                    signal = network.signals[name]
                    found[name] += _drift(signal, own, junction_name(other), beside.cycle)
    for name in (name for name in found if name in changed):
        signal = network.signals[name]
        if rules.at(name).coordinate and name not in is_named:
            for node, cycle in outside_cycles(signal).items():
                for own, _ in _side_by_side(running[name], running[name]):
                    found[name] += _drift(signal, own, f"node {node}", cycle)
        found[name] += _odd_cycles(network, running[name], rules)
    for name, breaches in found.items():
        kept = {own.rule: own for own in reversed(breaches)}
        for breach in kept.values():
            if breach.rule not in rules.waived.get(name, ()):
                yield placed(network.signals[name], breach)
