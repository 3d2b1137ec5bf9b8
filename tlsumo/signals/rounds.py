"""A program as the plain rounds of phases in which it can run. The rules of practice read those."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from itertools import islice

import networkx as nx

from tlsumo.core.plan import RING_CONTROL, Program
from tlsumo.signals.controllers.dual_ring import on_fixed_time
from tlsumo.signals.course import course_of

MOST_ROUNDS = 2000


@lru_cache(maxsize=4096)
def rounds_of(program: Program) -> tuple[Program, ...]:
    """The one with most phases first, and at most one more than `MOST_ROUNDS`.

    A phase that may follow itself only lasts longer. NEMA's phases run at their maximums.
    """
    if program.kind == RING_CONTROL:
        return (on_fixed_time(program),)
    count = len(program.phases)
    arrows = sorted((a, b) for a, b in course_of(program).steps.arrows if a != b)
    if count == 1 or arrows == [(index, (index + 1) % count) for index in range(count)]:
        return (program,)
    orders = islice(nx.simple_cycles(nx.DiGraph(arrows)), MOST_ROUNDS + 1)
    found = []
    for order in sorted(orders, key=lambda order: (-len(order), sorted(order))):
        first = order.index(min(order))
        phases = (program.phases[index] for index in order[first:] + order[:first])
        found.append(replace(program, phases=tuple(replace(p, attributes=()) for p in phases)))
    return tuple(found) or (program,)


def longest_round(program: Program) -> Program:
    return rounds_of(program)[0]
