"""`solve` and `analyse`."""

from collections.abc import Mapping
from typing import Any

from compare.equations import analyse_scenario, solve_scenario
from epitwin.folders.request import Request
from epitwin.folders.saving import Out, produce
from epitwin.results.analysis import Analysis, analysis_result
from epitwin.results.solution import Solution, solution_result
from ode.twins.catalogue import Model, named
from scenarios.errors import whole_number
from scenarios.reading.loading import ScenarioLike, load


def solve(
    scenario: ScenarioLike,
    model: Model = "classic",
    *,
    method: str = "adaptive",
    step: float | None = None,
    log: bool = False,
    overrides: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    out: Out = None,
    force: bool = False,
) -> Solution:
    """Solve an ODE twin, and find its peaks, final values and time over capacity.

    `method` is `adaptive`, or `euler` or `rk4` with a `step` in days. `log` draws the figure on a
    log scale. One solve uses one core, whatever `jobs` is.
    """
    if jobs is not None:
        whole_number("jobs", jobs, 1)
    loaded, model = load(scenario, overrides), named(model)
    request = Request("solve", loaded, {"model": model, "method": method, "step": step, "log": log})
    return produce(
        request,
        out,
        force,
        lambda _: solution_result(log, *solve_scenario(loaded, model, method, step)),
    )


def analyse(
    scenario: ScenarioLike,
    *,
    day: float = 0,
    latex: bool = False,
    overrides: Mapping[str, Any] | None = None,
    out: Out = None,
    force: bool = False,
) -> Analysis:
    """Derive R0, growth, herd immunity, final size, R(t) and equilibria of the classic ODE.

    Rates that vary in time are frozen at `day`. `latex` writes equations and formulas as LaTeX.
    """
    loaded = load(scenario, overrides)
    request = Request("analyse", loaded, {"day": day or None, "latex": latex})
    return produce(
        request,
        out,
        force,
        lambda _: analysis_result(loaded, *analyse_scenario(loaded, day, latex)),
    )
