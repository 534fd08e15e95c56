"""A third-party reader: NumPy archives with `emg` (channels × samples), `labels` and `rate_hz`."""

from pathlib import Path

import numpy as np

from synspec.errors import FormatError
from synspec.model.recording import Channel, ReadOptions, Recording


def read(path: Path, options: ReadOptions) -> Recording:
    """Read an archive. synspec has already refused a missing or empty file."""
    with path.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
        rate_hz = float(archive["rate_hz"]) if "rate_hz" in archive else options.rate_hz
        if rate_hz is None:
            raise FormatError(f"{path.name} states no sampling rate. Give `rate_hz`.")
        rows = zip(archive["labels"].tolist(), archive["emg"].astype(float), strict=True)
        return Recording(tuple(Channel(label, data, rate_hz) for label, data in rows))
