"""One run of any Mesa model that has a DataCollector, with no change to it."""

import inspect
import math
from collections.abc import Callable
from typing import Any

import mesa
import numpy as np

from abm.outside.records import Records
from abm.outside.reporters import Ties, tie
from scenarios.errors import InputError, suggest
from scenarios.rules.outside import INCIDENCE, arguments, step_days
from scenarios.schema import Scenario


def run_model(
    kind: type, scenario: Scenario, seed: int, check: Callable[[], None]
) -> tuple[Records, Ties]:
    """Models collect before a step, after it or both. So counts are read here, between steps."""
    model, step = _made(kind, scenario, seed), step_days(scenario) or 1.0
    theirs = _collector(model)
    ties = tie(scenario, theirs.model_reporters, kind.__name__)
    names = [column for columns in ties.values() for column in columns]
    ours = mesa.DataCollector({name: theirs.model_reporters[name] for name in names})
    ours.collect(model)
    new = {name: [0] for name in ties.get(INCIDENCE, ())}
    for _ in range(math.ceil(round(scenario.days / step, 6))):
        if not model.running:
            break
        check()
        rows = len(theirs.model_vars[names[0]])
        model.step()
        ours.collect(model)
        if new:
            _note_new_cases(new, ours.model_vars, theirs.model_vars, rows)
    columns = {name: _numbers(kind, name, each) for name, each in (ours.model_vars | new).items()}
    days = np.arange(len(columns[names[0]]), dtype=np.float64) * step
    return Records(days, columns, lambda row: f"{kind.__name__}, step {row}"), ties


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


def _note_new_cases(
    new: dict[str, list[Any]], ours: dict[str, list[Any]], theirs: dict[str, list[Any]], rows: int
) -> None:
    """A counter may be reset once it is collected, so the model's own row is taken if there is one.

    That row is of this step if its counts are those of now, and otherwise of the step before.
    """
    for name, values in new.items():
        values.append(ours[name][-1])
        if len(theirs[name]) > rows:
            now = all(theirs[key][-1] == ours[key][-1] for key in ours if key not in new)
            values[-1 if now else -2] = theirs[name][-1]


def _numbers(kind: type, name: str, values: list[Any]) -> np.ndarray:
    try:
        return np.array(values, dtype=np.float64).reshape(len(values))
    except (TypeError, ValueError):
        raise InputError(
            f"{kind.__name__}: the reporter {name} gives {values[-1]!r:.40}, which is no count of "
            "people. Name another with --reporters."
        ) from None
