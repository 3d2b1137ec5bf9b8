"""The pages of existing conditions and of alternatives, and the timings that they list."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tlsumo.core.network import Network
from tlsumo.core.plan import Program
from tlsumo.report.phase_sheets import PhaseSheet, file_sheets, phase_sheet
from tlsumo.report.sheets import Sheets, controlled_ways
from tlsumo.report.templating import environment
from tlsumo.signals.names import junction_name
from tlsumo.signals.rules import Rules
from tlsumo.utdf.model import Model

PAGE = "report.html"
Record = Mapping[str, Any]
_TIMES = "green", "yellow", "red", "split", "min_green", "max_green"


def _timing(sheet: PhaseSheet) -> dict[str, Any]:
    is_free = sheet.offset is None
    return {
        "control": sheet.control,
        "cycle": None if is_free else round(sheet.cycle, 2),
        "offset": None if sheet.offset is None else round(sheet.offset, 2),
        "offset_marks": None if is_free else sheet.reference,
        "has_stages": sheet.has_stages,
        "phases": [
            {"number": own.number, "movements": own.movements, "recall": own.recall}
            | {name: round(getattr(own, name), 2) for name in _TIMES}
            for own in sheet.phases.values()
        ],
    }


def timing_records(
    network: Network, programs: Mapping[str, Program], rules: Rules, model: Model | None
) -> Iterator[dict[str, Any]]:
    """Each of these programs as its sheet has it, with the given one under "given"."""
    ways = controlled_ways(network)
    for name, program in programs.items():
        signal = network.signals[name]
        sheets = Sheets(network, signal, ways[name])
        timings = sheets.timing(signal.whole_program, program), sheets.timing(program, program)
        filed = file_sheets(model, sheets, *timings) if model else ()
        old, new = filed or [phase_sheet(sheets, own, rules.at(name)) for own in timings]
        yield {
            "signal": name,
            "junction": junction_name(signal),
            **_timing(new),
            "given": _timing(old),
        }


def study_page(
    template: str,
    title: str,
    study: Record,
    movements: Sequence[Record],
    command: str,
    **shown: Any,
) -> bytes:
    """`study` is as in validation.json, and `movements` as in movements.csv."""
    page = environment().get_template(template)
    text = page.render(title=title, study=study, movements=movements, command=command, **shown)
    return text.encode(errors="replace")
