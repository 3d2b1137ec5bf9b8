"""The capacity that a UTDF file gives its own lane groups, from its saturation flows and greens.

Like Synchro's own figure, it lets every lane flow freely: a pocket never fills, and is never cut
off by the queue beside it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from tlsumo.utdf.controllers import barriers
from tlsumo.utdf.model import TURNS, Model, PhaseTiming, UtdfController, UtdfMovement
from tlsumo.utdf.streets import lanes_of

_USUAL_LOST_TIME = 4.0  # s, the Highway Capacity Manual's


@dataclass(frozen=True, slots=True)
class GroupCapacity:
    """The movements of an approach that share lanes."""

    movements: tuple[UtdfMovement, ...]
    capacity: float
    """Vehicles an hour; 0 if the file gives no saturation flow or no phase."""

    @property
    def label(self) -> str:
        """Such as "EBTR"."""
        turns = (own.turn for own in self.movements if own.lanes or own.volume)
        return self.movements[0].label[:2] + "".join(sorted(turns, key=TURNS.index))

    @property
    def volume(self) -> float:
        return sum(own.volume for own in self.movements)


def _mean_split(phase: PhaseTiming) -> float:
    green = phase.max_green if phase.mean_green is None else phase.mean_green
    return green + phase.clearance if green > 0 else 0.0


def _mean_cycle(controller: UtdfController) -> float:
    if controller.keeps_time:
        return controller.cycle
    lengths = (
        max(sum(_mean_split(controller.phases[n]) for n in ring) for ring in barrier.values())
        for barrier in barriers(controller)
    )
    return sum(lengths) or controller.cycle


def _capacity(movement: UtdfMovement, controller: UtdfController) -> float:
    """Vehicles an hour in a movement's own lanes."""
    if not movement.lanes:
        return 0.0
    if movement.is_free:
        return movement.saturation_flow
    lost = _USUAL_LOST_TIME if movement.lost_time is None else movement.lost_time
    green = movement.saturation_flow if movement.protected else movement.permitted_flow
    flows = dict.fromkeys(movement.permitted, movement.permitted_flow)
    flows |= dict.fromkeys(movement.protected, green)
    cycle = _mean_cycle(controller)
    shares = {
        number: max(_mean_split(phase) - lost, 0.0) / cycle
        for number, phase in controller.phases.items()
        if number in flows
    }
    # Phases of two rings may run together, and then count once.
    total = sum(shares.values())
    on_green = sum(flows[number] * share for number, share in shares.items()) / max(total, 1.0)
    on_red = movement.flow_on_red if movement.turns_on_red else 0.0
    return on_green + on_red * max(1 - total, 0.0)


def group_capacities(
    approach: Sequence[UtdfMovement], controller: UtdfController
) -> list[GroupCapacity]:
    """The lane groups of one approach, from the middle of the road to the kerb."""
    groups: list[set[UtdfMovement]] = []
    for lane in lanes_of(approach):
        if groups and groups[-1].intersection(lane.movements):
            groups[-1].update(lane.movements)
        else:
            groups.append(set(lane.movements))
    return [
        GroupCapacity(members, sum(_capacity(own, controller) for own in members))
        for group in groups
        if (members := tuple(own for own in approach if own in group))
    ]


def controller_of(model: Model, node: int) -> UtdfController | None:
    return next((own for own in model.controllers.values() if node in own.nodes), None)
