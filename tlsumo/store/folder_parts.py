"""The parts of an output folder: files that are written together, and go out of date together."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

_HEAD = 4096  # bytes


@dataclass(frozen=True, slots=True)
class Part:
    name: str
    patterns: tuple[str, ...]
    """The names that its files may have, so that a command can be refused before its work."""
    marks: tuple[tuple[str, bytes], ...] = ()
    """Files, and what their heads hold, by which the part is known in a folder with no record."""

    def found_in(self, folder: Path) -> list[str]:
        paths = (path for pattern in self.patterns for path in sorted(folder.glob(pattern)))
        return [path.relative_to(folder).as_posix() for path in paths]

    def marked_in(self, folder: Path) -> list[str]:
        return [name for name, mark in self.marks if mark in _head(folder / name)]


def _head(path: Path) -> bytes:
    if not path.is_file():
        return b""
    try:
        with path.open("rb") as file:
            return file.read(_HEAD)
    except OSError:
        return b""


_IMPORTED = (("import.json", b'"format": 1,'),)

SCENARIO = Part(
    "scenario",
    (
        "scenario.sumocfg",
        "scenario.net.xml",
        "scenario.add.xml",
        "scenario.rou.xml",
        "scenario.utdf.csv",
        "scenario.counts.xml",
    ),
    _IMPORTED,
)
IMPORT_SUMMARY = Part(
    "import-summary", ("import.json", "counts-fit.csv", "counts-fit.svg"), _IMPORTED
)
TEMPLATE = Part("template", ("counts-template.csv",), _IMPORTED)
PLAN = Part(
    "plan",
    ("plan.add.xml", "plan.json", "plan.utdf.csv"),
    (("plan.json", b'"tlsumo-plan"'), ("plan.json", b'"tlsumo-schedule"')),
)
VIEWS = Part(
    "views",
    ("gui/plan.sumocfg", "gui/given.sumocfg", "gui/view.xml"),
    (("gui/view.xml", b'<scheme name="tlsumo"'),),
)
VALIDATION = Part(
    "validation",
    ("validation.json", "validation.csv"),
    (("validation.json", b'"tlsumo-validation"'), ("validation.csv", b"format_version,scenario,")),
)
REPORT = Part(
    "report",
    (
        *("report.html", "timing-sheets.csv", "approaches.csv", "junctions.geojson"),
        *("figures/map.png", "figures/seeds.svg", "figures/convergence.svg"),
        *("figures/corridor-*[ab]-given.svg", "figures/corridor-*[ab]-plan.svg"),
        *("counts-simulated.csv", "figures/counts.svg", "figures/day-flow.svg"),
        *("figures/day-delay.svg", "lane-groups.csv"),
    ),
    (
        ("report.html", b'<meta name="generator" content="tlsumo '),
        ("junctions.geojson", b'"tlsumo-junctions"'),
        ("timing-sheets.csv", b"format_version,junction,"),
        ("approaches.csv", b"format_version,junction,"),
    ),
)
COMPARISON = Part(
    "comparison", ("comparison.json",), (("comparison.json", b'"tlsumo-comparison"'),)
)
STUDY = Part(
    "study", ("study.json", "summary.csv", "runs.csv"), (("study.json", b'"tlsumo-study"'),)
)
CHECKPOINT = Part(
    "checkpoint", ("checkpoint.json",), (("checkpoint.json", b'"tlsumo-checkpoint"'),)
)
SINGLE_FILE = Part("file", ())
"""A graph or a plan, under a name that the user chose."""

PARTS = (
    *(SCENARIO, IMPORT_SUMMARY, TEMPLATE, PLAN, VIEWS),
    *(VALIDATION, REPORT, COMPARISON, STUDY, CHECKPOINT),
)


def proof_parts(with_report: bool) -> tuple[Part, ...]:
    """The parts that a validation writes."""
    return (VALIDATION, REPORT) if with_report else (VALIDATION,)
