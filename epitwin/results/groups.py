"""Results by group: their frames, their table and their sentence."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from compare.runs.groups import InGroup, is_a_share
from epitwin.report.table import Table
from epitwin.wording import MISSING, number, percent
from scenarios.errors import InputError
from scenarios.rules.pools import group_frame, pools_of
from scenarios.schema import Scenario

FIGURE = "groups.png"
_MOST_ROWS = 20


def totals_of(scenario: Scenario, frame: pd.DataFrame) -> pd.DataFrame:
    """A saved frame has the totals, and then any groups' columns."""
    return frame[[name for name in scenario.columns if name in frame]] if scenario.groups else frame


def by_group(scenario: Scenario, frame: pd.DataFrame) -> pd.DataFrame:
    columns = list(pools_of(scenario).columns)
    if scenario.groups and columns[0] not in frame:
        raise InputError("These runs were read as totals, so .frame has it all.")
    return group_frame(scenario, frame.reindex(columns=columns).to_numpy(), frame.index)


def sentences(scenario: Scenario, groups: Mapping[str, InGroup], whose: str) -> list[str]:
    rates = {name: each.attack_rate for name, each in groups.items() if each.size}
    if len({_shown(scenario, each) for each in rates.values()}) < 2:
        return []
    ends = (choose(rates, key=rates.__getitem__) for choose in (min, max))
    low, high = (f"{_shown(scenario, rates[name])} in {name}" for name in ends)
    what = "attack rate goes" if is_a_share(scenario) else "cases for each person of day 0 go"
    return [f"By group, the {whose} {what} from {low} to {high}."]


def tables(
    scenario: Scenario, agents: Mapping[str, InGroup], ode: Mapping[str, InGroup], model: str
) -> list[Table]:
    if not (groups := agents or ode):
        return []
    what = "attack rate" if is_a_share(scenario) else "cases a person"
    header = ["group", "people", what, "95% interval", "peak"] if agents else ["group", "people"]
    header += [f"{model} ODE", "its peak"] if agents and ode else [what, "peak"] * bool(ode)
    names = list(groups)
    title = "By group, with the first cases"
    if len(names) > _MOST_ROWS:
        step = -(-len(names) // _MOST_ROWS)
        names, title = names[::step], f"{title}: one in {step} of {len(names)}. The summary has all"
    rows = []
    for name in names:
        row = [name, number(groups[name].size)]
        for each in (side[name] for side in (agents, ode) if side):
            row.append(_shown(scenario, each.attack_rate))
            if each is agents.get(name):
                ends = [_shown(scenario, end) for end in (each.low, each.high)]
                row.append(MISSING if MISSING in ends else " to ".join(ends))
            row.append(f"{number(each.peak)} on day {each.peak_day:,}")
        rows.append(row)
    return [Table(title, header, rows)]


def _shown(scenario: Scenario, rate: float | None) -> str:
    if not is_a_share(scenario):
        return number(rate, 3)
    return f"{rate:.1%}" if rate is not None and 0.01 <= rate < 0.9995 else percent(rate)
