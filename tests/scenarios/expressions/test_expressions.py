import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epitwin
from scenarios.errors import InputError
from scenarios.expressions.intervals import bounds_of
from scenarios.expressions.machine import value_of
from scenarios.expressions.parser import parse
from scenarios.expressions.program import STACK_SIZE, assemble
from scenarios.expressions.text import text
from scenarios.expressions.tree import OPERATORS, Call, Constant, Name, evaluate, names
from scenarios.jit import kernel

VALUES = {"t": 12.0, "lambda": 2.0, "gamma": 0.5, "E": 3.0, "I": 4.0, "β": 0.25, "min": 7.0}
CASES = {
    "1 + 2 * 3": 7,
    "10 - 4 - 3": 3,
    "24 / 4 / 2": 3,
    "2 ^ 3 ^ 2": 512,
    "2 ** -1": 0.5,
    "-2 ^ 2": -4,
    "2 ^ -1 * 4": 2,
    "2 * -3": -6,
    "1_000 + .5 + 1e-1": 1000.6,
    "lambda * gamma + E * I * β": 4,
    "min(min, 9, 8)": 7,
    "max(0, t - 20)": 0,
    "10 <= t < 20": 1,
    "10 <= t < 11": 0,
    "(t > 1) + (t >= 12) + (t == 12) + (t != 12)": 3,
    "not t > 20 and I < 5": 1,
    "1 or 0 and 0": 1,
    "where(t < 5, 1 / 0, 3)": 3,
    "abs(-2) + floor(-1.5) + sqrt(16)": 4,
    "exp(log(5)) + sin(pi / 2) + cos(pi)": 5,
    "3 − 1": 2,
}


@kernel
def machine(code, time, counts, stack):
    return value_of(code, 0, time, counts, stack)


@pytest.mark.parametrize(("text", "expected"), CASES.items())
def test_arithmetic(text, expected):
    assert evaluate(parse(text), VALUES) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "ends too soon"),
        ("2 beta", "'beta' at column 3"),
        ("(1 + 2", "Close the bracket"),
        ("0,5", "decimals with a point"),
        ("t = 3", "=="),
        ("sqr(2)", "Did you mean 'sqrt'"),
        ("where(1, 2)", "Give it 3"),
        ("__import__('os')", "not a function"),
        ("a.b", "column 2"),
        ("(" * 200 + "1" + ")" * 200, "nested deeper"),
        ("-" * 500 + "1", "nested deeper"),
        ("1^" * 500 + "1", "nested deeper"),
        ("1+" * 5000 + "1", "longer than"),
        ("0<(" * 30 + "t" + ")<1" * 30, "middle of a chain"),
    ],
)
def test_what_cannot_be_read_says_why(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


PIECES = [*"()+-*/^,<>=. 019", "**", "t", "x", "and", "not", "min(", "where(", "log(", "1e999"]


@settings(max_examples=400)
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_gives_a_value_or_an_input_error(text):
    try:
        tree = parse(text)
    except InputError as error:
        assert "cannot read" in str(error)
    else:
        assert np.ndim(evaluate(tree, dict.fromkeys(names(tree), 2.0))) == 0


def random_tree(rng, depth):
    if depth == 0:
        return [Name("t"), Name("I"), Constant(float(rng.integers(-6, 7)) / 2)][rng.integers(3)]
    operator = list(OPERATORS)[rng.integers(len(OPERATORS))]
    position = list(OPERATORS).index(operator)
    arity = 3 if operator == "where" else 2 if position < list(OPERATORS).index("not") else 1
    return Call(operator, tuple(random_tree(rng, rng.integers(depth)) for _ in range(arity)))


def subtrees(tree):
    yield tree
    for part in getattr(tree, "arguments", ()):
        yield from subtrees(part)


def test_the_machine_and_its_bounds_match_numpy_on_random_trees():
    rng, stack, finite_bounds = np.random.default_rng(1), np.zeros(2 * STACK_SIZE), 0
    for _ in range(1500):
        tree = random_tree(rng, 3)
        code = assemble([tree], {"I": range(1)}).code
        start, fewest = rng.integers(0, 16) / 2, rng.integers(0, 4, 1)
        end, most = start + rng.choice([0, 0.5, 4]), fewest + rng.integers(0, 3)
        low, high = bounds_of(code, 0, (start, end), fewest, most, stack)
        finite_bounds += math.isfinite(high - low)
        for time in (start, end, rng.uniform(start, end)):
            count = rng.integers(fewest, most + 1)
            values = {"t": time, "I": float(count[0])}
            expected = float(evaluate(tree, values))
            assert machine(code, time, count, stack) == pytest.approx(expected, nan_ok=True)
            if all(np.isfinite(evaluate(part, values)) for part in subtrees(tree)):
                slack = 1e-12 * abs(expected)
                assert low - slack <= expected <= high + slack, tree
    assert finite_bounds > 1200


@pytest.mark.parametrize("signs", ["+", "+-", "*/", "+-*/"])
@pytest.mark.parametrize("terms", [102, 900])
def test_a_long_chain_has_the_value_that_python_gives_it(signs, terms):
    chance = random.Random(terms)
    text = "7" + "".join(chance.choice(signs) + chance.choice("23") for _ in range(terms - 1))
    assert evaluate(parse(text), {}) == pytest.approx(eval(text), rel=1e-12)


def test_a_rate_of_102_terms_runs():
    changes = {"days": 5, "population": 1000, "transitions.1.rate": "+".join(["I/N/102"] * 102)}
    short = epitwin.solve("sir", overrides=changes | {"transitions.1.rate": "I/N"}).frame
    long = epitwin.solve("sir", overrides=changes).frame
    assert long.to_numpy() == pytest.approx(short.to_numpy())
    assert epitwin.simulate("sir", 1, 1, overrides=changes).frame["S"].iloc[-1] <= 1000


@pytest.mark.parametrize(
    ("written", "value"), [("not (a and b - 3)", 1), ("12 / -(a * b)", -2), ("-(a * b) + 1", -5)]
)
def test_a_formula_is_printed_with_the_brackets_that_it_needs(written, value):
    assert evaluate(parse(text(parse(written))), {"a": 2, "b": 3}) == value
