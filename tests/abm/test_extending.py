"""The subclass of docs/guides/extending.md does what that page says."""

import sys

import pytest

import epitwin
from docs.blocks import DOCS, Page

PAGE = Page(DOCS / "guides" / "extending.md")
SUBCLASS, USAGE = PAGE.files["tracing.py"], dict(PAGE.steps)["python"]


@pytest.fixture(autouse=True)
def saved_subclass(tmp_path, monkeypatch):
    (tmp_path / "tracing.py").write_text(SUBCLASS)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("tracing", None)


def test_its_use_from_python():
    made = {}
    exec(USAGE, made)
    model, frame = made["model"], made["ensemble"].frame
    assert frame.loc[0].to_numpy().tolist() == model.frame.to_numpy().tolist()
    assert model.datacollector.get_model_vars_dataframe()["found"].iloc[-1] > 0
    untraced = epitwin.simulate(made["town"], runs=10, seed=1).frame
    assert frame["incidence"].sum() < untraced["incidence"].sum() / 2
    assert made["result"].summary["runs"] == 10
