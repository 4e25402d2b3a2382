"""Both engines against the exact law of a few people, solved here from the definition."""

import math
from collections import Counter
from functools import cache
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.sparse.linalg import expm_multiply

from tests.abm.support import LEVEL, flow, frame_of, on_day, scenario_of, stay

BETA, GAMMA, WANING, DOSES, DAYS = 2.5, 0.5, 0.3, 0.25, 2
HIGH_FROM = 1.25


class Town(NamedTuple):
    """S, I, R with waning at a rate that follows I, and doses. One person has `infectivity`."""

    width: int
    height: int
    neighbours: int = 8
    wrap: bool = True
    moves: float = 0.0
    far: float = 0.0
    hub: float = 0.0
    infectivity: float = 1.0
    season: float = 1.0
    grid: bool = True
    waning: float = WANING
    queued: bool = False
    """Recovery is a stay, which an intervention that does nothing keeps from being a hazard."""

    @property
    def cells(self):
        return list(product(range(self.width), range(self.height)))

    def scenario(self):
        size = len(self.cells)
        tables = {"season": {"year": DAYS, "high": 1 - HIGH_FROM / DAYS, "factor": self.season}}
        if self.grid:
            keys = ("width", "height", "neighbours", "wrap", "moves")
            tables["grid"] = {key: getattr(self, key) for key in keys} | {"far_contacts": self.far}
        if self.hub:
            tables["hubs"] = [{"x": 0, "y": 1, "radius": 0.7, "strength": self.hub}]
        if self.infectivity != 1:
            tables["distancing"] = {"share": 1 / size, "factor": self.infectivity}
        if self.queued:
            tables |= {"parameters": {"k": 1}, "interventions": [{"start": 1, "scale": {"k": 1}}]}
        transitions = [
            flow("S", "I", rate=BETA, contact="I"),
            stay("I", "R", "exponential", mean=1 / GAMMA)
            if self.queued
            else flow("I", "R", rate=GAMMA),
            *([flow("R", "S", rate=f"{self.waning} * I")] if self.waning else ()),
            flow("S", "R", per_day=DOSES),
        ]
        start = {"S": "rest", "I": 1, "R": 0}
        return scenario_of(start, transitions, DAYS, population=size, **tables)

    def near(self):
        """How many of the steps from one cell lead to another."""
        steps = np.zeros((len(self.cells),) * 2)
        for (j, (x, y)), dx, dy in product(enumerate(self.cells), (-1, 0, 1), (-1, 0, 1)):
            there = (x + dx, y + dy)
            if self.wrap:
                there = (there[0] % self.width, there[1] % self.height)
            if there in self.cells and there != (x, y) and (self.neighbours == 8 or not dx * dy):
                steps[j, self.cells.index(there)] += 1
        return steps

    def contact_matrix(self):
        apart = np.abs(np.array(self.cells) - (0, 1))
        if self.wrap:
            apart = np.minimum(apart, (self.width, self.height) - apart)
        hub = 1 + self.hub * np.exp(-(apart**2).sum(axis=1) / (2 * 0.7**2))
        mixing = (1 - self.far) * self.near() / self.neighbours + self.far / len(self.cells)
        return BETA * (hub / hub.mean())[:, None] * mixing


def jumps(town, contacts, state):
    """Each (next state, rate, whether it is an infection). A state lists each cell's person."""
    size, letters = len(state), [letter for letter, _ in state]
    hazards = contacts @ [infectivity * (letter == "I") for letter, infectivity in state]
    for j, (letter, infectivity) in enumerate(state):
        if letter == "S":
            ways = [("I", hazards[j]), ("R", DOSES / letters.count("S"))]
        else:
            ways = [("R", GAMMA)] if letter == "I" else [("S", town.waning * letters.count("I"))]
        for target, rate in ways:
            yield (*state[:j], (target, infectivity), *state[j + 1 :]), rate, target == "I"
    for i, j in combinations(range(size if town.moves else 0), 2):
        swapped = list(state)
        swapped[i], swapped[j] = state[j], state[i]
        yield tuple(swapped), town.moves * size / 2 / math.comb(size, 2), False


@cache
def exact_law(town):
    """The chance of each (S, I) on the last day."""
    size, contacts = len(town.cells), town.contact_matrix()
    traits = sorted(set(permutations([town.infectivity] + [1.0] * (size - 1))))
    words = product("SIR", repeat=size)
    states = [tuple(zip(word, f, strict=True)) for word in words for f in traits]
    index = {state: k for k, state in enumerate(states)}
    counts = [tuple(sum(c == name for c, _ in state) for name in "SI") for state in states]
    table = [
        (index[after], k, rate, infection)
        for k, state in enumerate(states)
        for after, rate, infection in jumps(town, contacts, state)
    ]
    to, origin, rates, infections = map(np.array, zip(*table, strict=True))
    law = np.array([count == (size - 1, 1) for count in counts], dtype=float)
    law /= law.sum()
    for season, length in ((1, HIGH_FROM), (town.season, DAYS - HIGH_FROM)):
        inflow = sparse.csc_array((rates * np.where(infections, season, 1), (to, origin)))
        law = expm_multiply(length * (inflow - sparse.diags_array(inflow.sum(axis=0))), law)
    chances = Counter()
    for count, chance in zip(counts, law, strict=True):
        chances[count] += chance
    return chances


def goodness_of_fit(seen, law):
    """Pearson's test, with the rare outcomes pooled."""
    runs = seen.total()
    common = sorted((key for key in law if law[key] * runs >= 10), key=law.get)[1:]
    observed = [seen[key] for key in common]
    expected = [law[key] * runs for key in common]
    pooled = [*observed, runs - sum(observed)], [*expected, runs - sum(expected)]
    return stats.chisquare(*pooled).pvalue


EVERYTHING = Town(3, 2, 4, wrap=False, moves=1.0, far=0.2, hub=6, infectivity=5, season=2)
MIXED = Town(6, 1, far=1, grid=False)
MOVING = EVERYTHING._replace(waning=0, queued=True)
CASES = {
    "stays and doses among people who move": (MOVING, MOVING._replace(season=1, infectivity=1)),
    "every rule of space": (EVERYTHING, EVERYTHING._replace(season=1, infectivity=1)),
    "a cell reached twice": (Town(3, 2), Town(3, 2, wrap=False)),
    "a step back to oneself": (Town(5, 1, 4, moves=2), Town(5, 1, far=1)),
    "well mixed": (MIXED, Town(6, 1, 4)),
}


def outcomes(town, engine, runs):
    last = on_day(frame_of(town.scenario(), engine, runs), DAYS)
    return Counter(zip(last["S"], last["I"], strict=True))


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(
    ("engine", "runs"), [("compiled", 10_000), pytest.param("mesa", 700, marks=pytest.mark.slow)]
)
def test_a_few_people_follow_the_master_equation(case, engine, runs):
    town, another = CASES[case]
    seen = outcomes(town, engine, runs)
    assert goodness_of_fit(seen, exact_law(town)) > 100 * LEVEL
    assert goodness_of_fit(seen, exact_law(another)) < LEVEL
