"""Which columns of a sheet give the run, the time and the setting."""

import re
import shlex
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abm.outside.times import days_in, time_columns, unit_of
from compare.observed.dates import looks_like_date, read_dates
from compare.observed.headings import fold
from compare.outside.sheets import Sheet, as_numbers, decimal_mark
from ode.twins.learned_scope import facts_of
from scenarios.errors import InputError, listed, suggest
from scenarios.schema import Scenario
from scenarios.tables import numbers

ANY = "any"
_RUNS = (
    "runnumber runid run runs runno replicate replication rep iter iteration sim simulation simid"
)
_RUNS += " trial realisation realization seed randseed randomseed rngseed rng id"
_YEARS = (1900, 2200)


@dataclass(frozen=True)
class Clock:
    column: str | None
    """None if the rows are taken for steps."""
    values: numbers.Floats
    unit: float
    """The days in one of those."""


def named(sheet: Sheet, name: str, option: str) -> str:
    there = list(sheet.frame.columns)
    alike = [each for each in there if each == name] or [c for c in there if fold(c) == fold(name)]
    if len(alike) != 1:
        raise InputError(f"{option}: {sheet.name} has no column '{name}'. {suggest(name, there)}")
    return str(alike[0])


def rows_where(sheet: Sheet, where: Mapping[str, str], mark: str) -> NDArray[np.bool_]:
    kept = np.ones(len(sheet.frame), dtype=bool)
    for key, wanted in where.items():
        column = sheet.frame[named(sheet, key, "--where")]
        if wanted == ANY:
            continue
        number = numbers.read_number(wanted, ".")
        if numbers.is_blank(wanted):
            kept &= column.isin([c for c in column.unique() if numbers.is_blank(str(c))]).to_numpy()
        elif number is not None:
            kept &= np.isclose(as_numbers(column, mark)[0], number, rtol=1e-9, atol=0)
        else:
            cells = [each for each in column.unique() if _bare(each) == _bare(wanted)]
            kept &= column.isin(cells).to_numpy()
    return kept


def run_columns(sheet: Sheet, free: Sequence[str], given: Sequence[str]) -> list[str]:
    """All the columns that are named like the number or the seed of a run, together."""
    chosen = [named(sheet, each, "--run-column") for each in given]
    return chosen or [each for each in free if is_run_name(each)]


def is_run_name(column: str) -> bool:
    return fold(column) in _RUNS.split()


def run_numbers(sheet: Sheet, columns: Sequence[str], mark: str) -> NDArray[np.int64]:
    """From 0, in the order of the columns' values, whatever that of the rows."""
    frame = sheet.frame
    found = np.zeros(len(frame), dtype=np.int64)
    for name in columns:
        values, wrong = as_numbers(frame[name], mark)
        if 0 < (odd := ~np.isfinite(values)).sum() < len(odd) / 2:
            raise InputError(
                f"{sheet.name}: {name} holds '{frame[name][odd].iloc[0]}' among its numbers, so "
                "the run of that row is not known. Correct it, or name another with --run-column."
            )
        # Doubles cannot tell all seeds apart.
        exact = wrong is None and not np.abs(values).max() > 2**53
        codes, kinds = pd.factorize(values if exact else frame[name], True, use_na_sentinel=False)
        found = pd.factorize(found * len(kinds) + codes, sort=True)[0]
    return found


def clocks(
    sheet: Sheet, free: Sequence[str], given: str | None, step: float | None, mark: str
) -> list[Clock]:
    """The columns that could give the time, the likeliest first. A setting may have such a name."""
    if given:
        return [_clock(sheet, named(sheet, given, "--time-column"), step, mark)]
    found = time_columns([each for each in free if each not in sheet.settings], step is not None)
    # The index that pandas writes is the step, in a file of one run.
    found = found or [each for each in free[:1] if fold(each) in ("", "unnamed0")]
    return [_clock(sheet, column, step, mark) for column in found]


def _clock(sheet: Sheet, name: str, step: float | None, mark: str) -> Clock:
    column = sheet.frame[name]
    values, wrong = as_numbers(column, mark)
    if wrong is not None and looks_like_date(str(column.iloc[wrong])):
        cells = [str(cell) for cell in column.unique()]
        days, _ = read_dates(cells, None, None, lambda _: sheet.name)
        values = column.map({c: days[c] + _time_of_day(c) for c in cells}).to_numpy(np.float64)
        if step is None:
            return Clock(name, values, 1)
        return Clock(name, pd.factorize(values, sort=True)[0].astype(np.float64), step)
    if not np.isfinite(values).all():
        cell = column.iloc[int(np.flatnonzero(~np.isfinite(values))[0])]
        raise InputError(
            f"{sheet.name}: {name or 'the first column'} holds '{cell}', which is no time. "
            "Correct it, or name another column with --time-column."
        )
    if step is None and not unit_of(name) and _YEARS[0] <= values.min() <= _YEARS[1]:
        raise InputError(
            f"{sheet.name}: {name} starts at {values.min():g}, and may be a year. "
            "Say how many days one unit of it is, as in --set agents.step=365."
        )
    return Clock(name, values, days_in(name, step))


def _time_of_day(cell: str) -> float:
    found = re.search(r"(\d\d?):(\d\d)(?::(\d\d))?", cell)
    hours, minutes, seconds = (int(each or 0) for each in found.groups()) if found else (0, 0, 0)
    return (hours + minutes / 60 + seconds / 3600) / 24


def check_clock(
    sheet: Sheet, clock: Clock, others: Sequence[Clock], rows: NDArray[np.int64]
) -> None:
    """Steps are taken for days only if no other column of time tells otherwise on `rows`, which
    are one run's in order."""
    days = np.ptp(clock.values[rows]) * clock.unit
    for other in others:
        theirs, rising = np.ptp(other.values[rows]) * other.unit, np.diff(other.values[rows]) >= 0
        if theirs and rising.all() and abs(theirs - days) > 0.1 * days + other.unit:
            raise InputError(
                f"{sheet.name}: a run lasts {days:g} days by {clock.column}, and {theirs:g} by "
                f"{other.column}. Name the right one with --time-column, or give the days in a "
                "step with --set agents.step=X."
            )


def mixed_settings(subject: str, settings: pd.DataFrame) -> InputError:
    """`settings` has a row for each run, and the columns in which they differ."""
    found = settings.astype(str).drop_duplicates().sort_values(list(settings.columns))
    pairs = [[f"{k}={_shown(v)}" for k, v in row.items()] for row in found.to_dict("records")]
    option = " ".join(f"--where {shlex.quote(pair)}" for pair in pairs[0])
    return InputError(
        f"{subject}: the runs are of {len(found):,} different settings: "
        f"{listed([' and '.join(each) for each in pairs], 12)}. Pick one, as in {option}. "
        f"If a column is no setting, add --where {settings.columns[0]}={ANY}; if it numbers the "
        "runs, name it with --run-column."
    )


def varying(frame: pd.DataFrame, columns: Collection[str]) -> list[str]:
    return [name for name in columns if frame[name].nunique(dropna=False) > 1]


def of_scenario(scenario: Scenario, columns: Iterable[str]) -> list[str]:
    """The columns that are named like a parameter, or like a key such as `grid.moves`."""
    dotted = tuple(f"{name}." for name in Scenario.model_fields)
    return [name for name in columns if name in scenario.parameters or name.startswith(dotted)]


def giving_settings(scenario: Scenario, settings: pd.DataFrame) -> list[str]:
    """Those columns that vary, or hold one number that is not the scenario's own."""
    named, facts = of_scenario(scenario, settings), facts_of(scenario)

    def departs(name: str) -> bool:
        value = as_numbers(settings[name], decimal_mark(settings))[0][0]
        own = facts.get(f"parameters.{name}", facts.get(name))
        return bool(np.isfinite(value)) and not (isinstance(own, float) and np.isclose(value, own))

    return [name for name in named if varying(settings, [name]) or departs(name)]


def by_setting(
    subject: str, settings: pd.DataFrame
) -> tuple[list[int], list[tuple[dict[str, float], range]]]:
    """From a row for each run: the runs in order of setting, and each setting with its places."""
    values = np.zeros(settings.shape)
    for at, name in enumerate(settings):
        values[:, at] = as_numbers(settings[name], decimal_mark(settings))[0]
        if not np.isfinite(values[:, at]).all():
            raise InputError(f"{subject}: some runs have no number for {name}. Give each its own.")
    order = sorted(range(len(values)), key=lambda run: values[run].tolist())
    found, end = [], 0
    for row, runs in groupby(values[order].tolist()):
        start, end = end, end + len(list(runs))
        found.append((dict(zip(settings, row, strict=True)), range(start, end)))
        if row and end - start == 1:
            raise InputError(
                f"{subject}: there is a single run with {found[-1][0]}, and a twin is fitted to "
                "the mean of many. Give several runs at each setting."
            )
    return order, found


def _shown(cell: str) -> str:
    """A workbook's numbers come with an exponent."""
    if numbers.is_blank(cell):
        return "None" if cell == "None" else "NA"
    number = numbers.read_number(cell, ".") if "e" in cell else None
    return cell if number is None else f"{number:.12g}"


def _bare(cell: object) -> str:
    """BehaviorSpace puts quotation marks inside a cell of text."""
    return str(cell).strip('"').casefold()
