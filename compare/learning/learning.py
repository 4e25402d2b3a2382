"""The work of `learn`: run the agents, fit each form, pick one by validation, and judge it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from abm.batches.batch import Running
from abm.batches.job import Job
from abm.batches.store import StoredRuns
from abm.outside.engine import Code
from compare.learning import settings as choosing
from compare.learning.choice import Choice, choose
from compare.learning.cuts import with_trial_cuts
from compare.learning.doubts import doubtful
from compare.learning.findings import LearningFindings
from compare.learning.fitting import fit_form
from compare.learning.lessons import Lessons
from compare.learning.settings import HELD_OUT, TRAINING, VALIDATION, Setting
from compare.learning.testing import judged, row, speed, tested
from compare.runs.remarks import on_the_engine, on_the_runs
from compare.sweeps.values import Axis
from compare.verdict.standard import DIFFERS, UNDECIDED, Standard, all_of
from ode.twins.learned_scope import facts_of, seen_in, structure_of
from ode.twins.twin_file import Cuts, Form, Twin
from scenarios.schema import Scenario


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
    scenario, standard, running = syllabus.scenario, syllabus.standard, syllabus.running
    if not scenario.infectious:
        raise scenario.error(
            "transitions",
            "learn corrects how infection spreads, and none of these is an infection by `contact`. "
            "Add one, or fit the rates with compare --free.",
        )
    axes = [] if syllabus.made else list(syllabus.axes) or choosing.usual_axes(scenario)
    planned = syllabus.made or _plan(syllabus, axes, job.seed)
    first = [each for each in planned if each.use != HELD_OUT and not each.trial]
    lessons = Lessons(first[0], running, job, standard, syllabus.runs)
    plain = lessons.take(first)
    cut, cuts = [each for each in planned if each.trial], None
    if cut:
        cut, cuts = with_trial_cuts(cut, plain, running, job.part("scouts"))
    lessons.take([each for each in cut if each.use != HELD_OUT])
    choice = choose(lessons.all, standard, running)
    form = choice.form
    unseen = [each for each in planned if each.use == HELD_OUT and not each.trial]

    def refit(form: Form, use: str) -> tuple[Form, list[Setting]]:
        """To all the lessons so far, with the settings that it then leaves in doubt."""
        fit = fit_form(form, lessons.all, standard, running.jobs, again=True)
        if fit and axes:
            return fit.form, doubtful(fit, choosing.probes(scenario, axes, use, job.seed), unseen)
        return fit.form if fit else form, []

    if isinstance(form, Form):
        form, in_doubt = refit(form, TRAINING)
        if lessons.take(in_doubt):
            form, in_doubt = refit(form, HELD_OUT)
        unseen += in_doubt
    held = lessons.take([*unseen, *(each for each in cut if each.use == HELD_OUT)])
    lessons.look_again([e for e in held if judged(e, form, standard)[0].verdict == UNDECIDED])
    return _learnt(syllabus, lessons, choice._replace(form=form), cuts)


def _plan(syllabus: Syllabus, axes: list[Axis], seed: int) -> list[Setting]:
    scenario, outside = syllabus.scenario, syllabus.running.engine.outside
    middle = choosing.middle(scenario, axes)
    choosing.check_bounds(middle, axes, outside if isinstance(outside, Code) else None)
    samples = syllabus.samples or (1 + 2 * len(axes)) * (4 if outside else 8)
    return [middle, *choosing.spread(scenario, axes, samples, not outside, seed)]


def _learnt(syllabus: Syllabus, taken: Lessons, choice: Choice, cuts: Cuts | None) -> Learnt:
    scenario, standard, engine = syllabus.scenario, syllabus.standard, syllabus.running.engine
    batch, lessons, form = taken.batch, taken.all, choice.form
    rows, held = [], []
    for lesson in lessons:
        found, table = judged(lesson, form, standard)
        rows.append(row(lesson, found, standard))
        if lesson.setting.use == HELD_OUT:
            held.append(tested(lesson, found, table, choice.best_derived, standard))
    tests, curves = zip(*held, strict=True)
    notes, warnings = on_the_engine(batch)
    for lesson in lessons:
        warnings += on_the_runs(batch, lesson.outcomes, lesson.point)[1][:1]
    values = pd.DataFrame([each.setting.values for each in lessons])
    points = pd.DataFrame(rows).rename_axis("point")
    misfits = int((points["verdict"][points["use"] != HELD_OUT] == DIFFERS).sum())
    findings = LearningFindings(
        verdict=DIFFERS if misfits else all_of(each.verdict for each in tests),
        curve_error=max(each.curve_error for each in tests),
        form=choice.name,
        best_derived=choice.best_derived,
        tolerance=standard.tolerance,
        judged=standard.curves,
        bounds={key: (values[key].min(), values[key].max()) for key in values},
        bounds_given=bool(syllabus.axes or syllabus.made),
        candidates=choice.candidates,
        held_out=tests,
        training_settings=int((points["use"] == TRAINING).sum()),
        validation_settings=int((points["use"] == VALIDATION).sum()),
        misfits=misfits,
        total_runs=sum(len(each.runs) for each in lessons),
        engine=engine.name,
        notes=[*notes, *choice.notes, *on_the_runs(batch, lessons[0].outcomes, 0)[0]],
        warnings=list(dict.fromkeys(warnings)),
    )
    twin = Twin.model_validate(
        {
            "scenario": scenario.name,
            "engine": engine.name,
            "verdict": findings.verdict,
            "judged": standard.curves,
            "tolerance": standard.tolerance,
            "structure": structure_of(scenario),
            "seen": seen_in([facts_of(e.outcomes.start) for e in lessons if not e.setting.cut]),
            "cuts": cuts,
            "counted": min(each.counted / each.runs for each in tests),
            "higher_peak": max(each.higher_peak for each in tests),
            "form": form,
        }
    )
    return Learnt(
        findings,
        twin,
        pd.concat(dict(enumerate(curves)), names=["setting"]),
        points,
        speed(lessons[0].outcomes.start, form, engine),
        batch.frame({each.point: each.runs for each in lessons}),
    )
