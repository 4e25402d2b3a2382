"""A segment is the stretch between two switches, on which the equations are smooth in time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ode.rates import Rates
from ode.system import MOST_DENSE, Array, Derivative, System
from scenarios.errors import InputError
from scenarios.schema import Scenario

RELATIVE_TOLERANCE = 1e-9
HUGE = 1e100
"""A value past this has blown up."""


class Problem(NamedTuple):
    """A system under one regime."""

    scenario: Scenario
    system: System
    derivative: Derivative
    rates: Rates
    longest_step: float


@dataclass(frozen=True)
class Segment:
    """A problem, and where to start and end."""

    problem: Problem
    start: float
    end: float
    state: Array
    tolerances: Array
    """The absolute tolerance of each state."""

    @property
    def bands(self) -> int | None:
        """Of the Jacobian, on either side of its diagonal. None stands for all."""
        return 0 if len(self.state) > MOST_DENSE else None

    def begin(self) -> Derivative:
        self.problem.rates.confine(self.start, self.end)
        return self.problem.derivative

    def error(self, cause: str, time: float, remedy: str) -> InputError:
        scenario = self.problem.scenario
        key = "equations" if scenario.equations else "transitions"
        return scenario.error(key, f"{cause} on day {day_text(time)}. {remedy}.")


class Path(NamedTuple):
    """A solved segment."""

    nodes: list[float] | Array
    """The times that the solver visited. They are close together where much happens."""
    at: Callable[[Array], Array]
    """From rising times within the segment to rows of states."""


def day_text(time: float) -> str:
    return f"{round(time, 2):.10g}"
