"""From data and a choice of days to series by model day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from compare.observed.clocks import ROWS
from compare.observed.counts import Counts, flaws, to_counts
from compare.observed.dates import iso
from compare.observed.kinds import Column, conclude
from compare.observed.layouts import Layout
from compare.observed.options import Source, Window, items
from compare.observed.remarks import Remarks
from compare.observed.table import Table
from compare.observed.times import gaps, spans_of
from compare.observed.window import Chosen, Timeline, choose_days
from scenarios.errors import InputError, listed, suggest

# The series that are worked out from the counts: whether each is a running total, and the sign
# of each measure in it.
DERIVED = {
    "cumulative": (True, {"cases": 1}),
    "new": (False, {"cases": 1}),
    "cumulative_deaths": (True, {"deaths": 1}),
    "new_deaths": (False, {"deaths": 1}),
    "cumulative_recovered": (True, {"recovered": 1}),
    "new_recovered": (False, {"recovered": 1}),
    "removed": (True, {"recovered": 1, "deaths": 1}),
    "active": (True, {"cases": 1, "recovered": -1, "deaths": -1}),
}
CASES = ("cumulative", "new")
_WHOLE_FILE = Window()


@dataclass(frozen=True)
class Observed:
    """Series of one place. The indexes have an entry for each row of `frame`."""

    frame: pd.DataFrame
    """Float columns with no blanks, by model day."""
    dates: pd.DatetimeIndex | None
    day_numbers: pd.Index
    """The days as `--days` counts them, from 1."""
    spans: pd.Index
    """How many days each row's new counts cover."""
    earlier: pd.Series
    """Cumulative cases before the first row, by model day; empty unless cases were read."""
    place: str | None
    subject: str
    """The file and the place, for messages."""
    notes: list[str]
    warnings: list[str]

    def label(self, row: int) -> str:
        """The date of a row, or else its day."""
        if self.dates is None:
            return f"day {self.frame.index[row]}"
        return str(self.dates[row].date())

    def to_frame(self) -> pd.DataFrame:
        """The place, the days in each way that they are counted, and no series."""
        times = {"day": self.frame.index, "day_number": self.day_numbers, "date": self.dates}
        known = {name: index for name, index in times.items() if index is not None}
        return pd.DataFrame({"place": self.place or "", **known})

    def check_population(self, population: float | None, series: Sequence[str]) -> None:
        for name in series:
            if population is not None and (most := self.frame[name].max()) > population:
                raise InputError(
                    f"{self.subject}: there are more cases than people: {name} reaches "
                    f"{most:,.10g} on {self.label(self.frame[name].argmax())}, but the population "
                    f"is {population:,.0f}. Give the number of people with --population."
                )


def read_places(
    source: Source,
    places: Sequence[str | None],
    window: Window = _WHOLE_FILE,
    wanted: Sequence[str] = CASES,
) -> list[Observed]:
    """The `wanted` series of each place: columns as they are, or those that `DERIVED` names."""
    tables = read_tables(source)
    if source.names and tables["cases"].has_header:
        raise InputError(
            f"{source.data}: the file has a header, so --columns has nothing to name. "
            "Leave it out; --column picks a column."
        )
    return [Reading(tables, replace(source, place=place), wanted).take(window) for place in places]


def read_tables(source: Source) -> dict[str, Table]:
    further = {name: each for name, each in source.inputs.items() if name != "cases"}
    tables = {"cases": source.data.table(source.sheet, source.names)}
    return tables | {name: each.table(None, None) for name, each in further.items()}


class Reading:
    """The wanted series of one place, and the remarks made while reading them."""

    def __init__(self, tables: dict[str, Table], source: Source, wanted: Sequence[str]) -> None:
        self._tables, self._source, self._wanted = tables, source, wanted
        self._remarks = Remarks(warnings=[source.warning] if source.warning else [])
        named = [name for name in wanted if name not in DERIVED]
        self._layout = Layout(tables["cases"], source, self._remarks, named)
        self._counts: dict[str, Counts] = {}
        place = self._layout.place.name
        self._subject = str(source.data) + (f", {place}" if place else "")

    def take(self, window: Window) -> Observed:
        whole = pd.DataFrame({name: self._series(name, None) for name in self._wanted}).sort_index()
        line = Timeline(whole.index, self._layout.times.unit, self._subject, self._cases)
        chosen = choose_days(line, window, self._remarks)
        if chosen.rebase_at is not None:
            whole = pd.DataFrame({name: self._series(name, chosen.rebase_at) for name in whole})
        frame = self._without_blanks(whole.loc[chosen.times], line)
        for measure, counts in self._counts.items():
            for warning in flaws(counts, measure, frame.index, line.unit):
                self._remarks.warn(warning)
        self._remark_on_steps(chosen.times, line)
        return self._observed(frame, line.times, chosen, window)

    def _series(self, name: str, rebase_at: int | None) -> pd.Series:
        table = self._layout.table
        is_total, signs = DERIVED.get(name.casefold(), (False, {}))
        apart = name.casefold() in CASES or any(m != "cases" and m in self._tables for m in signs)
        if not signs or (not apart and table.find(name) is not None):
            if self._layout.times.across:
                raise InputError(
                    f"{table.path}: this table has a column for each date, so there is no series "
                    f"'{name}'. {suggest(name, DERIVED)}"
                )
            return self._layout.column(table.require(name, CASES)).values
        if len(signs) > 1 and not self._has("deaths"):
            self._remarks.warn("The data have no deaths, so only the recovered count as removed.")
            signs = {measure: sign for measure, sign in signs.items() if measure != "deaths"}
        parts = [
            sign * (self._measure(measure).cumulative if is_total else self._measure(measure).new)
            for measure, sign in signs.items()
        ]
        series = sum(parts[1:], parts[0])
        # Active cases are a level, not a running total, so a later wave keeps them.
        rebased = is_total and rebase_at is not None and name.casefold() != "active"
        return series - series.loc[:rebase_at].dropna().iloc[-1:].sum() if rebased else series

    def _has(self, measure: str) -> bool:
        return measure in self._tables or bool(self._layout.measure(measure))

    def _measure(self, measure: str) -> Counts:
        if measure not in self._counts:
            layout = self._layout
            if measure != "cases" and measure in self._tables:
                layout = self._sister(measure)
                if layout.times.unit != self._layout.times.unit:
                    raise InputError(
                        f"{layout.table.path}: its rows are not dated like those of "
                        f"{self._source.data}. Give both files dates, or both day numbers."
                    )
            columns = layout.measure(measure, only=measure in self._tables)
            if not columns:
                raise InputError(
                    f"{self._subject}: the file has no counts of {measure}. "
                    f"Give a file of them with --{measure} FILE."
                )

            def kind_of(column: Column) -> str:
                path = str(layout.table.path)
                return conclude(column, measure, self._cases, path, self._remarks)

            kind = "daily" if layout.lists_cases else self._source.kind_for(measure)
            unit = layout.times.unit
            self._counts[measure] = to_counts(columns, kind, kind_of, unit, self._remarks)
        return self._counts[measure]

    def _cases(self) -> pd.Series:
        return self._measure("cases").cumulative

    def _sister(self, measure: str) -> Layout:
        """The further file of a measure. Its column of times may have another name."""
        table, time = self._tables[measure], self._source.time
        if time != ROWS and any(table.find(name) is None for name in items(time)):
            time = None
        source = replace(self._source, column=None, time=time, kind=self._source.kind_for(measure))
        return Layout(table, source, self._remarks)

    def _without_blanks(self, frame: pd.DataFrame, line: Timeline) -> pd.DataFrame:
        blank = frame.index[frame.isna().any(axis=1)]
        if len(blank) == len(frame):
            raise InputError(
                f"{self._subject}: no row in these days has a value for {listed(self._wanted)}. "
                "Choose another --column, or other days."
            )
        if len(blank):
            labels = [line.label(time) for time in blank]
            self._remarks.warn(f"Rows with a blank value are left out: {listed(labels)}.")
        return frame.dropna()

    def _remark_on_steps(self, times: pd.Index, line: Timeline) -> None:
        spans = spans_of(times, line.unit)
        if (longest := spans.max()) > 1:
            days = longest if longest == spans.min() else f"{spans.min()} to {longest}"
            self._remarks.note(f"Rows are {days} days apart; a new count covers those days.")
        ends = [f"{line.label(times[at])} and {line.label(times[at + 1])}" for at in gaps(times)]
        if ends:
            self._remarks.warn(f"There are gaps, with no rows between {listed(ends, 3)}.")

    def _observed(
        self, frame: pd.DataFrame, all_times: pd.Index, chosen: Chosen, window: Window
    ) -> Observed:
        times, unit = frame.index, self._layout.times.unit
        first_day = window.first_day or 0
        if window.first_day is None and unit == "day" and window.wave is None:
            first_day = max(int(chosen.times[0]), 0)
            if first_day:
                self._remarks.note(
                    f"The first row is model day {first_day}, as the file says; "
                    "--first-day overrules that."
                )
        cases = self._counts.get("cases")
        periods = spans_of(all_times, unit)[times]
        spans = cases.spans.reindex(times).fillna(periods) if cases else periods
        totals = self._series("cumulative", chosen.rebase_at) if cases else pd.Series(dtype=float)
        earlier = totals[totals.index < times[0]].dropna().clip(lower=0)
        return Observed(
            frame=frame.set_axis(pd.Index(times - chosen.times[0] + first_day, name="day")),
            dates=pd.DatetimeIndex([iso(time) for time in times]) if unit == "date" else None,
            day_numbers=times - chosen.day_one + 1,
            spans=pd.Index(spans.to_numpy(), dtype=int),
            earlier=earlier.set_axis(earlier.index - chosen.times[0] + first_day),
            place=self._layout.place.name,
            subject=self._subject,
            notes=self._remarks.notes,
            warnings=self._remarks.warnings,
        )
