"""Every command on a scenario with groups, and the files that its folder keeps."""

import shutil
from pathlib import Path

import pytest

import epitwin
from scenarios.errors import InputError

TOWN = """
days = 60
population = 20_000
[groups]
sizes = { many = 95, "$few" = 5 }
contacts = "data/contacts.csv"
[parameters]
beta = [0.1, 0.1]
[compartments]
S = "rest"
I = "1%"
R = 0
[[transitions]]
from = "S"
to = "I"
rate = "beta"
contact = "I"
[[transitions]]
from = "I"
to = "R"
rate = 0.2
"""


@pytest.fixture
def town():
    Path("study/data").mkdir(parents=True)
    Path("study/data/contacts.csv").write_text("5,0.1\n1.9,4\n")
    Path("study/town.toml").write_text(TOWN)
    return "study/town.toml"


def test_frames_are_totals_and_by_group_sums_to_them(town):
    result = epitwin.compare(town, 5, 1, out="out")
    for each in (result, epitwin.read("out")):
        assert (
            list(each.frame)
            == list(each.by_group)
            == list(each.ode)
            == ["S", "I", "R", "incidence"]
        )
        assert each.by_group.index.names == ["run", "day", "group"]
        assert each.by_group.groupby(["run", "day"]).sum().equals(each.frame)
        assert each.ode_by_group.loc[(0, "$few"), "I"] == 10
    assert Path("out/groups.png").read_bytes() == epitwin.read("out").plot("groups").to_png()


def test_a_small_group_that_the_ode_gets_wrong_decides_the_verdict(town):
    stay = {"from": "I", "to": "R", "after": {"dist": "fixed", "days": 5}, "groups": "$few"}
    changes = {"transitions.1.groups": ["many"], "transitions.2": stay, "population": 200_000}
    changes |= {"groups.sizes": {"many": 99, "$few": 1}, "groups.contacts": [[5, 0], [0, 5]]}
    result = epitwin.compare(town, 60, 1, overrides=changes)
    curves = result.summary["curves"]
    assert result.verdict == curves["prevalence[$few]"]["verdict"] == "differs"
    assert {curves[name]["verdict"] for name in ("S", "I", "R", "prevalence[many]")} == {"agrees"}
    assert "prevalence in $few" in result.sentences()[0]
    explained = epitwin.explain(town, 60, 1, overrides=changes, out="why")
    assert explained.summary["blamed"]["prevalence[$few]"][0] == "stays"


def test_a_folder_repeats_anywhere_and_a_changed_file_is_another_scenario(town):
    first = epitwin.simulate(town, 3, 1, out="out").frame
    Path("study/data/contacts.csv").write_bytes("5;0,1\r\n1,9;4\r\n".encode("utf-16"))
    epitwin.simulate(town, 3, 1, out="out")
    Path("study/data/contacts.csv").write_text("6,0.1\n1.9,4\n")
    with pytest.raises(InputError, match="different result"):
        epitwin.simulate(town, 6, 1, out="out")
    shutil.rmtree("study")
    shutil.move("out", "moved")
    assert epitwin.simulate("moved/scenario.toml", 3, 1, out="moved").frame.equals(first)
    (copy,) = Path("moved").glob("input-contacts-*.csv")
    copy.write_text("6,0.1\n1.9,4\n")
    with pytest.raises(InputError, match="damaged"):
        epitwin.read("moved")


def test_a_sweep_reaches_one_group_and_notices_a_changed_file(town):
    table = epitwin.sweep(town, {"beta[$few]": [0, 0.1]}, runs=3, seed=1).frame
    assert (table["total[$few]_agents"] > 0).tolist() == (table["total[$few]_ode"] > 0).tolist()
    assert table["total[$few]_ode"][0] == 0 < table["total[$few]_ode"][1]
    for text in ("5,0.1\n1.9,4\n", "7,0.1\n1.9,4\n"):
        Path("other.csv").write_text(text)
        try:
            epitwin.sweep(town, "groups.contacts=other.csv", only="ode", out="out")
        except InputError as error:
            assert text[0] == "7" and "different result" in str(error)
            return
    pytest.fail("the changed file went unnoticed")


def test_runs_from_elsewhere_are_judged_on_totals_and_say_so(town):
    frame = epitwin.simulate(town, 100, 1).frame
    with pytest.warns(UserWarning, match="no group's own curves are judged"):
        result = epitwin.compare(town, runs_from=frame.reset_index(), out="out")
        epitwin.explain(town, 20, 1, runs_from=frame.reset_index(), out="why")
    assert set(result.summary["curves"]) == {"S", "I", "R", "prevalence", "cumulative"}
    assert result.verdict == "agrees"


def test_runs_from_elsewhere_are_judged_by_group_if_they_have_the_columns(town):
    own = epitwin.compare(town, 100, 1, out="own")
    read = epitwin.compare(town, runs_from="own/runs.parquet")
    assert read.summary["curves"] == own.summary["curves"]
    weekly = own.data("runs.parquet").query("day % 4 == 0").filter(regex=r"^[SIR]\[")
    ties = {name: name.replace("[", " ").rstrip("]") for name in weekly}
    theirs = weekly.rename(columns=ties).reset_index()
    found = epitwin.explain(town, 20, 1, runs_from=theirs, reporters=ties, out="why").summary
    assert found["groups"]["$few"]["cases"] == pytest.approx(own.summary["groups"]["$few"]["cases"])
    wrong = epitwin.compare(town, runs_from=theirs, reporters=ties, overrides={"beta[$few]": 0.07})
    assert wrong.summary["curves"]["prevalence[$few]"]["verdict"] == "differs"


@pytest.mark.slow
@pytest.mark.parametrize("free", ["beta[many]", "beta"])
def test_free_reaches_one_groups_value_or_each(town, free):
    truth = {"beta[many]": 0.08} | ({"beta[$few]": 0.15} if free == "beta" else {})
    solved = epitwin.solve(town, overrides=truth).frame
    found = epitwin.fit(town, solved[["I"]].reset_index(), free=free, match="I")
    values = {name: each["value"] for name, each in found.summary["parameters"].items()}
    assert values == pytest.approx(truth, rel=0.01)
    fitted = epitwin.compare(town, 20, 1, free=free).summary["fitted"]
    assert fitted.keys() == truth.keys()
    assert fitted["beta[many]"]["value"] == pytest.approx(0.1, rel=0.02)


def test_a_film_shows_the_totals(town):
    changes = {"grid": {"width": 30, "height": 30, "far_contacts": 0.5}}
    film = epitwin.animate(town, seed=1, frames=3, width=400, overrides=changes, out="film")
    assert set(film.data("maps.parquet").to_numpy().ravel()) == {0, 1, 2}
    assert Path("film/animation.gif").exists()


def test_a_fit_to_each_groups_own_cases(town):
    truth = {"beta[many]": 0.08, "beta[$few]": 0.15}
    cases = epitwin.solve(town, overrides=truth).by_group["incidence"].unstack().loc[1:]
    match = ["incidence[many]=many", "incidence[$few]=rare"]
    table = cases.rename(columns={"$few": "rare"}).rename_axis(columns=None)
    found = epitwin.fit(town, table, free="beta", match=match, forecast=3)
    values = {name: each["value"] for name, each in found.summary["parameters"].items()}
    assert values == pytest.approx(truth, rel=1e-3)
