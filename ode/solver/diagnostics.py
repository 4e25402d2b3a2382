"""Warnings about a solution: values below zero, and a step that is too coarse."""

from collections.abc import Callable

import numpy as np

from ode.solver.segments import day_text
from ode.system import Array, smallest_value
from scenarios.schema import Scenario

COARSE = 0.01
"""A fixed step is too coarse if it misses by more than this share of a compartment's peak."""

_NOISE = 1e-7


def negative_values(scenario: Scenario, counts: Array, at: Callable[[Array], Array]) -> list[str]:
    """A warning for each compartment that typed equations take below zero at a whole day."""
    warnings, smallest = [], smallest_value(counts[0])
    for index, name in enumerate(scenario.compartments):
        values = counts[:, index]
        below = values < -_NOISE * np.maximum(np.maximum.accumulate(values), smallest)
        if below.any():
            day = int(below.argmax())
            times = np.linspace(max(day - 1, 0), day, 201)
            time = times[(at(times)[:, index] < 0).argmax()]
            warnings.append(
                f"The equations drive {name} below zero on day {day_text(time)}, and as low as "
                f"{values.min():.3g}. A term that takes from {name} should vanish with it."
            )
    return warnings


def step_error(counts: Array, exact: Array) -> float:
    peaks = np.abs(exact).max(axis=0)
    return float((np.abs(counts - exact).max(axis=0) / np.where(peaks > 0, peaks, np.inf)).max())


def step_warnings(
    scenario: Scenario, counts: Array, error: float, method: str, step: float
) -> list[str]:
    """`counts` are the method's own, before any below zero were shown as zero."""
    warnings = []
    if error > COARSE:
        warnings.append(
            f"The step {step:g} is too coarse: {method} misses the adaptive solution by up to "
            f"{100 * error:.3g}% of a compartment's peak. Give a smaller --step."
        )
    below = np.argwhere(counts < -_NOISE * counts.max(axis=0))
    if below.size and not scenario.equations:
        day, index = below[0]
        warnings.append(
            f"The step {step:g} takes {scenario.columns[index]} below zero on day {day}, where "
            "it is shown as 0. Give a smaller --step."
        )
    return warnings
