"""Can an ODE stand in for your agent-based epidemic model, and if not, why not?

    result = epitwin.compare("hubs", runs=200, seed=1)

`__all__` lists what is promised. Each name is imported when first used, so start-up is quick.

- `api`: a function for each command
- `cli`: the command line
- `live`: the app in the browser
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from epitwin.shadowing import check_not_shadowed as _check_not_shadowed

_check_not_shadowed()

if TYPE_CHECKING:
    from abm.examples import Isolating
    from abm.model import GridModel
    from abm.person import Person
    from compare.analysis import Analysis
    from compare.animation import Animation
    from compare.comparison import Comparison
    from compare.ensemble import Ensemble
    from compare.explanation import Explanation
    from compare.fits.result import Fit
    from compare.observed.series import Series
    from compare.results.folder import ResultWarning
    from compare.results.reading import read
    from compare.results.result import Result
    from compare.solution import Solution
    from compare.sweeps.result import Sweep
    from compare.sweeps.sensitivity import Sensitivity
    from compare.waves import Waves
    from epitwin.api.agents import compare, simulate
    from epitwin.api.animate import animate
    from epitwin.api.app import app
    from epitwin.api.catalogue import list, show
    from epitwin.api.data import data, waves
    from epitwin.api.equations import analyse, solve
    from epitwin.api.explain import explain
    from epitwin.api.fit import fit
    from epitwin.api.sweeps import sensitivity, sweep
    from scenarios.errors import InputError
    from scenarios.loading import load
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
    "fit",
    "list",
    "load",
    "read",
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
    "compare.analysis": ("Analysis",),
    "compare.animation": ("Animation",),
    "compare.comparison": ("Comparison",),
    "compare.ensemble": ("Ensemble",),
    "compare.explanation": ("Explanation",),
    "compare.fits.result": ("Fit",),
    "compare.observed.series": ("Series",),
    "compare.results.folder": ("ResultWarning",),
    "compare.results.reading": ("read",),
    "compare.results.result": ("Result",),
    "compare.solution": ("Solution",),
    "compare.sweeps.result": ("Sweep",),
    "compare.sweeps.sensitivity": ("Sensitivity",),
    "compare.waves": ("Waves",),
    "epitwin.api.agents": ("compare", "simulate"),
    "epitwin.api.animate": ("animate",),
    "epitwin.api.app": ("app",),
    "epitwin.api.catalogue": ("list", "show"),
    "epitwin.api.data": ("data", "waves"),
    "epitwin.api.equations": ("analyse", "solve"),
    "epitwin.api.explain": ("explain",),
    "epitwin.api.fit": ("fit",),
    "epitwin.api.sweeps": ("sensitivity", "sweep"),
    "scenarios.errors": ("InputError",),
    "scenarios.loading": ("load",),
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
