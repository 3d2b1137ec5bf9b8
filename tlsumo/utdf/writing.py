"""Write a plan into the UTDF file that its scenario came from."""

from dataclasses import replace

from tlsumo.core.network import Network
from tlsumo.core.plan import Plan, Program
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import green_end
from tlsumo.utdf.controllers import clock_starts
from tlsumo.utdf.model import MIN_RECALL, NO_RECALL, Model, UtdfController
from tlsumo.utdf.programs import yield_point
from tlsumo.utdf.records import PHASES, TIMEPLANS, Edits, Records
from tlsumo.utdf.rings import rings_of, serving_phases

_UNSEEN = 0.49  # s


def retimed(
    model: Model, controller: UtdfController, given: Program, planned: Program
) -> UtdfController:
    """The controller that runs as a planned program does. `given` is the one built from it."""
    rings = rings_of(controller, serving_phases(model, controller))
    old, new = parse(given).rings, parse(planned).rings
    if not (rings and old and new) or new.phases.keys() != set(rings.numbers.values()):
        return controller
    if (old, given.offset) == (new, planned.offset):
        return controller
    phases, groups = dict(controller.phases), {group for own in new.groups for group in own}
    for own, number in rings.numbers.items():
        green = round(new.phases[number].max_green - rings.more_green.get(own, 0), 2)
        phases[own] = replace(phases[own], max_green=green)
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
        if phase.recall != old.phases[number].recall:
            edits.give(own, "Recall", phase.recall, column)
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


def with_controllers(records: Records, model: Model, changed: list[UtdfController]) -> bytes:
    edits = Edits(records)
    for new in changed:
        own, old = records.of(TIMEPLANS, new.nodes[0]), model.controllers[new.nodes[0]]
        edits.put(own, "Cycle Length", new.cycle)
        edits.give(own, "Offset", new.offset)
        _put_phases(edits, records, old, new)
    return edits.applied()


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


def plan_utdf(records: Records, model: Model, network: Network, plan: Plan) -> bytes:
    planned = planned_controllers(model, network, plan)
    changed = [new for node, new in planned.items() if new != model.controllers[node]]
    return with_controllers(records, model, changed)
