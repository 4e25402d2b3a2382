"""Rows that are the total of other rows, and must not be added to them."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from compare.observed import headings
from compare.observed.headings import fold
from compare.observed.remarks import Remarks
from scenarios.errors import InputError, listed
from scenarios.rules.ages import overlapping

# A part may be the total if the others come to this share of it, at nine times in ten.
_NEAR = (0.75, 1.1)
_FEWEST_TIMES = 3
# Among many small counts, a few would add up to another by chance.
_FEWEST_CASES = 50
_MOST_NESTED = 40
_ALL_AGES = re.compile(r"[Aa]?0+ ?\+")


@dataclass(frozen=True)
class Totals:
    path: Path
    place: str
    """Which is also the name of a part that has none."""
    chosen: str | None
    """The user's word on which part is the total."""
    remarks: Remarks

    def parts_to_add(self, values: pd.DataFrame, names: pd.DataFrame) -> pd.Index:
        """Both frames have a row for each part: its values by time, and its name in each column."""
        if self.chosen == "none":
            return values.index
        totals: list[str] = []
        called = [(at, name) for at in names for name in names[at].unique() if self._is_total(name)]
        for at, name in called:
            beside = names[_beside(names, at, name)]
            if len(parts := _sums(values, beside[at])) > 1:
                self._check_largest(name, parts.sum(axis=1))
                names = names.drop(beside.index[beside[at] != name])
                totals.append(name or self.place)
        for at in names:
            while found := self._by_values(_sums(values, names[at])):
                doubled = _beside(names, at, found[0]) & names[at].isin(found[1:])
                names = names[~doubled if doubled.any() else ~names[at].isin(found[1:])]
                totals.append(found[0] or self.place)
            self._check_apart(names, at)
        if self.chosen is not None and fold(self.chosen) not in map(fold, totals):
            raise InputError(
                f"{self.path}: --total '{self.chosen}' is not among the rows of each day. "
                "Give the name that the total has in the file, or none."
            )
        if totals:
            self.remarks.note(
                f"The rows of {listed([repr(name) for name in dict.fromkeys(totals)])} are totals, "
                f"so the {len(values) - len(names)} series within them are not added again."
            )
        return names.index

    def _is_total(self, name: str) -> bool:
        if self.chosen is not None and fold(name or self.place) == fold(self.chosen):
            return True
        return fold(name) in headings.WHOLES or bool(_ALL_AGES.fullmatch(name))

    def _check_largest(self, name: str, sizes: pd.Series) -> None:
        if self.chosen is None and sizes[name] < _NEAR[0] * sizes.max():
            raise self._unsettled(name, f"is called a total, but is less than '{sizes.idxmax()}'")

    def _check_apart(self, names: pd.DataFrame, column: int) -> None:
        """Bands of age that overlap cannot both be added, though neither is a sum of others."""
        others = [at for at in names if at != column]
        for _, alike in names.groupby(others) if others else [(None, names)]:
            if pair := overlapping([*alike[column].unique()]):
                raise InputError(
                    f"{self.path}: the ages '{pair[0]}' and '{pair[1]}' overlap, so a sum would "
                    "count cases twice. Remove one's rows, or give --total none to add them all up."
                )

    def _by_values(self, parts: pd.DataFrame) -> list[str]:
        """A part and those within it, if it is a total. Only the largest may be near their sum."""
        parts = parts.loc[parts.sum(axis=1).sort_values(ascending=False, kind="stable").index]
        name, whole, rest = parts.index[0], parts.iloc[0], parts.iloc[1:]
        if np.count_nonzero(whole) < _FEWEST_TIMES or rest.any(axis=1).sum() < 2:
            return []
        if within := _adding_up_to(whole.to_numpy(), rest):
            return [name, *within]
        for at in range(1, len(parts) - 2 if len(parts) <= _MOST_NESTED else 0):
            if np.count_nonzero(own := parts.iloc[at].to_numpy()) >= _FEWEST_TIMES and (
                within := _some_adding_up_to(own, parts.iloc[at + 1 :])
            ):
                return [parts.index[at], *within]
        shares = (rest.sum() / whole)[whole > 0]
        if not shares.between(*_NEAR).mean() >= 0.9:
            return []
        if fold(name) in ("", fold(self.place)) and (shares <= 1).all():
            return [*parts.index]
        raise self._unsettled(name, "is close to the sum of the others, and may be their total")

    def _unsettled(self, part: str, cause: str) -> InputError:
        name = part or self.place
        return InputError(
            f"{self.path}: the series '{name}' {cause}. Give --total '{name}' to read it alone, "
            "or --total none to add them all up."
        )


def _sums(values: pd.DataFrame, names: pd.Series) -> pd.DataFrame:
    return values.loc[names.index].groupby(names).sum()


def _beside(names: pd.DataFrame, column: int, name: str) -> pd.Series:
    """The parts that differ in this column alone from one of that name."""
    others = pd.Series(map(tuple, names.drop(columns=column).to_numpy()), names.index)
    return others.isin(set(others[names[column] == name]))


def _adding_up_to(whole: np.ndarray, parts: pd.DataFrame) -> list[str]:
    """Two or more of the parts that equal the whole at every time."""
    if np.allclose(parts.sum(), whole, rtol=1e-9, atol=0):
        return [*parts.index]
    return _some_adding_up_to(whole, parts)


def _some_adding_up_to(whole: np.ndarray, parts: pd.DataFrame) -> list[str]:
    parts = parts[(parts <= whole + 1e-9 * np.abs(whole)).all(axis=1) & parts.any(axis=1)]
    if len(parts) < 2 or whole.sum() < _FEWEST_CASES:
        return []
    taken = parts[nnls(parts.to_numpy().T, whole, maxiter=100 * len(parts))[0] > 0.5]
    exact = len(taken) > 1 and np.allclose(taken.sum(), whole, rtol=1e-9, atol=0)
    return [*taken.index] if exact else []
