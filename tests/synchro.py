"""The sample UTDF file, changed as a test needs it."""

import csv
import io

import tlsumo
from tests.support import ROOT
from tlsumo.utdf.reading import read_model
from tlsumo.utdf.records import read_records

CEDAR = ROOT / "scenarios" / "cedar-avenue.csv"
CASES = ROOT / "tests" / "cases" / "synchro"


class Sheet:
    def __init__(self, path=CEDAR):
        self.rows = list(csv.reader(io.StringIO(path.read_text(encoding="utf-8"))))

    def records(self, section):
        """Each as its name, its node, its row and the header above it."""
        current = header = None
        for row in filter(None, self.rows):
            if row[0].startswith("["):
                current, header = row[0][1:-1], None
            elif row[0] in ("RECORDNAME", "INTID"):
                header = row
            elif header and current == section:
                keys = dict(zip(header, row, strict=False))
                yield keys.get("RECORDNAME", ""), int(keys.get("INTID", 0)), row, header

    def cells(self, section, name, node):
        row, header = next(own[2:] for own in self.records(section) if own[:2] == (name, node))
        return dict(zip(header, row, strict=False))

    def set(self, section, name, node, **values):
        row, header = next(own[2:] for own in self.records(section) if own[:2] == (name, node))
        for column, value in values.items():
            row[header.index(column)] = str(value)
        return self

    def drop(self, section, *names, node=None):
        for name, own, row, _ in list(self.records(section)):
            if (name in names or not names) and node in (None, own):
                self.rows = [other for other in self.rows if other is not row]
        return self

    def save(self, path, cell=str, encoding="utf-8", width=0, **dialect):
        with path.open("w", encoding=encoding, newline="") as file:
            rows = ([*map(cell, row), *[""] * (width - len(row))] for row in self.rows)
            csv.writer(file, **dialect).writerows(rows)
        return path


SAVED = {
    "excel": {"encoding": "utf-8-sig", "width": 30},
    "german": {"delimiter": ";", "cell": lambda text: text.replace(".", ","), "encoding": "cp1252"},
    "unicode text": {"delimiter": "\t", "encoding": "utf-16"},
    "quoted": {"quoting": csv.QUOTE_ALL, "lineterminator": "\n"},
    "old mac": {"lineterminator": "\r"},
    "spaces": {"cell": lambda text: f" {text} "},
    "overridden": {"cell": lambda text: "*" * ("." in text) + text},
}
"""Ways in which people save a file."""


def model_of(path):
    return read_model(read_records(path))


def imported(sheet, folder, duration=60, **options):
    path = sheet.save(folder / "changed.csv")
    return tlsumo.import_area(path, folder / "scenario", duration=duration, **options)
