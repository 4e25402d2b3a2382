"""Several rows for one time: parts of a place, such as provinces or age groups, or repeats."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from compare.observed import line_lists
from compare.observed.headings import fold
from compare.observed.places import is_named, may_be_labels, place_columns, strata_columns
from compare.observed.remarks import Remarks
from compare.observed.table import Table, is_value
from compare.observed.times import Times, time_label
from compare.observed.totals import Totals
from scenarios.errors import InputError, listed

Name: TypeAlias = tuple[str, ...]


@dataclass(frozen=True)
class Parts:
    table: Table
    times: Times
    place: str | None
    total: str | None
    """The user's word on which part is the total of the others."""
    remarks: Remarks

    def add_up(self, entries: Iterable[tuple[float, int, int]]) -> pd.Series:
        """The whole by time, from each entry's value, time and row."""
        table, place = self.table, self.place
        strata = strata_columns(table, self.times.columns)
        places = [at for at in place_columns(table, self.times.columns) if at not in strata]
        parts = self._split([*places, *strata], entries)
        series = {name[: len(places)]: 0 for name in parts}
        if place is None and len(series) > 1 and self.total != "none":
            raise InputError(
                f"{self.table.path}: the file holds several series "
                f"({listed([' '.join(name) for name in series])}). Choose one with --place, or add "
                "them all up with --total none."
            )
        frame = pd.DataFrame(list(parts.values())).sort_index(axis=1)
        names = pd.DataFrame(list(parts), columns=[*places, *strata])
        totals = Totals(table.path, place or "", self.total, self.remarks)
        frame = frame.loc[totals.parts_to_add(frame.fillna(0), names)]
        if len(frame) > 1:
            self.remarks.note(f"Summed the {len(frame)} parts of {place or 'each day'}.")
        for at in places:
            if (
                place
                and not is_named(table, at)
                and len(words := names.loc[frame.index, at].unique()) > 1
            ):
                self.remarks.warn(
                    f"The rows of {listed([*words])} are summed. If they are not parts of one "
                    f"whole, pick one, as in --place '{place}, {table.header[at]}={words[0]}'."
                )
        # A part that has not begun to report is no loss; one that misses a day or stops is.
        lacking = (frame.isna() & frame.notna().cummax(axis=1)).any() & frame.notna().any()
        if times := [time_label(self.times.unit, time) for time in frame.columns[lacking]]:
            self.remarks.warn(f"Some parts have no value, and count as 0, on {listed(times)}.")
        return frame.sum(min_count=1)

    def _split(
        self, columns: list[int], entries: Iterable[tuple[float, int, int]]
    ) -> dict[Name, dict[int, float]]:
        parts: dict[Name, dict[int, float]] = {}
        first_rows: dict[tuple[Name, int], int] = {}
        names: dict[Name, Name] = {}
        spellings: dict[str, str] = {}
        repeats = set()
        for value, time, row in entries:
            cells = tuple(self.table.rows[row][at] for at in columns)
            if (name := names.get(cells)) is None:
                name = names[cells] = tuple(spellings.setdefault(_spelling(c), c) for c in cells)
            part, first = parts.setdefault(name, {}), first_rows.setdefault((name, time), row)
            if time in part:
                self._check_repeat((part[time], first), (value, row), time)
                repeats.add(self.table.lines[row])
            part[time] = value
        if repeats:
            self.remarks.warn(
                f"Repeated rows are counted once: {self.table.locate(sorted(repeats))}."
            )
        return parts

    def _check_repeat(self, first: tuple[float, int], again: tuple[float, int], time: int) -> None:
        table = self.table
        told, line = f"{again[0]:g} here and {first[0]:g}", table.lines[first[1]]
        same = np.array_equal(first[0], again[0], equal_nan=True)
        above, below = table.rows[first[1]], table.rows[again[1]]
        differing = [
            at
            for at, (old, new) in enumerate(zip(above, below, strict=True))
            if old and new and fold(old) != fold(new)
        ]
        words = [at for at in differing if not is_value(below[at])]
        if same and not words:
            return
        for at in words[:1]:
            told = f"'{below[at]}' under '{table.header[at]}' here and '{above[at]}'"
        advice = "Keep one row for each day and place."
        for at in (words or [at for at in differing if may_be_labels(table, at)])[:1]:
            pick = ", ".join(filter(None, [self.place, f"{table.header[at]}={above[at]}"]))
            advice += f" If a column tells series apart, pick one, as in --place '{pick}'."
        raise InputError(
            f"{table.where(again[1])}: {time_label(self.times.unit, time)} comes twice, with "
            f"{told} on {table.locate([line])}. {advice} {line_lists.ADVICE}"
        )


def _spelling(cell: str) -> str:
    """Names that differ only in punctuation are one, but ages such as <5 and >5 are not."""
    return cell if any(map(str.isdigit, cell)) else fold(cell)
