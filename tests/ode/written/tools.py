"""Exported files, run by the real tools. Each gives a frame like that of `solve`."""

import io
import re
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

# Setting an entry of sys.modules to None makes importing it fail.
_ALONE = (
    "import runpy, sys;"
    "sys.modules.update(dict.fromkeys('epitwin scenarios ode abm compare pandas numba'.split()));"
    "runpy.run_path('twin.py', run_name='__main__')"
)


def _csv(*command):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return pd.read_csv(io.StringIO(done.stdout), index_col="day")


def python_script(text):
    Path("twin.py").write_text(text, encoding="utf-8")
    return _csv(sys.executable, "-I", "-c", _ALONE)


def python(text, **parameters):
    exec(compile(text.encode(), "twin.py", "exec"), module := {"__name__": "twin"})
    return pd.DataFrame(module["solve"](parameters)).set_index("day")


@cache
def _has_desolve():
    command = ["Rscript", "-e", "library(deSolve)"]
    return shutil.which("Rscript") and not subprocess.run(command, capture_output=True).returncode


def r(text, **parameters):
    if not _has_desolve():
        pytest.skip("R or deSolve is absent")
    Path("twin.R").write_text(text, encoding="utf-8")
    if not parameters:
        return _csv("Rscript", "twin.R")
    given = ", ".join(f"{name} = {value}" for name, value in parameters.items())
    code = f'source("twin.R"); write.csv(solve_twin(c({given})), row.names = FALSE)'
    return _csv("Rscript", "-e", code)


def sbml(text, days, **parameters):
    libsbml, roadrunner = pytest.importorskip("libsbml"), pytest.importorskip("roadrunner")
    document = libsbml.readSBMLFromString(text)
    document.setConsistencyChecks(libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, False)  # it has no units
    document.checkConsistency()
    faults = (document.getError(at) for at in range(document.getNumErrors()))
    assert not [each.getMessage() for each in faults if each.isError() or each.isFatal()]
    model = document.getModel()
    for name, value in parameters.items():
        model.getParameter(name).setValue(value)
    runner = roadrunner.RoadRunner(libsbml.writeSBMLToString(document))
    advice = " ".join(model.getNotesString().split())
    relative, absolute = re.search(r"tolerance of (\S+) and an .* of (\S+)\. Inc", advice).groups()
    runner.integrator.relative_tolerance = float(relative)
    runner.integrator.absolute_tolerance = float(absolute)
    species = list(model.getListOfSpecies())
    rows = np.array(runner.simulate(0, days, days + 1, [each.getId() for each in species]))
    rows[:, -1] = np.diff(rows[:, -1], prepend=0)
    return pd.DataFrame(rows, columns=[*(each.getName() for each in species[:-1]), "incidence"])


def error(found, expected):
    """The largest gap of any column, over that column's peak."""
    assert list(found.columns) == list(expected.columns)
    gaps = np.abs(found.to_numpy() - expected.to_numpy())
    return (gaps / np.maximum(np.abs(expected.to_numpy()).max(axis=0), 1e-3)).max()
