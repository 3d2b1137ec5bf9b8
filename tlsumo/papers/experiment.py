"""What a paper's experiment is given, and what it hands back: tables, figures and findings."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from numpy.typing import ArrayLike

from tlsumo.core.errors import InputError
from tlsumo.core.network import Network
from tlsumo.core.parameters import Parameters, checked_parameters
from tlsumo.core.problem import Floats
from tlsumo.core.seeds import LARGEST_SEED
from tlsumo.papers.verdicts import Finding
from tlsumo.report.markdown import Table

HOW_JUDGED = (
    "Brackets hold 95% intervals over seeds, paired where two methods are compared. A claim is "
    "reproduced if each interval lies within what it needs, not reproduced if one lies wholly "
    "outside, and otherwise inconclusive."
)
NOT_JUDGED = "A quick run is too small to judge the paper's claims, and gives no verdicts."


@dataclass(frozen=True, slots=True, kw_only=True)
class ExperimentOptions:
    quick: bool = False
    """Fewer cases and smaller budgets than the paper's, for a first look without verdicts."""
    seed: int = 0
    scenario: Path | None = None
    """A SUMO scenario to stand in for the paper's own city."""
    parameters: Parameters | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.seed <= LARGEST_SEED:
            raise InputError(f"Give another value: --seed is from 0 to {LARGEST_SEED}.")
        object.__setattr__(self, "parameters", checked_parameters(self.parameters))

    def seeds(self, full: int, quick: int) -> range:
        """List the searches' seeds.

        Two values of `seed` share none, so their runs are independent.
        """
        return range(full * self.seed, full * self.seed + (quick if self.quick else full))


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


@dataclass(frozen=True, slots=True)
class ResultTable:
    """A table of values, which only its Markdown and HTML round."""

    name: str
    """The table's part of a file name."""
    title: str
    columns: Mapping[str, str]
    """Each heading, with the format of its values."""
    rows: Sequence[Sequence[Any]]
    note: str = ""

    def records(self) -> list[dict[str, Any]]:
        cells = ([None if _is_missing(value) else value for value in row] for row in self.rows)
        return [dict(zip(self.columns, row, strict=True)) for row in cells]

    def table(self) -> Table:
        rows = tuple(
            tuple("" if v is None else format(v, self.columns[name]) for name, v in record.items())
            for record in self.records()
        )
        return Table(self.title, tuple(self.columns), rows, self.note)


class Series(NamedTuple):
    label: str
    x: ArrayLike
    y: ArrayLike
    spread: ArrayLike | None = None
    """One standard deviation."""


@dataclass(frozen=True, slots=True)
class Chart:
    name: str
    title: str
    paper: str
    """What the paper says that its figure shows."""
    x_label: str
    y_label: str
    series: Sequence[Series]
    style: Literal["lines", "points", "marked lines"] = "lines"
    log_x: bool = False
    log_y: bool = False


@dataclass(frozen=True, slots=True)
class FlowMap:
    name: str
    title: str
    paper: str
    network: Network
    changes: Floats
    """Car units an hour, by edge."""
    credit: str


@dataclass(frozen=True, slots=True)
class Reproduction:
    title: str
    notes: tuple[str, ...]
    """What differs from the paper's set-up, such as the networks used in place of its own."""
    tables: tuple[ResultTable, ...]
    figures: tuple[Chart | FlowMap, ...]
    findings: tuple[Finding, ...] = ()
    """The verdicts on the paper's claims. A quick run has none."""

    def _finding_lines(self) -> Iterator[str]:
        for finding in self.findings:
            yield f"- **{finding.verdict.capitalize()}.** Paper: {finding.claim}"
            yield from (f"  - {piece.words()}" for piece in finding.evidence)
            if finding.remark:
                yield f"  - {finding.remark}"

    def markdown(self) -> str:
        judged = ("## Findings", HOW_JUDGED, "\n".join(self._finding_lines()))
        parts = (
            f"# {self.title}",
            *self.notes,
            *(sheet.table().markdown() for sheet in self.tables),
            *(judged if self.findings else (NOT_JUDGED,)),
        )
        return "\n\n".join(parts) + "\n"
