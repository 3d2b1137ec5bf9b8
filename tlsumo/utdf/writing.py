"""Write a plan into the UTDF file that its scenario came from."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product, zip_longest

from tlsumo.core.network import Network
from tlsumo.core.plan import Plan, Program
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import MASTER, RingPhase, green_end, limits_in
from tlsumo.utdf.controllers import clock_starts
from tlsumo.utdf.model import (
    MIN_RECALL,
    NO_RECALL,
    Model,
    PhaseTiming,
    UtdfController,
    UtdfMovement,
)
from tlsumo.utdf.programs import yield_point
from tlsumo.utdf.records import LANES, PHASES, TIMEPLANS, Edits, Records
from tlsumo.utdf.rings import rings_of, serving_phases
from tlsumo.utdf.streets import way_of

_UNSEEN = 0.49  # s
_SETTINGS = {
    "Recall": "recall",
    "MinGreen": "min_green",
    "Yellow": "yellow",
    "AllRed": "red",
    "MinSplit": "min_split",
}
"""The records of [Phases] that only a rule or a limit changes, with their fields."""


def _set_greens(program: Program) -> dict[int, float]:
    return dict(limits.min_greens) if (limits := limits_in(program)) else {}


def _raised(timing: PhaseTiming, old: RingPhase, new: RingPhase, min_green: float) -> PhaseTiming:
    """With the clearances of a planned phase, and at least this minimum green."""
    raised = replace(
        timing,
        min_green=max(timing.min_green, min_green),
        yellow=round(timing.yellow + new.yellow - old.yellow, 2),
        red=round(timing.red + new.red - old.red, 2),
    )
    if raised == timing or not timing.min_split:
        return raised
    longer = timing.min_split + raised.clearance - timing.clearance
    return replace(raised, min_split=round(max(longer, raised.min_green + raised.clearance), 2))


def retimed(
    model: Model, controller: UtdfController, given: Program, planned: Program
) -> UtdfController:
    """The controller that runs as a planned program does. `given` is the one built from it."""
    rings = rings_of(controller, serving_phases(model, controller))
    old, new = parse(given).rings, parse(planned).rings
    if not (rings and old and new) or new.phases.keys() != set(rings.numbers.values()):
        return controller
    min_greens = _set_greens(planned)
    if (old, given.offset, _set_greens(given)) == (new, planned.offset, min_greens):
        return controller
    phases, groups = dict(controller.phases), {group for own in new.groups for group in own}
    for own, number in rings.numbers.items():
        green = round(new.phases[number].max_green - rings.more_green.get(own, 0), 2)
        was, now = old.phases[number], new.phases[number]
        least = min_greens.get(number, 0.0)
        if now.min_green > was.min_green:
            least = max(least, now.min_green)
        phases[own] = replace(_raised(phases[own], was, now, least), max_green=green)
        is_recalled = number in new.min_recall - old.min_recall and not new.coordinated
        if is_recalled and phases[own].recall == NO_RECALL:
            phases[own] = replace(phases[own], recall=MIN_RECALL)
    for group in {group for side in rings.sides for group in side if len(group) > 1}:
        if tuple(rings.numbers[own] for own in reversed(group)) in groups:
            for own, other in group, group[::-1]:
                place = controller.phases[other]
                phases[own] = replace(phases[own], barrier=place.barrier, position=place.position)
    changed = replace(controller, phases=phases, cycle=round(new.cycle, 2))
    offset, first = changed.offset, changed.reference[0]
    if new.coordinated:
        offset += green_end(planned.offset, new, rings.numbers[first]) - yield_point(changed, first)
        # Controllers take whole seconds, and SUMO's steps cannot show less than half of one.
        offset = round(offset) if abs(round(offset) - offset) < _UNSEEN else offset
    return replace(changed, offset=round(offset, 2) % changed.cycle)


def _put_phases(edits: Edits, records: Records, old: UtdfController, new: UtdfController) -> None:
    own, starts = records.of(PHASES, new.nodes[0]), clock_starts(new)
    old_cycle = records.of(TIMEPLANS, new.nodes[0]).number("Cycle Length")
    for number, phase in new.phases.items():
        column, start = f"D{number}", starts[number]
        if (
            phase.position != old.phases[number].position
            or phase.barrier != old.phases[number].barrier
        ):
            edits.give(own, "BRP", 100 * phase.barrier + 10 * phase.ring + phase.position, column)
        for name, field in _SETTINGS.items():
            if (value := getattr(phase, field)) != getattr(old.phases[number], field):
                edits.give(own, name, value, column)
        edits.put(own, "MaxGreen", phase.max_green, column)
        late, early = (own.number(name, column, low=-old_cycle) for name in ("Yield", "Yield170"))
        # A Type 170 controller yields as the flashing starts, if the phase rests in walk.
        flashing = round(late - early, 2) % old_cycle if old_cycle else 0.0
        times = {
            "Start": start,
            "Yield": start + phase.max_green,
            "Yield170": start + phase.max_green - flashing,
        }
        times |= {f"Local{name}": time - new.offset for name, time in times.items()}
        for name, time in (times | {"End": start + phase.split}).items():
            edits.put(own, name, round(time, 2) % new.cycle, column)


def _put_controllers(
    edits: Edits, records: Records, model: Model, changed: list[UtdfController]
) -> None:
    for new in changed:
        own, old = records.of(TIMEPLANS, new.nodes[0]), model.controllers[new.nodes[0]]
        edits.put(own, "Cycle Length", new.cycle)
        edits.give(own, "Offset", new.offset)
        if new.is_master != old.is_master:
            edits.give(own, "Master", int(new.is_master))
        _put_phases(edits, records, old, new)


def _lost_greens(model: Model, network: Network, plan: Plan) -> Iterator[tuple[UtdfMovement, int]]:
    """The turns that a plan no longer lets go in a phase, each with the file's number for that."""
    movements = {(own.way_in, own.way_out): own for own in model.movements}
    for name, program in plan.programs.items():
        signal, controller = network.signals[name], model.controllers[int(name)]
        rings = rings_of(controller, serving_phases(model, controller))
        old, new = parse(signal.program).rings, parse(program).rings
        if not (rings and old and new) or new.phases.keys() != old.phases.keys():
            continue
        for turn, (phase, number) in product(signal.site.movements, rings.numbers.items()):
            if old.phases[number].state[turn.link] + new.phases[number].state[turn.link] == "gr":
                way_in, way_out = (way_of(network.edges[edge].id) for edge in turn.turn)
                if way_in and way_out and (way_in, way_out) in movements:
                    yield movements[way_in, way_out], phase


def _drop_permitted(
    edits: Edits, records: Records, lost: Iterable[tuple[UtdfMovement, int]]
) -> None:
    """The phases that are left move up, so that PermPhase1 is the first again."""
    dropped = defaultdict(set)
    for movement, phase in lost:
        dropped[movement].add(phase)
    for movement, phases in dropped.items():
        own = records.of(LANES, movement.node)
        left = [phase for phase in movement.permitted if phase not in phases]
        for place, phase in zip_longest(range(1, 5), left):
            if phase:
                edits.give(own, f"PermPhase{place}", phase, movement.label)
            else:
                edits.clear(own, f"PermPhase{place}", movement.label)


def unlike_the_file(model: Model, network: Network) -> str | None:
    """A signal whose program cannot have been built from this file, if there is one."""
    controllers = {str(node): own for node, own in model.controllers.items()}
    for name, signal in network.signals.items():
        if (controller := controllers.get(name)) is None:
            return name
        rings = rings_of(controller, serving_phases(model, controller))
        if rings and (built := parse(signal.program).rings):
            splits = {
                n: controller.phases[p].split + rings.added(p) for p, n in rings.numbers.items()
            }
            if built.phases.keys() != splits.keys() or any(
                abs(built.phases[number].split - split) > _UNSEEN
                for number, split in splits.items()
            ):
                return name
    return None


def planned_controllers(model: Model, network: Network, plan: Plan) -> dict[int, UtdfController]:
    """For each of the file's controllers that the scenario has."""
    return {
        node: retimed(model, own, signal.program, plan.programs.get(signal.id, signal.program))
        for node, own in model.controllers.items()
        if (signal := network.signals.get(str(node)))
    }


def _masters(model: Model, network: Network, plan: Plan) -> dict[int, bool]:
    """Whether each retimed controller is a master, as far as the plan decides that.

    A master that is not retimed stays one, and no other is set beside it.
    """
    named = {
        node: dict(plan.programs[str(node)].parameters).get(MASTER)
        for node in model.controllers
        if str(node) in plan.programs
    }
    had = (MASTER in dict(signal.program.parameters) for signal in network.signals.values())
    stays = any(own.is_master and node not in named for node, own in model.controllers.items())
    if stays or not (any(named.values()) or any(had)):
        return {}
    return {
        node: master == str(node)
        for node, master in named.items()
        if master is None or master in plan.programs
    }


def plan_utdf(records: Records, model: Model, network: Network, plan: Plan) -> bytes:
    planned = planned_controllers(model, network, plan)
    if any(new != model.controllers[node] for node, new in planned.items()):
        for node, is_master in _masters(model, network, plan).items():
            planned[node] = replace(planned[node], is_master=is_master)
    changed = [new for node, new in planned.items() if new != model.controllers[node]]
    edits = Edits(records)
    _put_controllers(edits, records, model, changed)
    _drop_permitted(edits, records, _lost_greens(model, network, plan))
    return edits.applied()
