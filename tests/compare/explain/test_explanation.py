"""`explain`: planted causes, the sums, the recommendation, and what it saves and refuses."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import epitwin
from abm.examples import Isolating
from compare.explain.causes import CAUSES, Part, split
from epitwin.cli import cli
from tests.abm.support import flow, scenario_of, stay
from tests.faults import model

RECOVERY = flow("I", "R", rate=0.1)


def sir(recovery=RECOVERY, beta=0.3, seeds="1%", days=120, **tables):
    transitions = [flow("S", "I", rate=beta, contact="I"), recovery]
    tables = ({} if "grid" in tables else {"population": 20_000}) | tables
    return scenario_of({"S": "rest", "I": seeds, "R": 0}, transitions, days, **tables)


def grid(**more):
    return {"width": 140, "height": 140} | more


def explained(scenario, runs=40, **options):
    return epitwin.explain(scenario, runs, seed=1, jobs=1, **options)


HUB = {"x": 70, "y": 70, "radius": 20, "strength": 20}


@pytest.mark.parametrize(
    ("cause", "scenario", "runs", "recommended"),
    [
        ("stays", sir(stay("I", "R", "gamma", mean=10, sd=3)), 40, "structured"),
        ("variation", sir(variation={"susceptibility": 1}), 40, "structured"),
        ("variation", sir(grid=grid(far_contacts=1), hubs=[HUB]), 40, "structured"),
        ("chance", sir(beta=0.13, seeds=10, days=300, population=1000), 300, None),
        ("space", sir(grid=grid(moves=0.15)), 40, "pair"),
        ("space", sir(grid=grid()), 20, None),
    ],
)
def test_a_planted_cause_gets_the_gap(cause, scenario, runs, recommended):
    result = explained(scenario, runs)
    summary = result.summary
    gap = summary["quantities"]["peak"]["agents"]
    gap -= summary["twins"]["classic"]["quantities"]["peak"]["ode"]
    assert 0.85 <= summary["causes"]["peak"][cause] / gap <= 1.15
    assert summary["blamed"]["peak"] == [cause]
    assert result.recommended == recommended
    first, account, *_ = result.sentences()
    assert (f"the {recommended} twin" if recommended else "none is recommended") in first
    assert cause in account


@pytest.mark.parametrize("scenario", [sir(), sir(grid=grid(far_contacts=1, moves=0.1))])
def test_with_no_cause_nothing_is_blamed(scenario):
    result = explained(scenario)
    assert result.recommended == "classic"
    assert not any(result.summary["blamed"].values())
    assert not any(cause in " ".join(result.sentences()).lower() for cause in CAUSES)
    assert result.causes[["stays", "variation", "space"]].abs().max().max() < 0.01


def test_the_rungs_are_those_of_solve_and_compare_and_the_parts_sum_to_the_gap():
    recovery = stay("I", "R", "gamma", mean=10, sd=5)
    scenario = sir(recovery, grid=grid(moves=0.05), variation={"susceptibility": 0.5})
    summary = explained(scenario, 8).summary
    given = epitwin.compare(scenario, 8, seed=1).summary["quantities"]
    far = {"grid.far_contacts": 1}
    mixed = epitwin.compare(scenario, 8, seed=1, model="structured", overrides=far)
    for name, parts in summary["causes"].items():
        assert list(parts) == ["stays", "variation", "chance", "space"]
        assert sum(parts.values()) == pytest.approx(given[name]["agents"] - given[name]["ode"])
        stirred, intervals = mixed.summary["quantities"][name], summary["intervals"][name]
        assert parts["chance"] == pytest.approx(stirred["agents"] - stirred["ode"])
        assert intervals["chance"]["high"] == pytest.approx(stirred["high"] - stirred["ode"])
        own = given[name]["high"] - given[name]["agents"]
        assert intervals["space"]["high"] - parts["space"] > own


def test_blame_needs_a_part_that_is_both_clear_and_large():
    def blamed(solved, agents, half_width, verdict):
        return split(solved, {"agents": Part(agents, half_width)}, 5, verdict).blamed

    assert blamed([100, 100, 100], 102, 0.2, "agrees") == []
    assert blamed([100, 100, 100], 120, 40, "undecided") == []
    assert blamed([100, 104.5, 108.5], 108.6, 0.02, "differs") == ["stays", "variation"]
    assert blamed([100, 130, 101], 101, 0.2, "agrees") == ["stays", "variation"]


def test_the_gap_of_a_curve_that_prevalence_does_not_show():
    result = explained(model("hospital"))
    assert result.recommended == "structured"
    assert list(result.summary["curve_gaps"]) == ["H"]
    gap = result.summary["curve_gaps"]["H"]
    assert gap["blamed"] == result.summary["blamed"]["H"] == ["stays"]
    assert gap["rungs"]["classic"] == pytest.approx(1907, abs=5)
    assert gap["rungs"]["agents"] == pytest.approx(result.bands["H_mean"][gap["day"]])
    assert gap["rungs"]["stages"] == pytest.approx(result.twins.loc["structured", "H"][gap["day"]])
    assert sum(gap["causes"].values()) == pytest.approx(2690 - 1907, abs=30)
    assert "For H on day 30" in result.sentences()[1]
    assert result.plot().axes[0].get_title("left") == "H"
    assert explained(model("hospital"), judge="I,R").recommended == "classic"


def test_with_one_first_case_delays_are_not_blamed_for_a_gap():
    varied = sir(seeds=1, days=200, population=50_000, variation={"susceptibility": 0.3})
    gap = explained(varied, 400).summary["curve_gaps"]["I"]
    assert gap["lined_up"]
    assert gap["shares"]["variation"] == pytest.approx(1, abs=0.1)


def test_noise_in_a_plateau_is_no_gap():
    result = explained(model("sis"), 100)
    assert result.recommended == "classic"
    assert not any(result.summary["blamed"].values())


def test_too_few_runs_recommend_nothing_and_say_how_many_would_do():
    result = explained(sir(), 1)
    assert result.recommended is None
    assert "undecided: try about" in result.sentences()[0]
    assert result.summary["intervals"]["peak"]["chance"] == {"low": None, "high": None}
    assert result.plot().to_png()


def test_a_scenario_with_no_infection_is_explained_by_its_compartments():
    waiting = [stay("A", "B", "gamma", mean=10, sd=3)]
    result = explained(scenario_of({"A": 2000, "B": 0}, waiting, 10, population=2000), 20)
    assert result.summary["blamed"]["average_A"] == ["stays"]
    assert result.recommended == "structured"
    assert result.plot().axes[0].get_title(loc="left") == "A"


def test_the_mesa_engine_is_taken_and_so_is_a_subclass():
    small = sir(grid={"width": 10, "height": 10}, seeds=5, days=20)
    assert explained(small, 2, engine="mesa").summary["engine"] == "mesa"
    busy = sir(grid={"width": 20, "height": 20, "moves": 1}, seeds=20, days=60)
    assert explained(busy, 20, engine=Isolating).summary["causes"]["total"]["behaviour"] < -20


def test_a_pair_twin_that_is_too_large_is_left_out_with_a_warning():
    recovery = stay("I", {"R": 0.5, "S": 0.5}, "fixed", days=10)
    tables = {"hubs": [HUB], "distancing": {"share": 0.5, "factor": 0.5}}
    scenario = sir(recovery, days=3, grid=grid(), variation={"susceptibility": 1}, **tables)
    with pytest.warns(UserWarning) as caught:
        result = explained(scenario, 2)
    assert list(result.summary["twins"]) == ["classic", "structured"]
    text = " ".join(str(each.message) for each in caught)
    assert "The pair twin is left out" in text
    assert "stages for a stay" in text


def test_the_command_saves_a_result_that_reads_back():
    command = "explain lattice --set grid.width=40 --set compartments.I=2% --set days=60"
    command += " --runs 6 --seed 3 --jobs 1 --tolerance 0.1 --json --out why"
    summary = json.loads(CliRunner().invoke(cli, command.split()).stdout)
    assert summary["tolerance"] == 0.1
    assert summary["recommended"] is None
    assert "none is recommended" in Path("why/report.html").read_text(encoding="utf-8")
    saved = epitwin.read("why")
    assert saved.summary == summary
    assert saved.frame.index.names == ["point", "run", "day"]
    curves, *waterfalls = saved.plot().axes
    assert len(waterfalls) == 3
    drawn = {line.get_label().split()[0]: line.get_ydata() for line in curves.lines}
    for twin in ("classic", "structured", "pair"):
        assert drawn[twin].max() == pytest.approx(saved.twins.loc[twin, "I"].max())
    steps = [bar.get_height() for bar in waterfalls[0].patches[1:5]]
    assert steps == pytest.approx(list(summary["causes"]["peak"].values()))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("sir --runs 0", "runs"),
        ("sir --tolerance -1", "--tolerance"),
        ("hospital-printed", "[[transitions]]"),
        ("sir --set compartments.I=0.01", "round to 0"),
    ],
)
def test_bad_input_gets_one_message(arguments, message):
    result = CliRunner().invoke(cli, ["explain", *arguments.split()])
    assert result.exit_code == 2
    assert message in result.stderr
