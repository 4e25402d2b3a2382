"""`[equations]`, and the equations that are printed for transitions."""

import numpy as np
import pytest

import epitwin
from ode.solver.integration import integrate
from ode.theory.conservation import equation_warnings
from ode.written.latex import latex_lines
from ode.written.text import equation_lines, text
from scenarios.expressions.parser import parse
from scenarios.expressions.tree import evaluate
from scenarios.reading.documents import to_document
from scenarios.reading.loading import from_document, load


def typed(equations, **tables):
    document = {"days": 50, "population": 1000, "compartments": {"S": 990, "I": 10, "R": 0}}
    parameters = {"b": 0.3, "g": 0.1, "h": "g / 2"}
    return from_document({**document, "parameters": parameters, "equations": equations, **tables})


@pytest.mark.parametrize("name", ["sirv", "seimr", "hospital", "crowd", "lattice", "lockdown"])
def test_printed_equations_solve_to_the_same_curves(name):
    scenario = load(name)
    sides = [line.partition(" = ")[2] for line in equation_lines(scenario)]
    equations = dict(zip(scenario.compartments, sides, strict=False))
    retyped = from_document({**to_document(scenario), "transitions": [], "equations": equations})
    expected, result = integrate(scenario).values[:, :-1], integrate(retyped)
    np.testing.assert_allclose(result.values[:, :-1], expected, atol=1e-6 * scenario.size)
    assert equation_warnings(retyped) == result.warnings == []


@pytest.mark.parametrize(
    "written",
    ["a - (b - c)", "a / (b * c)", "(-a)^2", "-a^2", "(a^b)^c", "a^b^c", "a * -b", "-(a + b)",
     "-(a * b) / c", "not (a > b or c)", "(a < b) < c", "(a or 0) and not b", "a^-b",
     "min(a, b - c)"],
)  # fmt: skip
def test_text_keeps_the_meaning(written):
    values = {"a": 1.5, "b": 2.0, "c": 3.5}
    again = parse(text(parse(written)))
    assert evaluate(again, values) == pytest.approx(evaluate(parse(written), values))


def test_latex():
    assert latex_lines(load("sir"))[2] == (
        r"\frac{dI}{dt} &= \frac{\beta \, S \, I}{N} - \gamma \, I \\"
    )


def test_only_the_unmatched_terms_are_named():
    scenario = typed({"S": "-b * I", "I": "I * (b * S / N - g)", "R": "g * I"})
    (warning,) = equation_warnings(scenario)
    assert warning.endswith(": -b * I in dS/dt; +I * b * S / N in dI/dt.")


def test_terms_that_cancel_by_value_are_not_blamed():
    assert equation_warnings(typed({"S": "-b*S*I/N", "I": "I*(b*S/N - g)", "R": "2*h*I"})) == []


def test_constant_equations_can_leak_too():
    assert "+1 in dS/dt" in equation_warnings(typed({"S": 1, "I": 0, "R": 0}))[0]


def test_a_missing_population_is_pointed_out():
    scenario = typed({"S": "-b*S*I/N", "I": "b*S*I/N", "R": 0}, population=None)
    assert "sum to 1,000, but N is 1." in equation_warnings(scenario)[0]


def test_a_negative_value_is_kept_and_its_day_named():
    result = integrate(typed({"S": -40, "I": 40, "R": 0}))
    assert result.frame.loc[50, "S"] == pytest.approx(990 - 2000)
    assert "S below zero on day 24.75" in result.warnings[0]


def test_the_hospital_equations_as_printed_are_faulted():
    with pytest.warns(epitwin.ResultWarning):
        warnings = " ".join(epitwin.solve("hospital-printed").summary["warnings"])
    for fault in ("do not conserve", "-beta * I0 in dS/dt", "1.099", "drive S below zero on day"):
        assert fault in warnings
    assert "d_n" not in warnings
