"""``synspec methods``"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from synspec.cli.output import STANDARDS, JsonFlag, print_json

PANEL = STANDARDS


def command(
    result: Annotated[Path, typer.Argument(help="An .nwb file that `synspec run` wrote.")],
    json: JsonFlag = False,
) -> None:
    """Write a methods paragraph for a paper, with the sources of the methods used."""
    from synspec.formats.results import load_result
    from synspec.report.writeup.paragraph import methods_text

    methods = methods_text(load_result(result, signals=False))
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
