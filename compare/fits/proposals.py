"""Runs of the agents at proposed values, and their distance from the data."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.batches.batch import Batch, Running
from abm.batches.job import Job
from compare.fits.findings import Doubt, Flaw
from compare.fits.matching import Target
from compare.fits.unknowns import Unknown, values_at
from scenarios import progress
from scenarios.errors import InputError
from scenarios.files import digest
from scenarios.reading.loading import load
from scenarios.rules.initial import initial_counts
from scenarios.schema import Scenario
from scenarios.tables.numbers import Floats


class Run(NamedTuple):
    scenario: Scenario
    counts: Floats


class Proposals:
    """Runs at positions of the prior, each with a stream of its own."""

    def __init__(
        self,
        target: Target,
        priors: Sequence[Unknown],
        running: Running,
        job: Job,
        advance: progress.Advance,
    ) -> None:
        self._target, self._priors, self._running = target, priors, running
        self._job, self._advance = job, advance
        self._count = 0
        self._refusals: list[InputError] = []

    def runs(self, positions: Floats, days: int = 0) -> list[Run | None]:
        """One at each position, for `days` at least; None where the values make no valid model."""
        scenarios = {}
        length = {"days": max(days, self._target.scenario.days)}
        for index, position in enumerate(positions):
            try:
                scenarios[index] = load(
                    self._target.scenario, values_at(self._priors, position) | length
                )
                initial_counts(scenarios[index])
            except InputError as error:
                scenarios.pop(index, None)
                self._refusals.append(error)
        tables = zip(scenarios, self._run(list(scenarios.values())), strict=True)
        runs = {at: Run(scenarios[at], table) for at, table in tables if table is not None}
        self._advance(len(positions))
        if not runs:
            raise self._refusals[-1]
        return [runs.get(index) for index in range(len(positions))]

    def distances(self, positions: Floats) -> Floats:
        """The root mean square gap between square roots, on which counts vary evenly."""
        roots = np.sqrt(self._target.data)

        def gap(run: Run) -> float:
            gaps = np.sqrt(np.maximum(self._target.predict(*run), 0)) - roots
            return float(np.sqrt(np.mean(gaps**2)))

        return np.array([np.inf if run is None else gap(run) for run in self.runs(positions)])

    def doubts(self) -> list[Doubt]:
        count = len(self._refusals)
        return [Doubt(Flaw.REJECTED, str(first), [count]) for first in self._refusals[:1]]

    def _run(self, scenarios: list[Scenario]) -> list[Floats | None]:
        if not scenarios:
            return []
        first, self._count = self._count, self._count + len(scenarios)
        wanted = {point: range(first + point, first + point + 1) for point in range(len(scenarios))}
        # A fit that goes on after a stop makes the same proposals again, and finds their runs.
        job = self._job.part(digest(repr([first, scenarios]).encode()))
        batch = Batch(scenarios, self._running, job, by_point=True)
        batch.fill(wanted)
        for _, (_, error) in sorted(batch.failures.items()):
            if not isinstance(error, InputError):
                raise error
            self._refusals.append(error)
        return [
            None if point in batch.failures else next(batch.tables(runs, point))[0].astype(float)
            for point, runs in wanted.items()
        ]
