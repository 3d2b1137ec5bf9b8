"""Read a study file, and check all of it before the first run."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_args

from tlsumo.core.declaration import options_of
from tlsumo.core.errors import InputError
from tlsumo.core.method_choice import MethodChoice, in_file, parse_methods
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.scenario import Scenario, refuse_calibrators, scaled
from tlsumo.core.schedule import Replayable
from tlsumo.core.seeds import parse_seeds
from tlsumo.files.documents import read_toml
from tlsumo.store.plan_files import plan_inputs
from tlsumo.store.rule_file import is_built_in, rules_of
from tlsumo.store.schedule_file import replayable
from tlsumo.sumo.reader import read_scenario

FORMAT_VERSION = 1
MAX_RUNS = 100_000

# For each key: the types of its value, those of its members, and an example.
_Keys = Mapping[str, tuple[tuple[type, ...], tuple[type, ...], str]]
_NUMBER = (int, float)
_TOP: _Keys = {
    "format_version": ((int,), (), "1"),
    "seeds": ((str, list), (int,), '"1-10"'),
    "scales": ((list,), _NUMBER, "[0.85, 1.0]"),
    "min_gain": (_NUMBER, (), "10"),
    "same_arrivals": ((bool,), (), "true"),
    "methods": ((list,), (str,), '["default", "ga:platoon"]'),
    "optimize": ((dict,), (), "{ effort = 0.5 }"),
    "scenario": ((list,), (dict,), '[{ path = "city.sumocfg" }]'),
}
_SCENARIO: _Keys = {
    "path": ((str,), (), '"city.sumocfg"'),
    "name": ((str,), (), '"morning"'),
    "routes": ((list,), (str,), '["morning.rou.xml"]'),
    "begin": ((str, *_NUMBER), (), '"7:00:00"'),
    "end": ((str, *_NUMBER), (), '"9:00:00"'),
    "plans": ((dict,), (str,), '{ mine = "plan.add.xml" }'),
}
_NOT_IN_STUDIES = "method", "model", "lock", "reroute"
_KINDS: dict[type, tuple[type, ...]] = {float: _NUMBER}
_EXAMPLES = {int: "30", float: "2.5", bool: "true", str: '"text"'}


def _optimize_keys() -> _Keys:
    keys: dict[str, Any] = {"parameters": ((dict,), (), "{ ga.population = 200 }")}
    for own in options_of(OptimizeOptions):
        if own.name not in (*_NOT_IN_STUDIES, *keys):
            kind = (*get_args(own.type), own.type)[0]
            example = f'"{own.declared.choices[-1]}"' if own.declared.choices else _EXAMPLES[kind]
            keys[own.name] = _KINDS.get(kind, (kind,)), (), example
    return keys


@dataclass(frozen=True, slots=True)
class Site:
    """A scenario of a study, with the plans that were made for it."""

    name: str
    scenario: Scenario
    plans: Mapping[str, Replayable]
    plan_files: tuple[Path, ...] = ()


@dataclass(frozen=True, slots=True)
class Study:
    sites: tuple[Site, ...]
    methods: Mapping[str, MethodChoice]
    optimize: Mapping[str, Any]
    """The options that the file gives the methods."""
    scales: tuple[float, ...]
    seeds: tuple[int, ...]
    min_gain: float | None
    same_arrivals: bool = False
    path: Path | None = None


def _check(table: Mapping[str, Any], keys: _Keys) -> None:
    for key, value in table.items():
        if key not in keys:
            raise InputError(f"{key!r} is no key of its table. Use {', '.join(keys)}.")
        kinds, member_kinds, example = keys[key]
        members = value.values() if type(value) is dict else value if type(value) is list else ()
        is_mixed = member_kinds and any(type(member) not in member_kinds for member in members)
        if (
            type(value) not in kinds
            or is_mixed
            or (type(value) is float and not math.isfinite(value))
        ):
            raise InputError(f"{key} has the wrong kind of value. Write it as {key} = {example}.")


def _site(table: Mapping[str, Any], folder: Path) -> Site:
    _check(table, _SCENARIO)
    if "path" not in table:
        raise InputError('a [[scenario]] has no path. Add path = "city.sumocfg".')
    path, routes = folder / table["path"], [folder / name for name in table.get("routes", ())]
    name = table.get("name", re.sub(r"[^\w-]", "-", path.resolve().stem))
    if not re.fullmatch(r"[\w-]{1,80}", name):
        raise InputError(f"the name {name!r} cannot name a folder. Use letters, digits, - and _.")
    scenario = read_scenario(path, routes=routes, begin=table.get("begin"), end=table.get("end"))
    plans = {key: replayable(scenario, folder / p) for key, p in table.get("plans", {}).items()}
    files = (file for p in table.get("plans", {}).values() for file in plan_inputs(folder / p))
    return Site(name, scenario, plans, tuple(files))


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
    _check(document, _TOP)
    listed = document.get("seeds", "1-5")
    seeds = parse_seeds(listed if isinstance(listed, str) else ",".join(map(str, listed)))
    scales = tuple(dict.fromkeys(map(float, document.get("scales", [1.0]))))
    methods, optimize = _methods(document.get("methods", []), known), document.get("optimize", {})
    _check(optimize, _optimize_keys())
    if "rules" in optimize and not is_built_in(optimize["rules"]):
        optimize = {**optimize, "rules": str(folder / optimize["rules"])}
    options = OptimizeOptions(**optimize)
    tables = document.get("scenario", [])
    if not tables or not scales:
        raise InputError("there is nothing to run. Give a [[scenario]], and at least one scale.")
    sites = tuple(_site(table, folder) for table in tables)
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
    same_arrivals, runs = document.get("same_arrivals", False), 0
    for site in sites:
        kinds_of_day = 2 if site.scenario.contents.has_list and not same_arrivals else 1
        runs += kinds_of_day * len(seeds) * len(scales) * (1 + len(methods) + len(site.plans))
    if runs > MAX_RUNS:
        raise InputError(f"it needs {runs:,} SUMO runs. Split it into studies of {MAX_RUNS:,}.")
    for scale in scales:
        scaled(sites[0].scenario, scale)
    return Study(sites, methods, optimize, scales, seeds, document.get("min_gain"), same_arrivals)


def read_study(path: Path, known_methods: Collection[str]) -> Study:
    """Paths in the file count from its own folder."""
    document = read_toml(path)
    try:
        return replace(_study(document, path.parent, known_methods), path=path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
