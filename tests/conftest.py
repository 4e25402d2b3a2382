from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data beside the checkout. Tests that need it skip without it."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data files are absent")
    return folder


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    """Commands write under the working folder, so each test gets its own."""
    monkeypatch.chdir(tmp_path)


def pytest_make_parametrize_id(val, argname):
    """Workers must collect the same names, and the bytes of an archive hold the time of day."""
    return argname if isinstance(val, bytes) else None
