"""Can an ODE stand in for your agent-based epidemic model, and if not, why not?

    result = epitwin.compare("hubs", runs=200, seed=1)

`__all__` lists what is promised. Each name is imported when first used, so start-up is quick.

Each part imports only those below it:

- `cli`: the command line; `live`: the app in the browser
- `api`: a function for each command
- `folders`: saving a result, and reading it back
- `results`: a class for each command, which words, draws and summarises its findings
- `figures`: Matplotlib; `report`: HTML, tables and CSV
- `wording`: names and numbers as text
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from epitwin.shadowing import check_not_shadowed as _check_not_shadowed

_check_not_shadowed()

if TYPE_CHECKING:
    from abm.examples import Isolating
    from abm.model import GridModel
    from abm.person import Person
    from epitwin.api.animate import animate
    from epitwin.api.app import app
    from epitwin.api.catalogue import list, schema, show
    from epitwin.api.compare import compare
    from epitwin.api.data import data, waves
    from epitwin.api.equations import analyse, solve
    from epitwin.api.explain import explain
    from epitwin.api.export import export
    from epitwin.api.fit import fit
    from epitwin.api.learn import learn
    from epitwin.api.simulate import simulate
    from epitwin.api.sweeps import sensitivity, sweep
    from epitwin.folders.reading import read
    from epitwin.folders.saving import ResultWarning
    from epitwin.results.analysis import Analysis
    from epitwin.results.animation import Animation
    from epitwin.results.comparison import Comparison
    from epitwin.results.ensemble import Ensemble
    from epitwin.results.explanation import Explanation
    from epitwin.results.fit import Fit
    from epitwin.results.learning import Learning
    from epitwin.results.result import Result
    from epitwin.results.sensitivity import Sensitivity
    from epitwin.results.series import Series
    from epitwin.results.solution import Solution
    from epitwin.results.sweep import Sweep
    from epitwin.results.waves import Waves
    from scenarios.errors import InputError
    from scenarios.reading.loading import load
    from scenarios.schema import Scenario

__all__ = [
    "Analysis",
    "Animation",
    "Comparison",
    "Ensemble",
    "Explanation",
    "Fit",
    "GridModel",
    "InputError",
    "Isolating",
    "Learning",
    "Person",
    "Result",
    "ResultWarning",
    "Scenario",
    "Sensitivity",
    "Series",
    "Solution",
    "Sweep",
    "Waves",
    "analyse",
    "animate",
    "app",
    "compare",
    "data",
    "explain",
    "export",
    "fit",
    "learn",
    "list",
    "load",
    "read",
    "schema",
    "sensitivity",
    "show",
    "simulate",
    "solve",
    "sweep",
    "waves",
]

_HOMES = {
    "abm.examples": ("Isolating",),
    "abm.model": ("GridModel",),
    "abm.person": ("Person",),
    "epitwin.results.analysis": ("Analysis",),
    "epitwin.results.animation": ("Animation",),
    "epitwin.results.comparison": ("Comparison",),
    "epitwin.results.ensemble": ("Ensemble",),
    "epitwin.results.explanation": ("Explanation",),
    "epitwin.results.fit": ("Fit",),
    "epitwin.results.learning": ("Learning",),
    "epitwin.results.series": ("Series",),
    "epitwin.folders.saving": ("ResultWarning",),
    "epitwin.folders.reading": ("read",),
    "epitwin.results.result": ("Result",),
    "epitwin.results.solution": ("Solution",),
    "epitwin.results.sweep": ("Sweep",),
    "epitwin.results.sensitivity": ("Sensitivity",),
    "epitwin.results.waves": ("Waves",),
    "epitwin.api.compare": ("compare",),
    "epitwin.api.simulate": ("simulate",),
    "epitwin.api.animate": ("animate",),
    "epitwin.api.app": ("app",),
    "epitwin.api.catalogue": ("list", "schema", "show"),
    "epitwin.api.data": ("data", "waves"),
    "epitwin.api.equations": ("analyse", "solve"),
    "epitwin.api.explain": ("explain",),
    "epitwin.api.export": ("export",),
    "epitwin.api.fit": ("fit",),
    "epitwin.api.learn": ("learn",),
    "epitwin.api.sweeps": ("sensitivity", "sweep"),
    "scenarios.errors": ("InputError",),
    "scenarios.reading.loading": ("load",),
    "scenarios.schema": ("Scenario",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return _import_module("importlib.metadata").version("epitwin")
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(_import_module(module), name)
            return globals()[name]
    raise AttributeError(f"module 'epitwin' has no attribute '{name}'")


def __dir__() -> tuple[str, ...]:
    return (*__all__, "__version__")
