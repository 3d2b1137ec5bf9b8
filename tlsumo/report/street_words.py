"""What a plan asks a city to change, in a few sentences for readers who are not engineers."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from tlsumo.core.network import Network, Signal
from tlsumo.core.plan import Program
from tlsumo.core.wording import listed
from tlsumo.signals.changes import changes_from_given
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.responsive import ResponsiveControl
from tlsumo.signals.designing import designed_under
from tlsumo.signals.names import junction_name

_MOST_NAMES, _MOST_CROSS_STREETS, _MOST_CYCLES, _MOST_PERIODS = 3, 8, 3, 5
_GREENS, _OFFSETS = "new green times", "new start times, to suit the neighbouring signals"
_ARROWS, _OTHER = "turns that get a green of their own", "other changes of settings"
_CALLED = "greens that come only when somebody waits"
# By a phrase in the words of `signals.changes`.
_STRUCTURE = {
    "only when called": "turn arrows that come only when called",
    "by the queues": "greens that follow the queues",
    "nobody calls": _CALLED,
    "rests until": _CALLED,
    "protected alone": _ARROWS,
    "push buttons": "greens that people on foot can call",
    "now have priority": "priority for buses and trams",
    "no longer gives way": _ARROWS,
    "has a protected stage": _ARROWS,
    "now gives way": "turns that now give way",
    "the order is now": "another order of greens",
    "now comes after": "another order of greens",
    "twice a cycle": "another order of greens",
    "is dropped": "a stage less",
    "the yellow from": "longer safety times between greens",
    "clearances grow": "longer safety times between greens",
}
_DETECTORS, _CLOCK = "vehicle detectors", "a clock in step with their neighbours"
_HEADS = "arrow heads, unless they have them"


class Retiming(NamedTuple):
    """The programs that run in one period, and the network with those that they replace."""

    name: str
    network: Network
    programs: Mapping[str, Program]

    @property
    def changed(self) -> list[tuple[Signal, Program]]:
        pairs = ((self.network.signals[name], own) for name, own in self.programs.items())
        return [(s, own) for s, own in pairs if replace(own, changes=()) != s.whole_program]


def set_cycle(controller: Controller) -> float | None:
    """Its cycle in seconds; None if it runs free."""
    is_timed = controller.keeps_time or not (controller.decides or controller.unknown)
    return round(controller.cycle, 1) if is_timed else None


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def made_up(signals: Iterable[Signal]) -> str:
    """The names of those whose given programs an import made up; empty if there are none."""
    return listed((junction_name(own) for own in signals if designed_under(own.program)), 3)


def _places(signals: Sequence[Signal]) -> str:
    """Such as "Main Street at Ash Road and Elm Road"."""
    xs, ys = zip(*(own.position for own in signals), strict=True)
    along = int(max(ys) - min(ys) > max(xs) - min(xs))
    signals = sorted(signals, key=lambda own: own.position[along])
    streets = [own.site.streets for own in signals]
    for main, _ in Counter(name for own in streets for name in own).most_common(1):
        others = [next((name for name in own if name != main), "") for own in streets]
        if all(main in own for own in streets) and len({*others} - {""}) == len(signals):
            return f"{main} at {listed(others, _MOST_CROSS_STREETS)}"
    names = [junction_name(own) for own in signals[:_MOST_NAMES]]
    more = f"; and {len(signals) - _MOST_NAMES:,} more" if signals[_MOST_NAMES:] else ""
    return "; ".join(names) + more


def _span(cycles: Sequence[float | None]) -> str:
    known = sorted({own for own in cycles if own is not None})
    if not known:
        return "no fixed cycle"
    words = f"{known[0]:g} to {known[-1]:g} s" if known[1:] else f"{known[0]:g} s"
    return f"{words} or no fixed cycle" if None in cycles else words


def _cycle_lines(retiming: Retiming, most: int) -> Iterator[str]:
    """A sentence for each of the commonest cycles, and one for all the others."""
    by_cycle = defaultdict(list)
    for signal, program in retiming.changed:
        cycle = set_cycle(parse(program))
        by_cycle[cycle].append((signal, cycle))
    groups = sorted(by_cycle.values(), key=len, reverse=True)
    if groups[most:]:
        groups[most - 1 :] = [[own for group in groups[most - 1 :] for own in group]]
    for group in groups:
        signals, cycles = zip(*group, strict=True)
        old, new = _span([set_cycle(parse(own.program)) for own in signals]), _span(cycles)
        words = f"a cycle of {new}" if any(cycles) else "greens that follow the traffic"
        where = f": {_places(signals)}" if most > 1 else ""
        today = "as today" if old == new else f"today {old}"
        yield f"{words} ({today}) at {counted(len(signals), 'signal')}{where}."


def _kinds(signal: Signal, program: Program) -> Iterator[str]:
    old, new = parse(signal.whole_program), parse(program)
    if old.splits != new.splits:
        yield _GREENS
    if set_cycle(new) and old.offset != new.offset:
        yield _OFFSETS
    for change in changes_from_given(signal, program):
        yield next((own for phrase, own in _STRUCTURE.items() if phrase in change), _OTHER)


def _responsive_equipment(controller: ResponsiveControl) -> Iterator[str]:
    if controller.is_adaptive:
        yield "detectors that count queues, and a programmable controller"
    elif controller.has_vehicle_zones:
        yield _DETECTORS
    if controller.has_priority:
        yield "detection of buses and trams"
    if controller.buttons:
        yield "push buttons, unless they have them"


def _equipment(signal: Signal, program: Program, kinds: set[str]) -> Iterator[str]:
    old, new = parse(signal.whole_program), parse(program)
    if isinstance(new, ResponsiveControl):
        had = {*_responsive_equipment(old)} if isinstance(old, ResponsiveControl) else set()
        yield from (own for own in _responsive_equipment(new) if own not in had)
    elif new.decides and not old.decides:
        yield _DETECTORS
    if _ARROWS in kinds:
        yield _HEADS
    if set_cycle(new) and not set_cycle(old):
        yield _CLOCK


def what_changes(periods: Sequence[Retiming]) -> list[str]:
    """Cycles and places, the kinds of change, and the equipment. Empty if nothing changes."""
    signals = {signal.id: signal for own in periods for signal, _ in own.changed}
    if not signals:
        return []
    lines = []
    if periods[1:]:
        where = _places(list(signals.values()))
        lines.append(f"{len(periods)} plans a day at {counted(len(signals), 'signal')}: {where}.")
        for own in periods[:_MOST_PERIODS]:
            lines.append(f"{own.name}: {next(_cycle_lines(own, 1), 'no change.')}")
        if periods[_MOST_PERIODS:]:
            lines[-1] += f" And {counted(len(periods) - _MOST_PERIODS, 'later period')}."
    else:
        lines += (own[0].upper() + own[1:] for own in _cycle_lines(periods[0], _MOST_CYCLES))
    kinds, needs = defaultdict(set), defaultdict[str, dict[str, Signal]](dict)
    for signal, program in (pair for own in periods for pair in own.changed):
        own_kinds = set(_kinds(signal, program)) or {_OTHER}
        for name in own_kinds:
            kinds[name].add(signal.id)
        for name in _equipment(signal, program, own_kinds):
            needs[name][signal.id] = signal
    order = dict.fromkeys((_GREENS, _OFFSETS, *_STRUCTURE.values(), _OTHER))
    told = (f"{name} ({counted(len(kinds[name]), 'signal')})" for name in order if name in kinds)
    lines.append(f"The work: {'; '.join(told)}.")
    for name, needing in needs.items():
        where = _places(list(needing.values()))
        lines.append(f"Needed at {counted(len(needing), 'signal')}: {name} ({where}).")
    if not needs:
        lines.append("Only the controllers' settings change: no new detectors or signal heads.")
    if kept := len({name for own in periods for name in own.network.signals} - signals.keys()):
        lines[-1] += f" Left as today: {counted(kept, 'other signal')}."
    return lines
