"""Simulators that share nothing with epitwin, for it to judge."""

import mesa
import numpy as np
import pandas as pd

from tests.abm.support import flow, scenario_of

PEOPLE, FIRST, DAYS = 4000, 80, 70


def ode(beta=0.4, gamma=0.2, to="R", **tables):
    flows = [flow("S", "I", rate="beta", contact="I"), flow("I", to, rate="gamma")]
    people = {"S": "rest", "I": FIRST} | ({"R": 0} if to == "R" else {})
    tables = {"population": PEOPLE, "parameters": {"beta": beta, "gamma": gamma}} | tables
    return scenario_of(people, flows, tables.pop("days", DAYS), **tables)


def gillespie(parameters, seed, first=FIRST, days=DAYS):
    """An exact SIR."""
    random, beta, gamma = np.random.default_rng(seed), parameters["beta"], parameters["gamma"]
    s, i, t, rows = PEOPLE - first, first, 0.0, []
    for wait, pick in zip(
        *(random.exponential(size=2 * PEOPLE), random.random(2 * PEOPLE)), strict=True
    ):
        if not i:
            break
        catching = beta * s * i / PEOPLE
        t += wait / (catching + gamma * i)
        rows += [(s, i, PEOPLE - s - i)] * (min(int(t), days) + 1 - len(rows))
        s, i = (s - 1, i + 1) if pick * (catching + gamma * i) < catching else (s, i - 1)
    rows += [(s, i, PEOPLE - s - i)] * (days + 1 - len(rows))
    return pd.DataFrame(rows, columns=["S", "I", "R"])


def chain_binomial(parameters, seed):
    random, rows = np.random.default_rng(seed), [(PEOPLE - FIRST, FIRST, 0)]
    for _ in range(DAYS):
        s, i, r = rows[-1]
        caught = random.binomial(s, -np.expm1(-parameters["beta"] * i / PEOPLE))
        well = random.binomial(i, -np.expm1(-parameters["gamma"]))
        rows.append((s - caught, i + caught - well, r + well))
    return pd.DataFrame(rows, columns=["S", "I", "R"])


def long_table(runs=40, beta=0.4, **how):
    frames = {run: gillespie({"beta": beta, "gamma": 0.2}, run, **how) for run in range(runs)}
    return pd.concat(frames, names=["run", "step"]).reset_index()


class Town(mesa.Model):
    """It collects before or after its step, and then resets its count of new cases."""

    def __init__(self, chance=0.3, collects="after", breaks_at=None, seed=None):
        super().__init__()
        self.random.seed(seed)
        self.chance, self.collects, self.breaks_at = chance, collects, breaks_at
        self.well, self.ill, self.past, self.new = 190, 10, 0, 0
        reporters = {"Well": "well", "Ill": "ill", "Past": lambda m: m.past, "New": "new"}
        self.counts = mesa.DataCollector(reporters)

    def step(self):
        if self.collects == "before":
            self.counts.collect(self)
        draw = self.random.random
        self.new = sum(draw() < self.chance * self.ill / 200 for _ in range(self.well))
        over = sum(draw() < 0.2 for _ in range(self.ill))
        if self.breaks_at and draw() < self.breaks_at:
            raise KeyError("vaccine")
        self.well, self.ill, self.past = (
            self.well - self.new,
            self.ill + self.new - over,
            self.past + over,
        )
        if self.collects == "after":
            self.counts.collect(self)
            self.new = 0
        self.running = self.ill > 0
