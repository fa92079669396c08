"""The manual's links lead somewhere, and `make docs` has filled its generated blocks."""

import re

import pytest
from running import ROOT
from source_blocks import MAKERS

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]
for_each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@for_each_page
def test_links_and_figures_exist(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https:)([^)"]+)', page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


@for_each_page
def test_no_generated_block_is_empty(page):
    assert not re.findall(r"<!-- [\w-]+ -->\n<!-- end -->", page.read_text())


def test_the_reference_is_that_of_the_source():
    """After a change to the schema or to an exported docstring, run `make docs`."""
    manual = "".join(page.read_text() for page in PAGES)
    blocks = dict(block for make in MAKERS for block in make())
    assert {"config-top", "api"} <= blocks.keys()
    assert [name for name, text in blocks.items() if f"<!-- {name} -->\n{text}<!-- end -->" not in manual] == []


@pytest.mark.parametrize("name", ["one-job.md", "development.md"])
def test_the_files_that_a_guide_to_the_code_names_exist(name):
    named = re.findall(r"`([a-z_]+/[a-z_/]+\.(?:py|smk|yaml))`", (ROOT / "docs" / name).read_text())
    folders = ROOT, ROOT / "src/aclasso", ROOT / "src/aclasso/pipeline"
    missing = {path for path in named if not any((folder / path).exists() for folder in folders)}
    assert len(named) > 10 and missing <= {"stages/refit.py"}  # That one is the example of a new stage.
