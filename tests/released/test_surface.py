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
RELEASES = {"first": HERE, "second": HERE / "second"}


def pinned(part):
    """Each name of one part of the surface, with what each release had for it."""
    return [
        pytest.param(name, then, id=f"{release}-{name}")
        for release, folder in RELEASES.items()
        for name, then in json.loads((folder / "surface.json").read_bytes())[part].items()
    ]


@pytest.mark.parametrize(("name", "then"), pinned("python"))
def test_a_released_name_takes_what_it_took(name, then):
    found = resolve_name(name)
    assert not name.startswith("synspec:") or name.partition(":")[2] in dir(synspec)
    now = inspect.signature(found).parameters if then else {}
    for place, (parameter, kind, optional) in enumerate(then):
        assert now[parameter].kind.name == kind
        assert not kind.startswith("POSITIONAL") or list(now)[place] == parameter
        assert not optional or now[parameter].default is not inspect.Parameter.empty
    for new in now.keys() - {parameter for parameter, *_ in then}:
        assert now[new].default is not inspect.Parameter.empty or "VAR" in now[new].kind.name


@pytest.mark.parametrize(("line", "then"), pinned("commands"))
def test_a_released_command_keeps_its_flags(line, then):
    command = typer.main.get_command(build_app())
    for word in line.split()[1:]:
        command = command.commands[word]
    flags = [flag for p in command.params for flag in (*p.opts, *p.secondary_opts)]
    assert set(then) <= {f if f[0] == "-" else "ARGUMENT" for f in flags}


@pytest.mark.parametrize(("group", "names"), pinned("entry_points"))
def test_the_released_entry_points_load(group, names):
    points = entry_points(group=group)
    assert all(callable(points[name].load()) for name in names)


def _rewritten(page):
    """A page whose snippets and examples are still today's runs with the manual."""
    release, text = page.parents[1], page.read_text(encoding="utf-8")
    today = ROOT / ("" if page.stem == "CONTRIBUTING" else "docs") / page.name
    used = (file.relative_to(release) for file in release.glob("examples/**/*.*[ly]"))
    return (
        not today.exists()
        or runnable_blocks(today) != runnable_blocks(page)
        or any(
            not (ROOT / f).exists() or (ROOT / f).read_bytes() != (release / f).read_bytes()
            for f in used
            if f"examples/{f.parts[1]}" in text
        )
    )


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=f"{release}-{page.stem}")
        for release, folder in RELEASES.items()
        for page in sorted(folder.glob("manual/*.md"))
        if page.stem == "tutorial" or _rewritten(page)
    ],
)
def test_the_released_manual_runs_unchanged(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page(page, page.parents[1] / "examples", cli)
