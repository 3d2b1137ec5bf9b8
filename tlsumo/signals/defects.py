"""Movements that the given programs never serve, which no plan can guess a green for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

from tlsumo.core.network import Network, Signal
from tlsumo.core.plan import RING_CONTROL, Plan, Program
from tlsumo.core.site import Movement
from tlsumo.signals.names import junction_name, movement_name
from tlsumo.signals.timeline import Timeline

_STOP = set("ruyY")


def never_served(signal: Signal, program: Program) -> list[Movement]:
    """Movements that no lane of their turn ever lets go."""
    columns, turns = Timeline(program.phases).columns, defaultdict(list)
    for movement in signal.site.movements:
        turns[movement.turn].append(movement)
    closed = (own for own in turns.values() if all(set(columns[m.link]) <= _STOP for m in own))
    return [own[0] for own in closed]


def defects(
    network: Network, plan: Plan, turn_flows: Mapping[tuple[int, int], float] | None = None
) -> Iterator[str]:
    """A sentence for each. With `turn_flows`, a movement without green counts only if used."""
    for name, signal in network.signals.items():
        program, junction = plan.programs.get(name, signal.program), junction_name(signal)
        if program.kind == RING_CONTROL:
            continue
        for movement in never_served(signal, program):
            if turn_flows is None:
                yield f"{junction}: {movement_name(movement)} never gets green."
            elif flow := turn_flows.get(movement.turn):
                yield (
                    f"{junction}: {movement_name(movement)} has {flow:.0f} vehicles an hour and "
                    f"never gets green. Mend link {movement.link} of the given program."
                )
