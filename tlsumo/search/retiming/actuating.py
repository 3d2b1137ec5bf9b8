"""Starts for the search of controllers that decide, from a design on fixed time."""

from collections.abc import Iterator
from random import Random

from tlsumo.search.retiming.control.choosing import variation_of
from tlsumo.search.retiming.control.styles import styles_for, styles_of
from tlsumo.search.retiming.isolated import Catalogue, Catalogues, Entry
from tlsumo.search.retiming.moves import given_timing
from tlsumo.signals.design import Design, Evaluator, Timing
from tlsumo.signals.grouping import Coordination

_SEQUENCES = 3
_COMPARISONS, _MOVES = 4, 8


def _shows_each_stage_once(timing: Timing) -> bool:
    template = timing.template
    return len({template.phases[at].state for at in template.stages}) == len(template.stages)


def _sequences(catalogue: Catalogue) -> Iterator[Timing]:
    """The best two and the given one. A signal that may skip stages needs none twice."""
    best = {entry.timing.template: entry.timing for entry in reversed(catalogue.entries)}
    first, *others = (best[template] for template in catalogue.best)
    given = best.get(catalogue.templates[0]) or given_timing(catalogue.templates[0], first.cycle)
    simple = list(filter(_shows_each_stage_once, [first, *others]))[: _SEQUENCES - 1]
    for timing in dict.fromkeys([*(simple or [first]), given]):
        if timing.greens and timing.control is None and timing.template.may_run_free:
            yield timing


def _best_free(evaluator: Evaluator, timing: Timing, random: Random) -> Iterator[Entry]:
    name, variation = timing.template.signal, variation_of(timing)
    styled = [variation.in_style(timing, own) for own in styles_for(timing.template) if own.free]
    if not (styled := [own for own in dict.fromkeys(styled) if own.is_free]):
        return
    area = evaluator.alone(name, styled[0])
    timing = area.take_best([{name: other} for other in styled[1:]]).get(name, styled[0])
    for _ in range(0 if evaluator.budget.late else _COMPARISONS):
        tried = dict.fromkeys(variation_of(timing).varied(timing, random) for _ in range(_MOVES))
        timing = area.take_best([{name: t} for t in tried if t.is_free]).get(name, timing)
    yield Entry(area.cost, timing)


def with_free_running(evaluator: Evaluator, catalogues: Catalogues, seed: int) -> Catalogues:
    """The catalogues, with how each signal's best sequences do alone when they run free."""
    found, random = {}, Random(seed)
    for name, catalogue in catalogues.items():
        free = (e for own in _sequences(catalogue) for e in _best_free(evaluator, own, random))
        found[name] = Catalogue(catalogue.templates, [*catalogue.entries, *free])
    return found


def actuated_starts(
    catalogues: Catalogues, coordination: Coordination, leader: Design
) -> list[Design]:
    """A fixed-time design as it is and in each style, and with all that may run free doing so."""
    equipment = [own for timing in leader.values() if (own := timing.template.equipment)]
    styles = styles_of(equipment[0].control, any(own.transit_lanes for own in equipment))
    free = {name: own.free[0].timing for name, own in catalogues.items() if own.free}
    starts = [leader, {**leader, **free}]
    for style in styles:
        base = {**leader, **free} if style.free else leader
        starts.append({name: variation_of(own).in_style(own, style) for name, own in base.items()})
    return [coordination.repaired(start, leader) for start in starts]
