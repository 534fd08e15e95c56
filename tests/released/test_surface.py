"""Programs written for a release keep working: its names, parameters, commands and flags."""

import inspect
import json
from importlib.metadata import entry_points
from pathlib import Path
from pkgutil import resolve_name

import pytest
import typer.main

import synspec
from support.manual import ROOT, run_page, runnable_blocks
from synspec.cli.app import build_app

HERE = Path(__file__).parent
SURFACE = json.loads((HERE / "surface.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", SURFACE["python"])
def test_a_released_name_takes_what_it_took(name):
    found, then = resolve_name(name), SURFACE["python"][name]
    assert not name.startswith("synspec:") or name.partition(":")[2] in dir(synspec)
    now = inspect.signature(found).parameters if then else {}
    for place, (parameter, kind, optional) in enumerate(then):
        assert now[parameter].kind.name == kind
        assert not kind.startswith("POSITIONAL") or list(now)[place] == parameter
        assert not optional or now[parameter].default is not inspect.Parameter.empty
    for new in now.keys() - {parameter for parameter, *_ in then}:
        assert now[new].default is not inspect.Parameter.empty or "VAR" in now[new].kind.name


@pytest.mark.parametrize("line", SURFACE["commands"])
def test_a_released_command_keeps_its_flags(line):
    command = typer.main.get_command(build_app())
    for word in line.split()[1:]:
        command = command.commands[word]
    flags = [flag for p in command.params for flag in (*p.opts, *p.secondary_opts)]
    assert set(SURFACE["commands"][line]) <= {f if f[0] == "-" else "ARGUMENT" for f in flags}


@pytest.mark.parametrize("group", SURFACE["entry_points"])
def test_the_released_entry_points_load(group):
    points = entry_points(group=group)
    assert all(callable(points[name].load()) for name in SURFACE["entry_points"][group])


def _rewritten(page):
    """A page whose snippets are still today's runs with the manual."""
    today = ROOT / "docs" / page.name
    examples = (file.relative_to(HERE) for file in HERE.glob("examples/**/*.*[ly]"))
    return (
        not today.exists()
        or runnable_blocks(today) != runnable_blocks(page)
        or (
            "examples/" in page.read_text(encoding="utf-8")
            and any(
                not (ROOT / f).exists() or (ROOT / f).read_bytes() != (HERE / f).read_bytes()
                for f in examples
            )
        )
    )


@pytest.mark.parametrize(
    "page",
    [
        page
        for page in sorted(HERE.glob("manual/*.md"))
        if page.stem == "tutorial" or _rewritten(page)
    ],
    ids=lambda page: page.stem,
)
def test_the_released_manual_runs_unchanged(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page(page, HERE / "examples", cli)
