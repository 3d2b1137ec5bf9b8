"""tlsumo-files.json: which files of a folder tlsumo wrote, and a digest of each as written."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.files.documents import Shape, json_bytes, read_document
from tlsumo.store import folder_parts as parts

RECORD = "tlsumo-files.json"
FORMAT, FORMAT_VERSION = "tlsumo-files", 1
UNFINISHED, COMPARED = "unfinished", "comparison"
# A record may come from elsewhere, and must not reach outside its folder.
_OWN_NAME = re.compile(r"((gui|figures)/)?(?!\.+$)[^/\\:]+")


@dataclass(frozen=True, slots=True)
class FileEntry:
    part: str
    sha256: str | None
    """The digest as written; None for a file of the first release, which kept none."""
    about: str = ""
    """For a validation or a report, its plan's digest or `COMPARED`. For a scenario, a digest of
    what its import was asked for. A plan may be `UNFINISHED`."""


class _StoredRecord(Shape, strict=False):
    files: dict[str, FileEntry]


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_digest(path: Path) -> str:
    """The SHA-256 of a file's content; empty for what is no readable file."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def read_record(folder: Path) -> dict[str, FileEntry] | None:
    """A folder's entries by file name; None without a usable record, when all are the user's."""
    try:
        document = read_document(folder / RECORD, {FORMAT: FORMAT_VERSION}, "")
        files = _StoredRecord.checked(document).files
    except InputError:
        return None
    return {name: entry for name, entry in files.items() if _OWN_NAME.fullmatch(name)}


def record_bytes(entries: Mapping[str, FileEntry]) -> bytes:
    files = {name: asdict(entries[name]) for name in sorted(entries)}
    return json_bytes({"format": FORMAT, "format_version": FORMAT_VERSION, "files": files})


def known_files(folder: Path) -> dict[str, FileEntry]:
    """The files tlsumo wrote: those in the record, and the first release's, which kept none."""
    recorded, earlier = read_record(folder) or {}, {}
    for part in parts.PARTS:
        if set(part.marked_in(folder)) - recorded.keys():
            is_result = part in (parts.VALIDATION, parts.REPORT)
            about = (file_digest(folder / "plan.add.xml") or COMPARED) if is_result else ""
            for name in part.found_in(folder):
                # Nobody edits a checkpoint, so it counts as unchanged.
                digest = file_digest(folder / name) if part is parts.CHECKPOINT else None
                earlier[name] = FileEntry(part.name, digest, about)
    return earlier | recorded
