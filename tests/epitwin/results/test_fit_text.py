from dataclasses import replace

import pandas as pd

import epitwin
from epitwin.results import fit_text


def test_a_better_forecast_than_the_best_curves_is_named():
    cases = pd.DataFrame({"day": range(30), "cumulative": [round(50 * 1.1**t) for t in range(30)]})
    cases.to_csv("cases.csv", index=False)
    (fit,) = epitwin.fit("exponential", "cases.csv", holdout=5)._fits

    def scored(label, score):
        return replace(fit, label=label, holdout=replace(fit.holdout, wis=score))

    assert not fit_text.best_forecast([scored("a", 3), scored("b", 8)])
    assert not fit_text.best_forecast([scored("a", None), scored("b", 8)])
    (sentence,) = fit_text.best_forecast([scored("a", 8), scored("b", 3)])
    assert "that of b, with an interval score of 3 against 8" in sentence
