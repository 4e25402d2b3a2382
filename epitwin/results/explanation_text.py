"""An explanation in words and tables."""

import math
import shlex
from dataclasses import astuple

from compare.explain.causes import CurveSplit, Interval, Split
from compare.explain.ladder import ExplanationFindings
from compare.outside.reader import NAME as FILES
from compare.runs.estimates import share_interval
from compare.runs.measures import curve_behind, reported_of
from compare.verdict.findings import Judgement
from compare.verdict.standard import AGREES, DEFAULT_TOLERANCE, DIFFERS, UNDECIDED
from epitwin.report.table import Table
from epitwin.results.verdict_text import (
    EARLIER_RULE,
    fading,
    judged_scope,
    only_timing,
    people,
    remedy,
    shown_curves,
    timing,
)
from epitwin.wording import (
    MISSING,
    counted,
    curve_label,
    days,
    label,
    listed,
    number,
    percent,
    signed,
)
from scenarios.errors import share_as_typed
from scenarios.reading.loading import builtin_names, load
from scenarios.schema import Scenario

_MEANINGS = {
    "stays": "how long people stay, which the classic ODE takes as a constant rate of leaving",
    "variation": "differences in susceptibility or between places",
    "chance": "randomness among a finite number of people",
    "space": "contact with the same few neighbours, who get used up",
    "behaviour": "whatever these agents do that the scenario does not state",
}
_ON_A_NETWORK = {
    "variation": "differences in susceptibility, and in how many neighbours people have",
    "space": "who is joined to whom: the same few neighbours get used up, and may be shared",
}
_MOST_SHOWN, _MOST_ROWS = 3, 8


def recommendation(findings: ExplanationFindings) -> str:
    twins, best = findings.twins, findings.recommended
    classic = twins["classic"]
    within = f"within {number(100 * findings.tolerance)}%"
    within += judged_scope(classic) or " on every curve" * bool(classic.curves)
    simpler = list(twins)[: list(twins).index(best)] if best else list(twins)
    open_ones = [model for model in simpler if twins[model].verdict == UNDECIDED]
    if best == "classic":
        there = " there" * bool(classic.left_out)
        found = (
            f"The classic ODE agrees with the agents {within}, so it can stand in for them{there}."
        )
    elif best:
        found = f"Use the {best} twin: it is the simplest that agrees with the agents {within}."
    elif open_ones:
        found = f"No twin is shown to agree with the agents {within}, so none is recommended."
    else:
        found = f"No twin agrees {within}, so none is recommended."
    if open_ones:
        needed = min(twins[model].runs_needed or 0 for model in open_ones)
        subject = f"{listed(open_ones)} {'twin is' if len(open_ones) == 1 else 'twins are'}"
        found += f" The {subject} undecided: {remedy(needed)}."
    return found if classic.curves else f"{found} {EARLIER_RULE}"


def to_learn(scenario: Scenario, findings: ExplanationFindings) -> list[str]:
    """The command, if no twin agrees."""
    if findings.recommended or not scenario.infectious:
        return []
    as_built = scenario.origin in builtin_names() and load(scenario.origin) == scenario
    words = ["epitwin", "learn", scenario.origin if as_built else "scenario.toml"]
    where, engine = (
        " on the scenario in this result's folder" * (not as_built),
        findings.agents.engine,
    )
    if engine == FILES:
        words, where = [*words, "--runs-from", "FILE"], f"{where}, with runs of several settings"
    elif engine != "compiled":
        words += ["--engine", engine]
    if (classic := findings.twins["classic"]).left_out:
        words += ["--judge", ",".join(classic.curves)]
    if findings.tolerance != DEFAULT_TOLERANCE:
        words += ["--tolerance", str(share_as_typed(findings.tolerance))]
    return [f"Keep the agents, or try to learn a twin from them{where}: {shlex.join(words)}"]


def missed_curves(scenario: Scenario, findings: ExplanationFindings) -> list[str]:
    shown = shown_curves(scenario, findings.twins["classic"])
    return [name for name in shown if name in findings.curve_gaps]


def blame(scenario: Scenario, findings: ExplanationFindings) -> list[str]:
    """The worst curve that has a cause, and then the quantities."""
    classic = findings.twins["classic"]
    curves = [n for n in missed_curves(scenario, findings) if findings.curve_gaps[n].blamed]
    accounts: list[tuple[str, Split, str]] = [
        (_on_its_day(n, findings.curve_gaps[n]), findings.curve_gaps[n], classic.curves[n].verdict)
        for n in curves[:1]
    ]
    accounts += [
        (label(name), findings.gaps[name], classic.quantities[name].verdict)
        for name in reported_of(scenario, findings.gaps)
        if findings.gaps[name].blamed and curve_behind(scenario, name) not in classic.left_out
    ][:_MOST_SHOWN]
    if not accounts and classic.verdict == AGREES:
        return ["There is no gap to explain."]
    if not accounts:
        runs = counted(findings.agents.runs, "run")
        return [f"No cause stands out from the noise of {runs}.", *timing(classic)]
    causes = dict.fromkeys(cause for _, gap, _ in accounts for cause in gap.blamed)
    meant = _MEANINGS | _ON_A_NETWORK if scenario.network else _MEANINGS
    meanings = " ".join(f"{cause.capitalize()}: {meant[cause]}." for cause in causes)
    subjects = [*curves[:1], *reported_of(scenario, findings.gaps)]
    step = _step(findings, [name for name in subjects if name in findings.step_effects])
    if "chance" in causes and findings.stages_fall_short:
        meanings += " Here chance also holds what stages cannot match of so narrow a stay."
    return [
        *(_account(*each) for each in accounts),
        meanings,
        *step,
        *timing(classic),
        *fading(classic),
    ]


def mixed_takeoff(scenario: Scenario, findings: ExplanationFindings) -> list[str]:
    share, agents = findings.takeoff_mixed, findings.agents
    low, high = share_interval(round(share * agents.runs), agents.runs)
    if low <= agents.takeoff_high and high >= agents.takeoff_low:
        return []
    how = "a new neighbour at each contact" if scenario.network else "every contact made at large"
    return [f"With {how}, {percent(share)} took off."]


def tables(scenario: Scenario, findings: ExplanationFindings) -> list[Table]:
    names, missed = reported_of(scenario, findings.gaps), findings.curve_gaps
    steps = [
        *(
            [_on_its_day(n, missed[n]), *_steps(missed[n])]
            for n in missed_curves(scenario, findings)[:_MOST_ROWS]
        ),
        *([label(name), *_steps(findings.gaps[name])] for name in names),
    ]
    means = {name: findings.agents.quantities[name].agents for name in names[:_MOST_SHOWN]}
    twins = [[model, *_misses(twin, means), twin.verdict] for model, twin in findings.twins.items()]
    return [
        Table(
            "From the classic ODE to the agents (± is a 95% interval)",
            ["", "classic", *findings.gaps[names[0]].causes, "agents"],
            steps,
        ),
        Table(
            "Each twin's gap to the agents",
            ["", *map(label, means), "worst curve", "its error", "verdict"],
            twins,
        ),
    ]


def _step(findings: ExplanationFindings, names: list[str]) -> list[str]:
    """For the first of them on which behaviour is blamed."""
    for name in names:
        gap = findings.curve_gaps.get(name) or findings.gaps[name]
        if "behaviour" in gap.blamed and findings.step:
            subject = _on_its_day(name, gap) if isinstance(gap, CurveSplit) else label(name)
            effect, scale = findings.step_effects[name], max(map(abs, gap.rungs.values()))
            shares = ((each, each / gap.causes["behaviour"]) for each in astuple(effect))
            compounded, linear = (
                signed(each, scale)
                + (f" ({percent(share)} of behaviour)" if share >= 0 else " (the other way)")
                for each, share in shares
            )
            return [
                f"If these agents move in steps of {days(findings.step)}, that alone would change "
                f"the classic ODE's {subject} by {compounded} with chances of 1 - exp(-rate * "
                f"step), or by {linear} with chances of rate * step."
            ]
    return []


def _on_its_day(name: str, gap: CurveSplit) -> str:
    return f"{curve_label(name)} on day {gap.day:,}{' (lined up)' * gap.lined_up}"


def _steps(gap: Split) -> list[str]:
    rungs, intervals = gap.rungs, gap.intervals
    scale = max(map(abs, rungs.values()))
    cells = [
        signed(gap.causes[cause], scale) + _margin(intervals.get(cause)) for cause in gap.causes
    ]
    return [people(rungs["classic"]), *cells, people(rungs["agents"]) + _margin(intervals["gap"])]


def _misses(twin: Judgement, means: dict[str, float]) -> list[str]:
    cells = [
        percent(round(twin.quantities[name].ode / mean - 1, 3) + 0.0, True) if mean else MISSING
        for name, mean in means.items()
    ]
    if not twin.curves:
        return [*cells, MISSING, percent(twin.curve_error)]
    if twin.delay and only_timing(twin):
        return [*cells, "timing", days(twin.delay.mean)]
    worst = twin.worst_first()[0]
    return [*cells, curve_label(worst), percent(twin.curves[worst].error)]


def _account(subject: str, gap: Split, verdict: str) -> str:
    causes, rungs, parts, shares = gap.blamed, gap.rungs, gap.causes, gap.shares
    # Where causes pull both ways, shares run to hundreds of percent and say little.
    one_way = verdict == DIFFERS and all((shares[cause] or 0) > 0 for cause in causes)
    effects = [
        f"{cause} {_effect(subject, parts[cause], '' if cause == 'stays' else 's')}"
        + (f" ({percent(shares[cause])} of the gap)" if one_way else "")
        for cause in causes
    ]
    offset = ", but the causes cancel out" if verdict == AGREES and len(causes) > 1 else ""
    return (
        f"For {subject}, the classic ODE gives {people(rungs['classic'])} and the agents "
        f"{people(rungs['agents'])}: {listed(effects)}{offset}."
    )


def _margin(interval: Interval | None) -> str:
    """A step that rests on no runs has no interval, and one run leaves it unbounded."""
    reach = interval.half_width if interval else 0
    return " ± ∞" if not math.isfinite(reach) else f" ± {number(reach, 2)}" if reach else ""


def _effect(subject: str, step: float, ending: str) -> str:
    if subject == label("peak_day"):
        return f"make{ending} it {days(step)} {'later' if step > 0 else 'earlier'}"
    return f"{'add' if step > 0 else 'remove'}{ending} {number(abs(step), 3)}"
