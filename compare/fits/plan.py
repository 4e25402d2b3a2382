"""What was asked of `fit`: checked, and then run for each model at each place."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from abm.batches.job import Job
from compare.fits import rates
from compare.fits.agents import Sampling, fit_agents
from compare.fits.curves import GrowthDays, fit_exponential, fit_logistic
from compare.fits.equations import fit_equations
from compare.fits.findings import FitFindings
from compare.fits.fitted import Fitted
from compare.fits.forecasts import Horizon
from compare.fits.free_parameters import bare_name, check_free, read_free, unknowns_of
from compare.fits.from_growth import STUDY_RECOVERY, follow_recipe, rate_names
from compare.fits.likelihoods import LIKELIHOODS
from compare.fits.matching import Match, Target, read_matches
from compare.fits.ranking import ranked
from compare.fits.reporting import Shares
from compare.observed.query import Query
from compare.observed.reader import Observed
from ode.twins.catalogue import named
from scenarios import limits, progress
from scenarios.errors import InputError, choose, whole_number
from scenarios.reading.loading import ScenarioLike, builtin_names, load
from scenarios.reading.overrides import short_key
from scenarios.rules.roles import roles
from scenarios.schema import Scenario

CURVES = ("exponential", "logistic", "rates")
_MOST_STARTS = _MOST_DAYS_AHEAD = 1000


@dataclass(frozen=True)
class Method:
    """How to fit. The fields are the options of `fit`."""

    free: Sequence[str] = ()
    match: Sequence[str] = ()
    twins: Sequence[str] = ("classic",)
    likelihood: str = "least-squares"
    starts: int = 6
    holdout: int = 0
    from_growth: bool = False
    growth_days: GrowthDays = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    agents: Sampling | None = None
    forecast: int = 0


class Plan:
    def __init__(self, models: Sequence[ScenarioLike], query: Query, method: Method) -> None:
        self.method, self._free = method, read_free(method.free)
        self.curves = [model for model in models if isinstance(model, str) and model in CURVES]
        self.scenarios = [_load(model) for model in models if model not in self.curves]
        self._check_options()
        self._shares = [Shares(each, method.match) for each in self.scenarios]
        self.scenarios = [each.declared(self._free, method.overrides) for each in self._shares]
        self.prepared = [self._at_place(population) for population in query.populations]
        if self.scenarios and not method.from_growth:
            check_free(self._free, self.prepared[0])
        self._matches = [read_matches(method.match, each) for each in self.prepared[0]]
        series = [match.series for matches in self._matches for match in matches]
        self._series = list(dict.fromkeys(series + ["cumulative"] * bool(self.curves)))
        self._check_series()
        usual = "cumulative" in self._series and (self.scenarios or self.curves != ["rates"])
        self.query = query.from_usual_start() if usual else query
        chosen = query.window.dated or query.window.wave or query.days_fixed
        self._starts_late = self.query != query and not chosen

    def run(self, job: Job) -> tuple[list[tuple[FitFindings, Fitted]], list[Observed]]:
        """Each place's fits in turn, the best first, and the data."""
        wanted = self._series + [*rates.SERIES] * ("rates" in self.curves)
        found = self.query.read(list(dict.fromkeys(wanted)))
        fits = []
        places = zip(found, self.query.populations, self.prepared, strict=True)
        for observed, population, scenarios in places:
            observed.check_population(population, ["cumulative"] * bool(self.curves))
            horizon = self._horizon(observed)
            own = [self._curve(name, observed, population, horizon) for name in self.curves]
            for scenario, matches, shares in zip(
                scenarios, self._matches, self._shares, strict=True
            ):
                if population is None:
                    self._remark_on_population(scenario, observed)
                own += self._scenario(scenario, matches, shares, observed, horizon, job)
            fits += ranked(own)
        return fits, found

    def _remark_on_population(self, scenario: Scenario, observed: Observed) -> None:
        """A built-in's population is seldom that of the data, and every rate hangs on it."""
        resized = any(key.startswith(("population", "grid")) for key in self.method.overrides)
        if scenario.origin in builtin_names() and scenario.population and not resized:
            (observed.warnings if observed.place else observed.notes).append(
                f"The fit takes {scenario.name}'s own population of {scenario.size:,}. "
                f"Give that of {observed.place or 'the data'} with --population."
            )

    def _horizon(self, observed: Observed) -> Horizon:
        method = self.method
        horizon = Horizon.of(observed, method.holdout, method.forecast)
        if method.forecast and method.holdout:
            observed.notes.append("The forecast makes no use of the days that are held out.")
        rises = any(match.is_rise for matches in self._matches for match in matches)
        if method.forecast and rises and horizon.step > 1:
            observed.notes.append(
                f"A forecast of new counts covers the {horizon.step} days up to its day, as a row "
                "of the data does."
            )
        if method.forecast and "rates" in self.curves:
            observed.warnings.append(
                "rates has its own forecast, with no bands, which --forecast does not change."
            )
        return horizon

    def _curve(
        self, name: str, observed: Observed, population: int | None, horizon: Horizon
    ) -> Fitted:
        method = self.method
        horizon = replace(horizon, ceilings={"cumulative": population} if population else {})
        if name == "exponential":
            return fit_exponential(observed, population, method.holdout, horizon)
        if name == "rates":
            return rates.fit_rates(observed, population, method.holdout)
        return fit_logistic(
            observed, population, method.holdout, horizon, method.starts, method.growth_days
        )

    def _scenario(
        self,
        scenario: Scenario,
        matches: list[Match],
        shares: Shares,
        observed: Observed,
        horizon: Horizon,
        job: Job,
    ) -> list[Fitted]:
        method, last = self.method, int(observed.frame.index[-1])
        if (end := last + method.forecast) > limits.DAYS:
            raise InputError(
                f"{observed.subject}: the fit reaches model day {end:,}, past the limit of "
                f"{limits.DAYS:,}. Take fewer --days, or set --first-day."
            )
        window = self.query.window
        if window.first_day is not None and self._starts_late and len(observed.earlier):
            observed.warnings.append(
                f"--first-day {window.first_day} applies to the first row with {window.start_at:g} "
                "cases. If it is meant for the file's first row, add --start-at 0."
            )
        if not scenario.equations or scenario.population:
            once = not roles(scenario).reinfects
            bounded = [m.series for m in matches if once or not m.is_incidence]
            observed.check_population(scenario.size, bounded)
            horizon = replace(horizon, ceilings=dict.fromkeys(bounded, scenario.size))
        asked = scenario.days if "days" in method.overrides else 1
        scenario = load(scenario, {"days": max(last, asked)})
        counts = method.likelihood != "least-squares" or method.agents is not None
        if method.from_growth:  # its R on day 0 is earlier cases
            matches = [replace(each, immune=()) for each in matches]
        target = Target(scenario, matches, observed, method.holdout, counts)
        if method.from_growth:
            days = method.growth_days
            return [follow_recipe(target, twin, method.holdout, days) for twin in method.twins]
        target.warnings += shares.warnings
        free = shares.bounded(self._free)
        unknowns = unknowns_of(scenario, free)
        progress.note(f"Fitting {', '.join(each.name for each in unknowns)} of {scenario.name}.")
        if method.agents:
            return [fit_agents(target, unknowns, free, method.agents, job, horizon)]
        return [
            fit_equations(target, unknowns, twin, method.likelihood, method.starts, horizon)
            for twin in method.twins
        ]

    def _at_place(self, population: int | None) -> list[Scenario]:
        """The scenarios with their settings. A setting that only some of them know is for those."""
        settings = self.method.overrides
        prepared = []
        for scenario in self.scenarios:
            changes: dict[str, Any] = {"population": population} if population else {}
            if self.method.from_growth:
                _, recovery = rate_names(scenario)
                if scenario.origin == "sir":  # its own γ is another study's
                    changes[recovery] = STUDY_RECOVERY
            for key, value in settings.items():
                if _knows(scenario, key) or not any(_knows(each, key) for each in self.scenarios):
                    changes[key] = value
            prepared.append(load(scenario, changes))
        return prepared

    def _check_options(self) -> None:
        method = self.method
        choose("--likelihood", method.likelihood, LIKELIHOODS)
        for twin in method.twins or [""]:
            named(twin)
        whole_number("--starts", method.starts, 1, _MOST_STARTS)
        whole_number("--holdout", method.holdout, 0)
        whole_number("--forecast", method.forecast, 0, _MOST_DAYS_AHEAD)
        names = [*self.curves, *(scenario.name for scenario in self.scenarios)]
        if not names or len(set(names)) < len(names):
            raise InputError("Give one model or more to fit, each with a name of its own.")
        given = {
            "--free": method.free,
            "--match": method.match,
            "--set": method.overrides,
            "--model": list(method.twins) != ["classic"],
            "--likelihood": method.likelihood != "least-squares",
            "--from-growth": method.from_growth,
            "--agents": method.agents,
        }
        unused = [] if self.scenarios else [(names[0], option) for option in given]
        if method.from_growth:
            unused += [
                ("--from-growth", o) for o in ("--free", "--match", "--likelihood", "--agents")
            ]
        if method.agents:
            unused += [("--agents", option) for option in ("--likelihood", "--model")]
        if method.from_growth and method.forecast:
            raise InputError("--from-growth fits nothing to --forecast from. Use --free instead.")
        for cause, option in unused:
            if given[option]:
                raise InputError(f"{option} does not apply to {cause}. Leave one of them out.")
        if method.growth_days and not (method.from_growth or "logistic" in self.curves):
            raise InputError("--growth-days is for --from-growth and logistic. Use --days instead.")

    def _check_series(self) -> None:
        if self.curves and self._series != ["cumulative"]:
            raise InputError(
                f"{self.curves[0]} is fitted to cumulative cases, so it cannot be ranked with a "
                f"fit to {self._series[0]}. Use --match CURVE=cumulative, or fit them apart."
            )


def _knows(scenario: Scenario, key: str) -> bool:
    name = short_key(key)
    return bare_name(name) in (*scenario.parameters, *scenario.compartments)


def _load(model: ScenarioLike) -> Scenario:
    if isinstance(model, str) and model.isidentifier() and not Path(model).exists():
        choose("model", model, [*CURVES, *builtin_names()])
    return load(model)
