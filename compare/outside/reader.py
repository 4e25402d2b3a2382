"""From sheets to the runs of an engine. It says what it took, and stops where it cannot tell."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abm.engines import Engine, code_version
from abm.outside.engine import Finished
from abm.outside.records import Records, daily, without_a_rate
from abm.outside.reporters import Ties, described, tie
from abm.outside.times import unit_of
from abm.trial import as_read, within_records
from compare.observed.remarks import Remarks
from compare.outside import checks, keys
from compare.outside.behaviour_space import FINAL_VALUES
from compare.outside.sheets import Sheet, as_numbers, decimal_mark, from_file, from_frame, is_ours
from scenarios import progress
from scenarios.errors import InputError, listed
from scenarios.rules.outside import step_days
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario
from scenarios.tables.numbers import Floats

NAME = "files"


@dataclass(frozen=True)
class RunsFrom:
    sources: Sequence[Path | pd.DataFrame]
    where: Mapping[str, str] = field(default_factory=dict)
    run_columns: Sequence[str] = ()
    time_column: str | None = None
    sheet: str | None = None
    several: bool = False
    """Whether a column that is named like a key of the scenario may hold several settings."""


@dataclass(frozen=True)
class _Read:
    runs: list[Records]
    ties: Ties
    settings: pd.DataFrame
    """A row for each run, with the columns that hold one value throughout each."""
    took: str


def read_runs(scenario: Scenario, source: RunsFrom) -> tuple[Scenario, Engine, int]:
    """The scenario, cut to the days that the runs cover; their engine; and how many there are."""
    remarks, found, sheets = Remarks(), list[_Read](), list[Sheet]()
    sizes = (
        each.stat().st_size for each in source.sources if isinstance(each, Path) and each.exists()
    )
    with progress.task("Reading", sum(sizes) or None) as advance:
        for at, each in enumerate(source.sources, 1):
            name = "the DataFrame" if len(source.sources) == 1 else f"DataFrame {at}"
            sheet = (
                from_file(each, source.sheet, advance)
                if isinstance(each, Path)
                else from_frame(each, name)
            )
            # Our own columns are the compartments, whatever the model called them.
            plain = isinstance(each, Path) and is_ours(each)
            told = scenario.model_copy(update={"agents": None}) if plain else scenario
            if read := _read(told, sheet, source, remarks):
                found.append(read)
            asked = [keys.named(sheet, key, "--where") for key in source.where]
            sheets.append(replace(sheet, frame=sheet.frame[asked].drop_duplicates()))
    subject = sheets[0].name + f" and {len(sheets) - 1:,} more" * (len(sheets) > 1)
    if not found:
        raise _no_match(subject, sheets)
    if len({tuple(each.ties) for each in found}) > 1:
        raise InputError(
            f"{subject}: only some of the tables have incidence, or groups. Make them alike."
        )
    settings = pd.concat([each.settings.astype(object) for each in found], join="inner")
    varied = keys.giving_settings(scenario, settings) if source.several else []
    checks.check_settings(subject, settings.drop(columns=varied), sheets[0].settings, remarks)
    checks.check_rest(subject, scenario, found[0].ties, settings)
    checks.check_names([each for each in source.sources if isinstance(each, Path)], remarks)
    ties = found[0].ties
    runs = [run for each in found for run in _spelt_as(ties, each)]
    order, spans = keys.by_setting(subject, settings[varied])
    runs = [runs[at] for at in order]
    if len(runs) == 1:
        raise InputError(
            f"{subject}: it holds a single run, and a verdict is on the mean of many. Give a "
            "folder or a pattern with a file for each, or name a column with --run-column. To lay "
            "this one over the scenario's own agents, use --observed."
            + "".join(f" {note}" for note in remarks.notes)
        )
    notes = [
        f"Read {len(runs):,} runs from {subject}: {found[0].took}, and {described(ties, scenario)}."
    ]
    scenario = within_records(scenario, runs, ties, notes)
    longest = max(runs, key=lambda run: run.days[-1])
    if longest.days[-1] >= scenario.days + longest.spacing:
        notes.append(f"The runs go on past day {scenario.days:,}, which is the scenario's last.")
    made = [daily(scenario, run, ties, longest.spacing) for run in runs]
    checks.check_runs(subject, scenario, made, remarks)
    digest = hashlib.sha256(repr(spans).encode() if varied else b"")
    for run in made:
        digest.update(run.table.tobytes())
    engine = Engine(
        NAME, f"{code_version()}-{digest.hexdigest()[:20]}", outside=Finished(made, spans)
    )
    engine = as_read(
        scenario, engine, made[0], longest, ties, notes + remarks.notes, remarks.warnings
    )
    return (
        scenario,
        replace(engine, remarks=frozenset().union(*(r.remarks for r in made))),
        len(made),
    )


def _read(scenario: Scenario, sheet: Sheet, source: RunsFrom, remarks: Remarks) -> _Read | None:
    """None if no row is of the setting that was asked for."""
    frame, ties = sheet.frame, tie(scenario, sheet.frame.columns, sheet.name)
    used = [column for columns in ties.values() for column in columns]
    spare = (*scenario.columns, *pools_of(scenario).columns) if scenario.groups else ()
    free = [str(column) for column in frame if column not in (*used, *spare)]
    mark = decimal_mark(frame)
    if source.where:
        frame = frame[keys.rows_where(sheet, source.where, mark)].reset_index(drop=True)
        if frame.empty:
            return None
        sheet = replace(sheet, frame=frame)
    by = keys.run_columns(sheet, free, source.run_columns)
    varied = keys.of_scenario(scenario, free) if source.several else []
    numbers = keys.run_numbers(sheet, [*by, *varied], mark)
    clocks = keys.clocks(sheet, free, source.time_column, step_days(scenario), mark)
    if not source.time_column:  # one that is the same throughout each run is a setting
        firsts = np.unique(numbers, return_index=True)[1][numbers]
        clocks = [each for each in clocks if (each.values != each.values[firsts]).any()] or clocks[
            :1
        ]
    chosen = {
        *by,
        *(clock.column for clock in clocks),
        *(keys.named(sheet, k, "") for k in source.where),
    }
    others = [each for each in free if each not in chosen and not keys.is_run_name(each)]
    columns = {name: _counts(sheet, name, mark) for name in used}
    clock, rows = _in_order(sheet, numbers, clocks, columns, others, step_days(scenario))
    edges = [0, *(np.flatnonzero(np.diff(numbers[rows])) + 1).tolist(), len(rows)]
    if len(edges) - 1 == len(rows):
        raise InputError(f"{sheet.name}: {FINAL_VALUES}")
    longest = int(np.argmax(np.diff(edges)))
    one_run = rows[edges[longest] : edges[longest + 1]]
    if clock.column is None:
        _check_unclocked(sheet, others, one_run, len(edges) > 2, mark, remarks)
    elif step_days(scenario) is None and not unit_of(clock.column):
        keys.check_clock(sheet, clock, [each for each in clocks if each is not clock], one_run)
    times, columns = clock.values[rows], {name: each[rows] for name, each in columns.items()}
    first = times.min()
    runs = []
    for start, end in pairwise(edges):
        label = sheet.name + "".join(f", {name} {frame[name].iloc[rows[start]]}" for name in by[:1])
        own = {name: each[start:end] for name, each in columns.items()}
        runs.append(_records(label, clock, times[start:end], first, own))
    for note in sheet.notes:
        remarks.note(note)
    if first:
        shown = frame[clock.column].iloc[int(clock.values.argmin())]
        remarks.note(f"The first record, at {clock.column} {shown}, is taken as day 0.")
    starts = rows[edges[:-1]]
    steady = [name for name in others if _is_steady(frame[name], starts[numbers])]
    whole = Records(times, columns, str)
    return _Read(
        runs, without_a_rate(scenario, whole, ties), frame[steady].iloc[starts], _took(by, clock)
    )


def _spelt_as(ties: Ties, read: _Read) -> list[Records]:
    """Files may write one heading in different cases."""
    pairs = [pair for name in ties for pair in zip(ties[name], read.ties[name], strict=True)]
    return [replace(run, columns={a: run.columns[b] for a, b in pairs}) for run in read.runs]


def _counts(sheet: Sheet, name: str, mark: str) -> Floats:
    values, wrong = as_numbers(sheet.frame[name], mark)
    if wrong is not None:
        raise InputError(
            f"{sheet.name}: {name} holds '{sheet.frame[name].iloc[wrong]}', which is no number. "
            "Correct it, or name another column with --reporters."
        )
    return values


def _in_order(
    sheet: Sheet,
    numbers: NDArray[np.int64],
    clocks: list[keys.Clock],
    columns: Mapping[str, Floats],
    others: list[str],
    step: float | None,
) -> tuple[keys.Clock, NDArray[np.int64]]:
    """The first clock that gives each run one record at each time, and those rows by run and time.

    Rows that say the same again are dropped: Mesa writes one for each agent.
    """
    in_turn = pd.Series(numbers).groupby(numbers).cumcount().to_numpy(np.float64)
    for clock in clocks or [keys.Clock(None, in_turn, step or 1)]:
        rows = np.lexsort((clock.values, numbers))
        again = np.flatnonzero((np.diff(numbers[rows]) == 0) & (np.diff(clock.values[rows]) == 0))
        before, after = rows[again], rows[again + 1]
        if all(np.array_equal(each[before], each[after], True) for each in columns.values()):
            return clock, np.delete(rows, again + 1)
    frame, at_start = sheet.frame, sheet.frame[clock.values == clock.values.min()]
    settings = [
        n for n in keys.varying(at_start, others) if at_start[n].nunique() == frame[n].nunique()
    ]
    if settings:
        raise keys.mixed_settings(sheet.name, at_start[settings])
    raise InputError(
        f"{sheet.name}: {clock.column} {frame[clock.column].iloc[before[0]]} comes more than once "
        "in a run, with other counts. Name the columns that tell runs apart with --run-column, or "
        f"the time with --time-column. The columns are {listed(list(frame.columns), 30)}."
    )


def _check_unclocked(
    sheet: Sheet,
    others: list[str],
    rows: NDArray[np.int64],
    several: bool,
    mark: str,
    remarks: Remarks,
) -> None:
    """Rows are taken for steps only if no column could be the time. `rows` are one run's."""
    for name in others:
        gaps = np.diff(np.sort(as_numbers(sheet.frame[name].iloc[rows], mark)[0]))
        if len(gaps) > 1 and gaps[0] > 0 and np.allclose(gaps, gaps[0], rtol=0.01):
            raise InputError(
                f"{sheet.name}: no column is named like a time, but {name} goes in even steps. "
                f"If it is the time, add --time-column '{name}', with --set agents.step=X for the "
                "days in one of it. If not, add a column called step."
            )
    if several:
        remarks.warn(f"{sheet.name} has no column of time, so each run's rows are taken in order.")


def _records(
    label: str, clock: keys.Clock, times: Floats, first: float, columns: Mapping[str, Floats]
) -> Records:
    if times[0] > first:
        raise InputError(
            f"{label}: it starts later than others. Give each run from its first step."
        )
    return Records(
        (times - first) * clock.unit,
        columns,
        lambda row: f"{label}, day {(times[row] - first) * clock.unit:g}",
    )


def _is_steady(column: pd.Series, first_of_run: NDArray[np.int64]) -> bool:
    codes = pd.factorize(column)[0]
    return bool((codes == codes[first_of_run]).all())


def _took(by: Sequence[str], clock: keys.Clock) -> str:
    run = f"the run is {' with '.join(by)}" if by else "each table is one run"
    time = (
        "each row is the next step"
        if clock.column is None
        else f"the time is {clock.column or 'the first column'}"
    )
    return f"{run}, {time}{f' (in steps of {clock.unit:g} days)' * (clock.unit != 1)}"


def _no_match(subject: str, sheets: list[Sheet]) -> InputError:
    there = pd.concat([each.frame.astype(str) for each in sheets])
    values = (f"{name} is {listed(sorted(there[name].unique()), 12)}" for name in there)
    return InputError(
        f"{subject}: no run has the setting that --where gives. There, {'; '.join(values)}."
    )
