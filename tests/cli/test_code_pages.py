"""What Windows does to text, as far as it can be simulated."""

import csv
import io
import json
import os
import sys

import pytest

from tests.folders import TOWN
from tests.support import tlsumo
from tlsumo.cli.console import command_line, echo_json
from tlsumo.files.sheets import csv_bytes

STREET = "Łąkowa Straße 東"


def test_an_import_prints_any_street_and_path_in_a_code_page(tmp_path):
    town = TOWN.read_text(encoding="utf-8").replace("High Street", STREET)
    (tmp_path / "town.osm").write_text(town, encoding="utf-8")
    # The C locale makes ASCII the default for files, so that a missing encoding fails.
    settings = {"PYTHONIOENCODING": "cp1252", "LC_ALL": "C", "PYTHONUTF8": "0"}
    done = tlsumo(
        *("import", tmp_path / "town.osm", "-o", tmp_path / "out"),
        *("--vehicles-per-hour", 600, "--duration", 60),
        env=os.environ | settings,
        encoding="cp1252",
    )
    assert done.returncode == 0, done.stderr
    assert r"\u0141\u0105kowa Straße \u6771" in done.stdout
    assert STREET in (tmp_path / "out" / "import.json").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", ["cp1252", "cp437", "cp932", "utf-8"])
def test_printed_json_reads_the_same_in_the_code_page_and_in_utf_8(page, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=page)
    monkeypatch.setattr(sys, "stdout", stream)
    echo_json(json.dumps([STREET], ensure_ascii=False).encode())
    for encoding in (page, "utf-8"):
        assert json.loads(stream.buffer.getvalue().decode(encoding)) == [STREET]


def test_a_table_opens_in_excel_and_keeps_its_columns_for_scripts():
    table = csv_bytes([{"signal": "a", "street": STREET}], 1)
    as_excel_reads = table.decode("utf-8-sig" if table.startswith(b"\xef\xbb\xbf") else "cp1252")
    assert STREET in as_excel_reads
    for encoding in ("utf-8", "utf-8-sig"):
        reader = csv.DictReader(table.decode(encoding).splitlines())
        (row,) = reader
        assert (row["format_version"], row["signal"], row["street"]) == ("1", "a", STREET)
        assert reader.fieldnames[1:3] == ["signal", "street"]
        assert len(set(reader.fieldnames)) == len(reader.fieldnames)


def test_a_table_of_ascii_needs_no_mark():
    assert csv_bytes([{"street": "High"}], 1) == b"format_version,street\r\n1,High\r\n"


def test_a_reports_command_is_quoted_for_windows(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["tlsumo.exe", "run", r"C:\maps\my a.osm", r"D:\out"])
    monkeypatch.setattr(sys, "platform", "win32")
    assert command_line() == 'tlsumo run "my a.osm" out'
