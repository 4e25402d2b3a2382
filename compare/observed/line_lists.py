"""Tables with a row for each case."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd

from compare.observed.periods import month_end
from compare.observed.remarks import Remarks
from compare.observed.table import Table
from compare.observed.times import are_months
from scenarios.errors import InputError
from scenarios.tables import numbers

ADVICE = "If each row is one case, give --kind line-list."


def with_times(table: Table, columns: list[int], remarks: Remarks) -> Table:
    """The table without the cases whose time is not known."""
    timed = [not any(numbers.is_blank(row[at]) for at in columns) for row in table.rows]
    if not columns or not any(timed):
        raise InputError(f"{table.path}: a line list needs a column of dates. Name it with --time.")
    if lost := [line for line, kept in zip(table.lines, timed, strict=True) if not kept]:
        remarks.warn(
            f"Cases with no date are left out, {len(lost):,} in all: {table.locate(lost)}."
        )
    kept = np.flatnonzero(timed)
    return replace(
        table, rows=[table.rows[at] for at in kept], lines=[table.lines[at] for at in kept]
    )


def is_scattered(series: list[list[int]], unit: str) -> bool:
    """Whether times fall as those of cases do, where counts have a row for each time and series."""
    times, rows = sorted(set().union(*series)), sum(map(len, series))
    apart = sum(len(set(each)) for each in series)
    if apart < 0.75 * rows or 2 * apart <= len(series) * len(times):
        return True
    steps = np.diff(times)
    if not len(steps) or are_months(times, unit):
        return False
    return bool(np.mean(steps >= 2 * steps.min()) > 0.25)


def tally(times: list[int], unit: str) -> pd.Series:
    """The number of rows in each day, week or month from the first to the last."""
    counts = pd.Series(times).value_counts().sort_index().astype(float)
    weekly = len(counts) > 2 and not (np.diff(counts.index) % 7).any()
    every = list(range(min(times), max(times) + 1, 7 if weekly else 1))
    if are_months(counts.index, unit):
        every = sorted({month_end(d.year, d.month) for d in map(datetime.date.fromordinal, every)})
    return counts.reindex(every, fill_value=0).rename(None)
