"""Recordings from data that is already in memory: NumPy arrays, DataFrames and MNE objects."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from synspec.errors import DataError, count
from synspec.formats.plugins import service
from synspec.formats.recordings import require_signals, tidied
from synspec.model.arrays import Floats
from synspec.model.frames import signals_in
from synspec.model.recording import Channel, Event, Recording, Side

_EventLike: TypeAlias = Event | float | tuple[str, float] | tuple[str, float, Side | None]
_STRIKE, _TOE_OFF = "Foot Strike", "Foot Off"
_SLOWEST_HZ = 10  # our choice: times that give a lower rate are probably not in seconds
_EVEN = 0.01  # our choice: the share by which rounded times may miss the rate


def from_arrays(
    data: ArrayLike,
    *,
    rate_hz: float | None = None,
    labels: Sequence[str] | None = None,
    unit: str = "",
    events: Iterable[_EventLike] = (),
    strikes: ArrayLike = (),
    toe_offs: ArrayLike = (),
) -> Recording:
    """Make a recording from a copy of an array or a DataFrame.

    Parameters
    ----------
    data : DataFrame, or ndarray of shape (channels, samples) or (samples,)
        NaN marks a missing sample. A DataFrame has a column for each channel. It may have the times
        as a column or an index named `time`, `time_s` or `time_ms`.
    rate_hz : float
        Needed unless a DataFrame has the times.
    labels : sequence of str, optional
        One for each channel; by default a DataFrame's, or ``channel_1``, ``channel_2`` and so on.
    unit : str, optional
        Of all channels, such as "uV".
    events : iterable, optional
        Each as (label, time_s) or (label, time_s, side). A plain number is a foot strike. Times are
        seconds from the first sample, or on the clock of a DataFrame that has times.
    strikes, toe_offs : array of float, optional
        The times of the analysed foot's events, counted in the same way.

    Returns
    -------
    Recording

    Examples
    --------
    >>> synspec.from_arrays(np.ones((2, 3000)), rate_hz=1000, strikes=[0.5, 1.6])
    <Recording of 3 s: 2 channels, 2 events, 0 markers, 0 plates>
    """
    given = signals_in(data)
    rows = np.array(given.rows, ndmin=2, order="C")
    if rows.ndim != 2 or not rows.size:
        raise DataError(f"The data must be channels × samples, but its shape is {rows.shape}.")
    times = given.times_s()
    rate_hz, zero = _rate(rate_hz, times), 0.0 if times is None else float(times[0])
    names = list(given.labels if labels is None else labels)
    if labels is None and not names and len(rows) <= rows.shape[1]:
        names = [f"channel_{n + 1}" for n in range(len(rows))]
    if len(names) != len(rows):
        stated = "" if labels is None else f", for {count(len(names), 'label')}"
        if given.labels:
            raise DataError(f"The DataFrame has {count(len(rows), 'channel')}{stated}.")
        raise DataError(
            f"The data has {count(len(rows), 'row')} of {count(rows.shape[1], 'sample')}{stated}. "
            "Each row is one channel: transpose the array if time runs down it."
        )
    others = list(events)
    plain = [event for event in others if isinstance(event, Real)]
    span = zero, zero + rows.shape[1] / rate_hz
    listed = [
        *(_event(event) for event in others if not isinstance(event, Real)),
        *_footfalls(_STRIKE, plain, span),
        *_footfalls(_STRIKE, strikes, span),
        *_footfalls(_TOE_OFF, toe_offs, span),
    ]
    channels = (Channel(str(n), row, rate_hz, unit) for n, row in zip(names, rows, strict=True))
    moved = tuple(replace(event, time_s=event.time_s - zero) for event in listed)
    return tidied(Recording(tuple(channels), moved, clock_start_s=zero))


def _rate(stated: float | None, times: Floats | None) -> float:
    if stated is not None and not 0 < stated < np.inf:
        raise DataError(f"`rate_hz` must be above 0, not {stated}.")
    if times is None or len(times) < 2:
        if stated is None:
            raise DataError("Give the sampling rate as `rate_hz`.")
        return float(stated)
    step = (times[-1] - times[0]) / (len(times) - 1)
    if not np.abs(times - times[0] - step * np.arange(len(times))).max() < step:
        raise DataError(
            "The times do not rise evenly. Fill any gaps with rows of NaN, or remove the times and "
            "give `rate_hz`."
        )
    found = float(f"{1 / step:.9g}")
    if found < _SLOWEST_HZ if stated is None else abs(stated / found - 1) > _EVEN:
        against = f", but `rate_hz` is {stated:g}" if stated else ""
        raise DataError(
            f"The times give a rate of {found:g} Hz{against}. If they are in milliseconds, name "
            "them `time_ms`."
        )
    return float(stated or found)


def _event(given: Any) -> Event:
    try:
        event = given if isinstance(given, Event) else Event(*given)
        event = replace(event, time_s=float(event.time_s))
    except (TypeError, ValueError):
        event = None
    if event is None or not isinstance(event.label, str):
        raise DataError(
            f"An event is a time, or (label, time_s), or (label, time_s, side), but not {given!r}."
        )
    if event.side not in ("left", "right", None):
        raise DataError(f"An event's side is 'left', 'right' or None, not {event.side!r}.")
    return event


def _footfalls(label: str, times: Any, span: tuple[float, float]) -> list[Event]:
    values = signals_in(times).rows.ravel()
    if len(values) and not np.isfinite(values).all():
        raise DataError(f"A time of a {label.lower()} is not a number. Remove it.")
    if 2 * np.count_nonzero((values < span[0]) | (values > span[1])) > len(values):
        raise DataError(
            f"The times of {label.lower()} run from {values.min():g} to {values.max():g}, but the "
            f"data from {span[0]:g} to {span[1]:g} s. Give them in seconds, and not in samples."
        )
    return [Event(label, time) for time in values.tolist()]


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
