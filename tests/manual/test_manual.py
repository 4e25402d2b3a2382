"""The manual's `sh` and `python` blocks, run in order, and its `text` blocks, found in the output.

A `toml` block is saved under the name that the sentence before it gives. What needs a cluster, a
download or an install is written as `console` or `pycon`, and is not run here.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
RUN = (
    "tutorial",
    "api",
    "batches",
    "twins",
    "learning",
    "app",
    "extending",
    "equations",
    "export",
    "data",
    "populations",
    "networks",
    "your-own-agents",
)
BLOCK = re.compile(r"(?:Save this as `(\S+)`[^`]*)?^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def words(text):
    return " ".join(text.replace("─", "").split())


@pytest.mark.manual
@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in RUN)])
def test_a_page_does_what_it_says(page, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    printed, shown = [], []
    for name, kind, code in BLOCK.findall((ROOT / page).read_text(encoding="utf-8")):
        if name:
            Path(name).write_text(code, encoding="utf-8")
        elif kind == "text":
            shown.append(code)
        elif kind in ("sh", "python"):
            program = ["bash", "-ec"] if kind == "sh" else [sys.executable, "-c"]
            printed.append(subprocess.check_output([*program, code], text=True))
    assert printed
    for text in shown:
        assert words(text) in words(" ".join(printed))


@pytest.mark.manual
def test_the_notebook_runs_and_shows_its_verdicts():
    notebook = nbformat.read(ROOT / "docs" / "example.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600).execute()
    shown = [cell.outputs[-1]["data"] for cell in notebook.cells if cell.cell_type == "code"]
    assert "classic ODE agrees" in shown[0]["text/html"]
    assert "classic ODE differs" in shown[1]["text/html"]
    assert "image/png" in shown[-1]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    slugs = [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]
    return set(slugs)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8")):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
