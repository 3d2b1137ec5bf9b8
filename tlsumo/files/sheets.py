"""Tables of results as CSV, for scripts and spreadsheets alike."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    # A spreadsheet would run such text as a formula. Numbers are left alone.
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value


def csv_bytes(
    rows: Iterable[Mapping[str, object]], version: int, columns: Sequence[str] = ()
) -> bytes:
    """UTF-8, with the format's version in a first column. `columns` heads a table with no rows."""
    table, text = list(rows), io.StringIO()
    names = list(columns or table[0])
    writer = csv.writer(text)
    writer.writerow(["format_version", *names])
    writer.writerows([version, *(_cell(row[name]) for name in names)] for row in table)
    return text.getvalue().encode()
