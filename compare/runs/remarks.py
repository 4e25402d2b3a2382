"""What a reader should know about runs from elsewhere."""

import numpy as np

from abm.batches.batch import Batch
from abm.outside.records import NOTES
from compare.runs.outcomes import Outcomes
from scenarios.rules.initial import initial_values
from scenarios.rules.pools import pools_of
from scenarios.rules.roles import roles

_OVERDISPERSED = 6

Said = tuple[list[str], list[str]]
"""Notes, and warnings."""


def on_the_engine(batch: Batch) -> Said:
    engine, remarks = batch.running.engine, sorted(batch.remarks)
    notes = [*engine.notes, *(each for each in remarks if each in NOTES)]
    return notes, [*engine.warnings, *(each for each in remarks if each not in NOTES)]


def on_the_runs(batch: Batch, outcomes: Outcomes, point: int = 0) -> Said:
    if not batch.engines[point].outside:
        return [], []
    notes, warnings = [], []
    given, start = initial_values(batch.points[point]), initial_values(outcomes.start)
    if any(abs(given[name] - start[name]) > 0.5 for name in given):
        counts = ", ".join(f"{name} = {round(count, 2):,.10g}" for name, count in start.items())
        notes.append(
            f"The runs start from other counts than the scenario, so the ODE starts from their "
            f"mean: {counts}."
        )
    totals = pools_of(outcomes.start).totals
    ill = roles(outcomes.start).indices(roles(outcomes.start).infected)
    cases = np.concatenate([totals(each[:, 0])[:, ill].sum(axis=1) for each in outcomes.blocks()])
    if cases.var() > _OVERDISPERSED * (cases.mean() + 1):
        warnings.append(
            f"The runs start with from {cases.min():,} to {cases.max():,} cases, which is more "
            "spread than chance gives. If they are of several settings, judge each apart."
        )
    first = next(iter(outcomes.blocks()))[0]
    if len(outcomes.runs) > 1 and all(np.all(each == first) for each in outcomes.blocks()):
        warnings.append(
            "Every run is the same, whatever its seed, so they count for no more than one, and "
            "the intervals are too narrow. Give each run its own seed, and let the model use it."
        )
    return notes, warnings
