"""A program's times as a sheet has them. The report, its table and the printed pages read this."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from tlsumo.analysis.as_run import Greens, stage_greens
from tlsumo.analysis.signal_times import StageTime, round_length, runs_as_listed, stage_times
from tlsumo.core.compass import arriving_bearing, bound
from tlsumo.core.network import Connection, Edge, Network, Signal
from tlsumo.core.plan import GREEN, Program
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.detectors import MAX_GAP
from tlsumo.signals.control.gap import GapControl
from tlsumo.signals.control.parameters import number
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.responsive import ResponsiveControl
from tlsumo.signals.labels import Labels, labels_of
from tlsumo.signals.timeline import green_links
from tlsumo.sumo.evidence import Shown

_TURNS = {"s": "ahead", "l": "left", "r": "right", "t": "U-turn"}


@dataclass(frozen=True, slots=True)
class SheetLine:
    """A stage, or a phase of a NEMA program. Times are those of `StageTime`, in seconds."""

    number: int | None
    """A stage's place among the given ones, from 1; None if it is not one of them."""
    state: str
    start: float | None
    green: float
    yellow: float
    red: float
    intergreen: float
    limits: tuple[float, float] | None
    force_off: float | None
    """The second of the cycle at which detectors can hold it no longer."""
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
        own = self.controller
        return own.cycle if own.decides or runs_as_listed(own) else round_length(own)

    @property
    def offset(self) -> float:
        return self.controller.offset % self.cycle

    @property
    def is_free(self) -> bool:
        varies = self.controller.has_recalls or any(stage.limits for stage in self.stages)
        return varies and not self.controller.keeps_time

    @property
    def gaps(self) -> list[float]:
        """Seconds without a vehicle that end a green under gap control, if need be by lane."""
        if not isinstance(self.controller, GapControl) or self.controller.has_recalls:
            return []
        settings = self.controller.settings
        by_lane = (key for key in settings if key.startswith("max-gap:"))
        return sorted({number(settings, key, MAX_GAP) for key in ("max-gap", *by_lane)})

    @property
    def control(self) -> str:
        own = self.controller
        if own.unknown:
            return "switched off" if own.is_off else f"unknown logic ({own.sumo_type})"
        if not own.decides:
            return "fixed time"
        if isinstance(own, ResponsiveControl):
            return own.manner
        kind = "dual ring" if own.rings else "gap control" if self.gaps else "delay-based"
        return f"{kind}, {'coordinated' if own.keeps_time else 'free'}"


def edge_bound(edge: Edge) -> str:
    """The direction of travel at an edge's stop line, such as "northbound"."""
    return bound(arriving_bearing(edge.shape)) if edge.shape[1:] else "inbound"


def controlled_ways(network: Network) -> Mapping[str | None, Sequence[Connection]]:
    """The connections of each signal, by its id."""
    found = defaultdict(list)
    for connection in network.connections:
        found[connection.signal].append(connection)
    return found


class Sheets:
    """Makes the sheets of one signal. `ways` are the connections that it controls."""

    def __init__(self, network: Network, signal: Signal, ways: Sequence[Connection]) -> None:
        self.signal, self.ways = signal, ways
        turns = [(way.source, way.target) for way in ways]
        turns += (movement.turn for movement in signal.site.movements)
        self.edges = {index: network.edges[index] for turn in turns for index in turn}
        """Only the signal's own, so that it is small enough to send to another process."""

    @cached_property
    def labels(self) -> Labels:
        return labels_of(self.signal)

    def names(self, links: Collection[int], states: Sequence[str]) -> str:
        """Such as "EBT EBR (EBL)". A movement in brackets has no green but one that gives way."""
        yielding = {
            link
            for link in set(links) - self.signal.crossings.keys()
            if {state[link] for state in states} & set(GREEN) == {"g"}
        }
        protected, permitted = (
            self.labels.shortest(own, whole_approaches=False)
            for own in (set(links) - yielding, yielding)
        )
        return " ".join([*protected, *(f"({name})" for name in permitted)])

    def going(self, state: str) -> str:
        """The short names of all that has green in a state."""
        used = {*(movement.link for movement in self.signal.site.movements), *self.signal.crossings}
        return self.names(green_links(state) & used, [state])

    def _movements(self, state: str) -> str:
        turns: dict[Edge, dict[str, None]] = defaultdict(dict)
        for way in self.ways:
            if state[way.link] in GREEN:
                turn = _TURNS.get(way.direction.lower(), "on")
                words = f"{turn} (yields)" if state[way.link] == "g" else turn
                turns[self.edges[way.source]][words] = None
        parts = [f"{e.name or e.id} {edge_bound(e)}: {', '.join(own)}" for e, own in turns.items()]
        if any(state[link] in GREEN for link in self.signal.crossings):
            parts.append("pedestrians")
        return "; ".join(parts)

    def _line(self, controller: Controller, stage: StageTime, log: Sequence[Shown]) -> SheetLine:
        timed, added = stage.timed, stage.added
        ran, force_off = stage_greens(log, controller, timed), None
        if ran:
            ran = replace(
                ran,
                shortest=ran.shortest + added,
                mean=ran.mean + added,
                longest=ran.longest + added,
            )
        if timed.force_off is not None:
            force_off = (
                round(timed.force_off + stage.run_on - controller.offset, 3) % controller.cycle
            )
        return SheetLine(
            number=timed.number,
            state=timed.state,
            start=stage.start,
            green=stage.green,
            yellow=stage.yellow,
            red=stage.red,
            intergreen=stage.intergreen,
            limits=timed.limits and (timed.limits[0] + added, timed.limits[1] + added),
            force_off=force_off,
            ring=timed.ring,
            side=timed.side,
            is_skipped=False,
            movements=self._movements(timed.state),
            ran=ran,
        )

    def timing(self, program: Program, planned: Program, log: Sequence[Shown] = ()) -> TimingSheet:
        """The sheet of the given program or the planned one, with the greens of a run of it."""
        controller = parse(program)
        old = [stage.state for stage in parse(self.signal.program).stages()]
        kept = {stage.state for stage in parse(planned).stages()}
        # A state may come twice in a cycle, so each takes the first number that is still free.
        free, lines = dict(enumerate(old, start=1)), []
        for stage in stage_times(self.signal, controller):
            line = self._line(controller, stage, log)
            if not line.ring:
                same = [n for n, state in enumerate(old, start=1) if state == line.state]
                place = next((n for n in same if n in free), same[0] if same else None)
                free.pop(place or 0, None)
                line = replace(line, number=place, is_skipped=line.state not in kept)
            lines.append(line)
        return TimingSheet(controller, tuple(lines))
