"""Make a signal's view: its timing, and how far each part of that can be changed."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache

from tlsumo.analysis.lane_groups import movement_places
from tlsumo.core.plan import GREEN, Plan, Program
from tlsumo.core.wording import listed
from tlsumo.report.junction_drawing import junction_drawing
from tlsumo.report.phase_sheets import file_sheets, phase_sheet
from tlsumo.report.sheets import Sheets
from tlsumo.signals.changes import program_changes
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.names import link_name, stage_name
from tlsumo.sumo.tally import signal_movements
from tlsumo.workflow.editing import signal_view as view
from tlsumo.workflow.editing.edits import Group, Range, Stop
from tlsumo.workflow.editing.edits_applying import Editing, offset_hold, order_hold
from tlsumo.workflow.editing.edits_choices import RECALL_TITLES, SETTING_TITLES, Choices, Knob
from tlsumo.workflow.editing.edits_cycles import Cycling, is_set_aside
from tlsumo.workflow.editing.edits_drafting import Drafting, Signals
from tlsumo.workflow.editing.edits_reach import Fault
from tlsumo.workflow.editing.edits_splits import BarTime, bar_times


def _sheets(signals: Signals, name: str) -> Sheets:
    return Sheets(signals.network, signals.judge(name).signal, signals.ways.get(name, ()))


@lru_cache(maxsize=8)
def _names_in_file(signals: Signals) -> dict[tuple[str, int], str]:
    """What a Synchro file calls each signal's links."""
    if signals.source is None:
        return {}
    network = signals.network
    places = movement_places(network, signals.source.model, signal_movements(network)).values()
    return {(own.signal, way.link): own.name for own in places if own.in_file for way in own.ways}


def _renamed(signals: Signals, sheets: Sheets) -> dict[str, str]:
    """The figures by movement use the file's names, which differ at a skewed junction."""
    names, renamed = _names_in_file(signals), {}
    for label, links in sheets.labels.movements.items():
        if len(found := {names.get((sheets.signal.id, link), label) for link in links}) == 1:
            renamed[label] = found.pop()
    return renamed


def _served(sheets: Sheets, state: str, renamed: Mapping[str, str]) -> Iterator[view.Served]:
    signal = sheets.signal
    used = {*(own.link for own in signal.site.movements), *signal.crossings}
    for label, links in sheets.labels.movements.items():
        if going := tuple(link for link in links if link in used and state[link] in GREEN):
            is_crossing = going[0] in signal.crossings
            gives_way = not is_crossing and all(state[link] == "g" for link in going)
            name = link_name(signal, going[0])
            yield view.Served(renamed.get(label, label), name, going, gives_way, is_crossing)


def _bar(sheets: Sheets, own: BarTime, renamed: Mapping[str, str]) -> view.Bar:
    state = own.timed.state
    name = stage_name(sheets.signal, state)
    return view.Bar(
        own.number,
        f"{'Phase' if own.timed.ring else 'Stage'} {own.number}",
        sheets.going(state) if name == state else name,
        own.start,
        own.green,
        own.yellow,
        round(own.split - own.green - own.yellow, 3),
        tuple(_served(sheets, state, renamed)),
    )


@lru_cache(maxsize=64)
def _diagram(signals: Signals, name: str, program: Program) -> view.Diagram:
    sheets, judge, controller = _sheets(signals, name), signals.judge(name), parse(program)
    timing = sheets.timing(program, program)
    sheet, offset = phase_sheet(sheets, timing, judge.figures), judge.offset(program)
    reference, moment, rings = sheet.reference, sheet.reference_time, controller.rings
    if rings and offset is not None and signals.source:
        given = sheets.timing(judge.given, program)
        for filed in file_sheets(signals.source.model, sheets, given, timing)[1:]:
            reference = filed.reference
            moment = (offset - program.offset + rings.reference) % rings.cycle
    bars, renamed = bar_times(sheets.signal, controller), _renamed(signals, sheets)
    rows = (
        tuple(_bar(sheets, own, renamed) for own in bars if own.row == row)
        for row in sorted({own.row for own in bars})
    )
    length = max((own.start + own.split for own in bars), default=controller.cycle)
    return view.Diagram(
        timing.control,
        round(float(length), 3),
        offset,
        "" if offset is None else reference,
        0.0 if offset is None else round(float(moment), 3),
        tuple(dict.fromkeys(rows)),
        (round(rings.side_length(0), 3),) if rings else (),
    )


def _held(value: float, step: float, stop: Stop) -> Range:
    return Range(value, value, value, step, stop, stop)


def _range(draft: Drafting, knob: Knob, step: float = 1.0) -> Range:
    if fault := draft.lock(knob.signal, knob.locks):
        return _held(knob.value, step, fault.stop(f"{knob.title} stays", knob.signal))
    return replace(knob.range, step=step)


def _stop(made: Program | Fault, title: str, name: str) -> Stop | None:
    return made.stop(f"{title} is ruled out", name) if isinstance(made, Fault) else None


def _order_title(choices: Choices, bars: tuple[int, ...]) -> str:
    if (rings := choices.controller.rings) is None:
        return f"Stages in the order {', '.join(map(str, bars))}"
    movements = choices.judge.signal.site.movements
    for phase, verb in zip(bars, ("Lead", "Lag"), strict=True):
        served = [own for own in movements if rings.phases[phase].state[own.link] == "G"]
        is_turn = any(own.crosses_oncoming for own in served)
        if is_turn and not any(own.direction == "straight" for own in served):
            return f"{verb} phase {phase}"
    return f"Phase {bars[0]} before phase {bars[1]}"


def _orders(draft: Drafting, name: str, choices: Choices) -> Iterator[view.OrderChoice]:
    for bars, make in choices.orders.items():
        title, made = _order_title(choices, bars), order_hold(draft, name) or make()
        yield view.OrderChoice(bars, title, _stop(made, "That order", name))


def _recalls(name: str, choices: Choices) -> Iterator[view.Recalls]:
    for phase, recall in choices.recalls.items():
        options = (
            view.RecallChoice(own, title, _stop(choices.with_recall(phase, own), "That", name))
            for own, title in RECALL_TITLES.items()
        )
        yield view.Recalls(phase, recall, tuple(options))


def _offset_range(draft: Drafting, name: str, group: Group) -> Range:
    program = draft.running(name)
    offset = draft.signals.judge(name).offset(program) or 0.0
    if stop := offset_hold(draft, name, group):
        return _held(offset, 1.0, stop)
    return Range(offset, 0.0, float(parse(program).cycle), 1.0, None, None)


def _half_cycle(cycling: Cycling, name: str) -> view.HalfCycle | None:
    if not cycling.names[1:] and not cycling.grouping.outside(cycling.names):
        return None
    is_half = cycling.divisors[name] > 1
    made = cycling.halved(name, not is_half)
    return view.HalfCycle(is_half, made if isinstance(made, Stop) else None)


def _controls(draft: Drafting, name: str, group: Group | None) -> view.Controls:
    choices = draft.signals.choices(name, draft.running(name))
    cycling, barriers = group and Cycling(draft, group), choices.splitting.edges()
    settings = (
        view.Setting(
            bar, own, SETTING_TITLES[own], "s", _range(draft, knob, 0.1 if own == "passage" else 1)
        )
        for (bar, own), knob in choices.settings.items()
    )
    return view.Controls(
        _offset_range(draft, name, group) if group else None,
        cycling.range() if cycling else None,
        _half_cycle(cycling, name) if cycling else None,
        tuple(view.BarEdge(n, barriers[n], _range(draft, k)) for n, k in choices.edges.items()),
        tuple(view.Split(n, _range(draft, knob)) for n, knob in choices.splits.items()),
        tuple(settings),
        tuple(_recalls(name, choices)),
        tuple(_orders(draft, name, choices)),
        choices.controller.decides and not choices.controller.rings,
    )


def _coordination(draft: Drafting, name: str, group: Group | None) -> str:
    if group is None:
        return "It runs free, with no cycle or offset."
    others = [draft.signals.name(own) for own in group.signals if own != name]
    if not others and group.master in (None, name):
        return "Its cycle is its own. Its offset counts from the simulation's clock."
    cycle = f"a cycle of {group.cycle:g} s"
    if draft.grouping.divisor(draft.plan, group, name) > 1:
        cycle = f"half of {cycle}"
    words = f"It shares {cycle} with {listed(others, 2)}." if others else f"It runs {cycle}."
    if group.master is None:
        return f"{words} Offsets count from the simulation's clock."
    if group.master == name:
        return f"{words} It is the master: moving it shifts the others the opposite way."
    return f"{words} Master: {draft.signals.name(group.master)}."


def signal_view(
    editing: Editing,
    plan: Plan,
    signal: str,
    locks: Collection[str] = (),
    with_controls: bool = True,
) -> view.SignalView:
    """The controls take some tenths of a second for splits that are new, and the rest no time.

    A signal that breaks the rules has only its offset among them, as mending may move all else.
    """
    signals = editing.signals
    draft, judge = Drafting(signals, plan, locks), signals.judge(signal)
    program, group = draft.running(signal), draft.group_of(signal)
    refusal, is_changed = editing.refusal(signal, locks, plan), not judge.is_given(program)
    breaches = list(judge.breaches(program))
    if breaches and not refusal and isinstance(fault := judge.mended(program), Fault):
        refusal = fault.stop(f"{signals.name(signal)} cannot be edited", signal)
    drifting = draft.grouping.breaches(plan, group.signals if group else (signal,))
    if drifting and not (group and is_set_aside(draft, group)):
        breaches += drifting
    controls = None
    if with_controls and not refusal and breaches:
        controls = view.Controls(_offset_range(draft, signal, group) if group else None)
    elif with_controls and not refusal:
        controls = _controls(draft, signal, group)
    is_grouped = group and (group.signals[1:] or group.master not in (None, signal))
    return view.SignalView(
        signal,
        signals.name(signal),
        group if is_grouped else None,
        _coordination(draft, signal, group),
        _diagram(signals, signal, program),
        _diagram(signals, signal, judge.given),
        is_changed,
        tuple(program_changes(judge.signal, program)) if is_changed else (),
        tuple(map(str, breaches)),
        refusal,
        controls,
    )


def drawing_of(editing: Editing, signal: str) -> view.Drawing:
    sheets = _sheets(editing.signals, signal)
    own, renamed = junction_drawing(sheets), _renamed(editing.signals, sheets)
    names = (view.DrawnName(*name) for name in own.lettering)
    return view.Drawing(
        own.size,
        tuple(view.Road(*road) for road in own.roads.items()),
        own.surface,
        tuple(view.DrawnArrow(*arrow) for arrow in own.arrows),
        tuple(replace(name, text=renamed.get(name.text, name.text)) for name in names),
    )
