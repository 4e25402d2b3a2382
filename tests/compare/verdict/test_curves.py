"""The verdict on models that three numbers about prevalence got wrong."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import epitwin
from epitwin.cli import cli
from tests.abm.support import flow, scenario_of, stay
from tests.faults import FOLDER, model


def marks(result):
    axes = result.plot().axes
    return {a.get_title("left").split("\n")[0]: a.get_title("right") for a in axes}


def assert_the_parts_match_the_whole(summary):
    parts = [*summary["curves"].values(), *summary["over_capacity"].values(), summary["delay"]]
    found = {each["verdict"] for each in parts if each} - {None}
    assert summary["verdict"] == next(v for v in ("differs", "undecided", "agrees") if v in found)
    if summary["verdict"] == "agrees":
        assert {each["verdict"] for each in summary["quantities"].values()} == {"agrees"}


def test_a_hospital_stay():
    result = epitwin.compare(model("hospital"), 100, 1)
    curves, mean = result.summary["curves"], result.frame["H"].groupby("day").mean()
    assert list(curves) == ["S", "I", "H", "R", "prevalence", "cumulative"]
    gaps = (mean - result.ode["H"]).abs()
    assert curves["H"]["error"] == pytest.approx(gaps.max() / mean.max())
    assert curves["H"]["day"] == gaps.idxmax()
    assert curves["H"]["low"] < 1 - 1907 / 2690 < curves["H"]["high"]
    assert [name for name in curves if curves[name]["verdict"] != "agrees"] == ["H"]
    assert result.summary["over_capacity"]["H"]["verdict"] == result.verdict == "differs"
    assert "understates H by 29% of the agents' peak on day 30" in result.sentences()[0]
    shown = marks(result)
    assert (shown["What decides: H"], shown["I"]) == ("differs: 29% on day 30", "agrees")
    structured = epitwin.compare(model("hospital"), 100, 1, model="structured").summary
    assert structured["verdict"] == "agrees"
    assert_the_parts_match_the_whole(structured)


@pytest.mark.parametrize(
    ("name", "curve", "ode", "agents"), [("beds", "D", 0, 980), ("island", "R2", 1594, 80)]
)
def test_deaths_and_a_small_subgroup(name, curve, ode, agents):
    summary = epitwin.compare(model(name), 200, 1).summary
    found = summary["curves"][curve]
    assert summary["verdict"] == found["verdict"] == "differs"
    assert found["ode"] == pytest.approx(ode, abs=3)
    assert found["agents"] == pytest.approx(agents, abs=70)


@pytest.mark.parametrize("days", [100, 400, 2000])
def test_a_plateau_agrees_however_long_it_is(days):
    summary = epitwin.compare(model("sis"), 100, 1, overrides={"days": days}).summary
    assert summary["verdict"] == "agrees"
    assert_the_parts_match_the_whole(summary)


def test_one_first_case_agrees_once_lined_up():
    """A major outbreak starts as W exp(rt) with W exponential of mean 2, so its delay is
    −ln(W) / r: a mean of (0.577 − ln 2) / r, and an sd of π / (r √6)."""
    result, growth = epitwin.compare("sir", 800, 1, overrides={"I": 1}), 0.1428 - 1 / 14
    summary = result.summary
    assert summary["curve_error"] == pytest.approx(0.19, abs=0.04)
    assert summary["curves"]["I"]["lined_up"]
    assert summary["curves"]["I"]["error"] < 0.005
    assert summary["delay"]["mean"] == pytest.approx((np.euler_gamma - np.log(2)) / growth, abs=3)
    assert summary["delay"]["sd"] == pytest.approx(np.pi / np.sqrt(6) / growth, rel=0.15)
    assert summary["verdict"] == "agrees"
    assert "lined up" in result.sentences()[0]
    assert_the_parts_match_the_whole(summary)


def test_a_sharp_peak_is_not_blunted_by_lining_up():
    """At the peak I″ / I is −0.4, so a line between two days would be off by 3% on average."""
    changes = {"I": 1, "beta": 2, "gamma": 0.5, "days": 40}
    assert epitwin.compare("sir", 300, 1, overrides=changes).summary["curves"]["I"]["error"] < 0.01


def test_the_right_shape_at_the_wrong_time_differs():
    """The first cases are held up for 30 days, where the classic ODE lets some out at once."""
    flows = [flow("S", "I", rate=0.4, contact="I"), flow("I", "R", rate=0.2)]
    flows.append(stay("Held", "I", "fixed", days=30))
    late = scenario_of({"S": "rest", "I": 0, "R": 0, "Held": 50}, flows, 200, population=100_000)
    result = epitwin.compare(late, 50, 1, judge="S,I,R")
    assert result.verdict == result.summary["delay"]["verdict"] == "differs"
    assert not result.summary["curves"]["I"]["lined_up"]
    assert "has their shape but comes" in result.sentences()[0]


def test_runs_that_only_dwindle_are_not_lined_up():
    summary = epitwin.compare("sir", 1000, 1, overrides={"beta": "0.8 * gamma"}).summary
    assert (summary["verdict"], summary["delay"], summary["counted"]) == ("agrees", None, 1000)


@pytest.mark.parametrize(
    ("name", "changes"), [("waves", {}), ("measles", {"population": 100_000, "days": 3650})]
)
def test_fading_out_before_another_wave(name, changes):
    result = epitwin.compare(model(name), 30, 1, overrides=changes)
    last = result.frame.xs(result.scenario.days, level="day")
    assert result.summary["fade_out"] == pytest.approx((last["I"] == 0).mean(), abs=0.04)
    assert result.verdict == "differs"
    assert "fades out" in result.sentences()[0]


def test_the_end_of_a_single_wave_is_no_fade_out():
    assert epitwin.compare(model("hospital"), 10, 1).summary["fade_out"] == 0


def test_a_capacity_alone_can_differ():
    """The ODE levels off at 1,000, and every run strays 30 above that at some time."""
    result = epitwin.compare(model("sis"), 100, 1, overrides={"capacity.I": 1030})
    assert {each["verdict"] for each in result.summary["curves"].values()} == {"agrees"}
    assert result.verdict == "differs"
    assert "only the agents pass the capacity of I" in result.sentences()[0]
    assert marks(result)["What decides: the capacity of I"] == "differs on capacity"


def test_a_gap_under_one_person_passes():
    """On day 9 every agent is still in A, and the classic ODE has let 59% of them go."""
    flows = [stay("A", "B", "fixed", days=10)]
    verdicts = [
        epitwin.compare(scenario_of({"A": n, "B": 0}, flows, 30, population=n), 200, 1).verdict
        for n in (1, 3)
    ]
    assert verdicts == ["agrees", "differs"]


def test_judge_limits_the_verdict_and_says_so():
    line = (
        f"compare {model('hospital')} --judge I,R --judge prevalence --runs 30 --seed 1 --out some"
    )
    done = CliRunner().invoke(cli, line.split())
    assert "on I, R and prevalence (the only curves judged)" in done.stdout
    assert "left out, it differs on H" in done.stdout
    summary = epitwin.read("some").summary
    assert (summary["verdict"], list(summary["curves"])) == ("agrees", ["I", "R", "prevalence"])
    assert summary["over_capacity"]["H"]["verdict"] is None
    assert "--judge I,R,prevalence" in summary["repeat"]
    for judge, verdict in (("I", "agrees"), (["H"], "differs")):
        rows = epitwin.sweep(model("hospital"), {"beta": [0.5]}, 30, 1, judge=judge).frame
        assert (rows["verdict"][0], rows["worst_curve"][0]) == (verdict, judge[0])


@pytest.mark.parametrize("command", ["compare", "explain", "sweep --vary beta=0.2,0.3", "app"])
def test_an_unknown_curve_is_refused_before_any_run(command):
    runs = [] if command == "app" else ["--runs", "100000000"]
    done = CliRunner().invoke(cli, [*command.split(), "sir", "--judge", "I,X", *runs])
    assert done.exit_code == 2
    assert "'X'" in done.stderr


def test_a_compartment_may_have_the_name_of_a_sum():
    flows = [flow("S", "prevalence", rate=0.4, contact="prevalence")]
    flows.append(flow("prevalence", "cumulative", rate=0.2))
    odd = scenario_of({"S": "rest", "prevalence": 50, "cumulative": 0}, flows, 60, population=900)
    assert len(epitwin.compare(odd, 5, 1, out="odd").summary["curves"]) == 5


@pytest.mark.parametrize("option", ["tolerance", "precision"])
def test_a_share_may_be_a_percentage_and_is_never_taken_for_one(option):
    with pytest.raises(epitwin.InputError, match="5%.*0.05"):
        epitwin.compare("sir", 2, 1, **{option: 5})
    for typed, recorded in (("5%", "0.05"), ("200%", "200%")):
        summary = epitwin.compare("sir", 20, 1, overrides={"I": "1%"}, **{option: typed}).summary
        assert f"--{option} {recorded}" in summary["repeat"]


def test_data_far_from_the_runs_lead_the_headline():
    far = pd.DataFrame({"day": range(0, 200, 10), "I": 40_000})
    first = epitwin.compare("sir", 50, 1, observed=far).sentences()[0]
    assert first.startswith("The agents do not fit the data: 100% of the observed days of I")


@pytest.mark.parametrize(
    ("twin", "shown"), [("pair", "[g x k]"), ("structured", "4 at the rate 0.4")]
)
def test_the_report_has_the_equations_of_the_twin_that_was_judged(twin, shown):
    recovery = stay("I", "R", "gamma", mean=10, sd=5)
    changes = {"grid.width": 20, "grid.height": 20, "I": 5, "days": 9, "transitions.1": recovery}
    epitwin.compare("lattice", 2, 1, model=twin, overrides=changes, out="it")
    page = Path("it/report.html").read_text(encoding="utf-8")
    assert f"The equations of the {twin} ODE" in page
    assert shown in page
    assert "dS/dt" not in page


@pytest.mark.parametrize("command", ["compare", "explain"])
def test_a_folder_of_the_earlier_rule_keeps_its_verdict_and_is_not_added_to(command, monkeypatch):
    shutil.copytree(FOLDER.parent / "samples" / "v1" / command, "old")
    monkeypatch.chdir("old")
    before = Path("summary.json").read_bytes()
    assert "earlier rule" in epitwin.read(".").sentences()[0]
    done = CliRunner().invoke(cli, [*json.loads(before)["repeat"].split()[1:], "--out", "."])
    assert done.exit_code == 2
    assert Path("summary.json").read_bytes() == before


@pytest.mark.parametrize("reopening", [50, 600])
def test_quiet_days_before_an_outbreak_allow_no_more_delay(reopening):
    """The runs wait some 20 days for an import that takes, and the ODE does not wait."""
    flows = [flow("S", "I", rate="beta", contact="I"), flow("I", "R", rate=0.1)]
    flows.append(flow("S", "I", per_day=0.05))
    shut = [{"start": 0, "end": reopening, "scale": {"beta": 0.05}}]
    tables = {"population": 20_000, "parameters": {"beta": 0.3}, "interventions": shut}
    town = scenario_of({"S": "rest", "I": 0, "R": 0}, flows, reopening + 300, **tables)
    summary = epitwin.compare(town, 200, 1).summary
    assert summary["verdict"] == "differs"
    assert summary["delay"]["allowed"] == pytest.approx(0.05 * np.log(6000) / 0.2, rel=0.3)


@pytest.mark.parametrize("days", [12, 18, 25, 35, 45])
def test_the_last_day_does_not_turn_a_good_ode_bad(days):
    changes = {"population": 20_000, "beta": 0.3, "gamma": 0.1, "I": 1, "days": days}
    assert epitwin.compare("sir", 2000, 1, overrides=changes).verdict != "differs"
