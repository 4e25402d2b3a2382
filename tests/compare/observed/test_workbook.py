"""What a workbook shows, in data and in tables of points."""

import zipfile
from pathlib import Path

import openpyxl
import pytest

import epitwin
from compare.observed.inputs import File
from compare.sweeps.point_file import read_points

pytestmark = pytest.mark.filterwarnings("ignore::epitwin.ResultWarning")

FAULTS = Path(__file__).with_name("faults")


def workbook(cells, merged=(), percents=()):
    book = openpyxl.Workbook()
    for address, value in cells.items():
        book.active[address] = value
    for address in merged:
        book.active.merge_cells(address)
    for address in percents:
        book.active[address].number_format = "0.0%"
    book.save("data.xlsx")
    return "data.xlsx"


def points(path):
    return [values for _, values in read_points(epitwin.load("sir"), Path(path))[1]]


def test_cells_keep_their_places_and_their_kinds():
    cells = File(workbook({"C3": True, "D3": 1, "C5": "#DIV/0!", "D5": "=D3"})).cells(None)
    assert cells.lines == [3, 5]
    assert cells.rows == [("", "", "True", "1"), ("", "", "#DIV/0!", "=D3")]


def test_a_merged_count_is_counted_once_and_a_merged_setting_holds_for_each_point():
    cells = {"A1": "day", "B1": "new", "A2": 1, "A3": 2, "A4": 3, "B2": 10, "B4": 5}
    assert epitwin.data(workbook(cells, ["B2:B3"])).frame["new"].to_dict() == {1: 10, 3: 5}
    cells |= {"A1": "I", "B1": "R", "B2": 0.07}
    assert points(workbook(cells, ["B2:B3"], ["B2"])) == [[1, "7%"], [2, "7%"], [3, 5]]


def test_a_percentage_is_no_count():
    with pytest.raises(epitwin.InputError, match="'1.5%' under 'cases' is a percentage"):
        epitwin.data(workbook({"A1": "cases", "A2": 0.015}, percents=["A2"]))


def test_a_formula_is_read_once_it_has_a_value():
    with zipfile.ZipFile(FAULTS / "formulas.xlsx") as old, zipfile.ZipFile("a.xlsx", "w") as new:
        for name in old.namelist():
            text = old.read(name).replace(b"<v></v>", b"<v />").replace(b"<v/>", b"<v />")
            new.writestr(name, text.replace(b"<v />", b"<v>0.4</v>"))
    assert points("a.xlsx") == [[0.2], [0.4], [0.4], [0.25]]


def test_a_stray_cell_does_not_exhaust_memory():
    with pytest.raises(epitwin.InputError, match="far outside"):
        epitwin.data(workbook({"A1": "cases", "A2": 1, "XFD10000": 2}))


def test_a_hidden_sheet_is_read_only_by_name():
    assert points(FAULTS / "hidden-sheet.xlsx") == [[0.2], [0.3]]
    assert len(File(FAULTS / "hidden-sheet.xlsx").cells("old").rows) == 4


@pytest.mark.parametrize("name", ["points-percent.csv", "points-percent.xlsx"])
def test_percentages(name):
    assert points(FAULTS / name) == [["1%", "0%"], ["1%", "60%"]]


@pytest.mark.parametrize(
    ("name", "message"),
    [("points-thousands.csv", "'50.000'.*thousands"), ("formulas.xlsx", "line 3.*no saved value")],
)
def test_unclear_points(name, message):
    with pytest.raises(epitwin.InputError, match=message):
        points(FAULTS / name)


def test_remarks_are_left_out_but_a_misspelt_key_is_not():
    Path("a.csv").write_text("why,beta\nas in 2020,0.2\n,0.3\n")
    with pytest.warns(UserWarning, match="'why' is left out"):
        assert points("a.csv") == [[0.2], [0.3]]
    for text in ("beta,size\n0.2,5%\n", "beta,gama\n0.2,beta/3\n"):
        Path("a.csv").write_text(text)
        with pytest.raises(epitwin.InputError, match="header"):
            points("a.csv")
