"""The compiled engine behind a Mesa model, so that Mesa's tools can step it."""

from collections.abc import Callable

import mesa
import numpy as np
from numpy.typing import NDArray

from abm.engines import resolve_engine
from scenarios.schema import Scenario


class LiveModel(mesa.Model):  # type: ignore[misc]
    """Run 0 of a seed, the same as in any ensemble. `step()` advances one day.

    People live in the engine's arrays, so `agents` is empty.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__(rng=seed)
        self.last_day = scenario.days
        self._has_places = scenario.neighbourhood is not None
        self._runner = resolve_engine("compiled").runner(scenario)
        self._runner.start(seed, 0)
        self.advance_to(0)

    def step(self) -> None:
        self.advance_to(self.day + 1)

    def advance_to(self, day: int, check: Callable[[], None] = lambda: None) -> None:
        """Run to the end of `day`. `check` is called often, and may raise to stop the run."""
        self._runner.advance_to(day, check)
        self.running = self.day < self.last_day

    @property
    def day(self) -> int:
        return len(self.table) - 1

    @property
    def table(self) -> NDArray[np.int64]:
        """The pools' counts and the incidence for each day so far."""
        return self._runner.table

    def picture(self) -> NDArray[np.int8] | None:
        """The compartment in each cell, indexed [y, x], or at each node. None if well mixed."""
        return self._runner.picture() if self._has_places else None
