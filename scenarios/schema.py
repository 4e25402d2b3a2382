"""The scenario file's tables, as frozen objects. Numbers stay as they were written."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, PrivateAttr

from scenarios import limits
from scenarios.errors import InputError
from scenarios.groups import Groups
from scenarios.networks.table import Network
from scenarios.values import (
    Each,
    Loaded,
    Names,
    Number,
    Numbers,
    OneOrEach,
    People,
    Side,
    Table,
    Weights,
    Written,
    one_or_each,
    whole,
)

NEXT = "next"
"""As `to_group`, the group after each one's own."""


class Course(Table):
    """A parameter over time."""

    days: Numbers | None = None
    values: Numbers | None = None
    file: Loaded | None = None
    sheet: str | None = None
    column: str | None = None
    between: Literal["steps", "lines"] = "steps"


def _parameter(value: Any) -> Any:
    return Course.model_validate(value) if isinstance(value, dict) else one_or_each(value)


class After(Table):
    dist: Literal["fixed", "uniform", "gamma", "lognormal", "exponential"]
    days: Number | None = None
    low: Number | None = None
    high: Number | None = None
    mean: Number | None = None
    sd: Number | None = None

    @property
    def numbers(self) -> tuple[Written, ...]:
        return tuple(value for name, value in self if name != "dist" and value is not None)


class Transition(Table):
    source: str = Field(default="", alias="from", min_length=1)
    """Empty for arrivals."""
    to: Weights = {}
    rate: Number | None = None
    after: After | None = None
    per_day: Number | None = None
    contact: Weights | None = None
    infection: bool | None = None
    groups: Names | None = None
    to_group: str | None = None

    @property
    def targets(self) -> dict[str, Written]:
        """The share of each. A change of group alone keeps the compartment, and "" is outside."""
        return self.to or {self.source if self.to_group else "": 1}

    @property
    def is_infection(self) -> bool:
        return self.contact is not None and self.infection is not False


class Event(Table):
    day: Number
    source: str = Field(default="", alias="from", min_length=1)
    to: str = Field(default="", min_length=1)
    people: Number | None = None
    share: Number | None = None
    every: Number | None = None
    end: Number | None = None
    infection: bool | None = None
    groups: Names | None = None
    to_group: str | None = None

    @property
    def targets(self) -> dict[str, Written]:
        return {self.to or (self.source if self.to_group else ""): 1}

    @property
    def is_infection(self) -> bool:
        return bool(self.infection)


class Grid(Table):
    width: Side
    height: Side
    neighbours: Literal[4, 8] = 8
    wrap: bool = True
    moves: Number = 0
    far_contacts: Number = 0


class Hub(Table):
    x: Number
    y: Number
    radius: Number
    strength: Number


class Season(Table):
    year: Number
    high: Number
    factor: Number


class Distancing(Table):
    share: Number
    factor: Number


class Variation(Table):
    susceptibility: Number = 0
    infectivity: Number | None = None


class Intervention(Table):
    start: Number | None = None
    end: Number | None = None
    when: Number | None = None
    until: Number | None = None
    scale: dict[str, OneOrEach] = Field(min_length=1)


class Agents(Table):
    """How to read agents from elsewhere. It never names code to run."""

    reporters: dict[str, Names] = {}
    arguments: dict[str, Any] = {}
    step: Number | None = None


_Given = Written | Each | Course
Parameter = Annotated[_Given, PlainValidator(_parameter, _Given)]


class Scenario(Table):
    """One model, for agents and ODEs alike. Make or change one with `load`."""

    version: Literal[1] = 1
    name: str
    description: str = ""
    days: Annotated[int, whole(1, limits.DAYS)]
    population: Annotated[int, whole(0, limits.POPULATION)] | None = None
    grid: Grid | None = None
    network: Network | None = None
    groups: Groups | None = None
    parameters: dict[str, Parameter] = Field(default={}, max_length=limits.PARAMETERS)
    compartments: dict[str, People] = Field(min_length=1, max_length=limits.COMPARTMENTS)
    transitions: tuple[Transition, ...] = Field(default=(), max_length=limits.TRANSITIONS)
    events: tuple[Event, ...] = Field(default=(), max_length=limits.EVENTS)
    equations: dict[str, Number] = {}
    hubs: tuple[Hub, ...] = Field(default=(), max_length=limits.HUBS)
    season: Season | None = None
    distancing: Distancing | None = None
    variation: Variation | None = None
    interventions: tuple[Intervention, ...] = Field(default=(), max_length=limits.INTERVENTIONS)
    capacity: dict[str, Number] = {}
    agents: Agents | None = None

    _origin: str = PrivateAttr(default="scenario")

    @property
    def origin(self) -> str:
        """The file or built-in that this came from, for messages."""
        return self._origin

    @property
    def size(self) -> int:
        """N, the number of people on day 0."""
        if self.grid:
            return self.grid.width * self.grid.height
        if self.network and (graph := self.network.graph):
            return graph.size
        return 1 if self.population is None else self.population

    @property
    def has_own_size(self) -> bool:
        """Whether a grid or a network's file says what N is."""
        return bool(self.grid or (self.network and self.network.file))

    @property
    def neighbourhood(self) -> Grid | Network | None:
        """What gives people neighbours. Its key is `neighbourhood_key`."""
        return self.grid or self.network

    @property
    def neighbourhood_key(self) -> str:
        return "network" if self.network else "grid"

    @property
    def movements(self) -> tuple[Transition | Event, ...]:
        return (*self.transitions, *self.events)

    @property
    def is_open(self) -> bool:
        """Whether people arrive or depart."""
        return any(not each.source or "" in each.targets for each in self.movements)

    @property
    def has_fixed_sizes(self) -> bool:
        """Whether the population, and each group, keeps its number."""
        return not (self.is_open or any(each.to_group for each in self.movements))

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns of every result frame."""
        return (*self.compartments, "incidence")

    @property
    def infectious(self) -> tuple[str, ...]:
        """The compartments whose sum is prevalence: those that infections name in `contact`."""
        named = {name for t in self.transitions if t.is_infection for name in t.contact or ()}
        return tuple(name for name in self.compartments if name in named)

    def error(self, key: str, message: str) -> InputError:
        """An error about one of this scenario's keys."""
        return InputError(f"{self.origin}: {key}: {message}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))
