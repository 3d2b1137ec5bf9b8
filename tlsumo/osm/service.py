"""Make requests of Nominatim and Overpass through osmnx, by their posted rules, and cache answers.

A request names tlsumo. It is tried again a few times, after an announced wait, and never for ever.
"""

import hashlib
import html
import io
import json
import logging
import os
import re
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import requests
import urllib3

from tlsumo.core.errors import DownloadError, InputError
from tlsumo.files.atomic import write_together

CACHE_FORMAT = 1
CACHE_DAYS = 30
MAX_ANSWER_BYTES = 200 * 1024**2
_BUSY = {429, 502, 503, 504}
_LONGEST_WAIT = 120.0
_LONGEST_QUOTE = 200
_OFFLINE = "Or import an OSM file, which needs no connection."
_log = logging.getLogger(__name__)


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
    waits: tuple[float, ...] = (30.0, 30.0, 60.0)
    """Seconds before each further try, unless the server asks for more. Overpass's rule is 30."""


class _TryAgainError(Exception):
    """The server is busy or at fault for now. `wait` is the seconds that it asks for, or 0."""

    def __init__(self, cause: str, wait: float = 0.0) -> None:
        super().__init__(cause)
        self.wait = wait


def printable(text: object) -> str:
    """A server's text as one short line, which is safe to print."""
    line = "".join(filter(str.isprintable, " ".join(str(text).split())))
    return line if len(line) <= _LONGEST_QUOTE else f"{line[:_LONGEST_QUOTE]}..."


def _runtime_error(page: bytes) -> str | None:
    """The runtime error in one of Overpass's pages of HTML."""
    found = re.search(rb"runtime error[^<]*", page)
    return found and printable(html.unescape(found[0][:1000].decode(errors="replace")))


def _asked_wait(response: requests.Response) -> float:
    try:
        return urllib3.Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except urllib3.exceptions.InvalidHeader:
        return 0.0


def _vet(response: requests.Response, url: str, deadline: float) -> None:
    """Check an answer before osmnx sees it, since osmnx would retry a busy server without end."""
    if response.is_redirect:
        return
    with response.raw:
        if response.status_code in _BUSY:
            raise _TryAgainError(
                f"is too busy (HTTP {response.status_code})", _asked_wait(response)
            )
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
    # Overpass reports its own faults with status 200: as a page, or beside part of the data.
    try:
        answer = json.loads(body)
    except (ValueError, RecursionError):
        if error := _runtime_error(bytes(body)):
            raise _TryAgainError(f'stopped early ("{error}")') from None
        raise DownloadError(
            f"{url} did not answer with JSON. Check for a proxy or a log-in page. {_OFFLINE}"
        ) from None
    if isinstance(answer, dict) and "error" in str(answer.get("remark")):
        raise _TryAgainError(f'stopped early ("{printable(answer["remark"])}")')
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


def request(servers: Servers, url: str, ask: Callable[[], Any]) -> Any:
    """Return what `ask` does, which makes one of osmnx's requests to `url`."""
    waits = iter(servers.waits)
    while True:
        try:
            with _osmnx_set_up(servers, url):
                return ask()
        except _TryAgainError as fault:
            wait = next(waits, None)
            if wait is None or fault.wait > _LONGEST_WAIT:
                when = (
                    f"in {fault.wait / 60:,.0f} minutes" if fault.wait > _LONGEST_WAIT else "later"
                )
                raise DownloadError(
                    f"{url} {fault}. Try again {when}, or with a smaller area. {_OFFLINE}"
                ) from None
            wait = max(wait, fault.wait)
            _log.warning("%s %s. Waiting %.0f s to try again.", url, fault, wait)
            time.sleep(wait)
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


class Cached(NamedTuple):
    answer: Any
    age: float
    """Seconds since it was downloaded."""


def _entry(cache: Path, url: str, question: str) -> Path:
    key = hashlib.sha256(f"{url}\n{question}".encode(errors="replace")).hexdigest()
    return cache / f"{key}.json"


def recall(servers: Servers, url: str, question: str) -> Cached | None:
    """The answer that was kept, unless it is too old or damaged."""
    if servers.cache is not None:
        with suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(_entry(servers.cache, url, question).read_bytes())
            age = time.time() - stored["time"]
            if stored["format"] == CACHE_FORMAT and age < CACHE_DAYS * 86400:
                return Cached(stored["answer"], max(age, 0.0))
    return None


def keep(servers: Servers, url: str, question: str, answer: object) -> None:
    if servers.cache is None:
        return
    # A cache that cannot be written costs time, but is no reason to lose the download.
    with suppress(OSError, InputError):
        servers.cache.mkdir(parents=True, exist_ok=True)
        entry = {"format": CACHE_FORMAT, "time": time.time(), "answer": answer}
        write_together({_entry(servers.cache, url, question): json.dumps(entry).encode()})
