"""The public API for those who bring an algorithm. Import its names from `tlsumo`."""

import logging
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.core.graph import path_graph as path_graph
from tlsumo.core.graph_exchange import from_networkx as from_networkx
from tlsumo.core.graph_exchange import to_networkx as to_networkx
from tlsumo.core.method_choice import Algorithm, MethodChoice, distinct, name_of, parse_methods
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.parameters import require_used
from tlsumo.core.plan import Plan
from tlsumo.core.scenario import Scenario
from tlsumo.methods.own_algorithm import Problem as Problem
from tlsumo.methods.own_algorithm import unlimited_problem
from tlsumo.methods.registry import METHODS
from tlsumo.store.comparison import check_folder, save_ranking
from tlsumo.store.folder import OutputFolder
from tlsumo.store.folder_use import in_use, rule_file
from tlsumo.store.graph_file import load_graph as load_graph
from tlsumo.store.graph_file import save_graph as save_graph
from tlsumo.workflow import compare as comparing
from tlsumo.workflow.optimize import prepare

StrPath = str | os.PathLike[str]
Entrant = str | Algorithm | tuple[Algorithm, str]
_log = logging.getLogger(__name__)


def load_problem(
    scenario: Scenario,
    model: str = "queue",
    *,
    seed: int = 0,
    rules: StrPath = "auto",
    parameters: Mapping[str, float] | None = None,
) -> Problem:
    """The problem that `optimize` would hand an algorithm, but with no budget.

    SUMO runs twice to learn the demand. The arguments are those of `optimize`.
    """
    options = OptimizeOptions(model=model, seed=seed, rules=os.fspath(rules), parameters=parameters)
    require_used(options.parameters, [model], f"the model {model}")
    with in_use(None, scenario):
        return unlimited_problem(prepare(scenario, options))


@dataclass(frozen=True, slots=True, kw_only=True)
class Rank:
    """One method in a comparison. Delays are SUMO's, in seconds a vehicle."""

    method: str
    model: str
    delay: float
    """The mean of `delays`."""
    delays: tuple[float, ...]
    """The delay of each search's plan, as a mean over the seeds."""
    given_delay: float
    interval: tuple[float, float] | None
    """The 95% interval of `delay` minus `given_delay` over SUMO's seeds; None for a single one."""
    seconds: float
    """The seconds that a search took, on the wall clock."""
    plan: Plan = field(repr=False)
    """The plan of the first search."""
    other_days_delay: float | None = None
    """The mean delay on days drawn from the list of departures; None if none were run."""


def _choices(entrant: Entrant) -> tuple[MethodChoice, ...]:
    if isinstance(entrant, str):
        return parse_methods(entrant, METHODS)
    pair = entrant if isinstance(entrant, tuple) else (entrant, None)
    if len(pair) != 2 or not callable(pair[0]) or not str(pair[1]).replace("-", "").isalpha():
        raise InputError(
            f'{entrant!r} is no method. Give "ga:platoon", a function, or (function, "platoon").'
        )
    return (MethodChoice(name_of(pair[0], METHODS), pair[1], pair[0]),)


def compare(
    scenario: Scenario,
    methods: Iterable[Entrant],
    *,
    output: StrPath | None = None,
    seeds: Iterable[int] = (1, 2, 3, 4, 5),
    searches: int = 1,
    seed: int = 0,
    effort: float = 1.0,
    time_limit: float | None = None,
    rules: StrPath = "auto",
    parameters: Mapping[str, float] | None = None,
    same_arrivals: bool = False,
) -> list[Rank]:
    """Rank methods by the delay of their plans in SUMO, the least first, as `tlsumo compare` does.

    Args:
        scenario: From `load_scenario` or `import_area`.
        methods: Each a name such as "tls" or "ga:platoon", your own function, or a pair of such
            a function and a model. One that cannot run on the scenario is left out with a warning.
        output: A folder for comparison.json and the plans. None writes nothing.
        seeds: SUMO's, on which the plans are judged.
        searches: How many times each method runs, on `seed` and the numbers after it.
        seed, effort, time_limit, rules, parameters: As for `optimize`, and for each method.
        same_arrivals: Rank on a scenario's own list of departures, and not on other days.
    """
    entrants = [methods] if isinstance(methods, str) or callable(methods) else methods
    choices = distinct([choice for entrant in entrants for choice in _choices(entrant)])
    options = OptimizeOptions(
        seed=seed,
        effort=effort,
        time_limit=time_limit,
        rules=os.fspath(rules),
        parameters=parameters,
    )
    with in_use(None if output is None else Path(output), scenario):
        folder = None
        if output is not None:
            folder = OutputFolder(Path(output), scenario, rule_file(options.rules))
            check_folder(choices, folder)
        numbers = tuple(map(int, seeds))
        ranking = comparing.compare(
            scenario, choices, options, numbers, searches=searches, same_arrivals=same_arrivals
        )
        for label, reason in ranking.refused.items():
            _log.warning("%s did not run: %s", label, reason)
        for warning in ranking.warnings:
            _log.warning("%s", warning)
        if folder is not None:
            save_ranking(ranking, folder)
            folder.commit()
    return [
        Rank(
            method=ranked.choice.method,
            model=ranked.first.proposal.model,
            delay=ranked.delay.plan,
            delays=ranked.delays,
            given_delay=ranked.delay.given,
            interval=ranked.delay.interval,
            seconds=ranked.seconds,
            plan=ranked.first.proposal.plan,
            other_days_delay=ranked.other_days.plan if ranked.other_days else None,
        )
        for ranked in ranking.plans
    ]
