"""Join what the conflict monitor saw in a validation's runs with what `check` says of the plan."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from tlsumo.signals.breach import SignalBreach
from tlsumo.signals.monitor import Reading, short_crossings
from tlsumo.signals.rules import Rules
from tlsumo.store.audit import Audit, Monitored
from tlsumo.store.validation import Validation
from tlsumo.sumo.evidence import Witnessed


def _readings(runs: Iterable[Witnessed]) -> list[Reading]:
    return [run.evidence.reading for run in runs if run.evidence and run.evidence.reading]


def _worst(breaches: Iterable[SignalBreach]) -> tuple[SignalBreach, ...]:
    worst: dict[tuple[str, str, str], SignalBreach] = {}
    for found in sorted(breaches, key=lambda own: (not own.unsafe, own.found_seconds or 0.0)):
        worst.setdefault((found.signal, found.rule, found.movement), found)
    return tuple(worst.values())


def examined(
    validations: Sequence[Validation],
    audit: Audit,
    given: Sequence[Witnessed],
    planned: Sequence[Witnessed],
    others: Sequence[Witnessed] = (),
) -> Validation:
    """One validation out of those on each of `demands_to_judge`, with all their runs."""
    scenario, rules = validations[0].scenario, Rules(audit.rule_set)
    before, after, beside = _readings(given), _readings(planned), _readings(others)
    seen = [hazard for reading in after for hazard in reading.hazards]
    own = [hazard for hazard in seen if hazard.signal in audit.planned]
    for name in sorted(audit.planned & scenario.network.signals.keys()):
        signal = scenario.network.signals[name]
        own += short_crossings(signal, rules, after, before, scenario.step_length)
    elsewhere = [hazard for hazard in seen if hazard.signal not in audit.planned]
    elsewhere += (hazard for reading in before + beside for hazard in reading.hazards)
    monitored = Monitored(
        len(before + after + beside), len(planned) - len(after), _worst(own), _worst(elsewhere)
    )
    first, *days = (replace(one, audit=audit, monitored=monitored) for one in validations)
    return replace(first, other_days=days[0] if days else None)
