"""A result never replaces a file that it was made from."""

import errno
import json
import shutil
from pathlib import Path

import pytest

import epitwin
from abm.batches import workers
from epitwin.folders.inputs import _TABLES

pytestmark = pytest.mark.usefixtures("no_pictures")

SMALL = epitwin.load("sir", {"population": 300, "I": 10, "days": 20})
CASES = "day,I\n" + "".join(f"{day},{10 + day * day}\n" for day in range(16))
COMMANDS = {
    "observed.csv": lambda path, **rest: epitwin.compare(SMALL, 3, 1, observed=path, **rest),
    "series.csv": lambda path, **rest: epitwin.data(path, **rest),
    "waves.csv": lambda path, **rest: epitwin.waves(path, **rest),
    "fit.csv": lambda path, **rest: epitwin.fit("exponential", path, **rest),
    "sweep.csv": lambda path, **rest: epitwin.sweep(SMALL, None, 2, 1, points=path, **rest),
}


@pytest.fixture
def no_runs(monkeypatch):
    monkeypatch.setattr(workers, "run_block", lambda *_: pytest.fail("a run was made"))


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.parametrize("way", ["plain", "roundabout", "link to it", "link from it"])
def test_a_table_is_refused_before_any_run(name, way, no_runs):
    Path("study").mkdir()
    text, path = "beta\n0.2\n" if name == "sweep.csv" else CASES, Path("study", name)
    if way == "link from it":
        path.symlink_to(Path("elsewhere.csv").absolute())
    path.write_text(text)
    Path("link.csv").symlink_to(path)
    named = {"roundabout": Path.cwd() / "study" / ".." / path, "link to it": "link.csv"}
    with pytest.raises(epitwin.InputError, match=f"{name}: the result would replace this input"):
        COMMANDS[name](named.get(way, path), out="study", force=True)
    assert (list(Path("study").iterdir()), path.read_text()) == ([path], text)


def test_a_scenario_file_is_replaced_only_by_itself():
    epitwin.solve(SMALL, out="out")
    epitwin.analyse(path := Path("out/scenario.toml"), out="out", force=True)
    with pytest.raises(epitwin.InputError, match="would replace this input"):
        epitwin.solve(path, overrides={"beta": 1}, out="out", force=True)
    path.write_text(text := f"# my own words\n{path.read_text()}")
    for command in (
        epitwin.solve,
        lambda s, **rest: epitwin.fit(s, "cases.csv", free="beta", **rest),
    ):
        Path("cases.csv").write_text(CASES)
        with pytest.raises(epitwin.InputError, match="would replace this input"):
            command(path, out="out", force=True)
    assert path.read_text() == text


def test_an_input_is_not_cleared_away_with_the_result_that_it_was_part_of():
    Path("cases.csv").write_text(CASES)
    epitwin.data("cases.csv", out="out")
    epitwin.fit("exponential", "out/series.csv", out="out", force=True)
    assert Path("out/series.csv").exists()


def test_runs_are_kept_when_a_file_turns_out_to_be_in_the_way(request):
    Path("out").mkdir()
    Path("out/bands.csv").write_text("mine")
    with pytest.raises(epitwin.InputError, match="holds a file bands.csv"):
        epitwin.simulate(SMALL, 3, 1, out="out")
    shutil.move("out/bands.csv", "mine.csv")
    request.getfixturevalue("no_runs")
    assert epitwin.simulate(SMALL, 3, 1, out="out").summary["runs"] == 3


@pytest.mark.parametrize("command", _TABLES)
def test_the_tables_of_a_command_are_known_in_advance(command):
    path = Path(__file__).parents[2] / "samples" / "v1" / command / "summary.json"
    files = json.loads(path.read_bytes())["files"]
    assert {name for name in files if "index" in files[name]} <= set(_TABLES[command])


@pytest.mark.parametrize("folder", ["run-12:30", "s3:bucket/a b", "caf\udce9"])
def test_any_name_of_a_folder(folder):
    epitwin.simulate(SMALL, 2, 1, out=folder)
    epitwin.simulate(SMALL, 3, 1, out=folder)
    assert epitwin.read(folder).frame.equals(epitwin.simulate(SMALL, 3, 1).frame)


@pytest.mark.filterwarnings("ignore:.*flock")
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_with_no_locks(code, monkeypatch):
    def refuse(*_):
        raise OSError(code, "no locks")

    monkeypatch.setattr("fcntl.flock", refuse)
    assert epitwin.solve(SMALL, out="out").folder
    assert not list(Path("out").glob(".*"))


def test_an_input_among_the_work_in_progress(no_runs):
    (path := Path("out/.unfinished/cases.csv")).parent.mkdir(parents=True)
    path.write_text(CASES)
    with pytest.raises(epitwin.InputError, match="would clear away"):
        epitwin.compare(SMALL, 3, 1, observed=path, out="out", force=True)
    assert path.read_text() == CASES
