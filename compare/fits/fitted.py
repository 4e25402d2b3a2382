"""One model's account of one place's data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from compare.fits.findings import Details, Doubt, Estimate
from compare.observed.reader import Observed
from scenarios.errors import InputError, listed
from scenarios.schema import Scenario
from scenarios.tables.numbers import Floats


@dataclass(frozen=True)
class Fitted:
    model: str
    method: str
    parameters: Mapping[str, Estimate]
    rows: pd.DataFrame
    """The rows of `compared`, for each series in turn."""
    details: Details
    scale: str = "people"
    """What `mse` and `r2` are measured on: "people", "log" or "share"."""
    frames: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Any of "capacity", "rates", "holdout", "forecast" and "posterior"."""
    scenario: Scenario | None = None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    """These two are remarks on the data that was used, and the solver's."""
    doubts: Sequence[Doubt] = ()
    r0: Estimate | None = None
    new_cases_rate: Estimate | None = None
    optima: Sequence[Mapping[str, Estimate]] = ()


def held_out(observed: Observed, holdout: int) -> np.ndarray:
    """Which rows are in the last `holdout` days."""
    days = observed.frame.index
    held: np.ndarray = days > days[-1] - holdout
    if held.all():
        raise InputError(
            f"{observed.subject}: --holdout {holdout} leaves too few points to fit, since the data "
            f"cover {days[-1] - days[0] + 1} days. Hold out fewer, or take more --days."
        )
    return held


def compared(observed: Observed, series: str, fitted: Floats, holdout: int) -> pd.DataFrame:
    """A series beside a model's values for it. Rows for which the model has NaN are left out."""
    rows = observed.to_frame().assign(
        series=series,
        observed=observed.frame[series].to_numpy(),
        fitted=fitted,
        held_out=held_out(observed, holdout),
    )
    return rows.dropna(subset="fitted")


def left_out(reason: str, observed: Observed, rows: np.ndarray) -> list[str]:
    """A warning that names the rows marked True, if there are any."""
    labels = [observed.label(int(row)) for row in np.flatnonzero(rows)]
    return [f"{reason}, and are left out of the fit: {listed(labels)}."] if labels else []


def need_points(observed: Observed, found: int, needed: int) -> None:
    if found < needed:
        raise InputError(
            f"{observed.subject}: too few points: {found} can be used, and at least {needed} are "
            "needed. Take more days, with --days, --from and --to, or --start-at."
        )
