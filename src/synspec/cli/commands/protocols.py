"""``synspec protocols``"""

from typing import Annotated

import typer

from synspec.cli.output import SPECS, JsonFlag, print_json, print_table

PANEL = SPECS


def command(
    name: Annotated[str | None, typer.Argument(help="A protocol to print in full.")] = None,
    muscles: Annotated[bool, typer.Option("--muscles", help="List the muscle names.")] = False,
    json: JsonFlag = False,
) -> None:
    """List the built-in protocols, or print one with every default written out."""
    from synspec.spec.builtin import builtin_protocols, vocabulary
    from synspec.spec.loading import load_protocol
    from synspec.spec.writing import to_yaml

    if name:
        resolved = load_protocol(name).resolved()
        if json:
            print_json(resolved)
        else:
            print(to_yaml(resolved), end="")
        return
    if muscles:
        header = ["muscle", "aliases"]
        rows = [(muscle, ", ".join(aliases)) for muscle, aliases in vocabulary().items()]
    else:
        header = ["name", "description"]
        rows = [(p.name, p.description) for p in map(load_protocol, builtin_protocols())]
    if json:
        print_json([dict(zip(header, row, strict=True)) for row in rows])
    else:
        print_table([title.capitalize() for title in header], rows)
