"""The benchmark's figures as Markdown."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

Cells = Mapping[str, Mapping[str, Any]]
Column = tuple[str, Callable[[Any], str]]
"""The part that a column shows, and how."""


def _delay(part: str) -> Column:
    return part, lambda cell: cell["error"] if "error" in cell else f"{cell['delay']:.1f}"


def _ours(form: Callable[[Any], str]) -> dict[str, Column]:
    return {title: (part, form) for title, part in _OURS.items()}


_OURS = {
    "tlsumo": "default",
    "`--keep-stages`": "keep-stages",
    "`--control actuated`": "control-actuated",
}
TABLES: dict[str, dict[str, Column]] = {
    "Delay, seconds a vehicle": {
        "given": _delay("given"),
        "tlsCycleAdaptation": _delay("cycle-adaptation"),
        "tlsCoordinator": _delay("coordinator"),
        "both scripts": _delay("both-scripts"),
        "SUMO actuated": _delay("sumo-actuated"),
        "CMA-ES (runs)": ("cma-es", lambda c: f"{c['delay']:.1f} ({c['runs']})"),
        **{title: _delay(part) for title, part in _OURS.items()},
    },
    "Teleports a run": {
        "given": ("given", lambda c: f"{c['teleports']:.1f}"),
        **_ours(lambda c: f"{c['teleports']:.1f}"),
    },
    "Delay at other demand, given / tlsumo / `--keep-stages`": {
        f"x {scale}": (f"scale-{scale}", lambda c: " / ".join(f"{d:.1f}" for d in c))
        for scale in ("0.85", "1.15")
    },
    "Cost of `optimize`: wall time in single SUMO runs, and peak memory": _ours(
        lambda c: f"{c['seconds'] / c['sumo_seconds']:.0f}, {c['megabytes']:.0f} MB"
    ),
    "One evaluation": {
        "one core, ms": ("speed", lambda c: f"{1000 * c['one_core']:.2f}"),
        "times faster than sumo": ("speed", lambda c: f"{c['sumo'] / c['one_core']:,.0f}"),
        "than mesosim": ("speed", lambda c: f"{c['meso'] / c['one_core']:,.0f}"),
        "two cores against one": ("speed", lambda c: f"{c['one_core'] / c['two_cores']:.2f}"),
    },
    "Model against SUMO": {
        "winner's predicted delay": (
            "default",
            lambda c: f"{c['predicted'] / c['delay'] - 1:+.0%}" if c["predicted"] else "-",
        ),
        "rank correlation, 40 plans": ("fidelity", lambda c: f"{c['all']:.2f}"),
        "the 20 searched": ("fidelity", lambda c: f"{c['searched']:.2f}"),
        "the 20 random": ("fidelity", lambda c: f"{c['random']:.2f}"),
    },
}


def _cell(own: Mapping[str, Any], column: Column) -> str:
    part, form = column
    try:
        return form(own[part])
    except KeyError:
        return ""


def markdown(cells: Cells) -> str:
    """Rows, columns and tables without a single figure are left out."""
    lines = []
    for title, every in TABLES.items():
        columns = {h: c for h, c in every.items() if any(_cell(own, c) for own in cells.values())}
        if not columns:
            continue
        lines += [f"### {title}", "", f"| scenario | {' | '.join(columns)} |"]
        lines.append("| --- |" + " ---: |" * len(columns))
        for name, own in sorted(cells.items()):
            row = [_cell(own, column) for column in columns.values()]
            if any(row):
                lines.append(f"| {name} | {' | '.join(cell or 'not run' for cell in row)} |")
        lines.append("")
    return "\n".join(lines)
