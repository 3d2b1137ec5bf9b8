"""Which signals can be retimed, and which rules must yield to the caller's limits."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from tlsumo.core.errors import InputError
from tlsumo.core.network import Network, Signal
from tlsumo.core.plan import LONGEST_CYCLE, SHORTEST_GREEN
from tlsumo.core.problem import Spread, one_by_one
from tlsumo.core.wording import listed
from tlsumo.signals import breach as rule
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import LOCKED
from tlsumo.signals.hazards import hazards
from tlsumo.signals.mending import mended
from tlsumo.signals.names import junction_name
from tlsumo.signals.opening import open_templates, whole_phases
from tlsumo.signals.ring_templates import ring_templates
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements
from tlsumo.signals.sequences import other_sequences
from tlsumo.signals.templates import Template
from tlsumo.signals.uncounted import SHARES_LEFT

_WAIVABLE = (
    rule.CYCLE,
    rule.LONGEST_WAIT,
    rule.RED_AMBER_TIME,
    rule.PROTECTION,
    rule.MIN_GREEN,
    rule.CROSSING_TIME,
    rule.HEAD_START,
    rule.ALL_WALK,
    rule.INTERGREEN,
    rule.YELLOW_TIME,
)
"""The least grave first. A waived clearance or green falls back to the given one, never below."""
_LOOSER = {
    "max_cycle": (1, "a cycle of at least"),
    "min_cycle": (-1, "a cycle of at most"),
    "max_green": (1, "a maximum green of at least"),
    "min_green": (-1, "a minimum green of at most"),
}
"""For each of the user's limits, the way in which it gets looser."""
_YIELDING = frozenset({rule.CYCLE, rule.LONGEST_WAIT})
_NAMED = 3
RINGS_LEFT = "only the default method retimes a NEMA program"
LANE_LEFT = "it keeps time with the other end of a single lane"
_ODD_RINGS = "its rings share only part of a side, or its splits fit no cycle within the limits"


def _first_template(signal: Signal, rules: Rules) -> Template | None:
    """The template of the given sequence if that can keep the rules, else the tightest that can."""
    needs = Requirements(signal, rules)
    phases = whole_phases(needs.given.phases)
    if found := open_templates(needs, phases):
        return found[0]
    return min(other_sequences(needs, phases), key=lambda t: t.committed_time, default=None)


def _waiving(rules: Rules, signal: Signal, waived: frozenset[str]) -> Rules:
    return replace(rules, waived={signal.id: waived})


def _least_waiver(signal: Signal, rules: Rules) -> frozenset[str] | None:
    """Rules that must go for the signal to be retimed, none of them needlessly."""
    waived = frozenset(_WAIVABLE)
    if _first_template(signal, _waiving(rules, signal, waived)) is None:
        return None
    for name in reversed(_WAIVABLE):
        if _first_template(signal, _waiving(rules, signal, waived - {name})) is not None:
            waived -= {name}
    return waived


def _nearest_limit(signal: Signal, rules: Rules, waived: frozenset[str]) -> tuple[int, str]:
    """By how many seconds one of the user's limits must give at a signal, and words for that."""
    limits = rules.limits
    for name, (direction, words) in _LOOSER.items():
        if (asked := getattr(limits, name)) is None:
            continue
        values = range(asked, LONGEST_CYCLE + 1) if direction > 0 else range(asked, 0, -1)

        def fits(value: int, name: str = name) -> bool:
            changed: dict[str, Any] = {name: value}
            looser = replace(rules, limits=replace(limits, **changed))
            return _first_template(signal, _waiving(looser, signal, waived)) is not None

        if (place := bisect_left(values, True, key=fits)) < len(values):
            return place, f"{words} {values[place]} s"
    return LONGEST_CYCLE, "several of your limits on greens and cycles to be looser"


def _unmet_limit(
    signal: Signal, rules: Rules, waiver: frozenset[str] | None
) -> tuple[int, str] | None:
    """The user's limits may overrule the rules' cycle, but not a time that somebody needs."""
    if waiver is not None and waiver <= _YIELDING:
        return None
    unset: dict[str, Any] = dict.fromkeys(_LOOSER)
    unlimited = replace(rules, limits=replace(rules.limits, **unset))
    if unlimited == rules or (usual := _least_waiver(signal, unlimited)) is None:
        return None
    if waiver is not None and waiver <= usual | _YIELDING:
        return None
    return _nearest_limit(signal, rules, usual | _YIELDING)


def _lasting_hazard(signal: Signal) -> str:
    """A hazard that is left when the given program has been mended, in words; empty if none is."""
    for found in hazards(signal, parse(mended(signal).program).course, SHORTEST_GREEN):
        return "{} needs {}, and has {}".format(found.movement, *found.words())
    return ""


def _why_locked(signal: Signal) -> str:
    if LOCKED in parse(signal.program).settings:
        return f"its file has Lock Timings, which --unlock {signal.id} overrules"
    return "locked"


def require_lockable(network: Network, names: Iterable[str]) -> None:
    if unknown := sorted(set(names) - network.signals.keys()):
        known = ", ".join(list(network.signals)[:8])
        raise InputError(
            f"There is no signal {unknown[0]!r} to lock. Use ids such as {known}, alone or "
            "followed by :offset, :splits or :cycle."
        )


def _opened(
    rules: Rules, in_lanes: set[str], with_rings: set[str], signal: Signal
) -> tuple[Template | None, str]:
    """A signal's template if it needs no waiver, or why it is left running in any case."""
    if signal.id in rules.limits.lock or signal.untouchable:
        return None, signal.untouchable or _why_locked(signal)
    if signal.id in in_lanes:
        return None, LANE_LEFT
    if hazard := _lasting_hazard(signal):
        return None, f"no timing makes it safe: {hazard}"
    if parse(signal.program).rings:
        why = SHARES_LEFT if signal.uncounted else _ODD_RINGS
        return None, RINGS_LEFT if signal.id in with_rings else why
    return _first_template(replace(signal, uncounted=()), rules), ""


def open_signals(
    network: Network, rules: Rules, spread: Spread = one_by_one
) -> tuple[dict[str, Template], dict[str, str], Rules]:
    """A template for each signal, why each other has none, and the rules with their waivers."""
    require_lockable(network, rules.limits.lock)
    templates, left_running, waived = {}, {}, dict(rules.waived)
    rings = ring_templates(network, rules)
    unmet: list[tuple[int, str, str]] = []
    in_lanes = {name for lane in network.single_lanes for name in lane.signals}
    opened = spread(partial(_opened, rules, in_lanes, {*rings}), network.signals.values())
    for (name, signal), (template, why) in zip(network.signals.items(), opened, strict=True):
        if why:
            left_running[name] = why
            continue
        # No rule is waived for the sake of uncounted traffic: the signal stays as it is instead.
        plain, own_rules = replace(signal, uncounted=()), rules
        if template is None:
            waiver = _least_waiver(plain, rules)
            if shortfall := _unmet_limit(plain, rules, waiver):
                unmet.append((*shortfall, junction_name(signal)))
            if waiver:
                waived[name], own_rules = waiver, _waiving(rules, signal, waiver)
                template = _first_template(plain, own_rules)
        if template and signal.uncounted and not (template := _first_template(signal, own_rules)):
            left_running[name] = SHARES_LEFT
        elif template is None:
            own = rules.at(name)
            left_running[name] = (
                f"its stages fit no cycle from {own.min_cycle} to {own.max_cycle} s"
            )
        else:
            templates[name] = template
    if unmet:
        _, need, place = max(unmet)
        raise InputError(
            f"Your limits cannot be met: {place} needs {need}, for its minimum greens, clearances "
            "and crossings. Allow that, lock the signal, or ask less of it in a rule file."
        )
    return templates, left_running, replace(rules, waived=waived)


def given_templates(network: Network, rules: Rules) -> tuple[dict[str, Template], dict[str, str]]:
    return open_signals(network, rules)[:2]


def waiver_warnings(network: Network, rules: Rules) -> Iterator[str]:
    places: dict[str, list[str]] = defaultdict(list)
    for name, waived in rules.waived.items():
        for own in sorted(waived):
            places[own].append(junction_name(network.signals[name]))
    for own, names in places.items():
        yield (
            f'The {rules.rule_set.name} rule "{own}" cannot hold within your limits and the other '
            f"rules, and is set aside at {listed(names, _NAMED)}."
        )
