"""A result's signals: made one at a time while they are stored, and compressed where that pays."""

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pynwb

from synspec.model.arrays import Floats

# Our choices. gzip packs about 60 MB a second, which is worth it for a fifth of the size. Noise in
# floating point gives up an eighth, and signals as amplifiers store them a third to two thirds.
_LEAST_GAIN = 0.2
_LEAST_BYTES = 8192  # the index of a compressed dataset alone takes 2 to 3 kB
_TRIAL_SAMPLES = 2048
_CHUNK_SAMPLES = 65536


@dataclass(frozen=True)
class Samples:
    """The samples of a series, which are copied into the file's layout only when asked for.

    Attributes
    ----------
    source : (samples, ...) array, or with `grouped` (groups, columns, samples)
    """

    source: Floats
    dtype: np.dtype[Any]
    grouped: bool = False

    @classmethod
    def of_signal(cls, data: Floats) -> "Samples":
        """Take a raw signal, in single precision if that loses nothing."""
        with np.errstate(over="ignore"):
            single = data.astype(np.float32)
        exact = np.isnan(single[single != data]).all()
        return cls(data, single.dtype if exact else data.dtype)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape in the file, where time comes first."""
        if not self.grouped:
            return self.source.shape
        groups, columns, samples = self.source.shape
        return groups * samples, columns

    def values(self) -> Floats:
        """Give them as they lie in the file."""
        rows = self.source.swapaxes(1, 2) if self.grouped else self.source
        return np.ascontiguousarray(rows, self.dtype).reshape(self.shape)

    def placeholder(self, *, smallest: bool) -> Any:
        """Give what makes pynwb create the dataset empty. With `smallest`, time does not count."""
        return pynwb.H5DataIO(shape=self.shape, dtype=self.dtype, **self._compression(smallest))

    def store(self, dataset: Any) -> None:
        """Fill the empty dataset."""
        if self.grouped and dataset.chunks:
            for column in range(self.shape[1]):
                dataset[:, column] = self.source[:, column].ravel()
        else:
            dataset[...] = self.values()

    def _compression(self, smallest: bool) -> dict[str, Any]:
        """Choose by a trial on a stretch. Only gzip, since MATLAB and R read nothing else."""
        if self.source.size * self.dtype.itemsize < _LEAST_BYTES:
            return {}
        rows = self.source[0].T if self.grouped else self.source
        start = max(len(rows) - _TRIAL_SAMPLES, 0) // 2
        trial = rows[start : start + _TRIAL_SAMPLES].reshape(-1, *rows.shape[1:] or [1])[:, 0]
        cells = np.ascontiguousarray(trial, self.dtype).view(np.uint8).reshape(len(trial), -1)
        # Sorting the bytes by their place helps smooth curves, but hides an amplifier's few levels.
        plain, shuffled = (len(zlib.compress(each.tobytes(), 1)) for each in (cells, cells.T))
        if min(plain, shuffled) > (1 - _LEAST_GAIN) * cells.size and not smallest:
            return {}
        # A chunk holds one column, whose neighbouring samples are alike.
        samples, *others = self.shape
        return {
            "chunks": (-(-samples // -(-samples // _CHUNK_SAMPLES)), *(1 for _ in others)),
            "compression": "gzip",
            "compression_opts": 9 if smallest else 1,
            "shuffle": shuffled < plain,
        }
