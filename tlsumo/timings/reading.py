"""Read a timing table: for each signal that it names, all that the signal runs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from tlsumo.core.errors import InputError
from tlsumo.core.network import Network, Signal
from tlsumo.core.plan import Switch
from tlsumo.core.wording import first_lines, listed
from tlsumo.demand.junctions import CountSite, Junctions, NotFoundError
from tlsumo.demand.reading.sheets import nearest
from tlsumo.demand.roads import CarRoads
from tlsumo.files.text import fold
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.names import junction_name
from tlsumo.timings.blocks import Block, Findings, Line
from tlsumo.timings.days import (
    CHANGE,
    DayPlan,
    clock_text,
    clock_times,
    plain_timetable,
    timetable_of,
)
from tlsumo.timings.extras import extras_of
from tlsumo.timings.lines import TITLES, read_lines
from tlsumo.timings.movements import Movements
from tlsumo.timings.programs import program_of

MAX_PLANS = 200
"""Changes of plan at one signal."""
PLANNED = "planned"
"""The mark of the `sumo` cell for a signal that a plan sets, although to what it ran before."""
_MOST_FAULTS = 100
_SCRIPTED = frozenset({"earlyTarget", "finalTarget"})

Timetables = Mapping[str, tuple[Switch, ...]]
"""By signal, each program and when it takes over."""


@dataclass(frozen=True, slots=True)
class Timings:
    changed: Timetables
    """The signals to which the table gives something else than they run."""
    unchanged: tuple[str, ...]
    notes: tuple[str, ...]
    """What was assumed, and what was not read."""
    begins: tuple[float, ...]
    """The times of day, in seconds, from which it names plans. Midnight is always one."""


class SignalFinder:
    """Finds the signal that a line or a cell names."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._by_name = defaultdict(set)
        for name, signal in network.signals.items():
            self._by_name[fold(junction_name(signal))].add(name)

    @cached_property
    def _junctions(self) -> Junctions:
        network, none = self._network, np.zeros(0)
        # Only the streets' names are asked for, so the roads need no turns and no place on Earth.
        roads = CarRoads(network, none.astype(np.intp), none, {}, [], "", (0.0, 0.0))
        return Junctions(roads, roads.street_names())

    @cached_property
    def _at_nodes(self) -> dict[str, str]:
        edges, ways = self._network.edges, self._network.connections
        return {edges[way.source].end: way.signal for way in ways if way.signal}

    def _at(self, site: CountSite) -> set[str]:
        return {self._at_nodes[n] for n in self._junctions.find(site) if n in self._at_nodes}

    def _called(self, text: str) -> set[str]:
        if text in self._network.signals:
            return {text}
        return self._by_name.get(fold(text)) or self._at(CountSite((text,)))

    def _by_id(self, name: str, junction: str) -> str:
        try:
            named = self._called(junction) if junction else set()
        except NotFoundError:
            named = set()  # The engineer's own name for it.
        if named and name not in named:
            own = junction_name(self._network.signals[name])
            raise NotFoundError(f'signal {name} is {own}, and not "{junction[:80]}". Mend one.')
        return name

    def signal(self, line: Line) -> str:
        signals, junction = self._network.signals, line["junction"]
        for name in (line["signal"], line["signal"].removesuffix(".0")):
            if name in signals:
                return self._by_id(name, junction)
        if text := junction or line["signal"]:
            found = self._called(text)
        elif len(signals) == 1:
            found = set(signals)
        else:
            found = self._at(CountSite(titles=(tuple(line[TITLES].split("\n")), ())))
        return self._only(found, text)

    def named(self, text: str) -> str:
        """The signal of an id, or of a junction's streets. Raises `NotFoundError`."""
        return self._only(self._called(text), text)

    def _only(self, found: set[str], text: str) -> str:
        if len(found) > 1:
            raise NotFoundError(
                f'"{text[:80]}" fits the signals {listed(sorted(found), 8)}. Name two streets, '
                "or give one of these in a column headed signal."
            )
        if not found:
            offer = nearest(text, map(junction_name, self._network.signals.values()))
            raise NotFoundError(f'"{text[:80]}" has no signal in the network. {offer}')
        return next(iter(found))


def _blocks(network: Network, lines: Sequence[Line], findings: Findings) -> dict[str, list[Block]]:
    finder, known = SignalFinder(network), dict[tuple[str, ...], str | None]()
    plans: dict[str, dict[str, list[Line]]] = defaultdict(lambda: defaultdict(list))
    for line in lines:
        if (key := (line["junction"], line["signal"], line[TITLES])) not in known:
            if len(findings.faults) > _MOST_FAULTS:
                break
            try:
                known[key] = finder.signal(line)
            except NotFoundError as error:
                known[key] = None
                findings.fault(line, str(error))
        if name := known[key]:
            times = clock_times(line["time_of_day"]) or line["time_of_day"]
            plans[name][f"{fold(line['plan'])} {times}"].append(line)
    return {
        name: [Block(network.signals[name], own, findings) for own in by_plan.values()]
        for name, by_plan in plans.items()
    }


def _due_times(blocks: Sequence[Block], by_plan: Mapping[str, str]) -> Iterator[list[float]]:
    """When each of a signal's plans takes over. A plan's time may stand at another junction."""
    taken: dict[float, Line] = {}
    for block in blocks:
        line = block.first
        cell = line["time_of_day"] or by_plan.get(fold(line["plan"]), "")
        if (times := clock_times(cell)) is None:
            block.fault(line, f'time_of_day is "{cell[:40]}". Write it as 7:00 or 16:30.')
        elif not times and blocks[1:]:
            block.fault(line, "the junction has several plans. Give each its time_of_day, as 7:00.")
        for time in times or ():
            if (other := taken.setdefault(time, line)) is not line:
                block.fault(
                    line, f"the plan in {other.place} starts at {clock_text(time)} too. Mend one."
                )
        yield times or [0.0]
    if len(taken) > MAX_PLANS:
        blocks[0].fault(blocks[0].first, f"it changes plan over {MAX_PLANS} times. Keep fewer.")


def _loses_logic(signal: Signal, timetable: Sequence[Switch]) -> bool:
    """Conditions other than tlsumo's, and a schedule that repeats, are in SUMO's file only."""
    others = (own.program for own in timetable if not parse(own.program).has_recalls)
    attributes = {key for own in others for phase in own.phases for key, _ in phase.attributes}
    return bool(attributes & _SCRIPTED or (signal.opaque and timetable[1:]))


def _timetable(blocks: Sequence[Block], by_plan: Mapping[str, str]) -> tuple[Switch, ...] | None:
    signal, plans = blocks[0].signal, list[DayPlan]()
    movements = Movements(signal)
    for block, times in zip(blocks, list(_due_times(blocks, by_plan)), strict=True):
        if program := program_of(block, movements):
            change = extras_of(block).marks.get(CHANGE, "")
            plans += [DayPlan(time, program, change) for time in times]
    return None if any(block.is_faulty for block in blocks) else timetable_of(signal, plans)


def _begins(lines: Sequence[Line], *, from_midnight: bool = True) -> tuple[float, ...]:
    cells = {line["time_of_day"] for line in lines}
    times = {time for cell in cells for time in clock_times(cell) or ()}
    return tuple(sorted(times | {0.0} if from_midnight else times))


def read_timings(path: Path, network: Network, encoding: str | None = None) -> Timings:
    """Read a table for a network. One error lists all its faults, each with its row."""
    findings, changed, unchanged = Findings(), {}, []
    lines = read_lines(path, encoding, findings)
    timed = (line for line in reversed(lines) if line["plan"] and line["time_of_day"])
    by_plan = {fold(line["plan"]): line["time_of_day"] for line in timed}
    for name, blocks in _blocks(network, lines, findings).items():
        signal, block = network.signals[name], blocks[0]
        if (timetable := _timetable(blocks, by_plan)) is None:
            continue
        is_same = plain_timetable(timetable) == plain_timetable(signal.timetable)
        if is_same and PLANNED not in extras_of(block).marks:
            unchanged.append(name)
            continue
        changed[name] = timetable
        if not is_same and _loses_logic(signal, timetable):
            block.fault(
                block.first,
                f"{junction_name(signal)} has logic that no table holds. Put its rows back as they "
                "were and edit it in SUMO's own file, or give it one plan with an empty sumo cell.",
            )
    if faults := sorted(findings.faults, key=findings.faults.__getitem__):
        if not faults[1:]:
            raise InputError(f"{path}, {faults[0]}")
        listing = "\n  ".join(first_lines(faults, _MOST_FAULTS))
        raise InputError(f"{path}: has {len(faults):,} faults.\n  {listing}")
    if not lines and network.signals:
        raise InputError(f"{path}: has no timings below its header. Add a row for each green.")
    notes = tuple(dict.fromkeys(findings.notes))
    in_order = {name: changed[name] for name in network.signals if name in changed}
    return Timings(in_order, tuple(unchanged), notes, _begins(lines))


def has_several_plans(path: Path) -> bool:
    """Whether a table names several times of day, which can be told without its network."""
    return len(_begins(read_lines(path, None, Findings()), from_midnight=False)) > 1
