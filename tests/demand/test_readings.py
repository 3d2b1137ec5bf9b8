"""Readings that are typed or corrected, the table's own totals, and other languages."""

# A table reads best on one line.
# ruff: noqa: E501

import re

import pytest

import tlsumo
from tests.demand.sheets import flows
from tests.osm.maps import TOWN
from tests.support import ROOT
from tlsumo.core.errors import InputError
from tlsumo.demand.counts import count_tables
from tlsumo.demand.layouts.sources import Reading
from tlsumo.store.reading_file import reading_bytes

SITE = "High Street & Station Road"
FOUR = flows(SBL=40, SBT=200, EBL=60, EBT=600)
HALVES = "7:00,15,90,25,250\n7:30,25,110,35,350\n"
PLAIN = f"{SITE}\nTime,SBL,SBT,EBL,EBT\n{HALVES}"
FINNISH = "Laskenta\nKlo;Tulo;Vas;Suor\n700;pohj;15;90\n;länsi;25;250\n730;pohj;25;110\n;länsi;35;350\nYht;;100;800\n"
TYPED = f"""
[[table]]
rows = "3-"
junction = "{SITE}"
minutes = 30
times = "hhmm"
totals = ["Yht"]
fill_down = "A"
columns = {{ A = "begin", B = "approach", C = {{ turn = "left" }}, D = {{ turn = "through" }} }}
words = {{ pohj = "north", "länsi" = "west" }}
"""


@pytest.fixture
def typed(understand, tmp_path):
    def typed(table, reading):
        (path := tmp_path / "typed.toml").write_text(reading, encoding="utf-8")
        return understand(table, reading=path)

    return typed


def test_an_unknown_layout_is_read_through_a_typed_reading(understand, typed):
    with pytest.raises(InputError, match="no header row") as refusal:
        understand(FINNISH)
    assert typed(FINNISH, TYPED).flows == FOUR
    skeleton = str(refusal.value).partition("\n")[2]
    for old, new in {
        '"3-7"': '"3, 5"\nheading = "S"\ntimes = "hhmm"',
        "# minutes = 15": "minutes = 30",
        "# junction": "junction",
        'A = ""': 'A = "begin"',
        'C = ""': 'C = { turn = "left" }',
    }.items():
        skeleton = skeleton.replace(old, new)
    assert typed(FINNISH, skeleton).flows == flows(SBL=40)


def test_the_manual_s_reading_reads_its_table(typed):
    page = (ROOT / "docs" / "guides" / "counts.md").read_text(encoding="utf-8")
    table, reading = re.findall(r"```text\n(.*?)```", page, re.DOTALL)[:2]
    assert typed(table, reading).flows == FOUR


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("minutes", "minuts", 'table 1: "minuts" is no key here. Nearest matches: "minutes"'),
        ('"approach"', '"aproach"', 'column B is "aproach". Nearest matches: "approach"'),
        ('"3-"', '"three"', "Give ranges"),
        ('"3-"', '"30-"', "has nothing in rows 30-"),
        ('"3-"', '"3-5, 5-"', "row 5"),
        ('"3-"', '"5-"', "row 7: its total in column C is 100, but .* add up to 60"),
        ('"left"', '"vasen"', 'row 3: "vasen" is no turn'),
        ('times = "hhmm"', "", 'row 3: "700" is no time.*times = "hhmm"'),
        ("minutes = 30", "", "15 minutes or an hour"),
        ("[[table]]", "format_version = 2\n[[table]]", "format version 2"),
        ("[[table]]", "[[table]", "not valid TOML"),
    ],
)
def test_a_faulty_reading_is_refused_with_its_cause(typed, old, new, words):
    with pytest.raises(InputError, match=words):
        typed(FINNISH, TYPED.replace(old, new))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (f"{PLAIN}Total,40,200,60,700\n", "row 5: its total in column E is 700, but .* 600"),
        (f"{SITE}\nSBL,SBT,EBL,EBT,Total\n40,200,60,600,990\n", "column E is 990, but .* make 900"),
        (f"{SITE}\n,SB,,,EB\nTime,L,T,Total,L,T,Total\n7:00,1,9,10,2,8,10\n7:15,1,9,10,2,8,10\n7:30,1,9,10,2,80,10\n", "row 6.*column G is 10, but E and F make 82"),
    ],
)  # fmt: skip
def test_a_table_that_contradicts_its_totals_is_refused(understand, table, words):
    with pytest.raises(InputError, match=words):
        understand(table)


def test_a_day_at_many_junctions_has_a_short_reading(tmp_path):
    lines = ["Junction,Time,SBL,SBT"]
    for junction in range(20):
        for hour in range(24):
            lines += [f"{junction},{hour}:{minute:02},1,2" for minute in range(0, 60, 15)]
            lines.append(f"{junction},Hourly total,4,8")
    (path := tmp_path / "day.csv").write_text("\n".join(lines))
    tables = count_tables(path, reading=(reading := Reading()))
    assert sum(tally.value for own in tables for tally in own.tallies) == 20 * 96 * 3
    assert len(reading_bytes(reading)) < 1200


def test_a_corrected_reading_is_used_when_given_and_never_overwritten(tmp_path, monkeypatch):
    monkeypatch.setattr("tlsumo.workflow.importing.MOST_SIMULATED", 0)
    (counts := tmp_path / "counts.csv").write_text(PLAIN)
    out = tmp_path / "out"
    routes, saved = out / "scenario.rou.xml", out / "reading.toml"

    def imported(**options):
        tlsumo.import_area(TOWN, out, counts=counts, duration=60, **options)
        return routes.read_bytes()

    first = imported()
    saved.write_text(
        edited := saved.read_text().replace("minutes = 30", 'minutes = 30\nunit = "veh/h"')
    )
    assert imported(reading=saved) != first
    assert imported() == first
    assert saved.read_text() == edited


FOREIGN = {
    "German rows": "Knotenpunkt;Zufahrt;Richtung;von;bis;Pkw;Lkw;Summe\n"
    + "".join(f"{SITE};{arm};{turn};07:00;08:00;{n - 5};5;{n}\n" for arm, turn, n in [("Nord", "links", 40), ("Nord", "geradeaus", 200), ("West", "Linksabbieger", 60), ("West", "geradeaus", 600)]),
    "German columns": f"Knotenpunkt: {SITE}\n,Zufahrt Nord,,aus Westen\nUhrzeit,L,G,L,G\n{HALVES}Summe,40,200,60,600\n",
    "German rates": f"{SITE}\nAlle Werte in Kfz/h\nZeit;Zufahrt;links;geradeaus\n7:00-7:15;N;40;200\n7:00-7:15;W;60;600\n",
    "French rows": "Carrefour;Branche;Mouvement;Heure de début;Heure de fin;VL;PL\n"
    + "".join(f"{SITE};{arm};{turn};7h00;8h00;{n - 5};5\n" for arm, turn, n in [("N", "Tourne-à-gauche", 40), ("N", "Tout droit", 200), ("O", "TàG", 60), ("O", "TD", 600)]),
    "French columns": f"Carrefour {SITE}\n,Branche Nord,,Venant de l'ouest\nHeure,G,TD,G,TD\n{HALVES}",
    "Spanish rows": "Intersección,Acceso,Giro,Ligeros,Pesados\n"
    + "".join(f"{SITE},{arm},{turn},{n - 5},5\n" for arm, turn, n in [("Norte", "Izquierda", 40), ("Norte", "Recto", 200), ("O", "giro a la izquierda", 60), ("Oeste", "De frente", 600)]),
    "Spanish columns": f"{SITE}\n,Sentido sur,,Desde el oeste\nHora,Izq.,Recto,Izq.,Recto\n{HALVES}",
}  # fmt: skip


@pytest.mark.parametrize("form", FOREIGN)
def test_other_languages_give_the_same_flows(understand, form):
    assert understand(FOREIGN[form]).flows == FOUR


def test_the_letter_o_is_read_by_the_table_s_language_or_refused(understand):
    row = f"\n{SITE},O,through,500\n"
    assert understand(f"Knotenpunkt,Zufahrt,Strom,Anzahl{row}").flows == flows(WBT=500)
    assert understand(f"Carrefour,Branche,Mouvement,Débit{row}").flows == flows(EBT=500)
    for header in ("junction,approach,turn,count", "Knotenpunkt,Branche,turn,count"):
        with pytest.raises(InputError, match=r"east \(Ost\) or west \(Ouest"):
            understand(header + row)


def test_a_turn_in_an_unknown_word_is_not_passed_over(understand):
    with pytest.raises(InputError, match=r'"rechtdoor".*could count vehicles.*--reading'):
        understand(f"{SITE}\nApproach,links,rechts,rechtdoor\nSB,40,20,200\n")
