"""Exported learned twins against `solve`, with made-up coefficients on every input."""

from pathlib import Path

import numpy as np
import pytest

import epitwin
from ode.twins.catalogue import LearnedModel
from ode.twins.learned_scope import facts_of, seen_in, structure_of
from ode.twins.twin_file import INPUTS, OUTPUTS, Twin
from tests.ode.written import tools
from tests.ode.written.test_export import every_tool, load, run, solved

pytestmark = pytest.mark.filterwarnings("ignore::epitwin.ResultWarning")
SAMPLE = Path(__file__).parents[2] / "samples" / "v1" / "learn"


def made_up(scenario, kind, settings, shaped=False):
    random, inputs = np.random.default_rng(1), [*INPUTS[kind]]
    inputs += [f"z{at + 1}" for at in range(len(settings))]
    terms = ["1", *inputs, *(f"{a}*{b}" for a, b in zip(inputs, inputs[::-1], strict=True))]
    scaled = [f"F{at}" for at, each in enumerate(scenario.transitions) if each.rate is not None]
    outputs = {
        output: dict(zip(terms, random.normal(0, 0.15, len(terms)).tolist(), strict=True))
        for output in (*OUTPUTS[kind], *scaled)
    }
    form = {"kind": kind, "closed": 0.7, "level": 0.05, "rate": 0.2}
    form |= {"stages": 64 if shaped else 4, "shaped": shaped}
    twin = Twin(
        scenario=scenario.name,
        engine="compiled",
        verdict="agrees",
        judged=None,
        tolerance=0.05,
        structure=structure_of(scenario),
        seen=seen_in([facts_of(scenario)]),
        cuts=None,
        counted=1,
        higher_peak=0,
        form=form | {"settings": settings, "terms": outputs},
    )
    return LearnedModel.of(twin, Path("twin.json"))


@pytest.mark.slow
@every_tool
@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *((name, "memory") for name in ("hubs", "policies", "groups")),
        *((name, "closure") for name in ("grid", "network")),
    ],
)
def test_the_real_tool_gives_the_curves_of_solve(name, kind, to):
    scenario = load(name)
    model = made_up(scenario, kind, {"days": (0, 5000)}, shaped=name == "hubs")
    assert tools.error(run(scenario, model, to), solved(scenario, model)) < 1e-5


@pytest.mark.parametrize("kind", ["memory", "closure"])
def test_an_edited_parameter_reaches_the_learned_terms(kind):
    season = {"year": 50, "high": 0.4, "factor": 1.2}
    scenario = load("lattice", season=season, days=80, I=900)
    bounds = {"parameters.beta": (0.2, 0.5), "season.factor": (1, 2), "grid.far_contacts": (0, 1)}
    model = made_up(scenario, kind, bounds | {"compartments.I": (0, 3000)})
    edits = {"beta": 0.4, "season_factor": 1.7, "far_contacts": 0.2}
    edits |= {"initial_I": 2000, "initial_S": 88_000}
    changes = {"beta": 0.4, "season.factor": 1.7, "grid.far_contacts": 0.2, "I": 2000}
    expected = solved(epitwin.load(scenario, changes), model)
    assert tools.error(run(scenario, model, "python", **edits), expected) < 1e-5


@every_tool
def test_a_saved_twin_is_exported_with_its_bounds(to):
    scenario = epitwin.load(SAMPLE / "scenario.toml")
    assert tools.error(run(scenario, SAMPLE, to), solved(scenario, SAMPLE)) < 1e-5
    assert "learned for parameters.beta from" in " ".join(
        epitwin.export(scenario, SAMPLE, to="text").split()
    )
