"""The band round a mean curve, against noise whose mean is known."""

import numpy as np
import pytest

import epitwin
from compare.runs.outcomes import gather
from compare.verdict.gaps import GapSums


@pytest.mark.parametrize("runs", [5, 50])
@pytest.mark.parametrize(("noise", "most"), [("smooth", 0.98), ("walk", 0.995), ("white", 0.98)])
def test_the_band_holds_on_all_days_at_once(noise, most, runs):
    """Each column is a trial. A band of 1.96 standard errors would hold in under 70% of them."""
    random, days, trials = np.random.default_rng(1), 100, 1000
    steps = 1000 * random.normal(size=(runs, days, trials))
    angles = np.linspace(0, 3, days)[:, None]
    smooth = steps[:, :1] * np.cos(angles) + steps[:, 1:2] * np.sin(angles)
    sums = GapSums((days, trials))
    sums.add({"smooth": smooth, "walk": steps.cumsum(axis=1), "white": steps}[noise])
    gaps = sums.gaps()
    assert 0.93 < (np.abs(gaps.mean) <= gaps.half_width).all(axis=0).mean() < most


def test_the_runs_come_in_the_same_blocks_however_they_were_made():
    scenario = epitwin.load("sir", {"I": 1, "population": 3000})
    tables = epitwin.simulate(scenario, 300, 1).frame.to_numpy().reshape(300, 501, 4)
    found = []
    for cuts in ([], [1, 2, 170], range(1, 300)):
        outcomes = gather(scenario, lambda cuts=cuts: np.split(tables, list(cuts)))
        found.append([len(block) for block in outcomes.tables()])
        counted = tables[outcomes.counted.index]
        np.testing.assert_array_equal(np.concatenate(list(outcomes.tables())), counted)
    assert found[0] == found[1] == found[2]
    assert len(found[0]) > 2
