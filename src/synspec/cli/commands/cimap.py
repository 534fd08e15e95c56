"""``synspec cimap``"""

from pathlib import Path
from typing import Annotated

import typer

from synspec.cli.output import ANALYSE, note, print_table, warn

PANEL = ANALYSE


def command(
    file: Annotated[
        Path, typer.Argument(help="CSV with a row for each muscle: cycles of 1000 on/off points.")
    ],
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="Folder for the tables; by default NAME_cimap."),
    ] = None,
    protocol: Annotated[
        str, typer.Option(help="The protocol whose `mask` has the settings.")
    ] = "gait-principal-activations",
    pool_sides: Annotated[
        bool, typer.Option(help="Cluster the cycles of rows such as TA_L and TA_R together.")
    ] = True,
) -> None:
    """Cluster cycles by their on/off timing, and find principal and secondary activations."""
    from synspec.api.activity import cimap

    folder = out or Path(f"{file.stem}_cimap")
    found = cimap(file, folder, protocol=protocol, pool_sides=pool_sides)
    for warning in found.warnings:
        warn(warning)
    spans: dict[str, list[str]] = {}
    for row in found.tables["principal_activations"].rows():
        span = f"{row['onset_percent']:.1f}-{row['offset_percent']:.1f}"
        spans.setdefault(row["muscle"], []).append(span)
    print_table(
        ["Muscle", "Cycles", "Clusters", "Representative", "Principal activation, % of cycle"],
        (
            (
                muscle,
                len(one.detected),
                len(one.clusters),
                sum(cluster.representative for cluster in one.clusters),
                ", ".join(spans.get(muscle, ["none"])),
            )
            for muscle, one in found.muscles.items()
        ),
    )
    note(f"Wrote the tables to {folder}")
