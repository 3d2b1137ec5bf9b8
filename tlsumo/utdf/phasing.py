"""In a UTDF file's terms, the phases that a plan adds or removes, and whom each then serves."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

from tlsumo.core.network import Network, Signal
from tlsumo.core.plan import GREEN
from tlsumo.signals.control.rings import RINGS, SIDES, DualRing, RingLimits
from tlsumo.utdf import model as utdf
from tlsumo.utdf.model import Model, PhaseTiming, UtdfController, UtdfMovement
from tlsumo.utdf.streets import way_of


def recall_of(rings: DualRing, number: int) -> int:
    if number in rings.max_recall:
        return utdf.MAX_RECALL
    return utdf.MIN_RECALL if number in rings.min_recall else utdf.NO_RECALL


def _new_phase(rings: DualRing, number: int, limits: RingLimits | None) -> PhaseTiming:
    own = rings.phases[number]
    least = limits.min_greens.get(number, own.min_green) if limits else own.min_green
    return PhaseTiming(
        barrier=0,
        ring=0,
        position=0,
        min_green=least,
        max_green=own.max_green,
        passage=own.passage,
        yellow=own.yellow,
        red=own.red,
        recall=recall_of(rings, number),
        walk=0.0,
        dont_walk=0.0,
        walk_calls=None,
        min_split=max(least + own.clearance, limits.min_splits.get(number, 0) if limits else 0),
        inhibits_max=rings.fixed_force_offs,
        start=None,
        mean_green=None,
    )


def rephased(
    controller: UtdfController,
    rings: DualRing,
    limits: RingLimits | None,
    numbers: Mapping[int, int],
) -> dict[int, PhaseTiming]:
    """Each phase in its place in these rings. `numbers` are SUMO's for the file's phases."""
    in_the_file = {number: phase for phase, number in numbers.items()}
    first = min(phase.barrier for phase in controller.phases.values())
    main_leads = controller.phases[controller.reference[0]].barrier == first
    phases: dict[int, PhaseTiming] = {}
    for ring, side in product(RINGS, SIDES):
        group = rings.groups[ring][side]
        barrier = 1 if (side == rings.side_of(rings.main[0])) == main_leads else 2
        for position, number in enumerate(group, start=1):
            phase = in_the_file.get(number, number)
            own = controller.phases.get(phase) or _new_phase(rings, number, limits)
            stays = not group[1:] and (own.barrier, own.ring) == (barrier, ring + 1)
            placed = replace(own, barrier=barrier, ring=ring + 1, position=position)
            phases.setdefault(phase, own if stays else placed)
    return dict(sorted(phases.items()))


def _greens(signal_links: list[int], rings: DualRing, numbers: Mapping[int, int]) -> dict[int, str]:
    """By the file's phase: "G" if a movement has right of way there, and "g" if it gives way."""
    shown = {
        phase: {rings.phases[number].state[link] for link in signal_links} & set(GREEN)
        for phase, number in numbers.items()
        if number in rings.phases
    }
    return {phase: min(letters) for phase, letters in shown.items() if letters}


def served_anew(
    model: Model,
    network: Network,
    signal: Signal,
    rings: tuple[DualRing, DualRing],
    numbers: Mapping[int, int],
) -> Iterator[tuple[UtdfMovement, list[int], list[int]]]:
    """Each movement whose greens differ between the given and the planned `rings`, with its
    protected and its permitted phases."""
    links: dict[object, list[int]] = {}
    for own in signal.site.movements:
        links.setdefault(tuple(way_of(network.edges[e].id) for e in own.turn), []).append(own.link)
    for movement in model.movements:
        if (own_links := links.get((movement.way_in, movement.way_out))) is None:
            continue
        old, new = (_greens(own_links, each, numbers) for each in rings)
        if old == new:
            continue
        # A phase that is as it was stays as the file has it, which may be not at all.
        same = {p for p in (*movement.protected, *movement.permitted) if old.get(p) == new.get(p)}
        is_whole = not new.items() <= old.items()
        added = [p for p in new if p not in same and (is_whole or old[p] != new[p])]
        yield (
            movement,
            [p for p in movement.protected if p in same] + [p for p in added if new[p] == "G"],
            [p for p in movement.permitted if p in same] + [p for p in added if new[p] == "g"],
        )
