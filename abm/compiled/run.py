"""Driving the compiled engine from Python: a run at a time, or a day at a time."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from abm.compiled import layout, storage
from abm.compiled.edges import hand_out_lots
from abm.compiled.layout import Edges, Mixing, People, Rules, Status, Tally
from abm.compiled.loop import advance
from abm.compiled.people import move_some, populate
from abm.compiled.rules import Plan
from abm.requirements import check_growth
from scenarios import jit
from scenarios.expressions.tree import Constant
from scenarios.rules.flows import Jump
from scenarios.rules.regime import Regime, is_valid_rate, rate_error
from scenarios.rules.space import picture_shape

_NEW_CLOCK = np.zeros(1, dtype=layout.CLOCK)
_NEW_CLOCK[["window_width", "boost", "loudest", "bad_stream"]] = (1.0, 1.0, 1.0, -1)
_OF_A_RUN = ("contacts", "blocks", "loads", "means", "forces")


class CompiledRun:
    """The memory for one run of a plan. `start` wipes it, so that it can serve many in turn."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._tally = storage.new_tally(plan)
        self._first_counts = self._tally.counts.copy()
        self._people = self._first_people = storage.new_people(plan, plan.initial)
        self._is_open = plan.scenario.is_open
        self._triggered: frozenset[int] = frozenset()
        self._regime: Regime | None = None
        self._mixing: Mixing | None = None
        self._jumped = math.nan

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
        jit.compile_aside(advance, *self._arrays(0.0), 0.0, False)

    def start(self, seed: int, run: int) -> None:
        plan, tally, people = self.plan, self._tally, self._first_people
        bits = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(run,)))
        if plan.traits.variation:
            shape, values = plan.traits.variation**-2, people.susceptibility
            np.random.Generator(bits).standard_gamma(shape, dtype=np.float32, out=values)
            values /= shape
        if plan.timeline.events:
            self._chance = np.random.Generator(bits.spawn(1)[0])
        tally.random[:] = bits.state["state"]["state"]
        tally.clock[:], tally.counts[:], tally.incidence[:] = _NEW_CLOCK, self._first_counts, 0
        self._people, self._triggered, self._jumped = people, frozenset(), math.nan
        self._regime = None
        if plan.individuals:
            seating = plan.seating
            seats = seating.draw(np.random.Generator(bits.spawn(1)[0])) if seating else None
            populate(plan.rules(plan.timeline.regime(0.0)), tally, people, seats)
        if plan.edges:
            hand_out_lots(tally, people, plan.edges)
        if plan.has_infectivity:
            self._draw_infectivities(np.random.Generator(bits.spawn(1)[0]))

    def advance_to(self, day: int, check: Callable[[], None] = lambda: None) -> None:
        """Run to the end of `day`. `check` is called often, and may raise to stop the run."""
        timeline, tally = self.plan.timeline, self._tally
        last_day = self.plan.scenario.days
        while self.day < min(day, last_day):
            check()
            time = float(tally.clock["time"][0])
            if time in timeline.events and time != self._jumped:
                self._jumped = time
                for jump in timeline.jumps(time, self._triggered):
                    self._jump(jump, time)
            switch = timeline.next_switch(time)
            pauses = switch < last_day or (switch in timeline.events and time < switch)
            status = advance(*self._arrays(time), min(switch, float(day)), pauses and switch <= day)
            if status == Status.TRIGGERED:
                self._triggered = timeline.trigger(self.day, tally.counts, self._triggered)
            elif status == Status.BAD_RATE:
                clock, regime = tally.clock[0], timeline.regime(time, self._triggered)
                key = self.plan.streams(regime)[clock["bad_stream"]].key
                raise rate_error(self.plan.scenario, key, clock["bad_rate"], clock["time"])
            elif self._is_open or status == Status.CROWDED:
                self._make_room()

    def picture(self) -> NDArray[np.int8]:
        """The compartment of the person in each cell, indexed [y, x], or at each node."""
        state, width = self._people.state, self.plan.timeline.pools.width
        return np.asarray(state // width, dtype=np.int8).reshape(picture_shape(self.plan.scenario))

    def _arrays(
        self, time: float
    ) -> tuple[Rules, Tally, People | None, Mixing | None, Edges | None]:
        plan, regime = self.plan, self.plan.timeline.regime(time, self._triggered)
        if regime is not self._regime:
            if isinstance(regime.moves, Constant) and not is_valid_rate(regime.moves.value):
                raise rate_error(plan.scenario, "grid.moves", regime.moves.value, time)
            self._regime = regime
            if plan.mixed:
                shared, self._tally.clock["shaken"] = plan.mixing(regime), True
                self._mixing = shared._replace(**{n: getattr(shared, n).copy() for n in _OF_A_RUN})
        people = self._people if plan.individuals else None
        return plan.rules(regime), self._tally, people, self._mixing, plan.edges

    def _draw_infectivities(self, random: np.random.Generator) -> None:
        people = self._people
        people.infectivity[:] = 0
        people.infectivity[people.state != self.plan.outside] = self.plan.traits.infectivities(
            random
        )
        people.mass[:] = np.bincount(people.state, people.infectivity, len(people.mass))
        self._tally.clock["loudest"] = people.infectivity.max()

    def _jump(self, jump: Jump, time: float) -> None:
        plan, tally = self.plan, self._tally
        moved = jump.draw(tally.counts, self._chance)
        if self._is_open:
            self._check_growth(sum(moved) * (plan.place(jump.sources[0]) == plan.outside))
        tally.incidence[jump.groups] += np.array(moved) * jump.infection
        for source, target, count in zip(jump.sources, jump.targets, moved, strict=True):
            way = plan.place(source), plan.place(target)
            if not plan.individuals:
                tally.counts[list(way)] += (-count, count)
            while plan.individuals and count:
                self._make_room()
                rules, _, _, mixing, edges = self._arrays(time)
                count = move_some(rules, tally, self._people, mixing, edges, way, count)
        tally.clock[["stale", "shaken"]] = (True, True)

    def _make_room(self) -> None:
        if self._is_open:
            self._check_growth()
        if self._tally.clock["crowded"][0]:
            self._people = storage.with_more_room(self.plan, self._people, self._tally.counts)
            self._tally.clock["crowded"] = False

    def _check_growth(self, arriving: int = 0) -> None:
        plan, tally = self.plan, self._tally
        people, time = int(tally.counts[: plan.outside].sum()) + arriving, tally.clock["time"][0]
        check_growth(plan.scenario, people, plan.bytes_a_person, time)
