"""Recordings from data that is already in memory: NumPy arrays and MNE objects."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from synspec.errors import DataError, count
from synspec.formats.plugins import service
from synspec.formats.recordings import require_signals, tidied
from synspec.model.recording import Channel, Event, Recording, Side


def from_arrays(
    data: ArrayLike,
    *,
    rate_hz: float,
    labels: Sequence[str] | None = None,
    unit: str = "",
    events: Iterable[Event | tuple[str, float] | tuple[str, float, Side | None]] = (),
) -> Recording:
    """Make a recording from a copy of an array.

    Parameters
    ----------
    data : ndarray of shape (channels, samples) or (samples,)
        NaN marks a missing sample.
    rate_hz : float
    labels : sequence of str, optional
        One for each row; by default ``channel_1``, ``channel_2`` and so on.
    unit : str, optional
        Of all channels, such as "uV".
    events : iterable, optional
        Each as (label, time_s) or (label, time_s, side), in seconds from the first sample.

    Returns
    -------
    Recording

    Examples
    --------
    >>> synspec.from_arrays(np.ones((2, 3000)), rate_hz=1000, events=[("Foot Strike", 0.5)])
    <Recording of 3 s: 2 channels, 1 event, 0 markers, 0 plates>
    """
    try:
        rows = np.array(data, dtype=float, ndmin=2)
    except (TypeError, ValueError) as error:
        raise DataError(f"The data must be numbers, in rows of one length ({error}).") from None
    if rows.ndim != 2 or not rows.size:
        raise DataError(f"The data must be channels × samples, but its shape is {rows.shape}.")
    if not 0 < rate_hz < np.inf:
        raise DataError(f"`rate_hz` must be above 0, not {rate_hz}.")
    names = [f"channel_{n + 1}" for n in range(len(rows))] if labels is None else list(labels)
    if len(names) != len(rows) or (labels is None and len(rows) > rows.shape[1]):
        given = "" if labels is None else f", for {count(len(names), 'label')}"
        raise DataError(
            f"The data has {count(len(rows), 'row')} of {count(rows.shape[1], 'sample')}{given}. "
            "Each row is one channel: transpose the array if time runs down it."
        )
    listed = tuple(event if isinstance(event, Event) else Event(*event) for event in events)
    for event in listed:
        if event.side not in ("left", "right", None):
            raise DataError(f"An event's side is 'left', 'right' or None, not {event.side!r}.")
    channels = (
        Channel(str(n), row, float(rate_hz), unit) for n, row in zip(names, rows, strict=True)
    )
    return tidied(Recording(tuple(channels), listed))


def from_mne(raw: Any) -> Recording:
    """Make a recording from MNE's raw data.

    Parameters
    ----------
    raw : mne.io.Raw

    Returns
    -------
    Recording
        Voltages are in volts, as MNE holds them.

    Examples
    --------
    >>> raw = synspec.to_mne(synspec.from_arrays(np.ones((2, 3000)), rate_hz=1000, unit="V"))
    >>> len(synspec.from_mne(raw).channels)
    2
    """
    return tidied(service("from_mne")(raw))


def to_mne(recording: Recording) -> Any:
    """Hand a recording to MNE. What it cannot hold is named in a `SynspecWarning`.

    Parameters
    ----------
    recording : Recording

    Returns
    -------
    mne.io.RawArray
        Voltages are in volts.

    Examples
    --------
    >>> raw = synspec.to_mne(synspec.from_arrays(np.ones((2, 3000)), rate_hz=1000, unit="V"))
    >>> raw.info["sfreq"]
    1000.0
    """
    require_signals(recording, "The Raw object")
    return service("to_mne")(recording)
