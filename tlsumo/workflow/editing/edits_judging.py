"""One signal's programs held against the rules by the check of `tlsumo check`, and mended."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from tlsumo.core.errors import InputError
from tlsumo.core.network import Network
from tlsumo.core.plan import Plan, Program
from tlsumo.methods.lawful import timing_like
from tlsumo.signals import breach as rule
from tlsumo.signals.adjusting import in_template, on_fixed_time
from tlsumo.signals.breach import SignalBreach
from tlsumo.signals.changes import changes_from_given
from tlsumo.signals.checking import plan_breaches, unexamined
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import (
    late_leads,
    late_starts,
    limits_in,
    on_the_second,
    seconds_short,
)
from tlsumo.signals.coordination import master_of, with_master
from tlsumo.signals.hazards import with_own_green
from tlsumo.signals.locks import OffsetReader
from tlsumo.signals.mending import mended
from tlsumo.signals.retimable import open_signals
from tlsumo.signals.ring_rules.raising import raised_to_rules, raised_words
from tlsumo.signals.ring_templates import RingTemplate, ring_template
from tlsumo.signals.rules import Rules
from tlsumo.signals.sequences import alternatives
from tlsumo.signals.templates import Template
from tlsumo.workflow.editing.edits_reach import CLOSE, CONTROLLER, Fault, fault_of

GROUP_RULES = rule.COORDINATION, rule.CYCLE_STEP
"""These are judged for a whole group."""
_KEPT_VERDICTS = 1024


def bare(program: Program) -> Program:
    """Without what no rule at one signal reads: its offset, its master and its words."""
    return replace(with_master(program, ""), offset=0.0, changes=())


def late_phases(program: Program) -> dict[int, float]:
    """The seconds by which SUMO may start each phase of coordinated rings late."""
    if (rings := parse(program).rings) is None or not rings.coordinated:
        return {}
    firsts = {group[0] for groups in rings.groups for group in groups}
    leads = {number: late for number, late in late_leads(rings).items() if number in firsts}
    return leads | late_starts(rings, is_on_the_second=limits_in(program) is not None)


def _step_faults(program: Program) -> dict[int, Fault]:
    """By phase, the harm that SUMO's whole seconds would do to rings that suit a street."""
    if (rings := parse(program).rings) is None:
        return {}
    found = {}
    for number, late in late_phases(program).items():
        reason = f"SUMO would skip phase {number}, whose minimum green would not fit"
        lack = rings.phases[number].min_green + late - rings.phases[number].max_green
        found[number] = Fault(rule.MIN_GREEN, reason, lack)
    for number, lack in seconds_short(rings).items():
        green = rings.phases[number].max_green + lack
        reason = (
            f"phase {number} would need {green:g} s of green, or SUMO's whole seconds could cut "
            "it below its minimum"
        )
        found[number] = Fault(rule.MIN_GREEN, reason, lack)
    return {number: own for number, own in found.items() if own.excess > CLOSE}


class _Opened(NamedTuple):
    """A signal as the search would take it up."""

    template: Template | None
    why_not: str
    rules: Rules
    is_refused: bool = False
    """Whether it would not search at all, until the signal is locked or the rules are looser."""


class SignalJudge:
    """All that is slow is worked out when it is first asked for, and kept."""

    def __init__(
        self, network: Network, name: str, rules: Rules, offset_of: OffsetReader, is_period: bool
    ) -> None:
        self.signal = network.signals[name]
        self.given = self.signal.timetable[0].program
        self.figures, self.is_period = rules.at(name), is_period
        self._alone = replace(network, signals={name: self.signal}, single_lanes=())
        self._rules = replace(
            rules,
            rule_set=replace(rules.rule_set, groups=()),
            limits=replace(rules.limits, lock=()),
            tied=(),
        )
        self._offset_of = offset_of
        self._breaches = lru_cache(_KEPT_VERDICTS)(self._checked)
        self.offset = lru_cache(16)(self._offset)

    def _offset(self, program: Program) -> float | None:
        """As the engineers count it. None if the program runs free."""
        if not (controller := parse(program)).keeps_time:
            return None
        seconds = self._offset_of(self.signal.id, program) if controller.rings else program.offset
        return round(seconds % controller.cycle, 3)

    @cached_property
    def _opened(self) -> _Opened:
        name = self.signal.id
        try:
            templates, left, rules = open_signals(self._alone, self._rules)
            template = templates.get(name) or ring_template(self.signal, rules)
        except InputError as error:
            words = str(error).rstrip(".")
            return _Opened(None, words[0].lower() + words[1:], self._rules, is_refused=True)
        if template and self.is_period:
            template = template.for_schedule()
        return _Opened(template, left.get(name, ""), rules)

    @property
    def needs_a_lock(self) -> bool:
        """Whether only the user can let it run on in breach of the rules."""
        return self._opened.is_refused

    @property
    def ring_template(self) -> RingTemplate | None:
        template = self._opened.template
        return template if isinstance(template, RingTemplate) else None

    @cached_property
    def sequences(self) -> list[Template]:
        """Every sequence of its stages that the search may choose from."""
        first, rules = self._opened.template, self._opened.rules
        if first is None or self.ring_template:
            return []
        found = alternatives(self.signal, first, rules)
        return [own.for_schedule() for own in found] if self.is_period else found

    def _under(self, rules: Rules, program: Program) -> tuple[SignalBreach, ...]:
        found = plan_breaches(self._alone, Plan({self.signal.id: program}), rules)
        return tuple(own for own in found if own.rule not in GROUP_RULES)

    @cached_property
    def waived(self) -> frozenset[str]:
        """The rules that the given program breaks and no timing can keep, as the search finds."""
        if not self._under(self._rules, self.given):
            return frozenset()
        return self._opened.rules.waived.get(self.signal.id, frozenset())

    def _checked(self, program: Program) -> tuple[SignalBreach, ...]:
        found = self._under(self._rules, program)
        return self._under(self._opened.rules, program) if found and self.waived else found

    def breaches(self, program: Program) -> tuple[SignalBreach, ...]:
        """How a program breaks the rules, leaving aside those of its group."""
        return self._breaches(bare(program))

    def doubt(self, program: Program) -> str:
        """Why a program's text does not show it to be safe; empty if it does."""
        running = {self.signal.id: self.signal.running(program)}
        return unexamined(self._alone, running).get(self.signal.id, "")

    def fault(self, new: Program, old: Program, ignoring: str = "") -> Fault | None:
        """Why one program may not take the place of another, if it may not."""
        for number, fault in _step_faults(new).items():
            had = (_step_faults(own).get(number) for own in (old, self.given))
            if all(own is None or own.excess < fault.excess - CLOSE for own in had):
                return fault
        found = self.breaches(with_own_green(new, self.figures.min_green))
        faults = [fault_of(own) for own in found if own.rule != ignoring]
        return max(faults, key=lambda own: (not own.excess, own.excess), default=None)

    def in_place_of(self, new: Program, old: Program) -> Program:
        """A new timing with the offset and the master of the program that it replaces."""
        new = replace(with_master(new, master_of(old)), offset=old.offset, changes=old.changes)
        new = with_own_green(new, self.figures.min_green)
        if limits_in(new):
            new = on_the_second(new)
        if (wanted := self.offset(old)) is None or (found := self.offset(new)) is None:
            return new
        change = wanted - found
        if limits_in(new):
            # It must go on yielding on a whole second. That can leave the file's offset half a
            # second late, and the next edit takes that back.
            change = math.floor(change + 0.5 + (-CLOSE if wanted % 1 else CLOSE))
        return parse(new).shifted(change).program()

    def described(self, program: Program) -> Program:
        """With words on how its structure differs from the given one."""
        given, rings = parse(self.given).rings, parse(program).rings
        words = changes_from_given(self.signal, program)
        if given and rings and given.phases.keys() == rings.phases.keys():
            words = (*raised_words(self.signal, self.signal.running(program)), *words)
        return replace(program, changes=words)

    def is_given(self, program: Program) -> bool:
        if program is self.given:
            return True
        is_alike = bare(program) == bare(self.given)
        return is_alike and self.offset(program) == self.offset(self.given)

    def _mendings(self, program: Program) -> Iterator[Program]:
        """Timings that may keep the rules, the least changed first."""
        controller, template = parse(program), self._opened.template
        if controller.has_recalls:  # Only a search can write its conditions anew.
            program = on_fixed_time(program)
            yield program
        elif self.is_given(program):
            program = mended(self.signal).program
            yield raised_to_rules(self.signal, self._rules).program if controller.rings else program
        if template and not controller.rings and not self.ring_template and not controller.unknown:
            for own in self.sequences:
                if [p.state for p in own.phases] == [p.state for p in program.phases]:
                    yield in_template(program, own)
            yield in_template(program, template)
        if template:
            yield timing_like(template, program).program()

    def mended(self, program: Program) -> Program | Fault:
        """The nearest timing that keeps the rules."""
        for own in self._mendings(program):
            if rings_meet(own) and not self.fault(own, program):
                return self.described(self.in_place_of(own, program))
        reason = self._opened.why_not if self._opened.template is None else ""
        return Fault(CONTROLLER, reason or "no timing of it keeps the rules")


def rings_meet(program: Program) -> bool:
    """Whether coordinated rings reach each barrier together and fill the cycle, as SUMO demands."""
    if (rings := parse(program).rings) is None or not rings.coordinated:
        return True
    first, second = (
        [sum(rings.phases[number].split for number in group) for group in ring]
        for ring in rings.groups
    )
    gaps = first[0] - second[0], first[1] - second[1], sum(first) - rings.cycle
    return all(abs(own) < CLOSE for own in gaps)
