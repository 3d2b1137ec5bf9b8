import pytest

from scripts.benchmarking.grid_city import write_grid
from tests.support import tlsumo


@pytest.fixture(scope="session")
def city(tmp_path_factory):
    """The command for a grid just large enough to be searched by areas, and its unbroken run."""
    folder = tmp_path_factory.mktemp("city")
    config = write_grid(folder / "grid", 5, 5, 120)
    command = ["run", config, "--effort", 0.01, "--max-cycle", 45, "--seeds", 1, "--no-report"]
    done = tlsumo(*command, "-o", folder / "out")
    assert done.returncode == 0, done.stderr
    return list(map(str, command)), folder / "out"
