"""Take signals from pandas, and give synergies back with their labels."""

import re
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from synspec.errors import DataError, SynspecWarning, listing
from synspec.model.arrays import Floats
from synspec.model.text import fold, number

if TYPE_CHECKING:
    from pandas import DataFrame

_TIME = re.compile(r"(t|time|times|timestamp)([ _]*[(\[]?(s|sec|seconds|ms)[)\]]?)?")
_COUNTER = re.compile(r"(sub[ _]?)?(frame|sample)s?|index|unnamed: 0|percent")
# Our choice: more muscles than a set of single electrodes has, and fewer samples than a cycle has.
_MANY = 32


class SynergyFrames(NamedTuple):
    """Synergies as labelled tables.

    Attributes
    ----------
    weights : DataFrame
        Muscles × synergies.
    activations : DataFrame
        Time × synergies.
    """

    weights: "DataFrame"
    activations: "DataFrame"


@dataclass(frozen=True, eq=False)
class LabelledSignals:
    """(channels, samples) values. Those of a bare array have no labels and no index.

    Attributes
    ----------
    index : pandas.Index or None
        A frame's column of times if it has one, and otherwise its own index.
    """

    rows: Floats
    labels: tuple[str, ...] = ()
    index: Any = None

    def times_s(self) -> Floats | None:
        """Give each sample's time, if the index is one of times."""
        if self.index is None or not len(self.index):
            return None
        if self.index.dtype.kind in "mM":
            since = self.index if self.index.dtype.kind == "m" else self.index - self.index[0]
            return np.asarray(since.total_seconds(), float)
        named = _TIME.fullmatch(fold(str(self.index.name)))
        if not named or self.index.dtype.kind not in "iuf":
            return None
        return np.asarray(self.index / (1000 if named[3] == "ms" else 1), float)


def is_frame(data: object) -> bool:
    """Tell a DataFrame, without importing pandas."""
    return "pandas" in sys.modules and isinstance(data, sys.modules["pandas"].DataFrame)


def signals_in(data: Any) -> LabelledSignals:
    """Take a DataFrame's columns, or a bare array as it is."""
    if not is_frame(data):
        try:
            return LabelledSignals(np.asarray(data, float))
        except (TypeError, ValueError) as error:
            raise DataError(f"The data must be numbers, in rows of one length ({error}).") from None
    rows, columns = data.shape
    unnamed = all(number(str(name)) is not None for name in data.columns)
    if columns > rows and (unnamed or columns > 2 * _MANY):
        data = data.T  # its channels are its rows, as an array's are
    clocks = [n for n in data.columns if _TIME.fullmatch(fold(str(n)))]
    clocks += [n for n in data.columns if _COUNTER.fullmatch(fold(str(n)))]
    if clocks:
        data = data.set_index(clocks[0]).drop(columns=clocks[1:])
    if words := [name for name, kind in data.dtypes.items() if kind.kind not in "biuf"]:
        raise DataError(
            f"Each column must be a channel, but these are not numbers: {listing(words, most=5)}. "
            "Remove them with `.drop(columns=…)`."
        )
    if not data.columns.is_unique:
        twice = dict.fromkeys(data.columns[data.columns.duplicated()])
        raise DataError(f"Several columns are named {listing(twice)}. Give each its own name.")
    values = data.to_numpy(float, na_value=np.nan).T
    return LabelledSignals(values, tuple(map(str, data.columns)), data.index)


def warn_if_transposed(envelopes: LabelledSignals) -> None:
    """Warn of a bare array with very many muscles, and fewer samples than that."""
    shape = envelopes.rows.shape
    if not envelopes.labels and len(shape) == 2 and shape[0] > max(shape[1], _MANY):
        warnings.warn(
            f"This array is taken as {shape[0]} muscles with {shape[1]} samples each, so it is "
            "probably transposed. `factorize` takes muscles × samples, and `SynergyNMF` takes "
            "samples × muscles. Both also take a DataFrame with a column for each muscle.",
            SynspecWarning,
            stacklevel=3,
        )


def weights_frame(weights: Floats, muscles: Sequence[str]) -> "DataFrame":
    """Label (muscles, rank) weights. Synergies count from 1, and so do muscles with no names."""
    from pandas import DataFrame

    frame = DataFrame(weights, index=list(muscles) or range(1, len(weights) + 1))
    return frame.rename(columns=lambda n: n + 1).rename_axis(index="muscle", columns="synergy")


def activations_frame(activations: Floats, index: Any) -> "DataFrame":
    """Label (rank, samples) activations, with time running down."""
    from pandas import DataFrame

    frame = DataFrame(activations.T, index=index)
    return frame.rename(columns=lambda n: n + 1).rename_axis(columns="synergy")
