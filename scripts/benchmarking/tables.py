"""The benchmark's figures as Markdown."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from statistics import median
from typing import Any

Cells = Mapping[str, Mapping[str, Any]]
Column = tuple[str | None, Callable[[Any], str]]
"""The part that a column shows, and how. None stands for all parts."""


def _delay(part: str) -> Column:
    return part, lambda cell: cell["error"] if "error" in cell else f"{cell['delay']:.1f}"


def _beside(part: str, base: str = "default") -> Column:
    def shown(own: Mapping[str, Any]) -> str:
        delay = own[part]["delay"]
        return f"{delay:.1f} ({delay / own[base]['delay'] - 1:+z.0%})"

    return None, shown


def _with_priority(name: str) -> Column:
    def shown(own: Mapping[str, Any]) -> str:
        before, after = (own[part][name] for part in ("default", "priority"))
        return f"{before:.1f} to {after:.1f} ({after / before - 1:+z.0%})"

    return None, shown


def _ratio(name: str, form: str) -> Column:
    def shown(cell: Mapping[str, list[float]]) -> str:
        return f"{median(cell[name]):{form}} ({min(cell[name]):{form}} to {max(cell[name]):{form}})"

    return "speed", shown


def _error(cell: Mapping[str, float]) -> str:
    """On the search's own days, which the prediction is for."""
    return f"{cell['predicted'] / cell['measured'] - 1:+z.0%}" if cell["predicted"] else "-"


def _in_runs(name: str) -> Callable[[Any], str]:
    return lambda cell: f"{cell[name] / cell['sumo_seconds']:.0f}"


def _share_of_time(cell: Mapping[str, Any]) -> str:
    return f"{cell['processor_seconds'] / cell['earlier']['processor_seconds']:.2f}"


def _beside_earlier(cell: Mapping[str, Any]) -> str:
    return f"{cell['delay']:.1f} ({cell['delay'] / cell['earlier']['delay'] - 1:+z.0%})"


def _correlation(name: str) -> Column:
    return "fidelity", lambda cell: f"{cell[name]:.2f}"


def _seeds(own: Mapping[str, Any]) -> tuple[str, str]:
    delays = [own[part]["delay"] for part in ("default", "seed-1", "seed-2")]
    return f"{delays[0]:.1f}", f"{max(delays) / min(delays) - 1:+.1%}"


def _ours(form: Callable[[Any], str]) -> dict[str, Column]:
    return {title: (part, form) for title, part in _OURS.items()}


_OURS = {
    "tlsumo": "default",
    "`--keep-stages`": "keep-stages",
    "`--control actuated`": "control-actuated",
    "`--control adaptive`": "control-adaptive",
}
TABLES: dict[str, dict[str, Column]] = {
    "Fixed time: delay on other days, seconds a vehicle": {
        "given": _delay("given"),
        "tlsCycleAdaptation": _delay("cycle-adaptation"),
        "tlsCoordinator": _delay("coordinator"),
        "both scripts": _delay("both-scripts"),
        "CMA-ES (runs)": ("cma-es", lambda c: f"{c['delay']:.1f} ({c['runs']})"),
        "textbook": _delay("textbook"),
        "tlsumo": _delay("default"),
        "`--keep-stages`": _delay("keep-stages"),
        "`--rules simulation`": _delay("simulation"),
    },
    "With detectors: delay on other days, seconds a vehicle": {
        "tlsumo on fixed time": _delay("default"),
        "`--control actuated`": _beside("control-actuated"),
        "`--control adaptive`": _beside("control-adaptive"),
        "SUMO actuated": _delay("sumo-actuated"),
        "max pressure (interval)": (
            "max-pressure",
            lambda c: f"{c['delay']:.1f} ({c['interval']:.0f} s)",
        ),
        "adaptive, `--rules simulation`": _beside("adaptive-simulation", "max-pressure"),
    },
    "Priority: delay on other days, without it and with it": {
        "buses and trams": _with_priority("transit_delay"),
        "other vehicles": _with_priority("other_delay"),
    },
    "How far from the best: delay on other days, seconds a vehicle": {
        "`--effort 30`": _beside("long"),
        "CMA-ES in SUMO, from our plan": _beside("cma-es-onward"),
    },
    "Teleports a run": {
        "given": ("given", lambda c: f"{c['teleports']:.1f}"),
        **_ours(lambda c: f"{c['teleports']:.1f}"),
    },
    "Delay at other demand, given / tlsumo": {
        f"x {scale}": (f"scale-{scale}", lambda c: " / ".join(f"{d:.1f}" for d in c))
        for scale in ("0.85", "1.15")
    },
    "Three search seeds: delay on other days, seconds a vehicle": {
        "seed 0": (None, lambda own: _seeds(own)[0]),
        "seed 1": _delay("seed-1"),
        "seed 2": _delay("seed-2"),
        "worst over best": (None, lambda own: _seeds(own)[1]),
    },
    "Time of `optimize`, in single SUMO runs": {
        "on the clock": ("default", _in_runs("seconds")),
        "processor time": ("default", _in_runs("processor_seconds")),
        "`--control actuated`, on the clock": ("control-actuated", _in_runs("seconds")),
        "`--control adaptive`": ("control-adaptive", _in_runs("seconds")),
        "`--priority`": ("priority", _in_runs("seconds")),
        "peak memory": ("default", lambda c: f"{c['megabytes']:.0f} MB"),
    },
    "`--rules simulation` in less time than the first release": {
        "its delay": ("hurried", lambda c: f"{c['earlier']['delay']:.1f}"),
        "ours under `--time-limit`": ("hurried", _beside_earlier),
        "share of its processor time": ("hurried", _share_of_time),
    },
    "One evaluation on one core: median and range": {
        "queue model, times faster than sumo": _ratio("sumo", ",.0f"),
        "than mesosim": _ratio("meso", ",.0f"),
        "two cores against one": _ratio("two_cores", ".2f"),
        "platoon model, times faster than sumo": _ratio("platoon", ",.0f"),
    },
    "Error of the winner's predicted delay": {
        "tlsumo": ("default", _error),
        "`--control actuated`": ("control-actuated", _error),
        "`--control adaptive`": ("control-adaptive", _error),
        "with `--rules simulation`": ("adaptive-simulation", _error),
        "`--priority`": ("priority", _error),
    },
    "Rank correlation with SUMO among 20 searched plans": {
        "their delays": ("fidelity", lambda c: f"{c['best']:.1f} to {c['worst']:.1f}"),
        "first round's model": _correlation("first_round"),
        "second round's model": _correlation("second_round"),
        "the same, told each run's traffic": _correlation("own_traffic"),
        "SUMO on five other seeds": _correlation("sumo"),
    },
}


def _cell(own: Mapping[str, Any], column: Column) -> str:
    part, form = column
    try:
        return form(own if part is None else own[part])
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
