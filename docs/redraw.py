"""Redraw the README's pictures, and the gallery's by running the commands that its page shows.

    python docs/redraw.py [NAME ...]

A command that ends in `--out results/NAME` draws docs/images/NAME.png.
"""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

import epitwin

DOCS = Path(__file__).resolve().parent
PAGE = DOCS / "gallery.md"
WIDEST = 1400
FIGURES = {"ages": "groups.png"}
"""Where the picture is not of the main figure."""
OTHERS = """
epitwin compare hubs --runs 200 --seed 1 --out results/hubs
epitwin explain hubs --seed 1 --out results/hubs-explain
epitwin animate hubs --seed 2 --width 800 --frames 61 --seconds 8 --out results/hubs-run
epitwin learn lattice --set I=1% --vary beta=0.22:0.5 --vary grid.moves=0:0.1 --seed 7 \
    --out results/learned
"""


def commands() -> dict[str, list[str]]:
    """The words of each command, by the name of its picture."""
    page = PAGE.read_text(encoding="utf-8").replace("\\\n", " ") + OTHERS
    found = re.finditer(r"^epitwin .* --out results/([\w-]+)$", page, re.MULTILINE)
    return {each[1]: shlex.split(each[0]) for each in found}


def redraw(name: str, words: list[str], scratch: Path) -> None:
    print(shlex.join(words), flush=True)
    subprocess.run(
        [sys.executable, "-m", *words], cwd=scratch, check=True, stdout=subprocess.DEVNULL
    )
    folder = scratch / "results" / name
    if words[1] == "animate":
        shutil.copyfile(folder / "animation.gif", DOCS / "images" / f"{name}.gif")
        return
    with Image.open(
        folder / FIGURES.get(name, next(iter(epitwin.read(folder).figures())))
    ) as drawn:
        picture = drawn.convert("RGB")
    picture.thumbnail((WIDEST, WIDEST), Image.Resampling.LANCZOS)
    # A palette makes the file a third of the size.
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    small.save(DOCS / "images" / f"{name}.png", optimize=True)


def main(names: list[str]) -> None:
    known = commands()
    if unknown := [name for name in names if name not in known]:
        raise SystemExit(f"No picture is named {unknown[0]}. The choices are {', '.join(known)}.")
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(DOCS, Path(scratch, "docs"))
        for name in names or known:
            redraw(name, known[name], Path(scratch))


if __name__ == "__main__":
    main(sys.argv[1:])
