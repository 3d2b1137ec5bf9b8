"""Search several cycles at once, with one set of catalogues.

Each cycle is searched alone, and between the steps it looks at its neighbours' designs: a good
order of stages and a good green wave mostly stay good on a cycle that is a little different.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from random import Random

from tlsumo.search.retiming import moves
from tlsumo.search.retiming.descent import Descent
from tlsumo.search.retiming.isolated import Catalogue, Catalogues, Entry
from tlsumo.search.retiming.search import Retiming, ranked
from tlsumo.signals.design import Design, Evaluator, Timing
from tlsumo.signals.grouping import Coordination, CycleGroup

OpenCycles = Mapping[str, tuple[int, ...]]
"""What each signal that keeps time may run in one row: the row's cycle, its half, or both."""

_TRIAL_SHARE = 0.5  # of a step's evaluations, for its two best starts before one goes on
_HALF_HANDICAP = 1.15  # sharing the cycle is worth something that a signal alone cannot see


@dataclass(frozen=True)
class _Bound(CycleGroup):
    """One signal, which may run exactly these cycles."""

    @property
    def is_alone(self) -> bool:
        return False

    def cycle_of(self, running: Collection[float]) -> int | None:
        return self.cycles[-1] if {*running} <= {*self.cycles} else None


def _best_at(catalogue: Catalogue, cycle: int) -> Entry:
    if entries := catalogue.at(cycle):
        return entries[0]
    template = next(own for own in catalogue.templates if own.can_run(cycle))
    return Entry(catalogue.entries[-1].cost, moves.given_timing(template, cycle))


def _moved(timing: Timing, catalogue: Catalogue, cycle: int) -> Timing:
    """A timing on another cycle, with other stages if its own do not fit."""
    if timing.template.can_run(cycle):
        return timing if timing.cycle == cycle else moves.stretched(timing, cycle)
    return moves.aligned(_best_at(catalogue, cycle).timing, timing)


class Row:
    """The designs that one cycle allows.

    In each group one signal runs the whole cycle, or a long cycle's row would only repeat that of
    its half. It is the one that gains least from the half, as the critical junction does.
    """

    def __init__(
        self, cycle: int, open_cycles: OpenCycles, catalogues: Catalogues, groups: Coordination
    ) -> None:
        self.cycle, self._catalogues = cycle, catalogues
        self._open = dict(open_cycles)
        alone = [name for group in groups.groups if group.is_alone for name in group.signals]
        for names in (alone, *(group.signals for group in groups.groups if not group.is_alone)):
            if able := [name for name in names if cycle in self._open.get(name, ())]:
                self._open[min(able, key=self._gain_by_halving)] = (cycle,)
        bound = (_Bound((name,), tuple(sorted(own))) for name, own in self._open.items())
        free = Coordination.apart(name for name in catalogues if name not in self._open)
        self.coordination = Coordination((*bound, *free.groups))

    def _gain_by_halving(self, name: str) -> tuple[bool, float]:
        costs = [_best_at(self._catalogues[name], own).cost for own in self._open[name]]
        return len(costs) > 1, costs[0] - costs[-1]

    def _from_catalogues(self, may_halve: bool) -> Design:
        design = {}
        for name, catalogue in self._catalogues.items():
            entries = [_best_at(catalogue, own) for own in self._open.get(name, ())]
            entries = entries or catalogue.entries[:1]
            halves = may_halve and entries[-1].cost * _HALF_HANDICAP < entries[0].cost
            design[name] = entries[-1 if halves else 0].timing
        return design

    def fresh_starts(self) -> list[Design]:
        """Each signal's best timing alone: on the whole cycle, and halved where that pays."""
        return _distinct([self._from_catalogues(False), self._from_catalogues(True)])

    def adopted(self, design: Design) -> Design:
        """A design for another cycle, stretched to this one. A signal on a half stays on one."""
        longest = max(design[name].cycle for name in self._open)
        found = dict(design)
        for name, cycles in self._open.items():
            is_halved = 2 * design[name].cycle <= longest
            cycle = cycles[-1 if is_halved else 0]
            found[name] = _moved(design[name], self._catalogues[name], cycle)
        return found


def _distinct(designs: Sequence[Design]) -> list[Design]:
    return list({tuple(design.values()): design for design in designs}.values())


def _search_row(
    row: Row,
    catalogues: Catalogues,
    own: Sequence[Design],
    borrowed: Sequence[Design],
    evaluations: float,
    samples: int,
    seed: int,
    evaluator: Evaluator,
) -> Design:
    descent = Descent(evaluator, catalogues, row.coordination, Random(seed))
    stretched = _distinct([row.adopted(design) for design in borrowed])
    # Drivers take as long between two signals on any cycle, so stretched offsets may be wrong.
    waves = map(descent.coordinate, stretched if own else [*stretched, *row.fresh_starts()])
    starts = ranked(evaluator, _distinct([*own, *stretched, *waves]), samples)
    if len(starts) > 1:
        each = _TRIAL_SHARE * evaluations / 2
        tried = [descent.improve(start, each, samples) for start in starts[:2]]
        starts = [*ranked(evaluator, tried), *starts[2:]]
        starts[0] = descent.combine(starts, [[name] for name in catalogues], samples)
        evaluations -= 2 * each
    return descent.improve(starts[0], evaluations, samples)


def neighbours_of(designs: Mapping[int, Design], cycle: int) -> Iterator[Design]:
    """The designs of the next shorter and the next longer cycle."""
    cycles = sorted(designs)
    place = cycles.index(cycle)
    return (designs[own] for own in cycles[max(place - 1, 0) : place + 2] if own != cycle)


class CycleSearch(Retiming):
    """Its `coordination` has each signal alone, on all the cycles that it runs in any row."""

    def make_catalogues(self) -> Catalogues:
        self.catalogues = self._catalogues()
        return self.catalogues

    def step(
        self,
        evaluators: Mapping[Row, Evaluator],
        starts: Callable[[int], tuple[Sequence[Design], Sequence[Design]]],
        evaluations: float,
        samples: int,
    ) -> dict[int, Design]:
        """A design for each row's cycle, after about so many evaluations for each.

        `starts` gives a cycle's own designs so far, and those to borrow from other cycles.
        """
        subsearches = []
        for row, evaluator in evaluators.items():
            arguments = *starts(row.cycle), evaluations, samples, self._seed()
            work = partial(_search_row, row, self.catalogues, *arguments)
            subsearches.append((evaluator.independent_copy(self._seed()), work))
        found = self._hand_out(subsearches)
        return {row.cycle: design for row, design in zip(evaluators, found, strict=True)}
