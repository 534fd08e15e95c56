"""``synspec plan``"""

from typing import Annotated

import typer

from synspec.cli.output import SPECS

PANEL = SPECS


def command(
    spec: Annotated[str, typer.Argument(help="A protocol, a study, or a built-in name.")],
    mermaid: Annotated[bool, typer.Option("--mermaid", help="Print a Mermaid flowchart.")] = False,
) -> None:
    """Print the steps that a protocol resolves into; for a study, those of its first recording."""
    from synspec.graph.plan import as_mermaid, as_text, plan
    from synspec.spec.source import Source
    from synspec.spec.study_loading import Study, load_spec

    loaded = load_spec(spec)
    if isinstance(loaded, Study):
        nodes = plan(loaded.protocol, loaded.recordings[0].source)
    else:
        nodes = plan(loaded, Source())
    print(as_mermaid(nodes) if mermaid else as_text(nodes))
