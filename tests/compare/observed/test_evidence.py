"""Time, kind, totals and place are settled by values and headings together, or refused."""

import gzip
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import epitwin
from compare.observed.inputs import File
from compare.observed.options import Source, Window
from compare.observed.overlay import observed_curves

pytestmark = pytest.mark.filterwarnings("ignore::epitwin.ResultWarning")

FAULTS = Path(__file__).with_name("faults")
NEW = [3, 20, 50, 10]
DATES = pd.date_range("2024-05-01", periods=40)


def saved(text):
    Path("data.csv").write_text(text)
    return "data.csv"


def timed(heading, times, counts=NEW):
    rows = (f"{time},{count}" for time, count in zip(times.split("|"), counts, strict=True))
    return saved("\n".join([f"{heading},cases", *rows]))


def extent(data, **options):
    (place,) = epitwin.data(data, **options).summary["places"]
    return place["rows"], place["start"], place["end"], place["cumulative"]


def total(data, **options):
    return extent(data, **options)[-1]


BIWEEKS = {"time": "biweek", "time_unit": 14}
READ = [
    ("revised-total.csv", {}, (12, "2024-05-01", "2024-05-12", 186)),
    ("total-heading.csv", {"kind": "daily"}, (5, "2024-05-01", "2024-05-29", 1550)),
    ("total-and-parts.csv", {}, (4, "2024-05-01", "2024-05-04", 172)),
    ("country-and-provinces.csv", {}, (4, "2020-06-13", "2020-06-16", 192)),
    ("epiweek.csv", {}, (6, "2024-01-06", "2024-02-10", 225)),
    ("monthly.csv", {}, (4, "2020-03-31", "2020-06-30", 83)),
    ("weekly-no-year.csv", {"time": "rows", "time_unit": "week"}, (4, "day 7", "day 28", 83)),
    ("biweek-sites.csv", BIWEEKS | {"place": 2}, (3, "day 14", "day 42", 28)),
    ("biweek-sites.csv", {"time_unit": 14, "place": "site=1"}, (3, "day 14", "day 42", 41)),
    ("weeks-over-new-year.csv", {}, (6, "day 350", "day 385", 225)),
    ("mmwr-53.csv", {}, (5, "2014-12-20", "2015-01-17", 137)),
    ("line-list.csv", {}, (7, "2024-05-01", "2024-05-07", 5)),
    ("two-date-columns.csv", {"time": "date_onset"}, (3, "2020-03-01", "2020-03-03", 28)),
    ("merged.xlsx", {"place": "Italy"}, (10, "2020-03-01", "2020-03-10", 145)),
]


@pytest.mark.parametrize(("name", "options", "expected"), READ)
def test_a_file_and_its_frame_are_read(name, options, expected):
    assert extent(FAULTS / name, **options) == expected
    read = pd.read_csv if name.endswith("csv") else partial(pd.read_excel, engine="openpyxl")
    assert extent(read(FAULTS / name), **options) == expected


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("total-heading.csv", {}, "by its name, but it rises and falls.*--kind daily"),
        ("weekly-no-year.csv", {}, "'Week ending'.*--time-unit"),
        ("biweek-sites.csv", {}, "'biweek'.*--time-unit"),
        ("biweek-sites.csv", BIWEEKS, "twice.*--place 'site=1'"),
        ("two-date-columns.csv", {}, "'date_updated', 'date_onset'.*--time"),
    ],
)
def test_weak_evidence_names_the_option(name, options, message):
    with pytest.raises(epitwin.InputError, match=message):
        epitwin.data(FAULTS / name, **options)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("sars2003.csv", {"place": "Canada"}, (96, "2003-03-17", "2003-07-11", 250)),
        ("sars2003.csv", {"place": "United States"}, (94, "2003-03-19", "2003-07-11", 75)),
        (
            "nrevss.csv",
            {"column": "TOTAL A", "kind": "daily"},
            (155, "2015-10-10", "2018-09-22", 296_139),
        ),
        ("ilinet_nat.csv", {"column": "ILITOTAL"}, (1095, "1997-10-04", "2018-09-22", 9_468_903)),
        ("rki_flu.tsv", {"place": "Deutschland"}, (338, "2020-01-05", "2026-06-21", 1_368_191)),
    ],
)
def test_surveillance(shared_data, name, options, expected):
    assert extent(shared_data / "surveillance" / name, **options) == expected


@pytest.mark.parametrize(
    ("heading", "times", "options", "first", "last"),
    [
        ("date", "202411|202412|202501|202502", {}, "2024-11-30", "2025-02-28"),
        ("week", "202401.0|202402.0|202403.0|202404.0", {}, "2024-01-07", "2024-01-28"),
        ("x", "202401|202402|202403|202404", {"time_unit": "us-week"}, "2024-01-06", "2024-01-27"),
        ("x", "Mar 2020|Apr 2020|May 2020|Jun 2020", {}, "2020-03-31", "2020-06-30"),
        ("month", "2020-01-01|2020-02-01|2020-03-01|2020-04-01", {}, "2020-01-31", "2020-04-30"),
        ("year,month", "2020,Nov|2020,Dec|2021,Jan|2021,Feb", {}, "2020-11-30", "2021-02-28"),
        # 2015 has 53 ISO weeks, and 52 US weeks.
        ("year,week", "2015,51|2015,52|2016,1|2016,2", {}, "2015-12-26", "2016-01-16"),
        ("year,week", "2015,52|2015,53|2016,1|2016,2", {}, "2015-12-27", "2016-01-17"),
        (
            "Jahr,KW",
            "2020,1|2020,2|2020,3|2020,4",
            {"time": "Jahr,KW", "time_unit": "iso-week"},
            "2020-01-05",
            "2020-01-26",
        ),
        ("week", "2|1|52|51", {}, "day 357", "day 378"),
        ("month", "11|12|1|2", {}, "day 334", "day 424"),
        ("elapsed", "0|3|7|10", {"time_unit": "day"}, "day 0", "day 10"),
        ("day,S", "0,49990.5|1,49970.5|2,49920.5|3,49910.5", {}, "day 0", "day 3"),
    ],
)
def test_times(heading, times, options, first, last):
    assert extent(timed(heading, times), kind="daily", **options) == (4, first, last, 83)


@pytest.mark.parametrize(
    ("heading", "times", "message"),
    [
        ("date", "2020-03|2020-04|2020-05|2020-06", "a month or a week.*--time-unit"),
        ("month", "202413|202414|202415|202416", "nor a month.*--time-unit"),
        ("iso_year,iso_week", "2014,52|2014,53|2015,1|2015,2", "line 3.*--time-unit"),
        ("year", "2001|2002|2003|2004", "'year'.*--time"),
        ("elapsed", "0|3|7|10", "'elapsed'.*--time"),
        ("day", "30|31|1|2", "starts again.*--time rows"),
        ("site", "A|A|B|B", "'site'.*--place"),
    ],
)
def test_unclear_times(heading, times, message):
    with pytest.raises(epitwin.InputError, match=message):
        epitwin.data(timed(heading, times))


@pytest.mark.parametrize(
    ("heading", "times", "days"),
    [
        ("month", "2024-01|2024-02|2024-03|2024-04", [31, 29, 31, 30]),
        ("day", "3|7|10|14", [4, 4, 3, 4]),
        ("day", "1|2|3|5", [1, 1, 1, 1]),  # a missing row is no longer period
    ],
)
def test_each_count_is_spread_over_its_own_days(heading, times, days):
    source = Source(File(timed(heading, times)))
    observed = observed_curves(source, Window(), ["incidence=new"], ["incidence"])
    assert observed.frame["incidence"].tolist() == pytest.approx(np.divide(NEW, days))


def test_a_column_is_of_one_kind_for_all_places():
    rising = np.arange(40) * 7
    places = {"A": rising, "B": 2 * rising, "C": np.resize([2, 1, 0, 1], 40)}
    frame = pd.DataFrame(places, DATES).melt(None, None, "country", "cases", ignore_index=False)
    assert total(frame, place="C") == 1
    assert total(frame[frame.country == "C"]) == 40


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("new_cases", np.cumsum(np.round(100 * np.exp(-(((np.arange(40) - 15) / 8) ** 2))))),
        ("cases", [10, 30, 60, 90, 100, 99, 98]),
        ("cases", [5, 5, 5]),
    ],
)
def test_unclear_kind(name, values):
    with pytest.raises(epitwin.InputError, match="--kind daily.*--kind cumulative"):
        epitwin.data(pd.DataFrame({name: values}))


def test_a_few_rising_rows_prove_little():
    assert "would look the same" in epitwin.data(pd.DataFrame({"cases": [1, 4, 9]})).warnings[0]


def test_daily_recoveries_beside_cumulative_cases():
    path, options = FAULTS / "daily-recoveries.csv", {"population": 100_000}
    with pytest.raises(epitwin.InputError, match="--kind recovered=daily"):
        epitwin.fit("rates", path, **options)
    summed = pd.read_csv(path).assign(recovered=lambda rows: rows.recovered.cumsum())
    for fit in (
        epitwin.fit("rates", path, kind="recovered=daily", **options),
        epitwin.fit("rates", summed, **options),
    ):
        assert fit.summary["forecast"]["mean"]["r0"] == pytest.approx(3, rel=0.02)


def parts(**shares):
    columns = {name: np.multiply(NEW, share) for name, share in shares.items()}
    frame = pd.DataFrame(columns, DATES[:4]).melt(None, None, "region", "new", ignore_index=False)
    return frame.assign(country="Chad")


def test_a_part_that_is_nearly_the_total_is_asked_about():
    frame = parts(North=40, South=55, Nation=100)
    with pytest.raises(epitwin.InputError, match="--total 'Nation'.*--total none"):
        epitwin.data(frame)
    assert (total(frame, total="nation"), total(frame, total="none")) == (8300, 83 * 195)
    with pytest.raises(epitwin.InputError, match="'Total' is called a total, but"):
        epitwin.data(parts(North=40, Total=5))


@pytest.mark.parametrize(("place", "cases"), [("North", 165), ("South", 45), ("Birch", 150)])
def test_a_place_keeps_its_name(place, cases):
    (found,) = epitwin.data(FAULTS / "region.csv", place=place).summary["places"]
    assert (found["place"], found["cumulative"]) == (place, cases)


def test_a_line_list_counts_days_with_no_case_and_names_cases_with_no_day():
    path = saved("id,onset,sex\n1,2024-05-04,F\n2,2024-05-01,M\n3,,F\n4,2024-05-01,M\n")
    read = epitwin.data(path)
    assert read.frame["new"].tolist() == [2, 0, 0, 1] and "line 4" in read.warnings[0]
    path = saved("onset,weight\n2024-05-01,30\n2024-05-03,70\n2024-05-04,55\n2024-05-09,41\n")
    with pytest.raises(epitwin.InputError, match="--column 'weight'.*--kind line-list"):
        epitwin.data(path)
    assert (total(path, kind="line-list"), total(path, column="weight")) == (4, 196)


def test_a_file_of_deaths_replaces_those_of_the_table():
    cases = pd.DataFrame({"total": [5, 6, 9], "cumulative_deaths": 0}, DATES[:3])
    read = epitwin.data(cases, deaths=pd.Series([0, 1, 2], DATES[:3], name="total"))
    assert read.frame["cumulative_deaths"].tolist() == [0, 1, 2]


def test_labelled_populations_go_to_their_places():
    frame, sizes = parts(North=1, South=100), pd.Series({"South": 9000, "North": 100})
    read = epitwin.data(frame, place=["North", "South"], population=sizes)
    assert "--population 100 --population 9000" in read.summary["repeat"]
    with pytest.raises(epitwin.InputError, match="no entry for the place 'Chad'"):
        epitwin.data(frame, place="Chad", population=sizes)


def test_the_decimal_mark_is_for_text_alone():
    assert total(pd.DataFrame({"new": [1.5, "2,25", 1.125]}), decimal=",") == 4.875


@pytest.mark.parametrize("name", ["monthly.csv", "merged.xlsx"])
def test_archives(name):
    options = {"place": "Italy"} if name.endswith("xlsx") else {}
    Path("a.gz").write_bytes(gzip.compress((FAULTS / name).read_bytes()))
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.write(FAULTS / name, f"folder/{name}")
        archive.writestr(f"__MACOSX/._{name}", "")
        archive.writestr("README.txt", "About")
    expected = extent(FAULTS / name, **options)
    assert extent("a.gz", **options) == extent("a.zip", **options) == expected
    with zipfile.ZipFile("a.zip", "a") as archive:
        archive.writestr("other.csv", "")
    with pytest.raises(epitwin.InputError, match="2 files.*--sheet"):
        epitwin.data("a.zip")
    assert extent("a.zip", sheet=name, **options) == expected
    Path("a.gz").write_bytes(Path("a.gz").read_bytes()[:-20])
    with pytest.raises(epitwin.InputError, match="not a readable"):
        epitwin.data("a.gz")
