"""``synspec diff``"""

from typing import Annotated

import typer

from synspec.cli.output import STANDARDS, JsonFlag, print_json
from synspec.errors import count

PANEL = STANDARDS
_SIDE = "A protocol, a study, a result, or a built-in name."


def command(
    a: Annotated[str, typer.Argument(help=_SIDE)],
    b: Annotated[str, typer.Argument(help=_SIDE)],
    json: JsonFlag = False,
) -> None:
    """Compare two protocols, studies or results, field by field. Exit 1 if the protocols differ."""
    from synspec.api.difference import diff_sites
    from synspec.conform.stored import protocol_of
    from synspec.spec.diff import diff_labels, diff_protocols

    sides = {"a": protocol_of(a), "b": protocol_of(b)}
    differences, labels = diff_protocols(*sides.values()), diff_labels(*sides.values())
    site = diff_sites(a, b)
    if json:
        lists = {"differences": differences, "site": site, "outside_fingerprint": labels}
        print_json(
            {side: {"name": p.name, "fingerprint": p.fingerprint} for side, p in sides.items()}
            | {"same": not differences}
            | {
                key: [{"path": d.path, "change": d.change, "a": d.a, "b": d.b} for d in found]
                for key, found in lists.items()
            }
        )
    else:
        for side, protocol in sides.items():
            print(f"{side.upper()}  {protocol.name} ({protocol.fingerprint})")
        print(
            f"\n{count(len(differences), 'difference')}, from A to B:"
            if differences
            else f"\n{'The' if site else 'Identical: the'} two have the same protocol."
        )
        for difference in differences:
            print(f"  {difference}")
        if site:
            print(
                f"\n{count(len(site), 'difference')} in the sites' own settings, which are not "
                "part of the protocol:"
            )
        for difference in site:
            print(f"  {difference}")
        if labels:
            paths = dict.fromkeys(label.path for label in labels)
            print(f"\nAlso different, without any effect on the results: {', '.join(paths)}")
    if differences:
        raise typer.Exit(1)
