"""Values for the papers' parameters, by names such as `ga.population`: check, read and record."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import asdict
from numbers import Real
from typing import Any, TypeVar, get_args

from tlsumo.core.declaration import Declaration, options_of
from tlsumo.core.errors import InputError
from tlsumo.core.paper_parameters import GROUPS, Group

Parameters = Mapping[str, float]
AnyGroup = TypeVar("AnyGroup", bound=Group)

SIGNAL_WEIGHT = "platoon.omega."
_WEIGHT = Declaration("The weight of one signal.", low=0, high=1000)


def parse_parameters(texts: Iterable[str] | None) -> Parameters | None:
    """Read parameters from words such as "ga.population=200"."""
    found = {}
    for text in texts or ():
        name, _, value = text.rpartition("=")
        try:
            found[name.strip()] = float(value)
        except ValueError:
            name = ""
        if not name:
            raise InputError(f'--set is "{text}". Give a name and a number: ga.population=200.')
    return found or None


def _flattened(values: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The values under dotted names, which TOML reads as tables within tables."""
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _declared(name: str) -> tuple[Declaration, bool]:
    """A parameter's bounds, and whether it is a whole number."""
    if name.startswith(SIGNAL_WEIGHT):
        return _WEIGHT, False
    owner, _, own = name.partition(".")
    if owner not in GROUPS:
        raise InputError(
            f"There is no parameter {name!r}. Start its name with a method or a model, as in "
            f"ga.population. These have parameters: {', '.join(GROUPS)}."
        )
    holder: Any = GROUPS[owner]
    known = {option.name: option for option in options_of(holder)}
    if own not in known:
        raise InputError(f"There is no parameter {name!r}. Those of {owner}: {', '.join(known)}.")
    return known[own].declared, int in (known[own].type, *get_args(known[own].type))


def _checked_value(name: str, value: Any) -> float:
    declared, is_whole = _declared(name)
    if isinstance(value, bool) or not isinstance(value, Real) or abs(value) == math.inf:
        raise InputError(f"The parameter {name} is {value!r}. Give a number.")
    demand = declared.demand(value) or ("whole" if is_whole and value % 1 else "")
    if demand:
        raise InputError(f"The parameter {name} is {value}. Give a number that is {demand}.")
    return round(float(value)) if is_whole else float(value)


def checked_parameters(values: object) -> Parameters | None:
    """Check parameters, and give one form for any way of writing them; None if there are none."""
    if values is None:
        return None
    if not isinstance(values, Mapping):
        raise InputError('Give parameters as names and numbers: {"ga.population": 200}.')
    found = {name: _checked_value(name, value) for name, value in _flattened(values)}
    for group in GROUPS.values():
        read_group(group, found)
    return dict(sorted(found.items())) or None


def owner_of(name: str) -> str:
    return name.partition(".")[0]


def read_group(group: type[AnyGroup], values: Parameters | None) -> AnyGroup:
    """The paper's values, but for those that are given."""
    own = {
        name.partition(".")[2]: value
        for name, value in (values or {}).items()
        if owner_of(name) == group.owner and not name.startswith(SIGNAL_WEIGHT)
    }
    return group(**own)


def signal_weights(values: Parameters | None) -> dict[str, float]:
    weights = (item for item in (values or {}).items() if item[0].startswith(SIGNAL_WEIGHT))
    return {name.removeprefix(SIGNAL_WEIGHT): value for name, value in weights}


def named_values(*groups: Group) -> dict[str, float | None]:
    """The groups' values by their full names, for the record of a search."""
    return {f"{g.owner}.{name}": value for g in groups for name, value in asdict(g).items()}


def owned_by(values: Parameters | None, owners: Collection[str]) -> Parameters | None:
    return {name: v for name, v in (values or {}).items() if owner_of(name) in owners} or None


def require_used(values: Parameters | None, owners: Collection[str], user: str) -> None:
    """Refuse a value that nothing reads, which is a mistake that would otherwise go unseen."""
    for name in values or ():
        if owner_of(name) not in owners:
            raise InputError(
                f"The parameter {name} has no effect on {user}. Leave it out, or choose what it "
                f"belongs to: {owner_of(name)}."
            )
