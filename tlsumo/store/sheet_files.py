"""Put a plan's timing sheets, and a network's drawings, into an output folder."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from tlsumo.core.network import Network
from tlsumo.core.problem import Spread, one_by_one
from tlsumo.report.printed_sheets import junctions_html, sheets_html
from tlsumo.report.sheet_layout import A4, LETTER
from tlsumo.report.signal_pages import SheetRequest, scenario_title, signal_pages
from tlsumo.store import folder_parts as parts
from tlsumo.store.folder import OutputFolder
from tlsumo.store.utdf_files import source_of

if TYPE_CHECKING:
    from tlsumo.store.plan_files import Result

PAGE, WORKBOOK, DRAWINGS = "sheets.html", "sheets.xlsx", "junctions.html"
_FINGERPRINT = 8  # digits of a digest


def plan_name(file: str, digest: str) -> str:
    """How a sheet names its plan. The digest is that of the plan's `tlLogic` file."""
    return f"{file}, fingerprint {digest[:_FINGERPRINT]}"


def sheet_files(requests: Sequence[SheetRequest], spread: Spread = one_by_one) -> dict[str, bytes]:
    """By their names. A schedule has a request for each period."""
    from tlsumo.report.sheet_workbook import sheets_xlsx  # openpyxl is slow to load

    first, sources = requests[0], ((own, source_of(own.scenario)) for own in requests)
    pages = [
        page
        for own, source in sources
        for page in signal_pages(own, source and source.model, spread)
    ]
    paper = LETTER if first.is_by_phase else A4
    page = sheets_html(pages, scenario_title(first.scenario), paper, spread)
    return {PAGE: page, WORKBOOK: sheets_xlsx(pages, paper, spread)}


def add_sheets(
    output: OutputFolder, result: Result, digest: str, place: str = "", spread: Spread = one_by_one
) -> None:
    """Add the sheets of a search's plan, which has this digest and lies in this place."""
    name = plan_name(f"{place}/plan.add.xml".lstrip("/"), digest)
    rule_set = result.rules.rule_set
    request = SheetRequest(result.scenario, result.plan, name, rule_set, result.left_running)
    output.add(parts.SHEETS, sheet_files([request], spread), place, digest)


def add_drawings(output: OutputFolder, network: Network, credit: str = "") -> None:
    """`credit` says whose map it is."""
    output.add(parts.DRAWINGS, {DRAWINGS: junctions_html(network, credit)})
