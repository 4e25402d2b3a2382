"""The work of `learn`: run the agents, fit each form, pick one by validation, and judge it."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.batches.batch import Batch, Running
from abm.batches.job import Job
from abm.batches.store import StoredRuns
from abm.engines import Engine
from abm.outside.engine import Code
from compare.learning import settings as choosing
from compare.learning.cuts import DEPTHS, timed
from compare.learning.findings import Candidate, LearningFindings, Tested
from compare.learning.fitting import fit_form
from compare.learning.forms import forms_for, with_shaped_stays
from compare.learning.lessons import Lesson, take_lessons
from compare.learning.settings import HELD_OUT, TRAINING, VALIDATION, Setting
from compare.runs.measures import prevalence
from compare.runs.remarks import on_the_engine, on_the_runs
from compare.sweeps.values import Axis
from compare.verdict.findings import Judgement
from compare.verdict.judgement import curve_error, judge
from compare.verdict.standard import DIFFERS, Standard, all_of
from ode.solver.integration import solve_system
from ode.system import Array
from ode.twins.catalogue import of_form, suitable
from ode.twins.learned_scope import facts_of, seen_in, structure_of
from ode.twins.twin_file import Cuts, Form, Twin
from scenarios import progress
from scenarios.errors import InputError
from scenarios.schema import Scenario

_AS_GOOD = 0.1
"""How far above the lowest a simpler twin's error may be: as a share of the tolerance if that twin
is derived, and else of the lowest error."""
_TIMINGS = 3


@dataclass(frozen=True)
class Syllabus:
    scenario: Scenario
    standard: Standard
    running: Running
    axes: Sequence[Axis] = ()
    """With none, the range round the rate of infection."""
    samples: int | None = None
    runs: int | None = None
    made: Sequence[Setting] = ()
    """The settings of runs that were made already."""


class Learnt(NamedTuple):
    findings: LearningFindings
    twin: Twin
    curves: pd.DataFrame
    """Prevalence at each held-out setting."""
    errors: pd.DataFrame
    """A row for each setting."""
    speed: pd.DataFrame
    runs: StoredRuns


def run_learning(syllabus: Syllabus, job: Job) -> Learnt:
    scenario, standard, engine = syllabus.scenario, syllabus.standard, syllabus.running.engine
    if not scenario.infectious:
        raise scenario.error(
            "transitions",
            "learn corrects how infection spreads, and none of these is an infection by `contact`. "
            "Add one, or fit the rates with compare --free.",
        )
    planned = syllabus.made or _plan(syllabus, job.seed)
    settings = [each for each in planned if not each.trial]
    batch = Batch([each.scenario for each in settings], syllabus.running, job, by_point=True)

    def lessons_for(*uses: str, first: int = 0) -> list[Lesson]:
        chosen = {at: each for at, each in enumerate(settings) if each.use in uses and at >= first}
        return take_lessons(batch, chosen, standard, syllabus.runs)

    plain, uncut = lessons_for(TRAINING, VALIDATION), len(settings)
    settings += [timed(each, plain) for each in planned if each.trial]
    for each in settings[uncut:]:
        batch.add_point(each.scenario, engine)
    taught = plain + lessons_for(TRAINING, VALIDATION, first=uncut)
    training, checks = (
        [e for e in taught if e.setting.use == use] for use in (TRAINING, VALIDATION)
    )
    notes, warnings = on_the_engine(batch)
    scored = _candidates(syllabus, training, checks, notes)
    winner, form = _simplest(scored, standard)
    if isinstance(form, Form):
        form = fit_form(form, taught, standard, syllabus.running.jobs, again=True) or form
    derived = min((each for each, _ in scored if not each.coefficients), key=lambda e: e.error).name
    held = lessons_for(HELD_OUT)
    lessons = sorted([*taught, *held], key=lambda each: each.point)
    tested, curves = zip(*(_test(each, form, derived, standard) for each in held), strict=True)
    for lesson in lessons:
        warnings += on_the_runs(batch, lesson.outcomes, lesson.point)[1][:1]
    starts = [each.setting.cut.start for each in taught if each.setting.cut]
    values = pd.DataFrame([each.values for each in settings])
    points = pd.DataFrame(_row(each, form, standard) for each in lessons).rename_axis("point")
    findings = LearningFindings(
        verdict=all_of(each.verdict for each in tested),
        curve_error=max(each.curve_error for each in tested),
        form=winner.name,
        best_derived=derived,
        tolerance=standard.tolerance,
        judged=standard.curves,
        bounds={key: (values[key].min(), values[key].max()) for key in values},
        bounds_given=bool(syllabus.axes or syllabus.made),
        cuts=DEPTHS if starts else None,
        earliest_cut=min(starts, default=None),
        cuts_await_takeoff=bool(starts) and any(each.outcomes.takeoff.split for each in plain),
        candidates=[each for each, _ in scored],
        held_out=tested,
        training_settings=len(training),
        validation_settings=len(checks),
        misfits=int((points["verdict"][points["use"] != HELD_OUT] == DIFFERS).sum()),
        total_runs=sum(len(each.runs) for each in lessons),
        engine=engine.name,
        notes=[*notes, *on_the_runs(batch, taught[0].outcomes, taught[0].point)[0]],
        warnings=list(dict.fromkeys(warnings)),
    )
    twin = Twin.model_validate(
        {
            "scenario": scenario.name,
            "engine": engine.name,
            "verdict": DIFFERS if findings.misfits else findings.verdict,
            "judged": standard.curves,
            "tolerance": standard.tolerance,
            "structure": structure_of(scenario),
            "seen": seen_in([facts_of(e.outcomes.start) for e in lessons if not e.setting.cut]),
            "cuts": Cuts(depths=DEPTHS, earliest=min(starts)) if starts else None,
            "form": form,
        }
    )
    return Learnt(
        findings,
        twin,
        pd.concat(dict(enumerate(curves)), names=["setting"]),
        points,
        _speed(training[0].outcomes.start, form, engine),
        batch.frame({each.point: each.runs for each in lessons}),
    )


def _plan(syllabus: Syllabus, seed: int) -> list[Setting]:
    scenario, outside = syllabus.scenario, syllabus.running.engine.outside
    axes = list(syllabus.axes) or choosing.usual_axes(scenario)
    middle = choosing.middle(scenario, axes)
    choosing.check_bounds(middle, axes, outside if isinstance(outside, Code) else None)
    samples = syllabus.samples or (1 + 2 * len(axes)) * (4 if outside else 8)
    return [middle, *choosing.spread(scenario, axes, samples, not outside, seed)]


def _candidates(
    syllabus: Syllabus, training: list[Lesson], checks: list[Lesson], notes: list[str]
) -> list[tuple[Candidate, Form | str]]:
    """The derived twins, simplest first, and then the fitted forms."""
    standard, start = syllabus.standard, training[0].outcomes.start
    forms: dict[str, Form | str] = {name: name for name in suitable(start)}
    for form in forms_for(training, syllabus.running.engine.is_own):
        if fitted := fit_form(form, training, standard, syllabus.running.jobs):
            forms[form.kind] = fitted
            if shaped := with_shaped_stays(fitted, start):
                forms[f"{form.kind} with shaped stays"] = shaped
        else:
            notes.append(f"The {form.kind} form is left out: some rate is too fast to fit it.")
    found = []
    for name, each in progress.if_long("Validating", forms.items()):
        try:
            errors = [_worst(_judged(lesson, each, standard)[0]) for lesson in checks]
        except InputError as error:
            if name == "classic":
                raise
            notes.append(f"The {name} twin is left out. {error}")
            continue
        size = len(of_form(start, each).initial)
        learned = 0 if isinstance(each, str) else len(each.coefficients)
        found.append((Candidate(name, size, learned, float(np.mean(errors))), each))
    return found


def _simplest(
    scored: list[tuple[Candidate, Form | str]], standard: Standard
) -> tuple[Candidate, Form | str]:
    lowest = min(each.error for each, _ in scored)
    return next(
        (each, form)
        for each, form in scored
        if each.error <= lowest + _AS_GOOD * (lowest if each.coefficients else standard.tolerance)
    )


def _solved(scenario: Scenario, form: Form | str) -> Array:
    return solve_system(scenario, of_form(scenario, form)).table


def _judged(lesson: Lesson, form: Form | str, standard: Standard) -> tuple[Judgement, Array]:
    table = _solved(lesson.outcomes.start, form)
    return judge(lesson.setting.scenario, lesson.outcomes, table, standard), table


def _worst(judgement: Judgement) -> float:
    """A gap under one person always passes, so a small curve's error is scaled to that."""
    least = min(each.allowed for each in judgement.curves.values())
    return max(each.error * least / each.allowed for each in judgement.curves.values())


def _test(
    lesson: Lesson, form: Form | str, derived: str, standard: Standard
) -> tuple[Tested, pd.DataFrame]:
    (found, table), outcomes = _judged(lesson, form, standard), lesson.outcomes
    other, name = _solved(outcomes.start, derived), found.worst_first()[0]
    tested = Tested(
        settings=lesson.setting.values,
        cut=lesson.setting.cut,
        runs=len(lesson.runs),
        verdict=found.verdict,
        curve_error=found.curve_error,
        worst_curve=name,
        lined_up=found.curves[name].lined_up,
        error=found.curves[name].error,
        low=found.curves[name].low,
        high=found.curves[name].high,
        derived_curve_error=curve_error(
            outcomes.start, outcomes.mean, outcomes.recording.alike(other)
        ),
    )
    tables = {"agents": outcomes.mean, "twin": table, "derived": other}
    curves = {side: prevalence(outcomes.start, each) for side, each in tables.items()}
    return tested, pd.DataFrame(curves).rename_axis("day")


def _row(lesson: Lesson, form: Form | str, standard: Standard) -> dict[str, object]:
    setting, cut, (found, _) = lesson.setting, lesson.setting.cut, _judged(lesson, form, standard)
    return {
        **{f"at {key}": value for key, value in setting.values.items()},
        "use": setting.use,
        **{f"cut_{name}": getattr(cut, name, np.nan) for name in ("start", "end", "depth")},
        "runs": len(lesson.runs),
        "curve_error": found.curve_error,
        "verdict": found.verdict,
    }


def _speed(scenario: Scenario, form: Form | str, engine: Engine) -> pd.DataFrame:
    """The seconds of one core for a solve and for a run, each the median of a few."""
    runner, solves, runs = None if engine.outside else engine.runner(scenario), [], []
    for number in range(_TIMINGS):
        began = time.thread_time()
        _solved(scenario, form)
        solves.append(time.thread_time() - began)
        if runner:
            runner.start(0, number)
            runner.advance_to(scenario.days)
            runs.append(time.thread_time() - began - solves[-1])
    run = np.median(runs) if runs else engine.seconds or np.nan
    return pd.DataFrame({"solve_seconds": [np.median(solves)], "run_seconds": [run]})
