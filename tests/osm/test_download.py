"""osmnx's own requests, against a server on the loopback interface."""

import json
import threading
import time
from dataclasses import asdict, replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import osmnx
import pytest
import shapely

from tests.osm.maps import crossroads, degrees, turns_of
from tlsumo.core.errors import DownloadError, InputError
from tlsumo.osm.area import square_kilometres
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


def place(geometry):
    found = {"display_name": "Testville, Nowhere", "lat": "50", "lon": "10", "importance": 0.5}
    return [{**found, "boundingbox": ["49", "51", "9", "11"], "geojson": geometry}]


class Handler(BaseHTTPRequestHandler):
    """Gives the server's `answers` in turn: JSON data, raw bytes, a status, or a delay."""

    def do_GET(self):
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.server.asked.append((parse_qs(sent or urlsplit(self.path).query), self.headers))
        answer = self.server.answers.pop(0)
        if isinstance(answer, float):
            time.sleep(answer)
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


@pytest.fixture
def server(tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        http.asked, http.answers = [], []
        url = f"http://127.0.0.1:{http.server_port}"
        http.servers = Servers(url, url, tmp_path / "cache", waits=(0.01, 0.01))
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
    assert download(server, source=name) == (streets, area)
    assert len(server.asked) == 2
    assert osmnx.settings.requests_kwargs == {}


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


def test_a_busy_server_is_tried_again_after_the_time_it_asks_for(server):
    start = time.monotonic()
    streets, _ = download(server, (429, 1), (504, None), ROADS)
    assert time.monotonic() - start >= 1
    assert len(streets.ways) == 4


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        ([(429, None)] * 3, "too busy.*429"),
        ([(504, None)] * 3, "too busy.*504"),
        ([(429, 3600)], "too busy"),
        ([(403, None)], "refused.*403"),
        ([b"<html>Log in</html>"], "JSON"),
        ([b""], "JSON"),
        ([{"elements": [{"type": "node"}]}], "unexpected form"),
        ([{**ROADS, "remark": "runtime error: Query timed out"}], "stopped early"),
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
    with pytest.raises(InputError, match="no roads for cars"):
        build_map(*download(server, {"elements": []}), MapOptions())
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
