"""The best timings of each signal on its own: for a range of cycles, and running free."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from tlsumo.search.retiming import moves
from tlsumo.search.retiming.control.choosing import variation_of
from tlsumo.search.retiming.moves import given_timing
from tlsumo.signals.design import Design, Evaluator, Timing
from tlsumo.signals.grouping import Coordination, CycleGroup, with_half
from tlsumo.signals.templates import Template

CYCLES = (16, 20, 24, 28, 32, 36, 40, 45, 50, 55, 60, 70, 80, 90, 100, 110, 120, 135, 150, 180, 240)
_SCREENING_CYCLES = (40, 80)
_SEQUENCES_TUNED, _SEQUENCES_KEPT = 8, 5
_PAYING_CYCLES, _PAYING_KEPT = (70, 110), 3
_CLEAR_GAIN = 0.04  # of a signal's cost, for which new stages or a second round are worth having
_TUNED_EVERY = 2  # cycles
_FREE_EVERY = 4  # cycles, of which one is also tried as a free-running NEMA signal's longest

Choices = Mapping[str, Sequence[Template]]
"""The stage sequences that each signal may run."""
Catalogues = dict[str, "Catalogue"]


class Entry(NamedTuple):
    cost: float
    timing: Timing


def _cost(entry: Entry) -> float:
    return entry.cost


def given_design(choices: Choices) -> list[Design]:
    """The given timings as a start for a search, if somebody has chosen those of every signal."""
    design = {}
    for name, (template, *_) in choices.items():
        timing = given_timing(template, template.min_cycle)
        if (given := variation_of(timing).as_given(timing)) is None:
            return []
        design[name] = given
    return [design]


def _resplit(timing: Timing, seconds: int) -> list[Timing]:
    return [*moves.transfers(timing, seconds), *variation_of(timing).resplit(timing, seconds)]


def _tune(evaluator: Evaluator, timing: Timing, steps: Sequence[int]) -> Entry:
    """Neighbouring splits have many neighbours in common, and each is tried only once."""
    name, tried = timing.template.signal, {timing}
    area = evaluator.alone(name, timing)
    for step in () if evaluator.budget.late else steps:
        while new := [own for own in _resplit(timing, step) if own not in tried]:
            tried.update(new)
            if not (move := area.take_best([{name: own} for own in new])):
                break
            timing = move[name]
    return Entry(area.cost, timing)


def _screened(evaluator: Evaluator, templates: Sequence[Template], cycle: int) -> list[Entry]:
    """The best sequences at a cycle. Only those that do well on rough splits get finer ones."""
    rough = sorted((_tune(evaluator, given_timing(t, cycle), (9,)) for t in templates), key=_cost)
    return sorted((_tune(evaluator, e.timing, (3,)) for e in rough[:_SEQUENCES_TUNED]), key=_cost)


def nearest_of(cycles: Sequence[int], cycle: float) -> int:
    return min(cycles, key=lambda own: abs(own - cycle))


def _promising(
    evaluator: Evaluator, templates: Sequence[Template], allowed: Sequence[int]
) -> list[Template]:
    if len(templates) <= _SEQUENCES_KEPT:
        return list(templates)
    cycles = dict.fromkeys(nearest_of(allowed, cycle) for cycle in _SCREENING_CYCLES)
    screened = [_screened(evaluator, templates, cycle) for cycle in cycles]
    by_rank = [entry.timing.template for rank in zip(*screened, strict=True) for entry in rank]
    return list(dict.fromkeys(by_rank))[:_SEQUENCES_KEPT]


def _paying(
    evaluator: Evaluator, templates: Sequence[Template], plain: Catalogue, allowed: Sequence[int]
) -> list[Timing]:
    """A timing of each of the few sequences that clearly beat the plain ones on some cycle."""
    gains: list[tuple[float, Timing]] = []
    for cycle in dict.fromkeys(nearest_of(allowed, own) for own in _PAYING_CYCLES):
        if not (rivals := [entry for own in with_half(cycle) for entry in plain.at(own)[:1]]):
            continue
        starts = (moves.resequenced(rivals[0].timing, own) for own in templates)
        starts = (moves.stretched(own, cycle) for own in starts if own.template.can_run(cycle))
        rough = sorted((_tune(evaluator, start, (6,)) for start in starts), key=_cost)
        for cost, timing in (_tune(evaluator, e.timing, (2,)) for e in rough[:_PAYING_KEPT]):
            if cost < (1 - _CLEAR_GAIN) * (to_beat := min(map(_cost, rivals))):
                gains.append((cost / to_beat, timing))
    best: dict[Template, Timing] = {}
    for _, timing in sorted(gains, key=lambda gain: gain[0]):
        best.setdefault(timing.template, timing)
    return list(best.values())[:_PAYING_KEPT]


def _entries(
    evaluator: Evaluator, template: Template, allowed: Sequence[int], tuned: Timing | None = None
) -> Iterator[Entry]:
    """From the longest cycle down. Splits change slowly with it, so most are only scaled."""
    fitting = list(filter(template.can_run, allowed))
    cycles = sorted({nearest_of(fitting, cycle) for cycle in CYCLES}, reverse=True)
    timing = tuned or given_timing(template, cycles[0])
    for place, cycle in enumerate(cycles):
        steps: tuple[int, ...] = () if place % _TUNED_EVERY else (2,)
        if place == 0 and not tuned:
            steps = 16, 6, 2
        yield (entry := _tune(evaluator, moves.stretched(timing, cycle), steps))
        timing = entry.timing
        if place % _FREE_EVERY == 0 and (free := variation_of(timing).running_free(timing)):
            yield _tune(evaluator, free, (6,))


def catalogue_signals(
    evaluator: Evaluator, choices: Choices, coordination: Coordination
) -> Catalogues:
    found = {}
    for name, templates in choices.items():
        allowed = coordination.cycles_at(name)
        fitting = [own for own in templates if any(map(own.can_run, allowed))]
        plain = [own for own in fitting if not own.must_pay]
        promising = _promising(evaluator, plain or fitting, allowed)
        entries = [entry for own in promising for entry in _entries(evaluator, own, allowed)]
        others = [own for own in fitting if plain and own.must_pay]
        for own in _paying(evaluator, others, Catalogue(plain, entries), allowed):
            entries += _entries(evaluator, own.template, allowed, own)
        found[name] = Catalogue(templates, entries)
    return found


class Catalogue:
    """What one signal costs alone under its most promising sequences and each cycle."""

    def __init__(self, templates: Sequence[Template], entries: Sequence[Entry]) -> None:
        tried = {entry.timing.template for entry in entries}
        self.templates = [own for own in templates if not own.must_pay or own in tried]
        self.entries = sorted(entries, key=_cost)
        self.free = [entry for entry in self.entries if entry.timing.is_free]
        """Those that run free, the cheapest first."""
        self.best = list(dict.fromkeys(entry.timing.template for entry in self.entries))
        """The templates that have entries, the cheapest first."""
        self._by_cycle: dict[int, list[Entry]] = {}

    def at(self, cycle: int) -> list[Entry]:
        """For each kept sequence that can run this cycle, its timing; the cheapest first."""
        if cycle not in self._by_cycle:
            self._by_cycle[cycle] = self._nearest(cycle)
        return self._by_cycle[cycle]

    def _nearest(self, cycle: int) -> list[Entry]:
        nearest: dict[Template, Entry] = {}
        for entry in sorted(self.entries, key=lambda entry: abs(entry.timing.cycle - cycle)):
            if entry.timing.template.nearest_cycle(cycle) == cycle and not entry.timing.is_free:
                nearest.setdefault(entry.timing.template, entry)
        found = (Entry(cost, moves.stretched(timing, cycle)) for cost, timing in nearest.values())
        return sorted(found, key=_cost)

    def can_run(self, cycle: int) -> bool:
        return any(template.can_run(cycle) for template in self.templates)

    def fitting(self, cycle: int) -> Entry:
        """The best timing on a group's cycle or its half, one of which the signal can run."""
        found = [entry for own in with_half(cycle) for entry in self.at(own)[:1]]
        if not found:  # Only a sequence that did not look promising can run it.
            own, template = next(
                (own, t) for own in with_half(cycle) for t in self.templates if t.can_run(own)
            )
            return Entry(self.entries[-1].cost, given_timing(template, own))
        # Sharing the cycle is worth something that a signal alone cannot see.
        return min(found, key=lambda e: e.cost * (1.0 if e.timing.cycle == cycle else 1.15))


def _runnable(catalogues: Catalogues, group: CycleGroup) -> list[int]:
    """A signal that nobody passes has no catalogue. Its group's cycles suit it already."""
    return group.runnable(lambda name, c: name not in catalogues or catalogues[name].can_run(c))


def group_costs(catalogues: Catalogues, group: CycleGroup, cycles: Sequence[int]) -> list[float]:
    """What a group's signals cost alone, on the nearest to each cycle that the group can run."""
    runnable = _runnable(catalogues, group)
    own = [catalogues[name] for name in group.signals if name in catalogues]
    nearest = (nearest_of(runnable, cycle) for cycle in cycles)
    return [sum(catalogue.fitting(cycle).cost for catalogue in own) for cycle in nearest]


def start_from(catalogues: Catalogues, coordination: Coordination, cycle: int | None) -> Design:
    """Each group on the nearest cycle to a common one or, for None, on its own best."""
    design: dict[str, Timing] = {}
    for group in coordination.groups:
        names, cycles = [n for n in group.signals if n in catalogues], _runnable(catalogues, group)
        if cycle is None and group.is_alone:
            design |= {name: catalogues[name].entries[0].timing for name in names}
        elif names:
            tried = dict.fromkeys(nearest_of(cycles, own) for own in ([cycle] if cycle else CYCLES))
            best = min(tried, key=lambda c: sum(catalogues[name].fitting(c).cost for name in names))
            design |= {name: catalogues[name].fitting(best).timing for name in names}
    return {name: design[name] for name in catalogues}
