"""``synspec check``"""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from synspec.cli.output import STANDARDS, JsonFlag, note, print_json, print_table
from synspec.errors import count

if TYPE_CHECKING:
    from synspec.conform.check import Check

PANEL = STANDARDS


def command(
    runs: Annotated[
        list[Path], typer.Argument(help="Results, folders of results, or studies yet to be run.")
    ],
    against: Annotated[str, typer.Option(help="The standard: a protocol, or a built-in name.")],
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="Folder for the findings and their report.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Check that results follow a standard's settings and requirements. Exit 1 if they do not."""
    from synspec.conform.check import check

    found = check(runs, against)
    if out:
        from synspec.api.output import save

        save(found, out)
        note(f"Saved the findings in {out}, with the report check.html")
    if json:
        print_json(found.summary())
    else:
        _print(found)
    for message in found.notes:
        note(message)
    if not found.passed:
        raise typer.Exit(1)


def _print(found: "Check") -> None:
    from synspec.cli.summary import flag_lines
    from synspec.conform.check import VERDICTS

    print(f"Standard  {found.standard} ({found.fingerprint})\n")
    print_table(
        ["File", "Recording", "Muscles", "Segments", "Fingerprint", "Verdict", "Flags"],
        (
            (
                run.file,
                run.recording,
                len(run.muscles) or "",
                run.segments or "",
                run.fingerprint[:12],
                VERDICTS[run.verdict],
                run.codes,
            )
            for run in found.runs
        ),
    )
    _print_once(
        (run.file, [f"{topic:<10} {words}" for topic, words in run.site.items()])
        for run in found.runs
    )
    _print_once(
        (run.file, [f"{f.status:<9}  {f.path}: {f.detail}" for f in run.findings])
        for run in found.runs
    )
    for run in (run for run in found.runs if run.flags):
        print(f"\n{run.file}")
        for flag in run.flags:
            # A fix is printed only where the flag stands in the way of the standard.
            own = flag if flag.code in (found.forbidden or ()) else replace(flag, fixes=())
            print(*flag_lines(own, run.recording), sep="\n")
    if differences := found.site_differences:
        print("\nWhat differs between the sites", *(f"  {line}" for line in differences), sep="\n")
    flagged = f"; with data quality warnings: {found.doubted}" if found.doubted else ""
    print(f"\n{count(len(found.runs), 'run')}; {', '.join(found.tally)}{flagged}")


def _print_once(runs: Iterable[tuple[str, list[str]]]) -> None:
    """Print each file's lines. A lab's recordings mostly share theirs, which then stand once."""
    files: dict[tuple[str, ...], dict[str, None]] = {}
    for file, lines in runs:
        if lines:
            files.setdefault(tuple(lines), {})[file] = None
    for shared, names in files.items():
        print("", *names, *(f"  {line}" for line in shared), sep="\n")
