"""A verdict in words, and the table of what it rests on."""

import math

from compare.runs.measures import PREVALENCE
from compare.verdict.findings import Delay, Judgement
from compare.verdict.judgement import MOST_RUNS_ESTIMATED
from compare.verdict.standard import AGREES, DIFFERS, UNDECIDED
from epitwin.report.table import Table
from epitwin.wording import (
    MISSING,
    counted,
    curve_label,
    days,
    error_interval,
    label,
    listed,
    number,
    percent,
)
from scenarios.schema import Scenario

EARLIER_RULE = (
    "This was saved under an earlier rule, which did not look at every curve: "
    "repeat its command for today's verdict."
)
_MOST_NAMED = 4
_MOST_ROWS = 12


def headline(model: str, judgement: Judgement, tolerance: float, runs: int) -> str:
    if not judgement.curves:
        return _by_the_earlier_rule(model, judgement)
    scope, within = judged_scope(judgement), f"within {number(100 * tolerance)}%"
    if judgement.verdict == DIFFERS:
        return (
            f"The {model} ODE differs from the agents{scope} and cannot stand in for them"
            f"{_cause(judgement, tolerance)}: {', and '.join(_faults(judgement))}."
        )
    worst = _miss(judgement, judgement.worst_first()[0])
    if judgement.verdict == AGREES:
        curves = judgement.curves.values()
        within += ", or one person," * any(each.high > tolerance for each in curves)
        lined_up = ", once the runs are lined up in time" * any(each.lined_up for each in curves)
        return (
            f"The {model} ODE agrees with the agents{scope} and can stand in for them"
            f"{' there' * bool(scope)}: it is {within} of their mean on every "
            f"{'curve and ' * (not scope)}day{lined_up}."
            + f" At worst it {worst}."
            * any(round(each.ode - each.agents, 2) for each in curves)
        )
    if (delay := judgement.delay) and only_timing(judgement):
        worst = f"has their shape, and comes {_too_soon(delay)}"
    if judgement.too_few:
        doubt = "none took off, but so few may all have died out by chance"
    else:
        doubt = f"they cannot tell whether it is {within} on {some(_open_parts(judgement))}"
    return (
        f"The verdict on the {model} ODE{scope} is undecided after {counted(runs, 'run')}: "
        f"{doubt}. So far it {worst}. {remedy(judgement.runs_needed or 0).capitalize()}."
    )


def judged_scope(judgement: Judgement) -> str:
    if not judgement.left_out:
        return ""
    which = "curves" if len(judgement.curves) > 1 else "curve"
    return f" on {listed(map(curve_label, judgement.curves))} (the only {which} judged)"


def remedy(runs_needed: int) -> str:
    if runs_needed >= MOST_RUNS_ESTIMATED:
        return "the gap is so near the tolerance that more runs may not settle it"
    return f"try about {runs_needed:,} runs"


def remarks(judgement: Judgement) -> list[str]:
    """What lies beside the verdict: curves that were left out, the delay, and fade-out."""
    found = []
    if missed := [name for name, verdict in judgement.left_out.items() if verdict == DIFFERS]:
        found.append(f"Of the curves left out, it differs on {some([*map(curve_label, missed)])}.")
    found += [
        f"{'The ODE passes' if each.ode_days else 'The ODE never passes'} the capacity of "
        f"{name}, while {percent(each.counted_share)} of the counted runs do."
        for name, each in judgement.over_capacity.items()
        if each.verdict == AGREES and abs((each.counted_share or 0) - bool(each.ode_days)) > 0.5
    ]
    return found + timing(judgement) + fading(judgement)


def timing(judgement: Judgement) -> list[str]:
    if not ((delay := judgement.delay) and _delay_matters(judgement)):
        return []
    side = "behind" if delay.mean > 0 else "ahead of"
    spread = f" Their timing varies with a standard deviation of {days(delay.sd)}."
    return [
        f"On average the runs are {days(delay.mean)} {side} the ODE, and {days(delay.allowed)} "
        f"would pass.{spread * math.isfinite(delay.sd)}"
    ]


def blurred(judgement: Judgement, tolerance: float) -> list[str]:
    warning = (
        "The records are too far apart for so quick an epidemic: filling in the days between them "
        f"misses the ODE's own curves by up to {percent(judgement.blur)}. Trust the figures, peaks "
        "and fitted rates only as far as the recorded days show them, or record more often."
    )
    return [warning] * (judgement.blur > tolerance / 2)


def fading(judgement: Judgement) -> list[str]:
    if not judgement.fade_out:
        return []
    return [
        f"The infection fades out for good in {percent(judgement.fade_out)} of counted runs, "
        f"half of them by day {judgement.fade_out_day:,.0f}, while the ODE goes on to another wave."
    ]


def shown_curves(scenario: Scenario, judgement: Judgement) -> list[str]:
    """Worst first, and without prevalence where that is one of the others."""
    twice = len(scenario.infectious) == 1 and scenario.infectious[0] in judgement.curves
    repeated = PREVALENCE if twice and PREVALENCE not in scenario.compartments else None
    return [name for name in judgement.worst_first() if name != repeated]


def curve_table(scenario: Scenario, model: str, judgement: Judgement) -> Table:
    names, rows = shown_curves(scenario, judgement), []
    for name in names[:_MOST_ROWS]:
        each = judgement.curves[name]
        notes = ["lined up"] * each.lined_up
        notes += ["under 1 person"] * (each.verdict == AGREES and each.allowed * each.peak <= 1)
        rows.append(
            [
                curve_label(name) + (f" ({', '.join(notes)})" if notes else ""),
                f"{each.day:,}",
                people(each.agents),
                people(each.ode),
                percent(each.error),
                error_interval(each.low, each.high),
                each.verdict,
            ]
        )
    if (delay := judgement.delay) and _delay_matters(judgement):
        mean, low, high = (number(each, 2) for each in (delay.mean, delay.low, delay.high))
        rows.append(["delay, days", *[MISSING] * 3, mean, f"{low} to {high}", delay.verdict])
    for name, beds in judgement.over_capacity.items():
        if beds.verdict:
            sides = [f"{percent(beds.counted_share)} of runs", "yes" if beds.ode_days else "no"]
            rows.append([f"{name} over capacity", MISSING, *sides, MISSING, MISSING, beds.verdict])
    title = "Each curve's largest daily gap, as a share of the peak of the agents' mean"
    title += f": the worst {_MOST_ROWS} of {len(names)}" * (len(names) > _MOST_ROWS)
    return Table(
        title, ["", "day", "agents", f"{model} ODE", "error", "95% interval", "verdict"], rows
    )


def people(count: float) -> str:
    return number(round(count, 2) + 0.0, 3 if count < 100 else 4)


def some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return listed(names if more < 2 else [*names[:_MOST_NAMED], f"{more} more"])


def only_timing(judgement: Judgement) -> bool:
    """Whether the delay is what keeps curves that agree from settling it."""
    delay, curves = judgement.delay, judgement.curves.values()
    return bool(delay and delay.verdict != AGREES and all(c.verdict == AGREES for c in curves))


def _too_soon(delay: Delay) -> str:
    return f"{days(delay.mean)} too {'early' if delay.mean > 0 else 'late'}"


def _delay_matters(judgement: Judgement) -> bool:
    late = judgement.delay is not None and judgement.delay.verdict != AGREES
    return late or any(each.lined_up for each in judgement.curves.values())


def _miss(judgement: Judgement, name: str) -> str:
    each = judgement.curves[name]
    return (
        f"{'overstates' if each.ode > each.agents else 'understates'} {curve_label(name)} by "
        f"{percent(each.error)} of the agents' peak on day {each.day:,} "
        f"({people(each.ode)} against {people(each.agents)})"
    )


def _cause(judgement: Judgement, tolerance: float) -> str:
    worst, delay = judgement.curves[judgement.worst_first()[0]], judgement.delay
    if worst.verdict != DIFFERS:
        return ""
    if (judgement.fade_out or 0) > tolerance and worst.day >= (judgement.fade_out_day or 0):
        share = percent(judgement.fade_out)
        return f", as the infection fades out in {share} of runs while it has another wave"
    if delay and delay.verdict == DIFFERS and delay.shapes == AGREES:
        return f", as it has their shape but comes {_too_soon(delay)}"
    return ""


def _faults(judgement: Judgement) -> list[str]:
    worst = judgement.worst_first()[0]
    found = [f"it {_miss(judgement, worst)}"] * (judgement.curves[worst].verdict == DIFFERS)
    for name, each in judgement.over_capacity.items():
        if each.verdict == DIFFERS:
            who = "the ODE passes" if each.ode_days else "the agents pass"
            found.append(f"only {who} the capacity of {name}")
    return found[:_MOST_NAMED]


def _open_parts(judgement: Judgement) -> list[str]:
    curves, capacities = judgement.curves, judgement.over_capacity
    distinct = {curves[name]: name for name in reversed(judgement.worst_first())}
    found = [curve_label(n) for c, n in reversed(distinct.items()) if c.verdict == UNDECIDED]
    found += ["timing"] * bool(judgement.delay and judgement.delay.verdict == UNDECIDED)
    return found + [
        f"the capacity of {n}" for n in capacities if capacities[n].verdict == UNDECIDED
    ]


def _by_the_earlier_rule(model: str, judgement: Judgement) -> str:
    told = {AGREES: "agrees with", DIFFERS: "differs from", UNDECIDED: "is undecided on"}
    grounds = [
        label(name)
        for name, each in judgement.quantities.items()
        if each.verdict == judgement.verdict
    ]
    on = f", on {some(grounds)}" * bool(grounds)
    return f"The {model} ODE {told[judgement.verdict]} the agents{on}. {EARLIER_RULE}"
