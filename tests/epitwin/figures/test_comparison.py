import numpy as np
import pytest

import epitwin


def line(axes, label):
    return next(each.get_ydata() for each in axes.lines if each.get_label() == label)


def test_the_gap_that_is_drawn_is_the_one_that_decides():
    result = epitwin.compare(
        "lattice",
        8,
        1,
        overrides={"grid.width": 20, "grid.height": 20, "I": 20, "days": 30},
        judge="R",
    )
    lead, gap, *_ = result.plot().axes
    mean = result.frame["R"].groupby("day").mean()
    expected = ((result.ode["R"] - mean) / mean.max()).to_numpy()
    assert lead.get_title("left").startswith(f"What decides: R\nOff by {abs(expected).max():.0%}")
    assert line(gap, "gap") == pytest.approx(expected)


def test_runs_that_were_lined_up_are_drawn_so():
    """From one case they take off at different times, which flattens their plain mean."""
    quick = {"I": 1, "population": 20_000, "beta": 0.4, "gamma": 0.1, "days": 90}
    result = epitwin.compare("sir", 30, 1, overrides=quick)
    lead, peak = result.plot().axes[0], result.ode["I"].max()
    assert "the timing, shown on I" in lead.get_title("left")
    assert line(lead, "mean, lined up: as judged").max() == pytest.approx(peak, rel=0.01)
    assert line(lead, "mean, not lined up").max() < 0.97 * peak


def test_of_many_curves_the_figure_has_the_worst_and_the_report_the_rest():
    groups = {"groups.sizes": [1] * 6, "population": 600, "I": 30, "days": 15}
    result = epitwin.compare("sir", 4, 1, overrides=groups)
    figure, rest = result.plot(), [a.get_title("left").strip() for a in result.other_panels()]
    lead, _, *below, _ = (axes.get_title("left").strip() for axes in figure.axes)
    shown = [lead.split("\n")[0].partition(": ")[2], *below]
    by_group = [
        f"{kind} in {k}" for kind in ("prevalence", "cumulative infections") for k in range(6)
    ]
    assert sorted(shown + rest) == sorted([*"SIR", "cumulative infections", "incidence", *by_group])
    assert {"I", "cumulative infections"} < set(shown)
    assert shown[0] == result.tables()[0].rows[0][0].partition(" (")[0]
    assert f"the other {len(rest)} curves" in figure.legends[0].get_title().get_text()


def test_a_fitted_twin_shows_the_sizes_of_the_runs_that_it_was_judged_on():
    small = {"population": 300, "I": 30, "beta": 0.4, "days": 20}
    figure = epitwin.compare("sir", 8, 1, overrides=small, free="beta").plot()
    assert "judged on the 4 shown" in figure.get_suptitle()
    assert np.sum([bar.get_height() for bar in figure.axes[-1].patches]) == 4
