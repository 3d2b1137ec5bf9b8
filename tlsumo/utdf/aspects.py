"""What each phase of a controller shows to each path through its junctions."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tlsumo.utdf import model as utdf
from tlsumo.utdf.controllers import barriers
from tlsumo.utdf.model import MAX_RECALL, PRETIMED, Model, UtdfController, UtdfMovement
from tlsumo.utdf.streets import Path

_RANKS = {utdf.THROUGH: 3, utdf.KERBSIDE: 2, utdf.ACROSS: 1, utdf.U_TURN: 0}
_HALF_STREET = 1e-3  # radians between the two directions of one leg


class Head(NamedTuple):
    """A path under the signal."""

    path: Path
    movement: UtdfMovement
    phases: dict[int, bool]
    """The phases that it may go in, and whether it is protected in each."""


def _own_phases(movement: UtdfMovement, controller: UtdfController) -> dict[int, bool]:
    named = dict.fromkeys(movement.permitted, False) | dict.fromkeys(movement.protected, True)
    return {phase: own for phase, own in named.items() if phase in controller.phases}


def heads_of(model: Model, controller: UtdfController, paths: Sequence[Path]) -> list[Head]:
    """List the paths under a signal.

    One that no phase serves, or that passes it by, has no head.
    """
    heads = []
    for path in paths:
        if (movement := path.movement) is None or movement.is_free:
            continue
        phases = _own_phases(movement, controller)
        if not movement.lanes or not phases:
            # It moves with its lane, or it would block that.
            beside = sorted(model.approaches[movement.way_in], key=lambda m: m != path.owner)
            hosts = (_own_phases(other, controller) for other in beside if other.lanes)
            host = next(filter(None, hosts), {})
            phases = {p: own and movement.turn == "T" for p, own in host.items()} | phases
        if phases:
            heads.append(Head(path, movement, phases))
    return heads


def _bearing(model: Model, node: int, neighbour: int) -> float:
    link = model.links.get((neighbour, node)) or model.links[node, neighbour]
    (x0, y0), (x1, y1) = model.point(node), link.curve or model.point(neighbour)
    return math.atan2(y1 - y0, x1 - x0)


def conflict(model: Model, one: UtdfMovement, other: UtdfMovement) -> bool:
    """Whether two movements join or cross, as chords of a circle round their junction."""
    if one.node != other.node or one.source == other.source:
        return False
    if one.target == other.target:
        return True
    arriving = -_HALF_STREET if model.left_hand else _HALF_STREET
    start, end, *ends = (
        _bearing(model, own.node, leg) + side
        for own in (one, other)
        for leg, side in ((own.source, arriving), (own.target, -arriving))
    )
    inside = [(angle - start) % math.tau < (end - start) % math.tau for angle in ends]
    return inside[0] != inside[1]


def concurrent(controller: UtdfController) -> dict[int, set[int]]:
    """For each phase, itself and those that can have green with it."""
    return {
        phase: {phase}.union(*(other for other in barrier.values() if other != group))
        for barrier in barriers(controller)
        for group in barrier.values()
        for phase in group
    }


def _gives_way(
    model: Model, head: Head, phase: int, others: Sequence[Head], beside: set[int]
) -> bool:
    rank = head.phases[phase], _RANKS[head.movement.role]
    rivals = (
        (is_protected, _RANKS[other.movement.role])
        for other in others
        for own, is_protected in other.phases.items()
        if own in beside and conflict(model, head.movement, other.movement)
    )
    return any(rival > rank or (rival == rank and not rank[0]) for rival in rivals)


def _must_not_call(controller: UtdfController, head: Head, phase: int) -> bool:
    """Whether a head must show "g", since SUMO's detectors call every phase that shows it "G"."""
    owner = head.path.owner or head.movement
    is_held = controller.control == PRETIMED or controller.phases[phase].recall == MAX_RECALL
    is_kerbside = head.movement.role == utdf.KERBSIDE
    is_second = len(head.phases) > 1 and (is_kerbside or owner != head.movement)
    return is_second and not is_held and bool(owner.calls) and phase not in owner.calls


def states_of(model: Model, controller: UtdfController, heads: Sequence[Head]) -> dict[int, str]:
    """Give each phase's state in SUMO's letters. A turn on red is "s": it stops, then gives way."""

    def letter(head: Head, phase: int, beside: set[int]) -> str:
        if phase not in head.phases:
            return "s" if head.movement.turns_on_red else "r"
        is_minor = _gives_way(model, head, phase, heads, beside)
        return "g" if is_minor or _must_not_call(controller, head, phase) else "G"

    return {
        phase: "".join(letter(head, phase, beside) for head in heads)
        for phase, beside in concurrent(controller).items()
    }
