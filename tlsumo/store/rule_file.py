"""Rule sets as TOML files: the built-in ones, and a user's changes to one of them."""

import difflib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, fields, replace
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from tlsumo import signals
from tlsumo.analysis.corridors import signals_named
from tlsumo.core.declaration import options_of
from tlsumo.core.errors import InputError
from tlsumo.core.network import Network, Signal
from tlsumo.core.options import DEFAULT_RULES, OWN_RULES, OptimizeOptions
from tlsumo.core.plan import LONGEST_CYCLE
from tlsumo.core.site import Side
from tlsumo.core.wording import listed
from tlsumo.files.documents import Shape, read_toml
from tlsumo.files.text import fold
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import LOCKED, has_own_limits, limits_in
from tlsumo.signals.designing import designed_under
from tlsumo.signals.names import junction_name
from tlsumo.signals.rules import SIMULATION, Figures, Limits, NamedGroup, Rules, RuleSet

FORMAT_VERSION = 1
BUILT_IN = "street", SIMULATION, "us", "de", "street-in-full"
_FOLDER = Path(signals.__file__).with_name("rule_sets")
_PLACES = "no_crossing", "protect", "protect_only"
_LEFT_TO_ENGINEERS = (
    *("absolute", "min_yellow", "yellow_base", "yellow_per_kmh", "red_amber"),
    *("red_clearance", "min_red_clearance"),
    *(own.name for own in fields(Figures) if own.name.startswith("protect_")),
)
"""The figures that `auto` switches off for a UTDF file, whose engineers have seen the site."""
_AS_FILED = "the engineers' clearances, crossing times and protection are taken as they stand"
_KINDS: dict[Any, tuple[TypeAdapter[Any], str]] = {
    bool: (TypeAdapter(bool), "true or false"),
    int: (TypeAdapter(int), "a whole number"),
    float: (TypeAdapter(float), "a number"),
    tuple[str, ...]: (TypeAdapter(list[str] | str), 'a list such as ["north"]'),
}


def _hint(name: str, known: Iterable[str]) -> str:
    choices = list(dict.fromkeys(known))
    return ", ".join(
        map(repr, difflib.get_close_matches(name, choices, cutoff=0.5) or choices[:12])
    )


def _changed(figures: Figures, table: Mapping[str, Any]) -> Figures:
    known, changes = {own.name: own for own in options_of(Figures)}, dict[str, Any]()
    for written, value in table.items():
        key = fold(written).replace("-", "_")
        if key not in known:
            raise InputError(f"{written!r} is no figure of a rule set. Try {_hint(key, known)}.")
        kind, words = _KINDS[known[key].type]
        try:
            kind.validate_python(value, strict=True)
        except ValidationError as error:
            raise InputError(f"{key} is {value!r}. Give {words}.") from error
        if demand := known[key].declared.demand(value):
            raise InputError(f"{key} is {value!r}. Give a value that is {demand}.")
        if key in changes:
            raise InputError(f"{key} is given twice. Keep one.")
        changes[key] = (value,) if type(value) is str else tuple(value) if key in _PLACES else value
    changed = replace(figures, **changes)
    if changed.min_cycle > changed.max_cycle:
        raise InputError("min_cycle is above max_cycle. Give both, the shorter first.")
    return changed


def _signal_named(network: Network, name: str) -> Signal:
    if name in network.signals:
        return network.signals[name]
    wanted = set(fold(name).replace(" and ", " at ").replace(" / ", " at ").split(" at "))
    found = [s for s in network.signals.values() if wanted <= set(map(fold, s.site.streets))]
    if len(found) > 1:
        ids = ", ".join(signal.id for signal in found[:8])
        raise InputError(f"{name!r} fits several signals. Name one by its id: {ids}.")
    if not found:
        known = [*network.signals, *map(junction_name, network.signals.values())]
        raise InputError(f"the scenario has no signal {name!r}. Try {_hint(name, known)}.")
    return found[0]


def _edges_named(names: Iterable[str], sides: list[Side]) -> tuple[str, ...]:
    """The edges of the sides that are named by an edge's id, a point of the compass or a street."""
    edges: list[str] = []
    for name in names:
        word = fold(name).removeprefix("the ")
        found = [s for s in sides if name in s.edges] or [
            s for s in sides if word in (s.compass, fold(s.street), fold(s.label)[len("the ") :])
        ]
        if not found:
            known = ", ".join(dict.fromkeys(side.label.removeprefix("the ") for side in sides))
            raise InputError(f"{name!r} is none of the places that this can apply to: {known}.")
        edges += (edge for side in found for edge in side.edges)
    return tuple(edges)


def _placed(figures: Figures, signal: Signal) -> Figures:
    turning = [m.side for m in signal.site.movements if m.crosses_oncoming]
    return replace(
        figures,
        no_crossing=_edges_named(figures.no_crossing, [arm.side for arm in signal.site.undrawn]),
        protect=_edges_named(figures.protect, turning),
        protect_only=_edges_named(figures.protect_only, turning),
    )


class _GroupTable(Shape):
    model_config = ConfigDict(extra="forbid")

    signals: list[str] = Field(min_length=1)
    master: str = ""
    cycle: int | None = Field(None, ge=1, le=LONGEST_CYCLE)


def _named_groups(tables: object, network: Network) -> Iterator[NamedGroup]:
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("each coordination group goes in a table of its own, headed [[group]].")
    for number, table in enumerate(tables, start=1):
        try:
            own = _GroupTable.checked(table)
        except InputError as error:
            raise InputError(
                f'in group {number}, {error}. Give signals = ["A", "B"], and a master or a cycle '
                "if you wish."
            ) from error
        signals = dict.fromkeys(_signal_named(network, name).id for name in own.signals)
        master = own.master and _signal_named(network, own.master).id
        if master and master not in signals:
            raise InputError(
                f"the master of group {number} is none of its signals. Add it to them."
            )
        yield NamedGroup(tuple(signals), master, own.cycle)


def _with_groups(rule_set: RuleSet, more: Iterable[NamedGroup]) -> RuleSet:
    groups = (*rule_set.groups, *more)
    for name, count in Counter(name for own in groups for name in own.signals).most_common(1):
        if count > 1:
            raise InputError(f"signal {name} is in two groups. Join them, or leave it out of one.")
    return replace(rule_set, groups=groups)


def _rule_set(name: str, document: Mapping[str, Any], network: Network) -> RuleSet:
    table = dict(document)
    if not table:
        raise InputError(f'is empty. Save it again, or start it with extends = "{BUILT_IN[0]}".')
    if (version := table.pop("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(
            f"this tlsumo reads format_version = {FORMAT_VERSION}, and not {version!r}. Write it "
            "so, without quotes, or upgrade tlsumo."
        )
    base, own = fold(str(table.pop("extends", BUILT_IN[0]))), table.pop("signal", {})
    if base not in BUILT_IN:
        raise InputError(f"it extends {base!r}. Start from one of {', '.join(BUILT_IN)}.")
    groups = _named_groups(table.pop("group", []), network)
    figures, by_signal = _changed(built_in(base).figures, table), {}
    if misplaced := [key for key in _PLACES if getattr(figures, key)]:
        raise InputError(f'{misplaced[0]} is for one signal. Put it under [signal."ID"].')
    if not isinstance(own, dict) or not all(isinstance(one, dict) for one in own.values()):
        raise InputError('a signal\'s figures go in a table of their own, headed [signal."ID"].')
    for written, changes in own.items():
        signal = _signal_named(network, written)
        if signal.id in by_signal:
            raise InputError(f"signal {signal.id} has two tables. Join them.")
        try:
            by_signal[signal.id] = _placed(_changed(figures, changes), signal)
        except InputError as error:
            raise InputError(f"at signal {written!r}, {error}") from error
    return _with_groups(RuleSet(name, base, figures, by_signal), groups)


@cache
def built_in(name: str) -> RuleSet:
    table = read_toml(_FOLDER / f"{name}.toml")
    del table["format_version"]
    start = built_in(table.pop("extends")).figures if "extends" in table else Figures()
    return RuleSet(name, name, _changed(start, table))


def is_built_in(name: str) -> bool:
    return fold(name) in (*BUILT_IN, OWN_RULES)


def _map_rules(network: Network) -> RuleSet:
    """The rules that each program was designed under. Anybody's own timings have the default."""
    names = {name: designed_under(signal.program) for name, signal in network.signals.items()}
    designed = Counter(name for name in names.values() if name in BUILT_IN)
    most = built_in(max(designed, key=designed.__getitem__, default=DEFAULT_RULES))
    own = {signal: built_in(n if n in designed else DEFAULT_RULES) for signal, n in names.items()}
    others = {signal: one for signal, one in own.items() if one != most}
    return replace(
        most,
        signals={signal: one.figures for signal, one in others.items()},
        exceptions={s: f"the {one.name} rules hold instead" for s, one in others.items()},
    )


def _own_rules(network: Network) -> RuleSet:
    """The rule set `auto`. On UTDF the figures of `us` yield to those of the engineers' file."""
    if not has_own_limits(network):
        return _map_rules(network)
    off = {name: getattr(Figures(), name) for name in _LEFT_TO_ENGINEERS}
    figures = replace(built_in("us").figures, **off)
    if not any(designed_under(signal.program) for signal in network.signals.values()):
        exceptions = dict.fromkeys(network.signals, _AS_FILED)
        return replace(built_in("us"), figures=figures, exceptions=exceptions)
    # On a map, no engineer has seen the signals whose timings were not typed.
    rules = _map_rules(network)
    typed = [name for name, own in network.signals.items() if limits_in(own.program)]
    return replace(
        rules,
        signals={**rules.signals, **dict.fromkeys(typed, figures)},
        exceptions={**rules.exceptions, **dict.fromkeys(typed, f"us holds, and {_AS_FILED}")},
    )


def require_rule_set(name: str) -> None:
    if not is_built_in(name) and not Path(name).is_file():
        raise InputError(f"--rules is {name!r}. Give {', '.join(BUILT_IN)}, or a TOML file.")


def load_rule_set(name: str, network: Network) -> RuleSet:
    """A built-in set by its name, or a file by its path."""
    require_rule_set(name)
    if fold(name) == OWN_RULES:
        return _own_rules(network)
    if fold(name) in BUILT_IN:
        return built_in(fold(name))
    document = read_toml(Path(name))
    try:
        return _rule_set(Path(name).name, document, network)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


def limits_of(options: OptimizeOptions) -> Limits:
    limits = {own.name: getattr(options, own.name) for own in fields(Limits)}
    if options.cycle:
        limits |= {"min_cycle": options.cycle, "max_cycle": options.cycle}
    limits["keep_stages"] = options.keep_stages or options.keep_cycle
    return Limits(**limits)


def _locks(options: OptimizeOptions, network: Network) -> tuple[str, ...]:
    """The signals that the user locks, and those that a UTDF file does."""
    locked = {n for n, own in network.signals.items() if LOCKED in parse(own.program).settings}
    if unknown := sorted(set(options.unlock) - locked):
        known = f"Those with it are {listed(sorted(locked), 8)}" if locked else "Drop the option"
        raise InputError(f"--unlock {unknown[0]}: no such signal has Lock Timings. {known}.")
    return tuple(sorted({*options.whole_locks, *locked} - set(options.unlock)))


def _asked_group(network: Network, text: str) -> NamedGroup:
    if not (signals := signals_named(network, text)):
        raise InputError(
            f'--group "{text}" names no signals. Give a street, or ids such as '
            f"{','.join(list(network.signals)[:3])}."
        )
    is_list = text.split(",")[0].strip() == signals[0]
    return NamedGroup(tuple(signals), signals[0] if is_list else "")


def with_permissive_turns(rule_set: RuleSet) -> RuleSet:
    own = {name: replace(one, allow_permissive=True) for name, one in rule_set.signals.items()}
    return replace(rule_set, figures=replace(rule_set.figures, allow_permissive=True), signals=own)


def _at_given_cycles(rule_set: RuleSet, network: Network) -> RuleSet:
    own = {}
    for name, signal in network.signals.items():
        cycle = min(max(round(parse(signal.program).cycle), 1), LONGEST_CYCLE)
        own[name] = replace(rule_set.at(name), min_cycle=cycle, max_cycle=cycle)
    return replace(rule_set, signals=own)


def rules_of(options: OptimizeOptions, network: Network, started: Network | None = None) -> Rules:
    """`started` is the network under the plan that the search goes on from."""
    rule_set = load_rule_set(options.rules, network)
    if options.keep_cycle:
        rule_set = _at_given_cycles(rule_set, started or network)
    if options.allow_permissive:
        rule_set = with_permissive_turns(rule_set)
    rule_set = _with_groups(rule_set, (_asked_group(network, text) for text in options.group))
    return Rules(rule_set, replace(limits_of(options), lock=_locks(options, network)))


def rule_record(rule_set: RuleSet) -> dict[str, Any]:
    """A rule set as plan.json holds it: every figure, and for each signal those that differ."""
    figures = asdict(rule_set.figures)
    own = {
        name: {key: value for key, value in asdict(changed).items() if value != figures[key]}
        for name, changed in rule_set.signals.items()
    }
    groups = list(map(asdict, rule_set.groups))
    record = {"name": rule_set.name, "base": rule_set.base, "figures": figures}
    return {**record, "signals": own, "groups": groups, "exceptions": dict(rule_set.exceptions)}


def recorded_rule_set(record: Mapping[str, Any]) -> RuleSet:
    figures = _changed(Figures(), record["figures"])
    own = {name: _changed(figures, changes) for name, changes in record["signals"].items()}
    groups = tuple(
        NamedGroup(tuple(group["signals"]), group["master"], group["cycle"])
        for group in record.get("groups", ())
    )
    exceptions = dict(record.get("exceptions", {}))
    return RuleSet(str(record["name"]), str(record["base"]), figures, own, groups, exceptions)
