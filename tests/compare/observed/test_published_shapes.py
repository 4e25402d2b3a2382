"""Shapes that agencies publish, in which a plain sum or date would be wrong."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import epitwin

COUNTS = np.random.default_rng(1).poisson(20, (4, 12))
DAYS = pd.date_range("2021-03-01", periods=12)


def read(text, **options):
    Path("cases.csv").write_text(text)
    return epitwin.data("cases.csv", **options).frame


def long(series, heading="age"):
    rows = (
        f"{day.date()},{name},{n}"
        for name in series
        for day, n in zip(DAYS, series[name], strict=True)
    )
    return "\n".join([f"date,{heading},new_cases", *rows])


def test_subtotals_of_ages_are_not_counted_twice():
    a, b, c, d = COUNTS
    nested = {"00_29": a, "30_59": b, "00_59": a + b, "60_79": c, "80+": d, "60+": c + d}
    assert read(long(nested))["new"].sum() == COUNTS.sum()
    small = {"0-4": a, "5-17": b, "0-17": a + b, "18+": 9 * c}
    assert read(long(small))["new"].sum() == (a + b + 9 * c).sum()
    with pytest.raises(epitwin.InputError, match="'0-17' and '15-64' overlap"):
        read(long({"0-17": a, "15-64": b, "65+": c}))


@pytest.mark.parametrize(
    ("heading", "names"), [("Geschlecht", "MW"), ("IdLandkreis", (1001, 1002))]
)
def test_series_under_any_heading_can_be_added_up(heading, names):
    text = long(dict(zip(names, COUNTS, strict=False)), heading)
    with pytest.raises(epitwin.InputError, match="--total none"):
        read(text)
    assert read(text, total="none")["new"].sum() == COUNTS[:2].sum()


@pytest.mark.parametrize(
    "heading", ["cases_last_7_days", "newCasesRollingSum", "cases_per_100k", "tests"]
)
def test_a_column_that_says_it_is_no_count_is_taken_only_if_named(heading):
    text = pd.DataFrame({"date": DAYS, heading: COUNTS[0]}).to_csv(index=False)
    with pytest.raises(epitwin.InputError, match=f"seems to hold .*--column '{heading}'"):
        read(text)
    with pytest.warns(UserWarning, match="seems to hold"):
        assert read(text, column=heading, kind="daily")["new"].sum() == COUNTS[0].sum()


@pytest.mark.parametrize(
    ("header", "times", "first"),
    [
        ("Week commencing", ["2023-10-02", "2023-10-09", "2023-10-16"], "2023-10-08"),
        (
            "REGION TYPE,YEAR,WEEK",
            ["National,2023,40", "National,2023,41", "National,2023,42"],
            "2023-10-07",
        ),
        ("Month", ["Jan-20", "Feb-20", "Mar-20"], "2020-01-31"),
        ("Year,Week", ["2023,40", ",41", ",42"], "2023-10-08"),
    ],
)
def test_periods_are_dated_by_their_last_days(header, times, first):
    frame = read("\n".join([f"{header},new_cases", *(f"{time},5" for time in times)]))
    assert (str(frame.index[0].date()), frame["new"].sum()) == (first, 15)


def test_a_total_of_the_year_to_date_is_carried_on():
    rows = [f"{year},{week},{10 * week}" for year in (2022, 2023) for week in range(1, 53)]
    with pytest.warns(UserWarning, match="year to date"):
        frame = read("\n".join(["year,week,cumulative_cases", *rows]))
    assert frame["cumulative"].tolist() == list(range(10, 1050, 10))


def test_one_low_row_in_january_is_no_new_start():
    totals = np.arange(1000, 1060)
    totals[33] = 0
    days = pd.date_range("2021-12-01", periods=60)
    text = pd.DataFrame({"date": days, "cumulative_cases": totals}).to_csv(index=False)
    with pytest.warns(UserWarning, match="2022-01-03"):
        assert read(text)["cumulative"].iloc[-1] == 1059


def test_the_cdcs_mark_for_a_blank_is_not_the_name_of_a_place():
    rows = (f"National,X,2019,{week},{cases}" for week, cases in enumerate([5, 9, 4, 8, 2], 40))
    Path("flu.csv").write_text("\n".join(["REGION TYPE,REGION,YEAR,WEEK,ILITOTAL", *rows]))
    (place,) = epitwin.data("flu.csv", column="ILITOTAL").summary["places"]
    assert place["place"] is None
