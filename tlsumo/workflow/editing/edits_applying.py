"""Apply an engineer's edit to a plan, as far as the rules allow. No result breaks them."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from tlsumo.core.errors import InputError
from tlsumo.core.options import LOCKED_OFFSET, LOCKED_SPLITS, PARTS
from tlsumo.core.plan import Plan, Program
from tlsumo.core.scenario import Scenario
from tlsumo.signals import breach as rule
from tlsumo.signals.adjusting import on_fixed_time
from tlsumo.signals.checking import breaches_at, running_signals, unexamined
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import limits_in
from tlsumo.signals.coordination import master_of
from tlsumo.signals.hazards import with_own_green
from tlsumo.signals.rules import Rules
from tlsumo.workflow.editing import edits
from tlsumo.workflow.editing.edits import Edit, Edited, Group, Stop
from tlsumo.workflow.editing.edits_choices import ORDER_LOCKS, RECALL_TITLES, Choices, Knob
from tlsumo.workflow.editing.edits_cycles import Cycling, bring_in_step, is_set_aside
from tlsumo.workflow.editing.edits_drafting import Drafting, RefusedError, Signals
from tlsumo.workflow.editing.edits_reach import CONTROLLER, LOCK, Fault

Outcome = tuple[str, Stop | None]
"""Words for what was done, and why no more was."""
_BarEdit = edits.MoveEdge | edits.SetSplit | edits.SetSetting | edits.SetRecall | edits.SetOrder
RUNS_FREE = Fault(CONTROLLER, "it runs free")


def offset_hold(draft: Drafting, name: str, group: Group) -> Stop | None:
    """Why a signal's offset cannot move. A master's can only if all the rest of its group can."""
    place = draft.signals.name(name)
    if fault := draft.hold(name, [LOCKED_OFFSET]):
        return fault.stop(f"The offset of {place} stays", name)
    for other in group.signals if name == group.master else ():
        if fault := draft.hold(other, [LOCKED_OFFSET]):
            opening = (
                f"{place} is the master, so the rest of its group would move, and "
                f"{draft.signals.name(other)} cannot"
            )
            return fault.stop(opening, other)
    return None


def order_hold(draft: Drafting, name: str) -> Fault | None:
    if draft.signals.rules.limits.keep_stages:
        return Fault(LOCK, "--keep-stages holds the order")
    if parse(draft.running(name)).has_recalls:
        return Fault(
            CONTROLLER, "its conditions are made for this order. Put it on fixed time first"
        )
    return draft.hold(name, ORDER_LOCKS)


def _make_lawful(draft: Drafting, name: str) -> None:
    draft.mend(name, [LOCKED_SPLITS])
    bring_in_step(draft, name)


def _timed_group(draft: Drafting, name: str, what: str) -> Group:
    if (group := draft.group_of(name)) is None:
        raise RefusedError(RUNS_FREE.stop(f"{draft.signals.name(name)} has no {what}", name))
    return group


def _set_offset(draft: Drafting, edit: edits.SetOffset) -> Outcome:
    name, place = edit.signal, draft.signals.name(edit.signal)
    group = _timed_group(draft, name, "offset")
    if stop := offset_hold(draft, name, group):
        raise RefusedError(stop)
    program, judge = draft.running(name), draft.signals.judge(name)
    had = judge.offset(program) or 0.0
    # An engineer's program is placed to yield on one of SUMO's steps, and must stay so.
    change = round(edit.seconds - had)
    if name == group.master and group.signals[1:]:
        others = [own for own in group.signals if own != name and change % group.cycle]
        for other in others:
            _make_lawful(draft, other)
        for other in others:
            draft.put(other, parse(draft.running(other)).shifted(-change).program(), group)
        words = f"{abs(change)} s {'later' if change > 0 else 'earlier'}"
        return f"{place}, the master, {words} than the rest of its group", None
    shift = change if limits_in(program) or edit.seconds == had else round(edit.seconds) - had
    if shift % parse(program).cycle:
        draft.put(name, parse(program).shifted(shift).program(), group)
    return f"Offset of {place} to {judge.offset(draft.running(name)):g} s", None


def _set_cycle(draft: Drafting, edit: edits.SetCycle) -> Outcome:
    cycling = Cycling(draft, _timed_group(draft, edit.signal, "cycle"))
    reached = cycling.towards(edit.seconds)
    cycling.put(reached.timings)
    place, others = draft.signals.name(edit.signal), len(cycling.names) - 1
    who = f"{place} and {others} more" if others else place
    return f"Cycle of {who} to {reached.cycle:g} s", reached.stop


def _set_half_cycle(draft: Drafting, edit: edits.SetHalfCycle) -> Outcome:
    cycling = Cycling(draft, _timed_group(draft, edit.signal, "cycle"))
    if cycling.divisors[edit.signal] != (2 if edit.is_half else 1):
        if isinstance(made := cycling.halved(edit.signal, edit.is_half), Stop):
            raise RefusedError(made)
        cycling.put({edit.signal: made})
    part = "half of its group's cycle" if edit.is_half else "its group's whole cycle"
    return f"{draft.signals.name(edit.signal)} on {part}", None


def _set_fixed_time(draft: Drafting, name: str) -> Outcome:
    controller, place = parse(draft.running(name)), draft.signals.name(name)
    if controller.rings:
        fault = Fault(CONTROLLER, "its phases run in rings. Put them on maximum recall instead")
        raise RefusedError(fault.stop(f"{place} cannot go on fixed time", name))
    names = [name] if controller.keeps_time else draft.grouping.free_with(draft.plan, name)
    for own in names if controller.decides else ():
        draft.require_open(own, PARTS)
        judge, fixed = draft.signals.judge(own), on_fixed_time(draft.running(own))
        made = judge.described(with_own_green(fixed, judge.figures.min_green))
        if judge.breaches(made) and isinstance(mended := judge.mended(made), Program):
            made = mended
        draft.put(own, made)
    for own in names:
        _make_lawful(draft, own)
    if names[1:]:
        draft.notes.append("Its group ran free, and now shares a cycle. Search for its offsets.")
    return f"{place}{f' and {len(names) - 1} more' if names[1:] else ''} on fixed time", None


def _knob(choices: Choices, edit: edits.MoveEdge | edits.SetSplit | edits.SetSetting) -> Knob:
    if isinstance(edit, edits.MoveEdge):
        return choices.edge(edit.bar)
    if isinstance(edit, edits.SetSplit) and edit.bar in choices.splits:
        return choices.splits[edit.bar]
    if isinstance(edit, edits.SetSetting) and (edit.bar, edit.setting) in choices.settings:
        return choices.settings[edit.bar, edit.setting]
    what = edit.setting.replace("_", " ") if isinstance(edit, edits.SetSetting) else "split"
    owner = "the whole signal" if edit.bar is None else choices.title(edit.bar)
    raise InputError(f"Signal {edit.signal} has no {what} to set for {owner}.")


def _set_in_program(draft: Drafting, edit: _BarEdit) -> Outcome:
    name, place = edit.signal, draft.signals.name(edit.signal)
    choices, stop = draft.signals.choices(name, draft.running(name)), None
    made: Program | Fault | None
    if isinstance(edit, edits.SetRecall):
        label = f"{RECALL_TITLES[edit.recall]} for {choices.title(edit.bar)}"
        made = choices.with_recall(edit.bar, edit.recall)
    elif isinstance(edit, edits.SetOrder):
        label = f"Order of {choices.splitting.noun}s {', '.join(map(str, edit.bars))}"
        made = order_hold(draft, name) or choices.in_order(edit.bars)
    else:
        knob = _knob(choices, edit)
        draft.require_open(name, knob.locks)
        value, made, stop = knob.towards(edit.seconds)
        label = f"{knob.title} to {value:g} s"
    if isinstance(made, Fault):
        raise RefusedError(made.stop(f"{label} is ruled out", name))
    if made is not None and made is not choices.program:
        draft.put_timing(name, made, draft.group_of(name))
        if not isinstance(edit, edits.MoveEdge | edits.SetSplit) and name in draft.plan.programs:
            draft.put(name, choices.judge.described(draft.running(name)))
    return f"{label} at {place}", stop


def _put_back(draft: Drafting, edit: edits.PutBack) -> Outcome:
    name, place, group = edit.signal, draft.signals.name(edit.signal), draft.group_of(edit.signal)
    names = group.signals if group and edit.whole_group else (name,)
    names = tuple(own for n in names for own in draft.signals.lane_partners.get(n, (n,)))
    names = tuple(own for own in names if own in draft.plan.programs)
    for own in names:
        if fault := draft.lock(own, PARTS):
            raise RefusedError(fault.stop(f"{draft.signals.name(own)} cannot be put back", own))
        draft.put_back(own)
    opening, remedy = f"{place} cannot be put back alone", "Put its whole group back"
    followers = (own for own in draft.plan.programs.values() if master_of(own) == name)
    if names and group and next(followers, None):
        now, judge = draft.group_of(name), draft.signals.judge(name)
        if now is None or not set(group.signals) <= {*now.signals} or judge.offset(judge.given):
            words = f"{opening}: the offsets of its group count from it. {remedy}."
            raise RefusedError(Stop(rule.COORDINATION, words, name))
    for own in names:
        now = draft.group_of(own)
        for breach in draft.grouping.breaches(draft.plan, now.signals if now else (own,)):
            if now and not draft.plan.programs.keys().isdisjoint(now.signals):
                lack = f"at {breach.junction} the cycle needs {breach.needed}"
                words = f"{opening}: {lack}. {remedy}, or first give that its old cycle."
                raise RefusedError(Stop(breach.rule, words, breach.signal))
    for own in (own for own in names if _must_change(draft, own)):
        with suppress(RefusedError):  # `why_unsavable` then tells of it.
            _make_lawful(draft, own)
    return f"{place}{' and its group' if names[1:] else ''} put back as given", None


def _must_change(draft: Drafting, name: str) -> bool:
    """Whether a signal breaks the rules, and the search would not leave it so."""
    judge, program = draft.signals.judge(name), draft.running(name)
    if not judge.is_given(program):
        return bool(judge.breaches(program))
    if draft.hold(name, [LOCKED_SPLITS]) or not judge.breaches(program):
        return False
    return judge.needs_a_lock or isinstance(judge.mended(program), Program)


def _mend_all(draft: Drafting) -> Outcome:
    stops = []
    for name in draft.signals.network.signals:
        try:
            if _must_change(draft, name):
                draft.mend(name, [LOCKED_SPLITS])
        except RefusedError as refusal:
            stops.append(refusal.stop)
    for group in draft.grouping.groups(draft.plan):
        with suppress(RefusedError):  # `why_unsavable` still tells of it.
            bring_in_step(draft, group.signals[0])
    return "Every signal that breaks the rules mended", next(iter(stops), None)


def _carry_out(draft: Drafting, edit: Edit) -> Outcome:
    if edit.signal is None:
        return _mend_all(draft)
    draft.signals.judge(edit.signal)
    if isinstance(edit, edits.PutBack):
        return _put_back(draft, edit)
    draft.require_open(edit.signal)
    if isinstance(edit, edits.SetFixedTime):
        return _set_fixed_time(draft, edit.signal)
    had = [stage.state for stage in parse(draft.running(edit.signal)).stages()]
    _make_lawful(draft, edit.signal)
    label = f"{draft.signals.name(edit.signal)} mended"
    if isinstance(edit, edits.Mend):
        return label, None
    if isinstance(edit, edits.SetOffset):
        return _set_offset(draft, edit)
    if isinstance(edit, edits.SetCycle):
        return _set_cycle(draft, edit)
    if isinstance(edit, edits.SetHalfCycle):
        return _set_half_cycle(draft, edit)
    mended = parse(draft.running(edit.signal))
    if not mended.rings and [stage.state for stage in mended.stages()] != had:
        words = "Mending the signal has changed its stages. Make the change again."
        return label, Stop(CONTROLLER, words, edit.signal)
    return _set_in_program(draft, edit)


class Editing:
    """Edits of a scenario's plans. It keeps what it works out, and serves one thread at a time.

    `locks` are as `--lock` takes them. Those in the rules' own limits hold as well.
    """

    def __init__(self, scenario: Scenario, rules: Rules, is_period: bool = False) -> None:
        self.signals = Signals(scenario, rules, is_period)

    def apply(self, plan: Plan, edit: Edit, locks: Collection[str] = ()) -> Edited:
        """A signal that breaks the rules is mended first, and its group is brought in step."""
        draft = Drafting(self.signals, plan, locks)
        try:
            label, stop = _carry_out(draft, edit)
        except RefusedError as refusal:
            return Edited(plan, "No change", stop=refusal.stop)
        old, new = plan.programs, draft.plan.programs
        differing = (n for n in self.signals.network.signals if old.get(n) is not new.get(n))
        changed = tuple(name for name in differing if old.get(name) != new.get(name))
        edited = Edited(plan, label, changed, stop, tuple(dict.fromkeys(draft.notes)))
        return replace(edited, plan=draft.plan) if changed else edited

    def groups(self, plan: Plan) -> list[Group]:
        """Isolated signals, and those that run free, are in none."""
        found = self.signals.grouping.groups(plan)
        return [own for own in found if own.signals[1:] or own.master not in (None, *own.signals)]

    def offset(self, plan: Plan, signal: str) -> float | None:
        """As a Synchro file counts it, if the scenario came from one. None if it runs free."""
        return self.signals.judge(signal).offset(self.signals.grouping.running(plan, signal))

    def refusal(
        self, signal: str, locks: Collection[str] = (), plan: Plan | None = None
    ) -> Stop | None:
        """Why a signal cannot be edited at all."""
        fault = Drafting(self.signals, plan or Plan(), locks).hold(signal)
        return fault and fault.stop(f"{self.signals.name(signal)} cannot be edited", signal)

    def why_unsavable(self, plan: Plan, locks: Collection[str] = ()) -> list[str]:
        """A sentence for each breach that bars a plan. `Mend` sees to all that it can.

        As with a search, a given program may stay in breach only if it is locked, or if the
        search itself would leave it running.
        """
        draft, network = Drafting(self.signals, plan, locks), self.signals.network
        programs = plan.programs.items()
        planned = {n: own for n, own in programs if not self.signals.judge(n).is_given(own)}
        running, lanes = running_signals(network, Plan(planned)), self.signals.lane_partners
        doubts = unexamined(network, running)
        found = [
            f"{self.signals.name(name)} cannot be examined, as {doubts[name]}"
            for name in planned
            if name in doubts
        ]
        for name in network.signals:
            if name not in doubts and _must_change(draft, name):
                found += map(str, self.signals.judge(name).breaches(draft.running(name)))
        if ends := [name for name in planned if name in lanes]:
            found += map(str, breaches_at(network, running, ends, self.signals.rules))
        for group in draft.grouping.groups(plan):
            breaches = draft.grouping.breaches(plan, group.signals)
            if breaches and not is_set_aside(draft, group):
                found += map(str, breaches)
        for name in (name for name, own in planned.items() if not parse(own).keeps_time):
            found += map(str, draft.grouping.breaches(plan, (name,)))
        return list(dict.fromkeys(found))
