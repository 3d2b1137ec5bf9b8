"""Write a dual-ring controller as SUMO's NEMA program, from a Synchro file or a timing table."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from tlsumo.core.plan import Phase
from tlsumo.signals.control.parameters import written
from tlsumo.signals.control.rings import RINGS, Group, RingPhase, phase_number

SHORTEST_GREEN = 1.0
CONTROLLER_TYPE = ("controllerType", "Type 170")
"""It yields at the end of the coordinated green, as Synchro does. TS2 may wait longer."""

Side = tuple[Group, Group]
"""The phases of each ring between the two barriers. A lone ring stands in for the other."""


def phase_list(phases: Iterable[int]) -> str:
    return ",".join(map(str, phases))


def lone_ring(order: Group, reference: int) -> tuple[Side, Side] | None:
    """Two to four phases that run one after another, with `reference` last on the first side."""
    if not 2 <= len(order) <= 4:
        return None
    after = order.index(reference) + 1
    order = order[after:] + order[:after]
    main, minor = order[2:] or order[1:], order[: min(2, len(order) - 1)]
    return (main, main), (minor, minor)


def nema_phase(number: int, own: RingPhase) -> Phase:
    times = {"vehext": own.passage, "yellow": own.yellow, "red": own.red}
    attributes = ("name", str(number)), *((key, written(time)) for key, time in times.items())
    return Phase(own.max_green, own.state, own.min_green, own.max_green, attributes)


def ring_parameters(
    sides: tuple[Side, Side],
    recalls: tuple[Collection[int], Collection[int]],
    cycle: float,
    *,
    coordinated: bool,
    fixed_force_offs: bool,
    main_side: int = 0,
) -> dict[str, str]:
    """`recalls` are the phases on minimum recall, and those on maximum recall.

    SUMO coordinates the last phase of each ring on the main side, or else would never serve it.
    """
    main, minor = ([group[-1] for group in sides[side]] for side in (main_side, 1 - main_side))
    return {
        **{
            f"ring{ring + 1}": phase_list(p for side in sides for p in (0, *side[ring])[-2:])
            for ring in RINGS
        },
        "barrierPhases": phase_list(minor),
        "barrier2Phases": phase_list(main),
        "minRecall": phase_list(sorted(recalls[0])),
        "maxRecall": phase_list(sorted(recalls[1])),
        "total-cycle-length": written(cycle),
        "coordinate-mode": str(coordinated).lower(),
        "fixForceOff": str(fixed_force_offs).lower(),
    }


def with_room(phase: Phase, late: Mapping[int, float]) -> Phase:
    """With a minimum green that SUMO can fit in, although the phase starts so much `late`."""
    room = round((phase.max_duration or 0.0) - late.get(phase_number(phase), 0), 2)
    return replace(phase, min_duration=min(phase.min_duration or 0.0, max(room, SHORTEST_GREEN)))
