"""Read a WFDB header as people write it, and spell it again as the wfdb package needs it.

That package matches each line loosely. What it does not expect, such as µV, N.m or 2e+03, silently
becomes another unit, label or number.
"""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from synspec_adapters.limits import check_channels, damaged
from synspec_adapters.sidecars import wfdb_lines

DEFAULT_RATE_HZ = 250.0  # the format's own
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RECORD = re.compile(
    rf"[^\s/]+(?:/(\d{{1,9}}))?\s+(\d{{1,9}})(?:\s+({_NUMBER})(?:/\S*)?(?:\s+(\d{{1,18}})(\s.*)?)?)?"
)
_SIGNAL = re.compile(
    rf"(\S+)\s+((\d+)(?:x(\d{{1,9}}))?(?::\d+)?(?:\+\d+)?)(?:\s+({_NUMBER})(\(-?\d+\))?(?:/(\S*))?"
    r"((?:\s+-?\d+(?!\S)){0,5})(?:\s+(.*))?)?"
)
_SEGMENT = re.compile(r"(\S+)\s+(\d{1,18})")
_DATES, _TIMES = ("%d/%m/%Y", "%Y-%m-%d"), ("%H:%M:%S", "%H:%M:%S.%f", "%M:%S", "%S")


@dataclass(frozen=True)
class SignalLine:
    """One signal of a header. `fields` are those after its file's name, for the wfdb package."""

    file: str
    format: int
    per_frame: int
    unit: str
    label: str
    fields: str


@dataclass(frozen=True)
class RecordHeader:
    """A record of signals, or of `segments`: other records by name, with their lengths."""

    rate_hz: float | None
    frames: int
    began: datetime | None
    signals: tuple[SignalLine, ...] = ()
    segments: tuple[tuple[str, int], ...] = ()


def read_header(path: Path) -> RecordHeader:
    """Read a ``.hea`` file."""
    first, *lines = wfdb_lines(path) or [""]
    if not (record := _RECORD.fullmatch(first)):
        raise damaged(path.name, "it does not start as a WFDB header does")
    check_channels(int(record[2]), path.name)
    rate_hz = float(record[3]) if record[3] else None
    no_rate = rate_hz is not None and not 0 < rate_hz < math.inf
    if no_rate or not lines or len(lines) != int(record[1] or record[2]):
        raise damaged(path.name, "it has no rate, or does not describe each of its signals")
    found = []
    for line in lines:
        if not (parts := (_SEGMENT if record[1] else _SIGNAL).fullmatch(line)):
            raise damaged(path.name, f"the line '{line[:60]}' is not as the format prescribes")
        found.append(parts)
    about = rate_hz, int(record[4] or 0), _start_time(record[5] or "")
    if record[1]:
        return RecordHeader(*about, segments=tuple((parts[1], int(parts[2])) for parts in found))
    return RecordHeader(*about, signals=tuple(map(_signal, found)))


def _signal(parts: re.Match[str]) -> SignalLine:
    file, storage, number, per_frame, gain, baseline, unit, counts, label = parts.groups("")
    fields = f"{storage} {float(gain or 0)!r}{baseline}/u{counts}"
    return SignalLine(file, int(number), int(per_frame or 1), unit or "mV", label, fields)


def _start_time(text: str) -> datetime | None:
    """Read a time and a date in either order, with the date as WFDB or as ISO 8601 spells it."""
    words = sorted(
        re.split(r"[\sT]+", text.strip()), key=lambda word: bool(re.search("[/-]", word))
    )
    for form in (f"{time} {date}" for time in _TIMES for date in _DATES):
        with suppress(ValueError):
            return datetime.strptime(" ".join(words), form)
    return None
