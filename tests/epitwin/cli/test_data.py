import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from typer.testing import CliRunner

import epitwin
from epitwin.cli import cli

DAYS = np.arange(240)
TWO_WAVES = np.round(1e4 * expit(0.2 * (DAYS - 25)) + 5e4 * expit(0.12 * (DAYS - 170)))


def run(line):
    return CliRunner().invoke(cli, line.split())


def summary(line):
    result = run(line + " --json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.fixture(autouse=True)
def cases(in_scratch_folder):
    dates = pd.date_range("2020-03-01", periods=len(DAYS))
    pd.concat(
        pd.DataFrame({"date": dates, "country": name, "total": size * TWO_WAVES}).assign(
            total_recovered=lambda rows: rows.total.shift(10, fill_value=0)
        )
        for name, size in (("NA", 1), ("=$\\frac$", 2))
    ).to_csv("cases.csv", index=False)


BOTH = "cases.csv --place na --place frac"


def test_data_prints_every_row_as_csv_and_saves_nothing():
    result = run("data cases.csv --place NA")
    assert result.stdout.splitlines()[:3] == [
        "date,cumulative,new",
        "2020-03-01,67,67",
        "2020-03-02,82,15",
    ]
    assert len(result.stdout.splitlines()) == 1 + len(DAYS)
    assert "read as cumulative" in result.stderr
    assert not Path("results").exists()


def test_data_reads_what_it_prints():
    printed = run("data cases.csv --place NA").stdout
    Path("again.csv").write_text(printed)
    assert run("data again.csv").stdout == printed


def test_places_stay_text():
    lines = run(f"data {BOTH} --days 1:1 --out saved").stdout.splitlines()
    assert lines[1:] == ["NA,2020-03-01,67,67", "'=$\\frac$,2020-03-01,134,134"]
    assert list(epitwin.read("saved").frame.index.levels[0]) == ["=$\\frac$", "NA"]


def test_waves_of_two_places():
    waves = summary(f"waves {BOTH} --out saved")["waves"]
    assert [wave["wave"] for wave in waves] == [1, 2, 1, 2]
    assert "2020-05" < waves[1]["start"] < "2020-08"  # between the two surges
    assert waves[0]["cases"] + waves[1]["cases"] == TWO_WAVES[-1]
    assert len(epitwin.read("saved").plot().axes) == 4


def test_a_logistic_fit_of_the_second_wave():
    fit = summary("fit logistic cases.csv --place NA --wave 2 --breaks 2020-06-01 --out saved")
    assert fit["parameters"]["K"]["value"] == pytest.approx(5e4, rel=1e-3)
    assert fit["parameters"]["r"]["value"] == pytest.approx(0.12, rel=1e-3)
    assert Path("saved/capacity.png").is_file()


@pytest.mark.slow
def test_several_models_and_places_share_one_table_and_figure():
    line = f"fit exponential,rates sir {BOTH} --population 1e6 --population 2e6 --days 1:25"
    result = run(f"{line} --free beta,I --starts 2 --holdout 5 --out saved")
    assert result.exit_code == 0, result.output
    saved = epitwin.read("saved")
    assert [row[2] for row in saved.tables()[1].rows] == ["1", "2", "3"] * 2
    for axes in saved.plot().axes[::2]:
        curves = [line.get_label() for line in axes.lines if "forecast" not in line.get_label()]
        assert sorted(curves) == ["data", "exponential", "held out", "rates", "sir"]
    assert "held-out rmse" in result.stdout and Path("saved/rates.png").is_file()


@pytest.mark.slow
def test_the_fitted_scenario_repeats_the_fit_and_runs_in_compare():
    first = summary(
        "fit sir cases.csv --place NA --population 12000 --days 1:60 --free beta,I --out a"
    )
    solved = epitwin.solve("a/scenario.toml").frame
    assert (solved.I + solved.R).to_numpy() == pytest.approx(epitwin.read("a").frame.fitted)
    assert summary(first["repeat"].removeprefix("epitwin ") + " --out b")["r2"] == first["r2"]
    assert summary("compare a/scenario.toml --runs 5 --seed 1")["runs"] == 5


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("data absent.csv", "no such file"),
        ("waves cases.csv", "--place"),
        ("waves cases.csv --place NA --days 1:2", "too few points"),
        ("data cases.csv --place NA --population 100", "more cases than people"),
        ("fit rates cases.csv --place NA", "--population"),
        ("fit exponential cases.csv --place NA --days 1:999", "outside the data"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(line, words):
    result = run(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr
    assert [path.name for path in Path().iterdir()] == ["cases.csv"]
