"""What the engines are measured against, apart from the peers."""

import math

import mesa
import numba
import numpy as np
from mesa.discrete_space import CellAgent, OrthogonalMooreGrid

from abm.compiled import draws


class PlainPerson(CellAgent):
    def __init__(self, model, cell):
        super().__init__(model)
        self.cell = cell
        self.state = self.next_state = "S"

    def step(self):
        model = self.model
        if self.state == "S":
            ill = sum(other.state == "I" for other in self.cell.neighborhood.agents)
            if ill and self.random.random() < 1 - math.exp(-model.beta * ill / 8):
                self.next_state = "I"
        elif self.state == "I" and self.random.random() < 1 - math.exp(-model.gamma):
            self.next_state = "R"

    def advance(self):
        self.state = self.next_state


class PlainModel(mesa.Model):
    """SIR as Mesa's tutorials would have it: every agent steps every day, then all advance."""

    def __init__(self, size, ill, beta, gamma, seed):
        super().__init__(rng=seed)
        self.beta, self.gamma = beta, gamma
        side = math.isqrt(size)
        self.grid = OrthogonalMooreGrid((side, side), torus=True, capacity=1, random=self.random)
        people = [PlainPerson(self, cell) for cell in self.grid.all_cells]
        for person in self.random.sample(people, ill):
            person.state = person.next_state = "I"
        self.datacollector = mesa.DataCollector(
            {state: [self.count, [state]] for state in "SIR"},
        )
        self.datacollector.collect(self)

    def count(self, state):
        return sum(person.state == state for person in self.agents)

    def step(self):
        self.agents.do("step")
        self.agents.do("advance")
        self.datacollector.collect(self)


@numba.njit
def bare_swaps(states, count, random):
    """Swap random pairs of one-byte states, with the engine's generator and nothing else."""
    size, half = np.uint64(len(states)), np.uint64(32)
    words = draws.words_of(random)
    for _ in range(count):
        drawn, words = draws.next_bits(words)
        here = (drawn & np.uint64(0xFFFFFFFF)) * size >> half
        there = (drawn >> half) * size >> half
        states[here], states[there] = states[there], states[here]
