"""Ask Nominatim and Overpass through osmnx: cached, retried a few times, and never for ever."""

from __future__ import annotations

import hashlib
import io
import json
import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import requests
import urllib3

from tlsumo.core.errors import DownloadError, InputError
from tlsumo.files.atomic import write_together

CACHE_FORMAT = 1
CACHE_DAYS = 30
MAX_ANSWER_BYTES = 200 * 1024**2
_BUSY = {429, 502, 503, 504}
_LONGEST_WAIT = 120.0
_OFFLINE = "Or import an OSM file, which needs no connection."


def _cache_folder() -> Path | None:
    """None for a user without a home, as a container may have."""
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
    """Sees each answer before osmnx does, which would retry a busy server without end."""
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
    """osmnx is configured through globals, which the caller's own code may rely on."""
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
    """What `ask` returns, as JSON data. An answer that is not empty is kept for next time."""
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
