"""Driving the compiled engine from Python: a run at a time, or a day at a time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from abm.compiled import layout
from abm.compiled.layout import People, Rules, Status, Tally
from abm.compiled.loop import advance
from abm.compiled.people import populate
from abm.compiled.prefetch import LARGE_POPULATION, TURNS_AHEAD
from abm.compiled.rules import Plan
from scenarios import jit
from scenarios.expressions.program import STACK_SIZE
from scenarios.expressions.tree import Constant
from scenarios.rules.regime import Regime, is_valid_rate, rate_error

_NEW_CLOCK = np.zeros(1, dtype=layout.CLOCK)
_NEW_CLOCK[["window_width", "boost", "bad_stream"]] = (1.0, 1.0, -1)


class CompiledRun:
    """The memory for one run of a plan. `start` wipes it, so that it can serve many in turn."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._tally = _new_tally(plan)
        self._people = _new_people(plan)
        self._triggered: frozenset[int] = frozenset()

    @property
    def day(self) -> int:
        """The last day recorded."""
        return int(self._tally.clock["day"][0]) - 1

    @property
    def table(self) -> NDArray[np.int64]:
        """Counts and incidence for each day so far. The next `start` overwrites it."""
        return self._tally.table[: self.day + 1]

    def compile_aside(self) -> None:
        """Set another core to compile the largest kernel, if the cache lacks it."""
        jit.compile_aside(advance, *self._arrays(self.plan.timeline.regime(0.0)), 0.0, False)

    def start(self, seed: int, run: int) -> None:
        tally = self._tally
        bits = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(run,)))
        if self.plan.traits.variation:
            shape, values = self.plan.traits.susceptibility_shape, self._people.susceptibility
            np.random.Generator(bits).standard_gamma(shape, dtype=np.float32, out=values)
            values /= shape
        tally.random[:] = bits.state["state"]["state"]
        tally.clock[:] = _NEW_CLOCK
        tally.counts[:] = self.plan.initial
        self._triggered = frozenset()
        if self.plan.individuals:
            populate(self.plan.rules(self.plan.timeline.regime(0.0)), tally, self._people)

    def advance_to(self, day: int, check: Callable[[], None] = lambda: None) -> None:
        """Run to the end of `day`. `check` is called often, and may raise to stop the run."""
        timeline, tally = self.plan.timeline, self._tally
        last_day = self.plan.scenario.days
        while self.day < min(day, last_day):
            check()
            time = float(tally.clock["time"][0])
            regime = self._regime(time)
            switch = timeline.next_switch(time)
            until, switches = min(switch, float(day)), switch <= day and switch < last_day
            status = advance(*self._arrays(regime), until, switches)
            if status == Status.TRIGGERED:
                self._triggered = timeline.trigger(self.day, tally.counts[:-1], self._triggered)
            elif status == Status.BAD_RATE:
                clock = tally.clock[0]
                key = self.plan.streams(regime)[clock["bad_stream"]].key
                raise rate_error(self.plan.scenario, key, clock["bad_rate"], clock["time"])

    def picture(self) -> NDArray[np.int8]:
        """The compartment of the person in each cell, indexed [y, x]."""
        grid = self.plan.scenario.grid
        if grid is None:
            raise self.plan.scenario.error("grid", "there is none to draw. Add a [grid].")
        return self._people.state.astype(np.int8).reshape(grid.height, grid.width)

    def _arrays(self, regime: Regime) -> tuple[Rules, Tally, People | None]:
        return self.plan.rules(regime), self._tally, self._people if self.plan.individuals else None

    def _regime(self, time: float) -> Regime:
        regime = self.plan.timeline.regime(time, self._triggered)
        if isinstance(regime.moves, Constant) and not is_valid_rate(regime.moves.value):
            raise rate_error(self.plan.scenario, "grid.moves", regime.moves.value, time)
        return regime


def _new_tally(plan: Plan) -> Tally:
    return Tally(
        clock=_NEW_CLOCK.copy(),
        random=np.zeros(4, dtype=np.uint64),
        picks=np.zeros(TURNS_AHEAD * (plan.scenario.size >= LARGE_POPULATION), dtype=np.uint64),
        counts=plan.initial.copy(),
        fewest=np.ones_like(plan.initial),
        most=np.ones_like(plan.initial),
        ceilings=np.zeros(plan.stream_count, dtype=layout.CEILING),
        tops=np.zeros(plan.stream_count),
        stack=np.zeros(2 * STACK_SIZE),
        table=np.zeros((plan.scenario.days + 1, len(plan.initial)), dtype=np.int64),
    )


def _new_people(plan: Plan) -> People:
    size = plan.scenario.size if plan.individuals else 0
    return People(
        state=np.empty(size, dtype=np.uint8),
        members=np.empty((plan.rows, size), dtype=np.uint32),
        slot=np.empty(size, dtype=np.uint32),
        susceptibility=np.empty(size * bool(plan.traits.variation), dtype=np.float32),
        tickets=np.empty(2 * size * plan.has_tickets, dtype=np.uint32),
        distancing=np.empty(size * bool(plan.traits.distancers), dtype=np.uint8),
        queue=np.empty(size * plan.has_stays, dtype=layout.DUE),
        rank=np.empty(size * plan.has_stays, dtype=np.uint32),
    )
