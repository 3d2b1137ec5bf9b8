"""Download a place's outline and an area's roads from Nominatim and Overpass, through osmnx.

Answers are cached. A request is retried a few times, and never for ever.
"""

import hashlib
import io
import json
import os
import socket
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import requests
import urllib3
from shapely.geometry import shape

from tlsumo.core.errors import DownloadError, InputError
from tlsumo.files.atomic import write_together
from tlsumo.osm.area import Area, square_kilometres
from tlsumo.osm.extract import check_size
from tlsumo.osm.streets import (
    ROAD_KINDS,
    SCOPE,
    Member,
    Node,
    Relation,
    StreetMap,
    Way,
    is_restriction,
    is_road,
)

CACHE_FORMAT = 1
CACHE_DAYS = 30
MAX_ANSWER_BYTES = 200 * 1024**2
_BUSY = {429, 502, 503, 504}
_LONGEST_WAIT = 120.0
_OFFLINE = "Or import an OSM file, which needs no connection."

MAX_SQUARE_KILOMETRES = 100.0


def _cache_folder() -> Path | None:
    """Return the folder for downloads; None for a user without a home, as a container may have."""
    if chosen := os.environ.get("TLSUMO_CACHE"):
        return Path(chosen)
    try:
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tlsumo"
    except RuntimeError:
        return None


def _setting(variable: str, name: str) -> str:
    import osmnx

    return os.environ.get(variable) or str(getattr(osmnx.settings, name))


@dataclass(frozen=True, slots=True)
class Servers:
    nominatim: str = field(
        default_factory=lambda: _setting("TLSUMO_NOMINATIM_URL", "nominatim_url")
    )
    overpass: str = field(default_factory=lambda: _setting("TLSUMO_OVERPASS_URL", "overpass_url"))
    cache: Path | None = field(default_factory=_cache_folder)
    timeout: float = 180.0
    """Seconds that one answer may take."""
    waits: tuple[float, ...] = (15.0, 30.0, 60.0)
    """Seconds before each further try, unless the server names its own."""


class _BusyError(Exception):
    def __init__(self, response: requests.Response) -> None:
        super().__init__(f"HTTP {response.status_code}")
        asked = response.headers.get("Retry-After", "")
        self.wait = float(asked) if asked.isdecimal() else None


def _vet(response: requests.Response, url: str, deadline: float) -> None:
    """Check an answer before osmnx sees it, since osmnx would retry a busy server without end."""
    if response.is_redirect:
        return
    with response.raw:
        if response.status_code in _BUSY:
            raise _BusyError(response)
        if not response.ok:
            raise DownloadError(
                f"{url} refused the request (HTTP {response.status_code}). Check the address "
                f"and the server's usage policy. {_OFFLINE}"
            )
        body = bytearray()
        while chunk := response.raw.read1(1 << 16, decode_content=True):
            body += chunk
            if len(body) > MAX_ANSWER_BYTES:
                raise DownloadError(f"{url} sent over 200 MB. Choose a smaller area.")
            if time.monotonic() > deadline:
                raise requests.Timeout
    try:
        json.loads(body)
    except ValueError:
        raise DownloadError(
            f"{url} did not answer with JSON. Check for a proxy or a log-in page. {_OFFLINE}"
        ) from None
    response.raw = io.BytesIO(body)


@contextmanager
def _osmnx_set_up(servers: Servers, url: str) -> Iterator[None]:
    """Set osmnx's globals for one request and restore them: the caller's code may rely on them."""
    from osmnx import settings

    deadline = time.monotonic() + servers.timeout + 1
    hooks = {"response": lambda response, **_: _vet(response, url, deadline)}
    ours = {
        "nominatim_url": servers.nominatim,
        "overpass_url": servers.overpass,
        "requests_timeout": servers.timeout,
        "requests_kwargs": {**settings.requests_kwargs, "hooks": hooks},
        "http_user_agent": f"tlsumo/{version('tlsumo')} (traffic signal timing, through OSMnx)",
        "use_cache": False,  # Its cache never expires, and is not written atomically.
        "overpass_rate_limit": False,  # Its check sleeps a minute when there is no connection.
        "doh_url_template": None,  # It would ask Google's resolver when a name is unknown.
    }
    theirs, resolver = {name: getattr(settings, name) for name in ours}, socket.getaddrinfo
    try:
        vars(settings).update(ours)
        yield
    finally:
        vars(settings).update(theirs)
        socket.getaddrinfo = resolver


def _with_retries(servers: Servers, url: str, ask: Callable[[], Any]) -> Any:
    waits = iter(servers.waits)
    while True:
        try:
            with _osmnx_set_up(servers, url):
                return ask()
        except _BusyError as busy:
            wait = next(waits, None)
            if wait is None or (busy.wait or 0) > _LONGEST_WAIT:
                raise DownloadError(
                    f"{url} is too busy ({busy}). Try again later. {_OFFLINE}"
                ) from None
            time.sleep(wait if busy.wait is None else busy.wait)
        except (requests.Timeout, urllib3.exceptions.TimeoutError) as error:
            raise DownloadError(
                f"{url} did not answer within {servers.timeout:g} s. Try again later, or with a "
                f"smaller area. {_OFFLINE}"
            ) from error
        except (OSError, urllib3.exceptions.HTTPError) as error:
            raise DownloadError(
                f"{url} cannot be reached. Check the internet connection. {_OFFLINE}"
            ) from error
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise DownloadError(
                f"{url} gave an answer of an unexpected form ({error}). Check the address."
            ) from error


def fetch(servers: Servers, url: str, question: str, ask: Callable[[], Any]) -> Any:
    """Return what `ask` does, as JSON data. An answer that is not empty is kept for next time."""
    if servers.cache is None:
        return _with_retries(servers, url, ask)
    key = hashlib.sha256(f"{url}\n{question}".encode(errors="replace")).hexdigest()
    path = servers.cache / f"{key}.json"
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads(path.read_bytes())
        if stored["format"] == CACHE_FORMAT and time.time() - stored["time"] < CACHE_DAYS * 86400:
            return stored["answer"]
    answer = _with_retries(servers, url, ask)
    if answer:
        # A cache that cannot be written costs time, but is no reason to lose the download.
        with suppress(OSError, InputError):
            servers.cache.mkdir(parents=True, exist_ok=True)
            entry = {"format": CACHE_FORMAT, "time": time.time(), "answer": answer}
            write_together({path: json.dumps(entry).encode()})
    return answer


@dataclass(frozen=True, slots=True)
class FoundPlace:
    name: str
    lat: float
    lon: float
    outline: Area


def find_place(query: str, servers: Servers) -> FoundPlace:
    """Find Nominatim's best match, which osmnx's default would pass over for any with a polygon."""
    import osmnx

    def ask() -> dict[str, Any]:
        try:
            best = osmnx.geocode_to_gdf(query, which_result=1).iloc[0]
        except osmnx._errors.InsufficientResponseError:
            return {}
        return {
            "name": best.get("display_name", query),
            "point": [float(best["lat"]), float(best["lon"])],
            "outline": best.geometry.__geo_interface__,
        }

    found = fetch(servers, servers.nominatim, query, ask)
    if not found:
        raise InputError(
            f'No place called "{query}" was found, and it is not a file. Check the spelling, '
            "add the country, or give a box."
        )
    return FoundPlace(found["name"], found["point"][0], found["point"][1], shape(found["outline"]))


def _query(area: Area, timeout: float) -> str:
    """Write the Overpass query. osmnx's own has no relations, and its graphs drop lanes' tags."""
    west, south, east, north = area.bounds
    return (
        f"[out:json][timeout:{max(1, round(timeout))}];"
        f'way["highway"~"^({"|".join(ROAD_KINDS)})$"]'
        f"({south:.7f},{west:.7f},{north:.7f},{east:.7f})->.roads;"
        '(.roads;node(w.roads);rel(bw.roads)["type"~"^restriction"];);out body;'
    )


def download_roads(name: str, area: Area, servers: Servers) -> StreetMap:
    from osmnx import _overpass

    if (size := square_kilometres(area)) > MAX_SQUARE_KILOMETRES:
        raise InputError(
            f"{name}: covers {size:,.0f} km², and downloads stop at {MAX_SQUARE_KILOMETRES:g}. "
            "Take a part with --radius or --bbox."
        )
    query = _query(area, servers.timeout)

    def ask() -> list[dict[str, Any]]:
        answer = _overpass._overpass_request(OrderedDict(data=query))
        # Overpass reports a query that it cut short with status 200 and part of the data.
        if "error" in answer.get("remark", ""):
            raise DownloadError(
                f"{servers.overpass} stopped early ({answer['remark']}). Try again later, or "
                "with a smaller area."
            )
        _to_streets(name, answer["elements"])  # so that a faulty answer is not cached
        return list(answer["elements"])

    return _to_streets(name, fetch(servers, servers.overpass, query, ask))


def _to_streets(name: str, elements: list[dict[str, Any]]) -> StreetMap:
    streets = StreetMap(name, notes=[SCOPE])
    for item in elements:
        tags = item.get("tags", {})
        if item["type"] == "node":
            streets.nodes[item["id"]] = Node(float(item["lon"]), float(item["lat"]), tags)
        elif item["type"] == "way" and is_road(tags):
            streets.ways[item["id"]] = Way(tuple(item["nodes"]), tags)
        elif item["type"] == "relation" and is_restriction(tags):
            members = tuple(Member(m["type"], m["ref"], m["role"]) for m in item["members"])
            streets.restrictions[item["id"]] = Relation(members, tags)
    check_size(streets)
    return streets
