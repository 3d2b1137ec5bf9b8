"""Every option of sumo, classed by what it can do to a verdict: harmless, overridden or refused."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.sumo import harmless_options
from tlsumo.sumo.times import parse_time

SHORTEST_PATIENCE = 60.0
"""The least seconds of waiting before a teleport. A shorter wait is an ordinary red."""
_LOOKS_LIKE_OUTPUT = re.compile(r"(.*[-.])?(output|log)([-.].*)?|.*-dump.*|save-.*")
_log = logging.getLogger(__name__)


class Kind(Enum):
    HARMLESS = "harmless"
    OVERRIDDEN = "overridden"
    REFUSED = "refused"


@dataclass(frozen=True, slots=True)
class Treatment:
    kind: Kind
    reason: str = ""
    applies: Callable[[str], bool] = lambda value: True
    """Tells whether a value does harm, which the default does not."""
    passed_on: bool = True
    """Whether SUMO is given a value that does no harm."""


def _is_on(value: str) -> bool:
    return value.strip().lower() in ("1", "yes", "true", "on", "x", "t")


def _number(is_harmful: Callable[[float], bool]) -> Callable[[str], bool]:
    def applies(value: str) -> bool:
        try:
            return is_harmful(parse_time(value))
        except ValueError:
            return False  # SUMO has the better words for it.

    return applies


def _overridden(
    reason: str, applies: Callable[[str], bool] = bool, *, passed_on: bool = True
) -> Treatment:
    return Treatment(Kind.OVERRIDDEN, reason, applies, passed_on)


_is_set = _number(lambda number: number >= 0)
_is_short = _number(lambda seconds: 0 < seconds < SHORTEST_PATIENCE)
_is_several = _number(lambda count: count > 1)
_UNRECORDED = "SUMO would record only some of the vehicles"
_HARMFUL = {
    "max-depart-delay": _overridden(
        "SUMO would drop the vehicles that wait to enter, so locking a street out would pay",
        _is_set,
    ),
    "time-to-teleport": _overridden(
        "vehicles would jump an ordinary red, so they get SUMO's usual 300 s", _is_short
    ),
    "time-to-teleport.remove": _overridden(
        "SUMO would remove stuck vehicles, and the rest of their delay with them", _is_on
    ),
    "collision.action intermodal-collision.action": _overridden(
        "SUMO would remove vehicles that collide, and the rest of their delay with them",
        lambda action: action == "remove",
    ),
    "max-num-teleports": _overridden("SUMO would end a jammed run early", _is_set),
    "max-num-persons": _overridden(
        "people would be held back before their walk, where no delay is counted", _is_set
    ),
    "pedestrian.model": _overridden(
        "people are measured in the striping model, in which they wait at the signals",
        lambda model: model != "striping",
    ),
    "pedestrian.striping.jamtime": _overridden(
        "people who wait at an ordinary red would count as jammed, and push on", _is_short
    ),
    "device.tripinfo.probability device.vehroute.probability": _overridden(
        _UNRECORDED, _number(lambda share: 0 <= share < 1)
    ),
    "device.tripinfo.explicit device.tripinfo.knownveh "
    "device.vehroute.explicit device.vehroute.knownveh": _overridden(_UNRECORDED),
    "device.tripinfo.deterministic device.vehroute.deterministic": _overridden(_UNRECORDED, _is_on),
    "device.bluelight.probability": _overridden(
        "vehicles picked at random would drive through red", _number(lambda share: share > 0)
    ),
    "mesosim": _overridden(
        "the mesoscopic model ignores signals or only approximates them, so the runs are "
        "microscopic",
        _is_on,
    ),
    "threads device.rerouting.threads routing-threads": _overridden(
        "a run on several threads cannot be repeated exactly", _is_several
    ),
    "random abs-rand": _overridden(
        "both runs of a pair need the same seed", _is_on, passed_on=False
    ),
    "remote-port": _overridden(
        "no TraCI client of yours takes part", _number(lambda port: port > 0), passed_on=False
    ),
    "num-clients": _overridden("no TraCI client of yours takes part", _is_several, passed_on=False),
    "load-state": Treatment(
        Kind.REFUSED,
        "A saved state puts its own signal programs back, so plain sumo would not run a plan. "
        "Remove the option, and begin earlier to fill the network",
    ),
    "tls.all-off": Treatment(
        Kind.REFUSED,
        "It switches every signal off, so plain sumo would not run a plan. Remove the option",
        _is_on,
    ),
    "ignore.routeelements ignore.additionalelements": Treatment(
        Kind.REFUSED,
        "SUMO would leave out the demand, or the plan. Remove the option",
        _is_on,
    ),
    "device.fcd-replay.files device.fcd-replay.file": Treatment(
        Kind.REFUSED,
        "Vehicles that follow recorded tracks do not heed the signals. Remove the option, and "
        "give them routes",
    ),
}
TABLE: Mapping[str, Treatment] = {
    name: treatment
    for names, treatment in {
        harmless_options.PASSED_ON: Treatment(Kind.HARMLESS),
        harmless_options.LEFT_OUT: Treatment(Kind.HARMLESS, passed_on=False),
        **_HARMFUL,
    }.items()
    for name in names.split()
}


def screened(config: Path, options: Mapping[str, str]) -> tuple[dict[str, str], list[str]]:
    """The options that SUMO is given, and a note on each that is overridden or unknown."""
    kept, notes = {}, []
    for name, value in options.items():
        if (treatment := TABLE.get(name)) is None:
            treatment = Treatment(Kind.HARMLESS, passed_on=not _LOOKS_LIKE_OUTPUT.fullmatch(name))
            fate = "passed on unchecked" if treatment.passed_on else "left out, as an output"
            notes.append(f"tlsumo does not know the option {name}. It is {fate}.")
            _log.warning("%s: %s", config, notes[-1])
        if treatment.kind is Kind.HARMLESS or not treatment.applies(value):
            if treatment.passed_on:
                kept[name] = value
        elif treatment.kind is Kind.REFUSED:
            raise InputError(f'{config}: sets {name} to "{value}". {treatment.reason}.')
        else:
            notes.append(
                f'{config.name} sets {name} to "{value}", which is overridden: '
                f"{treatment.reason}. Remove it to get the same figures from plain sumo."
            )
    return kept, notes
