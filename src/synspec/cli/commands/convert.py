"""``synspec convert``"""

from pathlib import Path
from typing import Annotated, Any

import typer

from synspec.cli.output import FILES, fail, warn
from synspec.cli.reader_flags import reader_flags

PANEL = FILES


@reader_flags
def command(
    source: Annotated[
        Path, typer.Argument(metavar="IN", help="A data file, a folder of them, or a study.")
    ],
    target: Annotated[
        Path,
        typer.Argument(
            metavar="OUT", help="A .nwb, .edf, .bdf, .c3d, .csv or .mat file, or a folder."
        ),
    ],
    to: Annotated[
        str | None,
        typer.Option(help="Format inside a folder OUT: an extension, or bids. By default nwb."),
    ] = None,
    study: Annotated[
        Path | None,
        typer.Option(help="The study that lists IN, for muscle names, events and subjects."),
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Refuse a file if anything of it would be lost.")
    ] = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Convert data files between formats, and say what the new format cannot hold."""
    from synspec.conversion import convert

    done = convert(source, target, to=to, study=study, strict=strict, **reading)
    for file in done:
        for warning in (*file.warnings, *file.losses):
            warn(f"{file.source.name}: {warning}")
        if file.target:
            print(file.target)
        else:
            fail(f"{file.source} was not converted. {file.error}")
    if failed := sum(file.target is None for file in done):
        raise typer.Exit(2 if failed == len(done) else 1)
