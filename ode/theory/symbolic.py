"""Formulas for R0 and the Jacobian, as SymPy objects built from expression trees.

SymPy has no time limit, so each step here is one whose cost is known, and gives up with
`UnwieldyError` when a formula would be too long to read.
"""

import math
import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeAlias

import sympy

from ode.system import Array
from ode.theory.autonomous import Autonomous
from ode.written.latex import with_greek_macros
from ode.written.text import INFECTIVITY, SEASON, mean_infectivity, terms
from scenarios.expressions.parser import parse
from scenarios.expressions.tree import Call, Constant, Expression, Name, evaluate, substitute
from scenarios.rules.parameters import Parameters
from scenarios.rules.roles import roles

Formula: TypeAlias = Any

SIZE = sympy.Symbol("N")

_MOST_OPERATIONS = 250
_MOST_TERMS = 150
_MOST_IN_A_CYCLE = 3
_SMOOTH: dict[str, Callable[..., Formula]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "negate": operator.neg,
    **{name: getattr(sympy, name) for name in ("exp", "log", "sqrt", "sin", "cos")},
}


class UnwieldyError(Exception):
    """There is no formula of a readable length."""


class Formulas:
    """The frozen equations near one state: each `where`, `min` and so on takes its branch there."""

    def __init__(self, system: Autonomous, state: Array) -> None:
        scenario = system.scenario
        if scenario.groups:
            raise UnwieldyError
        self.scenario, self.symbols = scenario, [sympy.Symbol(c) for c in scenario.compartments]
        self.values = Parameters(scenario, system.regime.active, system.day).every()
        self.values |= {"t": system.day} | ({"N": state.sum()} if scenario.is_open else {})
        self.values |= dict(zip(scenario.compartments, state.tolist(), strict=True))
        self._meanings: dict[Expression, Expression] = {
            SEASON: Constant(system.regime.season),
            INFECTIVITY: mean_infectivity(scenario),
        }
        self._terms = terms(scenario)
        if sum(map(len, self._terms.values())) + len(scenario.equations) ** 2 > _MOST_TERMS:
            raise UnwieldyError

    def derivative(self, index: int, transitions: set[int] | None = None) -> Formula:
        """A compartment's derivative, or the part of it that comes from some transitions."""
        name = self.symbols[index].name
        if self.scenario.equations:
            return self._convert(parse(self.scenario.equations[name]))
        chosen = (
            t for t in self._terms[name] if transitions is None or t.transition in transitions
        )
        return sympy.Add(*(term.sign * self._convert(term.size) for term in chosen))

    def reproduction_number(self, infected: list[int], at: dict[int, Formula]) -> Formula:
        """The spectral radius of F V⁻¹, with the compartments in `at` replaced."""
        new = set(roles(self.scenario).new_cases)
        births = self._jacobian([self.derivative(i, new) for i in infected], infected, at)
        others = set(range(len(self.scenario.transitions))) - new
        moves = -self._jacobian([self.derivative(i, others) for i in infected], infected, at)
        entered = [row for row in range(len(infected)) if any(births[row, :])]
        stays = sympy.Matrix.hstack(*(_solve(moves, row) for row in entered))
        generations = (births[entered, :] * stays).applyfunc(_tidy) if entered else sympy.zeros(1)
        radii = [radius for block in _blocks(generations) if (radius := _largest(block)) != 0]
        return (
            radii[0] if len(radii) == 1 else sympy.Function("max")(*radii) if radii else sympy.S(0)
        )

    def jacobian(
        self, kept: list[int], groups: dict[int, list[int]], at: dict[int, Formula]
    ) -> Formula:
        """In the `kept` compartments. `groups` gives each of the others the total it is part of."""
        whole = self._jacobian(map(self.derivative, kept), range(len(self.symbols)), at)
        for dropped, group in groups.items():
            for index in set(group) - {dropped}:
                whole[:, index] -= whole[:, dropped]
        return whole[:, kept]

    def value(self, formula: Formula) -> complex:
        numbers = {sympy.Symbol(name): sympy.Float(value) for name, value in self.values.items()}
        try:
            return complex(formula.xreplace(numbers).replace(sympy.Function("max"), sympy.Max))
        except (TypeError, ValueError):  # it is undefined at this state
            return complex("nan")

    def _jacobian(
        self, sides: Iterable[Formula], columns: Iterable[int], at: dict[int, Formula]
    ) -> Formula:
        places = {self.symbols[index]: sympy.S(value) for index, value in at.items()}
        symbols = [self.symbols[index] for index in columns]
        rows = [[_short(side.diff(s).xreplace(places)) for s in symbols] for side in sides]
        return sympy.Matrix(rows)

    def _convert(self, expression: Expression) -> Formula:
        return _short(self._formula(substitute(expression, {}), powers=0))

    def _formula(self, expression: Expression, powers: int) -> Formula:
        if isinstance(expression, Constant):
            return _number(expression.value)
        if isinstance(expression, Name):
            meaning = self._meanings.get(expression)
            return self._convert(meaning) if meaning else sympy.Symbol(expression.name)
        name, arguments = expression.operator, expression.arguments
        if name not in _SMOOTH:
            return self._formula(self._branch(expression), powers)
        if name in ("^", "exp"):
            exponent = arguments[-1]
            small = isinstance(exponent, Constant) and abs(exponent.value) <= 16
            # SymPy would work out a tower of powers to its last digit.
            if powers > 1 or (not small and (powers or isinstance(exponent, Constant))):
                raise UnwieldyError
            powers += 1
        return _SMOOTH[name](*(self._formula(argument, powers) for argument in arguments))

    def _branch(self, call: Call) -> Expression:
        values = [float(evaluate(argument, self.values)) for argument in call.arguments]
        if call.operator == "where":
            return call.arguments[1 if values[0] else 2]
        if call.operator in ("min", "max"):
            return call.arguments[(values[0] > values[1]) == (call.operator == "min")]
        if call.operator == "abs":
            return Call("negate", call.arguments) if values[0] < 0 else call.arguments[0]
        return Constant(float(evaluate(call, self.values)))


def eigenvalues(matrix: Formula) -> list[Formula]:
    """Those of a matrix that falls into blocks of one or two rows."""
    return [value for block in _blocks(matrix) for value in _roots(block)]


def written(formula: Formula, latex: bool) -> str:
    decimals = formula.atoms(sympy.Float)
    formula = formula.xreplace({each: _number(float(f"{float(each):.6g}")) for each in decimals})
    if latex:
        return with_greek_macros(sympy.latex(formula))
    return str(sympy.sstr(formula, full_prec=False)).replace("**", "^")


def _blocks(matrix: Formula) -> list[Formula]:
    return [matrix[rows, rows] for rows in matrix.strongly_connected_components()]


def _roots(block: Formula) -> list[Formula]:
    if block.rows == 1:
        return [block[0, 0]]
    if block.rows > 2:
        raise UnwieldyError
    a, b, c, d = block
    spread = sympy.sqrt(_tidy((a - d) ** 2 + 4 * b * c))
    return [_tidy((a + d + sign * spread) / 2) for sign in (1, -1)]


def _largest(block: Formula) -> Formula:
    """A block of rank one, as when all share one force of infection, has its trace."""
    cells = [(row, column) for row in range(1, block.rows) for column in range(1, block.rows)]
    if all(block[0, 0] * block[r, c] == block[r, 0] * block[0, c] for r, c in cells):
        return _tidy(block.trace())
    return _roots(block)[0]


def _solve(moves: Formula, entered: int) -> Formula:
    """The time spent in each compartment by one who enters `entered`: a column of V⁻¹."""
    stays = sympy.zeros(moves.rows, 1)
    for rows in moves.strongly_connected_components():  # each depends on earlier ones alone
        arrivals = sympy.eye(moves.rows)[rows, entered] - moves[rows, :] * stays
        block = moves[rows, rows]
        if len(rows) > _MOST_IN_A_CYCLE:
            raise UnwieldyError
        # Placeholders keep SymPy from multiplying out the entries.
        entries = {sympy.Dummy(): entry for entry in block}
        pattern = sympy.Matrix(*block.shape, [k if v != 0 else 0 for k, v in entries.items()])
        inverse = (pattern.adjugate() / pattern.det()).xreplace(entries)
        for row, stay in zip(rows, inverse * arrivals, strict=True):
            stays[row] = _tidy(stay)
    return stays


def _number(value: float) -> Formula:
    """Whole numbers and fractions such as 1/14 stay exact, as does π. Decimals stay decimals."""
    if 0 < abs(value) < 1e6 and round(value, 6) != value:
        turns = Fraction(value / math.pi).limit_denominator(2000)
        if math.isclose(turns * math.pi, value, rel_tol=1e-14):
            return sympy.Rational(turns.numerator, turns.denominator) * sympy.pi
    if abs(value) < 1e9 and (value.is_integer() or round(value, 6) != value):
        fraction = Fraction(value).limit_denominator(1000)
        if float(fraction) == value:
            return sympy.Rational(fraction.numerator, fraction.denominator)
    return sympy.Float(value)


def _short(formula: Formula) -> Formula:
    if sympy.count_ops(formula) > _MOST_OPERATIONS:
        raise UnwieldyError
    return formula


def _tidy(formula: Formula) -> Formula:
    return sympy.factor_terms(_short(formula))
