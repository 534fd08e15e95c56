"""``synspec verify``"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from synspec.cli.output import STANDARDS, JobsOption, JsonFlag, print_json, print_table

if TYPE_CHECKING:
    from synspec.conform.verify import Verification

PANEL = STANDARDS


def command(
    result: Annotated[Path, typer.Argument(help="An .nwb file that `synspec run` wrote.")],
    data: Annotated[
        list[Path] | None,
        typer.Option(help="Recompute from the original files in this folder, matched by hash."),
    ] = None,
    jobs: JobsOption = None,
    json: JsonFlag = False,
) -> None:
    """Recompute a result from the signals and protocol that it holds. Exit 1 if it differs."""
    from synspec.cli.bars import bars
    from synspec.conform.verify import verify

    with bars() as progress:
        found = verify(result, data or (), jobs=jobs, progress=progress)
    if json:
        print_json(found.summary())
    else:
        _print(result, found)
    if not found.passed:
        raise typer.Exit(1)


def _print(result: Path, found: "Verification") -> None:
    from synspec.conform.agreement import TOLERANCES

    if not found.passed:
        print(f"FAILED: {result} is not what its run gives.\n")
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
            "`synspec check` says the last."
        )
    for note in found.notes:
        print(f"\nNote: {note}")
