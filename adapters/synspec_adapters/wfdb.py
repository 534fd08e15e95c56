"""Read a WFDB record, PhysioNet's format, through the wfdb package."""

import re
from pathlib import Path

import numpy as np
import wfdb

from synspec.errors import FormatError
from synspec.model.recording import Channel, Event, ReadOptions, Recording
from synspec_adapters.limits import check_channels, check_samples, damaged
from synspec_adapters.sidecars import wfdb_lines


def read(path: Path, options: ReadOptions) -> Recording:
    """Read a header, the signal files that it names, and the annotations in its ``.atr`` file."""
    lines = wfdb_lines(path)
    if not lines or not re.match(r"\S+\s+\d+(\s+\d|\s*$)", lines[0]):
        raise damaged(path.name, "it does not start as a WFDB header does")
    if path.suffix != ".hea":
        raise FormatError(f"{path.name} is a WFDB header. Rename it to end in .hea.")
    name = str(path.absolute().with_suffix(""))
    header = wfdb.rdheader(name)
    segments = getattr(header, "n_seg", None)
    if len(lines) - 1 != (segments or header.n_sig) or not header.n_sig or not header.fs > 0:
        raise damaged(path.name, "it has no rate, or does not describe each of its signals")
    check_channels(header.n_sig, path.name)
    per_frame = sum(getattr(header, "samps_per_frame", None) or [header.n_sig])
    check_samples((header.sig_len or 0) * per_frame, path.name)
    try:
        record = wfdb.rdrecord(name, smooth_frames=False)
    except FileNotFoundError as error:
        raise FormatError(
            f"{path.name} names another file that is not beside it ({error}). Copy them together."
        ) from error
    except ValueError as error:
        raise damaged(path.name, f"its signal file does not hold what it says ({error})") from error
    channels = []
    for index, data in enumerate(record.e_p_signal):
        label, unit = record.sig_name[index] or "", record.units[index] or ""
        # wfdb drops what is not ASCII, which would turn µV into V.
        if not segments and not lines[index + 1].isascii():
            fields = [*lines[index + 1].split(maxsplit=8), *[""] * 8]
            label, unit = fields[8], fields[2].partition("/")[2] or unit
        rate_hz = float(record.fs * record.samps_per_frame[index])
        channels.append(Channel(label, np.asarray(data, float), rate_hz, unit))
    warnings = []
    if not path.read_bytes().endswith((b"\n", b"\r")):
        warnings.append("Its last line has no line end, so it may have been cut short.")
    if not header.sig_len:
        warnings.append("It does not count its samples. Check the duration.")
    if len(lines[0].split()) < 3:
        warnings.append("It states no rate, so the format's default of 250 Hz is used.")
    events = _events(name, record.fs) if path.with_suffix(".atr").is_file() else ()
    return Recording(
        tuple(channels), events, start_time=record.base_datetime, warnings=tuple(warnings)
    )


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
