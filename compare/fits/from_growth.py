"""A model set up from the growth rate, with nothing fitted (Bano, Rawat and Taplar, steps 5, 6)."""

from dataclasses import asdict

from compare.fits.curves import GrowthDays, growth
from compare.fits.equations import for_agents
from compare.fits.findings import Estimate, TwinDetails
from compare.fits.fitted import Fitted
from compare.fits.invasion import basic_number
from compare.fits.matching import Target
from ode.solver.integration import integrate
from scenarios.errors import InputError
from scenarios.reading.loading import load
from scenarios.rules.parameters import Parameters
from scenarios.schema import Scenario

STUDY_RECOVERY = 0.1
_LAG = 10
_RATE_NAMES = (("a", "b"), ("beta", "gamma"))


def rate_names(scenario: Scenario) -> tuple[str, str]:
    """What the scenario calls the study's a and b."""
    for names in _RATE_NAMES:
        if set(names) <= set(scenario.parameters) and {"I", "R"} <= set(scenario.compartments):
            return names
    raise InputError(
        f"--from-growth needs compartments I and R, and parameters a and b or beta and gamma, as "
        f"in sir, stress and crowd. {scenario.origin} lacks them. Fit it with --free instead."
    )


def follow_recipe(target: Target, twin: str, holdout: int, days: GrowthDays) -> Fitted:
    """a = r + b. R starts as the cases of ten days before, and I as those since."""
    scenario, observed = target.scenario, target.observed
    infection, recovery = rate_names(scenario)
    rate, _ = growth(observed, holdout, days)
    b = Parameters(scenario).number("--from-growth", recovery)
    first = observed.frame.index[0]
    if first:
        raise InputError("--from-growth starts its model on the first row. Give --first-day 0.")
    before = observed.earlier.loc[:-_LAG]
    removed = float(before.iloc[-1]) if len(before) else 0.0
    ill = float(observed.frame["cumulative"].iloc[0]) - removed
    if ill <= 0 or rate.value + b <= 0:
        raise InputError(
            f"{observed.subject}: there are no new cases in the ten days to {observed.label(0)}, "
            "or cases fall, so --from-growth has nobody to start from. Choose other days."
        )
    fixed = {recovery: b, "I": ill, "R": removed}
    values = {infection: rate.value + b, **fixed}
    ends = [max(each + b, 0) for each in asdict(rate).values()]
    solution = integrate(load(scenario, values), twin)
    runnable, rounding = for_agents(scenario, values)
    unseen = [] if len(before) else ["The data do not reach ten days back, so R starts at 0."]
    return Fitted(
        scenario.name,
        "from-growth",
        {
            "r": rate,
            infection: Estimate(*ends),
            **{name: Estimate(value, value, value) for name, value in fixed.items()},
        },
        target.rows(target.curves(solution.scenario, solution.table)),
        TwinDetails(scenario.size, target.pairs, twin),
        scale="share",
        scenario=runnable,
        notes=[*target.notes, *unseen],
        warnings=target.warnings,
        doubts=rounding,
        r0=Estimate(*(basic_number(load(scenario, values | {infection: a})) for a in ends)),
    )
