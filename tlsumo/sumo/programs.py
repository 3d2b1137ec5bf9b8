"""Read `tlLogic` elements, and work out which program each signal runs."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from tlsumo.core.network import Signal
from tlsumo.core.plan import LETTERS, Phase, Program, Switch
from tlsumo.files import xml
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import KEPT
from tlsumo.signals.timetables import REPEATING, spans
from tlsumo.sumo.includes import elements as additional_elements
from tlsumo.sumo.times import time_attribute
from tlsumo.sumo.zones import PLACING, TAG, zone_elements

MAX_PHASES = 250
UNNAMED = "<unknown>"
"""SUMO's programID for a program without one."""
REPLACING = "tlsumo-instead"
"""Starts the id of a plan's WAUT that takes the place of the scenario's own at its signal."""
_SCHEDULED = "a WAUT schedule switches its programs within the period"
_OWN_LOGIC = "its own logic chooses the order of its phases"
_TIMING = {"duration", "state", "minDur", "maxDur"}


def read_phase(path: Path, element: xml.Element) -> Phase:
    state = xml.text(path, element, "state")
    if not state or set(state) - set(LETTERS):
        raise xml.fault(path, element, f'has state="{state}". Use only the letters {LETTERS}.')
    duration = time_attribute(path, element, "duration")
    if duration <= 0:
        raise xml.fault(path, element, "lasts no time. Give it a duration above 0.")
    shortest, longest = (
        time_attribute(path, element, name) if name in element.attrib else -1.0
        for name in ("minDur", "maxDur")
    )
    return Phase(
        duration,
        state,
        shortest if shortest >= 0 else None,
        longest if longest >= 0 else None,
        tuple(item for item in element.attrib.items() if item[0] not in _TIMING),
    )


def _offset(path: Path, element: xml.Element, begin: float) -> float:
    if element.get("offset") == "begin":
        return begin
    return time_attribute(path, element, "offset") if "offset" in element.attrib else 0.0


def read_program(path: Path, element: xml.Element, begin: float = 0.0) -> Program:
    phases = tuple(read_phase(path, phase) for phase in element.iterfind("phase"))
    if len(phases) > MAX_PHASES:
        raise xml.fault(path, element, f"has over {MAX_PHASES} phases. Merge equal ones.")
    if len({len(phase.state) for phase in phases}) > 1:
        raise xml.fault(path, element, "has states of different lengths. Give each link a letter.")
    return Program(
        phases,
        _offset(path, element, begin),
        element.get("type", "static"),
        tuple((p.get("key", ""), p.get("value", "")) for p in element.iterfind("param")),
    )


def _renumbered(phase: Phase, order: list[int]) -> Phase:
    def renumber(named: str) -> str:
        return " ".join(str(order.index(int(word))) for word in named.split())

    pairs = ((key, renumber(value) if key == "next" else value) for key, value in phase.attributes)
    return replace(phase, attributes=tuple(pairs))


def _following_next(program: Program) -> Program | None:
    """The phases in the order that their `next` attributes give; None if they branch.

    A phase that may also follow itself is no branch.
    """
    order = [0]
    while True:
        named = dict(program.phases[order[-1]].attributes).get("next", "").split()
        targets = [word for word in named if word != str(order[-1])] or named
        if len(targets) > 1 or not all(
            t.isdigit() and int(t) < len(program.phases) for t in targets
        ):
            return None
        following = int(targets[0]) if targets else (order[-1] + 1) % len(program.phases)
        if following in order:
            ring = order[order.index(following) :]
            return replace(
                program, phases=tuple(_renumbered(program.phases[i], ring) for i in ring)
            )
        order.append(following)


def _in_order(program: Program, is_scripted: bool) -> tuple[Program, str]:
    """A program with its phases in the order in which they run, and why it cannot be retimed."""
    controller = parse(program)
    if reason := controller.unknown or controller.settings.get(KEPT):
        return program, reason
    if controller.rings:
        return program, ""
    if controller.has_recalls and not is_scripted:
        return (controller.in_turn if controller.rounds[1:] else program), ""
    ordered = _following_next(program)
    return (program, _OWN_LOGIC) if ordered is None or is_scripted else (ordered, "")


def _dark(program: Program) -> Program:
    return Program((Phase(60, "o" * program.link_count),))


@dataclass
class _Loaded:
    program: Program
    path: Path
    scripted: bool
    has_computed_times: bool


@dataclass
class _Schedule:
    """A WAUT. Its first program is due at 0."""

    due: list[tuple[float, str]]
    opaque: str


def _read_schedule(path: Path, element: xml.Element) -> _Schedule:
    def seconds(name: str) -> float:
        return time_attribute(path, element, name) if name in element.attrib else 0.0

    due = [(0.0, element.get("startProg", ""))]
    for switch in element.iterfind("wautSwitch"):
        time = seconds("refTime") + time_attribute(path, switch, "time")
        due.append((time, switch.get("to", "")))
    if any(later[0] < earlier[0] for earlier, later in pairwise(due)):
        return _Schedule(due, "its schedule is not in order of time")
    return _Schedule(due, REPEATING if seconds("period") > 0 else "")


class ProgramStore:
    """Programs in the order SUMO loads them: the last one of a signal runs."""

    def __init__(self, begin: float = 0.0) -> None:
        self._begin = begin
        self._loaded: dict[str, dict[str, _Loaded]] = defaultdict(dict)
        self._switched_off: set[str] = set()
        self._wauts: dict[str, _Schedule] = {}
        self._scheduled: dict[str, _Schedule] = {}
        self._detectors: dict[str, list[str | None]] = {}
        self._zones: set[str] = set()

    def read_file(self, path: Path) -> None:
        for source, element in additional_elements(path):
            self.read(source, element)

    def read(self, path: Path, element: xml.Element) -> None:
        if element.tag == "WAUT":
            self._wauts[element.get("id")] = _read_schedule(path, element)
        if element.tag == "wautJunction":
            self._schedule(xml.text(path, element, "junctionID"), element)
        if element.tag == TAG:
            self._detectors[element.get("id")] = list(map(element.get, PLACING))
        if element.tag != "tlLogic":
            return
        signal, name = xml.text(path, element, "id"), element.get("programID", UNNAMED)
        program = read_program(path, element, self._begin)
        for zone in zone_elements(signal, name, program):
            self._zones.add(zone.get("id"))
            placing = list(map(zone.get, PLACING))
            if self._detectors.get(zone.get("id"), placing) != placing:
                cause = f"places the detector {zone.get('id')} elsewhere than its <{TAG}> does."
                raise xml.fault(path, element, f"{cause} Change its tlsumo.zone parameter too.")
        if name == "off":
            self._switched_off.add(signal)
        elif program.phases:
            self._switched_off.discard(signal)
            scripted = any(child.tag in ("condition", "assignment") for child in element)
            computed = any(
                own.get("id", "").startswith(("minDur:", "maxDur:"))
                for own in element.iterfind("condition")
            )
            self._loaded[signal].pop(name, None)  # A name used again is loaded last.
            self._loaded[signal][name] = _Loaded(program, path, scripted, computed)
            if schedule := self._scheduled.get(signal):
                # A program that is loaded after its schedule runs until the next switch.
                later = [switch for switch in schedule.due[1:] if switch[0] >= self._begin]
                self._scheduled[signal] = replace(schedule, due=[(0.0, name), *later])
        elif "offset" in element.attrib and (known := self._loaded.get(signal, {}).get(name)):
            known.program = replace(known.program, offset=program.offset)

    def _schedule(self, signal: str, junction: xml.Element) -> None:
        schedule = self._wauts.get(junction.get("wautID"), _Schedule([], "its WAUT is missing"))
        if signal in self._scheduled and not junction.get("wautID", "").startswith(REPLACING):
            schedule = replace(schedule, opaque="two schedules switch its programs")
        elif (procedure := junction.get("procedure", "")) in ("GSP", "Stretch"):
            schedule = replace(schedule, opaque=f"it changes programs by SUMO's {procedure}")
        self._scheduled[signal] = schedule

    def timetable(self, signal: str) -> tuple[tuple[Switch, ...], str]:
        """Each program that the signal runs, as it is written, and why that does not tell all."""
        loaded = self._loaded[signal]
        last = "off" if signal in self._switched_off else next(reversed(loaded))
        schedule = self._scheduled.get(signal, _Schedule([(0.0, last)], ""))
        switches, opaque = [], schedule.opaque
        for time, name in schedule.due:
            own = loaded.get(name)
            if name == "off" or (own and parse(own.program).is_off):
                switches.append(Switch(time, _dark(self._last(signal).program)))
            elif own is None:
                opaque = f'its schedule names a program "{name}" that it lacks'
            else:
                switches.append(Switch(time, own.program))
                if own.has_computed_times:
                    opaque = "conditions compute the lengths of its phases"
        return tuple(switches), opaque

    def is_zone(self, element: xml.Element) -> bool:
        """Whether it is the detector of a program's zone, and so is written with that program."""
        return element.tag == TAG and element.get("id") in self._zones

    def signals(self) -> list[str]:
        return list(self._loaded)

    def program_ids(self, signal: str) -> frozenset[str]:
        return frozenset(self._loaded[signal])

    def _last(self, signal: str) -> _Loaded:
        return next(reversed(self._loaded[signal].values()))

    def source(self, signal: str) -> Path:
        return self._last(signal).path

    def whole(self, signal: str) -> Program:
        """The signal's program, with every change of stage if it is responsive."""
        loaded = self._last(signal).program
        return loaded if parse(loaded).has_recalls else self.running(signal)[0]

    def running(self, signal: str) -> tuple[Program, str]:
        """The signal's program, and why it cannot be retimed, if so."""
        loaded = self._last(signal)
        controller = parse(loaded.program)
        if signal in self._switched_off or controller.is_off:
            return _dark(loaded.program), "it is switched off"
        if signal in self._scheduled and not controller.unknown:
            is_scripted = any(own.scripted for own in self._loaded[signal].values())
            return loaded.program, _OWN_LOGIC if is_scripted else _SCHEDULED
        return _in_order(loaded.program, loaded.scripted)


def within_period(signal: Signal, begin: float, end: float | None) -> Signal:
    """A signal whose schedule does not switch between two times, as if it had only that program.

    Any other signal is returned as it is.
    """
    running = [
        program
        for program, first, last in spans(signal.timetable)
        if last > begin and (end is None or first < end)
    ]
    if signal.untouchable != _SCHEDULED or signal.opaque or len(running) > 1:
        return signal
    program, reason = _in_order(running[0], is_scripted=False)
    if reason:
        return signal
    return replace(signal.running(program), untouchable="", has_schedule=True)
