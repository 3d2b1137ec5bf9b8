"""Write a dual-ring program as the rows of a table by phase."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from tlsumo.core.plan import GREEN, Program
from tlsumo.signals.control.ring_programs import (
    nema_phase,
    phase_list,
    with_room,
)
from tlsumo.signals.control.rings import (
    RINGS,
    SIDES,
    DualRing,
    Group,
    late_starts,
    limits_in,
    phase_number,
)
from tlsumo.timings import blocks
from tlsumo.timings.blocks import COORDINATED, Cells, cells_of
from tlsumo.timings.by_phase import EXACT_OFFSET, HELD, reference_shift
from tlsumo.timings.movements import Movements, Wording
from tlsumo.timings.offsets import Reference

_LAYOUT = "ring", "barrier", "position"


def _coordinated_phases(rings: DualRing) -> Group:
    """On the main side, each ring's phase that is held to its maximum, or else SUMO's own."""
    groups = (rings.groups[ring][rings.side_of(main)] for ring, main in enumerate(rings.main))
    held = ([p for p in group if p in rings.max_recall] for group in groups)
    chosen = (own[0] if len(own) == 1 else main for own, main in zip(held, rings.main, strict=True))
    return tuple(dict.fromkeys(chosen))


def _recall(rings: DualRing, number: int, coordinated: Group) -> str:
    held = COORDINATED if rings.coordinated and number in coordinated else blocks.MAX_RECALL
    named = (blocks.MIN_RECALL, rings.min_recall), (held, rings.max_recall)
    return " ".join(word for word, phases in named if number in phases) or blocks.NO_RECALL


def _phase_row(program: Program, rings: DualRing, number: int, wording: Wording) -> Cells:
    own, limits = rings.phases[number], limits_in(program)
    beside = {other for pair in rings.together() if number in pair for other in pair}
    going = {i for p in beside for i, c in enumerate(rings.phases[p].state) if c in GREEN}
    least = limits.min_greens.get(number, own.min_green) if limits else own.min_green
    late = late_starts(rings, is_on_the_second=True) if rings.coordinated else {}
    usual = with_room(nema_phase(number, replace(own, min_green=least)), late).min_duration
    side, fits = rings.side_of(number), least <= own.max_green
    in_rings = [ring for ring in RINGS if number in rings.ring(ring)]
    group, is_first = rings.groups[in_rings[0]][side], own.state == wording.states[0]
    return cells_of(
        phase=number,
        ring=" ".join(str(ring + 1) for ring in in_rings),
        barrier=side + 1,
        position=("lead", "lag")[group.index(number)] if group[1:] else None,
        movements=wording.of(own.state, going, is_first=is_first),
        split=own.split if rings.coordinated else None,
        max_green=None if rings.coordinated else own.max_green,
        min_green=least,
        simulated_min_green=None if usual == own.min_green and fits else own.min_green,
        yellow=own.yellow,
        all_red=own.red,
        passage=own.passage,
        min_split=limits.min_splits.get(number) if limits else None,
        turn_on_red=wording.turn_on_red if is_first else None,
    )


def phase_rows(
    program: Program, rings: DualRing, movements: Movements, reference: Reference | None
) -> Iterator[tuple[list[Cells], dict[str, str]]]:
    """Ways to write a controller, the plainest first, each with the marks of its `sumo` cell."""
    numbers = [n for n in dict.fromkeys(map(phase_number, program.phases)) if n in rings.phases]
    wording = Wording(movements, tuple(rings.phases[number].state for number in numbers))
    main_side, coordinated = rings.side_of(rings.main[0]), _coordinated_phases(rings)
    on_main_side = {str(p) for p in rings.phases if rings.side_of(p) == main_side}
    if reference is None or not reference.of or not on_main_side.issuperset(reference.of):
        reference = Reference(of=tuple(map(str, coordinated)))
    coordinated, offset = tuple(map(int, reference.of)), program.offset
    shared = cells_of(control="actuated free")
    if rings.coordinated:
        offset = (
            round(offset + reference_shift(rings, reference.point, coordinated), 3) % rings.cycle
        )
        shared = cells_of(control=COORDINATED, cycle=rings.cycle, reference=reference.text())
    elif 2 not in coordinated:
        shared |= cells_of(reference=reference.text())
    if rings.coordinated or rings.fixed_force_offs:
        shared["force_off"] = "fixed" if rings.fixed_force_offs else "floating"
    rows = [
        _phase_row(program, rings, n, wording) | shared | {"recall": _recall(rings, n, coordinated)}
        for n in numbers
    ]
    lasts = [tuple(rings.groups[r][side ^ main_side][-1] for r in RINGS) for side in SIDES]
    marks = {}
    if lasts != [rings.main, rings.minor]:
        marks[HELD] = f"{phase_list(rings.main)}/{phase_list(rings.minor)}"
    offsets = (round(offset), marks), (offset, marks), (offset, {**marks, EXACT_OFFSET: "yes"})
    for unsaid, (time, own) in product((_LAYOUT, _LAYOUT[:2], ()), offsets):
        timed = cells_of(offset=time if time or rings.coordinated else None)
        yield [{k: v for k, v in row.items() if k not in unsaid} | timed for row in rows], own
