"""An EDF file's data records: their number, their onsets and their annotations.

edfio reads the signals. It shortens a cut file with only a warning, and does not give the records'
onsets, without which the gaps of an EDF+D file would close.
"""

import re
from dataclasses import dataclass

import numpy as np

from synspec.errors import FormatError
from synspec.model.text import decode
from synspec_adapters.edf.header import FIXED
from synspec_adapters.limits import check_channels, check_samples

_ANNOTATION = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\0]*)")


@dataclass(frozen=True)
class Records:
    """The structure of a file.

    Attributes
    ----------
    end : int
        The byte after the last record.
    onsets_s : list of float
        When each record starts, after the header's start time; empty without annotations.
    annotations : list of (onset_s, duration_s, text)
    """

    is_bdf: bool
    is_discontinuous: bool
    count: int
    end: int
    onsets_s: list[float]
    annotations: list[tuple[float, float, str]]


def read_records(raw: bytes, file: str, warnings: list[str]) -> Records:
    """Check a whole file's bytes against its header, and read its annotations."""
    is_bdf = raw[:1] == b"\xff"
    try:
        header, declared, signals = int(raw[184:192]), int(raw[236:244]), int(raw[252:FIXED])
        check_channels(signals, file)
        at = FIXED + 216 * signals
        lengths = [int(raw[at + 8 * n : at + 8 * n + 8]) for n in range(signals)]
        if not header == FIXED * (signals + 1) <= len(raw) or min(lengths) < 1:
            raise ValueError
    except FormatError:
        raise
    except ValueError:
        raise FormatError(
            f"{file} has no whole EDF or BDF header: it is cut short, damaged or of another "
            "format. Copy or export it again."
        ) from None
    bounds = np.cumsum([0, *lengths]) * (3 if is_bdf else 2)
    size = int(bounds[-1])
    count = (len(raw) - header) // size
    if count < max(declared, 1):
        expected = f" of {declared:,}" if declared > 0 else ""
        raise FormatError(
            f"{file} is cut short: it holds {count:,} whole data records{expected}. "
            "Copy or export it again."
        )
    # Zeros after the declared records only fill the file up.
    if declared > 0 and not raw[header + declared * size :].strip(b"\0"):
        count = declared
    end = header + count * size
    if count != declared:
        warnings.append(
            f"Its header declares {declared} data records, as when a recording was not closed "
            f"properly. All {count:,} that it holds were read; check the duration."
        )
    if rest := len(raw) - end:
        warnings.append(f"{rest:,} bytes after its last whole data record were not read.")
    check_samples(count * sum(lengths), file)
    labels = [raw[FIXED + 16 * n : FIXED + 16 * n + 16].strip() for n in range(signals)]
    own = b"BDF Annotations" if is_bdf else b"EDF Annotations"
    onsets_s, annotations = [], []
    for rank, signal in enumerate(n for n, label in enumerate(labels) if label == own):
        for start in range(header, end, size):
            found = _ANNOTATION.findall(raw[start + bounds[signal] : start + bounds[signal + 1]])
            if rank == 0 and found:
                onsets_s.append(float(found[0][0]))
            annotations += [
                (float(onset), float(duration or 0), decode(text))
                for onset, duration, texts in found
                for text in texts.split(b"\x14")
                if text
            ]
    return Records(is_bdf, raw[195:197] == b"+D", count, end, onsets_s, annotations)
