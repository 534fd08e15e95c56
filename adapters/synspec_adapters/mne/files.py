"""Read FIF and BrainVision files through MNE, which by itself reads a cut file as a short one."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any
from warnings import catch_warnings

import mne

from synspec.errors import FormatError
from synspec.model.recording import ReadOptions, Recording
from synspec.model.text import decode
from synspec_adapters.bids_sidecars import with_sidecars
from synspec_adapters.limits import check_channels, check_file_size, check_samples
from synspec_adapters.mne.raw import from_raw

_FIF_START = b"\0\0\0d"
_SIGNS_OF_A_CUT = re.compile(r"Invalid tag|outside data range|FIF tag|Split raw file")
_SAMPLE_BYTES = {"short": 2, "int": 4, "single": 4}


def read(path: Path, options: ReadOptions) -> Recording:
    """Read a FIF file, or a BrainVision header with the files that it names."""
    check_file_size(path)
    with path.open("rb") as stream:
        head = stream.read(100)
    is_fif = head.startswith(_FIF_START)
    if not is_fif and b"Vision" not in head:
        raise FormatError(
            f"{path.name} is neither a FIF file nor a BrainVision header: it is cut short, damaged "
            "or of another format. Copy or export it again."
        )
    if not is_fif and path.suffix != ".vhdr":
        raise FormatError(f"{path.name} is a BrainVision header. Rename it to end in .vhdr.")
    opener = mne.io.read_raw_fif if is_fif else mne.io.read_raw_brainvision
    with catch_warnings(record=True, action="always") as caught, mne.use_log_level("warning"):
        try:
            raw = opener(path)
        except FileNotFoundError as error:
            raise FormatError(
                f"{path.name} names another file that is not beside it ({error}). Copy them "
                "together, under the names that they were recorded with."
            ) from error
    noticed = [str(w.message) for w in caught or () if issubclass(w.category, RuntimeWarning)]
    if cut := [message for message in noticed if _SIGNS_OF_A_CUT.search(message)]:
        raise FormatError(f"{path.name} is cut short or damaged ({cut[0]}). Copy it again.")
    check_channels(len(raw.ch_names), path.name)
    check_samples(len(raw.ch_names) * int(raw.n_times), path.name)
    recording = from_raw(raw) if is_fif else _brainvision(raw, path)
    warnings = [f"MNE says: {m}" for m in noticed if "naming conventions" not in m]
    return with_sidecars(replace(recording, warnings=(*recording.warnings, *warnings)), path)


def _brainvision(raw: Any, path: Path) -> Recording:
    """Check the data file against its header, and give each channel the unit that it states."""
    header = decode(path.read_bytes()).partition("[Comment]")[0]
    data = Path(raw.filenames[0])
    declared = re.search(r"(?im)^DataPoints *= *(\d+)", header)
    frame = len(raw.ch_names) * _SAMPLE_BYTES[raw.orig_format]
    is_binary = not re.search(r"(?im)^DataFormat *= *ASCII", header)
    if (
        not raw.n_times
        or (declared and int(declared[1]) > raw.n_times)
        or (is_binary and data.stat().st_size % frame)
    ):
        raise FormatError(f"{data.name}, the data of {path.name}, is cut short. Copy it again.")
    infos = header.partition("[Channel Infos]")[2].partition("\n[")[0]
    fields = dict(re.findall(r"(?im)^Ch(\d+) *=(.*)", infos))
    recording = from_raw(raw)
    channels = []
    for number, (channel, about) in enumerate(
        zip(recording.channels, raw.info["chs"], strict=True), 1
    ):
        unit = "".join(fields.get(str(number), "").split(",")[3:4]).strip() or "µV"
        # MNE keeps the factor from the stated unit to SI as the channel's range.
        data_in_unit = channel.data / about["range"]
        channels.append(replace(channel, data=data_in_unit, unit="" if unit == "n/a" else unit))
    # A marker lasts one sample, and MNE puts its type before its text.
    events = [
        replace(
            event,
            label=event.label.removeprefix("Comment/"),
            duration_s=event.duration_s if event.duration_s * raw.info["sfreq"] > 1.5 else 0.0,
        )
        for event in recording.events
    ]
    return replace(recording, channels=tuple(channels), events=tuple(events))
