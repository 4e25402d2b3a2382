"""Exported files against `solve`, whose compiled equations share no formula with them."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import epitwin
from epitwin.cli import cli
from tests.ode.written import tools
from tests.ode.written.cases import TEXTS, case

pytestmark = pytest.mark.filterwarnings("ignore::epitwin.ResultWarning")
every_tool = pytest.mark.parametrize("to", ["python", "r", "sbml"])

SYSTEMS = [
    *((name, "classic") for name in epitwin.list()),
    *((name, "classic") for name in ("policies", "tables", "sliding", "trough", "names")),
    *((name, "structured") for name in ("hubs", "malaria", "stays", "groups", "cohorts")),
    ("network", "structured"),
    *((name, "pair") for name in ("lattice", "grid", "town", "cohorts", "network")),
    ("households", "households"),
    ("homes", "households"),
]


def load(name, **overrides):
    return case(name, **overrides) if name in TEXTS else epitwin.load(name, overrides)


def run(scenario, model, to, **parameters):
    if to == "sbml":
        pytest.importorskip("libsbml")
        return tools.sbml(epitwin.export(scenario, model, to=to), scenario.days, **parameters)
    return getattr(tools, to)(epitwin.export(scenario, model, to=to), **parameters)


def solved(scenario, model="classic"):
    return epitwin.solve(scenario, model).frame


def offered(scenario, model):
    return re.findall(r'"(\w+)":', epitwin.export(scenario, model, to="python").split("}")[0])


@pytest.mark.parametrize(
    "to", ["python", *(pytest.param(to, marks=pytest.mark.slow) for to in ("r", "sbml"))]
)
@pytest.mark.parametrize(("name", "model"), SYSTEMS)
def test_the_real_tool_gives_the_curves_of_solve(name, model, to):
    scenario = load(name)
    assert tools.error(run(scenario, model, to), solved(scenario, model)) < 1e-5


@pytest.mark.parametrize(("name", "model"), [("names", "classic"), ("lattice", "pair")])
def test_the_python_file_prints_a_csv_with_no_epitwin(name, model):
    scenario = load(name)
    found = tools.python_script(epitwin.export(scenario, model, to="python"))
    assert found.index.tolist() == list(range(scenario.days + 1))
    assert tools.error(found, solved(scenario, model)) < 1e-5


@every_tool
def test_an_epidemic_has_the_final_size_of_theory(to):
    """Kermack and McKendrick: log(S0 / S) = R0 · (N − S) / N."""
    scenario = epitwin.load("sir", {"beta": 0.5, "gamma": 0.2})
    left = run(scenario, "classic", to)["S"].to_numpy()
    assert np.log(left[0] / left[-1]) == pytest.approx(2.5 * (1 - left[-1] / scenario.size), 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "model", "to", "built_in"),
    [
        *(("policies", "classic", to, "") for to in ("python", "r", "sbml")),
        ("tables", "classic", "python", "waning care back"),
        ("stays", "classic", "python", "gamma"),
        ("stays", "structured", "python", "gamma stay faster"),
        ("groups", "structured", "python", "gamma leave mu"),
        ("town", "pair", "python", "gamma careful stay"),
        ("cohorts", "pair", "python", ""),
        ("households", "households", "python", ""),
    ],
)
def test_an_edited_parameter_acts_as_in_the_scenario(name, model, to, built_in):
    """Of the rest, some are unused, and tables, lists and formulas have other names."""
    scenario = load(name)
    live = [each for each in offered(scenario, model) if each in scenario.parameters]
    assert set(scenario.parameters) - set(live) == set(built_in.split())
    edits = {each: scenario.parameters[each] * (1.11 - at / 99) for at, each in enumerate(live)}
    expected = solved(load(name, **edits), model)
    assert tools.error(run(scenario, model, to, **edits), expected) < 1e-5


def test_initial_values_and_seasons_are_parameters():
    edits = {"initial_I": 140, "season_high": 0.5, "event_2_every": 4, "intervention_2_end": 20}
    same = {"I": 140, "population": 4100, "season.high": 0.5}
    same |= {"events.1.every": 4, "interventions.1.end": 20}
    found = run(load("policies"), "classic", "python", **edits)
    assert tools.error(found, solved(load("policies", **same))) < 1e-5


def test_the_header_names_what_is_built_in_or_left_out():
    scenario = load("stays")
    words = " ".join(epitwin.export(scenario, "structured", to="text").split())
    assert "not parameters here: stay (stages" in words
    assert "does not depend on them: gamma." in words
    with pytest.raises(ValueError, match=r"Unknown parameters \['stay'\]"):
        run(scenario, "structured", "python", stay=3)


def test_a_gamma_stay_that_happens_to_be_exponential_is_built_in():
    assert "stay" not in offered(load("homes", stay=3.6), "structured")


def test_a_greek_name_and_its_spelling_stay_apart_in_the_names_made_from_them():
    scenario = load("names", interventions=[{"start": 5, "scale": {"β": 0.9}}])
    code = epitwin.export(scenario, to="python")
    assert "beta__now = beta_ * " in code and "beta_now" not in code


def test_text_has_the_textbook_equations():
    lines = [line.strip() for line in epitwin.export("sir", to="text").splitlines()]
    assert {"dI/dt = hazard_1 * S - gamma * I", "hazard_1 = beta * I / N"} <= set(lines)


def test_latex_compiles():
    systems = [("names", "classic"), ("tables", "classic"), ("groups", "structured")]
    systems += [("grid", "pair"), ("homes", "households"), ("hospital-printed", "classic")]
    body = "".join(epitwin.export(load(name), model, to="latex") for name, model in systems)
    assert r"\frac{d{S}}{dt} &= " in body
    if not shutil.which("pdflatex"):
        pytest.skip("pdfLaTeX is absent")
    start = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    Path("all.tex").write_text(f"{start}\n{body}\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-draftmode", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout[-600:]


def test_sbml_ids_are_the_compartments_names_where_they_can_be():
    libsbml = pytest.importorskip("libsbml")
    with pytest.warns(epitwin.ResultWarning, match="Ï has the id I"):
        document = libsbml.readSBMLFromString(epitwin.export(load("names"), to="sbml"))
    ids = [each.getId() for each in document.getModel().getListOfSpecies()]
    assert ids == ["c", "T", "time", "u611fu67d3", "infections", "I", "infections_"]


def test_sbml_asks_for_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(epitwin.InputError, match=r"epitwin\[sbml\]"):
        epitwin.export("sir", to="sbml")


def test_warnings_go_to_the_header_and_to_standard_error():
    done = CliRunner().invoke(cli, ["export", "hospital-printed", "--to", "r"])
    assert done.exit_code == 0 and done.stdout.startswith("# hospital-printed")
    assert done.stderr.count("Warning: ") == done.stdout.count("# Warning: ") >= 3


def test_out_gives_the_format_and_keeps_an_edited_file():
    command = ["export", "sir", "--set", "beta=0.375", "--out", "new/twin.R"]
    assert CliRunner().invoke(cli, command).exit_code == 0
    path = Path("new/twin.R")
    assert "beta = 0.375" in path.read_text()
    path.write_text("edited")
    assert "--force" in CliRunner().invoke(cli, command).stderr and path.read_text() == "edited"
    assert CliRunner().invoke(cli, [*command, "--force"]).exit_code == 0
    assert path.read_text() != "edited"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Add --to python"),
        ({"to": "julia"}, "Unknown format 'julia'"),
        ({"to": "r", "model": "pair"}, "no grid or network"),
        ({"to": "r", "out": "."}, "it is a folder"),
        ({"to": "r", "overrides": {"transitions.1.rate": "0.1 - t / 50"}}, "negative on day 5"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(epitwin.InputError, match=message):
        epitwin.export("sir", **arguments)
