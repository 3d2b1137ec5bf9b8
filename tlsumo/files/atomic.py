"""Outputs appear whole or not at all."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tlsumo.core.errors import InputError


def make_folder(folder: Path) -> None:
    """Create an output folder, and fail now, not after a long search, if it cannot be used."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot create this folder ({error.strerror}). Choose another with -o."
        ) from error
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder}: this folder is read-only. Choose another with -o.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` if the block succeeds."""
    draft = path.with_name(f".{uuid.uuid4().hex}.{path.name}")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write this file ({error.strerror}). "
            "Free some space or choose another folder."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_together(contents: Mapping[Path, bytes]) -> None:
    """Write files that belong together: none is replaced until all are on disk."""
    with ExitStack() as stack:
        for path, content in contents.items():
            stack.enter_context(replacing(path)).write_bytes(content)
