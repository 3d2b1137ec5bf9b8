"""The greens of a signal as they could run, which is what its capacity rests on.

Greens as they happened to run say little: a phase that gaps out after its two cars would look full.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from tlsumo.core.plan import GREEN, Phase
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.dual_ring import RingControl
from tlsumo.signals.control.parameters import duration_range, shortest_time
from tlsumo.signals.control.rings import DualRing

_GAP_OUT = 4.0  # s of a green that carry nobody: the start-up, and the gap that ends it


def _served(state: str) -> list[int]:
    """The links whose traffic holds a phase in green."""
    letter = "G" if "G" in state else "g"
    return [link for link, own in enumerate(state) if own == letter]


def _greens(
    limits: Sequence[tuple[str, float, float]],
    cycle: float,
    links: Collection[int],
    flow_ratios: Mapping[int, float],
) -> list[float]:
    """From each phase's state, minimum and maximum, its green while these links are kept full."""
    phases_of = Counter(
        link for state, low, high in limits if low < high for link in _served(state)
    )
    found = []
    for state, low, high in limits:
        ratios = (flow_ratios.get(link, 0.0) / (phases_of[link] or 1) for link in _served(state))
        needed = _GAP_OUT + cycle * max(ratios, default=0.0)
        is_own = any(state[link] in GREEN for link in links)
        found.append(high if is_own else min(max(needed, low), high))
    return found


def _with_greens(rings: DualRing, greens: Mapping[int, float]) -> DualRing:
    timed = {number: replace(rings.phases[number], max_green=own) for number, own in greens.items()}
    return replace(rings, phases=rings.phases | timed)


def _inherited(rings: DualRing, run: DualRing, number: int) -> float:
    """Seconds by which a phase starts early, if the phases since the coordinated ones are `run`."""
    minor, side = 1 - rings.side_of(rings.main[0]), rings.side_of(number)
    group = next(groups[side] for groups in rings.groups if number in groups[side])
    early = sum(rings.phases[p].split - run.phases[p].split for p in group[: group.index(number)])
    return early if side == minor else early + rings.side_length(minor) - run.side_length(minor)


def _actuated_rings(
    rings: DualRing, links: Collection[int], flow_ratios: Mapping[int, float]
) -> DualRing:
    limits = [
        (own.state, own.max_green if number in rings.max_recall else own.min_green, own.max_green)
        for number, own in rings.phases.items()
    ]
    greens = _greens(limits, rings.cycle, links, flow_ratios)
    run = _with_greens(rings, dict(zip(rings.phases, greens, strict=True)))
    if not rings.coordinated:
        return run
    if rings.fixed_force_offs:
        for number, own in rings.phases.items():
            if number not in rings.main and set(links) & set(_served(own.state)):
                run = _with_greens(run, {number: own.max_green + _inherited(rings, run, number)})
    side, longer = rings.side_of(rings.main[0]), {}
    for ring, main in enumerate(rings.main):
        group = rings.groups[ring][side]
        # SUMO names a lagging left as the coordinated phase. The real one is on maximum recall.
        held = main if main in rings.max_recall else min(rings.max_recall & {*group}, default=main)
        left = rings.cycle - run.side_length(1 - side) - sum(run.phases[p].split for p in group)
        longer[held] = run.phases[held].max_green + max(left, 0.0)
    return _with_greens(run, longer)


def full_splits(controller: Controller) -> tuple[Phase, ...]:
    """One cycle, phase after phase, with every phase at its split."""
    return controller.rounds[0].phases


def actuated_cycle(
    controller: Controller, links: Collection[int], flow_ratios: Mapping[int, float]
) -> tuple[Phase, ...]:
    """One cycle, phase after phase, as it runs if the movement on these links never lacks traffic.

    The movement's phases run to their maximum or force-off, and the others for as long as their
    `flow_ratios`, by link, need. Under coordination the main street gets the time that is left.
    """
    if isinstance(controller, RingControl):
        rings = _actuated_rings(controller.rings, links, flow_ratios)
        return replace(controller, layout=rings).in_turn.phases
    phases, held = full_splits(controller), controller.held_greens
    # Responsive control has no one main stage, which would get the time that is left.
    has_main_stage = held and not controller.has_recalls
    if not controller.decides or (controller.keeps_time and not has_main_stage):
        return phases
    limits = [(phase.state, *duration_range(phase)) for phase in phases]
    if held:
        limits = [(own.state, shortest_time(own), own.duration) for own in phases]
    cycle = sum(high for *_, high in limits)
    greens = _greens(limits, cycle, links, flow_ratios)
    if held:
        main, early = [phase.state for phase in phases].index(held[0].state), 0.0
        for index, phase in enumerate(phases[:main]):
            if any(phase.state[link] in GREEN for link in links):
                greens[index] = min(phase.duration + early, duration_range(phase)[1])
            early += phase.duration - greens[index]
        greens[main] += cycle - sum(greens)
    return tuple(Phase(green, phase.state) for phase, green in zip(phases, greens, strict=True))
