"""What is odd in a file, in its own node numbers. None of it keeps the file from being run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations

from tlsumo.utdf import model as utdf
from tlsumo.utdf.aspects import concurrent, conflict
from tlsumo.utdf.programs import Signal
from tlsumo.utdf.streets import Streets
from tlsumo.utdf.traffic import Traffic

_MOST_PER_LANE = 1900.0  # vehicles an hour, with a green that never ends
_TENTH = 0.05
_NOTABLE_SHARE, _NOTABLE_FLOW = 0.3, 200.0  # by which neighbours' counts differ


def _nodes(words: str, nodes: Iterable[int]) -> Iterator[str]:
    if listed := ", ".join(map(str, sorted(nodes))):
        yield f"{words}: {listed}."


def _volumes(streets: Streets) -> Iterator[str]:
    for movement in streets.model.movements:
        lanes = [lane for lane in streets.lanes[movement.way_in] if movement in lane.movements]
        name = f"Node {movement.node}: {movement.label}"
        if movement.volume > max(_MOST_PER_LANE * len(lanes), movement.saturation_flow):
            yield (
                f"{name} has an impossible volume: {movement.volume:,.0f} an hour in "
                f"{len(lanes)} lane{'s' * (len(lanes) > 1)}. Most of it will wait to enter."
            )
        is_shared = any(lane.owner.shares_left or lane.owner.shares_right for lane in lanes)
        if movement.volume and not movement.lanes and not is_shared:
            yield f"{name} has a volume but no lane, and uses the nearest one."


def _timings(streets: Streets, signal: Signal) -> Iterator[str]:
    controller, model = signal.controller, streets.model
    name = f"Node {controller.nodes[0]}"
    for number, phase in controller.phases.items():
        has = f"{name}: phase {number} has a split of {phase.split:g} s, below"
        if phase.max_green < phase.walk_green - _TENTH:
            yield f"{has} the pedestrian minimum of {phase.walk_green + phase.clearance:g} s."
        elif phase.split < phase.least_split - _TENTH:
            yield f"{has} its minimum of {phase.least_split:g} s."
    headed = {head.movement for head in signal.heads}
    for own in (own for own in model.movements if own.node in controller.nodes):
        if own.volume and not own.is_free and own not in headed:
            yield f"Node {own.node}: {own.label} has a volume but no phase, and is not stopped."
    beside = concurrent(controller)
    crossing = sorted((m for m in headed if m.volume and m.turn in "LT"), key=lambda m: m.label)
    for one, other in combinations(crossing, 2):
        together = any(beside.get(p, set()).intersection(other.protected) for p in one.protected)
        if together and conflict(model, one, other):
            yield f"Node {one.node}: {one.label} and {other.label} conflict, yet run together."


def _imbalances(traffic: Traffic, streets: Streets) -> Iterator[str]:
    for way, added in traffic.sources.items():
        counted = sum(movement.volume for movement in streets.model.approaches.get(way, ()))
        hourly = added - traffic.sinks[way]
        if traffic.is_midblock(way) and abs(hourly) > max(_NOTABLE_FLOW, _NOTABLE_SHARE * counted):
            yield (
                f"Node {way[1]}: counts {counted:,.0f} an hour from node {way[0]}, but "
                f"{counted - hourly:,.0f} come that way. The rest "
                f"{'start' if hourly > 0 else 'end'} mid-block."
            )


def oddities(streets: Streets, signals: Mapping[int, Signal], traffic: Traffic) -> Iterator[str]:
    """The gravest first."""
    model = streets.model
    kinds = {n: own.kind for n, own in model.nodes.items() if model.neighbours[n]}
    run = {node for signal in signals.values() for node in signal.controller.nodes}
    counted = {movement.node for movement in model.movements if movement.volume}
    yield from _volumes(streets)
    yield from model.notes
    yield from _nodes("Signals without volumes, which only through traffic passes", run - counted)
    untimed = (node for node, kind in kinds.items() if kind == utdf.SIGNAL and node not in run)
    yield from _nodes("Signals without timings or phases, which run with no signal", untimed)
    circles = (node for node, kind in kinds.items() if kind == utdf.ROUNDABOUT)
    yield from _nodes(
        "Roundabouts, which run as plain junctions where one street gives way", circles
    )
    locked = (node for node, signal in signals.items() if signal.controller.is_locked)
    yield from _nodes("Timings locked in Synchro, which are retimed unless you give --lock", locked)
    for signal in signals.values():
        yield from _timings(streets, signal)
    yield from _imbalances(traffic, streets)
