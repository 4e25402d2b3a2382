from pathlib import Path

import pytest
from hypothesis import settings

import epitwin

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


@pytest.fixture
def no_pictures(monkeypatch):
    """For tests that save many folders and look at no figure, which would take most of the time."""
    for kind in (
        epitwin.Comparison,
        epitwin.Ensemble,
        epitwin.Explanation,
        epitwin.Fit,
        epitwin.Sensitivity,
        epitwin.Solution,
        epitwin.Sweep,
    ):
        monkeypatch.setattr(kind, "figures", lambda _: {})


def pytest_make_parametrize_id(val, argname):
    """Workers must collect the same names, and the bytes of an archive hold the time of day."""
    return argname if isinstance(val, bytes) else None
