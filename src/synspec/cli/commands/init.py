"""``synspec init``"""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from synspec.cli.output import ANALYSE, warn
from synspec.cli.reader_flags import reader_flags

PANEL = ANALYSE


@reader_flags
def command(
    files: Annotated[
        list[Path], typer.Argument(help="Data files, folders, a BIDS data set, and events tables.")
    ],
    out: Annotated[Path, typer.Option("--out", "-o", help="The study to write.")] = Path(
        "study.yaml"
    ),
    side: Annotated[
        Literal["left", "right", "both"] | None,
        typer.Option(help="The side to analyse. With `both`, each leg becomes a recording."),
    ] = None,
    task: Annotated[
        Literal["gait", "running", "cycling", "stance", "trials"] | None,
        typer.Option(help="The movement. By default it is recognised from the files."),
    ] = None,
    protocol: Annotated[
        str | None,
        typer.Option(
            help="A built-in protocol or a protocol file. By default one that suits the files."
        ),
    ] = None,
    emg_delay_ms: Annotated[
        float | None,
        typer.Option(
            help="How late the EMG system delivers its signals, in milliseconds. It is never "
            "guessed, and some protocols require it, even if it is 0."
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the study if it exists.")] = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Draft a commented study from data files."""
    from synspec.drafting.study import draft_study

    draft = draft_study(
        files,
        out,
        side=side,
        task=task,
        protocol=protocol,
        force=force,
        emg_delay_ms=emg_delay_ms,
        **reading,
    )
    for warning in draft.warnings:
        warn(warning)
    print(f"Wrote {draft.path}: {draft.summary}.")
    step = "Check it" if draft.ready else "Fill in what is missing"
    print(f'{step} in a text editor, then: synspec run "{draft.path}" -o results')
