"""Charts of flows: simulated against counted, and through the day of a schedule."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator
from numpy.typing import ArrayLike

from tlsumo.demand.geh import GOOD_GEH, geh
from tlsumo.demand.reading.clock import HOUR, clock_text
from tlsumo.report.figures import GIVEN, PLAN, chart, saved

_MOST_VECTOR_POINTS = 1500
_FIXED_COLOURS = {"given": GIVEN, "textbook": GIVEN, "schedule": PLAN, "all": "#1c232c"}
_LINES = ("#b5400f", "#23804a", "#8a56ac", "#c98a00")


def fit_chart(sides: Mapping[str, Sequence[tuple[float, float]]]) -> bytes:
    """For the baseline, and perhaps the plan, each count's counted and simulated flow."""
    with chart(5.2, 4.4, "") as (figure, axes):
        top = 1.08 * max(10.0, *(max(point) for points in sides.values() for point in points))
        counted = np.linspace(0, top, 200)
        # The two roots of GEH = 5, for each counted flow.
        middle, half = counted + GOOD_GEH**2 / 4, GOOD_GEH * np.sqrt(counted + GOOD_GEH**2 / 16)
        band = f"GEH below {GOOD_GEH:g}"
        axes.fill_between(counted, middle - half, middle + half, color="#def1e3", label=band)
        for (side, points), colour, marker in zip(sides.items(), (GIVEN, PLAN), "so", strict=False):
            share = sum(geh(*point) < GOOD_GEH for point in points) / len(points)
            axes.plot(
                *zip(*points, strict=True),
                marker,
                color=colour,
                markersize=3.5,
                label=f"{side}: {share:.0%} within it",
                rasterized=len(points) > _MOST_VECTOR_POINTS,
            )
        axes.set(xlim=(0, top), ylim=(0, top), title="Each count in SUMO")
        axes.set(xlabel="counted, vehicles an hour", ylabel="simulated, vehicles an hour")
        axes.legend(frameon=False, loc="upper left")
        return saved(figure)


def _mark_periods(
    axes: Axes, edges: Sequence[float], periods: Sequence[tuple[float, float]]
) -> None:
    for number, (begin, end) in enumerate(periods, start=1):
        axes.axvspan(begin, end, color="#f3f4f6" if number % 2 else "#fff", zorder=0)
        axes.axvline(begin, color="#555", linewidth=0.8, linestyle=":")
        place = axes.get_xaxis_transform()
        axes.text((begin + end) / 2, 0.98, str(number), ha="center", va="top", transform=place)
    steps = (60, 300, 900, 1800, HOUR, 2 * HOUR, 3 * HOUR)
    span = edges[-1] - edges[0]
    axes.xaxis.set_major_locator(
        MultipleLocator(next((s for s in steps if span / s <= 12), span / 8))
    )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: clock_text(seconds)))
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.15 * axes.get_ylim()[1]))
    axes.legend(frameon=False, ncols=5, loc="upper center", bbox_to_anchor=(0.5, -0.09))


def day_chart(
    title: str,
    edges: Sequence[float],
    lines: Mapping[str, ArrayLike],
    periods: Sequence[tuple[float, float]],
    footnote: str,
) -> bytes:
    """Each line has a value for each step between the `edges`. Periods are numbered from 1."""
    with chart(10.4, 3.4, footnote) as (figure, axes):
        others = iter(_LINES)
        for name, values in lines.items():
            colour = _FIXED_COLOURS.get(name) or next(others)
            axes.stairs(values, edges, baseline=None, label=name, color=colour, linewidth=1.6)
        axes.set_title(title)
        _mark_periods(axes, edges, periods)
        return saved(figure)
