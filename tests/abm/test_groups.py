"""Both engines with groups, against the exact law of a few people solved from the definition."""

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.sparse.linalg import expm_multiply

import epitwin
from tests.abm.support import ENGINES, LEVEL, assert_binomial, flow, on_day, scenario_of, stay
from tests.abm.test_master_equation import goodness_of_fit

GROUPS = ("young", "old")
CONTACTS = ((0.5, 3.0), (1.0, 0.2))
RISK, WEIGHT, GAMMA = (1.0, 1.8), (1.0, 0.5), (0.9, 0.3)
CHANGE, EVENT, DAYS, SIZE = 0.75, 1.25, 2, 4


class Village(NamedTuple):
    """Four people at most. One young person is ill at first, and the rate halves on the way."""

    contacts: tuple = CONTACTS
    ageing: float = 0.0
    births: float = 0.0
    deaths: float = 0.0
    doses: float = 0.0
    event: bool = False
    infectivity: float = 1.0
    far: float = 1.0
    """Below 1 they stand in a row."""
    moves: float = 0.0
    queued: bool = False

    def scenario(self):
        tables = {
            "groups": {"names": GROUPS, "sizes": [1, 1], "contacts": self.contacts},
            "parameters": {
                "risk": RISK,
                "weight": WEIGHT,
                "gamma": GAMMA,
                "level": {"days": [0, CHANGE], "values": [2, 1]},
            },
        }
        transitions = [
            flow("S", "I", rate="level * risk", contact={"I": "weight"}),
            stay("I", "R", "exponential", mean="1 / gamma")
            if self.queued
            else flow("I", "R", rate="gamma"),
            flow("S", "R", per_day=self.doses),
        ]
        if self.ageing:
            transitions += [{"from": c, "rate": self.ageing, "to_group": "next"} for c in "SIR"]
        if self.births:
            born = {"to": "S", "per_day": f"{self.births} * ({SIZE} - N)", "to_group": "young"}
            transitions += [born, *({"from": c, "rate": self.deaths} for c in "SIR")]
        if self.event:
            tables["events"] = [{"day": EVENT, "from": "S", "to": "I", "people": 1}]
        if self.infectivity != 1:
            tables["distancing"] = {"share": 1 / SIZE, "factor": self.infectivity}
        if self.far < 1:
            row = {"width": SIZE, "height": 1, "neighbours": 4, "wrap": False}
            tables["grid"] = row | {"far_contacts": self.far, "moves": self.moves}
        start = {"S": "rest", "I": {"young": 1}, "R": 0}
        return scenario_of(start, transitions, DAYS, population=SIZE, **tables)

    def tidy(self, people):
        return tuple(people if self.far < 1 else sorted(people))

    def hazard(self, state, j):
        sizes, total = Counter(group for _, group, _ in state), 0.0
        for k, (letter, group, f) in enumerate(state):
            met = self.far * self.contacts[state[j][1]][group] / sizes[group]
            total += (
                (letter == "I") * WEIGHT[group] * f * (met + (1 - self.far) * (abs(j - k) == 1) / 4)
            )
        return RISK[state[j][1]] * total

    def steps(self, state):
        """Each (next state, rate, whether it is an infection)."""
        waiting = sum(letter == "S" for letter, _, _ in state)
        for j, (letter, group, f) in enumerate(state):
            ways = [([], self.deaths, False), ([(letter, 1, f)], self.ageing * (group == 0), False)]
            if letter == "S":
                ways.append(([("I", group, f)], self.hazard(state, j), True))
            leaving = {"S": self.doses / (waiting or 1), "I": GAMMA[group], "R": 0}[letter]
            for person, rate, infection in [*ways, ([("R", group, f)], leaving, False)]:
                yield [*state[:j], *person, *state[j + 1 :]], rate, infection
        for f, share in ((self.infectivity, 1 / SIZE), (1.0, 1 - 1 / SIZE)):
            yield [*state, ("S", 0, f)], self.births * (SIZE - len(state)) * share, False
        for i, j in combinations(range(SIZE if self.moves else 0), 2):
            swapped = list(state)
            swapped[i], swapped[j] = state[j], state[i]
            yield swapped, self.moves * SIZE / 2 / math.comb(SIZE, 2), False

    def after_event(self, state):
        well = [j for j, person in enumerate(state) if person[0] == "S"] if self.event else []
        return [self.tidy([*state[:j], ("I", *state[j][1:]), *state[j + 1 :]]) for j in well] or [
            state
        ]


@cache
def exact_law(village):
    """The chance of each (S young, S old, I young, I old) on the last day."""
    first = [("I", 0), ("S", 0), ("S", 1), ("S", 1)]
    starts = Counter(
        village.tidy([(*p, village.infectivity if j == k else 1.0) for j, p in enumerate(order)])
        for order in permutations(first)
        for k in range(SIZE)
    )
    states, index, table = list(starts), {state: k for k, state in enumerate(starts)}, []
    for k, state in enumerate(states):
        steps = [(village.tidy(s), rate, new) for s, rate, new in village.steps(state) if rate]
        for after in (*(step[0] for step in steps), *village.after_event(state)):
            if index.setdefault(after, len(states)) == len(states):
                states.append(after)
        table += [(index[after], k, rate, new) for after, rate, new in steps]
    to, origin, rates, infections = map(np.array, zip(*table, strict=True))
    law = np.array([starts[state] / starts.total() for state in states])
    for level, length in ((2, CHANGE), (1, EVENT - CHANGE), (None, 0), (1, DAYS - EVENT)):
        if level is None:
            law, before = np.zeros(len(law)), law
            for state, chance in zip(states, before, strict=True):
                ends = [index[each] for each in village.after_event(state)]
                np.add.at(law, ends, chance / len(ends))
            continue
        values = rates * np.where(infections, level, 1)
        inflow = sparse.csc_array((values, (to, origin)), shape=(len(states),) * 2)
        law = expm_multiply(length * (inflow - sparse.diags_array(inflow.sum(axis=0))), law)
    chances = defaultdict(float)
    for state, chance in zip(states, law, strict=True):
        counts = Counter(person[:2] for person in state)
        chances[tuple(counts[letter, group] for letter in "SI" for group in (0, 1))] += chance
    return chances


OPEN = Village(ageing=0.4, births=0.8, deaths=0.3, doses=0.2, event=True)
CASES = {
    "closed": Village(),
    "births, deaths, ageing and an event": OPEN,
    "the same among individuals": OPEN._replace(infectivity=4, queued=True),
    "on a grid": Village(far=0.5, moves=0.5, ageing=0.4, infectivity=4, event=True, doses=0.2),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("engine", "runs"), [("compiled", 10_000), ("mesa", 1000)])
def test_a_few_people_in_groups_follow_the_master_equation(case, engine, runs):
    village = CASES[case]
    result = epitwin.simulate(village.scenario(), runs=runs, seed=1, engine=engine, jobs=1)
    last = on_day(result.by_group, DAYS).unstack("group")
    seen = Counter(zip(*(last[name, group] for name in "SI" for group in GROUPS), strict=True))
    transposed = village._replace(contacts=tuple(zip(*CONTACTS, strict=True)))
    assert goodness_of_fit(seen, exact_law(village)) > 100 * LEVEL
    assert goodness_of_fit(seen, exact_law(transposed)) < (LEVEL if engine == "compiled" else 1e-3)


@pytest.mark.parametrize(("engine", "size"), [("compiled", 20_000), ("mesa", 600)])
def test_travel_between_groups_leaves_a_stay_under_way(engine, size):
    transitions = [
        stay("I", "R", "fixed", days=3),
        {"from": "I", "rate": 2, "groups": "here", "to_group": "there"},
        {"from": "I", "rate": 2, "groups": "there", "to_group": "here"},
    ]
    groups = {"sizes": {"here": 1, "there": 0}}
    scenario = scenario_of({"I": "rest", "R": 0}, transitions, 3, population=size, groups=groups)
    result = epitwin.simulate(scenario, runs=1, seed=1, engine=engine)
    assert result.frame["R"].tolist() == [0, 0, 0, size]
    assert_binomial(result.by_group.loc[(0, 3, "there"), "R"], size, (1 - math.exp(-12)) / 2, 0.01)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_stay_that_holds_in_one_group_starts_on_joining_it(engine):
    home = {
        "from": "S",
        "after": {"dist": "fixed", "days": 2},
        "groups": "away",
        "to_group": "home",
    }
    trip = {"day": 1, "from": "S", "people": 30, "to_group": "away"}
    groups = {"sizes": {"home": 1, "away": 0}}
    scenario = scenario_of({"S": "rest"}, [home], 4, population=50, groups=groups, events=[trip])
    away = epitwin.simulate(scenario, 1, 1, engine=engine).by_group.xs("away", level="group")
    assert away["S"].tolist() == [0, 30, 30, 0, 0]


@pytest.mark.parametrize(
    "tables",
    [{}, {"variation": {"susceptibility": 1}}, {"grid": {"width": 30, "height": 30, "moves": 0.2}}],
)
def test_splitting_into_groups_with_no_matrix_changes_nothing(tables):
    transitions = [
        flow("S", "I", rate=0.6, contact="I"),
        flow("I", "R", rate=0.2),
        flow("S", "R", per_day=10),
    ]
    ends = []
    for split in ({}, {"groups": {"sizes": [1, 2, 7]}}):
        start = {"S": "rest", "I": 20, "R": 0}
        scenario = scenario_of(start, transitions, 15, population=900, **tables, **split)
        ends.append(on_day(epitwin.simulate(scenario, 1500, len(ends), jobs=1).frame, 15))
    for name in "SIR":
        assert stats.ks_2samp(ends[0][name], ends[1][name]).pvalue > 100 * LEVEL


def test_a_subclass_sees_and_changes_groups():
    class Retiring(epitwin.GridModel):
        def on_change(self, person, previous):
            if person.compartment == "R" and person.group == "young":
                person.become("R", group="old")

    model = Retiring(Village().scenario(), seed=3)
    assert Counter(person.group for person in model.agents) == {"young": 2, "old": 2}
    model.members("I", "young")[0].become("R")
    model.step()
    assert (model.count("R", "old"), model.count("R", "young")) == (1, 0)
    assert model.by_group.loc[1, "S"].to_dict() == {"young": 1, "old": 2}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_epydemix_with_a_small_step_gives_the_same_attack_rates():
    pytest.importorskip("epydemix")
    from benchmarks.groups import attack_rates, by_epydemix, seir

    ours = attack_rates(epitwin.simulate(seir(6), 20, 1, jobs=1))
    assert by_epydemix(6, 0.05, 4)[0] == pytest.approx(ours, abs=0.008)
    assert np.abs(by_epydemix(6, 1, 4)[0] - ours).max() > 0.03, "the step should matter"
