"""Check a plan that was made in Python, and so has been through no reader."""

import logging
import math
import os
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.core.plan import LETTERS, Plan
from tlsumo.core.scenario import Scenario
from tlsumo.core.schedule import Replayable
from tlsumo.signals.control.parsing import parse
from tlsumo.store.schedule_file import replayable
from tlsumo.sumo import planfile

_log = logging.getLogger(__name__)


def check_programs(plan: Plan) -> None:
    """Refuse programs that cannot run."""
    for name, program in plan.programs.items():
        states = [phase.state for phase in program.phases]
        if len(set(map(len, states))) != 1 or set("".join(states)) - set(LETTERS):
            raise InputError(f"Give {name!r} phases with states of one length, made of {LETTERS}.")
        if not all(0 < phase.duration < math.inf for phase in program.phases):
            raise InputError(f"A phase of {name!r} cannot run. Give each a duration above 0.")
        if not math.isfinite(program.offset):
            raise InputError(f"The offset of {name!r} is {program.offset}. Give seconds.")


def _warn_of_idle_durations(scenario: Scenario, plan: Plan) -> None:
    for name, program in plan.programs.items():
        given = {phase.duration for phase in scenario.network.signals[name].program.phases}
        edited = (own for own in program.phases if own.duration not in {*given, own.max_duration})
        if parse(program).rings and any(edited):
            _log.warning(
                "Signal %s is NEMA, and SUMO ignores a Phase.duration that is not its "
                "max_duration. Change its splits with tlsumo.SignalTiming.",
                name,
            )


def fitting(scenario: Scenario, plan: Plan) -> Plan:
    check_programs(plan)
    planfile.require_fit(scenario.network, plan, Path(scenario.config.name))
    _warn_of_idle_durations(scenario, plan)
    return plan


def as_replayable(scenario: Scenario, plan: Plan | str | os.PathLike[str]) -> Replayable:
    if isinstance(plan, Plan):
        return fitting(scenario, plan)
    return replayable(scenario, Path(plan))
