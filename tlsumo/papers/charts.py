"""An experiment's figures as SVG, and the numbers that they show."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from tlsumo.papers.experiment import Chart, FlowMap, Series
from tlsumo.report import drawing
from tlsumo.report.figures import chart, saved

# Okabe and Ito's colours, which with the dashes and markers also differ in grey.
_COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#555555", "#e69f00"
_DASHES = "-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), "-"
_MARKERS = "os^Dvx"
_WIDEST_BAND = 7.0  # points
_SIDE = 0.008  # of the map's width, between a street's middle and each direction's band
_PLAIN = FuncFormatter(lambda value, _: f"{value:,.10g}")


def _columns(series: Series) -> list[np.ndarray]:
    spread = np.nan if series.spread is None else series.spread
    return list(np.broadcast_arrays(*(np.asarray(c, float) for c in (series.x, series.y, spread))))


def _chart_svg(shown: Chart) -> bytes:
    with chart(5.6, 3.7, "", (0.85, 0.25)) as (figure, axes):
        for series, (colour, dashes, marker) in zip(
            shown.series, cycle(zip(_COLOURS, _DASHES, _MARKERS, strict=True)), strict=False
        ):
            x, y, spread = _columns(series)
            axes.plot(
                x,
                y,
                color=colour,
                linestyle="none" if shown.style == "points" else dashes,
                marker="" if shown.style == "lines" else marker,
                markersize=4.5,
                label=series.label,
            )
            if series.spread is not None and shown.style == "lines":
                axes.fill_between(x, y - spread, y + spread, color=colour, alpha=0.15, linewidth=0)
            elif series.spread is not None:
                axes.errorbar(x, y, spread, fmt="none", ecolor=colour, capsize=3)
        axes.set(xlabel=shown.x_label, ylabel=shown.y_label, title=shown.title)
        axes.set(
            xscale="log" if shown.log_x else "linear", yscale="log" if shown.log_y else "linear"
        )
        for axis, is_log in ((axes.xaxis, shown.log_x), (axes.yaxis, shown.log_y)):
            axis.set_major_formatter(_PLAIN)
            axis.set_minor_formatter(NullFormatter())
            if not is_log:
                axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axes.title.set_fontsize(10.5)
        if len(shown.series) > 1:
            axes.legend(frameon=False, fontsize=8.5)
        return saved(figure)


def _map_svg(shown: FlowMap) -> bytes:
    left, low, width, height = drawing.map_box(shown.network)
    largest = float(np.abs(shown.changes).max(initial=1.0))
    with chart(5.6, 5.4 * height / width + 0.9, shown.credit, (0.1, 0.1)) as (figure, axes):
        minor, major = drawing.streets(shown.network)
        axes.add_collection(LineCollection([*minor, *major], colors="#c3c8ce", linewidths=0.6))
        for edge, change in zip(shown.network.edges, shown.changes, strict=True):
            line = np.array([complex(*point) for point in edge.shape])
            if len(line) > 1 and line[0] != line[-1] and abs(change) >= 1:
                line -= 1j * _SIDE * width * (line[-1] - line[0]) / abs(line[-1] - line[0])
                band = _WIDEST_BAND * abs(change) / largest
                colour = _COLOURS[int(change > 0)]
                axes.plot(line.real, line.imag, color=colour, lw=band, solid_capstyle="butt")
        key = [
            Line2D([], [], color=colour, lw=_WIDEST_BAND, label=f"{largest:.0f} an hour {word}")
            for colour, word in zip(_COLOURS, ("fewer", "more"), strict=False)
        ]
        axes.legend(
            handles=key, ncols=2, loc="upper center", bbox_to_anchor=(0.5, 0), frameon=False
        )
        axes.set(xlim=(left, left + width), ylim=(low, low + height), aspect="equal")
        axes.set_title(shown.title, fontsize=10.5)
        axes.set_axis_off()
        return saved(figure)


def svg(figure: Chart | FlowMap) -> bytes:
    return _chart_svg(figure) if isinstance(figure, Chart) else _map_svg(figure)


def records(figure: Chart | FlowMap) -> Iterator[dict[str, Any]]:
    if isinstance(figure, FlowMap):
        for edge, change in zip(figure.network.edges, figure.changes.tolist(), strict=True):
            yield {"edge": edge.id, "street": edge.name, "change": change}
        return
    for series in figure.series:
        for x, y, spread in np.transpose(_columns(series)).tolist():
            yield {
                "series": series.label,
                "x": x,
                "y": y,
                "sd": None if np.isnan(spread) else spread,
            }
