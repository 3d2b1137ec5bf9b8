"""Share a population among the cores. Kernels that release the GIL need only threads for it."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from tlsumo.core.problem import Floats
from tlsumo.models.timing.layout import Timings


def on_all_cores(work: Callable[[Timings], Floats], timings: Timings, batch: int = 1) -> Floats:
    """The rows of `work` for all timings. No thread is started for fewer than `batch` plans."""
    count = len(timings.offsets)
    threads = min(numba.config.NUMBA_NUM_THREADS, count // batch)
    if threads <= 1:
        return work(timings)
    pieces = min(4 * threads, count // batch)
    parts = map(Timings, *(np.array_split(array, pieces) for array in timings))
    with ThreadPoolExecutor(threads) as pool:
        return np.concatenate(list(pool.map(work, parts)))
