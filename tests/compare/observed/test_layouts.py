"""Each layout and spelling, on a small made-up file."""

import datetime
from pathlib import Path

import openpyxl
import pytest

from compare.observed.inputs import File
from compare.observed.options import Source, Window
from compare.observed.overlay import observed_curves
from compare.observed.reader import read_places
from scenarios.errors import InputError

DAYS = [datetime.date(2020, 3, 11) + datetime.timedelta(day) for day in range(4)]
NEW, TOTAL = [400, 550, 1300, 250], [400, 950, 2250, 2500]
ROWS = list(zip(DAYS, NEW, TOTAL, strict=True))


def table(header, row, rows=ROWS):
    return "\n".join([header, *(row.format(d=d, n=n, t=t) for d, n, t in rows)]) + "\n"


def saved(text, encoding="utf-8", name="data.csv"):
    Path(name).write_bytes(text.encode(encoding))
    return name


def source_of(path, *place, **options):
    return Source(File(path), *place, **options)


def read_observed(source, *window, **wanted):
    return read_places(source, [source.place], *window, **wanted)[0]


def assert_read(source):
    observed = read_observed(source)
    assert observed.frame.to_dict("list") == {"cumulative": TOTAL, "new": NEW}
    assert list(observed.dates.date) == DAYS
    return observed


WIDE = "Province/State,Country/Region,Lat,Long,3/11/20,3/12/20,3/13/20,3/14/20\n"
LAYOUTS = {
    "who": ("NA", table(
        "Date_reported, Country_code, Country, WHO_region, New_cases, Cumulative_cases",
        "{d},NA,Namibia,AFRO,{n},{t}\n{d},,Other,Other,1,1")),
    "who with semicolons": ("cote_d'IVOIRE", table(
        "Date_reported;Country_code;Country;New_cases;Cumulative_cases",
        "{d:%d/%m/%Y};CI;Côte d’Ivoire;;{t}\n{d:%d/%m/%Y};TD;Chad;;0")),
    "johns hopkins": ("canada", WIDE + "Yukon,Canada,,,100,150,250,500\n"
        'Quebec,Canada,52.9,-73.5,300,800,2000,2000\n,"Korea, South",35.9,127.7,1,2,3,4'),
    "india": ("Maharashtra", table(
        "Date,Date_YMD,Status,TT,MH",
        "{d:%d-%b-%y},{d},Confirmed,9,{n}\n{d:%d-%b-%y},{d},Recovered,1,1")),
    "ecdc": ("united kingdom", table(
        "dateRep,day,month,year,cases,deaths,countriesAndTerritories,geoId,popData2019,"
        "Cumulative_number_for_14_days_of_COVID-19_cases_per_100000",
        "{d:%d/%m/%Y},{d.day},3,2020,{n},0,United_Kingdom,UK,66647112,1.5", ROWS[::-1])),
    "our world in data": ("ITA", table(
        "iso_code,continent,location,date,total_cases,new_cases,new_cases_smoothed,"
        "total_cases_per_million",
        "ITA,Europe,Italy,{d},{t}.0,{n}.0,,1.234\nOWID_EUR,,Europe,{d},9.0,0.0,,")),
    "new york times": ("Orange, California", table(
        "date,county,state,fips,cases,deaths",
        "{d},Orange,California,06059,{t},0\n{d},Orange,Florida,12095,1,0")),
    "a column for each place": ("italy", table("date,Spain,Italy", "{d},7,{t}")),
    "unknown headings": ("Wien", table("Datum;Land;Fälle", "{d:%d.%m.%Y};Wien;{n}")),
    "no header": (None, table("", "{d},{n}")),
    "title and footnotes": (None, table("Cases\nDate:,2021-01-05\n\nDATE,Cases,", "{d},{n},\n,,")
        + "Total,2500\nSource: us"),
    "year, month and day": (None, table("year,month,day,cases", "2020,3,{d.day},{n}")),
    "tabs": (None, table("date\tcases", "{d}\t{t}")),
    "thousands commas": (None, table("date,cases", '{d},"{t:,}"')),
    "thousands points": (None, table("date;cases", "{d};{t:,}").replace(",", ".")),
    "thousands spaces": (None, table("date;cases", "{d};{t:,}").replace(",", "\u202f")),
    "decimal commas": (None, table("sep=;\ndate;cases", "{d};{t},00")),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(layout):
    place, text = LAYOUTS[layout]
    assert_read(source_of(saved(text), place))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encoding(encoding):
    text = table("date,country,cases", "{d},Curaçao,{n}").replace("\n", "\r\n")
    assert assert_read(source_of(saved(text, encoding), "CURACAO")).place == "Curaçao"


@pytest.mark.parametrize(
    "spelling",
    [
        *["%Y/%m/%d", "%Y%m%d", "%d/%m/%y", "%m/%d/%Y", "%y-%m-%d", "%d %B %Y", "%d%b%Y"],
        *["%b %d, %Y", "%a, %dth %b %Y", "%Y-%m-%dT23:30:00-05:00", "%m/%d/%Y 5:00:00 PM"],
    ],
)
def test_date_spelling(spelling):
    assert_read(source_of(saved(table("date,cases", f'"{{d:{spelling}}}",{{n}}'))))


def test_workbook():
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Data")
    for row in [["Cases"], [], ["date", "cases", "I"], *([d, n, 1.234] for d, n, _ in ROWS)]:
        sheet.append(row)
    book.save("data.xlsx")
    assert "'Data'" in assert_read(source_of("data.xlsx")).notes[0]
    assert set(read_observed(source_of("data.xlsx", sheet="data"), wanted=["I"]).frame.I) == {1.234}
    with pytest.raises(InputError, match="Did you mean 'Data'"):
        read_observed(source_of("data.xlsx", sheet="Dat"))


def test_ecdc_weeks_end_on_sunday():
    text = "country,indicator,weekly_count,year_week\n" + "".join(
        f"Malta,cases,{n},2020-{week}\nMalta,deaths,1,2020-{week}\n"
        for week, n in ((10, 5), (11, 9))
    )
    observed = read_observed(source_of(saved(text)), wanted=["cumulative", "cumulative_deaths"])
    assert [observed.label(0), observed.label(1)] == ["2020-03-08", "2020-03-15"]
    assert observed.frame.to_numpy().tolist() == [[5, 1], [14, 2]]


def test_further_files_give_deaths_and_recoveries():
    cases, deaths, recovered = (
        saved(f"{WIDE},Peru,0,0,{counts}", name=f"{counts}.csv")
        for counts in ("10,20,30,40", "0,1,1,2", "0,0,5,9")
    )
    source = source_of(cases, deaths=File(deaths), recovered=File(recovered))
    assert list(read_observed(source, wanted=["active"]).frame.active) == [10, 19, 24, 29]
    with pytest.raises(InputError, match="--recovered FILE"):
        read_observed(source_of(cases), wanted=["active"])


def test_several_places():
    both = read_places(source_of(saved(LAYOUTS["johns hopkins"][1])), ["Yukon", "korea, south"])
    assert [each.frame.cumulative.iloc[-1] for each in both] == [500, 4]


def test_order_of_day_and_month_is_asked_for_when_no_date_settles_it():
    path = saved("date,cases\n01/02/2020,1\n02/02/2020,5\n03/02/2020,2")
    with pytest.raises(InputError, match="line 2.*ambiguous.*--date-order"):
        read_observed(source_of(path))
    assert read_observed(source_of(path, date_order="mdy")).label(2) == "2020-03-02"


def test_another_place_can_settle_the_order():
    path = saved("date,country,cases\n01/02/2020,Chad,1\n13/02/2020,Peru,5")
    assert read_observed(source_of(path, "Chad")).label(0) == "2020-02-01"


def test_kind_is_stated_and_can_be_overruled():
    path = saved(table("date,cases", "{d},{t}"))
    assert "read as cumulative" in read_observed(source_of(path)).notes[0]
    assert list(read_observed(source_of(path, kind="daily")).frame.new) == TOTAL


@pytest.mark.parametrize(
    ("last", "words"), [(1995, "negative"), (9000, "backlog"), (0, "reporting stops")]
)
def test_flaws_are_kept_and_dated(last, words):
    rows = [f"2020-01-{day:02},{100 * day}" for day in range(1, 21)]
    observed = read_observed(
        source_of(saved("\n".join(["date,cases", *rows, f"2020-01-21,{last}"])))
    )
    assert observed.frame.iloc[-1].tolist() == [last, last - 2000]
    (warning,) = observed.warnings
    assert words in warning and "2020-01-21" in warning


def test_gaps_blanks_and_repeats_are_reported():
    text = "day,total\n2,1\n3,2\n3,2\n4,\n5,6\n9,14"
    observed = read_observed(source_of(saved(text)))
    assert observed.frame.new.to_dict() == {2: 1, 3: 1, 5: 4, 9: 8}
    assert list(observed.spans) == [1, 1, 2, 4]
    said = " ".join(observed.warnings)
    assert "once: line 4" in said and "left out: day 4" in said and "day 5 and day 9" in said


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("", None, "empty"),
        ("date,cases", None, "no rows"),
        ("<!DOCTYPE html>", None, "web page"),
        ("PK\x03\x04broken", None, "xlsx"),
        (LAYOUTS["who"][1], None, "2 places.*--place"),
        (LAYOUTS["who"][1], "Nambia", "Did you mean 'Namibia'"),
        (LAYOUTS["new york times"][1], "Orange", "California, Florida"),
        ("date,a,b\n2020-01-01,1,2", None, "a, b.*--column"),
        ("date,cases\n2020-01-01,1\n2020-01-02,many", None, "line 3: 'many'"),
        ("date,cases\n2020-01-01,1\n2020-02-30,2", None, "line 3: '2020-02-30'"),
        ("date,cases\n2020-01-01,1\n2020-01-01,2", None, "line 3.*twice.*line 2"),
        ("date,cases\n2020-01-01,1\n2020-01-02,1,200", None, "line 3.*3 cells"),
        ('date,cases\n2020-01-01,"1\n2020-01-02,2', None, "line 2.*quotation"),
        ("date;cases\n2020-01-01;1.200\n2020-01-02;1.300", None, "ambiguous.*--decimal"),
        ("day,cases\n0,1\n0.5,2", None, "line 3.*whole day"),
    ],
)
def test_bad_file(text, place, message):
    with pytest.raises(InputError, match=message):
        read_observed(source_of(saved(text), place))


CURVES = ["S", "I", "R", "incidence"]


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        ("9,1,0\n8,2,0", ["S", "I", "-"], {"S": [9, 8], "I": [1, 2]}),
        ("day,i,s,x\n0,1,9,5\n1,2,8,5", None, {"I": [1, 2], "S": [9, 8]}),
        ("day,i,s\n0,1,9\n1,2,8", ["S"], {"S": [9, 8]}),
        ("day,in_bed\n0,1\n1,2", ["I=In bed"], {"I": [1, 2]}),
        ("day,total\n7,14\n14,35", ["incidence=new"], {"incidence": [2, 3]}),
    ],
)
def test_curves(text, columns, expected):
    observed = observed_curves(source_of(saved(text)), Window(), columns, CURVES)
    assert observed.frame.to_dict("list") == expected


def test_a_blank_in_the_first_row_does_not_shift_the_days():
    observed = observed_curves(source_of(saved(",1,0\n8,2,0\n7,2,1")), Window(), CURVES[:3], CURVES)
    assert observed.frame.S.to_dict() == {1: 8, 2: 7}


@pytest.mark.parametrize(
    ("columns", "message"),
    [(None, "no header"), (["S", "I"], "3 columns"), (["S", "I", "Q"], "'Q'.*not a curve")],
)
def test_bad_columns(columns, message):
    with pytest.raises(InputError, match=message):
        observed_curves(source_of(saved("9,1,0\n8,2,0")), Window(), columns, CURVES)


@pytest.mark.parametrize(
    ("name", "place", "date", "cumulative"),
    [
        ("who/WHO-COVID-19-global-data_2020-11-18.csv", "tr", "2020-11-18", 421_413),
        ("who/who_DE_IT_TR_2021-09-20.csv", "Turkey", "2020-11-18", 1_181_903),
        (
            "who/WHO-COVID-19-global-data_2024-08-11_weekly_semicolon.csv",
            "ZW",
            "2024-08-11",
            266_386,
        ),
        ("india/state_wise_daily.csv", "TT", "2020-03-15", 81 + 27),
    ],
)
def test_published_file(shared_data, name, place, date, cumulative):
    observed = read_observed(source_of(shared_data / name, place), Window(to_date=date))
    assert (observed.label(-1), observed.frame.cumulative.iloc[-1]) == (date, cumulative)


def test_turkeys_backlog(shared_data):
    source = source_of(shared_data / "jhu/time_series_covid19_confirmed_global.csv", "Turkey")
    assert "2020-12-10 (823,225)" in " ".join(read_observed(source).warnings)


def split_rows(*parts):
    """Each part is its cells, and its share of the day's new cases in tenths."""
    return "".join(f"{d},Italy,{cells},{n * k // 10}\n" for d, n, _ in ROWS for cells, k in parts)


@pytest.mark.parametrize(
    ("columns", "parts"),
    [
        ("region", [("North", 4), ("South", 6), ("Total", 10)]),
        ("region", [("North", 4), ("ALL", 10)]),
        ("region", [("North", 4), ("South", 6), ("", 10)]),
        ("region", [("North", 4), ("South", 6), ("Nationwide", 10)]),
        ("sex", [("F", 5), ("M", 5)]),
        ("region,age", [("N,0-59", 2), ("N,60+", 2), ("N,All", 4), ("S,0-59", 2), ("S,60+", 4)]),
    ],
)
def test_parts_are_summed_and_their_total_is_not_added_again(columns, parts):
    name = saved(f"date,country,{columns},new_cases\n" + split_rows(*parts))
    assert not assert_read(source_of(name, "Italy")).warnings


def test_rows_that_differ_in_a_word_are_not_taken_for_repeats():
    name = saved("date,country,ward,new_cases\n" + split_rows(("open", 5), ("closed", 5)))
    with pytest.raises(InputError, match="'closed' under 'ward'"):
        read_observed(source_of(name, "Italy"))


def test_a_small_count_beside_thousands_does_not_make_them_decimals():
    name = saved("date\tnew\n2020-03-13\t1,234\n2020-03-14\t2,345\n2020-03-15\t7\n")
    with pytest.raises(InputError, match="--decimal"):
        read_observed(source_of(name))
    assert read_observed(source_of(name, decimal=".")).frame["new"].tolist() == [1234, 2345, 7]


def test_a_county_may_have_the_name_of_a_state():
    rows = "{d},Washington,Oregon,41067,{t},0\n{d},King,Washington,53033,1,0"
    assert_read(
        source_of(saved(table("date,county,state,fips,cases,deaths", rows)), "Washington, Oregon")
    )


def test_a_name_in_another_order_is_suggested():
    with pytest.raises(InputError, match="Did you mean 'Korea, South'"):
        read_observed(source_of(saved(LAYOUTS["johns hopkins"][1]), "South Korea"))


def test_weeks_are_read_with_their_years():
    observed = read_observed(source_of(saved("year,week,new\n2020,52,1\n2020,53,5\n2021,1,2\n")))
    assert [str(day.date()) for day in observed.dates] == ["2020-12-27", "2021-01-03", "2021-01-10"]


def test_a_blank_in_one_part_is_named():
    name = saved(WIDE + "A,China,,,100,200,300,400\nB,China,,,10,,30,40\nC,China,,,,,1,2")
    (warning,) = read_observed(source_of(name, "China")).warnings
    assert "count as 0, on 2020-03-12." in warning


def test_a_place_spelt_two_ways_is_one_place():
    rows = split_rows(("North", 4), ("South", 6), ("Total", 10)).replace("Italy", "ITALY", 1)
    assert_read(source_of(saved("date,country,region,new_cases\n" + rows), "Italy"))
