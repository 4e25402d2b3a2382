"""Pools: the people of one compartment in one group. Engines and twins keep a count for each.

They are numbered compartment by compartment, so with no groups a pool is just a compartment. A
*table* has a column for each pool, and then each group's incidence.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import suggest
from scenarios.expressions.parser import indexed, split_name
from scenarios.expressions.tree import Expression, evaluate, names
from scenarios.rules.bands import bands_of
from scenarios.schema import Scenario

if TYPE_CHECKING:
    import pandas as pd

OUTSIDE = -1
"""Where arrivals come from, and departures go."""


@dataclass(frozen=True)
class Pools:
    compartments: tuple[str, ...]
    groups: tuple[str, ...]
    """Empty if the scenario has none."""

    @cached_property
    def width(self) -> int:
        """The pools in a compartment."""
        return len(self.groups) or 1

    @property
    def several(self) -> tuple[str, ...]:
        """The groups, if they have results of their own. One alone is the whole population."""
        return self.groups if self.width > 1 else ()

    @cached_property
    def count(self) -> int:
        return len(self.compartments) * self.width

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """Of a table."""
        every = (*self.compartments, "incidence")
        return tuple(indexed(name, group) for name in every for group in self.several or [None])

    @property
    def labels(self) -> tuple[str, ...]:
        return self.columns[: self.count]

    @cached_property
    def spans(self) -> dict[str, range]:
        """The pools that each name in an expression is the sum of."""
        count, width = self.count, self.width
        found = {name: range(at, at + 1) for at, name in enumerate(self.labels)}
        found |= {n: range(at * width, (at + 1) * width) for at, n in enumerate(self.compartments)}
        found |= {
            indexed(n, g): found[n] for n in self.compartments for g in self.groups if width == 1
        }
        found |= {indexed("N", g): range(at, count, width) for at, g in enumerate(self.groups)}
        return found | {"N": range(count)}

    def at(self, compartment: str, group: int) -> int:
        return self.spans[compartment][group] if compartment else OUTSIDE

    def of(self, named: Iterable[str]) -> list[int]:
        return [pool for name in named for pool in self.spans[name]]

    def columns_of(self, named: Iterable[str]) -> list[int]:
        """Of a table, for names such as `I`, `I[elder]` and `incidence`."""
        return [
            at
            for name in named
            for at, column in enumerate(self.columns)
            if name in (column, split_name(column)[0])
        ]

    def compartment(self, pool: int) -> str:
        return self.compartments[pool // self.width]

    def value(self, expression: Expression, time: Any, counts: NDArray[Any]) -> Any:
        """With the pools along the first axis of `counts`."""
        spans = {name: self.spans[name] for name in names(expression) if name != "t"}
        sums = {n: counts[s.start : s.stop : s.step].sum(0, float) for n, s in spans.items()}
        return evaluate(expression, sums | {"t": time})

    def by_group(self, table: NDArray[Any]) -> NDArray[Any]:
        """Indexed [..., compartment or incidence, group]. Totals come out as one group."""
        return table.reshape(*table.shape[:-1], len(self.compartments) + 1, -1)

    def is_split(self, table: NDArray[Any]) -> bool:
        """Whether it has several groups' columns. Runs from elsewhere have totals alone."""
        return bool(table.shape[-1] > len(self.compartments) + 1)

    def totals(self, table: NDArray[Any]) -> NDArray[Any]:
        """With the scenario's `columns`."""
        return self.by_group(table).sum(axis=-1) if self.is_split(table) else table


def pools_of(scenario: Scenario) -> Pools:
    groups = bands_of(scenario.groups).names if scenario.groups else ()
    return _pools(tuple(scenario.compartments), groups)


def whole_frame(scenario: Scenario, table: NDArray[Any], index: "pd.Index") -> "pd.DataFrame":
    """The totals, and then any groups' columns."""
    import pandas as pd

    pools = pools_of(scenario)
    if not pools.several:
        return pd.DataFrame(table, index, _labels(pools.columns).copy())
    values = np.hstack([pools.totals(table), table])
    return pd.DataFrame(values, index, [*scenario.columns, *pools.columns])


@lru_cache(maxsize=8)
def _labels(columns: tuple[str, ...]) -> "pd.Index":
    """pandas takes a quarter of a solve's time to make an index of text."""
    import pandas as pd

    return pd.Index(list(columns))


def group_frame(scenario: Scenario, table: NDArray[Any], index: "pd.Index") -> "pd.DataFrame":
    """The rows of a table with the scenario's columns, and `group` last in the index."""
    import pandas as pd

    pools, width = pools_of(scenario), pools_of(scenario).width
    if not pools.groups:
        raise scenario.error("groups", "there are none, so .frame has it all. Add [groups].")
    rows = pools.by_group(table).swapaxes(1, 2).reshape(len(table) * width, len(scenario.columns))
    outer = index if index.nlevels > 1 else pd.MultiIndex.from_arrays([index])
    levels = pd.MultiIndex(
        [*outer.levels, pools.groups],
        [*(codes.repeat(width) for codes in outer.codes), np.tile(np.arange(width), len(table))],
        names=[*index.names, "group"],
    )
    return pd.DataFrame(rows, levels, list(scenario.columns))


def group_index(scenario: Scenario, key: str, group: str) -> int:
    groups = pools_of(scenario).groups
    if group not in groups:
        remedy = suggest(group, groups) if groups else "Add a [groups] table."
        raise scenario.error(key, f"unknown group '{group}'. {remedy}")
    return groups.index(group)


def check_length(scenario: Scenario, key: str, values: tuple[Any, ...]) -> None:
    groups = pools_of(scenario).groups
    if not groups:
        raise scenario.error(
            key, "a list has a value for each group. Add a [groups] table, or give one number."
        )
    if len(values) != len(groups):
        raise scenario.error(
            key,
            f"the list has {len(values)} values, and there are {len(groups)} groups. "
            f"Give one for each, from {groups[0]} to {groups[-1]}, or one number for all.",
        )


_pools = lru_cache(maxsize=16)(Pools)
