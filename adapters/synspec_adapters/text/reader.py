"""Read a table of signals."""

from pathlib import Path

from synspec.errors import FormatError
from synspec.model.recording import Channel, ReadOptions, Recording
from synspec_adapters.text.sheet import read_sheet


def read(path: Path, options: ReadOptions) -> Recording:
    """Read a plain CSV file with a header and, optionally, a time column in seconds."""
    sheet = read_sheet(path)
    labels = [label for label in sheet.header if label.lower() != "time"]
    start_s, rate_hz = 0.0, options.rate_hz
    if len(labels) < len(sheet.header):
        time = sheet.numbers("time")
        start_s, rate_hz = time[0], round((len(time) - 1) / (time[-1] - time[0]), 6)
    if rate_hz is None:
        raise FormatError(f"{path.name} has no time column. Give `rate_hz` in the study's source.")
    channels = tuple(Channel(label, sheet.numbers(label), float(rate_hz)) for label in labels)
    return Recording(channels, clock_start_s=float(start_s))
