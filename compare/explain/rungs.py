"""The value on each rung of the ladder: of each quantity, and of each curve that misses."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from compare.explain.causes import CurveSplit, Part, Split, split
from compare.runs.estimates import estimates
from compare.runs.measures import curves_of, measure_ode
from compare.runs.outcomes import Outcomes
from compare.verdict.evidence import Evidence, take_evidence
from compare.verdict.findings import Judgement
from compare.verdict.lining_up import LiningUp
from compare.verdict.standard import AGREES, DIFFERS
from ode.system import Array
from ode.theory.stepped import stepped
from scenarios.schema import Scenario

_MOST_STEPS = 100_000


@dataclass(frozen=True)
class StepEffect:
    """What a time step alone adds to the classic ODE's value, by how a rate h becomes a chance."""

    compounded: float
    """As 1 − exp(−h · step)."""
    linear: float
    """As h · step."""


class Rungs:
    def __init__(
        self,
        scenario: Scenario,
        solved: list[Array],
        outcomes: Mapping[str, Outcomes],
        classic: Judgement,
        step: float | None,
    ) -> None:
        """`solved` has the classic ODE, then that with stages, and that with strata too."""
        self.scenario, self.outcomes, self.classic = scenario, outcomes, classic
        self.odes = list(solved)
        if step and scenario.days / step <= _MOST_STEPS:
            self.odes += [stepped(outcomes["agents"].start, step, way) for way in (True, False)]
        self.odes = [outcomes["agents"].recording.alike(ode) for ode in self.odes]
        self.step_effects: dict[str, StepEffect] = {}
        """Filled in as the gaps are split."""

    def quantities(self, tolerance: float) -> dict[str, Split]:
        measured = [measure_ode(self.scenario, ode) for ode in self.odes]
        means = {rung: estimates(self.scenario, each) for rung, each in self.outcomes.items()}
        found = {}
        for name, quantity in self.classic.quantities.items():
            runs = {
                rung: Part(each[name].mean, each[name].half_width) for rung, each in means.items()
            }
            allowed = tolerance * abs(runs["agents"].value)
            found[name] = self._split(
                name, [m[name] for m in measured], runs, allowed, quantity.verdict
            )
        return found

    def curves(self) -> dict[str, CurveSplit]:
        """Where the verdict lined the runs up with the classic ODE, so is every rung."""
        curves, capacities = self.classic.curves, self.classic.over_capacity
        crowded = [name for name, each in capacities.items() if each.verdict == DIFFERS]
        missed = [
            n for n in self.classic.worst_first() if curves[n].verdict != AGREES or n in crowded
        ]
        if not missed:
            return {}
        odes = [self._evidence([ode[None]]) for ode in self.odes]
        sets = {rung: self._evidence(each.tables()) for rung, each in self.outcomes.items()}
        found = {}
        for name in missed:
            curve = curves[name]
            runs = {rung: self._part(each, name) for rung, each in sets.items()}
            solved = [curve.ode, *(self._part(each, name).value for each in odes[1:])]
            verdict = DIFFERS if name in crowded else curve.verdict
            parts = self._split(name, solved, runs, curve.allowed * curve.peak, verdict)
            found[name] = CurveSplit(**vars(parts), day=curve.day, lined_up=curve.lined_up)
        return found

    def _split(
        self, name: str, odes: list[float], runs: Mapping[str, Part], allowed: float, verdict: str
    ) -> Split:
        if odes[3:]:
            self.step_effects.setdefault(name, StepEffect(odes[3] - odes[0], odes[4] - odes[0]))
        return split(odes[:3], runs, allowed, verdict)

    def _evidence(self, blocks: Iterable[NDArray[Any]]) -> Evidence:
        agents, ode = self.outcomes["agents"], self.odes[0]
        lining = LiningUp.of(agents, curves_of(self.scenario, ode)) if self.classic.delay else None
        return take_evidence(self.scenario, blocks, ode, lining)

    def _part(self, evidence: Evidence, name: str) -> Part:
        curve = self.classic.curves[name]
        view = (curve.lined_up and evidence.lined_up) or evidence.plain
        at = curve.day, self.outcomes["agents"].curves.index(name)
        return Part(curve.ode + float(view.mean[at]), float(view.half_width[at]))
