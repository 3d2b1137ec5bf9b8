"""Read small text files in whatever encoding they were saved."""

import unicodedata
from pathlib import Path

import chardet

from tlsumo.core.errors import InputError

MAX_BYTES = 20 * 1024**2


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    limit = limit or MAX_BYTES
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError as error:
        raise InputError(f"{path}: no such file. Check the path.") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    if len(content) > limit:
        raise InputError(f"{path}: is over {limit >> 20} MB. Keep only what the area needs.")
    return content


def read_opening(path: Path) -> str:
    """Enough of a file's start to tell its format. Compressed XML counts as XML."""
    try:
        with path.open("rb") as file:
            content = file.read(256)
    except OSError:
        content = read_bytes(path)  # which words the fault
    if content.startswith(b"\x1f\x8b"):
        return "<"
    return content.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").decode("latin-1")


def fold(name: str) -> str:
    """A name without the differences that people do not see: case, spacing, kind of quote."""
    plain = unicodedata.normalize("NFKC", name).casefold().translate(_LOOKALIKES)
    return " ".join(plain.split())


_LOOKALIKES = str.maketrans("\u2018\u2019\u201c\u201d\u2013\u2014", "''\"\"--", "\u200b\ufeff")


def decode(path: Path, content: bytes, *, encoding: str | None = None) -> str:
    """The text of a file, in the `encoding` that the user named, or else in the likeliest one."""
    if encoding is not None:
        # The user knows, so a stray byte does not refuse the file.
        return content.decode(encoding, errors="replace").removeprefix("\ufeff")
    found = chardet.detect(
        content,
        # A table's only accent may be in its last row.
        max_bytes=len(content) + 1,
        # Among all that chardet knows, a short Western table passes for Macintosh text.
        encoding_era=chardet.EncodingEra.MODERN_WEB,
        prefer_superset=True,
        compat_names=False,
    )
    try:
        return content.decode(found["encoding"] or "utf-8")
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: is not text, or is damaged or cut short. Save it again as UTF-8."
        ) from error
