"""R0, growth and final size in words: the classic ODE's, and the agents' beside them."""

import math
from collections import defaultdict
from collections.abc import Mapping

from compare.equations import AnalysisFindings
from epitwin.report.table import Table
from epitwin.wording import MISSING, days, listed, number, percent
from ode.theory.findings import Invasion, OfAgents, OnNetwork, Yearly
from scenarios.expressions.parser import split_name
from scenarios.rules.roles import at_risk, roles
from scenarios.rules.traits import traits
from scenarios.schema import Scenario

_FEWER = 0.95
_CLUSTERED = 0.02


def invasion(scenario: Scenario, findings: AnalysisFindings) -> list[str]:
    found, frozen = findings.invasion, findings.frozen
    told = [*_r0(found), _growth(scenario, found)]
    if findings.yearly and frozen:
        told[0] = f"At the rates of day {frozen.day:g}, {told[0]}"
        told[-1] = f"At those rates, {told[-1][0].lower()}{told[-1][1:]}"
        told.insert(len(told) if frozen.day else 0, _yearly(findings.yearly))
    at_start, on_day_0 = findings.r_at_start, not (frozen and frozen.day)
    if on_day_0 and found.r0 and at_start is not None and at_start < _FEWER * found.r0:
        told.append(
            "That is with everyone susceptible. With the counts of day 0, R is "
            f"{number(at_start, 3)}{', and cases fall' * (at_start < 1 < found.r0)}."
        )
    return told + (_agents(scenario, found, findings.agents) if findings.agents else [])


def on_network(scenario: Scenario, found: OnNetwork) -> list[str]:
    fresh = f"with a new neighbour at each contact, R0 is {number(found.r0_annealed, 4)}"
    if found.r0 is None or (scenario.network and scenario.network.annealed):
        return [f"With the network's degrees, and {fresh}."]
    told = [
        f"From the network's degrees, R0 is {number(found.r0, 4)}. That is for many people who are "
        f"joined at random, and keep their neighbours; {fresh}."
    ]
    doubts = [
        f"its clustering is {number(found.clustering, 2)}, so cases compete for the same neighbours"
    ] * (found.clustering > _CLUSTERED)
    doubts += ["no connected part holds half of its people"] * (found.largest_part < 0.5)
    if doubts and found.r0 > 1:
        told.append(
            f"But {', and '.join(doubts)}. An R0 above 1 does not show that an epidemic can happen "
            "on this network."
        )
    if roles(scenario).reinfects:
        told.append("It counts each neighbour once, though people can be infected again.")
    return told


def final_size(scenario: Scenario, findings: AnalysisFindings) -> list[str]:
    """Hosts and vectors that are groups have the sentence by group alone."""
    if not (final := findings.final_size) or (findings.groups and findings.invasion.cycle):
        return []
    wholes = [(p, f"the {number(p.size)} in {listed(p.compartments)}") for p in final.populations]
    sizes = [_cases(scenario, each.people, each.share, whole) for each, whole in wholes]
    sizes = sizes or [_cases(scenario, final.people, final.share, "the population")]
    told = f"By day {scenario.days:,} the cases come to {'; and to '.join(sizes)}"
    told += "." if final.over else ", and it goes on."
    if final.frozen_limit is not None and (findings.frozen or not final.over) and len(sizes) == 1:
        rates = "Had the frozen rates held throughout, it would" if findings.frozen else "It will"
        told += f" {rates} end at {number(final.frozen_limit)}."
    if findings.agents and (theirs := findings.agents.final_size) and len(sizes) == 1:
        told += (
            " Among the agents, by the structured twin, they come to "
            f"{_cases(scenario, theirs.people, theirs.share, 'the population')}."
        )
    return [told]


def table(scenario: Scenario, findings: AnalysisFindings) -> Table:
    ode, agents, final = findings.invasion, findings.agents, findings.final_size
    sides: list[Invasion | OfAgents] = [ode, *([agents] if agents else [])]
    blank, rows = [MISSING] * (len(sides) - 1), []
    on_day = f" on day {findings.frozen.day:g}" if findings.yearly and findings.frozen else ""
    if year := findings.yearly:
        rows.append([f"R0 over {number(year.period)} days", reproduction(year.r0, 5), *blank])
    r0s = [MISSING if ode.r0_withheld else reproduction(each.r0, 5) for each in sides]
    rows.append([f"R0{on_day}{', a generation' * bool(ode.cycle)}", *r0s])
    if cycle := ode.cycle:
        cycles = (number((each.r0 or math.nan) ** cycle.generations, 5) for each in sides)
        rows.append([f"R0{on_day}, a cycle", *cycles])
    rows += [
        ["growth rate, a day", *(number(each.growth_rate, 5) for each in sides)],
        ["doubling time, days", *(number(each.doubling_time) for each in sides)],
        [
            f"herd-immunity threshold{', in every kind of host' * bool(cycle)}",
            *(percent(each.herd_immunity) for each in sides),
        ],
    ]
    infected, apart = f"infected by day {scenario.days:,}", final.populations if final else ()
    if len(apart) > 1:
        rows += [
            [f"{infected}, of {listed(p.compartments)}", number(p.people, 6), *blank] for p in apart
        ]
    else:
        finals = [final, *([agents.final_size] if agents else [])]
        rows.append([infected, *(number(each.people, 6) if each else MISSING for each in finals)])
    if (network := findings.on_network) and network.r0 is not None:
        shown = number(network.r0, 5)
        rows.append([f"R0{on_day} from the network's degrees", *[MISSING] * len(blank), shown])
    if agents:
        return Table(scenario.name, ["quantity", "classic ODE", "agents, mixing at large"], rows)
    return Table(f"{scenario.name}: classic ODE", ["quantity", "value"], rows)


def reproduction(value: float | None, digits: int) -> str:
    return "infinite" if value is None or math.isnan(value) else number(value, digits)


def state(counts: Mapping[str, float]) -> str:
    """In totals."""
    totals = defaultdict[str, float](float)
    for name, count in counts.items():
        totals[split_name(name)[0]] += count
    held = (f"{name} = {number(count, 6)}" for name, count in totals.items() if count)
    return listed(held) or "every value 0"


def _r0(found: Invasion) -> list[str]:
    r0, formula, counts = found.r0, found.r0_formula, found.r0_state or {}
    if found.r0_withheld:
        return ["R0 is not given, since these rates do not split into new cases and their course."]
    if r0 is None:
        return ["R0 is infinite, since some who pass the infection on never stop."]
    where = f", where {state(counts)}" if len(counts) > 1 else ""
    symbolic = formula and formula.strip("0123456789.e-")
    told = [f"R0 = {f'{formula} = ' if symbolic else ''}{number(r0, 5)}{where}."]
    if cycle := found.cycle:
        told[0] += (
            f" That is for one generation. For the cycle of {cycle.generations} that leads back "
            f"to the same kind of host, it is {number(cycle.r0, 3)}."
        )
    return told + ["It is the spectral radius of F V⁻¹, which has no short formula here."] * (
        not formula
    )


def _growth(scenario: Scenario, found: Invasion) -> str:
    if found.doubling_time is None:
        return "A few cases in a susceptible population do not grow into an epidemic."
    growth = f"Cases first double every {number(found.doubling_time)} days"
    if found.r0 is None:
        return f"{growth}."
    exposed = at_risk(scenario)
    several = len(found.r0_state or ()) > 1 and len(exposed) > 1
    whom = f" in each of {listed(exposed)}" * several
    if scenario.groups:
        whom, several = f"{whom} in every group", True
    immune = f"{percent(found.herd_immunity)}{whom} are immune"
    if found.cycle and several:
        one, every = percent(1 - 1 / found.cycle.r0), percent(found.herd_immunity)
        immune = f"{one} of one kind of host are immune, or {every} of every kind"
    if scenario.groups:
        return f"{growth}. They cannot grow once {immune}."
    return f"{growth}, and stop rising once {immune}."


def _yearly(year: Yearly) -> str:
    change = "neither grow nor fall"
    if abs(year.growth_rate) > 1e-9:
        time = days(math.log(2) / year.growth_rate)
        change = f"{'double' if year.growth_rate > 0 else 'halve'} every {time}"
    return (
        f"Over a whole period of {number(year.period)} days, R0 is {reproduction(year.r0, 3)}, "
        f"and on average a few cases {change}."
    )


def _agents(scenario: Scenario, ode: Invasion, agents: OfAgents) -> list[str]:
    told, r0 = [], reproduction(agents.r0, 3)
    if not math.isclose(agents.growth_rate, ode.growth_rate or 0, rel_tol=1e-3, abs_tol=1e-9):
        growth = f"double every {number(agents.doubling_time)} days"
        told.append(
            f"With their own stays, the agents have R0 = {r0}, and cases "
            f"{growth if agents.doubling_time else 'do not grow'}."
        )
    if (agents.doubling_time is None) != (ode.doubling_time is None):
        who = "agents" if agents.doubling_time else "classic ODE"
        told.append(f"The two lie on either side of 1: only the {who} can have an epidemic.")
    if traits(scenario).variation and agents.herd_immunity > 0 and agents.r0:
        told.append(
            "The more susceptible agents are infected first, so their cases stop rising once "
            f"{percent(agents.herd_immunity)} have been. Vaccination at random would still have to "
            f"reach {percent(1 - 1 / agents.r0)}."
        )
    return told


def _cases(scenario: Scenario, people: float, share: float, whole: str) -> str:
    if scenario.is_open:
        return number(people)
    if share > 1 and roles(scenario).reinfects:
        return f"{number(people)}, or {number(share, 3)} for each of {whole}"
    return f"{number(people)}, or {percent(share)} of {whole}"
