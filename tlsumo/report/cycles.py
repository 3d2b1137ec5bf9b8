"""The cycle table's plot and page, from the contents of cycle-table.json."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes

from tlsumo.report.figures import GIVEN, PLAN, chart, saved
from tlsumo.report.page import environment

Record = Mapping[str, Any]
_HARM, _OTHER_WAY, _ON_FOOT = "#b5400f", "#23804a", "#8a56ac"
_MOST_TICKS = 12


def _finish(axes: Axes, rows: Sequence[Record], title: str, unit: str) -> None:
    cycles = [row["cycle"] for row in rows]
    axes.set_xticks(cycles[:: -(-len(cycles) // _MOST_TICKS)])
    axes.set(xlabel="cycle, s", ylabel=unit, title=title)
    axes.margins(x=0.08)
    # The legend goes in the room above the figures.
    axes.set_ylim(0, 1.35 * axes.get_ylim()[1])
    axes.legend(frameon=False, ncols=2, loc="upper left", fontsize=9, borderaxespad=0.1)


def _measure_chart(given: Record, rows: Sequence[Record], measure: str, footnote: str) -> bytes:
    """A bar is the interval of the change, so one that crosses the line shows no change."""
    with chart(5.2, 3.3, footnote) as (figure, axes):
        axes.axhline(given[measure], color=GIVEN, linestyle="--", label=given["name"])
        axes.plot([r["cycle"] for r in rows], [r[measure] for r in rows], color=PLAN, linewidth=1)
        kinds = (False, "o", PLAN, "within the limits"), (True, "X", _HARM, "harms some")
        for harms, marker, colour, label in kinds:
            if own := [row for row in rows if any(row["harms"].values()) == harms]:
                cycles, values = [row["cycle"] for row in own], [row[measure] for row in own]
                axes.plot(cycles, values, marker, color=colour, label=label, zorder=3)
                if own[0][f"{measure}_change_low"] is not None:
                    low, high = (
                        [given[measure] + row[f"{measure}_change_{end}"] for row in own]
                        for end in ("low", "high")
                    )
                    axes.vlines(cycles, low, high, color=colour, linewidth=1.2)
        for row in (row for row in rows if row["recommended"]):
            ring: dict[str, Any] = {"markersize": 14, "fillstyle": "none", "color": "#1c232c"}
            axes.plot(row["cycle"], row[measure], "o", label="recommended", **ring)
        unit = "s/vehicle" if measure == "delay" else "stops/vehicle"
        _finish(axes, rows, measure.capitalize(), unit)
        return saved(figure)


def _seconds_chart(
    rows: Sequence[Record], series: Sequence[tuple[str, str, str]], title: str, given: Record
) -> bytes:
    """Each of the `series` is a key of the rows, a label and a colour."""
    with chart(5.2, 3.3, "") as (figure, axes):
        for (key, label, colour), marker in zip(series, "os", strict=False):
            known = [(row["cycle"], row[key]) for row in rows if row[key] is not None]
            axes.plot(*zip(*known, strict=True), marker=marker, color=colour, label=label)
            if given[key] is not None:
                axes.axhline(given[key], color=colour, linestyle="--", label=given["name"])
        _finish(axes, rows, title, "seconds")
        return saved(figure)


def cycle_charts(table: Record) -> dict[str, bytes]:
    """The plots that cycles.html.j2 shows, by their titles."""
    given, *rows = (row for row in table["rows"] if row["runs"])
    footnote = "Synthetic demand." if table["synthetic_demand"] else ""
    charts = {own: _measure_chart(given, rows, own, footnote) for own in ("delay", "stops")}
    ways = zip(
        ("bandwidth_a", "bandwidth_b"), table["directions"], (PLAN, _OTHER_WAY), strict=False
    )
    for title, series in (
        ("bandwidth", list(ways)),
        ("longest wait on foot", [("longest_wait", "plans", _ON_FOOT)]),
    ):
        if known := [own for own in series if any(row[own[0]] is not None for row in rows)]:
            charts[title] = _seconds_chart(rows, known, title.capitalize(), given)
    return charts


def cycle_page(table: Record) -> bytes:
    page = environment().get_template("cycle_page.html.j2")
    return page.render(table=table, cycle_charts=cycle_charts(table)).encode(errors="replace")
