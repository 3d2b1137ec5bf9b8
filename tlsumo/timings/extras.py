"""The `sumo` cell: what a program holds that no column has a word for.

    detector-length=15      a parameter of the program
    ring1                   a parameter that the columns give, named for its place in the order
    name[3,4]=clearance     an attribute of the third and the fourth of SUMO's phases
    [for]=1f2e3d4c          a mark of the reader's, here the states that those phases had

Nothing in it overrules a column. Where it repeats one in another spelling, it counts only as long
as both say the same.
"""

import re
import zlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from urllib.parse import quote, unquote

from tlsumo.core.plan import Phase, Program
from tlsumo.signals.control.parameters import number
from tlsumo.sumo.planfile import seconds
from tlsumo.timings.blocks import Block

_TOKEN = re.compile(r"([^=\[\]]*)(?:\[([\w,]+)\])?(?:=(.*))?")
_ATTRIBUTE = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*")
_CONTROL_CHARACTERS = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_STATES, _ALL = "for", "parameters"
_DURATION, _LIMITS, _FIXED, _ORDER = "duration", "limits", "fixed", "order"
_RESERVED = "state", "minDur", "maxDur"
_MAY_BE_LOST = _DURATION, _LIMITS, _FIXED, _ORDER, "name"
_escaped = partial(quote, safe=":,/#")

Parameters = tuple[tuple[str, str], ...]


def checksum(value: object) -> str:
    return f"x{zlib.crc32(repr(value).encode()):08x}"


def _states_mark(program: Program) -> str:
    return checksum([phase.state for phase in program.phases])


@dataclass(frozen=True)
class Extras:
    parameters: tuple[tuple[str, str | None], ...] = ()
    """The value is None where the columns give it."""
    of_phases: Mapping[int, Mapping[str, str]] = field(default_factory=dict)
    marks: Mapping[str, str] = field(default_factory=dict)

    def marked(self, name: str, value: str = "yes") -> "Extras":
        return replace(self, marks={**self.marks, name: value})

    @property
    def is_blank(self) -> bool:
        """Whether somebody typed the program, which then gets tlsumo's usual settings."""
        return self == Extras()

    def text(self) -> str:
        tokens = [
            _escaped(k) + ("" if v is None else f"={_escaped(v)}") for k, v in self.parameters
        ]
        places = defaultdict(list)
        for index, own in sorted(self.of_phases.items()):
            for pair in own.items():
                places[pair].append(str(index + 1))
        for (key, value), own_places in places.items():
            tokens.append(f"{_escaped(key)}[{','.join(own_places)}]={_escaped(value)}")
        return " ".join([*tokens, *(f"[{k}]={_escaped(v)}" for k, v in self.marks.items())])


def parse_extras(text: str) -> Extras:
    """Raises ValueError with the word that cannot be read."""
    parameters, marks = list[tuple[str, str | None]](), {}
    of_phases: dict[int, dict[str, str]] = defaultdict(dict)
    for token in text.split():
        if not (found := _TOKEN.fullmatch(token)) or _CONTROL_CHARACTERS.search(unquote(token)):
            raise ValueError(token)
        key, places, value = unquote(found[1]), found[2], unquote(found[3] or "")
        if places is None:
            parameters.append((key, None if found[3] is None else value))
        elif not key:
            marks[places] = value
        elif (
            _ATTRIBUTE.fullmatch(key)
            and key not in _RESERVED
            and re.fullmatch(r"\d{1,3}(,\d{1,3})*", places)
        ):
            for place in places.split(","):
                of_phases[int(place) - 1][key] = value
        else:
            raise ValueError(token)
    return Extras(tuple(parameters), dict(of_phases), marks)


def extras_of(block: Block) -> Extras:
    try:
        return parse_extras(block.shared_text("sumo"))
    except ValueError as error:
        block.fault(
            block.having("sumo")[0],
            f'the sumo cell has "{str(error)[:40]}". Put back what was there, or empty the cell.',
        )
        return Extras()


def _time(text: str) -> float | None:
    value = number({"": text}, "", -1.0)
    return value if value >= 0 else None


def _with_attributes(phase: Phase, hints: Mapping[str, str], told: Collection[str]) -> Phase:
    own = dict(phase.attributes)
    free = {k: v for k, v in hints.items() if k not in (_DURATION, _LIMITS, _FIXED, _ORDER, *told)}
    spelt = {k: v for k, v in hints.items() if k in told and _time(v) == _time(own.get(k, ""))}
    merged = {**free, **{k: v for k, v in own.items() if k not in free}}
    merged |= {key: value for key, value in spelt.items() if _time(value) is not None}
    if _ORDER in hints:
        first = {key: merged[key] for key in hints[_ORDER].split(",") if key in merged}
        merged = first | {k: v for k, v in merged.items() if _time(v) != 0}
    return replace(phase, attributes=tuple(pair for pair in merged.items() if pair[1]))


@dataclass(frozen=True)
class Told:
    """What the columns of one shape and control say, and the `sumo` cell therefore cannot."""

    parameters: Collection[str] = ()
    attributes: Collection[str] = ()
    meaning: Callable[[Program], object] = lambda _: None
    """All that those parameters say, however they are spelt."""
    limits: bool = True
    durations: bool = True

    def _phase(self, phase: Phase, hints: Mapping[str, str]) -> Phase:
        has_range = phase.min_duration is not None and not phase.fixed
        if has_range or not self.durations:
            phase = replace(phase, duration=_time(hints.get(_DURATION, "")) or phase.duration)
        if _FIXED in hints and phase.min_duration is None:
            phase = replace(phase, min_duration=phase.duration, max_duration=phase.duration)
        if _LIMITS in hints and not self.limits and phase.min_duration is None:
            shortest, _, longest = hints[_LIMITS].partition("-")
            phase = replace(phase, min_duration=_time(shortest), max_duration=_time(longest))
        return _with_attributes(phase, hints, self.attributes)

    def _parameters(self, built: Program, extras: Extras, given: Program) -> Parameters:
        """In the order of the given program's, unless the cell lists them all."""
        own, places = dict(built.parameters), {k: i for i, (k, _) in enumerate(given.parameters)}
        others = [
            (k, v) for k, v in extras.parameters if k not in self.parameters and v is not None
        ]
        plain = sorted([*built.parameters, *others], key=lambda p: places.get(p[0], len(places)))
        if _ALL not in extras.marks:
            return tuple(plain)
        spelt = [
            (key, own[key] if value is None else value)
            for key, value in extras.parameters
            if value is not None or key in own
        ]
        meanings = [self.meaning(replace(built, parameters=(*each,))) for each in (spelt, plain)]
        return tuple(spelt if meanings[0] == meanings[1] else plain)

    def applied(self, block: Block, built: Program, extras: Extras) -> Program:
        """The program that the columns gave, with all that the `sumo` cell adds."""
        phases = built.phases
        if extras.marks.get(_STATES) == _states_mark(built):
            hints = extras.of_phases
            phases = tuple(self._phase(own, hints.get(i, {})) for i, own in enumerate(phases))
        elif lost := {k for own in extras.of_phases.values() for k in own}.difference(
            _MAY_BE_LOST, self.attributes
        ):
            block.fault(
                block.having("sumo")[0],
                f"the sumo cell gives {min(lost)} to phases that have changed. Empty the cell, or "
                "edit this program in SUMO's own file.",
            )
        built = replace(built, phases=phases)
        return replace(built, parameters=self._parameters(built, extras, block.signal.program))

    def _hints(self, built: Phase, wanted: Phase) -> Iterator[tuple[str, str]]:
        if built.duration != wanted.duration:
            yield _DURATION, seconds(wanted.duration)
        limits = wanted.min_duration, wanted.max_duration
        if limits != (built.min_duration, built.max_duration):
            if set(limits) == {wanted.duration}:
                yield _FIXED, "yes"
            else:
                yield _LIMITS, "-".join("" if own is None else seconds(own) for own in limits)
        had, has = dict(built.attributes), dict(wanted.attributes)
        hints = {key: has.get(key, "") for key in has | had if has.get(key) != had.get(key)}
        hints = {key: value for key, value in hints.items() if value or key not in self.attributes}
        yield from hints.items()
        if _with_attributes(built, hints, self.attributes).attributes != wanted.attributes:
            yield _ORDER, ",".join(has)

    def rest(self, built: Program, wanted: Program, given: Program) -> Extras:
        """The `sumo` cell that turns what the columns gave into the program that is wanted."""
        own = dict(built.parameters)
        extras = Extras(tuple(pair for pair in wanted.parameters if pair[0] not in self.parameters))
        if self._parameters(built, extras, given) != wanted.parameters:
            listed = tuple((k, None if own.get(k) == v else v) for k, v in wanted.parameters)
            extras = Extras(listed).marked(_ALL, "all")
        pairs = enumerate(zip(built.phases, wanted.phases, strict=False))
        of_phases = {i: hints for i, pair in pairs if (hints := dict(self._hints(*pair)))}
        # The cell has each value once, for all its phases, and that may change their order.
        in_cell = list(dict.fromkeys(pair for own in of_phases.values() for pair in own.items()))
        for index, hints in of_phases.items():
            as_read = dict(sorted(hints.items(), key=in_cell.index))
            attributes = wanted.phases[index].attributes
            if (
                _with_attributes(built.phases[index], as_read, self.attributes).attributes
                != attributes
            ):
                hints[_ORDER] = ",".join(key for key, _ in attributes)
        if of_phases:
            extras = extras.marked(_STATES, _states_mark(built))
        return replace(extras, of_phases=of_phases)


@dataclass(frozen=True)
class Built:
    """The program that a block's columns give, before its `sumo` cell is added."""

    program: Program
    told: Told
    usual: Parameters = ()
    """The parameters that it gets if that cell is blank."""
    placed: Callable[[Program], Program] = lambda program: program
    """Gives the whole program its offset, where that depends on its parameters."""
