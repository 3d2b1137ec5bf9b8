"""Temporary folders that last as long as a block, and that say so when their disk is full."""

import errno
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lxml import etree

from tlsumo.core.errors import InputError
from tlsumo.files.watching import never_watch

_LEAST_ROOM = 2**20  # bytes
_REMEDY = "Free some space, or set TMPDIR to a folder on another disk."


def _full(place: Path) -> InputError:
    return InputError(f"{place}: the disk is full, so temporary files cannot be written. {_REMEDY}")


def _has_room(folder: Path) -> bool:
    return shutil.disk_usage(folder).free >= _LEAST_ROOM


def _was_cut_short(error: Exception, folder: Path) -> bool:
    """Whether a file of this folder found no room, though there may be some again by now."""
    cause = error.__cause__ or error
    is_refused = isinstance(cause, OSError) and cause.errno in (errno.ENOSPC, errno.EDQUOT)
    # SUMO's programs do not notice a full disk, and leave half an XML file.
    return folder.name in str(error) and (is_refused or isinstance(cause, etree.XMLSyntaxError))


@contextmanager
def scratch_folder(within: Path | None = None) -> Iterator[Path]:
    """An empty folder in TMPDIR, or `within` another folder.

    A failure in the block is reported as a full disk if that is its cause.
    """
    try:
        # Windows cannot delete a file that a virus scanner has open, which must not fail a run.
        temporary = tempfile.TemporaryDirectory(
            prefix="tlsumo-", dir=within, ignore_cleanup_errors=True
        )
    except OSError as error:
        raise InputError(f"No temporary folder can be made ({error}). {_REMEDY}") from error
    with temporary as name:
        folder = Path(name)
        never_watch(folder)
        if not _has_room(folder):
            raise _full(folder.parent)
        try:
            yield folder
        except Exception as error:
            if _was_cut_short(error, folder) or not _has_room(folder):
                raise _full(folder.parent) from error
            raise
