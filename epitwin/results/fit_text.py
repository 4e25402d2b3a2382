"""The tables, sentences and warnings of `fit`."""

import math
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from compare.fits.findings import (
    AgentDetails,
    Doubt,
    Estimate,
    ExponentialDetails,
    FitFindings,
    Flaw,
    Holdout,
    RatesDetails,
)
from epitwin.report.table import Table
from epitwin.wording import counted, interval, number, percent

_SCALES = {"people": "", "log": " of log cases", "share": " of the share of people"}
_FLAWS = {
    Flaw.UNSEEN: "The data cannot pin down {name}: it has no effect on them, or other unknowns "
    "can stand in for it. Fix it or another unknown, or match another series.",
    Flaw.LOOSE: "The data cannot pin down {name}: anything from {0:.3g} to {1:.3g} fits about as "
    "well. Fix it or another unknown, or add data.",
    Flaw.AT_BOUND: "{name} is at its bound of {0:.6g}, so the data do not pin it down there. "
    "Widen the bounds if you can.",
    Flaw.OVERDISPERSED: "The counts vary {0:,.1f} times as much as Poisson counts would, so the "
    "intervals may be too narrow, though they allow for it. Use --likelihood negative-binomial.",
    Flaw.RIDGE: "The best fit lies on a ridge, along which the unknowns trade off: {values} fits "
    "about as well.",
    Flaw.RIVAL: "A rival optimum fits about as well: {values}. The intervals span it too. Choose "
    "with bounds, as in --free NAME=LOW:HIGH, or fix an unknown.",
    Flaw.LONG_SWINGS: "The data stay on one side of the curve for long stretches, as when a model "
    "has the wrong shape or prevalence wanders by chance. So the intervals and bands may be too "
    "narrow.",
    Flaw.WRONG_START: "The outbreak runs further ahead of its first cases, or behind them, than "
    "chance explains, so the intervals may be too narrow. Add the first cases to --free.",
    Flaw.LOOSE_POSTERIOR: "The data cannot pin down {name}. Fix it, or add data.",
    Flaw.EDGE_OF_PRIOR: "The posterior of {name} reaches the edge of its prior, {0:.3g} to "
    "{1:.3g}. Widen that with --free {name}=LOW:HIGH.",
    Flaw.STILL_NARROWING: "The posterior was still narrowing at the end. Raise --generations.",
    Flaw.FEW_PARTICLES: "The posterior rests on about {0:.0f} particles. Raise --runs.",
    Flaw.REJECTED: "{0:,} proposals made no valid model and were rejected. The first: {name}",
    Flaw.ROUNDED: "The fitted initial {name} is {0:.3g}, but agents are whole people, so "
    "scenario.toml has {1}. To solve the fitted ODE, add --set {name}={0:.6g}.",
}


def warning(doubt: Doubt) -> str:
    values = _values(doubt.values)
    return _FLAWS[doubt.flaw].format(*doubt.numbers, name=doubt.subject, values=values)


def tables(fits: Sequence[FitFindings]) -> list[Table]:
    place = ["place"] if len({fit.place for fit in fits}) > 1 else []
    rivals = [_optima_table(fit, len(fits) > 1) for fit in fits if fit.optima]
    if all(fit.rank == 1 for fit in fits):
        return [_parameter_table(fits, [*place, "R²", "mse"] if place else []), *rivals]
    header = [*place, "model", "rank", "R²", "mse", "rmse"]
    if any(fit.holdout and fit.holdout.wis is not None for fit in fits):
        header += ["in 95% band", "interval score"]
    header += ["held-out rmse"] if fits[0].holdout else []
    rows = [[_cells(fit)[name] for name in header] for fit in fits]
    ranking = Table("Ranked by the last column: the fitted curve's error, in people", header, rows)
    return [_parameter_table(fits, [*place, "model"]), *rivals, ranking]


def _values(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {number(value)}" for name, value in values.items())


def _cells(fit: FitFindings) -> dict[str, str]:
    return {
        "place": fit.place or "",
        "model": fit.label,
        "rank": str(fit.rank),
        "R²": number(fit.r2, 5),
        "mse": number(fit.mse),
        "rmse": number(fit.rmse),
        "held-out rmse": number(fit.holdout.rmse if fit.holdout else None),
        "in 95% band": percent(fit.holdout.coverage_95 if fit.holdout else None),
        "interval score": number(fit.holdout.wis if fit.holdout else None),
    }


def _parameter_table(fits: Sequence[FitFindings], leading: list[str]) -> Table:
    rows = []
    for fit in fits:
        lead = [_cells(fit)[name] for name in leading]
        for name, each in [*fit.parameters.items(), *([(_r0_name(fit), fit.r0)] if fit.r0 else [])]:
            rows.append([*lead, name, number(each.value, 6), _span(each)])
            lead = [""] * len(lead)
    return Table("", [*leading, "parameter", "value", "95% interval"], rows)


def _r0_name(fit: FitFindings) -> str:
    """A scenario's rates may change with time, and one of its own parameters may be called R0."""
    return "R0 (mean rates)" if isinstance(fit.details, RatesDetails) else "R0 (day 0)"


def _optima_table(fit: FitFindings, named: bool) -> Table:
    rows = [
        [str(rank), name, number(each.value, 6), _span(each)]
        for rank, optimum in enumerate(fit.optima, 1)
        for name, each in optimum.items()
    ]
    title = "Optima that fit about equally well" + f": {fit.name}" * named
    return Table(title, ["optimum", "parameter", "value", "95% interval"], rows)


def _span(each: Estimate) -> str:
    blank = each.low == each.high or (math.isnan(each.low) and math.isnan(each.high))
    return "" if blank else interval(each.low, each.high)


def sentences(fit: FitFindings, several: bool, forecast: pd.DataFrame) -> list[str]:
    where = f" for {fit.place}" if fit.place else ""
    model = (
        f"The best model{where} is {fit.label}, which"
        if several
        else f"The {fit.label} model{where}"
    )
    sentences = [
        f"{model} has R² = {number(fit.r2, 5)} and a mean squared error{_SCALES[fit.scale]} "
        f"of {number(fit.mse)}, over {counted(fit.points, 'point')}."
    ]
    details = fit.details
    if fit.new_cases_rate:
        sentences.append(_trend(fit.new_cases_rate))
    if isinstance(details, ExponentialDetails) and details.doubling_time:
        days = number(details.doubling_time, 3)
        sentences.append(f"On the fitted curve, the running total doubles every {days} days.")
    sentences += _scores(fit.holdout) if fit.holdout else []
    for kind, ahead in details.forecast.items() if isinstance(details, RatesDetails) else ():
        when = ahead.peak_date or f"day {ahead.peak_day}"
        verb = "are still rising, at" if ahead.rising_at_end else "peak at"
        sentences.append(
            f"With the {kind} rates (R0 = {number(ahead.r0, 3)}), active cases {verb} "
            f"{number(ahead.peak)} on {when}."
        )
    if isinstance(details, AgentDetails):
        sampling = details.sampling
        sentences.append(
            f"The posterior rests on {counted(sampling.simulations, 'run')} in "
            f"{counted(sampling.generations, 'generation')}, and its 95% predictive band holds "
            f"{sampling.inside_band:.0%} of the data."
        )
    if isinstance(details, AgentDetails) and details.ode:
        sentences.append(f"A fit of the classic ODE to the same data gives {_values(details.ode)}.")
    own = forecast[(forecast["place"] == (fit.place or "")) & (forecast["model"] == fit.label)]
    for _, row in own.drop_duplicates("series", keep="last").iterrows():
        when = row["date"].date() if "date" in row else f"day {row['day']}"
        sentences.append(
            f"Its forecast of {row['series']} for {when} is {number(row['50'])}, with a 95% band "
            f"of {interval(row['2.5'], row['97.5'])}."
        )
    return sentences


def best_forecast(fits: Sequence[FitFindings]) -> list[str]:
    """For one place's fits, the best first. A forecast need not follow its fitted curve."""
    scores = {fit.label: fit.holdout.wis for fit in fits if fit.holdout and fit.holdout.wis}
    best = min(scores, key=scores.__getitem__, default=fits[0].label)
    if best == fits[0].label or fits[0].label not in scores:
        return []
    return [
        f"That ranks the fitted curves. The best forecast is that of {best}, with an interval "
        f"score of {number(scores[best])} against {number(scores[fits[0].label])}."
    ]


def _trend(rate: Estimate) -> str:
    if rate.low <= 0 <= rate.high:
        return "New cases are not clearly rising or falling."
    days, *ends = (math.log(2) / abs(each) for each in (rate.value, rate.low, rate.high))
    return (
        f"New cases {'double' if rate.value > 0 else 'halve'} every {number(days, 3)} days "
        f"(95% interval {interval(min(ends), max(ends), 3)})."
    )


def _scores(held: Holdout) -> Iterator[str]:
    yield (
        f"Over the last {counted(held.days, 'day')}, held out, its curve is off by "
        f"{number(held.rmse)} (root mean square); expecting no change is off by "
        f"{number(held.no_change_rmse)}."
    )
    if held.wis is not None:
        yield (
            f"The forecast's 95% band holds {percent(held.coverage_95)} of those rows, and its 50% "
            f"band {percent(held.coverage_50)}. Its weighted interval score is {number(held.wis)}, "
            f"against {number(held.no_change_wis)} for no change; less is better."
        )
