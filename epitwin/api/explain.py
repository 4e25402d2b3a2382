"""`explain`."""

from collections.abc import Mapping, Sequence
from typing import Any

from abm.engines import EngineLike
from compare.explain.ladder import run_explanation
from compare.verdict.precision import Effort
from compare.verdict.standard import DEFAULT_TOLERANCE, RULE, Standard
from epitwin.api.agents import Files, Reporters, Sources, Where, subject_of
from epitwin.folders.request import Request
from epitwin.folders.saving import Out, produce
from epitwin.results.explanation import Explanation, explanation_result
from scenarios.reading.loading import ScenarioLike


def explain(
    scenario: ScenarioLike,
    runs: int = 100,
    seed: int | None = None,
    *,
    tolerance: float | str = DEFAULT_TOLERANCE,
    judge: str | Sequence[str] | None = None,
    engine: EngineLike = "compiled",
    jobs: int | None = None,
    scheduler: Any = None,
    reporters: Reporters = None,
    runs_from: Sources = None,
    where: Where = None,
    run_column: str | Sequence[str] | None = None,
    time_column: str | None = None,
    sheet: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: Out = None,
    force: bool = False,
) -> Explanation:
    """Split the gap between the classic ODE and the agents by cause, and recommend a twin.

    The causes are the steps from the classic ODE to one with stages (`stays`), to one with strata
    too (`variation`), to agents who all mix at large (`chance`), to the agents as given (`space`).
    For a subclass or agents from elsewhere, a last step leads on to those (`behaviour`).
    Each set of agents gets `runs` runs. The other arguments are as in `compare`.
    """
    files = Files(runs_from, where, run_column, time_column, sheet)
    subject = subject_of(scenario, overrides, reporters, engine, jobs, scheduler, files, out)
    loaded, running, runs = subject.scenario, subject.running, Effort.of(runs).runs
    standard = Standard.of(loaded, tolerance, judge, running.engine)
    options = {"runs": runs, "seed": seed} | subject.options | standard.options()
    inputs = [running.engine.version, RULE]
    request = Request(
        "explain", loaded, options, inputs=inputs, copies=subject.copies, reads=subject.reads
    )
    return produce(
        request,
        out,
        force,
        lambda job: explanation_result(
            loaded, *run_explanation(loaded, standard, running, subject.runs or runs, runs, job)
        ),
    )
