"""Drive sumo-gui, or sumo, through TraCI's socket.

SUMO listens on every network interface until it is connected to, so only --gui comes here.
"""

import socket
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from traci.connection import Connection
from traci.exceptions import FatalTraCIError, TraCIException

from tlsumo.core.errors import SumoError
from tlsumo.sumo.process import Child, started

_ports_in_use: set[int] = set()
_ports_lock = threading.Lock()


@contextmanager
def _reserved_port() -> Iterator[int]:
    """A free port that no other thread of ours is about to give to its SUMO."""
    with _ports_lock:
        port = 0
        while not port or port in _ports_in_use:
            with socket.socket() as probe:
                probe.bind(("127.0.0.1", 0))
                port = probe.getsockname()[1]
        _ports_in_use.add(port)
    try:
        yield port
    finally:
        _ports_in_use.discard(port)


def _connect(child: Child, port: int) -> Connection:
    while child.process.poll() is None:
        try:
            return Connection("127.0.0.1", port, None, None, False)
        except OSError:
            time.sleep(0.02)
    raise child.failure()


@contextmanager
def connected(name: str, arguments: Sequence[object], folder: Path) -> Iterator[Connection]:
    """Start sumo or sumo-gui. Its outputs are complete once the block has ended."""
    with (
        _reserved_port() as port,
        started(name, [*arguments, "--remote-port", port], folder) as child,
    ):
        connection = _connect(child, port)
        try:
            yield connection
            connection.close()
        except (FatalTraCIError, ConnectionError) as error:
            child.process.wait()
            raise child.failure() from error
        except TraCIException as error:
            raise SumoError(f"{name} refused a command: {error}") from error
        if child.process.wait():
            raise child.failure()
