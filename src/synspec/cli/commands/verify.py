"""``synspec verify``"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from synspec.cli.output import STANDARDS, JobsOption, JsonFlag, print_json, print_table

if TYPE_CHECKING:
    from synspec.conform.verify import Verification

PANEL = STANDARDS
_OF_A_COPY = (
    "A shared copy is recomputed from its envelopes. This shows that its synergies and their "
    "measures follow\nfrom those envelopes and its protocol. It does not show that the envelopes "
    "follow from the raw signals,\nwhich stayed at the site. For that, and for signal quality, "
    "flags and speed, you rely on the site."
)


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
    from synspec.conform.verify import ENVELOPES_BASIS, Verifications, verify

    with bars() as progress:
        found = verify(
            results[0] if len(results) == 1 else results, data or (), jobs=jobs, progress=progress
        )
    if json:
        print_json(found.summary())
    elif isinstance(found, Verifications):
        remarks = [_remarks(own) for own in found.results.values()]
        everywhere = [r for r in remarks[0] if len(remarks) > 1 and all(r in o for o in remarks)]
        for name, own in found.results.items():
            print(f"{'Verified' if own.passed else 'FAILED':<9} {name}")
            for line in (*own.problems, *(r for r in _remarks(own) if r not in everywhere)):
                print(f"  {line}")
        for remark in everywhere:
            print(f"\nFor all of them. {remark}")
        failed = sum(not own.passed for own in found.results.values())
        print(f"\n{len(found.results) - failed} verified, {failed} failed")
        if any(own.basis == ENVELOPES_BASIS for own in found.results.values()):
            print(f"\n{_OF_A_COPY}")
    else:
        _print(results[0], found)
    if not found.passed:
        raise typer.Exit(1)


def _print(result: Path, found: "Verification") -> None:
    from synspec.conform.agreement import TOLERANCES
    from synspec.conform.verify import ENVELOPES_BASIS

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
            f"\n{_OF_A_COPY}"
            if found.basis == ENVELOPES_BASIS
            else f"\nThis shows that the stored numbers follow from the stored protocol and the "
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
