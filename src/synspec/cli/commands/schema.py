"""``synspec schema``"""

from typing import Annotated, Literal

import typer

from synspec.cli.output import SPECS, print_json

PANEL = SPECS


def command(
    kind: Annotated[Literal["protocol", "study"], typer.Argument(help="Which file.")] = "protocol",
) -> None:
    """Print the JSON Schema of a protocol or study file."""
    from synspec.spec.schema import json_schema

    print_json(json_schema(kind))
