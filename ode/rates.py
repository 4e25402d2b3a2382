"""Every transition's rate for one person, at a time and a state.

A flow that does not shrink with its source (`per_day`, or a rate such as `doses / S`) may take
no more than the source holds within a `moment`. So it stops at zero, and passes on whatever
flows into an emptied compartment, shared between such flows in proportion to their demand.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ode.smoothing import Ramps, is_smooth
from scenarios import limits
from scenarios.expressions.machine import value_of
from scenarios.expressions.parser import split_name
from scenarios.expressions.program import assemble
from scenarios.expressions.tree import Constant, Expression, names
from scenarios.jit import compiled, inlined, kernel
from scenarios.rules.flows import Flow
from scenarios.rules.pools import Pools, pools_of
from scenarios.rules.regime import Regime
from scenarios.schema import Scenario

# A call from Python pays for each array passed, so all numbers are rows of one.
SETTINGS, COUNTS, RATES, WRITTEN, DEMAND, STEP_STARTS, STARTS, KINDS, SOURCES, STACK = range(10)
EARLIEST, LATEST, MOMENT, NOISE, SUSPECT, EMPTIED, COMPARTMENTS, STEPS, ENTRIES = range(9)
EQUATION, HAZARD, OWN_HAZARD, PER_DAY = range(4)  # the last two can empty their source

MOMENT_DAYS = 1e-7
"""The moment for the adaptive method. A fixed-step method uses its step."""

_TRACE = 1e-100
_EDGE = 2e-10


class Rates:
    """Call it with (time, counts). The result is overwritten by the next call.

    With `[equations]`, the entries are the derivatives themselves. The last entry is `moves`.
    """

    def __init__(self, scenario: Scenario, regime: Regime, smallest: float, moment: float) -> None:
        pools = pools_of(scenario)
        order = pools.labels
        if scenario.equations:
            self.keys = [*(f"equations.{name}" for name in order), "grid.moves"]
            written = [*(regime.equations[name] for name in order), Constant(0.0)]
            kinds, sources = [EQUATION] * len(written), [-1] * len(written)
        else:
            self.keys = [*(flow.key for flow in regime.flows), "grid.moves"]
            written = [*(flow.rate for flow in regime.flows), regime.moves]
            kinds = [*(_kind(flow, pools) for flow in regime.flows), HAZARD]
            sources = [*(flow.source for flow in regime.flows), -1]
        ramps = Ramps(smallest)
        self.rough = {e: k for k, e in zip(self.keys, written, strict=True) if not is_smooth(e)}
        """The expressions that may jump, bend or change in time, each with its key."""
        softened = [ramps.soften(e) if self.rough and e in self.rough else e for e in written]
        known = {name.name: len(order) + at for at, name in enumerate(ramps.steps.values())}
        spans = pools.spans | {name: range(at, at + 1) for name, at in known.items()}
        self.code, starts = assemble([*ramps.steps, *softened], spans)
        steps, entries = len(ramps.steps), len(written)
        self.work = work = np.zeros(
            (STACK + 1, max(ENTRIES + 1, len(order) + steps, len(self.code)))
        )
        work[SETTINGS, LATEST], work[SETTINGS, MOMENT] = math.inf, moment
        work[SETTINGS, NOISE] = 1e-6 * smallest if scenario.equations else math.inf
        work[SETTINGS, COMPARTMENTS : ENTRIES + 1] = len(order), steps, entries
        work[STEP_STARTS, :steps], work[STARTS, :entries] = starts[:steps], starts[steps:]
        work[KINDS, :entries], work[SOURCES, :entries] = kinds, sources
        self.expressions, self.groups = written, pools.width
        self.switches = [known[name.name] for name in ramps.switches]
        drained = {s for s, kind in zip(sources, kinds, strict=True) if kind >= OWN_HAZARD}
        self._refilled = list(drained.intersection(t for f in regime.flows for t in f.shares))
        self.values = work[RATES, :entries]
        self.written = work[WRITTEN, :entries]
        """The last call's values before any was limited or corrected, for error messages."""

    def __call__(self, time: float, counts: NDArray[np.float64]) -> NDArray[np.float64]:
        _update(time, counts, self.code, self.work)
        return self.values

    def confine(self, start: float, end: float) -> None:
        """Read the clock only inside this span, so that a jump at either end is not seen."""
        edge = min(_EDGE, (end - start) / 2)
        self.work[SETTINGS, EARLIEST], self.work[SETTINGS, LATEST] = start + edge, end - edge
        self.work[SETTINGS, SUSPECT] = self.work[SETTINGS, EMPTIED] = 0

    @property
    def suspect(self) -> bool:
        """Whether, since `confine`, a value was impossible or a source emptied that may refill."""
        settings = self.work[SETTINGS]
        return bool(settings[SUSPECT] or (settings[EMPTIED] and self._refilled))

    @property
    def has_positions(self) -> bool:
        return bool(self.switches or self._refilled)

    def positions(self) -> NDArray[np.float64]:
        """Where each switch stood at the last call: a whole number, unless it was on a ramp.

        A source that may refill is a switch too, and is on its ramp while empty.
        """
        work, sources = self.work, self._refilled
        wanted = work[DEMAND, sources] * work[SETTINGS, MOMENT]
        filled = np.where(wanted > 0, work[COUNTS, sources] / np.maximum(wanted, _TRACE), 1.0)
        positions = np.concatenate((work[COUNTS, self.switches], filled.clip(0.5, 1)))
        return np.where(np.isfinite(positions), positions, 0.0)


def _kind(flow: Flow, pools: Pools) -> int:
    if flow.kind == "per_day":
        return PER_DAY
    return OWN_HAZARD if flow.source in counted_pools(flow.rate, pools) else HAZARD


def counted_pools(rate: Expression, pools: Pools) -> set[int]:
    """Those of the compartments that it names."""
    return set(pools.of(n for n in names(rate) if split_name(n)[0] in pools.compartments))


@kernel
def _update(
    time: float, counts: NDArray[np.float64], code: NDArray[Any], work: NDArray[np.float64]
) -> None:
    update(time, counts, code, work)


@compiled
def update(
    time: float, counts: NDArray[np.float64], code: NDArray[Any], work: NDArray[np.float64]
) -> None:
    """Fill `work[RATES]`. A compiled system calls this with a `Rates`' `code` and `work`."""
    settings, known, stack = work[SETTINGS], work[COUNTS], work[STACK]
    time = min(max(time, settings[EARLIEST]), settings[LATEST])
    compartments, entries = int(settings[COMPARTMENTS]), int(settings[ENTRIES])
    for index in range(compartments):
        known[index] = 0.0 if -settings[NOISE] < counts[index] < 0 else counts[index]
        work[DEMAND, index] = 0.0
    for step in range(int(settings[STEPS])):
        start = int(work[STEP_STARTS, step])
        known[compartments + step] = value_of(code, start, time, known, stack)
    for entry in range(entries):
        work[RATES, entry] = _entry(entry, time, code, work)
    for entry in range(entries):
        if work[KINDS, entry] >= OWN_HAZARD:
            source = int(work[SOURCES, entry])
            wanted = work[DEMAND, source] * settings[MOMENT]
            work[RATES, entry] /= max(known[source], wanted, _TRACE)
            if known[source] < wanted:
                settings[EMPTIED] = 1.0


@inlined
def _entry(entry: int, time: float, code: NDArray[Any], work: NDArray[np.float64]) -> float:
    """A hazard or a derivative; or, for a flow that can empty its source, people a day."""
    known, kind, source = work[COUNTS], work[KINDS, entry], int(work[SOURCES, entry])
    people = known[source] if source >= 0 else 1.0
    if kind == OWN_HAZARD:
        known[source] = max(people, _TRACE)
    value = value_of(code, int(work[STARTS, entry]), time, known, work[STACK])
    if kind == OWN_HAZARD:
        known[source] = people
        value *= min(max(people, _TRACE), 1.0)  # so that `doses / S` stays within the limit
    possible = math.isfinite(value) if kind == EQUATION else 0 <= value <= limits.RATE
    # An impossible rate does no harm while there is nobody for it to act on.
    work[WRITTEN, entry] = value if possible or people > 0 else 0.0
    if not possible:
        if people > 0:
            work[SETTINGS, SUSPECT] = 1.0
        return 0.0
    if kind == OWN_HAZARD:
        value *= max(people, 1.0)
    if kind >= OWN_HAZARD:
        work[DEMAND, source] += value
    return value
