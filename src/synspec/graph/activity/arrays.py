"""Detect muscle activity in an array, outside any protocol."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from synspec.errors import DataError, SynspecWarning
from synspec.graph.activity.detectors import (
    detector_of,
    find_activity,
    rule_of,
    with_weights,
)
from synspec.model.frames import is_frame, signals_in
from synspec.model.recording import Channel


def detect(
    signal: ArrayLike,
    rate_hz: float = 1000,
    kind: str = "lstm",
    *,
    rest_s: tuple[float, float] | None = None,
    weights: str | PathLike[str] | None = None,
    **settings: Any,
) -> Any:
    """Say when a muscle is active.

    Parameters
    ----------
    signal : DataFrame, or ndarray of shape (samples,) or (channels, samples)
        Raw EMG in any unit and with any offset, at least 0.25 s long. A flat signal is never
        active. Nor is a dropout of 30 ms or more, whether NaN or flat; that gives a warning. A
        DataFrame has a column for each channel.
    rate_hz : float, default 1000
        100 Hz or more.
    kind : {"lstm", "tkeo", "double_threshold"}, default "lstm"
    rest_s : (float, float), optional
        Start and end of a rest, in seconds from the first sample. Without it, noise is measured in
        the quietest parts, so the muscle must rest somewhere.
    weights : path, optional
        A file from `train_detector`, in place of the package's.
    **settings
        The keys of a protocol's `detector`.

    Returns
    -------
    ndarray of bool, shaped like `signal`
        For a DataFrame, a DataFrame with the same labels.

    Examples
    --------
    >>> signal = np.random.default_rng(0).normal(size=3000)
    >>> signal[1000:2000] *= 20
    >>> synspec.detect(signal, 1000)[[500, 1500]]
    array([False,  True])
    """
    file = Path(weights) if weights else None
    detector = with_weights(detector_of(kind, **settings), file)
    given = signals_in(signal) if is_frame(signal) else None
    try:
        data, rate_hz = given.rows if given else np.asarray(signal, float), float(rate_hz)
    except (TypeError, ValueError):
        raise DataError("The signal must be an array of numbers, and its rate a number.") from None
    if data.ndim not in (1, 2) or (data.ndim == 2 and not 0 < len(data) <= data.shape[1]):
        raise DataError(
            f"The signal's shape must be (samples,) or (channels, samples), but is {data.shape}. "
            "Flatten or transpose it."
        )
    rule, masks = rule_of(detector, file), []
    for index, row in enumerate(np.atleast_2d(data)):
        label = f"signal[{index}]" if data.ndim == 2 else "signal"
        label = given.labels[index] if given else label
        found = find_activity(detector, rule, Channel(label, row, rate_hz), rest_s)
        if found.gaps:
            warnings.warn(found.gaps, SynspecWarning, stacklevel=2)
        masks.append(found.active)
    if given is None:
        return np.reshape(masks, data.shape)
    from pandas import DataFrame

    return DataFrame(dict(zip(given.labels, masks, strict=True)), index=given.index)
