"""Whatever the scenario, people are conserved and no count is negative."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.reading.loading import from_document
from tests.abm.support import ENGINES, frame_of

NAMES = ["S", "E", "I", "R"]
names = st.sampled_from(NAMES)
shares = st.sampled_from([0, 0.3, 1])
rates = st.sampled_from(
    [0, 0.4, 6, "k", "k * I / N", "t / 3", "1 + sin(5 * t)", "where(S > E, t, 0)", "k / (1 + R)"]
)
stays = st.sampled_from(
    [
        {"dist": "fixed", "days": 1},
        {"dist": "fixed", "days": "0.5 + k"},
        {"dist": "uniform", "low": 0, "high": 2},
        {"dist": "gamma", "mean": 1, "sd": 3},
        {"dist": "lognormal", "mean": 1, "sd": 1},
        {"dist": "exponential", "mean": "0.2 + k"},
    ]
)
contacts = st.dictionaries(names, st.sampled_from([0, 1, 2.5, "k"]), min_size=1)
ways = st.one_of(
    st.fixed_dictionaries({"rate": rates, "contact": contacts, "infection": st.booleans()}),
    st.fixed_dictionaries({"rate": rates}),
    st.fixed_dictionaries({"per_day": rates}),
    st.fixed_dictionaries({"after": stays}),
)
timings = st.sampled_from(
    [{"start": 0}, {"start": 1, "end": 2.5}, {"when": "I > 1", "until": "t > 2"}, {"when": "S < 3"}]
)
extras = st.fixed_dictionaries(
    {},
    optional={
        "season": st.fixed_dictionaries({"year": st.just(1.5), "high": shares, "factor": shares}),
        "distancing": st.fixed_dictionaries({"share": shares, "factor": st.sampled_from([0, 3])}),
        "variation": st.fixed_dictionaries({"susceptibility": st.sampled_from([0, 0.5, 3])}),
        "interventions": st.lists(
            st.builds(lambda when, by: when | {"scale": {"k": 2 * by}}, timings, shares), max_size=2
        ),
    },
)


@st.composite
def transitions(draw):
    source, target, other, _ = draw(st.permutations(NAMES))
    to = draw(st.sampled_from([target, {target: 0.3, other: 0.7}, {source: 0.5, target: 0.5}]))
    return {"from": source, "to": to} | draw(ways)


@st.composite
def scenarios(draw):
    width, height = draw(st.integers(1, 6)), draw(st.integers(1, 5))
    people = draw(st.lists(names, min_size=width * height, max_size=width * height))
    document = draw(extras) | {
        "days": 4,
        "population": len(people),
        "parameters": {"k": 1.5},
        "compartments": {name: people.count(name) for name in NAMES},
        "transitions": draw(st.lists(transitions(), max_size=6)),
    }
    if draw(st.booleans()):
        document["grid"] = {"width": width, "height": height, "wrap": draw(st.booleans())}
        document["grid"] |= {"neighbours": draw(st.sampled_from([4, 8])), "moves": draw(rates)}
        document["grid"]["far_contacts"] = draw(shares)
        document["hubs"] = [{"x": 0, "y": height - 1, "radius": 1, "strength": 5 * draw(shares)}]
    return from_document(document)


@pytest.mark.parametrize("engine", ENGINES)
@settings(max_examples=60)
@given(scenario=scenarios())
def test_people_are_conserved(engine, scenario):
    frame = frame_of(scenario, engine, 2)
    assert list(frame.columns) == [*NAMES, "incidence"]
    assert list(frame.index) == [(run, day) for run in range(2) for day in range(5)]
    assert (frame >= 0).all(axis=None)
    assert (frame[NAMES].sum(axis=1) == scenario.size).all()
    assert np.array_equal(frame.loc[1, 0], [*scenario.compartments.values(), 0])
