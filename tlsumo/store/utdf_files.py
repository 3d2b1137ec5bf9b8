"""The UTDF file that a scenario keeps beside it, and the one that a plan is written into."""

import logging
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from tlsumo.core.errors import InputError
from tlsumo.core.plan import Plan, Program
from tlsumo.core.scenario import Scenario
from tlsumo.core.wording import listed
from tlsumo.signals.control.rings import has_own_limits
from tlsumo.signals.locks import OffsetReader, program_offset
from tlsumo.utdf.model import Model
from tlsumo.utdf.plans import plan_in
from tlsumo.utdf.records import Records
from tlsumo.utdf.rereading import read_as_imported
from tlsumo.utdf.writing import plan_utdf, retimed, unlike_the_file, unwritten

SOURCE, PLAN_UTDF = "scenario.utdf.csv", "plan.utdf.csv"
_log = logging.getLogger(__name__)


class Source(NamedTuple):
    records: Records
    model: Model


def is_from_utdf(scenario: Scenario) -> bool:
    """Whether a scenario was imported from a UTDF file, and still has that beside it."""
    return has_own_limits(scenario.network) and scenario.net_file.with_name(SOURCE).is_file()


def source_of(scenario: Scenario) -> Source | None:
    if not is_from_utdf(scenario):
        return None
    path = scenario.net_file.with_name(SOURCE)
    records, model = read_as_imported(path, scenario.network)
    if (signal := unlike_the_file(model, scenario.network)) is not None:
        raise InputError(
            f"{path}: does not have the timing that the scenario gives signal {signal}, so one of "
            "them was edited. Import the UTDF file again, or delete this copy of it."
        )
    return Source(records, model)


def _file_offset(model: Model, given: Mapping[str, Program], name: str, program: Program) -> float:
    return retimed(model, model.controllers[int(name)], given[name], program).offset


def offset_reader(scenario: Scenario) -> OffsetReader:
    """Give the Offset that plan.utdf.csv would hold or, without such a file, a program's own."""
    if (source := source_of(scenario)) is None:
        return program_offset
    given = {name: own.program for name, own in scenario.network.signals.items()}
    return partial(_file_offset, source.model, given)


def utdf_contents(scenario: Scenario, plan: Plan) -> dict[str, bytes]:
    """The plan's file for Synchro. There is none if it would hold an earlier timing somewhere."""
    if (source := source_of(scenario)) is None:
        return {}
    if names := unwritten(*source, scenario.network, plan):
        _log.warning(
            "No %s is written, since the UTDF file cannot hold the plan at node %s.",
            PLAN_UTDF,
            listed(names, 5),
        )
        return {}
    return {PLAN_UTDF: plan_utdf(*source, scenario.network, plan)}


def read_utdf_plan(scenario: Scenario, path: Path) -> Plan:
    """The timings of a UTDF file, for a scenario that was imported from one with its streets."""
    if not has_own_limits(scenario.network):
        raise InputError(
            f"{path}: is a UTDF file, and the scenario did not come from one. Import the file, or "
            "give the plan as a timing table."
        )
    return plan_in(*read_as_imported(path, scenario.network), scenario.network)
