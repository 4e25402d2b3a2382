"""Folders that are interrupted, cut or corrupted at random: the clean result, or a clear error."""

import hashlib
import os
import random
import shutil
import subprocess
import warnings
from pathlib import Path

import pytest

import epitwin
from epitwin.folders.saving import ResultWarning

SMALL = epitwin.load("sir", {"population": 300, "I": 10, "days": 20})
COMMANDS = {
    "compare": lambda runs, **rest: epitwin.compare(SMALL, runs, 1, jobs=1, **rest),
    "sweep": lambda runs, **rest: epitwin.sweep(SMALL, {"beta": [0.2, 0.4]}, runs, 1, **rest),
}
TALLIES = ("computed", "reused", "files")


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch, no_pictures):
    """Two runs to a file, and every solve kept."""
    monkeypatch.setattr("abm.batches.batch.MOST_VALUES", 2 * 21 * 4)
    monkeypatch.setattr("compare.sweeps.evaluation._WORTH_KEEPING_SECONDS", 0)


def numbers(result):
    summary = {key: value for key, value in result.summary.items() if key not in TALLIES}
    return summary, result.scenario, {name: result.data(name).to_csv() for name in result.sources}


def damage(path, chance):
    content = bytearray(path.read_bytes())
    at = chance.randrange(len(content))
    digits = [place for place, byte in enumerate(content) if byte in b"12345678"]
    way = chance.choice(["cut", "zero", "bit", "digit", "remove"])
    if way == "cut":
        del content[at:]
    elif way == "zero":
        content[at : at + 512] = bytes(len(content[at : at + 512]))
    elif way == "digit":
        content[chance.choice(digits)] += 1
    else:
        content[at] ^= 1 << chance.randrange(8)
    path.unlink() if way == "remove" else path.write_bytes(content)


def interrupted(command, renames, monkeypatch):
    """Stop it as it is about to put one more file in place."""
    replace, left = os.replace, iter(range(renames))

    def stopping(*paths):
        if next(left, None) is None:
            raise KeyboardInterrupt
        replace(*paths)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "replace", stopping)
        command(8, out="out")
        raise KeyboardInterrupt


def check_reading(*clean):
    with warnings.catch_warnings(action="ignore", category=ResultWarning):
        try:
            found = numbers(epitwin.read("out"))
        except epitwin.InputError as error:
            assert "out" in str(error)
        else:
            assert found in clean


@pytest.mark.parametrize("name", COMMANDS)
def test_reading_a_damaged_folder(name):
    clean = numbers(COMMANDS[name](4, out="clean"))
    for seed in range(150):
        chance = random.Random(seed)
        shutil.copytree("clean", "out", dirs_exist_ok=True)
        damage(chance.choice(sorted(Path("out").iterdir())), chance)
        check_reading(clean)


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.parametrize("seed", range(20))
def test_repeating_a_command_after_a_stop_and_damage(name, seed, monkeypatch):
    command, chance = COMMANDS[name], random.Random(seed)
    clean = numbers(command(8))
    earlier = numbers(command(4, out="out")) if seed % 2 else None
    interrupted(command, chance.randrange(2, 32), monkeypatch)
    stored = sorted(path for path in Path("out").rglob("*.*") if path.is_file())
    for path in chance.sample(stored, chance.randrange(min(len(stored), 4) + 1)):
        damage(path, chance)
    check_reading(clean, earlier)
    try:
        result = command(8, out="out")
    except epitwin.InputError as error:
        assert "--force" in str(error)
        result = command(8, out="out", force=True)
    assert numbers(result) == numbers(epitwin.read("out")) == clean


@pytest.mark.parametrize("force", [False, True])
def test_zeroed_runs_are_named_by_read_and_made_again(force):
    clean = numbers(epitwin.compare(SMALL, 40, 1, out="out"))
    with Path("out/runs.parquet").open("rb+") as file:
        file.seek(300)
        file.write(bytes(512))
    with pytest.raises(epitwin.InputError, match="runs.parquet: it is damaged"):
        epitwin.read("out")
    with pytest.raises(epitwin.InputError, match="runs.parquet: it is damaged"):
        epitwin.compare(SMALL, runs_from="out")
    assert numbers(epitwin.compare(SMALL, 40, 1, out="out", force=force)) == clean


def test_a_result_does_not_take_the_runs_of_its_successor():
    first = epitwin.compare(SMALL, 2, 1, out="out")
    epitwin.compare(SMALL, 2, 2, out="out", force=True)
    with pytest.raises(epitwin.InputError, match="changed since this result was saved"):
        first.data("runs.parquet")


def test_other_line_ends_are_no_damage_and_lost_checksums_are_told():
    clean = numbers(epitwin.compare(SMALL, 2, 1, out="out"))
    if shutil.which("sha256sum"):
        subprocess.run(["sha256sum", "--check", "--quiet", "checksums.txt"], cwd="out", check=True)
    for path in Path("out").iterdir():
        if path.suffix != ".parquet":
            path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert numbers(epitwin.read("out")) == clean
    Path("out/checksums.txt").unlink()
    with pytest.warns(ResultWarning, match="checksums.txt is missing"):
        assert numbers(epitwin.read("out")) == clean


def test_a_damaged_record_is_not_taken_for_another_result(monkeypatch):
    interrupted(COMMANDS["sweep"], 4, monkeypatch)
    next(Path("out").rglob("request.json")).write_text("{")
    assert COMMANDS["sweep"](8, out="out").summary["reused"] == 6
    Path("out/summary.json").write_text("{")
    with pytest.raises(epitwin.InputError, match="summary.json is damaged or missing"):
        COMMANDS["sweep"](8, out="out")


def test_an_older_folder_opens_beside_checksums_of_the_users_own():
    shutil.copytree(Path(__file__).parents[2] / "samples" / "v1" / "compare", "out")
    clean = numbers(epitwin.read("out"))
    own = hashlib.sha256(Path("out/runs.parquet").read_bytes()).hexdigest()
    Path("out/checksums.txt").write_text(f"{own}  runs.parquet\n")
    assert numbers(epitwin.read("out")) == clean
