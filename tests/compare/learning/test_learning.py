import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import odeint

import epitwin
from abm.batches.batch import Running
from abm.batches.job import Job
from compare.learning import cuts
from compare.learning.cuts import with_cut
from compare.learning.doubts import doubtful
from compare.learning.fitting import Fit, least_squares
from compare.learning.lessons import Lessons
from compare.learning.settings import TRAINING, Cut, middle, probes
from compare.sweeps.values import read_axes
from compare.verdict.standard import Standard
from epitwin import InputError
from epitwin.folders.files import write_result
from ode.twins.learned_scope import facts_of
from ode.twins.twin_file import Form

pytestmark = pytest.mark.filterwarnings("ignore::epitwin.ResultWarning")

SAMPLE = Path(__file__).parents[2] / "samples" / "v1" / "learn"
N, DAYS = 100_000, 40
MIXED = {"population": N, "I": 1000, "days": DAYS, "beta": 0.5, "gamma": 0.2}


def wary(beta, recovery=0.25):
    """People who take care as cases mount, and recover sooner than the scenario says."""

    def slope(state, _):
        cases = beta * state[0] * state[1] / N * np.exp(-(1 - state[0] / N))
        return [-cases, cases - recovery * state[1]]

    s, i = odeint(slope, [N - 1000, 1000], range(DAYS + 1)).round().T
    return pd.DataFrame({"day": range(DAYS + 1), "S": s, "I": i, "R": N - s - i})


def runs_of(curves, betas=(0.4, 0.43, 0.46, 0.5, 0.53, 0.56, 0.6)):
    return pd.concat(curves(beta).assign(beta=beta, run=k) for k in range(12) for beta in betas)


def test_it_learns_a_known_law_from_a_function():
    def agents(parameters, seed):
        return wary(parameters["beta"])

    result = epitwin.learn("sir", runs=3, seed=1, samples=8, engine=agents, jobs=1, overrides=MIXED)
    assert (result.verdict, result.summary["form"]) == ("agrees", "memory")
    assert result.summary["bounds"] == {"beta": [0.425, 0.575]}
    assert "modest range" in repr(result)
    assert "not trained or tested on any policy" in repr(result)
    twin = epitwin.solve("sir", result.model, overrides=MIXED | {"beta": 0.47})
    assert twin.frame["I"].to_numpy() == pytest.approx(
        wary(0.47)["I"], abs=0.01 * wary(0.47).I.max()
    )
    assert not twin.warnings


def test_held_out_runs_play_no_part_and_a_miss_there_differs():
    honest = epitwin.learn("sir", runs_from=runs_of(wary), overrides=MIXED, jobs=1)
    held = [each["settings"]["beta"] for each in honest.summary["held_out"]]
    spoilt = runs_of(lambda beta: wary(beta, 0.3 if beta in held else 0.25))
    result = epitwin.learn("sir", runs_from=spoilt, overrides=MIXED, jobs=1)
    assert (honest.verdict, result.verdict) == ("agrees", "differs")
    assert result.summary["twin"]["form"] == honest.summary["twin"]["form"]
    assert "'differs'" in epitwin.solve("sir", result.model, overrides=MIXED).warnings[0]


def test_a_column_with_one_value_is_the_setting_of_all_the_runs():
    result = epitwin.learn("sir", runs_from=runs_of(wary).assign(gamma=0.25), overrides=MIXED)
    assert "gamma = 0.25" in repr(result)
    assert not epitwin.solve("sir", result.model, overrides=MIXED | {"gamma": 0.25}).warnings
    warnings = epitwin.compare("sir", 2, 1, model=result.model, overrides=MIXED).warnings
    assert "gamma was 0.25" in " ".join(warnings)
    assert "beside the scenario's own agents" in " ".join(warnings)


def test_a_derived_twin_that_is_right_wins_and_a_seed_repeats():
    first, again = (
        epitwin.learn("sir", runs=4, seed=1, samples=6, jobs=jobs, overrides=MIXED | {"days": 20})
        for jobs in (1, 2)
    )
    assert (first.verdict, first.summary["form"]) == ("agrees", "classic")
    assert first.summary == again.summary
    assert sum(each["cut"] is not None for each in first.summary["held_out"]) == 2


@pytest.mark.slow
def test_with_one_first_case_cuts_await_takeoff_and_runs_follow_the_spread():
    few = {"population": 3000, "I": 1, "days": 150, "beta": 0.4, "gamma": 0.2}
    result = epitwin.learn("sir", seed=1, samples=12, tolerance=0.2, overrides=few, jobs=1)
    assert "follows the runs that take off" in repr(result)
    settings, runs = result.data("settings.csv"), result.data("runs.parquet")
    for point, setting in settings.iterrows():
        cases = runs.loc[point, "incidence"].unstack("day").cumsum(axis=1)
        major = cases.iloc[:, -1] > 200
        if setting.cut_start >= 0:
            assert (cases[major][setting.cut_start] > 100).mean() > 0.75
        if setting.use == "held out":
            ill = runs.loc[point, "I"].unstack("day")[major]
            assert ill.sem().max() / ill.mean().max() < 1.2 * 0.15 * 0.2
    twin = result.summary["twin"]
    assert twin["counted"] == pytest.approx(1 - 0.2 / 0.34, abs=0.05)  # 1 − 1 / R0
    policy = {"interventions": [{"start": 2, "scale": {"beta": 0.5}}]}
    warnings = epitwin.solve("sir", result.model, overrides=few | policy).warnings
    assert "after takeoff: day {} to {},".format(*twin["cuts"]["takeoff"]) in warnings[-2]


@pytest.mark.parametrize("runs, times", [(None, 4), (30, 1)])
def test_a_second_look_adds_runs_unless_their_number_was_given(runs, times):
    scenario = epitwin.load("sir", MIXED | {"days": 3})
    setting = replace(middle(scenario, read_axes(scenario, "beta=0.4:0.6")), use="held out")
    lessons = Lessons(setting, Running.of("compiled", 1, None), Job(1), Standard(), runs)
    lessons.look_again(first := lessons.take([setting]))
    assert len(lessons.all[0].outcomes.runs) == times * len(first[0].outcomes.runs)


def test_a_cut_that_leaves_the_outbreak_to_chance_is_made_shallower():
    """With R0 = 2, a cut of 70% from the start takes 200 cases down to about 3 in 50 days."""
    scenario = epitwin.load("sir", MIXED | {"I": 200, "beta": 0.4, "days": 250})
    setting = middle(scenario, read_axes(scenario, "beta=0.39:0.41"))
    running, job = Running.of("compiled", 1, None), Job(1)
    plain = Lessons(setting, running, job, Standard(), 20).take([setting])
    trials = [replace(setting, trial=(depth,)) for depth in (0.7, 0.2)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cuts, "_timed", lambda trial, _: Cut(1, 51, trial[0]))
        (deep, mild), made = cuts.with_trial_cuts(trials, plain, running, job)
    assert deep.cut.depth < 0.5 and mild.cut.depth == 0.2 and made.eased


def test_a_twin_of_runs_at_scattered_delays_warns_that_their_peaks_are_higher():
    def late(beta, run):
        ill = 4000 * beta * np.exp(-(((np.arange(DAYS + 1) - 14 - run) / 5) ** 2)) + 1000
        return pd.DataFrame(
            {"day": range(DAYS + 1), "S": N - ill.round(), "I": ill.round(), "R": 0}
        )

    betas = np.linspace(0.4, 0.6, 7).round(3)
    runs = pd.concat(late(b, k).assign(beta=b, run=k) for k in range(12) for b in betas)
    result = epitwin.learn("sir", runs_from=runs, overrides=MIXED, judge="I", jobs=1)
    held = result.summary["held_out"][0]["settings"]
    solved = epitwin.solve("sir", result.model, overrides=MIXED | held)
    higher = (4000 * held["beta"] + 1000) / solved.frame["I"].max() - 1
    assert result.summary["held_out"][0]["higher_peak"] == pytest.approx(higher, abs=0.01)
    assert higher > 0.05 and "Judge a peak or a capacity with compare" in solved.warnings[-1]


def test_a_miss_at_a_setting_that_it_was_chosen_at_differs_too():
    spoilt = runs_of(lambda beta: wary(beta, 0.3 if beta == 0.5 else 0.25))
    result = epitwin.learn("sir", runs_from=spoilt, overrides=MIXED, jobs=1)
    assert all(each["settings"]["beta"] != 0.5 for each in result.summary["held_out"])
    assert result.verdict == result.summary["twin"]["verdict"] == "differs"


def test_probes_find_where_the_lessons_say_nothing():
    """The one loose coefficient multiplies z1, which is 0 in the middle of the bounds."""
    scenario = epitwin.load("sir", MIXED)
    axes = read_axes(scenario, "beta=0.4:0.6")
    fixed = {"kind": "memory", "stages": 1, "shaped": False, "closed": 0, "level": 1, "rate": 1}
    form = Form(**fixed, settings={"parameters.beta": (0.4, 0.6)}, terms={"F0": {"1": 0, "z1": 0}})
    tried, usual = probes(scenario, axes, TRAINING, 1), [middle(scenario, axes)]
    found = doubtful(Fit(form, np.diag([1, 1e-3]), 1), tried, usual)
    assert len(found) == 3 and abs(found[0].values["beta"] - 0.5) > 0.09
    assert not doubtful(Fit(form, np.diag([1, 1e3]), 1), tried, usual)


def test_a_twin_knows_its_network_by_content():
    for name, text in {"a.txt": "1 2\n2 3\n", "b.csv": "3,2\n2,1\n", "c.txt": "1 2\n1 3\n"}.items():
        Path(name).write_text(text)
    a, b, c = (
        facts_of(epitwin.load("sir", {"network.file": name, "I": 1}))
        for name in ("a.txt", "b.csv", "c.txt")
    )
    assert a == b != c


def test_a_cut_lowers_the_rate_of_infection_and_no_other():
    scenario = epitwin.load("sir", MIXED | {"beta": "2.5 * gamma"})
    cut = epitwin.solve(with_cut(scenario, Cut(0, DAYS, 0.4))).frame
    pd.testing.assert_frame_equal(cut, epitwin.solve(scenario, overrides={"beta": 0.3}).frame)


def test_least_squares_follows_rosenbrocks_valley():
    best, _ = least_squares(
        lambda x: np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]]),
        lambda x: np.array([[-20 * x[0], 10], [-1, 0]]),
        np.array([-1.2, 1]),
        rounds=18,
    )
    assert best == pytest.approx([1, 1], abs=1e-6)


@pytest.mark.parametrize(
    "arguments, said",
    [
        ({"vary": "beta=0.1,0.2"}, "just the bounds"),
        ({"vary": "days=10:20"}, "cannot span"),
        ({"runs_from": runs_of(wary, [0.4, 0.5, 0.6])}, "of 3 settings"),
        ({"runs_from": runs_of(wary, [0.5])}, "of 1 setting,"),
        ({"runs_from": runs_of(wary), "vary": "beta=0.1:0.2"}, "Leave --vary out"),
        ({"runs_from": runs_of(wary).rename(columns={"beta": "b"})}, "7 different settings"),
        ({"runs_from": runs_of(wary).eval("gamma = 0.4 * beta")}, "beta, gamma move together"),
        ({"engine": lambda *_: wary(0.5), "vary": "I=10:20"}, "never reaches"),
    ],
)
def test_bad_input(arguments, said):
    with pytest.raises(InputError, match=said):
        epitwin.learn("sir", overrides=MIXED, **arguments)


def test_a_result_keeps_its_twin_and_knows_it_by_content():
    scenario = SAMPLE / "scenario.toml"
    shutil.copytree(SAMPLE, "twin")
    saved = epitwin.solve(scenario, "twin", out="solved")
    content = json.loads(Path("twin/twin.json").read_text())
    other = epitwin.read(SAMPLE).model.twin.model_copy(update={"form": "pair"})
    Path("twin/twin.json").write_text(other.to_json())
    with pytest.raises(InputError, match="a different result"):
        epitwin.solve(scenario, "twin", out="solved")
    shutil.rmtree("twin")
    copy = Path("solved", saved.summary["learned_twins"]["learned"])
    assert json.loads(copy.read_text()) == content
    assert f"--model {copy.name}" in saved.summary["repeat"]
    Path("again").mkdir()
    write_result(epitwin.read("solved"), Path("again"))
    assert " = exp(" in Path("again/report.html").read_text(encoding="utf-8")


def test_every_command_takes_the_folder():
    scenario, beyond = SAMPLE / "scenario.toml", "parameters.beta was 0.25 to 0.35"
    assert "learned ODE" in repr(epitwin.compare(scenario, 5, 1, model=SAMPLE, jobs=1))
    for result in (
        epitwin.sweep(scenario, "beta=0.3,0.5", only="ode", model=SAMPLE),
        epitwin.sensitivity(scenario, "beta=0.3:0.5", samples=2, only="ode", model=SAMPLE),
        epitwin.animate(scenario, "beta=0.3,0.5", model=SAMPLE),
    ):
        assert any(beyond in each for each in result.warnings)
    epitwin.solve(scenario, SAMPLE, overrides={"beta": 0.33}).frame.to_csv("data.csv")
    models = ["classic", SAMPLE]
    fit = epitwin.fit(scenario, "data.csv", free="beta", match="I", model=models, starts=1, out="f")
    assert fit.summary["parameters"]["beta"]["value"] == pytest.approx(0.33, rel=1e-4)
    assert f"classic,{SAMPLE / 'twin.json'}" in fit.summary["repeat"]


def test_explain_gives_the_command_when_no_twin_agrees():
    result = epitwin.explain(SAMPLE / "scenario.toml", 20, 1, tolerance=0.01, jobs=1)
    assert result.sentences()[-1].endswith("epitwin learn scenario.toml --tolerance 0.01")
