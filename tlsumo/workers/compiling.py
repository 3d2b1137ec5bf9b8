"""Compile the kernel in a process of its own, so that SUMO's first runs need not wait for it.

A thread would not do: Python can crash if it ends while LLVM is at work.
"""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tlsumo.core.network import Network
from tlsumo.models.queue.compiling import is_cached, load_kernel
from tlsumo.signals.control.parsing import parse

_WITH_CONTROLLERS = "--with-controllers"


@contextmanager
def compiled_meanwhile(network: Network, on_wait: Callable[[], None]) -> Iterator[None]:
    """Compile during the block. After it, numba's cache has the kernel for the given programs.

    If the other process fails, the first run compiles the kernel as usual.
    """
    with_controllers = any(parse(signal.program).decides for signal in network.signals.values())
    if is_cached(with_controllers):
        yield
        return
    # -P keeps the user's folder off the path of imports.
    command = [sys.executable, "-P", "-m", __name__]
    if with_controllers:
        command.append(_WITH_CONTROLLERS)
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as other:
        try:
            yield
            on_wait()
            other.wait()
        finally:
            other.kill()


if __name__ == "__main__":
    load_kernel(_WITH_CONTROLLERS in sys.argv)
