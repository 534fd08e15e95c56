"""Run a page of the manual: its blocks in order, in one folder that holds a copy of examples/.

``sh`` blocks hold `synspec` commands, one a line; a line that ends in ``# exit 1`` expects that
status. ``python`` blocks are executed. A block whose first line is ``# file: NAME`` is saved under
that name. Other blocks, such as ``text``, are only shown.
"""

import re
import shlex
import shutil
from pathlib import Path
from unittest.mock import patch

from synspec.graph import catalog, declarations

ROOT = Path(__file__).resolve().parents[2]


def runnable_blocks(page):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    return [
        (kind, text)
        for kind, text in found
        if kind in ("sh", "python") or text.startswith("# file:")
    ]


def run_page(page, examples, cli):
    """Run a page in the working folder. A measure that it declares does not outlive it."""
    with patch.object(declarations, "MEASURES", {(m.level, m.key): m for m in catalog.measures()}):
        _run_blocks(page, examples, cli)


def _run_blocks(page, examples, cli):
    shutil.copytree(examples, "examples")
    names = {}
    for language, text in runnable_blocks(page):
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
