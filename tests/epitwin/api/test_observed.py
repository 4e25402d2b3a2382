"""Data given as a DataFrame, or as a result of `epitwin.data`, in place of a file."""

import pickle
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import epitwin
from epitwin.cli import cli

pytestmark = pytest.mark.filterwarnings("ignore::epitwin.ResultWarning")

DATES = pd.date_range("2020-03-01", periods=40)
RATES = {"Chad": 0.2, "Peru": 0.15}
TOTALS = {place: 4 * np.exp(rate * np.arange(40)) for place, rate in RATES.items()}
NEW = [1.234, 2.345, 7.0, 3.0]
SMALL = {"population": 500, "I": 5, "days": 50}


@pytest.fixture
def long():
    """The frame of two places that is also in cases.csv."""
    parts = [
        pd.DataFrame({"date": DATES, "country": p, "code": p[:2], "total": n})
        for p, n in TOTALS.items()
    ]
    frame = pd.concat(parts, ignore_index=True)
    frame.to_csv("cases.csv", index=False)
    return frame


def findings(result):
    apart = ("repeat", "identity", "notes", "files")
    return {key: value for key, value in result.summary.items() if key not in apart}


def laid_over(data, **options):
    result = epitwin.compare("sir", 2, 1, observed=data, overrides=SMALL, **options)
    return result, result.data("observed.csv")


def test_a_frame_gives_what_its_file_does(long):
    before = long.copy()
    fit = epitwin.fit("exponential", long, place="Peru")
    assert fit.summary["parameters"]["r"]["value"] == pytest.approx(0.15)
    assert findings(fit) == findings(epitwin.fit("exponential", "cases.csv", place="Peru"))
    waves = [epitwin.waves(each, place="Chad") for each in (long, "cases.csv")]
    assert findings(waves[0]) == findings(waves[1])
    _, seen = laid_over(long[long.country == "Chad"], columns="I=total")
    assert seen["I"].tolist() == pytest.approx(TOTALS["Chad"])
    assert long.equals(before)


@pytest.mark.parametrize(
    ("index", "last"),
    [
        (DATES[:4], "2020-03-04"),
        (DATES[:4].tz_localize("Asia/Tokyo").rename("when"), "2020-03-04"),
        (DATES[:4].date, "2020-03-04"),
        (DATES[:4].astype(str), "2020-03-04"),
        (pd.period_range("2020-03-02", periods=4, freq="W"), "2020-03-29"),
        (pd.MultiIndex.from_product([["Chad"], DATES[:4]]), "2020-03-04"),
        (pd.to_timedelta([0, 2, 4, 6], "D"), "day 6"),
        (pd.Index([7, 14, 21, 28], name="day"), "day 28"),
        (None, "day 3"),
    ],
)
@pytest.mark.parametrize("dtype", ["float64", "float32", "Float64", "object"])
def test_the_index_gives_the_times_and_numbers_stay_as_they_are(index, last, dtype):
    column = pd.Series(NEW, index, dtype)
    for data in (column, column.to_frame(), column.to_frame("new")):
        read = epitwin.data(data, kind="daily")
        assert read.frame["new"].tolist() == pytest.approx(NEW)
        assert read.summary["places"][0]["end"] == last


def test_a_blank_row_keeps_its_day():
    read = epitwin.data(pd.DataFrame({"new": [1, None, 3]}))
    assert read.frame["new"].to_dict() == {0: 1, 2: 3}
    assert "day 1" in read.warnings[0]


def test_deaths_may_be_a_frame_too():
    cases, deaths = (pd.Series(each, DATES[:3], name="total") for each in ([5, 6, 9], [0, 1, 2]))
    assert epitwin.data(cases, deaths=deaths).frame["cumulative_deaths"].tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.Series(NEW, [0, 7, 14, 21]), "rename_axis"),
        (pd.Series([None, *NEW]), "first row is blank"),
        (pd.DataFrame(), "empty"),
        (pd.DataFrame({("a", "b"): NEW}), "several levels"),
        (pd.DataFrame({"cases": [1, 2, "many", 4]}), "row 2: 'many'"),
        (pd.DataFrame({"cases": [1, np.inf, 3]}), "row 1: 'inf'"),
        (NEW, "list is not"),
    ],
)
def test_what_cannot_be_read_is_refused(data, message):
    with pytest.raises(epitwin.InputError, match=message):
        epitwin.fit("exponential", data)


@pytest.mark.parametrize(
    "options",
    [{}, {"start_at": 100, "days": "3:12"}, {"from_date": "2020-03-05"}, {"first_day": 4}],
)
def test_a_result_of_data_stands_for_its_file_and_options(long, options):
    options |= {"place": "Chad"}
    cases = epitwin.data("cases.csv", population=1e6, **options)
    fit = epitwin.fit("exponential", "cases.csv", population=1e6, **options)
    result, _ = laid_over("cases.csv", columns="incidence=new", **options)
    Path("cases.csv").unlink()
    cases = pickle.loads(pickle.dumps(cases))
    assert epitwin.fit("exponential", cases).summary == fit.summary
    assert laid_over(cases)[0].summary == result.summary


def test_the_days_that_data_chose_are_those_fitted(long):
    cases = epitwin.data(long, place="Chad", days="1:20")
    fit = epitwin.fit("exponential", cases)
    assert fit.frame["date"].tolist() == list(DATES[:20])
    assert "start_at=50" in fit.warnings[0]
    anew = epitwin.fit("exponential", cases, days="1:5")  # 4 exp(0.2 · 13) is the first past 50
    assert anew.frame["date"].tolist() == list(DATES[13:18]) and not anew.warnings
    late = epitwin.data(long[long.total > 50], place="Chad", days="2:9")
    assert not epitwin.fit("exponential", late).warnings


def test_options_beside_it_overrule_its_own_and_a_place_keeps_its_population(long):
    both = epitwin.data(long, place=["Chad", "Peru"], population=[1e5, 1e6])
    assert [each["place"] for each in epitwin.waves(both).summary["waves"]] == ["Chad", "Peru"]
    fit = epitwin.fit("exponential", both, place="PE", days="1:5").summary
    assert (fit["population"], fit["points"]) == (1e6, 5)
    with pytest.raises(epitwin.InputError, match="no population for Peru"):
        epitwin.fit("exponential", epitwin.data(long, place="Chad", population=1e5), place="Peru")
    with pytest.raises(epitwin.InputError, match="compare takes one place"):
        laid_over(both)


def test_a_result_that_is_read_back_brings_its_rows_place_and_population(long):
    options = {"place": "Chad", "population": 1e6, "days": "1:20", "first_day": 3}
    fresh = epitwin.data("cases.csv", out="saved", **options)
    Path("cases.csv").unlink()
    saved = epitwin.read("saved")
    fits = [epitwin.fit("exponential", each) for each in (fresh, saved)]
    pd.testing.assert_frame_equal(fits[0].frame, fits[1].frame)
    assert fits[1].summary["parameters"]["c"]["value"] == pytest.approx(np.log(4e-6) - 0.2)
    result, seen = laid_over(saved)
    assert seen.index.tolist() == list(range(3, 23))
    assert all("only the rows that were chosen" in each.warnings[0] for each in (result, fits[1]))


def test_lists_that_are_changed_later_do_not_reach_a_result(long):
    places, sizes, days = ["Peru", "Chad"], [1e5, 1e6], [1, 10]
    cases = epitwin.data(long, place=places, population=sizes, days=days)
    places.sort()
    sizes[0], days[1] = 7e5, 30
    fits = epitwin.fit("exponential", cases).summary["fits"]
    found = [(each["place"], each["population"], each["points"]) for each in fits]
    assert found == [("Peru", 1e5, 10), ("Chad", 1e6, 10)]


def test_a_changed_frame_is_not_passed_over(long):
    cases = epitwin.data(long, place="Chad")
    cases.frame.iloc[20] = 0
    with pytest.raises(epitwin.InputError, match="was changed after"):
        epitwin.waves(cases)


def test_named_columns_of_a_file_with_no_header_can_be_tied_to_curves():
    Path("bare.csv").write_text("5,1\n6,2\n9,3\n")
    cases = epitwin.data("bare.csv", columns="ill,total")
    assert laid_over(cases, columns="I=ill")[1].to_dict("list") == {"I": [5, 6, 9]}
    assert laid_over(cases)[1].to_dict("list") == {"incidence": [1, 1, 1]}


def test_the_folder_keeps_a_frame_so_that_its_command_repeats(long, monkeypatch):
    long["remark"] = "=1+1"
    fit = epitwin.fit("exponential", long, place="Peru", out="saved")
    with pytest.raises(epitwin.InputError, match="a different result"):
        epitwin.fit("exponential", long.assign(total=long.total + 1), place="Peru", out="saved")
    monkeypatch.chdir("saved")
    done = CliRunner().invoke(cli, [*shlex.split(fit.summary["repeat"])[1:], "--out=.", "--force"])
    assert done.exit_code == 0
    assert findings(epitwin.read(".")) == findings(fit)
    assert set(pd.read_csv("input-cases.csv")["remark"]) == {"'=1+1"}
