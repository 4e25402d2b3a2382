"""One run of any simulator, as `function(parameters, seed)` returns it."""

import datetime

import numpy as np
import pandas as pd

from abm.outside.records import Records
from abm.outside.reporters import Ties, tie
from abm.outside.times import days_in, time_columns
from scenarios.errors import InputError
from scenarios.rules.outside import step_days
from scenarios.schema import Scenario


def read_frame(frame: object, name: str, scenario: Scenario) -> tuple[Records, Ties]:
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        got = "an empty one" if isinstance(frame, pd.DataFrame) else type(frame).__name__
        raise InputError(f"{name} must return a DataFrame with a row a step, and gave {got}.")
    named = any(level and level not in frame for level in frame.index.names)
    flat = (frame.reset_index() if named else frame).rename(columns=str)
    ties = tie(scenario, flat.columns, name)
    used = [column for columns in ties.values() for column in columns]
    columns = {c: pd.to_numeric(flat[c], errors="coerce").to_numpy(np.float64) for c in used}
    days = _days(flat.drop(columns=used), step_days(scenario), name)
    return Records(days, columns, lambda row: f"{name}, row {row}"), ties


def _days(frame: pd.DataFrame, step: float | None, name: str) -> np.ndarray:
    """A row is a step, unless a column or the index gives the time."""
    named = time_columns(list(frame.columns), step is not None)
    for label, column in (*((each, frame[each]) for each in named), ("", frame.index.to_series())):
        if pd.api.types.is_numeric_dtype(column):
            times = column.to_numpy(np.float64) * days_in(label, step)
        elif step is None and isinstance(column.iloc[0], datetime.date):
            dates = pd.to_datetime([pd.Timestamp(each) for each in column])
            times = np.asarray((dates - dates[0]) / pd.Timedelta(days=1))
        else:
            continue
        if (np.diff(times) > 0).all():
            return np.asarray(times - times[0])
        if label and label == named[-1]:
            raise InputError(
                f"{name}: {label} does not rise from row to row. Return one run, with a row a step."
            )
    return (step or 1.0) * np.arange(len(frame))
