"""``synspec show``"""

from pathlib import Path
from typing import Annotated

import typer

from synspec.cli.output import ANALYSE, JsonFlag, print_json

PANEL = ANALYSE


def command(
    result: Annotated[Path, typer.Argument(help="An .nwb file that `synspec run` wrote.")],
    json: JsonFlag = False,
) -> None:
    """Summarise a result: flags with their fixes, number of synergies, VAF and weights."""
    from synspec.cli.summary import print_result
    from synspec.formats.results import load_unchanged

    loaded = load_unchanged(result, signals=False)
    if json:
        print_json(loaded.summary())
    else:
        print_result(loaded)
