"""Follow `<include>`, which SUMO allows in every kind of input file."""

import gzip
import zlib
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.files import xml
from tlsumo.files.watching import watch

MAX_DEPTH = 16
_MARKS = b"<include", "<include".encode("utf-16-le")[:-1]
_BLOCK = 2**20


def included_file(source: Path, element: xml.Element, attribute: str = "href") -> Path:
    """The file that an element names. Files made on Windows part their folders with `\\`."""
    name = xml.text(source, element, attribute)
    for path in (source.parent / name, source.parent / name.replace("\\", "/")):
        if path.is_file():
            watch(path)
            return path
    raise xml.fault(source, element, f"names {name}, which does not exist. Mend the path.")


def require_shallow(path: Path, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"{path}: includes nest over {MAX_DEPTH} deep. Break the loop.")


def elements(path: Path, depth: int = 0) -> Iterator[tuple[Path, xml.Element]]:
    """The top elements of a file and of those it includes, each with its file."""
    require_shallow(path, depth)
    for element in xml.children(path):
        if element.tag == "include":
            yield from elements(included_file(path, element), depth + 1)
        else:
            yield path, element


def may_include(path: Path) -> bool:
    """Whether a file may include others. Its bytes are searched once, so runs parse nothing."""
    try:
        status = path.stat()
        return _holds_mark(path, status.st_mtime_ns, status.st_size)
    except (OSError, EOFError, zlib.error):
        return False  # Whoever reads the file names its fault.


@lru_cache(256)
def _holds_mark(path: Path, changed: int, size: int) -> bool:
    with path.open("rb") as raw:
        file = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
        seen = b""
        while file.tell() < xml.MAX_BYTES and (block := file.read(_BLOCK)):
            seen = seen[-len(_MARKS[1]) :] + block
            if any(mark in seen for mark in _MARKS):
                return True
    return False
