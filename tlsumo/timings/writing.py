"""Write what every signal runs as a timing table, which is read back as the same programs."""

from collections.abc import Mapping, Sequence
from functools import partial

from tlsumo.core.network import Network, Signal
from tlsumo.core.plan import Switch
from tlsumo.core.problem import Spread, one_by_one
from tlsumo.files.sheets import csv_bytes
from tlsumo.signals.designing import designed_under
from tlsumo.signals.names import junction_name
from tlsumo.timings.blocks import Cells
from tlsumo.timings.columns import COLUMNS, FORMAT_VERSION
from tlsumo.timings.days import CHANGE, clock_text, day_plans, plain_timetable
from tlsumo.timings.movements import Movements
from tlsumo.timings.offsets import Reference
from tlsumo.timings.programs import Style, rows_of
from tlsumo.timings.reading import PLANNED

_BY_GROUP = "de"
"""The rule set whose engineers write signal groups."""
_ALWAYS = "junction", "signal", "cycle", "offset", "movements", "yellow"


def _signal_rows(
    rules: str,
    begins: Sequence[float],
    signal: Signal,
    planned: Sequence[Switch] | None,
    reference: Reference | None,
) -> list[Cells]:
    movements, found = Movements(signal), []
    style = Style(_BY_GROUP in (rules, designed_under(signal.program)), reference)
    is_same = planned is not None and plain_timetable(planned) == plain_timetable(signal.timetable)
    timetable = planned or signal.timetable
    plans = list(day_plans(signal, timetable, begins))
    for number, plan in enumerate(plans, start=1):
        rows, extras = rows_of(plan.program, movements, style)
        if plan.change:
            extras = extras.marked(CHANGE, plan.change)
        if is_same and number == 1:
            extras = extras.marked(PLANNED)
        named = {"junction": junction_name(signal), "signal": signal.id}
        if plans[1:]:
            named |= {"plan": str(number), "time_of_day": clock_text(plan.due)}
        found.append(named | rows[0] | {"sumo": extras.text()})
        found += (named | row for row in rows[1:])
    return found


def timings_csv(
    network: Network,
    planned: Mapping[str, Sequence[Switch]],
    *,
    rules: str = "",
    begins: Sequence[float] = (),
    references: Mapping[str, Reference] | None = None,
    spread: Spread = one_by_one,
) -> bytes:
    """Every signal, as `planned` or else as it stands.

    `rules` names the plan's rule set, `begins` are the starts of a schedule's periods, and
    `references` the points from which the engineers count the offsets of dual-ring signals.
    """
    signals = sorted(network.signals.values(), key=lambda own: (junction_name(own), own.id))
    by_signal = spread(
        partial(_signal_rows, rules, begins),
        signals,
        [planned.get(signal.id) for signal in signals],
        [(references or {}).get(signal.id) for signal in signals],
    )
    rows = [row for own in by_signal for row in own]
    used = {column for row in rows for column, cell in row.items() if cell}
    columns = [
        own for own in COLUMNS if own in used or own in _ALWAYS or (own == "green" and not rows)
    ]
    table = ({column: row.get(column, "") for column in columns} for row in rows)
    return csv_bytes(table, FORMAT_VERSION, columns)
