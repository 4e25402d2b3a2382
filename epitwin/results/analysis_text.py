"""An analysis in words and tables."""

from compare.equations import AnalysisFindings
from epitwin.report.table import Table
from epitwin.results import groups, invasion_text
from epitwin.results.invasion_text import reproduction, state
from epitwin.wording import listed, number
from ode.theory.findings import Lifting, SteadyState
from scenarios.expressions.parser import split_name
from scenarios.schema import Scenario

_MOST_LIFTINGS_TOLD = 6
_MOST_COLUMNS = 9
_MOST_FORMULA_WIDTH = 70


def sentences(scenario: Scenario, findings: AnalysisFindings) -> list[str]:
    invasion = findings.invasion
    told = (
        invasion_text.invasion(scenario, findings)
        if invasion.infected
        else [no_infection(scenario)]
    )
    if frozen := findings.frozen:
        active = listed(f"interventions.{index}" for index in frozen.interventions)
        told.append(
            f"Rates vary in time, and were frozen at day {frozen.day:g}"
            f"{f', with {active} in force' if active else ''}. Choose another day with --day."
        )
    told += invasion_text.final_size(scenario, findings)
    told += groups.sentences(scenario, findings.groups, "ODE's")
    told += [_lifting(each) for each in findings.liftings[:_MOST_LIFTINGS_TOLD]]
    if (more := len(findings.liftings) - _MOST_LIFTINGS_TOLD) > 0:
        told.append(f"The summary lists {more:,} more liftings.")
    for index, each in enumerate(scenario.interventions):
        lifted = any(lifting.intervention == index for lifting in findings.liftings)
        if invasion.infected and each.end is not None and not lifted:
            told.append(f"interventions.{index} is not lifted between day 0 and the last day.")
    told += [_equilibrium(each) for each in findings.equilibria]
    kinds = {each.kind for each in findings.equilibria}
    wanted = ["disease-free", "endemic"] if invasion.infected else [] if kinds else [""]
    missing = (f"{kind} equilibrium".strip() for kind in wanted if kind not in kinds)
    if findings.equilibria_sought:
        told += [f"No {kind} was found." for kind in missing]
    else:
        told.append("Equilibria are not sought among so many groups and compartments.")
    if scenario.neighbourhood:
        ignored = f"ignores the {scenario.neighbourhood_key}, and is for people who mix at large."
        if findings.on_network:
            return [
                *invasion_text.on_network(scenario, findings.on_network),
                f"The rest {ignored}",
                *told,
            ]
        told.append(f"All of this {ignored}")
    return told


def no_infection(scenario: Scenario) -> str:
    if scenario.equations:
        return "R0 needs transitions: [equations] do not say which terms are new infections."
    return "There is no R0, since no transition is an infection. Give one a contact."


def tables(scenario: Scenario, findings: AnalysisFindings) -> list[Table]:
    drawn = [invasion_text.table(scenario, findings)] if findings.final_size else []
    shown = (e for e in findings.equilibria if 0 < len(e.variables) <= _MOST_COLUMNS)
    drawn += groups.tables(scenario, {}, findings.groups, "classic")
    return [*drawn, *map(_jacobian, shown)]


def _jacobian(found: SteadyState) -> Table:
    cells = found.jacobian_formula
    title = f"Jacobian at the {_name(found)}"
    if not cells or sum(max(map(len, c)) for c in zip(*cells, strict=True)) > _MOST_FORMULA_WIDTH:
        cells = [[number(value, 3) for value in row] for row in found.jacobian]
        title += f", where {state(found.state)}" if found.dimension else ""
    rows = [[f"d{name}/dt", *row] for name, row in zip(found.variables, cells, strict=True)]
    return Table(title, ["", *found.variables], rows)


def _lifting(lifting: Lifting) -> str:
    outcome = "no second wave follows"
    if lifting.second_wave:
        waning = lifting.before <= 1
        outcome = "a second wave follows" if waning else "cases go on rising"
    elif lifting.after > 1:
        outcome = "cases rise by under 1%, which is no second wave"
    return (
        f"Lifting interventions.{lifting.intervention} on day {lifting.day:g} takes R from "
        f"{reproduction(lifting.before, 4)} to {reproduction(lifting.after, 4)}: {outcome}."
    )


def _name(found: SteadyState) -> str:
    if found.kind == "steady state":
        return "steady states" if found.dimension else "steady state"
    return f"{found.kind} {'equilibria' if found.dimension else 'equilibrium'}"


def _equilibrium(found: SteadyState) -> str:
    by_group = any(name.endswith("]") for name in found.state)
    shown = found.eigenvalues[:1] if by_group else found.eigenvalues
    values = listed(_complex(z.real, z.imag) for z in shown)
    noun = "eigenvalues" if len(shown) > 1 else f"the {'leading ' * by_group}eigenvalue"
    at = found.stability + f", with {noun} {values}" * bool(values)
    if not found.dimension:
        there = "" if found.r is None else f" R is {number(found.r, 4)} there."
        return f"The {_name(found)} has {state(found.state)}. It is {at}.{there}"
    dimension = found.dimension
    free = listed(dict.fromkeys(split_name(name)[0] for name in found.free))
    shape = {1: "line", 2: "plane"}.get(dimension, f"set of {dimension} dimensions")
    told = f"The {_name(found)} form a {shape}, on which {free} can vary."
    if found.eigenvalue_formulas:
        told += f" Its eigenvalues are {listed(found.eigenvalue_formulas)}."
    if found.stable_where:
        told += f" Infection dies out where {found.stable_where}."
    if found.threshold:
        told += f" Stability changes at {state(found.threshold)}."
    return f"{told} At {state(found.state)} it is {at}."


def _complex(real: float, imaginary: float) -> str:
    if not imaginary:
        return number(real)
    return f"{number(real)} {'+' if imaginary > 0 else '-'} {number(abs(imaginary))}i"
