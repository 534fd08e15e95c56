"""Read a WFDB record, PhysioNet's format, through the wfdb package."""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import wfdb

from synspec.errors import FormatError
from synspec.model.labels import distinct
from synspec.model.recording import Channel, Event, ReadOptions, Recording
from synspec.model.units import factor_between
from synspec_adapters.limits import check_channels, check_file_size, check_samples, damaged
from synspec_adapters.wfdb_header import DEFAULT_RATE_HZ, RecordHeader, read_header

# The bytes of a sample, by the number of its storage format. Most take two.
_BYTES = {8: 1, 80: 1, 212: 1.5, 310: 4 / 3, 311: 4 / 3, 24: 3, 32: 4}


def read(path: Path, options: ReadOptions) -> Recording:
    """Read a header, the signal files that it names, and the annotations in its ``.atr`` file."""
    header = read_header(path)
    if path.suffix != ".hea":
        raise FormatError(f"{path.name} is a WFDB header. Rename it to end in .hea.")
    warnings: list[str] = []
    rate_hz = header.rate_hz or DEFAULT_RATE_HZ
    if header.segments:
        channels = _joined(path, header.segments, rate_hz, warnings)
    else:
        channels = _channels(path, header, rate_hz)
    if not path.read_bytes().endswith((b"\n", b"\r")):
        warnings.append("Its last line has no line end, so it may have been cut short.")
    if not header.frames:
        warnings.append("It does not count its samples. Check the duration.")
    if header.rate_hz is None:
        warnings.append("It states no rate, so the format's default of 250 Hz is used.")
    name = str(path.absolute().with_suffix(""))
    events = _events(name, rate_hz) if path.with_suffix(".atr").is_file() else ()
    return Recording(tuple(channels), events, start_time=header.began, warnings=tuple(warnings))


def _beside(path: Path, name: str) -> Path:
    if Path(name).name != name or not (file := path.with_name(name)).is_file():
        raise FormatError(
            f"{path.name} names another file that is not beside it ({name}). Copy them together."
        )
    check_file_size(file)
    return file


def _channels(path: Path, header: RecordHeader, rate_hz: float) -> list[Channel]:
    """Have the wfdb package read the signal files, under a header that it cannot misread."""
    check_samples(header.frames * sum(signal.per_frame for signal in header.signals), path.name)
    files = {signal.file: _beside(path, signal.file) for signal in header.signals}
    if not header.frames:
        widths = {signal.file: _BYTES.get(signal.format, 2) for signal in header.signals}
        check_samples(int(sum(f.stat().st_size / widths[n] for n, f in files.items())), path.name)
    plain = {name: f"s{number}.dat" for number, name in enumerate(files)}
    lines = [f"record {len(header.signals)} 1 {header.frames or ''}"]
    lines += [f"{plain[signal.file]} {signal.fields}" for signal in header.signals]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "record.hea").write_text("\n".join(lines) + "\n", encoding="utf-8")
        for name, file in files.items():
            try:
                Path(folder, plain[name]).symlink_to(file.absolute())
            except OSError:  # Windows lets few users make links.
                shutil.copyfile(file, Path(folder, plain[name]))
        try:
            record = wfdb.rdrecord(str(Path(folder, "record")), smooth_frames=False)
        except ValueError as error:
            cause = f"its signal file does not hold what it says ({error})"
            raise damaged(path.name, cause) from error
    return [
        Channel(signal.label, np.asarray(data, float), rate_hz * signal.per_frame, signal.unit)
        for signal, data in zip(header.signals, record.e_p_signal, strict=True)
    ]


def _joined(
    path: Path, segments: Sequence[tuple[str, int]], rate_hz: float, warnings: list[str]
) -> list[Channel]:
    """Put segments end to end. A gap, and a signal that a segment lacks, are missing samples."""
    total, first = sum(frames for _, frames in segments), 0
    whole: dict[str, Channel] = {}
    for name, frames in segments:
        # A segment without frames only lists the signals, and "~" is a gap.
        parts = (
            _segment(_beside(path, f"{name}.hea"), frames, rate_hz)
            if frames and name != "~"
            else []
        )
        for key, part in zip(distinct([part.label for part in parts]), parts, strict=True):
            per_frame = len(part.data) // frames
            if key not in whole:
                check_channels(len(whole) + 1, path.name)
                check_samples(
                    total * per_frame + sum(len(c.data) for c in whole.values()), path.name
                )
                whole[key] = replace(part, data=np.full(total * per_frame, np.nan))
            factor = factor_between(part.unit, whole[key].unit)
            if factor is None or part.rate_hz != whole[key].rate_hz:
                raise FormatError(
                    f"{path.name}: '{key}' has another unit or rate in segment {name} than before. "
                    "Name each segment's own header as a file."
                )
            whole[key].data[first * per_frame : (first + frames) * per_frame] = factor * part.data
        if frames and not parts:
            warnings.append("The gaps between its segments are read as missing samples.")
        first += frames
    if not whole:
        raise damaged(path.name, "none of its segments holds samples")
    return list(whole.values())


def _segment(path: Path, frames: int, rate_hz: float) -> list[Channel]:
    header = read_header(path)
    if header.segments or header.frames not in (0, frames) or header.rate_hz not in (None, rate_hz):
        raise damaged(path.name, "its length or rate is not that which the record's header gives")
    return _channels(path, replace(header, frames=frames), rate_hz)


def _events(name: str, rate_hz: float) -> tuple[Event, ...]:
    file = Path(f"{name}.atr")
    if not file.read_bytes().endswith(b"\0\0"):
        raise damaged(file.name, "its annotations have no end mark")
    notes = wfdb.rdann(name, "atr")
    return tuple(
        Event(text.strip("\0 ") or str(symbol), sample / (notes.fs or rate_hz))
        for sample, symbol, text in zip(
            notes.sample.tolist(), notes.symbol, notes.aux_note, strict=True
        )
    )
