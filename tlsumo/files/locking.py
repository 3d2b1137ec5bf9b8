"""Keep other commands out of a folder, by a lock that the system drops when its process ends."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import lock_descriptor

from tlsumo.core.errors import InputError

_TRIES, _PAUSE = 20, 0.05  # s: enough for another program to save a single file
_descriptors: set[int] = set()


def _close_inherited() -> None:
    """Close the locks in a forked worker, which would keep them after its parent was killed."""
    while _descriptors:
        os.close(_descriptors.pop())


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_inherited)


def _open(folder: Path) -> int:
    """Open the folder itself for locking, so that not even a kill leaves a lock file."""
    if sys.platform == "win32":
        # Windows cannot lock a folder, but deletes this file when its last user ends.
        return os.open(folder / ".tlsumo-lock", os.O_RDWR | os.O_CREAT | os.O_TEMPORARY)
    return os.open(folder, os.O_RDONLY)


def _acquire(descriptor: int) -> bool:
    for _ in range(_TRIES):
        if lock_descriptor(descriptor, blocking=False):
            # The last holder may have removed the folder, which it had left empty.
            return os.fstat(descriptor).st_nlink > 0
        time.sleep(_PAUSE)
    return False


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Refuses a folder that is locked already, by whatever name and even by this process."""
    try:
        descriptor = _open(folder)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot open this folder ({error.strerror}). Choose another with -o."
        ) from error
    _descriptors.add(descriptor)
    try:
        if not _acquire(descriptor):
            raise InputError(
                f"{folder}: another tlsumo command is using this folder. Wait for it to end, or "
                "choose another folder with -o."
            )
        yield
    finally:
        with suppress(KeyError):  # In a forked worker it is closed already.
            _descriptors.remove(descriptor)
            os.close(descriptor)
