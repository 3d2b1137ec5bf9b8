"""Stream XML files, plain or gzipped, and turn every fault into a message."""

import gzip
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path
from typing import TypeAlias

from lxml import etree

from tlsumo.core.errors import InputError

Element: TypeAlias = etree._Element
MAX_BYTES = 4 * 1024**3
"""The largest file, uncompressed. The network of a large city is a few hundred megabytes."""
MAX_PACKING = 150
_ALWAYS_UNPACKED = 4 * 1024**2


class _Bounded:
    """Stops a small gzip file from unpacking without end."""

    def __init__(self, path: Path, raw: BufferedReader) -> None:
        self._raw = raw
        zipped = self._raw.peek(2).startswith(b"\x1f\x8b")
        self._file = gzip.GzipFile(fileobj=self._raw) if zipped else self._raw
        self._path, self._stored = path, path.stat().st_size

    def read(self, size: int) -> bytes:
        unpacked = self._file.tell()
        if max(unpacked, self._stored) > MAX_BYTES:
            raise InputError(f"{self._path}: holds over 4 GB of XML. Cut out a smaller area.")
        if unpacked > max(_ALWAYS_UNPACKED, MAX_PACKING * self._raw.tell()):
            raise InputError(
                f"{self._path}: unpacks to over {MAX_PACKING} times its size. Unpack it yourself."
            )
        return self._file.read(size)


@contextmanager
def _reading(path: Path) -> Iterator[_Bounded]:
    try:
        with path.open("rb") as raw:
            yield _Bounded(path, raw)
    except FileNotFoundError as error:
        raise InputError(f"{path}: no such file. Check the path.") from error
    except etree.XMLSyntaxError as error:
        raise InputError(
            f"{path}: not well-formed XML ({error.msg}). Mend it or export it again."
        ) from error
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(
            f"{path}: the gzip data is cut short or damaged. Copy it again."
        ) from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error


def _events(path: Path) -> Iterator[tuple[str, Element]]:
    with _reading(path) as file:
        events = etree.iterparse(
            file,
            events=("start", "end"),
            resolve_entities=False,
            remove_comments=True,
            remove_pis=True,
        )
        first = next(events)
        declarations = first[1].getroottree().docinfo.internalDTD
        if declarations is not None and declarations.entities():
            raise InputError(f"{path}: declares XML entities, which are refused. Write them out.")
        yield first
        yield from events


def children(path: Path) -> Iterator[Element]:
    """Each complete child of the root in turn. It is dropped once the next is asked for."""
    depth = 0
    for event, element in _events(path):
        depth += 1 if event == "start" else -1
        if event == "end" and depth == 1:
            yield element
            element.clear()
            while element.getprevious() is not None:
                del element.getparent()[0]


def read_tree(path: Path) -> Element:
    """The root of a file that is small enough to hold in memory."""
    events = _events(path)
    _, root = next(events)
    for _ in events:
        pass
    return root


def serialise(root: Element) -> bytes:
    etree.indent(root, space="    ")
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True) + b"\n"


def fault(path: Path, element: Element, cause: str) -> InputError:
    return InputError(f"{path}, line {element.sourceline}: <{element.tag}> {cause}")


def text(path: Path, element: Element, name: str) -> str:
    """A required attribute."""
    value = element.get(name)
    if value is None:
        raise fault(path, element, f'has no "{name}". Add it.')
    return str(value)


def number(path: Path, element: Element, name: str) -> float:
    """A required attribute that holds a finite number."""
    value = text(path, element, name)
    try:
        if math.isfinite(parsed := float(value)):
            return parsed
    except ValueError:
        pass
    raise fault(path, element, f'has {name}="{value}". Give a number, with a decimal point.')
