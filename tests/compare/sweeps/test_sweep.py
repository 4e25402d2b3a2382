import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import brentq

import epitwin
from epitwin.cli import terminal

SMALL = epitwin.load("sir", {"population": 2000, "I": 40, "days": 400})


def settings(vary=None, scenario=SMALL, **options):
    result = epitwin.sweep(scenario, vary, seed=1, only="ode", **options)
    return result.frame[result.summary["keys"]].to_numpy().tolist()


def test_a_full_grid_of_lists_and_ranges():
    expected = [[beta, days] for beta in (0.1, 0.2, 0.3) for days in (10, 20)]
    assert settings(["beta=0.1:0.3:3", "days=10,20"]) == expected
    assert settings({"beta": np.array([0.1, 0.2, 0.3]), "days": range(10, 21, 10)}) == expected
    assert settings("beta=0.01:1:3:log") == [[0.01], [0.1], [1]]
    assert settings("beta=min(1, 2),2*gamma") == [["min(1, 2)"], ["2*gamma"]]


def test_one_at_a_time_starts_from_the_scenario():
    found = settings(["c=2,4", "omega=0.4"], "seimr", design="one-at-a-time")
    assert found == [[4, 0.2], [2, 0.2], [4, 0.4]]


def test_a_latin_hypercube_has_one_point_in_each_stratum():
    found = np.array(settings({"beta": (0, 1), "gamma": "1:2"}, design="latin", samples=10))
    for column in (found - [0, 1]).T:
        assert sorted((10 * column).astype(int)) == list(range(10))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("beta,I\n0.25,2%\n0.5,10\n", "utf-8-sig"),
        ("My points;\r\n\r\nbeta;I\r\n0,25;2%\r\n0,5;10\r\n", "cp1252"),
        ("BETA\ti\n0.25\t2%\n\n0.50\t10\n", "utf-16"),
    ],
)
def test_points_from_a_table(text, encoding):
    Path("points.csv").write_bytes(text.encode(encoding))
    assert settings(points="points.csv") == [[0.25, "2%"], [0.5, "10"]]


@pytest.mark.parametrize("row", ["#DIV/0!,10", "n/a,10", ",10", "0.5", "0.5,10,3"])
def test_a_broken_row_of_points_is_never_dropped(row):
    Path("points.csv").write_text(f"beta,I\n0.25,20\n{row}\n")
    with pytest.raises(epitwin.InputError, match="points.csv, line 3"):
        settings(points="points.csv")


def test_each_point_is_the_comparison_at_that_setting_with_paired_differences():
    result = epitwin.sweep(SMALL, {"beta": [0.12, 0.2]}, 30, 4, baseline={"beta": 0.2})
    alone = [epitwin.compare(SMALL, 30, 4, overrides={"beta": beta}) for beta in (0.12, 0.2)]
    row, summary = result.frame.loc[0], alone[0].summary
    assert (row["verdict"], row["curve_error"]) == (summary["verdict"], summary["curve_error"])
    pd.testing.assert_frame_equal(result.data("runs.parquet").loc[1], alone[1].frame)
    totals = [each.frame["incidence"].groupby("run").sum() for each in alone]
    paired = stats.ttest_rel(totals[1], totals[0]).confidence_interval()
    assert (row["averted_low"], row["averted_high"]) == pytest.approx(paired)
    final = [
        brentq(lambda z, b=b: z - 1960 * -np.expm1(-14 * b * (z + 40) / 2000), 1, 2000)
        for b in (0.12, 0.2)
    ]
    assert row["averted_ode"] == pytest.approx(final[1] - final[0], rel=1e-3)


def test_one_side_alone():
    columns = epitwin.sweep(SMALL, "beta=0.2,0.3", 3, 1, only="agents").frame.columns
    assert "peak_agents" in columns
    assert not [name for name in columns if "ode" in name or "verdict" in name]


def test_precision_gives_each_point_the_runs_that_it_needs():
    frame = epitwin.sweep(SMALL, "population=1000,20000", 10, 1, precision=0.03).frame
    assert frame["runs"][0] > frame["runs"][1]
    assert ((frame["peak_high"] - frame["peak_low"]) / 2 <= 0.03 * frame["peak_agents"]).all()


def test_a_point_that_fails_is_reported_and_the_rest_go_on():
    scenario = epitwin.load(SMALL, {"transitions.1.rate": "gamma - I / 4000"})
    with pytest.warns(epitwin.ResultWarning, match="Point 1 failed.*negative on day"):
        result = epitwin.sweep(scenario, ["beta=0.02,0.5,0.03", "I=40"], 5, 1, out="out")
    assert list(result.frame["error"].notna()) == [False, True, False]
    assert list(epitwin.read("out").outcomes.index.unique("point")) == [0, 2]
    assert {"heatmap.png", "curves.png", "report.html"} < {p.name for p in Path("out").iterdir()}


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ("bta=1,2", {}, "Did you mean 'beta'"),
        ("beta=0.1:0.3:0", {}, "range is empty"),
        ("beta=0.3:0.1:4", {}, "range is empty"),
        ("beta=0.1:0.3", {}, "needs a count"),
        ("beta=0.1,,2", {}, "empty entry"),
        ({"beta": []}, {}, "empty entry"),
        ("beta=0.1,-1", {}, "beta=-1.*negative"),
        ("I=5,0.1", {}, "round to 0"),
        (["beta=1", "parameters.beta=2"], {}, "varied twice"),
        (["beta=0:1:1000", "gamma=0:1:1000"], {}, "1,000,000 points"),
        (None, {}, "nothing to sweep"),
        ("beta=1,2", {"baseline": {"beta": 3}}, "not one of the points"),
        ("beta=1,2", {"model": "pair"}, "grid"),
    ],
)
def test_bad_input_is_refused_before_any_run(vary, options, message, monkeypatch):
    monkeypatch.delattr("abm.batches.workers.run_block")
    with pytest.raises(epitwin.InputError, match=message):
        epitwin.sweep(SMALL, vary, out="out", **options)
    assert not Path("out").exists()


def test_a_large_batch_first_gives_its_size_and_cost(capsys):
    with terminal.session():
        epitwin.sweep(SMALL, "days=5,6", 600, 1)
    assert re.search(r"1,200 runs to do. Estimated time: about .* MB", capsys.readouterr().err)


def test_users_text_stays_text_in_a_spreadsheet():
    epitwin.sweep(SMALL, {"name": ["=1+1", "@x", "NA"]}, only="ode", out="out")
    cells = pd.read_csv("out/sweep.csv", keep_default_na=False)["name"]
    assert list(cells) == ["'=1+1", "'@x", "NA"]
    assert list(epitwin.read("out").frame["name"]) == ["=1+1", "@x", "NA"]


def test_the_baseline_may_be_typed_as_text_and_is_named_over_the_table():
    result = epitwin.sweep("sir", {"beta": [0.2, 0.3]}, 4, 1, baseline="beta=0.3")
    (table,) = result.tables()
    assert "against beta=0.3" in table.title
    other, baseline = (row[table.header.index("averted")] for row in table.rows)
    assert ("±" in other, baseline) == (True, "0")


def test_timing_is_compared_over_the_runs_that_took_off():
    """At the lower beta more runs die out on their first days, and the rest peak later."""
    result = epitwin.sweep("sir", {"beta": [0.15, 0.11]}, 200, 1, overrides={"I": 1, "days": 800})
    runs, row = result.outcomes, result.frame.loc[1]
    days = runs[runs["total"] > 5000].groupby("point")["peak_day"].mean()
    assert row["peak_day_change"] == pytest.approx(days[1] - days[0])
    assert 80 < row["peak_day_change_low"] < row["peak_day_change"] < row["peak_day_change_high"]


def test_points_within_the_noise_are_not_ranked():
    small = {"population": 2000, "I": 20}
    close = epitwin.sweep("sir", {"beta": [0.3, 0.1501, 0.15]}, 40, 1, overrides=small)
    assert sorted(close.summary["fewest_infections"]) == [1, 2]
    assert "cannot be told apart" in close.sentences()[1]
    clear = epitwin.sweep("sir", {"beta": [0.3, 0.2, 0.15]}, 40, 1, overrides=small)
    assert "averted at beta=0.15" in clear.sentences()[1]
