"""Redraw the manual's pictures, by running the pages that show them.

    python -m docs.redraw [--data FOLDER] [PAGE ...]

A page that needs downloads is passed over, unless they are somewhere under FOLDER.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

from PIL import Image

from docs.blocks import DOCS, Page
from epitwin.figures.films import with_palette

WIDEST = 1400


def keep(made: Path, shown: Path) -> None:
    if made.suffix != ".png":
        shutil.copyfile(made, shown)
        return
    with Image.open(made) as drawn:
        picture = drawn.convert("RGB")
    picture.thumbnail((WIDEST, WIDEST), Image.Resampling.LANCZOS)
    with_palette(picture).save(shown, optimize=True)  # which makes it a third of the size


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path)
    parser.add_argument("--data", type=Path)
    asked = parser.parse_args()
    for path in asked.pages or sorted(DOCS.rglob("*.md")):
        page = Page(path)
        if page.downloads and not asked.data:
            print(f"{path}: passed over, since it needs {', '.join(page.downloads)}")
        elif page.pictures:
            print(path, flush=True)
            with tempfile.TemporaryDirectory() as scratch:
                shutil.copytree(DOCS, Path(scratch, "docs"))
                page.run(Path(scratch), asked.data)
                for shown, made in page.pictures.items():
                    keep(Path(scratch, made), shown)


if __name__ == "__main__":
    main()
