"""Read signals together with a reference that says when each is active."""

from pathlib import Path
from typing import Any

import numpy as np

from synspec.errors import DataError, FormatError, suggest
from synspec.formats.files import require_file
from synspec.formats.plugins import service
from synspec.formats.recordings import read
from synspec.formats.tables import read_sheet
from synspec.methods.switching import from_runs
from synspec.model.arrays import Mask
from synspec.model.recording import ReadOptions, Recording
from synspec.model.text import decode, fold


def read_labelled(
    signals: Path, reference: Path | None, **reading: Any
) -> tuple[Recording, dict[str, Mask]]:
    """Read a data file, and a (samples,) reference mask by label for the channels that have one.

    Parameters
    ----------
    reference
        A table of intervals as `synspec detect` writes it; or 0/1 masks laid out like the signals;
        or None, if `signals` holds the masks too.
    **reading
        The options of `synspec.read`.
    """
    require_file(signals)
    if reference and _holds_intervals(reference):
        recording = read(signals, **reading)
        return recording, _from_intervals(reference, recording)
    if reading.pop("format", None):
        raise FormatError("Signals with masks are read by their extension. Rename the files.")
    apart = reference if reference and not reference.samefile(signals) else None
    recording, masks = service("read_labelled_signals")(signals, apart, ReadOptions(**reading))
    pairs = zip(recording.channels, masks.channels, strict=True)
    return recording, {channel.label: mask.data > 0 for channel, mask in pairs}


def _holds_intervals(path: Path) -> bool:
    require_file(path)
    with path.open("rb") as stream:
        head = fold(decode(stream.read(4096)))
    return path.suffix.lower() != ".mat" and "onset" in head and "offset" in head


def _from_intervals(path: Path, recording: Recording) -> dict[str, Mask]:
    sheet = read_sheet(path)
    times = np.stack([sheet.numbers("onset_s"), sheet.numbers("offset_s")], axis=1)
    spans: dict[str, list[Any]] = {}
    for line, label, (onset, offset) in zip(sheet.lines, sheet.text("channel"), times, strict=True):
        try:
            channel = recording.channel(label)
        except DataError:
            options = suggest(label, [c.label for c in recording.channels], noun="It has")
            raise DataError(
                f"{path}, line {line}: the data file has no channel '{label}'. {options}"
            ) from None
        own = spans.setdefault(channel.label, [])
        if np.isnan(onset) and np.isnan(offset):  # a channel that is never active
            continue
        start = recording.clock_start_s + channel.start_s
        end = recording.clock_start_s + channel.end_s
        if not max(onset, start) < min(offset, end) or np.isnan([onset, offset]).any():
            raise DataError(
                f"{path}, line {line}: {onset:g} to {offset:g} s is not an interval of the signal, "
                f"which runs from {start:g} to {end:g} s. Give an onset, then a later offset, in "
                "seconds on the data file's own clock."
            )
        own.append(np.rint((np.clip([onset, offset], start, end) - start) * channel.rate_hz))
    if not spans:
        raise DataError(f"{path} lists no intervals. Add a row for each burst.")
    return {
        label: from_runs(np.array(own), len(recording.channel(label).data))
        for label, own in spans.items()
    }
