"""The series of one place, whichever way the table is laid out.

A long table has a row for each time, and may tell its rows apart by place and by status.
A wide table has a column for each date. Rows that are parts of the place are summed. A line list
has a row for each case.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from operator import itemgetter

import numpy as np
import pandas as pd

from compare.observed import headings, line_lists
from compare.observed.clocks import Clock, find_clock
from compare.observed.headings import fold
from compare.observed.kinds import Column
from compare.observed.options import LINE_LIST, Source
from compare.observed.parts import Parts
from compare.observed.places import Place, filled_down, find_place, place_columns, strata_columns
from compare.observed.remarks import Remarks
from compare.observed.table import Table
from compare.observed.times import read_times, usual_step
from compare.observed.values import Values
from scenarios.errors import InputError, listed
from scenarios.tables.numbers import Floats

_MOST_PEERS = 50


class Layout:
    """One place in one table."""

    def __init__(
        self, table: Table, source: Source, remarks: Remarks, named: Sequence[str] = ()
    ) -> None:
        """`named` are the columns that are asked for by name."""
        self.table, self._source, self._remarks = table, source, remarks
        for note in table.notes:
            remarks.note(note)
        named = [*named, *filter(None, [source.column])]
        clock = find_clock(table, source)
        timed = [] if clock.across else clock.columns + clock.rivals
        self.lists_cases = source.kind_for("cases") == LINE_LIST or (
            not (named or source.kind) and self._has_no_counts(clock)
        )
        if self.lists_cases:
            self.table = table = line_lists.with_times(table, clock.columns, remarks)
        elif timed:
            self.table = table = filled_down(table, timed, remarks)
        if self.lists_cases and source.place is None:
            self.place = Place(None, list(range(len(table.rows))))
        else:
            self.place = find_place(table, source.place, bool(named), timed)
        counts = [at for at in (*map(table.find, named), self.place.column) if at is not None]
        self.times = read_times(table, clock, source, remarks, self.place.rows, counts)
        self._values = Values(table, source.decimal, timed, remarks)
        self._statuses = {} if self.lists_cases else self._rows_by_status()

    def column(self, column: int, measure: str = "cases") -> Column:
        """A column of a long table; of the measure's rows, where rows have a status."""
        rows = self._statuses.get(measure, self.place.rows)
        values = self._values.read([(row, column) for row in rows])
        name = self.table.header[column]
        series = self._by_time(values, [self.times.values[row] for row in rows], rows)
        if self._statuses:
            name += f" ({measure})"
        return Column(name, series, self._kind(column), partial(self._peers, column, measure))

    def measure(self, measure: str, only: bool = False) -> list[Column]:
        """The columns that count the measure. `only` says that the file is about nothing else."""
        if self.lists_cases:
            return [self._tally()] if only else []
        if self._statuses and measure not in self._statuses:
            return []
        if not (only or self._statuses):
            return [] if self.times.across else [*map(self.column, self._holding(measure))]
        if self.times.across:
            return [self._across(measure)]
        return [self.column(column, measure) for column in self._main_columns(measure)]

    def _main_columns(self, measure: str) -> list[int]:
        if self._source.column is not None:
            column = self.table.require(self._source.column)
            if other := self._other_than_counts(column):
                self._remarks.warn(f"{other} It is read as counts of {measure}, as asked.")
            return [column]
        if self.place.column is not None:
            return [self.place.column]
        if columns := self._holding(measure) or self._holding("cases"):
            return columns
        counts = self._possible_counts(self.times.columns)
        if not counts:
            raise InputError(f"{self.table.path}: no column holds counts. {line_lists.ADVICE}")
        counts = self._without_rates(counts)
        if len(counts) > 1:
            raise self._ambiguous(counts, measure)
        heading = self.table.header[counts[0]]
        if other := self._other_than_counts(counts[0]):
            raise InputError(
                f"{self.table.path}: {other} No column plainly counts {measure}. Use a file of "
                f"counts, or give --column '{heading}' to take it for them."
            )
        told = self._source.kind or self._statuses or headings.is_count(heading)
        if not told and (headings.is_personal(heading) or self._is_scattered()):
            raise InputError(
                f"{self.table.path}: nothing says that '{heading}' counts {measure}, and the rows "
                f"could be of people. If it does, give --column '{heading}'. {line_lists.ADVICE}"
            )
        return counts

    def _other_than_counts(self, column: int) -> str | None:
        heading, times = self.table.header[column], sorted(set(self.times.values))
        other = headings.other_than_counts(heading, usual_step(pd.Index(times)))
        return other and f"'{heading}' seems to hold {other}."

    def _possible_counts(self, timed: list[int]) -> list[int]:
        table = self.table
        taken = timed + place_columns(table, timed) + strata_columns(table, timed)
        taken += [at for at in range(len(table.header)) if (table.lines[0], at) in table.percents]
        return [
            at
            for at in table.numeric_columns()
            if table.header[at] and at not in taken and not headings.is_code(table.header[at])
        ]

    def _without_rates(self, columns: list[int]) -> list[int]:
        """A column of fractions that follows one of whole numbers is its rate."""
        if len(columns) != 2:
            return columns
        rows = max(self._series, key=len)
        both = pd.DataFrame({at: self._values.skim([(r, at) for r in rows]) for at in columns})
        whole = [at for at in columns if not (both[at] % 1).any()]
        if len(whole) != 1 or not both.corr(min_periods=5).iloc[0, 1] > 0.999:
            return columns
        self._remarks.note(f"Counts are those of '{self.table.header[whole[0]]}', not its rate.")
        return whole

    def _has_no_counts(self, clock: Clock) -> bool:
        headed = any(map(headings.is_count, self.table.header))
        if headed or clock.across or not clock.columns:
            return False
        return not self._possible_counts(clock.columns + clock.rivals)

    def _is_scattered(self) -> bool:
        own, times = set(self.place.rows), self.times.values
        series = ([times[row] for row in rows if row in own] for rows in self._series)
        return line_lists.is_scattered([*filter(None, series)], self.times.unit)

    def _tally(self) -> Column:
        times = [self.times.values[row] for row in self.place.rows]
        if not self._source.kind:
            if not self._is_scattered():
                raise InputError(f"{self.table.path}: no column holds counts. {line_lists.ADVICE}")
            self._remarks.note(
                "No column holds counts, so each row is one case; --column overrules that."
            )
        return Column("rows", line_lists.tally(times, self.times.unit), "daily", list)

    def _holding(self, measure: str) -> list[int]:
        header = self.table.header
        columns = [at for at, heading in enumerate(header) if headings.holds(heading, measure)]
        if len({headings.kind_of(header[column]) for column in columns}) < len(columns):
            raise self._ambiguous(columns, measure)
        return columns

    def _ambiguous(self, columns: list[int], measure: str) -> InputError:
        names = listed([self.table.header[column] for column in columns], 20)
        naming = "" if self.table.has_header else " (--columns gives them names)"
        return InputError(
            f"{self.table.path}: the {measure} could be in any of the columns {names}. "
            f"Choose one with --column{naming}." + f" {line_lists.ADVICE}" * self._is_scattered()
        )

    def _kind(self, column: int) -> str | None:
        """What the heading says, or else what the publisher does."""
        folded = self.table.folded
        if column != self.place.column and (kind := headings.kind_of(self.table.header[column])):
            return kind
        if folded[column] in ("cases", "deaths"):
            if "daterep" in folded:  # ECDC
                return "daily"
            if "fips" in folded:  # the New York Times
                return "cumulative"
        return "daily" if self._statuses and "dateymd" in folded else None  # covid19india.org

    def _rows_by_status(self) -> dict[str, list[int]]:
        for column in self.table.among(headings.STATUSES):
            found: dict[str, list[int]] = {}
            for row in self.place.rows:
                found.setdefault(fold(self.table.rows[row][column]), []).append(row)
            statuses = {
                measure: [row for word in words for row in found.pop(word, [])]
                for measure, words in headings.MEASURES.items()
            }
            if statuses["cases"]:
                if others := [self.table.lines[row] for rows in found.values() for row in rows]:
                    self._remarks.warn(
                        f"Rows of another status are left out: {self.table.locate(others)}."
                    )
                return {measure: rows for measure, rows in statuses.items() if rows}
        return {}

    def _across(self, measure: str) -> Column:
        rows = self._statuses.get(measure, self.place.rows)
        if self._source.column is not None:
            raise InputError(
                f"{self.table.path}: this table has a column for each date, so there is no "
                f"column '{self._source.column}'. Leave out --column, and use --place."
            )
        cells = [(row, column) for row in rows for column in self.times.columns]
        times = self.times.values * len(rows)
        series = self._by_time(self._values.read(cells), times, [row for row, _ in cells])
        hopkins = "countryregion" in self.table.folded
        kind = "cumulative" if hopkins else None
        return Column(self.table.path.name, series, kind, partial(self._peers, None, measure))

    @cached_property
    def _series(self) -> list[list[int]]:
        """The rows of each series in the file, whatever its place."""
        table, timed, times = self.table, self.times.columns, self.times.values
        if self.times.across:
            return [[row] for row in range(len(table.rows))]
        labels = place_columns(table, timed) + table.among(headings.STATUSES)
        labels += strata_columns(table, timed)
        if not labels or len(set(times)) == len(times):
            return [list(range(len(times)))]
        series: dict[object, list[int]] = {}
        for row, label in enumerate(map(itemgetter(*labels), table.rows)):
            series.setdefault(label, []).append(row)
        return list(series.values())

    def _peers(self, column: int | None, measure: str) -> Iterator[Floats]:
        """A column's values for a sample of the file's places. None stands for a wide table's."""
        table, series = self.table, self._series
        if self._statuses:
            words, statuses = headings.MEASURES[measure], table.among(headings.STATUSES)
            series = [
                s for s in series if any(fold(table.rows[s[0]][a]) in words for a in statuses)
            ]
        by_column = column is not None and column == self.place.column
        columns = self._possible_counts(self.times.columns) if by_column else [column]
        peers = [(rows, at) for rows in series for at in columns]
        for rows, at in peers[:: len(peers) // _MOST_PEERS + 1]:
            if at is None:
                cells, times = [(rows[0], each) for each in self.times.columns], self.times.values
            else:
                cells, times = [(row, at) for row in rows], [self.times.values[row] for row in rows]
            by_time = pd.Series(self._values.skim(cells)).groupby(np.array(times)).max()
            yield by_time.dropna().to_numpy()

    def _by_time(self, values: list[float], times: list[int], rows: list[int]) -> pd.Series:
        if len(set(times)) == len(times):
            return pd.Series(values, index=times, dtype=float).sort_index()
        parts = Parts(self.table, self.times, self.place.name, self._source.total, self._remarks)
        return parts.add_up(zip(values, times, rows, strict=True))
