"""`explain`."""

from collections.abc import Mapping, Sequence
from typing import Any

from abm.batches.batch import Running
from abm.engines import EngineLike
from compare.explain.ladder import run_explanation
from compare.verdict.precision import Effort
from compare.verdict.standard import DEFAULT_TOLERANCE, RULE, Standard
from epitwin.folders.request import Request
from epitwin.folders.saving import Out, produce
from epitwin.results.explanation import Explanation, explanation_result
from scenarios.errors import InputError
from scenarios.reading.loading import ScenarioLike, load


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
    overrides: Mapping[str, Any] | None = None,
    out: Out = None,
    force: bool = False,
) -> Explanation:
    """Split the gap between the classic ODE and the agents by cause, and recommend a twin.

    The causes are the steps from the classic ODE to one with stages (`stays`), to one with strata
    too (`variation`), to agents who all mix at large (`chance`), to the agents as given (`space`).
    Each set of agents gets `runs` runs. `engine` is "compiled" or "mesa". `tolerance` and `judge`
    are as in `compare`.
    """
    loaded, running = load(scenario, overrides), Running.of(engine, jobs, scheduler)
    if running.engine.name not in ("compiled", "mesa"):
        raise InputError(
            f"explain cannot use the subclass {running.engine.name}: no twin knows its behaviour, "
            "which would be blamed on chance and space. Use compare with this engine and each "
            "--model to test the twins, or explain with no --engine for the scenario alone."
        )
    runs, standard = Effort.of(runs).runs, Standard.of(loaded, tolerance, judge)
    options = {"runs": runs, "seed": seed, "engine": running.engine.name, **standard.options()}
    request = Request("explain", loaded, options, inputs=[running.engine.version, RULE])
    return produce(
        request,
        out,
        force,
        lambda job: explanation_result(
            loaded, *run_explanation(loaded, standard, running, runs, job)
        ),
    )
