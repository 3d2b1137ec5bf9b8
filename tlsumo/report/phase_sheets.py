"""The timing sheet of a controller from a UTDF file, in that file's own terms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tlsumo.report.sheets import TimingSheet
from tlsumo.utdf import model as utdf
from tlsumo.utdf.controllers import Barrier, barriers, green_starts, length_of
from tlsumo.utdf.model import Model, PhaseTiming, UtdfController
from tlsumo.utdf.rings import rings_of, serving_phases

_CONTROLS = "pretimed", "actuated, free", "semi-actuated, free", "actuated, coordinated"
_RECALLS = "none", "min", "ped", "max", "rest in walk"
_REFERENCES = {
    utdf.LATER_GREEN: "start of the later green",
    utdf.FIRST_YELLOW: "start of the first yellow",
    utdf.END_OF_RED: "end of the first all-red",
    utdf.EARLIER_GREEN: "start of the first green",
    utdf.FLASHING: "start of flashing don't walk",
}


@dataclass(frozen=True, slots=True)
class PhaseRow:
    """Each pair is as given, then as planned."""

    number: int
    movements: str
    timings: tuple[PhaseTiming, ...]
    orders: tuple[str, ...]
    """Whether it leads or lags, if it is a left turn's and shares its side of a ring."""
    mean_greens: tuple[float | None, ...]
    """In SUMO, when it was served."""

    @property
    def recall(self) -> str:
        return _RECALLS[self.timings[0].recall]


@dataclass(frozen=True, slots=True)
class PhaseSheet:
    controllers: tuple[UtdfController, UtdfController]
    rows: tuple[PhaseRow, ...]

    @property
    def control(self) -> str:
        return _CONTROLS[self.controllers[0].control]

    def barriers(self, side: int) -> list[tuple[float, Barrier]]:
        """Each with its length."""
        own = self.controllers[side]
        return [(length_of(barrier, own.phases), barrier) for barrier in barriers(own)]

    @property
    def reference(self) -> str:
        own = self.controllers[0]
        phases = " and ".join(map(str, own.reference))
        noun = "phases" if own.reference[1:] else "phase"
        return f"{_REFERENCES[own.referenced_to]} of {noun} {phases}"

    @property
    def changes(self) -> list[str]:
        """A sentence for each left turn that has changed between leading and lagging."""
        moved = (row for row in self.rows if len(set(row.orders)) > 1)
        return [f"Phase {row.number} now {row.orders[1]}s." for row in moved]


def _movements(model: Model, controller: UtdfController, phase: int) -> Iterator[str]:
    for own in (m for m in model.movements if m.node in controller.nodes):
        label = f"{own.label} at {own.node}" if controller.nodes[1:] else own.label
        if phase in own.protected + own.permitted:
            yield label if phase in own.protected else f"({label})"


def _order(model: Model, controller: UtdfController, phase: int) -> str:
    served = (m for m in model.movements if m.node in controller.nodes and phase in m.protected)
    turns, starts = {own.role for own in served}, green_starts(controller)
    group = next(g for own in barriers(controller) for g in own.values() if phase in g)
    if utdf.ACROSS not in turns or utdf.THROUGH in turns or len(group) < 2:
        return ""
    return "lag" if starts[phase] > starts[group[0]] else "lead"


def phase_sheet(
    model: Model, given: UtdfController, planned: UtdfController, timings: Sequence[TimingSheet]
) -> PhaseSheet:
    """`timings` are the two programs as they ran in SUMO, which may number the phases anew."""
    rings = rings_of(given, serving_phases(model, given))
    ran = [{s.number: s.ran.mean for s in own.stages if s.ran and s.ring} for own in timings]
    rows = (
        PhaseRow(
            number,
            ", ".join(_movements(model, given, number)),
            (given.phases[number], planned.phases[number]),
            tuple(_order(model, own, number) for own in (given, planned)),
            tuple(own.get(rings.numbers.get(number) if rings else None) for own in ran),
        )
        for number in sorted(given.phases)
    )
    return PhaseSheet((given, planned), tuple(rows))
