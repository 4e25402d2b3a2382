"""The manual's commands and code, run as `docs/blocks.py` says, and its links."""

import re
from pathlib import Path

import nbclient
import nbformat
import pytest
from typer.testing import CliRunner

import epitwin
from docs.blocks import DOCS, Page
from epitwin.cli import cli

ROOT = DOCS.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
# The studies are measurements, which take up to an hour.
RUN = [page for page in PAGES if Page(page).steps and page.parent.name != "studies"]


def name(page):
    return page.relative_to(ROOT).as_posix()


def words(text):
    return " ".join(text.replace("─", "").split())


@pytest.mark.manual
@pytest.mark.parametrize("path", RUN, ids=name)
def test_a_page_does_what_it_says(path, request):
    page = Page(path)
    data = request.getfixturevalue("shared_data") if page.downloads else None
    printed = words(page.run(Path.cwd(), data))
    assert not [text for text in page.quotes if words(text) not in printed]
    assert not [made for made in page.pictures.values() if not Path(made).is_file()]


@pytest.mark.manual
@pytest.mark.parametrize("command", ["compare", "explain"])
def test_the_readmes_story_is_what_is_printed(command):
    """Its `learn` takes too long to repeat here."""
    story = (ROOT / "README.md").read_text(encoding="utf-8")
    line, quoted = re.search(rf"^\$ epitwin ({command} .*)\n([^$]+)", story, re.MULTILINE).groups()
    assert words(quoted) in words(CliRunner().invoke(cli, line).stdout)


@pytest.mark.manual
def test_the_notebook_runs_and_shows_its_verdicts():
    notebook = nbformat.read(DOCS / "example.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600).execute()
    shown = [cell.outputs[-1]["data"] for cell in notebook.cells if cell.cell_type == "code"]
    assert "classic ODE agrees" in shown[0]["text/html"]
    assert "classic ODE differs" in shown[1]["text/html"]
    assert "image/png" in shown[-1]


@pytest.mark.parametrize("path", sorted(DOCS.glob("guides/*.md")), ids=name)
def test_a_guide_leads_with_a_command_and_its_picture(path):
    lead = path.read_text(encoding="utf-8").partition("\n## ")[0]
    assert re.search(r"^(\$ )?epitwin .*^!\[", lead, re.DOTALL | re.MULTILINE)


def test_the_api_reference_has_every_public_name():
    text = (DOCS / "reference" / "api.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^::: epitwin\.(\w+)", text, re.MULTILINE)) == sorted(epitwin.__all__)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    slugs = [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]
    return set(slugs)


def links(page):
    return re.findall(r"\]\((?!http)([^) ]+)", page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_every_link_leads_somewhere(page):
    for link in links(page):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_every_picture_is_shown():
    shown = {(page.parent / link).resolve() for page in PAGES for link in links(page)}
    assert not set(DOCS.glob("images/*")) - shown
