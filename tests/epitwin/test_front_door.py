import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import epitwin
from epitwin.cli import cli

TINY = "--set population=300 --set I=10 --set days=20"
COMMANDS = typer.main.get_command(cli).commands


def call(line):
    return CliRunner().invoke(cli, line.split())


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True)


def test_json_is_all_of_standard_output_and_a_new_folder_is_named():
    done = call(f"compare sir {TINY} --runs 4 --seed 1 --json")
    summary = json.loads(done.stdout)
    assert {"seed", "runs", "takeoff", "verdict", "curve_error"} < summary.keys()
    for name in ("peak", "peak_day", "total"):
        assert {"ode", "agents", "low", "high", "verdict"} < summary["quantities"][name].keys()
    (folder,) = Path("results").iterdir()
    assert str(folder) in done.stderr
    assert epitwin.read(folder).summary == summary


def test_the_terminal_shows_progress_a_table_and_a_sentence():
    done = call("compare lattice --runs 10 --seed 1 --out out")
    assert "10/10" in done.stderr
    assert done.stdout.index("peak prevalence") < done.stdout.index("The classic ODE differs")


def test_a_subclass_from_a_file_may_print():
    source = "import epitwin\nclass Loud(epitwin.GridModel):\n def setup(self): print('hello')\n"
    Path("loud.py").write_text(source)
    done = call(f"run sir {TINY} --runs 2 --engine loud.py:Loud --json")
    assert json.loads(done.stdout)["engine"] == "loud.py:Loud"
    assert done.stderr.count("hello") == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compare hubz", "Did you mean 'hubs'"),
        ("compare sir --set beta", "KEY=VALUE"),
        ("run sir --set transitions.1.rate=0.1-I/2000", "negative on day"),
        ("compare sir --tolerance 0", "--tolerance"),
        ("compare sir --model clasic", "Did you mean 'classic'"),
        ("compare sir --days 50", "--set days=N"),
        ("compare sir --observed absent.csv", "no such file"),
        ("run sir --out a/b/c --set I=0.2", "round to 0"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(line, message):
    done = call(line + " --json")
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert not list(Path().iterdir())


def test_list_and_show():
    assert call("list").stdout.count("\n") == len(epitwin.list()) >= 11
    Path("mine.toml").write_text(call("show hubs --set beta=0.2").stdout)
    assert epitwin.load("mine.toml") == epitwin.load("hubs", {"beta": 0.2})


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_a_function_with_its_options(name):
    function = getattr(epitwin, "simulate" if name == "run" else name)
    spelt = {"set": "overrides", "from": "from_date", "to": "to_date"}
    if name == "export":
        del spelt["to"]  # a format, not a date
    flags = [each.opts[0] for each in COMMANDS[name].params if each.opts[0].startswith("--")]
    options = {spelt.get(flag[2:], flag[2:].replace("-", "_")) for flag in flags} - {"json"}
    assert options <= inspect.signature(function).parameters.keys()


def test_every_public_name_exists():
    assert all(callable(getattr(epitwin, name)) for name in epitwin.__all__)


def test_help_imports_nothing_heavy():
    done = python("-X", "importtime", "-m", "epitwin", "--help")
    assert "compare" in done.stdout
    assert not [name for name in ("numpy", "pandas", "pydantic") if name in done.stderr]


def test_a_users_own_ode_py_is_named_and_does_not_affect_the_command():
    Path("ode.py").write_text("raise SystemExit('this file was run')")
    assert "ode.py hides epitwin's own 'ode'" in python("-c", "import epitwin").stderr
    assert "peaks" in json.loads(python("-m", "epitwin", "solve", "sir", "--json").stdout)


def test_what_compiled_code_writes_stays_out_of_the_json():
    """As LSODA does in SciPy 1.15: straight to the descriptor, and some of it only at exit."""
    Path("noisy.py").write_text(
        "import atexit, os, epitwin\n"
        "atexit.register(os.write, 1, b'late')\n"
        "class Noisy(epitwin.GridModel):\n"
        "    def setup(self):\n"
        "        os.write(1, b'early')\n"
    )
    line = "run sir --runs 1 --set population=100 --set days=2 --engine noisy.py:Noisy --json"
    done = subprocess.run([sys.executable, "-m", "epitwin", *line.split()], capture_output=True)
    assert json.loads(done.stdout)["runs"] == 1
    assert b"early" in done.stderr


def test_the_verdict_is_printed_once_and_before_the_figure_is_drawn(monkeypatch):
    line = f"compare sir {TINY} --runs 5 --seed 1".split()
    whole = CliRunner().invoke(cli, line).stdout
    assert whole.count("largest daily gap") == 1

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("epitwin.figures.style.Figure.to_png", interrupt)
    assert CliRunner().invoke(cli, line).stdout == whole.partition("\nSaved in")[0]


def test_a_reader_that_goes_away_costs_no_files():
    line = [sys.executable, "-m", "epitwin", *f"solve sir {TINY} --out out".split()]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert b"Traceback" not in process.stderr.read()
    assert epitwin.read("out").sentences()
