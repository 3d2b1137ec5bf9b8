"""Locks on a part of a signal's timing: its cycle, and with that its splits or its offset.

A lock narrows the signal's template, so that no search can express a plan that breaks it.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial

from tlsumo.core.errors import InputError
from tlsumo.core.network import Network, Signal
from tlsumo.core.options import LOCKED_OFFSET, LOCKED_SPLITS
from tlsumo.core.plan import Program
from tlsumo.signals.breach import SLACK, placed
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.names import junction_name
from tlsumo.signals.ring_templates import RingTemplate, rigid
from tlsumo.signals.rule_breaches import program_breaches
from tlsumo.signals.rules import Rules
from tlsumo.signals.templates import LockedOffset, Template

OffsetReader = Callable[[str, Program], float]
"""Gives the offset of a signal's program, as the engineers count it."""


def program_offset(signal: str, program: Program) -> float:
    return program.offset


def _refusal(signal: Signal, part: str, cause: str) -> InputError:
    return InputError(
        f"The {part} of {junction_name(signal)} cannot be locked: {cause}. Drop that lock, or "
        f"lock the whole signal with --lock {signal.id}."
    )


def _at_its_splits(signal: Signal, template: Template, rules: Rules) -> Template:
    for breach in program_breaches(signal, signal.program, rules):
        raise _refusal(signal, LOCKED_SPLITS, str(placed(signal, breach)))
    if isinstance(template, RingTemplate):
        return rigid(template)
    controller = parse(signal.program)
    if controller.decides or template.fixed_time + sum(template.greens) != controller.cycle:
        raise _refusal(signal, LOCKED_SPLITS, "its greens are not fixed, in whole seconds")
    return replace(template, min_greens=template.greens, max_greens=template.greens)


def _at_its_cycle(signal: Signal, template: Template) -> Template:
    cycle = parse(signal.program).cycle
    if isinstance(template, RingTemplate) and template.is_rigid:
        return template
    if abs(cycle - round(cycle)) > SLACK:
        raise _refusal(signal, "cycle", f"{cycle:g} s are no whole seconds")
    if not template.can_run(round(cycle)):
        span = f"{template.min_cycle} to {template.max_cycle} s"
        cause = f"it is {cycle:g} s, and the rules and your limits allow {span}"
        raise _refusal(signal, "cycle", cause)
    return replace(template, cycles=(round(cycle), round(cycle)), may_run_free=False)


def _locked(
    signal: Signal, template: Template, parts: Collection[str], rules: Rules, read: OffsetReader
) -> Template:
    if not parse(signal.program).keeps_time:
        raise _refusal(signal, min(parts), "the signal runs free")
    if LOCKED_SPLITS in parts:
        template = _at_its_splits(signal, template, rules)
    template = replace(_at_its_cycle(signal, template), locks=frozenset(parts))
    if LOCKED_OFFSET in parts:
        offset = LockedOffset(read(signal.id, signal.program), partial(read, signal.id))
        template = replace(template, locked_offset=offset)
    return template


def with_locks(
    network: Network,
    templates: Mapping[str, Template],
    locks: Mapping[str, Collection[str]],
    rules: Rules,
    read: OffsetReader,
) -> dict[str, Template]:
    """The templates, each narrowed to the locked parts of its signal's given timing."""
    return {
        name: _locked(network.signals[name], own, locks[name], rules, read)
        if name in locks
        else own
        for name, own in templates.items()
    }
