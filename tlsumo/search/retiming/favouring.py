"""Add priority to a design on fixed time, and leave its timings as they are."""

from random import Random

from tlsumo.search.retiming.control.choosing import variation_of
from tlsumo.search.retiming.control.styles import styles_for
from tlsumo.signals.design import Design, Evaluator, Timing

_SAMPLES = 8  # days, since few buses pass a signal on each
_MOVES = 8
_CHECKS_A_PASS = 8


def _other_controls(timing: Timing, random: Random) -> list[Timing]:
    variation = variation_of(timing)
    if timing.control is None:
        found = [variation.in_style(timing, style) for style in styles_for(timing.template)]
    else:
        found = [variation.in_style(timing, None)]
        found += (variation.varied(timing, random) for _ in range(_MOVES))
    return [own for own in dict.fromkeys(found) if own != timing]


def favoured(start: Design, seed: int, evaluations: float, evaluator: Evaluator) -> Design:
    """Pass over the signals that buses or trams use, until this many evaluations are spent.

    A change must pay round its signal, and then with a few others on the whole network.
    """
    design, random, budget = dict(start), Random(seed), evaluator.budget
    equipped = ((name, own.template.equipment) for name, own in start.items())
    names = [name for name, equipment in equipped if equipment and equipment.transit_lanes]
    share = -(-len(names) // _CHECKS_A_PASS)
    while names and budget.spent < evaluations and not budget.late:
        random.shuffle(names)
        evaluator.draw_samples(_SAMPLES)
        cost = evaluator.trace_traffic(design)
        for first in range(0, len(names), share):
            trial = dict(design)
            for name in names[first : first + share]:
                if moves := [{name: own} for own in _other_controls(trial[name], random)]:
                    trial |= evaluator.around(trial, [name]).take_best(moves)
            if trial != design and (after := evaluator.trace_traffic(trial, cost)) <= cost:
                design, cost = trial, after
    return design
