"""Limits that a NEMA program carries in its parameters, such as those of a Synchro file."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from tlsumo.core.network import Network
from tlsumo.core.plan import Program
from tlsumo.signals.control.parameters import written

KEPT = "tlsumo.kept"
"""A program of any kind with this parameter is not retimed. Its value says why."""
_SPLITS, _LEAD_LAG = "tlsumo.min-splits", "tlsumo.lead-lag"


@dataclass(frozen=True, slots=True)
class RingLimits:
    min_splits: Mapping[int, float]
    """By phase. They hold the time to cross on foot, and so replace the rules' estimate of it."""
    lead_or_lag: frozenset[int]
    """The left turns that may do either."""

    def parameters(self) -> dict[str, str]:
        return {
            _SPLITS: " ".join(f"{phase}:{written(s)}" for phase, s in self.min_splits.items()),
            _LEAD_LAG: ",".join(map(str, sorted(self.lead_or_lag))),
        }


def limits_in(program: Program) -> RingLimits | None:
    given = dict(program.parameters)
    if _SPLITS not in given:
        return None
    pairs = re.findall(r"(\d):(\d{1,4}(?:\.\d+)?)", given[_SPLITS])
    return RingLimits(
        {int(phase): float(seconds) for phase, seconds in pairs},
        frozenset(map(int, re.findall(r"\d", given.get(_LEAD_LAG, "")))),
    )


def has_own_limits(network: Network) -> bool:
    """Whether its timings come from an engineer's file."""
    return any(limits_in(signal.program) for signal in network.signals.values())
