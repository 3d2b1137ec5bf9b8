"""Read the controllers of a UTDF file, and work out when each phase runs at its full split."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from tlsumo.core.plan import LONGEST_CYCLE
from tlsumo.utdf import model as utdf
from tlsumo.utdf.model import PhaseTiming, UtdfController
from tlsumo.utdf.records import PHASES, TIMEPLANS, NodeRecords, Records

_MOST_NODES = 8
_TENTH = 0.05  # s, beyond which two of the file's times differ

Barrier = dict[int, tuple[int, ...]]
"""The phases between two barriers, in order, by ring."""


def _standard_place(number: int) -> int:
    ring, place = divmod((number - 1) % 8, 4)
    return 100 * (1 + place // 2 + (number - 1) // 8 * 2) + 10 * (ring + 1) + place % 2 + 1


def _phase(own: NodeRecords, column: str) -> PhaseTiming:
    def seconds(name: str, default: float = 0) -> float:
        return round(own.number(name, column, default, high=LONGEST_CYCLE), 2)

    place = own.whole("BRP", column, _standard_place(int(column[1:])), low=111)
    if not own.text("Yellow", column):
        raise own.fault("Yellow", column, "The phase has a green, so give its yellow.")
    return PhaseTiming(
        barrier=place // 100,
        ring=place // 10 % 10,
        position=place % 10,
        min_green=seconds("MinGreen"),
        max_green=seconds("MaxGreen"),
        passage=seconds("VehExt", 3),
        yellow=seconds("Yellow"),
        red=seconds("AllRed"),
        recall=own.whole("Recall", column, high=utdf.REST_IN_WALK),
        walk=seconds("Walk"),
        dont_walk=seconds("DontWalk"),
        walk_calls=own.optional("PedCalls", column),
        min_split=seconds("MinSplit"),
        inhibits_max=bool(own.whole("InhibitMax", column)),
        start=own.optional("Start", column, -LONGEST_CYCLE),
        mean_green=own.optional("ActGreen", column, -math.inf),
    )


def barriers(controller: UtdfController) -> list[Barrier]:
    found: dict[int, Barrier] = defaultdict(dict)
    in_order = sorted(
        controller.phases.items(),
        key=lambda item: (item[1].barrier, item[1].ring, item[1].position),
    )
    for number, phase in in_order:
        found[phase.barrier][phase.ring] = (*found[phase.barrier].get(phase.ring, ()), number)
    return list(found.values())


def length_of(barrier: Barrier, phases: Mapping[int, PhaseTiming]) -> float:
    return round(max(sum(phases[p].split for p in group) for group in barrier.values()), 2)


def green_starts(controller: UtdfController) -> dict[int, float]:
    """Return when each phase's green starts, in seconds from the start of the first barrier."""
    starts, opening = {}, 0.0
    for barrier in barriers(controller):
        for group in barrier.values():
            clock = opening
            for number in group:
                starts[number] = round(clock, 2)
                clock += controller.phases[number].split
        opening += length_of(barrier, controller.phases)
    return starts


def reference_point(controller: UtdfController) -> float:
    """The moment that the offset marks, in seconds from the start of the first barrier."""
    starts = green_starts(controller)
    own = [(starts[number], controller.phases[number]) for number in controller.reference]
    return {
        utdf.LATER_GREEN: max(start for start, _ in own),
        utdf.FIRST_YELLOW: min(start + phase.max_green for start, phase in own),
        utdf.END_OF_RED: min(start + phase.split for start, phase in own),
        utdf.EARLIER_GREEN: min(start for start, _ in own),
        utdf.FLASHING: min(start + phase.max_green - phase.dont_walk for start, phase in own),
    }[controller.referenced_to]


def clock_starts(controller: UtdfController) -> dict[int, float]:
    """When each green starts on the system's clock, before that wraps round."""
    shift = controller.offset - reference_point(controller)
    return {number: round(start + shift, 2) for number, start in green_starts(controller).items()}


def _filled(controller: UtdfController, notes: list[str]) -> UtdfController:
    """Stretch the greens so that the rings meet at each barrier and the splits fill the cycle."""
    phases, name = dict(controller.phases), f"Node {controller.nodes[0]}"
    own = barriers(controller)
    lengths = [length_of(barrier, phases) for barrier in own]
    main = next(
        i for i, b in enumerate(own) if any(controller.reference[0] in g for g in b.values())
    )
    spare = round(controller.cycle - sum(lengths), 2) if controller.keeps_time else 0.0
    room = min(
        phases[g[-1]].max_green - max(phases[g[-1]].min_green, 1) for g in own[main].values()
    )
    if spare > 0 or -spare <= room:
        lengths[main] += spare
    if abs(spare) > _TENTH and controller.cycle:
        total = sum(length_of(barrier, phases) for barrier in own)
        remedy = "the coordinated phases take up the difference"
        notes.append(
            f"{name}: the splits add up to {total:g} s and the cycle is {controller.cycle:g} s; "
            f"{remedy if abs(total - sum(lengths)) > _TENTH else 'it runs the splits'}."
        )
    for barrier, length in zip(own, lengths, strict=True):
        for group in barrier.values():
            last = phases[group[-1]]
            green = last.max_green + length - sum(phases[number].split for number in group)
            phases[group[-1]] = replace(last, max_green=round(green, 2))
    return replace(controller, phases=phases, cycle=round(sum(lengths), 2))


def _anchored(controller: UtdfController, notes: list[str]) -> UtdfController:
    """Take the offset from the phases' Start where that disagrees with Offset, as Synchro does."""
    first, cycle = controller.reference[0], controller.cycle
    if (start := controller.phases[first].start) is None or not controller.keeps_time:
        return controller
    late = (start - clock_starts(controller)[first] + cycle / 2) % cycle - cycle / 2
    if abs(late) < 3 * _TENTH:
        return controller
    offset = round(controller.offset + late, 2) % cycle
    notes.append(
        f"Node {controller.nodes[0]}: Offset is {controller.offset:g} s, but the phases' Start "
        f"puts it at {offset:g} s, which is used."
    )
    return replace(controller, offset=offset)


def _controller(records: Records, node: int, notes: list[str]) -> UtdfController | None:
    plan, own = records.of(TIMEPLANS, node), records.of(PHASES, node)
    columns = [c for c in own.filled("MaxGreen") if re.fullmatch(r"D[1-9]\d?", c)]
    columns.sort(key=lambda column: int(column[1:]))
    phases = {int(c[1:]): _phase(own, c) for c in columns if own.number("MaxGreen", c) >= _TENTH}
    if not phases:
        return None
    named = divmod(plan.whole("Reference Phase", default=206), 100)
    longest = max(phases, key=lambda number: phases[number].split)
    reference = tuple(number for number in named if number in phases) or (longest,)
    shared = (plan.whole(f"Node {place}") for place in range(_MOST_NODES))
    controller = UtdfController(
        nodes=tuple(dict.fromkeys([node, *filter(None, shared)])),
        control=plan.whole("Control Type", high=utdf.COORDINATED),
        cycle=round(plan.number("Cycle Length", high=LONGEST_CYCLE), 2),
        offset=round(plan.number("Offset", low=-LONGEST_CYCLE), 2),
        referenced_to=plan.whole("Referenced To", high=utdf.FLASHING),
        reference=tuple(n for n in reference if phases[n].barrier == phases[reference[0]].barrier),
        is_locked=bool(plan.whole("Lock Timings")),
        is_master=bool(plan.whole("Master")),
        phases=phases,
    )
    for name in ("Control Type", "Cycle Length"):
        if not plan.text(name):
            raise plan.fault(name, "DATA", f"Give it for node {node}, or export the file again.")
    return _anchored(_filled(controller, notes), notes)


def read_controllers(records: Records, notes: list[str]) -> dict[int, UtdfController]:
    """Read the controllers, by the node that has their records. Add assumptions to `notes`."""
    found: dict[int, UtdfController] = {}
    taken: set[int] = set()
    for node in records.nodes(TIMEPLANS):
        if node not in taken and (controller := _controller(records, node, notes)):
            found[node] = replace(
                controller, nodes=tuple(n for n in controller.nodes if n not in taken)
            )
            taken.update(controller.nodes)
    return found
