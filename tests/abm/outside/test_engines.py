"""Any Mesa model, or any function, as the engine."""

import contextlib
import json
import random
from pathlib import Path

import mesa
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import epitwin
from epitwin.cli import cli
from scenarios.reading.loading import from_toml, to_toml
from tests import outside
from tests.outside import Town, chain_binomial, gillespie, ode

pytestmark = pytest.mark.usefixtures("no_pictures")

TIES = {"S": "Well", "I": "Ill", "R": "Past"}


def town(**arguments):
    return ode(agents={"reporters": TIES, "arguments": arguments})


def test_an_exact_simulator_agrees_with_its_own_rates_alone():
    def fixed(parameters, seed):
        return gillespie({"beta": 0.4, "gamma": 0.2}, seed)

    assert epitwin.compare(ode(), 60, 1, engine=fixed).verdict == "agrees"
    assert epitwin.compare(ode(beta=0.32), 60, 1, engine=fixed).verdict == "differs"


@pytest.mark.parametrize("collects", ["before", "after"])
def test_a_mesa_model_is_read_between_its_steps_whenever_it_collects(collects):
    scenario = town(collects={"text": collects}, chance="beta")
    result = epitwin.simulate(scenario, 5, 1, engine=Town, reporters="incidence=New")
    run = result.frame.loc[0]
    assert run.iloc[0].tolist() == [190, 10, 0, 0]
    assert run["incidence"][1:].tolist() == (-run["S"].diff()[1:]).tolist()
    assert len(run) == outside.DAYS + 1
    assert not result.warnings
    assert "stop early" in " ".join(result.sentences())


def test_the_ode_starts_from_the_models_own_counts():
    result = epitwin.compare(town(), 5, 1, engine=Town)
    assert result.ode.iloc[0].tolist() == [190, 10, 0, 0]
    assert result.summary["population"] == 200
    assert "S = 190, I = 10" in " ".join(result.sentences())


def test_mesas_own_example_repeats_on_any_number_of_cores():
    """Its network comes from Python's global generator, which its seed does not reach."""
    agents = {"arguments": {"num_nodes": "N", "initial_outbreak_size": "I"}}
    scenario = ode(population=200, days=10, agents=agents)
    how = {
        "engine": "mesa.examples:VirusOnNetwork",
        "reporters": "S=Susceptible,I=Infected,R=Resistant",
    }
    state = random.getstate()
    with pytest.warns(epitwin.ResultWarning, match="go back to being susceptible"):
        one, two = (epitwin.simulate(scenario, 6, 1, jobs=jobs, **how) for jobs in (1, 2))
    assert one.frame.equals(two.frame)
    assert not any("repeat" in each for each in one.warnings)
    assert random.getstate() == state


def test_a_function_runs_on_a_cluster():
    from distributed import Client

    with Client(
        processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None
    ) as client:
        there = epitwin.simulate(ode(), 8, 1, engine=chain_binomial, scheduler=client)
    assert there.frame.equals(epitwin.simulate(ode(), 8, 1, engine=chain_binomial).frame)


@pytest.mark.parametrize(
    ("seed_with", "warning"),
    [(lambda _: None, "does not repeat"), (lambda _: 7, "Every run is the same")],
)
def test_a_model_that_misuses_its_seed(seed_with, warning):
    with pytest.warns(epitwin.ResultWarning, match=warning):
        epitwin.compare(ode(), 4, 1, engine=lambda p, seed: chain_binomial(p, seed_with(seed)))


def test_a_failure_names_its_line_and_keeps_the_runs_before_it():
    Path("flaky.py").write_text(
        "import os\nfrom tests.outside import chain_binomial\n\n"
        "def run(parameters, seed):\n"
        "    print('working')\n"
        "    if seed % 7 == 0 and not os.path.exists('mended'):\n"
        "        return {}['vaccine']\n"
        "    return chain_binomial(parameters, seed)\n"
    )
    Path("sir.toml").write_text(to_toml(ode()))
    line = [
        "run",
        "./sir.toml",
        "--engine",
        "flaky.py:run",
        "--runs",
        "30",
        "--seed",
        "1",
        "--jobs",
        "1",
        "--json",
        "--out",
        "it",
    ]
    failed = CliRunner().invoke(cli, line)
    assert failed.exit_code == 2
    assert "flaky.py, line 7: KeyError" in failed.stderr
    Path("mended").touch()
    done = CliRunner().invoke(cli, line)
    assert "Reusing" in done.stderr
    assert json.loads(done.stdout)["runs"] == 30
    assert epitwin.read("it").frame.equals(
        epitwin.simulate(ode(), 30, 1, engine=chain_binomial).frame
    )


@pytest.mark.parametrize(
    ("scenario", "engine", "message"),
    [
        (ode(), Town, "no reporter 'S'. Those there are: Well, Ill, Past, New"),
        (town(chanse=1), Town, "Did you mean 'chance'"),
        (town(breaks_at=1), Town, r"outside.py, line \d+: KeyError"),
        (ode(), "mesa:Model", "has no DataCollector"),
        (ode(), lambda p, s: [1, 2], "must return a DataFrame"),
        (ode(), lambda p, s: chain_binomial(p, s) / 4000, "are shares"),
        (ode(), lambda p, s: chain_binomial(p, s).assign(R=0), "row 1: the counts do not add up"),
        (ode(), lambda p, s: chain_binomial(p, s).tail(1).assign(I=5), "too few records"),
    ],
)
def test_a_model_that_cannot_be_read_gets_the_cause(scenario, engine, message):
    with pytest.raises(epitwin.InputError, match=message):
        epitwin.compare(scenario, 3, 1, engine=engine)


def test_a_sweep_and_a_sensitivity_study_reach_the_model():
    rows = epitwin.sweep(town(chance="beta"), {"beta": [0.1, 0.8]}, 10, 1, engine=Town).frame
    assert rows["total_agents"][0] < 30 < 150 < rows["total_agents"][1]
    assert rows["total_ode"][1] == pytest.approx(186, abs=2)  # from the model's 190 and 10
    with pytest.warns(epitwin.ResultWarning, match="never reach"):
        epitwin.sweep(town(), {"beta": [0.1, 0.8]}, 2, 1, engine=Town)
    bounds = {"beta": (0.3, 0.6), "gamma": (0.2, 0.201)}
    study = epitwin.sensitivity(ode(), bounds, 3, 1, samples=4, engine=chain_binomial)
    assert "For total infections, beta matters most" in " ".join(study.sentences())


def test_explain_puts_a_time_step_down_to_behaviour_and_says_how_much_it_is():
    result = epitwin.explain(ode(), 100, 1, engine=chain_binomial, out="why")
    summary = epitwin.read("why").summary
    assert summary["blamed"]["total"] == ["behaviour"]
    assert sum(summary["causes"]["total"].values()) == pytest.approx(summary["gap"]["total"])
    s, i = 3920.0, 80.0
    for _ in range(outside.DAYS):
        caught = s * -np.expm1(-0.4 * i / 4000)
        s, i = s - caught, i * np.exp(-0.2) + caught
    effect = summary["step_effects"]["total"]["compounded"]
    assert summary["rungs"]["total"]["classic"] + effect == pytest.approx(3920 - s)
    assert effect == pytest.approx(summary["causes"]["total"]["behaviour"], rel=0.2)
    assert "in steps of 1 day, that alone" in " ".join(result.sentences())


@pytest.mark.parametrize("command", ["simulate", "compare", "explain", "sweep", "sensitivity"])
def test_incidence_is_left_out_where_the_counts_do_not_determine_it(command):
    def sis(parameters, seed):
        random, ill = np.random.default_rng(seed), [80]
        for _ in range(10 * outside.DAYS):
            caught = random.binomial(4000 - ill[-1], parameters["beta"] * ill[-1] / 40_000)
            ill.append(ill[-1] + caught - random.binomial(ill[-1], 0.02))
        return pd.DataFrame({"I": ill})

    scenario = ode(to="S", agents={"reporters": {"S": "rest"}, "step": 0.1})
    vary = {
        "sweep": [{"beta": [0.4, 0.5], "days": [60, 70]}],
        "sensitivity": [{"beta": (0.4, 0.5)}],
    }
    more = {"samples": 2} if command == "sensitivity" else {}
    with pytest.warns(epitwin.ResultWarning) if command == "sweep" else contextlib.nullcontext():
        getattr(epitwin, command)(
            scenario, *vary.get(command, ()), 30, 1, engine=sis, out="it", **more
        )
    result = epitwin.read("it")
    assert "Incidence and total infections are left out" in " ".join(result.sentences())
    assert not {"incidence", "total_agents"} & set(result.frame)
    if command == "compare":
        assert (result.verdict, list(result.summary["curves"])) == (
            "agrees",
            ["S", "I", "prevalence"],
        )


def test_the_agents_table_is_saved_and_checked():
    scenario = ode(
        agents={"reporters": {"I": ["a b", "c"]}, "arguments": {"x": [1], "y": {"text": "z"}}}
    )
    assert from_toml(to_toml(scenario)) == scenario
    for agents, message in (
        ({"reporters": {"X": "a"}}, "'X'"),
        ({"arguments": {"x": "ring"}}, "plain text"),
        ({"engine": "a.py:B"}, "unknown key"),
    ):
        with pytest.raises(epitwin.InputError, match=message):
            ode(agents=agents)


@pytest.mark.parametrize("at_first", [None, (0, 0, 0), (190, 10, 0)])
def test_counts_that_are_stored_only_when_collected(at_first):
    class Stored(Town):
        def __init__(self, seed=None):
            super().__init__(collects="before", seed=seed)
            self.counts = mesa.DataCollector(
                {n: lambda m, k=k: m.last[k] for k, n in enumerate("SIR")}
            )
            if at_first:
                self.last = at_first

        def step(self):
            self.last = (self.well, self.ill, self.past)
            super().step()

    stored = epitwin.simulate(ode(days=12), 5, 1, engine=Stored).frame
    live = epitwin.simulate(epitwin.load(town(), {"days": 12}), 5, 1, engine=Town).frame
    assert stored.equals(live)


@pytest.mark.parametrize(
    "index", [pd.date_range("2020-01-01", periods=11, freq="7D"), range(0, 71, 7)]
)
def test_a_functions_index_gives_the_time(index):
    def weekly(parameters, seed):
        return gillespie(parameters, seed)[::7].set_axis(index)

    found = epitwin.simulate(ode(), 2, 1, engine=weekly).frame["I"].unstack()
    daily = epitwin.simulate(ode(), 2, 1, engine=gillespie).frame["I"].unstack()
    assert found.iloc[:, ::7].equals(daily.iloc[:, ::7])


@pytest.mark.parametrize(
    ("chance", "passed", "warns"), [(0.5, {}, True), (0.3, {}, False), (0.5, {"chance": 1}, False)]
)
def test_a_parameter_that_a_mesa_model_has_too_and_never_gets_is_warned_of(chance, passed, warns):
    text = to_toml(town(**passed)).replace("beta", "chance")
    scenario = from_toml(text, overrides={"chance": chance})
    said = " ".join(epitwin.simulate(scenario, 2, 1, engine=Town, jobs=1).warnings)
    assert ("ran with its own chance=0.3" in said) == warns
