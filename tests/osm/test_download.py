"""osmnx's own requests, against a server on the loopback interface."""

import json
import re
import threading
import time
from dataclasses import asdict, replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import osmnx
import pytest
import shapely

import tlsumo
from tests.osm.maps import crossroads, degrees, turns_of
from tests.showing import invoke
from tests.support import ROOT
from tests.synchro import CEDAR
from tlsumo.core.errors import DownloadError, InputError, TlsumoError
from tlsumo.osm import extract
from tlsumo.osm.area import covering_boxes, square_kilometres
from tlsumo.osm.building import MapOptions, build_map
from tlsumo.osm.service import Servers
from tlsumo.osm.source import Extent, load_streets, local_path

BOX = (*degrees(-300, -300), *degrees(300, 300))
OUTLINE = shapely.box(*BOX).__geo_interface__
STREETS = crossroads(turn_lanes_forward="through|right").restrict("no_left_turn", 1, 5, 4).streets
ROADS = {
    "elements": [
        *({"type": "node", "id": n, **asdict(node)} for n, node in STREETS.nodes.items()),
        *({"type": "way", "id": n, **asdict(way)} for n, way in STREETS.ways.items()),
        *(
            {
                "type": "relation",
                "id": number,
                "tags": relation.tags,
                "members": [
                    {"type": m.kind, "ref": m.ref, "role": m.role} for m in relation.members
                ],
            }
            for number, relation in STREETS.restrictions.items()
        ),
    ]
}


NOTHING = {"elements": []}
ISLAND = shapely.box(10.5, 50.3, 10.51, 50.31)
FAULT = (
    b"<html><p><strong>Error</strong>: runtime error: open64: 2 No such &amp; \x1b[2J</p></html>"
)
TIMED_OUT = {**ROADS, "remark": "runtime error: Query timed out"}


def place(geometry, name="Testville, Nowhere", importance=0.5):
    found = {"display_name": name, "lat": "50", "lon": "10", "importance": importance}
    return [{**found, "boundingbox": ["49", "51", "9", "11"], "geojson": geometry}]


class Handler(BaseHTTPRequestHandler):
    """Gives the server's `answers` in turn: JSON data, raw bytes, a status, or a delay."""

    def do_GET(self):
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.server.asked.append((parse_qs(sent or urlsplit(self.path).query), self.headers))
        answer = self.server.answers.pop(0)
        if isinstance(answer, float):
            threading.Event().wait(answer)
            return
        status, wait = answer if isinstance(answer, tuple) else (200, None)
        body = answer if isinstance(answer, bytes) else json.dumps(answer).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        if wait is not None:
            self.send_header("Retry-After", str(wait))
        self.end_headers()
        self.wfile.write(body)

    def do_POST(self):
        self.do_GET()

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds of each wait, none of which is slept."""
    asked, thread = [], threading.current_thread()

    def note(seconds):
        if seconds >= 1 and threading.current_thread() is thread:
            asked.append(seconds)

    monkeypatch.setattr(time, "sleep", note)
    return asked


@pytest.fixture
def server(tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        http.asked, http.answers = [], []
        url = f"http://127.0.0.1:{http.server_port}"
        http.servers = Servers(url, url, tmp_path / "cache")
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield http
        http.shutdown()


def download(server, *answers, source=None, **extent):
    server.answers += answers
    return load_streets(source, Extent(**(extent if source else {"bbox": BOX})), server.servers)


def test_a_place_keeps_its_restrictions_and_turn_lanes_and_is_cached(server):
    name = 'Test & "ville"]; out;, Nowhere'
    streets, area = download(server, place(OUTLINE), ROADS, source=name)
    assert streets.ways[1].tags["turn:lanes:forward"] == "through|right"
    assert ("1", "-4") not in turns_of(build_map(streets, area, MapOptions()))
    (search, headers), (query, _) = server.asked
    assert search["q"] == [name]
    assert headers["User-Agent"].startswith("tlsumo/")
    assert "restriction" in query["data"][0]
    assert "ville" not in query["data"][0]
    again, same_area = download(server, source=name)
    assert (again.ways, again.restrictions, same_area) == (streets.ways, streets.restrictions, area)
    assert len(server.asked) == 2
    assert osmnx.settings.requests_kwargs == {}


def boxes_asked(server):
    queries = (asked["data"][0] for asked, _ in server.asked if "data" in asked)
    corners = (map(float, re.search(r"\(([-\d.,]+)\)", own)[1].split(",")) for own in queries)
    return [shapely.box(west, south, east, north) for south, west, north, east in corners]


def test_the_most_important_match_is_taken_and_shown(server, waits):
    school = place(ISLAND.__geo_interface__, "Elmford High School", 0.2)
    centre = place({"type": "Point", "coordinates": [10, 50]}, "Elmford", 0.6)
    town = place(OUTLINE, "Elmford (town)", 0.6)
    streets, area = download(server, school + centre + town, ROADS, source="Elmford")
    assert area.bounds == BOX
    assert int(server.asked[0][0]["limit"][0]) >= 3
    assert streets.notes[0] == '"Elmford" was found as Elmford (town).'
    assert "Elmford High School" in streets.notes[1]
    assert waits == [1]


@pytest.mark.parametrize(
    ("answer", "words"),
    [(NOTHING, "sent no roads"), ((403, None), "refused"), (ROADS, "over 3 roads")],
)
def test_an_error_names_the_match(server, answer, words, monkeypatch):
    monkeypatch.setattr(extract, "MAX_WAYS", 3)
    with pytest.raises(TlsumoError, match=rf"found as Elmford \(town\): .*{words}") as caught:
        download(server, place(OUTLINE, "Elmford (town)"), answer, source="Elmford")
    assert "west" not in str(caught.value)


def test_each_part_of_an_outline_is_asked_for_in_turn_and_only_once(server, waits):
    outline = shapely.MultiPolygon([shapely.box(*BOX), ISLAND]).__geo_interface__
    streets, _ = download(server, place(outline), ROADS, NOTHING, source="Elmford")
    assert len(streets.ways) == 4
    town, island = boxes_asked(server)
    assert (*town.bounds, *island.bounds) == pytest.approx((*BOX, *ISLAND.bounds), abs=1e-7)
    assert waits == [1, 1]
    assert download(server, source="Elmford")[0].ways == streets.ways


def test_a_neighbours_roads_in_the_box_do_not_count_against_the_limit(server, monkeypatch):
    monkeypatch.setattr(extract, "MAX_WAYS", 4)
    nodes = [{"type": "node", "id": n, "lon": 10.2, "lat": 50 + n / 1e5} for n in (91, 92)]
    way = {"type": "way", "id": 90, "nodes": [91, 92], "tags": {"highway": "primary"}}
    assert download(server, {"elements": [*ROADS["elements"], *nodes, way]})[0].ways


@pytest.mark.parametrize(
    "area",
    [
        shapely.LineString([(10, 50), (10.5, 50.3)]).buffer(0.005),
        shapely.Point(10, 50).buffer(0.12) - shapely.Point(10, 50).buffer(0.11),
        shapely.MultiPoint([(10 + n / 100, 50 + n % 7 / 100) for n in range(60)]).buffer(0.002),
        shapely.MultiPoint([(179.9, -17), (-179.9, -17)]).buffer(0.01),
    ],
    ids=["valley", "ring", "islands", "date line"],
)
def test_a_scattered_area_is_covered_by_a_few_small_boxes(area):
    boxes = covering_boxes(area, 100, 24)
    assert square_kilometres(area.envelope) > 100 >= max(map(square_kilometres, boxes))
    assert (area - shapely.union_all(boxes)).area < 1e-12
    assert len(boxes) <= 12
    assert covering_boxes(area, 100, 1) is None


def test_the_cache_says_its_age_and_can_be_refreshed(server, monkeypatch):
    download(server, place(OUTLINE), ROADS, source="Elmford")
    later = time.time() + 3.5 * 86400
    monkeypatch.setattr(time, "time", lambda: later)
    streets, _ = download(server, source="Elmford")
    assert streets.notes[0].endswith("(from the cache, 3 days old).")
    assert "downloaded 3 days ago. --refresh" in streets.notes[1]
    assert "cached 3 days ago" in streets.name
    with pytest.raises(DownloadError):
        download(server, (403, None), source="Elmford", refresh=True)
    assert download(server, source="Elmford")[0] == streets
    fewer = {"elements": [e for e in ROADS["elements"] if (e["type"], e["id"]) != ("way", 2)]}
    fresh, _ = download(server, place(OUTLINE), fewer, source="Elmford", refresh=True)
    assert "cache" not in " ".join(fresh.notes)
    assert len(download(server, source="Elmford")[0].ways) == 3


def test_refresh_reaches_the_server_from_the_command_line(server, monkeypatch, tmp_path):
    download(server, ROADS)
    monkeypatch.setenv("TLSUMO_OVERPASS_URL", server.servers.overpass)
    server.answers.append(NOTHING)
    with pytest.raises(InputError, match="sent no roads"):
        invoke("import", ",".join(map(str, BOX)), "-o", tmp_path / "out", "--refresh")


@pytest.mark.parametrize(
    "source", [CEDAR, ROOT / "osm/sample-town.osm", ROOT / "scenarios/corridor"]
)
def test_refresh_is_refused_where_nothing_is_downloaded(source, tmp_path):
    with pytest.raises(InputError, match="Drop"):
        tlsumo.import_area(source, tmp_path / "out", refresh=True)


def test_a_place_with_no_polygon_gets_a_circle(server):
    point = {"type": "Point", "coordinates": [10, 50]}
    streets, area = download(server, place(point), ROADS, source="Testville")
    assert square_kilometres(area) == pytest.approx(3.14 * 0.8**2, rel=0.01)
    assert "no outline" in streets.notes[1]


def test_points_boxes_and_polygons_need_no_search(server, tmp_path):
    _, circle = download(server, ROADS, source="50.0,10.0", radius=500)
    assert square_kilometres(circle) == pytest.approx(3.14 * 0.5**2, rel=0.01)
    _, box = download(server, ROADS, source=",".join(map(str, BOX)))
    (tmp_path / "area.geojson").write_text(json.dumps(OUTLINE))
    _, polygon = download(server, source=tmp_path / "area.geojson")
    assert box.bounds == polygon.bounds == BOX
    assert f"({BOX[1]:.7f},{BOX[0]:.7f},{BOX[3]:.7f},{BOX[2]:.7f})" in server.asked[1][0]["data"][0]


@pytest.mark.parametrize(
    ("answer", "seconds", "words"),
    [
        ((429, None), 30, "HTTP 429"),
        ((429, 1), 30, "HTTP 429"),
        ((429, "soon"), 30, "HTTP 429"),
        ((504, 90), 90, "HTTP 504"),
        (FAULT, 30, '"runtime error: open64: 2 No such & [2J"'),
        (TIMED_OUT, 30, '"runtime error: Query timed out"'),
    ],
)
def test_a_request_is_made_again_after_an_announced_wait(
    server, waits, caplog, answer, seconds, words
):
    assert len(download(server, answer, ROADS)[0].ways) == 4
    assert waits == [seconds]
    assert f"{words}). Waiting {seconds} s" in caplog.text


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        ([(429, None)] * 4, "too busy.*429"),
        ([(504, None)] * 4, "too busy.*504"),
        ([(429, 3600)], "too busy.*in 60 minutes"),
        ([(403, None)], "refused.*403"),
        ([b"<html>Log in</html>"], "JSON"),
        ([b""], "JSON"),
        ([{"elements": [{"type": "node"}]}], "unexpected form"),
        ([TIMED_OUT] * 4, "stopped early.*Query timed out"),
        ([FAULT] * 4, "stopped early.*open64"),
    ],
)
def test_a_failed_download_says_why_and_is_not_cached(server, answers, words):
    with pytest.raises(DownloadError, match=words):
        download(server, *answers)
    assert len(server.asked) == len(answers)
    assert len(download(server, ROADS)[0].ways) == 4


def test_a_silent_server_is_given_up_on(server):
    server.servers = replace(server.servers, timeout=0.2)
    with pytest.raises(DownloadError, match="did not answer within"):
        download(server, 0.6)


def test_a_damaged_cache_is_fetched_again(server):
    download(server, ROADS)
    (entry,) = server.servers.cache.iterdir()
    entry.write_bytes(entry.read_bytes()[:50])
    assert len(download(server, ROADS)[0].ways) == 4


def test_empty_answers_and_huge_places(server):
    with pytest.raises(InputError, match='No place called "Atlantis"'):
        download(server, [], source="Atlantis")
    with pytest.raises(InputError, match=r"west, south, east, north.*sent no roads"):
        download(server, NOTHING)
    with pytest.raises(InputError, match=r"km².*--radius"):
        download(server, place(shapely.box(9, 49, 11, 51).__geo_interface__), source="Bigland")
    assert len(server.asked) == 3


@pytest.mark.parametrize("source", ["Testville", "50,10"])
def test_no_connection(closed_port, source):
    with pytest.raises(DownloadError, match=f"{closed_port} cannot be reached") as caught:
        load_streets(source, Extent())
    assert caught.value.exit_status == 3


@pytest.mark.parametrize(
    "name",
    [
        "town.osn",
        "My Town.OSM",
        "maps/Town",
        "Town_2",
        "cologne",
        "C:\\Maps\\Town",
        "Kallio",
        "a, b.gz",
    ],
)
def test_a_mistyped_file_is_not_taken_for_a_place(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "Kallio.osm.pbf").touch()
    with pytest.raises(InputError, match="no such file"):
        local_path(name)


@pytest.mark.parametrize(
    "name", ["Kallio", "St. Louis", "St.Gallen", "Biel/Bienne, Switzerland", "東京", "-33.9,18.4"]
)
def test_a_place_is_not_taken_for_a_file(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert local_path(name) is None
