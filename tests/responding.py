"""Responsive programs for tests, and a player of their text that shares no code with tlsumo."""

import re
from dataclasses import replace
from functools import cache
from itertools import groupby

from tlsumo.core.demand import Traffic
from tlsumo.signals.design import Timing
from tlsumo.signals.responding.equipment import Outfitter
from tlsumo.signals.retimable import open_signals

NOBODY = Traffic((), 0.0, 3600.0)


def equipped(network, rules, traffic=NOBODY, transit_types=()):
    """The template of the signal "c", and the rules with what had to be waived."""
    templates, _, rules = open_signals(network, rules)
    outfitter = Outfitter(network, traffic, rules, transit_types)
    equipment = outfitter.equipment(network.signals["c"], "adaptive")
    return replace(templates["c"], equipment=equipment), rules


def program_of(template, response, cycle=90, offset=0):
    return Timing(template, template.stretched_greens(cycle), offset, response).program()


def with_stuck_detectors(program, reading):
    """`reading` gives what each zone or button always says, or None for one that works."""

    def stuck(found):
        value = reading(found[0])
        return found[0] if value is None else str(value)

    def edited(phase):
        pairs = ((key, re.sub(r"\b[ap]:\w+", stuck, text)) for key, text in phase.attributes)
        return replace(phase, attributes=tuple(pairs))

    return replace(program, phases=tuple(map(edited, program.phases)))


@cache
def _compiled(condition):
    return compile(re.sub(r"\b([aprgc]):(\w*)", r"read('\1', '\2')", condition or "0"), "", "eval")


def played(program, detector, seconds):
    """The state in each second, by SUMO's rules. `detector(name, time)` gives each reading."""
    phases, cycle = program.phases, int(dict(program.parameters).get("cycleTime", 1))
    attributes = [dict(phase.attributes) for phase in phases]
    shown, index, start = [], 0, 0

    def read(source, subject):
        if source == "c":
            return (len(shown) - program.offset) % cycle
        if source in "ap":
            return detector(subject, len(shown))
        letters = {"r": "ru", "g": "Gg"}[source]
        earlier = (state[int(subject)] in letters for state in reversed(shown))
        return next((time for time, holds in enumerate(earlier) if not holds), len(shown))

    while len(shown) < seconds:
        phase, lasted = phases[index], len(shown) - start
        if lasted >= (phase.min_duration or phase.duration):
            options = list(map(int, attributes[index].get("next", str(index + 1)).split()))
            is_over = lasted >= (phase.max_duration or phase.duration)
            key = "finalTarget" if is_over else "earlyTarget"
            codes = ((own, _compiled(attributes[own].get(key))) for own in options)
            wanted = (own for own, code in codes if eval(code, {"read": read}))
            following = next(wanted, options[-1] if is_over else index)
            if following != index:
                index, start = following, len(shown)
        shown.append(phases[index].state)
    return shown


def spans(shown, holds):
    """The first second and the length of each unbroken time in which something holds."""
    found, clock = [], 0
    for is_so, run in groupby(shown, holds):
        length = len(list(run))
        if is_so:
            found.append((clock, length))
        clock += length
    return found


def greens(shown, link):
    return spans(shown, lambda state: state[link] in "Gg")


def longest_red(shown, link):
    return max((n for _, n in spans(shown, lambda state: state[link] not in "Gg")), default=0)
