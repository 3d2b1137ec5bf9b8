"""Small changes to one signal's timing. Each keeps it within its template, so safe."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from random import Random
from typing import TypeVar

from tlsumo.signals.design import Design, Timing
from tlsumo.signals.grouping import Coordination, CycleGroup, with_half
from tlsumo.signals.templates import Template

Item = TypeVar("Item")


def stage_start(timing: Timing, stage: int) -> int:
    durations = timing.template.durations(timing.greens)
    return timing.offset + sum(durations[: timing.template.stages[stage]])


def _main_stage(timing: Timing) -> int:
    return max(range(len(timing.greens)), key=timing.greens.__getitem__)


def shifted(timing: Timing, seconds: int) -> Timing:
    return timing._replace(offset=0 if timing.is_free else (timing.offset + seconds) % timing.cycle)


def with_greens(timing: Timing, greens: tuple[int, ...], anchor: int) -> Timing:
    """Other greens, with the start of one stage left where it was."""
    changed = timing._replace(greens=greens)
    return shifted(changed, stage_start(timing, anchor) - stage_start(changed, anchor))


def transfer(timing: Timing, giver: int, taker: int, seconds: int) -> tuple[int, ...]:
    template, greens = timing.template, list(timing.greens)
    seconds = min(
        seconds,
        greens[giver] - template.min_greens[giver],
        template.max_greens[taker] - greens[taker],
    )
    greens[giver] -= seconds
    greens[taker] += seconds
    return tuple(greens)


def transfers(timing: Timing, seconds: int) -> Iterator[Timing]:
    """Every way of moving green from one stage to another."""
    for giver, taker in permutations(range(len(timing.greens)), 2):
        if (greens := transfer(timing, giver, taker, seconds)) != timing.greens:
            yield timing._replace(greens=greens)


def stretched(timing: Timing, cycle: int) -> Timing:
    """The same splits in another cycle, with the offset at the same fraction of it."""
    template = timing.template
    spare = [green - low for green, low in zip(timing.greens, template.min_greens, strict=True)]
    # A stage at its minimum is little used, and should mostly stay there.
    shares = [
        s + (low if s else 0.1) if cycle > timing.cycle else s
        for s, low in zip(spare, template.min_greens, strict=True)
    ]
    changed = Timing(template, template.split(cycle, shares), 0, timing.control)
    return shifted(changed, round(timing.offset * changed.cycle / timing.cycle))


def aligned(timing: Timing, model: Timing) -> Timing:
    """A timing shifted so that the model's longest stage keeps its middle."""
    if not timing.greens or not model.greens:
        return shifted(timing, model.offset - timing.offset)
    main = _main_stage(model)
    state = model.template.phases[model.template.stages[main]].state
    same = (
        i
        for i, at in enumerate(timing.template.stages)
        if timing.template.phases[at].state == state
    )
    own = next(same, _main_stage(timing))
    middle = stage_start(model, main) + model.greens[main] // 2
    return shifted(timing, middle - stage_start(timing, own) - timing.greens[own] // 2)


def resequenced(timing: Timing, template: Template) -> Timing:
    """The same greens, as far as they go, in another sequence of stages."""
    old = timing.template
    spare = {
        old.phases[at].state: green - low
        for at, green, low in zip(old.stages, timing.greens, old.min_greens, strict=True)
    }
    shares = [spare.get(template.phases[at].state, 0) + 0.1 for at in template.stages]
    greens = template.split(template.nearest_cycle(timing.cycle), shares)
    return aligned(Timing(template, greens, 0, timing.control), timing)


def with_item(values: Sequence[Item], place: int, value: Item) -> tuple[Item, ...]:
    return (*values[:place], value, *values[place + 1 :])


def other_maximum(timing: Timing, random: Random) -> Timing:
    """Change the maximum green of one stage of a signal that runs free."""
    template, stage = timing.template, random.randrange(len(timing.greens))
    green = round(timing.greens[stage] * random.choice((0.5, 0.7, 0.85, 1.2, 1.5, 2.0)))
    green = min(max(green, template.min_greens[stage]), template.max_greens[stage])
    cycle = template.nearest_cycle(timing.cycle + green - timing.greens[stage])
    green = timing.greens[stage] + cycle - timing.cycle
    return timing._replace(greens=with_item(timing.greens, stage, green))


def given_timing(template: Template, cycle: int) -> Timing:
    """The given splits on the nearest cycle that the template can run."""
    shares = [
        max(g - low, 0.1) for g, low in zip(template.greens, template.min_greens, strict=True)
    ]
    return Timing(template, template.split(cycle, shares), 0, template.given_settings)


def regrouped(design: Design, coordination: Coordination) -> Design:
    """The design with each group that is out of step stretched to the cycle that suits it best.

    That is the nearest to the longest of its cycles, since too short a cycle costs most.
    """
    found = dict(design)
    for group in coordination.groups:
        timings = {n: design[n] for n in group.signals if n in design and not design[n].is_free}
        cycles = {timing.cycle for timing in timings.values()}
        if cycles and group.cycle_of(cycles) is None:
            found |= _on_one_cycle(group, timings)
    return found


def _on_one_cycle(group: CycleGroup, timings: Design) -> Design:
    runnable = group.runnable(lambda n, c: n not in timings or timings[n].template.can_run(c))
    if not runnable:
        return {}
    longest = max(timing.cycle for timing in timings.values())
    cycle, found = min(reversed(runnable), key=lambda own: abs(own - longest)), {}
    for name, timing in timings.items():
        fitting = list(filter(timing.template.can_run, with_half(cycle)))
        # Half of the cycle is enough only if the signal asked for no more.
        own = fitting[-1] if timing.cycle <= fitting[-1] else fitting[0]
        found[name] = timing if own == timing.cycle else stretched(timing, own)
    return found
