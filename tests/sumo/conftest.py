import pytest

from tests.support import build_crossroads


@pytest.fixture(scope="session")
def crossroads(tmp_path_factory):
    """With pavements and signalled crossings."""
    folder = tmp_path_factory.mktemp("crossroads")
    return build_crossroads(folder, "--sidewalks.guess", "--crossings.guess")


@pytest.fixture(scope="module", autouse=True)
def no_unused_schemas():
    """Overrides the shared fixture: these tests start SUMO exactly as the product does."""
