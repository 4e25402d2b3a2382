"""What a release offers, as plain data: names, arguments, flags, JSON keys, files and columns.

To record a release, run this file with the Python that has it installed:

    python -P tests/epitwin/surface.py > tests/samples/surfaces/VERSION.json
"""

import contextlib
import inspect
import json
import shutil
import sys
import tempfile
from pathlib import Path

import pandas as pd
import typer
from typer.testing import CliRunner

import epitwin
from epitwin.cli import cli

SAMPLES = Path(__file__).resolve().parents[1] / "samples"
_OURS = ("epitwin", "compare", "abm", "ode", "scenarios")
_RUNS = "town.toml --runs 4 --seed 1"
_FIT = "fit sir cases.csv --population 10000 --days 1:15"
LINES = [
    f"run {_RUNS}",
    f"compare {_RUNS} --precision 0.01 --max-runs 6 --observed cases.csv --columns incidence=new",
    f"explain {_RUNS}",
    f"sweep {_RUNS} --vary R0=4,6 --vary mobility=0,1",
    "sweep sir --only ode --method euler --step 1 --design one-at-a-time --vary beta=0.2,1e9",
    f"sensitivity {_RUNS} --vary R0=4:6 --samples 2",
    "sensitivity sir --seed 1 --vary beta=0.2:0.3 --method sobol --samples 2 --only ode",
    "solve town.toml",
    "analyse town.toml",
    "analyse sir",
    "animate town.toml --seed 1 --frames 2 --width 320",
    "animate sir --vary beta=0.2,0.3 --width 320",
    "data cases.csv",
    "waves cases.csv",
    "fit exponential logistic cases.csv --holdout 3",
    "fit rates cases.csv --recovered recovered.csv --population 10000",
    f"{_FIT} --free beta --starts 1",
    f"{_FIT} --from-growth",
    f"{_FIT} --free beta --set I=60 --agents --runs 20 --generations 2 --seed 1",
    "list",
    "show town.toml",
]


def names():
    """Each public name and member, with its arguments if it takes any."""
    found = {}
    for name in epitwin.__all__:
        thing = getattr(epitwin, name)
        if not inspect.isclass(thing):
            found[name] = arguments(thing)
            continue
        made_by_us = getattr(thing.__init__, "__module__", None) in _ours(thing)
        found[name] = arguments(thing) if made_by_us else []
        own = [each for each in thing.__mro__ if each.__module__ in _ours(thing)]
        for member in {
            key for each in own for key in (*vars(each), *inspect.get_annotations(each))
        }:
            if not member.startswith(("_", "model_")):
                value = inspect.getattr_static(thing, member, None)
                found[f"{name}.{member}"] = arguments(value) if inspect.isfunction(value) else []
    return dict(sorted(found.items()))


def _ours(kind):
    return [each.__module__ for each in kind.__mro__ if each.__module__.split(".")[0] in _OURS]


def arguments(function):
    """Such as "1:runs=100" for one that may come second, and "*:jobs=None" for a keyword."""
    return [
        f"{at if each.kind is each.POSITIONAL_OR_KEYWORD else '*'}:{each.name}"
        + ("" if each.default is each.empty else f"={each.default!r}")
        for at, each in enumerate(inspect.signature(function).parameters.values())
    ]


def flags():
    """Such as "--runs N=100", "--set N...=None", "--force=False", and "0 N" for an argument."""
    main = typer.main.get_command(cli)
    return {
        name: [
            (flag if flag.startswith("-") else str(at))
            + ("" if getattr(each, "is_flag", False) else " N")
            + ("..." if each.multiple or each.nargs != 1 else "")
            + ("" if each.required else f"={each.default}")
            for at, each in enumerate(command.params)
            for flag in (*each.opts, *each.secondary_opts)
        ]
        for name, command in {"epitwin": main, **main.commands}.items()
    }


def output(line):
    """The JSON keys and files of a command, and each table's columns. It runs in this folder."""
    for name in ("town.toml", "cases.csv"):
        shutil.copy(SAMPLES / "v1" / name, name)
    cases = pd.read_csv("cases.csv", index_col="date")["total_cases"]
    cases.shift(5, fill_value=0).rename("total_recovered").to_csv("recovered.csv")
    saves = [] if line.startswith(("list", "show")) else ["--out", "out"]
    done = CliRunner().invoke(cli, [*line.split(), "--json", *saves], catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    found = {f"key {path}" for path in _paths(json.loads(done.stdout), "")}
    for path in Path("out").glob("*"):
        found.add(f"file {path.name}")
        if read := {".csv": pd.read_csv, ".parquet": pd.read_parquet}.get(path.suffix):
            found |= {f"column {path.name} {column}" for column in read(path)}
    return sorted(found)


def _paths(value, path):
    """The path to each value that holds no more keys. All entries of a list share one path."""
    if isinstance(value, dict) and value:
        return {leaf for key, each in value.items() for leaf in _paths(each, f"{path}/{key}")}
    if isinstance(value, list) and value:
        return {leaf for each in value for leaf in _paths(each, path)}
    return {path}


def _in_scratch(line):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return output(line)


if __name__ == "__main__":
    parts = {"names": names(), "flags": flags(), "outputs": {c: _in_scratch(c) for c in LINES}}
    rows = (
        f'"{part}": {{\n' + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in each.items())
        for part, each in parts.items()
    )
    sys.stdout.write("{\n" + "\n},\n".join(rows) + "\n}\n}\n")
