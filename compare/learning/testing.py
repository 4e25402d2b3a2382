"""How one twin does at a lesson, and how fast it is."""

import time

import numpy as np
import pandas as pd

from abm.engines import Engine
from compare.learning.findings import Tested
from compare.learning.lessons import FEWEST_PEOPLE, Lesson
from compare.runs.measures import prevalence
from compare.verdict.findings import Judgement
from compare.verdict.judgement import curve_error, judge
from compare.verdict.standard import AGREES, Standard
from ode.solver.integration import solve_system
from ode.system import Array
from ode.twins.catalogue import of_form
from ode.twins.twin_file import Form
from scenarios.schema import Scenario

_TIMINGS = 3


def solved(scenario: Scenario, form: Form | str) -> Array:
    return solve_system(scenario, of_form(scenario, form)).table


def judged(lesson: Lesson, form: Form | str, standard: Standard) -> tuple[Judgement, Array]:
    table = solved(lesson.outcomes.start, form)
    return judge(lesson.setting.scenario, lesson.outcomes, table, standard), table


def tested(
    lesson: Lesson, found: Judgement, table: Array, derived: str, standard: Standard
) -> tuple[Tested, pd.DataFrame]:
    outcomes = lesson.outcomes
    other, name = solved(outcomes.start, derived), found.worst_first()[0]
    peak = float(prevalence(outcomes.start, table).max())
    held = Tested(
        settings=lesson.setting.values,
        cut=lesson.setting.cut,
        runs=len(lesson.runs),
        verdict=found.verdict,
        curve_error=found.curve_error,
        worst_curve=name,
        reason=_reason(found, standard),
        lined_up=found.curves[name].lined_up,
        error=found.curves[name].error,
        low=found.curves[name].low,
        high=found.curves[name].high,
        higher_peak=(float(outcomes.counted["peak"].median()) - peak) / max(peak, FEWEST_PEOPLE),
        counted=len(outcomes.counted),
        derived_curve_error=curve_error(
            outcomes.start, outcomes.mean, outcomes.recording.alike(other)
        ),
    )
    tables = {"agents": outcomes.mean, "twin": table, "derived": other}
    curves = {side: prevalence(outcomes.start, each) for side, each in tables.items()}
    return held, pd.DataFrame(curves).rename_axis("day")


def row(lesson: Lesson, found: Judgement, standard: Standard) -> dict[str, object]:
    setting, cut = lesson.setting, lesson.setting.cut
    return {
        **{f"at {key}": value for key, value in setting.values.items()},
        "use": setting.use,
        **{f"cut_{name}": getattr(cut, name, np.nan) for name in ("start", "end", "depth")},
        "runs": len(lesson.runs),
        "curve_error": found.curve_error,
        "verdict": found.verdict,
        "reason": _reason(found, standard) or found.worst_first()[0],
    }


def _reason(found: Judgement, standard: Standard) -> str | None:
    """For a verdict that the worst curve's error does not explain."""
    curve = found.curves[found.worst_first()[0]]
    if curve.verdict != found.verdict:
        full = [name for name, e in found.over_capacity.items() if e.verdict == found.verdict]
        return f"the capacity of {full[0]}" if full else "the runs' delay"
    if found.too_few:
        return "no run took off"
    return (
        "within one person" if found.verdict == AGREES and curve.high > standard.tolerance else None
    )


def speed(scenario: Scenario, form: Form | str, engine: Engine) -> pd.DataFrame:
    """The seconds of one core for a solve and for a run, each the median of a few."""
    runner, solves, runs = None if engine.outside else engine.runner(scenario), [], []
    for number in range(_TIMINGS):
        began = time.thread_time()
        solved(scenario, form)
        solves.append(time.thread_time() - began)
        if runner:
            runner.start(0, number)
            runner.advance_to(scenario.days)
            runs.append(time.thread_time() - began - solves[-1])
    run = np.median(runs) if runs else engine.seconds or np.nan
    return pd.DataFrame({"solve_seconds": [np.median(solves)], "run_seconds": [run]})
