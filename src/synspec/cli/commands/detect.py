"""``synspec detect``"""

from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

import typer

from synspec.cli.output import (
    ANALYSE,
    JobsOption,
    JsonFlag,
    fail,
    note,
    print_json,
    print_table,
    warn,
    without_nan,
)
from synspec.cli.reader_flags import reader_flags
from synspec.errors import listing

PANEL = ANALYSE

# The heading and the decimals of each column of the summary that is printed.
_SHOWN = {
    "bursts": ("Bursts", 0),
    "active_percent": ("Active %", 1),
    "precision": ("Precision", 3),
    "recall": ("Recall", 3),
    "f1": ("F1", 3),
    "jaccard": ("Jaccard", 3),
    "onset_error_ms": ("Onset ms", 1),
    "offset_error_ms": ("Offset ms", 1),
    "missed_bursts": ("Missed", 0),
}


@reader_flags
def command(
    file: Annotated[Path, typer.Argument(help="A data file with raw EMG.")],
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "-o",
            help="A .csv or .nwb file, or a folder for both; by default NAME_activity.",
        ),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option("--kind", "--detector", help="lstm (the default), tkeo or double_threshold."),
    ] = None,
    protocol: Annotated[
        str | None, typer.Option(help="Take the detector and its settings from this protocol.")
    ] = None,
    channel: Annotated[
        list[str] | None,
        typer.Option("--channel", "-c", help="A channel to use; repeat it. By default all EMG."),
    ] = None,
    reference: Annotated[
        Path | None, typer.Option(help="Score against these 0/1 masks, or these intervals.")
    ] = None,
    rest: Annotated[
        tuple[float, float] | None,
        typer.Option(help="Start and end of a rest, in seconds; by default the quietest parts."),
    ] = None,
    weights: Annotated[
        Path | None, typer.Option(help="Your own network, from `synspec train-detector`.")
    ] = None,
    as_json: JsonFlag = False,
    jobs: JobsOption = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Find when each muscle is active, and write the on/off intervals."""
    from synspec.api.activity import detect_file
    from synspec.cli.bars import bars
    from synspec.detection.export import output_files

    out = out or Path(f"{file.stem.replace('.', '_')}_activity")
    with bars() as progress:
        found = detect_file(
            file,
            out,
            kind=kind,
            protocol=protocol,
            channels=channel or (),
            reference=reference,
            rest_s=rest,
            weights=weights,
            jobs=jobs,
            progress=progress,
            **reading,
        )
    for warning in found.warnings:
        warn(warning)
    rows = without_nan(found.summary.rows())
    if as_json:
        print_json({"channels": rows, "intervals": found.intervals.rows()})
    else:
        _print_summary(rows)
    note(f"Wrote {listing(output_files(out, ()))}")
    for failure in found.failures:
        fail(failure)
    if found.failures:
        raise typer.Exit(1)


def _print_summary(rows: list[dict[str, Any]]) -> None:
    shown = {name: style for name, style in _SHOWN.items() if name in rows[0]}
    if "f1" in shown and len(rows) > 1:
        known = {name: [row[name] for row in rows if row[name] is not None] for name in shown}
        means = {name: fmean(values) if values else None for name, values in known.items()}
        rows = [*rows, {"channel": "(mean)", **means}]
    print_table(
        ["Channel", *(heading for heading, _ in shown.values())],
        (
            [row["channel"]]
            + ["" if row[k] is None else f"{row[k]:.{places}f}" for k, (_, places) in shown.items()]
            for row in rows
        ),
    )
