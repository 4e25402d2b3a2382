"""The result of `sensitivity`: how much each key matters."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from compare.sweeps.evaluation import AGENTS, ODE
from compare.sweeps.sensitivity import MAIN_INDEX, SensitivityFindings
from epitwin.report.table import Table
from epitwin.results.result import Result
from epitwin.results.summaries import restored, summarised
from epitwin.wording import (
    INDEX_NAMES,
    MISSING,
    SIDE_NAMES,
    counted,
    interval,
    label,
    listed,
    number,
)
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from epitwin.figures.style import Figure

INDICES, SAMPLES = "sensitivity.csv", "samples.csv"


class Sensitivity(Result):
    """How much each key moves each quantity, in the ODE and in the agents."""

    has_report = True

    @property
    def frame(self) -> pd.DataFrame:
        """A row for each quantity, key, side and index, with its value and 95% interval."""
        return self.data(INDICES)

    def sentences(self) -> list[str]:
        findings, found = self._findings, []
        main = self.frame[self.frame["index"] == MAIN_INDEX[findings.method]]
        for quantity, rows in main.groupby("quantity", sort=False):
            sides = {side: _leaders(each) for side, each in rows.groupby("side", sort=False)}
            found.append(f"For {label(quantity)}, {_who_leads(sides)}.")
        runs = f", with {counted(findings.runs, 'run')} at each" if findings.runs else ""
        points = counted(findings.points, "point")
        return [
            *found,
            *findings.notes,
            f"{findings.method.title()}, {points}{runs}. Seed {self.summary['seed']}.",
        ]

    def tables(self) -> list[Table]:
        tables = []
        for index, rows in self.frame[self.frame["index"] != "sigma"].groupby("index", sort=False):
            sides = [SIDE_NAMES[side] for side in rows["side"].unique()]
            header = ["", "key", *(cell for side in sides for cell in (side, "95% interval"))]
            body = [
                [label(quantity), key, *[MISSING] * 2 * (len(sides) - len(each)), *_cells(each)]
                for (quantity, key), each in rows.groupby(["quantity", "key"], sort=False)
            ]
            tables.append(
                Table(f"{self._findings.method.title()}: {INDEX_NAMES[index]}", header, body)
            )
        return tables

    def figures(self) -> dict[str, Callable[[], Figure]]:
        from epitwin.figures.sensitivity import draw_indices

        return {"sensitivity.png": lambda: draw_indices(self.scenario, self._findings, self.frame)}

    @cached_property
    def _findings(self) -> SensitivityFindings:
        return restored(SensitivityFindings, self.summary)


def sensitivity_result(
    scenario: Scenario, findings: SensitivityFindings, indices: pd.DataFrame, samples: pd.DataFrame
) -> Sensitivity:
    nested: dict[str, Any] = {}
    for row in indices.to_dict("records"):
        sides = nested.setdefault(row["quantity"], {}).setdefault(row["key"], {})
        estimate = {part: row[part] for part in ("value", "low", "high")}
        sides.setdefault(row["side"], {})[row["index"]] = estimate
    summary = summarised(findings) | {"indices": nested}
    return Sensitivity(summary, {INDICES: indices, SAMPLES: samples}, scenario)


def _leaders(rows: pd.DataFrame) -> list[str]:
    """The key with the largest index, and those whose index lies in its interval."""
    if not rows["value"].max() > 0:
        return []
    return list(rows.loc[~(rows["value"] < rows.at[rows["value"].idxmax(), "low"]), "key"])


def _who_leads(sides: dict[str, list[str]]) -> str:
    phrases = {
        side: f"{listed(keys)} matter{'s' * (len(keys) == 1)} most" if keys else "no key matters"
        for side, keys in sides.items()
    }
    if len(set(phrases.values())) > 1:
        return f"{phrases[ODE]} in the ODE, but {phrases[AGENTS]} in the agents"
    both = ", in the ODE and the agents alike" if len(phrases) > 1 else ""
    return next(iter(phrases.values())) + both


def _cells(rows: pd.DataFrame) -> list[str]:
    rounded = rows[["value", "low", "high"]].round(3).to_numpy() + 0.0
    return [
        cell for value, low, high in rounded for cell in (number(value, 3), interval(low, high, 3))
    ]
