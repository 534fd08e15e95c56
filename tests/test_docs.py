"""Run the manual. Each page's blocks run in order, in one folder that holds a copy of examples/.

``sh`` blocks hold `synspec` commands, one a line; a line that ends in ``# exit 1`` expects that
status. ``python`` blocks are executed. A block whose first line is ``# file: NAME`` is saved under
that name. Other blocks, such as ``text``, are only shown.
"""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def runnable(page):
    return any(language in ("sh", "python") for language, _ in blocks(page))


@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=lambda page: page.stem)
def test_commands_and_snippets_work(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in blocks(page):
        if saved := re.match(r"# file: (\S+)\n", text):
            Path(saved[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(saved[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "sh":
            for line in text.splitlines():
                if words := shlex.split(line, comments=True):
                    assert words[0] == "synspec", line
                    expected = re.search(r"# exit (\d)", line)
                    printed = cli(*words[1:])
                    assert printed.status == int(expected[1] if expected else 0), (line, printed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_generated_pages_are_up_to_date():
    for name, text in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]().items():
        current = (ROOT / "docs" / name).read_text(encoding="utf-8")
        assert current == text, "run `python docs/generate.py`"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
