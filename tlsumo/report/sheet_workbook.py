"""sheets.xlsx: the tables of the printed sheets, with a worksheet for each signal."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import partial
from itertools import chain

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.dimensions import ColumnDimension
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from tlsumo.core.problem import Spread, one_by_one
from tlsumo.report.sheet_layout import A4, Paper
from tlsumo.report.sheet_tables import CHANGED, HEAD, NAME, NEW, OLD, SHORT, Cell, Table
from tlsumo.report.signal_pages import Matrix, SignalPage

_TITLE, _HEADING, _TEXT, _BOX = "title", "heading", "text", "box"
_FRAMED = _BOX, NAME, HEAD, OLD, NEW, CHANGED
_FIRST_WIDTH, _WIDTH, _FEWEST_COLUMNS = 19, 8, 13  # in letters
_WIDEST_TEXT = 6  # columns
_LINE = 13.0  # points
_LONGEST_TITLE = 31  # that Excel takes for a worksheet
_NOT_IN_A_TITLE = re.compile(r"[\x00-\x1f\\/*?:\[\]']")
_EPOCH = 1980, 1, 1, 0, 0, 0
"""Stands for the time of writing, so that the same plan gives the same file."""
_BATCH = 16  # worksheets that one process writes
_ROLES = "Prepared by", "Checked by", "Approved by", "Installed by"


def _styles() -> Iterator[NamedStyle]:
    thin, thick = Side(style="thin", color="B8BDC4"), Side(style="medium")
    for style, size, is_bold, ink, fill, side, place in (
        (_TITLE, 14, True, "000000", "", None, "left"),
        (_HEADING, 11, True, "000000", "", None, "left"),
        (_TEXT, 9, False, "000000", "", None, "left"),
        (_BOX, 9, False, "000000", "", thin, "left"),
        (NAME, 9, False, "000000", "", thin, "left"),
        (HEAD, 9, True, "000000", "E8EAED", thin, "center"),
        (OLD, 9, False, "5C636D", "", thin, "center"),
        (NEW, 9, False, "000000", "", thin, "center"),
        (CHANGED, 9, True, "000000", "FDF3CF", thin, "center"),
        (SHORT, 9, True, "FFFFFF", "9C1C0C", thick, "center"),
    ):
        yield NamedStyle(
            f"tlsumo {style}",
            font=Font("Arial", size, bold=is_bold, color=ink),
            fill=PatternFill("solid", fill) if fill else PatternFill(),
            border=Border(side, side, side, side) if side else Border(),
            alignment=Alignment(place, "center", wrap_text=True),
            number_format='"! "General' if style == SHORT else "General",
        )


def _matrix_table(matrix: Matrix) -> Table:
    """Needed and given have a row each, so that both stay numbers."""
    rows = []
    for ending in matrix.groups:
        needed, given = [Cell(f"{ending} needed")], [Cell(f"{ending} given")]
        for starting in matrix.groups:
            if (own := matrix.cells.get((ending, starting))) is None:
                above, below = Cell(None, OLD), Cell(None, NEW)
            elif own.given is None:
                above, below = Cell(None, OLD), Cell("! conflict" if own.collides else "together")
            else:
                above = Cell("?" if own.needed is None else round(own.needed, 2), OLD)
                below = Cell(round(own.given, 2))
            needed.append(above)
            given.append(below._replace(style=SHORT if own and own.is_short else NEW))
        rows += [needed, given]
    if not rows:
        return Table("Intergreens", [], [], matrix.note)
    heads = [[Cell("Ending, then starting"), *(Cell(name, HEAD) for name in matrix.groups)]]
    key = "! marks a shortfall, and ? a pair for which no rule has a figure."
    return Table("Intergreens of the new program", heads, rows, f"{matrix.note} {key}")


def _widened(table: Table, spans: Sequence[int]) -> Table:
    """With more room for the columns that hold words. `spans` are for the first columns."""

    def wider(row: Sequence[Cell]) -> list[Cell]:
        cells, column = [], 0
        for cell in row:
            more = sum(span - 1 for span in spans[column : column + cell.span])
            cells.append(cell._replace(span=cell.span + more))
            column += cell.span
        return cells

    heads, rows = (list(map(wider, own)) for own in (table.heads, table.rows))
    return Table(table.title, heads, rows, table.note)


def _ring_table(page: SignalPage) -> Table:
    rows = []
    for side, sheet in zip(("Old", "New"), page.by_phase, strict=True):
        lines = sorted(sheet.phases.values(), key=lambda own: own.start)
        barriers = sorted({own.barrier for own in lines})
        for ring in sorted({own.ring for own in lines}):
            groups = ([p for p in lines if (p.ring, p.barrier) == (ring, b)] for b in barriers)
            words = (", then ".join(f"{p.number} ({p.split:.4g} s)" for p in g) for g in groups)
            cells = (Cell(own, OLD if side == "Old" else NEW, 12 // len(barriers)) for own in words)
            rows.append([Cell(f"{side}, ring {ring}"), *cells])
    return Table("Rings and barriers", [], rows)


def _tables(page: SignalPage) -> Iterator[Table]:
    yield _widened(page.summary, (1, 6, 6))
    if page.phases:
        yield page.phases
        yield _ring_table(page)
    if page.groups:
        yield _widened(page.groups, (1, 2))
    if page.matrix:
        yield _matrix_table(page.matrix)
    if page.stages:
        yield _widened(page.stages, (*[1] * (len(page.stages.heads[1]) - 1), 6))
    if page.crossings:
        yield _widened(page.crossings, (5,))
    for table in page.logic.tables if page.logic else ():
        columns = zip(*table.rows, strict=True)
        letters = (max(len(str(cell.value or "")) for cell in own) for own in columns)
        yield _widened(table, [min(1 + own // (2 * _WIDTH), _WIDEST_TEXT) for own in letters])


def _rows(page: SignalPage, tables: Sequence[Table], columns: int) -> Iterator[Sequence[Cell]]:
    yield [Cell(page.name, _TITLE, columns)]
    facts = {"Period": page.period} if page.period else {}
    facts |= {**page.facts, "Check": " ".join([page.verdict.headline, *page.verdict.lines])}
    for name, text in facts.items():
        yield [Cell(name, _TEXT), Cell(text, _TEXT, columns - 1)]
    for table in tables:
        yield []
        if table.title:
            yield [Cell(table.title, _HEADING, columns)]
        yield from table.heads
        yield from table.rows
        if table.note:
            yield [Cell(table.note, _TEXT, columns)]
    yield []
    yield [
        Cell(None, HEAD),
        Cell("Name", HEAD, 5),
        Cell("Signature", HEAD, 5),
        Cell("Date", HEAD, 2),
    ]
    for role in _ROLES:
        yield [Cell(role), Cell(None, _BOX, 5), Cell(None, _BOX, 5), Cell(None, _BOX, 2)]


def _fill(sheet: Worksheet, number: int, cells: Sequence[Cell]) -> None:
    column, lines = 1, 1
    for cell in cells:
        own = sheet.cell(number, column)
        own.style = f"tlsumo {cell.style}"
        if isinstance(cell.value, str):
            own.value = ILLEGAL_CHARACTERS_RE.sub(" ", cell.value.encode(errors="replace").decode())
            own.data_type = "s"  # Text that starts with = would be stored as a formula.
            room = _WIDTH * cell.span + (_FIRST_WIDTH - _WIDTH if column == 1 else 0)
            lines = max(lines, 1 + int(len(cell.value) / (1.15 * room)))
        else:
            own.value = cell.value
        if cell.span > 1:
            last = column + cell.span - 1
            # `merge_cells` is slow, as it compares each range with all the others.
            sheet.merged_cells.ranges.add(CellRange(None, column, number, last, number))
            for other in range(column + 1, last + 1) if cell.style in _FRAMED else ():
                sheet.cell(number, other).style = own.style
        column += cell.span
    if any(cell.style in (_TITLE, _BOX) for cell in cells):
        lines *= 2
    if lines > 1:  # Excel does not fit the height of a row to merged cells.
        sheet.row_dimensions[number].height = _LINE * lines


def _title(page: SignalPage) -> str:
    period = page.period.partition(",")[0].replace("Period ", "P")
    title = _NOT_IN_A_TITLE.sub(" ", f"{period} {page.number} {page.name}")
    return title.strip()[:_LONGEST_TITLE].strip()


def _write_page(sheet: Worksheet, page: SignalPage, paper: Paper) -> None:
    tables = list(_tables(page))
    widths = (sum(c.span for c in row) for own in tables for row in (*own.heads, *own.rows))
    columns = max(_FEWEST_COLUMNS, *widths)
    for number, cells in enumerate(_rows(page, tables, columns), start=1):
        _fill(sheet, number, cells)
    sheet.column_dimensions["A"].width = _FIRST_WIDTH
    sheet.column_dimensions["B"] = ColumnDimension(sheet, "B", width=_WIDTH, min=2, max=columns)
    sheet.sheet_view.showGridLines = False
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToWidth = 1
    sheet.page_setup.fitToHeight = 0 if page.logic else 1  # 0 is as many pages as it takes.
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4 if paper == A4 else sheet.PAPERSIZE_LETTER
    sheet.page_margins = PageMargins(0.5, 0.5, 0.5, 0.5)


def _parts(book: Workbook) -> dict[str, bytes]:
    """The files in a workbook's archive."""
    archive = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(archive, "w")).save()
    with zipfile.ZipFile(archive) as source:
        return {name: source.read(name) for name in source.namelist()}


def _book(titles: Iterable[str]) -> Workbook:
    """Empty worksheets. Each style has the same number in every such book."""
    book = Workbook()
    cell = book.worksheets[0].cell(1, 1)
    for style in _styles():
        book.add_named_style(style)
        cell.style = style
        cell.style_id  # noqa: B018 (reading it gives the style its number)
    book.remove(book.worksheets[0])
    for title in titles:
        book.create_sheet(title)
    return book


def _worksheets(paper: Paper, pages: Sequence[SignalPage]) -> list[bytes]:
    """The XML of these pages' worksheets, which holds their text and needs only the styles."""
    book = _book(map(str, range(len(pages))))
    for sheet, page in zip(book.worksheets, pages, strict=True):
        _write_page(sheet, page, paper)
    parts = _parts(book)
    return [parts[sheet.path.lstrip("/")] for sheet in book.worksheets]


def sheets_xlsx(pages: Sequence[SignalPage], paper: Paper, spread: Spread = one_by_one) -> bytes:
    book = _book(list(map(_title, pages)) or ["Sheet"])
    book.properties.creator = "tlsumo"
    book.properties.created = book.properties.modified = datetime(*_EPOCH)
    parts = _parts(book)
    batches = [pages[first : first + _BATCH] for first in range(0, len(pages), _BATCH)]
    written = spread(partial(_worksheets, paper), batches, signals=_BATCH)
    for sheet, content in zip(book.worksheets, chain.from_iterable(written), strict=False):
        parts[sheet.path.lstrip("/")] = content
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as target:
        for name, content in parts.items():
            target.writestr(zipfile.ZipInfo(name, _EPOCH), content, zipfile.ZIP_DEFLATED)
    return archive.getvalue()
