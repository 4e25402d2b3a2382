"""What each format version saved must keep opening, whole.

tests/samples has a folder for each version: scenario files, and the result of every command.
Pictures and reports are left out, since they are drawn again here from what is saved.
"""

import json
from pathlib import Path

import pandas as pd
import pytest

import epitwin
from epitwin.folders.files import write_result
from epitwin.folders.reading import _CLASSES
from epitwin.folders.request import FORMAT_VERSION

SAMPLES = Path(__file__).parents[2] / "samples"
FOLDERS = sorted(path.parent for path in SAMPLES.glob("v*/*/summary.json"))


def test_every_command_has_a_sample_in_the_current_format():
    current = {folder.name for folder in FOLDERS if folder.parent.name == f"v{FORMAT_VERSION}"}
    assert current == set(_CLASSES)


def test_scenario_files_of_version_1():
    town = epitwin.load(SAMPLES / "v1" / "town.toml")
    assert epitwin.simulate(town, 1, 1).frame.loc[0, 0].tolist() == [112, 0, 6, 2, 0, 0]
    assert town == epitwin.read(SAMPLES / "v1" / "compare").scenario
    decay = epitwin.solve(SAMPLES / "v1" / "equations.toml").frame
    assert decay.loc[2, "A"] == pytest.approx(36.787944)  # 100 / e


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_result_folder(folder, tmp_path):
    saved, result = json.loads((folder / "summary.json").read_bytes()), epitwin.read(folder)
    assert {key: result.summary[key] for key in saved} == saved
    for path in (*folder.glob("*.csv"), *folder.glob("*.parquet")):
        raw = (pd.read_csv if path.suffix == ".csv" else pd.read_parquet)(path)
        numbers = raw.select_dtypes("number").dropna(axis=1, how="all")
        read = result.data(path.name).reset_index()[numbers.columns]
        pd.testing.assert_frame_equal(read, numbers, check_dtype=False)
    assert result.sentences()
    write_result(result, tmp_path)
    assert {path.name for path in tmp_path.iterdir()} >= set(saved["files"]) - {"checksums.txt"}
