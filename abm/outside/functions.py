"""One run of any simulator, as `function(parameters, seed)` returns it."""

import numpy as np
import pandas as pd

from abm.outside.records import Records
from abm.outside.reporters import Ties, tie
from scenarios.errors import InputError
from scenarios.rules.outside import step_days
from scenarios.schema import Scenario

_DAYS, _STEPS = ("day", "days"), ("step", "t", "time", "tick", "ticks")


def read_frame(frame: object, name: str, scenario: Scenario) -> tuple[Records, Ties]:
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        got = "an empty one" if isinstance(frame, pd.DataFrame) else type(frame).__name__
        raise InputError(f"{name} must return a DataFrame with a row a step, and gave {got}.")
    named = any(level and level not in frame for level in frame.index.names)
    flat = (frame.reset_index() if named else frame).rename(columns=str)
    ties = tie(scenario, flat.columns, name)
    used = [column for columns in ties.values() for column in columns]
    columns = {c: pd.to_numeric(flat[c], errors="coerce").to_numpy(np.float64) for c in used}
    days = _days(flat.drop(columns=used), step_days(scenario) or 1.0, name)
    return Records(days, columns, lambda row: f"{name}, row {row}"), ties


def _days(frame: pd.DataFrame, step: float, name: str) -> np.ndarray:
    """A row is a step, unless a column of numbers gives the day or the step."""
    numeric = {column.casefold(): column for column in frame.select_dtypes("number")}
    column = next((numeric[each] for each in (*_DAYS, *_STEPS) if each in numeric), None)
    if column is None:
        return step * np.arange(len(frame))
    times: np.ndarray = frame[column].to_numpy(np.float64)
    if not (np.diff(times) > 0).all():
        raise InputError(
            f"{name}: {column} does not rise from row to row. Return one run, with a row a step."
        )
    return np.asarray((times - times[0]) * (1 if column.casefold() in _DAYS else step))
