"""Read a study file, and check all of it before the first run."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self, get_args, get_origin

from pydantic import Field, ValidationError, create_model

from tlsumo.core.declaration import options_of
from tlsumo.core.errors import InputError
from tlsumo.core.method_choice import MethodChoice, in_file, parse_methods
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.scenario import Scenario, refuse_calibrators, scaled
from tlsumo.core.schedule import Replayable
from tlsumo.core.seeds import parse_seeds
from tlsumo.files.documents import Shape, read_toml
from tlsumo.store.plan_files import plan_inputs
from tlsumo.store.rule_file import is_built_in, rules_of
from tlsumo.store.schedule_file import replayable
from tlsumo.sumo.reader import read_scenario

FORMAT_VERSION = 1
MAX_RUNS = 100_000

_NOT_IN_STUDIES = "method", "model", "lock", "reroute", "start"
_EXAMPLES = {int: "30", float: "2.5", bool: "true", str: '"text"'}


def _key(default: Any, example: str) -> Any:
    return Field(default, examples=[example])


class _Table(Shape, extra="forbid"):
    @classmethod
    def checked(cls, raw: object) -> Self:
        """Check a table of the file. The error shows how the key is written."""
        try:
            return cls.model_validate(raw)
        except ValidationError as error:
            key, known = str(error.errors()[0]["loc"][0]), cls.model_fields
            if key not in known:
                raise InputError(
                    f"{key!r} is no key of its table. Use {', '.join(known)}."
                ) from error
            (example,) = known[key].examples or [""]
            raise InputError(
                f"{key} has the wrong kind of value. Write it as {key} = {example}."
            ) from error


class _StudyTable(_Table):
    format_version: int = _key(FORMAT_VERSION, "1")
    seeds: str | list[int] = _key("1-5", '"1-10"')
    scales: list[float] = _key([1.0], "[0.85, 1.0]")
    min_gain: int | float | None = _key(None, "10")
    same_arrivals: bool = _key(False, "true")
    methods: list[str] = _key([], '["default", "ga:platoon"]')
    optimize: dict[str, Any] = _key({}, "{ effort = 0.5 }")
    scenario: list[dict[str, Any]] = _key([], '[{ path = "city.sumocfg" }]')


class _ScenarioTable(_Table):
    path: str | None = _key(None, '"city.sumocfg"')
    name: str | None = _key(None, '"morning"')
    routes: list[str] = _key([], '["morning.rou.xml"]')
    begin: str | int | float | None = _key(None, '"7:00:00"')
    end: str | int | float | None = _key(None, '"9:00:00"')
    riders: str | int | float | None = _key(None, '"bus=20,tram=50"')
    plans: dict[str, str] = _key({}, '{ mine = "plan.add.xml" }')


def _optimize_table() -> type[_Table]:
    """The table [optimize], whose keys are the declared options of a search."""
    keys: dict[str, Any] = {"parameters": (dict, _key(None, "{ ga.population = 200 }"))}
    for own in options_of(OptimizeOptions):
        if own.name not in (*_NOT_IN_STUDIES, *keys):
            kind = (*get_args(own.type), own.type)[0]
            if get_origin(own.type) is tuple:
                keys[own.name] = list[str], _key(None, '["a,b,c"]')
                continue
            example = f'"{own.declared.choices[-1]}"' if own.declared.choices else _EXAMPLES[kind]
            keys[own.name] = kind, _key(None, example)
    return create_model("OptimizeTable", __base__=_Table, **keys)


@dataclass(frozen=True, slots=True)
class StudyScenario:
    """A scenario of a study, with the plans that were made for it."""

    name: str
    scenario: Scenario
    plans: Mapping[str, Replayable]
    plan_files: tuple[Path, ...] = ()


@dataclass(frozen=True, slots=True)
class Study:
    sites: tuple[StudyScenario, ...]
    methods: Mapping[str, MethodChoice]
    optimize: Mapping[str, Any]
    """The options that the file gives the methods."""
    scales: tuple[float, ...]
    seeds: tuple[int, ...]
    min_gain: float | None
    same_arrivals: bool = False
    path: Path | None = None


def _site(table: _ScenarioTable, folder: Path) -> StudyScenario:
    if table.path is None:
        raise InputError('a [[scenario]] has no path. Add path = "city.sumocfg".')
    path, routes = folder / table.path, [folder / name for name in table.routes]
    name = re.sub(r"[^\w-]", "-", path.resolve().stem) if table.name is None else table.name
    if not re.fullmatch(r"[\w-]{1,80}", name):
        raise InputError(f"the name {name!r} cannot name a folder. Use letters, digits, - and _.")
    scenario = read_scenario(
        path, routes=routes, begin=table.begin, end=table.end, riders=table.riders
    )
    plans = {key: replayable(scenario, folder / plan) for key, plan in table.plans.items()}
    files = (file for plan in table.plans.values() for file in plan_inputs(folder / plan))
    return StudyScenario(name, scenario, plans, tuple(files))


def _methods(names: list[str], known: Collection[str]) -> dict[str, MethodChoice]:
    choices = parse_methods(",".join(names), known) if names else ()
    if any(in_file(choice.method) for choice in choices):
        raise InputError("a study runs no code of yours. Give its plan, or use `tlsumo compare`.")
    return {choice.label: choice for choice in choices}


def _study(document: Mapping[str, Any], folder: Path, known: Collection[str]) -> Study:
    if document.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"this tlsumo reads only studies that start with format_version = {FORMAT_VERSION}. "
            "Add that line, or upgrade tlsumo."
        )
    table = _StudyTable.checked(document)
    listed = table.seeds
    seeds = parse_seeds(listed if isinstance(listed, str) else ",".join(map(str, listed)))
    scales = tuple(dict.fromkeys(table.scales))
    methods, optimize = _methods(table.methods, known), table.optimize
    # The values stay as they were written, since they name the stored searches.
    _optimize_table().checked(optimize)
    if "rules" in optimize and not is_built_in(optimize["rules"]):
        optimize = {**optimize, "rules": str(folder / optimize["rules"])}
    options = OptimizeOptions(**optimize)
    if not table.scenario or not scales:
        raise InputError("there is nothing to run. Give a [[scenario]], and at least one scale.")
    sites = tuple(_site(_ScenarioTable.checked(own), folder) for own in table.scenario)
    if len({site.name.casefold() for site in sites}) < len(sites):
        raise InputError("two scenarios have one name. Give each its own with name = .")
    for site in sites:
        rules_of(options, site.scenario.network)
        if methods:
            refuse_calibrators(site.scenario)
        if not site.plans and not methods:
            raise InputError(f"{site.name} has nothing to validate. Give it plans, or methods.")
        if both := site.plans.keys() & methods.keys():
            raise InputError(f"the plan {min(both)!r} has the name of a method. Rename it.")
    same_arrivals, runs = table.same_arrivals, 0
    for site in sites:
        kinds_of_day = 2 if site.scenario.contents.has_list and not same_arrivals else 1
        runs += kinds_of_day * len(seeds) * len(scales) * (1 + len(methods) + len(site.plans))
    if runs > MAX_RUNS:
        raise InputError(f"it needs {runs:,} SUMO runs. Split it into studies of {MAX_RUNS:,}.")
    for scale in scales:
        scaled(sites[0].scenario, scale)
    return Study(sites, methods, optimize, scales, seeds, table.min_gain, same_arrivals)


def read_study(path: Path, known_methods: Collection[str]) -> Study:
    """Read and check a study. Paths in the file count from its own folder."""
    document = read_toml(path)
    try:
        return replace(_study(document, path.parent, known_methods), path=path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
