"""Running a page of the manual as a reader would, for its test and for its pictures.

- A block that follows "Save this as `NAME`" is that file.
- `sh`, `python` and `r` blocks are run, in order. `text` blocks quote their output.
- `console` and `pycon` blocks are not run: they need a cluster, an install or many minutes.
- A link whose text is a file's name, in code, is a download that the page needs.
- A picture's title is the file, among the results, that it shows.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).resolve().parent
_BLOCK = re.compile(r"(?:Save this as `(\S+)`[^`]*)?^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
_DOWNLOAD = re.compile(r"\[`([\w-]+\.[\w.]+)`\]\(https:")
_PICTURE = re.compile(r'!\[[^]]*\]\((\S+) "(\S+)"\)')
_PROGRAMS = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"], "r": ["Rscript", "-e"]}


class Page:
    def __init__(self, path: Path) -> None:
        text = path.read_text(encoding="utf-8")
        blocks = _BLOCK.findall(text)
        self.files = {name: code for name, _, code in blocks if name}
        self.steps = [(k, code) for name, k, code in blocks if k in _PROGRAMS and not name]
        self.quotes = [code for _, kind, code in blocks if kind == "text"]
        self.downloads = _DOWNLOAD.findall(text)
        self.pictures = {path.parent / shown: made for shown, made in _PICTURE.findall(text)}

    def run(self, folder: Path, data: Path | None = None) -> str:
        """All that it prints. Its downloads are looked for anywhere under `data`."""
        for name, code in self.files.items():
            (folder / name).write_text(code, encoding="utf-8")
        for name in self.downloads:
            if not (found := data and next(data.rglob(name), None)):
                raise FileNotFoundError(f"{name} is to be downloaded, and is not under {data}.")
            shutil.copy(found, folder)
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        return "".join(
            subprocess.check_output(
                [*_PROGRAMS[kind], code], cwd=folder, env=os.environ | {"PATH": path}, text=True
            )
            for kind, code in self.steps
        )
