"""The code and the commands of docs/extending.md, run as they are written."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import epitwin

PAGE = (Path(__file__).parents[2] / "docs" / "extending.md").read_text(encoding="utf-8")
SUBCLASS, USAGE = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
COMMANDS = re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)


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


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[1])
def test_the_commands(command):
    subprocess.run([sys.executable, "-m", *shlex.split(command)], check=True)
    (summary,) = Path("results").glob("*/summary.json")
    assert re.search(r"--engine (\S+)", command)[1] in summary.read_text(encoding="utf-8")
