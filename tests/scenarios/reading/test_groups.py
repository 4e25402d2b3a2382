"""Groups, events and tables over time as they are written, with their files."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from scenarios.errors import InputError
from scenarios.reading.cautions import cautions
from scenarios.reading.loading import from_document, from_toml, load, to_toml
from scenarios.rules.initial import initial_pools, whole_pools
from scenarios.rules.parameters import Parameters
from scenarios.rules.pools import pools_of
from scenarios.rules.timeline import Timeline

NAMES = ["child", "adult", "elder"]
MATRIX = [[9, 4.5, 0.5], [1.5, 8, 1], [0.5, 3, 2]]
DOCUMENT = {
    "days": 10,
    "population": 1000,
    "groups": {"names": NAMES, "sizes": [20, 60, 20], "contacts": MATRIX},
    "parameters": {"beta": 0.1, "severe": [0.1, 0.2, 0.3]},
    "compartments": {"S": "rest", "I": 10},
    "transitions": [{"from": "S", "to": "I", "rate": "beta", "contact": "I"}],
}


def changed(**overrides):
    return from_document(
        DOCUMENT, "town.toml", {k.replace("__", "."): v for k, v in overrides.items()}
    )


def matrix_of(scenario):
    return Timeline(scenario).regime(0.0).contacts


@pytest.mark.parametrize(
    "text",
    [
        "9,4.5,0.5\n1.5,8,1\n0.5,3,2\n",
        "9 4.5 0.5\n1.5 8 1\n0.5 3 2",
        "child,adult,elder\n9,4.5,0.5\n1.5,8,1\n0.5,3,2\n",
        "child,9,4.5,0.5\nadult,1.5,8,1\nelder,0.5,3,2\n",
        "Contacts a day\n\nage;child;adult;elder\n"
        "child;9;4,5;0,5\nadult;1,5;8;1\nelder;0,5;3;2\nSource: us",
        ",elder,child,adult\nadult,1,1.5,8\nelder,2,0.5,3\nchild,0.5,9,4.5\n",
        ",0,1,2\n0,9,4.5,0.5\n1,1.5,8,1\n2,0.5,3,2\n",
        "X0.17,X18.64,X65.\n9,4.5,0.5\n1.5,8,1\n0.5,3,2\n",
        "0,1,2\n9,4.5,0.5\n1.5,8,1\n0.5,3,2\n",
        '"","V1","V2","V3"\n"1",9,4.5,0.5\n"2",1.5,8,1\n"3",0.5,3,2\n',
        '"child" "adult" "elder"\n"child" 9 4.5 0.5\n"adult" 1.5 8 1\n"elder" 0.5 3 2\n',
        '"","[0,18)","[18,65)","65+"\n"[0,18)",9,4.5,0.5\n"[18,65)",1.5,8,1\n"65+",0.5,3,2\n',
    ],
)
def test_a_matrix_is_the_same_however_it_was_saved(text):
    Path("m.csv").write_text(text)
    scenario = changed(groups__contacts="m.csv")
    assert matrix_of(scenario).tolist() == MATRIX
    copy = scenario.groups.contacts.file
    Path(copy.copy).write_text(copy.text)
    assert from_toml(to_toml(scenario, copies=True)) == scenario == from_toml(to_toml(scenario))


def test_a_workbook_with_several_sheets_must_have_one_named():
    book = openpyxl.Workbook()
    for title, scale in (("Peru", 2), ("Chad", 1)):
        sheet = book.create_sheet(title)
        for row in MATRIX:
            sheet.append([scale * each for each in row])
    book.save("m.xlsx")
    assert (
        matrix_of(changed(groups__contacts={"file": "m.xlsx", "sheet": "Chad"})).tolist() == MATRIX
    )
    with pytest.raises(InputError, match="m.xlsx.*several sheets.*sheet ="):
        changed(groups__contacts="m.xlsx")


@pytest.mark.parametrize(
    "text",
    [
        "20\n60\n20\n",
        "20,60,20",
        ",0\n0,20\n1,60\n2,20\n",
        '"age" "n"\n"1" 0 20\n"2" 18 60\n"3" 65 20\n',
        "share,group,note\n20%,child,a guess\n60%,adult,\n20%,elder,\n",
        "child,adult,elder\n20,60,20\n",
        'group,people\nadult,"60,000"\nchild,"20,000"\nelder,"20,000"\nTotal,"100,000"\n',
        "0.0,20.0\n1.0,60.0\n2.0,20.0\n",
        ",age,n\n0,0-17,20\n1,18-64,60\n2,65+,20\n",
    ],
)
def test_sizes_are_the_same_however_they_were_saved(text):
    Path("n.csv").write_text(text)
    assert Parameters(changed(groups__sizes="n.csv")).sizes.tolist() == [200, 600, 200]


def test_single_years_are_summed_into_bands_and_bands_merged_by_their_people(shared_data):
    folder = shared_data / "matrices" / "prem"
    ages = pd.read_csv(folder / "age_distribution.csv")["value"].to_numpy()
    bands = np.add.reduceat(ages, np.arange(0, 80, 5))
    published = np.loadtxt(folder / "contacts_matrix_all.csv", delimiter=",")
    files = {"sizes": str(folder / "age_distribution.csv")}
    files["contacts"] = str(folder / "contacts_matrix_all.csv")
    whole = changed(groups=files, severe=0)
    assert Parameters(whole).sizes == pytest.approx(1000 * bands / bands.sum())
    assert pools_of(whole).groups[::15] == ("0-4", "75+")
    assumed, lopsided = cautions(whole)
    assert "bands = 5" in assumed and "not reciprocal" in lopsided
    assert not cautions(load(whole, {"groups.bands": 5, "groups.reciprocal": True}))
    cuts = [0, 4, 13]
    meetings = np.add.reduceat(np.add.reduceat(bands[:, None] * published, cuts), cuts, axis=1)
    expected = meetings / np.add.reduceat(bands, cuts)[:, None]
    for way in ({"merge": [0, 20, 65], "names": NAMES}, {"names": ["0-19", "20-64", "65+"]}):
        assert matrix_of(changed(groups=files | way)) == pytest.approx(expected)


def test_merging_by_name_and_averaging():
    merge = {"old": ["elder"], "others": ["child", "adult"]}
    groups = {"sizes": dict(zip(NAMES, [20, 60, 20], strict=True)), "contacts": MATRIX}
    merged = changed(groups=groups | {"merge": merge}, severe=0)
    assert matrix_of(merged) == pytest.approx(np.array([[2, 3.5], [0.875, 10.5]]))
    even = changed(groups__sizes=[1, 1, 1], groups__reciprocal=True)
    assert matrix_of(even) == pytest.approx((np.array(MATRIX) + np.transpose(MATRIX)) / 2)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (10, [2, 6, 2]),
        ("1%", [2, 6, 2]),
        ({"adult": 10}, [0, 10, 0]),
        ({"elder": "5%"}, [0, 0, 10]),
        ([1, 2, 3], [1, 2, 3]),
        ("10 * severe", [1, 2, 3]),
    ],
)
def test_initial_people_by_group(written, expected):
    susceptible, infected = initial_pools(changed(I=written)).reshape(2, 3)
    assert infected == pytest.approx(expected)
    assert susceptible + infected == pytest.approx([200, 600, 200])


@pytest.mark.parametrize("size", [7, 10, 101])
def test_whole_people_keep_the_totals_and_stay_near_their_shares(size):
    scenario = changed(population=size, I=size - 1, groups__sizes=[1, 1, 1])
    whole = whole_pools(scenario)
    assert whole.reshape(2, 3).sum(axis=1).tolist() == [1, size - 1]
    assert whole.min() >= 0 and np.abs(whole - initial_pools(scenario)).max() < 1.5


def test_set_reaches_one_groups_value_or_all():
    def severe(**overrides):
        return Parameters(load(changed(), overrides)).every()["severe"]

    for key in ("severe[adult]", "severe.adult", "parameters.severe.1"):
        assert severe(**{key: "0.5"}) == [0.1, 0.5, 0.3]
    assert severe(severe=0.5) == [0.5] * 3
    assert Parameters(load(changed(), {"beta[elder]": 1})).every()["beta"] == [0.1, 0.1, 1]
    assert initial_pools(load(changed(), {"I[child]": 50}))[3:] == pytest.approx([50, 6, 2])


def test_a_table_over_time_is_read_beside_the_scenario_and_only_its_column_is_kept(tmp_path):
    (tmp_path / "study").mkdir()
    Path("study/t.csv").write_text("note,Day,work,secret\na,0,1,77\nb,2,,78\nc,4,0.5,79\n")
    table = {"file": "t.csv", "column": "work"}
    scenario = from_document(DOCUMENT | {"parameters": {"beta": table}}, "study/town.toml")
    assert [Parameters(scenario, time=t).values["beta"] for t in (0, 3, 4, 9)] == [1, 1, 0.5, 0.5]
    assert scenario.parameters["beta"].file.text == "day,work\n0,1\n4,0.5\n"
    assert cautions(scenario) == ["t.csv: rows with no value are passed over, on line 3."]
    assert Parameters(load(scenario, {"beta.column": "secret"})).values["beta"] == 77


def test_a_table_over_time_as_r_writes_it():
    Path("t.csv").write_text('"day","v"\n"1",0,1\n"2",10,2.5\n')
    assert changed(beta={"file": "t.csv"}).parameters["beta"].file.values.tolist() == [
        [0, 1],
        [10, 2.5],
    ]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"groups.contacts": [[1, 2, 3], [4, 5, 6]]}, r"groups.contacts: .*not square.*Give"),
        ({"groups.contacts": "wide.csv"}, r"groups.contacts: .*wide.csv: .*not square.*Give"),
        ({"groups.contacts": "below.csv"}, r"below.csv, line 2, column 1: -4 is negative. Give"),
        ({"groups.contacts": "ragged.csv"}, r"ragged.csv, line 2, column 3: a number is missing"),
        (
            {"groups.contacts": "two.csv"},
            r"groups.sizes: there are 3 sizes.*match the 2 rows.*two.csv",
        ),
        ({"groups.contacts": "others.csv"}, r"others.csv: its labels .* do not match the groups"),
        ({"groups.contacts": "hole.csv"}, r"hole.csv, line 1, column 1: a number is missing"),
        ({"groups.contacts.0.1": -1}, r"groups.contacts.0.1: it is -1, which is negative"),
        (
            {"groups.contacts": {"home": "no.csv"}},
            r"groups.contacts.home: .*no.csv: there is no such",
        ),
        ({"groups.contacts": {"home": {"matrix": MATRIX, "wieght": 1}}}, "Did you mean 'weight'"),
        ({"groups.names": ["a", "a", "b"]}, "'a' cannot name a group"),
        ({"groups": {"sizes": [1] * 201}}, "limit is 200"),
        ({"groups.merge": [0, 20]}, "ages of the 3 bands are not known"),
        ({"groups.merge": [0, 22], "groups.bands": 20}, "age 22 starts a band on one side only"),
        (
            {"groups.names": ["0-19", "20-29", "40+"], "groups.bands": 20},
            "'20-29' would hold.* 20-39",
        ),
        (
            {"groups.names": ["0-19", "20-29"], "groups.bands": 20, "severe": 0},
            "would hold.* 20\\+",
        ),
        ({"beta": {"file": "commas.csv"}}, "commas.csv: some rows have more cells"),
        ({"transitions.1": {"to": "S", "per_day": "beta"}, "beta[child]": 1}, "the groups share"),
        ({"groups.sizes": "sexes.csv"}, "several columns may be the sizes.*male, female"),
        ({"groups.contacts": "down.csv"}, "not in order of age"),
        ({"severe": [1, 2]}, r"parameters.severe: the list has 2 values, and there are 3 groups"),
        ({"groups": None}, r"parameters.severe: .*Add a \[groups\] table"),
        ({"severe[eldr]": 1}, "unknown group 'eldr'. Did you mean 'elder'"),
        ({"I": {"teen": 1}}, "compartments.I: unknown group 'teen'"),
        ({"I": {"child": 201}}, "201 people in the group child, which has 200"),
        ({"transitions.0.rate": "I[teen]"}, "transitions.0.rate: unknown group 'teen'"),
        ({"transitions.0.groups": ["teen"]}, "transitions.0.groups: unknown group 'teen'"),
        ({"transitions.0.to_group": "teen"}, "transitions.0.to_group: unknown group 'teen'"),
        ({"capacity.I": "severe"}, r"value for each group.*severe\[child\]"),
        ({"transitions.1": {"to": "S", "rate": 1}}, "transitions.1: it has no from.*per_day"),
        (
            {"transitions.1": {"to": "S", "per_day": 1}, "grid": {"width": 9, "height": 9}},
            r"transitions.1: .*births.*remove the \[grid\]",
        ),
        ({"events.0": {"day": 1, "from": "S", "to": "I"}}, "exactly one of people and share"),
        ({"events.0": {"day": 1, "from": "S", "to": "I", "share": 2}}, "events.0.share.*0 to 1"),
        ({"events.0": {"day": 0, "from": "S", "people": 1, "every": 1e-9}}, "Use per_day"),
        ({"beta": {"days": [0, 5, 3], "values": [1, 2, 3]}}, "day 3 comes after day 5"),
        ({"beta": {"days": [0, 5], "values": [1]}}, "2 days and 1 values"),
        ({"beta": {"days": [0, 5], "values": [1, -1]}}, "negative on day 5"),
        ({"beta": {"days": [0], "value": [1]}}, "Did you mean 'values'"),
        (
            {"beta": {"days": [0, 5], "values": [1, 2], "between": "lines"}, "capacity.I": "beta"},
            "changes along lines",
        ),
    ],
)
def test_bad_input_is_refused_with_its_key_and_a_remedy(overrides, message):
    Path("wide.csv").write_text("1,2,3\n4,5,6\n")
    Path("below.csv").write_text("1,2,3\n-4,5,6\n7,8,9\n")
    Path("ragged.csv").write_text("1,2,3\n4,5\n7,8,9\n")
    Path("hole.csv").write_text(",2,3\n4,5,6\n7,8,9\n")
    Path("commas.csv").write_text("day,v\n0,1\n10,2,5\n")
    Path("sexes.csv").write_text(",male,female\n0,900,950\n1,800,850\n2,700,800\n")
    Path("down.csv").write_text("65+,18-64,0-17\n1,2,3\n4,5,6\n7,8,9\n")
    Path("two.csv").write_text("1,2\n3,4\n")
    Path("others.csv").write_text("child,teen,elder\n1,2,3\n4,5,6\n7,8,9\n")
    with pytest.raises(InputError, match=f"^town.toml: .*{message}"):
        from_document(DOCUMENT, "town.toml", overrides)


@pytest.mark.parametrize("text", ["30\n70\n", "30,70\n", "size\n30\n70\n", "a,b\n30,70\n"])
def test_two_sizes_in_a_column_are_no_row_with_a_label(text):
    Path("n.csv").write_text(text)
    scenario = load("sir", {"population": 1000, "groups.sizes": "n.csv"})
    assert Parameters(scenario).sizes.tolist() == [300, 700]


@pytest.mark.parametrize(("bands", "warns"), [(5, True), (1, False), ([*range(0, 425, 5)], False)])
def test_single_years_taken_for_bands_of_five_are_warned_of(bands, warns):
    groups = {"sizes": [1] * 85, "bands": bands, "merge": [0, 20, 65]}
    said = " ".join(cautions(load("sir", {"groups": groups})))
    assert ("starts at the age of 420" in said) == warns
