"""What the solver asks of a system of equations.

The solver does the rest for every system: switches and jumps, triggers, tolerances, doses that
stop at zero, errors, fixed steps, peaks and capacity.
"""

from collections.abc import Callable
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ode.rates import Rates
from scenarios.rules.flows import Jump
from scenarios.rules.regime import Regime

MOST_DENSE = 2_500
"""With more equations the solver keeps no whole Jacobian, so stiff ones take short steps."""

Array: TypeAlias = NDArray[np.float64]
Derivative: TypeAlias = Callable[[float, Array], Array]
"""From (time, state) to the state's rate of change. It may reuse the array that it returns."""


class System(Protocol):
    """One is built for each solve, so it may keep scratch arrays."""

    @property
    def initial(self) -> Array:
        """The state on day 0. Keep it on the scale of people: absolute tolerances assume so."""

    @property
    def seeds(self) -> list[int]:
        """States from which an epidemic can regrow, however small they get.

        They are solved to a relative tolerance alone, which costs steps. It may be empty.
        """

    @property
    def warnings(self) -> list[str]:
        """Whatever it could not match in its scenario."""

    def observe(self, states: Array) -> Array:
        """From rows of states to rows of each pool's count, then each group's infections so far."""

    def jump(self, state: Array, regime: Regime, jump: Jump) -> Array:
        """The state just after an event, as a new array."""

    def derivative(self, regime: Regime, rates: Rates) -> Derivative:
        """The equations while `regime` holds. It is asked once for each regime.

        The function must call `rates(time, counts)` each time, and never evaluate `flow.rate`.
        That gives each of `regime.flows` a rate for one person in its source, or the arrivals a
        day, and last `moves`.
        Season, contact weights, infectivity and shares are for the system to apply.
        """


def smallest_value(counts: Array) -> float:
    """The smallest that is not 0, or one person if that is less. Tolerances follow it."""
    return min(abs(count) for count in (*counts.tolist(), 1.0) if count)
