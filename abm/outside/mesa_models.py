"""One run of any Mesa model that has a DataCollector, with no change to it."""

import inspect
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import mesa
import numpy as np

from abm.outside.records import Records
from abm.outside.reporters import Ties, split_ties, tie
from scenarios.errors import InputError, suggest
from scenarios.rules.outside import arguments, step_days
from scenarios.rules.parameters import Parameters
from scenarios.schema import Scenario

_SEEDS_TRIED = 20

Row = dict[str, Any]


def run_model(
    kind: type, scenario: Scenario, seed: int, late: bool, check: Callable[[], None]
) -> tuple[Records, Ties]:
    """`late` is whether the row that a step collects is of the state before it."""
    watch, step = _Watch(kind, scenario, seed), step_days(scenario) or 1.0
    rows: dict[int, Row | None] = {} if late else {0: watch.first()}
    for done in range(1, math.ceil(round(scenario.days / step, 6)) + 1 + late):
        if not watch.model.running:
            break
        check()
        if row := watch.step():
            rows[done - late] = row
    if late and not watch.model.running:
        rows[max(rows, default=-1) + 1] = watch.read()
    found = {at: row for at, row in rows.items() if row}
    columns = {n: _numbers(kind, n, [row[n] for row in found.values()]) for n in watch.names}
    steps = list(found)
    days = np.array(steps, dtype=np.float64) * step
    return Records(days, columns, lambda row: f"{kind.__name__}, step {steps[row]}"), watch.ties


def collects_late(kind: type, scenario: Scenario) -> bool:
    """Whether the first step's row is the model's first state. It is, if that row never differs
    from the counts before the step, or if there are no such counts."""
    for seed in range(_SEEDS_TRIED):
        watch = _Watch(kind, scenario, seed)
        before, row = watch.first(), watch.step()
        if before is None or row is None:
            return before is None
        if (counts := watch.counts(row)) != watch.counts(before):
            return False
        if counts != watch.counts(watch.read()):
            return True
    return True


def left_at_defaults(kind: type, scenario: Scenario) -> dict[str, Any]:
    """Its arguments that are named like parameters, but keep a default of another value."""
    takes, given = inspect.signature(kind.__init__).parameters, arguments(scenario)  # type: ignore[misc]
    return {
        name: takes[name].default
        for name, value in Parameters(scenario).every().items()
        if name in takes and name not in given and not np.array_equal(takes[name].default, value)
    }


class _Watch:
    """The model's own rows are taken, since a reporter may be right only when it is collected."""

    def __init__(self, kind: type, scenario: Scenario, seed: int) -> None:
        self.model = _made(kind, scenario, seed)
        self._theirs = _collector(self.model)
        self.ties = tie(scenario, self._theirs.model_reporters, kind.__name__)
        self.names = [column for columns in self.ties.values() for column in columns]
        self._collects_in_steps = False

    def counts(self, row: Row | None) -> list[Any]:
        counts = (column for name in split_ties(self.ties)[0] for column in self.ties[name])
        return [row[column] for column in counts] if row else []

    def first(self) -> Row | None:
        """None if the model fills its counts in only when it steps."""
        if self._rows():
            return self._latest()
        with suppress(Exception):  # Mesa wraps whatever a reporter raises
            row = self.read()
            return row if any(self.counts(row)) else None
        return None

    def step(self) -> Row | None:
        """None for a step that it passes over. A model that collects in none is read here."""
        rows = self._rows()
        self.model.step()
        if self._rows() > rows:
            self._collects_in_steps = True
            return self._latest()
        return None if self._collects_in_steps else self.read()

    def read(self) -> Row:
        ours = mesa.DataCollector({name: self._theirs.model_reporters[name] for name in self.names})
        ours.collect(self.model)
        return {name: values[0] for name, values in ours.model_vars.items()}

    def _rows(self) -> int:
        return len(self._theirs.model_vars[self.names[0]])

    def _latest(self) -> Row:
        return {name: self._theirs.model_vars[name][-1] for name in self.names}


def _made(kind: type, scenario: Scenario, seed: int) -> Any:
    signature, given = inspect.signature(kind.__init__), arguments(scenario)  # type: ignore[misc]
    takes = list(signature.parameters.values())[1:]
    named = [
        each.name for each in takes if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    ]
    seeding = [name for name in ("seed", "rng") if name in named][:1]
    try:
        signature.bind(None, **given, **dict.fromkeys(seeding))
    except TypeError as error:
        unknown = [name for name in given if name not in named]
        raise InputError(
            f"{kind.__name__} cannot be made from the scenario's [agents] arguments: {error}. "
            f"{suggest(unknown[0], named) if unknown else 'It takes ' + ', '.join(named) + '.'}"
        ) from None
    if not seeding and any(each.kind is each.VAR_KEYWORD for each in takes):
        seeding = ["seed"]
    model = kind(**given, **dict.fromkeys(seeding, seed))
    if not seeding:  # what it drew while it was made cannot be helped, and brings a warning
        model.random.seed(seed)
        model.rng.bit_generator.state = type(model.rng.bit_generator)(seed).state
    return model


def _collector(model: Any) -> Any:
    held = [getattr(model, "datacollector", None), *vars(model).values()]
    for each in held:
        if isinstance(each, mesa.DataCollector):
            return each
    raise InputError(
        f"{type(model).__name__} has no DataCollector. Give it one whose model reporters count "
        "each compartment, or wrap it in a function that returns those counts."
    )


def _numbers(kind: type, name: str, values: list[Any]) -> np.ndarray:
    try:
        return np.array(values, dtype=np.float64).reshape(len(values))
    except (TypeError, ValueError):
        raise InputError(
            f"{kind.__name__}: the reporter {name} gives {values[-1]!r:.40}, which is no count of "
            "people. Name another with --reporters."
        ) from None
