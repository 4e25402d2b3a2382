"""Several rows for one time: parts of a place, such as provinces or age groups, or repeats."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from compare.observed import headings
from compare.observed.headings import fold
from compare.observed.places import place_columns
from compare.observed.remarks import Remarks, listed
from compare.observed.table import Table, is_value
from compare.observed.times import time_label
from scenarios.errors import InputError

Name: TypeAlias = tuple[str, ...]


@dataclass(frozen=True)
class Parts:
    table: Table
    unit: str
    remarks: Remarks

    def add_up(self, place: str | None, entries: Iterable[tuple[float, int, int]]) -> pd.Series:
        """The whole by time, from each entry's value, time and row."""
        places = place_columns(self.table)
        strata = self.table.among(headings.STRATA)
        places = [column for column in places if column not in strata]
        parts = self._split([*places, *strata], entries)
        if place is None and len(series := {name[: len(places)]: 0 for name in parts}) > 1:
            raise InputError(
                f"{self.table.path}: the file holds several series "
                f"({listed([' '.join(name) for name in series])}). Choose one with --place."
            )
        parts = self._without_double_counting(parts)
        if len(parts) > 1:
            self.remarks.note(f"Summed the {len(parts)} parts of {place or 'each day'}.")
        frame = pd.DataFrame(list(parts.values())).sort_index(axis=1)
        # A part that has not begun to report is no loss; one that misses a day or stops is.
        lacking = (frame.isna() & frame.notna().cummax(axis=1)).any() & frame.notna().any()
        if times := [time_label(self.unit, time) for time in frame.columns[lacking]]:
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
        cells = zip(table.header, table.rows[first[1]], table.rows[again[1]], strict=True)
        for heading, old, new in cells:
            if old and new and fold(old) != fold(new) and not is_value(new):
                told, same = f"'{new}' under '{heading}' here and '{old}'", False
        if not same:
            raise InputError(
                f"{table.where(again[1])}: {time_label(self.unit, time)} comes twice, "
                f"with {told} on {table.locate([line])}. Keep one row for each day and place."
            )

    def _without_double_counting(
        self, parts: dict[Name, dict[int, float]]
    ) -> dict[Name, dict[int, float]]:
        """Where rows give a total as well as its parts, the total alone counts."""
        count, named = len(parts), []
        for at in range(len(next(iter(parts)))):
            totals = {name for name in parts if fold(name[at]) in headings.WHOLES}
            covered = {_but(name, at) for name in totals}
            wholes = [name for name in parts if name in totals or _but(name, at) not in covered]
            if len(wholes) < len(parts):
                named += [name[at] for name in wholes if _but(name, at) in covered]
                parts = {name: parts[name] for name in wholes}
        if whole := _sum_of_the_rest(parts):
            named, parts = [*named, ", ".join(filter(None, whole))], {whole: parts[whole]}
        if named:
            self.remarks.note(
                f"The rows of {listed([repr(name) for name in dict.fromkeys(named)])} are totals, "
                f"so the {count - len(parts)} series within them are not added again."
            )
        return parts


def _spelling(cell: str) -> str:
    """Names that differ only in punctuation are one, but ages such as <5 and >5 are not."""
    return cell if any(map(str.isdigit, cell)) else fold(cell)


def _but(name: Name, at: int) -> Name:
    return name[:at] + name[at + 1 :]


def _sum_of_the_rest(parts: dict[Name, dict[int, float]]) -> Name | None:
    """A part that equals two or more others together at every time, whatever it is called."""
    values = pd.DataFrame(list(parts.values())).fillna(0).to_numpy()
    if values.any(axis=1).sum() < 3 or values.any(axis=0).sum() < 3:
        return None
    halves = np.isclose(2 * values, values.sum(axis=0), rtol=1e-9).all(axis=1)
    return list(parts)[halves.argmax()] if halves.any() else None
