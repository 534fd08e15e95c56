"""``synspec methods``"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from synspec.cli.output import STANDARDS, JsonFlag, print_json, warn

PANEL = STANDARDS


def command(
    results: Annotated[
        list[Path],
        typer.Argument(help="Results or their folder; and the folder that `compare` wrote."),
    ],
    json: JsonFlag = False,
) -> None:
    """Write a paper's methods paragraph, for one result or a cohort and its statistics."""
    from synspec.report.writeup.paragraph import methods_text

    methods = methods_text(results)
    for warning in methods.left_out:
        warn(warning)
    if json:
        print_json(asdict(methods))
        return
    print(methods.paragraph)
    if methods.references:
        print("\nReferences\n", *methods.references, sep="\n")
    if methods.missing:
        print(
            f"\nMissing from the study, and so from the paragraph: {', '.join(methods.missing)}. "
            "Give them under `source.equipment`, and run the study again."
        )
