"""A quick sample of benchmarks/verdict.py: two scenarios of each kind."""

from pathlib import Path

import pandas as pd
import pytest

from compare.verdict.precision import Effort


@pytest.mark.slow
def test_a_clearly_bad_ode_never_agrees_and_a_clearly_good_one_never_differs(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    import verdict

    plans = {"few": (Effort(20), 5), "many": (Effort(400), 1), "early": (Effort(20, 0.1, 200), 1)}
    rows = pd.DataFrame([row for n in range(18) for row in verdict.trials(n, 1500, plans)])
    assert (rows["truth"] > 0.1).mean() > 0.15 < (rows["truth"] < 0.025).mean()
    rates = verdict.rates(rows)
    assert not rates[["bad agrees", "good differs"]].any(axis=None)
    assert rates.loc["many", "undecided"] <= 0.25
