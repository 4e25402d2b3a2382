"""Either engine, a user's subclass, or agents from elsewhere, behind one interface."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import metadata
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from abm import subclasses
from abm.compiled.rules import Plan
from abm.compiled.run import CompiledRun
from abm.outside.engine import Code, Outside
from abm.requirements import check_agents, mesa_bytes_a_person
from scenarios.errors import InputError, suggest
from scenarios.jit import fingerprint
from scenarios.reading.loading import load
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from abm.model import GridModel

EngineLike: TypeAlias = "str | Callable[..., Any] | Engine"
OWN = ("compiled", "mesa")
"""The engines whose agents are just those that the scenario states."""


class Runner(Protocol):
    """Runs of one scenario, one after another."""

    def start(self, seed: int, run: int) -> None: ...

    def advance_to(self, day: int, check: Callable[[], None] = ...) -> None: ...

    @property
    def table(self) -> NDArray[np.int64]: ...

    def picture(self) -> NDArray[np.int8]: ...


@dataclass(frozen=True)
class Engine:
    name: str
    """As `--engine` takes it."""
    version: str
    """Changes whenever the runs of a seed might."""
    model: type[GridModel] | None = None
    outside: Outside | None = None
    incidence: bool = True
    """Whether its runs have that column."""
    by_group: bool = True
    """Whether they have each group's columns, or else totals alone."""
    spacing: float = 1
    """The days between its records."""
    seconds: float = 0
    """What a trial run took."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    remarks: frozenset[str] = frozenset()
    """On those of its runs that are known already."""

    @property
    def code(self) -> Any:
        """The Python class or function that makes its runs, if one does."""
        return self.outside.code if isinstance(self.outside, Code) else self.model

    @property
    def is_own(self) -> bool:
        return self.name in OWN

    def columns(self, scenario: Scenario) -> tuple[str, ...]:
        """Of its runs."""
        if self.by_group:
            return pools_of(scenario).columns
        return scenario.columns[: None if self.incidence else -1]

    def bytes_a_run(self, scenario: Scenario) -> int:
        """The memory that one run takes. A scenario that cannot run is refused here."""
        if self.outside:
            return 0
        if self.model is None:
            return _plan(scenario).bytes_a_person * scenario.size
        check_agents(scenario, mesa_bytes_a_person(scenario))
        return mesa_bytes_a_person(scenario) * scenario.size

    def prepare(self, scenario: Scenario) -> None:
        """Start to compile, if need be, and return at once."""
        if self.name == "compiled":
            _prepare(*_features(_plan(scenario)))

    def runner(self, scenario: Scenario) -> Runner:
        if self.outside:
            raise InputError(f"{self.name} cannot be shown. Use compare, or a GridModel subclass.")
        return _MesaRun(self.model, scenario) if self.model else CompiledRun(_plan(scenario))


def resolve_engine(engine: EngineLike) -> Engine:
    if isinstance(engine, Engine):
        return engine
    if engine == "compiled":
        return Engine("compiled", code_version())
    import mesa

    from abm.model import GridModel

    version = f"{code_version()}-mesa{metadata.version('mesa')}"
    if engine == "mesa" or engine is GridModel:
        return Engine("mesa", version, GridModel)
    if isinstance(engine, str) and ":" not in engine:
        raise InputError(
            f"Unknown engine '{engine}'. {suggest(engine, ('compiled', 'mesa'))} "
            "A Mesa model or a function is given as FILE.py:NAME or MODULE:NAME."
        )
    model = subclasses.find(engine) if isinstance(engine, str) else engine
    if not (issubclass(model, mesa.Model) if isinstance(model, type) else callable(model)):
        raise InputError(
            f"The engine {engine!r} is not a subclass of epitwin.GridModel or of mesa.Model, nor a "
            'function. Give one of those, "compiled" or "mesa".'
        )
    name = engine if isinstance(engine, str) else subclasses.address(model)
    version += f"-{subclasses.fingerprint(model)}"
    if isinstance(model, type) and issubclass(model, GridModel):
        return Engine(name, version, model)
    return Engine(name, version, outside=Code(model, name))


def code_version() -> str:
    """A hash of the code that decides what the agents do."""
    return fingerprint("abm", "scenarios")


@lru_cache(maxsize=2)
def _plan(scenario: Scenario) -> Plan:
    return Plan(scenario)


def _features(plan: Plan) -> tuple[bool, bool, bool]:
    """Each mix of them has a kernel of its own."""
    return plan.individuals, plan.mixed, plan.edges is not None


@cache
def _prepare(individuals: bool, mixed: bool, edges: bool) -> None:
    grid = {"grid.width": 3, "grid.height": 3} if individuals else {}
    places = {"population": 9, "network": {"kind": "random", "degree": 2}} if edges else grid
    groups = {"groups.sizes": [1, 1]} if mixed else {}
    CompiledRun(Plan(load("sir", {**places, **groups, "I": 1, "days": 1}))).compile_aside()


class _MesaRun:
    def __init__(self, kind: type[GridModel], scenario: Scenario) -> None:
        self.kind, self.scenario = kind, scenario

    def start(self, seed: int, run: int) -> None:
        self.__dict__.pop("model", None)  # so that two are never in memory at once
        subclasses.check_constructor(self.kind)
        self.model = self.kind(self.scenario, seed=seed, run=run)

    def advance_to(self, day: int, check: Callable[[], None] = lambda: None) -> None:
        for expected in range(self.model.day + 1, min(day, self.scenario.days) + 1):
            check()
            self.model.step()
            if self.model.day < expected:
                raise InputError(
                    f"{self.kind.__name__}.step() did not advance the day. "
                    "Call super().step() in it."
                )

    @property
    def table(self) -> NDArray[np.int64]:
        if not self.scenario.groups:
            return np.asarray(self.model.frame, dtype=np.int64)
        return np.array(self.model._by_group, dtype=np.int64)

    def picture(self) -> NDArray[np.int8]:
        return self.model.picture()
