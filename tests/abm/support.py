"""Short ways to write scenarios, and the statistical tests that the engines must pass."""

import math

import numpy as np
from scipy import stats

import epitwin
from scenarios.reading.loading import from_document

ENGINES = ("compiled", "mesa")
LEVEL = 1e-5
"""The chance that one check fails an exact engine. There are some thousands of them."""


def flow(source, target, **how):
    return {"from": source, "to": target, **how}


def stay(source, target, dist, **numbers):
    return flow(source, target, after={"dist": dist, **numbers})


def scenario_of(compartments, transitions, days, **tables):
    document = {"compartments": compartments, "transitions": transitions, "days": days}
    return from_document(document | tables)


def frame_of(scenario, engine, runs=1, seed=1):
    return epitwin.simulate(scenario, runs=runs, seed=seed, engine=engine, jobs=1).frame


def on_day(frame, day):
    return frame.xs(day, level="day")


def assert_binomial(successes, trials, chance, without):
    """The count fits `chance`, and rules out what it would be `without` the rule under test."""

    def fit(p):
        tails = stats.binom.cdf(successes, trials, p), stats.binom.sf(successes - 1, trials, p)
        return 2 * min(tails)

    assert fit(chance) > LEVEL, f"{successes / trials:.4f} is not {chance:.4f}"
    assert fit(without) < LEVEL, "too few people to tell whether the rule applies"


def assert_mean(values, expected, without):
    """The same for the mean of independent runs, by Student's t."""
    margin = stats.t.isf(LEVEL / 2, len(values) - 1) * stats.sem(values)
    assert abs(np.mean(values) - expected) <= margin, f"{np.mean(values):.4f} is not {expected:.4f}"
    assert abs(np.mean(values) - without) > margin, "too few runs to tell whether the rule applies"


def normal_margin(sd, *runs):
    """How far apart the means of samples of these sizes may be."""
    return stats.norm.isf(LEVEL / 2) * sd * math.sqrt(sum(1 / count for count in runs))
