import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import epitwin
from abm.batches import store
from abm.engines import resolve_engine
from compare.runs import quantiles

SMALL = {"grid.width": 12, "grid.height": 12, "I": 5, "days": 30}
SCRIPT = """
import multiprocessing, epitwin
multiprocessing.set_start_method("spawn")
SHIELDED = 0.5

class Shielding(epitwin.GridModel):
    def transmits(self, giver, taker):
        return self.random.random() > SHIELDED

scenario = epitwin.load("hospital", {"population": 10_000, "days": 4})
for engine in ("compiled", Shielding):
    print(epitwin.simulate(scenario, 4, 1, engine=engine, jobs=JOBS).frame.to_csv())
"""


def frame(runs, seed, **options):
    return epitwin.simulate("lattice", runs, seed, overrides=SMALL, **options).frame


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_run_k_is_the_same_in_any_batch_and_alone(engine):
    many = frame(8, 5, engine=engine)
    pd.testing.assert_frame_equal(frame(3, 5, engine=engine), many.loc[:2])
    pd.testing.assert_frame_equal(frame(1, 5, engine=engine, first_run=6), many.loc[[6]])


def test_all_runs_of_all_seeds_are_distinct():
    tables = [rows.to_numpy() for seed in range(4) for _, rows in frame(25, seed).groupby("run")]
    assert len({table.tobytes() for table in tables}) == 100


def test_a_seed_is_drawn_and_reported():
    first = epitwin.simulate("lattice", 2, overrides=SMALL)
    pd.testing.assert_frame_equal(first.frame, frame(2, first.summary["seed"]))
    assert first.summary["seed"] != epitwin.simulate("lattice", 2, overrides=SMALL).summary["seed"]


@pytest.mark.slow
def test_jobs_and_hash_seed_change_nothing_in_a_script_with_no_main_guard():
    outputs = []
    for jobs in (1, 2):
        Path("script.py").write_text(SCRIPT.replace("JOBS", str(jobs)))
        environment = os.environ | {"PYTHONHASHSEED": str(jobs)}
        outputs.append(subprocess.check_output([sys.executable, "script.py"], env=environment))
    assert outputs[0] == outputs[1]
    assert outputs[0].count(b"\n") > 40


def test_a_subclass_is_known_by_its_code_and_constants():
    def version(source):
        Path("mine.py").write_text(f"import epitwin\n{source}")
        return resolve_engine("mine.py:Mine").version

    source = "P = 1\nclass Mine(epitwin.GridModel):\n def transmits(self, a, b): return P > 0\n"
    assert version(source) == version("# a remark\n" + source)
    assert version(source) != version(source.replace("P = 1", "P = 0"))
    assert version(source) != version(source.replace("P > 0", "P < 0"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 0}, "runs is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"jobs": 0}, "jobs is 0"),
        ({"engine": "messa"}, "Did you mean 'mesa'"),
        ({"engine": dict}, "not a subclass"),
        ({"engine": "absent.py:X"}, "cannot be loaded"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(epitwin.InputError, match=message):
        epitwin.simulate("sir", **options)


def test_runs_past_the_memory_allowed_overflow_to_disk_and_are_cleared(monkeypatch):
    expected = frame(6, 1, jobs=2)
    monkeypatch.setattr(store, "_MOST_IN_MEMORY", 0)
    result = epitwin.simulate("lattice", 6, 1, overrides=SMALL, jobs=2)
    folder = result.sources["runs.parquet"].store.folder
    assert list(folder.iterdir())
    pd.testing.assert_frame_equal(result.frame, expected)
    del result
    assert not folder.exists()


def test_quantiles_are_exact_when_they_do_not_fit_in_memory(monkeypatch):
    monkeypatch.setattr(quantiles, "_VALUES_AT_ONCE", 2000)
    values = np.random.default_rng(1).integers(0, 1000, (503, 37))
    found = quantiles.quantiles(np.array_split(values, 40), [0.025, 0.5, 0.9])
    np.testing.assert_array_equal(found, np.quantile(values, [0.025, 0.5, 0.9], axis=0))
