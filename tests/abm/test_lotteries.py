"""The Mesa model among people whose traits differ widely, and change."""

import numpy as np
import pytest

import epitwin
from abm.bookkeeping.streams import Contacts
from tests.abm.support import assert_mean, flow, scenario_of

PLACES = [{"population": 100}, {"grid": {"width": 10, "height": 10}}]


class Uneven(epitwin.GridModel):
    """Traits are drawn afresh each day. The hazards that follow are summed from the definition."""

    def setup(self):
        self.takers, self.doses = self.members("S"), 0.0
        self.draw_traits()

    def step(self):
        super().step()
        if self.running:
            self.draw_traits()

    def draw_traits(self):
        for person in self.agents:
            person.infectivity, person.susceptibility = self.rng.choice([0, 1e-12, 0.3, 0.6, 5], 2)
        self.doses += np.array([each.susceptibility * self.met(each) for each in self.takers])

    def met(self, taker):
        others = taker.neighbours or self.agents
        return np.mean([each.infectivity * (each.compartment == "I") for each in others])


@pytest.mark.slow
@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("ill", [20, 80])
def test_each_person_escapes_by_their_own_hazard(place, ill):
    flows = [flow("S", "A", rate=0.5, contact="I")]
    scenario = scenario_of({"S": "rest", "I": ill, "A": 0}, flows, 2, **place)
    ratios = []
    for run in range(300):
        model = Uneven(scenario, seed=1, run=run)
        model.run_model()
        ratios.append(model.count("A") / -np.expm1(-0.5 * model.doses).sum())
    assert_mean(ratios, 1, 1.15)


@pytest.mark.parametrize("place", PLACES)
def test_one_extreme_person_costs_no_tries_of_the_others(place, monkeypatch):
    class OneLoud(epitwin.GridModel):
        def setup(self):
            self.members("A")[0].infectivity = 1e4

    tries, meet = [], Contacts.meet
    monkeypatch.setattr(Contacts, "meet", lambda *each: tries.append(meet(*each)))
    flows = [flow("S", "A", rate=1, contact="I")]
    model = OneLoud(scenario_of({"S": "rest", "I": 20, "A": 1}, flows, 2, **place), seed=1)
    model.run_model()
    assert len(tries) == model.count("A") - 1 > 0
