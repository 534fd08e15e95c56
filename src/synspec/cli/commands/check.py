"""``synspec check``"""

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
    """Say whether runs used a standard's settings and met its requirements. Exit 1 if not."""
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
    from synspec.conform.check import VERDICTS

    print(f"Standard  {found.standard} ({found.fingerprint})\n")
    print_table(
        ["File", "Recording", "Muscles", "Segments", "Fingerprint", "Verdict"],
        (
            (
                run.file,
                run.recording,
                len(run.muscles) or "",
                run.segments or "",
                run.fingerprint[:12],
                VERDICTS[run.verdict],
            )
            for run in found.runs
        ),
    )
    # A lab's recordings mostly share their findings, which are then printed once.
    for findings in dict.fromkeys(run.findings for run in found.runs if run.findings):
        print()
        for file in dict.fromkeys(run.file for run in found.runs if run.findings == findings):
            print(file)
        for finding in findings:
            print(f"  {finding.status:<9}  {finding.path}: {finding.detail}")
    print(f"\n{count(len(found.runs), 'run')}; {', '.join(found.tally)}")
