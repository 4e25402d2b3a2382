import errno
import json
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

import epitwin
from abm.batches import parquet, workers

pytestmark = pytest.mark.usefixtures("no_pictures")

SWEEP = "sweep lattice --vary beta=0.2:0.3:6 --runs 150 --seed 1 --jobs 1 --json --out"
VARY = {"beta": "0.2:0.3:6"}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    epitwin.sweep("lattice", VARY, 150, 1, out=folder)
    return (folder / "sweep.csv").read_bytes()


def start(folder):
    """The sweep as a process, once it has some runs on disk."""
    command = [sys.executable, "-m", "epitwin", *SWEEP.split(), folder]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    while not list(Path(folder).glob(".unfinished/*/runs-*.parquet")):
        assert process.poll() is None, process.communicate()
        time.sleep(0.005)
    return process


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_sweep_that_is_cut_off_goes_on_to_the_same_table(stop, unbroken):
    process = start("out")
    process.send_signal(signal.SIGSTOP)
    with pytest.raises(epitwin.InputError, match="another command is writing"):
        epitwin.sweep("lattice", VARY, 150, 1, out="out")
    process.send_signal(stop)
    process.send_signal(signal.SIGCONT)
    _, errors = process.communicate()
    if stop == signal.SIGINT:
        assert (process.returncode, "Traceback" in errors) == (130, False)
        assert "repeat the command" in errors
        assert not list(Path("out").rglob("*partial*"))
    assert not Path("out/summary.json").exists()
    with pytest.raises(epitwin.InputError, match="unfinished work on a different result"):
        epitwin.sweep("lattice", VARY, 150, 1, overrides={"gamma": 0.11}, out="out")
    summary = epitwin.sweep("lattice", VARY, 150, None, out="out").summary
    assert summary["reused"] > 0
    assert (summary["seed"], summary["computed"] + summary["reused"]) == (1, 900)
    assert Path("out/sweep.csv").read_bytes() == unbroken
    assert not list(Path("out").glob(".*"))


def test_a_full_disk_loses_no_finished_run(monkeypatch, unbroken):
    write, written = parquet.write, []

    def filling_up(file, *rest):
        written.append(file)
        if len(written) > 2:
            file.write(b"PAR1")
            raise OSError(errno.ENOSPC, "No space left on device")
        write(file, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(parquet, "write", filling_up)
        with pytest.raises(OSError, match="No space"):
            epitwin.sweep("lattice", VARY, 150, 1, out=True)
    result = epitwin.sweep("lattice", VARY, 150, 1, out=True)
    assert list(Path("results").iterdir()) == [result.folder]
    assert result.summary["reused"] > 0
    assert (result.folder / "sweep.csv").read_bytes() == unbroken


def test_raising_the_runs_reuses_those_that_exist(unbroken):
    epitwin.sweep("lattice", VARY, 100, 1, out="out")
    summary = epitwin.sweep("lattice", VARY, 150, 1, out="out").summary
    assert (summary["computed"], summary["reused"]) == (300, 600)
    assert Path("out/sweep.csv").read_bytes() == unbroken
    with pytest.raises(epitwin.InputError, match="more runs"):
        epitwin.sweep("lattice", VARY, 100, 1, out="out")


def test_runs_of_another_engine_version_are_never_mixed_in(monkeypatch):
    changes = {"days": 20}
    epitwin.simulate("sir", 3, 1, overrides=changes, out="out")
    for module in ("abm.engines", "abm.batches.blocks"):
        monkeypatch.setattr(f"{module}.code_version", lambda: "another")
    with pytest.raises(epitwin.InputError, match="different result"):
        epitwin.simulate("sir", 5, 1, overrides=changes, out="out")
    assert json.loads(Path("out/summary.json").read_text())["runs"] == 3


def test_an_extended_ensemble_equals_a_fresh_one_even_if_its_file_was_damaged():
    changes = {"days": 20}
    fresh = epitwin.simulate("sir", 9, 1, overrides=changes).frame
    epitwin.simulate("sir", 3, 1, overrides=changes, out="out")
    pd.testing.assert_frame_equal(
        epitwin.simulate("sir", 6, 1, overrides=changes, out="out").frame, fresh.loc[:5]
    )
    Path("out/runs.parquet").write_bytes(b"damaged")
    pd.testing.assert_frame_equal(
        epitwin.simulate("sir", 9, 1, overrides=changes, out="out").frame, fresh
    )


def test_the_footer_of_a_finished_sweep_is_parsed_once(monkeypatch):
    """It grows with the points, so to parse it for each would take their square."""
    given = {"overrides": {"days": 5, "population": 100}, "only": "agents", "out": "out"}
    epitwin.sweep("sir", {"beta": "0.2:0.3:12"}, 2, 1, **given)
    parsed, open_file = [], pq.ParquetFile.__init__

    def noting(self, source, **options):
        if options.get("metadata") is None:
            parsed.append(Path(source.name).name)
        open_file(self, source, **options)

    monkeypatch.setattr(pq.ParquetFile, "__init__", noting)
    assert epitwin.sweep("sir", {"beta": "0.2:0.3:12"}, 3, 1, **given).summary["reused"] == 24
    assert parsed
    assert parsed.count("runs.parquet") <= 1


@pytest.mark.filterwarnings("ignore:The posterior")
def test_a_fit_of_the_agents_goes_on_from_where_it_was_stopped(monkeypatch):
    town = epitwin.load("sir", {"population": 300, "I": 10, "days": 15})
    cases = epitwin.solve(town).frame[["I"]].round()
    given = {"free": "beta", "match": "I=I", "agents": True, "runs": 20, "generations": 3}
    made, run_block = [], workers.run_block

    def counting(block, check, stop_at=None):
        if len(made) == stop_at:
            raise KeyboardInterrupt
        made.append(block.runs)
        return run_block(block, check)

    monkeypatch.setattr(workers, "run_block", counting)
    whole, total = epitwin.fit(town, cases, seed=1, jobs=1, **given), len(made)
    made.clear()
    monkeypatch.setattr(workers, "run_block", partial(counting, stop_at=50))
    with pytest.raises(KeyboardInterrupt):
        epitwin.fit(town, cases, seed=1, jobs=1, out="out", **given)
    monkeypatch.setattr(workers, "run_block", counting)
    resumed = epitwin.fit(town, cases, jobs=1, out="out", **given)
    assert len(made) == total == 80
    pd.testing.assert_frame_equal(resumed.data("posterior.csv"), whole.data("posterior.csv"))
