import bz2
import gzip

import osmium
import pytest

from tests.osm.maps import TOWN, degrees
from tlsumo.core.errors import InputError
from tlsumo.osm import extract
from tlsumo.osm.area import box_area
from tlsumo.osm.extract import read_extract

TEXT = TOWN.read_text()


def content(streets):
    places = {ref: (round(n.lon, 7), round(n.lat, 7), n.tags) for ref, n in streets.nodes.items()}
    return places, streets.ways, streets.restrictions


def as_pbf(path):
    with osmium.SimpleWriter(path) as writer:
        for item in osmium.FileProcessor(TOWN):
            writer.add(item)
    return path


def ways_first():
    start, middle, end = TEXT.index("<node"), TEXT.index("<way"), TEXT.index("</osm>")
    return TEXT[:start] + TEXT[middle:end] + TEXT[start:middle] + TEXT[end:]


@pytest.mark.parametrize(
    ("name", "saved"),
    [
        ("town.osm.gz", gzip.compress(TEXT.encode())),
        ("town.osm.bz2", bz2.compress(TEXT.encode())),
        ("misnamed.osm", gzip.compress(TEXT.encode())),
        ("town.osm.xml", TEXT.replace("UTF-8", "UTF-16").encode("utf-16")),
        ("marked.osm", TEXT.replace("\n", "\r\n").encode("utf-8-sig")),
        ("unsorted.osm", ways_first().encode()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_form_of_xml_gives_the_same_map(tmp_path, name, saved):
    (tmp_path / name).write_bytes(saved)
    assert content(read_extract(tmp_path / name)) == content(read_extract(TOWN))


def test_pbf_gives_the_same_map_whole_and_by_box(tmp_path):
    pbf = as_pbf(tmp_path / "town.osm.pbf")
    assert content(read_extract(pbf)) == content(read_extract(TOWN))
    box = box_area(*degrees(-50, -50), *degrees(50, 50))
    assert set(read_extract(pbf, box).ways) == set(read_extract(TOWN, box).ways)
    assert set(read_extract(pbf, box).ways) == {101, 102, 104, 105}


@pytest.mark.parametrize(
    ("saved", "words"),
    [
        (TEXT[:900].encode(), "not well-formed"),
        (gzip.compress(TEXT[:900].encode()), "not well-formed"),
        (gzip.compress(TEXT.encode())[:300], "cannot be unpacked"),
        (bz2.compress(TEXT.encode())[:300], "cannot be unpacked"),
        (b"", "not well-formed"),
        (b'<!DOCTYPE osm [<!ENTITY a "aa">]><osm><way id="1"/></osm>', "entities"),
        (TEXT.replace('lat="50.0000000"', 'lat="50,0"').encode(), "decimal point"),
        (TEXT.replace('lat="50.0000000"', 'lat="5500000"').encode(), "degrees"),
        (b"<osmChange><create/></osmChange>", "change file"),
        (b"<osm><remark>runtime error: timed out</remark></osm>", "stopped early"),
        (b"PK\x03\x04", "zip archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_file_is_refused_under_its_own_name(tmp_path, saved, words):
    (tmp_path / "faulty.osm").write_bytes(saved)
    with pytest.raises(InputError, match=rf"faulty\.osm.*{words}"):
        read_extract(tmp_path / "faulty.osm")


def test_a_truncated_pbf_is_refused(tmp_path):
    pbf = as_pbf(tmp_path / "town.osm.pbf")
    pbf.write_bytes(pbf.read_bytes()[:-40])
    with pytest.raises(InputError, match="cut short"):
        read_extract(pbf)


def test_limits_hold_for_what_a_file_unpacks_to(tmp_path, monkeypatch):
    monkeypatch.setattr(extract, "MAX_XML_BYTES", 1 << 20)
    (tmp_path / "big.osm.gz").write_bytes(gzip.compress(b"<osm>" + b" " * (3 << 20)))
    with pytest.raises(InputError, match="over 1 MB"):
        read_extract(tmp_path / "big.osm.gz")
    monkeypatch.setattr(extract, "MAX_WAYS", 3)
    with pytest.raises(InputError, match="--bbox"):
        read_extract(TOWN)
