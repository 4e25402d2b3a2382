import json
import re
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

import epitwin

ROOT = Path(__file__).parents[2]
CHECKER = Draft7Validator(epitwin.schema())
FILES = [*ROOT.glob("scenarios/builtin/*.toml"), *ROOT.glob("tests/**/*.toml")]
BASE = 'days = 9\npopulation = 50\n{}\n[compartments]\nS = "rest"\nI = 1\n'
INFECTION = 'transitions = [{{ from = "S", to = "I", rate = 1, {} }}]'


def complaints(text):
    return [error.message for error in CHECKER.iter_errors(tomllib.loads(text))]


def test_the_published_copy_is_current_and_is_a_schema():
    published = json.loads((ROOT / "docs" / "scenario.schema.json").read_bytes())
    assert published == epitwin.schema(), "run: epitwin schema > docs/scenario.schema.json"
    Draft7Validator.check_schema(published)


def test_it_passes_every_scenario_that_we_ship_save_or_show():
    pages = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/**/*.md"))
    texts = re.findall(r"```toml\n((?:(?!```).)*\[compartments\].*?)```", pages, re.DOTALL)
    assert len(texts) >= 5 and len(FILES) >= 20
    texts += [path.read_text(encoding="utf-8") for path in FILES]
    texts += [epitwin.show(epitwin.load(name)) for name in epitwin.list()]
    assert not [each for text in texts for each in complaints(text)]


@pytest.mark.parametrize(
    "line",
    [
        INFECTION.format('contact = "I"'),
        INFECTION.format('contact = ["I"]'),
        INFECTION.format('contact = { I = "1/2" }'),
        'groups = { sizes = "sizes.csv", contacts = "m.csv" }',
        'groups = { sizes = { file = "sizes.csv" }, contacts = { file = "m.csv" } }',
        "groups = { sizes = { a = 1, b = 1 }, contacts = [[1, 2], [2, 1]] }",
        'groups = { sizes = [1, 1], contacts = { a = "m.csv", b = [[1, 2], [2, 1]] } }',
        'groups = { sizes = [1, 1], contacts = { a = { file = "m.csv", weight = 2 } } }',
        'groups = { sizes = [1, 1], contacts = { a = { matrix = { file = "m.csv" } } } }',
        "groups = { sizes = [1, 1], bands = 5, merge = [0] }",
        'groups = { sizes = { a = 1, b = 1 }, merge = { all = ["a", "b"] } }',
        'parameters = { a = { days = [0, 3], values = [1, 0.5], between = "lines" } }',
        'network = { kind = "households", sizes = { 1 = 0.5, 2 = 0.5 } }',
        'agents = { reporters = { S = "rest", I = ["a", "b"] }, arguments = { c = true } }',
    ],
)
def test_it_passes_each_form_that_loads(line):
    Path("m.csv").write_text("1,2\n2,1\n")
    Path("sizes.csv").write_text("1\n1\n")
    recovery = (
        "" if "transitions" in line else '\ntransitions = [{ from = "I", to = "S", rate = 1 }]'
    )
    Path("mine.toml").write_text(text := BASE.format(line + recovery))
    epitwin.load("mine.toml")
    assert not complaints(text)


@pytest.mark.parametrize(
    "line",
    [
        "dayz = 3",
        "version = 2",
        "grid = { width = 5 }",
        "grid = { width = 0, height = 5 }",
        "grid = { width = 5, height = 10, neighbours = 6 }",
        INFECTION.format('contacts = "I"'),
        INFECTION.format("contact = 1"),
        'transitions = [{ from = "I", to = "S", after = { dist = "weibull" } }]',
        'network = { kind = "ring" }',
        "groups = { sizes = [1, 1], contacts = [1, 2] }",
        "groups = { sizes = [1, 1], contacts = { a = { matrix = [[1]], wieght = 1 } } }",
        "parameters = { a = true }",
    ],
)
def test_it_fails_what_does_not_load(line):
    assert complaints(BASE.format(line))
