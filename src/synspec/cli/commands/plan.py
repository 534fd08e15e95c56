"""``synspec plan``"""

from typing import Annotated

import typer

from synspec.cli.output import SPECS

PANEL = SPECS


def command(
    spec: Annotated[str, typer.Argument(help="A protocol, a study, or a built-in name.")],
    mermaid: Annotated[bool, typer.Option("--mermaid", help="Print a Mermaid flowchart.")] = False,
) -> None:
    """Print the processing steps of a protocol, or of the first recording of a study."""
    from synspec.api.specs import plan

    print(plan(spec, mermaid=mermaid))
