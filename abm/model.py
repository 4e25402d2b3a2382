"""The Mesa model: a scenario as agents, exact in continuous time.

There is no sweep over the agents. Within a day, events happen one at a time at their own instants:

- a `rate` is a hazard for each person in `from`, and `per_day` a stream of doses;
- with `contact`, the hazard of person j is
  rate · season · hub(j) · susceptibility(j) · [(1 − far) · Σ near w·f / neighbours
  + far · Σ all w·f / N], for contact weights w and infectivities f. A contact matrix takes the
  place of the last term, as `scenarios.rules.mixing` says, and a network that of the first, as
  `scenarios.rules.network` says;
- a stay (`after`) is drawn on entering a compartment, and dropped on leaving it some other way;
- two people swap cells at the total rate `moves · N / 2`.

Every transition goes through `Person.become`, `Person.remove` or `add_person`.
`abm.bookkeeping` finds the time of the next event.
"""

import itertools
import math
import secrets
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import mesa
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abm.bookkeeping import population, registries
from abm.bookkeeping.agenda import Event
from abm.bookkeeping.process import Process
from abm.person import Person
from abm.requirements import check_agents, check_growth, mesa_bytes_a_person
from scenarios.errors import InputError, whole_number
from scenarios.reading.loading import ScenarioLike, load
from scenarios.rules.courses import courses
from scenarios.rules.parameters import Parameters
from scenarios.rules.pools import group_frame
from scenarios.rules.space import picture_shape
from scenarios.rules.traits import traits
from scenarios.schema import Scenario


class GridModel(mesa.Model):  # type: ignore[misc]
    """One run of a scenario, on a Mesa grid or network, or well mixed. `step()` advances one day.

    Add behaviour by overriding the hooks `setup`, `on_change`, `transmits` and `reporters`, or
    `step`, and by setting `person_class`. They may call `Person.become`, `swap` and
    `schedule_event`, and assign to people's traits; the run stays exact. Draw random numbers
    from `self.random` or `self.rng`, so that the seed repeats it.
    """

    person_class: ClassVar[type[Person]] = Person
    # A class attribute, to hide the property that newer Mesa has for its own kind of scenario.
    scenario: Scenario = None  # type: ignore[assignment]

    def __init__(self, scenario: ScenarioLike, *, seed: int | None = None, run: int = 0) -> None:
        scenario = load(scenario)
        check_agents(scenario, mesa_bytes_a_person(scenario))
        seed = secrets.randbits(32) if seed is None else whole_number("seed", seed, 0)
        run = whole_number("run", run, 0)
        super().__init__(rng=np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(run,))))
        # Mesa seeds `random` with 31 bits, which two runs of a large batch would share.
        self.random.seed(self.rng.bytes(32))
        self.scenario, self.seed, self.run = scenario, seed, run
        self._agent_ids = itertools.count(1)
        self._is_open, self._traits = scenario.is_open, traits(scenario)
        self._by_group: list[list[int]] = []
        self._process = Process(self)
        with population.building(scenario.size):
            self.grid = population.build_space(scenario, self.random)
            population.populate(self)
        for person in self._process.census.people:
            self._process.start_stay(person)
        self.setup()
        self._process.run_events()
        self.datacollector = mesa.DataCollector(model_reporters=self._all_reporters())
        self._close_day()

    def step(self) -> None:
        """Let one day's events happen, record the counts, then test `when` and `until`."""
        if self.day < self.scenario.days:
            self._process.advance(self.day + 1.0)
            self._close_day()

    # Hooks

    def setup(self) -> None:
        """Called once the people are placed, before day 0 is recorded."""

    def on_change(self, person: Person, previous: str) -> None:
        """Called the instant that `person` has entered a compartment from `previous`."""

    def on_arrival(self, person: Person) -> None:
        """Called the instant that `person` has been born, or has come from outside."""

    def on_departure(self, person: Person) -> None:
        """Called the instant that `person` has left the model."""

    def transmits(self, giver: Person, taker: Person) -> bool:
        """Called when `giver` is about to infect `taker`. Return False to prevent it."""
        return True

    def reporters(self) -> dict[str, Any]:
        """More model reporters for the DataCollector, by name."""
        return {}

    # Actions

    def schedule_event(
        self, function: Callable[[], object], *, at: float | None = None, after: float | None = None
    ) -> Event:
        """Call `function` at a time, or after a delay, in days. The result has `cancel()`.

        This takes the place of newer Mesa's method, whose events would fall between two steps.
        """
        if at is None and after is not None:
            time = self.now + after
        elif at is not None and after is None:
            time = at
        else:
            raise InputError("schedule_event needs a time. Give exactly one of at and after.")
        if not time >= self.now:
            raise InputError(
                f"An event is scheduled for day {time:g}, but it is already day {self.now:g}. "
                "Give a time from now on."
            )
        self._process.census.changed = True
        return self._process.agenda.add(float(time), function)

    def add_person(self, compartment: str, group: str | None = None) -> Person:
        """Let someone arrive now. Only a scenario with arrivals or departures allows it."""
        census = self._process.census
        if not self._is_open:
            raise InputError(
                "Nobody can be added, since N is constant. Give the scenario arrivals."
            )
        check_growth(
            self.scenario, len(census.people), mesa_bytes_a_person(self.scenario), self.now
        )
        place = census.group(str(group)) if census.pools.groups or group is not None else 0
        census.pool(compartment, place)  # an unknown name is refused before anyone is made
        person = population.newcomer(self, compartment, place)
        self._process.start_stay(person)
        self.on_arrival(person)
        return person

    def swap(self, first: Person, second: Person) -> None:
        """Let two people exchange cells. Every move of the scenario comes through here."""
        here, there = first.cell, second.cell
        first.cell = None
        second.cell = here
        first.cell = there

    # State

    @property
    def now(self) -> float:
        """The time in days. Inside a hook, it is the instant of the event."""
        return self._process.now

    @property
    def day(self) -> int:
        """The last whole day reached."""
        return math.floor(self.now)

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters' values now, with the interventions in force. Some may be lists."""
        regime = self._process.regime
        if courses(self.scenario):
            return Parameters(self.scenario, regime.active, self.now).every()
        return dict(regime.parameters)

    def count(self, compartment: str, group: str | None = None) -> int:
        """How many people are in a compartment now, in all or in one group."""
        return sum(map(len, self._process.census.lists(compartment, group)))

    def members(self, compartment: str, group: str | None = None) -> list[Person]:
        """The people in a compartment now, as a new list."""
        return list(itertools.chain(*self._process.census.lists(compartment, group)))

    @property
    def frame(self) -> pd.DataFrame:
        """The counts and the incidence on each day so far, from day 0."""
        collected = self.datacollector.get_model_vars_dataframe()
        return collected[list(self.scenario.columns)].rename_axis("day")

    @property
    def by_group(self) -> pd.DataFrame:
        """The same as `frame`, indexed by day and group."""
        days = pd.RangeIndex(len(self._by_group), name="day")
        return group_frame(self.scenario, np.array(self._by_group), days)

    def picture(self) -> NDArray[np.int8]:
        """Each cell's compartment now, as its position in the scenario, by [y, x] or by node."""
        shape, width = picture_shape(self.scenario), self._process.census.pools.width
        places = [cell.agents[0]._pool // width for cell in self.grid.all_cells]
        return np.array(places, dtype=np.int8).reshape(shape, order="F").copy()

    def register_agent(self, agent: mesa.Agent) -> None:
        """Number agents on the model itself, so that nothing outside it keeps it alive."""
        super().register_agent(agent)
        agent.unique_id = next(self._agent_ids)
        registries.release_counter(self)

    def _all_reporters(self) -> dict[str, Any]:
        own = self.reporters()
        for name in self.scenario.columns:
            if name in own:
                raise InputError(f"The reporter '{name}' has the name of a column. Rename it.")
        compartments = self.scenario.compartments
        counts = {name: partial(type(self).count, compartment=name) for name in compartments}
        return counts | {"incidence": lambda model: sum(model._process.census.infections)} | own

    def _close_day(self) -> None:
        self.datacollector.collect(self)
        census = self._process.census
        self._by_group.append(census.counts + census.infections)
        census.infections = [0] * census.pools.width
        if self.day < self.scenario.days:
            self._process.test_triggers()
        else:
            self.running = False
            registries.release_neighbourhoods()
