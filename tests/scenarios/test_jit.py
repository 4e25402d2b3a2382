import pytest

from scenarios import jit


@pytest.mark.parametrize("name", ["top.py", "rules/deep/low.py"])
def test_a_change_in_any_folder_of_a_package_changes_its_fingerprint(name, tmp_path, monkeypatch):
    """Or Numba's cache would serve old machine code, and old runs would be reused."""
    monkeypatch.setattr(jit, "__file__", str(tmp_path / "scenarios" / "jit.py"))
    path = tmp_path / "package" / name
    path.parent.mkdir(parents=True)
    found = []
    for text in ("x = 1", "x = 2", "x = 1"):
        path.write_text(text)
        found.append(jit.fingerprint.__wrapped__("package"))
    assert found[0] == found[2] != found[1]
