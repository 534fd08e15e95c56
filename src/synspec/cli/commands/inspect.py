"""``synspec inspect``"""

from pathlib import Path
from typing import Annotated, Any

import typer

from synspec.cli.output import FILES, JsonFlag, print_json, print_table, warn
from synspec.cli.reader_flags import reader_flags
from synspec.errors import listing

PANEL = FILES


@reader_flags
def command(
    file: Annotated[Path, typer.Argument(help="A data file.")],
    json: JsonFlag = False,
    *,
    reading: dict[str, Any],
) -> None:
    """List a data file's channels, events and markers, with each signal's quality."""
    from synspec.drafting.inspection import inspect_recording
    from synspec.formats.recordings import read

    found = inspect_recording(read(file, **reading))
    for warning in found["warnings"]:
        warn(warning)
    if json:
        print_json(found)
        return
    print_table(
        ["Channel", "Unit", "Rate Hz", "Samples", "RMS", "SNR dB", "Findings"],
        (
            (
                channel["label"],
                channel["unit"],
                _shown(channel["rate_hz"], ".7g"),
                channel["samples"],
                _shown(channel["rms"], ".3g"),
                _shown(channel["quality"]["snr_db"], ".0f"),
                "; ".join(channel["quality"]["findings"].values()),
            )
            for channel in found["channels"]
        ),
    )
    times: dict[tuple[str, str], list[str]] = {}
    for event in found["events"]:
        time_s = found["clock_start_s"] + event["time_s"]
        times.setdefault((event["label"], event["side"] or ""), []).append(f"{time_s:.3f}")
    print()
    if times:
        header = ["Event", "Side", "Count", "Seconds on the file's clock"]
        print_table(header, ((*kind, len(at), listing(at, most=5)) for kind, at in times.items()))
    else:
        print("No events.")
    for title, key in (("Markers", "markers"), ("Force plates", "plates")):
        if found[key]:
            print(f"\n{title}: {listing((track['label'] for track in found[key]), most=100)}")
    if found["clock_start_s"]:
        print(f"\nThe file's own clock reads {found['clock_start_s']:g} s at the first sample.")


def _shown(value: float | None, style: str) -> str:
    return "" if value is None else format(value, style)
