"""Data to lay over a scenario's curves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from compare.observed.headings import fold
from compare.observed.kinds import doubt_kind
from compare.observed.options import Source, Window
from compare.observed.reader import DERIVED, Observed, Reading, read_tables
from compare.observed.table import Table
from scenarios.errors import InputError, listed, suggest


@dataclass(frozen=True)
class Overlay:
    frame: pd.DataFrame
    """By model day, in columns named after the curves."""
    judged: pd.DataFrame
    """Those of its rows that the model has a counterpart for."""
    notes: Sequence[str]
    warnings: Sequence[str]


def observed_curves(
    source: Source, window: Window, columns: Sequence[str] | None, curves: Sequence[str]
) -> Observed:
    """Data to lay over `curves`, in columns named after them.

    Each of `columns` is a curve that the file has a column for, or `CURVE=SERIES`. In a file with
    no header they name the columns in order. With none, columns named like curves are taken.
    """
    entries = [entry.strip() for entry in columns or ()]
    plain = [entry for entry in entries if "=" not in entry]
    tables = read_tables(replace(source, names=source.names or plain))
    ties = _ties(tables["cases"], entries, curves)
    observed = Reading(tables, source, list(dict.fromkeys(ties.values()))).take(window)
    frame = pd.DataFrame({curve: observed.frame[series] for curve, series in ties.items()})
    if (series := ties.get("incidence")) and series.casefold() not in DERIVED:
        observed.warnings.extend(doubt_kind(observed.frame[series], False, observed.subject))
    if "incidence" in ties and (observed.spans > 1).any():
        frame["incidence"] /= observed.spans.to_numpy()
        observed.notes.append("New counts that cover several days are shown as their daily mean.")
    return replace(observed, frame=frame)


def within_days(observed: Observed, days: int) -> Overlay:
    frame, warnings = observed.frame, list(observed.warnings)
    inside = (frame.index >= 0) & (frame.index <= days)
    span = f"{frame.index.min():,} to {frame.index.max():,}"
    early = inside & _counted_early(observed)
    if not (inside & ~early).any():
        raise InputError(
            f"{observed.subject}: its days are {span}, and the scenario's are 0 to {days:,}. "
            "Use --first-day, or --set days=N."
        )
    if outside := int((~inside).sum()):
        warnings.append(
            f"The data cover days {span}, so {outside:,} row{'s' * (outside > 1)} outside the "
            f"scenario's {days:,} days cannot be compared. Use --set days=N to include them."
        )
    if early.any():
        warnings.append(
            "New counts from before model day 0 have no counterpart (see --first-day), so their "
            f"rows are shown and not judged: {listed([*map(observed.label, early.nonzero()[0])])}."
        )
    if "incidence" in frame and (spans := observed.spans.to_numpy()).max() > 1:
        if len(frame.columns) == 1:
            frame = frame.set_axis(frame.index - ~early * (spans - 1) / 2)
        else:
            warnings.append(
                "Beside other curves, a daily mean of new counts stands on the last of its days, "
                "which is late. Tie incidence alone to have it in their middle."
            )
    frame = frame.rename_axis("day")
    return Overlay(frame[inside], frame[inside & ~early], observed.notes, warnings)


def _counted_early(observed: Observed) -> np.ndarray:
    """The rows with new cases from before the model starts. A count covers the days up to it."""
    frame = observed.frame
    return np.asarray((frame.index < observed.spans) & (frame.get("incidence", 0) != 0))


def named_curves(header: Sequence[str], curves: Sequence[str]) -> dict[str, str]:
    """The heading of each curve that has a column of its name, in any case."""
    names = _spellings(curves)
    ties = {names[h.casefold()]: h for h in header if h.casefold() in names}
    return ties | {heading: heading for heading in header if heading in curves}


def _spellings(curves: Sequence[str]) -> dict[str, str]:
    """Each curve, by its name and by that in lower case."""
    return {curve.casefold(): curve for curve in curves} | {curve: curve for curve in curves}


def _ties(table: Table, entries: list[str], curves: Sequence[str]) -> dict[str, str]:
    """The series of the file for each curve."""
    names = _spellings(curves)
    ties = {} if entries else named_curves(table.header, curves)
    tied = [entry.partition("=")[2].strip() for entry in entries]
    for entry in entries:
        name, _, series = (part.strip() for part in entry.partition("="))
        curve = names.get(name) or names.get(name.casefold())
        if curve is None and not series and (name in ("-", "_", *tied) or _is_time(name)):
            continue
        if curve is None:
            raise InputError(
                f"--columns has '{name}', which is not a curve of the scenario. "
                f"{suggest(name, curves)} CURVE=COLUMN ties a curve to a column."
            )
        if curve in ties:
            raise InputError(f"--columns has '{curve}' twice. Give each curve once.")
        ties[curve] = series or name
    if not ties:
        found = (
            f"has the columns {listed(table.header, 12)}" if table.has_header else "has no header"
        )
        example = f"{curves[0]}={table.header[-1]}" if table.has_header else ",".join(curves[:4])
        raise InputError(
            f"{table.path}: the file {found}, and the scenario has {listed(curves, 12)}. "
            f"Say which is which, as in --columns {example}."
        )
    return ties


def _is_time(name: str) -> bool:
    return fold(name) in ("date", "day", "t", "time", "week")
