"""One model's account of one place's data."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from compare.fits.unknowns import Estimate
from compare.observed import Observed
from compare.observed.numbers import Floats
from compare.observed.remarks import listed
from scenarios.errors import InputError
from scenarios.schema import Scenario


@dataclass(frozen=True)
class Outcome:
    model: str
    method: str
    parameters: Mapping[str, Estimate]
    rows: pd.DataFrame
    """The rows of `compared`, for each series in turn."""
    scale: str = "people"
    """What `mse` and `r2` are measured on: "people", "log" or "share"."""
    details: Mapping[str, Any] = field(default_factory=dict)
    frames: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    scenario: Scenario | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def summary(self) -> dict[str, Any]:
        held = self.rows[self.rows["held_out"]]
        used = self.rows[~self.rows["held_out"]]
        data, fitted = (self._scaled(used[name]) for name in ("observed", "fitted"))
        variation = ((data - data.groupby(used["series"]).transform("mean")) ** 2).sum()
        error = ((data - fitted) ** 2).sum()
        return {
            "model": self.model,
            "place": self.rows["place"].iloc[0] or None,
            "method": self.method,
            "parameters": {name: asdict(found) for name, found in self.parameters.items()},
            "mse": error / len(used),
            "r2": 1 - error / variation if variation else None,
            "scale": self.scale,
            "rmse": _errors(used["observed"], used["fitted"])["rmse"],
            "points": len(used),
            "holdout": _forecast_score(used, held) if len(held) else None,
            **self.details,
        }

    def _scaled(self, people: pd.Series) -> pd.Series:
        if self.scale == "share":
            return people / self.details["population"]
        return np.log(people) if self.scale == "log" else people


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


def _errors(data: pd.Series, fitted: pd.Series) -> dict[str, float]:
    mse = float(((data - fitted) ** 2).mean())
    return {"mse": mse, "rmse": mse**0.5, "mae": float((data - fitted).abs().mean())}


def _forecast_score(used: pd.DataFrame, held: pd.DataFrame) -> dict[str, float]:
    """The forecast's errors in people, beside that of expecting no change."""
    unchanged = held["series"].map(used.groupby("series")["observed"].last())
    return {
        "days": held["day"].max() - used["day"].max(),
        "points": len(held),
        **_errors(held["observed"], held["fitted"]),
        "no_change_rmse": _errors(held["observed"], unchanged)["rmse"],
    }
