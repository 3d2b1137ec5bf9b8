from pathlib import Path

import pytest

from tlsumo.core.errors import InputError
from tlsumo.core.import_options import ImportOptions
from tlsumo.files.text import decode

PATH = Path("counts.csv")


def table(*streets):
    rows = (f"{streets[0]},{street},E,left,45\n" for street in streets)
    return "junction,from,heading,turn,count\n" + "".join(rows)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "é",
        table("Młyńska"),
        table("+ZeVnLIqe-", "~{<:Ky2;S{#,NpJ)l6HK!#~}"),
        table("High Street") + "\x1a",
        table("High Street") * 10_000 + table("Töölönkatu"),
        '# coding: latin-1\nname = "Gran Vía"',
    ],
    ids=range(7),
)
def test_utf_8_is_always_read_right(text):
    assert decode(PATH, text.encode()) == text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((table("Młyńska"), own) for own in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        (table("Müllerstraße", "Königsallee"), "cp1252"),
        (table("Młyńska", "Świętokrzyska", "Marszałkowska", "Żelazna"), "cp1250"),
        (table("Тверская улица", "Арбат"), "cp1251"),
        (table("明治通り", "青山通り"), "cp932"),
    ],
)
def test_other_encodings_are_guessed(text, encoding):
    assert decode(PATH, text.encode(encoding)) == text


def test_a_named_encoding_overrules_the_guess():
    text = table("Młyńska")
    assert decode(PATH, text.encode("cp852"), encoding="cp852") == text
    assert decode(PATH, text.encode("utf-8-sig"), encoding="utf-8") == text
    assert decode(PATH, b"\x96\n" + text.encode(), encoding="utf-8").endswith(text)


def test_text_that_is_cut_short_is_refused():
    with pytest.raises(InputError, match="cut short"):
        decode(PATH, table("High Street").encode("utf-16")[:-1])


@pytest.mark.parametrize("name", ["polish", "", "hex", "idna"])
def test_an_unknown_encoding_is_refused(name):
    with pytest.raises(InputError, match=r"--encoding is .* such as utf-8"):
        ImportOptions(encoding=name)
