"""The rule: an ODE claims to be the mean of the runs, and is held to it on every curve and day."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from compare.runs.estimates import Estimate, estimates, share_interval
from compare.runs.measures import curve_behind, curves_of, measure_ode, prevalence
from compare.runs.outcomes import Outcomes
from compare.verdict.evidence import take_evidence
from compare.verdict.findings import Delay, Judged, JudgedCapacity, JudgedCurve, Judgement
from compare.verdict.gaps import Gaps
from compare.verdict.lining_up import LiningUp
from compare.verdict.standard import (
    AGREES,
    DIFFERS,
    UNDECIDED,
    VERDICTS,
    Standard,
    all_of,
    any_of,
    verdict_on,
)
from ode.system import Array
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

MOST_RUNS_ESTIMATED = 1_000_000

_NEARLY_ALL, _AT_LEAST, _AT_MOST = 0.9, 0.8, 0.95
"""A share of runs, and what its interval must rule out to be taken as above or below that."""
_CLEARLY_LESS = 0.9
_FEW_RUNS = 20
_ROUNDING = 1e-6


def judge(scenario: Scenario, outcomes: Outcomes, ode: Array, standard: Standard) -> Judgement:
    return judge_by_day(scenario, outcomes, ode, standard)[0]


def judge_by_day(
    scenario: Scenario, outcomes: Outcomes, ode: Array, standard: Standard
) -> tuple[Judgement, dict[str, Array]]:
    """The judgement, and what each curve was judged on, as in I_mean, I_gap and I_reach."""
    names, recorded = outcomes.curves, outcomes.recording.alike(ode)
    names, twin = names if outcomes.has_incidence else names[:-1], curves_of(scenario, recorded)
    lining = LiningUp.of(outcomes, twin) if scenario.infectious else None
    evidence = take_evidence(scenario, outcomes.tables(), recorded, lining)
    chosen = tuple(name for name in names if name in (standard.curves or ())) or names
    tolerance = standard.tolerance
    blur, spacing = outcomes.recording.blur(ode), outcomes.recording.spacing
    plain_gaps = evidence.plain.every(spacing)
    curves = dict(zip(names, _curves(plain_gaps, twin, tolerance, False), strict=False))
    delay, lined_gaps = None, plain_gaps
    if lining and evidence.lined_up:
        lined_gaps = evidence.lined_up.widened(2 * blur)
        lined_up = _curves(lined_gaps, twin, tolerance, True)
        best = dict(zip(names, map(_better, curves.values(), lined_up), strict=True))
        plain, shapes = (all_of(each[name].verdict for name in chosen) for each in (curves, best))
        delay = _delay(Estimate.of(evidence.delays), tolerance * lining.rise, shapes)
        if delay.verdict != DIFFERS:  # lining up forgives chance, and not an ODE that is late
            curves = best
        delay = replace(delay, verdict=any_of(delay.verdict, plain))
    capacities = _capacities(outcomes.start, outcomes, recorded, chosen)
    if outcomes.takeoff.too_few:
        curves = {name: replace(each, low=0.0, verdict=UNDECIDED) for name, each in curves.items()}
    judged = {name: curves[name] for name in chosen}
    verdict = all_of(
        [each.verdict for each in judged.values()]
        + [each.verdict or AGREES for each in capacities.values()]
        + [delay.verdict if delay else AGREES]
    )
    needed = _runs_needed(judged.values(), delay, tolerance, outcomes)
    judgement = Judgement(
        verdict=verdict,
        runs_needed=needed if verdict == UNDECIDED else None,
        curve_error=curve_error(scenario, outcomes.mean, recorded),
        quantities=_quantities(scenario, outcomes, recorded, curves, delay, tolerance, needed),
        curves=judged,
        left_out={name: curves[name].verdict for name in names if name not in chosen},
        delay=delay,
        fade_out=len(evidence.faded) / len(outcomes.counted) if scenario.infectious else None,
        fade_out_day=float(np.median(evidence.faded)) if len(evidence.faded) else None,
        over_capacity=capacities,
        too_few=outcomes.takeoff.too_few,
        blur=float((blur / np.maximum(twin.max(axis=0), 1 / tolerance))[: len(names)].max()),
    )
    by_day: dict[str, Array] = {}
    for at, name in enumerate(names):
        gaps = lined_gaps if curves[name].lined_up else plain_gaps
        # Days between records are not judged, and they alone have no error.
        gap, reach = np.where(
            gaps.standard_error[:, at], [gaps.mean[:, at], gaps.half_width[:, at]], np.nan
        )
        by_day |= {f"{name}_mean": twin[:, at] + gap, f"{name}_gap": -gap, f"{name}_reach": reach}
    return judgement, by_day


def curve_error(scenario: Scenario, mean: Array, ode: Array) -> float:
    """The largest daily gap in prevalence, as a fraction of the peak of the agents' mean.

    With no infection, it is the largest gap in any compartment, over the largest count.
    """
    if scenario.infectious:
        agents, twin = prevalence(scenario, mean), prevalence(scenario, ode)
    else:
        agents, twin = (pools_of(scenario).totals(each)[:, :-1] for each in (mean, ode))
    gap, peak = float(np.abs(twin - agents).max()), float(agents.max())
    return gap / peak if peak else 0.0 if gap < _ROUNDING else math.inf


def verdict_on_mean(ode: float, agents: Estimate, tolerance: float) -> str:
    gap, allowed = abs(ode - agents.mean), tolerance * abs(agents.mean) + _ROUNDING
    return verdict_on(gap - agents.half_width, gap + agents.half_width, allowed)


def _curves(gaps: Gaps, ode: Array, tolerance: float, lined_up: bool) -> list[JudgedCurve]:
    """The interval takes in every mean inside the band, and so its peak's uncertainty too."""
    found = []
    for gap, reach, twin in zip(gaps.mean.T, gaps.half_width.T, ode.T, strict=True):
        size, mean = np.abs(gap), twin + gap
        lowest, peak, highest = (max(float((mean + k).max()), 1.0) for k in (-reach, 0, reach))
        least, most = max(float((size - reach).max()), 0.0), float((size + reach).max())
        low, high, day = least / highest, most / lowest, int(size.argmax())
        allowed = max(tolerance, 1 / peak)
        found.append(
            JudgedCurve(
                error=float(size[day] / peak),
                low=low,
                high=high,
                day=day,
                verdict=any_of(verdict_on(low, high, tolerance), verdict_on(least, most, 1)),
                ode=float(twin[day]),
                agents=max(float(mean[day]), 0.0),
                peak=peak,
                lined_up=lined_up,
                allowed=allowed,
                precision=float(reach.max() / peak * tolerance / allowed),
            )
        )
    return found


def _better(plain: JudgedCurve, lined_up: JudgedCurve) -> JudgedCurve:
    """The runs as they are, unless lining them up makes a difference."""
    if plain.verdict != lined_up.verdict:
        return min(plain, lined_up, key=lambda each: VERDICTS.index(each.verdict))
    helps = plain.verdict != AGREES and lined_up.high < _CLEARLY_LESS * plain.high
    return lined_up if helps else plain


def _delay(delay: Estimate, allowed: float, shapes: str) -> Delay:
    size, reach = abs(delay.mean), delay.half_width
    verdict = verdict_on(size - reach, size + reach, allowed)
    return Delay(delay.mean, delay.sd, delay.low, delay.high, allowed, verdict, shapes)


def _capacities(
    scenario: Scenario, outcomes: Outcomes, ode: Array, chosen: tuple[str, ...]
) -> dict[str, JudgedCapacity]:
    found, on_twin = {}, measure_ode(scenario, ode) if scenario.capacity else {}
    for name in scenario.capacity:
        over, days = outcomes.counted[f"days_over_{name}"] > 0, on_twin[f"days_over_{name}"]
        against = int((over != (days > 0)).sum())
        low, high = share_interval(against, len(over))
        if against > _NEARLY_ALL * len(over):
            verdict = DIFFERS if low > _AT_LEAST and not outcomes.takeoff.too_few else UNDECIDED
        else:
            verdict = AGREES if high < _AT_MOST else UNDECIDED
        found[name] = JudgedCapacity(days, float(over.mean()), verdict if name in chosen else None)
    return found


def _quantities(
    scenario: Scenario,
    outcomes: Outcomes,
    ode: Array,
    curves: dict[str, JudgedCurve],
    delay: Delay | None,
    tolerance: float,
    needed: int,
) -> dict[str, Judged]:
    """A run's peak is a maximum of noise, and the mean of its day may lie between two waves. So a
    quantity cannot fail where its curve passes."""
    found, measured = {}, measure_ode(scenario, ode)
    for name, agents in estimates(scenario, outcomes).items():
        curve = curves.get(curve_behind(scenario, name) or "")
        excuse = curve.verdict if curve else AGREES
        if name == "peak_day" and curve and curve.lined_up and delay:
            excuse = all_of((excuse, delay.verdict))
        verdict = any_of(verdict_on_mean(measured[name], agents, tolerance), excuse)
        found[name] = Judged(measured[name], verdict, needed if verdict == UNDECIDED else None)
    return found


def _runs_needed(
    curves: Iterable[JudgedCurve], delay: Delay | None, tolerance: float, outcomes: Outcomes
) -> int:
    """The runs that would shrink the open intervals to one side, if the errors stayed as they are.

    Errors and half-widths are in units of what is allowed. One part that differs would settle it,
    and agreeing takes them all.
    """
    open_ones = [
        (each.error / each.allowed, each.precision / tolerance)
        for each in curves
        if each.verdict == UNDECIDED
    ]
    if delay and delay.verdict == UNDECIDED:
        open_ones.append(
            (abs(delay.mean) / delay.allowed, (delay.high - delay.mean) / delay.allowed)
        )
    runs, counted = len(outcomes.runs), len(outcomes.counted)
    out, inside = list[float](), [1.5]
    for error, reach in open_ones:
        # An error is itself uncertain, so one that lands on the tolerance is not taken to be there.
        factor = (reach / max(abs(1 - error), min(reach / 3, 0.5))) ** 2
        (out if error - 1 > reach / 3 else inside).append(factor)
    factor = max(min(out), 1.5) if out else max(inside)
    if counted < _FEW_RUNS / 2 or outcomes.takeoff.too_few:  # their spread says little
        factor = 5 * _FEW_RUNS / min(counted, _FEW_RUNS)
    return _round_up(min(runs * factor, max(MOST_RUNS_ESTIMATED, 2 * runs)))


def _round_up(runs: float) -> int:
    """To two significant figures, since it is only an estimate."""
    step = 10 ** max(0, math.floor(math.log10(runs)) - 1)
    return int(math.ceil(runs / step) * step)
