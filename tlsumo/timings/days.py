"""Several plans for a day: when each takes over, and how a signal changes from one to the next."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from tlsumo.core.network import Signal
from tlsumo.core.plan import LETTERS, Phase, Program, Switch
from tlsumo.files.text import fold
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements
from tlsumo.signals.schedules import can_be_joined, switches
from tlsumo.signals.timetables import lasting_programs, spans
from tlsumo.sumo.planfile import seconds
from tlsumo.timings.extras import checksum
from tlsumo.timings.programs import as_stored

CHANGE = "change"
"""The mark of the `sumo` cell that keeps the change into a plan, until either plan is edited."""

_CLOCK = re.compile(r"(\d{1,5})(?::([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?)? ?(?:([ap])\.?m?\.?)?")
_RANGE = re.compile(r" ?(?:-|\bto\b|\bbis\b) ?[\d:]+ ?(?:[ap]\.?m?\.?)?")
_NOON = 12


class DayPlan(NamedTuple):
    due: float
    """Seconds from midnight."""
    program: Program
    change: str = ""


def clock_text(time: float) -> str:
    minutes, rest = divmod(round(time, 3), 60)
    text = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}"
    return f"{text}:{'0' if rest < 10 else ''}{seconds(rest)}" if rest else text


def clock_times(cell: str) -> list[float] | None:
    """The times of day in a cell; None if it holds anything else. Of a range, its start."""
    if re.match(r"[\d:]+ ?(-|to).*p", fold(cell[:400])):
        return None  # In "4:00-6:00 pm" the start could be either side of noon.
    text, times = _RANGE.sub("", fold(cell[:400])).removesuffix(" uhr"), []
    for found in _CLOCK.finditer(text):
        hours = int(found[1])
        if found[4]:
            hours = hours % _NOON + (_NOON if found[4] == "p" else 0)
        elif found[2] is None and hours:
            return None  # 700 could be seconds, and 7 hours.
        rest = float((found[3] or "0").replace(",", "."))
        times.append(3600 * hours + 60 * int(found[2] or 0) + rest)
    return None if re.search(r"[^ ,;&+]", _CLOCK.sub("", text).replace("and", "")) else times


def plain_timetable(timetable: Sequence[Switch]) -> tuple[Switch, ...]:
    """Only the programs that run, as they are stored, so that two timetables can be compared."""
    found: list[Switch] = []
    for program, begin, _ in spans(timetable):
        if not found or found[-1].program != as_stored(program):
            found.append(Switch(round(begin, 3) if found else 0.0, as_stored(program)))
    return tuple(found)


def _safe_change(signal: Signal, last: Switch, plan: DayPlan) -> list[Switch]:
    """A dwell in a stage, if the controllers keep time. If not, `check` lists what is unsafe."""
    programs = last.program, plan.program
    if can_be_joined(programs) and all(parse(own).held_greens for own in programs):
        needs = Requirements(signal.running(parse(last.program).rounds[0]), Rules())
        return switches(needs, [(last.time, last.program), (plan.due, plan.program)])[1:]
    return [Switch(plan.due, plan.program)]


def _change_mark(last: Switch, plan: DayPlan) -> str:
    return checksum((as_stored(last.program), float(plan.due), as_stored(plan.program)))


def _kept_change(last: Switch, plan: DayPlan) -> list[Switch] | None:
    mark, *bridge = plan.change.split("/")
    if mark != _change_mark(last, plan):
        return None
    if not bridge:
        return [Switch(plan.due, plan.program)]
    with suppress(ValueError):
        start, end, *steps = bridge
        phases = [Phase(float(time), state) for time, state in (own.split(":") for own in steps)]
        form = f"[{LETTERS}]{{{plan.program.link_count}}}"
        fits = all(0 < own.duration < 1e6 and re.fullmatch(form, own.state) for own in phases)
        if phases and fits and last.time < float(start) < float(end) < 1e9:
            dwell = Program(tuple(phases), float(start))
            return [Switch(float(start), dwell, is_bridge=True), Switch(float(end), plan.program)]
    return None


def timetable_of(signal: Signal, plans: Sequence[DayPlan]) -> tuple[Switch, ...]:
    """All that a signal runs. Before the day's first plan it runs the last, as overnight."""
    plans = sorted(plans, key=lambda plan: plan.due)
    found = [Switch(0.0, plans[-1 if plans[0].due else 0].program)]
    for plan in plans:
        if plan.program != found[-1].program:
            found += _kept_change(found[-1], plan) or _safe_change(signal, found[-1], plan)
    return tuple(found)


def _is_bridge(switch: Switch, lasting: Sequence[Program]) -> bool:
    steps = tuple(Phase(phase.duration, phase.state) for phase in switch.program.phases)
    return switch.program not in lasting and switch.program == Program(steps, switch.time)


def day_plans(
    signal: Signal, timetable: Sequence[Switch], begins: Sequence[float] = ()
) -> Iterator[DayPlan]:
    """The plans that give this timetable again. `begins` are when plans were due, if known."""
    last, *later = plain_timetable(timetable)
    lasting, change = lasting_programs([last, *later]), list[Switch]()
    yield DayPlan(0.0, last.program)
    for switch in later:
        change.append(switch)
        if _is_bridge(switch, lasting) and not change[1:] and switch is not later[-1]:
            continue
        start = change[0].time
        due = max((own for own in begins if change[1:] and last.time < own <= start), default=start)
        plan = DayPlan(due, switch.program)
        if plain_timetable([last, *_safe_change(signal, last, plan)])[1:] != tuple(change):
            parts = [_change_mark(last, plan)]
            if change[1:]:
                steps = (f"{seconds(own.duration)}:{own.state}" for own in change[0].program.phases)
                parts += [seconds(start), seconds(switch.time), *steps]
            plan = plan._replace(change="/".join(parts))
        yield plan
        last, change = switch, []
