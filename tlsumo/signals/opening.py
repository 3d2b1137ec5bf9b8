"""Open the stages of a phase sequence as far as the rules allow, with clearances that suffice."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from operator import ge, le

from tlsumo.core.plan import GREEN, LONGEST_CYCLE, RED_AMBER, YELLOW, Phase
from tlsumo.signals.breach import CYCLE, LONGEST_WAIT, RED_AMBER_TIME, SLACK, YELLOW_TIME, Breach
from tlsumo.signals.changes import describe_changes
from tlsumo.signals.control.detectors import lanes_of
from tlsumo.signals.practice.crossing_time import spare_time
from tlsumo.signals.safety import Requirements
from tlsumo.signals.templates import Template
from tlsumo.signals.timeline import (
    CLEARANCE,
    Timeline,
    between,
    has_yellow,
    is_open,
    lasting,
    only_clears,
    shows_steady_green,
)
from tlsumo.signals.uncounted import keeping_shares

_MOST_EDITS = 200

_ACTUATION_ATTRIBUTES = {"earliestEnd", "latestEnd", "earlyTarget", "finalTarget", "vehext", "next"}
_EXTRA_SECONDS = (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 64, 128)
_MOST_MINIMUMS = 3

Greens = tuple[int, ...]


def _longer(phases: Sequence[Phase], index: int, seconds: float) -> list[Phase]:
    longer = lasting(phases[index], phases[index].duration + math.ceil(seconds - SLACK))
    return [*phases[:index], longer, *phases[index + 1 :]]


def _with_time_before(phases: Sequence[Phase], index: int, state: str, time: float) -> list[Phase]:
    before = (index - 1) % len(phases)
    is_added = phases[before].attributes == CLEARANCE
    if phases[before].state == state and (is_added or not set(state) & set(GREEN)):
        return _longer(phases, before, time)
    added = Phase(math.ceil(time - SLACK), state, attributes=CLEARANCE)
    return [*phases[: before + 1], added, *phases[before + 1 :]]


def _with_longer_yellow(needs: Requirements, phases: Sequence[Phase], link: int) -> list[Phase]:
    count = len(phases)
    for end in Timeline(tuple(phases)).endings(link):
        red, shown = end, 0.0
        while phases[red % count].state[link] in YELLOW:
            red, shown = red + 1, shown + phases[red % count].duration
        missing = needs.yellow[link] - shown
        if missing > SLACK and phases[red % count].state[link] not in GREEN:
            if shown:
                return _longer(phases, (red - 1) % count, missing)
            state = list(between(phases[end - 1].state, phases[end].state, "y"))
            for crossing in needs.signal.crossings:
                state[crossing] = state[crossing].replace("y", "r")
            return _with_time_before(phases, end, "".join(state), missing)
    return list(phases)


def _showing(phase: Phase, links: Collection[int], letter: str) -> Phase:
    state = "".join(letter if link in links else own for link, own in enumerate(phase.state))
    return replace(phase, state=state)


def _with_longer_intergreen(phases: Sequence[Phase], breach: Breach, start: int) -> list[Phase]:
    """With more time before the phase `start`, in which the second of two links goes too soon."""
    ending, starting = breach.links
    before, state = phases[start - 1].state, phases[start].state
    waiting = between(before, state, "r")
    if state[ending] in YELLOW:
        # More time before this phase would only lengthen the green or the yellow that ends.
        held = _showing(phases[start], {starting}, waiting[starting])
        if held != phases[start]:
            return [*phases[:start], held, *phases[start + 1 :]]
    return _with_time_before(phases, start, waiting, breach.shortfall)


def _without_red_amber(phases: Iterable[Phase]) -> list[Phase]:
    plain: list[Phase] = []
    for phase in phases:
        own = replace(phase, state=phase.state.replace(RED_AMBER, "r"))
        is_rest = own != phase and plain and plain[-1].state == own.state
        if is_rest and plain[-1].duration < LONGEST_CYCLE:
            plain = _longer(plain, len(plain) - 1, own.duration)
        else:
            plain.append(own)
    return plain


def _with_red_amber(needs: Requirements, phases: Sequence[Phase]) -> list[Phase]:
    """Red-amber takes the end of the phase before a green, or time of its own after a stage.

    Stages are marked by their length, as in `lengthened`.
    """
    found = []
    for index, phase in enumerate(phases):
        earlier, after = phases[index - 1].state, phases[(index + 1) % len(phases)].state
        starting = (i for i, now in enumerate(phase.state) if now == "r" and after[i] in GREEN)
        links = [link for link in starting if needs.red_amber(link)]
        seconds = max(map(needs.red_amber, links), default=0)
        if not links:
            found.append(phase)
        elif seconds < phase.duration < LONGEST_CYCLE:
            warning = _showing(lasting(phase, seconds), links, RED_AMBER)
            found += [lasting(phase, phase.duration - seconds), warning]
        elif seconds == phase.duration and all(earlier[link] == "r" for link in links):
            found.append(_showing(phase, links, RED_AMBER))
        else:
            added = Phase(seconds, between(phase.state, after, "r"), attributes=CLEARANCE)
            found += [phase, _showing(added, links, RED_AMBER)]
    return found


def lengthened(
    needs: Requirements, phases: Sequence[Phase], stages: Sequence[int]
) -> tuple[list[Phase], tuple[int, ...]] | None:
    """The phases with the time added that longer stages cannot give, and the stages' new places.

    None if no added time can make the sequence keep the rules. Time is only added in states that
    give no more than their neighbours, so nothing that held before is broken.
    """
    # Each stage is marked by being as long as a stage can be, and gets its own length back.
    originals = [phases[index] for index in stages]
    marked = [Phase(LONGEST_CYCLE, p.state) if i in stages else p for i, p in enumerate(phases)]
    # Red-amber goes in last, since each start that is put off would have to take it along.
    if (mended := _mended(needs, _without_red_amber(marked))) is None:
        return None
    mended = _with_red_amber(needs, mended)
    if any(needs.breaches(tuple(mended))):
        return None
    places = tuple(i for i, phase in enumerate(mended) if phase.duration >= LONGEST_CYCLE)
    if len(places) != len(originals):
        return None
    restored = dict(zip(places, originals, strict=True))
    return [restored.get(index, phase) for index, phase in enumerate(mended)], places


def _mended(needs: Requirements, phases: list[Phase]) -> list[Phase] | None:
    def shortfall(trial: Sequence[Phase], of: Breach) -> float:
        found = needs.link_breaches(Timeline(tuple(trial)))
        return sum(other.shortfall for other in found if other[:4] == of[:4])

    for _ in range(_MOST_EDITS):
        breaches = [b for b in needs.timing_breaches(tuple(phases)) if b.rule != RED_AMBER_TIME]
        if not breaches:
            return phases
        if not all(found.shortfall for found in breaches):
            return None
        breach = min(breaches, key=lambda found: (found.rule != YELLOW_TIME, -found.shortfall))
        if breach.rule == YELLOW_TIME:
            phases = _with_longer_yellow(needs, phases, breach.links[0])
        elif breach.phase is not None:
            phases = _with_longer_intergreen(phases, breach, breach.phase)
        else:
            steady = [i for i, phase in enumerate(phases) if not has_yellow(phase.state)]
            trials = (_longer(phases, index, breach.shortfall) for index in steady)
            now = shortfall(phases, breach)
            if (better := next((t for t in trials if shortfall(t, breach) < now), None)) is None:
                return None
            phases = better
    return None


def _floor(phases: Sequence[Phase], index: int, min_green: int) -> int:
    phase = phases[index]
    neighbours = phases[index - 1], phases[(index + 1) % len(phases)]
    if phase.min_duration is not None:
        is_sub_phase = any(other.state == phase.state for other in neighbours)
        return max(math.ceil(phase.min_duration), 1 if is_sub_phase else min_green)
    if only_clears(phases, index):
        return max(int(phase.duration), min_green)
    return min_green


def _joined(phases: Sequence[Phase]) -> list[Phase]:
    """Sub-phases of one green that carry no limits of their own, as one phase."""
    joined: list[Phase] = []
    for phase in phases:
        is_plain = phase == Phase(phase.duration, phase.state) and shows_steady_green(phase)
        if is_plain and joined and joined[-1] == Phase(joined[-1].duration, phase.state):
            joined[-1] = Phase(joined[-1].duration + phase.duration, phase.state)
        else:
            joined.append(phase)
    return joined


def _timed(phases: Sequence[Phase], stages: Sequence[int], greens: Greens) -> tuple[Phase, ...]:
    chosen = dict(zip(stages, greens, strict=True))
    return tuple(Phase(chosen.get(i, p.duration), p.state) for i, p in enumerate(phases))


def _monotone(holds: Callable[[Greens], bool]) -> Callable[[Greens], bool]:
    """A test that longer greens cannot fail, asked only where its earlier answers leave doubt."""
    answers: list[tuple[Greens, bool]] = []

    def recalled(greens: Greens) -> bool:
        for known, held in answers:
            if all(map(ge if held else le, greens, known)):
                return held
        answers.append((greens, holds(greens)))
        return answers[-1][1]

    return recalled


def _lowered(
    holds: Callable[[Greens], bool], floors: Greens, start: Greens, order: Iterable[int]
) -> Greens:
    """Each green in turn as short as it can be, by bisection."""
    greens = list(start)
    for stage in order:
        low = middle = floors[stage]
        while low < greens[stage]:
            if holds((*greens[:stage], middle, *greens[stage + 1 :])):
                greens[stage] = middle
            else:
                low = middle + 1
            middle = (low + greens[stage]) // 2
    return tuple(greens)


def _least_greens(holds: Callable[[Greens], bool], floors: Greens, given: Greens) -> list[Greens]:
    """Sets of minimum greens, the tightest first.

    A rule may bind a sum of greens, as when people cross during two stages. There is then a set
    for each stage that can make up the sum, and one in which they share it.
    """
    if holds(floors):
        return [floors]
    found, by_length = [], sorted(range(len(given)), key=given.__getitem__)
    for base in (given, floors):
        raised = (tuple(green + extra for green in base) for extra in _EXTRA_SECONDS)
        if (start := next(filter(holds, raised), None)) is None:
            return []
        for last in reversed(by_length):
            order = [stage for stage in by_length if stage != last] + [last]
            found.append(_lowered(holds, floors, start, order))
    return sorted(dict.fromkeys(found), key=sum)[:_MOST_MINIMUMS]


def _whole(phase: Phase) -> Phase:
    attributes = tuple(pair for pair in phase.attributes if pair[0] not in _ACTUATION_ATTRIBUTES)
    return lasting(replace(phase, attributes=attributes), math.ceil(phase.duration))


def whole_phases(phases: Sequence[Phase]) -> list[Phase]:
    """In whole seconds, rounded up, and without what only an actuated controller reads."""
    return [_whole(phase) for phase in _joined(phases)]


def longest_on_foot(needs: Requirements, template: Template) -> int:
    """The longest cycle at which no split of it keeps people on foot waiting too long."""
    if LONGEST_WAIT in needs.waived:
        return LONGEST_CYCLE
    bounds = zip(template.stages, template.min_greens, template.max_greens, strict=True)
    growth = {index: high - low for index, low, high in bounds}
    shortest = _timed(template.phases, template.stages, template.min_greens)
    spare = spare_time(needs.signal, needs.figures, shortest, growth)
    return math.floor(min(template.committed_time + spare + SLACK, LONGEST_CYCLE))


def _cycles(needs: Requirements, template: Template) -> tuple[int, int]:
    """The rule set's range yields to a signal that cannot meet it; the caller's does not."""
    on_foot = longest_on_foot(needs, template)
    committed, reachable = template.committed_time, min(template.max_cycle, on_foot)
    limits, figures, had = needs.rules.limits, needs.figures, needs.given.cycle
    shortest, longest, is_waived = figures.min_cycle, figures.max_cycle, CYCLE in needs.waived
    if limits.min_cycle is None:
        shortest = (
            min(shortest, reachable) if is_waived else math.ceil(figures.asked(shortest, had))
        )
    if limits.max_cycle is None and (is_waived or (committed <= had and not figures.absolute)):
        longest = max(longest, min(committed, LONGEST_CYCLE))
    return shortest, min(longest, on_foot)


def open_templates(
    needs: Requirements, sequence: Sequence[Phase], at_least: Mapping[str, int] | None = None
) -> list[Template]:
    """A template for each set of minimum greens at which a sequence keeps the rules.

    What the rules measure only grows with a stage's length, so a template that keeps them at its
    minimum greens keeps them at all others. `at_least` raises the minimums, by the stages' states.
    """
    phases = whole_phases(sequence)
    stages = tuple(index for index in range(len(phases)) if is_open(phases, index))
    if any(needs.breaches(_timed(phases, stages, (LONGEST_CYCLE,) * len(stages)))):
        if not needs.may_lengthen or not (longer := lengthened(needs, phases, stages)):
            return []
        phases, stages = longer
    limit = needs.rules.limits.max_green
    raised = [(at_least or {}).get(phases[index].state, 0) for index in stages]
    if limit and max(raised, default=0) > limit:
        return []
    floors = tuple(map(max, raised, (_floor(phases, i, needs.figures.min_green) for i in stages)))
    given = tuple(max(low, int(phases[i].duration)) for low, i in zip(floors, stages, strict=True))

    @_monotone
    def holds(greens: Greens) -> bool:
        return not any(needs.timing_breaches(_timed(phases, stages, greens)))

    def heeds_max_green(greens: Greens) -> bool:
        """Safety alone may hold a stage above the caller's maximum; the rule set may not."""
        capped = tuple(min(g, max(low, limit or g)) for g, low in zip(greens, floors, strict=True))
        return capped == greens or not any(needs.practice_breaches(_timed(phases, stages, capped)))

    found, changes = [], describe_changes(needs.as_given, tuple(phases))
    lanes = tuple(lanes_of(needs.signal))
    for least in filter(heeds_max_green, _least_greens(holds, floors, given)):
        most = tuple(max(low, limit or needs.figures.max_cycle) for low in least)
        free = Template(needs.signal.id, tuple(phases), stages, least, most, changes, lanes=lanes)
        template = replace(free, cycles=_cycles(needs, free))
        if template.min_cycle <= template.max_cycle:
            found += keeping_shares(needs.as_given, template, needs.figures.cycle_step)
    return found
