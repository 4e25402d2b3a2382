from pathlib import Path

import pytest

import epitwin

pytestmark = pytest.mark.filterwarnings("ignore::epitwin.ResultWarning")

BETA = 0.3
GRID = {"grid.width": 50, "grid.height": 50, "I": 25, "days": 60, "beta": BETA}


@pytest.fixture
def calibrate(in_scratch_folder):
    epitwin.simulate("lattice", runs=1, seed=7, overrides=GRID).frame.loc[0].to_csv("run.csv")

    def calibrate(free="beta", **options):
        start = GRID | {"beta": 0.1}
        return epitwin.fit(
            "lattice", "run.csv", overrides=start, free=free, match="I,R", agents=True, **options
        )

    return calibrate


@pytest.mark.slow
def test_agents_recover_the_beta_that_the_ode_misjudges(calibrate):
    calibrate(runs=60, seed=1, out="saved")
    fit = epitwin.read("saved")
    beta = fit.summary["parameters"]["beta"]
    assert fit.summary["ode"]["beta"] < 0.7 * BETA < beta["low"] < BETA < beta["high"] < 1.4 * BETA
    assert fit.summary["sampling"]["inside_band"] > 0.9
    assert fit.scenario.parameters["beta"] == beta["value"]
    assert fit.data("posterior.csv")["weight"].sum() == pytest.approx(1)


@pytest.mark.slow
def test_the_posterior_depends_on_the_seed_and_not_on_jobs(calibrate):
    first, again, other = (
        calibrate(runs=20, generations=2, seed=seed, jobs=jobs).data("posterior.csv")
        for seed, jobs in ((1, 1), (1, 2), (2, 1))
    )
    assert first.equals(again) and not first.equals(other)


def test_a_prior_that_misses_the_truth_is_reported(calibrate):
    fit = calibrate("beta=0.05:0.2", runs=20, generations=5, seed=1)
    assert any("edge of its prior" in warning for warning in fit.summary["warnings"])


def test_proposals_that_make_no_model_are_rejected(calibrate):
    fit = calibrate("beta=-0.5:0.5", runs=20, generations=4, seed=1)
    assert fit.summary["parameters"]["beta"]["low"] > 0
    assert any("no valid model" in warning for warning in fit.summary["warnings"])


@pytest.mark.slow
def test_the_posterior_is_drawn_when_the_ode_pins_down_only_some_unknowns():
    epitwin.simulate("lattice", runs=1, seed=7, overrides=GRID).frame.loc[0].to_csv("run.csv")
    text = epitwin.show("lattice", overrides=GRID).replace("[parameters]", "[parameters]\nlate = 1")
    Path("late.toml").write_text(text.replace('"beta"', '"where(t < 100, beta, late)"'))
    options = {"free": "beta,late", "match": "I,R", "runs": 20, "generations": 2, "seed": 1}
    fit = epitwin.fit("late.toml", "run.csv", agents=True, **options)
    marked = [axes.get_xlabel() for axes in fit.plot("posterior").axes if axes.lines]
    assert marked == list(fit.summary["ode"]) == ["beta"]
