"""Write a plan into the UTDF file that its scenario came from."""

from dataclasses import replace
from itertools import product, zip_longest

from tlsumo.core.network import Network
from tlsumo.core.plan import Plan, Program
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import MASTER, SIDES, DualRing, RingPhase, green_end, limits_in
from tlsumo.utdf.controllers import clock_starts
from tlsumo.utdf.model import (
    ACTUATED,
    COORDINATED,
    MAX_RECALL,
    MIN_RECALL,
    NO_RECALL,
    PRETIMED,
    Model,
    PhaseTiming,
    UtdfController,
)
from tlsumo.utdf.phasing import recall_of, rephased, served_anew
from tlsumo.utdf.programs import yield_point
from tlsumo.utdf.records import LANES, PHASES, TIMEPLANS, Edits, NodeRecords, Records
from tlsumo.utdf.rings import Rings, rings_of, serving_phases

_UNSEEN = 0.49  # s
_SETTINGS = {
    "Recall": "recall",
    "MinGreen": "min_green",
    "Yellow": "yellow",
    "AllRed": "red",
    "MinSplit": "min_split",
    "VehExt": "passage",
}
"""The records of [Phases] that a search changes only for a rule or a limit, with their fields."""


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


def phase_numbers(model: Model, controller: UtdfController, new: DualRing) -> dict[int, int] | None:
    """SUMO's number for each of the file's phases; None if the file cannot hold these rings."""
    if (rings := rings_of(controller, serving_phases(model, controller))) is None:
        return None
    if new.phases.keys() == set(rings.numbers.values()):
        return dict(rings.numbers)
    if dict(rings.numbers) != {number: number for number in controller.phases}:
        return None  # It has phases that SUMO lacks, and among which a new one has no place.
    return {number: number for number in sorted({*controller.phases, *new.phases})}


def _sides(rings: DualRing) -> set[frozenset[frozenset[int]]]:
    return {frozenset(frozenset(own[side]) for own in rings.groups) for side in SIDES}


def _with_detection(timing: PhaseTiming, number: int, old: DualRing, new: DualRing) -> PhaseTiming:
    """With the passage and the recall of a planned phase."""
    if new.phases[number].passage != old.phases[number].passage:
        timing = replace(timing, passage=new.phases[number].passage)
    was, now = recall_of(old, number), recall_of(new, number)
    # The last phase on the coordinated side is recalled in SUMO, whatever the file says.
    stands_in = (
        new.coordinated and number in (*old.main, *new.main) and MAX_RECALL not in (was, now)
    )
    is_recalled = now == MIN_RECALL and was == NO_RECALL and timing.recall != NO_RECALL
    return timing if was == now or stands_in or is_recalled else replace(timing, recall=now)


def _retimed_phases(
    controller: UtdfController, rings: Rings, given: Program, planned: Program
) -> dict[int, PhaseTiming]:
    old, new = parse(given).rings, parse(planned).rings
    assert old and new
    phases, had, min_greens = dict(controller.phases), _set_greens(given), _set_greens(planned)
    if _sides(old) != _sides(new) and len(rings.numbers) == len(controller.phases):
        phases = rephased(controller, new, limits_in(planned), rings.numbers)
    else:
        groups = {group for own in new.groups for group in own}
        for group in {group for side in rings.sides for group in side if len(group) > 1}:
            if tuple(rings.numbers[own] for own in reversed(group)) in groups:
                for own, other in group, group[::-1]:
                    place = controller.phases[other]
                    phases[own] = replace(
                        phases[own], barrier=place.barrier, position=place.position
                    )
    for own, number in rings.numbers.items():
        if number not in new.phases:
            continue
        green = round(new.phases[number].max_green - rings.more_green.get(own, 0), 2)
        was, now = old.phases[number], new.phases[number]
        timing, least = phases[own], min_greens.get(number, 0.0)
        if 0 < least < had.get(number, 0.0):
            timing = replace(timing, min_green=least)
        if now.min_green > was.min_green:
            least = max(least, now.min_green)
        timing = replace(_raised(timing, was, now, least), max_green=green)
        phases[own] = _with_detection(timing, number, old, new)
    return phases


def retimed(
    model: Model, controller: UtdfController, given: Program, planned: Program
) -> UtdfController:
    """The controller that runs as a planned program does. `given` is the one built from it.

    It is the file's own if the file cannot hold that program: see `unwritten`.
    """
    rings = rings_of(controller, serving_phases(model, controller))
    old, new = parse(given).rings, parse(planned).rings
    if not (rings and old and new) or (numbers := phase_numbers(model, controller, new)) is None:
        return controller
    if (old, given.offset, _set_greens(given)) == (new, planned.offset, _set_greens(planned)):
        return controller
    phases = _retimed_phases(controller, rings, given, planned)
    changed = replace(controller, phases=phases, cycle=round(new.cycle, 2))
    main_side = {p for p in new.phases if new.side_of(p) == new.side_of(new.main[0])}
    if not main_side.issuperset(numbers[own] for own in controller.reference):
        named = (own for own, number in numbers.items() if number in new.main)
        changed = replace(changed, reference=tuple(named))
    if old.coordinated != new.coordinated:
        changed = replace(changed, control=COORDINATED if new.coordinated else ACTUATED)
    elif controller.control == PRETIMED and not new.max_recall.issuperset(new.phases):
        recalled = {
            p: replace(own, recall=recall_of(new, numbers.get(p, 0))) for p, own in phases.items()
        }
        changed = replace(changed, control=COORDINATED, phases=recalled)
    offset, first = changed.offset, changed.reference[0]
    if new.coordinated:
        offset += green_end(planned.offset, new, numbers[first]) - yield_point(changed, first)
        # Controllers take whole seconds, and SUMO's steps cannot show less than half of one.
        offset = round(offset) if abs(round(offset) - offset) < _UNSEEN else offset
    return replace(changed, offset=round(offset, 2) % changed.cycle)


def _put_new_phase(edits: Edits, own: NodeRecords, column: str, phase: PhaseTiming) -> None:
    edits.give(own, "BRP", 100 * phase.barrier + 10 * phase.ring + phase.position, column)
    for name, field in (_SETTINGS | {"MaxGreen": "max_green"}).items():
        edits.give(own, name, getattr(phase, field), column)
    if own.record("InhibitMax"):
        edits.give(own, "InhibitMax", int(phase.inhibits_max), column)


def _put_phases(edits: Edits, records: Records, old: UtdfController, new: UtdfController) -> None:
    own, starts = records.of(PHASES, new.nodes[0]), clock_starts(new)
    old_cycle = records.of(TIMEPLANS, new.nodes[0]).number("Cycle Length")
    for number, phase in new.phases.items():
        column, start = f"D{number}", starts[number]
        if (was := old.phases.get(number)) is None:
            _put_new_phase(edits, own, column, was := phase)
        if (phase.barrier, phase.ring, phase.position) != (was.barrier, was.ring, was.position):
            edits.give(own, "BRP", 100 * phase.barrier + 10 * phase.ring + phase.position, column)
        for name, field in _SETTINGS.items():
            if (value := getattr(phase, field)) != getattr(was, field):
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
            write = edits.give if number not in old.phases and own.record(name) else edits.put
            write(own, name, round(time, 2) % new.cycle, column)
    for number, record in product(old.phases.keys() - new.phases.keys(), own.by_name.values()):
        if record.name.upper() != "BRP":
            edits.clear(own, record.name, f"D{number}")


def _put_controllers(
    edits: Edits, records: Records, model: Model, changed: list[UtdfController]
) -> None:
    for new in changed:
        own, old = records.of(TIMEPLANS, new.nodes[0]), model.controllers[new.nodes[0]]
        edits.put(own, "Cycle Length", new.cycle)
        edits.give(own, "Offset", new.offset)
        if new.control != old.control:
            edits.give(own, "Control Type", new.control)
        if new.reference != old.reference:
            first, *second = new.reference
            edits.give(own, "Reference Phase", 100 * first + second[0] if second else first)
        if new.is_master != old.is_master:
            edits.give(own, "Master", int(new.is_master))
        _put_phases(edits, records, old, new)


def _put_movements(
    edits: Edits, records: Records, model: Model, network: Network, plan: Plan
) -> None:
    """Write the phases that now serve each movement. Those that are left move up to the first."""
    for name, program in plan.programs.items():
        signal, controller = network.signals[name], model.controllers[int(name)]
        old, new = parse(signal.program).rings, parse(program).rings
        if not (old and new) or (numbers := phase_numbers(model, controller, new)) is None:
            continue
        for movement, *phases in served_anew(model, network, signal, (old, new), numbers):
            own, had = records.of(LANES, movement.node), (movement.protected, movement.permitted)
            for record, now, before in zip(("Phase", "PermPhase"), phases, had, strict=True):
                for place, phase in zip_longest(range(1, 5), now) if tuple(now) != before else ():
                    if phase:
                        edits.give(own, f"{record}{place}", phase, movement.label)
                    else:
                        edits.clear(own, f"{record}{place}", movement.label)


def can_hold(model: Model, controller: UtdfController, given: Program, planned: Program) -> bool:
    """Whether a file's controller can be made to run a program. One given by stage it cannot."""
    if (planned.phases, planned.offset) == (given.phases, given.offset):
        return True
    old, new = parse(given).rings, parse(planned).rings
    rings = rings_of(controller, serving_phases(model, controller))
    if not (old and new and rings and phase_numbers(model, controller, new)):
        return False
    return _sides(old) == _sides(new) or len(rings.numbers) >= len(controller.phases)


def unwritten(records: Records, model: Model, network: Network, plan: Plan) -> list[str]:
    """The signals whose planned programs the file cannot hold, or has no columns for."""
    found = []
    for name, program in plan.programs.items():
        controller, new = model.controllers[int(name)], parse(program).rings
        columns = next(iter(records.of(PHASES, int(name)).by_name.values())).columns
        numbers = (new and phase_numbers(model, controller, new)) or ()
        is_held = can_hold(model, controller, network.signals[name].program, program)
        if not is_held or any(f"D{number}" not in columns for number in numbers):
            found.append(name)
    return found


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
    _put_movements(edits, records, model, network, plan)
    return edits.applied()
