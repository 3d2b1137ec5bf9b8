import shutil

import pytest

from tests.release.outputs import RELEASES


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    """The folder of what one release wrote. `only` narrows a test to one of them."""
    return request.param


@pytest.fixture
def stored(release, tmp_path, monkeypatch):
    """A copy of what a release wrote, as the working folder."""
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "stored"))
    return tmp_path / "stored"
