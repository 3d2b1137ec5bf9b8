"""Finished pieces of work on disk, each under a digest of all that it depends on."""

from __future__ import annotations

import gzip
import hashlib
import json
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from tlsumo.files.atomic import make_folder, write_together

FORMAT, FORMAT_VERSION = "tlsumo-step", 1
ENDING = ".step.json.gz"
Result = TypeVar("Result")


def digest(*parts: object) -> str:
    """Of plain data, such as JSON holds."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


class Store:
    """Plain data only, so that a store from elsewhere can run no code."""

    def __init__(
        self, folder: Path, *, recalls: bool = True, on_first: Callable[[], None] | None = None
    ) -> None:
        self._folder, self._recalls, self._on_first = folder, recalls, on_first

    def read(self, key: str, decode: Callable[[Any], Result]) -> Result | None:
        """None if it is missing or damaged, so that it is done again."""
        if not self._recalls:
            return None
        try:
            document = json.loads(gzip.decompress((self._folder / f"{key}{ENDING}").read_bytes()))
            is_known = document["format_version"] == FORMAT_VERSION
            return decode(document["result"]) if is_known else None
        except (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError):
            return None

    def write(self, key: str, result: object) -> None:
        make_folder(self._folder)
        if self._on_first is not None:
            self._on_first()
            self._on_first = None
        document = {"format": FORMAT, "format_version": FORMAT_VERSION, "result": result}
        content = gzip.compress(json.dumps(document, separators=(",", ":")).encode(), 1)
        write_together({self._folder / f"{key}{ENDING}": content})
