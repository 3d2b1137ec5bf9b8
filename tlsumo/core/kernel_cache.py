"""A place for numba's compiled kernels, even in a read-only install with no writable home."""

from __future__ import annotations

import atexit
import logging
import os
import shutil
import tempfile
from functools import cache

import numba

from tlsumo.core.errors import InputError

_VARIABLE = "NUMBA_CACHE_DIR"
_log = logging.getLogger(__name__)


def _is_cacheable() -> bool:
    try:
        numba.njit(cache=True)(_is_cacheable)  # This looks for a folder, and compiles nothing.
    except RuntimeError:
        return False
    return True


@cache
def ensure_kernel_cache() -> None:
    """Call this before a kernel is defined, since numba refuses one that it cannot cache.

    A temporary cache is private to this process and its workers, because numba runs what it finds
    in one.
    """
    if _is_cacheable():
        return
    try:
        folder = tempfile.mkdtemp(prefix="tlsumo-")
    except OSError as error:
        raise InputError(
            f"No folder can be written for compiled code ({error}). Set {_VARIABLE} and TMPDIR "
            "to folders that can."
        ) from error
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ[_VARIABLE] = numba.config.CACHE_DIR = folder
    _log.warning(
        "Compiled code cannot be kept beside tlsumo or in your home folder, so each command "
        "compiles it again. Set %s to a folder that can be written, to save that time.",
        _VARIABLE,
    )
