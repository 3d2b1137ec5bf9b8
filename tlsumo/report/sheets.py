"""A signal's timing sheet: its stages or its rings, under the given program and the plan."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from tlsumo.analysis.as_run import Greens, stage_greens
from tlsumo.core.compass import arriving_bearing, bound
from tlsumo.core.network import Connection, Edge, Network, Signal
from tlsumo.core.plan import GREEN, Program
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.parsing import parse
from tlsumo.sumo.evidence import Shown

_TURNS = {"s": "ahead", "l": "left", "r": "right", "t": "U-turn"}


@dataclass(frozen=True, slots=True)
class SheetLine:
    """A stage, or a phase of a NEMA program. The fields that it shares are `TimedStage`'s."""

    number: int | None
    """A stage's place among the given ones, from 1; None if it is not one of them."""
    state: str
    green: float
    intergreen: float
    limits: tuple[float, float] | None
    ring: int | None
    side: int
    is_skipped: bool
    movements: str
    ran: Greens | None


@dataclass(frozen=True, slots=True)
class TimingSheet:
    controller: Controller
    stages: tuple[SheetLine, ...]

    @property
    def cycle(self) -> float:
        return self.controller.cycle

    @property
    def offset(self) -> float:
        return self.controller.offset % self.cycle

    @property
    def is_free(self) -> bool:
        return not self.controller.keeps_time and any(stage.limits for stage in self.stages)


def edge_bound(edge: Edge) -> str:
    """The direction of travel at an edge's stop line, such as "northbound"."""
    return bound(arriving_bearing(edge.shape)) if edge.shape[1:] else "inbound"


@dataclass(frozen=True, slots=True)
class Sheets:
    network: Network
    signal: Signal
    ways: Sequence[Connection]
    """The connections that the signal controls."""

    def _movements(self, state: str) -> str:
        turns: dict[Edge, dict[str, None]] = defaultdict(dict)
        for way in self.ways:
            if state[way.link] in GREEN:
                turn = _TURNS.get(way.direction.lower(), "on")
                words = f"{turn} (yields)" if state[way.link] == "g" else turn
                turns[self.network.edges[way.source]][words] = None
        parts = [f"{e.name or e.id} {edge_bound(e)}: {', '.join(own)}" for e, own in turns.items()]
        if any(state[link] in GREEN for link in self.signal.crossings):
            parts.append("pedestrians")
        return "; ".join(parts)

    def timing(self, program: Program, planned: Program, log: Sequence[Shown]) -> TimingSheet:
        """The sheet of the given program or the planned one, with the greens of a run of it."""
        controller = parse(program)
        old = [stage.state for stage in parse(self.signal.program).stages()]
        kept = {stage.state for stage in parse(planned).stages()}
        # A state may come twice in a cycle, so each takes the first number that is still free.
        free, lines = dict(enumerate(old, start=1)), []
        for stage in controller.stages():
            same = [n for n, state in enumerate(old, start=1) if state == stage.state]
            number = stage.number or next((n for n in same if n in free), same[0] if same else None)
            free.pop(number or 0, None)
            line = SheetLine(
                number,
                *(stage.state, stage.green, stage.intergreen, stage.limits, stage.ring, stage.side),
                is_skipped=not stage.ring and stage.state not in kept,
                movements=self._movements(stage.state),
                ran=stage_greens(log, controller, stage),
            )
            lines.append(line)
        return TimingSheet(controller, tuple(lines))
