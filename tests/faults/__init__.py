"""Inputs on which a release was wrong. The tests hold the right result for each."""

from pathlib import Path

FOLDER = Path(__file__).parent


def model(name):
    return FOLDER / "verdict" / f"{name}.toml"
