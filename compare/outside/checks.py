"""Whether a set of runs is of one setting, and of the population that it is taken for."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from abm.outside.records import Run
from abm.outside.reporters import Ties
from compare.observed.headings import fold
from compare.observed.remarks import Remarks
from compare.outside import keys
from scenarios.errors import InputError, listed
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario
from scenarios.tables import numbers

_OTHER_SIZE = 0.02
_SIZES = "n population pop popsize populationsize nagents numagents numnodes npeople initialpeople"
_FEWEST_TO_TELL = 8


def check_settings(
    subject: str, table: pd.DataFrame, marked: Sequence[str], remarks: Remarks
) -> None:
    """`table` has a row for each run. A column with hardly any value in two may be a result."""
    differing = keys.varying(table, list(table.columns))
    if settings := [n for n in differing if n in marked or 2 * table[n].nunique() <= len(table)]:
        raise keys.mixed_settings(subject, table[settings])
    if differing:
        remarks.warn(
            f"{listed(differing)}: each run has its own value. If that is a setting, these "
            f"runs are not of one model. If not, add --where {differing[0]}={keys.ANY}."
        )


def check_rest(subject: str, scenario: Scenario, ties: Ties, table: pd.DataFrame) -> None:
    """With "rest", the scenario gives the number of people, and the file must not differ."""
    for name in table if not all(ties.values()) else ():
        size = numbers.read_number(str(table[name].iloc[0]), ".")
        if fold(str(name)) in _SIZES.split() and size and size != scenario.size:
            raise InputError(
                f"{subject}: {name} is {size:,.10g}, but the rest is taken of the scenario's "
                f"{scenario.size:,} people. Add --set population={size:.10g}, or, if that column "
                f"means something else, --where {name}={keys.ANY}."
            )


def check_names(paths: Sequence[Path], remarks: Remarks) -> None:
    """The names of files of one setting differ in one number."""
    parts = [re.split(r"(\d+(?:\.\d+)?)", str(path.with_suffix(""))) for path in paths]
    if len({len(each) for each in parts}) == 1:
        varying = [set(place) for place in zip(*parts, strict=True) if len(set(place)) > 1]
        if len(varying) > 1 and 2 * len(fewest := min(varying, key=len)) <= len(paths):
            remarks.warn(
                f"The files' names differ in more than one place, as by {listed(sorted(fewest))}. "
                "If that is a setting, give the files of one with a pattern."
            )


def check_runs(subject: str, scenario: Scenario, runs: Sequence[Run], remarks: Remarks) -> None:
    starts = np.array(
        [pools_of(scenario).totals(run.table[:3])[:, : len(scenario.compartments)] for run in runs]
    )
    sizes = starts[:, 0].sum(axis=1)
    if sizes.max() > (1 + _OTHER_SIZE) * sizes.min():
        raise InputError(
            f"{subject}: the runs have from {sizes.min():,} to {sizes.max():,} people, so are of "
            "several settings. Give those of one, or pick it with --where."
        )
    moves = np.diff(starts, axis=1).any(axis=2).mean(axis=0)
    if len(runs) >= _FEWEST_TO_TELL and len(moves) > 1 and moves[0] == 0 and moves[1] > 0.75:
        remarks.warn(
            "In every run the second record is the same as the first. If the model collects both "
            "when it is made and before each step, the runs seem a step late: drop the first row."
        )
