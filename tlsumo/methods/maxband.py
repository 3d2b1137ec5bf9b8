"""MAXBAND on a scenario: the given splits, and the offsets of the widest two-way band."""

import time
from collections.abc import Sequence

import numpy as np

from tlsumo.analysis.corridors import Corridor, corridors_of, main_corridor
from tlsumo.analysis.progression import Line, bandwidth, green_times, lines_along, longest_run
from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan
from tlsumo.core.proposal import Proposal
from tlsumo.methods.job import Job
from tlsumo.methods.timing_search import chosen_model
from tlsumo.search.maxband import Green, Light, widest_bands
from tlsumo.search.retiming.control.choosing import variation_of
from tlsumo.search.retiming.moves import given_timing
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.design import Timing, plan_of
from tlsumo.signals.templates import Template

_PATIENCE = 120.0  # s for the solver, unless --time-limit is shorter


def _corridor(job: Job) -> Corridor:
    network, traffic, names = job.scenario.network, job.given[0].traffic, job.options.progression
    if len(names) > 1:
        raise InputError("--method maxband times one corridor. Give --progression once.")
    if names:
        found = corridors_of(network, traffic, names)[0]
    else:
        found = main_corridor(network, traffic, job.left_running)
    if not found.directions:
        raise InputError(
            "--method maxband needs traffic that drives from one retimed signal to the next. Name "
            "such a corridor with --progression, or choose another method."
        )
    return found


def _periods(job: Job, templates: Sequence[Template]) -> list[int]:
    """The longest cycle that is given, or the nearest that all can run. Half cycles stay."""
    signals, timed = job.scenario.network.signals, {own.signal for own in templates}
    coordination = job.coordination.without(
        {n: t for n, t in job.retimable.items() if n not in timed}
    )
    given = [round(parse(signals[own.signal].program).cycle) for own in templates]
    wanted = max(own.nearest_cycle(cycle) for own, cycle in zip(templates, given, strict=True))
    for cycle in sorted(range(1, 2 * wanted), key=lambda cycle: abs(cycle - wanted)):
        periods = []
        for template, had in zip(templates, given, strict=True):
            parts = [cycle] if cycle % 2 else [cycle, cycle // 2]
            if 2 * had == max(given):
                parts.reverse()
            periods += [own for own in parts if template.can_run(own)][:1]
        if len(periods) == len(templates) and all(own.can_keep_time for own in templates):
            timings = {
                t.signal: given_timing(t, own) for t, own in zip(templates, periods, strict=True)
            }
            if coordination.allows(timings, timings):
                return periods
    raise InputError(
        "--method maxband needs one cycle for the whole corridor, and its signals can share none. "
        "Drop --keep-cycle, widen the range of cycles, or name a shorter corridor."
    )


def _green(timing: Timing, lines: Sequence[Line]) -> Green:
    """When a driver who reaches the first of a signal's lines gets through them all."""
    is_open = np.ones(timing.cycle, bool)
    for line in lines:
        lag = round(line.seconds) - round(lines[0].seconds)
        is_open &= np.roll(green_times(timing.program(), line), -lag)
    return Green(*longest_run(is_open))


def maxband(job: Job) -> Proposal:
    chosen_model(job, ["bands"], "MAXBAND works on the greens and the distances between them")
    network, corridor = job.scenario.network, _corridor(job)
    ways = [lines_along(network, own.edges) for own in corridor.directions]
    names, known = list(dict.fromkeys(line.signal for line in ways[0])), job.retimable
    if left := [name for name in names if name not in known]:
        raise InputError(
            f"--method maxband must set the offset of signal {left[0]}, which is not retimed: "
            f"{job.left_running[left[0]]}. Name a corridor without it with --progression."
        )
    periods = _periods(job, [known[name] for name in names])
    starts = map(given_timing, (known[name] for name in names), periods)
    timings = [variation_of(timing).orders(timing) for timing in starts]
    lights = []
    for name, period, own in zip(names, periods, timings, strict=True):
        out, back = ([line for line in lines if line.signal == name] for lines in (*ways, [])[:2])
        reached = round(out[0].seconds), round(back[0].seconds) if back else 0
        lights.append(Light(period, reached, tuple((_green(t, out), _green(t, back)) for t in own)))
    turns = job.given[0].traffic.turn_flows()
    flows = [sum(turns.get(line.turn, 0.0) for line in lines) / len(lines) for lines in ways]
    left_time = _PATIENCE if job.deadline is None else max(job.deadline - time.monotonic(), 1.0)
    bands = widest_bands(
        lights, max(periods), (flows[0], sum(flows[1:])), min(left_time, _PATIENCE)
    )
    plan = plan_of(
        {
            name: own[sequence]._replace(offset=offset)
            for name, own, sequence, offset in zip(
                names, timings, bands.sequences, bands.offsets, strict=True
            )
        }
    )
    given = Plan({name: signal.program for name, signal in network.signals.items()})
    notes = [
        f"{corridor.name or 'The main corridor'}, {way.bound}: a band of {width} s in a cycle of "
        f"{max(periods)} s" + (f", against {had:.0f} s as given." if had is not None else ".")
        for way, lines, width in zip(corridor.directions, ways, bands.widths, strict=False)
        for had in [bandwidth(lines, given)]
    ]
    if not bands.is_exact:
        notes.append("The solver's time ran out, so wider bands may exist.")
    return Proposal(plan, "bands", "two-way bandwidth, s", sum(bands.widths), 1, notes=tuple(notes))
