"""Write what every signal runs as a timing table, which is read back as the same programs."""

from collections.abc import Iterator, Mapping, Sequence

from tlsumo.core.network import Network, Signal
from tlsumo.core.plan import Switch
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
    signal: Signal, planned: Sequence[Switch] | None, style: Style, begins: Sequence[float]
) -> Iterator[Cells]:
    movements = Movements(signal)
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
        yield named | rows[0] | {"sumo": extras.text()}
        yield from (named | row for row in rows[1:])


def timings_csv(
    network: Network,
    planned: Mapping[str, Sequence[Switch]],
    *,
    rules: str = "",
    begins: Sequence[float] = (),
    references: Mapping[str, Reference] | None = None,
) -> bytes:
    """Every signal, as `planned` or else as it stands.

    `rules` names the plan's rule set, `begins` are the starts of a schedule's periods, and
    `references` the points from which the engineers count the offsets of dual-ring signals.
    """
    rows: list[Cells] = []
    for signal in sorted(network.signals.values(), key=lambda own: (junction_name(own), own.id)):
        by_group = _BY_GROUP in (rules, designed_under(signal.program))
        style = Style(by_group, (references or {}).get(signal.id))
        rows += _signal_rows(signal, planned.get(signal.id), style, begins)
    used = {column for row in rows for column, cell in row.items() if cell}
    columns = [
        own for own in COLUMNS if own in used or own in _ALWAYS or (own == "green" and not rows)
    ]
    table = ({column: row.get(column, "") for column in columns} for row in rows)
    return csv_bytes(table, FORMAT_VERSION, columns)
