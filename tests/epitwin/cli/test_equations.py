"""`solve` and `analyse` from the command line."""

import json
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import epitwin
from epitwin.cli import cli


def run(command):
    return CliRunner().invoke(cli, command.split())


def test_solve_prints_json_and_saves_a_result_that_reads_back():
    result = run("solve seimr --set c=2 --log --jobs 2 --json --out beds")
    summary = json.loads(result.stdout)
    assert summary["over_capacity"]["M"]["days"] == pytest.approx(9.12, abs=0.02)
    table = pd.read_csv("beds/ode.csv")
    assert list(table) == ["day", "S", "E", "I", "M", "R", "incidence"]
    assert table["M"].iloc[-1] == pytest.approx(summary["final"]["M"])
    assert "dM/dt = gamma * I - omega * M" in Path("beds/report.html").read_text()
    saved = epitwin.read("beds")
    assert saved.summary == summary
    _, closer, plane = saved.plot().axes
    assert closer.get_yscale() == "log"
    assert [1000, 1000] in [list(line.get_ydata()) for line in closer.lines]
    assert (plane.get_xlabel(), plane.get_ylabel()) == ("S", "I")


def test_solve_tells_of_both_waves_and_warns_of_a_coarse_step():
    result = run("solve exit-strategy --method euler --step 1")
    assert ", then at " in result.stdout
    assert "too coarse" in result.stderr


@pytest.mark.parametrize(
    "command", ["solve sir --method rk4 --step 0", "solve sir --jobs 0", "analyse sir --day 900"]
)
def test_bad_input_exits_2_and_writes_nothing(command):
    result = run(command)
    assert (result.exit_code, result.stdout) == (2, "")
    assert command.split()[-2].lstrip("-") in result.stderr
    assert not list(Path().iterdir())


def test_analyse_prints_latex_and_saves_r():
    result = run("analyse exit-strategy --latex --out theory")
    assert result.stdout.startswith(r"\begin{align*}")
    assert r"R0 = \frac{\beta}{\gamma} = 5." in result.stdout
    assert "a second wave follows" in result.stdout
    assert epitwin.read("theory").frame.loc[0, "reproduction"] == pytest.approx(5 * 0.9999)


def test_a_scenario_with_no_infection_says_so():
    Path("still.toml").write_text('days = 5\npopulation = 9\n[compartments]\nA = "rest"\n')
    assert "No compartment rises" in run("solve still.toml --log").stdout
    assert "no transition is an infection" in run("analyse still.toml").stdout
