"""Save what a detector found in a file."""

from collections.abc import Sequence
from pathlib import Path

from synspec.detection.detection import Detections
from synspec.errors import FormatError
from synspec.formats.files import protect_inputs
from synspec.formats.recordings import write
from synspec.formats.tables import write_table


def output_files(out: Path, inputs: Sequence[Path]) -> list[Path]:
    """List what goes with `out`: the summary, and then the intervals as CSV, NWB or both."""
    if out.suffix.lower() in (".csv", ".nwb"):
        files = [out.with_name(f"{out.stem}_summary.csv"), out]
    elif out.is_dir() or not out.suffix[1:].isalpha():
        files = [out / name for name in ("activity_summary.csv", "activity.csv", "activity.nwb")]
    else:
        raise FormatError(f"Cannot write intervals as {out.suffix}. Name a .csv, .nwb or a folder.")
    for file in files:
        protect_inputs(file, inputs)
    return files


def save_detections(found: Detections, files: Sequence[Path]) -> list[str]:
    """Write the files of `output_files`, and list what they could not hold."""
    write_table(found.summary, files[0])
    losses = []
    for file in files[1:]:
        if file.suffix.lower() == ".csv":
            write_table(found.intervals, file)
        else:
            losses += write(found.recording, file)
    return losses
