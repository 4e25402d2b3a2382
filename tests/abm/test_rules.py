"""Each rule against theory, where people are independent and so counts are binomial.

A tenth of the people stay in I for good, and another tenth in J. The rest start in S.
Each case gives the chance of being in a compartment on a day, with the rule and without it.
"""

from math import exp, log, pi, sin, sqrt
from typing import NamedTuple

import pytest
from scipy import stats

from tests.abm.support import assert_binomial, flow, frame_of, on_day, scenario_of, stay

START = {"S": "rest", "I": "10%", "J": "10%", "A": 0, "B": 0}


class Case(NamedTuple):
    transitions: list
    day: int
    chance: float
    without: float
    tables: dict | None = None
    column: str = "S"


def leave(rate):
    return [flow("S", "A", rate=rate)]


def catch(rate, contact="I", **more):
    return [flow("S", "A", rate=rate, contact=contact, **more)]


def scaled(*interventions, **parameters):
    return {"parameters": {"k": 1} | parameters, "interventions": list(interventions)}


def during(start, end, factor):
    return {"start": start, "end": end, "scale": {"k": factor}}


def pulse(length):
    return leave(f"where(t > 2.3 and t < 2.3 + {length}, {1 / length}, 0)")


WINTER = {"season": {"year": 1.5, "high": 0.4, "factor": 3}}
CAUTIOUS = {"distancing": {"share": 1, "factor": 0.25}}
VARIED = {"variation": {"susceptibility": 1.5}}
LOGNORMAL = stats.lognorm(sqrt(log(2)), scale=3 / sqrt(2))  # mean 3, sd 3
SPLIT = {"A": "0.2 * k", "B": "1 - 0.2 * k"}

RATES = {
    "a rate is not a probability": Case(leave(5), 1, exp(-5), 0),
    "rates compete": Case(
        [*leave(1), flow("S", "B", rate=3)], 1, (1 - exp(-4)) / 4, 1 - exp(-1), column="A"
    ),
    "two steps in one day": Case(
        [flow("A", "B", rate=2), *leave(2)], 1, 1 - 3 * exp(-2), (1 - exp(-2)) ** 2, column="B"
    ),
    "shares": Case([flow("S", {"A": 0.3, "J": 0, "B": 0.7}, rate=40)], 1, 0.3, 0.5, column="A"),
    "a share that stays": Case([flow("S", {"S": 0.75, "A": 0.25}, rate=2)], 1, exp(-0.5), exp(-2)),
    "a ramp": Case(leave("t / 2"), 2, exp(-1), exp(-0.5)),
    "a late ramp": Case(leave("max(0, t - 1.5)"), 3, exp(-1.125), exp(-0.5)),
    "a fast wave": Case(leave("1 - cos(2 * pi * t)"), 1, exp(-1), 1),
    "a slow wave": Case(leave("1 + cos(3 * t)"), 1, exp(-1 - sin(3) / 3), exp(-2)),
    "a saw": Case(leave("3 * t - floor(3 * t)"), 2, exp(-1), 1),
    "a rate with no finite slope": Case(leave("min(2, 1 / sqrt(t))"), 1, exp(-1.5), exp(-2)),
    "a narrow bell": Case(leave("500 * exp(-((t - 1.37) * 1000)^2)"), 2, exp(-sqrt(pi) / 2), 1),
    "a half-day pulse": Case(pulse(0.5), 3, exp(-1), 1),
    "a pulse of a minute": Case(pulse(1e-3), 3, exp(-1), 1),
    "a pulse of a hundredth of a second": Case(pulse(1e-7), 3, exp(-1), 1),
    "a rate in counts": Case(leave("5 * I / N"), 2, exp(-1), 1),
    "a rate in counts and time": Case(leave("5 * t * (S + A) * I / N^2"), 2, exp(-0.8), exp(-0.4)),
}
CONTACTS = {
    "contact": Case(catch(5), 2, exp(-1), exp(-5 / 4)),
    "a list of contacts": Case(catch(5, ["I", "J"]), 1, exp(-1), exp(-0.5)),
    "contact weights": Case(catch(2, {"I": 3, "J": 0.5, "B": 9}), 1, exp(-0.7), exp(-0.4)),
    "contact that varies": Case(catch("5 * t"), 2, exp(-1), exp(-0.5)),
    "season": Case(catch(2), 3, exp(-0.2 * (1.8 + 3 * 1.2)), exp(-0.6), WINTER),
    "the season is the end of a year": Case(catch(5), 1, exp(-0.6), exp(-1.1), WINTER),
    "the season spares plain rates": Case(leave(0.2), 3, exp(-0.6), exp(-1.08), WINTER),
    "distancing": Case(catch(20), 1, exp(-0.5), exp(-2), CAUTIOUS),
    "variation": Case(catch(10), 2, (1 + 2 * 1.5**2) ** -(1.5**-2), exp(-2), VARIED),
    "alarm ignores season and traits": Case(
        catch(5, infection=False), 3, exp(-1.5), exp(-0.675), WINTER | CAUTIOUS | VARIED
    ),
}
STAYS = {
    "a fixed stay is not over early": Case([stay("S", "A", "fixed", days=2.001)], 2, 1, exp(-1)),
    "a stay that ends on a day is in it": Case([stay("S", "A", "fixed", days=2)], 2, 0, 1),
    "a stay that ends on the last day": Case([stay("S", "A", "fixed", days=4)], 4, 0, 1),
    "uniform": Case([stay("S", "A", "uniform", low=1, high=5)], 2, 0.75, exp(-2 / 3)),
    "gamma": Case([stay("S", "A", "gamma", mean=3, sd=1)], 2, stats.gamma.sf(6, 9), exp(-2 / 3)),
    "skewed gamma": Case(
        [stay("S", "A", "gamma", mean=2, sd=4)], 1, stats.gamma.sf(1 / 8, 1 / 4), exp(-0.5)
    ),
    "lognormal": Case([stay("S", "A", "lognormal", mean=3, sd=3)], 1, LOGNORMAL.sf(1), exp(-1 / 3)),
    "exponential": Case([stay("S", "A", "exponential", mean=2)], 1, exp(-0.5), 1),
    "a stay starts on entering": Case(
        [*leave(1), stay("A", "B", "fixed", days=1.5)], 2, 1 - exp(-0.5), 1 - exp(-2), column="B"
    ),
    "a stay competes with a rate": Case(
        [*leave(0.5), stay("S", "B", "fixed", days=1.5)], 3, exp(-0.75), 1, column="B"
    ),
    "stays compete": Case(
        [stay("S", "A", "uniform", low=0, high=4), stay("S", "B", "uniform", low=0, high=2)],
        *(3, 0.25, 0.75),
        column="A",
    ),
    "of equal stays the first wins": Case(
        [stay("S", "B", "fixed", days=1), stay("S", "A", "fixed", days=1)], 1, 1, 0.5, column="B"
    ),
    "a stay starts afresh on coming back": Case(
        [*leave(1), stay("A", "S", "fixed", days=1e-9), stay("S", "B", "fixed", days=1.5)],
        *(2, exp(-1.5) * 1.5, 1),
        column="B",
    ),
    "a stay that leads back to itself": Case(
        [stay("S", {"S": 0.5, "A": 0.5}, "fixed", days=1)], 3, 1 / 8, 1 / 2
    ),
}
INTERVENTIONS = {
    "a cut applies once": Case(catch("10 * k"), 2, exp(-1), exp(-0.5), scaled(during(0, 9, 0.5))),
    "start and end": Case(leave("k"), 2, exp(-0.75), exp(-2), scaled(during(0.25, 1.5, 0))),
    "no end": Case(leave("k"), 3, exp(-0.5), exp(-3), scaled({"start": 0.5, "scale": {"k": 0}})),
    "overlaps multiply": Case(
        leave("k"), 2, exp(-0.75), exp(-0.5), scaled(during(0, 2, 0.5), during(1, 3, 0.5))
    ),
    "derived parameters follow": Case(
        leave("m"), 2, exp(-0.5), exp(-2), scaled(during(0, 2, 0.5), m="k^2")
    ),
    "a half-day intervention": Case(
        leave("k / 1e9"), 3, exp(-0.5), 1, scaled(during(1.2, 1.7, 1e9))
    ),
    "an intervention of a tenth of a second": Case(
        leave("k / 1e9"), 3, exp(-1), 1, scaled(during(1.2, 1.200001, 1e15))
    ),
    "a scaled weight": Case(catch(5, {"I": "k"}), 2, exp(-2), exp(-1), scaled(during(1, 2, 3))),
    "traits are not scaled": Case(
        catch(20),
        *(1, exp(-0.5), exp(-2)),
        scaled(during(0, 2, 4)) | {"distancing": {"share": 1, "factor": "k / 4"}},
    ),
    "a stay is kept once drawn": Case(
        [stay("S", "A", "exponential", mean="k")],
        2,
        exp(-2),
        exp(-0.65),
        scaled(during(0.5, 9, 10)),
    ),
    "a stay is drawn under the intervention": Case(
        [stay("S", "A", "uniform", low=0, high="2 * k")], 1, 0.75, 0.5, scaled(during(0, 0.1, 2))
    ),
    "the stays of day 0 come before its triggers": Case(
        [stay("S", "A", "uniform", low=0, high="2 * k")],
        *(1, 0.5, 0.75, scaled({"when": "S > 0", "scale": {"k": 2}})),
    ),
    "a stay that ends on a switch takes the new shares": Case(
        [stay("S", SPLIT, "fixed", days=1.5)], 2, 0.6, 0.2, scaled(during(1.5, 2, 3)), "A"
    ),
    "likewise on a whole day": Case(
        [stay("S", SPLIT, "fixed", days=1)], 1, 0.2, 0.6, scaled(during(0, 1, 3)), "A"
    ),
    "a stay that ends on a day comes before its triggers": Case(
        [stay("S", SPLIT, "fixed", days=1)],
        *(2, 0.2, 0.6, scaled({"when": "t >= 1", "scale": {"k": 3}}), "A"),
    ),
    "a trigger waits for a whole day": Case(
        leave("k"), 3, exp(-1), 0.9, scaled({"when": "A > 0.08 * N", "scale": {"k": 0}})
    ),
}
CASES = RATES | CONTACTS | STAYS | INTERVENTIONS

# With all contacts far, a grid changes no law, but the compiled engine must keep individuals.
FORMS = {
    "compiled, mixed": ("compiled", {"population": 250_000}),
    "compiled, grid": ("compiled", {"grid": {"width": 500, "height": 200, "far_contacts": 1}}),
    "mesa, mixed": ("mesa", {"population": 4_000}),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", CASES)
def test_rule(name, form):
    case, (engine, people) = CASES[name], FORMS[form]
    scenario = scenario_of(START, case.transitions, 4, **people, **(case.tables or {}))
    frame = frame_of(scenario, engine)
    count = on_day(frame, case.day)[case.column].item()
    assert_binomial(count, frame["S"].iloc[0], case.chance, case.without)
