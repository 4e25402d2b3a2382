"""The scenario file's tables, as frozen objects. Numbers stay as they were written."""

import sys
from collections.abc import Callable
from numbers import Integral, Real
from typing import Annotated, Any, Literal, cast

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, PrivateAttr

from scenarios import limits
from scenarios.errors import InputError
from scenarios.expressions.parser import parse

REST = "rest"


def _number(value: Any) -> float | str:
    if isinstance(value, str):
        parse(value)
        return value
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{value!r} is not a number. Give a number, or an expression in quotes.")
    if not abs(cast(float, value)) <= sys.float_info.max:
        raise InputError("the value is not finite. Give an ordinary number.")
    return int(value) if isinstance(value, Integral) else float(value)


def _people(value: Any) -> float | str:
    if not isinstance(value, str):
        return _number(value)
    if value.strip().casefold() == REST:
        return REST
    parse(value.strip().removesuffix("%"))
    return value.strip()


def _whole(least: int, most: int) -> Callable[[Any], int]:
    def check(value: Any) -> int:
        if isinstance(value, bool) or not isinstance(value, Real) or value % 1 != 0:
            raise InputError(f"{value!r} is not a whole number. Give one, with no quotes.")
        number = int(cast(float, value))
        if not least <= number <= most:
            raise InputError(f"{number:,} is past the limit. Give {least:,} to {most:,}.")
        return number

    return check


def _weighted(value: Any) -> Any:
    """A name, or a list of names, is short for a table in which each has the weight 1."""
    listed = [value] if isinstance(value, str) else value
    if not isinstance(listed, list | tuple) or not all(isinstance(name, str) for name in listed):
        return value
    if len(set(listed)) < len(listed):
        raise InputError("a compartment is named twice. Name it once, or give a table of weights.")
    return dict.fromkeys(listed, 1)


def _columns(value: Any) -> tuple[str, ...]:
    listed = [value] if isinstance(value, str) else value
    if not (
        isinstance(listed, list | tuple) and listed and all(isinstance(n, str) for n in listed)
    ):
        raise InputError(f"{value!r} names no column. Give a name in quotes, or a list of names.")
    return tuple(listed)


Number = Annotated[float | str, PlainValidator(_number)]
People = Annotated[float | str, PlainValidator(_people)]
Side = Annotated[int, PlainValidator(_whole(1, limits.CELLS))]
Weights = Annotated[dict[str, Number], Field(min_length=1), BeforeValidator(_weighted)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class After(Table):
    dist: Literal["fixed", "uniform", "gamma", "lognormal", "exponential"]
    days: Number | None = None
    low: Number | None = None
    high: Number | None = None
    mean: Number | None = None
    sd: Number | None = None


class Transition(Table):
    source: str = Field(alias="from")
    to: Weights
    rate: Number | None = None
    after: After | None = None
    per_day: Number | None = None
    contact: Weights | None = None
    infection: bool | None = None

    @property
    def is_infection(self) -> bool:
        return self.contact is not None and self.infection is not False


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
    susceptibility: Number


class Intervention(Table):
    start: Number | None = None
    end: Number | None = None
    when: Number | None = None
    until: Number | None = None
    scale: dict[str, Number] = Field(min_length=1)


class Agents(Table):
    """How to read agents from elsewhere. It never names code to run."""

    reporters: dict[str, Annotated[tuple[str, ...], PlainValidator(_columns)]] = {}
    arguments: dict[str, Any] = {}
    step: Number | None = None


class Scenario(Table):
    """One model, for agents and ODEs alike. Make or change one with `load`."""

    version: Literal[1] = 1
    name: str
    description: str = ""
    days: Annotated[int, PlainValidator(_whole(1, limits.DAYS))]
    population: Annotated[int, PlainValidator(_whole(1, limits.POPULATION))] | None = None
    grid: Grid | None = None
    parameters: dict[str, Number] = Field(default={}, max_length=limits.PARAMETERS)
    compartments: dict[str, People] = Field(min_length=1, max_length=limits.COMPARTMENTS)
    transitions: tuple[Transition, ...] = Field(default=(), max_length=limits.TRANSITIONS)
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
        """N, the number of people."""
        return self.grid.width * self.grid.height if self.grid else self.population or 1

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
