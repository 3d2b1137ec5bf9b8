import socket

import pytest


@pytest.fixture(autouse=True)
def closed_port(monkeypatch, tmp_path):
    """No test can reach a real server: the default addresses lead to a port that refuses."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{reserved.getsockname()[1]}"
        for name in ("TLSUMO_NOMINATIM_URL", "TLSUMO_OVERPASS_URL"):
            monkeypatch.setenv(name, url)
        monkeypatch.setenv("TLSUMO_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield url
