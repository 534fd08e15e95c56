"""``synspec verify``"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from synspec.cli.output import STANDARDS, JobsOption, JsonFlag, print_json, print_table

if TYPE_CHECKING:
    from synspec.conform.verify import Verification

PANEL = STANDARDS


def command(
    results: Annotated[list[Path], typer.Argument(help="Results, or folders of them.")],
    data: Annotated[
        list[Path] | None,
        typer.Option(help="Recompute from the original files in this folder, matched by hash."),
    ] = None,
    jobs: JobsOption = None,
    json: JsonFlag = False,
) -> None:
    """Recompute a result from the signals and protocol that it holds. Exit 1 if it differs."""
    from synspec.cli.bars import bars
    from synspec.conform.verify import Verifications, verify

    with bars() as progress:
        found = verify(
            results[0] if len(results) == 1 else results, data or (), jobs=jobs, progress=progress
        )
    if json:
        print_json(found.summary())
    elif isinstance(found, Verifications):
        for name, own in found.results.items():
            print(f"{'Verified' if own.passed else 'FAILED':<9} {name}")
            for line in (*own.problems, *_remarks(own)):
                print(f"  {line}")
        failed = sum(not own.passed for own in found.results.values())
        print(f"\n{len(found.results) - failed} verified, {failed} failed")
    else:
        _print(results[0], found)
    if not found.passed:
        raise typer.Exit(1)


def _print(result: Path, found: "Verification") -> None:
    from synspec.conform.agreement import TOLERANCES

    if not found.passed:
        print(f"FAILED: {result} differs from its recomputation.\n")
        for problem in found.problems:
            print(f"  {problem}")
    else:
        print(f"Verified: {result}, recomputed from the {found.basis}.\n")
        print_table(
            ["Measure", "Largest difference", "Tolerance"],
            ((name, f"{gap:.2g}", f"{TOLERANCES[name]:g}") for name, gap in found.gaps.items()),
        )
        print(
            f"\nThis shows that the stored numbers follow from the stored protocol and the "
            f"{found.basis}.\nIt does not show that the signals are genuine, that channels hold "
            f"the muscles they are mapped to,\nor that the protocol is a given standard; "
            "`synspec check` tests that."
        )
    for remark in _remarks(found):
        print(f"\n{remark}")


def _remarks(found: "Verification") -> list[str]:
    notes = [f"Note: {note}" for note in found.notes]
    return notes + [
        f"Running the study again would add something. In {new}." for new in found.additions
    ]
