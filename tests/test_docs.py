"""The manual's snippets run, its links lead somewhere, and its generated pages are current."""

import re
import runpy

import pytest

from support.manual import ROOT, run_page, runnable_blocks

MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]


# tests/sharing runs the multi-centre tutorial, and looks at what it finds.
RUNNABLE = [p for p in PAGES if runnable_blocks(p) and p.stem != "tutorial-multi-centre"]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.stem)
def test_commands_and_snippets_work(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page(page, ROOT / "examples", cli)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_generated_pages_are_up_to_date():
    for name, text in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]().items():
        current = (ROOT / "docs" / name).read_text(encoding="utf-8")
        assert current == text, "run `python docs/generate.py`"


def test_the_index_lists_every_page():
    index = (ROOT / "docs/index.md").read_text(encoding="utf-8")
    assert [page.name for page in MANUAL if f"({page.name})" not in index] == ["index.md"]
